//! Digest access authentication (RFC 7616).

use super::encoding::{encode, quoted};
use super::offer::Offer;
use crate::message::hash::Algorithm;
use crate::message::headers::encode_value;
use crate::message::hop::Hop;

/// What makes one answer to a challenge differ from the next.
pub struct NonceUse {
    pub client_nonce: String,
    /// How many answers have had the server's nonce, this one included. A server may refuse a count that it has seen.
    pub count: u32,
}

impl NonceUse {
    pub fn numbered(count: u32) -> Self {
        Self { client_nonce: hex::encode(rand::random::<[u8; 16]>()), count }
    }
}

/// Whether the offer can be met as it stands. Any other is answered as request answers it: by MD5, without protection.
pub fn is_understood(offer: &Offer, hop: &Hop) -> bool {
    let has_protection = given(offer, "qop").is_none() || protection(offer, hop).is_some();
    has_protection && algorithm(offer).is_some() && offer.get("nonce").is_some()
}

fn given<'a>(offer: &'a Offer, name: &str) -> Option<&'a str> {
    offer.get(name).filter(|value| !value.is_empty())
}

/// The hash, and whether its secret is for one session.
fn algorithm(offer: &Offer) -> Option<(Algorithm, bool)> {
    let name = given(offer, "algorithm").unwrap_or("MD5").to_ascii_lowercase();
    Some((Algorithm::named(name.trim_end_matches("-sess"))?, name.ends_with("-sess")))
}

fn protection(offer: &Offer, hop: &Hop) -> Option<&'static str> {
    let list = offer.get("qop")?;
    let usable: &[_] = if hop.payload.bytes().is_some() { &["auth", "auth-int"] } else { &["auth"] };
    usable.iter().copied().find(|known| list.split(',').any(|item| item.trim().eq_ignore_ascii_case(known)))
}

pub fn answer(offer: &Offer, hop: &Hop, user: &str, password: &str, nth: &NonceUse) -> Option<String> {
    Some(opening(user) + &proof(offer, hop, user, password, nth)?)
}

/// How each answer of this user's begins.
pub fn opening(user: &str) -> String {
    if user.is_ascii() {
        format!("Digest username={}, ", quoted(user))
    } else {
        format!("Digest username*=UTF-8''{}, ", encode(user))
    }
}

/// request hashes the word `null` for the user and the password that it lacks.
pub fn answer_without_user(offer: &Offer, hop: &Hop) -> Option<String> {
    Some(format!("Digest {}", proof(offer, hop, "null", "null", &NonceUse::numbered(1))?))
}

/// Every field but the user's name.
fn proof(offer: &Offer, hop: &Hop, user: &str, password: &str, nth: &NonceUse) -> Option<String> {
    let (client_nonce, count) = (&nth.client_nonce, format!("{:08x}", nth.count));
    let (algorithm, is_session) = algorithm(offer).unwrap_or((Algorithm::Md5, false));
    let [realm, nonce] = ["realm", "nonce"].map(|name| offer.get(name).unwrap_or_default());
    let (path, protection) = (hop.target.path(), protection(offer, hop));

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
        Some(protection) => algorithm.hex(format!("{secret}:{nonce}:{count}:{client_nonce}:{protection}:{request}")),
        None => algorithm.hex(format!("{secret}:{nonce}:{request}")),
    };

    let fields = [
        ("realm", Some(offer.echo("realm").unwrap_or_else(|| quoted("")))),
        ("nonce", offer.echo("nonce")),
        ("uri", Some(quoted(path))),
        ("qop", protection.map(Into::into)),
        ("response", Some(quoted(&response))),
        ("nc", protection.map(|_| count.clone())),
        ("cnonce", (protection.is_some() || is_session).then(|| quoted(client_nonce))),
        ("algorithm", given(offer, "algorithm").map(Into::into)),
        ("opaque", offer.echo("opaque")),
    ];
    let fields: Vec<_> = fields.into_iter().filter_map(|(name, value)| Some(format!("{name}={}", value?))).collect();
    Some(fields.join(", "))
}

#[cfg(test)]
mod tests {
    use super::super::offer::parse;
    use super::*;
    use crate::testing::hop;

    fn response(challenge: &str, password: &str, client_nonce: &str) -> String {
        let hop = hop("GET", "http://example.org/dir/index.html", &[]);
        let header = answer(
            &parse(challenge)[0],
            &hop,
            "Mufasa",
            password,
            &NonceUse { client_nonce: client_nonce.into(), count: 1 },
        )
        .unwrap();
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
