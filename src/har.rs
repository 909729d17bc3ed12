//! The rules for a request that a browser has recorded in HAR. lib/options/har/ turns the entry into options.
//!
//! A browser records the URL, the Cookie header and the body twice: as they were sent, and as parsed lists.
//! What was sent takes precedence. An entry that was written by hand has only the lists.

use percent_encoding::percent_decode_str;
use serde::Deserialize;

use crate::error::{Error, Result};
use crate::message::headers::{Headers, is_one_of, latin1};
use crate::stages::reading::charset;

/// A request has each of these headers only once, so the first value counts.
const SINGLE_HEADERS: [&str; 4] = ["host", "authorization", "content-type", "content-length"];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Head {
    url: String,
    query: Vec<(String, String)>,
    headers: Vec<(String, String)>,
    cookies: Vec<(String, String)>,
}

fn decode(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into()
}

/// Chrome lists a query as it was sent, and Firefox decodes it. Bytes that are not UTF-8 could be listed as anything.
fn is_spelling_of(sent: &str, listed: &str) -> bool {
    let decoded = decode(sent);
    decoded.contains('\u{fffd}') || [sent, &decoded, &decode(&sent.replace('+', " "))].contains(&listed)
}

impl Head {
    /// The names for which the list of the query says more than the URL.
    pub fn names_beyond_url(&self) -> Vec<&str> {
        let query = self.url.split('#').next().and_then(|url| url.split_once('?')).map(|(_, query)| query);
        let is_sent = |(name, value): &&(String, String)| {
            let pairs = query.iter().flat_map(|query| query.split('&'));
            let mut sent = pairs.map(|pair| pair.split_once('=').unwrap_or((pair, "")));
            sent.any(|sent| is_spelling_of(sent.0, name) && is_spelling_of(sent.1, value))
        };
        self.query.iter().filter(|listed| !is_sent(listed)).map(|(name, _)| name.as_str()).collect()
    }

    pub fn headers(&self) -> Headers {
        let mut headers = Headers::default();
        for (name, value) in &self.headers {
            // HTTP/2's pseudo-headers, such as `:authority`, are left out.
            if name.starts_with(':') || is_one_of(name, &SINGLE_HEADERS) && headers.has(name) {
                continue;
            }
            // Browsers record a header's UTF-8 as text, but a header value here has one character for each byte.
            headers.append(name, if is_latin1(value) { value.clone() } else { latin1(value.as_bytes()) });
        }
        let is_sent = |listed: &str| {
            let cookies = headers.all("cookie").flat_map(|line| line.split(';'));
            let mut names = cookies.filter_map(|cookie| cookie.split('=').next()).map(str::trim);
            names.any(|name| name == listed || decode(name) == listed)
        };
        if self.cookies.iter().any(|(name, _)| !name.is_empty() && !is_sent(name)) {
            let cookies: Vec<_> = self.cookies.iter().map(|(name, value)| format!("{name}={value}")).collect();
            headers.set("cookie", cookies.join("; "));
        }
        headers
    }
}

fn is_latin1(text: &str) -> bool {
    text.chars().all(|character| character <= '\u{ff}')
}

/// Gives the bytes of a recorded body, or None if its text has lost some of them.
///
/// `types` joins the entry's type and its Content-Type. `size` is what the entry says was sent. People edit the text and
/// leave the size, so alone it proves nothing. It is exact if it is a Content-Length; Firefox's `bodySize` counts characters.
pub fn recorded_bytes(text: &str, types: &str, size: f64, is_size_exact: bool) -> Result<Option<Vec<u8>>> {
    let lower = types.to_ascii_lowercase();
    let is_text_type = lower.starts_with("text/")
        || ["json", "xml", "javascript", "graphql", "urlencoded", "charset="].iter().any(|word| lower.contains(word));
    let has_controls = || text.contains(|c: char| c.is_control() && !matches!(c, '\t' | '\n' | '\r'));
    // Browsers record binary data with one character for each byte.
    if !is_text_type && is_latin1(text) && text.chars().count() as f64 == size && (is_size_exact || has_controls()) {
        return Ok(Some(text.chars().map(|byte| byte as u8).collect()));
    }
    let bytes = charset::encode(text, types).ok_or_else(|| {
        Error::option("har.postData.text", "holds a character that the charset of its type cannot express")
    })?;
    let length = bytes.len() as f64;
    let lacks_file = lower.starts_with("multipart/") && length < size && has_empty_file(text);
    let is_lossy = size > 0.0 && length != size && (lacks_file || text.contains('\u{fffd}'));
    Ok((!is_lossy).then_some(bytes))
}

fn has_empty_file(multipart: &str) -> bool {
    multipart.split("filename=\"").skip(1).any(|part| {
        let (head, content) = part.split_once("\r\n\r\n").unwrap_or_default();
        !head.starts_with('"') && content.starts_with("\r\n--")
    })
}
