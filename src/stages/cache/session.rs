//! One GET on its way through the cache: look it up, and serve it, wait for another call's answer, or fetch it.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use futures_util::future::BoxFuture;
use http::header::{CONTENT_ENCODING, LOCATION};

use super::control::Control;
use super::entry::{Entry, Record};
use super::flight::Role;
use super::freshness::Use;
use super::invalidation::Resource;
use super::key::Keys;
use super::store::Store;
use super::{Mode, Policy, gateway_timeout};
use crate::call::body_check::BodyKeeper;
use crate::call::stage::Next;
use crate::error::Result;
use crate::message::body::Body;
use crate::message::dates::now;
use crate::message::hop::Hop;
use crate::message::response::{Head, Response};

pub struct Session {
    pub hop: Hop,
    pub next: Next,
    pub store: Store,
    pub keys: Keys,
    pub resource: Resource,
    pub policy: Policy,
    pub request: Control,
    /// No caller reads the response.
    pub is_background: bool,
}

/// What the store had. The records are kept so that a new variant can join them.
#[derive(Default)]
pub struct Found {
    pub entry: Option<Arc<Entry>>,
    pub private: Option<Record>,
    pub public: Option<Record>,
}

impl Session {
    pub fn new(hop: Hop, next: Next, store: Store, policy: Policy, request: Control) -> Result<Self> {
        let (keys, resource) = (Keys::of(&next.call.plan, &hop)?, Resource::of(&next.call.plan, &hop.target));
        Ok(Self { hop, next, store, keys, resource, policy, request, is_background: false })
    }

    pub async fn run(self) -> Result<Response> {
        let flights = self.store.flights();
        let (mut leader, mut has_joined) = (None, false);
        loop {
            let completions = flights.completions(self.keys.own());
            let found = self.look_up().await?;
            match found.entry.as_ref().map(|entry| (entry, self.decide(entry))) {
                Some((entry, Use::Fresh)) => return self.serve(entry, "hit"),
                Some((entry, Use::StaleWhileRevalidating)) => {
                    let response = self.serve(entry, "stale hit, revalidating in the background");
                    Box::pin(self.refresh_in_background(found)).await;
                    return response;
                }
                _ if self.request.only_if_cached => return Box::pin(self.serve_old_entry()).await,
                _ => {}
            }
            if !std::mem::replace(&mut has_joined, true) && self.could_share_request() {
                match self.join() {
                    Role::Follower(follower) => {
                        self.trace("waiting for a request that is under way");
                        if Box::pin(follower.wait(&self.next.call)).await {
                            continue;
                        }
                    }
                    Role::Leader(new) => leader = Some(new),
                }
                if completions != flights.completions(self.keys.own()) {
                    continue;
                }
            }
            return Box::pin(self.fetch(found, leader)).await;
        }
    }

    /// Release 0.1.0 left the route out of its keys. A call that may not ask the server looks there too, so that it
    /// does not lose what it stored with that release.
    async fn serve_old_entry(mut self) -> Result<Response> {
        let old = Keys::without_route(&self.next.call.plan, &self.hop);
        if old.public == self.keys.public {
            return Ok(gateway_timeout());
        }
        self.keys = old;
        match self.look_up().await?.entry {
            Some(entry) if !entry.provenance.is_keyed_by_route && self.decide(&entry) == Use::Fresh => {
                self.serve(&entry, "hit, stored by 0.1.0")
            }
            _ => Ok(gateway_timeout()),
        }
    }

    fn must_reach_server(&self) -> bool {
        self.next.call.must_reach_server.load(Relaxed) && !self.request.only_if_cached
    }

    fn decide(&self, entry: &Entry) -> Use {
        if self.must_reach_server() {
            return Use::Revalidate;
        }
        entry.freshness.decide(&self.request, &self.policy, now())
    }

    fn could_share_request(&self) -> bool {
        let wants_own = matches!(self.policy.mode, Mode::Reload | Mode::NoCache)
            || self.request.no_cache
            || self.must_reach_server();
        !wants_own
            && !self.hop.headers.has("range")
            && !self.store.is_unavailable()
            && self.store.flights().is_worth_joining(&self.keys.public)
    }

    pub fn join(&self) -> Role {
        self.store.flights().join((self.keys.own().to_owned(), self.resource.written_at()))
    }

