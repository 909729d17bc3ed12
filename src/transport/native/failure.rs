//! Translates reqwest's errors, once, into the ones that Node gives.

use std::error::Error as StdError;
use std::io::{self, ErrorKind};

use rustls::{AlertDescription, CertificateError};

use super::line::{Declined, Line};
use super::pool::{self, Lease};
use crate::error::{Coded, Error};
use crate::transport::choice::REFUSED_HANDSHAKE;
use crate::transport::route::Route;
use crate::transport::{Exchange, Failure, errno};

const TRY_NODE: &str = "Node may be able to read this server's answer: set transport: 'node'";
const NO_SOCKS_CONNECTION: &str = "SOCKS error: failed to create underlying connection";

type Cause<'a> = &'a (dyn StdError + 'static);

fn causes(error: &reqwest::Error) -> impl Iterator<Item = Cause<'_>> {
    // An io::Error leaves the error that it wraps out of its chain.
    std::iter::successors(Some(error as Cause<'_>), |&cause| match cause.downcast_ref::<io::Error>() {
        Some(io) => io.get_ref().map(|inner| inner as Cause<'_>),
        None => cause.source(),
    })
}

fn find<T: StdError + 'static>(error: &reqwest::Error) -> Option<&T> {
    causes(error).filter_map(|cause| cause.downcast_ref()).last()
}

/// For the errors that hyper tells apart only in words.
fn says(error: &reqwest::Error, words: &str) -> bool {
    causes(error).skip(1).any(|cause| cause.to_string().contains(words))
}

fn root_message(error: &reqwest::Error) -> String {
    causes(error).last().map(ToString::to_string).unwrap_or_default()
}

fn hang_up() -> Error {
    Error::coded("ECONNRESET", "socket hang up")
}

/// Whether another address of the host might do better.
pub fn is_unreachable(error: &reqwest::Error) -> bool {
    ["tcp connect error", "tcp open error", "tcp bind", NO_SOCKS_CONNECTION].iter().any(|words| says(error, words))
}

/// hyper leaves the cause of a failure to reach a SOCKS proxy out of the chain, and shows it only for debugging.
fn behind_socks_error(error: &reqwest::Error) -> Option<io::Error> {
    let printed = format!("{:?}", causes(error).last().filter(|_| says(error, NO_SOCKS_CONNECTION))?);
    let (number, _) = printed.split_once("Os { code: ")?.1.split_once(',')?;
    Some(io::Error::from_raw_os_error(number.parse().ok()?))
}

pub fn is_tunnel_refused(error: &reqwest::Error) -> bool {
    says(error, "tunnel error: unsuccessful") || says(error, "tunnel error: proxy response headers too long")
}

pub fn tunnel_refused(status: Option<u16>) -> Error {
    match status.filter(|status| !(200..300).contains(status)) {
        Some(status) => no_tunnel(&format!("statusCode={status}")),
        None => no_tunnel(&format!("cause=an odd answer to CONNECT. {TRY_NODE}")),
    }
}

/// Node takes it for the end of HTTP on that connection, and gives no response.
pub fn unasked_upgrade() -> Failure {
    Failure::Unreadable(Error::coded("ECONNRESET", "The server switched protocols without being asked to"))
}

pub fn is_not_http2(error: &reqwest::Error) -> bool {
    find(error) == Some(&Declined::NotHttp2)
}

/// Nothing of the request has been sent.
pub fn before_connection(error: &reqwest::Error, line: &Line, exchange: &Exchange) -> Failure {
    let by_node = |cause, error, is_lasting| Failure::NeedsNode { cause, error, is_lasting };
    let route = &exchange.route;
    if error.is_builder() {
        let cause = "a URL that reqwest refuses";
        return by_node(cause, Error::option("transport", format!("'native' cannot honour {cause}")), false);
    }
    if is_not_http2(error) {
        let cause = "the spelling of a header, as the server does not speak HTTP/2";
        return by_node(cause, Error::Internal(cause.into()), false);
    }
    if let Some(refusal) = find::<rustls::Error>(error) {
        let is_lasting = *refusal != rustls::Error::AlertReceived(AlertDescription::InternalError);
        return by_node(REFUSED_HANDSHAKE, tls(refusal), is_lasting);
    }
    if says(error, "tunnel error: proxy authorization required") {
        return tunnel_refused(Some(407)).into();
    }
    if is_tunnel_refused(error) {
        return by_node("an answer to CONNECT that reqwest does not pass on", tunnel_refused(None), false);
    }
    let behind_socks = behind_socks_error(error);
    let system_error = |peer| find(error).or(behind_socks.as_ref()).and_then(|cause| system(cause, peer));
    // Some servers hang up on a hello that they dislike, but so does a passing fault of the network.
    if line.is_answered() && !says(error, "tunnel error") {
        let lost = "Client network socket disconnected before secure TLS connection was established";
        let error = system_error(None).unwrap_or_else(|| Error::coded("ECONNRESET", lost));
        return by_node("the connection was lost during the handshake", error, false);
    }
    let target = &exchange.hop.target;
    let dialled = |host: &str| line.address.map_or_else(|| host.to_owned(), |address| address.to_string());
    let peer = match route {
        Route::Direct => (dialled(target.hostname()), Some(target.port())),
        Route::Proxy(proxy) => (dialled(&proxy.hostname), Some(proxy.port)),
        Route::Socket(path) => (path.clone(), None),
    };
    let known = find::<Error>(error).cloned().or_else(|| system_error(Some(peer)));
    through_route(known.unwrap_or_else(|| Error::coded("ECONNRESET", root_message(error))), route).into()
}

