//! Undoes Content-Encoding, a bounded step at a time.

use std::sync::Arc;

use async_stream::try_stream;
use bytes::{Buf, Bytes};
use futures_util::TryStreamExt;
use http::header::CONTENT_ENCODING;

use super::codec::{Codec, Coding};
use crate::call::Call;
use crate::call::plan::Plan;
use crate::error::{Error, Result};
use crate::message::body::Body;
use crate::message::headers::Headers;
use crate::message::response::Head;
use crate::runtime;

/// Real servers stack no more codings than this, and each one multiplies the size that a small body can reach.
const MAX_CODINGS: usize = 3;

/// A step with this much room takes microseconds, and runs on the I/O thread.
const LIGHT_STEP: usize = 32 * 1024;
const HEAVY_STEP: usize = 512 * 1024;

/// The codings in the order that they were applied. With one that is unknown or unwanted, the body is left as it is.
pub fn codings(head: &Head, plan: &Plan, sent: &Headers) -> Result<Vec<Coding>> {
    let names = head.list(CONTENT_ENCODING).filter(|name| !name.eq_ignore_ascii_case("identity"));
    let wanted = |name| Coding::named(name).filter(|coding| is_wanted(*coding, plan, sent));
    let codings: Vec<_> = names.map(wanted).collect::<Option<_>>().unwrap_or_default();
    if codings.len() > MAX_CODINGS {
        let message = format!("The response stacks {} content encodings; the limit is {MAX_CODINGS}", codings.len());
        return Err(Error::coded("ERR_TOO_MANY_ENCODINGS", message));
    }
    Ok(codings)
}

/// request left brotli and zstd alone, so old code that takes bytes may decode them itself. They are decoded only for a
/// caller who has asked for them, or who reads the body as text.
fn is_wanted(coding: Coding, plan: &Plan, sent: &Headers) -> bool {
    match coding {
        Coding::Gzip | Coding::Deflate => plan.gzip,
        Coding::Brotli if plan.brotli => true,
        Coding::Brotli | Coding::Zstd => plan.gzip && (plan.decodes_unasked || is_asked_for(coding, sent)),
    }
}

fn is_asked_for(coding: Coding, sent: &Headers) -> bool {
    let is_acceptable = |is_meant: &dyn Fn(&str) -> bool| {
        let mut items = sent.all("accept-encoding").flat_map(|line| line.split(','));
        items.find_map(|item| {
            let (name, weight) = item.split_once(';').unwrap_or((item, ""));
            let weight = weight.split_once('=').and_then(|(_, number)| number.trim().parse::<f32>().ok());
            is_meant(name.trim()).then_some(weight != Some(0.0))
        })
    };
    is_acceptable(&|name| Coding::named(name) == Some(coding)).or_else(|| is_acceptable(&|name| name == "*"))
        == Some(true)
}

pub fn decode(mut body: Body, coding: Coding, is_framed: bool, call: Arc<Call>) -> Body {
    Body::stream(try_stream! {
        let mut codec = coding.codec()?;
        let (mut has_input, mut total) = (false, 0);
        let note_cut = |error: &Error| {
            if matches!(coding, Coding::Gzip | Coding::Deflate) && matches!(error.code(), "ECONNRESET" | "Z_BUF_ERROR") {
                call.note("cut-body-fails");
            }
        };
        while let Some(mut input) = body.try_next().await.inspect_err(note_cut)? {
            has_input |= !input.is_empty();
            let mut was_full = false;
            while was_full || !input.is_empty() {
                let is_heavy = was_full || input.len() > LIGHT_STEP / 8;
                let room = if is_heavy { HEAVY_STEP } else { LIGHT_STEP };
                let output;
                (codec, input, output) = runtime::compute(is_heavy, move || step(codec, input, room)).await??;
                was_full = output.len() == room;
                total += output.len() as u64;
                if !output.is_empty() {
                    yield output;
                }
                // Each layer checks its own total, because one layer can swell while the next yields nothing.
                call.decoded.reaches(total)?;
            }
        }
        if has_input && !codec.is_complete(is_framed) {
            Err(Error::coded("Z_BUF_ERROR", "unexpected end of file")).inspect_err(note_cut)?;
        }
    })
}

/// Decodes until the input is used up or the output is full.
pub(super) fn step(mut codec: Box<dyn Codec>, mut input: Bytes, room: usize) -> Result<(Box<dyn Codec>, Bytes, Bytes)> {
    let mut output = Vec::with_capacity(room);
    loop {
        let before = output.len();
        let consumed = codec.decode(&input, &mut output)?;
        input.advance(consumed);
        if output.len() >= room || input.is_empty() {
            break;
        }
        if consumed == 0 && output.len() == before {
            return Err(Error::coded("Z_DATA_ERROR", "the compressed data is invalid"));
        }
    }
    output.shrink_to_fit();
    Ok((codec, input, output.into()))
}
