//! Makes one exchange with a server: a request and its response. `native` makes it with reqwest, and `node` with
//! `node:http`. This module holds what is the same for both: the route, the framing, the timeout and the fall-backs.

mod choice;
pub mod dns;
mod download;
pub mod errno;
mod fallback_cache;
mod hook;
mod max_sockets;
mod native;
mod node;
mod progress;
mod reread;
pub mod restrictions;
pub mod route;
mod settings;
mod unsent;
mod upload;

use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use http::Method;

use self::choice::Cause;
pub use self::choice::is_bound_for_node;
use self::download::Download;
use self::fallback_cache::Reason;
pub use self::native::close_connections;
pub use self::progress::Timings;
use self::progress::{Phase, Progress};
use self::route::Route;
pub use self::settings::Settings;
use crate::call::Call;
use crate::error::{Error, Result};
use crate::message::body::Body;
use crate::message::headers::is_one_of;
use crate::message::hop::{Hop, Payload};
use crate::message::redact;
use crate::message::response::{Head, Response};
use crate::transport::settings::KeepAlive;

/// A request that is ready for the wire.
struct Exchange {
    call: Arc<Call>,
    hop: Hop,
    route: Route,
    /// The addresses that the guard has passed. When they are set, no other may be dialled.
    addresses: Option<Vec<IpAddr>>,
    /// The length of the body, unless it goes in chunks.
    length: Option<u64>,
    /// The request has an NTLM or Negotiate header, which logs in the connection and not just the request.
    logs_in: bool,
    /// A pooled connection was closed under the request, which is now sent again on a new one.
    is_replay: bool,
    /// The server has asked for HTTP/1.1, so HTTP/2 is not offered although the call allows it.
    is_http1_required: AtomicBool,
    progress: Arc<Progress>,
}

enum Failure {
    /// Before any byte of the request was sent, the native transport found that only Node can send it.
    NeedsNode {
        cause: Cause,
        error: Error,
        /// Whether the next connection to this server would have the same trouble.
        is_lasting: bool,
    },
    /// The request was sent, and the answer is one that only Node may be able to read.
    Unreadable(Error),
    /// A pooled connection turned out to be closed.
    Stale(Error),
    Other(Error),
}

