//! Keeps the I/O thread awake for a moment between the steps of calls that are made one after another.
//!
//! A lone call wakes this thread twice, and with a nearby server each wake takes longer than the work. If the next
//! command does not come in time, as over a real network or in an idle process, polling backs off. The thread never
//! polls where that would take time from JavaScript: on one core, or under a CPU quota.

use std::time::{Duration, Instant};

use tokio::sync::mpsc::UnboundedReceiver;

use super::cpu_quota;
use crate::runtime;

const LONGEST_POLL: Duration = Duration::from_micros(150);
const MAX_BACKOFF: u32 = 255;

pub struct BusyPoll {
    is_allowed: bool,
    /// How many polls to skip after one that was in vain.
    backoff: u32,
    skips_left: u32,
}

impl BusyPoll {
    pub fn new() -> Self {
        Self { is_allowed: runtime::spare_cores() > 0 && !cpu_quota::applies(), backoff: 0, skips_left: 0 }
    }

    pub async fn until_next<T>(&mut self, commands: &UnboundedReceiver<T>) {
        if !self.is_allowed || self.skips_left > 0 {
            self.skips_left = self.skips_left.saturating_sub(1);
            return;
        }
        let began = Instant::now();
        while commands.is_empty() {
            if began.elapsed() > LONGEST_POLL {
                self.backoff = (self.backoff * 4 + 1).min(MAX_BACKOFF);
                self.skips_left = self.backoff;
                return;
            }
            // Yielding runs the other tasks, and polls the sockets without sleeping.
            tokio::task::yield_now().await;
        }
        self.backoff /= 2;
    }
}
