//! Digest access authentication (RFC 7616).

use super::challenge::Offer;
use super::encoding::{encode, quoted};
use crate::message::hash::Algorithm;
use crate::message::headers::encode_value;
use crate::message::hop::Hop;

/// Each challenge is answered once.
const NONCE_COUNT: &str = "00000001";

/// None when the offer needs an algorithm or protection that is not supported.
pub fn answer(offer: &Offer, hop: &Hop, user: &str, password: &str, client_nonce: &str) -> Option<String> {
    let name = offer.get("algorithm").unwrap_or("MD5").to_ascii_lowercase();
    let is_session = name.ends_with("-sess");
    let algorithm = Algorithm::named(name.trim_end_matches("-sess"))?;
    let (realm, nonce, path) = (offer.get("realm").unwrap_or_default(), offer.get("nonce")?, hop.target.path());
    let protection = match offer.get("qop") {
        Some(list) => {
            Some(["auth", "auth-int"].into_iter().find(|known| list.split(',').any(|item| item.trim() == *known))?)
        }
        None => None,
    };

    // The realm is hashed as the bytes that the server sent.
    let mut secret = algorithm.hex([user.as_bytes(), encode_value(realm)?.as_bytes(), password.as_bytes()].join(&b':'));
    if is_session {
        secret = algorithm.hex(format!("{secret}:{nonce}:{client_nonce}"));
    }
    let request = match protection {
        Some("auth-int") => algorithm.hex(format!("{}:{path}:{}", hop.method, algorithm.hex(hop.payload.bytes()?))),
        _ => algorithm.hex(format!("{}:{path}", hop.method)),
    };
    let response = match protection {
        Some(protection) => {
            algorithm.hex(format!("{secret}:{nonce}:{NONCE_COUNT}:{client_nonce}:{protection}:{request}"))
        }
        None => algorithm.hex(format!("{secret}:{nonce}:{request}")),
    };

    let fields = [
        if user.is_ascii() {
            ("username", Some(quoted(user)))
        } else {
            ("username*", Some(format!("UTF-8''{}", encode(user))))
        },
        ("realm", Some(quoted(realm))),
        ("nonce", Some(quoted(nonce))),
        ("uri", Some(quoted(path))),
        ("qop", protection.map(Into::into)),
        ("response", Some(quoted(&response))),
        ("nc", protection.map(|_| NONCE_COUNT.into())),
        ("cnonce", (protection.is_some() || is_session).then(|| quoted(client_nonce))),
        ("algorithm", offer.get("algorithm").map(Into::into)),
        ("opaque", offer.get("opaque").map(quoted)),
    ];
    let fields: Vec<_> = fields.into_iter().filter_map(|(name, value)| Some(format!("{name}={}", value?))).collect();
    Some(format!("Digest {}", fields.join(", ")))
}

#[cfg(test)]
mod tests {
    use super::super::challenge::parse;
    use super::*;
    use crate::testing::hop;

    fn response(challenge: &str, password: &str, client_nonce: &str) -> String {
        let hop = hop("GET", "http://example.org/dir/index.html", &[]);
        let header = answer(&parse(challenge)[0], &hop, "Mufasa", password, client_nonce).unwrap();
        parse(&header)[0].get("response").unwrap().to_owned()
    }

    #[test]
    fn matches_rfc_2617() {
        let challenge =
            r#"Digest realm="testrealm@host.com", qop="auth,auth-int", nonce="dcd98b7102dd2f0e8b11d0f600bfb0c093""#;
        assert_eq!(response(challenge, "Circle Of Life", "0a4f113b"), "6629fae49393a05397450978507c4ef1");
    }

    #[test]
    fn matches_rfc_7616() {
        for (algorithm, expected) in [
            ("MD5", "8ca523f5e9506fed4657c9700eebdbec"),
            ("SHA-256", "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1"),
        ] {
            let challenge = format!(
                r#"Digest realm="http-auth@example.org", qop="auth, auth-int", algorithm={algorithm}, nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v""#
            );
            assert_eq!(
                response(&challenge, "Circle of Life", "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ"),
                expected
            );
        }
    }
}
