//! The `charset` option: turns a body in a legacy encoding into UTF-8.

use async_stream::try_stream;
use bytes::Bytes;
use encoding_rs::{Decoder, Encoding, UTF_8};
use futures_util::TryStreamExt;
use http::header::CONTENT_TYPE;

use crate::error::{Error, Result};
use crate::message::body::Body;
use crate::message::response::Head;
use crate::runtime;

/// How far HTML allows its declaration to be from the start.
const PRESCAN_BYTES: usize = 1024;

#[derive(Clone, Copy)]
pub enum Choice {
    Auto,
    Named(&'static Encoding),
}

impl Choice {
    pub fn parse(label: &str) -> Result<Self> {
        if label.eq_ignore_ascii_case("auto") {
            return Ok(Self::Auto);
        }
        let unknown = || Error::option("charset", format!("is not 'auto' or a known encoding: {label:?}"));
        Encoding::for_label_no_replacement(label.as_bytes()).map(Self::Named).ok_or_else(unknown)
    }
}

pub fn to_utf8(mut body: Body, choice: Choice, head: &Head) -> Body {
    let content_type = head.text(CONTENT_TYPE).unwrap_or_default().to_ascii_lowercase();
    Body::stream(try_stream! {
        let mut start = Vec::new();
        let mut decoder = match choice {
            Choice::Named(encoding) => encoding.new_decoder_with_bom_removal(),
            Choice::Auto => {
                let declared = declared_in(&content_type);
                if declared.is_none() && (content_type.is_empty() || content_type.contains("html")) {
                    while start.len() < PRESCAN_BYTES {
                        let Some(chunk) = body.try_next().await? else { break };
                        start.extend_from_slice(&chunk);
                    }
                }
                // This decoder lets a byte-order mark overrule the declaration.
                declared.or_else(|| declared_by_meta(&start)).unwrap_or(UTF_8).new_decoder()
            }
        };
        let mut input = Some(Bytes::from(start));
        loop {
            let is_last = input.is_none();
            let bytes = input.unwrap_or_default();
            let text;
            (decoder, text) =
                runtime::compute(runtime::is_heavy(bytes.len()), move || convert(decoder, &bytes, is_last)).await?;
            if !text.is_empty() {
                yield text;
            }
            if is_last {
                break;
            }
            input = body.try_next().await?;
        }
    })
}

fn convert(mut decoder: Decoder, input: &[u8], is_last: bool) -> (Decoder, Bytes) {
    let mut text = String::with_capacity(decoder.max_utf8_buffer_length(input.len()).unwrap_or_default());
    // With that much room the decoder takes all of the input.
    let _ = decoder.decode_to_string(input, &mut text, is_last);
    text.shrink_to_fit();
    (decoder, text.into())
}

/// The encoding after `charset=`, in a lower-case Content-Type or meta tag.
fn declared_in(text: &str) -> Option<&'static Encoding> {
    text.split("charset").skip(1).find_map(|rest| {
        let value = rest.trim_start().strip_prefix('=')?.trim_start().trim_start_matches(['"', '\'']);
        let label = value.split(|c: char| c.is_ascii_whitespace() || "\"';/>".contains(c)).next()?;
        Encoding::for_label_no_replacement(label.as_bytes())
    })
}

fn declared_by_meta(start: &[u8]) -> Option<&'static Encoding> {
    let text = String::from_utf8_lossy(&start[..start.len().min(PRESCAN_BYTES)]).to_ascii_lowercase();
    let mut parts = text.split("<!--");
    let outside_comments = parts.next().into_iter().chain(parts.filter_map(|part| Some(part.split_once("-->")?.1)));
    let mut tags = outside_comments.flat_map(|part| part.split("<meta").skip(1));
    // A page whose tag could be read as ASCII is not UTF-16, whatever it says.
    tags.find_map(|tag| declared_in(tag.split_once('>')?.0)).map(Encoding::output_encoding)
}

#[cfg(test)]
mod tests {
    use encoding_rs::{GBK, SHIFT_JIS};
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    #[test]
    fn meta_tags_are_read_outside_comments() {
        assert_eq!(declared_by_meta(b"<!-- <meta charset=gbk> --><META Charset='Shift_JIS'/>"), Some(SHIFT_JIS));
        assert_eq!(declared_by_meta(b"<meta charset=utf-16>"), Some(UTF_8));
        assert_eq!(declared_by_meta(b"<p>charset=gbk</p>"), None);
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn a_declaration_is_found_amid_any_bytes(
            before in proptest::collection::vec(prop_oneof![0..b'<', b'='..=u8::MAX], 0..200),
            after: Vec<u8>, space in " {0,2}", quote in "[\"']?"
        ) {
            let tag = format!("<meta http-equiv=x content=text/html;charset{space}={space}{quote}GBK{quote}>");
            prop_assert_eq!(declared_by_meta(&[&before, tag.as_bytes(), &after].concat()), Some(GBK));
        }
    }
}
