//! The connections that wait for another exchange.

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

use super::activity::{self, Opening, Watch, Watcher};
use super::line::Line;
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
/// A request sent this close to the server's own limit could cross its close.
const MARGIN: Duration = Duration::from_secs(1);
/// The caps are applied at this interval, so that a busy caller's connections survive from one batch to the next.
const SWEEP_INTERVAL: Duration = Duration::from_millis(500);

static POOLS: LazyLock<Mutex<LruCache<Key, Arc<Pool>>>> = LazyLock::new(|| Mutex::new(LruCache::new(MAX_POOLS)));
static IS_SWEEPING: AtomicBool = AtomicBool::new(false);

/// All that makes one connection unfit for another's exchange, but for the guard's verdict on its peer.
#[derive(PartialEq, Eq, Hash)]
struct Key {
    origin: String,
    /// The bridge, and its number for the TLS settings.
    tls: Option<(u64, u32)>,
    route: Route,
    is_guarded: bool,
    names: dns::Settings,
    local_address: Option<IpAddr>,
    keep_alive: KeepAlive,
    idle: Idle,
    http2: bool,
    /// A connection keeps the spelling of its first request. None where sharing it matters more.
    title_case: Option<bool>,
    max_header_size: usize,
}

impl Key {
    fn of(exchange: &Exchange) -> Self {
        let settings = &exchange.call.plan.connection;
        Self {
            origin: exchange.hop.target.origin().to_owned(),
            tls: exchange.uses_tls().then(|| (exchange.call.channel.bridge_id(), settings.tls)),
            route: exchange.route.without_spelling(),
            is_guarded: exchange.addresses.is_some(),
            names: settings.names.clone(),
            local_address: settings.local_address,
            keep_alive: settings.keep_alive,
            idle: settings.idle,
            http2: exchange.offers_http2(),
            title_case: (!settings.shares_connections()).then(|| choice::wants_title_case(&exchange.hop.headers)),
            max_header_size: settings.max_header_size(),
        }
    }
}

pub struct Pool {
    /// The last is the one used last. An HTTP/2 connection stays here while it is lent.
    waiting: Mutex<Vec<Waiting>>,
    max_idle: usize,
    sessions: OnceLock<Arc<Sessions>>,
    /// Held while a connection is made that may turn out to serve everyone, by HTTP/2.
    pub opening: tokio::sync::Mutex<()>,
    /// The server's last answer to an offer of HTTP/2.
    pub declines_http2: AtomicBool,
}

struct Waiting {
    line: Arc<Line>,
    expires: Option<Instant>,
}

impl Waiting {
    fn users(&self) -> usize {
        Arc::strong_count(&self.line) - 1
    }

    fn is_idle(&self) -> bool {
        !self.line.is_http2() || self.users() == 0
    }

    fn has_expired(&self, now: Instant) -> bool {
        self.expires.is_some_and(|expires| expires <= now) && self.is_idle()
    }

    fn suits(&self, exchange: &Exchange) -> bool {
        let is_passed = |passed: &Vec<IpAddr>| self.line.peer().is_some_and(|peer| passed.contains(&peer));
        let has_room = if self.line.is_http2() { self.users() < MAX_STREAMS } else { !exchange.needs_http2() };
        has_room && exchange.addresses.as_ref().is_none_or(is_passed)
    }
}

