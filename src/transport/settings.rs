//! The part of a plan that says how to connect. lib/options/plan/connection.js writes it.

use std::time::Duration;

use serde::Deserialize;

use super::{dns, route};
use crate::call::plan::{Plan, milliseconds};

#[derive(Deserialize, Default)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct Settings {
    pub transport: TransportChoice,
    /// A cause, known to JavaScript, for which all of the call's exchanges go by Node.
    pub node_cause: Option<Box<NodeCause>>,
    /// The same, for only the exchanges that use TLS.
    pub node_tls_cause: Option<Box<NodeCause>>,
    /// The option through which the caller makes connections, out of the engine's sight.
    pub own_connections: Option<String>,
    /// An agent serves one protocol, so a redirect to the other would go round it.
    pub has_agent: bool,
    /// The id of the TLS settings within one bridge. The certificates themselves are fetched for the first connection.
    pub tls: u32,
    pub proxy: Option<Box<route::Settings>>,
    pub names: dns::Settings,
    pub socket_path: Option<String>,
    pub local_address: Option<std::net::IpAddr>,
    pub http2: bool,
    pub keep_alive: KeepAlive,
    pub idle: Idle,
    /// The call is fetch's, or its agent keeps connections alive.
    reuses_tunnels: bool,
    /// The id of the `pool` option, if the caller gave one.
    pub own_pool: Option<u32>,
    pub pool: Option<Pool>,
    max_header_size: Option<usize>,
    /// fetch limits the time to connect, with any tunnel and handshake, apart from `timeout`. Zero is no limit.
    #[serde(deserialize_with = "milliseconds")]
    connect_timeout: Option<Duration>,
    /// The same for the silences of a response body.
    #[serde(deserialize_with = "milliseconds")]
    body_timeout: Option<Duration>,
}

impl Plan {
    /// The limit on making a connection, if the call has one beside `timeout`. `Duration::MAX` is no limit.
    pub(super) fn connect_timeout(&self) -> Option<Duration> {
        self.connection.connect_timeout.map(|limit| if limit.is_zero() { Duration::MAX } else { limit })
    }

    pub(super) fn body_timeout(&self) -> Option<Duration> {
        self.connection.body_timeout.map_or(self.timeout, |limit| Some(limit).filter(|limit| !limit.is_zero()))
    }
}

impl Settings {
    /// The default is Node's.
    pub fn max_header_size(&self) -> usize {
        self.max_header_size.unwrap_or(16 * 1024)
    }

    /// Whether the caller counts on one call getting the connection of the last.
    pub fn shares_connections(&self) -> bool {
        self.keep_alive == KeepAlive::Forever || self.own_pool.is_some() && self.keep_alive != KeepAlive::Never
    }

    pub fn asks_for_tunnel_reuse(&self) -> bool {
        self.reuses_tunnels || self.http2 || self.shares_connections()
    }
}

/// What `agentOptions` says of idle connections. Times are in milliseconds.
#[derive(Deserialize, Default, Clone, Copy, PartialEq, Eq, Hash)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct Idle {
    pub max: Option<usize>,
    timeout: Option<u32>,
    probe_after: Option<u32>,
}

impl Idle {
    pub fn timeout(self) -> Option<Duration> {
        self.timeout.map(|time| Duration::from_millis(time.into()))
    }

    /// The delay before TCP keep-alive probes. Operating systems count it in whole seconds.
    pub fn probe_after(self) -> Option<Duration> {
        self.probe_after.map(|time| Duration::from_secs((time / 1000).max(1).into()))
    }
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
#[serde(deny_unknown_fields)]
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
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Pool {
    pub id: u32,
    pub max_sockets: u32,
}
