//! Turns certificates and keys, in the forms that people save them in, into the PEM that OpenSSL and rustls read.

use base64::Engine;
use base64::alphabet::STANDARD;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use rustls::pki_types::PrivateKeyDer;
use x509_parser::asn1_rs::{Any, FromDer, Tag};

use super::hash::base64;
use super::headers::latin1;

const DASHES: &str = "-----";
const BEGIN: &str = "-----BEGIN ";

const LENIENT: GeneralPurpose = GeneralPurpose::new(
    &STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

#[derive(Clone, Copy)]
pub enum Kind {
    Certificate,
    Key,
}

/// Reads PEM, DER, or either of them in base64. The result is empty if nothing was found.
pub fn normalize(bytes: &[u8], kind: Kind) -> String {
    // PEM is ASCII, so dropping the zero bytes reads UTF-16 of either byte order.
    let text = with_line_feeds(&latin1(bytes).replace('\0', ""));
    if text.contains(BEGIN) {
        return text.match_indices(BEGIN).filter_map(|(at, _)| read_block(&text, at)).collect();
    }
    let bare = text.trim_start_matches(|c: char| !c.is_ascii()).replace(is_space, "");
    match (LENIENT.decode(bare.trim_end_matches('=')), kind) {
        (Ok(decoded), _) if !decoded.is_empty() => normalize(&decoded, kind),
        (_, Kind::Certificate) => certificates_from_der(bytes).unwrap_or_default(),
        (_, Kind::Key) => key_label(bytes).map(|label| block(label, "", &base64(bytes))).unwrap_or_default(),
    }
}

/// A line break may have become an escape, such as `\n` in an env file, or a space of UTF-8 in a web page.
fn with_line_feeds(text: &str) -> String {
    let mut result = String::with_capacity(text.len());
    for character in text.chars() {
        let before = match character {
            'r' | 'n' => result.trim_end_matches('\\'),
            '\u{85}' | '\u{a0}' => result.strip_suffix('\u{c2}').unwrap_or(&result),
            _ => &result,
        };
        let (length, is_break) = (before.len(), before.len() < result.len());
        result.truncate(length);
        result.push(if is_break { '\n' } else { character });
    }
    result
}

fn is_space(character: char) -> bool {
    matches!(character, ' ' | '\t'..='\r' | '\u{a0}')
}

/// None for a block that is commented out, or that has no end.
fn read_block(text: &str, at: usize) -> Option<String> {
    let (before, start) = text.split_at(at);
    let (label, rest) = start[BEGIN.len()..].split_once(DASHES)?;
    let (body, rest) = rest.split_once(DASHES)?;
    let after = rest.strip_prefix("END ")?.strip_prefix(label)?.strip_prefix(DASHES)?;
    let is_label = label.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit() || byte == b' ');
    let is_comment = ["#", ";", "//"].iter().any(|mark| before.trim_end_matches([' ', '\t']).ends_with(mark));
    if label.is_empty() || !is_label || is_comment {
        return None;
    }
    let (headers, data) = split_cipher_headers(body).unwrap_or((String::new(), body));
    let data = data.replace(is_space, "");
    let digits = data.strip_suffix("==").or(data.strip_suffix('=')).unwrap_or(&data);
    if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+/".contains(&byte)) {
        return Some(block(label, &headers, &data));
    }
    // A broken block stays, since Node trusts nothing that follows it.
    Some(format!("{}\n", &start[..start.len() - after.len()]))
}

/// An encrypted key of the old kind names its cipher before the data.
fn split_cipher_headers(mut body: &str) -> Option<(String, &str)> {
    let mut headers = String::new();
    for name in ["Proc-Type:", "DEK-Info:"] {
        let value;
        (value, body) = body.trim_start_matches(is_space).strip_prefix(name)?.trim_start().split_once(is_space)?;
        headers += &format!("{name} {value}\n");
    }
    Some((headers + "\n", body))
}

fn block(label: &str, headers: &str, data: &str) -> String {
    let lines: String = data.as_bytes().chunks(64).map(|line| latin1(line) + "\n").collect();
    format!("{BEGIN}{label}{DASHES}\n{headers}{lines}{DASHES}END {label}{DASHES}\n")
}

/// Reads one certificate, or several in a row.
fn certificates_from_der(mut der: &[u8]) -> Option<String> {
    const SEQUENCE: u8 = 0x30;
    let mut pem = String::new();
    while der.first() == Some(&SEQUENCE) {
        let (rest, _) = x509_parser::parse_x509_certificate(der).ok()?;
        pem += &block("CERTIFICATE", "", &base64(&der[..der.len() - rest.len()]));
        der = rest;
    }
    Some(pem)
}

fn key_label(der: &[u8]) -> Option<&'static str> {
    let (_, whole) = Any::from_der(der).ok()?;
    let (rest, first) = Any::from_der(whole.data).ok()?;
    if [first.tag(), Any::from_der(rest).ok()?.1.tag()] == [Tag::Sequence, Tag::OctetString] {
        return Some("ENCRYPTED PRIVATE KEY");
    }
    match PrivateKeyDer::try_from(der).ok()? {
        PrivateKeyDer::Pkcs1(_) => Some("RSA PRIVATE KEY"),
        PrivateKeyDer::Sec1(_) => Some("EC PRIVATE KEY"),
        _ => Some("PRIVATE KEY"),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_commented_block_goes_and_a_broken_one_stays() {
        let read = |text: &str| normalize(text.as_bytes(), Kind::Certificate);
        assert_eq!(read(r"-----BEGIN A-----\nQU JD\n-----END A-----"), "-----BEGIN A-----\nQUJD\n-----END A-----\n");
        assert_eq!(read("# -----BEGIN A-----\nQUJD\n-----END A-----"), "");
        assert_eq!(read("-----BEGIN A-----\nQUJD\n-----END B-----"), "");
        assert_eq!(read("-----BEGIN A-----\nQ!\n-----END A-----"), "-----BEGIN A-----\nQ!\n-----END A-----\n");
    }

    proptest! {
        #[test]
        fn reading_the_result_again_changes_nothing(text in r"(-----BEGIN A-----|-----END A-----|QUJD|=|é|#| |\n|\\n){0,12}") {
            let once = normalize(text.as_bytes(), Kind::Key);
            prop_assume!(once.is_ascii());
            prop_assert_eq!(normalize(once.as_bytes(), Kind::Key), once);
        }
    }
}
