//! The one chain that OpenSSL would build for a certificate. webpki alone would try every path, and end at any anchor.

use std::collections::HashMap;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, UnixTime};
use x509_parser::certificate::X509Certificate;
use x509_parser::extensions::{GeneralName, ParsedExtension};

/// Longer than any chain that webpki follows.
const MAX_LENGTH: usize = 10;

/// The trusted certificates, by subject.
#[derive(Debug)]
pub struct Store(HashMap<Vec<u8>, Vec<CertificateDer<'static>>>);

pub struct Chain<'a> {
    /// From the leaf upwards, as far as issuers were found.
    pub certificates: Vec<X509Certificate<'a>>,
    /// Whether the last is one of the store's.
    pub ends_in_store: bool,
    /// Trusted certificates that OpenSSL might as well have picked, each with the depth that it would have.
    pub rivals: Vec<(usize, X509Certificate<'a>)>,
}

impl Store {
    /// Node reads each bundle up to its first broken certificate.
    pub fn new(bundles: &[String]) -> Self {
        let mut by_subject: HashMap<_, Vec<_>> = HashMap::new();
        for bundle in bundles {
            for der in CertificateDer::pem_slice_iter(bundle.as_bytes()).map_while(Result::ok) {
                let Some(subject) = parse(&der).map(|parsed| parsed.subject().as_raw().to_vec()) else { break };
                let namesakes = by_subject.entry(subject).or_default();
                if !namesakes.contains(&der) {
                    namesakes.push(der);
                }
            }
        }
        Self(by_subject)
    }

    /// Trusted issuers come first, and once one is taken, what the peer `sent` no longer counts.
    pub fn chain<'a>(&'a self, leaf: &'a [u8], sent: &'a [CertificateDer<'a>], now: UnixTime) -> Option<Chain<'a>> {
        let mut sent: Vec<_> = sent.iter().map(|der| parse(der)).collect::<Option<_>>()?;
        let mut chain = Chain { certificates: vec![parse(leaf)?], ends_in_store: false, rivals: Vec::new() };
        while let Some(last) = chain.certificates.last().filter(|_| chain.certificates.len() < MAX_LENGTH) {
            let namesakes = self.0.get(last.issuer().as_raw()).into_iter().flatten().filter_map(|der| parse(der));
            let mut trusted = best_issuers(namesakes, last, now);
            if is_self_signed(last) {
                if !chain.ends_in_store {
                    chain.ends_in_store = trusted.iter().any(|own| own.as_raw() == last.as_raw());
                    trusted.retain(|own| own.as_raw() != last.as_raw());
                    chain.rivals.extend(trusted.into_iter().map(|rival| (0, rival)));
                }
                break;
            }
            let issuer = if !trusted.is_empty() {
                chain.ends_in_store = true;
                chain.rivals.extend(trusted.drain(1..).map(|rival| (chain.certificates.len(), rival)));
                trusted.pop()
            } else if chain.ends_in_store {
                None
            } else {
                best_issuers(sent.iter().cloned(), last, now).into_iter().next()
            };
            let Some(issuer) = issuer else { break };
            sent.retain(|other| other.as_raw() != issuer.as_raw());
            chain.certificates.push(issuer);
        }
        Some(chain)
    }
}

fn parse(der: &[u8]) -> Option<X509Certificate<'_>> {
    x509_parser::parse_x509_certificate(der).ok().map(|(_, certificate)| certificate)
}

/// The candidates that could have issued `subject`. If any is in date, only those that are.
fn best_issuers<'a>(
    candidates: impl Iterator<Item = X509Certificate<'a>>,
    subject: &X509Certificate<'_>,
    now: UnixTime,
) -> Vec<X509Certificate<'a>> {
    let issuers = candidates.filter(|candidate| names_as_issuer(subject, candidate));
    let (in_date, others): (Vec<_>, _) =
        issuers.partition(|issuer| has_begun(issuer, now) && !has_expired(issuer, now));
    if in_date.is_empty() { others } else { in_date }
}

pub fn has_begun(certificate: &X509Certificate<'_>, now: UnixTime) -> bool {
    certificate.validity().not_before.timestamp() <= now.as_secs().cast_signed()
}

pub fn has_expired(certificate: &X509Certificate<'_>, now: UnixTime) -> bool {
    certificate.validity().not_after.timestamp() <= now.as_secs().cast_signed()
}

pub fn is_self_signed(certificate: &X509Certificate<'_>) -> bool {
    names_as_issuer(certificate, certificate) && is_rsa(certificate) == is_signed_by_rsa(certificate)
}

const PKCS1: &[u8] = &[0x2a, 0x86, 0x48, 0x86, 0xf7, 0x0d, 0x01, 0x01];

pub fn is_rsa(certificate: &X509Certificate<'_>) -> bool {
    certificate.public_key().algorithm.algorithm.as_bytes().starts_with(PKCS1)
}

fn is_signed_by_rsa(certificate: &X509Certificate<'_>) -> bool {
    certificate.signature_algorithm.algorithm.as_bytes().starts_with(PKCS1)
}

/// Whether `subject` names this issuer, by its name and its authority key identifier. No signature is checked.
fn names_as_issuer(subject: &X509Certificate<'_>, issuer: &X509Certificate<'_>) -> bool {
    let issuer_key = issuer.extensions().iter().find_map(|extension| match extension.parsed_extension() {
        ParsedExtension::SubjectKeyIdentifier(key) => Some(key.0),
        _ => None,
    });
    let is_other_name = |name: &GeneralName<'_>| matches!(name, GeneralName::DirectoryName(n) if n.as_raw() != issuer.issuer().as_raw());
    subject.issuer().as_raw() == issuer.subject().as_raw()
        && subject.extensions().iter().all(|extension| match extension.parsed_extension() {
            ParsedExtension::AuthorityKeyIdentifier(wanted) => {
                wanted.key_identifier.as_ref().zip(issuer_key).is_none_or(|(wanted, key)| wanted.0 == key)
                    && wanted.authority_cert_serial.is_none_or(|serial| serial == issuer.raw_serial())
                    && !wanted.authority_cert_issuer.iter().flatten().any(is_other_name)
            }
            _ => true,
        })
}
