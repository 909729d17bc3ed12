//! The tokio runtime that every call in the process shares, worker threads included.

use std::io;
use std::sync::{LazyLock, OnceLock};

use parking_lot::Mutex;
use tokio::runtime::{Builder, Handle};
use tokio::sync::Semaphore;
use tokio::task::JoinHandle;

use crate::error::{Error, Result};

/// One thread does all network I/O; heavy work goes to [`off_thread`] and [`compute`].
pub fn handle() -> Result<&'static Handle> {
    static HANDLE: OnceLock<Handle> = OnceLock::new();
    static STARTING: Mutex<()> = Mutex::new(());
    let _alone = STARTING.lock();
    if let Some(handle) = HANDLE.get() {
        return Ok(handle);
    }
    // A failure is not remembered: descriptors may be free again by the next call.
    let handle = start().map_err(|cause| match cause.raw_os_error() {
        Some(libc::EMFILE) if cfg!(unix) => {
            Error::coded("EMFILE", format!("EMFILE: the engine could not start: {cause}"))
        }
        _ => Error::Internal(format!("the runtime could not start: {cause}")),
    })?;
    Ok(HANDLE.get_or_init(|| handle))
}

fn start() -> io::Result<Handle> {
    let runtime = Builder::new_current_thread().enable_all().thread_name("request-rs-work").build()?;
    let handle = runtime.handle().clone();
    std::thread::Builder::new()
        .name("request-rs-io".into())
        .spawn(move || runtime.block_on(std::future::pending::<()>()))?;
    Ok(handle)
}

/// Runs work that waits on the disk or the system resolver.
pub async fn off_thread<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(|cause| Error::Internal(cause.to_string()))
}

/// Runs CPU-bound work: inline when it is light, otherwise on the cores that JavaScript leaves free.
pub async fn compute<T: Send + 'static>(is_heavy: bool, work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
    static CORES: LazyLock<Semaphore> = LazyLock::new(|| Semaphore::new(spare_cores().max(1)));
    if !is_heavy {
        return Ok(work());
    }
    let _core = CORES.acquire().await;
    off_thread(work).await
}

/// The number of cores beside the one that JavaScript runs on.
pub fn spare_cores() -> usize {
    static CORES: LazyLock<usize> = LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
    *CORES - 1
}

/// Whether hashing or copying that many bytes would be felt by other calls.
pub fn is_heavy(bytes: usize) -> bool {
    bytes > 64 * 1024
}

/// A task that ends when its owner is dropped.
pub struct OwnedTask<T>(pub JoinHandle<T>);

impl<T> Drop for OwnedTask<T> {
    fn drop(&mut self) {
        self.0.abort();
    }
}
