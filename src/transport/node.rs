//! An exchange made by `node:http`. lib/node-transport/exchange.js is the other end.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use async_stream::try_stream;
use futures_util::TryStreamExt;
use http::{HeaderMap, HeaderName, Version};
use serde::{Deserialize, Serialize};

use super::choice::Cause;
use super::hook::Hook;
use super::progress::{Phase, Progress};
use super::upload::Upload;
use super::{Exchange, Failure, native};
use crate::bridge::{CallChannel, Message, StreamReader};
use crate::error::{Error, Result};
use crate::message::body::Body;
use crate::message::headers::{Headers, encode_value};
use crate::message::response::{Connection, Head, Response};
use crate::transport::dns;
use crate::transport::route::Route;

const USUAL_HEADERS: usize = 12;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct NodeExchange<'a> {
    /// The id of the cause for which the exchange goes by Node.
    cause: &'a str,
    method: &'a str,
    https: bool,
    hostname: &'a str,
    port: u16,
    path: &'a str,
    headers: &'a Headers,
    route: &'a Route,
    /// When set, the only addresses to dial: the server's, or the proxy's.
    addresses: Option<&'a [IpAddr]>,
    /// The server's address, which a `socks5:` proxy is given in place of its name.
    behind_socks: Option<IpAddr>,
    /// Whether anything but a direct connection to those addresses is a breach.
    is_guarded: bool,
    is_replay: bool,
    is_pooled: bool,
    /// The request logs in a connection that its call did not ask to keep. See native/login.rs.
    is_handshake: bool,
    /// The body follows by `WriteExchange`.
    has_more: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum Signal {
    Queued,
    Socket {
        connecting: bool,
    },
    Lookup,
    Connect,
    /// Bytes have come from the server.
    Heard,
    Trailers(Vec<String>),
    /// Something patched `http.request` and gave the request to another agent.
    Diverted,
}

pub async fn send(exchange: &Exchange, cause: &Cause) -> std::result::Result<Response, Failure> {
    let Exchange { call, hop, route, progress, .. } = exchange;
    let target = &hop.target;
    let mut headers = hop.headers.clone();
    if !headers.has("host") {
        headers.set("host", target.authority());
    }
    headers.encode()?;
    progress.dialling();
    let through_route = |error| native::through_route(error, route);
    let behind_socks = match exchange.name_behind_socks() {
        Some(name) => Box::pin(dns::resolve_as_node(call, name)).await.map_err(through_route)?.first().copied(),
        None => None,
    };
    let addresses = addresses_to_dial(exchange).await.map_err(through_route)?;
    let (whole, pieces) = match Upload::of(exchange) {
        Upload::Whole(bytes) => (Some(bytes).filter(|bytes| !bytes.is_empty()), None),
        Upload::Pieces(pieces) => (None, Some(pieces)),
    };
    let is_forwarded = matches!(route, Route::Proxy(proxy) if proxy.forwards());
    let request = NodeExchange {
        cause: &cause.id,
        method: hop.method.as_str(),
        https: target.is_https(),
        hostname: target.hostname(),
        port: target.port(),
        path: if is_forwarded { &target.public_href() } else { target.path() },
        headers: &headers,
        route,
        addresses: addresses.as_deref(),
        behind_socks,
        is_guarded: exchange.addresses.is_some(),
        is_replay: exchange.is_replay,
        is_pooled: exchange.is_pooled(),
        is_handshake: exchange.logs_in && !call.plan.connection.shares_connections(),
        has_more: pieces.is_some(),
    };
    let mut reader = call.channel.open(&Hook::Exchange(&request), whole);
    progress.update(|state| state.node_exchange = Some(reader.id));
    if let Some(pieces) = pieces {
        tokio::spawn(write_body(call.channel.clone(), reader.id, pieces));
    }
    let head = read_head(&mut reader, progress).await.map_err(|error| {
        match (progress.update(|state| state.upload_error.take()), error) {
            (Some(error), _) => error.into(),
            (None, Error::Foreign(foreign)) if foreign.reused && matches!(&*foreign.code, "ECONNRESET" | "EPIPE") => {
                Failure::Stale(Error::Foreign(foreign))
            }
            (None, Error::Foreign(foreign)) if foreign.code == "HPE_HEADER_OVERFLOW" => {
                Error::HeaderOverflow { guarded: false }.into()
            }
            (None, error) => dns::blame_descriptors(error, target.hostname()).into(),
        }
    })?;
    let (call, progress) = (call.clone(), progress.clone());
    let body = Body::stream(try_stream! {
        loop {
            match reader.next().await? {
                Message::Data(chunk) => yield chunk,
                Message::Value { json, .. } => match StreamReader::parse(&json)? {
                    Signal::Trailers(trailers) => call.report.lock().trailers = trailers,
                    _ => progress.touch(),
                },
                _ => break,
            }
        }
    });
    Ok(Response { head, body })
}

