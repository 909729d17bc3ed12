//! The origins whose exchanges go by Node for a while, because of an earlier one.

use std::num::NonZeroUsize;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use lru::LruCache;
use parking_lot::Mutex;

use super::Exchange;

/// Servers get new certificates and software. Finding out costs one handshake.
const LIFETIME: Duration = Duration::from_secs(60);
const MAX_ORIGINS: NonZeroUsize = NonZeroUsize::new(1024).unwrap();

static MEMORY: LazyLock<Mutex<Memory>> = LazyLock::new(|| Mutex::new(Memory(LruCache::new(MAX_ORIGINS))));

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Reason {
    /// Only Node could shake hands.
    Handshake,
    /// The server chose HTTP/1, where the spelling of a header counts.
    NoHttp2,
    /// Node holds the connections that the calls with `forever` or a pool share.
    SharedConnections,
}

/// With the bridge, its number for the TLS settings, and the origin.
type Key = (Reason, u64, u32, String);

struct Memory(LruCache<Key, Instant>);

impl Memory {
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
    MEMORY.lock().0.put(key(reason, exchange), Instant::now());
}

pub fn recalls(reason: Reason, exchange: &Exchange) -> bool {
    let mut memory = MEMORY.lock();
    !memory.0.is_empty() && memory.holds(&key(reason, exchange), Instant::now())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_origin_is_forgotten_however_often_it_is_asked_about() {
        let (key, start) = ((Reason::Handshake, 1, 0, "https://a.test".to_owned()), Instant::now());
        let mut memory = Memory(LruCache::new(MAX_ORIGINS));
        memory.0.put(key.clone(), start);
        let held = [30, 59, 60].map(|seconds| memory.holds(&key, start + Duration::from_secs(seconds)));
        assert_eq!(held, [true, true, false]);
    }
}
