//! One native connection. It has a reqwest client of its own, which `gaps::connector` lets dial exactly once.

use std::error::Error as StdError;
use std::net::{IpAddr, SocketAddr};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use reqwest::{Client, ClientBuilder};

use super::gaps::connector::{Dial, Facts, Opener};
use super::gaps::handshake::Handshake;
use super::liveness::{self, LastHeard};
use super::login::Owner;
use super::pool::Pool;
use super::tls::Trust;
use crate::error::Error;
use crate::transport::route::{Proxy, Route};
use crate::transport::{Exchange, choice};

/// Node's `maxHeadersCount`.
const MAX_HEADERS: usize = 1000;

/// The most that a stalled reader can leave unread on an HTTP/2 stream. The connection's window is the largest that the
/// protocol allows, so such a reader holds up no other stream.
const STREAM_WINDOW: u32 = 4 * 1024 * 1024;
const CONNECTION_WINDOW: u32 = i32::MAX as u32;

pub struct Connection {
    pub client: Client,
    /// The address that was dialled, if the host is a name.
    pub address: Option<IpAddr>,
    /// Set once it has carried a login that belongs to the connection, such as NTLM's.
    pub owner: OnceLock<Owner>,
    /// The last response was in HTTP/1.0. hyper then sends HTTP/1.0 too, and leaves out a body of unknown length.
    pub is_http10: AtomicBool,
    pub is_title_case: bool,
    pub last_heard: LastHeard,
    pub dial: Arc<Dial>,
}

/// What all the connections that are dialled for one exchange have in common.
pub struct Setup<'a> {
    pub exchange: &'a Exchange,
    pub pool: &'a Pool,
    pub trust: Arc<Trust>,
    /// The server's address, which a `socks5:` proxy is given in place of its name.
    pub behind_socks: Option<IpAddr>,
    /// The SOCKS proxy needs no login, so the one in its URL is not offered.
    pub skips_socks_login: bool,
}

impl Connection {
    /// Nothing is dialled before the first request.
    pub fn new(setup: &Setup<'_>, address: Option<IpAddr>) -> Result<Self, Error> {
        let Setup { exchange, pool, trust, .. } = setup;
        let host = exchange.hop.target.hostname();
        let is_proxy_too = matches!(&exchange.route, Route::Proxy(proxy) if proxy.hostname == host);
        let behind_socks = setup.behind_socks.filter(|_| !is_proxy_too).map(|address| (host.to_owned(), address));
        let settings = &exchange.call.plan.connection;
        let opener = Opener {
            progress: exchange.progress.clone(),
            needs_http2: exchange.needs_http2(),
            avoids_renegotiation: exchange.avoids_renegotiation(),
            handshake: Arc::new(Handshake::new(exchange, trust, pool.sessions())),
        };
        let dial = Dial::new(opener);
        let mut builder = dial
            .attach(builder_for(exchange))
            .tls_backend_preconfigured(trust.config_for(exchange, pool.sessions()))
            .dns_resolver(Resolver { address, behind_socks })
            .local_address(settings.local_address);
        match &exchange.route {
            Route::Proxy(proxy) => builder = builder.proxy(reqwest_proxy(proxy, setup.skips_socks_login)?),
            #[cfg(unix)]
            Route::Socket(path) => builder = builder.unix_socket(path.as_str()),
            _ => {}
        }
        let client = builder.build().map_err(|cause| Error::Internal(format!("no client: {cause:?}")))?;
        Ok(Self {
            client,
            address,
            owner: OnceLock::new(),
            is_http10: AtomicBool::new(false),
            is_title_case: choice::wants_title_case(&exchange.hop.headers),
            last_heard: LastHeard::default(),
            dial,
        })
    }

    pub fn facts(&self) -> Option<&Facts> {
        self.dial.facts()
    }

    pub fn is_http2(&self) -> bool {
        self.facts().is_some_and(|facts| facts.is_http2)
    }

    pub fn peer(&self) -> Option<IpAddr> {
        Some(self.facts()?.connection.remote?.ip())
    }
}

fn builder_for(exchange: &Exchange) -> ClientBuilder {
    let settings = &exchange.call.plan.connection;
    let mut builder = Client::builder()
        .redirect(reqwest::redirect::Policy::none())
        // If any retry were allowed, reqwest would copy each request in advance.
        .retry(reqwest::retry::never().max_retries_per_request(0))
        .no_proxy()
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
    if liveness::uses_pings(exchange) {
        builder = liveness::with_pings(builder);
    }
    if choice::wants_title_case(&exchange.hop.headers) {
        builder = builder.http1_title_case_headers();
    }
    builder
}

fn reqwest_proxy(proxy: &Proxy, skips_login: bool) -> Result<reqwest::Proxy, Error> {
    let invalid = |cause: &dyn StdError| Error::option("proxy", format!("cannot be used: {cause}"));
    let login = proxy.login.as_ref().filter(|_| !skips_login).and_then(|login| login.split_once(':')).map(
        |(user, password)| {
            let [user, password] = [user, password].map(|text| utf8_percent_encode(text, NON_ALPHANUMERIC));
            format!("{user}:{password}@")
        },
    );
    let url = format!("{}://{}{}", proxy.scheme, login.unwrap_or_default(), proxy.authority());
    // reqwest would silently bypass a proxy whose URL this parser refuses.
    url.parse::<http::Uri>().map_err(|cause| invalid(&cause))?;
    let built = reqwest::Proxy::all(url).map_err(|cause| invalid(&cause))?;
    Ok(match &proxy.tunnel {
        Some(headers) => built.headers(headers.encode()?),
        None => built,
    })
}

/// Answers reqwest with the addresses that were looked up already, so that there is no second look-up.
struct Resolver {
    address: Option<IpAddr>,
    /// The server's name and address, for a `socks5:` proxy.
    behind_socks: Option<(String, IpAddr)>,
}

impl reqwest::dns::Resolve for Resolver {
    fn resolve(&self, name: reqwest::dns::Name) -> reqwest::dns::Resolving {
        let behind_socks = self.behind_socks.as_ref().filter(|(host, _)| host == name.as_str());
        let address = behind_socks.map(|&(_, address)| address).or(self.address);
        let found: reqwest::dns::Addrs = Box::new(address.into_iter().map(|address| SocketAddr::new(address, 0)));
        Box::pin(std::future::ready(Ok(found)))
    }
}
