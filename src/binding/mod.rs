//! The addon's exports. This is the only module that names napi.
//!
//! lib/engine/native.js describes its exports to JavaScript.

pub mod command;
pub mod rules;
pub mod stores;
mod waker;

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use bytes::Bytes;
use napi::bindgen_prelude::{Array, BufferSlice, Either, FromNapiValue, Function, Object, Unknown, Utf16String};
use napi::{CleanupEnvHook, Env, Result, check_status, sys};
use napi_derive::napi;
use serde_json::json;

use self::waker::Waker;
use crate::bridge::{self, BodyKind, Command, Delivery, Flag, Kind, Message, Queue};
use crate::call::order::Order;
use crate::error::{Error, Foreign};

#[napi]
pub const WINDOW: u32 = bridge::WINDOW;

/// Whether JavaScript and the engine can work at the same time.
#[napi(catch_unwind)]
pub fn has_spare_core() -> bool {
    crate::runtime::spare_cores() > 0
}

/// Node unloads an addon with the last worker that loaded it, but the runtime's threads and the allocator live on.
#[napi(module_exports)]
pub fn stay_loaded() {
    napi::bindgen_prelude::retain_current_module_for_unload_safety();
}

/// The numbers that both ends of the bridge use, in JSON, so that JavaScript keeps no copy of them.
#[napi(catch_unwind)]
pub fn bridge_numbers() -> String {
    let numbers = json!({
        "Kind": {
            "HEAD": Kind::Head as u32,
            "CERTIFICATE": Kind::Certificate as u32,
            "BODY": Kind::Body as u32,
            "BODY_BLOB": Kind::BodyBlob as u32,
            "CHUNK": Kind::Chunk as u32,
            "END": Kind::End as u32,
            "FAILURE": Kind::Failure as u32,
            "HOOK": Kind::Hook as u32,
            "HOOK_WITH_BLOB": Kind::HookWithBlob as u32,
            "STREAM_CREDIT": Kind::StreamCredit as u32,
            "STREAM_CLOSED": Kind::StreamClosed as u32,
        },
        "Flag": {
            "FROM_CACHE": Flag::FromCache as u32,
            "PADDED": Flag::Padded as u32,
            "DECODED": Flag::Decoded as u32,
            "HAS_CERTIFICATE": Flag::HasCertificate as u32,
            "VERIFIED": Flag::Verified as u32,
            "ASCII": Flag::Ascii as u32,
        },
        "Delivery": {
            "WHOLE": Delivery::Whole as u32,
            "COLLECTED": Delivery::Collected as u32,
            "STREAMED": Delivery::Streamed as u32,
        },
        "BodyKind": { "CONTENT": BodyKind::Content as u32, "RAW": BodyKind::Raw as u32 },
    });
    numbers.to_string()
}

/// JavaScript's handle on its bridge. Its methods queue commands, and `flush` hands them to the runtime.
#[napi]
pub struct Bridge {
    bridge: Arc<bridge::Bridge>,
    waker: Arc<Waker>,
    queued: RefCell<Queue>,
    cleanup_hook: Cell<Option<CleanupEnvHook<()>>>,
}

#[napi]
impl Bridge {
    #[napi(constructor, catch_unwind)]
    pub fn new(env: Env, on_wake: Function<'_, (), ()>, resource: Object<'_>) -> Result<Self> {
        let waker = Arc::new(Waker::default());
        let for_runtime = waker.clone();
        let bridge = bridge::Bridge::open(move || for_runtime.wake())?;
        let this = Self { bridge, waker, queued: RefCell::default(), cleanup_hook: Cell::new(None) };
        this.replace_waker(env, on_wake, resource)?;
        Ok(this)
    }

    /// lib/engine/frames.js says when a new waker is needed.
    #[napi(catch_unwind)]
    pub fn replace_waker(&self, env: Env, on_wake: Function<'_, (), ()>, resource: Object<'_>) -> Result<()> {
        self.waker.open(&env, &on_wake, &resource)?;
        let (bridge, waker) = (self.bridge.clone(), self.waker.clone());
        // A terminated worker must not be woken, and its calls must stop.
        let hook = env.add_env_cleanup_hook((), move |()| {
            waker.close();
            bridge.command(Command::Close);
        })?;
        self.cleanup_hook.replace(Some(hook)).map_or(Ok(()), |earlier| env.remove_env_cleanup_hook(earlier))
    }

    /// Has the waker call JavaScript once more.
    #[napi(catch_unwind)]
    pub fn wake(&self) {
        self.waker.wake();
    }

    /// Whether the process stays alive to wait for batches.
    #[napi(catch_unwind)]
    pub fn hold(&self, env: Env, held: bool) -> Result<()> {
        self.waker.keep_process_alive(&env, held)
    }

