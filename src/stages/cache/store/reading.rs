//! Reads from the disk or from a store in JavaScript. A read that fails or takes too long counts as a miss.

use std::time::Duration;

use bytes::Bytes;
use tokio::task::JoinHandle;
use tokio::time::{Instant, timeout};

use super::health::Health;
use super::{Backend, DAMAGED, Hook, Store, on_disk, too_late};
use crate::error::{Error, Result};
use crate::runtime;
use crate::stages::cache::entry::Record;
use crate::stages::cache::format;

/// A store slower than this is no better than the server.
const MAX_READ_TIME: Duration = Duration::from_secs(1);

/// A read that fails or is aborted sooner than this has cost little, so the store is not marked as unavailable.
const NOTICEABLE: Duration = Duration::from_millis(200);

impl Store {
    pub(super) async fn read(&self, key: &str, only_if_cached: bool) -> Option<Record> {
        let health = &self.shared.health;
        if !only_if_cached && !health.admits_read() {
            self.call.trace(|| "cache: the store is away, and is skipped".into());
            return None;
        }
        // The read runs on its own task, so that the store gets its full time even when this call cannot wait that
        // long.
        let task = tokio::spawn(self.clone().read_and_record_health(key.to_owned()));
        let mut wait = Wait { task, health, began: Instant::now(), has_run_out: false };
        let max_wait = if only_if_cached { MAX_READ_TIME } else { self.call.optional_wait(MAX_READ_TIME) };
        let outcome = timeout(max_wait, &mut wait.task).await;
        wait.has_run_out = outcome.is_err();
        let outcome = outcome.ok().and_then(|joined| joined.ok()).unwrap_or_else(|| Err(too_late()));
        let record = async {
            let Some(bytes) = outcome? else { return Ok(None) };
            let record = runtime::compute(runtime::is_heavy(bytes.len()), || format::decode(bytes)).await?;
            record.map(Some).ok_or_else(|| Error::coded(DAMAGED, "the entry is damaged, or of an unknown version"))
        };
        record.await.inspect_err(|error| self.trace_failure("read", error)).ok().flatten()
    }

    async fn read_and_record_health(self, key: String) -> Result<Option<Bytes>> {
        let began = Instant::now();
        let read = async {
            match self.backend.clone() {
                Backend::Disk(disk) => on_disk(move || disk.get(&key)).await,
                _ => Ok(self.call.channel.open(&Hook::Get { key: &key }, None).value::<()>().await?.1),
            }
        };
        let outcome = timeout(MAX_READ_TIME, read).await.unwrap_or_else(|_| Err(too_late()));
        self.shared.health.note_read(outcome.is_ok() || began.elapsed() < NOTICEABLE);
        if let Some(error) = outcome.as_ref().err().filter(|error| error.code() != DAMAGED) {
            self.warn("read", error);
        }
        outcome
    }
}

/// A call's wait for a read. If the call gives up on a slow read, the store counts as unavailable until it answers.
struct Wait<'a> {
    task: JoinHandle<Result<Option<Bytes>>>,
    health: &'a Health,
    began: Instant,
    has_run_out: bool,
}

impl Drop for Wait<'_> {
    fn drop(&mut self) {
        if self.task.is_finished() {
            return;
        }
        if self.has_run_out || self.began.elapsed() >= NOTICEABLE {
            self.health.note_read(false);
        } else {
            // JavaScript answers no hook of a call that was aborted first, which is not the store's fault.
            self.task.abort();
        }
    }
}
