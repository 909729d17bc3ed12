//! Redirects: whether to follow one, and what the next hop keeps.

use http::Method;
use http::header::LOCATION;
use serde::Deserialize;

use crate::bridge::Hook;
use crate::call::Call;
use crate::call::plan::Plan;
use crate::call::stage::{Next, Pending, Stage};
use crate::error::{Error, Result};
use crate::message::headers::{Edits, is_one_of};
use crate::message::hop::{Hop, Payload};
use crate::message::response::Head;
use crate::message::target::Target;

const ORIGIN_HEADERS: [&str; 4] = ["authorization", "cookie", "cookie2", "x-amz-security-token"];
#[rustfmt::skip]
const BODY_HEADERS: [&str; 7] = [
    "content-type", "content-length", "content-encoding", "content-language", "content-location", "content-md5",
    "transfer-encoding",
];

#[derive(Deserialize, Default, Clone, Copy, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum Follow {
    Never,
    /// All but POST, PUT, PATCH and DELETE.
    #[default]
    Reads,
    /// Follows for every method, and keeps the method. request does this when the method is not in capitals.
    Unchanged,
    All,
    /// As the Fetch standard does.
    Fetch,
}

#[derive(Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct Policy {
    follow: Follow,
    max: u32,
    keep_method: bool,
    /// The body goes along whatever the status, as in postman-request under `followOriginalHttpMethod`.
    keep_body: bool,
    no_referer: bool,
    allow_insecure: bool,
    keep_authorization: bool,
    has_function: bool,
    /// The caller listens for `redirect`, and may change the next hop's headers.
    pub has_listener: bool,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            follow: Follow::default(),
            max: 10,
            keep_method: false,
            keep_body: false,
            no_referer: false,
            allow_insecure: false,
            keep_authorization: false,
            has_function: false,
            has_listener: false,
        }
    }
}

impl Policy {
    fn follows(&self, method: &Method, status: u16) -> bool {
        let is_redirect = (300..400).contains(&status) && status != 304;
        match self.follow {
            Follow::Never => false,
            Follow::Reads => {
                is_redirect && !matches!(*method, Method::POST | Method::PUT | Method::PATCH | Method::DELETE)
            }
            Follow::Unchanged | Follow::All => is_redirect,
            Follow::Fetch => matches!(status, 301..=303 | 307 | 308),
        }
    }

    /// The next method, and whether the body goes along.
    fn method_after(&self, method: &Method, status: u16) -> (Method, bool) {
        let is_unchanged =
            matches!(status, 307 | 308) || self.follow == Follow::Fetch && status != 303 && method != Method::POST;
        let is_kept = is_unchanged
            || method == Method::HEAD
            || self.keep_method
            || matches!(self.follow, Follow::Reads | Follow::Unchanged);
        (if is_kept { method.clone() } else { Method::GET }, is_unchanged || self.keep_body)
    }

    fn next_hop(&self, hop: Hop, status: u16, target: Target) -> Result<Hop> {
        let Hop { method, target: from, mut headers, mut payload, trusted, node_cause } = hop;
        let (method, keeps_body) = self.method_after(&method, status);
        if !keeps_body {
            payload = Payload::Empty;
            headers.remove_where(|name| is_one_of(name, &BODY_HEADERS));
        } else if !payload.is_replayable() {
            return Err(Error::NotReplayable("A redirect"));
        }
        let is_same_host = target.hostname() == from.hostname() && target.socket_path == from.socket_path;
        let is_same_origin = is_same_host && target.origin() == from.origin();
        let keeps_credentials = is_same_origin || is_same_host && target.is_https() && !from.is_https();
        if !keeps_credentials {
            let is_kept = |name: &str| self.keep_authorization && name.eq_ignore_ascii_case("authorization");
            headers.remove_where(|name| is_one_of(name, &ORIGIN_HEADERS) && !is_kept(name));
        }
        if headers.has("host") && !(is_same_origin && keeps_body) {
            headers.set("host", target.authority());
        }
        if !self.no_referer {
            headers.set("referer", from.public_href());
        }
        if let Some(pair) = target.user_and_password().filter(|_| !headers.has("authorization")) {
            headers.set("authorization", crate::message::basic::authorization(&pair));
        }
        Ok(Hop { method, target: target.into(), headers, payload, trusted: trusted && keeps_credentials, node_cause })
    }
}

pub struct Redirect;

