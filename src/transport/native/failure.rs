//! Translates reqwest's errors into the ones that Node gives, and decides which of them allow another attempt.

use std::io::{self, ErrorKind};

use rustls::{AlertDescription, CertificateError};
use serde_json::{Map, Value, json};

use super::connection::Connection;
use super::gaps::connector::Declined;
use super::gaps::messages::{Message, behind_socks_error, find, root_message, says};
use super::pool::{self, Lease};
use crate::error::{Coded, Error};
use crate::transport::choice::{Cause, MAY_RENEGOTIATE, REFUSED_HANDSHAKE, SPELLING};
use crate::transport::fallback_cache::{self, Reason};
use crate::transport::route::Route;
use crate::transport::{Exchange, Failure, errno};

const TRY_NODE: &str = "Node may be able to read this server's answer: set transport: 'node'";

fn hang_up() -> Error {
    Error::coded("ECONNRESET", "socket hang up")
}

pub fn tunnel_refused(status: Option<u16>) -> Error {
    match status.filter(|status| !(200..300).contains(status)) {
        Some(status) => no_tunnel(&format!("statusCode={status}"), json!({ "statusCode": status })),
        None => no_tunnel(&format!("cause=an odd answer to CONNECT. {TRY_NODE}"), json!({})),
    }
}

/// The failure for a 101 response to a request without Upgrade. Node gives no response in that case either.
pub fn unasked_upgrade() -> Failure {
    Failure::Unreadable(Error::coded("ECONNRESET", "The server switched protocols without being asked to"))
}

pub fn not_http2() -> Failure {
    let cause = Cause::new(SPELLING, "the spelling of a header, as the server does not speak HTTP/2");
    Failure::NeedsNode { cause, error: Error::NotReplayable("A server that does not speak HTTP/2"), is_lasting: false }
}

/// Translates a failure to connect. Nothing of the request has been sent.
pub fn before_connection(error: &reqwest::Error, connection: &Connection, exchange: &Exchange) -> Failure {
    let by_node = |cause, error, is_lasting| Failure::NeedsNode { cause, error, is_lasting };
    let route = &exchange.route;
    if error.is_builder() {
        let cause = Cause::new("refused-url", "a URL that reqwest refuses");
        let error = Error::option("transport", format!("'native' cannot honour {}", cause.text));
        return by_node(cause, error, false);
    }
    match find(error) {
        Some(Declined::NotHttp2) => {
            fallback_cache::remember(Reason::NoHttp2, exchange);
            return not_http2();
        }
        Some(Declined::MayRenegotiate) => {
            fallback_cache::remember(Reason::MayRenegotiate, exchange);
            return by_node(MAY_RENEGOTIATE, Error::NotReplayable("A server that may renegotiate TLS"), false);
        }
        Some(Declined::Spent) | None => {}
    }
    if let Some(refusal) = find::<rustls::Error>(error) {
        let is_lasting = *refusal != rustls::Error::AlertReceived(AlertDescription::InternalError);
        return by_node(REFUSED_HANDSHAKE, tls(refusal), is_lasting);
    }
    if says(error, Message::TunnelWantsLogin) {
        return tunnel_refused(Some(407)).into();
    }
    if says(error, Message::TunnelRefused) {
        return by_node(
            Cause::new("refused-connect", "an answer to CONNECT that reqwest does not pass on"),
            tunnel_refused(None),
            false,
        );
    }
    let behind_socks = behind_socks_error(error);
    let system_error = |peer| find(error).or(behind_socks.as_ref()).and_then(|cause| system(cause, peer));
    // Some servers hang up on a hello that they dislike, but so does a passing fault of the network.
    if connection.dial.has_begun_tls() && !says(error, Message::TunnelFailed) {
        let lost = "Client network socket disconnected before secure TLS connection was established";
        let error = match system_error(None) {
            Some(Error::Coded(mut coded)) => {
                coded.details.insert("handshake".into(), true.into());
                Error::Coded(coded)
            }
            _ => connection_reset(lost.into(), "handshake", true.into()),
        };
        return by_node(Cause::new("lost-handshake", "the connection was lost during the handshake"), error, false);
    }
    let target = &exchange.hop.target;
    let dialled = |host: &str| connection.address.map_or_else(|| host.to_owned(), |address| address.to_string());
    let peer = match route {
        Route::Direct => (dialled(target.hostname()), Some(target.port())),
        Route::Proxy(proxy) => (dialled(&proxy.hostname), Some(proxy.port)),
        Route::Socket(path) => (path.clone(), None),
    };
    let known = find::<Error>(error).cloned().or_else(|| system_error(Some(peer)));
    through_route(known.unwrap_or_else(|| Error::coded("ECONNRESET", root_message(error))), route).into()
}

