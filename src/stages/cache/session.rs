//! One GET on its way through the cache: look it up, and serve, revalidate or store it.

use std::sync::Arc;
use std::time::Duration;

use async_stream::try_stream;
use bytes::Bytes;
use futures_util::TryStreamExt;
use http::header::{ETAG, LAST_MODIFIED, SET_COOKIE};

use super::control::Control;
use super::entry::{Entry, Origin, Record, variant};
use super::flight::{self, Leader, Role};
use super::freshness::{Freshness, Use};
use super::key::Keys;
use super::store::{Store, StoreId};
use super::{Mode, Policy, gateway_timeout};
use crate::bridge::Hook;
use crate::call::stage::Next;
use crate::error::{Error, Result};
use crate::message::body::{Body, Chunks};
use crate::message::dates::now;
use crate::message::headers::latin1;
use crate::message::hop::Hop;
use crate::message::response::{Head, Response};
use crate::runtime;

const MAX_VARIANTS: usize = 8;
const BACKGROUND_DEADLINE: Duration = Duration::from_secs(30);

/// How long stores that expire their keys keep a stale entry: to revalidate it, or else for `max-stale` and `force-cache`.
const KEPT_WITH_VALIDATOR: u64 = 24 * 3600 * 1000;
const KEPT_WITHOUT_VALIDATOR: u64 = 60 * 1000;

pub struct Session {
    pub hop: Hop,
    pub next: Next,
    pub store: Store,
    pub keys: Keys,
    pub policy: Policy,
    pub request: Control,
}

/// What the store had. The records are kept so that a new variant can join them.
#[derive(Default)]
struct Found {
    entry: Option<Arc<Entry>>,
    private: Option<Record>,
    public: Option<Record>,
}

impl Session {
    pub async fn run(self) -> Result<Response> {
        let (mut leader, mut has_joined) = (None, false);
        loop {
            let landings = flight::landings(self.keys.own());
            let found = self.look_up().await?;
            let decision = found
                .entry
                .as_ref()
                .map(|entry| (entry.clone(), entry.freshness.decide(&self.request, &self.policy, now())));
            match decision {
                Some((entry, Use::Fresh)) => return self.serve(&entry, "hit"),
                Some((entry, Use::StaleWhileRevalidating)) => {
                    let response = self.serve(&entry, "stale hit, revalidating in the background");
                    self.refresh_in_background(found);
                    return response;
                }
                _ if self.request.only_if_cached => return Ok(gateway_timeout()),
                _ => {}
            }
            let could_share = !matches!(self.policy.mode, Mode::Reload | Mode::NoCache) && !self.request.no_cache;
            if could_share && !std::mem::replace(&mut has_joined, true) {
                match self.join() {
                    Role::Follower(follower) => {
                        self.trace("waiting for a request that is under way");
                        Box::pin(follower.wait(self.next.call.plan.timeout)).await?;
                        continue;
                    }
                    Role::Leader(new) => leader = Some(new),
                }
                if landings != flight::landings(self.keys.own()) {
                    continue;
                }
            }
            return Box::pin(self.fetch(found, leader)).await;
        }
    }

    async fn look_up(&self) -> Result<Found> {
        let mut found = Found::default();
        if let Some(key) = &self.keys.private {
            found.private = self.store.get(key).await;
        }
        if self.keys.private.is_none() || self.policy.shared {
            found.public = self.store.get(&self.keys.public).await;
        }
        // A shared cache shows nobody what a private one left, and a known caller only what is meant for all.
        let is_for_this_caller = |entry: &&Arc<Entry>| !self.policy.shared || self.may_share(&entry.freshness.control);
        let public = found.public.iter().flat_map(|record| record.iter()).filter(is_for_this_caller);
        let entry = found
            .private
            .iter()
            .flat_map(|record| record.iter())
            .chain(public)
            .find(|entry| entry.matches(&self.hop.headers));
        if let Some(entry) = entry.filter(|_| self.policy.mode != Mode::Reload).cloned()
            && self.passes_guard(&entry).await?
        {
            found.entry = Some(entry);
        }
        Ok(found)
    }

    /// Section 3.5.
    fn may_share(&self, response: &Control) -> bool {
        !response.private && (self.keys.private.is_none() || response.public || response.s_maxage.is_some())
    }

    /// The key keeps policies apart, but cannot tell one `checkAddress` function from another.
    async fn passes_guard(&self, entry: &Entry) -> Result<bool> {
        let call = &self.next.call;
        match (call.plan.guard.as_ref().filter(|policy| policy.has_address_function()), entry.origin.peer) {
            (None, _) => Ok(true),
            (Some(policy), Some(peer)) => policy.passes_address(call, self.hop.target.hostname(), peer).await,
            (Some(_), None) => Ok(false),
        }
    }

    fn join(&self) -> Role {
        let bridge =
            if matches!(self.policy.store, StoreId::External(_)) { self.next.call.link.bridge_id() } else { 0 };
        flight::join((bridge, self.policy.store, self.keys.own().to_owned()))
    }

    fn serve(&self, entry: &Entry, why: &str) -> Result<Response> {
        self.trace(why);
        self.next.call.encoded.add(entry.body.len())?;
        Ok(entry.respond(&self.hop.headers, now(), false))
    }

    fn refresh_in_background(mut self, found: Found) {
        let Role::Leader(leader) = self.join() else { return };
        self.next = self.next.detached();
        self.hop.headers.remove("range");
        let link = self.next.call.link.clone();
        link.tell(&Hook::Retain);
        tokio::spawn(async move {
            let refresh = async { self.fetch(found, Some(leader)).await?.body.try_for_each(async |_| Ok(())).await };
            // Whatever goes wrong, the stale entry stays and the next caller tries again.
            let _: std::result::Result<Result<()>, _> = tokio::time::timeout(BACKGROUND_DEADLINE, refresh).await;
            link.tell(&Hook::Release);
        });
    }

