//! What the engine can ask or tell JavaScript. lib/call/hooks.js answers each by its name.
//!
//! The transport and the cache's stores list their own hooks, which travel the same way.

use std::net::IpAddr;

use serde::Serialize;
use serde_json::Value;

use crate::call::Report;
use crate::message::headers::Headers;
use crate::message::hop::{Hop, Payload};
use crate::message::response::Head;
use crate::stages::auth::KeyRequest;

#[derive(Serialize)]
#[serde(tag = "hook", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum Hook<'a> {
    Trace {
        /// The word in `DEBUG` that selects the line: `req` or `res`.
        topic: &'static str,
        line: String,
    },
    /// The call has met the listed difference from request that has this name.
    Note {
        name: &'static str,
    },
    Report {
        report: &'a Report,
        attempts: u32,
        counts: Value,
    },
    UploadProgress {
        transferred: u64,
        total: Option<u64>,
    },
    /// Work for the call goes on after its outcome. JavaScript keeps the call's hooks and the process until `Release`.
    Retain,
    Release,
    /// Another call is waiting for this call's slot in the pool.
    SlotWanted,
    /// The rest of a body that the server accepted early will not be sent.
    UploadAbandoned,

    /// Answered by the request body, as a stream.
    OpenUpload,
    /// Emits `request`.
    Sending {
        hop: SerializedHop<'a>,
    },

    FollowRedirect {
        head: HeadView,
    },
    Redirect {
        head: HeadView,
        hop: SerializedHop<'a>,
    },
    CookiesFor {
        url: String,
    },
    StoreCookies {
        url: String,
        cookies: Vec<String>,
    },
    BearerToken,
    /// Answered by `Date`, in milliseconds.
    SigningTime,
    Signed {
        headers: &'a Headers,
    },
    SignWithKey(&'a KeyRequest),

    CheckUri {
        url: String,
    },
    CheckAddress {
        address: IpAddr,
        family: u8,
        host: &'a str,
    },

    RetryFilter {
        head: Option<HeadView>,
        error: Option<Value>,
    },
    RetryDelay {
        attempt: u32,
    },
    /// Tells `retry.onRetry` of the wait that is about to begin, in milliseconds.
    Retrying {
        attempt: u32,
        head: Option<HeadView>,
        error: Option<Value>,
        delay: f64,
    },
    /// A new attempt starts from the first URL.
    Restart,

    Random {
        min: u64,
        max: u64,
    },
}

#[derive(Serialize)]
pub struct HeadView {
    status: u16,
    text: String,
    exchange: u32,
}

impl From<&Head> for HeadView {
    fn from(head: &Head) -> Self {
        Self { status: head.status, text: head.to_text(), exchange: head.connection.node_exchange.unwrap_or(0) }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct SerializedHop<'a> {
    url: String,
    method: &'a str,
    headers: &'a Headers,
    has_body: bool,
}

impl<'a> From<&'a Hop> for SerializedHop<'a> {
    fn from(hop: &'a Hop) -> Self {
        let has_body = !matches!(hop.payload, Payload::Empty);
        Self { url: hop.target.href(), method: hop.method.as_str(), headers: &hop.headers, has_body }
    }
}