/// Words a failure to connect as request 2.88 does. A lack of descriptors is reported as it is, with a proxy too.
pub fn through_route(error: Error, route: &Route) -> Error {
    match route {
        _ if matches!(error.code(), "EMFILE" | "ENFILE") => {
            pool::close_idle();
            error
        }
        Route::Proxy(proxy) if !proxy.forwards() => {
            no_tunnel(&format!("cause={error}"), json!({ "code": error.code() }))
        }
        _ => error,
    }
}

/// `cause` becomes `error.tunnel`, so that a program need not read the message.
fn no_tunnel(detail: &str, cause: Value) -> Error {
    connection_reset(format!("tunneling socket could not be established, {detail}"), "tunnel", cause)
}

fn connection_reset(message: String, field: &str, value: Value) -> Error {
    let details = Map::from_iter([(field.to_owned(), value)]);
    Coded { code: "ECONNRESET", message, details, ..Coded::default() }.into()
}

/// How we know that the server did not act on a request.
#[derive(PartialEq)]
pub enum Unprocessed {
    NeverSent,
    GoneAway,
    StreamRefused,
    /// RFC 9113, section 7.
    Http1Required,
}

pub fn unprocessed(error: &reqwest::Error, lease: &Lease) -> Option<Unprocessed> {
    if find(error) == Some(&Declined::Spent) {
        return Some(Unprocessed::NeverSent);
    }
    if !lease.connection.is_http2() {
        return None;
    }
    match find::<h2::Error>(error).filter(|cause| cause.is_remote()) {
        Some(cause) if cause.reason() == Some(h2::Reason::HTTP_1_1_REQUIRED) => Some(Unprocessed::Http1Required),
        // h2 gives this only to the streams above the last that the server says it has processed.
        Some(cause) if cause.is_go_away() => Some(Unprocessed::GoneAway),
        Some(cause) => (cause.reason() == Some(h2::Reason::REFUSED_STREAM)).then_some(Unprocessed::StreamRefused),
        None => find::<hyper::Error>(error).is_some_and(hyper::Error::is_canceled).then_some(Unprocessed::GoneAway),
    }
}

pub fn before_response(error: &reqwest::Error, lease: &Lease, exchange: &Exchange) -> Failure {
    if let Some(error) = exchange.progress.update(|state| state.upload_error.take()) {
        return error.into();
    }
    if let Some(cause) = find::<rustls::Error>(error) {
        return tls_in_session(cause);
    }
    let by_hyper = find::<hyper::Error>(error);
    if let Some(cause) = by_hyper.filter(|cause| cause.is_parse()) {
        return unparsable(error, cause, lease.first_read().as_deref(), exchange);
    }
    if says(error, Message::SpokeFirst) && !lease.is_reused {
        let error = Error::coded("EPROTO", format!("The server spoke before it was asked. {TRY_NODE}"));
        return Failure::NeedsNode {
            cause: Cause::new("server-speaks-first", "a server that speaks first"),
            error,
            is_lasting: false,
        };
    }
    let by_h2 = find::<h2::Error>(error);
    let by_system = find::<io::Error>(error).or_else(|| by_h2?.get_io());
    let is_closed = by_hyper.is_some_and(|cause| cause.is_incomplete_message() || cause.is_closed())
        || by_system.is_some_and(|cause| matches!(cause.kind(), ErrorKind::UnexpectedEof | ErrorKind::BrokenPipe));
    let error = match by_system.and_then(|cause| system(cause, None)) {
        Some(error) => error,
        None if is_closed || by_hyper.is_some_and(hyper::Error::is_canceled) => hang_up(),
        None if by_h2.is_some() => Error::coded("ECONNRESET", format!("HTTP/2 failed: {}", root_message(error))),
        None => Error::coded("ECONNRESET", format!("The exchange failed: {}", root_message(error))),
    };
    if lease.is_reused { Failure::Stale(error) } else { error.into() }
}

/// Translates an error in the response body. None means that the body is in fact over:
/// many servers end an unframed body without TLS's close_notify.
pub fn during_body(error: &reqwest::Error, is_framed: bool) -> Option<Failure> {
    if let Some(cause) = find::<rustls::Error>(error) {
        return Some(tls_in_session(cause));
    }
    match find::<io::Error>(error).map(io::Error::kind) {
        Some(ErrorKind::UnexpectedEof) if !is_framed => None,
        Some(ErrorKind::InvalidInput | ErrorKind::InvalidData) => {
            Some(parse_error("HPE_INVALID_CHUNK_SIZE", &root_message(error), !says(error, Message::BadChunkSize)))
        }
        Some(ErrorKind::ConnectionReset) => Some(connection_reset("aborted".into(), "reset", true.into()).into()),
        _ => Some(Error::coded("ECONNRESET", "aborted").into()),
    }
}

