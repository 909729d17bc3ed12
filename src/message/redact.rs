//! What may be printed: no login, no query value, and no character that a terminal obeys.
//! lib/engine/redact.js applies the same functions to JavaScript's values.

use super::headers::{is_credential, is_one_of};

const HIDDEN: &str = "[redacted]";
const SLASHES: [char; 2] = ['/', '\\'];

/// Whether all that is kept under this name, in headers, options, forms or JSON, is hidden.
pub fn is_secret(name: &str) -> bool {
    is_credential(name) || is_one_of(name, &["pass", "passphrase", "pwd", "pfx", "bearer", "aws", "hawk", "jar", "har"])
}

/// Redacts one URL or relative reference, as it was typed.
pub fn url(text: &str) -> String {
    let start = authority_start(text).unwrap_or(0);
    let rest = &text[start..];
    let authority = &rest[..rest.find(['/', '\\', '?', '#']).unwrap_or(rest.len())];
    let login_end = authority.rfind('@');
    let host = &authority[login_end.map_or(0, |at| at + 1)..];
    // If the text after the colon is no port, it may be the start of a password that holds `/`, `?` or `#`.
    let after_literal = host.rsplit(']').next().unwrap_or(host);
    let has_bad_port = after_literal.split_once(':').is_some_and(|(name, port)| {
        name != "unix" && (port.is_empty() || !port.bytes().all(|byte| byte.is_ascii_digit()))
    });
    hide(text, start, if has_bad_port { rest.rfind('@') } else { login_end })
}

/// Redacts a proxy, or a URL that could not be read. It may lack its scheme, and any `@` may be the end of its login.
pub fn proxy(text: &str) -> String {
    let start =
        authority_start(text).filter(|&start| text[..start].ends_with("://") || &text[..start] == "//").unwrap_or(0);
    hide(text, start, text[start..].rfind('@'))
}

/// Redacts one line of prose, with any number of URLs in it.
pub fn message(text: &str) -> String {
    escape_controls(&map_words(text, |word| hide_url_in(word).unwrap_or_else(|| word.to_owned())))
}

/// Hides the values of a call's own query in a text that may echo it. `query` starts with its `?`.
pub fn echoed_query(text: &str, query: &str) -> String {
    // Pair by pair as well, since an echo may escape the `&`.
    let pairs = query.get(1..).unwrap_or_default().split('&').filter(|pair| pair.contains('='));
    pairs.fold(text.replace(query, &url(query)), |text, pair| text.replace(pair, &url(&format!("?{pair}"))[1..]))
}

/// Redacts lines that may also hold a form or JSON, such as a body or a stack. The line feeds are kept.
pub fn text(text: &str) -> String {
    let words =
        map_words(&hide_json_secrets(text), |word| hide_url_in(word).unwrap_or_else(|| hide_form_secrets(word)));
    words.split('\n').map(escape_controls).collect::<Vec<_>>().join("\n")
}

/// Redacts the value of a header or of an option.
pub fn field(name: &str, value: &str) -> String {
    const URLS: [&str; 9] =
        ["uri", "url", "baseurl", "href", "path", "search", "location", "content-location", "referer"];
    if is_secret(name) {
        HIDDEN.into()
    } else if name.eq_ignore_ascii_case("proxy") {
        proxy(value)
    } else if is_one_of(name, &URLS) || name.is_empty() && authority_start(value).is_some() {
        url(value)
    } else {
        text(value)
    }
}

