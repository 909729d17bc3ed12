//! Hands a request body to a transport, whole or in pieces. A stream is held to its Content-Length, and the pieces count
//! as activity for `timeout` and `uploadProgress`.

use std::sync::Arc;

use async_stream::try_stream;
use bytes::Bytes;
use futures_util::TryStreamExt;

use super::Exchange;
use super::native::split_for_flush;
use super::unsent::Unsent;
use crate::bridge::{Hook, Message};
use crate::call::Call;
use crate::error::Error;
use crate::message::body::Body;
use crate::message::hop::Payload;
use crate::message::pace::{Pace, SHORTEST_STRIDE};

/// No operating system gives a socket a smaller send buffer, so a body of this size is written at once.
const SOCKET_BUFFER: usize = 4096;

pub enum Upload {
    Whole(Bytes),
    /// Nothing is read from JavaScript until it is first polled.
    Pieces(Body),
}

impl Upload {
    pub fn of(exchange: &Exchange) -> Self {
        let Exchange { call, hop, length, .. } = exchange;
        let source = match &hop.payload {
            Payload::Empty => return Self::Whole(Bytes::new()),
            Payload::Bytes(bytes) if bytes.len() <= SHORTEST_STRIDE && !call.plan.upload_progress => {
                let is_taken_at_once = bytes.len() <= SOCKET_BUFFER;
                return Self::Whole(if is_taken_at_once {
                    bytes.clone()
                } else {
                    Unsent::of(exchange).mark(bytes.clone())
                });
            }
            Payload::Bytes(bytes) => Body::from(bytes.clone()),
            Payload::Stream { .. } => of_length(from_javascript(call.clone()), *length),
        };
        Self::Pieces(watched(source, exchange))
    }
}

/// Reads a stream whose Content-Length is 0 to its end, and fails if it has any bytes. This must happen before the head
/// is sent, because with that length the head alone is a complete request.
pub async fn expect_empty(call: Arc<Call>) -> Result<(), Error> {
    of_length(from_javascript(call), Some(0)).try_for_each(async |_| Ok(())).await
}

fn from_javascript(call: Arc<Call>) -> Body {
    Body::stream(try_stream! {
        let mut reader = call.channel.open(&Hook::OpenUpload, None);
        while let Message::Data(chunk) = reader.next().await? {
            yield chunk;
        }
    })
}

/// Fails a stream whose length differs from its Content-Length. A shorter one would leave the server waiting, and a
/// longer one would be cut silently.
fn of_length(mut source: Body, length: Option<u64>) -> Body {
    let Some(length) = length else { return source };
    let mismatch = move |how: String| {
        Error::coded(
            "ERR_HTTP_CONTENT_LENGTH_MISMATCH",
            format!("The request body {how} its Content-Length of {length}"),
        )
    };
    Body::stream(try_stream! {
        let mut sent = 0;
        while let Some(chunk) = source.try_next().await? {
            sent += chunk.len() as u64;
            // The last bytes wait for the end: once they are out, the server takes the request as whole.
            if sent > length || sent == length && source.try_next().await?.is_some() {
                Err(mismatch("is longer than".into()))?;
            }
            yield chunk;
        }
        if sent < length {
            Err(mismatch(format!("ended after {sent} bytes, short of")))?;
        }
    })
}

fn watched(mut source: Body, exchange: &Exchange) -> Body {
    let (call, total, progress) = (exchange.call.clone(), exchange.length, exchange.progress.clone());
    // JavaScript counts a stream's bytes itself.
    let is_reported = call.plan.upload_progress || exchange.hop.payload.bytes().is_some();
    let (unsent, uses_tls) = (Unsent::of(exchange), exchange.uses_tls());
    let abandoned = || Error::coded("ECONNRESET", "the upload was abandoned");
    Body::stream(try_stream! {
        let mut pace = Pace::default();
        loop {
            let next = tokio::select! {
                biased;
                () = progress.abandoned.notified() => Err(abandoned()),
                next = source.try_next() => next,
            };
            let next = next.inspect_err(|error| progress.update(|state| state.upload_error = Some(error.clone())));
            let Some(mut chunk) = next? else { break };
            while !chunk.is_empty() {
                let piece = chunk.split_to(chunk.len().min(pace.stride()));
                pace.add(piece.len());
                progress.touch();
                if is_reported {
                    call.channel.tell(&Hook::UploadProgress { transferred: pace.moved, total });
                }
                if uses_tls && unsent.is_awaited() {
                    for part in split_for_flush(piece) {
                        yield unsent.mark(part);
                    }
                } else {
                    yield unsent.mark(piece);
                }
            }
        }
    })
}
