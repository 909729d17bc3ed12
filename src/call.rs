//! What the stages of one call share: its plan, its link to JavaScript, and what it has counted.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::Relaxed};

use parking_lot::Mutex;
use serde::Serialize;

use crate::bridge::{Hook, Link};
use crate::error::{Error, Result};
use crate::plan::Plan;
use crate::transport::Timings;

pub struct Call {
    pub plan: Arc<Plan>,
    pub link: Arc<Link>,
    pub attempts: AtomicU32,
    /// A lower stage has used up the retries on its part, so the whole is not tried again.
    pub retries_spent: AtomicBool,
    /// The first signature reuses the nonce that the caller may have read back.
    pub has_signed: AtomicBool,
    pub network: Meter,
    pub encoded: Meter,
    pub decoded: Meter,
    pub report: Mutex<Report>,
}

/// Facts that are known only once the body has ended.
#[derive(Default, Clone, Serialize)]
pub struct Report {
    pub timings: Option<Timings>,
    pub trailers: Vec<String>,
}

impl Call {
    pub fn new(plan: Arc<Plan>, link: Arc<Link>) -> Self {
        let guard = plan.guard.as_deref();
        let decoded_limits =
            [("decodedLimit", guard.map(|g| g.decoded_limit)), ("maxResponseSize", plan.max_response_size)];
        let (name, limit) =
            decoded_limits.into_iter().min_by_key(|(_, limit)| limit.unwrap_or(u64::MAX)).unwrap_or_default();
        Self {
            network: Meter::new("networkLimit", guard.map(|g| g.network_limit)),
            encoded: Meter::new("encodedLimit", guard.map(|g| g.encoded_limit)),
            decoded: Meter::new(name, limit),
            attempts: AtomicU32::new(1),
            retries_spent: AtomicBool::new(false),
            has_signed: AtomicBool::new(false),
            report: Mutex::default(),
            plan,
            link,
        }
    }

    /// The line is built only when someone reads the trace.
    pub fn trace(&self, line: impl FnOnce() -> String) {
        if self.plan.trace {
            self.link.tell(&Hook::Trace { line: line() });
        }
    }

    /// Each attempt has the whole of every limit.
    pub fn reset_meters(&self) {
        for meter in [&self.network, &self.encoded, &self.decoded] {
            meter.count.store(0, Relaxed);
        }
    }
}

/// A count of bytes, and the limit that it may not pass.
pub struct Meter {
    name: &'static str,
    limit: u64,
    count: AtomicU64,
}

impl Meter {
    fn new(name: &'static str, limit: Option<u64>) -> Self {
        Self { name, limit: limit.unwrap_or(u64::MAX), count: AtomicU64::new(0) }
    }

    pub fn add(&self, bytes: usize) -> Result<()> {
        self.count.fetch_add(bytes as u64, Relaxed);
        self.expect(0)
    }

    /// Fails now if that many more bytes would pass the limit.
    pub fn expect(&self, bytes: u64) -> Result<()> {
        self.allows(self.count().saturating_add(bytes))
    }

    pub fn allows(&self, total: u64) -> Result<()> {
        if total > self.limit {
            return Err(Error::TooBig { limit: self.name, bytes: self.limit });
        }
        Ok(())
    }

    pub fn is_limited(&self) -> bool {
        self.limit < u64::MAX
    }

    pub fn count(&self) -> u64 {
        self.count.load(Relaxed)
    }
}
