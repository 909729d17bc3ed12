//! What OpenSSL demands of a server's chain and webpki does not. webpki reads little more of an anchor than its name
//! and key, and ignores key usage everywhere. A doubtful chain is refused too, because Node then judges it.

use rustls::pki_types::UnixTime;
use x509_parser::certificate::X509Certificate;
use x509_parser::extensions::{GeneralName, NameConstraints, ParsedExtension, X509Extension};
use x509_parser::x509::X509Version;

use super::chain::{Chain, has_begun, has_expired, is_rsa, is_self_signed};
use crate::error::{Error, Result};

/// Address blocks, AS numbers and proxy certificates, which OpenSSL acts on even when they are not critical.
const ENFORCED_BY_OPENSSL_ALONE: [&str; 3] = ["1.3.6.1.5.5.7.1.7", "1.3.6.1.5.5.7.1.8", "1.3.6.1.5.5.7.1.14"];

pub fn check(chain: &Chain<'_>, now: UnixTime) -> Result<()> {
    check_anchor(chain)?;
    let certificates = &chain.certificates;
    let rivals = chain.rivals.iter().map(|(depth, rival)| (*depth, rival));
    for (depth, certificate) in certificates.iter().enumerate().chain(rivals) {
        require(has_begun(certificate, now), "CERT_NOT_YET_VALID", "certificate is not yet valid")?;
        require(!has_expired(certificate, now), "CERT_HAS_EXPIRED", "certificate has expired")?;
        let is_understood = certificate.extensions_map().is_ok() && certificate.extensions().iter().all(is_understood);
        require(is_understood, "UNSPECIFIED", "a certificate has an extension that is left to OpenSSL")?;
        let is_fit = certificate.extensions().iter().all(|extension| allows_use(extension, certificate, depth > 0));
        require(is_fit, "INVALID_PURPOSE", "unsuitable certificate purpose")?;
        if depth > 0 {
            check_authority(certificate, &certificates[..depth])?;
        }
    }
    Ok(())
}

fn require(holds: bool, code: &'static str, problem: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::coded(code, problem)) }
}

fn check_anchor(Chain { certificates, ends_in_store, rivals }: &Chain<'_>) -> Result<()> {
    let top = certificates.len() - 1;
    let anchor = &certificates[top];
    let (code, problem) = match (ends_in_store, is_self_signed(anchor), top) {
        (true, true, _) => {
            let is_twin = |(depth, rival): &(usize, X509Certificate<'_>)| {
                let is_same_key = rival.public_key().raw == certificates[*depth].public_key().raw;
                let is_same_issuer = rival.issuer().as_raw() == certificates[*depth].issuer().as_raw();
                *depth == top && top > 0 && is_same_key && is_same_issuer && is_self_signed(rival)
            };
            return require(rivals.iter().all(is_twin), "UNSPECIFIED", "several trusted certificates fit the chain");
        }
        (true, false, _) => ("UNABLE_TO_GET_ISSUER_CERT", "unable to get issuer certificate"),
        (false, true, 0) => ("DEPTH_ZERO_SELF_SIGNED_CERT", "self-signed certificate"),
        (false, true, _) => ("SELF_SIGNED_CERT_IN_CHAIN", "self-signed certificate in certificate chain"),
        (false, false, 0) => ("UNABLE_TO_VERIFY_LEAF_SIGNATURE", "unable to verify the first certificate"),
        (false, false, _) => ("UNABLE_TO_GET_ISSUER_CERT_LOCALLY", "unable to get local issuer certificate"),
    };
    Err(Error::coded(code, problem))
}

fn is_understood(extension: &X509Extension<'_>) -> bool {
    use ParsedExtension::*;
    match extension.parsed_extension() {
        // Under id-ce are the extensions that OpenSSL decodes in every certificate.
        ParseError { .. } | Unparsed => !extension.critical && !extension.oid.to_id_string().starts_with("2.5.29."),
        UnsupportedExtension { oid } => {
            !extension.critical && !ENFORCED_BY_OPENSSL_ALONE.contains(&oid.to_id_string().as_str())
        }
        BasicConstraints(_) | KeyUsage(_) | ExtendedKeyUsage(_) | SubjectAlternativeName(_) | NameConstraints(_) => {
            true
        }
        CertificatePolicies(_) | PolicyConstraints(_) | PolicyMappings(_) | InhibitAnyPolicy(_) => true,
        CRLDistributionPoints(_) | NSCertType(_) => true,
        _ => !extension.critical,
    }
}

fn allows_use(extension: &X509Extension<'_>, certificate: &X509Certificate<'_>, is_authority: bool) -> bool {
    match extension.parsed_extension() {
        ParsedExtension::ExtendedKeyUsage(usage) => usage.server_auth,
        ParsedExtension::KeyUsage(usage) if is_authority => usage.key_cert_sign(),
        ParsedExtension::KeyUsage(usage) => {
            usage.digital_signature() || is_rsa(certificate) && usage.key_encipherment()
        }
        ParsedExtension::NSCertType(kind) => is_authority || kind.ssl_server(),
        _ => true,
    }
}

/// `below` starts with the leaf.
fn check_authority(authority: &X509Certificate<'_>, below: &[X509Certificate<'_>]) -> Result<()> {
    let constraints = authority.basic_constraints().ok().flatten().map(|extension| extension.value);
    let is_old_root = is_self_signed(authority)
        && (authority.version() == X509Version::V1 || authority.key_usage().is_ok_and(|usage| usage.is_some()));
    require(constraints.map_or(is_old_root, |basic| basic.ca), "INVALID_PURPOSE", "an issuer is not an authority")?;

    let between = below[1..].iter().filter(|issuer| issuer.subject().as_raw() != issuer.issuer().as_raw()).count();
    let is_short = constraints.and_then(|basic| basic.path_len_constraint).is_none_or(|most| between <= most as usize);
    require(is_short, "PATH_LENGTH_EXCEEDED", "path length constraint exceeded")?;

    let names = authority.name_constraints().ok().flatten();
    let is_covered = names.is_none_or(|names| webpki_enforces(names.value, &below[0]));
    require(is_covered, "UNSPECIFIED", "an issuer has name constraints that are left to OpenSSL")
}

/// OpenSSL also holds the subject to the constraints: its e-mail address, and its common name if it has no DNS name.
fn webpki_enforces(constraints: &NameConstraints<'_>, leaf: &X509Certificate<'_>) -> bool {
    let mut subtrees = constraints.permitted_subtrees.iter().chain(&constraints.excluded_subtrees).flatten();
    let names = leaf.subject_alternative_name().ok().flatten();
    let has_dns_name =
        names.is_some_and(|names| names.value.general_names.iter().any(|name| matches!(name, GeneralName::DNSName(_))));
    let has_dotted_name = leaf.subject().iter_common_name().any(|name| name.as_slice().contains(&b'.'));
    subtrees.all(|subtree| matches!(subtree.base, GeneralName::DNSName(_) | GeneralName::IPAddress(_)))
        && (has_dns_name || !has_dotted_name)
}
