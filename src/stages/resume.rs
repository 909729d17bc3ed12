//! `retry.resume`: continues a broken download from the byte at which it stopped.
//!
//! What always holds: a byte is passed on only if it is known to be the next byte of the first response's
//! representation. The validators, the encoding and the total length must agree, and so must any bytes that overlap.

use std::sync::atomic::Ordering::Relaxed;

use async_stream::try_stream;
use bytes::Bytes;
use futures_util::TryStreamExt;
use http::Method;

use super::FROM_FIRST_URL;
use crate::bridge::Hook;
use crate::call::plan::Plan;
use crate::call::retries::{self, pause_after};
use crate::call::stage::{Next, Pending, Stage};
use crate::error::{Error, Result};
use crate::message::body::Body;
use crate::message::hop::Hop;
use crate::message::range::{self, Representation, misplaced};
use crate::message::response::{Head, Response};

/// How many of the last bytes are kept, to compare with a range that begins before the next byte.
const TAIL: usize = 64;

/// What a download needs to start from the call's first URL again.
#[derive(Default)]
pub struct Restart {
    /// The call's first hop, before any stage has changed it.
    pub first_hop: Option<Hop>,
    /// Set while a range is on its way from the first URL: the last hop that has reached this stage.
    arrival: Option<Hop>,
}

pub struct Resume;

impl Stage for Resume {
    fn is_on(&self, plan: &Plan) -> bool {
        plan.retry.as_ref().is_some_and(|policy| policy.resume)
    }

    fn send(&self, hop: Hop, next: Next) -> Pending {
        if let Some(arrival) = &mut next.call.restart.lock().arrival {
            arrival.clone_from(&hop);
            return next.send(hop);
        }
        Box::pin(async move {
            let Response { head, body } = next.send(hop.clone()).await?;
            let body = match Download::of(hop, &head, next) {
                Some(download) => download.run(body),
                None => body,
            };
            Ok(Response { head, body })
        })
    }
}

/// Positions count from the start of the resource, also when the caller has asked for a later part of it.
struct Download {
    /// The hop that the last bytes came from.
    hop: Hop,
    next: Next,
    representation: Representation,
    total: Option<u64>,
    /// Some servers cut a range from the plain file and compress it afterwards, under the same ETag. A total length
    /// would expose that. Without one, each range must repeat the tail.
    needs_overlap: bool,
    /// The next byte to pass on.
    position: u64,
    /// The bytes just before `position`.
    tail: Vec<u8>,
    /// The next byte of the body that is being read, and where that body says it ends.
    cursor: u64,
    end: Option<u64>,
    /// Counted since the last new byte, so a download that makes progress is not given up.
    failures: u32,
}

impl Download {
    /// None unless the response is all that is left of a resource, and has a strong validator.
    fn of(hop: Hop, head: &Head, next: Next) -> Option<Self> {
        let representation = Representation::of(head).filter(|_| hop.method == Method::GET)?;
        let (position, total) = match (head.status, hop.headers.get("range")) {
            (200, None) => (0, head.content_length()),
            // Padding's own ranges name their last byte, and it retries them by itself.
            (_, Some(asked)) if !asked.trim_end().ends_with('-') => return None,
            (200, Some(_)) => (0, head.content_length()),
            (206, Some(_)) if !representation.is_encoded() => {
                let (range, total) = range::content_range(head).filter(|(range, total)| *total == Some(range.end))?;
                (range.start, total)
            }
            _ => return None,
        };
        let needs_overlap = representation.is_encoded() && total.is_none();
        let tail = Vec::new();
        Some(Self {
            hop,
            next,
            representation,
            total,
            needs_overlap,
            position,
            tail,
            cursor: position,
            end: total,
            failures: 0,
        })
    }

    fn run(mut self, mut body: Body) -> Body {
        Body::stream(try_stream! {
            loop {
                let failure = match body.try_next().await {
                    Ok(Some(chunk)) => {
                        let new = self.take(chunk)?;
                        if !new.is_empty() {
                            yield new;
                        }
                        continue;
                    }
                    Ok(None) if self.end.is_none() && self.cursor >= self.position => break,
                    Ok(None) if self.total == Some(self.cursor) => break,
                    // A server may send less than it was asked for, which is no failure.
                    Ok(None) if self.end == Some(self.cursor) => None,
                    Ok(None) => Some(Error::coded("ECONNRESET", "aborted")),
                    Err(error) => Some(error),
                };
                // The old body may hold the pool's only slot.
                drop(body);
                let Some(rest) = self.reopen(failure).await? else { break };
                body = rest;
            }
        })
    }

