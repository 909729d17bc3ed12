//! Lets concurrent misses for one key share a request, called a flight. The first call leads it. The others follow:
//! they wait up to a second, and then look in the store again.
//!
//! A key has at most one flight at a time, which lasts exactly as long as its `Leader`.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use lru::LruCache;
use parking_lot::Mutex;
use tokio::sync::watch;
use tokio::time::Instant;

use crate::call::Call;

/// Nobody waits for a flight older than this: its server may be stuck, its reader slow, or its body endless.
const MAX_FOLLOW_TIME: Duration = Duration::from_secs(1);

const MAX_UNSHAREABLE: usize = 4096;
const COUNTERS: usize = 64;

/// The key, and the time of its URL's last write. A read that follows a write thus joins no flight from before that
/// write.
type Id = (String, u64);

/// The flights of one store.
pub struct Flights {
    under_way: Mutex<HashMap<Id, Follower>>,
    /// The keys whose last answer was of no use to a second call.
    unshareable: Mutex<LruCache<String, ()>>,
    completions: [AtomicU32; COUNTERS],
}

impl Default for Flights {
    fn default() -> Self {
        Self {
            under_way: Mutex::default(),
            unshareable: Mutex::new(LruCache::unbounded()),
            completions: [const { AtomicU32::new(0) }; COUNTERS],
        }
    }
}

pub enum Role {
    Leader(Leader),
    Follower(Follower),
}

impl Flights {
    pub fn join(self: &Arc<Self>, id: Id) -> Role {
        let mut under_way = self.under_way.lock();
        if let Some(follower) = under_way.get(&id) {
            return Role::Follower(follower.clone());
        }
        let (sender, completion) = watch::channel(());
        under_way.insert(id.clone(), Follower { completion, began: Instant::now() });
        Role::Leader(Leader { flights: self.clone(), id, _completion: sender })
    }

    pub fn is_worth_joining(&self, key: &str) -> bool {
        self.unshareable.lock().get(key).is_none()
    }

    pub fn note_answer(&self, key: &str, is_shareable: bool) {
        let mut unshareable = self.unshareable.lock();
        if is_shareable {
            unshareable.pop(key);
        } else if unshareable.put(key.to_owned(), ()).is_none() && unshareable.len() > MAX_UNSHAREABLE {
            unshareable.pop_lru();
        }
    }

    /// Changes whenever a flight for the key ends (and, harmlessly, for some other keys).
    /// A look-up in a slow store that began before the change may have missed what the flight stored.
    pub fn completions(&self, key: &str) -> u32 {
        self.counter(key).load(Relaxed)
    }

    fn counter(&self, key: &str) -> &AtomicU32 {
        &self.completions[usize::from_str_radix(&key[..2], 16).unwrap_or_default() % COUNTERS]
    }
}

/// Dropping it releases the followers.
pub struct Leader {
    flights: Arc<Flights>,
    id: Id,
    _completion: watch::Sender<()>,
}

impl Drop for Leader {
    fn drop(&mut self) {
        self.flights.under_way.lock().remove(&self.id);
        self.flights.counter(&self.id.0).fetch_add(1, Relaxed);
    }
}

#[derive(Clone)]
pub struct Follower {
    completion: watch::Receiver<()>,
    began: Instant,
}

impl Follower {
    /// Whether the flight ended in time.
    pub async fn wait(mut self, call: &Call) -> bool {
        let max_wait = call.optional_wait(MAX_FOLLOW_TIME.saturating_sub(self.began.elapsed()));
        !max_wait.is_zero() && tokio::time::timeout(max_wait, self.completion.changed()).await.is_ok()
    }
}
