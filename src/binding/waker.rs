//! Wakes JavaScript from the runtime's thread.
//!
//! napi's own wrapper cannot name the async resource, and without one that has `hasRef`, Jest's
//! `--detectOpenHandles` reports the function as a leak in every test that makes a call.
#![expect(unsafe_code, reason = "see above")]

use std::ptr::null_mut;

use napi::bindgen_prelude::{Function, Object};
use napi::{Env, JsValue, Result, check_status, sys};
use parking_lot::Mutex;

/// None once the environment has begun to shut down, after which Node frees the function.
pub struct Waker(Mutex<Option<Handle>>);

struct Handle(sys::napi_threadsafe_function);

// SAFETY: a thread-safe function may be called from any thread.
unsafe impl Send for Handle {}

impl Waker {
    /// The caller must [`Self::close`] it from a cleanup hook added afterwards: those run in reverse order.
    pub fn new(env: &Env, callback: &Function<'_, (), ()>, resource: &Object<'_>) -> Result<Self> {
        let name = env.create_string("request-rs")?;
        let mut handle = null_mut();
        // SAFETY: the values are alive in this scope. Without a `call_js`, Node calls the function with no arguments.
        check_status!(unsafe {
            sys::napi_create_threadsafe_function(
                env.raw(),
                callback.raw(),
                resource.raw(),
                name.raw(),
                0,
                1,
                null_mut(),
                None,
                null_mut(),
                None,
                &mut handle,
            )
        })?;
        Ok(Self(Mutex::new(Some(Handle(handle)))))
    }

    pub fn wake(&self) {
        if let Some(Handle(handle)) = *self.0.lock() {
            // SAFETY: the lock keeps `close`, and so Node's freeing of the function, from running meanwhile.
            unsafe {
                sys::napi_call_threadsafe_function(handle, null_mut(), sys::ThreadsafeFunctionCallMode::nonblocking)
            };
        }
    }

    pub fn keep_process_alive(&self, env: &Env, is_kept: bool) -> Result<()> {
        let Some(Handle(handle)) = *self.0.lock() else { return Ok(()) };
        let change = if is_kept { sys::napi_ref_threadsafe_function } else { sys::napi_unref_threadsafe_function };
        // SAFETY: an `Env` exists only on its own thread, where `close` cannot run at the same time.
        check_status!(unsafe { change(env.raw(), handle) })
    }

    pub fn close(&self) {
        self.0.lock().take();
    }
}
