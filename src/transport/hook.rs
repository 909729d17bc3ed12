//! What the transport asks of JavaScript. lib/node-transport/hooks.js answers.

use serde::Serialize;

use super::node::NodeExchange;

#[derive(Serialize)]
#[serde(tag = "hook", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum Hook<'a> {
    /// Has Node make an exchange; answered by its head and body.
    Exchange(&'a NodeExchange<'a>),
    /// Carries bytes of that exchange's request body, or ends it.
    WriteExchange {
        exchange: u32,
    },
    /// Answered by whether any of the request may have been sent.
    CancelExchange {
        exchange: u32,
    },
    TlsMaterial,
}
