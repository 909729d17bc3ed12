//! Reads the messages that JavaScript sends in answer to one hook, and gives it credit for the bytes that were read.
//!
//! lib/engine/stream-writer.js is the other end.

use std::sync::Arc;

use bytes::Bytes;
use serde::de::DeserializeOwned;
use tokio::sync::mpsc::UnboundedReceiver;

use super::call_channel::CallChannel;
use super::window::Window;
use crate::allocator::Reuse;
use crate::error::{Error, Foreign, Result};
use crate::message::pace::LONGEST_STRIDE;

pub enum Message {
    Value {
        json: String,
        bytes: Option<Bytes>,
    },
    /// Text that is sent often, and would cost too much as JSON.
    Text(String),
    Data(Bytes),
    End,
    Failed(Foreign),
}

/// How much of the window a message of that length takes. The minimum keeps many tiny messages from filling the memory.
pub(super) fn cost(length: usize) -> u32 {
    u32::try_from(length).unwrap_or(u32::MAX).max(256)
}

/// Dropping a reader before its stream has ended tells JavaScript to stop writing.
pub struct StreamReader {
    pub id: u32,
    channel: Arc<CallChannel>,
    messages: UnboundedReceiver<Message>,
    window: Window,
    /// For the blocks in which a long body is joined.
    reuse: Option<Reuse>,
    uncredited: u32,
    is_open: bool,
}

impl StreamReader {
    pub(super) fn new(id: u32, channel: Arc<CallChannel>, messages: UnboundedReceiver<Message>) -> Self {
        Self { id, channel, messages, window: Window::new(), reuse: None, uncredited: 0, is_open: true }
    }

    pub async fn next(&mut self) -> Result<Message> {
        let message = self.messages.recv().await.ok_or_else(|| Error::Internal("a stream lost its channel".into()))?;
        match message {
            Message::Failed(foreign) => {
                self.is_open = false;
                return Err(Error::Foreign(foreign));
            }
            Message::End => self.is_open = false,
            Message::Data(ref bytes) => self.credit(cost(bytes.len())),
            Message::Value { .. } | Message::Text(_) => {}
        }
        Ok(message)
    }

    /// The single answer of an ordinary hook.
    pub async fn value<T: DeserializeOwned>(mut self) -> Result<(T, Option<Bytes>)> {
        let Message::Value { json, bytes } = self.next().await? else {
            return Err(Error::Internal("a hook answered with a stream".into()));
        };
        self.is_open = false;
        Ok((Self::parse(&json)?, bytes))
    }

    pub fn parse<T: DeserializeOwned>(json: &str) -> Result<T> {
        serde_json::from_str(json).map_err(|cause| Error::Internal(format!("a hook's answer is unreadable: {cause}")))
    }

    fn credit(&mut self, bytes: u32) {
        self.uncredited = self.uncredited.saturating_add(bytes);
        if self.uncredited >= (self.window.size / 2).min(LONGEST_STRIDE as u32) {
            self.reuse.get_or_insert_with(Reuse::begin);
            self.channel.credit_stream(self.id, self.window.credit_for(std::mem::take(&mut self.uncredited)));
        }
    }
}

impl Drop for StreamReader {
    fn drop(&mut self) {
        self.channel.close_stream(self.id, self.is_open);
    }
}
