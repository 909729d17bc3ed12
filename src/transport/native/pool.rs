//! Keeps native connections between exchanges.
//!
//! Exchanges share a pool only if they agree in everything that shapes a connection (`Key`). An HTTP/1 connection is
//! either in its pool or lent to one exchange. An HTTP/2 connection stays in its pool while it is lent.

use std::net::IpAddr;
use std::num::NonZeroUsize;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock, OnceLock};
use std::time::Duration;

use http::Version;
use http::header::CONNECTION;
use lru::LruCache;
use parking_lot::Mutex;
use tokio::time::Instant;

use super::connection::Connection;
use super::gaps::read_log::{self, FirstRead, Watch, Watcher};
use super::liveness::{self, Wait};
use super::login::Owner;
use super::tls::Sessions;
use crate::message::response::Head;
use crate::transport::route::Route;
use crate::transport::settings::{Idle, KeepAlive};
use crate::transport::{Exchange, choice, dns};

const MAX_POOLS: NonZeroUsize = NonZeroUsize::new(1024).unwrap();
const MAX_IDLE: usize = 1024;
/// Node's `maxFreeSockets`.
const MAX_IDLE_PER_POOL: usize = 256;
/// The fewest streams that RFC 9113 advises a server to allow. Further exchanges get another connection.
const MAX_STREAMS: usize = 100;

/// As long as Node's global agent keeps a connection.
const IDLE_TIME: Duration = Duration::from_secs(5);
/// A connection is given up this long before the server's own limit. A later request could cross the server's close.
const MARGIN: Duration = Duration::from_secs(1);
/// The caps are applied at this interval, so that a busy caller's connections survive from one batch to the next.
const SWEEP_INTERVAL: Duration = Duration::from_millis(500);

static POOLS: LazyLock<Mutex<LruCache<Key, Arc<Pool>>>> = LazyLock::new(|| Mutex::new(LruCache::new(MAX_POOLS)));
static IS_SWEEPING: AtomicBool = AtomicBool::new(false);

/// What two exchanges must have in common to share a connection. `Entry::suits` checks what differs within a pool.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    /// Each thread of JavaScript has connections of its own, which close when it ends.
    bridge: u64,
    origin: String,
    /// The id of the TLS settings.
    tls: Option<u32>,
    route: Route,
    is_guarded: bool,
    names: dns::Settings,
    local_address: Option<IpAddr>,
    keep_alive: KeepAlive,
    idle: Idle,
    http2: bool,
    uses_pings: bool,
    /// hyper keeps the header spelling of a connection's first request. None for calls that count on sharing a connection,
    /// whatever their spelling.
    title_case: Option<bool>,
    max_header_size: usize,
}

impl Key {
    fn of(exchange: &Exchange) -> Self {
        let settings = &exchange.call.plan.connection;
        Self {
            bridge: exchange.call.channel.bridge_id(),
            origin: exchange.hop.target.origin().to_owned(),
            tls: exchange.uses_tls().then_some(settings.tls),
            route: exchange.route.without_spelling(),
            is_guarded: exchange.addresses.is_some(),
            names: settings.names.clone(),
            local_address: settings.local_address,
            keep_alive: settings.keep_alive,
            idle: settings.idle,
            http2: exchange.offers_http2(),
            uses_pings: liveness::uses_pings(exchange),
            title_case: (!settings.shares_connections()).then(|| choice::wants_title_case(&exchange.hop.headers)),
            max_header_size: settings.max_header_size(),
        }
    }
}

pub struct Pool {
    /// The connection that was used last is at the end.
    entries: Mutex<Vec<Entry>>,
    max_idle: usize,
    sessions: OnceLock<Arc<Sessions>>,
    /// Held during a dial that offers HTTP/2, so that other exchanges can wait to share that connection.
    pub opening: tokio::sync::Mutex<()>,
    /// Whether the server chose HTTP/1 for the last connection.
    pub declines_http2: AtomicBool,
    /// Whether the SOCKS proxy was found to need no login, although its URL has one.
    pub skips_socks_login: AtomicBool,
}

