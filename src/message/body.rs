//! The bytes of a response or of an upload.

use std::collections::VecDeque;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::Bytes;
use futures_util::stream::BoxStream;
use futures_util::{Stream, StreamExt, TryStreamExt};

use crate::error::{Error, Result};

pub enum Body {
    Whole(VecDeque<Bytes>),
    Stream(BoxStream<'static, Result<Bytes>>),
}

impl Body {
    pub fn empty() -> Self {
        Self::Whole(VecDeque::new())
    }

    pub fn stream(stream: impl Stream<Item = Result<Bytes>> + Send + 'static) -> Self {
        Self::Stream(stream.boxed())
    }

    pub fn failing_after(bytes: Bytes, error: Error) -> Self {
        Self::stream(Self::from(bytes).chain(futures_util::stream::iter([Err(error)])))
    }

    /// Reads an unwanted body for a short while, so that its connection can be used again. Only a size limit fails it.
    pub async fn discard(mut self) -> Result<()> {
        const WORTH_READING: usize = 2 * 1024 * 1024;
        const WORTH_WAITING: Duration = Duration::from_millis(100);
        let read = async {
            let mut seen = 0;
            while seen <= WORTH_READING
                && let Some(chunk) = self.try_next().await?
            {
                seen += chunk.len();
            }
            // The connection returns to the pool on a task of its own.
            tokio::task::yield_now().await;
            Ok(())
        };
        match tokio::time::timeout(WORTH_WAITING, read).await {
            Ok(Err(error @ Error::TooBig { .. })) => Err(error),
            _ => Ok(()),
        }
    }
}

impl From<Bytes> for Body {
    fn from(bytes: Bytes) -> Self {
        if bytes.is_empty() { Self::empty() } else { Self::Whole([bytes].into()) }
    }
}

impl Stream for Body {
    type Item = Result<Bytes>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        match &mut *self {
            Self::Whole(chunks) => Poll::Ready(chunks.pop_front().map(Ok)),
            Self::Stream(stream) => stream.poll_next_unpin(context),
        }
    }
}

/// A body being gathered. Runs of small chunks are copied together: each would otherwise pin a whole read buffer.
#[derive(Default)]
pub struct Chunks {
    parts: Vec<Bytes>,
    small: Vec<u8>,
    pub length: usize,
}

impl From<Vec<Bytes>> for Chunks {
    fn from(parts: Vec<Bytes>) -> Self {
        Self { length: parts.iter().map(Bytes::len).sum(), parts, small: Vec::new() }
    }
}

impl Chunks {
    pub fn push(&mut self, chunk: Bytes) {
        const SMALL: usize = 4096;
        self.length += chunk.len();
        if chunk.len() < SMALL && !self.parts.is_empty() {
            self.small.extend_from_slice(&chunk);
        } else {
            self.close_run();
            self.parts.push(chunk);
        }
    }

    pub fn into_parts(mut self) -> Vec<Bytes> {
        self.close_run();
        self.parts
    }

    fn close_run(&mut self) {
        if !self.small.is_empty() {
            self.parts.push(std::mem::take(&mut self.small).into());
        }
    }
}
