//! Every way in which a call can fail, and how each is presented to JavaScript.

use std::fmt;
use std::time::Duration;

use serde::Serialize;
use serde_json::{Value, json};

use crate::message::redact;

pub const LONE_SURROGATE: &str = "its text holds a lone surrogate";

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, Clone)]
pub enum Error {
    /// An option has a value that cannot be used.
    Option {
        name: &'static str,
        problem: String,
    },
    /// Holds the whole message.
    InvalidUri(String),
    InvalidProtocol(String),
    /// A failure that Node has a code for, in Node's shape.
    Coded(Box<Coded>),
    /// An error object that lives in JavaScript: thrown by a hook, or raised by Node's transport.
    Foreign(Foreign),
    Timeout {
        connecting: bool,
    },
    /// Connecting timed out, but an earlier request of the call had been sent.
    ReconnectTimeout,
    Deadline(Duration),
    BadUri(String),
    BadAddress(String),
    TooBig {
        limit: &'static str,
        bytes: u64,
    },
    HeaderOverflow {
        guarded: bool,
    },
    TooManyRedirects(String),
    /// A redirect that would be unsafe to follow.
    UnsafeRedirect(String),
    /// The named step needs the request body again, and it was a one-time stream.
    NotReplayable(&'static str),
    /// The answer to a request for a range does not continue the bytes before it.
    ResourceChanged {
        how: String,
        /// Set when that answer was a redirect or an error.
        status: Option<u16>,
    },
    /// A bug in the engine. It fails one call and never the process.
    Internal(String),
}

#[derive(Debug, Clone, Default, Serialize)]
pub struct Coded {
    pub code: &'static str,
    pub message: String,
    pub errno: Option<i32>,
    pub syscall: Option<&'static str>,
    pub address: Option<String>,
    pub port: Option<u16>,
    pub hostname: Option<String>,
    /// Further fields of the JavaScript error.
    #[serde(flatten)]
    pub details: serde_json::Map<String, Value>,
}

#[derive(Debug, Clone)]
pub struct Foreign {
    /// Where JavaScript keeps the object.
    pub token: u32,
    pub code: String,
    pub message: String,
    /// Whether it came from a connection that had carried an earlier exchange.
    pub reused: bool,
}

impl Error {
    pub fn option(name: &'static str, problem: impl Into<String>) -> Self {
        Self::Option { name, problem: problem.into() }
    }

    pub fn coded(code: &'static str, message: impl Into<String>) -> Self {
        Coded { code, message: message.into(), ..Coded::default() }.into()
    }

    pub fn resource_changed(how: impl Into<String>) -> Self {
        Self::ResourceChanged { how: how.into(), status: None }
    }

    /// Shows the status of the response that caused the error as its `statusCode`, unless that status was a success.
    pub fn with_status(mut self, response_status: u16) -> Self {
        match &mut self {
            _ if response_status < 300 => {}
            Self::ResourceChanged { status, .. } => *status = Some(response_status),
            Self::Coded(coded) => _ = coded.details.insert("statusCode".into(), response_status.into()),
            _ => {}
        }
        self
    }

    /// In request's words, with the cause where the text would not show it.
    pub fn invalid_uri(text: &str, cause: Option<&str>) -> Self {
        let cause = cause.map_or_else(String::new, |cause| format!(": {cause}"));
        Self::InvalidUri(format!("Invalid URI \"{}\"{cause}", redact::proxy(text)))
    }

    /// For a value that the table of options has let through, and that the engine cannot read. The caller has never seen
    /// our JSON, so the error names the field in place of a position.
    pub fn unreadable_options(json: &str, cause: &serde_json::Error) -> Self {
        let read = json.get(..cause.column()).unwrap_or(json);
        let names = read.rmatch_indices("\":").filter_map(|(end, _)| read[..end].rsplit_once('"'));
        let name = names.filter(|(before, _)| before.ends_with(['{', ','])).map(|(_, name)| name).next();
        let (text, position) = (cause.to_string(), format!(" at line {} column {}", cause.line(), cause.column()));
        // JSON.stringify writes nothing else that serde refuses as syntax.
        let problem = if cause.is_syntax() { LONE_SURROGATE } else { text.trim_end_matches(&position) };
        Self::unreadable_option(name.unwrap_or("value"), problem)
    }

    pub fn unreadable_option(name: &str, problem: &str) -> Self {
        Self::coded("ERR_INVALID_ARG_VALUE", format!("Invalid option {name}: {problem}"))
    }

