//! The decisions of RFC 9111, as pure functions. Times are in milliseconds.

use http::header::{AGE, CACHE_CONTROL, CONTENT_ENCODING, DATE, EXPIRES, LAST_MODIFIED, PRAGMA, VARY};

use super::control::Control;
use super::entry::{Provenance, control_of};
use super::{Mode, Policy};
use crate::message::dates::{date, seconds};
use crate::message::response::Head;

/// RFC 9110, section 15.1.
const CACHEABLE_BY_DEFAULT: [u16; 11] = [200, 203, 204, 300, 301, 308, 404, 405, 410, 414, 501];

/// Section 4.2.2 suggests a tenth of the time since the last change; a day bounds the harm of a wrong guess.
const MAX_HEURISTIC: u64 = 24 * 3600 * 1000;

/// Section 4.2 would have a zone name other than GMT count as invalid. Servers do send such dates, so they
/// are accepted up to this far ahead.
const MAX_BY_OTHER_ZONE: u64 = 366 * 24 * 3600 * 1000;

#[derive(Debug)]
pub struct Freshness {
    pub control: Control,
    received_at: u64,
    initial_age: u64,
    by_expires: Option<u64>,
    heuristic: u64,
    /// Whether the cache may choose a lifetime when the response states none.
    may_guess: bool,
}

#[derive(Debug, PartialEq)]
pub enum Use {
    Fresh,
    /// Serve it, and renew it in the background.
    StaleWhileRevalidating,
    Revalidate,
}

impl Freshness {
    pub fn of(head: &Head, provenance: &Provenance) -> Self {
        let mut control = control_of(head);
        control.no_cache |= !head.headers.contains_key(CACHE_CONTROL)
            && !head.headers.contains_key(EXPIRES)
            && !head.headers.contains_key(LAST_MODIFIED)
            && head.list(PRAGMA).any(|item| item == "no-cache");
        let sent_at = head.text(DATE).and_then(date).unwrap_or(provenance.received_at);
        // Section 4.2.3. Date is cut to whole seconds, which must not count as age.
        let apparent_age = provenance.received_at.saturating_sub(sent_at) / 1000 * 1000;
        let stated_age = head.list(AGE).next().and_then(seconds).unwrap_or(0) * 1000;
        // Section 5.3: an Expires that cannot be read has passed.
        let by_expires = head.headers.contains_key(EXPIRES).then(|| lifetime_by_expires(head, sent_at).unwrap_or(0));
        let unchanged_for =
            head.text(LAST_MODIFIED).and_then(date).map_or(0, |changed| sent_at.saturating_sub(changed));
        Self {
            received_at: provenance.received_at,
            initial_age: apparent_age.max(stated_age + provenance.received_at.saturating_sub(provenance.requested_at)),
            by_expires,
            heuristic: (unchanged_for / 10).min(MAX_HEURISTIC),
            may_guess: CACHEABLE_BY_DEFAULT.contains(&head.status) || control.public,
            control,
        }
    }

    pub fn age(&self, now: u64) -> u64 {
        self.initial_age + now.saturating_sub(self.received_at)
    }

    /// Section 4.2.1.
    fn stated_lifetime(&self, policy: &Policy) -> Option<u64> {
        let directive = self.control.s_maxage.filter(|_| policy.shared).or(self.control.max_age);
        directive.map(|seconds| seconds * 1000).or(self.by_expires)
    }

    /// The time until it is stale; negative once it is.
    pub fn remaining(&self, policy: &Policy, now: u64) -> i64 {
        // The caller's ttl counts from arrival, whatever the server's clock says.
        let own = policy.ttl.map(|ttl| ttl.as_millis() as u64 + self.initial_age);
        let guess = if self.may_guess { own.unwrap_or(self.heuristic) } else { 0 };
        self.stated_lifetime(policy).unwrap_or(guess) as i64 - self.age(now) as i64
    }

    /// Section 4.2.4.
    fn may_be_stale(&self, policy: &Policy) -> bool {
        let control = &self.control;
        !(control.no_cache
            || control.must_revalidate
            || policy.shared && (control.proxy_revalidate || control.s_maxage.is_some()))
    }

    fn is_stale_within(&self, allowance: Option<u64>, policy: &Policy, now: u64) -> bool {
        self.may_be_stale(policy)
            && allowance.is_some_and(|seconds| -self.remaining(policy, now) < (seconds * 1000) as i64)
    }

    pub fn decide(&self, request: &Control, policy: &Policy, now: u64) -> Use {
        let remaining = self.remaining(policy, now);
        let is_too_old =
            request.max_age.is_some_and(|limit| self.age(now) >= limit * 1000) || policy.mode == Mode::NoCache;
        // RFC 8246: a reload need not ask about a fresh response that cannot change.
        let is_too_old = is_too_old && !(self.control.immutable && remaining > 0 && policy.mode != Mode::NoCache);
        let ends_too_soon = request.min_fresh.is_some_and(|needed| remaining < (needed * 1000) as i64);
        if matches!(policy.mode, Mode::ForceCache | Mode::OnlyIfCached) {
            Use::Fresh
        } else if self.control.no_cache || request.no_cache || is_too_old || ends_too_soon {
            Use::Revalidate
        } else if remaining > 0 || self.is_stale_within(request.max_stale, policy, now) {
            Use::Fresh
        } else if self.is_stale_within(self.control.stale_while_revalidate, policy, now) {
            Use::StaleWhileRevalidating
        } else {
            Use::Revalidate
        }
    }

