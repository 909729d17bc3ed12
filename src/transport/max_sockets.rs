//! Enforces `maxSockets`: how many exchanges of one pool may be under way to one origin.
//!
//! An exchange holds a slot until its response body has ended. While an exchange waits for a slot, every holder has been
//! told so once.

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
    slots: Arc<Semaphore>,
    waiting: AtomicUsize,
    /// The holders that have not been told that another call waits. A body that nobody reads would keep its slot for ever.
    untold: Mutex<Vec<Weak<Holder>>>,
}

struct Holder(Arc<CallChannel>);

pub struct Permit {
    _slot: OwnedSemaphorePermit,
    _limit: Arc<Limit>,
    _holder: Arc<Holder>,
}

/// Counts a call as waiting until it gets a slot or is aborted.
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
        let entry = limits.entry((bridge, pool, origin.to_owned())).or_default();
        let limit = entry.upgrade().unwrap_or_else(|| {
            let slots = Arc::new(Semaphore::new(pool.max_sockets as usize));
            Arc::new(Self { slots, waiting: AtomicUsize::new(0), untold: Mutex::default() })
        });
        *entry = Arc::downgrade(&limit);
        limit
    }

    fn tell_holders(&self) {
        let holders = std::mem::take(&mut *self.untold.lock());
        // A body that goes to a callback or a promise is being read already.
        for holder in holders.iter().filter_map(Weak::upgrade).filter(|holder| !holder.0.wants_whole()) {
            holder.0.tell(&Hook::SlotWanted);
        }
    }

    async fn wait(&self) -> Result<OwnedSemaphorePermit> {
        self.waiting.fetch_add(1, Relaxed);
        let _waiting = Waiting(self);
        self.tell_holders();
        self.slots.clone().acquire_owned().await.map_err(|cause| Error::Internal(cause.to_string()))
    }
}

pub async fn acquire(channel: &Arc<CallChannel>, pool: Pool, origin: &str) -> Result<Permit> {
    let limit = Limit::of(channel.bridge_id(), pool, origin);
    let slot = match limit.slots.clone().try_acquire_owned() {
        Ok(slot) => slot,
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
    // The last holder's connection gets time to return to the pool. Otherwise another would be dialled.
    tokio::task::yield_now().await;
    Ok(Permit { _slot: slot, _limit: limit, _holder: holder })
}
