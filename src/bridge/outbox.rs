//! Frames on their way to JavaScript.
//!
//! A frame is four little-endian 32-bit numbers (call, kind, argument, payload length) and a payload.
//! Large bytes travel beside the frames as blobs, in order, so that each becomes a Buffer of its own.

use bytes::Bytes;
use parking_lot::Mutex;
use tokio::sync::Notify;

use crate::message::body::Chunks;

/// What a frame holds. JavaScript gets these numbers from `bridge_numbers` in src/binding.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Head,
    Certificate,
    /// The whole body as the payload. It ends the call.
    Body,
    /// The whole body as a blob. It ends the call.
    BodyBlob,
    Chunk,
    End,
    Failure,
    Hook,
    HookWithBlob,
    StreamCredit,
    StreamClosed,
}

/// malloc reuses the memory of Buffers up to this length. A longer Buffer gets new pages, and the page faults cost more
/// than filling it does.
pub const LONGEST_CHUNK: usize = 112 * 1024;

/// The parts of one Buffer.
pub type Blob = Chunks;

#[derive(Default)]
pub struct Batch {
    pub frames: Vec<u8>,
    pub blobs: Vec<Blob>,
}

#[derive(Default)]
pub struct Frames {
    batch: Batch,
    /// Set while the last frames are chunks of one call: that call, and for each body kind the blob that can still grow.
    open_chunks: Option<(u32, [Option<usize>; 2])>,
    last_certificate: Bytes,
}

impl Frames {
    pub fn push(&mut self, call: u32, kind: Kind, argument: u32, write_payload: impl FnOnce(&mut Vec<u8>)) {
        self.open_chunks = None;
        let frames = &mut self.batch.frames;
        for number in [call, kind as u32, argument, 0] {
            frames.extend_from_slice(&number.to_le_bytes());
        }
        let start = frames.len();
        write_payload(frames);
        let length = (frames.len() - start) as u32;
        frames[start - 4..start].copy_from_slice(&length.to_le_bytes());
    }

    pub fn attach(&mut self, parts: Vec<Bytes>) {
        self.batch.blobs.push(parts.into());
    }

    pub fn push_chunk(&mut self, call: u32, body_kind: u32, chunk: Bytes) {
        let mut open = self.open_chunks.filter(|(owner, _)| *owner == call).map_or([None; 2], |(_, open)| open);
        match open[body_kind as usize].filter(|&index| self.batch.blobs[index].length + chunk.len() <= LONGEST_CHUNK) {
            Some(index) => self.batch.blobs[index].push(chunk),
            None => {
                open[body_kind as usize] = Some(self.batch.blobs.len());
                self.push(call, Kind::Chunk, body_kind, |_| {});
                self.attach(vec![chunk]);
                self.open_chunks = Some((call, open));
            }
        }
    }

    /// JavaScript remembers the last certificate, so a run of responses from one server sends it once.
    pub fn push_certificate(&mut self, certificate: &Bytes) {
        if std::ptr::eq(&*self.last_certificate, &**certificate) {
            return;
        }
        if std::mem::replace(&mut self.last_certificate, certificate.clone()) != *certificate {
            self.push(0, Kind::Certificate, 0, |_| {});
            self.attach(vec![certificate.clone()]);
        }
    }
}

#[derive(Default)]
pub struct Outbox {
    frames: Mutex<Frames>,
    first_frame: Notify,
}

impl Outbox {
    pub fn write(&self, write: impl FnOnce(&mut Frames)) {
        let mut frames = self.frames.lock();
        if frames.batch.frames.is_empty() {
            self.first_frame.notify_one();
        }
        write(&mut frames);
    }

    pub fn take(&self) -> Batch {
        let mut frames = self.frames.lock();
        frames.open_chunks = None;
        let next = Batch { frames: Vec::with_capacity(frames.batch.frames.len().min(256 * 1024)), blobs: Vec::new() };
        std::mem::replace(&mut frames.batch, next)
    }

    /// Wakes JavaScript once for each batch. This is a task of its own, so it runs after the calls that are ready now,
    /// and their frames join the batch.
    pub async fn wake_on_frames(&self, wake: impl Fn()) {
        loop {
            self.first_frame.notified().await;
            wake();
        }
    }
}
