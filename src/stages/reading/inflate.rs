//! gzip (RFC 1952) and zlib (RFC 1950) around raw deflate.
//!
//! The wrappers are read here because servers get them wrong: a library cannot tell a missing trailer,
//! which loses nothing, from data that was cut short.

use flate2::{Decompress, FlushDecompress, Status};

use super::codec::Codec;
use crate::error::{Error, Result};

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
const MAX_HEADER: usize = 128 * 1024;

/// What a compressor writes when it is flushed: everything before it has been decoded.
const SYNC_MARKER: u32 = 0x0000_ffff;

#[derive(Clone, Copy, PartialEq)]
pub enum Wrapper {
    Gzip,
    Zlib,
    /// Sent as `deflate` by servers that take the name literally.
    None,
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Header,
    Data,
    Trailer,
    /// Another gzip member may follow.
    Between,
    /// Padding after the end, which zlib ignores too.
    Rest,
}

pub struct Inflate {
    wrapper: Wrapper,
    part: Part,
    /// Bytes of a header or trailer that is not complete yet.
    pending: Vec<u8>,
    inflater: Decompress,
    crc: crc32fast::Hasher,
    adler: adler2::Adler32,
    last_four: u32,
}

impl Inflate {
    pub fn new(wrapper: Wrapper) -> Self {
        Self {
            wrapper,
            part: Part::Header,
            pending: Vec::new(),
            inflater: Decompress::new(false),
            crc: crc32fast::Hasher::new(),
            adler: adler2::Adler32::new(),
            last_four: u32::MAX,
        }
    }

    fn read_gzip_header(&mut self, input: &[u8]) -> Result<usize> {
        let known = self.pending.len();
        // Growing by doubling keeps both the usual ten bytes and a long header cheap.
        let taken = input.len().min(known.max(32));
        self.pending.extend_from_slice(&input[..taken]);
        if !self.pending.iter().zip([GZIP_MAGIC[0], GZIP_MAGIC[1], 8]).all(|(&byte, expected)| byte == expected)
            || known > MAX_HEADER
        {
            return Err(invalid("incorrect header check"));
        }
        let Some(length) = gzip_header_length(&self.pending) else { return Ok(taken) };
        self.enter(Part::Data);
        Ok(length - known)
    }

    fn read_zlib_header(&mut self, input: &[u8], output: &mut Vec<u8>) -> Result<usize> {
        let Some(&first) = self.pending.first() else {
            self.pending.push(input[0]);
            return Ok(1);
        };
        self.enter(Part::Data);
        if first & 0x8f == 8 && u16::from_be_bytes([first, input[0]]).is_multiple_of(31) {
            return Ok(1);
        }
        self.wrapper = Wrapper::None;
        self.read_data(&[first], output)?;
        self.read_data(input, output)
    }

    fn read_data(&mut self, input: &[u8], output: &mut Vec<u8>) -> Result<usize> {
        let (read_before, written_before) = (self.inflater.total_in(), output.len());
        let status = self.inflater.decompress_vec(input, output, FlushDecompress::None);
        let status = status.map_err(|cause| invalid(cause.message().unwrap_or("the deflate data is invalid")))?;
        let consumed = (self.inflater.total_in() - read_before) as usize;
        for &byte in &input[consumed.saturating_sub(4)..consumed] {
            self.last_four = self.last_four << 8 | u32::from(byte);
        }
        match self.wrapper {
            Wrapper::Gzip => self.crc.update(&output[written_before..]),
            Wrapper::Zlib => self.adler.write_slice(&output[written_before..]),
            Wrapper::None => {}
        }
        if status == Status::StreamEnd {
            self.enter(if self.wrapper == Wrapper::None { Part::Rest } else { Part::Trailer });
        }
        Ok(consumed)
    }

    fn read_trailer(&mut self, input: &[u8]) -> Result<usize> {
        let (expected, next) = match self.wrapper {
            Wrapper::Gzip => {
                let numbers = [self.crc.clone().finalize(), self.inflater.total_out() as u32];
                (numbers.map(u32::to_le_bytes).concat(), Part::Between)
            }
            _ => (self.adler.checksum().to_be_bytes().to_vec(), Part::Rest),
        };
        let taken = input.len().min(expected.len() - self.pending.len());
        self.pending.extend_from_slice(&input[..taken]);
        if !expected.starts_with(&self.pending) {
            return Err(invalid("incorrect data check"));
        }
        if self.pending.len() == expected.len() {
            self.enter(next);
        }
        Ok(taken)
    }

    fn enter(&mut self, part: Part) {
        self.part = part;
        self.pending.clear();
    }
}

impl Codec for Inflate {
    fn decode(&mut self, input: &[u8], output: &mut Vec<u8>) -> Result<usize> {
        match self.part {
            Part::Data => self.read_data(input, output),
            _ if input.is_empty() => Ok(0),
            Part::Header if self.wrapper == Wrapper::Gzip => self.read_gzip_header(input),
            Part::Header => self.read_zlib_header(input, output),
            Part::Trailer => self.read_trailer(input),
            Part::Between if input[0] == GZIP_MAGIC[0] => {
                self.inflater.reset(false);
                self.crc.reset();
                self.last_four = u32::MAX;
                self.enter(Part::Header);
                self.read_gzip_header(input)
            }
            Part::Between | Part::Rest => {
                self.enter(Part::Rest);
                Ok(input.len())
            }
        }
    }

