//! URLs, read as request reads them: the host by the WHATWG rules, the path as it was written.

use std::borrow::Cow;
use std::net::IpAddr;

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, percent_encode, utf8_percent_encode};
use url::{Host, Position, Url};

use crate::error::{Error, Result};
use crate::message::redact;

/// What Node's legacy parser escapes, and the control characters that it misses.
#[rustfmt::skip]
const ESCAPED: &AsciiSet = &CONTROLS
    .add(b' ').add(b'"').add(b'\'').add(b'<').add(b'>').add(b'{').add(b'}').add(b'|').add(b'^').add(b'`').add(b'\\');

/// What no request line can hold. Characters beyond ASCII are escaped with any set.
const UNSENDABLE: &AsciiSet = &CONTROLS.add(b' ');

/// The URL standard reads a host that ends in a number, such as `db.1`, as a broken IPv4 address. Such a host is parsed
/// with this suffix, which makes it a name. The result is called its stand-in.
const STAND_IN_SUFFIX: &str = ".numbered.invalid";

#[derive(Debug, Clone)]
pub struct Target {
    /// What reqwest is given: no credentials, no fragment.
    url: Url,
    /// The real origin, when `url` has a stand-in for a host such as `db.1`.
    numbered_origin: Option<Box<str>>,
    /// The path and query to send, when `url` has normalised them into something else.
    verbatim_path: Option<String>,
    /// As written, still percent-encoded.
    userinfo: Option<String>,
    fragment: Option<String>,
    /// From the `http://unix:SOCKET:PATH` form.
    pub socket_path: Option<String>,
}

impl Target {
    pub fn parse(text: &str) -> Result<Self> {
        Self::parse_escaping(text, ESCAPED)
    }

    /// Escapes only what could not be sent otherwise, as postman-request's `disableUrlEncoding` asks.
    pub fn parse_verbatim(text: &str) -> Result<Self> {
        Self::parse_escaping(text, UNSENDABLE)
    }

    fn parse_escaping(text: &str, escaped: &'static AsciiSet) -> Result<Self> {
        let text = text.trim_matches(is_blank);
        let invalid = || Error::invalid_uri(text, None);
        let (scheme, rest) = split_scheme(text).ok_or_else(invalid)?;
        let rest = strip_slashes(rest).ok_or_else(invalid)?;
        let Some(scheme) = ["http", "https"].into_iter().find(|known| known.eq_ignore_ascii_case(scheme)) else {
            return Err(Error::InvalidProtocol(format!("{}:", scheme.to_ascii_lowercase())));
        };
        let (rest, fragment) = rest.split_once('#').map_or((rest, None), |(rest, fragment)| (rest, Some(fragment)));
        let (authority, path) = rest.split_at(rest.find(['/', '\\', '?']).unwrap_or(rest.len()));
        let (userinfo, host) = authority.rsplit_once('@').map_or((None, authority), |(user, host)| (Some(user), host));
        let host = &*trim_host(host);
        // The URL parser would skip an empty host, or line breaks, and find a host in what follows.
        if host.is_empty() {
            return Err(invalid());
        }
        if host.contains(|c: char| c.is_ascii_control() || c == ' ') {
            return Err(Error::invalid_uri(text, Some("its host holds a space or a control character")));
        }
        let (host, socket_path, path) = match path.split_once(':').unwrap_or((path, "")) {
            (socket, path) if is_unix(host) && socket.starts_with('/') => ("localhost", Some(socket.to_owned()), path),
            _ => (host, None, path),
        };
        let path = escape_path(path, escaped);
        let (name, port) = host.split_at(host.find(':').unwrap_or(host.len()));
        let suffix = if ends_in_number(name) { STAND_IN_SUFFIX } else { "" };
        let url = Url::parse(&[scheme, "://", name, suffix, port, &path].concat()).map_err(|_| invalid())?;
        // The URL standard allows these in a host. request does not, and they are the marks of an unfilled template.
        if url.host_str().is_some_and(|host| host.contains(['{', '}', '"', '\'', '`'])) {
            return Err(Error::invalid_uri(text, Some("its host holds a brace or a quotation mark")));
        }
        // A host that only normalises to `unix` would name a socket when the URL is parsed again.
        if url.host_str() == Some("unix") {
            return Err(invalid());
        }
        // A URL that spells out a stand-in would be checked as one name and resolved as another.
        if suffix.is_empty() && url.host_str().is_some_and(|host| real_host(host) != host) {
            return Err(invalid());
        }
        Ok(Self {
            verbatim_path: (url[Position::BeforePath..] != *path).then(|| path.into_owned()),
            numbered_origin: (!suffix.is_empty()).then(|| url[..Position::BeforePath].replacen(suffix, "", 1).into()),
            url,
            // The URL standard and request drop these too.
            // A password that is read from a file often ends in a line feed.
            userinfo: userinfo.map(|text| text.replace(['\t', '\n', '\r'], "")).filter(|text| !text.is_empty()),
            fragment: fragment.map(|text| utf8_percent_encode(text, ESCAPED).to_string()),
            socket_path,
        })
    }

