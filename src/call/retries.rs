//! The `retry` option: when to try again, and after how long. Whole calls, ranges and resumptions share it.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use http::Method;
use http::header::RETRY_AFTER;
use serde::Deserialize;
use tokio::time::Instant;

use crate::bridge::Hook;
use crate::call::Call;
use crate::call::plan::{NumberOrFunction, from_milliseconds};
use crate::error::{Error, Result};
use crate::message::dates;
use crate::message::headers::is_one_of;
use crate::message::hop::Hop;
use crate::message::response::Head;

const STATUSES: [u16; 6] = [408, 429, 500, 502, 503, 504];
#[rustfmt::skip]
const CODES: [&str; 10] = [
    "ETIMEDOUT", "ESOCKETTIMEDOUT", "ECONNRESET", "ECONNREFUSED", "ECONNABORTED", "EPIPE",
    "EHOSTUNREACH", "ENETUNREACH", "ENETDOWN", "EAI_AGAIN",
];
/// Not even the caller's filter can have these tried again.
const FINAL_CODES: [&str; 5] = ["BadUri", "BadAddress", "PayloadTooBig", "ERR_BODY_NOT_REPLAYABLE", "ABORT_ERR"];

const FIRST_DELAY_MS: f64 = 500.0;
const MAX_DELAY_MS: f64 = 30_000.0;

#[derive(Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct Policy {
    attempts: u64,
    delay: Option<NumberOrFunction>,
    methods: Option<Vec<String>>,
    max_retry_after: f64,
    pub resume: bool,
    #[serde(rename = "errorFilter")]
    has_filter: bool,
    #[serde(rename = "onRetry")]
    has_listener: bool,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            attempts: 3,
            delay: None,
            methods: None,
            max_retry_after: 60_000.0,
            resume: false,
            has_filter: false,
            has_listener: false,
        }
    }
}

pub enum Failure<'a> {
    /// With the Retry-After header.
    Status(u16, Option<&'a str>),
    Code(&'a str),
}

impl Failure<'_> {
    /// The wait that Retry-After asks for, or zero.
    fn asked_wait(&self) -> Duration {
        let Self::Status(_, Some(header)) = self else { return Duration::ZERO };
        retry_after(header, dates::now()).unwrap_or_default()
    }
}

impl Policy {
    /// Whether another attempt is allowed at all. The caller's `errorFilter` cannot overrule this.
    pub fn permits(&self, attempt: u32, failure: &Failure<'_>) -> bool {
        u64::from(attempt) < self.attempts && !matches!(failure, Failure::Code(code) if FINAL_CODES.contains(code))
    }

    /// Whether to try again when the caller has no `errorFilter`.
    pub fn retries_by_default(&self, method: &Method, failure: &Failure<'_>) -> bool {
        let is_transient = match failure {
            Failure::Status(status, _) => STATUSES.contains(status),
            Failure::Code(code) => CODES.contains(code),
        };
        is_transient
            && self.methods.as_ref().map_or(method.is_idempotent(), |methods| is_one_of(method.as_str(), methods))
    }

    /// None when the server asks for a longer wait than the caller allows.
    pub fn delay(&self, attempt: u32, failure: &Failure<'_>, from_function: Option<f64>) -> Option<Duration> {
        // Jitter only adds, so that 500 ms is the least wait.
        let backoff =
            || (FIRST_DELAY_MS * f64::from(attempt - 1).exp2()).min(MAX_DELAY_MS) * rand::random_range(1.0..1.25);
        let fixed = if let Some(NumberOrFunction::Number(delay)) = self.delay { Some(delay) } else { None };
        let own = from_milliseconds(from_function.or(fixed).unwrap_or_else(backoff));
        let asked = failure.asked_wait();
        (asked <= from_milliseconds(self.max_retry_after)).then_some(own.max(asked))
    }
}

fn retry_after(header: &str, now: u64) -> Option<Duration> {
    dates::fractional_seconds(header.trim())
        .or_else(|| dates::date(header)?.checked_sub(now).map(Duration::from_millis))
}

