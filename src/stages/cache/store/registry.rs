//! Finds a store by the number in a plan, together with what all its calls share.

use std::collections::HashMap;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

use lru::LruCache;
use parking_lot::Mutex;
use serde::Deserialize;

use super::backlog::Backlog;
use super::disk::DiskStore;
use super::health::Health;
use super::memory::MemoryStore;
use crate::error::{Error, Result};
use crate::stages::cache::flight::Flights;

static REGISTERED: LazyLock<Mutex<HashMap<u32, NativeStore>>> = LazyLock::new(Mutex::default);

#[derive(Deserialize, Default, Clone, Copy)]
#[serde(rename_all = "lowercase")]
pub enum StoreId {
    /// The one memory store of the process.
    #[default]
    Process,
    Native(u32),
    /// An object in JavaScript, numbered within its bridge.
    External(u32),
}

#[derive(Clone)]
pub enum Backend {
    Memory(Arc<MemoryStore>),
    Disk(Arc<DiskStore>),
    JavaScript,
}

#[derive(Default)]
pub struct Shared {
    pub flights: Arc<Flights>,
    pub health: Health,
    pub backlog: Arc<Backlog>,
    /// Changes to a directory go one at a time. They wait for this lock, and not on a blocking thread each.
    pub disk_lock: tokio::sync::Mutex<()>,
}

/// Where a store outside the engine is. Two objects for one directory are one store.
#[derive(PartialEq, Eq, Hash)]
enum Location {
    Directory(PathBuf),
    JavaScript { bridge: u64, id: u32 },
}

impl Location {
    fn shared(self) -> Arc<Shared> {
        const MAX_LOCATIONS: NonZeroUsize = NonZeroUsize::new(256).unwrap();
        static LOCATIONS: LazyLock<Mutex<LruCache<Location, Arc<Shared>>>> =
            LazyLock::new(|| Mutex::new(LruCache::new(MAX_LOCATIONS)));
        LOCATIONS.lock().get_or_insert(self, Arc::default).clone()
    }
}

#[derive(Clone)]
pub struct NativeStore {
    backend: Backend,
    shared: Arc<Shared>,
}

/// Keeps a store findable by its number.
pub struct Registration {
    pub id: u32,
    pub store: NativeStore,
}

impl NativeStore {
    pub fn memory(max_size: Option<u64>) -> Self {
        Self { backend: Backend::Memory(MemoryStore::new(max_size).into()), shared: Arc::default() }
    }

    pub fn disk(directory: PathBuf, max_size: Option<u64>) -> Self {
        let backend = Backend::Disk(DiskStore::new(&directory, max_size).into());
        Self { backend, shared: Location::Directory(directory).shared() }
    }

    pub fn register(self) -> Registration {
        static NEXT_ID: AtomicU32 = AtomicU32::new(0);
        let registration = Registration { id: NEXT_ID.fetch_add(1, Relaxed), store: self };
        REGISTERED.lock().insert(registration.id, registration.store.clone());
        registration
    }

    /// Blocks its thread.
    pub fn clear(&self) -> Result<()> {
        match &self.backend {
            Backend::Memory(store) => store.clear(),
            Backend::Disk(store) => {
                self.shared.backlog.cancel_all();
                let _lock = self.shared.disk_lock.blocking_lock();
                store.clear().map_err(|cause| super::disk_error(&cause))?;
            }
            Backend::JavaScript => {}
        }
        Ok(())
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        REGISTERED.lock().remove(&self.id);
    }
}

pub fn find(id: StoreId, bridge: u64) -> Result<(Backend, Arc<Shared>)> {
    static PROCESS: LazyLock<NativeStore> = LazyLock::new(|| NativeStore::memory(None));
    let store = match id {
        StoreId::Process => PROCESS.clone(),
        StoreId::Native(id) => {
            REGISTERED.lock().get(&id).cloned().ok_or_else(|| Error::Internal("a store is gone".into()))?
        }
        StoreId::External(id) => return Ok((Backend::JavaScript, Location::JavaScript { bridge, id }.shared())),
    };
    Ok((store.backend, store.shared))
}
