//! A store in a directory, which several processes may share. Every method blocks.
//!
//! cacache writes atomically and checks each read against its digest, so a record is whole or missing.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use bytes::Bytes;
use parking_lot::Mutex;

const DEFAULT_MAX_SIZE: u64 = 1024 * 1024 * 1024;

/// cacache's folders. Nothing else in the directory is counted or removed.
const FOLDERS: [&str; 3] = ["content-v2", "index-v5", "tmp"];

/// Files take whole blocks.
const BLOCK: u64 = 4096;

pub struct DiskStore {
    /// A folder of its own, in case the caller's directory has a `tmp` already.
    root: PathBuf,
    max_size: u64,
    /// What may be written before the directory is measured again.
    allowance: Mutex<u64>,
}

impl DiskStore {
    pub fn new(directory: PathBuf, max_size: Option<u64>) -> Self {
        Self {
            root: directory.join("request-rs"),
            max_size: max_size.unwrap_or(DEFAULT_MAX_SIZE),
            allowance: Mutex::new(0),
        }
    }

    pub fn get(&self, key: &str) -> io::Result<Option<Bytes>> {
        match cacache::read_sync(&self.root, key) {
            Ok(bytes) => Ok(Some(bytes.into())),
            Err(cacache::Error::EntryNotFound(..)) => Ok(None),
            Err(cacache::Error::IoError(cause, _)) if cause.kind() == ErrorKind::NotFound => Ok(None),
            Err(cause) => Err(io::Error::other(cause)),
        }
    }

    pub fn put(&self, key: &str, bytes: &[u8]) -> io::Result<()> {
        self.delete(key)?;
        let size = (bytes.len() as u64).next_multiple_of(BLOCK) + BLOCK;
        if size > self.max_size {
            return Ok(());
        }
        // Held over the write, so that a sweep sees every file that an allowance was spent on.
        let mut allowance = self.allowance.lock();
        if *allowance < size {
            // Other processes write too, so never much is taken on trust.
            *allowance = size.max(self.max_size / 10);
            self.sweep(self.max_size - *allowance);
        }
        *allowance -= size;
        cacache::write_sync(&self.root, key, bytes).map(drop).map_err(io::Error::other)
    }

    pub fn delete(&self, key: &str) -> io::Result<()> {
        let is_gone = cacache::RemoveOpts::new().remove_fully(true).remove_sync(&self.root, key).is_ok();
        if is_gone || matches!(cacache::metadata_sync(&self.root, key), Ok(None)) {
            return Ok(());
        }
        cacache::remove_sync(&self.root, key).map_err(io::Error::other)
    }

    pub fn clear(&self) -> io::Result<()> {
        fs::remove_dir_all(&self.root)
            .or_else(|cause| if cause.kind() == ErrorKind::NotFound { Ok(()) } else { Err(cause) })
    }

    /// Removes the oldest files. Going by files and not by the index also collects what killed processes left.
    fn sweep(&self, target: u64) {
        let mut files = Vec::new();
        FOLDERS.iter().for_each(|folder| list_files(&self.root.join(folder), &mut files));
        files.sort();
        let mut size: u64 = files.iter().map(|(_, size, _)| size).sum();
        for (_, file_size, path) in files {
            if size <= target {
                break;
            }
            size -= file_size;
            // Another process may have been first, and a folder that is not empty stays.
            let _ = fs::remove_file(&path);
            let own_folders = path.ancestors().skip(1).take_while(|folder| folder.parent() != Some(&self.root));
            own_folders.for_each(|folder| drop(fs::remove_dir(folder)));
        }
    }
}

fn list_files(folder: &Path, files: &mut Vec<(SystemTime, u64, PathBuf)>) {
    for child in fs::read_dir(folder).into_iter().flatten().flatten() {
        match child.metadata() {
            Ok(metadata) if metadata.is_dir() => list_files(&child.path(), files),
            Ok(metadata) => {
                let modified = metadata.modified().unwrap_or(SystemTime::UNIX_EPOCH);
                files.push((modified, metadata.len().next_multiple_of(BLOCK), child.path()));
            }
            Err(_) => {}
        }
    }
}
