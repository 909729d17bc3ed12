//! The cache stores that live in Rust.

use napi::bindgen_prelude::AsyncTask;
use napi::{Env, JsValue, Result, Task};
use napi_derive::napi;

use crate::stages::cache::{NativeStore, Registration};

/// A plan names the store by its `id`. The store lasts until JavaScript has collected this object and no call uses it.
#[napi]
pub struct Store {
    registration: Registration,
}

#[napi]
impl Store {
    #[napi(factory, catch_unwind)]
    pub fn memory(max_size: Option<f64>) -> Self {
        Self { registration: NativeStore::memory(max_size.map(|size| size as u64)).register() }
    }

    #[napi(factory, catch_unwind)]
    pub fn disk(directory: String, max_size: Option<f64>) -> Self {
        Self { registration: NativeStore::disk(directory.into(), max_size.map(|size| size as u64)).register() }
    }

    #[napi(getter)]
    pub fn id(&self) -> u32 {
        self.registration.id
    }

    #[napi(catch_unwind)]
    pub fn clear(&self) -> AsyncTask<Clearing> {
        AsyncTask::new(Clearing(self.registration.store.clone()))
    }
}

pub struct Clearing(NativeStore);

impl Task for Clearing {
    type Output = crate::error::Result<()>;
    type JsValue = ();

    fn compute(&mut self) -> Result<Self::Output> {
        Ok(self.0.clear())
    }

    /// An error from `compute` would have napi's code, `GenericFailure`, in place of the system's.
    fn resolve(&mut self, env: Env, outcome: Self::Output) -> Result<()> {
        let Err(cause) = outcome else { return Ok(()) };
        let mut error = env.create_error(napi::Error::from_reason(cause.to_string()))?;
        error.set("code", cause.code())?;
        Err(error.to_unknown().into())
    }
}
