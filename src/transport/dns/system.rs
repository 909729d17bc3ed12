//! Calls getaddrinfo with the hints that Node gives it.
//!
//! A call of getaddrinfo cannot be cancelled, and hangs for as long as the name servers are silent. It therefore runs on
//! threads that do nothing else, so that it never holds up decoding, hashing or the disk cache.

use std::fs::File;
use std::io;
use std::net::{Ipv6Addr, SocketAddr};
use std::sync::LazyLock;

use dns_lookup::{AddrFamily, AddrInfoHints, LookupErrorKind, SockType};
use tokio::runtime::{Builder, Runtime};

use super::{Found, Miss};
use crate::error::{Error, Result};
use crate::runtime::OwnedTask;

pub async fn look_up(host: &str, family: Option<u8>) -> Result<Found> {
    // Only the runtime's pool of blocking threads is used. They start on demand, and end when they are idle.
    static THREADS: LazyLock<io::Result<Runtime>> =
        LazyLock::new(|| Builder::new_current_thread().thread_name("request-rs-dns").build());
    let threads = THREADS.as_ref().map_err(|cause| Error::Internal(format!("no threads for look-ups: {cause}")))?;
    let host = host.to_owned();
    // A look-up that still waits for a thread is dropped with its call.
    let mut task = OwnedTask(threads.spawn_blocking(move || getaddrinfo(&host, family)));
    (&mut task.0).await.map_err(|cause| Error::Internal(cause.to_string()))
}

/// Blocks until the system has answered.
fn getaddrinfo(host: &str, family: Option<u8>) -> Found {
    let hints = AddrInfoHints {
        address: family.map_or(0, |family| if family == 4 { AddrFamily::Inet } else { AddrFamily::Inet6 }.into()),
        socktype: SockType::Stream.into(),
        // A machine with no IPv6 address of its own may still listen on ::1.
        flags: if family.is_none() && host != "localhost" { ONLY_CONFIGURED_FAMILIES } else { 0 },
        ..AddrInfoHints::default()
    };
    // This fails with ENOENT, and so replaces whatever earlier work on this thread left in errno.
    let _ = std::fs::metadata("");
    match dns_lookup::getaddrinfo(Some(host), None, Some(hints)) {
        Ok(found) => {
            let addresses: Vec<_> = found.flatten().map(|info| info.sockaddr.ip()).collect();
            if addresses.is_empty() { Err(Miss::NotFound) } else { Ok(addresses) }
        }
        Err(error) => Err(lack_of_descriptors().unwrap_or(match error.kind() {
            LookupErrorKind::Again => Miss::Temporary,
            _ => Miss::NotFound,
        })),
    }
}

/// Turns the name of an interface in `address%zone` into its number. It asks no name server, and so does not block.
pub fn parse_with_zone(text: &str) -> Option<SocketAddr> {
    text.split_once('%')?.0.parse::<Ipv6Addr>().ok()?;
    let hints = AddrInfoHints { flags: NUMERIC_HOST, ..AddrInfoHints::default() };
    Some(dns_lookup::getaddrinfo(Some(text), None, Some(hints)).ok()?.flatten().next()?.sockaddr)
}

#[cfg(unix)]
const NUMERIC_HOST: i32 = libc::AI_NUMERICHOST;
#[cfg(not(unix))]
const NUMERIC_HOST: i32 = 4;
#[cfg(unix)]
const ONLY_CONFIGURED_FAMILIES: i32 = libc::AI_ADDRCONFIG;
#[cfg(not(unix))]
const ONLY_CONFIGURED_FAMILIES: i32 = 0;

/// A getaddrinfo that could open neither the hosts file nor a socket may say that there is no such name.
fn lack_of_descriptors() -> Option<Miss> {
    Miss::for_lack_of_descriptors(&io::Error::last_os_error()).or_else(no_descriptor_now)
}

pub fn no_descriptor_now() -> Option<Miss> {
    Miss::for_lack_of_descriptors(&File::open("/").err()?)
}
