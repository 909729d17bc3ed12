//! Decides who may use a connection that has carried an NTLM or Negotiate login. Those schemes log in the connection, so
//! the server takes every later request on it for the same user's.
//!
//! A connection gets its `Owner` with its first login, and keeps it until it closes.

use crate::transport::Exchange;

#[derive(Clone, Copy, PartialEq)]
pub enum Owner {
    /// The calls that name this `pool`. With None, those that have `forever` and no pool of their own.
    Pool(Option<u32>),
    /// A call that did not ask to keep its connection. The connection outlives only a challenge, and then serves only
    /// a request that brings the next step of a login.
    Handshake,
}

impl Owner {
    pub fn of(exchange: &Exchange) -> Self {
        let settings = &exchange.call.plan.connection;
        if settings.shares_connections() { Self::Pool(settings.own_pool) } else { Self::Handshake }
    }

    pub fn includes(self, exchange: &Exchange) -> bool {
        self == Self::of(exchange) && (self != Self::Handshake || exchange.logs_in)
    }

    pub fn keeps_connection_after(self, status: u16) -> bool {
        self != Self::Handshake || matches!(status, 401 | 407)
    }
}
