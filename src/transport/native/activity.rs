//! Tells an exchange that its server has sent bytes. hyper reports nothing until a final head is whole, so a
//! 1xx or a dripping head would pass for silence. reqwest shows reads only in its log, which is private to this addon.

use std::cell::Cell;
use std::collections::HashMap;
use std::fmt::{self, Write as _};
use std::pin::Pin;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock, Once};

use parking_lot::Mutex;

use crate::transport::progress::Progress;

/// The number that reqwest's log gives a connection.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Id(u32);

static WATCHERS: LazyLock<Mutex<HashMap<Id, Arc<Progress>>>> = LazyLock::new(Mutex::default);
/// Spares the calls without a `timeout` the lock.
static IS_WATCHED: AtomicBool = AtomicBool::new(false);

thread_local! {
    static IS_IDENTIFYING: Cell<bool> = const { Cell::new(false) };
    static IDENTIFIED: Cell<Option<Id>> = const { Cell::new(None) };
}

pub fn install() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        if log::set_logger(&Listener).is_ok() {
            log::set_max_level(log::LevelFilter::Trace);
        }
    });
}

/// Writes no bytes to a new connection, which makes reqwest log its number.
pub async fn identify(connection: &mut (impl hyper::rt::Write + Unpin)) -> Option<Id> {
    let writing = std::future::poll_fn(|context| {
        IS_IDENTIFYING.set(true);
        let written = Pin::new(&mut *connection).poll_write(context, &[]);
        IS_IDENTIFYING.set(false);
        written.map(|_| IDENTIFIED.take())
    });
    writing.await
}

/// Until it is dropped, every read on the connection counts as activity of the exchange.
pub struct Watch(Id, Arc<Progress>);

impl Watch {
    pub fn new(id: Id, progress: &Arc<Progress>) -> Self {
        change_watchers(|watchers| watchers.insert(id, progress.clone()));
        Self(id, progress.clone())
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        change_watchers(|watchers| {
            let is_ours = watchers.get(&self.0).is_some_and(|progress| Arc::ptr_eq(progress, &self.1));
            is_ours.then(|| watchers.remove(&self.0))
        });
    }
}

/// The connection now carries several exchanges, and its bytes may be meant for any of them.
pub fn stop_watching(id: Id) {
    change_watchers(|watchers| watchers.remove(&id));
}

fn change_watchers<T>(change: impl FnOnce(&mut HashMap<Id, Arc<Progress>>) -> T) {
    let mut watchers = WATCHERS.lock();
    change(&mut watchers);
    IS_WATCHED.store(!watchers.is_empty(), Relaxed);
}

struct Listener;

impl log::Log for Listener {
    fn enabled(&self, metadata: &log::Metadata<'_>) -> bool {
        metadata.target() == "reqwest::connect::verbose"
    }

    fn log(&self, record: &log::Record<'_>) {
        if !(IS_WATCHED.load(Relaxed) || IS_IDENTIFYING.get()) || !self.enabled(record.metadata()) {
            return;
        }
        let mut start = Start::default();
        let _ = start.write_fmt(*record.args());
        match start.read() {
            Some((id, _)) if IS_IDENTIFYING.get() => IDENTIFIED.set(Some(id)),
            Some((id, " r")) => WATCHERS.lock().get(&id).into_iter().for_each(|progress| progress.touch()),
            _ => {}
        }
    }

    fn flush(&self) {}
}

/// The start of a line such as `0a1b2c3d read: b"…"`. It fails once it is full, so the data is never formatted.
#[derive(Default)]
struct Start {
    bytes: [u8; 10],
    length: usize,
}

impl Start {
    fn read(&self) -> Option<(Id, &str)> {
        let (number, verb) = std::str::from_utf8(&self.bytes).ok()?.split_at_checked(8)?;
        Some((Id(u32::from_str_radix(number, 16).ok()?), verb))
    }
}

impl fmt::Write for Start {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let room = &mut self.bytes[self.length..];
        let taken = room.len().min(text.len());
        room[..taken].copy_from_slice(&text.as_bytes()[..taken]);
        self.length += taken;
        if self.length == self.bytes.len() { Err(fmt::Error) } else { Ok(()) }
    }
}