struct Entry {
    connection: Arc<Connection>,
    expires: Option<Instant>,
}

impl Entry {
    fn users(&self) -> usize {
        Arc::strong_count(&self.connection) - 1
    }

    fn is_idle(&self) -> bool {
        !self.connection.is_http2() || self.users() == 0
    }

    fn has_expired(&self, now: Instant) -> bool {
        self.expires.is_some_and(|expires| expires <= now) && self.is_idle()
    }

    fn suits(&self, exchange: &Exchange) -> bool {
        let connection = &self.connection;
        let is_passed = |passed: &Vec<IpAddr>| connection.peer().is_some_and(|peer| passed.contains(&peer));
        let owner = connection.owner.get();
        let can_carry = if connection.is_http2() {
            // A login must not reach the streams of other callers.
            let needs_it_alone = exchange.logs_in && !matches!(owner, Some(Owner::Pool(_)));
            self.users() < if needs_it_alone { 1 } else { MAX_STREAMS }
        } else {
            let drops_body = exchange.length.is_none() && connection.is_http10.load(Relaxed);
            let may_renegotiate = owner.is_none() && connection.facts().is_some_and(|facts| facts.may_renegotiate);
            !(exchange.needs_http2() || drops_body || may_renegotiate && exchange.avoids_renegotiation())
        };
        can_carry
            && owner.is_none_or(|owner| owner.includes(exchange))
            && exchange.addresses.as_ref().is_none_or(is_passed)
    }
}

impl Pool {
    pub fn of(exchange: &Exchange) -> Arc<Self> {
        let key = Key::of(exchange);
        let max_idle = key.idle.max.unwrap_or(MAX_IDLE_PER_POOL);
        let create = || {
            Arc::new(Self {
                entries: Mutex::default(),
                max_idle,
                sessions: OnceLock::new(),
                opening: tokio::sync::Mutex::default(),
                declines_http2: AtomicBool::new(false),
                skips_socks_login: AtomicBool::new(false),
            })
        };
        POOLS.lock().get_or_insert(key, create).clone()
    }

    pub fn sessions(&self) -> &Arc<Sessions> {
        self.sessions.get_or_init(Arc::default)
    }

    pub fn lend(self: &Arc<Self>, exchange: &Exchange) -> Option<Lease> {
        if !exchange.is_pooled() {
            return None;
        }
        let now = Instant::now();
        let mut entries = self.entries.lock();
        let is_usable = |entry: &Entry| !entry.has_expired(now) && entry.suits(exchange);
        // The caller's own login goes before a connection that was used more recently.
        let may_have_login = exchange.logs_in || exchange.call.plan.connection.shares_connections();
        let has_login = |entry: &Entry| entry.connection.owner.get().is_some() && is_usable(entry);
        let with_login = may_have_login.then(|| entries.iter().rposition(has_login)).flatten();
        let at = with_login.or_else(|| entries.iter().rposition(is_usable))?;
        let is_shared = !entries[at].is_idle();
        let connection = if entries[at].connection.is_http2() {
            entries[at].connection.clone()
        } else {
            entries.remove(at).connection
        };
        drop(entries);
        Some(Lease::new(self, connection, exchange, if is_shared { Use::Shared } else { Use::Again }))
    }

    /// Takes in a connection that has just been made for the exchange.
    pub fn admit(self: &Arc<Self>, connection: Arc<Connection>, exchange: &Exchange) -> Lease {
        self.declines_http2.store(!connection.is_http2(), Relaxed);
        if connection.is_http2() && exchange.is_pooled() {
            self.entries.lock().push(Entry { connection: connection.clone(), expires: None });
        }
        Lease::new(self, connection, exchange, Use::First)
    }

    /// Whether the exchange could be lent a connection that passes the test.
    pub fn has(&self, exchange: &Exchange, test: impl Fn(&Connection) -> bool) -> bool {
        let now = Instant::now();
        self.entries
            .lock()
            .iter()
            .any(|entry| test(&entry.connection) && !entry.has_expired(now) && entry.suits(exchange))
    }

