//! Request headers, in the caller's order and spelling.

use std::sync::Arc;

use http::{HeaderMap, HeaderName, HeaderValue};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// The list is copied only when it is changed, so cloning a hop is cheap.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Headers(Arc<Vec<(String, String)>>);

impl From<Vec<(String, String)>> for Headers {
    fn from(pairs: Vec<(String, String)>) -> Self {
        Self(Arc::new(pairs))
    }
}

impl Headers {
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    pub fn all<'a>(&'a self, wanted: &str) -> impl Iterator<Item = &'a str> {
        self.iter().filter(move |(name, _)| name.eq_ignore_ascii_case(wanted)).map(|(_, value)| value)
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.all(name).next()
    }

    pub fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    /// Replaces every value of the name, keeping the spelling and place of the first.
    pub fn set(&mut self, name: &str, value: impl Into<String>) {
        let mut value = Some(value.into());
        let pairs = Arc::make_mut(&mut self.0);
        pairs.retain_mut(|pair| !pair.0.eq_ignore_ascii_case(name) || value.take().map(|new| pair.1 = new).is_some());
        pairs.extend(value.map(|value| (name.to_owned(), value)));
    }

    pub fn append(&mut self, name: &str, value: String) {
        Arc::make_mut(&mut self.0).push((name.to_owned(), value));
    }

    pub fn remove(&mut self, unwanted: &str) {
        self.remove_where(|name| name.eq_ignore_ascii_case(unwanted));
    }

    pub fn remove_where(&mut self, unwanted: impl Fn(&str) -> bool) {
        if self.iter().any(|(name, _)| unwanted(name)) {
            Arc::make_mut(&mut self.0).retain(|(name, _)| !unwanted(name));
        }
    }

    /// The headers as hyper takes them. Fails on a name or value that could inject another header.
    pub fn encode(&self) -> Result<HeaderMap> {
        // Room for the headers that the transport adds.
        let mut map = HeaderMap::try_with_capacity(self.0.len() + 3).map_err(|_| too_many())?;
        for (name, value) in self.iter() {
            let encoded_name = HeaderName::from_bytes(name.as_bytes()).map_err(|_| {
                Error::coded("ERR_INVALID_HTTP_TOKEN", format!("Header name must be a valid HTTP token [{name:?}]"))
            })?;
            let encoded_value = encode_value(value).ok_or_else(|| {
                Error::coded("ERR_INVALID_CHAR", format!("Invalid character in header content [{name:?}]"))
            })?;
            map.try_append(encoded_name, encoded_value).map_err(|_| too_many())?;
        }
        Ok(map)
    }
}

/// The headers that a caller's function changed, each with all its values. One without values was removed.
#[derive(Deserialize, Default)]
pub struct Edits(Vec<(String, Vec<String>)>);

impl Edits {
    pub fn apply(self, headers: &mut Headers) {
        for (name, values) in self.0 {
            headers.remove(&name);
            values.into_iter().for_each(|value| headers.append(&name, value));
        }
    }
}

fn too_many() -> Error {
    Error::option("headers", "has too many entries")
}

/// Header text is Latin-1, as in Node.
pub fn encode_value(text: &str) -> Option<HeaderValue> {
    if text.is_ascii() {
        return HeaderValue::from_str(text).ok();
    }
    let bytes: Option<Vec<u8>> = text.chars().map(|c| u8::try_from(c).ok()).collect();
    HeaderValue::from_bytes(&bytes?).ok()
}

pub fn latin1(bytes: &[u8]) -> String {
    bytes.iter().copied().map(char::from).collect()
}

pub fn is_one_of(name: &str, names: &[impl AsRef<str>]) -> bool {
    names.iter().any(|candidate| candidate.as_ref().eq_ignore_ascii_case(name))
}

/// Whether the header may tell the server who is calling. Unknown names are judged by their words,
/// as APIs invent their own (`X-Api-Key`, `Private-Token`).
pub fn is_credential(name: &str) -> bool {
    const WORDS: [&str; 10] =
        ["auth", "cookie", "token", "key", "secret", "session", "password", "credential", "signature", "jwt"];
    let name = name.to_ascii_lowercase();
    WORDS.iter().any(|word| name.contains(word))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    #[test]
    fn set_keeps_the_first_spelling_and_drops_repeats() {
        let pairs = [("Accept", "a"), ("x", "1"), ("accept", "b")].map(|(n, v)| (n.to_owned(), v.to_owned()));
        let mut headers = Headers::from(pairs.to_vec());
        headers.set("ACCEPT", "c");
        assert_eq!(headers.iter().collect::<Vec<_>>(), [("Accept", "c"), ("x", "1")]);
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn a_value_is_refused_or_sent_as_it_is(value in "[\\x00-\\u{101}]{0,6}") {
            if let Some(encoded) = encode_value(&value) {
                prop_assert!(!value.contains(['\r', '\n', '\0']));
                prop_assert_eq!(latin1(encoded.as_bytes()), value);
            }
        }
    }
}
