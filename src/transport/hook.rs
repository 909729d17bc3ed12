//! What the transport asks of JavaScript. lib/node-transport/hooks.js answers.

use serde::Serialize;

use super::node::NodeExchange;
use super::progress::Timings;

#[derive(Serialize)]
#[serde(tag = "hook", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum Hook<'a> {
    /// Asks Node to make an exchange. The answer is the response's head and body.
    Exchange(&'a NodeExchange<'a>),
    /// Carries bytes of that exchange's request body, or ends it.
    WriteExchange { exchange: u32 },
    /// Destroys that exchange. The answer says whether any of its request may have been sent.
    CancelExchange { exchange: u32 },
    /// The timings of an exchange whose head has arrived. It is sent only for a call with `time`.
    HeadTimings { timings: Timings },
    /// Asks for the call's roots and client certificate.
    TlsMaterial,
}
