//! `sendImmediately: false`: credentials wait for the server's 401.

use http::header::WWW_AUTHENTICATE;
use serde::{Deserialize, Serialize};

use super::digest;
use crate::bridge::Hook;
use crate::call::Call;
use crate::call::plan::Plan;
use crate::call::stage::{Next, Pending, Stage};
use crate::error::{Error, Result};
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
}

pub struct Challenge;

impl Stage for Challenge {
    fn is_on(&self, plan: &Plan) -> bool {
        plan.credentials.is_some()
    }

    fn send(&self, mut hop: Hop, next: Next) -> Pending {
        Box::pin(async move {
            let response = next.send(hop.clone()).await?;
            if response.head.status != 401 || !hop.trusted {
                return Ok(response);
            }
            let Some(authorization) = answer(&next.call, &hop, &response.head).await? else { return Ok(response) };
            if !hop.payload.is_replayable() {
                return Err(Error::NotReplayable("Answering an authentication challenge"));
            }
            hop.headers.set("authorization", authorization);
            next.call.announce_hop(&response.head, &mut hop).await?;
            response.body.discard().await?;
            next.send(hop).await
        })
    }
}

async fn answer(call: &Call, hop: &Hop, head: &Head) -> Result<Option<String>> {
    let offers: Vec<_> =
        head.headers.get_all(WWW_AUTHENTICATE).iter().flat_map(|line| parse(&latin1(line.as_bytes()))).collect();
    let offered = |scheme: &'static str| offers.iter().filter(move |offer| offer.scheme == scheme);
    Ok(match call.plan.credentials.as_deref() {
        Some(Credentials::Password { user, password }) => {
            let client_nonce = hex::encode(rand::random::<[u8; 16]>());
            // Digest first: it does not give the password away.
            let digest = offered("digest").find_map(|offer| digest::answer(offer, hop, user, password, &client_nonce));
            digest.or_else(|| {
                offered("basic")
                    .next()
                    .map(|_| crate::message::basic::authorization(format!("{user}:{password}").as_bytes()))
            })
        }
        Some(Credentials::Bearer) if offered("bearer").next().is_some() => {
            Some(format!("Bearer {}", call.link.ask::<String>(&Hook::BearerToken).await?))
        }
        _ => None,
    })
}

/// One challenge of a WWW-Authenticate header. Names are lower-case.
#[derive(Debug, PartialEq)]
pub struct Offer {
    scheme: String,
    parameters: Vec<(String, String)>,
}

impl Offer {
    pub fn get(&self, name: &str) -> Option<&str> {
        self.parameters.iter().find(|(known, _)| known == name).map(|(_, value)| value.as_str())
    }
}

/// Looser than RFC 9110, as devices leave out commas and quotes, and a strict parser would lock their users out.
pub fn parse(header: &str) -> Vec<Offer> {
    const SEPARATORS: [char; 3] = [' ', '\t', ','];
    let mut offers: Vec<Offer> = Vec::new();
    let mut rest = header.trim_start_matches(SEPARATORS);
    while !rest.is_empty() {
        let (name, after) = rest.split_at(rest.find([' ', '\t', ',', '=']).unwrap_or(rest.len()));
        rest = after.trim_start();
        match rest.strip_prefix('=').map(str::trim_start) {
            None => offers.push(Offer { scheme: name.to_ascii_lowercase(), parameters: Vec::new() }),
            Some(text) => {
                let value;
                (value, rest) = text.strip_prefix('"').map(unquote).unwrap_or_else(|| {
                    let (token, after) = text.split_at(text.find(SEPARATORS).unwrap_or(text.len()));
                    (token.to_owned(), after)
                });
                offers
                    .last_mut()
                    .into_iter()
                    .for_each(|offer| offer.parameters.push((name.to_ascii_lowercase(), value.clone())));
            }
        }
        rest = rest.trim_start_matches(SEPARATORS);
    }
    offers
}

/// The text up to the closing quote, and what follows it.
fn unquote(text: &str) -> (String, &str) {
    let (mut value, mut characters) = (String::new(), text.chars());
    while let Some(character) = characters.next().filter(|&character| character != '"') {
        value.extend(if character == '\\' { characters.next() } else { Some(character) });
    }
    (value, characters.as_str())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::encoding::quoted;
    use super::*;
    use crate::testing::seeded;

    #[test]
    fn several_challenges_share_a_line() {
        let offers = parse(r#"Negotiate, Basic realm="a, b", DIGEST Realm = "c" nonce=x/y== ,qop="auth""#);
        assert_eq!(offers.iter().map(|offer| &*offer.scheme).collect::<Vec<_>>(), ["negotiate", "basic", "digest"]);
        assert_eq!(
            [offers[1].get("realm"), offers[2].get("realm"), offers[2].get("nonce")],
            ["a, b", "c", "x/y=="].map(Some)
        );
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn quoted_values_come_back_whatever_follows(realm in "[a \",=\\\\é]{0,12}", noise in "[a \t\",=\\\\é\u{a0}]{0,20}") {
            let offers = parse(&format!("Digest realm={}, {noise}", quoted(&realm)));
            prop_assert_eq!(offers[0].get("realm"), Some(&*realm));
        }
    }
}
