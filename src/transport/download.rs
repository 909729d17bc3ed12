//! A response body as it leaves the transport. Its bytes count towards the call's limits, and it fails when the server
//! is silent for longer than `timeout`.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use futures_util::{Stream, StreamExt};
use tokio::time::Sleep;

use super::progress::Progress;
use super::{max_sockets, unsent};
use crate::call::Call;
use crate::error::{Error, Result};
use crate::message::body::Body;

pub struct Download {
    call: Arc<Call>,
    progress: Arc<Progress>,
    /// Holds the connection and the pool slot. It is dropped with the last byte, as the reader may keep this stream longer.
    open: Option<Open>,
    /// The timer for `timeout`. It runs only while the reader waits, so a reader that pauses causes no timeout.
    silence: Option<Pin<Box<Sleep>>>,
    /// What is left to deliver once the body has passed a size limit. See `Call::count`.
    last: Option<Body>,
}

struct Open {
    body: Body,
    upload: unsent::Owner,
    _permit: Option<max_sockets::Permit>,
}

impl Download {
    pub fn new(
        body: Body,
        call: Arc<Call>,
        progress: Arc<Progress>,
        upload: unsent::Owner,
        permit: Option<max_sockets::Permit>,
    ) -> Self {
        Self { call, progress, open: Some(Open { body, upload, _permit: permit }), silence: None, last: None }
    }

    fn poll_silence(&mut self, context: &mut Context<'_>) -> Poll<Error> {
        let Some(timeout) = self.call.plan.body_timeout() else { return Poll::Pending };
        loop {
            let silence = self.silence.get_or_insert_with(|| Box::pin(tokio::time::sleep(timeout)));
            ready!(silence.as_mut().poll(context));
            // The request body may still be going out.
            let due = self.progress.last_activity() + timeout;
            if due <= silence.deadline() {
                return Poll::Ready(Error::Timeout { connecting: false });
            }
            silence.as_mut().reset(due);
        }
    }

    fn finish(&mut self) {
        if let Some(open) = self.open.take() {
            open.upload.response_ended(&self.call.plan);
        }
        if self.call.plan.time {
            self.call.report.lock().timings = Some(self.progress.update(|state| {
                state.timings.end = Some(state.elapsed());
                state.timings
            }));
        }
    }
}

impl Stream for Download {
    type Item = Result<Bytes>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let Some(open) = &mut self.open else {
            return self.last.as_mut().map_or(Poll::Ready(None), |last| last.poll_next_unpin(context));
        };
        let outcome = match open.body.poll_next_unpin(context) {
            Poll::Pending => Err(ready!(self.poll_silence(context))),
            Poll::Ready(Some(Ok(chunk))) => match self.call.count(&[&self.call.encoded, &self.call.network], chunk) {
                Ok(chunk) => Ok(chunk),
                Err(last) => {
                    (self.open, self.last) = (None, Some(last));
                    return self.poll_next(context);
                }
            },
            Poll::Ready(Some(Err(error))) => {
                Err(self.progress.update(|state| state.upload_error.take()).unwrap_or(error))
            }
            Poll::Ready(None) => {
                self.finish();
                return Poll::Ready(None);
            }
        };
        self.silence = None;
        if outcome.is_err() {
            self.open = None;
        }
        Poll::Ready(Some(outcome))
    }
}
