//! Makes an exchange with reqwest, on a connection from our own pool or on a new one.

mod connection;
mod dial;
mod failure;
mod gaps;
mod liveness;
mod login;
mod pool;
mod request;
mod tls;

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::Bytes;
use futures_util::Stream;
use http::HeaderMap;
use http_body::{Body as _, Frame};
use hyper::ext::ReasonPhrase;

use self::failure::Unprocessed;
pub use self::failure::through_route;
pub use self::gaps::flush::split_for_flush;
pub use self::pool::close_connections;
use self::pool::{Lease, Pool};
use self::request::Requests;
use crate::call::Call;
use crate::error::Error;
use crate::message::body::Body;
use crate::message::headers::latin1;
use crate::message::response::{self, Head, Response};
use crate::transport::fallback_cache::{self, Reason};
use crate::transport::progress::{Phase, Progress};
use crate::transport::{Exchange, Failure};

/// How often a request is offered again to an HTTP/2 server that turns it away.
const MAX_REFUSALS: u32 = 30;

type Answer = (Lease, reqwest::Result<reqwest::Response>);

pub async fn send(exchange: &Exchange) -> Result<Response, Failure> {
    let mut pool = Pool::of(exchange);
    let mut requests = Requests::new(exchange);
    let mut refusals = 0;
    loop {
        let (mut lease, outcome) = match pool.lend(exchange) {
            Some(lease) => send_on(lease, exchange, &mut requests).await?,
            None => match Box::pin(connect_and_send(exchange, &pool, &mut requests)).await {
                Err(Failure::NeedsNode { error, .. }) if refusals > 0 && !exchange.hop.payload.is_replayable() => {
                    return Err(error.into());
                }
                answer => answer?,
            },
        };
        let error = match outcome {
            Ok(response) if response.status() == 101 && !exchange.hop.headers.has("upgrade") => {
                return Err(failure::unasked_upgrade());
            }
            Ok(response) => return Ok(receive(response, lease, exchange)),
            Err(error) => error,
        };
        let Some(how) = failure::unprocessed(&error, &lease).filter(|_| refusals < MAX_REFUSALS) else {
            return Err(failure::before_response(&error, &lease, exchange));
        };
        if matches!(how, Unprocessed::NeverSent | Unprocessed::GoneAway) {
            lease.retire();
        }
        drop(lease);
        let loses_spelling = how == Unprocessed::Http1Required && exchange.needs_http2();
        if how == Unprocessed::Http1Required {
            fallback_cache::remember(Reason::Http1Required, exchange);
            exchange.is_http1_required.store(true, Relaxed);
            pool = Pool::of(exchange);
        }
        if !requests.rewind() {
            return Err(Error::NotReplayable("An HTTP/2 server that turned the request away").into());
        }
        if how != Unprocessed::NeverSent {
            exchange.call.trace(|| "the server did not process the request; sending it again".into());
            exchange.call.has_sent.store(true, Relaxed);
            Box::pin(tokio::time::sleep(Duration::from_millis(2) * refusals)).await;
            refusals += 1;
        }
        if loses_spelling && exchange.hop.payload.is_replayable() {
            return Err(failure::not_http2());
        }
    }
}

/// Whether an idle connection of this transport holds a login of the exchange's pool.
pub fn has_login_for(exchange: &Exchange) -> bool {
    Pool::of(exchange).has(exchange, |connection| connection.owner.get().is_some())
}

pub fn has_connection_for(exchange: &Exchange) -> bool {
    Pool::of(exchange).has(exchange, |_| true)
}

async fn send_on(lease: Lease, exchange: &Exchange, requests: &mut Requests<'_>) -> Result<Answer, Failure> {
    // tokio polls the sockets before it resumes a task that yields. hyper then sees a close that is already in the
    // kernel, as after a process was frozen, and hands the request back unsent. Other requests are spared that system
    // call, because they can simply be sent again.
    if !exchange.is_repeatable() {
        tokio::task::yield_now().await;
    }
    exchange.progress.update(|state| state.phase = Phase::Pooled);
    let outcome = lease.connection.client.execute(requests.build()?).await;
    Ok((lease, outcome))
}

async fn connect_and_send(
    exchange: &Exchange,
    pool: &Arc<Pool>,
    requests: &mut Requests<'_>,
) -> Result<Answer, Failure> {
    exchange.progress.dialling();
    let mut opening = None;
    if exchange.offers_http2() && exchange.is_pooled() && !pool.declines_http2.load(Relaxed) {
        opening = pool.opening.try_lock().ok();
        if opening.is_none() {
            // The exchange waits for one dial only. Behind a queue of failing dials it would wait for each in turn.
            drop(pool.opening.lock().await);
            if let Some(lease) = pool.lend(exchange) {
                return send_on(lease, exchange, requests).await;
            }
        }
    }
    let (connection, sending) = dial::open(exchange, pool, requests).await?;
    let lease = pool.admit(connection, exchange);
    drop(opening);
    Ok((lease, sending.await))
}

fn receive(response: reqwest::Response, mut lease: Lease, exchange: &Exchange) -> Response {
    let (parts, body) = http::Response::from(response).into_parts();
    let connection = lease.connection.facts().map(|facts| facts.connection.clone()).unwrap_or_default();
    let head = Head {
        reason: parts.extensions.get::<ReasonPhrase>().cloned().map(Into::into),
        version: parts.version,
        connection: response::Connection { is_reused: Some(lease.is_reused), ..connection },
        ..Head::new(parts.status.as_u16(), parts.headers)
    };
    lease.answered(&head);
    let is_title_case = lease.connection.is_title_case;
    if exchange.call.plan.notes && !lease.connection.is_http2() && exchange.is_respelled_by_sharing(is_title_case) {
        exchange.call.note("shared-connection-spelling");
    }
    let body = Incoming {
        body,
        is_framed: head.is_framed(),
        may_repeat_by_node: exchange.may_repeat_by_node(),
        call: exchange.call.clone(),
        progress: exchange.progress.clone(),
        lease,
    };
    Response { head, body: Body::stream(body) }
}

struct Incoming {
    body: reqwest::Body,
    is_framed: bool,
    may_repeat_by_node: bool,
    call: Arc<Call>,
    progress: Arc<Progress>,
    lease: Lease,
}

impl Stream for Incoming {
    type Item = Result<Bytes, Error>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        loop {
            let polled = Pin::new(&mut self.body).poll_frame(context);
            self.lease.polled(polled.is_ready());
            match ready!(polled).map(|frame| frame.map(Frame::into_data)) {
                Some(Ok(Ok(data))) => return Poll::Ready(Some(Ok(data))),
                Some(Ok(Err(frame))) => {
                    self.call.report.lock().trailers = frame.trailers_ref().map(flatten).unwrap_or_default()
                }
                Some(Err(error)) => {
                    let failure = failure::during_body(&error, self.is_framed);
                    let is_unreadable = matches!(failure, Some(Failure::Unreadable(_)));
                    self.progress.update(|state| state.is_body_unreadable = is_unreadable);
                    if is_unreadable && !self.may_repeat_by_node {
                        self.call.note("unreadable-answer-fails");
                    }
                    return Poll::Ready(failure.map(|failure| Err(failure.into_error())));
                }
                None => return Poll::Ready(None),
            }
        }
    }
}

fn flatten(headers: &HeaderMap) -> Vec<String> {
    headers.iter().flat_map(|(name, value)| [name.to_string(), latin1(value.as_bytes())]).collect()
}
