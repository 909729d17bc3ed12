//! One connection, in a reqwest client of its own.
//!
//! A client does not tell which of its connections a request got, and lets a pooled one overtake a dial. One that
//! dials exactly once leaves no doubt about the peer, the certificate, the idle time, or whether anything was sent.

use std::error::Error as StdError;
use std::fmt;
use std::net::{IpAddr, SocketAddr};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock, Weak};
use std::task::{Context, Poll};

use futures_util::future::BoxFuture;
use http::Extensions;
use hyper_util::client::legacy::connect::{self, Connected, HttpInfo};
use parking_lot::Mutex;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use reqwest::tls::TlsInfo;
use reqwest::{Client, ClientBuilder};
use tower_service::Service;

use super::activity;
use super::pool::Pool;
use super::tls::{HANDSHAKE, Handshake, Trust};
use crate::call::Call;
use crate::error::Error;
use crate::message::response::Connection;
use crate::transport::progress::{Phase, Progress};
use crate::transport::route::{Proxy, Route};
use crate::transport::{Exchange, choice, dns};

/// Node's `maxHeadersCount`.
const MAX_HEADERS: usize = 1000;

/// What a stalled reader can leave unread. The connection's window is the largest there is, so it holds up no other.
const STREAM_WINDOW: u32 = 4 * 1024 * 1024;
const CONNECTION_WINDOW: u32 = i32::MAX as u32;

/// How many turns hyper's tasks get to hand back a connection whose response has just ended.
const TURNS_TO_RETURN: usize = 8;

type BoxError = Box<dyn StdError + Send + Sync>;

pub struct Line {
    pub client: Client,
    /// What was dialled, when the host is a name.
    pub address: Option<IpAddr>,
    /// It has carried a login that belongs to the connection, such as NTLM's.
    pub is_authenticated: AtomicBool,
    dial: Arc<Dial>,
}

/// What is known once the connection stands.
pub struct Facts {
    pub connection: Connection,
    pub is_http2: bool,
    pub id: Option<activity::Id>,
}

/// Why the connector sent nothing.
#[derive(Debug, PartialEq)]
pub enum Declined {
    /// The line's one connection is gone.
    Spent,
    /// The server chose HTTP/1, where the request's header names would lose their spelling.
    NotHttp2,
}

impl fmt::Display for Declined {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Spent => "the connection is closed",
            Self::NotHttp2 => "the server does not speak HTTP/2",
        })
    }
}

impl StdError for Declined {}

impl Line {
    /// Nothing is dialled before the first request.
    pub fn new(exchange: &Exchange, pool: &Pool, trust: &Trust, address: Option<IpAddr>) -> Result<Self, Error> {
        activity::install();
        let settings = &exchange.call.plan.connection;
        let opener = Opener {
            progress: exchange.progress.clone(),
            needs_http2: exchange.needs_http2(),
            handshake: Arc::new(Handshake::new(exchange, trust, pool.sessions())),
        };
        let dial = Arc::new(Dial { opener: Mutex::new(Some(opener)), ..Dial::default() });
        let watched = dial.clone();
        let mut builder = builder_for(exchange)
            .tls_backend_preconfigured(trust.config_for(exchange, pool.sessions()))
            .dns_resolver(Resolver::new(exchange, address))
            .connector_layer(tower_layer::layer_fn(move |inner| {
                Connector(Arc::new((Mutex::new(inner), watched.clone())))
            }))
            .local_address(settings.local_address);
        match &exchange.route {
            Route::Proxy(proxy) => builder = builder.proxy(reqwest_proxy(proxy)?),
            #[cfg(unix)]
            Route::Socket(path) => builder = builder.unix_socket(path.as_str()),
            _ => {}
        }
        let client = builder.build().map_err(|cause| Error::Internal(format!("no client: {cause:?}")))?;
        Ok(Self { client, address, is_authenticated: AtomicBool::new(false), dial })
    }

    pub fn facts(&self) -> Option<&Facts> {
        self.dial.facts.get()
    }

    pub fn is_http2(&self) -> bool {
        self.facts().is_some_and(|facts| facts.is_http2)
    }

    /// Whether the address has answered, though TLS may still be under way.
    pub fn is_answered(&self) -> bool {
        self.dial.is_answered.load(Relaxed)
    }

    pub fn peer(&self) -> Option<IpAddr> {
        Some(self.facts()?.connection.remote?.ip())
    }
}

fn builder_for(exchange: &Exchange) -> ClientBuilder {
    let settings = &exchange.call.plan.connection;
    let mut builder = Client::builder()
        .redirect(reqwest::redirect::Policy::none())
        // With any number allowed, each request is copied just in case.
        .retry(reqwest::retry::never().max_retries_per_request(0))
        .no_proxy()
        .tls_info(true)
        .connection_verbose(true)
        .pool_idle_timeout(None)
        .http1_max_headers(MAX_HEADERS)
        .http1_allow_obsolete_multiline_headers_in_responses(true)
        .http2_initial_stream_window_size(STREAM_WINDOW)
        .http2_initial_connection_window_size(CONNECTION_WINDOW)
        .http2_max_header_list_size(u32::try_from(settings.max_header_size() * 4).unwrap_or(u32::MAX));
    // reqwest's default would cut an upload that a busy server leaves unread for 30 seconds.
    #[cfg(target_os = "linux")]
    {
        builder = builder.tcp_user_timeout(None);
    }
    if let Some(delay) = settings.idle.probe_after() {
        builder = builder.tcp_keepalive(delay);
    }
    if choice::wants_title_case(&exchange.hop.headers) {
        builder = builder.http1_title_case_headers();
    }
    builder
}

