//! Wraps each cipher suite so that it tells the `Handshake` when rustls chooses it. reqwest does not name the suite.

use rustls::crypto::CipherSuiteCommon;
use rustls::crypto::cipher::{
    AeadKey, Iv, KeyBlockShape, MessageDecrypter, MessageEncrypter, Tls12AeadAlgorithm, Tls13AeadAlgorithm,
    UnsupportedOperationError,
};
use rustls::{ConnectionTrafficSecrets, SupportedCipherSuite, Tls12CipherSuite, Tls13CipherSuite};

use super::handshake::Handshake;

/// Node's names for the versions.
pub const TLS12: &str = "TLSv1.2";
const TLS13: &str = "TLSv1.3";

/// Call this once for each suite. It leaks the wrapper, because rustls wants a `'static` one.
pub fn reporting(suite: SupportedCipherSuite) -> SupportedCipherSuite {
    match suite {
        SupportedCipherSuite::Tls12(inner) => SupportedCipherSuite::Tls12(Box::leak(Box::new(Tls12CipherSuite {
            common: CipherSuiteCommon { ..inner.common },
            aead_alg: Box::leak(Box::new(Reporting(inner))),
            ..*inner
        }))),
        SupportedCipherSuite::Tls13(inner) => SupportedCipherSuite::Tls13(Box::leak(Box::new(Tls13CipherSuite {
            common: CipherSuiteCommon { ..inner.common },
            aead_alg: Box::leak(Box::new(Reporting(inner))),
            ..*inner
        }))),
    }
}

struct Reporting<Suite: 'static>(&'static Suite);

type Secrets = Result<ConnectionTrafficSecrets, UnsupportedOperationError>;

impl Tls12AeadAlgorithm for Reporting<Tls12CipherSuite> {
    fn encrypter(&self, key: AeadKey, iv: &[u8], extra: &[u8]) -> Box<dyn MessageEncrypter> {
        self.0.aead_alg.encrypter(key, iv, extra)
    }

    fn decrypter(&self, key: AeadKey, iv: &[u8]) -> Box<dyn MessageDecrypter> {
        Handshake::note_suite(TLS12, self.0.common.suite);
        self.0.aead_alg.decrypter(key, iv)
    }

    fn key_block_shape(&self) -> KeyBlockShape {
        self.0.aead_alg.key_block_shape()
    }

    fn extract_keys(&self, key: AeadKey, iv: &[u8], explicit: &[u8]) -> Secrets {
        self.0.aead_alg.extract_keys(key, iv, explicit)
    }
}

impl Tls13AeadAlgorithm for Reporting<Tls13CipherSuite> {
    fn encrypter(&self, key: AeadKey, iv: Iv) -> Box<dyn MessageEncrypter> {
        self.0.aead_alg.encrypter(key, iv)
    }

    fn decrypter(&self, key: AeadKey, iv: Iv) -> Box<dyn MessageDecrypter> {
        Handshake::note_suite(TLS13, self.0.common.suite);
        self.0.aead_alg.decrypter(key, iv)
    }

    fn key_len(&self) -> usize {
        self.0.aead_alg.key_len()
    }

    fn extract_keys(&self, key: AeadKey, iv: Iv) -> Secrets {
        self.0.aead_alg.extract_keys(key, iv)
    }
}
