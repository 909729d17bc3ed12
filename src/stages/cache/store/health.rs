//! Remembers whether a store has answered in time, so that calls do not keep waiting for one that is down or slow.
//!
//! A store is unavailable from a slow, failed read until the next read that succeeds.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use parking_lot::Mutex;
use tokio::time::Instant;

/// How long an unavailable store is skipped before one read tries it again.
const COOLDOWN: Duration = Duration::from_secs(5);

#[derive(Default)]
pub struct Health {
    /// Set while the store is unavailable.
    next_try: Mutex<Option<Instant>>,
    has_slow_writes: AtomicBool,
}

impl Health {
    pub fn is_unavailable(&self) -> bool {
        self.next_try.lock().is_some()
    }

    /// After each cooldown, one read is admitted to find out whether the store is back.
    pub fn admits_read(&self) -> bool {
        match &mut *self.next_try.lock() {
            Some(time) if *time > Instant::now() => return false,
            Some(time) => *time = Instant::now() + COOLDOWN,
            None => {}
        }
        true
    }

    pub fn note_read(&self, is_there: bool) {
        *self.next_try.lock() = (!is_there).then(|| Instant::now() + COOLDOWN);
    }

    pub fn writes_quickly(&self) -> bool {
        !self.has_slow_writes.load(Relaxed) && !self.is_unavailable()
    }

    pub fn note_write(&self, is_quick: bool) {
        self.has_slow_writes.store(!is_quick, Relaxed);
    }
}
