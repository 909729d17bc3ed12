//! The `json` option without `charset`: a second reading of a body that was not JSON in UTF-8.

use encoding_rs::UTF_8;
use serde::de::IgnoredAny;

use super::content_type::{ContentType, Format};
use super::evidence::{Utf8Tally, by_first_bytes, refuse_unnamed_code_page};
use crate::error::Result;

/// The body as text, or None when the reading as UTF-8 stands. Many servers send UTF-8 and call it ISO-8859-1,
/// so Content-Type counts only where the bytes are something else.
pub fn reread(bytes: &[u8], content_type: &str, status: u16) -> Result<Option<String>> {
    let ContentType { format, charset } = ContentType::parse(content_type);
    let marked = match by_first_bytes(bytes, Format::Json) {
        Err(utf_32) if format == Format::Json && status < 400 => return Err(utf_32),
        marked => marked.unwrap_or_default().map(|(encoding, _)| encoding),
    };
    let is_utf_8 = Utf8Tally::of(bytes, true).is_utf_8();
    let declared = charset.filter(|encoding| !is_utf_8 || !encoding.is_ascii_compatible());
    if let Some(encoding) = marked.or(declared).filter(|encoding| *encoding != UTF_8) {
        return Ok(Some(encoding.decode_with_bom_removal(bytes).0.into_owned()));
    }
    if !is_utf_8 && is_json(bytes, format) {
        refuse_unnamed_code_page("JSON", status)?;
    }
    Ok(None)
}

/// `json` lets any other body through as it is. In Shift_JIS and Big5 a character may end in a backslash,
/// so that JSON does not parse until it is decoded.
fn is_json(bytes: &[u8], format: Format) -> bool {
    let text = UTF_8.decode_with_bom_removal(bytes).0;
    format == Format::Json && text.trim_start().starts_with(['{', '['])
        || serde_json::from_str::<IgnoredAny>(&text).is_ok()
}
