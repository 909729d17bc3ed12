//! Recognises the errors that reqwest, hyper and hyper-util tell apart only in words. No other module reads their text.

use std::error::Error as StdError;
use std::io;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Message {
    /// No connection could be made to a SOCKS proxy.
    SocksUnreachable,
    /// Any failure of CONNECT, the next two included.
    TunnelFailed,
    /// The proxy answered CONNECT with 407.
    TunnelWantsLogin,
    /// The proxy answered CONNECT with neither 200 nor 407.
    TunnelRefused,
    /// Bytes arrived before the request was sent.
    SpokeFirst,
    HeadTooLarge,
    BadContentLength,
    BadTransferEncoding,
    BadHeader,
    BadChunkSize,
}

impl Message {
    fn words(self) -> &'static [&'static str] {
        match self {
            Self::SocksUnreachable => &["SOCKS error: failed to create underlying connection"],
            Self::TunnelFailed => &["tunnel error"],
            Self::TunnelWantsLogin => &["tunnel error: proxy authorization required"],
            Self::TunnelRefused => &["tunnel error: unsuccessful", "tunnel error: proxy response headers too long"],
            Self::SpokeFirst => &["unexpected message"],
            Self::HeadTooLarge => &["too large"],
            Self::BadContentLength => &["content-length"],
            Self::BadTransferEncoding => &["transfer-encoding"],
            Self::BadHeader => &["invalid HTTP header"],
            Self::BadChunkSize => &["chunk size line"],
        }
    }
}

type Cause<'a> = &'a (dyn StdError + 'static);

fn causes(error: &reqwest::Error) -> impl Iterator<Item = Cause<'_>> {
    // An io::Error leaves the error that it wraps out of its chain.
    std::iter::successors(Some(error as Cause<'_>), |&cause| match cause.downcast_ref::<io::Error>() {
        Some(io) => io.get_ref().map(|inner| inner as Cause<'_>),
        None => cause.source(),
    })
}

/// The innermost cause of that type.
pub fn find<T: StdError + 'static>(error: &reqwest::Error) -> Option<&T> {
    causes(error).filter_map(|cause| cause.downcast_ref()).last()
}

pub fn says(error: &reqwest::Error, message: Message) -> bool {
    // The outermost error is skipped, because it quotes the caller's URL.
    let mut texts = causes(error).skip(1).map(ToString::to_string);
    texts.any(|text| message.words().iter().any(|words| text.contains(words)))
}

pub fn root_message(error: &reqwest::Error) -> String {
    causes(error).last().map(ToString::to_string).unwrap_or_default()
}

/// Why a SOCKS proxy could not be reached. hyper-util leaves that cause out of the chain, and shows it only in `Debug`.
pub fn behind_socks_error(error: &reqwest::Error) -> Option<io::Error> {
    let printed = format!("{:?}", causes(error).last().filter(|_| says(error, Message::SocksUnreachable))?);
    let (number, _) = printed.split_once("Os { code: ")?.1.split_once(',')?;
    Some(io::Error::from_raw_os_error(number.parse().ok()?))
}
