//! What rustls sees while a line is opened. reqwest keeps the connection to itself, so rustls's callbacks note it here.

use std::sync::{Arc, LazyLock};

use bytes::Bytes;
use parking_lot::Mutex;
use rustls::crypto::{CryptoProvider, GetRandomFailed, SecureRandom};
use rustls::pki_types::CertificateDer;

use super::{Sessions, Trust};
use crate::message::response::Connection;
use crate::transport::Exchange;

tokio::task_local! {
    pub static HANDSHAKE: Arc<Handshake>;
}

#[expect(
    deprecated,
    reason = "ring lacks post-quantum key exchange, as Node 20 does, but builds with a C compiler alone"
)]
pub static PROVIDER: LazyLock<Arc<CryptoProvider>> = LazyLock::new(|| {
    let ring = rustls::crypto::ring::default_provider();
    let secure_random = Box::leak(Box::new(Starter(ring.secure_random)));
    Arc::new(CryptoProvider { secure_random, ..ring })
});

pub struct Handshake {
    state: Mutex<State>,
    sessions: Arc<Sessions>,
    verifies: bool,
}

struct State {
    has_begun: bool,
    /// An https proxy shakes hands first.
    is_with_proxy: bool,
    shown: Shown,
}

#[derive(Default, Clone)]
pub struct Shown {
    /// DER after DER, the server's own first.
    chain: Bytes,
    protocol: Option<&'static str>,
}

impl Handshake {
    pub fn new(exchange: &Exchange, trust: &Trust, sessions: &Arc<Sessions>) -> Self {
        let state = State { has_begun: false, is_with_proxy: exchange.route.has_tls(), shown: Shown::default() };
        Self { state: Mutex::new(state), sessions: sessions.clone(), verifies: trust.verifies }
    }

    pub fn has_begun(&self) -> bool {
        self.state.lock().has_begun
    }

    /// rustls picks the client's certificate before it checks the peer's signature, in both versions of TLS.
    pub fn is_with_server(&self) -> bool {
        !self.state.lock().is_with_proxy
    }

    pub fn note_chain(own: &CertificateDer<'_>, others: &[CertificateDer<'_>]) {
        let chain: Vec<&[u8]> = [own].into_iter().chain(others).map(AsRef::as_ref).collect();
        update(|state| state.shown.chain = chain.concat().into());
    }

    pub fn note_signature(protocol: &'static str) {
        update(|state| (state.shown.protocol, state.is_with_proxy) = (Some(protocol), false));
    }

    /// `certificate` is the server's as reqwest tells it, which is all that a resumed session has.
    pub fn finish(&self, certificate: Option<&[u8]>) -> Connection {
        let mut shown = std::mem::take(&mut self.state.lock().shown);
        let mut last = self.sessions.last_shown.lock();
        match certificate {
            // One copy for all connections, which the bridge then knows without reading it.
            _ if !shown.chain.is_empty() => {
                if shown.chain == last.chain {
                    shown.chain = last.chain.clone();
                }
                *last = shown.clone();
            }
            Some(own) if last.chain.starts_with(own) => shown = last.clone(),
            Some(own) => shown.chain = Bytes::copy_from_slice(own),
            None => return Connection::default(),
        }
        let Shown { chain, protocol } = shown;
        Connection { certificate: Some(chain), verified: self.verifies, protocol, ..Connection::default() }
    }
}

fn update(change: impl FnOnce(&mut State)) {
    let _ = HANDSHAKE.try_with(|handshake| change(&mut handshake.state.lock()));
}

/// reqwest has no event between TCP and TLS, but a handshake begins by drawing random bytes.
#[derive(Debug)]
struct Starter(&'static dyn SecureRandom);

impl SecureRandom for Starter {
    fn fill(&self, bytes: &mut [u8]) -> Result<(), GetRandomFailed> {
        update(|state| state.has_begun = true);
        self.0.fill(bytes)
    }
}
