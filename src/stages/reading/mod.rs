//! Turns wire bytes into what the caller reads.

pub mod charset;
mod codec;
mod decode;
mod inflate;
mod integrity;

use std::sync::Arc;

use async_stream::try_stream;
use futures_util::{StreamExt, TryStreamExt};

use crate::bridge::{BodyKind, Delivery, Hook};
use crate::call::Call;
use crate::call::plan::Plan;
use crate::call::stage::{Next, Pending, Stage};
use crate::error::{Error, Result};
use crate::message::body::{Body, Chunks};
use crate::message::hop::Hop;
use crate::message::response::{Head, Response};

/// V8's longest string, and the longest Buffer that every supported Node can make.
const MAX_TEXT_BYTES: u64 = 0x1fff_ffe8;
const MAX_BINARY_BYTES: u64 = i32::MAX as u64;

/// How often a buffered download starts again because the resource changed under it.
const MAX_RESTARTS: u32 = 2;

/// Whether the `charset` option can have this value.
pub fn is_charset(label: &str) -> bool {
    charset::Choice::parse(label).is_ok()
}

pub struct Reading;

impl Stage for Reading {
    fn is_on(&self, _: &Plan) -> bool {
        true
    }

    fn send(&self, hop: Hop, next: Next) -> Pending {
        Box::pin(async move {
            let mut restarts = 0;
            loop {
                match read(hop.clone(), &next).await {
                    Err(Error::ResourceChanged { how, .. }) if restarts < MAX_RESTARTS => {
                        next.call.trace(|| format!("starting again: {how}"));
                        next.call.channel.tell(&Hook::Restart);
                        next.call.reset_meters();
                        restarts += 1;
                    }
                    outcome => return outcome,
                }
            }
        })
    }
}

async fn read(hop: Hop, next: &Next) -> Result<Response> {
    let call = &next.call;
    let plan = &call.plan;
    let charset = plan.charset.as_deref().map(charset::Choice::parse).transpose()?;
    let integrity = plan.integrity.as_deref().map(integrity::Expected::parse).transpose()?;
    let (method, sent) = (hop.method.clone(), hop.headers.clone());
    let Response { mut head, mut body } = next.send(hop).await?;
    let delivery = call.channel.delivery();

    if head.has_body(&method) {
        let codings = if plan.decompresses() { decode::codings(&head, plan, &sent)? } else { Vec::new() };
        head.decoded = !codings.is_empty() || charset.is_some();
        if codings.is_empty() && !plan.truncates() {
            refuse_by_length(&head, call, delivery)?;
        }
        if head.decoded && delivery != Delivery::Whole {
            body = also_send_raw(body, call.clone());
        }
        for coding in codings.into_iter().rev() {
            body = decode::decode(body, coding, head.is_framed(), call.clone());
        }
    }
    if call.decoded.is_limited() {
        body = count_decoded(body, call.clone());
    }
    if let Some(expected) = integrity {
        body = integrity::verify(body, expected, head.status);
    }
    if let Some(choice) = charset {
        body = charset::to_utf8(body, choice, &head, plan.truncates());
    }
    if plan.truncates() {
        body = end_at_limit(body, call.clone());
    }
    body = match delivery {
        // An error page will fail `integrity`. It is not read yet, so that `retry` can judge it by its head.
        Delivery::Whole if plan.integrity.is_none() || head.status < 400 => collect(body, plan).await?,
        Delivery::Whole | Delivery::Collected => limit_while_collected(body, call.clone()),
        Delivery::Streamed => body,
    };
    Ok(Response { head, body })
}

fn count_decoded(body: Body, call: Arc<Call>) -> Body {
    Body::stream(
        body.map_ok(move |chunk| call.count(&[&call.decoded], chunk).map_or_else(|last| last, Body::from))
            .try_flatten(),
    )
}

/// `restrictions.truncate`. Below this point a limit is still an error, so no stage takes the body for a whole one.
fn end_at_limit(mut body: Body, call: Arc<Call>) -> Body {
    Body::stream(try_stream! {
        while let Some(chunk) = body.next().await {
            if let Err(Error::TooBig { limit, .. }) = chunk {
                call.trace(|| format!("guard: the body is truncated at {limit}"));
                call.report.lock().truncated = true;
                break;
            }
            yield chunk?;
        }
    })
}

/// A body that says it is too long is refused before any of it is read.
fn refuse_by_length(head: &Head, call: &Call, delivery: Delivery) -> Result<()> {
    let length = head.content_length().unwrap_or(0);
    for meter in [&call.network, &call.encoded, &call.decoded] {
        meter.allows(length)?;
    }
    if delivery == Delivery::Streamed { Ok(()) } else { fits_in_memory(length, &call.plan) }
}

fn fits_in_memory(length: u64, plan: &Plan) -> Result<()> {
    let (limit, bytes) =
        if plan.binary { ("maxBufferLength", MAX_BINARY_BYTES) } else { ("maxStringLength", MAX_TEXT_BYTES) };
    if length > bytes { Err(Error::TooBig { limit, bytes }) } else { Ok(()) }
}

async fn collect(mut body: Body, plan: &Plan) -> Result<Body> {
    let mut chunks = Chunks::default();
    while let Some(chunk) = body.try_next().await? {
        chunks.push(chunk);
        fits_in_memory(chunks.length as u64, plan)?;
    }
    Ok(Body::Whole(chunks.into_parts().into()))
}

fn limit_while_collected(body: Body, call: Arc<Call>) -> Body {
    let mut length = 0;
    Body::stream(body.map(move |chunk| {
        let chunk = chunk?;
        length += chunk.len() as u64;
        if call.channel.delivery() != Delivery::Streamed {
            fits_in_memory(length, &call.plan)?;
        }
        Ok(chunk)
    }))
}

fn also_send_raw(mut body: Body, call: Arc<Call>) -> Body {
    Body::stream(try_stream! {
        while let Some(chunk) = body.try_next().await? {
            call.channel.chunk(BodyKind::Raw, chunk.clone()).await;
            yield chunk;
        }
    })
}