/// The addresses that the guard passed, or that the `dns` option finds. With None, Node asks `dns.lookup` itself.
async fn addresses_to_dial(exchange: &Exchange) -> Result<Option<Vec<IpAddr>>> {
    let plan = &exchange.call.plan;
    let host = match &exchange.route {
        Route::Direct => exchange.hop.target.hostname(),
        Route::Proxy(proxy) => &proxy.hostname,
        Route::Socket(_) => return Ok(None),
    };
    match &plan.connection.names.resolver {
        Some(choice) if exchange.addresses.is_none() && host.parse::<IpAddr>().is_err() => {
            dns::resolve(host, &plan.connection.names, choice).await.map(Some)
        }
        _ => Ok(exchange.addresses.clone()),
    }
}

async fn read_head(reader: &mut StreamReader, progress: &Progress) -> Result<Head> {
    loop {
        let json = match reader.next().await? {
            Message::Value { json, .. } => json,
            Message::Text(text) => return Ok(head_from(&text, reader.id)),
            _ => return Err(Error::Internal("Node sent a body before its head".into())),
        };
        match StreamReader::parse(&json)? {
            Signal::Queued => progress.update(|state| state.phase = Phase::Queued),
            Signal::Socket { connecting } => {
                if progress.update(|state| state.phase == Phase::Queued || state.timings.lookup.is_none()) {
                    progress.begin();
                }
                progress.update(|state| state.phase = if connecting { Phase::Dialling } else { Phase::Pooled });
            }
            Signal::Lookup => progress.looked_up(),
            Signal::Connect => progress.connected(Phase::Connected),
            Signal::Heard | Signal::Trailers(_) => progress.touch(),
            Signal::Diverted => {
                return Err(Error::BadAddress(
                    "a patched http.request would choose the address to dial, out of the guard's sight".into(),
                ));
            }
        }
    }
}

/// Reads the text that lib/node-transport/head.js writes. A header that only a lenient parser accepts is left out here,
/// but the caller still finds it in Node's own response.
fn head_from(text: &str, exchange: u32) -> Head {
    let mut lines = text.split('\n');
    let [status, minor, remote, reason] = std::array::from_fn(|_| lines.next().unwrap_or_default());
    let mut headers = HeaderMap::with_capacity(USUAL_HEADERS);
    while let Some((name, value)) = lines.next().zip(lines.next()) {
        if let (Ok(name), Some(value)) = (HeaderName::from_bytes(name.as_bytes()), encode_value(value)) {
            let _ = headers.try_append(name, value);
        }
    }
    Head {
        reason: encode_value(reason).map(|text| text.as_bytes().to_vec().into()),
        version: if minor == "0" { Version::HTTP_10 } else { Version::HTTP_11 },
        connection: Connection {
            node_exchange: Some(exchange),
            remote: remote.parse().ok().map(|address| SocketAddr::new(address, 0)),
            ..Connection::default()
        },
        ..Head::new(status.parse().ok().filter(|&status| status < 1000).unwrap_or(0), headers)
    }
}

/// If the body fails, Node's request is destroyed. The caller then gets `upload_error` in place of that request's error.
async fn write_body(channel: Arc<CallChannel>, exchange: u32, mut pieces: Body) {
    let hook = Hook::WriteExchange { exchange };
    loop {
        let Ok(piece) = pieces.try_next().await else { return channel.tell(&Hook::CancelExchange { exchange }) };
        let is_last = piece.is_none();
        let is_open = channel.open(&hook, piece).value::<bool>().await.is_ok_and(|(is_open, _)| is_open);
        if is_last || !is_open {
            return;
        }
    }
}
