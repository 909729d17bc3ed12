//! The encoding that a document declares: the HTML standard's prescan for a meta tag, and the XML declaration.

use encoding_rs::{Encoding, WINDOWS_1252, X_USER_DEFINED};

/// An attribute's name and value.
type Attribute<'a> = (&'a [u8], &'a [u8]);

pub fn xml_declaration(start: &[u8]) -> Option<&'static Encoding> {
    // Templates often leave a blank line before it.
    let rest = start.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = &rest[..rest.iter().position(|byte| *byte == b'>')?];
    let value = after(declaration, b"encoding")?.trim_ascii_start().strip_prefix(b"=")?.trim_ascii_start();
    encoding_named(quoted(value)?)
}

#[derive(Default)]
pub struct Prescan {
    pub declared: Option<&'static Encoding>,
    pub has_reached_body: bool,
}

impl Prescan {
    /// A tag or comment that the bytes cut short counts for nothing.
    pub fn of(start: &[u8]) -> Self {
        let mut prescan = Self::default();
        let mut rest = Some(start);
        while let Some(bytes) = rest.filter(|_| prescan.declared.is_none()) {
            rest = after(bytes, b"<").and_then(|markup| prescan.read(markup));
        }
        prescan
    }

    /// Reads what a `<` opens, and returns what follows it.
    fn read<'a>(&mut self, markup: &'a [u8]) -> Option<&'a [u8]> {
        match markup {
            // The dashes that open a comment may also close it.
            [b'!', b'-', b'-', ..] => after(markup, b"-->"),
            [b'/', letter, ..] | [letter, ..] if letter.is_ascii_alphabetic() => self.read_tag(markup),
            [b'!' | b'/' | b'?', ..] => after(markup, b">"),
            _ => Some(markup),
        }
    }

    fn read_tag<'a>(&mut self, tag: &'a [u8]) -> Option<&'a [u8]> {
        let is_meta = tag.get(..5).is_some_and(|start| {
            start[..4].eq_ignore_ascii_case(b"meta") && (start[4].is_ascii_whitespace() || start[4] == b'/')
        });
        let (name, rest) = if is_meta { tag.split_at(4) } else { split_before(tag, ends_word)? };
        let (attributes, rest) = attributes(rest)?;
        self.has_reached_body |= name.eq_ignore_ascii_case(b"body");
        if is_meta {
            self.declared = declared_by_meta(&attributes);
        }
        Some(rest)
    }
}

/// A tag's attributes, and what follows the tag.
fn attributes(mut rest: &[u8]) -> Option<(Vec<Attribute<'_>>, &[u8])> {
    let mut found = Vec::new();
    loop {
        (_, rest) = split_before(rest, |byte| !byte.is_ascii_whitespace() && byte != b'/')?;
        if let Some(following) = rest.strip_prefix(b">") {
            return Some((found, following));
        }
        // A name may start with `=`.
        let (tail, _) = split_before(&rest[1..], |byte| ends_word(byte) || byte == b'/' || byte == b'=')?;
        let (name, following) = rest.split_at(1 + tail.len());
        let value;
        (value, rest) = match following.trim_ascii_start().strip_prefix(b"=").map(<[u8]>::trim_ascii_start) {
            Some(text @ [b'"' | b'\'', ..]) => quoted(text).map(|value| (value, &text[value.len() + 2..]))?,
            Some(text) => split_before(text, ends_word)?,
            None => (&[][..], following),
        };
        found.push((name, value));
    }
}

fn declared_by_meta(attributes: &[Attribute<'_>]) -> Option<&'static Encoding> {
    let value_of =
        |wanted: &[u8]| attributes.iter().find(|(name, _)| name.eq_ignore_ascii_case(wanted)).map(|(_, value)| *value);
    if let Some(label) = value_of(b"charset") {
        return encoding_named(label);
    }
    value_of(b"http-equiv").filter(|header| header.eq_ignore_ascii_case(b"content-type"))?;
    let mut content = value_of(b"content")?;
    let value = loop {
        content = after(content, b"charset")?.trim_ascii_start();
        if let Some(value) = content.strip_prefix(b"=") {
            break value.trim_ascii_start();
        }
    };
    encoding_named(match value {
        [b'"' | b'\'', ..] => quoted(value)?,
        _ => value.split(|byte| byte.is_ascii_whitespace() || *byte == b';').next()?,
    })
}

/// A document whose declaration could be read as ASCII is not UTF-16, whatever it says.
fn encoding_named(label: &[u8]) -> Option<&'static Encoding> {
    let encoding = Encoding::for_label_no_replacement(label)?;
    Some(if encoding == X_USER_DEFINED { WINDOWS_1252 } else { encoding.output_encoding() })
}

fn ends_word(byte: u8) -> bool {
    byte.is_ascii_whitespace() || byte == b'>'
}

fn split_before(bytes: &[u8], is_end: impl Fn(u8) -> bool) -> Option<(&[u8], &[u8])> {
    Some(bytes.split_at(bytes.iter().position(|byte| is_end(*byte))?))
}

fn after<'a>(bytes: &'a [u8], word: &[u8]) -> Option<&'a [u8]> {
    let at = bytes.windows(word.len()).position(|window| window.eq_ignore_ascii_case(word))?;
    Some(&bytes[at + word.len()..])
}

/// What stands between the quote that opens the bytes and its partner.
fn quoted(bytes: &[u8]) -> Option<&[u8]> {
    let [quote @ (b'"' | b'\''), rest @ ..] = bytes else { return None };
    Some(split_before(rest, |byte| byte == *quote)?.0)
}

#[cfg(test)]
mod tests {
    use encoding_rs::GBK;
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn a_declaration_is_found_amid_any_bytes(
            before in proptest::collection::vec(prop_oneof![0..b'<', b'='..=u8::MAX], 0..200),
            after: Vec<u8>, space in " {0,2}", quote in "'?"
        ) {
            let tag = format!("<meta http-equiv=Content-Type content=\"a/b;charset{space}={space}{quote}GBK{quote}\">");
            prop_assert_eq!(Prescan::of(&[&before, tag.as_bytes(), &after].concat()).declared, Some(GBK));
        }

        #[test]
        fn more_bytes_never_change_a_verdict(
            page in "(<meta |<p |<!--|-->|charset=|gbk|big5|[<>/='\" ]){0,30}", cut in 0..200usize
        ) {
            let early = Prescan::of(&page.as_bytes()[..cut.min(page.len())]).declared;
            prop_assert!(early.is_none() || early == Prescan::of(page.as_bytes()).declared);
        }
    }
}
