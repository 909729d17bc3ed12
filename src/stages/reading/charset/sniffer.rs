//! `charset: 'auto'`: finds the encoding of a body as it arrives.
//! ASCII reads the same in nearly every encoding, so it is passed on while the question is open.

use bytes::Bytes;
use encoding_rs::{Encoding, UTF_8};

use super::content_type::{ContentType, Format};
use super::evidence::{FIRST_BYTES, Utf8Tally, by_first_bytes, guess_code_page, refuse_unnamed_code_page};
use super::markup::{Prescan, xml_declaration};
use crate::error::Result;

/// HTML asks for the meta tag this early. Browsers also heed a later one, and so do we, up to the second limit.
const PRESCAN_BYTES: usize = 1024;
const MAX_PRESCAN_BYTES: usize = 256 * 1024;
/// How much text is weighed, from the first byte beyond ASCII, when nothing declares its encoding.
const SAMPLE_BYTES: usize = 8 * 1024;
/// The letters before that byte help to tell the language.
const CONTEXT_BYTES: usize = 16;
/// It starts the Japanese text of ISO-2022-JP, which has only ASCII bytes.
const ESCAPE: u8 = 0x1b;

pub struct Sniffer {
    content_type: ContentType,
    status: u16,
    bytes: Vec<u8>,
    /// How many of the bytes are ASCII before any other, and how many are done with.
    ascii: usize,
    taken: usize,
    step: Step,
    /// The length at which to search again. It grows by a share, so that tiny chunks cost linear time.
    next_search: usize,
    /// The body was truncated, so its last character may be incomplete.
    is_cut: bool,
}

#[derive(PartialEq)]
enum Step {
    FirstBytes,
    Declaration,
    Content,
}

impl Sniffer {
    pub fn new(content_type: ContentType, status: u16) -> Self {
        Self {
            content_type,
            status,
            bytes: Vec::new(),
            ascii: 0,
            taken: 0,
            step: Step::FirstBytes,
            next_search: 0,
            is_cut: false,
        }
    }

    /// The encoding, once it is known, which it is after the last chunk.
    pub fn feed(&mut self, chunk: &[u8], is_last: bool) -> Result<Option<&'static Encoding>> {
        self.bytes.extend_from_slice(chunk);
        let ContentType { format, charset } = self.content_type;
        if self.step == Step::FirstBytes {
            let is_plain = matches!(self.bytes[..], [1..0x80, 1..0x80, ..]);
            if !(is_plain || is_last || self.bytes.len() >= FIRST_BYTES) {
                return Ok(None);
            }
            if let Some((encoding, mark)) = by_first_bytes(&self.bytes, format)? {
                self.taken = mark;
                return Ok(Some(encoding));
            }
            if charset.is_some_and(|encoding| self.trusts(encoding)) {
                return Ok(charset);
            }
            self.step = if charset.is_some() || format == Format::Json { Step::Content } else { Step::Declaration };
        }
        let may_escape = self.step == Step::Declaration && format != Format::Other;
        let is_ascii = |byte: &&u8| byte.is_ascii() && !(may_escape && **byte == ESCAPE);
        self.ascii += self.bytes[self.ascii..].iter().take_while(is_ascii).count();
        if self.step == Step::Declaration
            && let Some(encoding) = self.by_declaration(is_last).filter(|encoding| self.trusts(encoding))
        {
            return Ok(Some(encoding));
        }
        if self.step == Step::Content { self.by_content(is_last) } else { Ok(None) }
    }

    /// The encoding of a body that was truncated after the bytes so far.
    pub fn decide_at_cut(&mut self) -> Result<&'static Encoding> {
        self.is_cut = true;
        Ok(self.feed(&[], true)?.unwrap_or(UTF_8))
    }

    pub fn take_ascii(&mut self) -> Bytes {
        let ascii = Bytes::copy_from_slice(&self.bytes[self.taken..self.ascii]);
        if self.step == Step::Content {
            let unwanted = self.ascii.saturating_sub(CONTEXT_BYTES);
            self.bytes.drain(..unwanted);
            self.ascii -= unwanted;
        }
        self.taken = self.ascii;
        ascii
    }

    /// What is left to decode, without a byte-order mark.
    pub fn into_rest(self) -> Bytes {
        Bytes::from(self.bytes).slice(self.taken..)
    }

    /// Templates and frameworks call all JSON and XML UTF-8, so there the bytes have to bear it out.
    fn trusts(&self, declared: &'static Encoding) -> bool {
        declared != UTF_8 || self.data_format().is_none()
    }

    fn data_format(&self) -> Option<&'static str> {
        match self.content_type.format {
            Format::Json => Some("JSON"),
            Format::Xml => Some("XML"),
            _ => None,
        }
    }

    /// Moves on to the content once no declaration is to be expected.
    fn by_declaration(&mut self, is_last: bool) -> Option<&'static Encoding> {
        let length = self.bytes.len();
        let format = self.content_type.format;
        let is_page = matches!(format, Format::Html | Format::Xhtml);
        let is_holding = self.ascii < length;
        let is_over = is_last || length >= MAX_PRESCAN_BYTES || is_holding && !is_page;
        if !is_over && length < self.next_search {
            return None;
        }
        self.next_search = length + length / 8;
        let start = &self.bytes[..length.min(MAX_PRESCAN_BYTES)];
        let meta = if is_page { Prescan::of(start) } else { Prescan::default() };
        let is_over = is_over || is_holding && meta.has_reached_body && length >= PRESCAN_BYTES;
        if is_over {
            self.step = Step::Content;
        }
        match format {
            Format::Html => meta.declared.or_else(|| xml_declaration(start).filter(|_| is_over)),
            _ => xml_declaration(start).or(meta.declared),
        }
    }

    fn by_content(&self, is_last: bool) -> Result<Option<&'static Encoding>> {
        let end = self.bytes.len().min(self.ascii + SAMPLE_BYTES);
        let sample = &self.bytes[self.ascii..end];
        let tally = Utf8Tally::of(sample, is_last && !self.is_cut && end == self.bytes.len());
        if !is_last && sample.len() < SAMPLE_BYTES {
            // A stream of events must not wait for a full sample.
            return Ok((tally.characters > 0 && tally.faults == 0).then_some(UTF_8));
        }
        if tally.is_utf_8() {
            return Ok(Some(UTF_8));
        }
        match self.data_format() {
            Some(format) => refuse_unnamed_code_page(format, self.status).map(|()| Some(UTF_8)),
            None => Ok(Some(guess_code_page(&self.bytes[self.ascii.saturating_sub(CONTEXT_BYTES)..end]))),
        }
    }
}
