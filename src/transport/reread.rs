//! Finishes a chunked body that hyper refuses midway, though Node can read it. Node fetches the response again, and its
//! body takes over if it begins with the bytes that were delivered already.

use async_stream::try_stream;
use crc32fast::Hasher;
use futures_util::{StreamExt, TryStreamExt};
use http::header::{CONTENT_ENCODING, CONTENT_RANGE, CONTENT_TYPE, ETAG, HeaderName, HeaderValue};

use super::choice::UNREADABLE;
use super::{Exchange, node};
use crate::error::{Error, Result};
use crate::message::body::Body;
use crate::message::response::{Head, Response};

const DESCRIBING: [HeaderName; 4] = [CONTENT_ENCODING, CONTENT_RANGE, CONTENT_TYPE, ETAG];

/// The status and headers in which the two responses must agree, since the caller has seen only the first head.
type Description = (u16, [Option<HeaderValue>; 4]);

fn describe(head: &Head) -> Description {
    (head.status, DESCRIBING.map(|name| head.headers.get(name).cloned()))
}

#[derive(Default)]
struct Prefix {
    length: usize,
    sum: Hasher,
}

impl Prefix {
    fn add(&mut self, bytes: &[u8]) {
        self.length += bytes.len();
        self.sum.update(bytes);
    }
}

pub fn body(mut exchange: Exchange, head: &Head, mut body: Body) -> Body {
    if head.connection.node_exchange.is_some() || !head.is_chunked() || !exchange.may_repeat_by_node() {
        return body;
    }
    let description = describe(head);
    Body::stream(try_stream! {
        let mut delivered = Prefix::default();
        let refusal = loop {
            match body.next().await {
                Some(Ok(chunk)) => {
                    delivered.add(&chunk);
                    yield chunk;
                }
                Some(Err(error)) if exchange.progress.update(|state| state.is_body_unreadable) => break error,
                Some(Err(error)) => Err(error)?,
                None => return,
            }
        };
        body = Box::pin(rest_by_node(&mut exchange, description, delivered, refusal)).await?;
        while let Some(chunk) = body.try_next().await? {
            yield chunk;
        }
    })
}

async fn rest_by_node(
    exchange: &mut Exchange,
    description: Description,
    delivered: Prefix,
    refusal: Error,
) -> Result<Body> {
    exchange.call.note("unreadable-answer-resent");
    exchange.prepare_to_repeat();
    exchange.trace(Some(&UNREADABLE));
    let Response { head, mut body } = node::send(exchange, &UNREADABLE).await.map_err(super::Failure::into_error)?;
    if describe(&head) != description {
        return Err(refusal);
    }
    let mut skipped = Prefix::default();
    let mut rest = bytes::Bytes::new();
    while skipped.length < delivered.length {
        let Some(chunk) = body.try_next().await? else { return Err(refusal) };
        exchange.progress.touch();
        rest = chunk;
        skipped.add(&rest.split_to(rest.len().min(delivered.length - skipped.length)));
    }
    if skipped.sum.finalize() != delivered.sum.finalize() {
        return Err(refusal);
    }
    Ok(Body::stream(Body::from(rest).chain(body)))
}
