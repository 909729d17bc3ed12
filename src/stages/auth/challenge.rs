//! `sendImmediately: false`: credentials wait for the server's 401.
//!
//! `Challenge` answers once for a hop. Ranges and resumptions make several exchanges of that hop, so `FreshDigest`
//! gives each of them a Digest answer of its own. Within a call, no nonce is sent twice with the same count.

use http::header::WWW_AUTHENTICATE;
use serde::{Deserialize, Serialize};

use super::digest::{self, NonceUse};
use super::offer::{Offer, parse};
use crate::bridge::Hook;
use crate::call::Call;
use crate::call::plan::Plan;
use crate::call::stage::{Next, Pending, Stage};
use crate::error::{Error, Result};
use crate::message::basic;
use crate::message::headers::latin1;
use crate::message::hop::Hop;
use crate::message::response::Head;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
pub enum Credentials {
    Password {
        user: String,
        password: String,
    },
    /// The token may come from a function, so it is asked for when it is needed.
    Bearer,
}

impl Credentials {
    pub fn is_password(&self) -> bool {
        matches!(self, Self::Password { .. })
    }

    /// Whether this Authorization is an answer of these credentials to a challenge.
    pub fn has_made(&self, authorization: &str) -> bool {
        let Self::Password { user, password } = self else { return false };
        authorization == basic::authorization(format!("{user}:{password}").as_bytes())
            || authorization.starts_with(&digest::opening(user))
    }
}

pub struct Challenge;

impl Stage for Challenge {
    fn is_on(&self, plan: &Plan) -> bool {
        plan.credentials.is_some()
    }

    fn send(&self, mut hop: Hop, next: Next) -> Pending {
        Box::pin(async move {
            let call = &next.call;
            if !hop.trusted {
                return next.send(hop).await;
            }
            let earlier = call.challenge_answer.get();
            if let Some(authorization) = earlier {
                hop.headers.set("authorization", authorization);
            }
            let response = next.send(hop.clone()).await?;
            if response.head.status != 401 {
                return Ok(response);
            }
            let answer = answer(call, &hop, &response.head).await?.filter(|answer| Some(answer) != earlier);
            let Some(authorization) = answer else { return Ok(response) };
            if !hop.payload.is_replayable() {
                return Err(Error::NotReplayable("Answering an authentication challenge"));
            }
            // A digest is good for one URL only.
            if !authorization.starts_with("Digest ") {
                call.challenge_answer.get_or_init(|| authorization.clone());
            }
            hop.headers.set("authorization", authorization);
            call.emit_redirect(&response.head, &mut hop).await?;
            call.discard(&response.head, response.body).await?;
            next.send(hop).await
        })
    }
}

/// The Digest challenge that a call has answered last.
pub struct DigestLogin {
    offer: Offer,
    /// The client's nonce stays, because a `-sess` algorithm derives the session's secret from the first one.
    last: NonceUse,
    /// The answer with the last count has yet to be sent.
    is_unsent: bool,
}

pub struct FreshDigest;

impl Stage for FreshDigest {
    fn is_on(&self, plan: &Plan) -> bool {
        plan.credentials.is_some() && plan.may_repeat_hop()
    }

    fn send(&self, mut hop: Hop, next: Next) -> Pending {
        Box::pin(async move {
            let call = &next.call;
            let is_unsent = call.digest_login.lock().as_mut().is_some_and(|login| std::mem::take(&mut login.is_unsent));
            if is_unsent || !renew_digest(call, &mut hop) {
                return next.send(hop).await;
            }
            let response = next.send(hop.clone()).await?;
            // The nonce has expired, or the server has seen the counts out of order.
            let offers = if response.head.status == 401 { offers_in(&response.head) } else { Vec::new() };
            let mut offers = offers.into_iter().filter(|offer| offer.scheme == "digest");
            let Some(answer) = offers
                .find_map(|offer| digest::is_understood(&offer, &hop).then(|| log_in(call, offer, &hop, false))?)
            else {
                return Ok(response);
            };
            hop.headers.set("authorization", answer);
            call.discard(&response.head, response.body).await?;
            next.send(hop).await
        })
    }
}

