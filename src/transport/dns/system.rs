//! Calls getaddrinfo with the hints that Node gives it.

use std::fs::File;
use std::io;

use dns_lookup::{AddrFamily, AddrInfoHints, LookupErrorKind, SockType};

use super::{Found, Miss};

/// Blocks until the system has answered.
pub fn look_up(host: &str, family: Option<u8>) -> Found {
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
