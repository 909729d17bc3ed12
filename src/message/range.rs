//! Byte ranges (RFC 9110, section 14), and the checks that keep two of them from being spliced wrongly.

use std::ops::Range;

use http::HeaderValue;
use http::header::{CONTENT_ENCODING, CONTENT_RANGE, DATE, ETAG, LAST_MODIFIED};

use crate::error::{Error, Result};
use crate::message::dates;
use crate::message::headers::is_one_of;
use crate::message::hop::Hop;
use crate::message::response::Head;

pub const PRECONDITIONS: [&str; 5] =
    ["if-none-match", "if-modified-since", "if-match", "if-unmodified-since", "if-range"];

/// The range that a 206 says it holds, and the total length if the server knows it.
pub fn content_range(head: &Head) -> Option<(Range<u64>, Option<u64>)> {
    let (unit, rest) = head.text(CONTENT_RANGE)?.split_once(' ')?;
    let (range, total) = rest.split_once('/')?;
    let (first, last) = range.split_once('-')?;
    let range = number(first)?..number(last)?.checked_add(1)?;
    let total = if total == "*" { None } else { Some(number(total)?) };
    let is_inside = !range.is_empty() && total.is_none_or(|total| range.end <= total);
    (unit.eq_ignore_ascii_case("bytes") && is_inside).then_some((range, total))
}

/// Whether the response refuses a range because the resource has exactly this length.
pub fn ends_at(head: &Head, length: u64) -> bool {
    head.status == 416 && head.text(CONTENT_RANGE) == Some(&format!("bytes */{length}"))
}

/// The part of a body that a Range header asks for, when it is one satisfiable range.
pub fn requested(header: &str, total: u64) -> Option<Range<u64>> {
    let range = match header.trim().strip_prefix("bytes=")?.split_once('-')? {
        ("", suffix) => total.saturating_sub(number(suffix)?)..total,
        (first, "") => number(first)?..total,
        (first, last) => number(first)?..number(last)?.saturating_add(1).min(total),
    };
    (!range.is_empty()).then_some(range)
}

pub fn misplaced() -> Error {
    Error::resource_changed("its Content-Range is not the one asked for")
}

fn number(text: &str) -> Option<u64> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok())?
}

/// What identifies the exact bytes of a response, so that more of them can be asked for.
#[derive(PartialEq)]
pub struct Representation {
    if_range: String,
    validators: [Option<HeaderValue>; 2],
    codings: Vec<String>,
}

impl Representation {
    /// None when the response has no strong validator.
    pub fn of(head: &Head) -> Option<Self> {
        let validators = [ETAG, LAST_MODIFIED].map(|name| head.headers.get(name).cloned());
        Some(Self { if_range: strong_validator(head)?.to_owned(), validators, codings: codings(head) })
    }

    /// Whether the bytes are compressed, which a server may have done after cutting the range.
    pub fn is_encoded(&self) -> bool {
        !self.codings.is_empty()
    }

    /// Whether only a date identifies the bytes. Another file may well have the same date.
    pub fn is_known_by_date(&self) -> bool {
        !is_entity_tag(&self.if_range)
    }

    /// The hop that asks for more. `last` is inclusive; without it, the rest.
    pub fn request(&self, hop: &Hop, first: u64, last: Option<u64>) -> Hop {
        let mut hop = hop.clone();
        hop.headers.remove_where(|name| is_one_of(name, &PRECONDITIONS));
        hop.headers.set("range", format!("bytes={first}-{}", last.map(|last| last.to_string()).unwrap_or_default()));
        hop.headers.set("if-range", &self.if_range);
        hop
    }

    /// Checks that the head is a range of these same bytes, and gives its Content-Range.
    pub fn verify(&self, head: &Head) -> Result<(Range<u64>, Option<u64>)> {
        let changed = |how: String| Err(Error::resource_changed(how).with_status(head.status));
        if head.status != 206 {
            return changed(format!("a request for a range was answered with status {}", head.status));
        }
        for (name, before) in [ETAG, LAST_MODIFIED].into_iter().zip(&self.validators) {
            let now = head.headers.get(&name);
            // A 206 may leave out what If-Range has vouched for (section 15.3.7), but never its ETag.
            if now != before.as_ref() && (now.is_some() || name == ETAG) {
                return changed(format!("its {name} is different"));
            }
        }
        // Servers that compress on the fly keep the validators, and serve ranges of the file as it is.
        if codings(head) != self.codings {
            return changed(format!("its {CONTENT_ENCODING} is different"));
        }
        content_range(head).map_or_else(|| changed("a range came without a usable Content-Range".into()), Ok)
    }
}

/// What If-Range may hold (section 13.1.5): a strong entity tag or, where there is no tag, a strong date.
fn strong_validator(head: &Head) -> Option<&str> {
    match head.text(ETAG) {
        Some(tag) if tag.starts_with("W/") || tag.starts_with("w/") => None,
        Some(tag) if is_entity_tag(tag) => Some(tag),
        _ => {
            // Within the second of its date, a resource can change again and keep that date (section 8.8.2.2).
            let modified = head.text(LAST_MODIFIED)?;
            (dates::date(head.text(DATE)?)? >= dates::date(modified)? + 1000).then_some(modified)
        }
    }
}

fn is_entity_tag(text: &str) -> bool {
    text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).is_some_and(|opaque| !opaque.contains('"'))
}

pub fn codings(head: &Head) -> Vec<String> {
    head.list(CONTENT_ENCODING).map(str::to_ascii_lowercase).filter(|name| name != "identity").collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{head, seeded};

    #[test]
    fn the_three_forms_of_a_range_are_read() {
        let read = |header| requested(header, 10);
        assert_eq!([read("bytes=2-4"), read("bytes=7-"), read("bytes=-3")], [Some(2..5), Some(7..10), Some(7..10)]);
        assert_eq!([read("bytes=10-"), read("bytes=0-1,3-4"), read("bytes=+1-2")], [None, None, None]);
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn a_range_that_is_accepted_lies_inside_the_body(
            a in "[0-9*+ ]{0,3}|1844674407370955161[4-6]", b in "[0-9]{0,3}|1844674407370955161[4-6]", total: u64
        ) {
            if let Some(range) = requested(&format!("bytes={a}-{b}"), total) {
                prop_assert!(range.start < range.end && range.end <= total);
            }
            if let Some((range, length)) = content_range(&head(206, &[("content-range", &format!("bytes {a}-{b}/{total}"))])) {
                prop_assert!(range.start < range.end && range.end <= total && length == Some(total));
            }
        }
    }
}