impl Pool {
    pub fn of(exchange: &Exchange) -> Arc<Self> {
        let key = Key::of(exchange);
        let max_idle = key.idle.max.unwrap_or(MAX_IDLE_PER_POOL);
        let create = || {
            Arc::new(Self {
                waiting: Mutex::default(),
                max_idle,
                sessions: OnceLock::new(),
                opening: tokio::sync::Mutex::default(),
                declines_http2: AtomicBool::new(false),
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
        let mut waiting = self.waiting.lock();
        let at = waiting.iter().rposition(|entry| !entry.has_expired(now) && entry.suits(exchange))?;
        let is_shared = !waiting[at].is_idle();
        let line = if waiting[at].line.is_http2() { waiting[at].line.clone() } else { waiting.remove(at).line };
        drop(waiting);
        Some(Lease::new(self, line, exchange, if is_shared { Use::Shared } else { Use::Again }))
    }

    /// Takes in a connection that has just been made for the exchange.
    pub fn admit(self: &Arc<Self>, line: Arc<Line>, exchange: &Exchange) -> Lease {
        self.declines_http2.store(!line.is_http2(), Relaxed);
        if line.is_http2() && exchange.is_pooled() {
            self.waiting.lock().push(Waiting { line: line.clone(), expires: None });
        }
        Lease::new(self, line, exchange, Use::First)
    }

    /// Whether the connection that the exchange would get is part of a login, or would become so.
    pub fn has_login_for(&self, exchange: &Exchange) -> bool {
        let now = Instant::now();
        let waiting = self.waiting.lock();
        let next = waiting.iter().rfind(|entry| !entry.has_expired(now));
        next.is_some_and(|entry| entry.line.is_authenticated.load(Relaxed) || exchange.logs_connection_in())
    }

    /// Closes what has expired, and the oldest beyond the caps. Tells whether anything is left that will expire.
    fn sweep(&self, now: Instant, room: &mut usize) -> bool {
        let mut waiting = self.waiting.lock();
        waiting.retain(|entry| !entry.has_expired(now));
        let idle = waiting.iter().filter(|entry| entry.is_idle()).count();
        let kept = idle.min(self.max_idle).min(*room);
        *room -= kept;
        waiting.extract_if(.., |entry| entry.is_idle()).take(idle - kept).for_each(drop);
        waiting.iter().any(|entry| entry.expires.is_some())
    }
}

/// Frees the descriptors that nobody is using.
pub fn close_idle() {
    sweep_all(0);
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
        match (self, announced_timeout(head).map(|limit| limit.saturating_sub(MARGIN))) {
            (_, None) => self,
            (Self::No, _) | (_, Some(Duration::ZERO)) => Self::No,
            (Self::For(ours), Some(theirs)) => Self::For(ours.min(theirs)),
            (Self::Forever, Some(theirs)) => Self::For(theirs),
        }
    }
}

fn announced_timeout(head: &Head) -> Option<Duration> {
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
    pub line: Arc<Line>,
    pub is_reused: bool,
    pool: Arc<Pool>,
    keep: Keep,
    is_answered: bool,
    opening: Option<Opening>,
    has_timeout: bool,
    watch: Option<Watch>,
}

impl Lease {
    fn new(pool: &Arc<Pool>, line: Arc<Line>, exchange: &Exchange, usage: Use) -> Self {
        let id = line.facts().and_then(|facts| facts.id);
        match (id, usage) {
            (Some(id), Use::Shared) => activity::stop_watching(id),
            (Some(id), Use::Again) => id.glimpse_next_read(),
            _ => {}
        }
        if exchange.call.plan.connection.shares_connections() && exchange.logs_connection_in() {
            line.is_authenticated.store(true, Relaxed);
        }
        let has_timeout = exchange.call.plan.timeout.is_some();
        let opening = (usage == Use::First).then(Opening::default);
        let watched = id.filter(|_| usage == Use::First || usage == Use::Again && has_timeout);
        let watcher = || Watcher { progress: exchange.progress.clone(), opening: opening.clone() };
        Self {
            line,
            is_reused: usage != Use::First,
            pool: pool.clone(),
            keep: Keep::of(exchange),
            is_answered: false,
            watch: watched.map(|id| Watch::new(id, watcher())),
            opening,
            has_timeout,
        }
    }

    /// How the answer began. Of a reused connection at most two characters are known.
    pub fn opening(&self) -> Option<String> {
        match &self.opening {
            Some(opening) => opening.get().cloned(),
            None => self.line.facts()?.id?.glimpse(),
        }
    }

    pub fn answered(&mut self, head: &Head) {
        (self.is_answered, self.keep) = (true, self.keep.after(head));
        self.watch.take_if(|_| !self.has_timeout);
    }

    /// The connection takes no further exchange.
    pub fn retire(&mut self) {
        self.keep = Keep::No;
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let expires = if let Keep::For(time) = self.keep { Some(Instant::now() + time) } else { None };
        let mut waiting = self.pool.waiting.lock();
        let can_serve = if self.line.is_http2() {
            let listed = waiting.iter().position(|entry| Arc::ptr_eq(&entry.line, &self.line));
            listed.map(|at| waiting.remove(at)).is_some()
        } else {
            self.is_answered
        };
        if can_serve && self.keep != Keep::No {
            waiting.push(Waiting { line: self.line.clone(), expires });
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
        for (ours, announced, expected) in [
            (seconds(5), "timeout=3, max=100", seconds(2)),
            (seconds(5), "max=100, Timeout = 60", seconds(5)),
            (Keep::Forever, "timeout=60;max=1", seconds(59)),
            (Keep::Forever, "timeout=1", Keep::No),
            (Keep::Forever, "timeout=soon", Keep::Forever),
            (Keep::No, "timeout=60", Keep::No),
        ] {
            let mut headers = HeaderMap::new();
            headers.insert("keep-alive", HeaderValue::from_static(announced));
            assert_eq!(ours.after(&Head::new(200, headers)), expected, "{announced}");
        }
    }
}
