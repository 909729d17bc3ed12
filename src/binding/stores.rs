//! The cache stores that live in Rust.

use napi::bindgen_prelude::AsyncTask;
use napi::{Env, Result, Task};
use napi_derive::napi;

use crate::stages::cache::{NativeStore, Registration};

/// A plan names it by `id`. It lasts until JavaScript has collected this object and no call uses it.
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
    type Output = ();
    type JsValue = ();

    fn compute(&mut self) -> Result<()> {
        self.0.clear().map_err(|cause| napi::Error::from_reason(cause.to_string()))
    }

    fn resolve(&mut self, _: Env, (): ()) -> Result<()> {
        Ok(())
    }
}
