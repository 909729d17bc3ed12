//! A GET that the store cannot answer by itself: ask the server, and keep what may be kept.

use std::sync::Arc;

use async_stream::try_stream;
use bytes::Bytes;
use futures_util::TryStreamExt;
use futures_util::future::BoxFuture;
use http::header::{ETAG, LAST_MODIFIED, SET_COOKIE};

use super::control::Control;
use super::entry::{Entry, Provenance, Record};
use super::flight::Leader;
use super::freshness::{Freshness, Use};
use super::session::{Found, Session};
use super::{Mode, Policy};
use crate::call::body_check::BodyKeeper;
use crate::error::{Error, Result};
use crate::message::body::{Body, Chunks};
use crate::message::dates::now;
use crate::message::headers::latin1;
use crate::message::response::{Head, Response};
use crate::runtime;

const MAX_VARIANTS: usize = 8;

/// How long stores that expire their keys keep a stale entry: to revalidate it, or else for `max-stale` and
/// `force-cache`.
const KEPT_WITH_VALIDATOR: u64 = 24 * 3600 * 1000;
const KEPT_WITHOUT_VALIDATOR: u64 = 60 * 1000;

impl Session {
    pub async fn fetch(self, found: Found, leader: Option<Leader>) -> Result<Response> {
        let mut hop = self.hop.clone();
        for (validator, condition) in [(ETAG, "if-none-match"), (LAST_MODIFIED, "if-modified-since")] {
            if let Some(value) = found.entry.as_ref().and_then(|entry| entry.head.headers.get(validator)) {
                hop.headers.set(condition, latin1(value.as_bytes()));
            }
        }
        self.trace(if found.entry.is_some() { "stale, revalidating" } else { "miss" });
        let requested_at = self.resource.begin_read();
        let outcome = self.next.send(hop).await;
        if let Some(entry) = found.entry.as_ref().filter(|entry| self.covers(entry, &outcome)) {
            return self.serve(entry, "stale hit, as the server failed");
        }
        let Response { head, body } = outcome?;
        let provenance = Provenance::of(&head, &self.hop.headers, requested_at);
        if let Some(stale) = found.entry.as_ref().filter(|_| head.status == 304) {
            body.discard().await?;
            let renewed = Arc::new(stale.renewed(&head, &self.hop.headers, provenance));
            return self.answer_not_modified(&found, renewed, head).await;
        }
        let freshness = Freshness::of(&head, &provenance);
        let fits = head.content_length().is_none_or(|length| length <= self.policy.max_entry_size as u64);
        if !fits || !freshness.is_storable(&head, &self.policy) || !self.has_owner(&freshness, &provenance) {
            drop(leader);
            self.trace("not storable");
            let is_part = matches!(head.status, 206 | 416);
            if !is_part {
                self.note_answer(false);
            }
            // What was stored is outdated by this answer, unless this is only an error or a part.
            if found.entry.is_some() && head.status < 500 && !is_part {
                self.store.delete(self.keys.own()).await;
            }
            return Ok(Response { head, body });
        }
        let is_reusable = self.is_reusable(&freshness);
        if !is_reusable {
            self.note_answer(false);
        }
        let body = self.store_as_it_passes(found, head.clone(), body, provenance, leader.filter(|_| is_reusable));
        Ok(Response { head, body })
    }

    /// Whether the entry may stand in for a failed exchange.
    fn covers(&self, entry: &Entry, outcome: &Result<Response>) -> bool {
        let has_failed = match outcome {
            Ok(response) => matches!(response.head.status, 500 | 502..=504),
            Err(error) => {
                !matches!(error, Error::BadAddress(_) | Error::BadUri(_) | Error::TooBig { .. } | Error::Option { .. })
            }
        };
        has_failed
            && entry.freshness.covers_error(&self.request, &self.policy, now())
            && entry.provenance.requested_at > self.resource.written_at()
    }

    /// Whether the response may be stored under one of this call's keys without reaching the wrong caller.
    fn has_owner(&self, freshness: &Freshness, provenance: &Provenance) -> bool {
        // A response that sets a new cookie belongs to the session that it begins. Its key was made before the jar had
        // that cookie, so any caller with an empty jar would find it.
        let begins_session = provenance.gave_cookie && self.next.call.plan.jar;
        let is_private_without_owner = self.policy.shared && self.keys.private.is_none() && freshness.control.private;
        !begins_session && !is_private_without_owner
    }

    /// Whether a second call could use the response without revalidating it. If not, waiting for it gains nothing.
    fn is_reusable(&self, freshness: &Freshness) -> bool {
        let mode = if self.policy.mode == Mode::NoCache { Mode::Default } else { self.policy.mode };
        freshness.decide(&Control::default(), &Policy { mode, ..self.policy.clone() }, now()) != Use::Revalidate
    }

