//! The `padding` option: fetches a resource as equal ranges, to hide its exact size from an observer.

mod ranges;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use bytes::BytesMut;
use futures_util::{StreamExt, TryStreamExt, stream};
use http::Method;
use http::header::{CONTENT_LENGTH, CONTENT_RANGE, TRANSFER_ENCODING};
use serde::Deserialize;

use self::ranges::{DEFAULT_MIN_SEGMENT, MAX_SEGMENT, Segment};
use crate::bridge::Hook;
use crate::call::Call;
use crate::call::plan::Plan;
use crate::call::retries::{self, pause_after};
use crate::call::stage::{Next, Pending, Stage};
use crate::error::{Error, Result};
use crate::message::body::Body;
use crate::message::hop::{Hop, Payload};
use crate::message::range::{Representation, codings, content_range, misplaced};
use crate::message::response::{Head, Response};
use crate::runtime::OwnedTask;

const MAX_CONCURRENCY: u64 = 64;

#[derive(Deserialize, Clone, Copy)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct Policy {
    required: bool,
    concurrency: u64,
    /// The length of the smallest segments. The probe is once to twice as long.
    min_segment: u64,
    #[serde(rename = "rng")]
    has_rng: bool,
}

impl Default for Policy {
    fn default() -> Self {
        // Four segments at once hide most round trips, and stay below what servers allow one client.
        Self { required: false, concurrency: 4, min_segment: DEFAULT_MIN_SEGMENT, has_rng: false }
    }
}

impl Policy {
    pub fn check(&self) -> Result<()> {
        if (1..=MAX_SEGMENT).contains(&self.min_segment) {
            return Ok(());
        }
        Err(Error::option("padding.minSegment", format!("must be from 1 to {MAX_SEGMENT} bytes")))
    }
}

pub struct Padding;

impl Stage for Padding {
    fn is_on(&self, plan: &Plan) -> bool {
        plan.padding.is_some()
    }

    fn send(&self, hop: Hop, next: Next) -> Pending {
        Box::pin(pad(hop, next))
    }
}

async fn pad(plain: Hop, next: Next) -> Result<Response> {
    let call = &next.call;
    let policy = call.plan.padding.unwrap_or_default();
    let give_up = |why: &str| {
        call.trace(|| format!("padding: not applied, as {why}"));
        if policy.required {
            Err(Error::coded("ERR_PADDING_UNAVAILABLE", format!("Padding is required, but {why}")))
        } else {
            Ok(())
        }
    };
    if plain.method != Method::GET || !matches!(plain.payload, Payload::Empty) || plain.headers.has("range") {
        give_up("the request is not a GET of a whole resource")?;
        return next.send(plain).await;
    }

    let probe_length = policy.min_segment + random_extra(call, policy).await?;
    let mut hop = plain.clone();
    hop.headers.set("accept-encoding", "identity");
    let mut probe = hop.clone();
    probe.headers.set("range", format!("bytes=0-{}", probe_length - 1));
    let Response { mut head, body } = next.send(probe).await?;

    let total = match (head.status, content_range(&head)) {
        (206, Some((range, Some(total)))) if range == (0..probe_length.min(total)) => Some(total),
        (206 | 416, _) => None,
        (200, _) => {
            head.padded = is_empty(&head);
            return if head.padded { Ok(()) } else { give_up("the server ignores ranges") }
                .map(|()| Response { head, body });
        }
        // Redirects, challenges and errors are not the resource.
        _ => return Ok(Response { head, body }),
    };
    let representation = Representation::of(&head);
    let Some(total) = total.filter(|&total| total <= probe_length || representation.is_some()) else {
        let may_be_empty = head.status == 416 && head.text(CONTENT_RANGE).is_none_or(|range| range == "bytes */0");
        let why = if total.is_some() {
            "the resource has no strong ETag or Last-Modified"
        } else {
            "the server's range is unusable"
        };
        if !may_be_empty {
            give_up(why)?;
        }
        call.discard(&head, body).await?;
        return fetch_plain(plain, &next, may_be_empty.then_some(|| give_up(why))).await;
    };

    let first = match read_exactly(call, body, &Segment { range: 0..probe_length.min(total), overlap: 0 }).await {
        Err(Error::ResourceChanged { .. }) if !codings(&head).is_empty() => {
            give_up("the server compresses each range by itself")?;
            return next.send(plain).await;
        }
        first => first?,
    };
    let segments = ranges::segments(policy.min_segment, probe_length, total);
    call.trace(|| format!("padding: {} segments follow the probe", segments.size_hint().0));
    head.set_status(200);
    head.padded = true;
    head.headers.remove(CONTENT_RANGE);
    head.headers.remove(TRANSFER_ENCODING);
    head.headers.insert(CONTENT_LENGTH, total.into());
    let Some(representation) = representation else { return Ok(Response { head, body: first }) };
    let source = Arc::new(Source { hop, next: next.clone(), representation, total });
    let rest = stream::iter(segments).map(move |segment| source.clone().start(segment));
    // Under `truncate`, a later segment must not use up the limit ahead of an earlier one.
    let concurrency = if call.plan.truncates() { 1 } else { policy.concurrency.clamp(1, MAX_CONCURRENCY) as usize };
    Ok(Response { head, body: Body::stream(first.chain(rest.buffered(concurrency).try_flatten())) })
}

