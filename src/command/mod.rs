//! The rules of the request-rs command: what curl's flags mean, and which exit code a failure gets.
//!
//! lib/cli/ splits the arguments into flags, reads the files and makes the call. Nothing here does I/O.
//! curl sends the bytes of its arguments as they are, so a text here has one character for each byte, as a header has.

mod data;
pub mod exit;
mod form;
mod headers;
mod options;
pub mod output;
mod url;

use serde::Deserialize;

use self::exit::Exit;
pub use self::options::describe_call;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Flags {
    /// Long names and their values, in the order in which they were given. A switch has an empty value.
    given: Vec<(String, String)>,
    /// The size of the file of `--upload-file`, if that is a regular file.
    upload_size: Option<u64>,
    version: String,
}

impl Flags {
    fn all<'a>(&'a self, wanted: &str) -> impl Iterator<Item = &'a str> {
        self.given.iter().filter(move |(name, _)| name == wanted).map(|(_, value)| value.as_str())
    }

    fn last(&self, name: &str) -> Option<&str> {
        self.all(name).last()
    }

    fn has(&self, name: &str) -> bool {
        self.last(name).is_some()
    }
}

/// Why the flags have given no call.
#[derive(Debug, PartialEq)]
pub enum Stop {
    /// JavaScript reads this file, adds it to `Files`, and asks again.
    NeedsFile(String),
    Refused(Exit, String),
}

type Result<T> = std::result::Result<T, Stop>;

fn usage<T>(message: impl Into<String>) -> Result<T> {
    Err(Stop::Refused(Exit::Usage, message.into()))
}

/// The contents of the files that have been asked for so far. The same flags always ask for them in the same order.
pub struct Files<'a>(pub std::vec::IntoIter<&'a [u8]>);

impl<'a> Files<'a> {
    fn read(&mut self, path: &str) -> Result<&'a [u8]> {
        self.0.next().ok_or_else(|| Stop::NeedsFile(text(path)))
    }
}

fn bytes(argument: &str) -> Vec<u8> {
    argument.chars().map(|byte| byte as u8).collect()
}

/// Reads an argument as UTF-8, for a path, a URL or a message.
fn text(argument: &str) -> String {
    String::from_utf8_lossy(&bytes(argument)).into()
}

/// Pasted text may have spaces of any kind around it, or a byte-order mark.
fn trimmed_text(argument: &str) -> String {
    text(argument).trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}').into()
}

fn strip_prefix_in_any_case<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    text.split_at_checked(prefix.len()).filter(|(start, _)| start.eq_ignore_ascii_case(prefix)).map(|(_, rest)| rest)
}
