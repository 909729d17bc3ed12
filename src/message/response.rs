//! One response, as it travels up the stages.

use std::net::SocketAddr;

use bytes::Bytes;
use http::header::{AsHeaderName, CONTENT_LENGTH, TRANSFER_ENCODING};
use http::{HeaderMap, Method, StatusCode, Version};

use crate::message::body::Body;

pub struct Response {
    pub head: Head,
    pub body: Body,
}

#[derive(Debug, Clone)]
pub struct Head {
    pub status: u16,
    /// Set when the server's phrase is not the standard one.
    pub reason: Option<Bytes>,
    pub version: Version,
    pub headers: HeaderMap,
    pub connection: Connection,
    pub from_cache: bool,
    pub padded: bool,
    /// The body was decompressed, so the headers describe other bytes than the caller gets.
    pub decoded: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Connection {
    /// The exchange that Node made, whose socket JavaScript still has. None on the native transport.
    pub node_exchange: Option<u32>,
    pub remote: Option<SocketAddr>,
    pub local: Option<SocketAddr>,
    /// The certificates that the server sent, DER after DER, its own first.
    pub certificate: Option<Bytes>,
    pub verified: bool,
    pub session: Option<TlsSession>,
    /// None unless the native transport carried the response.
    pub is_reused: Option<bool>,
}

#[derive(Debug, Clone, Copy)]
pub struct TlsSession {
    /// The version, as Node names it.
    pub protocol: &'static str,
    /// The suite, as rustls names it.
    pub cipher: &'static str,
    pub is_resumed: bool,
}

impl Head {
    pub fn new(status: u16, headers: HeaderMap) -> Self {
        Self {
            status,
            reason: None,
            version: Version::HTTP_11,
            headers,
            connection: Connection::default(),
            from_cache: false,
            padded: false,
            decoded: false,
        }
    }

    pub fn text(&self, name: impl AsHeaderName) -> Option<&str> {
        self.headers.get(name)?.to_str().ok().map(str::trim)
    }

    /// The items of a comma-separated header, over all its lines.
    pub fn list(&self, name: impl AsHeaderName) -> impl Iterator<Item = &str> {
        let lines = self.headers.get_all(name).into_iter().filter_map(|line| line.to_str().ok());
        lines.flat_map(|line| line.split(',')).map(str::trim).filter(|item| !item.is_empty())
    }

    pub fn content_length(&self) -> Option<u64> {
        self.text(CONTENT_LENGTH)?.parse().ok()
    }

    pub fn reason(&self) -> &[u8] {
        let standard = || StatusCode::from_u16(self.status).ok()?.canonical_reason();
        self.reason.as_deref().unwrap_or_else(|| standard().unwrap_or_default().as_bytes())
    }

    pub fn set_status(&mut self, status: u16) {
        self.status = status;
        self.reason = None;
    }

    pub fn has_body(&self, method: &Method) -> bool {
        method != Method::HEAD && !matches!(self.status, 100..200 | 204 | 304)
    }

    /// Whether a cut connection could be told from the end of the body.
    pub fn is_framed(&self) -> bool {
        self.version == Version::HTTP_2 || self.headers.contains_key(CONTENT_LENGTH) || self.is_chunked()
    }

    pub fn is_chunked(&self) -> bool {
        self.list(TRANSFER_ENCODING).last().is_some_and(|coding| coding.eq_ignore_ascii_case("chunked"))
    }

    /// The bytes that the head takes in HTTP/1.1.
    pub fn wire_size(&self) -> usize {
        let lines: usize = self.headers.iter().map(|(name, value)| name.as_str().len() + value.len() + 4).sum();
        "HTTP/1.1 200 \r\n\r\n".len() + self.reason().len() + lines
    }

    /// The form that lib/call/incoming/response.js reads: reason, version, remote and local address, then a line per
    /// header.
    /// On a native connection the local line goes on: `address port reused protocol cipher resumed`.
    pub fn write_text(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(self.reason());
        out.extend_from_slice(match self.version {
            Version::HTTP_2 => b"\n2.0",
            Version::HTTP_10 => b"\n1.0",
            _ => b"\n1.1",
        });
        for address in [self.connection.remote, self.connection.local] {
            out.push(b'\n');
            if let Some(address) = address {
                write_address(address, out);
            }
        }
        if let Connection { is_reused: Some(is_reused), local, session, .. } = self.connection {
            out.extend(local.is_none().then_some(b' '));
            out.extend_from_slice(if is_reused { b" 1" } else { b" 0" });
            if let Some(TlsSession { protocol, cipher, is_resumed }) = session {
                for word in [protocol, cipher, if is_resumed { "1" } else { "0" }] {
                    out.push(b' ');
                    out.extend_from_slice(word.as_bytes());
                }
            }
        }
        for (name, value) in &self.headers {
            out.push(b'\n');
            out.extend_from_slice(name.as_str().as_bytes());
            out.push(b':');
            out.extend_from_slice(value.as_bytes());
        }
    }

    pub fn to_text(&self) -> String {
        let mut bytes = Vec::new();
        self.write_text(&mut bytes);
        crate::message::headers::latin1(&bytes)
    }
}

/// `address port`. Written for every response, so IPv4 avoids the formatting machinery.
fn write_address(address: SocketAddr, out: &mut Vec<u8>) {
    let mut digits = itoa::Buffer::new();
    match address {
        SocketAddr::V4(address) => {
            for (octet, separator) in address.ip().octets().into_iter().zip(*b"... ") {
                out.extend_from_slice(digits.format(octet).as_bytes());
                out.push(separator);
            }
        }
        SocketAddr::V6(address) => out.extend_from_slice(format!("{} ", address.ip()).as_bytes()),
    }
    out.extend_from_slice(digits.format(address.port()).as_bytes());
}
