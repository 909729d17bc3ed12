//! One request, as it travels down the stages.

use std::sync::Arc;

use bytes::Bytes;
use http::Method;

use crate::error::{Error, Result};
use crate::message::headers::Headers;
use crate::message::target::Target;

#[derive(Debug, Clone)]
pub struct Hop {
    pub method: Method,
    pub target: Arc<Target>,
    pub headers: Headers,
    pub payload: Payload,
    /// False once a redirect has left the caller's origin: credentials go no further.
    pub trusted: bool,
    /// Why the hop must go by Node: a `request` listener used something that only Node's own objects have.
    pub node_cause: Option<Arc<str>>,
}

#[derive(Debug, Clone)]
pub enum Payload {
    Empty,
    Bytes(Bytes),
    /// Read from JavaScript when the transport wants it.
    Stream {
        replayable: bool,
    },
}

impl Hop {
    pub fn new(method: &str, target: impl Into<Arc<Target>>, headers: Headers, payload: Payload) -> Result<Self> {
        Ok(Self {
            method: parse_method(method)?,
            target: target.into(),
            headers,
            payload,
            trusted: true,
            node_cause: None,
        })
    }
}

pub fn parse_method(text: &str) -> Result<Method> {
    if text.is_empty() {
        return Ok(Method::GET);
    }
    Method::from_bytes(text.to_ascii_uppercase().as_bytes())
        .map_err(|_| Error::coded("ERR_INVALID_HTTP_TOKEN", format!("Method must be a valid HTTP token [{text:?}]")))
}

impl Payload {
    pub fn is_replayable(&self) -> bool {
        !matches!(self, Self::Stream { replayable: false })
    }

    /// The whole body, unless it is a stream.
    pub fn bytes(&self) -> Option<&[u8]> {
        match self {
            Self::Empty => Some(&[]),
            Self::Bytes(bytes) => Some(bytes),
            Self::Stream { .. } => None,
        }
    }
}
