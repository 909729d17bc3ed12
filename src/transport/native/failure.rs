//! Translates reqwest's errors, once, into the ones that Node gives.

use std::error::Error as StdError;
use std::io::{self, ErrorKind};

use rustls::{AlertDescription, CertificateError};

use crate::error::{Coded, Error};
use crate::transport::choice::REFUSED_HANDSHAKE;
use crate::transport::progress::Phase;
use crate::transport::route::Route;
use crate::transport::{Exchange, Failure};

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

fn root_message(error: &reqwest::Error) -> String {
    causes(error).last().map(ToString::to_string).unwrap_or_default()
}

pub fn before_response(error: &reqwest::Error, exchange: &Exchange) -> Failure {
    let (phase, upload_error) = exchange.progress.update(|state| (state.phase, state.upload_error.take()));
    if let Some(error) = upload_error {
        return error.into();
    }
    if error.is_connect() {
        let is_tunnel_error = causes(error).any(|cause| cause.to_string().starts_with("tunnel error"));
        return match phase {
            Phase::Handshaking if !is_tunnel_error => {
                Failure::NeedsNode { cause: REFUSED_HANDSHAKE, error: tls(error) }
            }
            _ => connecting(error, exchange).into(),
        };
    }
    if find::<rustls::Error>(error).is_some() {
        return tls(error).into();
    }
    match find::<hyper::Error>(error) {
        Some(cause) if cause.is_parse() && cause.to_string().contains("too large") => {
            Error::HeaderOverflow { guarded: false }.into()
        }
        Some(cause) if cause.is_parse() => unparsable(&cause.to_string()).into(),
        _ => {
            let error = find::<io::Error>(error).and_then(|cause| system(cause, None));
            let error = error.unwrap_or_else(|| Error::coded("ECONNRESET", "socket hang up"));
            if phase == Phase::Connected { error.into() } else { Failure::Stale(error) }
        }
    }
}

/// None when the body is in fact over: many servers end an unframed body without TLS's close_notify.
pub fn during_body(error: &reqwest::Error, is_framed: bool) -> Option<Error> {
    match find::<io::Error>(error).map(io::Error::kind) {
        Some(ErrorKind::UnexpectedEof) if !is_framed => None,
        _ if find::<rustls::Error>(error).is_some() => Some(tls(error)),
        Some(ErrorKind::InvalidInput | ErrorKind::InvalidData) => {
            Some(Error::coded("HPE_INVALID_CHUNK_SIZE", format!("Parse Error: {}", root_message(error))))
        }
        _ => Some(Error::coded("ECONNRESET", "aborted")),
    }
}

fn unparsable(problem: &str) -> Error {
    let codes = [
        ("content-length", "HPE_UNEXPECTED_CONTENT_LENGTH"),
        ("status", "HPE_INVALID_STATUS"),
        ("header", "HPE_INVALID_HEADER_TOKEN"),
    ];
    let code =
        codes.into_iter().find(|(word, _)| problem.contains(word)).map_or("HPE_INVALID_CONSTANT", |(_, code)| code);
    Error::coded(code, format!("Parse Error: {problem}"))
}

fn connecting(error: &reqwest::Error, exchange: &Exchange) -> Error {
    let target = &exchange.hop.target;
    let resolved = exchange.progress.update(|state| Some(state.addresses.as_ref()?.first()?.to_string()));
    let peer = match &exchange.route {
        Route::Direct => (resolved.unwrap_or_else(|| target.hostname().into()), Some(target.port())),
        Route::Proxy(proxy) => (resolved.unwrap_or_else(|| proxy.hostname.clone()), Some(proxy.port)),
        Route::Socket(path) => (path.clone(), None),
    };
    let known = find::<Error>(error).cloned().or_else(|| system(find(error)?, Some(peer)));
    let cause = known.as_ref().map_or_else(|| root_message(error), ToString::to_string);
    match &exchange.route {
        Route::Proxy(proxy) if !proxy.forwards() => {
            let detail = if cause.contains("authorization required") {
                "statusCode=407".into()
            } else {
                format!("cause={cause}")
            };
            Error::coded("ECONNRESET", format!("tunneling socket could not be established, {detail}"))
        }
        _ => known.unwrap_or_else(|| Error::coded("ECONNRESET", cause)),
    }
}

/// An error of the operating system's. With a peer it came from connecting.
fn system(error: &io::Error, peer: Option<(String, Option<u16>)>) -> Option<Error> {
    let number = error.raw_os_error()?;
    let code = match error.kind() {
        ErrorKind::ConnectionRefused => "ECONNREFUSED",
        ErrorKind::ConnectionReset => "ECONNRESET",
        ErrorKind::ConnectionAborted => "ECONNABORTED",
        ErrorKind::BrokenPipe => "EPIPE",
        ErrorKind::TimedOut => "ETIMEDOUT",
        ErrorKind::HostUnreachable => "EHOSTUNREACH",
        ErrorKind::NetworkUnreachable => "ENETUNREACH",
        ErrorKind::NetworkDown => "ENETDOWN",
        ErrorKind::AddrNotAvailable => "EADDRNOTAVAIL",
        ErrorKind::AddrInUse => "EADDRINUSE",
        ErrorKind::NotConnected => "ENOTCONN",
        ErrorKind::NotFound => "ENOENT",
        ErrorKind::PermissionDenied => "EACCES",
        ErrorKind::InvalidInput => "EINVAL",
        _ if cfg!(unix) && number == 24 => "EMFILE",
        _ => "UNKNOWN",
    };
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
    Some(Coded { code, message, errno: Some(-number), syscall: Some(syscall), address, port, hostname: None }.into())
}

/// With `transport: 'auto'` a refused handshake goes to Node instead, whose verdict is final.
fn tls(error: &reqwest::Error) -> Error {
    let code = match find::<rustls::Error>(error) {
        Some(rustls::Error::InvalidCertificate(problem)) => match problem {
            CertificateError::Expired | CertificateError::ExpiredContext { .. } => "CERT_HAS_EXPIRED",
            CertificateError::NotValidYet | CertificateError::NotValidYetContext { .. } => "CERT_NOT_YET_VALID",
            CertificateError::NotValidForName | CertificateError::NotValidForNameContext { .. } => {
                "ERR_TLS_CERT_ALTNAME_INVALID"
            }
            CertificateError::UnknownIssuer => "UNABLE_TO_VERIFY_LEAF_SIGNATURE",
            CertificateError::BadSignature => "CERT_SIGNATURE_FAILURE",
            _ => "CERT_REJECTED",
        },
        Some(rustls::Error::AlertReceived(AlertDescription::CertificateRequired)) => {
            "ERR_SSL_TLSV13_ALERT_CERTIFICATE_REQUIRED"
        }
        Some(rustls::Error::AlertReceived(AlertDescription::UnknownCA)) => "ERR_SSL_TLSV1_ALERT_UNKNOWN_CA",
        Some(_) => "EPROTO",
        None => "ECONNRESET",
    };
    Error::coded(code, format!("TLS failed: {}", root_message(error)))
}
