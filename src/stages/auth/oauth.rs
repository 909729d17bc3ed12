//! OAuth 1.0 (RFC 5849), with the body hash extension.

use std::collections::BTreeMap;

use http::Method;
use serde::{Deserialize, Serialize};

use super::encoding::{canonical_pairs, encode, sorted_query};
use super::{KeyRequest, Stamp};
use crate::error::{Error, Result};
use crate::message::hash::{Algorithm, base64};
use crate::message::hop::{Hop, Payload};

const FORM: &str = "application/x-www-form-urlencoded";

#[derive(Serialize, Deserialize, Default)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct Options {
    /// The protocol parameters, without their `oauth_` prefix.
    parameters: BTreeMap<String, String>,
    consumer_secret: String,
    token_secret: String,
    realm: Option<String>,
    transport: Option<String>,
    hash_body: bool,
}

fn invalid(problem: impl std::fmt::Display) -> Error {
    Error::coded("ERR_INVALID_ARG_VALUE", format!("oauth: {problem}"))
}

impl Options {
    pub fn is_in_header(&self) -> bool {
        self.transport.as_deref().is_none_or(|transport| transport == "header")
    }

    pub fn is_in_body(&self) -> bool {
        self.transport.as_deref() == Some("body")
    }

    pub fn is_in_query(&self) -> bool {
        self.transport.as_deref() == Some("query")
    }

    /// A query or a form without the pairs that `sign` adds.
    pub fn unsigned(&self, pairs: &[u8]) -> Vec<u8> {
        let is_added = |pair: &[u8]| {
            let name = String::from_utf8_lossy(pair.split(|&byte| byte == b'=').next().unwrap_or_default());
            match name.strip_prefix("oauth_") {
                Some("signature" | "signature_method" | "version" | "timestamp" | "nonce") => true,
                Some(name) => self.parameters.contains_key(name) || name == "body_hash" && self.hash_body,
                None => name == "realm" && self.realm.is_some(),
            }
        };
        pairs.split(|&byte| byte == b'&').filter(|pair| !is_added(pair)).collect::<Vec<_>>().join(&b'&')
    }

    pub fn sign(&self, hop: &mut Hop, stamp: &Stamp, by_key: Option<&str>) -> Result<Option<KeyRequest>> {
        let is_form = hop.headers.get("content-type").is_some_and(|value| value.starts_with(FORM));
        let transport = self.transport.as_deref().unwrap_or("header");
        if self.is_in_body() && (hop.method != Method::POST || !is_form) {
            return Err(invalid(format!("transport_method of body requires POST and content-type {FORM}")));
        }
        let parameters = self.protocol_parameters(hop, stamp, is_form)?;

        // A hop may carry an earlier signature, which this one replaces.
        let without_signature = |text: &[u8], applies: bool| if applies { self.unsigned(text) } else { text.to_vec() };
        let (path, query) = hop.target.path_and_query();
        let query = without_signature(query.as_bytes(), self.is_in_query());
        let form =
            if is_form { hop.payload.bytes().ok_or_else(|| invalid("a streamed form cannot be signed"))? } else { &[] };
        let form = without_signature(form, self.is_in_body());

        let mut pairs: Vec<_> = parameters.iter().map(|(name, value)| (encode(name), encode(value))).collect();
        let signed = canonical_pairs(&query).chain(canonical_pairs(&form)).chain(pairs.clone()).collect();
        let base =
            [hop.method.as_str(), &[hop.target.origin(), path].concat(), &sorted_query(signed)].map(encode).join("&");
        let key = format!("{}&{}", encode(&self.consumer_secret), encode(&self.token_secret));
        let signature = match (parameters["oauth_signature_method"].as_str(), by_key) {
            ("HMAC-SHA1", _) => base64(Algorithm::Sha1.hmac(key, base)),
            ("HMAC-SHA256", _) => base64(Algorithm::Sha256.hmac(key, base)),
            ("PLAINTEXT", _) => key,
            ("RSA-SHA1", Some(signature)) => signature.to_owned(),
            ("RSA-SHA1", None) => return Ok(Some(KeyRequest { scheme: "oauth", hash: "sha1".into(), text: base })),
            (other, _) => return Err(invalid(format!("Signature method not supported: {other}"))),
        };

        pairs.splice(..0, self.realm.iter().map(|realm| ("realm".to_owned(), encode(realm))));
        pairs.push(("oauth_signature".into(), encode(signature)));
        let list = |quote: &str, separator: &str| {
            pairs
                .iter()
                .map(|(name, value)| format!("{name}={quote}{value}{quote}"))
                .collect::<Vec<_>>()
                .join(separator)
        };
        let appended =
            |to: Vec<u8>| [&to[..], if to.is_empty() { &b""[..] } else { b"&" }, list("", "&").as_bytes()].concat();
        match transport {
            "header" => hop.headers.set("Authorization", format!("OAuth {}", list("\"", ","))),
            "query" => {
                hop.target =
                    hop.target.with_path(&format!("{path}?{}", String::from_utf8_lossy(&appended(query))))?.into()
            }
            "body" => hop.payload = Payload::Bytes(appended(form).into()),
            _ => return Err(invalid("transport_method invalid")),
        }
        Ok(None)
    }