fn parse_error(code: &'static str, problem: &str, may_suit_node: bool) -> Failure {
    if may_suit_node {
        Failure::Unreadable(Error::coded(code, format!("Parse Error: {problem}. {TRY_NODE}")))
    } else {
        Error::coded(code, format!("Parse Error: {problem}")).into()
    }
}

/// Translates a head that hyper refuses. The request is not sent again if Node's parser is known to refuse it as well.
fn unparsable(error: &reqwest::Error, cause: &hyper::Error, first_read: Option<&str>, exchange: &Exchange) -> Failure {
    let (code, may_suit_node) = if says(error, Message::HeadTooLarge) {
        if exchange.call.plan.restrictions.is_some() {
            return Failure::Unreadable(Error::HeaderOverflow { guarded: true });
        }
        ("HPE_HEADER_OVERFLOW", true)
    } else if says(error, Message::BadContentLength) {
        let has_one =
            first_read.is_some_and(|head| head.to_ascii_lowercase().matches(r"\ncontent-length:").count() == 1);
        (if has_one { "HPE_INVALID_CONTENT_LENGTH" } else { "HPE_UNEXPECTED_CONTENT_LENGTH" }, false)
    } else if says(error, Message::BadTransferEncoding) {
        ("HPE_INVALID_TRANSFER_ENCODING", true)
    } else if cause.is_parse_status() {
        ("HPE_INVALID_STATUS", true)
    } else if says(error, Message::BadHeader) {
        // Node skips a lone CR before the status line.
        ("HPE_INVALID_HEADER_TOKEN", first_read.is_some_and(|head| head.starts_with(r"\r")))
    } else {
        ("HPE_INVALID_CONSTANT", first_read.is_none_or(may_be_status_line))
    };
    parse_error(code, &cause.to_string(), may_suit_node)
}

fn may_be_status_line(first_read: &str) -> bool {
    let start = first_read.trim_start_matches(['\\', 'r', 'n']).trim_end_matches('"');
    ["HTTP/", "RTSP/", "ICE/"].iter().any(|name| start.starts_with(name) || name.starts_with(start))
}

/// Translates an error of the operating system. `peer` is given when the error came from connecting.
fn system(error: &io::Error, peer: Option<(String, Option<u16>)>) -> Option<Error> {
    let (code, errno) = errno::identify(error)?;
    let syscall = match peer {
        Some(_) => "connect",
        None if code == "EPIPE" => "write",
        None => "read",
    };
    let (message, address, port) = match peer {
        Some((address, Some(port))) => (format!("{syscall} {code} {address}:{port}"), Some(address), Some(port)),
        Some((path, None)) => (format!("{syscall} {code} {path}"), Some(path), None),
        None => (format!("{syscall} {code}"), None, None),
    };
    Some(Coded { code, message, errno: Some(errno), syscall: Some(syscall), address, port, ..Coded::default() }.into())
}

/// An error of rustls after the handshake. Node may do better, for instance when the server asks to renegotiate.
fn tls_in_session(error: &rustls::Error) -> Failure {
    Failure::Unreadable(tls(error))
}

/// Translates an error of rustls. With `transport: 'auto'` the caller sees Node's error for a refused handshake instead.
fn tls(error: &rustls::Error) -> Error {
    let code = match error {
        rustls::Error::InvalidCertificate(problem) => match problem {
            CertificateError::Other(other) => match other.0.downcast_ref::<Error>() {
                Some(refusal) => return refusal.clone(),
                None => "CERT_REJECTED",
            },
            CertificateError::NotValidForName | CertificateError::NotValidForNameContext { .. } => {
                "ERR_TLS_CERT_ALTNAME_INVALID"
            }
            CertificateError::BadSignature => "CERT_SIGNATURE_FAILURE",
            _ => "CERT_REJECTED",
        },
        rustls::Error::AlertReceived(AlertDescription::CertificateRequired) => {
            "ERR_SSL_TLSV13_ALERT_CERTIFICATE_REQUIRED"
        }
        rustls::Error::AlertReceived(AlertDescription::UnknownCA) => "ERR_SSL_TLSV1_ALERT_UNKNOWN_CA",
        _ => return Error::coded("EPROTO", format!("TLS failed: {error}. {TRY_NODE}")),
    };
    Error::coded(code, format!("TLS failed: {error}"))
}
