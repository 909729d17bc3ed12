//! Chooses between the two transports. An exchange is native unless it has a cause to go by Node.
//! docs/transports.md explains each cause.

use std::borrow::Cow;

use super::fallback_cache::{self, Reason};
use super::{Exchange, native};
use crate::error::{Error, Result};
use crate::message::headers::Headers;
use crate::message::hop::Hop;
use crate::message::target::ends_in_number;
use crate::transport::route::Route;
use crate::transport::settings::{NodeCause, Settings, TransportChoice};

/// Why an exchange goes by Node.
#[derive(Clone)]
pub struct Cause {
    /// A stable name, which holds nothing of the caller's request.
    pub id: Cow<'static, str>,
    /// The words for the trace and for errors.
    pub text: Cow<'static, str>,
}

impl Cause {
    pub const fn new(id: &'static str, text: &'static str) -> Self {
        Self { id: Cow::Borrowed(id), text: Cow::Borrowed(text) }
    }

    /// JavaScript's words are fixed, so they serve as the name too.
    fn from_settings(cause: &NodeCause) -> Self {
        Self { id: cause.text.clone().into(), text: cause.text.clone().into() }
    }
}

pub const REFUSED_HANDSHAKE: Cause = Cause::new("refused-handshake", "rustls refuses the handshake");
pub const MAY_RENEGOTIATE: Cause =
    Cause::new("may-renegotiate", "a TLS 1.2 server that may ask for the client certificate by renegotiation");
pub const UNREADABLE: Cause = Cause::new("unreadable-answer", "an answer that hyper or rustls cannot read");
const NUMBERED_HOST: Cause = Cause::new("numbered-host", "a host name that ends in a number");
const SHARED_CONNECTIONS: Cause = Cause::new("shared-connections", "connections shared with a call that went by Node");
pub const SPELLING: &str = "header-spelling";

/// The limit of the http crate's `Uri`.
const MAX_URL_LENGTH: usize = 65_534;

pub fn cause_for_node(exchange: &Exchange) -> Result<Option<Cause>> {
    let plan = &exchange.call.plan;
    let tls_cause = plan.connection.node_tls_cause.as_ref().filter(|_| exchange.uses_tls());
    let from_options = || plan.connection.node_cause.iter().chain(tls_cause);
    let by_listener = |text: &str| Cause { id: "request-listener".into(), text: text.to_owned().into() };
    let binding = from_options().find(|cause| cause.binding).map(|cause| Cause::from_settings(cause));
    let binding =
        binding.or_else(|| exchange.hop.node_cause.as_deref().map(by_listener)).or_else(|| change_by_reqwest(exchange));
    match (plan.connection.transport, binding) {
        (TransportChoice::Node, _) => Ok(Some(Cause::new("options.transport", "options.transport"))),
        (TransportChoice::Native, Some(cause)) => {
            Err(Error::option("transport", format!("'native' cannot honour {}", cause.text)))
        }
        (TransportChoice::Native, None) => Ok(None),
        (TransportChoice::Auto, binding) => Ok(binding
            .or_else(|| from_options().next().map(|cause| Cause::from_settings(cause)))
            .or_else(|| cause_in_spelling(exchange))
            .or_else(|| {
                let is_known =
                    exchange.avoids_renegotiation() && fallback_cache::recalls(Reason::MayRenegotiate, exchange);
                (is_known && !native::has_login_for(exchange)).then_some(MAY_RENEGOTIATE)
            })
            .or_else(|| fallback_cache::recalls(Reason::Handshake, exchange).then_some(REFUSED_HANDSHAKE))),
    }
}