    /// Closes what has expired, and the oldest beyond the caps. Tells whether anything is left that will expire.
    fn sweep(&self, now: Instant, room: &mut usize) -> bool {
        let mut entries = self.entries.lock();
        entries.retain(|entry| !entry.has_expired(now));
        let idle = entries.iter().filter(|entry| entry.is_idle()).count();
        let kept = idle.min(self.max_idle).min(*room);
        *room -= kept;
        entries.extract_if(.., |entry| entry.is_idle()).take(idle - kept).for_each(drop);
        entries.iter().any(|entry| entry.expires.is_some())
    }
}

/// Frees the descriptors that nobody is using.
pub fn close_idle() {
    sweep_all(0);
}

/// Closes the connections of a bridge whose thread has ended. One that is still lent closes when its lease is dropped.
pub fn close_connections(bridge: u64) {
    let mut pools = POOLS.lock();
    let keys: Vec<_> = pools.iter().map(|(key, _)| key).filter(|key| key.bridge == bridge).cloned().collect();
    for key in keys {
        pools.pop(&key);
    }
}

fn sweep_all(mut room: usize) -> bool {
    let now = Instant::now();
    POOLS.lock().iter().fold(false, |will_expire, (_, pool)| pool.sweep(now, &mut room) | will_expire)
}

fn start_sweeping() {
    if IS_SWEEPING.load(Relaxed) {
        return;
    }
    // A lease may be dropped with its bridge, on JavaScript's thread.
    let Ok(runtime) = crate::runtime::handle() else { return };
    IS_SWEEPING.store(true, Relaxed);
    runtime.spawn(async {
        tokio::time::sleep(SWEEP_INTERVAL).await;
        IS_SWEEPING.store(false, Relaxed);
        if sweep_all(MAX_IDLE) {
            start_sweeping();
        }
    });
}

#[derive(Clone, Copy, PartialEq, Debug)]
enum Keep {
    No,
    For(Duration),
    Forever,
}

impl Keep {
    fn of(exchange: &Exchange) -> Self {
        let settings = &exchange.call.plan.connection;
        match settings.idle.timeout() {
            _ if !exchange.is_pooled() => Self::No,
            Some(timeout) => Self::For(timeout),
            None if settings.keep_alive == KeepAlive::Forever => Self::Forever,
            None => Self::For(IDLE_TIME),
        }
    }

    fn after(self, head: &Head) -> Self {
        let says = |word: &str| head.list(CONNECTION).any(|item| item.eq_ignore_ascii_case(word));
        if says("close") || head.version == Version::HTTP_10 && !says("keep-alive") {
            return Self::No;
        }
        match (self, servers_timeout(head).map(|limit| limit.saturating_sub(MARGIN))) {
            (_, None) => self,
            (Self::No, _) | (_, Some(Duration::ZERO)) => Self::No,
            (Self::For(ours), Some(theirs)) => Self::For(ours.min(theirs)),
            (Self::Forever, Some(theirs)) => Self::For(theirs),
        }
    }
}

fn servers_timeout(head: &Head) -> Option<Duration> {
    const KEEP_ALIVE: http::HeaderName = http::HeaderName::from_static("keep-alive");
    let mut parameters = head.list(KEEP_ALIVE).flat_map(|item| item.split(';')).filter_map(|item| item.split_once('='));
    let (_, seconds) = parameters.find(|(name, _)| name.trim().eq_ignore_ascii_case("timeout"))?;
    let seconds: u32 = seconds.trim_matches([' ', '"']).split('.').next()?.parse().ok()?;
    Some(Duration::from_secs(seconds.into()))
}

#[derive(Clone, Copy, PartialEq)]
enum Use {
    First,
    Again,
    /// Beside other HTTP/2 streams.
    Shared,
}

/// The use of a connection by one exchange. Dropping it hands the connection back, if it can serve again.
pub struct Lease {
    pub connection: Arc<Connection>,
    pub is_reused: bool,
    pool: Arc<Pool>,
    keep: Keep,
    is_answered: bool,
    first_read: Option<FirstRead>,
    has_timeout: bool,
    watch: Option<Watch>,
    /// Only on HTTP/2.
    wait: Option<Wait>,
}

