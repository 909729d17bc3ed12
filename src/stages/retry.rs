//! Sends a call again when its outcome is worth another attempt.

use std::sync::atomic::Ordering::Relaxed;

use crate::call::plan::Plan;
use crate::call::retries::{self, pause_after};
use crate::call::stage::{Next, Pending, Stage};
use crate::message::hop::Hop;

pub struct Retry;

impl Stage for Retry {
    fn is_on(&self, plan: &Plan) -> bool {
        plan.retry.is_some()
    }

    fn send(&self, hop: Hop, next: Next) -> Pending {
        Box::pin(async move {
            let call = &next.call;
            call.restart.lock().first_hop = Some(hop.clone());
            let mut attempt = 1;
            loop {
                let outcome = next.send(hop.clone()).await;
                let head = outcome.as_ref().map(|response| &response.head);
                if call.retries_spent.load(Relaxed) {
                    return outcome;
                }
                let Some(delay) = pause_after(call, &hop, attempt, head).await? else { return outcome };
                if let Some(error) = outcome.err() {
                    call.body_check.fail(&error).await;
                }
                call.body_check.withdraw();
                retries::wait(call, delay).await;
                call.start_again();
                attempt += 1;
            }
        })
    }
}
