//! Chooses the Referer of a fetch's hop, by the Referrer Policy standard.

use url::{Host, Position, Url};

const MAX_LENGTH: usize = 4096;
const DEFAULT_POLICY: &str = "strict-origin-when-cross-origin";

#[rustfmt::skip]
const POLICIES: [&str; 8] = [
    "no-referrer", "no-referrer-when-downgrade", "same-origin", "origin", "strict-origin", "origin-when-cross-origin",
    DEFAULT_POLICY, "unsafe-url",
];

/// The last policy of a list that is known, as the Referrer-Policy header is read.
pub fn choose_policy(list: &str) -> &str {
    list.rsplit(',').map(str::trim).find(|name| POLICIES.contains(name)).unwrap_or(DEFAULT_POLICY)
}

/// `referrer` is the caller's for the first hop, and the Referer of the hop before for any other.
pub fn referer(referrer: &str, policy: &str, url: &str) -> Option<String> {
    let from = Url::parse(referrer).ok().filter(|from| matches!(from.scheme(), "http" | "https"))?;
    let to = Url::parse(url).ok()?;
    let origin = from.origin().ascii_serialization();
    let end = if from.query() == Some("") { Position::AfterPath } else { Position::AfterQuery };
    let full = [origin.as_str(), &from[Position::BeforePath..end]].concat();
    let is_same_origin = from.origin() == to.origin();
    let is_downgrade = is_trustworthy(&from) && !is_trustworthy(&to);
    let (is_sent, is_full) = match policy {
        "no-referrer" => (false, false),
        "no-referrer-when-downgrade" => (!is_downgrade, true),
        "same-origin" => (is_same_origin, true),
        "origin" => (true, false),
        "strict-origin" => (!is_downgrade, false),
        "origin-when-cross-origin" => (true, is_same_origin),
        "unsafe-url" => (true, true),
        _ => (!is_downgrade, is_same_origin),
    };
    is_sent.then(|| if is_full && full.len() <= MAX_LENGTH { full } else { origin + "/" })
}

fn is_trustworthy(url: &Url) -> bool {
    url.scheme() == "https"
        || match url.host() {
            Some(Host::Ipv4(address)) => address.is_loopback(),
            Some(Host::Ipv6(address)) => address.is_loopback(),
            Some(Host::Domain(name)) => name.strip_suffix('.').unwrap_or(name).rsplit('.').next() == Some("localhost"),
            None => false,
        }
}
