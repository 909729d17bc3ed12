//! Runs one call from its plan to its single outcome.

use std::collections::VecDeque;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use bytes::Bytes;
use futures_util::{FutureExt, StreamExt, TryStreamExt};

use crate::bridge::{BodyKind, CallChannel};
use crate::call::Call;
use crate::call::order::Order;
use crate::call::stage::Next;
use crate::error::{Error, Result};
use crate::message::body::Body;
use crate::message::hop::{Hop, Payload};
use crate::message::response::Response;
use crate::message::target::Target;
use crate::stages::STAGES;

pub async fn run(channel: Arc<CallChannel>, order: Order) {
    let outcome = AssertUnwindSafe(read_and_run(&channel, order)).catch_unwind().await.unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::Internal(text.unwrap_or("panic").to_owned()))
    });
    if let Err(error) = outcome {
        channel.fail(&error);
    }
}

async fn read_and_run(channel: &Arc<CallChannel>, order: Order) -> Result<()> {
    let (plan, body) = order.read()?;
    let call = Arc::new(Call::new(Arc::new(plan), channel.clone()));
    let _ending = Ending(&call);
    let outcome = match call.plan.deadline.zip(call.ends_at) {
        None => fetch(&call, body).await,
        Some((limit, end)) => {
            tokio::time::timeout_at(end, Box::pin(fetch(&call, body))).await.unwrap_or(Err(Error::Deadline(limit)))
        }
    };
    outcome.map_err(|error| {
        let error = if call.plan.restrictions.is_some() { error.under_guard() } else { error };
        call.trace_response(|| format!("failed: {}", error.code()));
        call.send_report();
        error
    })
}

/// Removes the call's `BodyKeeper` however the call ends, an abort included.
struct Ending<'a>(&'a Call);

impl Drop for Ending<'_> {
    fn drop(&mut self) {
        self.0.body_check.withdraw();
    }
}

async fn fetch(call: &Arc<Call>, body: Option<Bytes>) -> Result<()> {
    let Call { plan, channel, .. } = &**call;
    plan.check()?;
    let payload = match (plan.upload, body) {
        (Some(upload), _) => Payload::Stream { replayable: upload.replayable },
        (None, Some(bytes)) => Payload::Bytes(bytes),
        (None, None) => Payload::Empty,
    };
    let target = if plan.verbatim_url { Target::parse_verbatim(&plan.url)? } else { Target::parse(&plan.url)? };
    let hop = Hop::new(&plan.method, Arc::new(target), plan.headers.clone(), payload)?;
    let stages = Next::new(call.clone(), STAGES);
    let may_check_copy = plan.cache.is_some() && (plan.decompresses() || plan.integrity.is_some());
    let sending = if may_check_copy { Box::pin(send_past_damaged_copy(hop, stages)) } else { stages.send(hop) };
    let Response { head, body } = sending.await?;
    let attempts = call.attempts.load(Relaxed);
    // Reading a decoded, padded or resumed body sends frames and hooks, which must come after the head.
    let may_look_ahead = plan.whole_if_arrived && !head.decoded && plan.padding.is_none() && plan.retry.is_none();
    match if may_look_ahead && !channel.wants_whole() { whole_if_arrived(body) } else { body } {
        Body::Whole(chunks) if may_look_ahead || channel.wants_whole() => {
            call.body_check.accept().await;
            call.send_report();
            channel.whole(&head, attempts, chunks.into());
        }
        mut body => {
            channel.head(&head, attempts);
            while let Some(chunk) = body.next().await {
                if let Err(error) = &chunk {
                    call.body_check.fail(error).await;
                }
                channel.chunk(BodyKind::Content, chunk?).await;
            }
            call.body_check.accept().await;
            call.send_report();
            channel.end();
        }
    }
    Ok(())
}

/// Gives a whole body if `body` is short and all of it is here already, and otherwise a stream of the same items.
fn whole_if_arrived(mut body: Body) -> Body {
    const SHORT: usize = 16 * 1024;
    let (mut arrived, mut length) = (VecDeque::new(), 0);
    while length <= SHORT
        && let Some(item) = body.next().now_or_never()
    {
        match item {
            None => return Body::Whole(arrived),
            Some(Ok(chunk)) => {
                length += chunk.len();
                arrived.push_back(chunk);
            }
            Some(Err(error)) => {
                body = Body::failing_after(Bytes::new(), error);
                break;
            }
        }
    }
    Body::stream(Body::Whole(arrived).chain(body))
}

/// A stored body that fails before the caller has seen any of it is fetched from the server.
async fn send_past_damaged_copy(hop: Hop, stages: Next) -> Result<Response> {
    let call = &stages.call;
    let is_repeatable = hop.method.is_safe() && hop.payload.is_replayable();
    let mut outcome = send_and_verify_copy(hop.clone(), &stages).await;
    if let Err(error) = &outcome
        && call.body_check.fail(error).await
        && is_repeatable
    {
        call.trace(|| format!("starting again: the stored body gave {}", error.code()));
        call.start_again();
        outcome = stages.send(hop).await;
    }
    outcome
}

async fn send_and_verify_copy(hop: Hop, stages: &Next) -> Result<Response> {
    let Response { head, mut body } = stages.send(hop).await?;
    // These bytes are in memory already, so even a stream can have them checked before it begins.
    if head.from_cache && !head.decoded && stages.call.plan.integrity.is_some() {
        body = Body::Whole(body.try_collect().await?);
    }
    Ok(Response { head, body })
}
