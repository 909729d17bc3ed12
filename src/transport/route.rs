//! How a hop reaches its server: directly, by a Unix socket, or through a proxy.

use std::net::IpAddr;

use ipnet::IpNet;
use percent_encoding::percent_decode_str;
use serde::{Deserialize, Serialize};

use crate::call::plan::Plan;
use crate::error::{Error, Result};
use crate::message::headers::{Headers, is_one_of};
use crate::message::hop::Hop;
use crate::message::redact;
use crate::message::target::Target;

/// The request headers that a CONNECT repeats, as in request.
#[rustfmt::skip]
pub const DEFAULT_WHITE_LIST: [&str; 21] = [
    "accept", "accept-charset", "accept-encoding", "accept-language", "accept-ranges", "cache-control",
    "content-encoding", "content-language", "content-location", "content-md5", "content-range", "content-type",
    "connection", "date", "expect", "max-forwards", "pragma", "referer", "te", "user-agent", "via",
];
const PROXY_AUTHORIZATION: &str = "proxy-authorization";

/// The `proxy` option fills both `http` and `https`; otherwise they come from the environment.
#[derive(Deserialize, Default, Debug)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct Settings {
    http: Option<String>,
    https: Option<String>,
    no_proxy: String,
    tunnel: Option<bool>,
    white_list: Option<Vec<String>>,
    exclusive_list: Vec<String>,
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Route {
    Direct,
    Socket(String),
    Proxy(Box<Proxy>),
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
pub struct Proxy {
    pub scheme: String,
    pub hostname: String,
    pub port: u16,
    /// `user:password`, for SOCKS.
    pub login: Option<String>,
    /// The headers of the CONNECT request, when there is one.
    pub tunnel: Option<Headers>,
}

impl Route {
    /// Whether the route starts with a TLS connection to a proxy.
    pub fn has_tls(&self) -> bool {
        matches!(self, Self::Proxy(proxy) if proxy.scheme == "https")
    }

    /// Equal for routes that differ only in the case of the CONNECT request's header names.
    pub fn without_spelling(&self) -> Self {
        let mut route = self.clone();
        if let Self::Proxy(proxy) = &mut route
            && let Some(headers) = &mut proxy.tunnel
        {
            let lowered = headers.iter().map(|(name, value)| (name.to_ascii_lowercase(), value.to_owned()));
            *headers = lowered.collect::<Vec<_>>().into();
        }
        route
    }
}

impl Proxy {
    pub fn is_socks(&self) -> bool {
        self.scheme.starts_with("socks")
    }

    /// Whether the proxy is handed the request itself, with the whole URL as its target.
    pub fn forwards(&self) -> bool {
        !self.is_socks() && self.tunnel.is_none()
    }

    pub fn authority(&self) -> String {
        host_and_port(&self.hostname, self.port)
    }
}

pub fn host_and_port(hostname: &str, port: u16) -> String {
    if hostname.contains(':') { format!("[{hostname}]:{port}") } else { format!("{hostname}:{port}") }
}

/// Chooses the route, and moves what is meant for the proxy out of the server's sight.
pub fn choose(plan: &Plan, hop: &mut Hop) -> Result<Route> {
    let target = &hop.target;
    if let Some(path) = target.socket_path.as_ref().or(plan.connection.socket_path.as_ref().filter(|_| hop.trusted)) {
        return Ok(Route::Socket(path.clone()));
    }
    let chosen = plan.connection.proxy.as_deref().and_then(|settings| {
        let url = if target.is_https() { &settings.https } else { &settings.http };
        Some((settings, url.as_ref().filter(|_| !is_exempt(&settings.no_proxy, target))?))
    });
    let Some((settings, url)) = chosen else {
        if !hop.trusted && plan.connection.own_connections.is_none() {
            hop.headers.remove(PROXY_AUTHORIZATION);
        }
        return Ok(Route::Direct);
    };
    let (mut proxy, login) = parse(url)?;
    if proxy.is_socks() {
        proxy.login = login.map(|pair| String::from_utf8_lossy(&pair).into_owned());
        hop.headers.remove(PROXY_AUTHORIZATION);
        return Ok(Route::Proxy(proxy.into()));
    }
    if let Some(pair) = login.filter(|_| !hop.headers.has(PROXY_AUTHORIZATION)) {
        hop.headers.set(PROXY_AUTHORIZATION, crate::message::basic::authorization(&pair));
    }
    if settings.tunnel.unwrap_or(target.is_https()) {
        let is_exclusive =
            |name: &str| name.eq_ignore_ascii_case(PROXY_AUTHORIZATION) || is_one_of(name, &settings.exclusive_list);
        let is_shared = |name: &str| match &settings.white_list {
            Some(names) => is_one_of(name, names),
            None => is_one_of(name, &DEFAULT_WHITE_LIST),
        };
        let mut headers = hop.headers.clone();
        headers.remove_where(|name| name.eq_ignore_ascii_case("host") || !is_exclusive(name) && !is_shared(name));
        hop.headers.remove_where(is_exclusive);
        proxy.tunnel = Some(headers);
    }
    Ok(Route::Proxy(proxy.into()))
}

fn parse(text: &str) -> Result<(Proxy, Option<Vec<u8>>)> {
    let text = text.trim_matches(is_blank);
    let refuse = |problem: &str| Error::option("proxy", format!("{problem}: {}", redact::proxy(text)));
    let invalid = || refuse("is not an http, https or socks5 URL");
    let (scheme, rest) = text.split_once("://").filter(|(scheme, _)| !scheme.contains(':')).unwrap_or(("http", text));
    let (login, rest) = rest.rsplit_once('@').map_or((None, rest), |(login, rest)| (Some(login), rest));
    if login.is_some_and(could_name_a_host) {
        return Err(refuse("has a login that could be read as a host; percent-encode its #, / or ?"));
    }
    let scheme = scheme.to_ascii_lowercase();
    let default_port = match scheme.as_str() {
        "http" => 80,
        "https" => 443,
        "socks5" | "socks5h" | "socks" => 1080,
        _ => return Err(invalid()),
    };
    let parse_as = |scheme| Target::parse(&format!("{scheme}://{rest}")).map_err(|_| invalid());
    let (plain, secure) = (parse_as("http")?, parse_as("https")?);
    // URL parsers allow quotes, braces and `$` in a host, but here they mean that a variable was never expanded.
    if plain.socket_path.is_some() || plain.hostname().contains(|c: char| !c.is_alphanumeric() && !".-_:".contains(c)) {
        return Err(invalid());
    }
    // The http and https readings have the same port only when the URL gives one.
    let port = if plain.port() == secure.port() { plain.port() } else { default_port };
    let scheme = if scheme == "socks" { "socks5h".into() } else { scheme };
    let pair = login.filter(|login| !login.is_empty()).map(|login| {
        let mut pair: Vec<u8> = percent_decode_str(login).collect();
        pair.extend((!pair.contains(&b':')).then_some(b':'));
        pair
    });
    Ok((Proxy { scheme, hostname: plain.hostname().into(), port, login: None, tunnel: None }, pair))
}

/// Whether this is a character that env files, secret stores and YAML leave round a value.
fn is_blank(c: char) -> bool {
    c.is_whitespace() || c == '\u{feff}'
}

/// Whether a URL parser would end the authority inside this login, and find a host in what comes before.
fn could_name_a_host(login: &str) -> bool {
    login.split_once(['#', '/', '?']).is_some_and(|(start, _)| Target::parse(&format!("http://{start}")).is_ok())
}

/// NO_PROXY: names (which cover their subdomains), addresses and CIDRs, with optional ports.
pub fn is_exempt(no_proxy: &str, target: &Target) -> bool {
    let host = target.hostname().trim_end_matches('.');
    no_proxy.split(|c| is_blank(c) || ",;\"'".contains(c)).filter(|entry| !entry.is_empty()).any(|entry| {
        let (pattern, port) = match entry.rsplit_once(':') {
            Some((pattern, port)) if pattern.ends_with(']') || !pattern.contains(':') => (pattern, Some(port)),
            _ => (entry, None),
        };
        let pattern = pattern.trim_matches(['[', ']']).to_ascii_lowercase();
        let network = pattern.parse::<IpNet>().ok().or_else(|| pattern.parse::<IpAddr>().ok().map(Into::into));
        let name = pattern.trim_start_matches('*').trim_matches('.');
        let matches = match (network, target.literal()) {
            (Some(network), literal) => literal.is_some_and(|address| network.contains(&address)),
            _ if pattern == "*" => true,
            (None, Some(_)) => {
                pattern.strip_suffix('*').is_some_and(|start| start.ends_with('.') && host.starts_with(start))
            }
            (None, None) => host.strip_suffix(name).is_some_and(|rest| rest.is_empty() || rest.ends_with('.')),
        };
        matches && port.is_none_or(|port| port.parse() == Ok(target.port()))
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn exempts(no_proxy: &str, url: &str) -> bool {
        is_exempt(no_proxy, &Target::parse(url).unwrap())
    }

    #[test]
    fn no_proxy_is_read_as_people_write_it() {
        for (no_proxy, url, expected) in [
            ("*", "http://a.test", true),
            ("b.test , A.TEST", "http://a.test.", true),
            ("b.test a.test", "http://www.a.test", true),
            ("*.a.test", "http://www.a.test", true),
            (".a.test", "http://a.test", true),
            ("a.test", "http://banana.test", false),
            ("a.test:443", "https://a.test", true),
            ("a.test:443", "http://a.test", false),
            ("10.0.0.0/8", "http://10.1.2.3", true),
            ("10.0.0.0/8", "http://11.1.2.3", false),
            ("10.1.*", "http://10.1.2.3", true),
            ("2.3", "http://10.1.2.3", false),
            ("::1", "http://[::1]:8080", true),
            ("[::1]:81", "http://[::1]:8080", false),
            ("fd00::/8", "http://[fd00::5]", true),
            (",.", "http://a.test", false),
        ] {
            assert_eq!(exempts(no_proxy, url), expected, "{no_proxy} and {url}");
        }
    }

    #[test]
    fn a_proxy_needs_neither_scheme_nor_port() {
        let read = |text| parse(text).map(|(proxy, _)| format!("{}://{}", proxy.scheme, proxy.authority())).unwrap();
        assert_eq!(read("p.test:3128"), "http://p.test:3128");
        assert_eq!(read("HTTPS://p.test"), "https://p.test:443");
        assert_eq!(read("socks5://[::1]:80"), "socks5://[::1]:80");
        assert_eq!(read("socks5h://p.test"), "socks5h://p.test:1080");
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn other_entries_neither_hide_a_match_nor_make_one(noise in "[x-z0-9é:/\\[\\]., ]{0,30}") {
            let with_entry = format!("{noise},a.test,{noise}");
            prop_assert!(exempts(&with_entry, "http://a.test"));
            prop_assert!(!exempts(&noise, "http://a.test"));
        }
    }
}