fn change_by_reqwest(exchange: &Exchange) -> Option<Cause> {
    let Exchange { hop, route, .. } = exchange;
    let target = &hop.target;
    match route {
        _ if target.is_rewritten_by_reqwest() => {
            Some(Cause::new("rewritten-path", "a path that reqwest would rewrite"))
        }
        Route::Proxy(proxy) if !proxy.is_socks() && proxy.tunnel.is_some() != target.is_https() => {
            Some(Cause::new("options.tunnel", "options.tunnel"))
        }
        _ if target.url().as_str().len() > MAX_URL_LENGTH => {
            Some(Cause::new("long-url", "a URL of more than 65,534 bytes"))
        }
        // reqwest would hand the brackets to rustls as part of the name.
        Route::Proxy(_) if target.is_https() && target.hostname().contains(':') => {
            Some(Cause::new("ipv6-behind-proxy", "an IPv6 literal behind a proxy"))
        }
        Route::Proxy(proxy) if target.has_stand_in_host() || ends_in_number(&proxy.hostname) => Some(NUMBERED_HOST),
        _ if target.has_stand_in_host() && target.is_https() => Some(NUMBERED_HOST),
        Route::Socket(_) if !cfg!(unix) => Some(Cause::new("named-pipe", "a named pipe")),
        // Node sends the Host header's name in the handshake, and expects it in the certificate.
        _ if target.is_https() && hop.headers.get("host").is_some_and(|host| !names_host(host, target.hostname())) => {
            Some(Cause::new("host-header", "a Host header that names another TLS server"))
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

/// hyper writes header names in lower case or in Title-Case, so only Node can send one such as `SOAPAction`.
///
/// The two transports cannot share a connection. Once a call with `forever` or a pool has gone by Node, the other such
/// calls to that origin follow it for a while. A call whose login is on a native connection stays native.
fn cause_in_spelling(exchange: &Exchange) -> Option<Cause> {
    let odd_name = odd_spelling(exchange)
        .filter(|_| !exchange.offers_http2() || fallback_cache::recalls(Reason::NoHttp2, exchange));
    let cause =
        odd_name.map(|name| Cause { id: SPELLING.into(), text: format!("the spelling of the header {name}").into() });
    if !exchange.call.plan.connection.shares_connections() || exchange.offers_http2() {
        return cause;
    }
    let is_with_node = fallback_cache::recalls(Reason::SharedConnections, exchange);
    if !is_with_node && cause.is_none() || native::has_login_for(exchange) {
        return None;
    }
    // The steps of a login that went before its first header, such as a call that got a 401, were native.
    if !is_with_node && exchange.logs_in && native::has_connection_for(exchange) {
        return None;
    }
    if cause.is_some() || exchange.logs_in {
        fallback_cache::remember(Reason::SharedConnections, exchange);
    }
    cause.or(Some(SHARED_CONNECTIONS))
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

/// Whether the options alone send the hop by Node. If so, `request` listeners can be given Node's own request object.
pub fn is_bound_for_node(settings: &Settings, hop: &Hop) -> bool {
    let has_cause = settings.node_cause.is_some() || hop.target.is_https() && settings.node_tls_cause.is_some();
    settings.transport == TransportChoice::Node || settings.transport == TransportChoice::Auto && has_cause
}

impl Exchange {
    /// Whether only HTTP/2, where names have no case, can carry the request natively.
    pub fn needs_http2(&self) -> bool {
        self.offers_http2() && self.may_go_by_node() && odd_spelling(self).is_some()
    }

    /// Whether the exchange goes by Node if the server may renegotiate. A request that can be repeated is tried natively
    /// first. One that is part of a login stays with the transport that has its connection.
    pub fn avoids_renegotiation(&self) -> bool {
        self.hop.target.is_https() && self.may_go_by_node() && !self.is_repeatable() && !self.logs_in
    }

    /// Whether the header names lose their spelling only because the call shares a connection of that case.
    pub fn is_respelled_by_sharing(&self, is_title_case: bool) -> bool {
        wants_title_case(&self.hop.headers) != is_title_case || self.may_go_by_node() && odd_spelling(self).is_some()
    }

    pub fn may_go_by_node(&self) -> bool {
        self.call.plan.connection.transport == TransportChoice::Auto
    }

    pub fn may_repeat_by_node(&self) -> bool {
        self.may_go_by_node() && self.is_repeatable()
    }
}