/// Fetches without padding. An empty resource refuses every range but has no size to hide, so `unless_empty`, which
/// gives up on padding, runs only if the body turns out to have bytes.
async fn fetch_plain(hop: Hop, next: &Next, unless_empty: Option<impl FnOnce() -> Result<()>>) -> Result<Response> {
    let mut response = next.send(hop).await?;
    response.head.padded = is_empty(&response.head);
    unless_empty.filter(|_| !response.head.padded).map_or(Ok(()), |give_up| give_up())?;
    Ok(response)
}

fn is_empty(head: &Head) -> bool {
    head.status == 200 && head.content_length() == Some(0)
}

async fn random_extra(call: &Call, policy: Policy) -> Result<u64> {
    let max = policy.min_segment;
    if !policy.has_rng {
        return Ok(rand::random_range(0..=max));
    }
    let number: Option<f64> = call.channel.ask(&Hook::Random { min: 0, max }).await?;
    let number = number.filter(|number| (0.0..=max as f64).contains(number));
    number
        .map(|number| number as u64)
        .ok_or_else(|| Error::option("padding", format!("has an rng that gave no number from 0 to {max}")))
}

/// The bytes of the segment that are new. They are held back until the segment has proved to be of the right length.
async fn read_exactly(call: &Call, mut body: Body, segment: &Segment) -> Result<Body> {
    let length = (segment.range.end - segment.range.start) as usize;
    let new_part = |bytes: BytesMut| {
        let overlap = bytes.len().min(segment.overlap as usize);
        bytes.freeze().slice(overlap..)
    };
    let mut bytes = BytesMut::with_capacity(length);
    while bytes.len() <= length
        && let Some(chunk) = body.next().await
    {
        match chunk {
            Err(limit @ Error::TooBig { .. }) if call.plan.truncates() => {
                return Ok(Body::failing_after(new_part(bytes), limit));
            }
            chunk => bytes.extend_from_slice(&chunk?),
        }
    }
    if bytes.len() != length {
        return Err(Error::resource_changed("a range is not as long as its Content-Range says"));
    }
    // Lets the connection get back to the pool before the next range looks for one.
    tokio::task::yield_now().await;
    Ok(new_part(bytes).into())
}

struct Source {
    hop: Hop,
    next: Next,
    representation: Representation,
    total: u64,
}

impl Source {
    /// Fetches a segment on a task of its own. Otherwise it would stall while the reader pauses, and then time out.
    fn start(self: Arc<Self>, segment: Segment) -> impl Future<Output = Result<Body>> {
        let task = OwnedTask(tokio::spawn(self.fetch(segment)));
        async move {
            // This moves the whole `OwnedTask` into the future, so that dropping the future ends the task.
            let mut task = task;
            (&mut task.0).await.map_err(|cause| Error::Internal(cause.to_string()))?
        }
    }

    async fn fetch(self: Arc<Self>, segment: Segment) -> Result<Body> {
        let call = &self.next.call;
        let hop = self.representation.request(&self.hop, segment.range.start, Some(segment.range.end - 1));
        let mut attempt = 1;
        loop {
            let failure = match self.next.send(hop.clone()).await {
                Ok(response) if response.head.status >= 400 => Ok(response.head),
                Ok(response) => match self.read(response, &segment).await {
                    Err(error) if !matches!(error, Error::ResourceChanged { .. }) => Err(error),
                    outcome => return outcome,
                },
                Err(error) => Err(error),
            };
            let Some(delay) = pause_after(call, &hop, attempt, failure.as_ref()).await? else {
                call.retries_spent.store(true, Relaxed);
                let refused = |head: Head| {
                    Error::coded(
                        "ERR_SEGMENT_FAILED",
                        format!("A range of the resource was answered with status {}", head.status),
                    )
                    .with_status(head.status)
                };
                return Err(failure.map_or_else(|error| error, refused));
            };
            retries::wait(call, delay).await;
            attempt += 1;
        }
    }

    async fn read(&self, Response { head, body }: Response, segment: &Segment) -> Result<Body> {
        if self.representation.verify(&head)? != (segment.range.clone(), Some(self.total)) {
            return Err(misplaced());
        }
        read_exactly(&self.next.call, body, segment).await
    }
}