impl Lease {
    fn new(pool: &Arc<Pool>, connection: Arc<Connection>, exchange: &Exchange, usage: Use) -> Self {
        let id = connection.facts().and_then(|facts| facts.id);
        match (id, usage) {
            (Some(id), Use::Shared) => read_log::stop_watching(id),
            (Some(id), Use::Again) => id.record_next_prefix(),
            _ => {}
        }
        if exchange.logs_in {
            connection.owner.get_or_init(|| Owner::of(exchange));
        }
        let has_timeout = exchange.call.plan.timeout.or(exchange.call.plan.body_timeout()).is_some();
        let first_read = (usage == Use::First).then(FirstRead::default);
        let watched = id.filter(|_| usage == Use::First || usage == Use::Again && has_timeout);
        let watcher = || Watcher { progress: exchange.progress.clone(), first_read: first_read.clone() };
        Self {
            wait: connection.is_http2().then(|| Wait::new(&connection.last_heard, exchange)),
            connection,
            is_reused: usage != Use::First,
            pool: pool.clone(),
            keep: Keep::of(exchange),
            is_answered: false,
            watch: watched.map(|id| Watch::new(id, watcher())),
            first_read,
            has_timeout,
        }
    }

    /// The first bytes of the answer. On a reused connection at most two characters are known.
    pub fn first_read(&self) -> Option<String> {
        match &self.first_read {
            Some(first_read) => first_read.get().cloned(),
            None => self.connection.facts()?.id?.prefix(),
        }
    }

    pub fn answered(&mut self, head: &Head) {
        (self.is_answered, self.keep) = (true, self.keep.after(head));
        if self.connection.owner.get().is_some_and(|owner| !owner.keeps_connection_after(head.status)) {
            self.retire();
        }
        self.connection.is_http10.store(head.version == Version::HTTP_10, Relaxed);
        self.watch.take_if(|_| !self.has_timeout);
        self.polled(true);
    }

    /// Records whether the server had anything for the exchange when it last looked.
    pub fn polled(&mut self, is_ready: bool) {
        match &mut self.wait {
            Some(wait) if is_ready => wait.heard(),
            Some(wait) => wait.begin(),
            None => {}
        }
    }

    /// The connection takes no further exchange.
    pub fn retire(&mut self) {
        self.keep = Keep::No;
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let expires = if let Keep::For(time) = self.keep { Some(Instant::now() + time) } else { None };
        let mut entries = self.pool.entries.lock();
        let can_serve = if self.connection.is_http2() {
            let listed = entries.iter().position(|entry| Arc::ptr_eq(&entry.connection, &self.connection));
            let is_login_unanswered = !self.is_answered && self.connection.owner.get() == Some(&Owner::Handshake);
            listed.map(|at| entries.remove(at)).is_some() && !is_login_unanswered
        } else {
            self.is_answered
        };
        if can_serve && self.keep != Keep::No && !self.wait.as_ref().is_some_and(Wait::found_silence) {
            entries.push(Entry { connection: self.connection.clone(), expires });
            start_sweeping();
        }
    }
}

#[cfg(test)]
mod tests {
    use http::{HeaderMap, HeaderValue};

    use super::*;

    #[test]
    fn a_connection_is_given_up_a_second_before_the_server_would() {
        let seconds = |count| Keep::For(Duration::from_secs(count));
        for (ours, header, expected) in [
            (seconds(5), "timeout=3, max=100", seconds(2)),
            (seconds(5), "max=100, Timeout = 60", seconds(5)),
            (Keep::Forever, "timeout=60;max=1", seconds(59)),
            (Keep::Forever, "timeout=1", Keep::No),
            (Keep::Forever, "timeout=soon", Keep::Forever),
            (Keep::No, "timeout=60", Keep::No),
        ] {
            let mut headers = HeaderMap::new();
            headers.insert("keep-alive", HeaderValue::from_static(header));
            assert_eq!(ours.after(&Head::new(200, headers)), expected, "{header}");
        }
    }
}
