//! Section 4.4: a write makes void what was read before it.
//!
//! The process remembers when each URL was last written, by any call, and no entry that was requested before that time
//! is used. That covers every store and caller, and the reads that are still under way. A writer that has a cache also
//! deletes the keys that it knows, because other processes see only the store.

use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

use http::header::{CONTENT_LOCATION, LOCATION};
use lru::LruCache;
use parking_lot::Mutex;

use super::key::Keys;
use super::store::Store;
use crate::call::Call;
use crate::call::plan::Plan;
use crate::call::stage::Next;
use crate::error::{Error, Result};
use crate::message::dates::now;
use crate::message::hop::Hop;
use crate::message::response::{Head, Response};
use crate::message::target::Target;
use crate::transport;

const MAX_REMEMBERED: usize = 16_384;

/// Set by the first call that has a cache. Until then nothing is stored, and writes are not remembered.
pub static IS_NEEDED: AtomicBool = AtomicBool::new(false);

/// Times are milliseconds since 1970.
struct Writes {
    latest: LruCache<Resource, u64>,
    /// The time of the newest write that was dropped from `latest` to make room.
    forgotten: u64,
}

static WRITES: LazyLock<Mutex<Writes>> =
    LazyLock::new(|| Mutex::new(Writes { latest: LruCache::unbounded(), forgotten: 0 }));

/// A URL, whoever asks for it and by whatever route.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Resource(u64);

impl Resource {
    pub fn of(plan: &Plan, target: &Target) -> Self {
        static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::new);
        Self(HASHER.hash_one((target.origin(), plan.unsigned_path(target))))
    }

    /// The time of the last write. An entry that was requested up to then is void. It is 0 when no write is known.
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

/// Records a write when it is dropped, since a write that is given up before its answer may have been made all the
/// same.
struct Unanswered<'a>(&'a Plan, Option<Arc<Target>>);

impl Drop for Unanswered<'_> {
    fn drop(&mut self) {
        if let Some(target) = self.1.as_ref().filter(|_| IS_NEEDED.load(Relaxed)) {
            Resource::of(self.0, target).note_write();
        }
    }
}

/// Makes an exchange whose method is unsafe, for any call, and records it unless it cannot have changed anything.
pub async fn exchange_write(hop: Hop, call: Arc<Call>) -> Result<Response> {
    let mut unanswered = Unanswered(&call.plan, Some(hop.target.clone()));
    let outcome = transport::exchange(hop, call.clone()).await;
    match (&outcome, unanswered.1.take().filter(|_| IS_NEEDED.load(Relaxed))) {
        (Ok(response), Some(target)) => {
            changed_by(&target, &response.head).for_each(|target| Resource::of(&call.plan, &target).note_write())
        }
        (Err(error), target) if may_have_been_sent(error) => unanswered.1 = target,
        _ => {}
    }
    outcome
}

/// When in doubt it says yes, because a needless invalidation costs only a request.
fn may_have_been_sent(error: &Error) -> bool {
    #[rustfmt::skip]
    const BEFORE_SENDING: [&str; 10] = [
        "ECONNREFUSED", "EHOSTUNREACH", "ENETUNREACH", "EADDRNOTAVAIL", "ENOTFOUND", "EAI_AGAIN", "BadAddress",
        "ERR_INVALID_ARG_VALUE", "ERR_INVALID_CHAR", "ERR_INVALID_HTTP_TOKEN",
    ];
    let code = error.code();
    let is_bad_certificate = code.contains("CERT") || code == "UNABLE_TO_VERIFY_LEAF_SIGNATURE";
    let is_connect_timeout = matches!(error, Error::Timeout { connecting: true } | Error::ReconnectTimeout);
    !(BEFORE_SENDING.contains(&code) || is_bad_certificate || is_connect_timeout)
}

/// The URLs that an answered write makes void: its own, and those of its origin that the answer names.
fn changed_by(target: &Arc<Target>, head: &Head) -> impl Iterator<Item = Arc<Target>> {
    let named = [LOCATION, CONTENT_LOCATION]
        .into_iter()
        .filter_map(|name| target.join(head.headers.get(name)?.as_bytes()).ok())
        .filter(|named| named.origin() == target.origin());
    named.map(Arc::new).chain([target.clone()]).filter(|_| head.status < 400)
}

/// Sends a write of a call that has a cache, and deletes from its store what the write has made void.
pub async fn send(hop: Hop, next: &Next, store: &Store) -> Result<Response> {
    let response = next.send(hop.clone()).await?;
    let mut keys = Vec::new();
    for target in changed_by(&hop.target, &response.head) {
        let Keys { private, public } = Keys::of(&next.call.plan, &Hop { target, ..hop.clone() })?;
        keys.extend(private.into_iter().chain([public]));
    }
    if !keys.is_empty() {
        futures_util::future::join_all(keys.iter().map(|key| store.delete(key))).await;
        next.call.trace(|| "cache: invalidated".into());
    }
    Ok(response)
}
