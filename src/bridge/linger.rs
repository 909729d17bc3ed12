//! Keeps the runtime awake for a moment between the steps of back-to-back calls.
//!
//! A lone call wakes this thread twice, and on a near server each wake takes longer than the work. Where the next
//! step does not come within the moment, as over a real network or in an idle process, lingering backs off.
//! It is never done where the time would be taken from JavaScript: on one core, or under a CPU quota.

use std::time::{Duration, Instant};

use tokio::sync::mpsc::UnboundedReceiver;

use super::quota;
use crate::runtime;

const MOMENT: Duration = Duration::from_micros(150);
const MAX_SKIPS: u32 = 255;

pub struct Linger {
    has_spare_core: bool,
    /// The waits to sit out after a miss, and how many of those are left.
    penalty: u32,
    skips: u32,
}

impl Linger {
    pub fn new() -> Self {
        Self { has_spare_core: runtime::spare_cores() > 0 && !quota::is_rationed(), penalty: 0, skips: 0 }
    }

    pub async fn for_next<T>(&mut self, commands: &UnboundedReceiver<T>) {
        if !self.has_spare_core || self.skips > 0 {
            self.skips = self.skips.saturating_sub(1);
            return;
        }
        let began = Instant::now();
        while commands.is_empty() {
            if began.elapsed() > MOMENT {
                self.penalty = (self.penalty * 4 + 1).min(MAX_SKIPS);
                self.skips = self.penalty;
                return;
            }
            // Runs the other tasks, and polls the sockets without sleeping.
            tokio::task::yield_now().await;
        }
        self.penalty /= 2;
    }
}