/// How long to wait before sending the hop again, or None when the outcome stands.
pub async fn pause_after(
    call: &Call,
    hop: &Hop,
    attempt: u32,
    outcome: std::result::Result<&Head, &Error>,
) -> Result<Option<Duration>> {
    let Some(policy) = &call.plan.retry else { return Ok(None) };
    let failure = match outcome {
        Ok(head) if head.status < 400 => return Ok(None),
        Ok(head) => Failure::Status(head.status, head.text(RETRY_AFTER)),
        Err(error) => Failure::Code(error.code()),
    };
    if !hop.payload.is_replayable() || !policy.permits(attempt, &failure) {
        return Ok(None);
    }
    // The caller can do more with this response now than with a timeout later.
    let asked = failure.asked_wait();
    if !asked.is_zero() && call.ends_at.is_some_and(|end| Instant::now() + asked >= end) {
        call.trace(|| "retry: not tried, as Retry-After lies beyond the deadline".into());
        return Ok(None);
    }
    let describe = || (outcome.ok().map(Into::into), outcome.err().map(Error::describe));
    let is_wanted = if policy.has_filter {
        let (head, error) = describe();
        call.channel.ask(&Hook::RetryFilter { head, error }).await?
    } else {
        policy.retries_by_default(&hop.method, &failure)
    };
    if !is_wanted {
        return Ok(None);
    }
    let chosen = match policy.delay {
        Some(NumberOrFunction::Function(_)) => Some(call.channel.ask(&Hook::RetryDelay { attempt }).await?),
        _ => None,
    };
    let delay = policy.delay(attempt, &failure, chosen);
    if let Some(delay) = delay {
        if policy.has_listener {
            let (head, error) = describe();
            call.channel.tell(&Hook::Retrying { attempt, head, error, delay: delay.as_millis() as f64 });
        }
        call.trace(|| {
            let cause = outcome.map_or_else(|error| error.code().to_owned(), |head| head.status.to_string());
            format!("retry: attempt {attempt} gave {cause}, waiting {} ms", delay.as_millis())
        });
    }
    Ok(delay)
}

/// Waits out the pause, and counts the attempt that follows it.
pub async fn wait(call: &Call, delay: Duration) {
    tokio::time::sleep(delay).await;
    call.attempts.fetch_add(1, Relaxed);
    // An abort is JavaScript's own error, and it has `attempts` too.
    call.send_report();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_delay_doubles_with_jitter_up_to_a_ceiling() {
        for (attempt, least) in [(1, 500), (2, 1000), (3, 2000), (5000, 30_000)] {
            let delay = || Policy::default().delay(attempt, &Failure::Code("EPIPE"), None).unwrap();
            let delays: Vec<_> = std::iter::repeat_with(delay).take(50).collect();
            assert!(delays.iter().all(|delay| (least..=least * 5 / 4).contains(&delay.as_millis())));
            assert!(delays.iter().any(|delay| *delay != delays[0]));
        }
    }

    #[test]
    fn retry_after_is_honoured_up_to_its_limit() {
        let policy = Policy { delay: Some(NumberOrFunction::Number(0.0)), ..Policy::default() };
        let delay = |header| policy.delay(1, &Failure::Status(503, Some(header)), None).map(|delay| delay.as_secs());
        assert_eq!(
            [delay("60"), delay("61"), delay("99999999999999999999"), delay("soon")],
            [Some(60), None, None, Some(0)]
        );
    }

    #[test]
    fn retry_after_may_be_a_date() {
        let now = dates::date("Sun, 06 Nov 1994 08:49:37 GMT").unwrap();
        assert_eq!(retry_after("Sun, 06 Nov 1994 08:49:40 GMT", now), Some(Duration::from_secs(3)));
    }

    #[test]
    fn retry_after_may_have_a_fraction() {
        let asked = ["1.5", ".25", "-1", "1e3", "1.2.3", "."].map(|header| Some(retry_after(header, 0)?.as_millis()));
        assert_eq!(asked, [Some(1500), Some(250), None, None, None, None]);
    }
}
