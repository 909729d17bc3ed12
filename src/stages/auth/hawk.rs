//! Hawk request authentication.

use serde::{Deserialize, Serialize};

use super::Stamp;
use super::encoding::quoted;
use crate::message::hash::{Algorithm, base64};
use crate::message::hop::Hop;

#[derive(Serialize, Deserialize, Default)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct Options {
    id: String,
    key: Vec<u8>,
    algorithm: String,
    timestamp: Option<String>,
    localtime_offset_msec: f64,
    nonce: Option<String>,
    ext: Option<String>,
    app: Option<String>,
    dlg: Option<String>,
    hash: Option<String>,
    payload: Option<Vec<u8>>,
    content_type: String,
}

impl Options {
    pub fn sign(&self, hop: &mut Hop, stamp: &Stamp) {
        let algorithm =
            Algorithm::named(&self.algorithm).filter(|name| matches!(name, Algorithm::Sha1 | Algorithm::Sha256));
        // As in request, unusable credentials make an empty header, which the server then refuses.
        let Some(algorithm) = algorithm.filter(|_| !self.id.is_empty() && !self.key.is_empty()) else {
            return hop.headers.set("Authorization", "");
        };
        let now = || (((stamp.milliseconds as f64 + self.localtime_offset_msec) / 1000.0) as u64).to_string();
        let timestamp = self.timestamp.clone().unwrap_or_else(now);
        let nonce = self.nonce.clone().unwrap_or_else(|| hex::encode(&stamp.nonce[..6]));
        let hash = self.hash.clone().or_else(|| {
            let media_type = self.content_type.split(';').next()?.trim().to_ascii_lowercase();
            Some(base64(
                algorithm
                    .digest([&b"hawk.1.payload"[..], media_type.as_bytes(), self.payload.as_ref()?, b""].join(&b'\n')),
            ))
        });

        let (target, port) = (&hop.target, hop.target.port().to_string());
        let ext = self.ext.as_deref().unwrap_or_default().replace('\\', "\\\\").replace('\n', "\\n");
        let mut lines =
            vec!["hawk.1.header", &timestamp, &nonce, hop.method.as_str(), target.path(), target.hostname()];
        lines.extend([&port, hash.as_deref().unwrap_or_default(), &ext]);
        lines.extend(self.app.iter().flat_map(|app| [app, self.dlg.as_deref().unwrap_or_default()]));
        let mac = base64(algorithm.hmac(&self.key, lines.join("\n") + "\n"));

        let fields = [
            ("id", Some(&self.id)),
            ("ts", Some(&timestamp)),
            ("nonce", Some(&nonce)),
            ("hash", hash.as_ref()),
            ("ext", self.ext.as_ref()),
            ("mac", Some(&mac)),
            ("app", self.app.as_ref()),
            ("dlg", self.app.as_ref().and(self.dlg.as_ref())),
        ];
        let fields: Vec<_> =
            fields.into_iter().filter_map(|(name, value)| Some(format!("{name}={}", quoted(value?)))).collect();
        hop.headers.set("Authorization", format!("Hawk {}", fields.join(", ")));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::hop;

    /// The example of Hawk's own description.
    fn header(method: &str, payload: Option<&str>) -> String {
        let options = Options {
            id: "dh37fgj492je".into(),
            key: "werxhqb98rpaxn39848xrunpaw3489ruxnpa98w4rxn".into(),
            algorithm: "sha256".into(),
            timestamp: Some("1353832234".into()),
            nonce: Some("j4h3g2".into()),
            ext: Some("some-app-ext-data".into()),
            payload: payload.map(Into::into),
            content_type: "text/plain".into(),
            ..Options::default()
        };
        let mut hop = hop(method, "http://example.com:8000/resource/1?b=1&a=2", &[]);
        options.sign(&mut hop, &Stamp::at(None));
        hop.headers.get("authorization").unwrap().to_owned()
    }

    #[test]
    fn matches_the_published_examples() {
        assert!(header("GET", None).ends_with(r#"mac="6R4rV5iE+NPoym+WwjeHzjAGXUtLNIxmo1vpMofpLAE=""#));
        assert!(header("POST", Some("Thank you for flying Hawk")).ends_with(
            r#"hash="Yi9LfIIFRtBEPt74PVmbTF/xVAwPn7ub15ePICfgnuY=", ext="some-app-ext-data", mac="aSe1DERmZuRl3pI36/9BdZmnErTw3sNzOOAUlfeKjVw=""#
        ));
    }
}
