//! Section 4.4: a write makes void what was read before it.
//!
//! A store can lose only the keys that the writer knows. So the process also remembers when each URL was last written,
//! which covers its other callers, and the reads that are still under way.

use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, LazyLock};

use http::header::{CONTENT_LOCATION, LOCATION};
use lru::LruCache;
use parking_lot::Mutex;

use super::key::Keys;
use super::store::Store;
use crate::call::stage::Next;
use crate::error::Result;
use crate::message::dates::now;
use crate::message::hop::Hop;
use crate::message::response::Response;
use crate::message::target::Target;

const MAX_REMEMBERED: usize = 16_384;

/// Times are milliseconds since 1970.
struct Writes {
    latest: LruCache<Resource, u64>,
    /// The last write for which there was no more room.
    forgotten: u64,
}

static WRITES: LazyLock<Mutex<Writes>> =
    LazyLock::new(|| Mutex::new(Writes { latest: LruCache::unbounded(), forgotten: 0 }));

/// A URL, whoever asks for it and by whatever route.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Resource(u64);

impl Resource {
    pub fn of(target: &Target) -> Self {
        static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::new);
        Self(HASHER.hash_one((target.origin(), target.path())))
    }

    /// What was requested up to this time is void. 0 when no write is known.
    pub fn written_at(self) -> u64 {
        WRITES.lock().latest.peek(&self).copied().unwrap_or(0)
    }

    /// The time for a read that begins now: after the last write, even within its millisecond.
    pub fn begin_read(self) -> u64 {
        now().max(self.last_possible_write() + 1)
    }

    pub fn may_have_changed_since(self, requested_at: u64) -> bool {
        requested_at <= self.last_possible_write()
    }

    fn last_possible_write(self) -> u64 {
        let writes = WRITES.lock();
        writes.latest.peek(&self).copied().unwrap_or(writes.forgotten)
    }

    fn note_write(self) {
        let time = self.begin_read();
        let mut writes = WRITES.lock();
        writes.latest.put(self, time);
        if writes.latest.len() > MAX_REMEMBERED
            && let Some((_, oldest)) = writes.latest.pop_lru()
        {
            writes.forgotten = writes.forgotten.max(oldest);
        }
    }
}

/// A write that is given up before its answer may have been made all the same.
struct Unanswered(Option<Resource>);

impl Drop for Unanswered {
    fn drop(&mut self) {
        self.0.into_iter().for_each(Resource::note_write);
    }
}

/// Sends a request whose method is unsafe.
pub async fn send(hop: Hop, next: &Next, store: &Store) -> Result<Response> {
    let mut unanswered = Unanswered(Some(Resource::of(&hop.target)));
    let outcome = next.send(hop.clone()).await;
    if !outcome.as_ref().is_err_and(|error| matches!(error.code(), "ESOCKETTIMEDOUT" | "ECONNRESET" | "EPIPE")) {
        unanswered.0 = None;
    }
    let response = outcome?;
    if response.head.status >= 400 {
        return Ok(response);
    }
    let named = [LOCATION, CONTENT_LOCATION]
        .into_iter()
        .filter_map(|name| hop.target.join(response.head.headers.get(name)?.as_bytes()).ok())
        .filter(|target| target.origin() == hop.target.origin());
    let mut keys = Vec::new();
    for target in named.map(Arc::new).chain([hop.target.clone()]) {
        Resource::of(&target).note_write();
        let Keys { private, public } = Keys::of(&next.call.plan, &Hop { target, ..hop.clone() })?;
        keys.extend(private.into_iter().chain([public]));
    }
    futures_util::future::join_all(keys.iter().map(|key| store.delete(key))).await;
    next.call.trace(|| "cache: invalidated".into());
    Ok(response)
}
