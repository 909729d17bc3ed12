//! What JavaScript read from the caller's options. lib/options/plan.js writes it.

use std::sync::OnceLock;
use std::time::Duration;

use serde::{Deserialize, Deserializer};

use super::retries;
use crate::message::headers::Headers;
use crate::stages::{auth, cache, padding, redirect};
use crate::transport::{self, restrictions};

/// Rare parts are boxed, to keep an ordinary plan small.
#[derive(Deserialize, Default)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct Plan {
    pub url: String,
    pub method: String,
    pub headers: Headers,
    /// Set when JavaScript streams the body; bytes travel beside the plan.
    pub upload: Option<Upload>,
    #[serde(deserialize_with = "milliseconds")]
    pub timeout: Option<Duration>,
    #[serde(deserialize_with = "milliseconds")]
    pub deadline: Option<Duration>,
    /// How much of the deadline passed before the call was sent.
    #[serde(deserialize_with = "milliseconds")]
    pub waited: Option<Duration>,

    pub gzip: bool,
    pub brotli: bool,
    /// As fetch does, `gzip` also decodes the codings that were not asked for.
    pub decodes_unasked: bool,
    /// The collected body becomes a Buffer, which may be longer than a string.
    pub binary: bool,
    pub charset: Option<String>,
    pub integrity: Option<String>,
    pub max_response_size: Option<u64>,

    pub redirect: redirect::Policy,
    pub jar: bool,
    pub credentials: Option<Box<auth::Credentials>>,
    /// The answer to a challenge, which later hops within the origin send at once.
    #[serde(skip)]
    pub challenge_answer: OnceLock<String>,
    pub blacklist_headers: Vec<String>,
    pub signing: Option<Box<auth::Signing>>,
    pub guard: Option<Box<restrictions::Policy>>,
    pub retry: Option<Box<retries::Policy>>,
    pub cache: Option<Box<cache::Policy>>,
    pub padding: Option<padding::Policy>,

    pub connection: transport::Settings,

    pub time: bool,
    /// The caller is shown the byte counts.
    pub counts: bool,
    pub trace: bool,
    /// The caller listens for `request`, so each hop is announced before it is sent.
    pub announce: bool,
    pub upload_progress: bool,
}

#[derive(Deserialize, Clone, Copy)]
#[serde(deny_unknown_fields)]
pub struct Upload {
    pub replayable: bool,
}

pub fn milliseconds<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Duration>, D::Error> {
    Ok(Option::<f64>::deserialize(deserializer)?.map(from_milliseconds))
}

/// Clamped to what a Node timer can hold.
pub fn from_milliseconds(amount: f64) -> Duration {
    Duration::try_from_secs_f64(amount.clamp(0.0, f64::from(i32::MAX)) / 1000.0).unwrap_or_default()
}
