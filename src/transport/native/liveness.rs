//! Finds HTTP/2 connections that have gone silent, as they do when a NAT or a firewall forgets them.
//!
//! An exchange that gives up on HTTP/1 closes its connection. On HTTP/2 it only resets its stream, so a dead connection
//! would be lent again and again. It leaves its pool when an exchange gives up after hearing nothing on any stream. Pings
//! end the exchanges that would never give up.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use reqwest::ClientBuilder;
use tokio::time::Instant;

use crate::transport::Exchange;

/// A busy connection that has been silent for this long is sent a ping. Firefox waits 58 seconds, and Kubernetes 30.
const PING_AFTER: Duration = Duration::from_secs(30);
/// hyper's default. A server whose event loop is blocked answers no ping, so a short limit would end calls that work.
const PING_TIMEOUT: Duration = Duration::from_secs(20);
/// An exchange that is given up sooner than this says nothing about its connection.
const SHORTEST_SILENCE: Duration = Duration::from_millis(100);

/// The answer to a ping counts as activity for `timeout`, so a longer timeout would never run out. Calls that have one use
/// connections without pings.
pub fn uses_pings(exchange: &Exchange) -> bool {
    exchange.offers_http2() && exchange.call.plan.timeout.is_none_or(|timeout| timeout < PING_AFTER)
}

pub fn with_pings(builder: ClientBuilder) -> ClientBuilder {
    builder.http2_keep_alive_interval(PING_AFTER).http2_keep_alive_timeout(PING_TIMEOUT)
}

/// When a connection last delivered a head or a part of a body, to any of its streams.
pub type LastHeard = Arc<Mutex<Option<Instant>>>;

/// One exchange's wait for the server.
pub struct Wait {
    last_heard: LastHeard,
    /// None while the exchange has something that it has not read yet.
    since: Option<Instant>,
    shortest_silence: Duration,
}

impl Wait {
    pub fn new(last_heard: &LastHeard, exchange: &Exchange) -> Self {
        let shortest_silence = exchange.call.optional_wait(SHORTEST_SILENCE);
        Self { last_heard: last_heard.clone(), since: Some(Instant::now()), shortest_silence }
    }

    pub fn begin(&mut self) {
        self.since.get_or_insert_with(Instant::now);
    }

    pub fn heard(&mut self) {
        self.since = None;
        *self.last_heard.lock() = Some(Instant::now());
    }

    /// Whether the whole connection has been silent for all of a wait that is still going on.
    pub fn found_silence(&self) -> bool {
        let is_silence =
            |since: Instant| since.elapsed() >= self.shortest_silence && *self.last_heard.lock() <= Some(since);
        self.since.is_some_and(is_silence)
    }
}
