//! Concurrent misses for one key make one request: the first leads, the others wait for it.

use std::collections::HashMap;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::watch;

use super::store::StoreId;
use crate::error::{Error, Result};

/// The leader's body moves at its own reader's pace. When it stands still this long, the others go by themselves.
const STALL: Duration = Duration::from_secs(2);

/// The bridge (for stores that it numbers), the store and the key.
pub type Id = (u64, StoreId, String);

static FLIGHTS: LazyLock<Mutex<HashMap<Id, watch::Receiver<()>>>> = LazyLock::new(Mutex::default);
static LANDINGS: [AtomicU32; 256] = [const { AtomicU32::new(0) }; 256];

pub enum Role {
    Leader(Leader),
    Follower(Follower),
}

pub fn join(id: Id) -> Role {
    let mut flights = FLIGHTS.lock();
    if let Some(progress) = flights.get(&id) {
        return Role::Follower(Follower(progress.clone()));
    }
    let (progress, receiver) = watch::channel(());
    flights.insert(id.clone(), receiver);
    Role::Leader(Leader { id, progress })
}

/// Changes whenever a flight for the key ends (and, harmlessly, for some other keys).
/// A look-up in a slow store that began before the change may have missed what the flight stored.
pub fn landings(key: &str) -> u32 {
    counter(key).load(Relaxed)
}

fn counter(key: &str) -> &'static AtomicU32 {
    &LANDINGS[usize::from_str_radix(&key[..2], 16).unwrap_or_default()]
}

/// Dropping it releases the followers.
pub struct Leader {
    id: Id,
    progress: watch::Sender<()>,
}

impl Leader {
    pub fn made_progress(&self) {
        self.progress.send_replace(());
    }
}

impl Drop for Leader {
    fn drop(&mut self) {
        FLIGHTS.lock().remove(&self.id);
        counter(&self.id.2).fetch_add(1, Relaxed);
    }
}

pub struct Follower(watch::Receiver<()>);

impl Follower {
    /// The server's silence towards the leader counts against this call's own timeout.
    pub async fn wait(mut self, timeout: Option<Duration>) -> Result<()> {
        let head = tokio::time::timeout(timeout.unwrap_or(Duration::MAX), self.0.changed()).await;
        let mut is_flying = head.map_err(|_| Error::Timeout { connecting: false })?.is_ok();
        while is_flying {
            is_flying = matches!(tokio::time::timeout(STALL, self.0.changed()).await, Ok(Ok(())));
        }
        Ok(())
    }
}
