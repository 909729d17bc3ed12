//! `sendImmediately: false`: credentials wait for the server's 401.

use http::header::WWW_AUTHENTICATE;
use serde::{Deserialize, Serialize};

use super::digest;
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
            call.announce_hop(&response.head, &mut hop).await?;
            call.discard(&response.head, response.body).await?;
            next.send(hop).await
        })
    }
}

fn client_nonce() -> String {
    hex::encode(rand::random::<[u8; 16]>())
}

/// For a caller who has met the challenge by other means.
pub fn answer_digest(challenge: &str, hop: &Hop, user: &str, password: &str) -> Option<String> {
    digest::answer(
        parse(challenge).iter().find(|offer| offer.scheme == "digest")?,
        hop,
        user,
        password,
        &client_nonce(),
    )
}

async fn answer(call: &Call, hop: &Hop, head: &Head) -> Result<Option<String>> {
    let offers: Vec<_> =
        head.headers.get_all(WWW_AUTHENTICATE).iter().flat_map(|line| parse(&latin1(line.as_bytes()))).collect();
    let offered = |scheme: &'static str| offers.iter().filter(move |offer| offer.scheme == scheme);
    let client_nonce = client_nonce();
    match call.plan.credentials.as_deref() {
        Some(Credentials::Password { user, password }) => {
            let by_digest = |offer| digest::answer(offer, hop, user, password, &client_nonce);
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
    offers.first().map_or(Ok(None), |offer| answer_as_nobody(offer, hop, &client_nonce))
}

/// The server wants another kind of credentials than the call has. request answers without any, which lets a guest in.
fn answer_as_nobody(offer: &Offer, hop: &Hop, client_nonce: &str) -> Result<Option<String>> {
    match offer.scheme.as_str() {
        "bearer" => Ok(Some("Bearer ".into())),
        "digest" => Ok(digest::answer_without_user(offer, hop, client_nonce)),
        "basic" => Err(Error::coded("ERR_INVALID_ARG_VALUE", "auth() received invalid user or password")),
        _ => Ok(None),
    }
}