/// Writes control characters, and those that reorder or break a line, in the notation of JavaScript's strings.
pub fn escape_controls(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\n' | '\r' | '\t' => escaped.extend(character.escape_default()),
            _ if character.is_control() => escaped += &format!("\\x{:02x}", character as u32),
            '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => escaped += &format!("\\u{:04x}", character as u32),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// Where the authority begins: after `scheme://` or `//`, with the slashes as sloppy or as escaped as they come.
fn authority_start(text: &str) -> Option<usize> {
    let slashes = text.find(['/', '\\', '?', '#', '@'])?;
    let (scheme, rest) = text.split_at(slashes);
    let is_scheme = scheme.trim().is_empty() || scheme.strip_suffix(':').is_some_and(|name| !name.contains(':'));
    let after = rest.trim_start_matches(SLASHES);
    // `file:///a@b` has an empty authority.
    let start = if rest.starts_with("///") { slashes + 2 } else { text.len() - after.len() };
    (is_scheme && rest.len() - after.len() >= 2).then_some(start)
}

/// Hides the login and the query's values. `login_end` counts from `start`.
fn hide(text: &str, start: usize, login_end: Option<usize>) -> String {
    let (scheme, rest) = text.split_at(start);
    let shown = match login_end.map(|at| rest.split_at(at)) {
        None => hide_values(rest),
        // This `@` may lie in a query, and then what follows it is a value.
        Some((login, _)) if login.split_once(['?', '#']).is_some_and(|(_, after)| after.contains('=')) => "***".into(),
        Some((_, rest)) => format!("***{}", hide_values(rest)),
    };
    escape_controls(&[scheme, &shown].concat())
}

/// Keeps only the names of a query. A fragment or a part without a name may be a token, so it is hidden whole.
fn hide_values(text: &str) -> String {
    let (text, fragment) = text.split_once('#').map_or((text, ""), |(text, _)| (text, "#…"));
    let Some((path, query)) = text.split_once('?') else { return [text, fragment].concat() };
    let pairs = query.split('&').map(|pair| match pair.split_once('=') {
        _ if pair.is_empty() => String::new(),
        // A part that ends in `=` may be a token in base64, and not a name.
        Some((name, value)) if !value.trim_matches('=').is_empty() => format!("{name}=…"),
        _ => "…".into(),
    });
    format!("{path}?{}{fragment}", pairs.collect::<Vec<_>>().join("&"))
}

fn map_words(text: &str, change: impl Fn(&str) -> String) -> String {
    let is_gap = |character: char| character.is_ascii_whitespace() || "\"<>".contains(character);
    let pieces = text.split_inclusive(is_gap).map(|piece| {
        let word = piece.trim_end_matches(is_gap);
        change(word) + &piece[word.len()..]
    });
    pieces.collect()
}

fn hide_url_in(word: &str) -> Option<String> {
    let query = word.find('?').filter(|&at| word[at..].contains('=') || word[..at].contains('/'));
    let slashes = [":/", ":\\/"].into_iter().filter_map(|mark| word.find(mark)).min();
    match slashes.or(word.starts_with("//").then_some(0)).filter(|&at| query.is_none_or(|query| at < query)) {
        Some(at) => {
            // A list may hold several URLs with nothing but a comma between them.
            let (list, values) = word[at..].split_at(query.unwrap_or(word.len()) - at);
            let mut urls: Vec<_> = list.split(",http").map(str::to_owned).collect();
            *urls.last_mut()? += values;
            let urls: Vec<_> = urls.iter().map(|text| url(text)).collect();
            Some(hide_form_secrets(&word[..at]) + &urls.join(",http"))
        }
        None if has_login(word) => Some(url(word)),
        None => query.map(|at| hide_form_secrets(&word[..at]) + &hide_values(&word[at..])),
    }
}

/// `user:password@host`, which no scheme marks as a URL. Without the colon it is a mail address.
fn has_login(word: &str) -> bool {
    word.split(['/', '?']).next().and_then(|start| start.rsplit_once('@')).is_some_and(|(login, _)| login.contains(':'))
}

fn hide_form_secrets(word: &str) -> String {
    let pairs = word.split('&').map(|pair| match pair.split_once('=') {
        Some((name, _)) if is_secret(name) => format!("{name}={HIDDEN}"),
        _ => pair.to_owned(),
    });
    pairs.collect::<Vec<_>>().join("&")
}

/// Hides the string values of secret names. The text need not be valid JSON, and may be cut short.
fn hide_json_secrets(mut rest: &str) -> String {
    let mut shown = String::with_capacity(rest.len());
    while let Some(end) = rest.find('"') {
        let (name, after) = (&rest[..end], &rest[end + 1..]);
        shown += &rest[..=end];
        let is_name = name.chars().all(|character| character.is_alphanumeric() || "_.-".contains(character));
        let value = after.trim_start().strip_prefix(':').and_then(|value| value.trim_start().strip_prefix('"'));
        rest = match value.filter(|_| is_name && is_secret(name)) {
            Some(value) => {
                shown += &format!(":\"{HIDDEN}\"");
                after_string(value)
            }
            None => after,
        };
    }
    shown + rest
}

fn after_string(text: &str) -> &str {
    let mut characters = text.chars();
    while let Some(character) = characters.next() {
        match character {
            '"' => break,
            '\\' => drop(characters.next()),
            _ => {}
        }
    }
    characters.as_str()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    #[test]
    fn a_url_keeps_what_tells_it_from_others() {
        for (typed, shown) in [
            ("https://me:pw@h:8/a?x=1&y&&z=a=b#top", "https://***@h:8/a?x=…&…&&z=…#…"),
            ("http://h:8/@scope/name?to=a@b.test", "http://h:8/@scope/name?to=…"),
            ("http://[::1]/@a", "http://[::1]/@a"),
            ("http://unix:/run/a@b.sock:/x", "http://unix:/run/a@b.sock:/x"),
            ("file:///lib/@scope/a.js:1:2", "file:///lib/@scope/a.js:1:2"),
            ("http://me:p/w@h/", "http://***@h/"),
            ("/next?dG9rZW4=", "/next?…"),
        ] {
            assert_eq!(url(typed), shown);
        }
        assert_eq!(proxy("me:12#3@p.test:3128"), "***@p.test:3128");
        assert_eq!(proxy("http://h:x/?to=a@b.test&sig=1"), "http://***");
    }

    #[test]
    fn prose_loses_only_its_secrets() {
        for (line, shown) in [
            ("Why? a=b, me@h and C:\\a stay", "Why? a=b, me@h and C:\\a stay"),
            ("Cannot GET /a?sig=1 <//me@h/>", "Cannot GET /a?sig=… <//***@h/>"),
            (r#"{"next":"http:\/\/me:pw@h\/?a=1"}"#, r#"{"next":"http:\/\/***@h\/?a=…"}"#),
            ("to me:pw@h:1/?a=1", "to ***@h:1/?a=…"),
            ("http://a:1@h,http://b:2@h", "http://***@h,http://***@h"),
            ("a\x1b[2J\r\n\u{9b}\u{202e}", r"a\x1b[2J\r\n\x9b\u202e"),
        ] {
            assert_eq!(message(line), shown);
        }
        assert_eq!(
            text("a=1&pwd=2\n{\"token\" : \"x\\\"y\",\"b\":\"c\"}"),
            "a=1&pwd=[redacted]\n{\"token\":\"[redacted]\",\"b\":\"c\"}"
        );
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn no_login_or_value_survives(login in "Q[Q:@%é!]{0,6}", value in "Q[Q=?/:@%é',]{0,6}Q", path in "[a/@:]{0,5}") {
            let typed = format!("http://{login}@h/{path}?a={value}&b={value}#{value}");
            for shown in [url(&typed), proxy(&typed), message(&format!("at ({typed})")), text(&typed), field("", &typed)] {
                prop_assert!(!shown.contains('Q'), "{shown}");
            }
        }

        #[test]
        fn no_proxy_password_survives(scheme in "(http://)?", password in "[Q1:@/#?\\\\ ]{0,8}") {
            // Otherwise the user's name would be a scheme.
            let password = if password.starts_with("//") { &password[1..].replace('/', "#") } else { &password };
            let shown = proxy(&format!("{scheme}Q:{password}@p.test:1"));
            prop_assert!(shown.ends_with("***@p.test:1") && !shown.contains('Q'), "{shown}");
        }

        #[test]
        fn any_text_comes_out_printable(line in "(.|[\"\\\\/:@?=&#\x00-\x1f]|key){0,30}") {
            for shown in [url(&line), proxy(&line), message(&line), text(&line).replace('\n', "")] {
                prop_assert!(!shown.contains(char::is_control));
            }
        }
    }
}
