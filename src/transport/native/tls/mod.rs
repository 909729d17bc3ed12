//! Sets rustls up as Node's own TLS is. A handshake that rustls refuses is tried by Node, which has the last word.

mod chain;
mod rules;
mod sessions;
mod verifier;

use std::num::NonZeroUsize;
use std::sync::{Arc, LazyLock};

use lru::LruCache;
use parking_lot::Mutex;
use rustls::client::{ResolvesClientCert, Resumption};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, UnixTime};
use rustls::sign::CertifiedKey;
use rustls::version::{TLS12, TLS13};
use rustls::{ClientConfig, SignatureScheme};
use serde::Deserialize;
use tokio::sync::OnceCell;

use self::chain::Store;
pub use self::sessions::Sessions;
use self::verifier::Verifier;
use super::gaps::handshake::{HANDSHAKE, PROVIDER};
use crate::error::Error;
use crate::runtime;
use crate::transport::choice::Cause;
use crate::transport::hook::Hook;
use crate::transport::route::Route;
use crate::transport::{Exchange, Failure};

const MAX_TRUSTS: NonZeroUsize = NonZeroUsize::new(64).unwrap();

/// `Material` in lib/options/tls/index.js: the options and Node's own settings, with certificates and keys as PEM.
#[derive(Deserialize, Default)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Material {
    roots: Vec<String>,
    identity: Option<String>,
    verify: bool,
    refuses_tls12: bool,
    refuses_tls13: bool,
}

/// The rustls configuration for one set of TLS settings.
pub struct Trust {
    config: ClientConfig,
    pub verifies: bool,
    pub has_identity: bool,
}

/// Builds the configuration once for each set of TLS settings. After a failure, the next call tries again.
pub async fn trust_for(exchange: &Exchange) -> Result<Arc<Trust>, Failure> {
    type Trusts = LruCache<Option<(u64, u32)>, Arc<OnceCell<Arc<Trust>>>>;
    static TRUSTS: LazyLock<Mutex<Trusts>> = LazyLock::new(|| Mutex::new(LruCache::new(MAX_TRUSTS)));
    let call = &exchange.call;
    let key = exchange.uses_tls().then(|| (call.channel.bridge_id(), call.plan.connection.tls));
    let cell = TRUSTS.lock().get_or_insert(key, Arc::default).clone();
    let build = async || {
        // reqwest wants a configuration even where it has no use for one. This one trusts nobody.
        let unused = Material { verify: true, ..Material::default() };
        let material = if key.is_some() { call.channel.ask(&Hook::TlsMaterial).await? } else { unused };
        runtime::compute(!material.roots.is_empty(), move || Trust::new(&material).map(Arc::new)).await?
    };
    cell.get_or_try_init(build).await.cloned()
}

impl Trust {
    fn new(material: &Material) -> Result<Self, Failure> {
        let unusable = |cause: rustls::Error| Failure::NeedsNode {
            cause: Cause::new("unusable-key", "a key or certificate that rustls cannot use"),
            error: Error::option("transport", format!("'native' cannot use options.key and options.cert: {cause}")),
            is_lasting: true,
        };
        let store = Store::new(&material.roots);
        let identity = material.identity.as_ref().map(|pem| identity(pem, &store)).transpose().map_err(unusable)?;
        let has_identity = identity.is_some();
        let versions = [(&TLS13, material.refuses_tls13), (&TLS12, material.refuses_tls12)];
        let versions: Vec<_> = versions.into_iter().filter(|(_, is_refused)| !is_refused).map(|(v, _)| v).collect();
        let config = ClientConfig::builder_with_provider(PROVIDER.clone())
            .with_protocol_versions(&versions)
            .map_err(|cause| Error::Internal(cause.to_string()))?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(Verifier { store: material.verify.then_some(store) }))
            .with_client_cert_resolver(Arc::new(Identity(identity)));
        Ok(Self { config, verifies: material.verify, has_identity })
    }

    pub fn config_for(&self, exchange: &Exchange, sessions: &Arc<Sessions>) -> ClientConfig {
        let mut config = self.config.clone();
        config.alpn_protocols = vec![b"http/1.1".to_vec()];
        if exchange.offers_http2() {
            config.alpn_protocols.insert(0, b"h2".to_vec());
        }
        // OpenSSL refuses a TLS 1.2 server without secure renegotiation. rustls does not say which those are, but they
        // are too old for the extended master secret as well, so Node gets to judge every server that lacks that.
        config.require_ems = self.verifies && exchange.may_go_by_node() && !exchange.offers_http2();
        // Behind a proxy there is no resumption. Only a full handshake shows the server's certificate there, and tells
        // whether it is the proxy or the server that asks for ours.
        config.resumption = match exchange.route {
            Route::Proxy(_) => Resumption::disabled(),
            _ => Resumption::store(sessions.clone()),
        };
        config
    }
}

/// A certificate that comes alone gets its issuers from the trusted ones, as in OpenSSL.
fn identity(pem: &str, store: &Store) -> Result<Arc<CertifiedKey>, rustls::Error> {
    let unreadable = |cause: rustls::pki_types::pem::Error| rustls::Error::General(cause.to_string());
    let key = PrivateKeyDer::from_pem_slice(pem.as_bytes()).map_err(unreadable)?;
    let mut given: Vec<_> =
        CertificateDer::pem_slice_iter(pem.as_bytes()).collect::<Result<_, _>>().map_err(unreadable)?;
    if let [alone] = &given[..]
        && let Some(chain) = store.chain(alone, &[], UnixTime::now())
    {
        given = chain.certificates.iter().map(|certificate| certificate.as_raw().to_vec().into()).collect();
    }
    CertifiedKey::from_der(given, key, &PROVIDER).map(Arc::new)
}

#[derive(Debug)]
struct Identity(Option<Arc<CertifiedKey>>);

impl ResolvesClientCert for Identity {
    fn resolve(&self, _: &[&[u8]], _: &[SignatureScheme]) -> Option<Arc<CertifiedKey>> {
        self.0.clone().filter(|_| HANDSHAKE.try_with(|handshake| handshake.is_with_server()).unwrap_or(false))
    }

    fn has_certs(&self) -> bool {
        self.0.is_some()
    }
}
