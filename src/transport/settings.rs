//! The part of a plan that says how to connect. lib/options/connection.js writes it.

use serde::Deserialize;

use super::{dns, route};

#[derive(Deserialize, Default)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct Settings {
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
    pub names: dns::Settings,
    pub socket_path: Option<String>,
    pub local_address: Option<std::net::IpAddr>,
    pub http2: bool,
    pub keep_alive: KeepAlive,
    pub pool: Option<Pool>,
    pub max_header_size: Option<usize>,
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
