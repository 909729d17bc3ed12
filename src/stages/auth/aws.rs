//! AWS Signature versions 2 (as S3 defines it) and 4.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Stamp;
use super::encoding::{canonical_pairs, decode_form, encode, sorted_query};
use crate::error::{Error, Result};
use crate::message::hash::Algorithm::{Sha1, Sha256};
use crate::message::hash::base64;
use crate::message::hop::Hop;

/// The query parameters that version 2 signs.
#[rustfmt::skip]
const SUBRESOURCES: [&str; 25] = [
    "acl", "cors", "delete", "lifecycle", "location", "logging", "notification", "partNumber", "policy", "requestPayment",
    "response-cache-control", "response-content-disposition", "response-content-encoding", "response-content-language",
    "response-content-type", "response-expires", "restore", "tagging", "torrent", "uploadId", "uploads", "versionId",
    "versioning", "versions", "website",
];

/// Proxies and the transport may change these, so version 4 leaves them out.
#[rustfmt::skip]
const UNSIGNED_HEADERS: [&str; 8] = [
    "authorization", "connection", "expect", "proxy-authorization", "range", "transfer-encoding", "user-agent",
    "x-amzn-trace-id",
];

#[derive(Serialize, Deserialize, Default)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct Options {
    key: String,
    secret: String,
    session: Option<String>,
    is_version4: bool,
    bucket: Option<String>,
    service: Option<String>,
    region: Option<String>,
}

impl Options {
    pub fn sign(&self, hop: &mut Hop, stamp: &Stamp) -> Result<()> {
        if let Some(token) = &self.session {
            hop.headers.set("x-amz-security-token", token);
        }
        let authorization = if self.is_version4 { self.version4(hop, stamp)? } else { self.version2(hop, stamp) };
        hop.headers.set("authorization", authorization);
        Ok(())
    }

    fn version2(&self, hop: &mut Hop, stamp: &Stamp) -> String {
        hop.headers.set("date", httpdate::fmt_http_date(stamp.time()));
        let header = |name| hop.headers.get(name).unwrap_or_default();
        let date = if hop.headers.has("x-amz-date") { "" } else { header("date") };
        let (_, amazon_headers) =
            canonical_headers(hop, |name| name.starts_with("x-amz-"), |value| value.trim().into());
        let (path, query) = hop.target.path_and_query();
        let is_signed = |pair: &&str| SUBRESOURCES.contains(&pair.split('=').next().unwrap_or_default());
        let decoded =
            |pair: &str| String::from_utf8_lossy(&decode_form(pair.trim_end_matches('=').as_bytes())).into_owned();
        let mut subresources: Vec<_> = query.split('&').filter(is_signed).map(decoded).collect();
        subresources.sort();
        let bucket = self.bucket.as_ref().map(|bucket| format!("/{bucket}")).unwrap_or_default();
        let resource =
            [bucket.as_str(), path, if subresources.is_empty() { "" } else { "?" }, &subresources.join("&")].concat();
        let text =
            [hop.method.as_str(), header("content-md5"), header("content-type"), date, &(amazon_headers + &resource)];
        format!("AWS {}:{}", self.key, base64(Sha1.hmac(&self.secret, text.join("\n"))))
    }

    fn version4(&self, hop: &mut Hop, stamp: &Stamp) -> Result<String> {
        let (host_service, host_region) = service_and_region(hop.target.hostname());
        let service = self.service.clone().unwrap_or(host_service);
        let region = self.region.clone().unwrap_or(host_region);
        let is_s3 = service == "s3";
        let payload_hash = match (hop.headers.get("x-amz-content-sha256"), hop.payload.bytes()) {
            (Some(given), _) => given.to_owned(),
            (None, Some(bytes)) => Sha256.hex(bytes),
            (None, None) if is_s3 => "UNSIGNED-PAYLOAD".into(),
            (None, None) => return Err(Error::option("aws", "cannot hash a streamed body; set x-amz-content-sha256")),
        };
        if is_s3 {
            hop.headers.set("x-amz-content-sha256", &payload_hash);
        }
        let time = hop.headers.get("x-amz-date").map_or_else(|| compact_time(stamp), Into::into);
        hop.headers.set("x-amz-date", &time);
        if !hop.headers.has("host") {
            hop.headers.set("host", hop.target.authority());
        }

        // The transport drops a length that stands beside chunks.
        let is_dropped = |name: &str| name == "content-length" && hop.headers.has("transfer-encoding");
        let is_signed = |name: &str| !UNSIGNED_HEADERS.contains(&name) && !is_dropped(name);
        let (names, headers) = canonical_headers(hop, is_signed, collapse_spaces);
        let (path, query) = hop.target.path_and_query();
        let query = sorted_query(canonical_pairs(query.as_bytes()).collect());
        let request = [hop.method.as_str(), &canonical_path(path, is_s3), &query, &headers, &names, &payload_hash];
        let scope = [time.get(..8).unwrap_or_default(), &region, &service, "aws4_request"];
        let text = ["AWS4-HMAC-SHA256", &time, &scope.join("/"), &Sha256.hex(request.join("\n"))].join("\n");
        let key = scope.iter().fold(format!("AWS4{}", self.secret).into_bytes(), |key, part| Sha256.hmac(key, part));
        let (credential, signature) =
            (format!("{}/{}", self.key, scope.join("/")), hex::encode(Sha256.hmac(key, text)));
        Ok(format!("AWS4-HMAC-SHA256 Credential={credential}, SignedHeaders={names}, Signature={signature}"))
    }
}

