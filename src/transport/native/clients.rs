//! The reqwest clients. TLS, proxy and resolver are fixed per client, so there is one for each set of those.

use std::net::{IpAddr, SocketAddr};
use std::num::NonZeroUsize;
use std::sync::{Arc, LazyLock, Once};
use std::task::{Context, Poll};
use std::time::Duration;

use futures_util::future::BoxFuture;
use lru::LruCache;
use parking_lot::Mutex;
use reqwest::{Certificate, Client, ClientBuilder, Identity};
use rustls::crypto::{CryptoProvider, GetRandomFailed, SecureRandom};
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use serde::Deserialize;
use tokio::sync::OnceCell;

use crate::error::Error;
use crate::runtime;
use crate::transport::dns;
use crate::transport::hook::Hook;
use crate::transport::progress::{CURRENT, Phase};
use crate::transport::route::{Proxy, Route};
use crate::transport::settings::KeepAlive;
use crate::transport::{DEFAULT_MAX_HEADER_SIZE, Exchange, Failure, choice};

/// An evicted client closes its idle connections; those in use finish first.
const MAX_CLIENTS: NonZeroUsize = NonZeroUsize::new(64).unwrap();

/// As long as Node's global agent keeps a connection.
const IDLE_TIME: Duration = Duration::from_secs(5);

/// Node's `maxHeadersCount`.
const MAX_HEADERS: usize = 1000;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Settings {
    /// The bridge, and its number for the TLS options.
    tls: Option<(u64, u32)>,
    /// A connection that one policy accepted is never lent to another.
    guard: Option<(String, u64, u32)>,
    is_pinned: bool,
    route: Route,
    names: dns::Settings,
    local_address: Option<IpAddr>,
    keep_alive: KeepAlive,
    http2: bool,
    title_case: bool,
    max_header_size: usize,
}

/// PEM text, as lib/options/tls.js reads it from the options and from Node's own trust.
#[derive(Deserialize)]
struct TlsMaterial {
    roots: String,
    identity: Option<String>,
    verify: bool,
}

#[derive(Clone)]
pub struct Ready {
    pub client: Client,
    pub verifies: bool,
}

pub async fn client_for(exchange: &Exchange) -> Result<Ready, Failure> {
    static CLIENTS: LazyLock<Mutex<LruCache<Settings, Arc<OnceCell<Ready>>>>> =
        LazyLock::new(|| Mutex::new(LruCache::new(MAX_CLIENTS)));
    let settings = Settings::of(exchange);
    let cell = CLIENTS.lock().get_or_insert_ref(&settings, Arc::default).clone();
    if let Some(ready) = cell.get() {
        return Ok(ready.clone());
    }
    let build = async || {
        if settings.tls.is_none() {
            return settings.build(None);
        }
        let material = exchange.call.link.ask(&Hook::TlsMaterial).await?;
        runtime::compute(true, move || settings.build(Some(material))).await?
    };
    Box::pin(cell.get_or_try_init(build)).await.cloned()
}

impl Settings {
    fn of(exchange: &Exchange) -> Self {
        let (plan, bridge) = (&exchange.call.plan, exchange.call.link.bridge_id());
        Self {
            tls: exchange.uses_tls().then_some((bridge, plan.connection.tls)),
            guard: plan.guard.as_ref().map(|policy| (policy.fingerprint(), bridge, policy.check_address_id)),
            is_pinned: exchange.addresses.is_some(),
            route: exchange.route.clone(),
            names: plan.connection.names.clone(),
            local_address: plan.connection.local_address,
            keep_alive: if exchange.is_replay { KeepAlive::Never } else { plan.connection.keep_alive },
            http2: plan.connection.http2,
            title_case: choice::wants_title_case(&exchange.hop.headers),
            max_header_size: plan.connection.max_header_size.unwrap_or(DEFAULT_MAX_HEADER_SIZE),
        }
    }

    fn build(self, tls: Option<TlsMaterial>) -> Result<Ready, Failure> {
        install_crypto();
        let unusable = |cause: reqwest::Error| Failure::NeedsNode {
            cause: "a key or certificate that rustls cannot use",
            error: Error::option("transport", format!("'native' cannot use options.key and options.cert: {cause:?}")),
        };
        let resolver = Resolver { is_pinned: self.is_pinned, names: self.names };
        let mut builder = Client::builder()
            .redirect(reqwest::redirect::Policy::none())
            .retry(reqwest::retry::never())
            .no_proxy()
            .dns_resolver(resolver)
            .connector_layer(tower_layer::layer_fn(Watched))
            .local_address(self.local_address)
            .http1_max_headers(MAX_HEADERS)
            .http1_allow_obsolete_multiline_headers_in_responses(true)
            .http2_adaptive_window(true)
            .http2_max_header_list_size(u32::try_from(self.max_header_size * 4).unwrap_or(u32::MAX))
            .pool_idle_timeout((self.keep_alive != KeepAlive::Forever).then_some(IDLE_TIME));
        // reqwest's default would cut an upload that a busy server leaves unread for 30 seconds.
        #[cfg(target_os = "linux")]
        {
            builder = builder.tcp_user_timeout(None);
        }
        if self.keep_alive == KeepAlive::Never {
            builder = builder.pool_max_idle_per_host(0);
        }
        if !self.http2 {
            builder = builder.http1_only();
        }
        if self.title_case {
            builder = builder.http1_title_case_headers();
        }
        match self.route {
            Route::Proxy(proxy) => builder = builder.proxy(reqwest_proxy(&proxy)?),
            #[cfg(unix)]
            Route::Socket(path) => builder = builder.unix_socket(path),
            _ => {}
        }
        let verifies = tls.as_ref().is_none_or(|tls| tls.verify);
        let builder = match tls {
            Some(tls) => with_tls(builder, &tls).map_err(unusable)?,
            None => builder.tls_certs_only([]),
        };
        Ok(Ready { client: builder.build().map_err(unusable)?, verifies })
    }
}

