//! A stored response.

use std::net::IpAddr;
use std::sync::Arc;

use bytes::Bytes;
use http::header::{
    AGE, CACHE_CONTROL, CONNECTION, CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_RANGE, DATE, ETAG, SET_COOKIE, VARY,
};
use http::{HeaderMap, HeaderValue};

use super::control::Control;
use super::freshness::Freshness;
use crate::message::dates::now;
use crate::message::hash::Algorithm;
use crate::message::headers::{Headers, is_one_of, latin1};
use crate::message::range;
use crate::message::response::Head;

/// The headers of RFC 9111, section 3.1, and cookies, which would hand one caller's session to the next.
#[rustfmt::skip]
const NEVER_STORED: [&str; 12] = [
    "connection", "keep-alive", "proxy-connection", "te", "transfer-encoding", "upgrade", "proxy-authenticate",
    "proxy-authentication-info", "proxy-authorization", "authentication-info", "set-cookie", "set-cookie2",
];

/// The variants stored under one key, newest first.
pub type Record = Arc<[Arc<Entry>]>;

pub fn size_of(record: &Record) -> u64 {
    record.iter().map(|entry| entry.size()).sum()
}

/// What is kept of an exchange besides its response.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Provenance {
    /// Milliseconds since 1970.
    pub requested_at: u64,
    pub received_at: u64,
    /// A digest of the request headers that the response varies by.
    pub variant: String,
    pub peer: Option<IpAddr>,
    /// The response came with a cookie that its request did not have.
    pub gave_cookie: bool,
    /// The entry's key includes the route. The keys that release 0.1.0 wrote do not.
    pub is_keyed_by_route: bool,
}

impl Provenance {
    pub fn of(response: &Head, request: &Headers, requested_at: u64) -> Self {
        let is_held = |line: &str| {
            let pair = line.split(';').next().unwrap_or_default().trim();
            request.all("cookie").flat_map(|line| line.split(';')).any(|held| held.trim() == pair)
        };
        Self {
            requested_at,
            received_at: now(),
            variant: variant(response, request),
            peer: response.connection.remote.map(|address| address.ip()),
            is_keyed_by_route: true,
            gave_cookie: !response.headers.get_all(SET_COOKIE).iter().all(|line| is_held(&latin1(line.as_bytes()))),
        }
    }
}

#[derive(Debug)]
pub struct Entry {
    pub head: Head,
    pub body: Bytes,
    pub provenance: Provenance,
    pub freshness: Freshness,
}

impl Entry {
    pub fn new(response: &Head, body: Bytes, provenance: Provenance) -> Self {
        let mut headers = HeaderMap::new();
        copy_storable(response, &mut headers, |_| true);
        if !headers.contains_key(DATE) {
            let time = std::time::UNIX_EPOCH + std::time::Duration::from_millis(provenance.received_at);
            headers.extend(HeaderValue::try_from(httpdate::fmt_http_date(time)).map(|date| (DATE, date)));
        }
        let head = Head {
            reason: response.reason.as_deref().map(Bytes::copy_from_slice),
            from_cache: true,
            padded: response.padded,
            ..Head::new(response.status, headers)
        };
        Self { freshness: Freshness::of(&head, &provenance), head, body, provenance }
    }

    /// Section 4.3.4: the entry with a 304's headers, apart from those that describe the stored bytes.
    pub fn renewed(&self, not_modified: &Head, request: &Headers, provenance: Provenance) -> Self {
        let mut head = self.head.clone();
        head.headers.remove(AGE);
        head.headers.remove(DATE);
        copy_storable(not_modified, &mut head.headers, |name| {
            ![CONTENT_LENGTH, CONTENT_ENCODING, CONTENT_RANGE, ETAG].contains(name)
        });
        let gave_cookie = provenance.gave_cookie || self.provenance.gave_cookie;
        Self::new(&head, self.body.clone(), Provenance { variant: variant(&head, request), gave_cookie, ..provenance })
    }

    pub fn matches(&self, request: &Headers) -> bool {
        self.provenance.variant == variant(&self.head, request)
    }

    fn size(&self) -> u64 {
        // The allowance is for the map, its keys and the pointers around them.
        (self.body.len() + self.head.wire_size() + 128 * self.head.headers.len() + 512) as u64
    }

    pub fn respond(&self, request: &Headers, now: u64, was_validated: bool) -> (Head, Bytes) {
        let (mut head, mut body) = (self.head.clone(), self.body.clone());
        if !was_validated {
            head.headers.insert(AGE, (self.freshness.age(now) / 1000).into());
            self.freshness.control.withheld.iter().for_each(|name| drop(head.headers.remove(name)));
        }
        let total = body.len() as u64;
        // A single satisfiable range is served as a 206. RFC 9110 lets any other be answered with the whole body.
        if let Some(part) =
            request.get("range").filter(|_| head.status == 200).and_then(|range| range::requested(range, total))
        {
            body = body.slice(part.start as usize..part.end as usize);
            head.set_status(206);
            head.headers.insert(CONTENT_LENGTH, body.len().into());
            let content_range = HeaderValue::try_from(format!("bytes {}-{}/{total}", part.start, part.end - 1));
            head.headers.extend(content_range.map(|value| (CONTENT_RANGE, value)));
        }
        (head, body)
    }
}

/// Values are copied out, as each would otherwise keep a connection's whole read buffer alive.
fn copy_storable(from: &Head, to: &mut HeaderMap, is_wanted: impl Fn(&http::HeaderName) -> bool) {
    let per_connection: Vec<_> = from.list(CONNECTION).collect();
    let is_stored =
        |name: &&http::HeaderName| !NEVER_STORED.contains(&name.as_str()) && !is_one_of(name.as_str(), &per_connection);
    for name in from.headers.keys().filter(is_stored).filter(|name| is_wanted(name)) {
        to.remove(name);
        for value in from.headers.get_all(name).iter().flat_map(|value| HeaderValue::from_bytes(value.as_bytes())) {
            to.append(name, value);
        }
    }
}

pub fn control_of(head: &Head) -> Control {
    let lines: Vec<_> =
        head.headers.get_all(CACHE_CONTROL).iter().map(|line| String::from_utf8_lossy(line.as_bytes())).collect();
    Control::parse(lines.iter().map(AsRef::as_ref))
}

/// A digest of the request headers that Vary names (section 4.1). It is empty when the response does not vary.
fn variant(response: &Head, request: &Headers) -> String {
    // A caller that asked for no compression cannot read a compressed body, even if Vary does not say so.
    let implied = response.headers.contains_key(CONTENT_ENCODING).then_some("accept-encoding");
    let mut names: Vec<_> = response.list(VARY).chain(implied).map(str::to_ascii_lowercase).collect();
    if names.is_empty() {
        return String::new();
    }
    names.sort();
    names.dedup();
    let line = |name: &String| {
        let mut items: Vec<_> =
            request.all(name).flat_map(|line| line.split(',')).map(|item| item.trim().to_owned()).collect();
        if name == "accept-language" || name == "accept-encoding" {
            items.iter_mut().for_each(|item| *item = item.replace(' ', "").to_ascii_lowercase());
        }
        format!("{name}:{}:{}\n", items.len(), items.join(","))
    };
    Algorithm::Sha256.hex(names.iter().map(line).collect::<String>())
}