    fn protocol_parameters(&self, hop: &Hop, stamp: &Stamp, is_form: bool) -> Result<BTreeMap<String, String>> {
        let mut parameters = BTreeMap::from([
            ("oauth_version".to_owned(), "1.0".to_owned()),
            ("oauth_timestamp".to_owned(), (stamp.milliseconds / 1000).to_string()),
            ("oauth_nonce".to_owned(), hex::encode(stamp.nonce)),
            ("oauth_signature_method".to_owned(), "HMAC-SHA1".to_owned()),
        ]);
        parameters.extend(self.parameters.iter().map(|(name, value)| (format!("oauth_{name}"), value.clone())));
        if self.hash_body && !is_form {
            let algorithm = match parameters["oauth_signature_method"].as_str() {
                "HMAC-SHA1" | "RSA-SHA1" => Algorithm::Sha1,
                "HMAC-SHA256" => Algorithm::Sha256,
                other => {
                    return Err(invalid(format!("{other} signature_method not supported with body_hash signing.")));
                }
            };
            let body = hop.payload.bytes().ok_or_else(|| invalid("body_hash cannot be computed for a stream"))?;
            parameters.insert("oauth_body_hash".into(), base64(algorithm.digest(body)));
        }
        Ok(parameters)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::testing::hop;

    /// The example of OAuth Core 1.0, appendix A.5.
    fn photos(method: &str, transport: &str) -> Options {
        let parameters = json!({
            "consumer_key": "dpf43f3p2l4k3l03", "token": "nnch734d00sl2jdk", "timestamp": "1191242096",
            "nonce": "kllo9940pd9333jh", "signature_method": method,
        });
        let options = json!({
            "parameters": parameters, "consumerSecret": "kd94hf93k423kf44", "tokenSecret": "pfkkdhi9sl3r4s00",
            "transport": transport,
        });
        serde_json::from_value(options).unwrap()
    }

    const PHOTO: &str = "http://photos.example.net/photos?file=vacation.jpg&size=original";

    #[test]
    fn hmac_sha1_and_plaintext_match_the_specification() {
        for (method, signature) in [
            ("HMAC-SHA1", "tR3%2BTy81lMeYAr%2FFid0kMTYa%2FWM%3D"),
            ("PLAINTEXT", "kd94hf93k423kf44%26pfkkdhi9sl3r4s00"),
        ] {
            let mut hop = hop("GET", PHOTO, &[]);
            photos(method, "header").sign(&mut hop, &Stamp::at(None), None).unwrap();
            assert!(hop.headers.get("authorization").unwrap().ends_with(&format!("oauth_signature=\"{signature}\"")));
        }
    }

    #[test]
    fn signing_a_signed_query_replaces_the_signature() {
        let mut hop = hop("GET", PHOTO, &[]);
        for _ in 0..2 {
            photos("HMAC-SHA1", "query").sign(&mut hop, &Stamp::at(None), None).unwrap();
            assert_eq!(hop.target.path().matches("oauth_nonce").count(), 1);
            assert!(hop.target.path().ends_with("&oauth_signature=tR3%2BTy81lMeYAr%2FFid0kMTYa%2FWM%3D"));
        }
    }

    /// RFC 5849, section 3.4.1.1, which leaves out the optional `oauth_version` that request always sends.
    #[test]
    fn the_base_string_matches_rfc_5849() {
        let mut hop =
            hop("POST", "http://example.com/request?b5=%3D%253D&a3=a&c%40=&a2=r%20b", &[("content-type", FORM)]);
        hop.payload = Payload::Bytes("c2&a3=2+q".into());
        let parameters = json!({
            "consumer_key": "9djdj82h48djs9d2", "token": "kkk9d7dh3k39sjv7", "timestamp": "137131201", "nonce": "7d8f3e4a",
            "signature_method": "RSA-SHA1",
        });
        let options: Options = serde_json::from_value(json!({ "parameters": parameters })).unwrap();
        assert_eq!(
            options.sign(&mut hop, &Stamp::at(None), None).unwrap().unwrap().text,
            "POST&http%3A%2F%2Fexample.com%2Frequest&a2%3Dr%2520b%26a3%3D2%2520q%26a3%3Da%26b5%3D%253D%25253D%26c%2540%3D\
             %26c2%3D%26oauth_consumer_key%3D9djdj82h48djs9d2%26oauth_nonce%3D7d8f3e4a%26oauth_signature_method%3DRSA-SHA1\
             %26oauth_timestamp%3D137131201%26oauth_token%3Dkkk9d7dh3k39sjv7%26oauth_version%3D1.0"
        );
    }

    #[test]
    fn the_body_hash_matches_its_specification() {
        let mut hop = hop("PUT", "http://www.example.com/resource", &[]);
        hop.payload = Payload::Bytes("Hello World!".into());
        Options { hash_body: true, ..Options::default() }.sign(&mut hop, &Stamp::at(None), None).unwrap();
        assert!(
            hop.headers.get("authorization").unwrap().contains("oauth_body_hash=\"Lve95gjOVATpfV8EL5X4nxwjKHE%3D\"")
        );
    }
}
