//! `maxSockets`: how many exchanges of one pool may be under way to one origin.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Weak};

use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::error::{Error, Result};
use crate::transport::settings::Pool;

type Limits = HashMap<(u64, Pool, String), Weak<Semaphore>>;

pub struct Permit {
    _place: OwnedSemaphorePermit,
}

pub async fn acquire(bridge: u64, pool: Pool, origin: &str) -> Result<Permit> {
    static LIMITS: LazyLock<Mutex<Limits>> = LazyLock::new(Mutex::default);
    let semaphore = {
        let mut limits = LIMITS.lock();
        if limits.len() == limits.capacity() {
            limits.retain(|_, semaphore| semaphore.strong_count() > 0);
        }
        let slot = limits.entry((bridge, pool, origin.to_owned())).or_default();
        let semaphore = slot.upgrade().unwrap_or_else(|| Arc::new(Semaphore::new(pool.max_sockets as usize)));
        *slot = Arc::downgrade(&semaphore);
        semaphore
    };
    let place = semaphore.acquire_owned().await.map_err(|cause| Error::Internal(cause.to_string()))?;
    // Lets the connection of the exchange before this one get back to the pool, so that no other is dialled.
    tokio::task::yield_now().await;
    Ok(Permit { _place: place })
}
