//! What the bytes of a text show about its encoding, whatever it declares.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::content_type::Format;
use crate::error::{Error, Result};

/// The most that [`by_first_bytes`] looks at.
pub const FIRST_BYTES: usize = 4;

/// The encoding that a byte-order mark shows, and the mark's length. UTF-16 without one shows by its zero bytes.
pub fn by_first_bytes(bytes: &[u8], format: Format) -> Result<Option<(&'static Encoding, usize)>> {
    let opens = |byte: u8| match format {
        Format::Other => b"<{[".contains(&byte),
        _ => byte.is_ascii_graphic() || byte.is_ascii_whitespace(),
    };
    let utf_32 = || Err(unreadable("The response is in UTF-32, which cannot be decoded; read it with encoding: null"));
    match *bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => utf_32(),
        [first, 0, 0, 0, ..] | [0, 0, 0, first, ..] if opens(first) => utf_32(),
        [first, 0, ..] if opens(first) => Ok(Some((UTF_16LE, 0))),
        [0, first, ..] if opens(first) => Ok(Some((UTF_16BE, 0))),
        _ => Ok(Encoding::for_bom(bytes)),
    }
}

/// How the bytes beyond ASCII fare as UTF-8.
#[derive(Default)]
pub struct Utf8Tally {
    pub characters: usize,
    pub faults: usize,
}

impl Utf8Tally {
    /// Unless the bytes are the last, they may stop within a character.
    pub fn of(bytes: &[u8], is_last: bool) -> Self {
        let mut tally = Self::default();
        let mut ends_in_fault = false;
        for chunk in bytes.utf8_chunks() {
            tally.characters += chunk.valid().bytes().filter(|byte| *byte >= 0xc0).count();
            ends_in_fault = !chunk.invalid().is_empty();
            tally.faults += usize::from(ends_in_fault);
        }
        tally.faults -= usize::from(ends_in_fault && !is_last);
        tally
    }

    /// Servers cut strings within a character, and the rest is still UTF-8. Code pages form a character only by chance.
    pub fn is_utf_8(&self) -> bool {
        self.characters >= 3 * self.faults
    }
}

/// Firefox's guess. A few bytes fit any code page, and get the HTML standard's default.
pub fn guess_code_page(bytes: &[u8]) -> &'static Encoding {
    const TOO_FEW: usize = 4;
    if bytes.iter().filter(|byte| !byte.is_ascii()).count() <= TOO_FEW {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, false);
    detector.guess(None, Utf8Detection::Deny)
}

/// JSON and XML are data, in which a wrong guess would go unseen. An error's status is worth more than its text.
pub fn refuse_unnamed_code_page(format: &str, status: u16) -> Result<()> {
    if status >= 400 {
        return Ok(());
    }
    Err(unreadable(format!(
        "The response is {format} that is not UTF-8, and it names no other known encoding. \
         Set options.charset to its encoding, such as 'windows-1252', or to 'utf-8' to replace the invalid bytes"
    )))
}

fn unreadable(message: impl Into<String>) -> Error {
    Error::coded("ERR_ENCODING_INVALID_ENCODED_DATA", message)
}
