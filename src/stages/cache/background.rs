//! `stale-while-revalidate`: refreshes an entry in the background, after its call has been given the stale response.

use std::time::Duration;

use futures_util::TryStreamExt;
use serde::Serialize;
use tokio::time::Instant;

use super::flight::{Leader, Role};
use super::session::{Found, Session};
use crate::error::Result;

const MAX_DURATION: Duration = Duration::from_secs(30);

/// While this hook's stream is open, JavaScript keeps the call's hooks and the process alive. lib/stores/hooks.js sends
/// one message when it has opened the stream, and a second when the call is aborted.
#[derive(Serialize)]
#[serde(tag = "hook", rename = "background")]
struct Background {}

impl Session {
    pub async fn refresh_in_background(mut self, found: Found) {
        let Role::Leader(leader) = self.join() else { return };
        self.next = self.next.detached();
        self.is_background = true;
        self.hop.headers.remove("range");
        let end = self.next.call.ends_at.into_iter().fold(Instant::now() + MAX_DURATION, Instant::min);
        let mut signal = self.next.call.channel.open(&Background {}, None);
        // JavaScript answers no hook of a call that was aborted, so the refresh would hang. The call's own task waits
        // here, and an abort ends that task.
        if signal.next().await.is_err() {
            return;
        }
        tokio::spawn(async move {
            // Whatever goes wrong, the stale entry stays and the next caller tries again.
            tokio::select! {
                _ = self.refresh(found, leader) => {}
                _ = signal.next() => {}
                () = tokio::time::sleep_until(end) => {}
            }
        });
    }

    async fn refresh(self, found: Found, leader: Leader) -> Result<()> {
        self.fetch(found, Some(leader)).await?.body.try_for_each(async |_| Ok(())).await
    }
}
