//! Learns what a connection reads from reqwest's verbose log, which is private to this addon and is written nowhere.
//!
//! hyper reports nothing until a final head is whole, so a 1xx response or a slow head would count as silence. Nor does
//! hyper show a head that it refuses. A connection has at most one watcher, which is the exchange that has it alone.

use std::cell::Cell;
use std::collections::HashMap;
use std::fmt::{self, Write as _};
use std::pin::Pin;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, LazyLock, Once, OnceLock};

use parking_lot::Mutex;

use crate::transport::progress::Progress;

/// The number that reqwest's log gives a connection.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Id(u32);

/// Each cell holds a connection's number, and the first two characters that it has read since it was reused. This is
/// cheaper than a watcher for every exchange. When two connections map to one cell, the later one has it.
static PREFIXES: [AtomicU64; 256] = [const { AtomicU64::new(0) }; 256];

impl Id {
    /// The connection's cell, and the value that the cell has while nothing has been read.
    fn cell(self) -> (&'static AtomicU64, u64) {
        (&PREFIXES[self.0 as usize % PREFIXES.len()], u64::from(self.0) << 32)
    }

    pub fn record_next_prefix(self) {
        let (cell, unread) = self.cell();
        cell.store(unread, Relaxed);
    }

    fn note_read(self, start: &[u8]) {
        let (cell, unread) = self.cell();
        if let Ok(start) = start.try_into().map(u16::from_le_bytes) {
            let _ = cell.compare_exchange(unread, unread | u64::from(start), Relaxed, Relaxed);
        }
    }

    pub fn prefix(self) -> Option<String> {
        let (cell, unread) = self.cell();
        let start = u16::try_from(cell.load(Relaxed) ^ unread).ok().filter(|&start| start != 0)?;
        String::from_utf8(start.to_le_bytes().into()).ok()
    }
}

/// The start of a connection's first read, with the escapes of a Rust byte string.
pub type FirstRead = Arc<OnceLock<String>>;
const FIRST_READ_LENGTH: usize = 512;

#[derive(Clone)]
pub struct Watcher {
    pub progress: Arc<Progress>,
    pub first_read: Option<FirstRead>,
}

static WATCHERS: LazyLock<Mutex<HashMap<Id, Watcher>>> = LazyLock::new(Mutex::default);
/// Whether `WATCHERS` has any entry. It spares the lock while no call has a `timeout` or a new connection.
static IS_WATCHED: AtomicBool = AtomicBool::new(false);

thread_local! {
    static IS_IDENTIFYING: Cell<bool> = const { Cell::new(false) };
    static READS_LINE: Cell<Option<u32>> = const { Cell::new(None) };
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
    pub fn new(id: Id, watcher: Watcher) -> Self {
        let progress = watcher.progress.clone();
        change_watchers(|watchers| watchers.insert(id, watcher));
        Self(id, progress)
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        change_watchers(|watchers| {
            let is_ours = watchers.get(&self.0).is_some_and(|watcher| Arc::ptr_eq(&watcher.progress, &self.1));
            is_ours.then(|| watchers.remove(&self.0))
        });
    }
}

/// The connection now carries several exchanges, and its bytes may be meant for any of them.
pub fn stop_watching(id: Id) {
    change_watchers(|watchers| watchers.remove(&id));
}

fn change_watchers<T>(change: impl FnOnce(&mut HashMap<Id, Watcher>) -> T) {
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
        // Once we know from which source line reqwest logs reads, its other records need not be formatted.
        let is_write = READS_LINE.get().is_some_and(|line| record.line() != Some(line));
        if is_write && !IS_IDENTIFYING.get() || !self.enabled(record.metadata()) {
            return;
        }
        // A record looks like `0a1b2c3d read: b"…"`.
        let start = Start::<19>::of(record);
        let Some((number, rest)) = start.text().split_at_checked(8) else { return };
        let Ok(id) = u32::from_str_radix(number, 16).map(Id) else { return };
        if IS_IDENTIFYING.get() {
            return IDENTIFIED.set(Some(id));
        }
        let Some(read) = rest.strip_prefix(" read: b\"") else { return };
        READS_LINE.set(record.line());
        id.note_read(read.as_bytes());
        if IS_WATCHED.load(Relaxed)
            && let Some(Watcher { progress, first_read }) = WATCHERS.lock().get(&id)
        {
            progress.touch();
            if let Some(first_read) = first_read {
                let read =
                    || Start::<FIRST_READ_LENGTH>::of(record).text().split_once('"').unwrap_or_default().1.into();
                first_read.get_or_init(read);
            }
        }
    }

    fn flush(&self) {}
}

/// The start of a record. Writing fails once it is full, so the rest is never formatted.
struct Start<const LENGTH: usize> {
    bytes: [u8; LENGTH],
    length: usize,
}

impl<const LENGTH: usize> Start<LENGTH> {
    fn of(record: &log::Record<'_>) -> Self {
        let mut start = Self { bytes: [0; LENGTH], length: 0 };
        let _ = start.write_fmt(*record.args());
        start
    }

    fn text(&self) -> &str {
        std::str::from_utf8(&self.bytes[..self.length]).unwrap_or_default()
    }
}

impl<const LENGTH: usize> fmt::Write for Start<LENGTH> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let room = &mut self.bytes[self.length..];
        let taken = room.len().min(text.len());
        room[..taken].copy_from_slice(&text.as_bytes()[..taken]);
        self.length += taken;
        if self.length == LENGTH { Err(fmt::Error) } else { Ok(()) }
    }
}