    fn note_answer(&self, is_shareable: bool) {
        self.store.flights().note_answer(&self.keys.public, is_shareable);
    }

    async fn answer_not_modified(&self, found: &Found, renewed: Arc<Entry>, not_modified: Head) -> Result<Response> {
        self.trace("revalidated");
        let mut response = self.respond(&renewed, true)?;
        for cookie in not_modified.headers.get_all(SET_COOKIE) {
            response.head.headers.append(SET_COOKIE, cookie.clone());
        }
        if renewed.freshness.control.no_store || !self.has_owner(&renewed.freshness, &renewed.provenance) {
            self.store.delete(self.keys.own()).await;
        } else {
            self.save(found, renewed).await;
        }
        Ok(response)
    }

    fn store_as_it_passes(
        self,
        found: Found,
        head: Head,
        mut body: Body,
        provenance: Provenance,
        mut leader: Option<Leader>,
    ) -> Body {
        Body::stream(try_stream! {
            let mut copy = Some(Chunks::default());
            while let Some(chunk) = body.try_next().await? {
                copy.iter_mut().for_each(|copy| copy.push(chunk.clone()));
                if copy.take_if(|copy| copy.length > self.policy.max_entry_size).is_some() {
                    self.trace("too large to store");
                    self.note_answer(false);
                    leader = None;
                }
                yield chunk;
            }
            if let Some(copy) = copy {
                let bytes = runtime::compute(runtime::is_heavy(copy.length), || Bytes::from(copy.into_parts().concat())).await?;
                let entry = Arc::new(Entry::new(&head, bytes, provenance));
                if self.awaits_body_check(&head) {
                    let call = self.next.call.clone();
                    call.body_check.report_to(Unverified { session: self, found, entry, _leader: leader });
                } else {
                    self.save(&found, entry).await;
                }
            }
        })
    }

    async fn save(&self, found: &Found, entry: Arc<Entry>) {
        if self.resource.may_have_changed_since(entry.provenance.requested_at) {
            return self.trace("not stored, as the URL was written to meanwhile");
        }
        self.note_answer(self.is_reusable(&entry.freshness));
        let control = &entry.freshness.control;
        let (key, others) = match &self.keys.private {
            Some(key) if !(self.policy.shared && self.may_share(control)) => (key, &found.private),
            _ => (&self.keys.public, &found.public),
        };
        let is_private = control.private || *key != self.keys.public;
        let written_at = self.resource.written_at();
        let still_holds =
            |other: &&Arc<Entry>| !other.matches(&self.hop.headers) && other.provenance.requested_at > written_at;
        let others = others.iter().flat_map(|record| record.iter()).filter(still_holds);
        let mut room = self.policy.max_entry_size - entry.body.len().min(self.policy.max_entry_size);
        let others = others.take_while(|other| room.checked_sub(other.body.len()).map(|left| room = left).is_some());
        let record: Record = [entry.clone()].into_iter().chain(others.cloned()).take(MAX_VARIANTS).collect();
        let ttl = record.iter().map(|entry| self.useful_life(entry)).max().unwrap_or_default();
        let is_taken = self.store.put(key, record, ttl, is_private).await;
        self.trace(if is_taken { "stored" } else { "not stored, as the store is away or behind" });
    }

    fn useful_life(&self, entry: &Entry) -> u64 {
        let Entry { head, freshness, .. } = entry;
        let has_validator = head.headers.contains_key(ETAG) || head.headers.contains_key(LAST_MODIFIED);
        let allowed_stale =
            freshness.control.stale_while_revalidate.max(freshness.control.stale_if_error).unwrap_or(0) * 1000;
        let kept = if has_validator { KEPT_WITH_VALIDATOR } else { KEPT_WITHOUT_VALIDATOR };
        freshness.remaining(&self.policy, now()).max(0) as u64 + allowed_stale.max(kept)
    }
}

/// A complete body that is stored only once the caller has decoded and verified it.
struct Unverified {
    session: Session,
    found: Found,
    entry: Arc<Entry>,
    _leader: Option<Leader>,
}

impl BodyKeeper for Unverified {
    fn accept(self: Box<Self>) -> BoxFuture<'static, ()> {
        Box::pin(async move {
            self.session.save(&self.found, self.entry.clone()).await;
            // Dropping the leader wakes the followers, so it must come after the save.
            drop(self);
        })
    }

    fn reject(self: Box<Self>) -> BoxFuture<'static, bool> {
        self.session.trace("not stored, as the body is damaged");
        Box::pin(async { false })
    }
}
