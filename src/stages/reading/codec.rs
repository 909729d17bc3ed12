//! The decompressors, behind one interface.

use brotli_decompressor::{BrotliDecompressStream, BrotliResult, BrotliState, StandardAlloc};
use zstd::stream::raw::{InBuffer, Operation, OutBuffer};

use super::inflate::{Inflate, Wrapper};
use crate::error::{Error, Result};

pub trait Codec: Send {
    /// Appends to the output, within its capacity, and tells how much input it used.
    fn decode(&mut self, input: &[u8], output: &mut Vec<u8>) -> Result<usize>;

    /// Whether the data may end here. `is_framed` says that HTTP vouches for its length.
    fn is_complete(&self, is_framed: bool) -> bool;
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Coding {
    Gzip,
    Deflate,
    Brotli,
    Zstd,
}

impl Coding {
    pub fn named(name: &str) -> Option<Self> {
        match name.to_ascii_lowercase().as_str() {
            "gzip" | "x-gzip" => Some(Self::Gzip),
            "deflate" => Some(Self::Deflate),
            "br" => Some(Self::Brotli),
            "zstd" => Some(Self::Zstd),
            _ => None,
        }
    }

    pub fn codec(self) -> Result<Box<dyn Codec>> {
        Ok(match self {
            Self::Gzip => Box::new(Inflate::new(Wrapper::Gzip)),
            Self::Deflate => Box::new(Inflate::new(Wrapper::Zlib)),
            Self::Brotli => {
                let allocator = StandardAlloc::default;
                // Strict refuses the large-window extension, which could claim a gigabyte.
                Box::new(Brotli {
                    state: BrotliState::new_strict(allocator(), allocator(), allocator()),
                    is_done: false,
                })
            }
            Self::Zstd => {
                Box::new(Zstd { decoder: zstd::stream::raw::Decoder::new().map_err(invalid_zstd)?, is_done: false })
            }
        })
    }
}

struct Brotli {
    state: BrotliState<StandardAlloc, StandardAlloc, StandardAlloc>,
    is_done: bool,
}

impl Codec for Brotli {
    fn decode(&mut self, input: &[u8], output: &mut Vec<u8>) -> Result<usize> {
        if self.is_done {
            return Ok(input.len());
        }
        let (mut unread, mut read) = (input.len(), 0);
        let (mut room, mut written) = (output.capacity() - output.len(), output.len());
        output.resize(output.capacity(), 0);
        let result = BrotliDecompressStream(
            &mut unread,
            &mut read,
            input,
            &mut room,
            &mut written,
            output,
            &mut 0,
            &mut self.state,
        );
        output.truncate(written);
        self.is_done = matches!(result, BrotliResult::ResultSuccess);
        match result {
            BrotliResult::ResultFailure => Err(Error::coded("Z_DATA_ERROR", "the brotli data is invalid")),
            _ => Ok(read),
        }
    }

    fn is_complete(&self, _: bool) -> bool {
        self.is_done
    }
}

struct Zstd {
    decoder: zstd::stream::raw::Decoder<'static>,
    is_done: bool,
}

impl Codec for Zstd {
    fn decode(&mut self, input: &[u8], output: &mut Vec<u8>) -> Result<usize> {
        if self.is_done && input.is_empty() {
            return Ok(0);
        }
        let mut input = InBuffer::around(input);
        let position = output.len();
        let wanted =
            self.decoder.run(&mut input, &mut OutBuffer::around_pos(output, position)).map_err(invalid_zstd)?;
        self.is_done = wanted == 0;
        Ok(input.pos())
    }

    fn is_complete(&self, _: bool) -> bool {
        self.is_done
    }
}

fn invalid_zstd(cause: std::io::Error) -> Error {
    Error::coded("Z_DATA_ERROR", format!("the zstd data is invalid: {cause}"))
}
