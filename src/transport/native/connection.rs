//! One native connection. It has a reqwest client of its own, which `gaps::connector` lets dial exactly once.

use std::error::Error as StdError;
use std::net::{IpAddr, SocketAddr};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Weak};

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use reqwest::{Client, ClientBuilder};

use super::gaps::connector::{Dial, Facts, Opener};
use super::gaps::handshake::Handshake;
use super::pool::Pool;
use super::tls::Trust;
use crate::call::Call;
use crate::error::Error;
use crate::transport::route::{Proxy, Route};
use crate::transport::{Exchange, choice, dns};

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
    /// It has carried a login that belongs to the connection, such as NTLM's.
    pub is_authenticated: AtomicBool,
    /// The last response was in HTTP/1.0. hyper then sends HTTP/1.0 too, and leaves out a body of unknown length.
    pub is_http10: AtomicBool,
    pub dial: Arc<Dial>,
}

impl Connection {
    /// Nothing is dialled before the first request.
    pub fn new(exchange: &Exchange, pool: &Pool, trust: &Trust, address: Option<IpAddr>) -> Result<Self, Error> {
        let settings = &exchange.call.plan.connection;
        let opener = Opener {
            progress: exchange.progress.clone(),
            needs_http2: exchange.needs_http2(),
            handshake: Arc::new(Handshake::new(exchange, trust, pool.sessions())),
        };
        let dial = Dial::new(opener);
        let mut builder = dial
            .attach(builder_for(exchange))
            .tls_backend_preconfigured(trust.config_for(exchange, pool.sessions()))
            .dns_resolver(Resolver::new(exchange, address))
            .local_address(settings.local_address);
        match &exchange.route {
            Route::Proxy(proxy) => builder = builder.proxy(reqwest_proxy(proxy)?),
            #[cfg(unix)]
            Route::Socket(path) => builder = builder.unix_socket(path.as_str()),
            _ => {}
        }
        let client = builder.build().map_err(|cause| Error::Internal(format!("no client: {cause:?}")))?;
        Ok(Self { client, address, is_authenticated: AtomicBool::new(false), is_http10: AtomicBool::new(false), dial })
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
    // reqwest would silently bypass a proxy whose URL this parser refuses.
    url.parse::<http::Uri>().map_err(|cause| invalid(&cause))?;
    let built = reqwest::Proxy::all(url).map_err(|cause| invalid(&cause))?;
    Ok(match &proxy.tunnel {
        Some(headers) => built.headers(headers.encode()?),
        None => built,
    })
}

/// Answers reqwest with the address that was chosen for the connection, so that there is no second look-up.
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