    #[napi(catch_unwind)]
    pub fn start(
        &self,
        call: u32,
        delivery: u32,
        plan: String,
        hop: Option<Utf16String>,
        body: Option<BufferSlice<'_>>,
    ) {
        let order = Order { plan, first_hop: hop.map(|text| text.to_vec()).unwrap_or_default(), body: body.map(copy) };
        self.queue(Command::Start { call, delivery: read_delivery(delivery), order });
    }

    #[napi(catch_unwind)]
    pub fn abort(&self, call: u32) {
        self.queue(Command::Abort { call });
    }

    #[napi(catch_unwind)]
    pub fn credit(&self, call: u32, bytes: u32) {
        self.queue(Command::Credit { call, bytes });
    }

    #[napi(catch_unwind)]
    pub fn deliver(&self, call: u32, delivery: u32) {
        self.queue(Command::Deliver { call, delivery: read_delivery(delivery) });
    }

    #[napi(catch_unwind)]
    pub fn send_value(&self, call: u32, stream_id: u32, json: String, bytes: Option<BufferSlice<'_>>) {
        self.send(call, stream_id, Message::Value { json, bytes: bytes.map(copy) });
    }

    #[napi(catch_unwind)]
    pub fn send_text(&self, call: u32, stream_id: u32, text: String) {
        self.send(call, stream_id, Message::Text(text));
    }

    /// Tells how much of the stream's window the bytes take.
    #[napi(catch_unwind)]
    pub fn send_data(&self, call: u32, stream_id: u32, bytes: BufferSlice<'_>, keeps_cuts: bool) -> u32 {
        self.queued.borrow_mut().push_data(call, stream_id, &bytes, keeps_cuts)
    }

    #[napi(catch_unwind)]
    pub fn send_end(&self, call: u32, stream_id: u32) {
        self.send(call, stream_id, Message::End);
    }

    #[napi(catch_unwind)]
    pub fn send_failure(&self, call: u32, stream_id: u32, token: u32, code: String, message: String, reused: bool) {
        self.send(call, stream_id, Message::Failed(Foreign { token, code, message, reused }));
    }

    #[napi(catch_unwind)]
    pub fn flush(&self) {
        self.bridge.command(Command::Batch(self.queued.borrow_mut().take()));
    }

    /// Returns the waiting frames as one Buffer, followed by their blobs. If there are no blobs and the frames fit in
    /// `reused`, it copies them there and returns their length, as a new Buffer costs more than a small call does.
    #[napi(catch_unwind)]
    pub fn take<'env>(&self, env: &'env Env, reused: Option<BufferSlice<'_>>) -> Result<Either<u32, Array<'env>>> {
        let batch = self.bridge.take();
        if let Some(mut reused) = reused.filter(|reused| batch.blobs.is_empty() && batch.frames.len() <= reused.len()) {
            reused[..batch.frames.len()].copy_from_slice(&batch.frames);
            return Ok(Either::A(batch.frames.len() as u32));
        }
        let mut buffers = env.create_array(0)?;
        buffers.insert(new_buffer(env, &[batch.frames])?)?;
        for blob in batch.blobs {
            buffers.insert(new_buffer(env, &blob.into_parts())?)?;
        }
        Ok(Either::B(buffers))
    }

    fn queue(&self, command: Command) {
        self.queued.borrow_mut().push(command);
    }

    fn send(&self, call: u32, stream_id: u32, message: Message) {
        self.queue(Command::Message { call, stream_id, message });
    }
}

fn read_delivery(number: u32) -> Delivery {
    [Delivery::Whole, Delivery::Collected]
        .into_iter()
        .find(|&known| known as u32 == number)
        .unwrap_or(Delivery::Streamed)
}

/// The caller may change or detach its buffer as soon as it has control again.
fn copy(buffer: BufferSlice<'_>) -> Bytes {
    Bytes::copy_from_slice(&buffer)
}

/// Joins the parts in a Buffer that V8 owns: it counts towards garbage collection, and shares memory with nothing.
#[expect(unsafe_code, reason = "napi has no safe way to fill a new Buffer from several parts")]
fn new_buffer<'env>(env: &'env Env, parts: &[impl AsRef<[u8]>]) -> Result<Unknown<'env>> {
    let length = parts.iter().map(|part| part.as_ref().len()).sum();
    let (mut data, mut value) = (std::ptr::null_mut(), std::ptr::null_mut());
    // SAFETY: on success Node gives `length` writable bytes at `data`, and the parts add up to `length`.
    unsafe {
        check_status!(sys::napi_create_buffer(env.raw(), length, &mut data, &mut value))?;
        let mut cursor = data.cast::<u8>();
        for part in parts.iter().map(AsRef::as_ref).filter(|part| !part.is_empty()) {
            cursor.copy_from_nonoverlapping(part.as_ptr(), part.len());
            cursor = cursor.add(part.len());
        }
        Unknown::from_napi_value(env.raw(), value)
    }
}

/// The message is the error's description in JSON, which lib/engine/native.js turns into the real error.
impl From<Error> for napi::Error {
    fn from(error: Error) -> Self {
        Self::from_reason(error.describe().to_string())
    }
}
