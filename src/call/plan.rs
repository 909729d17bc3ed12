//! What JavaScript read from the caller's options. lib/options/plan/index.js writes it.

use std::borrow::Cow;
use std::time::Duration;

use serde::{Deserialize, Deserializer};

use super::retries;
use crate::error::Error;
use crate::message::headers::Headers;
use crate::message::target::Target;
use crate::stages::{auth, cache, padding, redirect};
use crate::transport::{self, restrictions};

/// A plan holds no state. Rare parts are boxed, to keep an ordinary plan small.
#[derive(Deserialize, Default)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct Plan {
    /// These three describe the first hop, and come beside the JSON. A stage reads those of its own hop.
    #[serde(skip)]
    pub url: String,
    #[serde(skip)]
    pub method: String,
    #[serde(skip)]
    pub headers: Headers,
    /// URLs are read by `Target::parse_verbatim`.
    pub verbatim_url: bool,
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
    /// `gzip` also decodes the codings that were not asked for.
    /// It is set for fetch, and for a body that is read as text.
    pub decodes_unasked: bool,
    /// The collected body becomes a Buffer, which may be longer than a string.
    pub binary: bool,
    /// A streamed body is sent as a whole one if it arrived with its head. It is set for fetch.
    pub whole_if_arrived: bool,
    pub charset: Option<String>,
    pub integrity: Option<String>,
    pub max_response_size: Option<u64>,

    pub redirect: redirect::Policy,
    pub jar: bool,
    pub credentials: Option<Box<auth::Credentials>>,
    pub blacklist_headers: Vec<String>,
    pub signing: Option<Box<auth::Signing>>,
    pub restrictions: Option<Box<restrictions::Policy>>,
    pub retry: Option<Box<retries::Policy>>,
    pub cache: Option<Box<cache::Policy>>,
    pub padding: Option<padding::Policy>,

    pub connection: transport::Settings,

    pub time: bool,
    /// The caller is shown the byte counts.
    pub counts: bool,
    pub trace: bool,
    /// The process records which differences from request its calls meet. See `Call::note`.
    pub notes: bool,
    /// The caller listens for `request`, so each hop is announced before it is sent.
    pub announce: bool,
    pub upload_progress: bool,
}

impl Plan {
    /// Names the mistakes that JavaScript's table of types cannot see. A call is checked before anything is sent.
    pub fn check(&self) -> Result<(), Error> {
        if self.truncates() && self.integrity.is_some() {
            let problem = "cannot be used beside options.integrity, which needs the whole body";
            return Err(Error::option("restrictions.truncate", problem));
        }
        self.padding.iter().try_for_each(padding::Policy::check)?;
        self.restrictions.iter().try_for_each(|policy| policy.check())
    }

    /// The path and query without a signature of the call's own, which is new each time and names no other resource.
    pub fn unsigned_path<'a>(&self, target: &'a Target) -> Cow<'a, str> {
        let unsigned = self.signing.as_ref().and_then(|signing| signing.unsigned_path(target));
        unsigned.map_or(target.path().into(), Cow::Owned)
    }

    /// Whether a compressed body may be decompressed for the caller.
    pub fn decompresses(&self) -> bool {
        self.gzip || self.brotli
    }

    /// Whether a stage may make several exchanges of one hop: ranges, resumptions or revalidations.
    pub fn may_repeat_hop(&self) -> bool {
        self.cache.is_some() || self.padding.is_some() || self.retry.is_some()
    }

    /// Whether a body that passes a size limit ends there, in place of failing the call.
    pub fn truncates(&self) -> bool {
        self.restrictions.as_ref().is_some_and(|policy| policy.truncate)
    }
}

#[derive(Deserialize, Clone, Copy)]
#[serde(deny_unknown_fields)]
pub struct Upload {
    pub replayable: bool,
}

/// A key of an option that may hold a caller's function. JavaScript writes `true` for one, and a hook calls it.
#[derive(Deserialize, Clone, Copy)]
#[serde(untagged)]
pub enum NumberOrFunction {
    Number(f64),
    Function(#[expect(dead_code, reason = "it is always true")] bool),
}

pub fn milliseconds<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Duration>, D::Error> {
    Ok(Option::<f64>::deserialize(deserializer)?.map(from_milliseconds))
}

/// Clamped to what a Node timer can hold.
pub fn from_milliseconds(amount: f64) -> Duration {
    Duration::try_from_secs_f64(amount.clamp(0.0, f64::from(i32::MAX)) / 1000.0).unwrap_or_default()
}
