//! What the stages of one call share: its plan, its link to JavaScript, and what it has counted.

pub mod deliver;
mod meter;
pub mod plan;
pub mod retries;
pub mod stage;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32};

use parking_lot::Mutex;
use serde::Serialize;

use self::meter::Meter;
use self::plan::Plan;
use crate::bridge::{Hook, Link};
use crate::error::Result;
use crate::message::headers::Edits;
use crate::message::hop::Hop;
use crate::message::response::Head;
use crate::transport::Timings;

pub struct Call {
    pub plan: Arc<Plan>,
    pub link: Arc<Link>,
    pub attempts: AtomicU32,
    /// A lower stage has used up the retries on its part, so the whole is not tried again.
    pub retries_spent: AtomicBool,
    /// The first signature reuses the nonce that the caller may have read back.
    pub has_signed: AtomicBool,
    /// A byte of some request may have reached a server.
    pub has_sent: AtomicBool,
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
            has_sent: AtomicBool::new(false),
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

    /// Tells the caller of the next hop, and lets its listeners change the headers.
    pub async fn announce_hop(&self, head: &Head, hop: &mut Hop) -> Result<()> {
        let hook = Hook::Redirect { head: head.into(), hop: (&*hop).into() };
        if self.plan.redirect.has_listener {
            let edits: Edits = self.link.ask(&hook).await?;
            edits.apply(&mut hop.headers);
        } else {
            self.link.tell(&hook);
        }
        Ok(())
    }

    /// Each attempt has the whole of every limit.
    pub fn reset_meters(&self) {
        for meter in [&self.network, &self.encoded, &self.decoded] {
            meter.reset();
        }
    }
}
