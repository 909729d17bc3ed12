//! What JavaScript hands over to start a call. It is read on the runtime's thread, to spare JavaScript's.

use bytes::Bytes;

use super::plan::Plan;
use crate::error::{Error, LONE_SURROGATE, Result};

pub struct Order {
    /// In JSON. Calls with the same settings share this text, so it leaves out the first hop.
    pub plan: String,
    /// The first hop's method and URL, then the name and the value of each header. Each of these texts follows its
    /// length and a colon, so it may hold any character. lib/engine/call-channel.js writes them.
    pub first_hop: Vec<u16>,
    pub body: Option<Bytes>,
}

impl Order {
    pub fn read(self) -> Result<(Plan, Option<Bytes>)> {
        let mut plan: Plan =
            serde_json::from_str(&self.plan).map_err(|cause| Error::unreadable_options(&self.plan, &cause))?;
        let mut rest = &self.first_hop[..];
        plan.method = take_text(&mut rest, "method")?;
        plan.url = take_text(&mut rest, "url")?;
        let mut headers = Vec::with_capacity(8);
        while !rest.is_empty() {
            headers.push((take_text(&mut rest, "headers")?, take_text(&mut rest, "headers")?));
        }
        plan.headers = headers.into();
        Ok((plan, self.body))
    }
}

fn take_text(rest: &mut &[u16], option: &str) -> Result<String> {
    let cut = || {
        let colon = rest.iter().position(|&unit| unit == u16::from(b':'))?;
        let length = rest[..colon].iter().fold(0, |sum, &digit| sum * 10 + usize::from(digit & 0xf));
        rest[colon + 1..].split_at_checked(length)
    };
    let (text, after) = cut().ok_or_else(|| Error::Internal("the first hop is cut short".into()))?;
    *rest = after;
    let decoded = match encoding_rs::mem::is_basic_latin(text) {
        true => String::from_utf8(text.iter().map(|&unit| unit as u8).collect()).ok(),
        false => String::from_utf16(text).ok(),
    };
    decoded.ok_or_else(|| Error::unreadable_option(option, LONE_SURROGATE))
}
