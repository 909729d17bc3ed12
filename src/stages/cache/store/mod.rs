//! One interface over the stores. A store that fails or hangs counts as empty, and never fails a call.

mod backlog;
mod disk;
mod files;
mod health;
mod memory;
mod reading;
mod registry;
mod tally;
mod writing;

use std::sync::Arc;

use serde::Serialize;

use self::registry::{Backend, Shared};
pub use self::registry::{NativeStore, Registration, StoreId};
use self::writing::Write;
use super::entry::Record;
use super::flight::Flights;
use crate::call::Call;
use crate::error::{Error, Result};
use crate::message::redact;
use crate::runtime;
use crate::transport::errno;

/// The code of an entry that cannot be read back.
const DAMAGED: &str = "EINTEGRITY";

/// lib/stores/hooks.js answers these.
#[derive(Serialize)]
#[serde(tag = "hook", rename_all = "camelCase", rename_all_fields = "camelCase")]
enum Hook<'a> {
    #[serde(rename = "storeGet")]
    Get { key: &'a str },
    #[serde(rename = "storePut")]
    Put { key: &'a str, ttl: u64, private: bool },
    #[serde(rename = "storeDelete")]
    Delete { key: &'a str },
    /// Becomes one warning for each store. A store on disk is known by its directory.
    #[serde(rename = "storeFailed")]
    Failed { directory: Option<String>, message: String },
}

/// A store, as one call uses it.
#[derive(Clone)]
pub struct Store {
    backend: Backend,
    shared: Arc<Shared>,
    call: Arc<Call>,
}

impl Store {
    pub fn open(id: StoreId, call: Arc<Call>) -> Result<Self> {
        let (backend, shared) = registry::find(id, call.channel.bridge_id())?;
        Ok(Self { backend, shared, call })
    }

    pub fn flights(&self) -> &Arc<Flights> {
        &self.shared.flights
    }

    pub fn is_unavailable(&self) -> bool {
        self.shared.health.is_unavailable()
    }

    /// With `only_if_cached` the call cannot go to the server, so it waits even for a slow or unavailable store.
    pub async fn get(&self, key: &str, only_if_cached: bool) -> Option<Record> {
        if let Backend::Memory(memory) = &self.backend {
            return memory.get(key);
        }
        match self.shared.backlog.latest(key) {
            Some(unwritten) => unwritten,
            None => Box::pin(self.read(key, only_if_cached)).await,
        }
    }

    /// Whether the store takes the record. `ttl` is how long the record can be of use, in milliseconds.
    pub async fn put(&self, key: &str, record: Record, ttl: u64, private: bool) -> bool {
        match &self.backend {
            Backend::Memory(memory) => memory.put(key, record),
            _ if self.is_unavailable() || self.shared.backlog.is_full() => return false,
            _ => self.change(key, Some(Write { record, ttl, private })).await,
        }
        true
    }

    /// A deletion is tried even on an unavailable store, which would otherwise come back with the old entry.
    pub async fn delete(&self, key: &str) {
        match &self.backend {
            Backend::Memory(memory) => memory.delete(key),
            _ => self.change(key, None).await,
        }
    }

    fn trace_failure(&self, action: &str, error: &Error) {
        self.call.trace(|| format!("cache: the store failed to {action}: {error}"));
    }

    /// For a fault of the store itself. One damaged entry, or a call that could not wait, is none.
    fn warn(&self, action: &str, error: &Error) {
        let directory =
            if let Backend::Disk(disk) = &self.backend { Some(disk.root.display().to_string()) } else { None };
        let message = redact::message(&format!("failed to {action}: {error}"));
        self.call.channel.tell(&Hook::Failed { directory, message });
    }
}

async fn on_disk<T: Send + 'static>(work: impl FnOnce() -> std::io::Result<T> + Send + 'static) -> Result<T> {
    runtime::off_thread(work).await?.map_err(|cause| disk_error(&cause))
}

/// With the code that Node's `fs` would give.
fn disk_error(cause: &std::io::Error) -> Error {
    let code = match errno::identify(cause) {
        Some((code, _)) => code,
        None if cause.kind() == std::io::ErrorKind::InvalidData => DAMAGED,
        None => "EIO",
    };
    Error::coded(code, format!("{code}: {cause}"))
}

fn too_late() -> Error {
    Error::coded("ETIMEDOUT", "it did not answer in time")
}