    async fn fetch(self, found: Found, leader: Option<Leader>) -> Result<Response> {
        let mut hop = self.hop.clone();
        for (validator, condition) in [(ETAG, "if-none-match"), (LAST_MODIFIED, "if-modified-since")] {
            if let Some(value) = found.entry.as_ref().and_then(|entry| entry.head.headers.get(validator)) {
                hop.headers.set(condition, latin1(value.as_bytes()));
            }
        }
        self.trace(if found.entry.is_some() { "stale, revalidating" } else { "miss" });
        let requested_at = now();
        let outcome = self.next.send(hop).await;
        let has_failed = match &outcome {
            Ok(response) => matches!(response.head.status, 500 | 502..=504),
            Err(error) => {
                !matches!(error, Error::BadAddress(_) | Error::BadUri(_) | Error::TooBig { .. } | Error::Option { .. })
            }
        };
        if let Some(entry) = found
            .entry
            .as_ref()
            .filter(|entry| has_failed && entry.freshness.covers_error(&self.request, &self.policy, now()))
        {
            return self.serve(entry, "stale hit, as the server failed");
        }
        let Response { head, body } = outcome?;
        let peer = head.connection.remote.map(|address| address.ip());
        let origin = Origin { requested_at, received_at: now(), variant: variant(&head, &self.hop.headers), peer };
        if let Some(stale) = found.entry.as_ref().filter(|_| head.status == 304) {
            body.discard().await?;
            let renewed = Arc::new(stale.renewed(&head, &self.hop.headers, origin));
            return self.answer_not_modified(&found, renewed, head).await;
        }
        let freshness = Freshness::of(&head, &origin);
        let fits = head.content_length().is_none_or(|length| length <= self.policy.max_entry_size as u64);
        if !fits || !freshness.is_storable(&head, &self.policy) {
            self.trace("not storable");
            // What was stored is outdated by this answer, unless this is only an error or a part.
            if found.entry.is_some() && head.status < 500 && head.status != 206 {
                self.store.delete(self.keys.own()).await;
            }
            return Ok(Response { head, body });
        }
        // Followers could not use what must be revalidated at once.
        let leader = leader.filter(|_| freshness.decide(&Control::default(), &self.policy, now()) != Use::Revalidate);
        let body = self.store_as_it_passes(found, head.clone(), body, origin, leader);
        Ok(Response { head, body })
    }

    async fn answer_not_modified(&self, found: &Found, renewed: Arc<Entry>, not_modified: Head) -> Result<Response> {
        self.trace("revalidated");
        self.next.call.encoded.add(renewed.body.len())?;
        let mut response = renewed.respond(&self.hop.headers, now(), true);
        for cookie in not_modified.headers.get_all(SET_COOKIE) {
            response.head.headers.append(SET_COOKIE, cookie.clone());
        }
        if renewed.freshness.control.no_store {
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
        origin: Origin,
        mut leader: Option<Leader>,
    ) -> Body {
        leader.iter().for_each(Leader::made_progress);
        Body::stream(try_stream! {
            let mut copy = Some(Chunks::default());
            while let Some(chunk) = body.try_next().await? {
                leader.iter().for_each(Leader::made_progress);
                copy.iter_mut().for_each(|copy| copy.push(chunk.clone()));
                if copy.take_if(|copy| copy.length > self.policy.max_entry_size).is_some() {
                    self.trace("too large to store");
                    leader = None;
                }
                yield chunk;
            }
            if let Some(copy) = copy {
                let bytes = runtime::compute(runtime::is_heavy(copy.length), || Bytes::from(copy.into_parts().concat())).await?;
                self.save(&found, Arc::new(Entry::new(&head, bytes, origin))).await;
            }
        })
    }

    async fn save(&self, found: &Found, entry: Arc<Entry>) {
        let control = &entry.freshness.control;
        let is_shared = self.policy.shared && self.may_share(control);
        let (key, others) = match &self.keys.private {
            Some(key) if !is_shared => (key, &found.private),
            // In a shared cache, a private response needs an owner.
            None if self.policy.shared && !is_shared => return self.trace("not storable"),
            _ => (&self.keys.public, &found.public),
        };
        let is_private = control.private || *key != self.keys.public;
        let others = others.iter().flat_map(|record| record.iter()).filter(|other| !other.matches(&self.hop.headers));
        let mut room = self.policy.max_entry_size - entry.body.len().min(self.policy.max_entry_size);
        let others = others.take_while(|other| room.checked_sub(other.body.len()).map(|left| room = left).is_some());
        let record: Record = [entry.clone()].into_iter().chain(others.cloned()).take(MAX_VARIANTS).collect();
        let ttl = record.iter().map(|entry| self.useful_life(entry)).max().unwrap_or_default();
        self.store.put(key, record, ttl, is_private).await;
        self.trace("stored");
    }

    fn useful_life(&self, entry: &Entry) -> u64 {
        let Entry { head, freshness, .. } = entry;
        let has_validator = head.headers.contains_key(ETAG) || head.headers.contains_key(LAST_MODIFIED);
        let allowed_stale =
            freshness.control.stale_while_revalidate.max(freshness.control.stale_if_error).unwrap_or(0) * 1000;
        let kept = if has_validator { KEPT_WITH_VALIDATOR } else { KEPT_WITHOUT_VALIDATOR };
        freshness.remaining(&self.policy, now()).max(0) as u64 + allowed_stale.max(kept)
    }

    fn trace(&self, decision: &str) {
        self.next.call.trace(|| format!("cache: {decision}"));
    }
}
