//! HTTP Signatures, as the http-signature package writes them (draft-cavage-http-signatures).

use serde::{Deserialize, Serialize};

use super::encoding::quoted;
use super::{KeyRequest, Stamp};
use crate::error::{Error, Result};
use crate::message::hash::{Algorithm, base64};
use crate::message::hop::Hop;

#[derive(Serialize, Deserialize, Default)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct Options {
    key_id: String,
    /// Such as `hmac-sha256` or `rsa-sha256`.
    algorithm: String,
    /// For HMAC. A private key stays in JavaScript.
    secret: Vec<u8>,
    headers: Option<Vec<String>>,
    http_version: Option<String>,
    authorization_header_name: Option<String>,
}

impl Options {
    pub fn is_in_authorization(&self) -> bool {
        self.authorization_header_name.as_deref().is_none_or(|name| name.eq_ignore_ascii_case("authorization"))
    }

    pub fn sign(&self, hop: &mut Hop, stamp: &Stamp, by_key: Option<&str>) -> Result<Option<KeyRequest>> {
        let unknown = || Error::option("httpSignature", format!("has an unknown algorithm: {:?}", self.algorithm));
        let (kind, hash) = self.algorithm.split_once('-').ok_or_else(unknown)?;
        let algorithm = Algorithm::named(hash).filter(|name| *name != Algorithm::Md5).ok_or_else(unknown)?;
        if !hop.headers.has("date") {
            hop.headers.set("Date", httpdate::fmt_http_date(stamp.time()));
        }
        let names = self.headers.clone().unwrap_or_else(|| vec!["date".into()]);
        let lines = names.iter().map(|name| self.line(hop, &name.to_ascii_lowercase())).collect::<Result<Vec<_>>>()?;
        let text = lines.join("\n");
        let signature = match (kind, by_key) {
            ("hmac", _) => base64(algorithm.hmac(&self.secret, text)),
            (_, Some(signature)) => signature.to_owned(),
            (_, None) => return Ok(Some(KeyRequest { scheme: "httpSignature", hash: hash.into(), text })),
        };
        let [key_id, algorithm, names, signature] =
            [&self.key_id, &self.algorithm, &names.join(" "), &signature].map(|text| quoted(text));
        let value = format!("Signature keyId={key_id},algorithm={algorithm},headers={names},signature={signature}");
        hop.headers.set(self.authorization_header_name.as_deref().unwrap_or("Authorization"), value);
        Ok(None)
    }

    fn line(&self, hop: &Hop, name: &str) -> Result<String> {
        let (method, path) = (hop.method.as_str(), hop.target.path());
        let value = match name {
            "request-line" => {
                return Ok(format!("{method} {path} HTTP/{}", self.http_version.as_deref().unwrap_or("1.1")));
            }
            "(request-target)" => format!("{} {path}", method.to_ascii_lowercase()),
            _ if hop.headers.has(name) => hop.headers.all(name).collect::<Vec<_>>().join(", "),
            "host" => hop.target.authority().to_owned(),
            _ => return Err(Error::option("httpSignature", format!("cannot sign {name}: it was not in the request"))),
        };
        Ok(format!("{name}: {value}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::hop;

    /// draft-cavage-http-signatures-12, appendix C.2.
    #[test]
    fn the_signing_string_matches_the_draft() {
        let mut hop =
            hop("POST", "http://example.com/foo?param=value&pet=dog", &[("Date", "Sun, 05 Jan 2014 21:31:40 GMT")]);
        let headers = Some(["(request-target)", "host", "date"].map(Into::into).to_vec());
        let options = Options { algorithm: "rsa-sha256".into(), headers, ..Options::default() };
        assert_eq!(
            options.sign(&mut hop, &Stamp::at(None), None).unwrap().unwrap().text,
            "(request-target): post /foo?param=value&pet=dog\nhost: example.com\ndate: Sun, 05 Jan 2014 21:31:40 GMT"
        );
    }
}
