//! Decides what becomes of a request body when the server answers before it has read all of it.
//!
//! After a status below 300 the upload goes on, and keeps the process alive. After any other outcome it stops with the
//! exchange. Every `Retain` that is sent for an upload is followed by exactly one `Release`.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Weak};

use bytes::Bytes;
use tokio::time::Instant;

use super::Exchange;
use super::progress::Progress;
use crate::bridge::{CallChannel, Hook};
use crate::call::plan::Plan;

/// Lives for as long as any of a request body has yet to be written.
pub struct Unsent {
    channel: Arc<CallChannel>,
    /// The process is being kept alive for it.
    is_awaited: AtomicBool,
}

struct Marked {
    bytes: Bytes,
    _unsent: Arc<Unsent>,
}

impl AsRef<[u8]> for Marked {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Unsent {
    pub fn of(exchange: &Exchange) -> Arc<Self> {
        let unsent = Arc::new(Self { channel: exchange.call.channel.clone(), is_awaited: AtomicBool::new(false) });
        exchange.progress.update(|state| state.unsent = Arc::downgrade(&unsent));
        unsent
    }

    /// Ties these bytes to `self`. The connection drops them once it has written them, and the last drop ends the wait.
    pub fn mark(self: &Arc<Self>, bytes: Bytes) -> Bytes {
        Bytes::from_owner(Marked { bytes, _unsent: self.clone() })
    }

    pub fn is_awaited(&self) -> bool {
        self.is_awaited.load(Relaxed)
    }

    fn release(&self) {
        if self.is_awaited.swap(false, Relaxed) {
            self.channel.tell(&Hook::Release);
        }
    }
}

impl Drop for Unsent {
    fn drop(&mut self) {
        self.release();
    }
}

/// Stops the upload when its exchange is over, unless the server accepted the request and is still reading it.
pub struct Owner {
    progress: Option<Arc<Progress>>,
    outlasts_response: bool,
}

impl Owner {
    pub fn new(progress: &Arc<Progress>) -> Self {
        Self { progress: Some(progress.clone()), outlasts_response: false }
    }

    pub fn answered(&mut self, status: u16) {
        self.outlasts_response = status < 300;
        if let Some(unsent) = self.unsent().filter(|_| self.outlasts_response) {
            unsent.is_awaited.store(true, Relaxed);
            unsent.channel.tell(&Hook::Retain);
        }
    }

    pub fn response_ended(mut self, plan: &Plan) {
        let unsent = self.unsent();
        let Some(progress) = self.progress.take_if(|_| self.outlasts_response) else { return };
        if let Some(unsent) = unsent.filter(|_| plan.timeout.or(plan.deadline).is_some()) {
            let (silence, deadline) = (plan.timeout, plan.deadline.map(|limit| progress.began() + limit));
            let due = move |progress: &Progress| {
                silence.map(|limit| progress.last_activity() + limit).into_iter().chain(deadline).min()
            };
            tokio::spawn(abandon_when_due(Arc::downgrade(&unsent), progress, due));
        }
    }

    fn unsent(&self) -> Option<Arc<Unsent>> {
        self.progress.as_ref()?.update(|state| state.unsent.upgrade())
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        if let Some(progress) = &self.progress {
            abandon(progress);
        }
    }
}

fn abandon(progress: &Progress) {
    progress.abandoned.notify_one();
    // A connection that is stuck in a write would not see the notification, so the process is released here.
    if let Some(unsent) = progress.update(|state| state.unsent.upgrade()) {
        unsent.release();
    }
}

/// Applies `timeout` and `deadline` to the rest of the upload. Without them, a server that stops reading would keep the
/// process alive for ever.
async fn abandon_when_due(unsent: Weak<Unsent>, progress: Arc<Progress>, due: impl Fn(&Progress) -> Option<Instant>) {
    while let Some(time) = due(&progress).filter(|_| unsent.strong_count() > 0) {
        if time <= Instant::now() {
            if let Some(unsent) = unsent.upgrade() {
                unsent.channel.tell(&Hook::UploadAbandoned);
            }
            return abandon(&progress);
        }
        tokio::time::sleep_until(time).await;
    }
}
