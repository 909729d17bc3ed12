//! Builds reqwest's request for an exchange. It is built anew for each address that is dialled, and after each refusal by
//! an HTTP/2 server.
//!
//! All copies read one body, and only the copies of the latest round get its bytes.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use futures_util::StreamExt;
use http::HeaderValue;
use http::header::{CONNECTION, HOST};
use http_body::Frame;
use parking_lot::Mutex;

use crate::error::{Error, Result};
use crate::message::body::Body;
use crate::transport::Exchange;
use crate::transport::upload::Upload;

/// How much of a one-time stream is kept, in case an HTTP/2 server turns the request away unprocessed.
const MAX_KEPT: usize = 1024 * 1024;

pub struct Requests<'a> {
    exchange: &'a Exchange,
    /// A body in pieces, which the copies of the request share.
    source: Option<Arc<Mutex<Source>>>,
}

struct Source {
    pieces: Body,
    /// The pieces that have been read so far. None once they have outgrown `room`.
    kept: Option<Vec<Bytes>>,
    room: usize,
    has_ended: bool,
    /// Counts the refusals. A copy from an earlier round was turned away, and must read no further.
    round: u32,
}

impl<'a> Requests<'a> {
    pub fn new(exchange: &'a Exchange) -> Self {
        Self { exchange, source: None }
    }

    pub fn build(&mut self) -> Result<reqwest::Request> {
        let Exchange { hop, .. } = self.exchange;
        let mut headers = hop.headers.encode()?;
        if self.exchange.offers_http2() {
            // HTTP/2 names the server in :authority, and some servers refuse to be told twice.
            if headers.get(HOST).is_some_and(|host| host == hop.target.authority()) {
                headers.remove(HOST);
            }
        } else if let Ok(host) = HeaderValue::from_str(hop.target.authority()) {
            headers.entry(HOST).or_insert(host);
        }
        let lifetime = if self.exchange.is_pooled() { "keep-alive" } else { "close" };
        headers.entry(CONNECTION).or_insert(HeaderValue::from_static(lifetime));
        let mut request = reqwest::Request::new(hop.method.clone(), hop.target.url().clone());
        *request.headers_mut() = headers;
        *request.body_mut() = self.body();
        Ok(request)
    }

    fn body(&mut self) -> Option<reqwest::Body> {
        let exchange = self.exchange;
        let source = match self.source.take() {
            Some(source) => source,
            None => match Upload::of(exchange) {
                Upload::Whole(bytes) => return (!bytes.is_empty() || exchange.length.is_none()).then(|| bytes.into()),
                Upload::Pieces(pieces) => {
                    let room = if exchange.offers_http2() { MAX_KEPT } else { 0 };
                    Arc::new(Mutex::new(Source { pieces, kept: Some(Vec::new()), room, has_ended: false, round: 0 }))
                }
            },
        };
        let round = source.lock().round;
        self.source = Some(source.clone());
        Some(reqwest::Body::wrap(Outgoing { source, round, position: 0 }))
    }

    /// Makes the next copy start from the first byte of the body, if that can still be had.
    pub fn rewind(&mut self) -> bool {
        let Some(source) = &self.source else { return true };
        let mut source = source.lock();
        source.round += 1;
        if source.kept.is_some() {
            return true;
        }
        source.pieces = Body::empty();
        drop(source);
        self.source = None;
        self.exchange.hop.payload.is_replayable()
    }
}

struct Outgoing {
    source: Arc<Mutex<Source>>,
    round: u32,
    position: usize,
}

impl http_body::Body for Outgoing {
    type Data = Bytes;
    type Error = Error;

    fn poll_frame(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Result<Frame<Bytes>>>> {
        let Self { source, round, position } = self.get_mut();
        let mut source = source.lock();
        if source.round != *round {
            return Poll::Ready(Some(Err(Error::coded("ECONNRESET", "the request was sent again"))));
        }
        let piece = match source.kept.as_ref().and_then(|kept| kept.get(*position)) {
            Some(piece) => Some(Ok(piece.clone())),
            None => ready!(source.poll_piece(context)),
        };
        *position += 1;
        Poll::Ready(piece.map(|piece| piece.map(Frame::data)))
    }
}

impl Source {
    fn poll_piece(&mut self, context: &mut Context<'_>) -> Poll<Option<Result<Bytes>>> {
        if self.has_ended {
            return Poll::Ready(None);
        }
        let piece = ready!(self.pieces.poll_next_unpin(context));
        match (&piece, &mut self.kept) {
            (None, _) => self.has_ended = true,
            (Some(Ok(piece)), Some(kept)) if piece.len() <= self.room => {
                self.room -= piece.len();
                kept.push(piece.clone());
            }
            _ => self.kept = None,
        }
        Poll::Ready(piece)
    }
}