    async fn look_up(&self) -> Result<Found> {
        let mut found = Found::default();
        let only_if_cached = self.request.only_if_cached;
        if let Some(key) = &self.keys.private {
            found.private = self.store.get(key, only_if_cached).await;
        }
        if self.keys.private.is_none() || self.policy.shared {
            found.public = self.store.get(&self.keys.public, only_if_cached).await;
        }
        // A shared cache never serves a `private` entry from the public key. A caller with credentials gets from there
        // only what is marked as meant for everyone.
        let is_for_this_caller = |entry: &&Arc<Entry>| !self.policy.shared || self.may_share(&entry.freshness.control);
        let public = found.public.iter().flat_map(|record| record.iter()).filter(is_for_this_caller);
        let entry = found
            .private
            .iter()
            .flat_map(|record| record.iter())
            .chain(public)
            .find(|entry| entry.matches(&self.hop.headers) && self.is_usable(entry));
        if let Some(entry) = entry.filter(|_| self.policy.mode != Mode::Reload).cloned()
            && self.passes_guard(&entry).await?
        {
            found.entry = Some(entry);
        }
        Ok(found)
    }

    fn is_usable(&self, entry: &Entry) -> bool {
        // Cookies are not stored, so a jar would miss the cookie that came with this body.
        let withholds_cookie = entry.provenance.gave_cookie && self.next.call.plan.jar;
        let is_void = entry.provenance.requested_at <= self.resource.written_at();
        // An earlier release may have stored what it should not have.
        !(withholds_cookie || is_void || entry.freshness.forbids_storing(&entry.head))
    }

    /// Whether a shared cache may use the response for other callers (section 3.5).
    pub fn may_share(&self, response: &Control) -> bool {
        !response.private && (self.keys.private.is_none() || response.public || response.s_maxage.is_some())
    }

    /// The key keeps policies apart, but cannot tell one `checkAddress` function from another.
    async fn passes_guard(&self, entry: &Entry) -> Result<bool> {
        let call = &self.next.call;
        match (call.plan.restrictions.as_ref().filter(|policy| policy.has_address_function()), entry.provenance.peer) {
            (None, _) => Ok(true),
            (Some(policy), Some(peer)) => policy.passes_address(call, self.hop.target.hostname(), peer).await,
            (Some(_), None) => Ok(false),
        }
    }

    pub fn serve(&self, entry: &Entry, why: &str) -> Result<Response> {
        self.trace(why);
        self.respond(entry, false)
    }

    pub fn respond(&self, entry: &Entry, was_validated: bool) -> Result<Response> {
        let call = &self.next.call;
        let (head, bytes) = entry.respond(&self.hop.headers, now(), was_validated);
        let body = if call.plan.truncates() {
            call.count(&[&call.encoded], bytes).map_or_else(|last| last, Body::from)
        } else {
            call.encoded.add(entry.body.len()).map(|()| bytes.into())?
        };
        let response = Response { head, body };
        if self.awaits_body_check(&response.head) {
            let public = self.keys.private.is_some() && self.policy.shared;
            let keys = [self.keys.own()].into_iter().chain(public.then_some(&*self.keys.public)).map(Into::into);
            let has_server = !self.request.only_if_cached;
            self.next.call.body_check.report_to(Served { store: self.store.clone(), keys: keys.collect(), has_server });
        }
        Ok(response)
    }

    /// Whether the body will be decoded or verified, and so may still prove damaged. A redirect's body never is.
    pub fn awaits_body_check(&self, head: &Head) -> bool {
        let plan = &self.next.call.plan;
        let is_checked = plan.integrity.is_some() || plan.decompresses() && head.headers.contains_key(CONTENT_ENCODING);
        let is_redirect = (300..400).contains(&head.status) && head.headers.contains_key(LOCATION);
        is_checked && !is_redirect && !self.is_background
    }

    pub fn trace(&self, decision: &str) {
        self.next.call.trace(|| format!("cache: {decision}"));
    }
}

/// Deletes a stored body that fails its decoding or `integrity`. The call that stored it may have checked neither.
struct Served {
    store: Store,
    keys: Vec<String>,
    has_server: bool,
}

impl BodyKeeper for Served {
    fn accept(self: Box<Self>) -> BoxFuture<'static, ()> {
        Box::pin(async {})
    }

    fn reject(self: Box<Self>) -> BoxFuture<'static, bool> {
        Box::pin(async move {
            futures_util::future::join_all(self.keys.iter().map(|key| self.store.delete(key))).await;
            self.has_server
        })
    }
}
