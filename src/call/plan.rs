//! What JavaScript read from the caller's options. lib/options/plan.js writes it.

use std::time::Duration;

use serde::{Deserialize, Deserializer};

use super::retries;
use crate::message::headers::Headers;
use crate::stages::{auth, cache, padding, redirect};
use crate::transport::{dns, restrictions, route};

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
    /// The collected body becomes a Buffer, which may be longer than a string.
    pub binary: bool,
    pub charset: Option<String>,
    pub integrity: Option<String>,
    pub max_response_size: Option<u64>,
    pub max_header_size: Option<usize>,

    pub redirect: redirect::Policy,
    pub jar: bool,
    pub credentials: Option<Box<auth::Credentials>>,
    pub signing: Option<Box<auth::Signing>>,
    pub guard: Option<Box<restrictions::Policy>>,
    pub retry: Option<Box<retries::Policy>>,
    pub cache: Option<Box<cache::Policy>>,
    pub padding: Option<padding::Policy>,

    pub transport: TransportChoice,
    /// Why JavaScript already knows that only Node can make this call's exchanges, and its https ones.
    pub node_cause: Option<Box<NodeCause>>,
    pub node_tls_cause: Option<Box<NodeCause>>,
    /// The option through which the caller makes connections, out of the engine's sight.
    pub own_connections: Option<String>,
    /// An agent serves one protocol, so a redirect to the other would go round it.
    pub has_agent: bool,
    /// Names a set of TLS options within one bridge; the material is fetched when a client is built.
    pub tls: u32,
    pub proxy: Option<Box<route::Settings>>,
    pub dns: Option<dns::Choice>,
    pub socket_path: Option<String>,
    pub local_address: Option<std::net::IpAddr>,
    pub family: Option<u8>,
    pub http2: bool,
    pub keep_alive: KeepAlive,
    pub pool: Option<Pool>,

    pub time: bool,
    /// The caller is shown the byte counts.
    pub counts: bool,
    pub trace: bool,
    /// The caller listens for `request`, so each native exchange is announced before it is made.
    pub announce: bool,
    pub upload_progress: bool,
}

#[derive(Deserialize, Clone, Copy)]
pub struct Upload {
    pub replayable: bool,
}

#[derive(Deserialize, Default, Clone, Copy, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum TransportChoice {
    #[default]
    Auto,
    Native,
    Node,
}

#[derive(Deserialize)]
pub struct NodeCause {
    pub text: String,
    /// `transport: 'native'` fails on a binding cause, and lets the others pass.
    pub binding: bool,
}

#[derive(Deserialize, Default, Clone, Copy, PartialEq, Eq, Hash)]
#[serde(rename_all = "lowercase")]
pub enum KeepAlive {
    #[default]
    Briefly,
    Forever,
    Never,
}

#[derive(Deserialize, Clone, Copy, PartialEq, Eq, Hash)]
#[serde(rename_all = "camelCase")]
pub struct Pool {
    pub id: u32,
    pub max_sockets: u32,
}

pub fn milliseconds<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Duration>, D::Error> {
    Ok(Option::<f64>::deserialize(deserializer)?.map(from_milliseconds))
}

/// Clamped to what a Node timer can hold.
pub fn from_milliseconds(amount: f64) -> Duration {
    Duration::try_from_secs_f64(amount.clamp(0.0, f64::from(i32::MAX)) / 1000.0).unwrap_or_default()
}
