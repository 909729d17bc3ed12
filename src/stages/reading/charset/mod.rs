//! The `charset` option: turns a body in a legacy encoding into UTF-8.

mod content_type;
mod evidence;
pub mod json;
mod markup;
mod sniffer;

use async_stream::try_stream;
use bytes::Bytes;
use encoding_rs::{Decoder, Encoding};
use futures_util::{StreamExt, TryStreamExt};
use http::header::CONTENT_TYPE;

use self::content_type::ContentType;
use self::sniffer::Sniffer;
use crate::error::{Error, Result};
use crate::message::body::Body;
use crate::message::headers::latin1;
use crate::message::response::Head;
use crate::runtime;

#[derive(Clone, Copy)]
pub enum Choice {
    Auto,
    Named(&'static Encoding),
}

impl Choice {
    pub fn parse(label: &str) -> Result<Self> {
        if label.trim().eq_ignore_ascii_case("auto") {
            return Ok(Self::Auto);
        }
        let unknown = || Error::option("charset", format!("is not 'auto' or a known encoding: {label:?}"));
        Encoding::for_label_no_replacement(label.as_bytes()).map(Self::Named).ok_or_else(unknown)
    }
}

/// When the call `truncates`, the text before a size limit comes out ahead of that limit's error.
pub fn to_utf8(mut body: Body, choice: Choice, head: &Head, truncates: bool) -> Body {
    let lines: Vec<_> = head.headers.get_all(CONTENT_TYPE).iter().map(|line| latin1(line.as_bytes())).collect();
    let mut sniffer = Sniffer::new(ContentType::parse(&lines.join(",")), head.status);
    Body::stream(try_stream! {
        let mut is_last = false;
        let (encoding, mut input) = match choice {
            Choice::Named(encoding) => (encoding, Bytes::new()),
            Choice::Auto => loop {
                let chunk = match body.next().await {
                    Some(Err(limit @ Error::TooBig { .. })) if truncates => {
                        body = Body::failing_after(Bytes::new(), limit);
                        break (sniffer.decide_at_cut()?, sniffer.into_rest());
                    }
                    chunk => chunk.transpose()?,
                };
                is_last = chunk.is_none();
                if let Some(encoding) = sniffer.feed(&chunk.unwrap_or_default(), is_last)? {
                    break (encoding, sniffer.into_rest());
                }
                let ascii = sniffer.take_ascii();
                if !ascii.is_empty() {
                    yield ascii;
                }
            },
        };
        // As in a browser, a byte-order mark overrules even the caller's choice. The sniffer has looked for one.
        let mut decoder = match choice {
            Choice::Named(_) => encoding.new_decoder(),
            Choice::Auto => encoding.new_decoder_without_bom_handling(),
        };
        loop {
            let text;
            (decoder, text) =
                runtime::compute(runtime::is_heavy(input.len()), move || convert(decoder, &input, is_last)).await?;
            if !text.is_empty() {
                yield text;
            }
            if is_last {
                break;
            }
            let chunk = body.try_next().await?;
            is_last = chunk.is_none();
            input = chunk.unwrap_or_default();
        }
    })
}

/// Writes text in the charset that a Content-Type names, or else in UTF-8. Gives nothing if a character does not fit.
pub fn encode(text: &str, content_type: &str) -> Option<Vec<u8>> {
    let encoding = ContentType::parse(content_type).charset.unwrap_or(encoding_rs::UTF_8);
    // encoding_rs follows browsers, which never write UTF-16.
    if encoding == encoding_rs::UTF_16LE || encoding == encoding_rs::UTF_16BE {
        let bytes_of = if encoding == encoding_rs::UTF_16LE { u16::to_le_bytes } else { u16::to_be_bytes };
        return Some(text.encode_utf16().flat_map(bytes_of).collect());
    }
    let (bytes, _, is_lossy) = encoding.encode(text);
    (!is_lossy).then(|| bytes.into_owned())
}

fn convert(mut decoder: Decoder, input: &[u8], is_last: bool) -> (Decoder, Bytes) {
    let mut text = String::with_capacity(decoder.max_utf8_buffer_length(input.len()).unwrap_or_default());
    // With that much room the decoder takes all of the input.
    let _ = decoder.decode_to_string(input, &mut text, is_last);
    text.shrink_to_fit();
    (decoder, text.into())
}
