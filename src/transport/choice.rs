//! The closed list of causes for which an exchange goes by Node. docs/architecture.md explains each.

use std::borrow::Cow;
use std::num::NonZeroUsize;
use std::sync::LazyLock;

use lru::LruCache;
use parking_lot::Mutex;

use super::Exchange;
use crate::error::{Error, Result};
use crate::message::headers::Headers;
use crate::message::hop::Hop;
use crate::transport::route::Route;
use crate::transport::settings::{Settings, TransportChoice};

pub type Cause = Cow<'static, str>;

pub const REFUSED_HANDSHAKE: &str = "rustls refuses the handshake";

/// The bridge, its number for the TLS options, and the origin.
type RefusalKey = (u64, u32, String);

/// The servers that only Node could shake hands with.
static REFUSED: LazyLock<Mutex<LruCache<RefusalKey, ()>>> =
    LazyLock::new(|| Mutex::new(LruCache::new(NonZeroUsize::new(1024).unwrap())));

pub fn cause_for_node(exchange: &Exchange) -> Result<Option<Cause>> {
    let plan = &exchange.call.plan;
    let tls_cause = plan.connection.node_tls_cause.as_ref().filter(|_| exchange.uses_tls());
    let from_options = || plan.connection.node_cause.iter().chain(tls_cause);
    let binding = from_options().find(|cause| cause.binding).map(|cause| cause.text.clone().into());
    let binding: Option<Cause> = binding
        .or_else(|| exchange.hop.node_cause.as_deref().map(|cause| cause.to_owned().into()))
        .or_else(|| change_by_reqwest(exchange).map(Into::into));
    match (plan.connection.transport, binding) {
        (TransportChoice::Node, _) => Ok(Some("options.transport".into())),
        (TransportChoice::Native, Some(cause)) => {
            Err(Error::option("transport", format!("'native' cannot honour {cause}")))
        }
        (TransportChoice::Native, None) => Ok(None),
        (TransportChoice::Auto, binding) => Ok(binding
            .or_else(|| from_options().next().map(|cause| cause.text.clone().into()))
            .or_else(|| odd_spelling(exchange).map(|name| format!("the spelling of the header {name}").into()))
            .or_else(|| was_refused(exchange).then(|| REFUSED_HANDSHAKE.into()))),
    }
}

fn change_by_reqwest(Exchange { hop, route, .. }: &Exchange) -> Option<&'static str> {
    let target = &hop.target;
    match route {
        _ if target.is_rewritten_by_reqwest() => Some("a path that reqwest would rewrite"),
        Route::Proxy(proxy) if !proxy.is_socks() && proxy.tunnel.is_some() != target.is_https() => {
            Some("options.tunnel")
        }
        Route::Socket(_) if !cfg!(unix) => Some("a named pipe"),
        // Node sends this name in the handshake, and expects it in the certificate.
        _ if target.is_https() && hop.headers.get("host").is_some_and(|host| !names_host(host, target.hostname())) => {
            Some("a Host header that names another TLS server")
        }
        _ => None,
    }
}

fn names_host(header: &str, hostname: &str) -> bool {
    let name = match header.strip_prefix('[') {
        Some(literal) => literal.split(']').next(),
        None => header.split(':').next(),
    };
    name.is_some_and(|name| name.eq_ignore_ascii_case(hostname))
}

fn odd_spelling(exchange: &Exchange) -> Option<&str> {
    let is_title_case = |name: &str| {
        name.split('-').all(|word| {
            word.bytes()
                .enumerate()
                .all(|(at, b)| !if at == 0 { b.is_ascii_lowercase() } else { b.is_ascii_uppercase() })
        })
    };
    exchange.hop.headers.iter().map(|(name, _)| name).find(|name| !is_lower_case(name) && !is_title_case(name))
}

fn is_lower_case(name: &str) -> bool {
    !name.bytes().any(|byte| byte.is_ascii_uppercase())
}

pub fn wants_title_case(headers: &Headers) -> bool {
    !headers.iter().all(|(name, _)| is_lower_case(name))
}

fn refusal_key(exchange: &Exchange) -> RefusalKey {
    (exchange.call.link.bridge_id(), exchange.call.plan.connection.tls, exchange.hop.target.origin().to_owned())
}

fn was_refused(exchange: &Exchange) -> bool {
    let mut refused = REFUSED.lock();
    !refused.is_empty() && exchange.uses_tls() && refused.get(&refusal_key(exchange)).is_some()
}

pub fn remember_refusal(exchange: &Exchange) {
    REFUSED.lock().put(refusal_key(exchange), ());
}

/// Whether the options alone send the hop by Node, whose own request its listeners can then be given.
pub fn is_bound_for_node(settings: &Settings, hop: &Hop) -> bool {
    let has_cause = settings.node_cause.is_some() || hop.target.is_https() && settings.node_tls_cause.is_some();
    settings.transport == TransportChoice::Node || settings.transport == TransportChoice::Auto && has_cause
}

impl Exchange {
    pub fn uses_tls(&self) -> bool {
        self.hop.target.is_https() || matches!(&self.route, Route::Proxy(proxy) if proxy.scheme == "https")
    }
}
