//! A server is accepted only if both OpenSSL's rules and webpki accept the chain that OpenSSL would build.

use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, OtherError, RootCertStore, SignatureScheme};

use super::chain::Store;
use super::rules;
use crate::transport::native::gaps::handshake::{Handshake, PROVIDER};

#[derive(Debug)]
pub struct Verifier {
    /// None accepts every server.
    pub store: Option<Store>,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer<'_>,
        others: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        Handshake::note_chain(own, others);
        let Some(store) = &self.store else { return Ok(ServerCertVerified::assertion()) };
        let chain = store.chain(own, others, now).ok_or(CertificateError::BadEncoding)?;
        rules::check(&chain, now).map_err(|refusal| CertificateError::Other(OtherError(Arc::new(refusal))))?;

        let mut path: Vec<CertificateDer<'_>> =
            chain.certificates.iter().map(|certificate| certificate.as_raw().into()).collect();
        let mut anchors = RootCertStore::empty();
        anchors.add(path.pop().ok_or(CertificateError::UnknownIssuer)?)?;
        let own = ParsedCertificate::try_from(own)?;
        let algorithms = PROVIDER.signature_verification_algorithms.all;
        verify_server_cert_signed_by_trust_anchor(&own, &anchors, path.get(1..).unwrap_or_default(), now, algorithms)?;
        verify_server_name(&own, name)?;
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        Handshake::note_signature();
        match self.store {
            Some(_) => {
                verify_tls12_signature(message, certificate, signature, &PROVIDER.signature_verification_algorithms)
            }
            None => Ok(HandshakeSignatureValid::assertion()),
        }
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        Handshake::note_signature();
        match self.store {
            Some(_) => {
                verify_tls13_signature(message, certificate, signature, &PROVIDER.signature_verification_algorithms)
            }
            None => Ok(HandshakeSignatureValid::assertion()),
        }
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        PROVIDER.signature_verification_algorithms.supported_schemes()
    }
}