    /// The target that a Location header names, from the header's raw bytes.
    pub fn join(&self, location: &[u8]) -> Result<Self> {
        let location = match std::str::from_utf8(location) {
            Ok(text) => Cow::from(text.trim()),
            Err(_) => percent_encode(location, CONTROLS).into(),
        };
        if split_scheme(&location).is_some_and(|(_, rest)| strip_slashes(rest).is_some()) {
            return Self::parse(&location);
        }
        let mut target = match self.url.join(&location) {
            Ok(joined) if self.has_stand_in_host() && joined.host() == self.url.host() => {
                Self::parse(&joined.as_str().replacen(STAND_IN_SUFFIX, "", 1))?
            }
            Ok(joined) => Self::parse(joined.as_str())?,
            Err(_) if strip_slashes(&location).is_some() => Self::parse(&format!("{}:{location}", self.url.scheme()))?,
            Err(_) => return Err(Error::invalid_uri(&location, None)),
        };
        if strip_slashes(&location).is_none() {
            target.socket_path.clone_from(&self.socket_path);
        }
        Ok(target)
    }

    pub fn with_path(&self, path: &str) -> Result<Self> {
        let Self { url, verbatim_path, .. } = Self::parse_verbatim(&[self.origin(), path].concat())?;
        Ok(Self { url, verbatim_path, ..self.clone() })
    }

    pub fn url(&self) -> &Url {
        &self.url
    }

    /// Whether reqwest would send other bytes than [`Self::path`].
    pub fn is_rewritten_by_reqwest(&self) -> bool {
        self.verbatim_path.is_some()
    }

    /// Whether [`Self::url`] names another host than this one. See [`real_host`].
    pub fn has_stand_in_host(&self) -> bool {
        self.numbered_origin.is_some()
    }

    pub fn is_https(&self) -> bool {
        self.url.scheme() == "https"
    }

    pub fn origin(&self) -> &str {
        self.numbered_origin.as_deref().unwrap_or(&self.url[..Position::BeforePath])
    }

    /// The host, with the port unless it is the default.
    pub fn authority(&self) -> &str {
        &self.origin()[self.url.scheme().len() + "://".len()..]
    }

    /// The host, without the brackets of an IPv6 literal.
    pub fn hostname(&self) -> &str {
        let host = &self.url[Position::BeforeHost..Position::AfterHost];
        if self.has_stand_in_host() { real_host(host) } else { host.trim_matches(['[', ']']) }
    }

    pub fn port(&self) -> u16 {
        self.url.port_or_known_default().unwrap_or_default()
    }

    pub fn literal(&self) -> Option<IpAddr> {
        match self.url.host()? {
            Host::Domain(_) => None,
            Host::Ipv4(address) => Some(address.into()),
            Host::Ipv6(address) => Some(address.into()),
        }
    }

    /// The path and query, as they go on the wire.
    pub fn path(&self) -> &str {
        self.verbatim_path.as_deref().unwrap_or(&self.url[Position::BeforePath..])
    }

    pub fn path_and_query(&self) -> (&str, &str) {
        self.path().split_once('?').unwrap_or((self.path(), ""))
    }

    /// The decoded `user:password` of the URL.
    pub fn user_and_password(&self) -> Option<Vec<u8>> {
        let mut pair: Vec<u8> = percent_decode_str(self.userinfo.as_ref()?).collect();
        if !pair.contains(&b':') {
            pair.push(b':');
        }
        Some(pair)
    }

    /// The URL as a server may see it: no credentials, no fragment.
    pub fn public_href(&self) -> String {
        [self.origin(), self.path()].concat()
    }

