//! The directives of Cache-Control.

use crate::message::dates::{MAX_SECONDS, seconds};

/// The directives of a request or a response. Times are in seconds.
#[derive(Debug, Default, Clone, PartialEq)]
pub struct Control {
    pub no_store: bool,
    pub no_cache: bool,
    /// From `no-cache="a, b"`: headers that may not be served again without revalidation.
    pub withheld: Vec<String>,
    pub private: bool,
    pub public: bool,
    pub immutable: bool,
    pub must_revalidate: bool,
    pub proxy_revalidate: bool,
    pub must_understand: bool,
    pub only_if_cached: bool,
    pub max_age: Option<u64>,
    pub s_maxage: Option<u64>,
    pub max_stale: Option<u64>,
    pub min_fresh: Option<u64>,
    pub stale_while_revalidate: Option<u64>,
    pub stale_if_error: Option<u64>,
}

impl Control {
    pub fn parse<'a>(lines: impl Iterator<Item = &'a str>) -> Self {
        let mut control = Self::default();
        for directive in lines.flat_map(split_outside_quotes) {
            control.heed_limits(directive);
            let (name, argument) =
                directive.split_once('=').map_or((directive, None), |(name, value)| (name, Some(value)));
            let argument = argument.map(|text| text.trim().trim_matches('"'));
            // Section 4.2.1: the first occurrence counts, and an unreadable time makes the response stale.
            let set = |slot: &mut Option<u64>| *slot = slot.or(Some(argument.and_then(seconds).unwrap_or(0)));
            match (name.trim().to_ascii_lowercase().as_str(), argument) {
                ("no-cache", Some(names)) if !names.is_empty() => {
                    control.withheld.extend(names.split(',').map(|name| name.trim().into()))
                }
                ("no-cache", _) => control.no_cache = true,
                ("public", _) => control.public = true,
                ("immutable", _) => control.immutable = true,
                ("proxy-revalidate", _) => control.proxy_revalidate = true,
                ("must-understand", _) => control.must_understand = true,
                ("only-if-cached", _) => control.only_if_cached = true,
                ("max-age", _) => set(&mut control.max_age),
                ("s-maxage", _) => set(&mut control.s_maxage),
                ("max-stale", None) => control.max_stale = Some(MAX_SECONDS),
                ("max-stale", _) => set(&mut control.max_stale),
                ("min-fresh", _) => set(&mut control.min_fresh),
                ("stale-while-revalidate", _) => set(&mut control.stale_while_revalidate),
                ("stale-if-error", _) => set(&mut control.stale_if_error),
                _ => {}
            }
        }
        control
    }

    /// Some servers separate directives by semicolons, spaces or other marks. In such text a directive that forbids
    /// caching is obeyed, and one that permits it is ignored.
    fn heed_limits(&mut self, directive: &str) {
        let is_in_word = |character: char| character.is_ascii_alphanumeric() || matches!(character, '-' | '_');
        let mut rest = directive.trim_start();
        let mut is_stray = !rest.starts_with(is_in_word);
        while !rest.is_empty() {
            let (word, after) = rest.split_at(rest.find(|character| !is_in_word(character)).unwrap_or(rest.len()));
            let argument = after.strip_prefix('=');
            let is = |name: &str| word.eq_ignore_ascii_case(name);
            self.no_store |= is("no-store");
            self.private |= is("private");
            self.no_cache |= is("no-cache") && argument.is_none();
            self.must_revalidate |= is("must-revalidate");
            if is_stray && is("max-age") {
                self.max_age.get_or_insert(0);
            }
            let after = argument.map_or(after, |text| past_quoted(text).unwrap_or(text.trim_start_matches(is_in_word)));
            rest = after.trim_start_matches(|character| !is_in_word(character));
            is_stray = true;
        }
    }
}

/// What follows the quoted string that the text starts with, if it does and the quote is closed.
fn past_quoted(text: &str) -> Option<&str> {
    let mut characters = text.strip_prefix('"')?.chars();
    loop {
        match characters.next()? {
            '"' => return Some(characters.as_str()),
            '\\' => _ = characters.next(),
            _ => {}
        }
    }
}

fn split_outside_quotes(line: &str) -> impl Iterator<Item = &str> {
    let (mut is_quoted, mut is_escaped) = (false, false);
    line.split(move |character| {
        let was_escaped = std::mem::replace(&mut is_escaped, false);
        match character {
            '\\' if is_quoted && !was_escaped => is_escaped = true,
            '"' if !was_escaped => is_quoted = !is_quoted,
            _ => {}
        }
        character == ',' && !is_quoted
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::message::dates::date;
    use crate::testing::seeded;

    fn parse(line: &str) -> Control {
        Control::parse([line].into_iter())
    }

    #[test]
    fn times_are_read_strictly() {
        let max_age = |line| parse(line).max_age;
        assert_eq!(["Max-Age=003", "max-age=\"3\"", "max-age=3, max-age=9"].map(max_age), [Some(3); 3]);
        assert_eq!(["max-age=-3", "max-age=3a", "max-age"].map(max_age), [Some(0); 3]);
        assert_eq!(max_age("max-age=99999999999999999999999"), Some(MAX_SECONDS));
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn quoted_text_is_never_a_directive(text in "(public|no-cache|max-age=9|[,= é]|\\\\\"|\\\\\\\\){0,8}") {
            let expected = Control { private: true, no_store: true, ..Control::default() };
            prop_assert_eq!(parse(&format!("private, extension=\"{text}\" , no-store")), expected);
        }

        #[test]
        fn limits_count_however_they_are_parted(
            before in "(public|max-age=9|a=\"b\"|a=\"b)?",
            separators in proptest::array::uniform3("[;, \t|/:]{1,3}"),
        ) {
            let [first, second, third] = separators;
            let control = parse(&format!("{before}{first}No-Store{second}private{third}max-age=9"));
            prop_assert!(control.no_store && control.private && control.max_age.is_some());
        }

        #[test]
        fn no_store_is_seen_whatever_follows(noise in "\\PC{0,30}") {
            let line = format!("no-store,{noise}");
            prop_assert!(parse(&line).no_store);
            prop_assert_eq!(date(&line), None);
        }
    }
}
