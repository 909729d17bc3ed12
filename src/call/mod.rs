//! What the stages of one call share: its plan, its channel to JavaScript, and what it has counted.
//!
//! The plan never changes. All that changes during a call is a field of `Call`, and no lock is held across an `await`.

pub mod body_check;
pub mod deliver;
mod meter;
pub mod order;
pub mod plan;
pub mod retries;
pub mod stage;

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use bytes::Bytes;
use parking_lot::Mutex;
use serde::Serialize;
use serde_json::json;
use tokio::time::Instant;

use self::body_check::BodyCheck;
use self::meter::Meter;
use self::plan::Plan;
use crate::bridge::{CallChannel, Hook};
use crate::error::Result;
use crate::message::body::Body;
use crate::message::headers::Edits;
use crate::message::hop::Hop;
use crate::message::response::Head;
use crate::stages::{auth, resume};
use crate::transport::Timings;

pub struct Call {
    pub plan: Arc<Plan>,
    pub channel: Arc<CallChannel>,
    /// When the deadline passes.
    pub ends_at: Option<Instant>,
    pub attempts: AtomicU32,
    /// Set once the call has started again. The cache must then ask the server, and not repeat what it has stored.
    pub must_reach_server: AtomicBool,
    /// Padding or resume has used up the retries on one range, so `Retry` does not repeat the whole call.
    pub retries_spent: AtomicBool,
    /// False until the first exchange is signed. That one gets the signature that the caller may already have read.
    pub has_signed: AtomicBool,
    /// A byte of some request may have reached a server.
    pub has_sent: AtomicBool,
    /// The answer to a challenge, which later hops within the origin send at once.
    pub challenge_answer: OnceLock<String>,
    pub digest_login: Mutex<Option<auth::DigestLogin>>,
    pub restart: Mutex<resume::Restart>,
    pub network: Meter,
    pub encoded: Meter,
    pub decoded: Meter,
    pub report: Mutex<Report>,
    pub body_check: BodyCheck,
}

/// Facts that are known only once the body has ended.
#[derive(Default, Clone, Serialize)]
pub struct Report {
    pub timings: Option<Timings>,
    pub trailers: Vec<String>,
    pub truncated: bool,
}

impl Call {
    pub fn new(plan: Arc<Plan>, channel: Arc<CallChannel>) -> Self {
        let [network, encoded, decoded] =
            plan.restrictions.as_ref().map_or([None; 3], |guard| guard.limits().map(Some));
        let decoded_limits = [("decodedLimit", decoded), ("maxResponseSize", plan.max_response_size)];
        let (name, limit) =
            decoded_limits.into_iter().min_by_key(|(_, limit)| limit.unwrap_or(u64::MAX)).unwrap_or_default();
        Self {
            network: Meter::new("networkLimit", network),
            encoded: Meter::new("encodedLimit", encoded),
            decoded: Meter::new(name, limit),
            ends_at: plan.deadline.map(|limit| Instant::now() + limit.saturating_sub(plan.waited.unwrap_or_default())),
            attempts: AtomicU32::new(1),
            must_reach_server: AtomicBool::new(false),
            retries_spent: AtomicBool::new(false),
            has_signed: AtomicBool::new(false),
            has_sent: AtomicBool::new(false),
            challenge_answer: OnceLock::new(),
            digest_login: Mutex::default(),
            restart: Mutex::default(),
            report: Mutex::default(),
            body_check: BodyCheck::default(),
            plan,
            channel,
        }
    }

    /// Traces a step on the way to the server. The line is built only when the call is traced.
    pub fn trace(&self, line: impl FnOnce() -> String) {
        self.trace_under("req", line);
    }

    /// Traces a response or a failure.
    pub fn trace_response(&self, line: impl FnOnce() -> String) {
        self.trace_under("res", line);
    }

    fn trace_under(&self, topic: &'static str, line: impl FnOnce() -> String) {
        if self.plan.trace {
            self.channel.tell(&Hook::Trace { topic, line: line() });
        }
    }

    /// Records that the call has met a difference from request, by its name in docs/differences.md.
    pub fn note(&self, name: &'static str) {
        if self.plan.notes {
            self.channel.tell(&Hook::Note { name });
        }
    }

    /// Sends JavaScript the call's figures so far, if there are any that the caller will be shown.
    pub fn send_report(&self) {
        let report = self.report.lock();
        let attempts = self.attempts.load(Relaxed);
        if self.plan.time || self.plan.counts || attempts > 1 || report.truncated || !report.trailers.is_empty() {
            let [network, encoded, decoded] = [&self.network, &self.encoded, &self.decoded].map(Meter::count);
            let counts = json!({ "network": network, "encoded": encoded, "decoded": decoded });
            self.channel.tell(&Hook::Report { report: &report, attempts, counts });
        }
    }

    /// Emits `redirect`, whose listeners may change the next hop's headers.
    pub async fn emit_redirect(&self, head: &Head, hop: &mut Hop) -> Result<()> {
        let hook = Hook::Redirect { head: head.into(), hop: (&*hop).into() };
        if self.plan.redirect.has_listener {
            let edits: Edits = self.channel.ask(&hook).await?;
            edits.apply(&mut hop.headers);
        } else {
            self.channel.tell(&hook);
        }
        Ok(())
    }

    /// How long to wait for something that the call can do without, such as a store. Most of the call's time is left
    /// for the server.
    pub fn optional_wait(&self, at_most: Duration) -> Duration {
        let by_deadline = self.ends_at.map(|end| end.saturating_duration_since(Instant::now()) / 4);
        let by_timeout = self.plan.timeout.map(|timeout| timeout / 2);
        by_deadline.into_iter().chain(by_timeout).fold(at_most, Duration::min)
    }

    /// Gives the hop a Digest answer with the next count, before the transport sends it again.
    pub fn renew_digest(&self, hop: &mut Hop) {
        auth::renew_digest(self, hop);
    }

    /// Begins another attempt, from the first URL.
    pub fn start_again(&self) {
        self.must_reach_server.store(true, Relaxed);
        self.reset_meters();
        self.channel.tell(&Hook::Restart);
    }

    /// Counts a chunk of a body on each of the meters. If it passes a limit, the result is the last of that body:
    /// the bytes that still fit when the call truncates, and then the error.
    pub fn count(&self, meters: &[&Meter], mut chunk: Bytes) -> std::result::Result<Bytes, Body> {
        // Every meter counts the chunk, even if an earlier one finds its limit passed.
        let Err(error) = meters.iter().map(|meter| meter.add(chunk.len())).fold(Ok(()), Result::and) else {
            return Ok(chunk);
        };
        let excess = meters.iter().map(|meter| meter.excess()).max().unwrap_or_default();
        chunk.truncate(if self.plan.truncates() { (chunk.len() as u64).saturating_sub(excess) as usize } else { 0 });
        Err(Body::failing_after(chunk, error))
    }

    /// Lets go of the body of a response that is not the call's last.
    pub async fn discard(&self, head: &Head, body: Body) -> Result<()> {
        // Reading the body would only save its connection, and would use up the limits that are meant for the last
        // body.
        if self.plan.truncates() && head.content_length() != Some(0) { Ok(()) } else { body.discard().await }
    }

    /// Each attempt has the whole of every limit.
    pub fn reset_meters(&self) {
        self.report.lock().truncated = false;
        for meter in [&self.network, &self.encoded, &self.decoded] {
            meter.reset();
        }
    }
}
