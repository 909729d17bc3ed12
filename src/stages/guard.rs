//! Refuses the URLs that `restrictions` forbids, before anything is looked up or served from a cache.

use crate::call::plan::Plan;
use crate::call::stage::{Next, Pending, Stage};
use crate::error::Error;
use crate::message::hop::Hop;
use crate::transport::restrictions::{refuse, refuse_ambiguous_host};

pub struct Guard;

impl Stage for Guard {
    fn is_on(&self, plan: &Plan) -> bool {
        plan.restrictions.is_some()
    }

    fn send(&self, hop: Hop, next: Next) -> Pending {
        Box::pin(async move {
            let call = &next.call;
            if hop.target.socket_path.is_some() {
                return Err(refuse(call, Error::BadUri("a Unix socket is not allowed".into())));
            }
            if hop.target.has_stand_in_host() {
                return Err(refuse_ambiguous_host(call, &hop.target));
            }
            if let Some(option) =
                call.plan.restrictions.as_ref().and_then(|policy| policy.excluding_option(&hop.target))
            {
                return Err(refuse(call, Error::BadUri(format!("{} is not in {option}", hop.target.redacted()))));
            }
            if let Some(policy) = &call.plan.restrictions
                && !policy.passes_uri(call, &hop.target).await?
            {
                return Err(refuse(call, Error::BadUri(format!("{} is not allowed", hop.target.redacted()))));
            }
            next.send(hop).await
        })
    }
}
