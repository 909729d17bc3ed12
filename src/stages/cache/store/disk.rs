//! A store in a directory, which several processes may share. Every method blocks.
//!
//! cacache writes atomically and checks each read against its digest, so a record is whole or missing.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use bytes::Bytes;

use super::files::{self, BLOCK, Survey};
use super::tally::Tally;

const DEFAULT_MAX_SIZE: u64 = 1024 * 1024 * 1024;

/// cacache's folders. Nothing else in the directory is counted.
const FOLDERS: [&str; 3] = ["content-v2", "index-v5", "tmp"];

/// The space that the root folder, cacache's three folders and the tally take.
const FIXED_SIZE: u64 = 5 * BLOCK;

/// Besides its content, a record takes an index file, and up to two new folders for each of the two.
const RECORD_OVERHEAD: u64 = 5 * BLOCK;

/// A directory without a tally is measured only if it has no more names than this.
const MAX_NAMES_TO_MEASURE: usize = 256;

/// Keeps the system's own error, which has the number that Node's code is found by. Any other is a damaged entry.
fn as_io_error(error: cacache::Error) -> io::Error {
    match error {
        cacache::Error::IoError(cause, _) => cause,
        other => io::Error::new(ErrorKind::InvalidData, other),
    }
}

pub struct DiskStore {
    /// A subfolder of the caller's directory, in case that has a `tmp` of its own.
    pub root: PathBuf,
    max_size: u64,
    tally: Tally,
}

impl DiskStore {
    pub fn new(directory: &Path, max_size: Option<u64>) -> Self {
        let root = directory.join("request-rs");
        Self { tally: Tally(root.join("size")), root, max_size: max_size.unwrap_or(DEFAULT_MAX_SIZE) }
    }

    pub fn get(&self, key: &str) -> io::Result<Option<Bytes>> {
        match cacache::read_sync(&self.root, key) {
            Ok(bytes) => Ok(Some(bytes.into())),
            Err(cacache::Error::EntryNotFound(..)) => Ok(None),
            Err(cacache::Error::IoError(cause, _)) if cause.kind() == ErrorKind::NotFound => Ok(None),
            Err(cause) => Err(as_io_error(cause)),
        }
    }

    pub fn put(&self, key: &str, bytes: &[u8]) -> io::Result<()> {
        self.delete(key)?;
        let content = (bytes.len() as u64).next_multiple_of(BLOCK);
        if content + BLOCK > self.max_size {
            return Ok(());
        }
        let write = || {
            self.reserve(content + RECORD_OVERHEAD)?;
            cacache::write_sync(&self.root, key, bytes).map(drop).map_err(as_io_error)
        };
        // Another process's sweep or `clear` may remove a new folder during the first try.
        write().or_else(|_| write())
    }

    pub fn delete(&self, key: &str) -> io::Result<()> {
        let is_gone = cacache::RemoveOpts::new().remove_fully(true).remove_sync(&self.root, key).is_ok();
        if is_gone || matches!(cacache::metadata_sync(&self.root, key), Ok(None)) {
            return Ok(());
        }
        cacache::remove_sync(&self.root, key).map_err(as_io_error)
    }

    pub fn clear(&self) -> io::Result<()> {
        files::remove_tree(&self.root)
    }

    /// Counts bytes that are about to be written, and makes room for them if they would not fit.
    fn reserve(&self, bytes: u64) -> io::Result<()> {
        // A sweep leaves a tenth free, so that many writes share the cost of one.
        let after_sweep = self.max_size.saturating_sub(bytes.max(self.max_size / 10));
        let used = match self.tally.read() {
            Some(used) => used,
            None => {
                // A large directory without a tally is an earlier release's, which kept it within its size.
                let used = self.survey(MAX_NAMES_TO_MEASURE).map_or(after_sweep, |survey| survey.size + FIXED_SIZE);
                self.tally.set(used)?;
                used
            }
        };
        if used.saturating_add(bytes) > self.max_size {
            let left = self.sweep(after_sweep);
            let by_others = self.tally.read().map_or(0, |now| now.saturating_sub(used));
            self.tally.set(left + by_others)?;
        }
        self.tally.add(bytes)
    }

    fn survey(&self, max_names: usize) -> Option<Survey> {
        Survey::of(FOLDERS.map(|folder| self.root.join(folder)), max_names)
    }

    /// Removes the oldest files, and gives the size that is left.
    /// Going by files and not by the index also collects what killed processes left.
    fn sweep(&self, target: u64) -> u64 {
        let Some(mut survey) = self.survey(usize::MAX) else { return target };
        survey.files.sort();
        let mut size = survey.size + FIXED_SIZE;
        for (_, file_size, path) in survey.files {
            if size <= target {
                break;
            }
            // Another process may have been first.
            let _ = fs::remove_file(&path);
            size = size.saturating_sub(file_size + files::remove_empty_parents(&path, &self.root));
        }
        size
    }
}