fn reqwest_proxy(proxy: &Proxy) -> Result<reqwest::Proxy, Error> {
    let invalid = |cause: &dyn StdError| Error::option("proxy", format!("cannot be used: {cause}"));
    let login = proxy.login.as_ref().and_then(|login| login.split_once(':')).map(|(user, password)| {
        let [user, password] = [user, password].map(|text| utf8_percent_encode(text, NON_ALPHANUMERIC));
        format!("{user}:{password}@")
    });
    let url = format!("{}://{}{}", proxy.scheme, login.unwrap_or_default(), proxy.authority());
    // reqwest goes round a proxy whose URL this parser refuses.
    url.parse::<http::Uri>().map_err(|cause| invalid(&cause))?;
    let built = reqwest::Proxy::all(url).map_err(|cause| invalid(&cause))?;
    Ok(match &proxy.tunnel {
        Some(headers) => built.headers(headers.encode()?),
        None => built,
    })
}

/// Gives the line's own address: there is no second look-up.
struct Resolver {
    address: Option<IpAddr>,
    /// A `socks5:` proxy is told the address of this name.
    behind_socks: Option<(String, Weak<Call>)>,
}

impl Resolver {
    fn new(exchange: &Exchange, address: Option<IpAddr>) -> Self {
        let host = exchange.hop.target.hostname();
        let is_socks = matches!(&exchange.route, Route::Proxy(proxy) if proxy.is_socks() && proxy.hostname != host);
        Self { address, behind_socks: is_socks.then(|| (host.into(), Arc::downgrade(&exchange.call))) }
    }
}

impl reqwest::dns::Resolve for Resolver {
    fn resolve(&self, name: reqwest::dns::Name) -> reqwest::dns::Resolving {
        let behind_socks = self.behind_socks.clone().filter(|(host, _)| host == name.as_str());
        let own = self.address;
        Box::pin(async move {
            let addresses = match behind_socks.and_then(|(host, call)| Some((host, call.upgrade()?))) {
                Some((host, call)) => dns::resolve_for(&call, &host, &dns::Choice::System).await?,
                None => Vec::from_iter(own),
            };
            Ok(Box::new(addresses.into_iter().map(|address| SocketAddr::new(address, 0))) as reqwest::dns::Addrs)
        })
    }
}

#[derive(Default)]
struct Dial {
    /// Taken by the one dial that is allowed.
    opener: Mutex<Option<Opener>>,
    is_answered: AtomicBool,
    facts: OnceLock<Facts>,
}

/// The exchange for which the line is opened.
struct Opener {
    progress: Arc<Progress>,
    needs_http2: bool,
    handshake: Arc<Handshake>,
}

/// reqwest clones its connector several times for each request, so that is made cheap.
struct Connector<S>(Arc<(Mutex<S>, Arc<Dial>)>);

impl<S> Clone for Connector<S> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<S, R> Service<R> for Connector<S>
where
    S: Service<R, Error = BoxError, Future: Send + 'static>,
    S::Response: connect::Connection + hyper::rt::Write + Unpin + Send,
{
    type Response = S::Response;
    type Error = BoxError;
    type Future = BoxFuture<'static, Result<S::Response, BoxError>>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), BoxError>> {
        self.0.0.lock().poll_ready(context)
    }

    fn call(&mut self, destination: R) -> Self::Future {
        let (inner, dial) = &*self.0;
        let Some(Opener { progress, needs_http2, handshake }) = dial.opener.lock().take() else {
            return Box::pin(async {
                for _ in 0..TURNS_TO_RETURN {
                    tokio::task::yield_now().await;
                }
                Err(Declined::Spent.into())
            });
        };
        let mut connecting = Box::pin(HANDSHAKE.scope(handshake.clone(), inner.lock().call(destination)));
        let dial = dial.clone();
        Box::pin(async move {
            let watching = std::future::poll_fn(|context| {
                let outcome = connecting.as_mut().poll(context);
                if handshake.has_begun() && !dial.is_answered.swap(true, Relaxed) {
                    progress.connected(Phase::Handshaking);
                }
                outcome
            });
            let mut connection = watching.await?;
            dial.is_answered.store(true, Relaxed);
            let connected = connect::Connection::connected(&connection);
            let is_http2 = connected.is_negotiated_h2();
            if needs_http2 && !is_http2 {
                return Err(Declined::NotHttp2.into());
            }
            let id = activity::identify(&mut connection).await;
            progress.connected(Phase::Connected);
            dial.facts.get_or_init(|| Facts { connection: describe(&connected, &handshake), is_http2, id });
            Ok(connection)
        })
    }
}

fn describe(connected: &Connected, handshake: &Handshake) -> Connection {
    let mut extras = Extensions::new();
    connected.get_extras(&mut extras);
    let addresses = extras.get::<HttpInfo>();
    Connection {
        remote: addresses.map(HttpInfo::remote_addr),
        local: addresses.map(HttpInfo::local_addr),
        is_reused: Some(false),
        ..handshake.finish(extras.get().and_then(TlsInfo::peer_certificate))
    }
}