    /// The whole URL, in a form that parses back to this target.
    pub fn href(&self) -> String {
        let userinfo = self.userinfo.as_ref().map_or_else(String::new, |text| format!("{text}@"));
        let host = self.socket_path.as_ref().map_or_else(|| self.authority().to_owned(), |to| format!("unix:{to}:"));
        let fragment = self.fragment.as_ref().map_or_else(String::new, |text| format!("#{text}"));
        format!("{}://{userinfo}{host}{}{fragment}", self.url.scheme(), self.path())
    }

    /// The URL for traces and messages: query values may be secrets.
    pub fn redacted(&self) -> String {
        redact::url(&self.public_href())
    }
}

/// The host that a stand-in was made from. Any other host is returned as it is.
pub fn real_host(host: &str) -> &str {
    host.strip_suffix(STAND_IN_SUFFIX).filter(|name| ends_in_number(name)).unwrap_or(host)
}

/// Whether the host is a name such as `db.1`. A host of numbers alone is an address, or a mistyped one.
pub fn ends_in_number(host: &str) -> bool {
    let is_number = |label: &str| match label.strip_prefix("0x").or(label.strip_prefix("0X")) {
        Some(digits) => digits.bytes().all(|byte| byte.is_ascii_hexdigit()),
        None => label.bytes().all(|byte| byte.is_ascii_digit()),
    };
    let mut labels = host.strip_suffix('.').unwrap_or(host).rsplit('.');
    labels.next().is_some_and(is_number) && !labels.all(is_number) && is_host_name(host)
}

/// Whether every parser and resolver reads this as one and the same name.
/// The URL standard also admits `;`, `"` and more.
pub fn is_host_name(host: &str) -> bool {
    let is_label = |label: &str| {
        (1..=63).contains(&label.len()) && label.bytes().all(|b| b.is_ascii_alphanumeric() || b"-_".contains(&b))
    };
    let name = host.strip_suffix('.').unwrap_or(host);
    name.len() <= 253 && name.split('.').all(is_label)
}

/// The spaces, line ends and byte-order marks that often surround a value from a file or the environment.
fn is_blank(character: char) -> bool {
    character <= ' ' || character == '\u{a0}' || character == '\u{feff}'
}

/// Removes blanks around the host and the port, which a URL gets when it is put together from such values.
fn trim_host(host: &str) -> Cow<'_, str> {
    if !host.contains(is_blank) {
        return host.into();
    }
    let is_space = |c: char| is_blank(c) && (c.is_ascii_whitespace() || !c.is_control());
    match host.rsplit_once(':').filter(|(_, port)| !port.contains(']')) {
        Some((name, port)) => format!("{}:{}", name.trim_matches(is_space), port.trim_matches(is_space)).into(),
        None => host.trim_matches(is_space).into(),
    }
}

fn is_unix(host: &str) -> bool {
    host.strip_suffix(':').unwrap_or(host).eq_ignore_ascii_case("unix")
}

fn split_scheme(text: &str) -> Option<(&str, &str)> {
    let is_scheme =
        |name: &str| !name.is_empty() && name.bytes().all(|b| b.is_ascii_alphanumeric() || b"+-.".contains(&b));
    text.split_once(':').filter(|(name, _)| is_scheme(name))
}

fn strip_slashes(text: &str) -> Option<&str> {
    text.strip_prefix(['/', '\\'])?.strip_prefix(['/', '\\'])
}

fn escape_path<'a>(text: &'a str, escaped: &'static AsciiSet) -> Cow<'a, str> {
    let (path, query) = text.split_at(text.find('?').unwrap_or(text.len()));
    if path.starts_with('/') && !path.contains('\\') {
        return utf8_percent_encode(text, escaped).into();
    }
    let root = if path.starts_with(['/', '\\']) { "" } else { "/" };
    utf8_percent_encode(&[root, &path.replace('\\', "/"), query].concat(), escaped).to_string().into()
}

#[cfg(test)]
mod tests {
    use std::net::Ipv4Addr;

    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn parse(text: &str) -> Target {
        Target::parse(text).unwrap()
    }

