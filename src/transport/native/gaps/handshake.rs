//! Records what rustls sees while a connection is made. reqwest does not show its TLS session, so the callbacks that we
//! give rustls write to the `Handshake` of the task that polls them.

use std::sync::{Arc, LazyLock};

use bytes::Bytes;
use parking_lot::Mutex;
use rustls::CipherSuite;
use rustls::crypto::ring::kx_group;
use rustls::crypto::{CryptoProvider, GetRandomFailed, SecureRandom};
use rustls::pki_types::CertificateDer;

use super::suites;
use crate::message::response::{Connection, TlsSession};
use crate::transport::Exchange;
use crate::transport::native::tls::{Sessions, Trust};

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
    let cipher_suites = ring.cipher_suites.iter().copied().map(suites::reporting).collect();
    // The order is that of OpenSSL's default. rustls puts P-384 first, which costs both ends many times as much.
    let kx_groups = vec![kx_group::X25519, kx_group::SECP256R1, kx_group::SECP384R1];
    Arc::new(CryptoProvider { secure_random, cipher_suites, kx_groups, ..ring })
});

pub struct Handshake {
    state: Mutex<State>,
    sessions: Arc<Sessions>,
    verifies: bool,
    has_identity: bool,
}

struct State {
    has_begun: bool,
    /// The handshake under way is with an https proxy. The server's follows it.
    is_with_proxy: bool,
    /// The certificates in DER, one after another and the server's own first. A resumed session shows none.
    chain: Bytes,
    /// The version of TLS, and the cipher suite.
    suite: Option<(&'static str, &'static str)>,
}

impl Handshake {
    pub fn new(exchange: &Exchange, trust: &Trust, sessions: &Arc<Sessions>) -> Self {
        let state =
            State { has_begun: false, is_with_proxy: exchange.route.has_tls(), chain: Bytes::new(), suite: None };
        Self {
            state: Mutex::new(state),
            sessions: sessions.clone(),
            verifies: trust.verifies,
            has_identity: trust.has_identity,
        }
    }

    pub fn has_begun(&self) -> bool {
        self.state.lock().has_begun
    }

    /// Whether the peer is the server, and not an https proxy. The proxy's signature ends its handshake here, and in both
    /// versions of TLS rustls picks the client's certificate before it checks that signature.
    pub fn is_with_server(&self) -> bool {
        !self.state.lock().is_with_proxy
    }

    /// Whether the server may ask for the client's certificate once it has read a request, by a renegotiation. That
    /// exists only in TLS 1.2, and rustls refuses it.
    pub fn may_renegotiate(&self) -> bool {
        self.has_identity && self.state.lock().suite.is_some_and(|(protocol, _)| protocol == suites::TLS12)
    }

    pub fn note_chain(own: &CertificateDer<'_>, others: &[CertificateDer<'_>]) {
        let chain: Vec<&[u8]> = [own].into_iter().chain(others).map(AsRef::as_ref).collect();
        update(|state| state.chain = chain.concat().into());
    }

    pub fn note_signature() {
        update(|state| state.is_with_proxy = false);
    }

    pub fn note_suite(protocol: &'static str, suite: CipherSuite) {
        update(|state| state.suite = suite.as_str().map(|cipher| (protocol, cipher)));
    }

    /// Describes the finished handshake. `certificate` is the server's own as reqwest gives it. Of a resumed session
    /// nothing more is known.
    pub fn finish(&self, certificate: Option<&[u8]>) -> Connection {
        let State { chain: shown, suite, .. } = &*self.state.lock();
        let mut last = self.sessions.last_chain.lock();
        let chain = match certificate {
            // Connections share one copy of the chain, so that the bridge can recognise it by its address.
            _ if !shown.is_empty() => {
                if *shown != *last {
                    *last = shown.clone();
                }
                last.clone()
            }
            Some(own) if last.starts_with(own) => last.clone(),
            Some(own) => Bytes::copy_from_slice(own),
            None => return Connection::default(),
        };
        let session = suite.map(|(protocol, cipher)| TlsSession { protocol, cipher, is_resumed: shown.is_empty() });
        Connection { certificate: Some(chain), verified: self.verifies, session, ..Connection::default() }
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