    /// RFC 5861, section 4.
    pub fn covers_error(&self, request: &Control, policy: &Policy, now: u64) -> bool {
        self.is_stale_within(request.stale_if_error.or(self.control.stale_if_error), policy, now)
    }

    /// Sections 5.2.2.3 and 5.2.2.5.
    pub fn forbids_storing(&self, head: &Head) -> bool {
        let is_understood =
            || http::StatusCode::from_u16(head.status).is_ok_and(|status| status.canonical_reason().is_some());
        if self.control.must_understand { !is_understood() } else { self.control.no_store }
    }

    /// Section 3, for the answer to a GET. A stored challenge would also be served to the request that answers it.
    pub fn is_storable(&self, head: &Head, policy: &Policy) -> bool {
        // Nothing would show that such a body was cut short until a caller failed to decompress it.
        let is_unverifiable = !head.is_framed() && head.headers.contains_key(CONTENT_ENCODING);
        let varies_by_anything = head.list(VARY).any(|name| name == "*")
            || head.headers.get_all(VARY).iter().any(|line| line.to_str().is_err());
        !(self.forbids_storing(head)
            || is_unverifiable
            || varies_by_anything
            || matches!(head.status, ..200 | 206 | 304 | 401 | 407 | 416))
            && (self.may_guess || self.stated_lifetime(policy).is_some())
    }
}

fn lifetime_by_expires(head: &Head, sent_at: u64) -> Option<u64> {
    let text = head.text(EXPIRES)?;
    let lifetime = date(text)?.saturating_sub(sent_at);
    let is_other_zone = |word: &str| word.bytes().all(|b| b.is_ascii_alphabetic()) && !word.eq_ignore_ascii_case("gmt");
    (lifetime <= MAX_BY_OTHER_ZONE || !text.rsplit(' ').next().is_some_and(is_other_zone)).then_some(lifetime)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::head;

    /// Sun, 06 Nov 1994 08:49:37 GMT.
    const THEN: u64 = 784_111_777_000;

    fn after(seconds: u64, headers: &[(&str, &str)], request: &str, policy: &Policy) -> Use {
        let provenance = Provenance { requested_at: THEN, received_at: THEN, ..Provenance::default() };
        Freshness::of(&head(200, headers), &provenance).decide(
            &Control::parse([request].into_iter()),
            policy,
            THEN + seconds * 1000,
        )
    }

    #[test]
    fn each_source_of_a_lifetime_ends_on_time() {
        let shared = Policy { shared: true, ..Policy::default() };
        let with_ttl = Policy { ttl: Some(std::time::Duration::from_secs(10)), ..Policy::default() };
        for (headers, policy) in [
            (&[("cache-control", "max-age=10, s-maxage=99"), ("expires", "0")][..], &Policy::default()),
            (&[("cache-control", "max-age=99, s-maxage=10")], &shared),
            (&[("cache-control", "max-age=30"), ("age", "20")], &with_ttl),
            (&[("cache-control", "max-age=30"), ("date", "Sun, 06 Nov 1994 08:49:17 GMT")], &shared),
            (&[("expires", "Sun, 06 Nov 1994 08:49:47 GMT")], &shared),
            (&[("last-modified", "Sun, 06 Nov 1994 08:47:57 GMT")], &shared),
            (&[("age", "500")], &with_ttl),
        ] {
            assert_eq!(
                [after(9, headers, "", policy), after(10, headers, "", policy)],
                [Use::Fresh, Use::Revalidate],
                "{headers:?}"
            );
        }
    }

    #[test]
    fn directives_of_both_sides_are_weighed() {
        for (response, request, seconds, expected) in [
            ("max-age=10", "no-cache", 1, Use::Revalidate),
            ("max-age=10", "max-age=0", 0, Use::Revalidate),
            ("max-age=10, immutable", "max-age=0", 1, Use::Fresh),
            ("max-age=10", "min-fresh=5", 6, Use::Revalidate),
            ("max-age=10", "max-stale=5", 14, Use::Fresh),
            ("max-age=10, must-revalidate", "max-stale", 14, Use::Revalidate),
            ("max-age=10, no-cache", "", 1, Use::Revalidate),
            ("max-age=10, stale-while-revalidate=5", "", 14, Use::StaleWhileRevalidating),
            ("max-age=10, stale-while-revalidate=5", "", 15, Use::Revalidate),
        ] {
            assert_eq!(
                after(seconds, &[("cache-control", response)], request, &Policy::default()),
                expected,
                "{response} / {request}"
            );
        }
    }
}
