//! The `cache` option: an HTTP cache by RFC 9111.

mod background;
mod control;
mod entry;
mod fetch;
mod flight;
mod format;
mod freshness;
mod invalidation;
mod key;
mod session;
mod store;

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use http::Method;
use serde::Deserialize;

use self::control::Control;
pub use self::invalidation::exchange_write;
use self::session::Session;
pub use self::store::{NativeStore, Registration};
use self::store::{Store, StoreId};
use crate::call::plan::{Plan, milliseconds};
use crate::call::stage::{Next, Pending, Stage};
use crate::error::Result;
use crate::message::body::Body;
use crate::message::headers::is_one_of;
use crate::message::hop::{Hop, Payload};
use crate::message::range::PRECONDITIONS;
use crate::message::response::{Head, Response};

#[derive(Deserialize, Clone)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct Policy {
    store: StoreId,
    shared: bool,
    mode: Mode,
    #[serde(deserialize_with = "milliseconds")]
    ttl: Option<Duration>,
    max_entry_size: usize,
    /// A digest of the identities that only JavaScript sees: TLS options, agents, private keys.
    scope: String,
    /// A digest of the other settings by which Node would dial: the global agent, and some `agentOptions`.
    dial: String,
    /// Names the caller's code that could change the request after its key is made.
    /// When it is set, the cache is bypassed.
    unseen: Option<String>,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            store: StoreId::Process,
            shared: false,
            mode: Mode::Default,
            ttl: None,
            max_entry_size: 16 * 1024 * 1024,
            scope: String::new(),
            dial: String::new(),
            unseen: None,
        }
    }
}

/// The cache modes of the Fetch standard.
#[derive(Deserialize, Clone, Copy, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub enum Mode {
    Default,
    NoStore,
    Reload,
    NoCache,
    ForceCache,
    OnlyIfCached,
}

pub struct Cache;

impl Stage for Cache {
    fn is_on(&self, plan: &Plan) -> bool {
        plan.cache.is_some()
    }

    fn send(&self, hop: Hop, next: Next) -> Pending {
        Box::pin(send(hop, next))
    }
}

async fn send(mut hop: Hop, next: Next) -> Result<Response> {
    invalidation::IS_NEEDED.store(true, Relaxed);
    let policy = next.call.plan.cache.as_deref().cloned().unwrap_or_default();
    let store = Store::open(policy.store, next.call.clone())?;
    if !hop.method.is_safe() {
        return Box::pin(invalidation::send(hop, &next, &store)).await;
    }
    let mut request = Control::parse(hop.headers.all("cache-control"));
    request.no_cache |= !hop.headers.has("cache-control") && hop.headers.get("pragma") == Some("no-cache");
    request.only_if_cached |= policy.mode == Mode::OnlyIfCached;
    tell_other_caches(&mut hop, policy.mode);
    // A caller that sends its own validators keeps its own copy, and wants the server's answer.
    let is_conditional = hop.headers.iter().any(|(name, _)| is_one_of(name, &PRECONDITIONS));
    let is_plain_get = hop.method == Method::GET && matches!(hop.payload, Payload::Empty) && !is_conditional;
    if let Some(cause) = policy.unseen.as_deref().or(hop.node_cause.as_deref()) {
        next.call.trace(|| format!("cache: bypassed, as it cannot tell who is asking ({cause})"));
    } else if is_plain_get && policy.mode != Mode::NoStore && !request.no_store {
        return Session::new(hop, next, store, policy, request)?.run().await;
    } else {
        next.call.trace(|| "cache: bypassed".into());
    }
    if request.only_if_cached { Ok(gateway_timeout()) } else { next.send(hop).await }
}

/// A mode that skips this cache also asks proxies and CDNs to skip theirs.
fn tell_other_caches(hop: &mut Hop, mode: Mode) {
    let directive = match mode {
        Mode::NoCache => "max-age=0",
        Mode::NoStore | Mode::Reload => "no-cache",
        _ => return,
    };
    if !hop.headers.has("cache-control") {
        hop.headers.set("cache-control", directive);
    }
}

/// Section 5.2.1.7: the answer when only a stored response will do, and there is none.
fn gateway_timeout() -> Response {
    Response { head: Head::new(504, http::HeaderMap::new()), body: Body::empty() }
}
