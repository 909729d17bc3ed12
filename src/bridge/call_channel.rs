//! One call's end of the bridge: its response on the way out, its hooks and streams on the way in.
//!
//! The stages, the body and the stream readers of a call share its channel. The bridge forgets the call when the last
//! of them drops it. A chunk is sent only while there is credit, which bounds the memory that a slow consumer costs.

use std::sync::Arc;

use bytes::Bytes;
use parking_lot::Mutex;
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::sync::Notify;
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};

use super::outbox::{Frames, Kind, LONGEST_CHUNK};
use super::stream_reader::{Message, StreamReader};
use super::window::{WINDOW, Window};
use super::{Bridge, Command};
use crate::allocator::Reuse;
use crate::error::{Error, Result};
use crate::message::response::Head;

/// Below this a body is copied into the frame, which is cheaper than a Buffer of its own.
const INLINE_BODY: usize = 16 * 1024;

/// How a response crosses to JavaScript. A call may move down this list, and never up.
#[derive(Clone, Copy, PartialEq)]
pub enum Delivery {
    /// Head and body cross together, once the body has ended.
    Whole,
    /// In chunks, which JavaScript also joins into one body.
    Collected,
    /// In chunks, which JavaScript does not keep.
    Streamed,
}

#[derive(Clone, Copy)]
pub enum BodyKind {
    /// What the call streams.
    Content,
    /// What the response streams, when that is different: the compressed bytes.
    Raw,
}

/// What a head frame says of its response, as bits.
#[derive(Clone, Copy)]
pub enum Flag {
    FromCache = 1,
    Padded = 2,
    Decoded = 4,
    /// The last certificate frame holds this response's certificate.
    HasCertificate = 8,
    Verified = 16,
    /// The body frame that follows holds only ASCII, so JavaScript need not decode it.
    Ascii = 32,
}

pub struct CallChannel {
    call: u32,
    bridge: Arc<Bridge>,
    state: Mutex<State>,
    credit_arrived: Notify,
}

struct State {
    delivery: Delivery,
    credit: i64,
    window: Window,
    /// For the read buffers of a fast download.
    reuse: Option<Reuse>,
    last_stream_id: u32,
    streams: Vec<(u32, UnboundedSender<Message>)>,
}

impl CallChannel {
    pub(super) fn new(call: u32, bridge: Arc<Bridge>, delivery: Delivery) -> Self {
        let state = State {
            delivery,
            credit: WINDOW.into(),
            window: Window::new(),
            reuse: None,
            last_stream_id: 0,
            streams: Vec::new(),
        };
        Self { call, bridge, state: Mutex::new(state), credit_arrived: Notify::new() }
    }

    pub(super) fn receive(&self, command: Command) {
        let mut state = self.state.lock();
        match command {
            Command::Credit { bytes, .. } => {
                state.credit += i64::from(state.window.credit_for(bytes));
                if state.window.size > 2 * WINDOW {
                    state.reuse.get_or_insert_with(Reuse::begin);
                }
                self.credit_arrived.notify_one();
            }
            Command::Deliver { delivery, .. } => state.delivery = delivery,
            Command::Message { stream_id, message, .. } => {
                if let Some((_, sender)) = state.streams.iter().find(|(id, _)| *id == stream_id) {
                    let _ = sender.send(message);
                }
            }
            _ => {}
        }
    }

    pub fn bridge_id(&self) -> u64 {
        self.bridge.id
    }

    pub fn delivery(&self) -> Delivery {
        self.state.lock().delivery
    }

    pub fn wants_whole(&self) -> bool {
        self.delivery() == Delivery::Whole
    }

    pub fn head(&self, head: &Head, attempts: u32) {
        self.bridge.outbox.write(|frames| self.push_head(frames, head, attempts, false));
    }

    pub fn whole(&self, head: &Head, attempts: u32, body: Vec<Bytes>) {
        let is_inline = body.iter().map(Bytes::len).sum::<usize>() <= INLINE_BODY;
        let is_ascii = is_inline && body.iter().all(|part| part.is_ascii());
        self.bridge.outbox.write(|frames| {
            self.push_head(frames, head, attempts, is_ascii);
            if is_inline {
                frames.push(self.call, Kind::Body, 0, |out| body.iter().for_each(|part| out.extend_from_slice(part)));
            } else {
                frames.push(self.call, Kind::BodyBlob, 0, |_| {});
                frames.attach(body);
            }
        });
    }

