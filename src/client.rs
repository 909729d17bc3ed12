//! The order of the stages, declared once.

use std::sync::Arc;

use futures_util::future::BoxFuture;

use crate::call::Call;
use crate::error::Result;
use crate::hop::Hop;
use crate::plan::Plan;
use crate::response::Response;
use crate::{auth, body, cache, cookies, guard, padding, redirect, resume, retry, transport};

/// A request goes down this list, then to the transport; its response comes back up.
static STAGES: [&dyn Stage; 10] = [
    &retry::Retry,
    // Below retry, so that a body which breaks before the caller has seen any of it is fetched again.
    &body::Reading,
    &redirect::Redirect,
    &guard::Guard,
    &cookies::Cookies,
    &auth::Challenge,
    &cache::Cache,
    &padding::Padding,
    &resume::Resume,
    // Last, so that every range and revalidation has a fresh signature.
    &auth::Sign,
];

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
    position: usize,
}

impl Next {
    pub fn first(call: Arc<Call>) -> Self {
        Self { call, position: 0 }
    }

    /// The same stages for work that outlives the call, with counts and limits of its own.
    pub fn detached(&self) -> Self {
        Self { call: Arc::new(Call::new(self.call.plan.clone(), self.call.link.clone())), position: self.position }
    }

    pub fn send(&self, hop: Hop) -> Pending {
        let call = self.call.clone();
        match (self.position..STAGES.len()).find(|&index| STAGES[index].is_on(&call.plan)) {
            Some(index) => STAGES[index].send(hop, Self { call, position: index + 1 }),
            None => Box::pin(transport::exchange(hop, call)),
        }
    }
}
