//! An exchange made by reqwest.

mod clients;
mod failure;

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use futures_util::{Stream, StreamExt};
use http::header::{CONNECTION, HOST};
use http::{HeaderMap, HeaderValue};
use http_body::{Body as _, Frame};
use hyper::ext::ReasonPhrase;
use hyper_util::client::legacy::connect::HttpInfo;
use parking_lot::Mutex;
use reqwest::tls::TlsInfo;

use crate::call::Call;
use crate::error::Error;
use crate::message::body::Body;
use crate::message::headers::latin1;
use crate::message::response::{Connection, Head, Response};
use crate::transport::progress::CURRENT;
use crate::transport::settings::KeepAlive;
use crate::transport::upload::Upload;
use crate::transport::{Exchange, Failure, Transport};

pub struct Native;

impl Transport for Native {
    async fn send(&self, exchange: &Exchange) -> Result<Response, Failure> {
        let request = build(exchange)?;
        let clients::Ready { client, verifies } = clients::client_for(exchange).await?;
        let sending = CURRENT.scope(exchange.progress.clone(), client.execute(request));
        let response = sending.await.map_err(|error| failure::before_response(&error, exchange))?;
        let (parts, body) = http::Response::from(response).into_parts();
        let addresses = parts.extensions.get::<HttpInfo>();
        let certificate =
            parts.extensions.get::<TlsInfo>().and_then(TlsInfo::peer_certificate).map(Bytes::copy_from_slice);
        let head = Head {
            reason: parts.extensions.get::<ReasonPhrase>().cloned().map(Into::into),
            version: parts.version,
            connection: Connection {
                node_exchange: None,
                remote: addresses.map(HttpInfo::remote_addr),
                local: addresses.map(HttpInfo::local_addr),
                verified: verifies && certificate.is_some(),
                certificate,
            },
            ..Head::new(parts.status.as_u16(), parts.headers)
        };
        let body = Incoming { body, is_framed: head.is_framed(), call: exchange.call.clone() };
        Ok(Response { head, body: Body::stream(body) })
    }
}

fn build(exchange: &Exchange) -> Result<reqwest::Request, Error> {
    let Exchange { hop, call, .. } = exchange;
    let mut headers = hop.headers.encode()?;
    if call.plan.connection.http2 {
        // HTTP/2 names the server in :authority, and some servers refuse to be told twice.
        if headers.get(HOST).is_some_and(|host| host == hop.target.authority()) {
            headers.remove(HOST);
        }
    } else if let Ok(host) = HeaderValue::from_str(hop.target.authority()) {
        headers.entry(HOST).or_insert(host);
    }
    let closes = call.plan.connection.keep_alive == KeepAlive::Never || exchange.is_replay;
    headers.entry(CONNECTION).or_insert(HeaderValue::from_static(if closes { "close" } else { "keep-alive" }));
    let mut request = reqwest::Request::new(hop.method.clone(), hop.target.url().clone());
    *request.headers_mut() = headers;
    *request.body_mut() = match Upload::of(exchange) {
        Upload::Whole(bytes) => (!bytes.is_empty() || exchange.length.is_none()).then(|| bytes.into()),
        Upload::Pieces(pieces) => Some(reqwest::Body::wrap(Outgoing(Mutex::new(pieces)))),
    };
    Ok(request)
}

/// The lock is never taken; it makes the body `Sync`, as reqwest demands.
struct Outgoing(Mutex<Body>);

impl http_body::Body for Outgoing {
    type Data = Bytes;
    type Error = Error;

    fn poll_frame(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Result<Frame<Bytes>, Error>>> {
        self.0.get_mut().poll_next_unpin(context).map_ok(Frame::data)
    }
}

struct Incoming {
    body: reqwest::Body,
    is_framed: bool,
    call: Arc<Call>,
}

impl Stream for Incoming {
    type Item = Result<Bytes, Error>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        loop {
            match ready!(Pin::new(&mut self.body).poll_frame(context)).map(|frame| frame.map(Frame::into_data)) {
                Some(Ok(Ok(data))) => return Poll::Ready(Some(Ok(data))),
                Some(Ok(Err(frame))) => {
                    self.call.report.lock().trailers = frame.trailers_ref().map(flatten).unwrap_or_default()
                }
                Some(Err(error)) => return Poll::Ready(failure::during_body(&error, self.is_framed).map(Err)),
                None => return Poll::Ready(None),
            }
        }
    }
}

fn flatten(headers: &HeaderMap) -> Vec<String> {
    headers.iter().flat_map(|(name, value)| [name.to_string(), latin1(value.as_bytes())]).collect()
}
