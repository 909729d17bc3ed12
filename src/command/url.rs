//! The URLs of the call and of its proxy, completed as curl completes them.

use percent_encoding::percent_encode;
use url::Url;

use super::data::{self, RESERVED};
use super::exit::Exit;
use super::{Files, Flags, Result, Stop, bytes, strip_prefix_in_any_case, trimmed_text};
use crate::message::headers::is_one_of;

/// curl speaks these protocols, so it has no exit code for refusing them. They count as a bad URL.
#[rustfmt::skip]
const OTHER_PROTOCOLS: [&str; 23] = [
    "dict", "file", "ftp", "ftps", "gopher", "gophers", "imap", "imaps", "ldap", "ldaps", "mqtt", "pop3", "pop3s", "rtmp",
    "rtsp", "scp", "sftp", "smb", "smbs", "smtp", "smtps", "telnet", "tftp",
];

/// The name of the `uploaded` file completes a URL that ends in a folder.
pub fn target(flags: &Flags, uploaded: Option<&str>, keeps_login: bool, files: &mut Files<'_>) -> Result<String> {
    let mut given = trimmed_text(flags.last("url").unwrap_or_default());
    // Chrome and Safari put a backslash before brackets and braces, which curl would otherwise read as a list of URLs.
    for mark in ["[", "]", "{", "}"].into_iter().filter(|_| !flags.has("globoff")) {
        given = given.replace(&format!("\\{mark}"), mark);
    }
    let (scheme, rest) = match split_scheme(&given, ":/") {
        Some((scheme, rest)) => (scheme, rest.strip_prefix("//").or(rest.strip_prefix('/')).unwrap_or(rest)),
        None => ("http", &*given),
    };
    if is_one_of(scheme, &OTHER_PROTOCOLS) {
        return Err(Stop::Refused(Exit::Url, format!("Invalid protocol: {scheme}:")));
    }
    let rest = rest.split('#').next().unwrap_or_default();
    let (rest, query) = rest.split_at(rest.find('?').unwrap_or(rest.len()));
    let (authority, path) = rest.split_once('/').unwrap_or((rest, ""));
    let authority = if keeps_login { authority } else { without_login(authority) };
    let mut path = without_dot_segments(path);
    if let Some(name) = uploaded.filter(|_| path.ends_with('/')).and_then(|file| file.rsplit(['/', '\\']).next()) {
        path.extend(percent_encode(&bytes(name), RESERVED));
    }
    let added = data::query(flags, files)?;
    let separator = match query {
        _ if added.is_empty() || query == "?" || query.ends_with('&') => "",
        "" => "?",
        _ => "&",
    };
    Ok(format!("{scheme}://{authority}{path}{query}{separator}{added}"))
}

/// The messages do not quote the argument, which may hold a password.
pub fn proxy(argument: &str) -> Result<String> {
    let given = trimmed_text(argument);
    let (scheme, rest) = split_scheme(&given, "://").unwrap_or(("http", &given));
    let url = format!("{scheme}://{rest}");
    if Url::parse(&url).is_err() {
        return Err(Stop::Refused(Exit::ProxyDns, "--proxy takes a URL, or a host and a port".into()));
    }
    if !["http", "socks"].iter().any(|known| strip_prefix_in_any_case(scheme, known).is_some()) {
        return Err(Stop::Refused(Exit::Connect, "--proxy takes an http, https or socks5 URL".into()));
    }
    let authority = rest.strip_suffix('/').unwrap_or(rest);
    let host = without_login(authority);
    let lacks_port = !host.is_empty() && (!host.contains([':', '/']) || host.starts_with('[') && host.ends_with(']'));
    Ok(if lacks_port && !scheme.eq_ignore_ascii_case("https") { format!("{scheme}://{authority}:1080") } else { url })
}

fn split_scheme<'a>(url: &'a str, separator: &str) -> Option<(&'a str, &'a str)> {
    url.split_once(separator).filter(|(scheme, _)| {
        scheme.starts_with(|first: char| first.is_ascii_alphabetic())
            && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte))
    })
}

fn without_login(authority: &str) -> &str {
    authority.rsplit('@').next().unwrap_or_default()
}

/// RFC 3986, section 5.2.4. The path is given without its first slash.
fn without_dot_segments(path: &str) -> String {
    let mut kept = Vec::new();
    for segment in path.split('/') {
        match segment {
            ".." => drop(kept.pop()),
            "." => {}
            _ => kept.push(segment),
        }
    }
    if matches!(path.rsplit('/').next(), Some("." | "..")) {
        kept.push("");
    }
    format!("/{}", kept.join("/"))
}