    #[test]
    fn paths_are_escaped_once_and_otherwise_kept() {
        assert_eq!(
            parse("HTTP://Example.COM:80/a b/%zz/%20é\\c?q='\\#top").href(),
            "http://example.com/a%20b/%zz/%20%C3%A9/c?q=%27%5C#top"
        );
        assert_eq!(parse("http://h?x").path(), "/?x");
        assert_eq!(parse("http://h/a\r\nb").path(), "/a%0D%0Ab");
    }

    #[test]
    fn a_verbatim_path_loses_only_what_cannot_be_sent() {
        assert_eq!(Target::parse_verbatim("http://h/{a}?b='|' \r\né").unwrap().path(), "/{a}?b='|'%20%0D%0A%C3%A9");
    }

    #[test]
    fn dot_segments_are_kept_and_reported() {
        let target = parse("http://h/a/../b");
        assert_eq!((target.path(), target.is_rewritten_by_reqwest()), ("/a/../b", true));
        assert!(!parse("http://h/a.b/..c?x=../").is_rewritten_by_reqwest());
    }

    #[test]
    fn a_backslash_ends_the_authority() {
        assert_eq!(parse("http://one.test\\@two.test/").hostname(), "one.test");
    }

    #[test]
    fn unusable_urls_are_named_without_their_login() {
        for text in [
            "",
            "h/path",
            "http:h",
            "http:///path",
            "http://h:99999/",
            "http://[fe80::1%25eth0]/",
            "http://a\nb/",
            "http://unix:",
            "http://unix:80/s:/",
        ] {
            assert!(matches!(Target::parse(text), Err(Error::InvalidUri(_))), "{text}");
        }
        assert_eq!(Target::parse("http://me:secret@h:x/").unwrap_err().to_string(), "Invalid URI \"http://***@h:x/\"");
    }

    #[test]
    fn a_name_may_end_in_a_number() {
        let target = parse("http://DB.1:5984/a/b");
        assert_eq!((target.hostname(), target.authority(), target.literal()), ("db.1", "db.1:5984", None));
        assert_eq!(real_host(target.url().host_str().unwrap()), "db.1");
        assert_eq!(target.join(b"c").unwrap().href(), "http://db.1:5984/a/c");
        assert_eq!(target.join(b"//db.2/").unwrap().href(), "http://db.2/");
        for text in
            ["http://256.1.1.1/", "http://1.2.3.4.5/", "http://1..2/", "http://a;b.1/", "http://db.1.Numbered.invalid/"]
        {
            assert!(Target::parse(text).is_err(), "{text}");
        }
    }

    #[test]
    fn locations_resolve_from_raw_bytes() {
        let base = parse("http://me:pw@h/a/b?q");
        assert_eq!(base.join(b"../c\xe9").unwrap().href(), "http://h/c%E9");
        assert_eq!(base.join("//bücher.test/é".as_bytes()).unwrap().href(), "http://xn--bcher-kva.test/%C3%A9");
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn every_spelling_of_an_ipv4_host_is_one_address(bits: u32, dot in "\\.?") {
            let [a, b, c, d] = bits.to_be_bytes();
            for host in [
                format!("{a}.{b}.{c}.{d}"),
                format!("{bits}"),
                format!("0X{bits:X}"),
                format!("0{bits:o}"),
                format!("{a}.{}", bits & 0xff_ffff),
                format!("0x{a:x}.0{b:o}.{}", bits & 0xffff),
            ] {
                prop_assert_eq!(parse(&format!("http://{host}{dot}/")).literal(), Some(Ipv4Addr::from(bits).into()));
            }
        }

        #[test]
        fn what_parses_is_safe_to_send_and_parses_the_same_again(
            text in "https?:[/\\\\]{2}(unix:|[a-c0-9.:@\\[\\]%é]){0,9}[a-c./\\\\?#@:%2e \r\n\té'\"]{0,12}"
        ) {
            if let Ok(target) = Target::parse(&text) {
                prop_assert!(target.path().starts_with('/') && target.path().bytes().all(|b| b.is_ascii_graphic()));
                let again = parse(&target.href());
                prop_assert_eq!((again.origin(), again.path()), (target.origin(), target.path()));
            }
        }

        #[test]
        fn a_location_of_any_bytes_gives_a_safe_path_or_an_error(location: Vec<u8>) {
            if let Ok(target) = parse("http://h/a").join(&location) {
                prop_assert!(target.path().bytes().all(|b| b.is_ascii_graphic()));
            }
        }
    }
}