    /// The part of the chunk that has not been passed on before.
    fn take(&mut self, mut chunk: Bytes) -> Result<Bytes> {
        let behind = self.position.saturating_sub(self.cursor);
        self.cursor += chunk.len() as u64;
        if self.end.is_some_and(|end| self.cursor > end) {
            return Err(Error::resource_changed("it is longer than it said"));
        }
        let repeated = chunk.split_to(behind.min(chunk.len() as u64) as usize);
        let still_behind = usize::try_from(behind - repeated.len() as u64).unwrap_or(usize::MAX);
        if !self.tail.iter().rev().skip(still_behind).zip(repeated.iter().rev()).all(|(old, new)| old == new) {
            return Err(Error::resource_changed("a range does not repeat the bytes that it overlaps"));
        }
        if !chunk.is_empty() {
            self.position += chunk.len() as u64;
            self.failures = 0;
            self.tail.extend_from_slice(&chunk[chunk.len().saturating_sub(TAIL)..]);
            self.tail.drain(..self.tail.len().saturating_sub(TAIL));
        }
        Ok(chunk)
    }

    /// The body of the next range, or None when the resource turns out to have no more bytes.
    async fn reopen(&mut self, failure: Option<Error>) -> Result<Option<Body>> {
        let call = self.next.call.clone();
        let mut last: Option<Result<Head>> = failure.map(Err);
        loop {
            if let Some(outcome) = last {
                self.failures += 1;
                let Some(delay) = pause_after(&call, &self.hop, self.failures, outcome.as_ref()).await? else {
                    call.retries_spent.store(true, Relaxed);
                    return Err(outcome
                        .and_then(|head| self.representation.verify(&head))
                        .err()
                        .unwrap_or_else(misplaced));
                };
                retries::wait(&call, delay).await;
            }
            call.trace(|| format!("retry: resuming at byte {}", self.position));
            last = Some(match self.ask().await {
                Ok((_, Response { head, .. }))
                    if self.total.is_none() && !self.needs_overlap && range::ends_at(&head, self.position) =>
                {
                    return Ok(None);
                }
                Ok((hop, Response { head, body })) if head.status < 400 => {
                    return self.accept(hop, &head).map(|()| Some(body));
                }
                outcome => outcome.map(|(_, response)| response.head),
            });
        }
    }

    /// Whether too few bytes have arrived for an overlap to prove anything: a range from byte 0 repeats them on any server.
    /// The whole body is then asked for again, and the tail holds all that it must repeat.
    fn starts_over(&self) -> bool {
        self.needs_overlap && self.position <= TAIL as u64
    }

    fn first_wanted(&self) -> u64 {
        self.position - if self.needs_overlap { TAIL as u64 } else { 0 }
    }

    /// Asks where the last bytes came from. If that link has expired, moved or wants a new login, asks the first URL.
    /// Gives the response, and the hop that it answers.
    async fn ask(&self) -> Result<(Hop, Response)> {
        let call = &self.next.call;
        let request = |hop: &Hop| {
            if self.starts_over() { hop.clone() } else { self.representation.request(hop, self.first_wanted(), None) }
        };
        let response = self.next.send(request(&self.hop)).await?;
        let could_differ = |first: &Hop| match response.head.status {
            408 | 416 | 429 => false,
            300..400 => true,
            401 if call.plan.credentials.is_some() => true,
            400..500 => first.target.href() != self.hop.target.href(),
            _ => false,
        };
        // A POST that has redirected to the download is never made again.
        let first = call.restart.lock().first_hop.clone();
        let Some(first) =
            first.filter(|first| first.method == Method::GET && first.payload.is_replayable() && could_differ(first))
        else {
            return Ok((self.hop.clone(), response));
        };
        call.trace(|| format!("retry: the range gave {}, asking the first URL", response.head.status));
        call.discard(&response.head, response.body).await?;
        call.channel.tell(&Hook::Restart);
        call.restart.lock().arrival = Some(first.clone());
        let outcome = Next::new(call.clone(), FROM_FIRST_URL).send(request(&first)).await;
        let arrival = call.restart.lock().arrival.take();
        Ok((arrival.unwrap_or(first), outcome?))
    }

    /// Takes any range of the same representation that holds the next byte.
    fn accept(&mut self, hop: Hop, head: &Head) -> Result<()> {
        let [before, now] = [&self.hop, &hop].map(|hop| hop.target.path_and_query().0);
        if self.representation.is_known_by_date() && before != now {
            return Err(Error::resource_changed("it has another path now, and no ETag"));
        }
        if self.starts_over() {
            let total = head.content_length();
            let is_same = head.status == 200 && Representation::of(head).as_ref() == Some(&self.representation);
            if !is_same || total.is_some_and(|total| total < self.position) {
                return Err(Error::resource_changed("it was sent anew as another body").with_status(head.status));
            }
            (self.hop, self.total, self.cursor, self.end) = (hop, total, 0, total);
            return Ok(());
        }
        let (range, total) = self.representation.verify(head)?;
        let is_same_length = match (self.total, total) {
            (Some(before), Some(now)) => before == now,
            (Some(before), None) => range.end <= before && (self.needs_overlap || !self.representation.is_encoded()),
            (None, _) => true,
        };
        let starts_in_time = range.start <= self.first_wanted() && !(self.needs_overlap && range.start == 0);
        let brings_more = range.end > self.position || total == Some(self.position);
        if !(is_same_length && starts_in_time && brings_more) {
            return Err(misplaced());
        }
        (self.hop, self.total, self.cursor, self.end) = (hop, self.total.or(total), range.start, Some(range.end));
        Ok(())
    }
}
