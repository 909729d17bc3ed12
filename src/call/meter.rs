//! The byte counts of a call, and their limits.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::error::{Error, Result};

/// A count of bytes, and the limit that it may not pass.
pub struct Meter {
    name: &'static str,
    limit: u64,
    count: AtomicU64,
}

impl Meter {
    pub fn new(name: &'static str, limit: Option<u64>) -> Self {
        Self { name, limit: limit.unwrap_or(u64::MAX), count: AtomicU64::new(0) }
    }

    pub fn add(&self, bytes: usize) -> Result<()> {
        self.count.fetch_add(bytes as u64, Relaxed);
        self.allows(self.count())
    }

    /// Checks a total that the caller counts by itself. If that total passes the limit, this count is raised to it.
    pub fn reaches(&self, total: u64) -> Result<()> {
        self.allows(total).inspect_err(|_| {
            self.count.fetch_max(total, Relaxed);
        })
    }

    /// Checks a total without counting it, such as a Content-Length.
    pub fn allows(&self, total: u64) -> Result<()> {
        if total > self.limit {
            return Err(Error::TooBig { limit: self.name, bytes: self.limit });
        }
        Ok(())
    }

    /// How many of the counted bytes lie beyond the limit.
    pub fn excess(&self) -> u64 {
        self.count().saturating_sub(self.limit)
    }

    pub fn reset(&self) {
        self.count.store(0, Relaxed);
    }

    pub fn is_limited(&self) -> bool {
        self.limit < u64::MAX
    }

    pub fn count(&self) -> u64 {
        self.count.load(Relaxed)
    }
}
