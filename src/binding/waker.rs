//! Wakes JavaScript from the runtime's thread, through a thread-safe function of Node-API.
//!
//! napi's own wrapper cannot name the async resource. Without a resource that has `hasRef`, Jest's
//! `--detectOpenHandles` reports the function as a leak in every test that makes a call.
#![expect(unsafe_code, reason = "see above")]

use std::ptr::null_mut;

use napi::bindgen_prelude::{Function, Object};
use napi::{Env, JsValue, Result, check_status, sys};
use parking_lot::Mutex;

/// The handle is used only under the lock, and [`Self::close`] removes it before Node frees the function.
#[derive(Default)]
pub struct Waker(Mutex<State>);

#[derive(Default)]
struct State {
    handle: Option<Handle>,
    keeps_process_alive: bool,
}

struct Handle(sys::napi_threadsafe_function);

// SAFETY: a thread-safe function may be called from any thread.
unsafe impl Send for Handle {}

impl Waker {
    /// Makes a new function, which takes the place of any earlier one.
    ///
    /// The caller must then add a cleanup hook that calls [`Self::close`]. Hooks run in reverse order, so that one runs
    /// before the hook with which Node frees the function.
    pub fn open(&self, env: &Env, callback: &Function<'_, (), ()>, resource: &Object<'_>) -> Result<()> {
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
        let mut state = self.0.lock();
        if let Some(Handle(earlier)) = state.handle.replace(Handle(handle)) {
            // SAFETY: this was the only handle to the function, and it is not used again.
            unsafe { sys::napi_release_threadsafe_function(earlier, sys::ThreadsafeFunctionReleaseMode::release) };
        }
        state.apply_reference(env)
    }

    pub fn wake(&self) {
        if let Some(Handle(handle)) = self.0.lock().handle {
            // SAFETY: the lock keeps `close`, and so Node's freeing of the function, from running meanwhile.
            unsafe {
                sys::napi_call_threadsafe_function(handle, null_mut(), sys::ThreadsafeFunctionCallMode::nonblocking)
            };
        }
    }

    pub fn keep_process_alive(&self, env: &Env, is_kept: bool) -> Result<()> {
        let mut state = self.0.lock();
        state.keeps_process_alive = is_kept;
        state.apply_reference(env)
    }

    pub fn close(&self) {
        self.0.lock().handle = None;
    }
}

impl State {
    fn apply_reference(&self, env: &Env) -> Result<()> {
        let Some(Handle(handle)) = self.handle else { return Ok(()) };
        let change = match self.keeps_process_alive {
            true => sys::napi_ref_threadsafe_function,
            false => sys::napi_unref_threadsafe_function,
        };
        // SAFETY: an `Env` exists only on its own thread, where `close` cannot run at the same time.
        check_status!(unsafe { change(env.raw(), handle) })
    }
}
