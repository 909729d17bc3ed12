//! One interface over the stores. A store that fails or hangs counts as empty, and never fails a call.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use bytes::Bytes;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::entry::Record;
use super::{DiskStore, MemoryStore, format};
use crate::call::Call;
use crate::error::{Error, Result};
use crate::runtime;

/// A store slower than this is no better than the server.
const PATIENCE: Duration = Duration::from_secs(1);

static REGISTERED: LazyLock<Mutex<HashMap<u32, Arc<NativeStore>>>> = LazyLock::new(Mutex::default);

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
}

pub enum NativeStore {
    Memory(MemoryStore),
    Disk(DiskStore),
}

/// Keeps a store findable by its number.
pub struct Registration {
    pub id: u32,
    pub store: Arc<NativeStore>,
}

impl NativeStore {
    pub fn register(self) -> Registration {
        static NEXT_ID: AtomicU32 = AtomicU32::new(0);
        let registration = Registration { id: NEXT_ID.fetch_add(1, Relaxed), store: Arc::new(self) };
        REGISTERED.lock().insert(registration.id, registration.store.clone());
        registration
    }

    pub fn clear(&self) -> std::io::Result<()> {
        match self {
            Self::Memory(store) => store.clear(),
            Self::Disk(store) => store.clear()?,
        }
        Ok(())
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        REGISTERED.lock().remove(&self.id);
    }
}

#[derive(Deserialize, Default, Clone, Copy, PartialEq, Eq, Hash)]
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
pub struct Store {
    /// None for a store in JavaScript.
    native: Option<Arc<NativeStore>>,
    call: Arc<Call>,
}

impl Store {
    pub fn open(id: StoreId, call: Arc<Call>) -> Result<Self> {
        static PROCESS: LazyLock<Arc<NativeStore>> =
            LazyLock::new(|| Arc::new(NativeStore::Memory(MemoryStore::new(None))));
        let native = match id {
            StoreId::Process => Some(PROCESS.clone()),
            StoreId::Native(id) => {
                Some(REGISTERED.lock().get(&id).cloned().ok_or_else(|| Error::Internal("a store is gone".into()))?)
            }
            StoreId::External(_) => None,
        };
        Ok(Self { native, call })
    }

    pub async fn get(&self, key: &str) -> Option<Record> {
        if let Some(memory) = self.memory() {
            return memory.get(key);
        }
        let read = async {
            let owned = key.to_owned();
            let bytes = match self.on_disk(move |disk| disk.get(&owned)).await {
                Some(read) => read?,
                None => self.in_javascript(&Hook::Get { key }, None).await?,
            };
            let Some(bytes) = bytes else { return Ok(None) };
            let record = runtime::compute(runtime::is_heavy(bytes.len()), || format::decode(bytes)).await?;
            record.map(Some).ok_or_else(|| Error::coded("EINTEGRITY", "the entry is damaged, or of an unknown version"))
        };
        Box::pin(self.tolerate("read", read)).await.flatten()
    }

    /// `ttl` is how long the record can be of use, in milliseconds.
    pub async fn put(&self, key: &str, record: Record, ttl: u64, private: bool) {
        if let Some(memory) = self.memory() {
            return memory.put(key, record);
        }
        let write = async {
            let size = record.iter().map(|entry| entry.body.len()).sum();
            let bytes = runtime::compute(runtime::is_heavy(size), move || format::encode(&record)).await?;
            let (owned, copy) = (key.to_owned(), bytes.clone());
            match self.on_disk(move |disk| disk.put(&owned, &copy)).await {
                Some(written) => written,
                None => self.in_javascript(&Hook::Put { key, ttl, private }, Some(bytes)).await.map(drop),
            }
        };
        self.tolerate("write", write).await;
    }

    pub async fn delete(&self, key: &str) {
        if let Some(memory) = self.memory() {
            return memory.delete(key);
        }
        let delete = async {
            let owned = key.to_owned();
            match self.on_disk(move |disk| disk.delete(&owned)).await {
                Some(deleted) => deleted,
                None => self.in_javascript(&Hook::Delete { key }, None).await.map(drop),
            }
        };
        self.tolerate("delete", delete).await;
    }

    fn memory(&self) -> Option<&MemoryStore> {
        match self.native.as_deref()? {
            NativeStore::Memory(memory) => Some(memory),
            NativeStore::Disk(_) => None,
        }
    }

    /// None when this is not a disk store.
    async fn on_disk<T: Send + 'static>(
        &self,
        work: impl FnOnce(&DiskStore) -> std::io::Result<T> + Send + 'static,
    ) -> Option<Result<T>> {
        let store = self.native.clone()?;
        let outcome = runtime::off_thread(move || match &*store {
            NativeStore::Disk(disk) => Some(work(disk).map_err(|cause| Error::coded("EIO", cause.to_string()))),
            NativeStore::Memory(_) => None,
        });
        outcome.await.unwrap_or_else(|error| Some(Err(error)))
    }

    async fn in_javascript(&self, hook: &Hook<'_>, bytes: Option<Bytes>) -> Result<Option<Bytes>> {
        Ok(self.call.link.open(hook, bytes).value::<()>().await?.1)
    }

    async fn tolerate<T>(&self, action: &str, work: impl Future<Output = Result<T>>) -> Option<T> {
        let outcome = tokio::time::timeout(PATIENCE, work).await;
        let outcome = outcome.unwrap_or_else(|_| Err(Error::coded("ETIMEDOUT", "it did not answer in time")));
        outcome.inspect_err(|error| self.call.trace(|| format!("cache: the store failed to {action}: {error}"))).ok()
    }
}
