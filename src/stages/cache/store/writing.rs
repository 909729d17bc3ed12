//! Writes to, and deletes from, the disk or a store in JavaScript. A change may outlast its call, and the process then
//! stays alive for it. Every `Retain` that is sent here is followed by exactly one `Release`.

use std::pin::pin;
use std::time::Duration;

use tokio::time::{Instant, timeout};

use super::backlog::Ticket;
use super::{Backend, Hook, Store, on_disk, too_late};
use crate::error::Result;
use crate::stages::cache::entry::{Record, size_of};
use crate::stages::cache::format;
use crate::{bridge, runtime};

/// After this a change is given up, and reads ask the store again.
const MAX_DURATION: Duration = Duration::from_secs(60);

/// How long a change waits for an earlier one to the same key, which may never end.
const MAX_QUEUE_TIME: Duration = Duration::from_secs(5);

pub struct Write {
    pub record: Record,
    pub ttl: u64,
    pub private: bool,
}

impl Store {
    /// A call waits for a store that is quick, so that other processes find the change as soon as the call is over.
    pub(super) async fn change(&self, key: &str, write: Option<Write>) {
        let ticket = self.shared.backlog.add(key, write.as_ref().map(|write| write.record.clone()));
        self.call.channel.tell(&bridge::Hook::Retain);
        let task = tokio::spawn(self.clone().finish_change(ticket, write));
        let health = &self.shared.health;
        if !health.writes_quickly() {
            // The task must reach the store before the caller gets its response, and perhaps closes the store's
            // connection.
            tokio::task::yield_now().await;
        } else if timeout(self.call.optional_wait(self.quick_time()), task).await.is_err() {
            health.note_write(false);
        }
    }

    fn quick_time(&self) -> Duration {
        Duration::from_millis(if matches!(self.backend, Backend::Disk(_)) { 250 } else { 100 })
    }

    /// How long the process is kept alive for a change. A store in JavaScript that is still working keeps it alive
    /// longer by its own socket or timer.
    fn hold_time(&self) -> Duration {
        if matches!(self.backend, Backend::Disk(_)) { MAX_DURATION } else { Duration::from_secs(2) }
    }

    async fn finish_change(self, mut ticket: Ticket, write: Option<Write>) {
        let (began, action) = (Instant::now(), if write.is_some() { "write" } else { "delete" });
        let _ = timeout(MAX_QUEUE_TIME, ticket.wait_for_earlier()).await;
        let mut work = pin!(self.apply(&ticket, write));
        let outcome = timeout(self.hold_time(), &mut work).await.ok();
        self.shared.health.note_write(began.elapsed() < self.quick_time());
        if let Err(error) = outcome.clone().unwrap_or_else(|| Err(too_late())) {
            self.trace_failure(action, &error);
            self.warn(action, &error);
        }
        self.call.channel.tell(&bridge::Hook::Release);
        if outcome.is_none() {
            let _ = timeout(MAX_DURATION - self.hold_time(), work).await;
        }
    }

    async fn apply(&self, ticket: &Ticket, write: Option<Write>) -> Result<()> {
        let key = &ticket.key;
        let (hook, bytes) = match write {
            Some(Write { record, ttl, private }) => {
                let is_heavy = runtime::is_heavy(size_of(&record) as usize);
                (
                    Hook::Put { key, ttl, private },
                    Some(runtime::compute(is_heavy, move || format::encode(&record)).await?),
                )
            }
            None => (Hook::Delete { key }, None),
        };
        match self.backend.clone() {
            Backend::Disk(disk) => {
                let (_lock, key) = (self.shared.disk_lock.lock().await, key.clone());
                if ticket.is_wanted() {
                    on_disk(move || bytes.map_or_else(|| disk.delete(&key), |bytes| disk.put(&key, &bytes))).await?;
                }
            }
            _ if ticket.is_wanted() => _ = self.call.channel.open(&hook, bytes).value::<()>().await?,
            _ => {}
        }
        Ok(())
    }
}
