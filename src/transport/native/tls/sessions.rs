//! What the handshakes with one server keep for later ones. Each pool has its own, so the server's name is never needed.
//!
//! A TLS 1.3 ticket serves one connection. rustls's own store holds 8 of them, so of 50 dials that begin together 42 would
//! make a full handshake. This one grows with the number of dials that have found none.

use std::collections::VecDeque;

use bytes::Bytes;
use parking_lot::Mutex;
use rustls::NamedGroup;
use rustls::client::{ClientSessionStore, Tls12ClientSessionValue, Tls13ClientSessionValue};
use rustls::pki_types::ServerName;

/// As many as a pool keeps idle connections.
const MAX_TICKETS: usize = 256;

#[derive(Default, Debug)]
pub struct Sessions {
    state: Mutex<State>,
    /// The certificates of the last full handshake. A resumed session shows none.
    pub last_chain: Mutex<Bytes>,
}

#[derive(Default, Debug)]
struct State {
    group: Option<NamedGroup>,
    tls12: Option<Tls12ClientSessionValue>,
    /// The newest is at the back.
    tickets: VecDeque<Tls13ClientSessionValue>,
    /// How often a dial has found no ticket.
    misses: usize,
}

impl ClientSessionStore for Sessions {
    fn set_kx_hint(&self, _: ServerName<'static>, group: NamedGroup) {
        self.state.lock().group = Some(group);
    }

    fn kx_hint(&self, _: &ServerName<'_>) -> Option<NamedGroup> {
        self.state.lock().group
    }

    fn set_tls12_session(&self, _: ServerName<'static>, session: Tls12ClientSessionValue) {
        self.state.lock().tls12 = Some(session);
    }

    fn tls12_session(&self, _: &ServerName<'_>) -> Option<Tls12ClientSessionValue> {
        self.state.lock().tls12.clone()
    }

    fn remove_tls12_session(&self, _: &ServerName<'static>) {
        self.state.lock().tls12 = None;
    }

    fn insert_tls13_ticket(&self, _: ServerName<'static>, ticket: Tls13ClientSessionValue) {
        let mut state = self.state.lock();
        // A full handshake usually brings two tickets, and some servers send none on resumption.
        if state.tickets.len() >= state.misses.saturating_mul(2).clamp(8, MAX_TICKETS) {
            state.tickets.pop_front();
        }
        state.tickets.push_back(ticket);
    }

    fn take_tls13_ticket(&self, _: &ServerName<'static>) -> Option<Tls13ClientSessionValue> {
        let mut state = self.state.lock();
        let ticket = state.tickets.pop_back();
        state.misses = state.misses.saturating_add(usize::from(ticket.is_none()));
        ticket
    }
}
