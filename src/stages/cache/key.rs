//! Where a response is stored. Keys are digests, so no URL or credential shows in a store.
//!
//! Stored entries outlive releases, so a new part of a key may be added only for the calls that have it.

use crate::call::plan::Plan;
use crate::error::Result;
use crate::message::hash::Algorithm;
use crate::message::headers::{is_credential, is_one_of};
use crate::message::hop::Hop;
use crate::transport::route::{self, DEFAULT_WHITE_LIST, Route};

/// Headers that never identify a caller: the engine sets them, or they only choose a part or a freshness.
const IMPERSONAL: [&str; 5] = ["host", "referer", "range", "cache-control", "pragma"];

pub struct Keys {
    /// For callers without credentials.
    pub public: String,
    /// For this caller's credentials, if it has any.
    pub private: Option<String>,
}

impl Keys {
    pub fn of(plan: &Plan, hop: &Hop) -> Result<Self> {
        let settings = &plan.connection;
        let route = [
            ("proxy", proxy(plan, hop)?),
            ("local", settings.local_address.map(|address| address.to_string()).unwrap_or_default()),
            ("family", settings.names.family.map(|family| family.to_string()).unwrap_or_default()),
            ("dial", plan.cache.as_ref().map(|policy| policy.dial.clone()).unwrap_or_default()),
        ];
        Ok(Self::by_route(plan, hop, &route))
    }

    /// Where 0.1.0 stored the call's answer, whatever its route.
    pub fn without_route(plan: &Plan, hop: &Hop) -> Self {
        Self::by_route(plan, hop, &[])
    }

    /// The route is everything that decides where the server sees the request come from.
    fn by_route(plan: &Plan, hop: &Hop, route: &[(&str, String)]) -> Self {
        let target = &hop.target;
        let mut text = String::new();
        let mut add = |name: &str, value: &str| {
            if !value.is_empty() {
                text.extend([name, ":", itoa::Buffer::new().format(value.len()), ":", value, "\n"]);
            }
        };
        // Everything that decides which server answers, and whether to believe it.
        add("origin", target.origin());
        // An untrusted hop is not signed, so whatever its query holds tells who is asking.
        add("path", &if hop.trusted { plan.unsigned_path(target) } else { target.path().into() });
        add("host", hop.headers.get("host").unwrap_or_default());
        let chosen_socket = plan.connection.socket_path.as_deref().filter(|_| hop.trusted);
        add("socket", target.socket_path.as_deref().or(chosen_socket).unwrap_or_default());
        add("scope", plan.cache.as_ref().map_or("", |policy| &policy.scope));
        add("guard", &plan.restrictions.as_ref().map(|policy| policy.fingerprint()).unwrap_or_default());
        if let Some(crate::transport::dns::Choice::Servers(servers)) = &plan.connection.names.resolver {
            add("dns", &servers.join(","));
        }
        route.iter().for_each(|(name, value)| add(name, value));
        let identity = identity(plan, hop);
        let private = (!identity.is_empty()).then(|| Algorithm::Sha256.hex([&text, "identity:", &identity].concat()));
        Self { public: Algorithm::Sha256.hex(text), private }
    }

    pub fn own(&self) -> &str {
        self.private.as_ref().unwrap_or(&self.public)
    }
}

/// The proxy that this hop would go by, and all that it is told of the caller.
fn proxy(plan: &Plan, hop: &Hop) -> Result<String> {
    if plan.connection.proxy.is_none() {
        return Ok(String::new());
    }
    let mut routed = hop.clone();
    let Route::Proxy(proxy) = route::choose(plan, &mut routed)? else { return Ok(String::new()) };
    let told = match &proxy.tunnel {
        Some(connect) => sorted(connect.iter().filter(|(name, _)| !is_one_of(name, &DEFAULT_WHITE_LIST))),
        None => sorted(routed.headers.iter().filter(|(name, _)| name.eq_ignore_ascii_case("proxy-authorization"))),
    };
    Ok(json(&(&proxy.scheme, proxy.authority(), proxy.tunnel.is_some(), &proxy.login, told)))
}

fn identity(plan: &Plan, hop: &Hop) -> String {
    let password = plan.credentials.as_deref().filter(|given| hop.trusted && given.is_password());
    let signing = plan.signing.as_ref().filter(|_| hop.trusted);
    let is_given = |name: &str, value: &str| plan.headers.all(name).any(|given| given == value);
    // A signature or a Digest answer is new each time, so the key takes the secret behind it instead.
    let is_computed = |name: &str, value: &str| {
        name.eq_ignore_ascii_case("authorization")
            && (signing.is_some_and(|signing| signing.replaces_authorization())
                || password.is_some_and(|password| password.has_made(value) && !is_given(name, value)))
    };
    // A listener's header counts whatever its name, as the options give no hint of what it means.
    let may_be_edited = hop.headers != plan.headers;
    let is_edit = |name: &str, value: &str| may_be_edited && !is_one_of(name, &IMPERSONAL) && !is_given(name, value);
    let names_caller =
        |&(name, value): &(&str, &str)| (is_credential(name) || is_edit(name, value)) && !is_computed(name, value);
    let headers = sorted(hop.headers.iter().filter(names_caller));
    if headers.is_empty() && password.is_none() && signing.is_none() {
        return String::new();
    }
    json(&(headers, password, signing.map(|signing| &signing.schemes)))
}

fn sorted<'a>(headers: impl Iterator<Item = (&'a str, &'a str)>) -> Vec<(String, &'a str)> {
    let mut headers: Vec<_> = headers.map(|(name, value)| (name.to_ascii_lowercase(), value)).collect();
    headers.sort_by(|a, b| a.0.cmp(&b.0));
    headers
}

fn json(parts: &impl serde::Serialize) -> String {
    serde_json::to_string(parts).expect("the parts of a key are strings, numbers and lists")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::hop;

    #[test]
    fn keys_are_those_that_the_format_documents() {
        let hop = hop("GET", "http://example.com/a?b", &[("Cookie", "c=1"), ("Accept", "*/*")]);
        let keys = Keys::of(&Plan { headers: hop.headers.clone(), ..Plan::default() }, &hop).unwrap();
        let text = "origin:18:http://example.com\npath:4:/a?b\n";
        assert_eq!(keys.public, Algorithm::Sha256.hex(text));
        assert_eq!(keys.own(), Algorithm::Sha256.hex(format!(r#"{text}identity:[[["cookie","c=1"]],null,null]"#)));
    }
}
