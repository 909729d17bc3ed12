//! Makes hyper flush an upload, so that we can tell when its bytes have left the TLS layer.
//!
//! hyper drops a piece as soon as rustls has taken it, though rustls may still hold it. A process that exited then
//! would lose the end of an upload that the server had accepted early.

use bytes::Bytes;

/// hyper flushes before it takes more, once it has queued this many pieces.
const PIECES_BEFORE_FLUSH: usize = 16;

/// Cuts the end of a piece, which must not be empty, into single bytes. The last is taken only after a flush.
pub fn split_for_flush(mut piece: Bytes) -> impl Iterator<Item = Bytes> {
    let tail = piece.split_off(piece.len() - PIECES_BEFORE_FLUSH.min(piece.len() - 1));
    std::iter::once(piece).chain((0..tail.len()).map(move |at| tail.slice(at..=at)))
}
