//! The rules that the request-rs command asks for.

use napi::Result;
use napi::bindgen_prelude::Buffer;
use napi_derive::napi;

use super::rules::read;
use crate::command::exit::Failure;
use crate::command::{self, Files, Stop};
use crate::error::{Coded, Error};

/// It has either the file that must be read first, or the call in JSON.
#[napi(object)]
pub struct CommandAnswer {
    pub file: Option<String>,
    pub call: Option<String>,
    pub body: Option<Buffer>,
}

#[napi(catch_unwind)]
pub fn describe_command(flags: String, files: Vec<Buffer>) -> Result<CommandAnswer> {
    let contents: Vec<&[u8]> = files.iter().map(AsRef::as_ref).collect();
    match command::describe_call(&read(&flags)?, &mut Files(contents.into_iter())) {
        Ok(call) => {
            let json = serde_json::json!(call).to_string();
            Ok(CommandAnswer { file: None, call: Some(json), body: call.body.map(Into::into) })
        }
        Err(Stop::NeedsFile(path)) => Ok(CommandAnswer { file: Some(path), call: None, body: None }),
        Err(Stop::Refused(exit, message)) => {
            let details = [("exit".to_owned(), serde_json::json!(exit))].into_iter().collect();
            Err(Error::from(Coded { code: "ERR_INVALID_ARG_VALUE", message, details, ..Coded::default() }).into())
        }
    }
}

#[napi(catch_unwind)]
pub fn exit_code(failure: String) -> Result<u32> {
    Ok(read::<Failure>(&failure)?.exit() as u32)
}

#[napi(catch_unwind)]
pub fn printable_head(lines: Vec<String>) -> Buffer {
    command::output::head(&lines).into()
}

#[napi(catch_unwind)]
pub fn progress_line(transferred: f64, share: Option<f64>, columns: u32) -> String {
    command::output::progress(transferred, share, columns)
}
