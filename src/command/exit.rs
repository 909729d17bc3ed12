//! The command's exit codes, and the rule that chooses one for a failure. lib/cli/usage.txt lists them for users.

use serde::{Deserialize, Serialize};

use super::strip_prefix_in_any_case;

/// The numbers are curl's.
#[derive(Serialize, Deserialize, Debug, Clone, Copy, PartialEq)]
#[serde(rename_all = "camelCase")]
pub enum Exit {
    Protocol = 1,
    Usage = 2,
    Url = 3,
    ProxyDns = 5,
    Dns = 6,
    Connect = 7,
    BadReply = 8,
    Partial = 18,
    Status = 22,
    Write = 23,
    Read = 26,
    Timeout = 28,
    Handshake = 35,
    Redirects = 47,
    NoReply = 52,
    Transfer = 56,
    Certificate = 60,
    Encoding = 61,
    TooBig = 63,
    Rewind = 65,
    /// curl has no guard, so a refusal shares the number of an unusable --cacert.
    Untrusted = 77,
    Socks = 97,
}

/// The fields of an error, and what the command knows of its call.
#[derive(Deserialize, Default)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct Failure {
    /// Set on the command's own errors.
    exit: Option<Exit>,
    code: String,
    syscall: Option<String>,
    /// Why a proxy gave no connection.
    tunnel: Option<Tunnel>,
    handshake: bool,
    reset: bool,
    /// The name that could not be resolved is not the server's.
    is_other_host: bool,
    /// Whether the response has a length or chunks. It is absent if there is no response.
    is_framed: Option<bool>,
    /// The flags --fail and --proxy.
    fail: bool,
    proxy: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Tunnel {
    code: Option<String>,
    status_code: Option<u16>,
}

impl Failure {
    pub fn exit(&self) -> Exit {
        let code = self.tunnel.as_ref().and_then(|tunnel| tunnel.code.as_ref()).unwrap_or(&self.code);
        match (self.exit.or(by_code(code)), &self.tunnel) {
            (Some(Exit::Dns), tunnel) if tunnel.is_some() || self.is_other_host => Exit::ProxyDns,
            (Some(exit), _) => exit,
            (None, Some(Tunnel { status_code: Some(400..), .. })) if self.fail => Exit::Status,
            (None, Some(_)) if strip_prefix_in_any_case(&self.proxy, "socks").is_some() => Exit::Socks,
            (None, Some(_)) => Exit::Transfer,
            _ if self.handshake => Exit::Handshake,
            // Node gives this code, without a system call, when the server closes the connection in good order.
            _ if code != "ECONNRESET" || self.syscall.is_some() || self.reset => Exit::Transfer,
            _ => match self.is_framed {
                None => Exit::NoReply,
                Some(true) => Exit::Partial,
                Some(false) => Exit::Transfer,
            },
        }
    }
}

fn by_code(code: &str) -> Option<Exit> {
    let starts = |prefixes: &str| prefixes.split(' ').any(|prefix| code.starts_with(prefix));
    let holds = |words: &str| words.split(' ').any(|word| code.contains(word));
    let rules = [
        (starts("ERR_INVALID_ARG ERR_INVALID_CHAR ERR_INVALID_HTTP"), Exit::Usage),
        (starts("ERR_INVALID_URL"), Exit::Url),
        (starts("ERR_INVALID_PROTOCOL HPE_INVALID_CONSTANT HPE_INVALID_STATUS HPE_INVALID_VERSION"), Exit::Protocol),
        (starts("ENOTFOUND EAI_"), Exit::Dns),
        (starts("ECONNREFUSED EHOSTUNREACH ENETUNREACH EADDRNOTAVAIL"), Exit::Connect),
        (starts("HPE_INVALID_HEADER") || starts("HPE_") && holds("_CONTENT_LENGTH"), Exit::BadReply),
        (holds("TIMEDOUT"), Exit::Timeout),
        (starts("ERR_TOO_MANY_REDIRECTS"), Exit::Redirects),
        (holds("CERT SIGNATURE ISSUER") && !starts("ERR_SSL_"), Exit::Certificate),
        (starts("INVALID_CA INVALID_PURPOSE PATH_LENGTH_EXCEEDED"), Exit::Certificate),
        (starts("EPROTO"), Exit::Handshake),
        (starts("Z_ ERR_TOO_MANY_ENCODINGS"), Exit::Encoding),
        (starts("PayloadTooBig"), Exit::TooBig),
        (starts("ERR_BODY_NOT_REPLAYABLE"), Exit::Rewind),
        (starts("BadUri BadAddress"), Exit::Untrusted),
    ];
    rules.into_iter().find_map(|(applies, exit)| applies.then_some(exit))
}