    fn is_complete(&self, is_framed: bool) -> bool {
        match self.part {
            Part::Header => false,
            Part::Data => is_framed && self.last_four == SYNC_MARKER,
            Part::Trailer => is_framed,
            Part::Between | Part::Rest => true,
        }
    }
}

/// None while the header is not all there.
fn gzip_header_length(bytes: &[u8]) -> Option<usize> {
    const HAS_CRC: u8 = 2;
    const HAS_EXTRA: u8 = 4;
    const HAS_NAME: u8 = 8;
    const HAS_COMMENT: u8 = 16;
    let flags = *bytes.get(3)?;
    let mut length = 10;
    if flags & HAS_EXTRA != 0 {
        length += 2 + usize::from(u16::from_le_bytes([*bytes.get(10)?, *bytes.get(11)?]));
    }
    for _ in [HAS_NAME, HAS_COMMENT].into_iter().filter(|flag| flags & flag != 0) {
        length += bytes.get(length..)?.iter().position(|&byte| byte == 0)? + 1;
    }
    length += usize::from(flags & HAS_CRC);
    (length <= bytes.len()).then_some(length)
}

fn invalid(message: &str) -> Error {
    Error::coded("Z_DATA_ERROR", message)
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use bytes::Bytes;
    use flate2::write::{DeflateEncoder, ZlibEncoder};
    use flate2::{Compression, GzBuilder};
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::super::codec::Coding;
    use super::super::decode::step;
    use crate::error::Result;
    use crate::testing::seeded;

    /// The output, and whether the data was complete.
    fn run(coding: Coding, data: &[u8], piece: usize, is_framed: bool) -> Result<(Vec<u8>, bool)> {
        const ROOM: usize = 64;
        let (mut codec, mut all) = (coding.codec()?, Vec::new());
        for mut input in data.chunks(piece).map(Bytes::copy_from_slice) {
            let mut was_full = false;
            while was_full || !input.is_empty() {
                let output;
                (codec, input, output) = step(codec, input, ROOM)?;
                was_full = output.len() == ROOM;
                all.extend_from_slice(&output);
            }
        }
        Ok((all, codec.is_complete(is_framed)))
    }

    fn gzip(builder: GzBuilder, text: &[u8]) -> Vec<u8> {
        let mut encoder = builder.write(Vec::new(), Compression::default());
        encoder.write_all(text).unwrap();
        encoder.finish().unwrap()
    }

    #[test]
    fn a_wrong_checksum_is_an_error() {
        let mut data = gzip(GzBuilder::new(), b"hello");
        let crc = data.len() - 8;
        data[crc] ^= 1;
        assert_eq!(run(Coding::Gzip, &data, 99, true).unwrap_err().to_string(), "incorrect data check");
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn gzip_members_decode_however_they_are_split(
            text in vec(0..4u8, 0..600), name in "[a-z]{0,70}", extra in vec(any::<u8>(), 0..70), piece in 1..90usize
        ) {
            let first = gzip(GzBuilder::new().filename(name.clone()).comment(name).extra(extra), &text);
            let data = [first, gzip(GzBuilder::new(), &text), vec![0; 3]].concat();
            prop_assert_eq!(run(Coding::Gzip, &data, piece, false).unwrap(), (text.repeat(2), true));
        }

        #[test]
        fn deflate_decodes_with_and_without_its_wrapper(text in vec(0..4u8, 0..600), piece in 1..40usize) {
            let mut wrapped = ZlibEncoder::new(Vec::new(), Compression::default());
            let mut raw = DeflateEncoder::new(Vec::new(), Compression::default());
            wrapped.write_all(&text).and_then(|()| raw.write_all(&text)).unwrap();
            for data in [wrapped.finish().unwrap(), raw.finish().unwrap()] {
                prop_assert_eq!(run(Coding::Deflate, &data, piece, false).unwrap(), (text.clone(), true));
            }
        }

        #[test]
        fn cut_data_is_complete_only_when_framed_and_nothing_is_lost(text in vec(0..4u8, 1..300), cut in 1..20usize) {
            let data = gzip(GzBuilder::new(), &text);
            let data = &data[..data.len() - cut];
            prop_assert!(!run(Coding::Gzip, data, 7, false).unwrap().1);
            let (output, is_complete) = run(Coding::Gzip, data, 7, true).unwrap();
            prop_assert_eq!(is_complete, cut <= 8);
            prop_assert!(!is_complete || output == text);
        }

        #[test]
        fn damaged_data_gives_the_same_outcome_however_it_is_split(
            noise in vec(any::<u8>(), 0..60), flags: u8, piece in 1..9usize
        ) {
            let as_gzip = [&[0x1f, 0x8b, 8, flags][..], &noise].concat();
            for (coding, data) in [(Coding::Gzip, &as_gzip), (Coding::Deflate, &noise)] {
                let outcome = |piece| run(coding, data, piece, false).ok().filter(|(_, is_complete)| *is_complete);
                prop_assert_eq!(outcome(piece), outcome(1000));
            }
        }
    }
}
