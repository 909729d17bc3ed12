//! What a stage is, and how it reaches the stages below it.

use std::sync::Arc;

use futures_util::future::BoxFuture;

use crate::call::Call;
use crate::call::plan::Plan;
use crate::error::Result;
use crate::message::hop::Hop;
use crate::message::response::Response;
use crate::stages::cache;
use crate::transport;

pub type Pending = BoxFuture<'static, Result<Response>>;

pub trait Stage: Sync {
    /// A stage that is off is skipped.
    fn is_on(&self, plan: &Plan) -> bool;

    fn send(&self, hop: Hop, next: Next) -> Pending;
}

/// The rest of the chain, for one call. A stage may send any number of hops through it.
#[derive(Clone)]
pub struct Next {
    pub call: Arc<Call>,
    stages: &'static [&'static dyn Stage],
}

impl Next {
    pub fn new(call: Arc<Call>, stages: &'static [&'static dyn Stage]) -> Self {
        Self { call, stages }
    }

    /// The same stages for work that outlives the call, with the same deadline, and counts and limits of its own.
    pub fn detached(&self) -> Self {
        let call = Call { ends_at: self.call.ends_at, ..Call::new(self.call.plan.clone(), self.call.channel.clone()) };
        Self { call: Arc::new(call), stages: self.stages }
    }

    /// Whether every stage below is off.
    pub fn is_transport(&self) -> bool {
        !self.stages.iter().any(|stage| stage.is_on(&self.call.plan))
    }

    pub fn send(&self, hop: Hop) -> Pending {
        let call = self.call.clone();
        match self.stages.iter().position(|stage| stage.is_on(&call.plan)) {
            Some(index) => self.stages[index].send(hop, Self { call, stages: &self.stages[index + 1..] }),
            None if hop.method.is_safe() => Box::pin(transport::exchange(hop, call)),
            // This is no stage, because it concerns every call and must add no allocation to any.
            None => Box::pin(cache::exchange_write(hop, call)),
        }
    }
}
