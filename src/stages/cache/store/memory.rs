//! A store in this process, bounded in bytes. The least recently used record goes first.

use lru::LruCache;
use parking_lot::Mutex;

use crate::stages::cache::entry::{Record, size_of};

const DEFAULT_MAX_SIZE: u64 = 64 * 1024 * 1024;

pub struct MemoryStore {
    max_size: u64,
    contents: Mutex<Contents>,
}

struct Contents {
    records: LruCache<String, Record>,
    size: u64,
}

impl MemoryStore {
    pub fn new(max_size: Option<u64>) -> Self {
        let contents = Contents { records: LruCache::unbounded(), size: 0 };
        Self { max_size: max_size.unwrap_or(DEFAULT_MAX_SIZE), contents: Mutex::new(contents) }
    }

    pub fn get(&self, key: &str) -> Option<Record> {
        self.contents.lock().records.get(key).cloned()
    }

    pub fn put(&self, key: &str, record: Record) {
        self.delete(key);
        let size = size_of(&record);
        if size > self.max_size {
            return;
        }
        let mut contents = self.contents.lock();
        contents.size += size;
        contents.records.put(key.to_owned(), record);
        while contents.size > self.max_size
            && let Some((_, evicted)) = contents.records.pop_lru()
        {
            contents.size -= size_of(&evicted);
        }
    }

    pub fn delete(&self, key: &str) {
        let mut contents = self.contents.lock();
        contents.size -= contents.records.pop(key).as_ref().map_or(0, size_of);
    }

    pub fn clear(&self) {
        *self.contents.lock() = Contents { records: LruCache::unbounded(), size: 0 };
    }
}
