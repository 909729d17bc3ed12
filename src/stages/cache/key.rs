//! Where a response is stored. Keys are digests, so no URL or credential shows in a store.
//!
//! Stored entries outlive releases: what goes into a key may not change.

use crate::call::plan::Plan;
use crate::message::hash::Algorithm;
use crate::message::headers::is_credential;
use crate::message::hop::Hop;
use crate::message::target::Target;

pub struct Keys {
    /// For callers without credentials.
    pub public: String,
    /// For this caller's credentials, if it has any.
    pub private: Option<String>,
}

impl Keys {
    pub fn of(plan: &Plan, hop: &Hop, target: &Target) -> Self {
        let mut text = String::new();
        let mut add = |name: &str, value: &str| {
            if !value.is_empty() {
                text.extend([name, ":", itoa::Buffer::new().format(value.len()), ":", value, "\n"]);
            }
        };
        // Everything that decides which server answers, and whether to believe it.
        add("origin", target.origin());
        add("path", target.path());
        add("host", hop.headers.get("host").unwrap_or_default());
        add("socket", target.socket_path.as_deref().or(plan.connection.socket_path.as_deref()).unwrap_or_default());
        add("scope", plan.cache.as_ref().map_or("", |policy| &policy.scope));
        add("guard", &plan.guard.as_ref().map(|policy| policy.fingerprint()).unwrap_or_default());
        if let Some(crate::transport::dns::Choice::Servers(servers)) = &plan.connection.names.resolver {
            add("dns", &servers.join(","));
        }
        let identity = identity(plan, hop);
        let private = (!identity.is_empty()).then(|| Algorithm::Sha256.hex([&text, "identity:", &identity].concat()));
        Self { public: Algorithm::Sha256.hex(text), private }
    }

    pub fn own(&self) -> &str {
        self.private.as_ref().unwrap_or(&self.public)
    }
}

fn identity(plan: &Plan, hop: &Hop) -> String {
    let password = plan.credentials.as_deref().filter(|given| hop.trusted && given.is_password());
    let schemes = plan.signing.as_ref().filter(|_| hop.trusted).map(|signing| &signing.schemes);
    // These make a new Authorization each time; the secret behind it is what names the caller.
    let is_computed = password.is_some() || schemes.is_some();
    let is_part = |name: &str| is_credential(name) && !(is_computed && name.eq_ignore_ascii_case("authorization"));
    let mut headers: Vec<_> = hop
        .headers
        .iter()
        .filter(|(name, _)| is_part(name))
        .map(|(name, value)| (name.to_ascii_lowercase(), value))
        .collect();
    if headers.is_empty() && !is_computed {
        return String::new();
    }
    headers.sort_by(|a, b| a.0.cmp(&b.0));
    serde_json::to_string(&(headers, password, schemes)).expect("credentials are strings, numbers and lists")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::hop;

    #[test]
    fn keys_are_those_that_the_format_documents() {
        let hop = hop("GET", "http://example.com/a?b", &[("Cookie", "c=1"), ("Accept", "*/*")]);
        let keys = Keys::of(&Plan::default(), &hop, &hop.target);
        let text = "origin:18:http://example.com\npath:4:/a?b\n";
        assert_eq!(keys.public, Algorithm::Sha256.hex(text));
        assert_eq!(keys.own(), Algorithm::Sha256.hex(format!(r#"{text}identity:[[["cookie","c=1"]],null,null]"#)));
    }
}