    /// The frame's argument is the status, with the flags from bit 16. Its payload is the number of attempts, the id of
    /// Node's exchange or 0, and the head as text.
    fn push_head(&self, frames: &mut Frames, head: &Head, attempts: u32, is_ascii: bool) {
        let connection = &head.connection;
        if let Some(certificate) = &connection.certificate {
            frames.push_certificate(certificate);
        }
        let flags = [
            (Flag::FromCache, head.from_cache),
            (Flag::Padded, head.padded),
            (Flag::Decoded, head.decoded),
            (Flag::HasCertificate, connection.certificate.is_some()),
            (Flag::Verified, connection.verified),
            (Flag::Ascii, is_ascii),
        ];
        let flags = flags.iter().fold(0, |bits, &(flag, is_set)| if is_set { bits | flag as u32 } else { bits });
        frames.push(self.call, Kind::Head, u32::from(head.status) | flags << 16, |out| {
            out.extend_from_slice(&attempts.to_le_bytes());
            out.extend_from_slice(&connection.node_exchange.unwrap_or(0).to_le_bytes());
            head.write_text(out);
        });
    }

    /// Sends bytes of the body, and waits while the consumer is behind.
    pub async fn chunk(&self, body_kind: BodyKind, mut bytes: Bytes) {
        while !bytes.is_empty() {
            while self.state.lock().credit <= 0 {
                self.credit_arrived.notified().await;
            }
            let part = bytes.split_to(bytes.len().min(LONGEST_CHUNK));
            self.state.lock().credit -= part.len() as i64;
            self.bridge.outbox.write(|frames| frames.push_chunk(self.call, body_kind as u32, part));
        }
    }

    pub fn end(&self) {
        self.signal(Kind::End, 0);
    }

    pub fn fail(&self, error: &Error) {
        self.send_json(Kind::Failure, 0, &error.describe(), None);
    }

    /// Calls a hook without waiting for it.
    pub fn tell(&self, hook: &impl Serialize) {
        self.send_json(Kind::Hook, 0, hook, None);
    }

    /// Calls a hook and waits for its answer. What the hook throws fails this call alone.
    pub async fn ask<T: DeserializeOwned>(self: &Arc<Self>, hook: &impl Serialize) -> Result<T> {
        Ok(self.open(hook, None).value().await?.0)
    }

    /// Calls a hook that answers with any number of messages.
    pub fn open(self: &Arc<Self>, hook: &impl Serialize, bytes: Option<Bytes>) -> StreamReader {
        let (sender, messages) = unbounded_channel();
        let id = {
            let mut state = self.state.lock();
            state.last_stream_id += 1;
            let id = state.last_stream_id;
            state.streams.push((id, sender));
            id
        };
        self.send_json(if bytes.is_some() { Kind::HookWithBlob } else { Kind::Hook }, id, hook, bytes);
        StreamReader::new(id, self.clone(), messages)
    }

    pub(super) fn credit_stream(&self, stream_id: u32, bytes: u32) {
        let write = |out: &mut Vec<u8>| out.extend(bytes.to_le_bytes());
        self.bridge.outbox.write(|frames| frames.push(self.call, Kind::StreamCredit, stream_id, write));
    }

    pub(super) fn close_stream(&self, stream_id: u32, is_early: bool) {
        self.state.lock().streams.retain(|(id, _)| *id != stream_id);
        if is_early {
            self.signal(Kind::StreamClosed, stream_id);
        }
    }

    fn signal(&self, kind: Kind, argument: u32) {
        self.bridge.outbox.write(|frames| frames.push(self.call, kind, argument, |_| {}));
    }

    fn send_json(&self, kind: Kind, argument: u32, value: &impl Serialize, blob: Option<Bytes>) {
        self.bridge.outbox.write(|frames| {
            frames.push(self.call, kind, argument, |out| {
                serde_json::to_writer(out, value).expect("hooks and errors hold only strings, numbers and lists");
            });
            if let Some(bytes) = blob {
                frames.attach(vec![bytes]);
            }
        });
    }
}

impl Drop for CallChannel {
    fn drop(&mut self) {
        self.bridge.command(Command::Forget { call: self.call });
    }
}
