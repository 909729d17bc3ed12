//! The changes that a store has yet to finish. Reads see them at once, and those to one key keep their order.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use parking_lot::Mutex;
use tokio::sync::watch;

use crate::stages::cache::entry::{Record, size_of};

/// A store that is this many bytes behind is given no more records.
const MAX_SIZE: u64 = 64 * 1024 * 1024;

#[derive(Default)]
pub struct Backlog {
    latest: Mutex<HashMap<String, Change>>,
    size: AtomicU64,
}

struct Change {
    /// None for a deletion.
    record: Option<Record>,
    ending: watch::Receiver<()>,
}

impl Backlog {
    /// What the key will hold, if it is being changed.
    pub fn latest(&self, key: &str) -> Option<Option<Record>> {
        self.latest.lock().get(key).map(|change| change.record.clone())
    }

    pub fn is_full(&self) -> bool {
        self.size.load(Relaxed) >= MAX_SIZE
    }

    pub fn add(self: &Arc<Self>, key: &str, record: Option<Record>) -> Ticket {
        let size = record.as_ref().map_or(0, size_of);
        self.size.fetch_add(size, Relaxed);
        let (sender, ending) = watch::channel(());
        let earlier = self.latest.lock().insert(key.to_owned(), Change { record, ending }).map(|change| change.ending);
        Ticket { backlog: self.clone(), key: key.to_owned(), size, earlier, ending: sender }
    }

    pub fn cancel_all(&self) {
        self.latest.lock().clear();
    }
}

/// Stands for one change in the backlog. Dropping it marks the change as over, whether it succeeded or not.
pub struct Ticket {
    backlog: Arc<Backlog>,
    pub key: String,
    size: u64,
    earlier: Option<watch::Receiver<()>>,
    ending: watch::Sender<()>,
}

impl Ticket {
    pub async fn wait_for_earlier(&mut self) {
        if let Some(earlier) = &mut self.earlier {
            // Nothing is ever sent. The channel closes when the earlier ticket is dropped.
            let _ = earlier.changed().await;
        }
    }

    /// False once a later change or a `clear` has made this one pointless.
    pub fn is_wanted(&self) -> bool {
        self.is_in(&self.backlog.latest.lock())
    }

    fn is_in(&self, changes: &HashMap<String, Change>) -> bool {
        changes.get(&self.key).is_some_and(|change| change.ending.same_channel(&self.ending.subscribe()))
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        self.backlog.size.fetch_sub(self.size, Relaxed);
        let mut latest = self.backlog.latest.lock();
        if self.is_in(&latest) {
            latest.remove(&self.key);
        }
    }
}
