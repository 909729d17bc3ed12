//! Response bodies, and the stage that turns wire bytes into what the caller reads.

mod charset;
mod codec;
mod decode;
mod inflate;
mod integrity;

use std::collections::VecDeque;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use async_stream::try_stream;
use bytes::Bytes;
use futures_util::stream::BoxStream;
use futures_util::{Stream, StreamExt, TryStreamExt};

use crate::bridge::{Delivery, Hook, Lane};
use crate::call::Call;
use crate::client::{Next, Pending, Stage};
use crate::error::{Error, Result};
use crate::hop::Hop;
use crate::plan::Plan;
use crate::response::{Head, Response};

/// V8's longest string, and the longest Buffer that every supported Node can make.
const MAX_TEXT_BYTES: u64 = 0x1fff_ffe8;
const MAX_BINARY_BYTES: u64 = i32::MAX as u64;

/// How often a buffered download starts again because the resource changed under it.
const MAX_RESTARTS: u32 = 2;

pub enum Body {
    Whole(VecDeque<Bytes>),
    Stream(BoxStream<'static, Result<Bytes>>),
}

impl Body {
    pub fn empty() -> Self {
        Self::Whole(VecDeque::new())
    }

    pub fn stream(stream: impl Stream<Item = Result<Bytes>> + Send + 'static) -> Self {
        Self::Stream(stream.boxed())
    }

    /// Reads a body that nobody wants, for a short while, so that its connection can be used again.
    pub async fn discard(mut self) -> Result<()> {
        const WORTH_READING: usize = 2 * 1024 * 1024;
        const WORTH_WAITING: Duration = Duration::from_millis(100);
        let read = async {
            let mut seen = 0;
            while seen <= WORTH_READING
                && let Some(chunk) = self.try_next().await?
            {
                seen += chunk.len();
            }
            // The connection returns to the pool on a task of its own.
            tokio::task::yield_now().await;
            Ok(())
        };
        match tokio::time::timeout(WORTH_WAITING, read).await {
            Ok(Err(error @ Error::TooBig { .. })) => Err(error),
            _ => Ok(()),
        }
    }
}

impl From<Bytes> for Body {
    fn from(bytes: Bytes) -> Self {
        if bytes.is_empty() { Self::empty() } else { Self::Whole([bytes].into()) }
    }
}

impl Stream for Body {
    type Item = Result<Bytes>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        match &mut *self {
            Self::Whole(chunks) => Poll::Ready(chunks.pop_front().map(Ok)),
            Self::Stream(stream) => stream.poll_next_unpin(context),
        }
    }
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
                    Err(Error::ResourceChanged(how)) if restarts < MAX_RESTARTS => {
                        next.call.trace(|| format!("starting again: {how}"));
                        next.call.link.tell(&Hook::Restart);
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
    let method = hop.method.clone();
    let Response { mut head, mut body } = next.send(hop).await?;
    let delivery = call.link.delivery();

    if head.has_body(&method) {
        let codings = if plan.gzip { decode::codings(&head)? } else { Vec::new() };
        head.decoded = !codings.is_empty() || charset.is_some();
        if codings.is_empty() {
            refuse_by_length(&head, call, delivery)?;
        }
        if head.decoded && delivery != Delivery::Whole {
            body = copy_to_raw_lane(body, call.clone());
        }
        for coding in codings.into_iter().rev() {
            body = decode::decode(body, coding, head.is_framed(), call.clone());
        }
    }
    if call.decoded.is_limited() {
        let call = call.clone();
        body =
            Body::stream(body.map(move |chunk| chunk.and_then(|chunk| call.decoded.add(chunk.len()).map(|()| chunk))));
    }
    if let Some(expected) = integrity {
        body = integrity::verify(body, expected);
    }
    if let Some(choice) = charset {
        body = charset::to_utf8(body, choice, &head);
    }
    body = match delivery {
        Delivery::Whole => collect(body, plan).await?,
        Delivery::Collected => limit_while_collected(body, call.clone()),
        Delivery::Streamed => body,
    };
    Ok(Response { head, body })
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
        if call.link.delivery() == Delivery::Collected {
            fits_in_memory(length, &call.plan)?;
        }
        Ok(chunk)
    }))
}

fn copy_to_raw_lane(mut body: Body, call: Arc<Call>) -> Body {
    Body::stream(try_stream! {
        while let Some(chunk) = body.try_next().await? {
            call.link.chunk(Lane::Raw, chunk.clone()).await;
            yield chunk;
        }
    })
}

/// A body being gathered. Runs of small chunks are copied together: each would otherwise pin a whole read buffer.
#[derive(Default)]
pub struct Chunks {
    parts: Vec<Bytes>,
    small: Vec<u8>,
    pub length: usize,
}

impl Chunks {
    pub fn push(&mut self, chunk: Bytes) {
        const SMALL: usize = 4096;
        self.length += chunk.len();
        if chunk.len() < SMALL && !self.parts.is_empty() {
            self.small.extend_from_slice(&chunk);
        } else {
            self.close_run();
            self.parts.push(chunk);
        }
    }

    pub fn into_parts(mut self) -> Vec<Bytes> {
        self.close_run();
        self.parts
    }

    fn close_run(&mut self) {
        if !self.small.is_empty() {
            self.parts.push(std::mem::take(&mut self.small).into());
        }
    }
}
