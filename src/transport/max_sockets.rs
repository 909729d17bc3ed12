//! `maxSockets`: how many exchanges of one pool may be under way to one origin.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, Weak};

use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::settings::Pool;
use crate::bridge::{CallChannel, Hook};
use crate::error::{Error, Result};

type Limits = HashMap<(u64, Pool, String), Weak<Limit>>;

struct Limit {
    places: Arc<Semaphore>,
    waiting: AtomicUsize,
    /// The holders that have not been told that someone waits. An unread body would keep its place for ever.
    untold: Mutex<Vec<Weak<Holder>>>,
}

struct Holder(Arc<CallChannel>);

pub struct Permit {
    _place: OwnedSemaphorePermit,
    _limit: Arc<Limit>,
    _holder: Arc<Holder>,
}

/// Counts a call as waiting, also until it is aborted.
struct Waiting<'a>(&'a Limit);

impl Drop for Waiting<'_> {
    fn drop(&mut self) {
        self.0.waiting.fetch_sub(1, Relaxed);
    }
}

impl Limit {
    fn of(bridge: u64, pool: Pool, origin: &str) -> Arc<Self> {
        static LIMITS: LazyLock<Mutex<Limits>> = LazyLock::new(Mutex::default);
        let mut limits = LIMITS.lock();
        if limits.len() == limits.capacity() {
            limits.retain(|_, limit| limit.strong_count() > 0);
        }
        let slot = limits.entry((bridge, pool, origin.to_owned())).or_default();
        let limit = slot.upgrade().unwrap_or_else(|| {
            let places = Arc::new(Semaphore::new(pool.max_sockets as usize));
            Arc::new(Self { places, waiting: AtomicUsize::new(0), untold: Mutex::default() })
        });
        *slot = Arc::downgrade(&limit);
        limit
    }

    fn tell_holders(&self) {
        let holders = std::mem::take(&mut *self.untold.lock());
        // A body that crosses whole is being read already.
        for holder in holders.iter().filter_map(Weak::upgrade).filter(|holder| !holder.0.wants_whole()) {
            holder.0.tell(&Hook::SlotWanted);
        }
    }

    async fn wait(&self) -> Result<OwnedSemaphorePermit> {
        self.waiting.fetch_add(1, Relaxed);
        let _waiting = Waiting(self);
        self.tell_holders();
        self.places.clone().acquire_owned().await.map_err(|cause| Error::Internal(cause.to_string()))
    }
}

pub async fn acquire(channel: &Arc<CallChannel>, pool: Pool, origin: &str) -> Result<Permit> {
    let limit = Limit::of(channel.bridge_id(), pool, origin);
    let place = match limit.places.clone().try_acquire_owned() {
        Ok(place) => place,
        Err(_) => limit.wait().await?,
    };
    let holder = Arc::new(Holder(channel.clone()));
    {
        let mut untold = limit.untold.lock();
        if untold.len() == untold.capacity() {
            untold.retain(|holder| holder.strong_count() > 0);
        }
        untold.push(Arc::downgrade(&holder));
    }
    if limit.waiting.load(Relaxed) > 0 {
        limit.tell_holders();
    }
    // Lets the connection of the exchange before this one get back to the pool, so that no other is dialled.
    tokio::task::yield_now().await;
    Ok(Permit { _place: place, _limit: limit, _holder: holder })
}