/// If the hop carries the call's Digest answer, replaces that by one with the next count. Tells whether it did.
pub fn renew_digest(call: &Call, hop: &mut Hop) -> bool {
    let Some(Credentials::Password { user, password }) = call.plan.credentials.as_deref() else { return false };
    let is_ours =
        hop.trusted && hop.headers.get("authorization").is_some_and(|sent| sent.starts_with(&digest::opening(user)));
    let answer = call.digest_login.lock().as_mut().filter(|_| is_ours).and_then(|login| {
        login.last.count += 1;
        digest::answer(&login.offer, hop, user, password, &login.last)
    });
    answer.map(|answer| hop.headers.set("authorization", answer)).is_some()
}

/// Answers a Digest challenge, and remembers it. A server may offer the same nonce again, and its count then goes on.
fn log_in(call: &Call, offer: Offer, hop: &Hop, is_unsent: bool) -> Option<String> {
    let Some(Credentials::Password { user, password }) = call.plan.credentials.as_deref() else { return None };
    let mut login = call.digest_login.lock();
    let earlier = login.as_ref().filter(|login| login.offer.get("nonce") == offer.get("nonce"));
    let last = NonceUse::numbered(earlier.map_or(0, |login| login.last.count) + 1);
    let answer = digest::answer(&offer, hop, user, password, &last)?;
    *login = Some(DigestLogin { offer, last, is_unsent });
    Some(answer)
}

fn offers_in(head: &Head) -> Vec<Offer> {
    head.headers.get_all(WWW_AUTHENTICATE).iter().flat_map(|line| parse(&latin1(line.as_bytes()))).collect()
}

/// Answers a challenge outside any call, for the `Auth` class of request/lib/auth.
pub fn answer_digest(challenge: &str, hop: &Hop, user: &str, password: &str) -> Option<String> {
    digest::answer(
        parse(challenge).iter().find(|offer| offer.scheme == "digest")?,
        hop,
        user,
        password,
        &NonceUse::numbered(1),
    )
}

async fn answer(call: &Call, hop: &Hop, head: &Head) -> Result<Option<String>> {
    let offers = offers_in(head);
    let offered = |scheme: &'static str| offers.iter().filter(move |offer| offer.scheme == scheme);
    match call.plan.credentials.as_deref() {
        Some(Credentials::Password { user, password }) => {
            let by_digest = |offer: &Offer| log_in(call, offer.clone(), hop, true);
            let by_basic = |_| basic::authorization(format!("{user}:{password}").as_bytes());
            // Digest first: it does not give the password away.
            let answer = offered("digest").filter(|offer| digest::is_understood(offer, hop)).find_map(by_digest);
            let answer = answer.or_else(|| offered("basic").next().map(by_basic));
            if let Some(answer) = answer.or_else(|| offered("digest").find_map(by_digest)) {
                return Ok(Some(answer));
            }
        }
        Some(Credentials::Bearer) if offered("bearer").next().is_some() => {
            return Ok(Some(format!("Bearer {}", call.channel.ask::<String>(&Hook::BearerToken).await?)));
        }
        _ => {}
    }
    offers.first().map_or(Ok(None), |offer| answer_as_nobody(offer, hop))
}

/// The server wants another kind of credentials than the call has. request then answers with empty ones, which some
/// servers accept as a guest.
fn answer_as_nobody(offer: &Offer, hop: &Hop) -> Result<Option<String>> {
    match offer.scheme.as_str() {
        "bearer" => Ok(Some("Bearer ".into())),
        "digest" => Ok(digest::answer_without_user(offer, hop)),
        "basic" => Err(Error::coded("ERR_INVALID_ARG_VALUE", "auth() received invalid user or password")),
        _ => Ok(None),
    }
}