impl Stage for Redirect {
    fn is_on(&self, plan: &Plan) -> bool {
        plan.redirect.follow != Follow::Never
    }

    fn send(&self, mut hop: Hop, next: Next) -> Pending {
        Box::pin(async move {
            let mut followed = 0;
            loop {
                let response = next.send(hop.clone()).await?;
                let head = &response.head;
                if !next.call.plan.redirect.follows(&hop.method, head.status) {
                    return Ok(response);
                }
                let Some(following) = Box::pin(follow(&next.call, hop, head, followed)).await? else {
                    return Ok(response);
                };
                Box::pin(next.call.discard(head, response.body)).await?;
                hop = following;
                followed += 1;
            }
        })
    }
}

/// The answer of a `followRedirect` function that lets the redirect be followed.
#[derive(Deserialize, Default)]
#[serde(deny_unknown_fields)]
struct Consent {
    edits: Edits,
    /// Replaces the response's Location.
    location: Option<String>,
}

/// The next hop, unless the response names none or the caller declines it.
async fn follow(call: &Call, mut hop: Hop, head: &Head, followed: u32) -> Result<Option<Hop>> {
    let policy = &call.plan.redirect;
    let Some(location) = head.headers.get(LOCATION).filter(|value| !value.is_empty()) else { return Ok(None) };
    let mut consent = Consent::default();
    if policy.has_function {
        let Some(answer) = call.channel.ask(&Hook::FollowRedirect { head: head.into() }).await? else {
            return Ok(None);
        };
        consent = answer;
    }
    if followed >= policy.max {
        return Err(Error::TooManyRedirects(hop.target.public_href()));
    }
    let target = match consent.location.as_deref().filter(|_| call.plan.verbatim_url).map(Target::parse_verbatim) {
        Some(Ok(target)) => target,
        _ => hop.target.join(consent.location.as_ref().map_or(location.as_bytes(), String::as_bytes))?,
    };
    if call.plan.connection.has_agent && target.is_https() != hop.target.is_https() && !policy.allow_insecure {
        call.note("redirect-keeps-agent");
        return Err(Error::UnsafeRedirect(
            "A redirect changes the protocol, which would drop options.agent; set allowInsecureRedirect to follow it"
                .into(),
        ));
    }
    if target.socket_path.is_some() && target.socket_path != hop.target.socket_path {
        call.note("redirect-to-socket-refused");
        return Err(Error::UnsafeRedirect("A redirect may not lead to a Unix socket".into()));
    }
    consent.edits.apply(&mut hop.headers);
    let mut hop = policy.next_hop(hop, head.status, target)?;
    call.trace(|| format!("redirect: {} to {}", head.status, hop.target.redacted()));
    call.emit_redirect(head, &mut hop).await?;
    Ok(Some(hop))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::hop;

    fn keeps_credentials(from: &str, to: &str) -> bool {
        let first = hop("GET", from, &[("Authorization", "x"), ("Cookie", "y")]);
        let second = Policy::default().next_hop(first, 307, Target::parse(to).unwrap()).unwrap();
        assert_eq!([second.headers.has("authorization"), second.headers.has("cookie")], [second.trusted; 2]);
        second.trusted
    }

    #[test]
    fn credentials_stay_within_an_origin_or_its_upgrade() {
        assert!(keeps_credentials("http://a.test/", "HTTP://A.test:80/b"));
        assert!(keeps_credentials("http://a.test/", "https://a.test/"));
        assert!(!keeps_credentials("https://a.test/", "http://a.test/"));
        assert!(!keeps_credentials("http://a.test/", "http://a.test:81/"));
        assert!(!keeps_credentials("http://a.test/", "http://www.a.test/"));
        assert!(!keeps_credentials("http://unix:/s.sock:/", "http://localhost/"));
    }

    #[test]
    fn methods_change_as_request_and_fetch_change_them() {
        let after = |follow, method, status| Policy { follow, ..Policy::default() }.method_after(&method, status);
        assert_eq!(after(Follow::All, Method::PUT, 302), (Method::GET, false));
        assert_eq!(after(Follow::All, Method::POST, 308), (Method::POST, true));
        assert_eq!(after(Follow::Fetch, Method::PUT, 302), (Method::PUT, true));
        assert_eq!(after(Follow::Fetch, Method::POST, 302), (Method::GET, false));
        assert_eq!(after(Follow::Fetch, Method::HEAD, 303), (Method::HEAD, false));
    }
}
