//! `blacklistHeaders`: names that no hop may carry, whichever option or stage has added them.

use crate::call::plan::Plan;
use crate::call::stage::{Next, Pending, Stage};
use crate::message::headers::is_one_of;
use crate::message::hop::Hop;

pub struct Blacklist;

impl Stage for Blacklist {
    fn is_on(&self, plan: &Plan) -> bool {
        !plan.blacklist_headers.is_empty()
    }

    fn send(&self, mut hop: Hop, next: Next) -> Pending {
        hop.headers.remove_where(|name| is_one_of(name, &next.call.plan.blacklist_headers));
        next.send(hop)
    }
}