    pub fn code(&self) -> &str {
        match self {
            Self::Option { .. } => "ERR_INVALID_ARG_VALUE",
            Self::InvalidUri(_) => "ERR_INVALID_URL",
            Self::InvalidProtocol(_) => "ERR_INVALID_PROTOCOL",
            Self::Coded(coded) => coded.code,
            Self::Foreign(foreign) => &foreign.code,
            Self::Timeout { connecting: true } | Self::ReconnectTimeout | Self::Deadline(_) => "ETIMEDOUT",
            Self::Timeout { connecting: false } => "ESOCKETTIMEDOUT",
            Self::BadUri(_) => "BadUri",
            Self::BadAddress(_) => "BadAddress",
            Self::TooBig { .. } | Self::HeaderOverflow { guarded: true } => "PayloadTooBig",
            Self::HeaderOverflow { guarded: false } => "HPE_HEADER_OVERFLOW",
            Self::TooManyRedirects(_) => "ERR_TOO_MANY_REDIRECTS",
            Self::UnsafeRedirect(_) => "ERR_UNSAFE_REDIRECT",
            Self::NotReplayable(_) => "ERR_BODY_NOT_REPLAYABLE",
            Self::ResourceChanged { .. } => "ERR_RESOURCE_CHANGED",
            Self::Internal(_) => "ERR_REQUEST_RS_INTERNAL",
        }
    }

    /// Under the guard, a URL that cannot be used is a refusal like any other.
    pub fn under_guard(self) -> Self {
        match self {
            Self::InvalidUri(_) | Self::InvalidProtocol(_) | Self::UnsafeRedirect(_) => Self::BadUri(self.to_string()),
            Self::HeaderOverflow { .. } => Self::HeaderOverflow { guarded: true },
            other => other,
        }
    }

    /// The fields of the JavaScript error. Every message is redacted here, so the code that writes one need not do it.
    pub fn describe(&self) -> Value {
        let mut fields = match self {
            Self::Foreign(foreign) => return json!({ "token": foreign.token }),
            Self::Coded(coded) => json!(coded),
            Self::Timeout { connecting } => json!({ "connect": connecting }),
            Self::ReconnectTimeout => json!({ "connect": false }),
            Self::Deadline(limit) => json!({ "connect": false, "deadline": limit.as_millis() as u64 }),
            Self::ResourceChanged { status, .. } => json!({ "statusCode": status }),
            Self::TooBig { limit, bytes } => json!({ "limit": limit, "bytes": bytes }),
            Self::HeaderOverflow { guarded: true } => {
                json!({ "limit": "maxHeaderSize", "reason": Self::HeaderOverflow { guarded: false }.describe() })
            }
            _ => json!({}),
        };
        fields["code"] = self.code().into();
        fields["message"] = redact::message(&self.to_string()).into();
        fields
    }
}

impl From<Coded> for Error {
    fn from(coded: Coded) -> Self {
        Self::Coded(Box::new(coded))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Option { name, problem } => write!(f, "options.{name} {problem}"),
            Self::InvalidProtocol(scheme) if scheme == "unix:" => f.write_str(
                "`unix://` URL scheme is no longer supported. Please use the format `http://unix:SOCKET:PATH`",
            ),
            Self::InvalidProtocol(scheme) => write!(f, "Invalid protocol: {scheme}"),
            Self::Coded(coded) => f.write_str(&coded.message),
            Self::Foreign(foreign) => f.write_str(&foreign.message),
            Self::Timeout { .. } | Self::ReconnectTimeout => f.write_str(self.code()),
            Self::Deadline(limit) => write!(f, "ETIMEDOUT: the deadline of {} ms has passed", limit.as_millis()),
            Self::BadUri(why) | Self::BadAddress(why) => write!(f, "{}: {why}", self.code()),
            Self::TooBig { limit, bytes } => write!(f, "PayloadTooBig: the response exceeds {limit} ({bytes} bytes)"),
            Self::HeaderOverflow { guarded: true } => f.write_str("PayloadTooBig: the headers exceed maxHeaderSize"),
            Self::HeaderOverflow { guarded: false } => f.write_str("Parse Error: Header overflow"),
            Self::TooManyRedirects(url) => write!(f, "Exceeded maxRedirects. Probably stuck in a redirect loop {url}"),
            Self::InvalidUri(why) | Self::UnsafeRedirect(why) => f.write_str(why),
            Self::NotReplayable(step) => {
                write!(f, "{step} needs the request body again, but it is a stream that cannot be replayed")
            }
            Self::ResourceChanged { how, .. } => write!(f, "The resource changed between two of its ranges: {how}"),
            Self::Internal(what) => write!(f, "Internal error in request-rs: {what}"),
        }
    }
}

impl std::error::Error for Error {}