/// A failure to connect, as request presents it. Being out of descriptors is no fault of a proxy's.
pub fn through_route(error: Error, route: &Route) -> Error {
    match route {
        _ if matches!(error.code(), "EMFILE" | "ENFILE") => {
            pool::close_idle();
            error
        }
        Route::Proxy(proxy) if !proxy.forwards() => no_tunnel(&format!("cause={error}")),
        _ => error,
    }
}

fn no_tunnel(detail: &str) -> Error {
    Error::coded("ECONNRESET", format!("tunneling socket could not be established, {detail}"))
}

/// How it is certain that the server did not act on a request.
#[derive(PartialEq)]
pub enum Unprocessed {
    NeverSent,
    GoneAway,
    StreamRefused,
}

pub fn unprocessed(error: &reqwest::Error, lease: &Lease) -> Option<Unprocessed> {
    if find(error) == Some(&Declined::Spent) {
        return Some(Unprocessed::NeverSent);
    }
    if !lease.line.is_http2() {
        return None;
    }
    match find::<h2::Error>(error).filter(|cause| cause.is_remote()) {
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
        return Failure::Unreadable(tls(cause));
    }
    let by_hyper = find::<hyper::Error>(error);
    if let Some(cause) = by_hyper.filter(|cause| cause.is_parse()) {
        return unparsable(&cause.to_string(), lease.opening().as_deref(), exchange);
    }
    if says(error, "unexpected message") && !lease.is_reused {
        let error = Error::coded("EPROTO", format!("The server spoke before it was asked. {TRY_NODE}"));
        return Failure::NeedsNode { cause: "a server that speaks first", error, is_lasting: false };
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

/// None when the body is in fact over: many servers end an unframed body without TLS's close_notify.
pub fn during_body(error: &reqwest::Error, is_framed: bool) -> Option<Error> {
    if let Some(cause) = find::<rustls::Error>(error) {
        return Some(tls(cause));
    }
    match find::<io::Error>(error).map(io::Error::kind) {
        Some(ErrorKind::UnexpectedEof) if !is_framed => None,
        Some(ErrorKind::InvalidInput | ErrorKind::InvalidData) => {
            let problem = root_message(error);
            Some(parse_error("HPE_INVALID_CHUNK_SIZE", &problem, !problem.contains("chunk size line")))
        }
        _ => Some(Error::coded("ECONNRESET", "aborted")),
    }
}

/// Whether a body failed in a way that Node might not.
pub fn is_unreadable(error: &Error) -> bool {
    matches!(error, Error::Coded(coded) if coded.message.ends_with(TRY_NODE))
}

fn parse_error(code: &'static str, problem: &str, may_suit_node: bool) -> Error {
    let advice = if may_suit_node { format!(". {TRY_NODE}") } else { String::new() };
    Error::coded(code, format!("Parse Error: {problem}{advice}"))
}

/// No request is sent again for a head that Node's parser is known to refuse as well.
fn unparsable(problem: &str, opening: Option<&str>, exchange: &Exchange) -> Failure {
    let is_about = |word| problem.contains(word);
    let (code, may_suit_node) = if is_about("too large") {
        if exchange.call.plan.guard.is_some() {
            return Failure::Unreadable(Error::HeaderOverflow { guarded: true });
        }
        ("HPE_HEADER_OVERFLOW", true)
    } else if is_about("content-length") {
        let has_one = opening.is_some_and(|head| head.to_ascii_lowercase().matches(r"\ncontent-length:").count() == 1);
        (if has_one { "HPE_INVALID_CONTENT_LENGTH" } else { "HPE_UNEXPECTED_CONTENT_LENGTH" }, false)
    } else if is_about("transfer-encoding") {
        ("HPE_INVALID_TRANSFER_ENCODING", true)
    } else if is_about("status") {
        ("HPE_INVALID_STATUS", true)
    } else if is_about("header") {
        // Node skips a lone CR before the status line.
        ("HPE_INVALID_HEADER_TOKEN", opening.is_some_and(|head| head.starts_with(r"\r")))
    } else {
        ("HPE_INVALID_CONSTANT", opening.is_none_or(may_be_status_line))
    };
    let error = parse_error(code, problem, may_suit_node);
    if may_suit_node { Failure::Unreadable(error) } else { error.into() }
}

fn may_be_status_line(opening: &str) -> bool {
    let start = opening.trim_start_matches(['\\', 'r', 'n']).trim_end_matches('"');
    ["HTTP/", "RTSP/", "ICE/"].iter().any(|name| start.starts_with(name) || name.starts_with(start))
}

/// An error of the operating system's. With a peer it came from connecting.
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

/// With `transport: 'auto'` a refused handshake goes to Node instead, whose verdict is final.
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
