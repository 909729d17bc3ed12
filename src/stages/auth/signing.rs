//! The stage that signs each exchange, and what the signing schemes share.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

use super::{aws, hawk, http_signature, oauth};
use crate::bridge::Hook;
use crate::call::plan::Plan;
use crate::call::stage::{Next, Pending, Stage};
use crate::error::Result;
use crate::message::dates;
use crate::message::hop::{Hop, Payload};
use crate::message::target::Target;
use crate::runtime;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Signing {
    pub schemes: Vec<Scheme>,
    /// The stamp of the signature that the caller was shown.
    pub stamp: Option<Stamp>,
}

impl Signing {
    /// The path and query without the signature, if that goes in the query.
    pub fn unsigned_path(&self, target: &Target) -> Option<String> {
        let (path, query) = target.path_and_query();
        let query = self.schemes.iter().find_map(|scheme| match scheme {
            Scheme::Oauth(options) if options.is_in_query() => Some(options.unsigned(query.as_bytes())),
            _ => None,
        })?;
        Some(if query.is_empty() { path.into() } else { format!("{path}?{}", String::from_utf8_lossy(&query)) })
    }

    /// Whether every exchange gets an Authorization of its own, whatever the hop had.
    pub fn replaces_authorization(&self) -> bool {
        self.schemes.iter().any(|scheme| match scheme {
            Scheme::Oauth(options) => options.is_in_header(),
            Scheme::HttpSignature(options) => options.is_in_authorization(),
            Scheme::Hawk(_) | Scheme::Aws(_) => true,
        })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "scheme", rename_all = "camelCase")]
pub enum Scheme {
    Oauth(oauth::Options),
    Hawk(hawk::Options),
    Aws(aws::Options),
    HttpSignature(http_signature::Options),
}

/// The time and the random nonce of a signature. They are passed in, so that signing is a pure function.
#[derive(Serialize, Deserialize, Clone, Copy)]
#[serde(deny_unknown_fields)]
pub struct Stamp {
    pub milliseconds: u64,
    pub nonce: [u8; 16],
}

impl Stamp {
    /// The time is the one that JavaScript's `Date` gives, because tests fix that clock to get a recorded signature.
    pub fn at(milliseconds: Option<f64>) -> Self {
        Self { milliseconds: (milliseconds.unwrap_or_default() as u64).min(dates::LATEST), nonce: rand::random() }
    }

    pub fn time(&self) -> SystemTime {
        UNIX_EPOCH + Duration::from_millis(self.milliseconds)
    }
}

/// Text for a private key to sign. Node's OpenSSL does that step: it reads every key format, in constant time.
#[derive(Serialize, Debug)]
pub struct KeyRequest {
    pub scheme: &'static str,
    pub hash: String,
    pub text: String,
}

impl Scheme {
    /// Signs the hop, or says what a private key must sign first; it is then called again with that signature.
    pub fn sign(&self, hop: &mut Hop, stamp: &Stamp, by_key: Option<&str>) -> Result<Option<KeyRequest>> {
        match self {
            Self::Oauth(options) => options.sign(hop, stamp, by_key),
            Self::HttpSignature(options) => options.sign(hop, stamp, by_key),
            Self::Hawk(options) => {
                options.sign(hop, stamp);
                Ok(None)
            }
            Self::Aws(options) => options.sign(hop, stamp).map(|()| None),
        }
    }

    pub fn signs_in_body(&self) -> bool {
        matches!(self, Self::Oauth(options) if options.is_in_body())
    }
}

pub struct Sign;

impl Stage for Sign {
    fn is_on(&self, plan: &Plan) -> bool {
        plan.signing.is_some()
    }

    fn send(&self, mut hop: Hop, next: Next) -> Pending {
        Box::pin(async move {
            let call = &next.call;
            let Some(signing) = call.plan.signing.as_ref().filter(|_| hop.trusted) else { return next.send(hop).await };
            let is_first = !call.has_signed.swap(true, Relaxed);
            let stamp = match signing.stamp.filter(|_| is_first) {
                Some(shown) => shown,
                None => Stamp::at(call.channel.ask(&Hook::SigningTime).await?),
            };
            for (index, scheme) in signing.schemes.iter().enumerate() {
                // A redirect has dropped the body that would carry the signature.
                if scheme.signs_in_body() && !is_first && matches!(hop.payload, Payload::Empty) {
                    continue;
                }
                let plan = call.plan.clone();
                let is_heavy = hop.payload.bytes().is_some_and(|bytes| runtime::is_heavy(bytes.len()));
                let outcome;
                (outcome, hop) = runtime::compute(is_heavy, move || {
                    (
                        plan.signing
                            .as_ref()
                            .map_or(Ok(None), |signing| signing.schemes[index].sign(&mut hop, &stamp, None)),
                        hop,
                    )
                })
                .await?;
                if let Some(request) = outcome? {
                    let signature: String = call.channel.ask(&Hook::SignWithKey(&request)).await?;
                    scheme.sign(&mut hop, &stamp, Some(&signature))?;
                }
            }
            call.channel.tell(&Hook::Signed { headers: &hop.headers });
            next.send(hop).await
        })
    }
}