/// The names joined by semicolons, and a line for each.
fn canonical_headers(hop: &Hop, is_signed: impl Fn(&str) -> bool, tidy: fn(&str) -> String) -> (String, String) {
    let mut sorted = BTreeMap::<String, Vec<String>>::new();
    for (name, value) in hop.headers.iter() {
        sorted.entry(name.to_ascii_lowercase()).or_default().push(tidy(value));
    }
    sorted.retain(|name, _| is_signed(name));
    let lines = sorted.iter().map(|(name, values)| format!("{name}:{}\n", values.join(","))).collect();
    (sorted.into_keys().collect::<Vec<_>>().join(";"), lines)
}

fn collapse_spaces(value: &str) -> String {
    value.split_ascii_whitespace().collect::<Vec<_>>().join(" ")
}

/// S3 signs the key that the path names. Other services sign the normalised path, encoded a second time.
fn canonical_path(path: &str, is_s3: bool) -> String {
    if is_s3 {
        return encode(decode_form(path.as_bytes())).replace("%2F", "/");
    }
    let mut segments = Vec::new();
    for segment in path.split('/') {
        match segment {
            "" | "." => {}
            ".." => drop(segments.pop()),
            _ => segments.push(encode(segment)),
        }
    }
    format!("/{}{}", segments.join("/"), if path.ends_with('/') && !segments.is_empty() { "/" } else { "" })
}

fn service_and_region(host: &str) -> (String, String) {
    const DEFAULT_REGION: &str = "us-east-1";
    let labels = host.trim_end_matches(".cn").strip_suffix(".amazonaws.com").unwrap_or_default();
    let labels: Vec<_> = labels.split('.').filter(|label| *label != "dualstack").collect();
    let (service, region) = match labels[..] {
        [.., "s3"] => ("s3", DEFAULT_REGION),
        [.., last] if last.starts_with("s3-") => ("s3", &last[3..]),
        [.., region, service @ ("es" | "aoss")] | [.., service, region] => (service, region),
        _ => (labels.first().copied().unwrap_or_default(), DEFAULT_REGION),
    };
    (if service == "email" { "ses" } else { service }.into(), region.into())
}

/// `20150830T123600Z`, cut from `Sun, 30 Aug 2015 12:36:00 GMT`.
fn compact_time(stamp: &Stamp) -> String {
    let date = httpdate::fmt_http_date(stamp.time());
    let month = "JanFebMarAprMayJunJulAugSepOctNovDec".find(&date[8..11]).unwrap_or_default() / 3 + 1;
    format!("{}{month:02}{}T{}Z", &date[12..16], &date[5..7], date[17..25].replace(':', ""))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::hop;

    fn authorization(options: &Options, url: &str, seconds: u64) -> String {
        let mut hop = hop("GET", url, &[]);
        options.sign(&mut hop, &Stamp { milliseconds: seconds * 1000, nonce: [0; 16] }).unwrap();
        hop.headers.get("authorization").unwrap().to_owned()
    }

    /// From AWS's Signature Version 4 test suite.
    #[test]
    fn version_4_matches_the_test_suite() {
        let options = Options {
            key: "AKIDEXAMPLE".into(),
            secret: "wJalrXUtnFEMI/K7MDENG+bPxRfiCYEXAMPLEKEY".into(),
            is_version4: true,
            service: Some("service".into()),
            region: Some("us-east-1".into()),
            ..Options::default()
        };
        for (path, signature) in [
            ("/", "5fa00fa31553b73ebf1942676e86291e8372ff2a2260956d9b8aae1d763fbf31"),
            ("/example/..", "5fa00fa31553b73ebf1942676e86291e8372ff2a2260956d9b8aae1d763fbf31"),
            ("/?Param2=value2&Param1=value1", "b97d918cfa904a5beff61c982a1b6f458b799221646efd99d3219ec94cdf2500"),
        ] {
            assert_eq!(
                authorization(&options, &format!("https://example.amazonaws.com{path}"), 1_440_938_160),
                format!(
                    "AWS4-HMAC-SHA256 Credential=AKIDEXAMPLE/20150830/us-east-1/service/aws4_request, \
                     SignedHeaders=host;x-amz-date, Signature={signature}"
                )
            );
        }
    }

    /// S3's published examples write the date with `+0000`, which request never sends; the rest is theirs.
    #[test]
    fn version_2_signs_the_published_string() {
        const SECRET: &str = "wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY";
        let signature = |zone| {
            base64(Sha1.hmac(SECRET, format!("GET\n\n\nTue, 27 Mar 2007 19:36:42 {zone}\n/johnsmith/photos/puppy.jpg")))
        };
        assert_eq!(signature("+0000"), "bWq2s1WEIj+Ydj0vQ697zp+IXMU=");
        let options =
            Options { key: "ID".into(), secret: SECRET.into(), bucket: Some("johnsmith".into()), ..Options::default() };
        let url = "https://johnsmith.s3.amazonaws.com/photos/puppy.jpg?unsigned=1";
        assert_eq!(authorization(&options, url, 1_175_024_202), format!("AWS ID:{}", signature("GMT")));
    }

    #[test]
    fn the_host_names_service_and_region() {
        for (host, service, region) in [
            ("sqs.eu-west-1.amazonaws.com", "sqs", "eu-west-1"),
            ("id.execute-api.cn-north-1.amazonaws.com.cn", "execute-api", "cn-north-1"),
            ("search-x.eu-west-1.es.amazonaws.com", "es", "eu-west-1"),
            ("bucket.s3.amazonaws.com", "s3", "us-east-1"),
            ("bucket.s3-eu-west-1.amazonaws.com", "s3", "eu-west-1"),
            ("iam.amazonaws.com", "iam", "us-east-1"),
            ("localhost", "", "us-east-1"),
        ] {
            assert_eq!(service_and_region(host), (service.into(), region.into()));
        }
    }
}
