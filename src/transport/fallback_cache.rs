//! Remembers what an exchange has found out about an origin, so that the next one need not fail in the same way first.
//!
//! An entry lasts for `LIFETIME` from when it was last written. Reading it does not prolong it.

use std::num::NonZeroUsize;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use lru::LruCache;
use parking_lot::Mutex;

use super::Exchange;

/// Short, because servers get new certificates and software, and finding out again costs only one handshake.
const LIFETIME: Duration = Duration::from_secs(60);
const MAX_ORIGINS: NonZeroUsize = NonZeroUsize::new(1024).unwrap();

static CACHE: LazyLock<Mutex<FallbackCache>> = LazyLock::new(|| Mutex::new(FallbackCache(LruCache::new(MAX_ORIGINS))));

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Reason {
    /// rustls refused the handshake, and Node completed it.
    Handshake,
    /// The server chose HTTP/1, where the spelling of a header counts.
    NoHttp2,
    /// The server answered HTTP/2 with HTTP_1_1_REQUIRED.
    Http1Required,
    /// The server chose TLS 1.2 for a call with a client certificate, so it may renegotiate.
    MayRenegotiate,
    /// Node holds the connections that the calls with `forever` or a pool share.
    SharedConnections,
}

/// The reason, the bridge's id, the id of the TLS settings within that bridge, and the origin.
type Key = (Reason, u64, u32, String);

struct FallbackCache(LruCache<Key, Instant>);

impl FallbackCache {
    fn holds(&mut self, key: &Key, now: Instant) -> bool {
        while self.0.peek_lru().is_some_and(|(_, since)| now - *since >= LIFETIME) {
            self.0.pop_lru();
        }
        self.0.contains(key)
    }
}

fn key(reason: Reason, Exchange { call, hop, .. }: &Exchange) -> Key {
    (reason, call.channel.bridge_id(), call.plan.connection.tls, hop.target.origin().to_owned())
}

pub fn remember(reason: Reason, exchange: &Exchange) {
    CACHE.lock().0.put(key(reason, exchange), Instant::now());
}

pub fn recalls(reason: Reason, exchange: &Exchange) -> bool {
    let mut cache = CACHE.lock();
    !cache.0.is_empty() && cache.holds(&key(reason, exchange), Instant::now())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_origin_is_forgotten_however_often_it_is_asked_about() {
        let (key, start) = ((Reason::Handshake, 1, 0, "https://a.test".to_owned()), Instant::now());
        let mut cache = FallbackCache(LruCache::new(MAX_ORIGINS));
        cache.0.put(key.clone(), start);
        let held = [30, 59, 60].map(|seconds| cache.holds(&key, start + Duration::from_secs(seconds)));
        assert_eq!(held, [true, true, false]);
    }
}
