//! Records how far one exchange has come, for the `timeout` and `time` options.
//!
//! No byte of the request is sent before the phase is `Connected` or `Pooled`. On Node's transport the phase lags behind
//! the socket, as JavaScript reports it.

use std::pin::pin;
use std::sync::Weak;
use std::time::Duration;

use parking_lot::Mutex;
use serde::Serialize;
use tokio::sync::Notify;
use tokio::time::Instant;

use super::unsent::Unsent;
use crate::call::plan::Plan;
use crate::error::{Error, Result};

/// Milliseconds since the exchange began. A step that did not happen has none.
#[derive(Default, Clone, Copy, Serialize)]
pub struct Timings {
    pub socket: Option<f64>,
    pub lookup: Option<f64>,
    pub connect: Option<f64>,
    pub response: Option<f64>,
    pub end: Option<f64>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    /// Waiting for the caller's agent to free a socket, which `timeout` does not count.
    Queued,
    Dialling,
    Handshaking,
    /// On a connection that was made for this exchange.
    Connected,
    Pooled,
}

pub struct State {
    began: Instant,
    last_activity: Instant,
    dial_began: Instant,
    pub phase: Phase,
    pub timings: Timings,
    /// JavaScript's number for the exchange, once Node has it.
    pub node_exchange: Option<u32>,
    /// Why the request body failed: the real cause of whatever the connection then reports.
    pub upload_error: Option<Error>,
    /// hyper refused the response body, and Node may be able to read it.
    pub is_body_unreadable: bool,
    pub unsent: Weak<Unsent>,
}

impl State {
    pub fn elapsed(&self) -> f64 {
        self.began.elapsed().as_secs_f64() * 1000.0
    }

    /// When the present phase runs out of time, and whether that counts as a failure to connect.
    fn due(&self, plan: &Plan) -> Option<(Instant, bool)> {
        match (self.phase, plan.connect_timeout()) {
            (Phase::Queued, _) => None,
            (Phase::Dialling | Phase::Handshaking, Some(limit)) => Some((self.dial_began.checked_add(limit)?, true)),
            (phase, _) => Some((self.last_activity + plan.timeout?, phase == Phase::Dialling)),
        }
    }
}

pub struct Progress {
    state: Mutex<State>,
    pub abandoned: Notify,
}

impl Progress {
    pub fn new() -> Self {
        let now = Instant::now();
        let state = State {
            began: now,
            last_activity: now,
            dial_began: now,
            phase: Phase::Dialling,
            timings: Timings::default(),
            node_exchange: None,
            upload_error: None,
            is_body_unreadable: false,
            unsent: Weak::new(),
        };
        Self { state: Mutex::new(state), abandoned: Notify::new() }
    }

    pub fn update<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        change(&mut self.state.lock())
    }

    /// The wait for a slot in the pool is over.
    pub fn begin(&self) {
        self.update(|state| {
            state.last_activity = Instant::now();
            (state.dial_began, state.timings.socket) = (state.last_activity, Some(state.elapsed()));
        });
    }

    pub fn touch(&self) {
        self.update(|state| state.last_activity = Instant::now());
    }

    pub fn began(&self) -> Instant {
        self.update(|state| state.began)
    }

    pub fn last_activity(&self) -> Instant {
        self.update(|state| state.last_activity)
    }

    pub fn dialling(&self) {
        self.update(|state| {
            if state.phase != Phase::Dialling {
                (state.phase, state.dial_began) = (Phase::Dialling, Instant::now());
            }
        });
    }

    pub fn looked_up(&self) {
        self.update(|state| state.timings.lookup = Some(state.timings.lookup.unwrap_or(state.elapsed())));
    }

    /// The TCP connection has been made, and the phase `next` begins.
    pub fn connected(&self, next: Phase) {
        self.touch();
        self.update(|state| {
            if state.phase == Phase::Dialling {
                state.timings.connect = Some(state.elapsed());
            }
            state.phase = next;
        });
    }

    /// Runs `work` under the `timeout` option, which limits first the time to connect and then each silence.
    pub async fn within<T>(&self, plan: &Plan, work: impl Future<Output = Result<T>>) -> Result<T> {
        let mut work = pin!(work);
        let limits = [plan.timeout, plan.connect_timeout()];
        let Some(shortest) = limits.into_iter().flatten().min().filter(|&limit| limit != Duration::MAX) else {
            return work.await;
        };
        // A change of phase wakes nobody, so no sleep is longer than the shorter limit.
        let mut wake = self.last_activity() + shortest;
        loop {
            if let Ok(outcome) = tokio::time::timeout_at(wake, &mut work).await {
                return outcome;
            }
            let now = Instant::now();
            wake = now + shortest;
            match self.update(|state| state.due(plan)) {
                Some((due, connecting)) if due <= now => return Err(Error::Timeout { connecting }),
                Some((due, _)) => wake = wake.min(due),
                None => self.touch(),
            }
        }
    }
}