fn with_tls(builder: ClientBuilder, tls: &TlsMaterial) -> reqwest::Result<ClientBuilder> {
    // A root that rustls cannot read is left out. If it was the one needed, Node gets its turn.
    let is_usable = |der: &CertificateDer<'_>| rustls::RootCertStore::empty().add(der.clone()).is_ok();
    let roots = CertificateDer::pem_slice_iter(tls.roots.as_bytes()).flatten().filter(is_usable);
    let roots = roots.map(|der| Certificate::from_der(&der)).collect::<reqwest::Result<Vec<_>>>()?;
    let builder = builder.tls_info(true).tls_certs_only(roots).tls_danger_accept_invalid_certs(!tls.verify);
    Ok(match &tls.identity {
        Some(pem) => builder.identity(Identity::from_pem(pem.as_bytes())?),
        None => builder,
    })
}

fn reqwest_proxy(proxy: &Proxy) -> Result<reqwest::Proxy, Error> {
    let invalid = |cause: reqwest::Error| Error::option("proxy", format!("cannot be used: {cause}"));
    let mut built = reqwest::Proxy::all(format!("{}://{}", proxy.scheme, proxy.authority())).map_err(invalid)?;
    if let Some((user, password)) = proxy.login.as_ref().and_then(|login| login.split_once(':')) {
        // reqwest writes these into a URL, and decodes them again.
        built = built.basic_auth(&user.replace('%', "%25"), &password.replace('%', "%25"));
    }
    Ok(match &proxy.tunnel {
        Some(headers) => built.headers(headers.encode()?),
        None => built,
    })
}

struct Resolver {
    /// Gives only what the guard passed for this exchange: there is no second look-up.
    is_pinned: bool,
    names: dns::Settings,
}

impl reqwest::dns::Resolve for Resolver {
    fn resolve(&self, name: reqwest::dns::Name) -> reqwest::dns::Resolving {
        let (is_pinned, names) = (self.is_pinned, self.names.clone());
        let progress = CURRENT.try_with(Arc::clone).ok();
        Box::pin(async move {
            let addresses = if is_pinned {
                let vetted = progress.and_then(|progress| progress.update(|state| state.addresses.clone()));
                vetted.ok_or_else(|| Error::BadAddress("a connection was started outside its call".into()))?
            } else {
                let found = dns::resolve(name.as_str(), &names, &dns::Choice::System).await?;
                if let Some(progress) = progress {
                    progress.looked_up();
                    progress.update(|state| state.addresses = Some(found.clone()));
                }
                found
            };
            Ok(Box::new(addresses.into_iter().map(|address| SocketAddr::new(address, 0))) as reqwest::dns::Addrs)
        })
    }
}

/// Notes when a connection is begun and when it stands.
#[derive(Clone)]
struct Watched<S>(S);

impl<S: tower_service::Service<R, Future: Send + 'static>, R> tower_service::Service<R> for Watched<S> {
    type Response = S::Response;
    type Error = S::Error;
    type Future = BoxFuture<'static, Result<S::Response, S::Error>>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.0.poll_ready(context)
    }

    fn call(&mut self, destination: R) -> Self::Future {
        let _ = CURRENT.try_with(|progress| progress.dialling());
        let connecting = self.0.call(destination);
        Box::pin(async move {
            let connection = connecting.await?;
            // If a pooled connection came free first, this runs on another task and the exchange is not told.
            let _ = CURRENT.try_with(|progress| progress.connected(Phase::Connected));
            Ok(connection)
        })
    }
}

/// reqwest has no event between TCP and TLS, but a handshake begins by drawing random bytes.
#[derive(Debug)]
struct HandshakeClock(&'static dyn SecureRandom);

impl SecureRandom for HandshakeClock {
    fn fill(&self, bytes: &mut [u8]) -> Result<(), GetRandomFailed> {
        let _ = CURRENT.try_with(|progress| progress.connected(Phase::Handshaking));
        self.0.fill(bytes)
    }
}

#[expect(
    deprecated,
    reason = "ring lacks post-quantum key exchange, as Node 20 does, but builds with a C compiler alone"
)]
fn install_crypto() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        let ring = rustls::crypto::ring::default_provider();
        let secure_random = Box::leak(Box::new(HandshakeClock(ring.secure_random)));
        // The default belongs to this addon alone, so nothing can have been installed before.
        let _ = CryptoProvider { secure_random, ..ring }.install_default();
    });
}
