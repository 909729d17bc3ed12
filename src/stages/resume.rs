//! `retry.resume`: continues a broken download from the byte at which it stopped.

use std::sync::atomic::Ordering::Relaxed;

use async_stream::try_stream;
use futures_util::TryStreamExt;
use http::Method;

use crate::call::plan::Plan;
use crate::call::retries::{self, pause_after};
use crate::call::stage::{Next, Pending, Stage};
use crate::error::{Error, Result};
use crate::message::body::Body;
use crate::message::hop::Hop;
use crate::message::range::{Representation, misplaced};
use crate::message::response::Response;

pub struct Resume;

impl Stage for Resume {
    fn is_on(&self, plan: &Plan) -> bool {
        plan.retry.as_ref().is_some_and(|policy| policy.resume)
    }

    fn send(&self, hop: Hop, next: Next) -> Pending {
        Box::pin(async move {
            let Response { head, body } = next.send(hop.clone()).await?;
            let is_download = hop.method == Method::GET && head.status == 200 && !hop.headers.has("range");
            let body = match Representation::of(&head).filter(|_| is_download) {
                Some(representation) => {
                    Download { hop, next, representation, total: head.content_length(), received: 0, failures: 0 }
                        .run(body)
                }
                None => body,
            };
            Ok(Response { head, body })
        })
    }
}

struct Download {
    hop: Hop,
    next: Next,
    representation: Representation,
    total: Option<u64>,
    received: u64,
    /// Since the last byte arrived: a download that makes progress is not given up.
    failures: u32,
}

impl Download {
    fn run(mut self, mut body: Body) -> Body {
        Body::stream(try_stream! {
            loop {
                match body.try_next().await {
                    Ok(Some(chunk)) => {
                        self.received += chunk.len() as u64;
                        self.failures = 0;
                        if self.total.is_some_and(|total| self.received > total) {
                            Err(Error::resource_changed("it is longer than it said"))?;
                        }
                        yield chunk;
                    }
                    Ok(None) if self.total.is_none_or(|total| total == self.received) => break,
                    Ok(None) => body = self.reopen(Error::coded("ECONNRESET", "aborted")).await?,
                    Err(error) => {
                        // Its place in the pool may be the only one.
                        drop(body);
                        body = self.reopen(error).await?;
                    }
                }
            }
        })
    }

    async fn reopen(&mut self, error: Error) -> Result<Body> {
        let call = &self.next.call;
        let mut last = Err(error);
        loop {
            self.failures += 1;
            let Some(delay) = pause_after(call, &self.hop, self.failures, last.as_ref()).await? else {
                call.retries_spent.store(true, Relaxed);
                return Err(last.and_then(|head| self.representation.verify(&head)).err().unwrap_or_else(misplaced));
            };
            retries::wait(call, delay).await;
            call.trace(|| format!("retry: resuming at byte {}", self.received));
            last = match self.next.send(self.representation.request(&self.hop, self.received, None)).await {
                Ok(Response { head, body }) if head.status < 400 => {
                    let (range, total) = self.representation.verify(&head)?;
                    if range.start != self.received || *self.total.get_or_insert(total) != total {
                        return Err(misplaced());
                    }
                    return Ok(body);
                }
                outcome => outcome.map(|response| response.head),
            };
        }
    }
}
