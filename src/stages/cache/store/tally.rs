//! Keeps a directory's size in a file, so that a write need not measure it. Every process appends to it without a lock.
//!
//! Its first 8 bytes are the size when it was last measured. Each byte appended stands for a block written since.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::PathBuf;

use super::files::BLOCK;

const HEADER: u64 = 8;

pub struct Tally(pub PathBuf);

impl Tally {
    /// The size, which may be too high because deletions are not subtracted. None when the file is missing or damaged.
    pub fn read(&self) -> Option<u64> {
        let mut file = File::open(&self.0).ok()?;
        let mut measured = [0; HEADER as usize];
        file.read_exact(&mut measured).ok()?;
        let added = file.metadata().ok()?.len().saturating_sub(HEADER);
        Some(u64::from_be_bytes(measured).saturating_add(added * BLOCK))
    }

    pub fn add(&self, bytes: u64) -> io::Result<()> {
        File::options().append(true).open(&self.0)?.write_all(&vec![0; bytes.div_ceil(BLOCK) as usize])
    }

    pub fn set(&self, bytes: u64) -> io::Result<()> {
        let draft = self.0.with_file_name("tmp").join(format!("size-{:x}", rand::random::<u64>()));
        draft.parent().map_or(Ok(()), fs::create_dir_all)?;
        fs::write(&draft, bytes.to_be_bytes())?;
        fs::rename(draft, &self.0)
    }
}
