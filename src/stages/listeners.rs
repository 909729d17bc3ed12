//! Emits `request`, whose listeners may change the headers or ask for what only Node's objects have.

use std::sync::Arc;

use serde::Deserialize;

use crate::bridge::Hook;
use crate::call::plan::Plan;
use crate::call::stage::{Next, Pending, Stage};
use crate::message::headers::Edits;
use crate::message::hop::Hop;
use crate::transport::is_bound_for_node;

#[derive(Deserialize)]
struct Answer {
    edits: Edits,
    cause: Option<Arc<str>>,
}

pub struct Listeners;

impl Stage for Listeners {
    fn is_on(&self, plan: &Plan) -> bool {
        plan.announce
    }

    fn send(&self, mut hop: Hop, next: Next) -> Pending {
        Box::pin(async move {
            // On Node's transport the listeners get Node's own request, unless a later stage has to see their changes.
            if !(next.is_transport() && is_bound_for_node(&next.call.plan.connection, &hop)) {
                let Answer { edits, cause } = next.call.channel.ask(&Hook::Sending { hop: (&hop).into() }).await?;
                edits.apply(&mut hop.headers);
                hop.node_cause = cause;
            }
            next.send(hop).await
        })
    }
}