impl Failure {
    fn into_error(self) -> Error {
        let (Self::NeedsNode { error, .. } | Self::Unreadable(error) | Self::Stale(error) | Self::Other(error)) = self;
        error
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

pub async fn exchange(mut hop: Hop, call: Arc<Call>) -> Result<Response> {
    let route = route::choose(&call.plan, &mut hop)?;
    let length = frame(&mut hop)?;
    let progress = Arc::new(Progress::new());
    let permit = match call.plan.connection.pool {
        Some(pool) => Some(Box::pin(max_sockets::acquire(&call.channel, pool, hop.target.origin())).await?),
        None => None,
    };
    progress.begin();
    let mut exchange = Exchange {
        call: call.clone(),
        logs_in: logs_connection_in(&hop),
        hop,
        route,
        addresses: None,
        length,
        is_replay: false,
        is_http1_required: AtomicBool::new(false),
        progress: progress.clone(),
    };
    let mut upload = unsent::Owner::new(&progress);
    let Response { head, body } = match progress.within(&call.plan, exchange.run()).await {
        Ok(response) => response,
        Err(error) => return Err(Box::pin(exchange.final_error(error)).await),
    };
    call.has_sent.store(true, Relaxed);
    progress.update(|state| state.timings.response = Some(state.elapsed()));
    if call.plan.time {
        call.channel.tell(&hook::Hook::HeadTimings { timings: progress.update(|state| state.timings) });
    }
    call.trace_response(|| {
        format!(
            "response: {} {}",
            head.status,
            describe_headers(head.headers.iter().map(|(n, v)| (n.as_str(), v.to_str().unwrap_or("…"))))
        )
    });
    check_head(&head, &call)?;
    upload.answered(head.status);
    let body = reread::body(exchange, &head, body);
    Ok(Response { head, body: Body::stream(Download::new(body, call, progress, upload, permit)) })
}

impl Exchange {
    async fn run(&mut self) -> Result<Response> {
        let call = self.call.clone();
        if self.length == Some(0) && matches!(self.hop.payload, Payload::Stream { .. }) {
            Box::pin(upload::expect_empty(call.clone())).await?;
            self.hop.payload = Payload::Empty;
        }
        let mut failed_look_up = None;
        if let Some(policy) = &call.plan.restrictions {
            self.progress.dialling();
            self.addresses = match Box::pin(restrictions::vet(&call, policy, &self.hop.target, &self.route)).await {
                // A mock may answer for a name that has no address. Without one, Node finds nothing to dial.
                Err(error)
                    if policy.trust_proxy
                        && dns::is_miss(&error)
                        && is_bound_for_node(&call.plan.connection, &self.hop) =>
                {
                    failed_look_up = Some(error);
                    Some(Vec::new())
                }
                addresses => addresses?,
            };
            self.progress.looked_up();
        }
        if self.offers_http2() && fallback_cache::recalls(Reason::Http1Required, self) {
            self.is_http1_required.store(true, Relaxed);
        }
        let mut node_cause = choice::cause_for_node(self)?;
        let mut is_node_lasting = false;
        loop {
            self.trace(node_cause.as_ref());
            let outcome = match &node_cause {
                Some(cause) => Box::pin(node::send(self, cause)).await,
                None => native::send(self).await,
            };
            match outcome {
                Ok(response) => {
                    if is_node_lasting {
                        fallback_cache::remember(Reason::Handshake, self);
                    }
                    return Ok(response);
                }
                Err(Failure::NeedsNode { cause, is_lasting, .. }) if self.may_go_by_node() => {
                    (node_cause, is_node_lasting) = (Some(cause), is_lasting);
                }
                Err(Failure::Unreadable(_)) if self.may_repeat_by_node() => {
                    call.note("unreadable-answer-resent");
                    self.prepare_to_repeat();
                    node_cause = Some(choice::UNREADABLE);
                }
                Err(Failure::Unreadable(error)) => {
                    call.note("unreadable-answer-fails");
                    return Err(error);
                }
                Err(Failure::Stale(_)) if !self.is_replay && self.is_repeatable() => {
                    call.trace(|| "the pooled connection was closed; sending again on a new one".into());
                    call.note("resent-on-dead-connection");
                    self.prepare_to_repeat();
                    self.is_replay = true;
                }
                Err(Failure::Other(error)) if dns::is_miss(&error) => return Err(failed_look_up.unwrap_or(error)),
                Err(failure) => return Err(failure.into_error()),
            }
        }
    }

    /// The server may have read the request already, and would then refuse a Digest answer with the same count.
    fn prepare_to_repeat(&mut self) {
        self.call.has_sent.store(true, Relaxed);
        self.call.renew_digest(&mut self.hop);
    }

    /// Records whether any of the request was sent, and corrects a timeout accordingly. A timeout with `connect: true`
    /// promises that no byte of the call has been sent, by this exchange or an earlier one.
    async fn final_error(&self, error: Error) -> Error {
        let (phase, node_exchange) = self.progress.update(|state| (state.phase, state.node_exchange));
        let is_connect_timeout = matches!(error, Error::Timeout { connecting: true });
        let has_sent = match node_exchange.filter(|_| is_connect_timeout) {
            // A busy JavaScript thread may connect and write before it hears of the timeout.
            Some(exchange) => self.call.channel.ask(&hook::Hook::CancelExchange { exchange }).await.unwrap_or(true),
            None => matches!(phase, Phase::Connected | Phase::Pooled),
        };
        match (is_connect_timeout, has_sent, self.call.has_sent.fetch_or(has_sent, Relaxed)) {
            (true, true, _) => Error::Timeout { connecting: false },
            (true, false, true) => Error::ReconnectTimeout,
            _ => error,
        }
    }

    /// The name that we must look up for the proxy. A `socks5:` proxy is given an address, where `socks5h:` is given the name.
    fn name_behind_socks(&self) -> Option<&str> {
        let is_socks5 = matches!(&self.route, Route::Proxy(proxy) if proxy.scheme == "socks5");
        (is_socks5 && self.hop.target.literal().is_none()).then(|| self.hop.target.hostname())
    }

    fn is_repeatable(&self) -> bool {
        self.hop.method.is_idempotent() && self.hop.payload.is_replayable()
    }

    /// Whether the exchange may use a pooled connection, and leave its own in the pool.
    fn is_pooled(&self) -> bool {
        let settings = &self.call.plan.connection;
        // A rotating proxy chooses the exit address for each tunnel, so a tunnel is used again only on request.
        let is_tunnel = matches!(&self.route, Route::Proxy(proxy) if !proxy.forwards());
        let may_reuse = !is_tunnel || settings.asks_for_tunnel_reuse() || self.logs_in;
        may_reuse && !self.is_replay && settings.keep_alive != KeepAlive::Never
    }

    fn uses_tls(&self) -> bool {
        self.hop.target.is_https() || self.route.has_tls()
    }

    fn offers_http2(&self) -> bool {
        self.call.plan.connection.http2 && self.hop.target.is_https() && !self.is_http1_required.load(Relaxed)
    }

    fn trace(&self, node_cause: Option<&Cause>) {
        self.call.trace(|| {
            let Hop { method, target, headers, .. } = &self.hop;
            let transport = node_cause.map_or_else(|| "native".into(), |cause| format!("node ({})", cause.text));
            let via = if let Route::Proxy(proxy) = &self.route {
                format!(", proxy {}", proxy.authority())
            } else {
                String::new()
            };
            format!(
                "request: {method} {} transport {transport}{via} {}",
                target.redacted(),
                describe_headers(headers.iter())
            )
        });
    }
}

fn logs_connection_in(hop: &Hop) -> bool {
    let logins = hop.headers.iter().filter(|(name, _)| is_one_of(name, &["authorization", "proxy-authorization"]));
    let mut schemes = logins.filter_map(|(_, login)| login.split_ascii_whitespace().next());
    schemes.any(|scheme| is_one_of(scheme, &["ntlm", "negotiate"]))
}

/// Makes Content-Length and Transfer-Encoding agree with the body, and returns the body's length if it is known.
fn frame(hop: &mut Hop) -> Result<Option<u64>> {
    let headers = &mut hop.headers;
    let is_chunked = headers.has("transfer-encoding");
    let length = match &hop.payload {
        Payload::Empty => Some(0),
        _ if is_chunked => None,
        Payload::Bytes(bytes) => Some(bytes.len() as u64),
        Payload::Stream { .. } => {
            let invalid = |_| Error::option("headers", "has a Content-Length that is not a number");
            headers.get("content-length").map(|text| text.trim().parse().map_err(invalid)).transpose()?
        }
    };
    match length {
        Some(length) => {
            headers.remove("transfer-encoding");
            if length > 0 || hop.method != Method::GET || headers.has("content-length") {
                headers.set("content-length", itoa::Buffer::new().format(length));
            }
        }
        None => {
            headers.remove("content-length");
            let codings = headers.all("transfer-encoding").flat_map(|line| line.split(',')).map(str::trim);
            let others = codings.filter(|coding| !coding.is_empty() && !coding.eq_ignore_ascii_case("chunked"));
            let value = others.chain(["chunked"]).collect::<Vec<_>>().join(", ");
            headers.set("transfer-encoding", value);
        }
    }
    Ok(length)
}

fn check_head(head: &Head, call: &Call) -> Result<()> {
    let size = head.wire_size();
    // Node's parser leaves the separators out when it counts. On Node's transport it has applied the limit already.
    let counted = size - 4 * head.headers.len() - "HTTP/1.1 200 \r\n\r\n".len();
    let within_limit = call.network.add(size);
    if head.connection.node_exchange.is_none() && counted > call.plan.connection.max_header_size() {
        return Err(Error::HeaderOverflow { guarded: false });
    }
    within_limit
}

fn describe_headers<'a>(headers: impl Iterator<Item = (&'a str, &'a str)>) -> String {
    let lines = headers.map(|(name, value)| format!("{name}: {}", redact::field(name, value)));
    format!("{{ {} }}", lines.collect::<Vec<_>>().join(", "))
}
