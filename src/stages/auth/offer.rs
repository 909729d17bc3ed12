//! Reads WWW-Authenticate.
//!
//! More loosely than RFC 9110: devices leave out commas and quotes, and a strict parser would lock their users out.

use super::encoding::quoted;

const SEPARATORS: [char; 4] = [' ', '\t', ',', ';'];

/// Only these begin a second challenge on a line. Any other bare word may be the rest of an unquoted value.
const SCHEMES: [&str; 5] = ["basic", "bearer", "digest", "negotiate", "ntlm"];

/// One challenge. Names are lower-case.
#[derive(Debug, Clone, PartialEq)]
pub struct Offer {
    pub scheme: String,
    parameters: Vec<Parameter>,
}

#[derive(Debug, Clone, PartialEq)]
struct Parameter {
    name: String,
    value: String,
    /// In quotes, and escaped as the server did it.
    echo: String,
}

impl Offer {
    pub fn get(&self, name: &str) -> Option<&str> {
        self.find(name).map(|parameter| parameter.value.as_str())
    }

    /// The value in the form in which it goes back to the server.
    pub fn echo(&self, name: &str) -> Option<String> {
        self.find(name).map(|parameter| parameter.echo.clone())
    }

    fn find(&self, name: &str) -> Option<&Parameter> {
        self.parameters.iter().find(|parameter| parameter.name == name)
    }
}

pub fn parse(header: &str) -> Vec<Offer> {
    let mut offers: Vec<Offer> = Vec::new();
    let mut rest = header;
    loop {
        let start = rest.trim_start_matches(SEPARATORS);
        if start.is_empty() {
            return offers;
        }
        let is_after_comma = rest[..rest.len() - start.len()].contains(',');
        let (word, after) = start.split_at(start.find(|c| c == '=' || SEPARATORS.contains(&c)).unwrap_or(start.len()));
        let name = word.to_ascii_lowercase();
        rest = after;
        if let Some(text) = after.trim_start().strip_prefix('=') {
            let (value, echo);
            (value, echo, rest) = read_value(text.trim_start());
            if let Some(offer) = offers.last_mut() {
                offer.parameters.push(Parameter { name, value, echo });
            }
        } else if offers.is_empty() || is_after_comma && SCHEMES.contains(&name.as_str()) {
            offers.push(Offer { scheme: name, parameters: Vec::new() });
        }
    }
}

/// The value, its echo, and what follows it.
fn read_value(text: &str) -> (String, String, &str) {
    let Some(inside) = text.strip_prefix('"') else {
        let (token, after) = text.split_at(text.find(SEPARATORS).unwrap_or(text.len()));
        return (token.to_owned(), quoted(token), after);
    };
    let (mut value, mut characters) = (String::new(), inside.chars());
    while let Some(character) = characters.next() {
        let after = characters.as_str();
        match character {
            '"' => return (value, text[..text.len() - after.len()].to_owned(), after),
            // Before anything else a backslash is meant as it stands, as in `DOMAIN\users`.
            '\\' if after.starts_with(['"', '\\']) => value.extend(characters.next()),
            _ => value.push(character),
        }
    }
    let echo = quoted(&value);
    (value, echo, "")
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    #[test]
    fn several_challenges_share_a_line() {
        let offers = parse(r#"Negotiate, Basic realm="a, b", DIGEST Realm = "c" nonce=x/y== ,qop="auth""#);
        assert_eq!(offers.iter().map(|offer| &*offer.scheme).collect::<Vec<_>>(), ["negotiate", "basic", "digest"]);
        assert_eq!(
            [offers[1].get("realm"), offers[2].get("realm"), offers[2].get("nonce")],
            ["a, b", "c", "x/y=="].map(Some)
        );
    }

    #[test]
    fn the_rest_of_an_unquoted_value_begins_no_challenge() {
        let offers = parse("Digest realm=my basic area, qop=auth,auth-int; nonce=n");
        assert_eq!((offers.len(), offers[0].get("nonce")), (1, Some("n")));
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn quoted_values_come_back_whatever_follows(realm in "[a \",=\\\\é]{0,12}", noise in "[a \t\",;=\\\\é\u{a0}]{0,20}") {
            let offers = parse(&format!("Digest realm={}, {noise}", quoted(&realm)));
            prop_assert_eq!(offers[0].get("realm"), Some(&*realm));
            prop_assert_eq!(offers[0].echo("realm"), Some(quoted(&realm)));
        }
    }
}
