//! Looks up the addresses of a name: by the system's resolver, by hickory, or by a function that has replaced
//! `dns.lookup`.

mod files;
mod hosts;
mod sockets;
mod stub;
mod system;

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::num::NonZeroUsize;
use std::sync::{Arc, LazyLock};

use lru::LruCache;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use self::stub::Stub;
use crate::call::Call;
use crate::error::{Coded, Error, Result};
use crate::message::target::real_host;
use crate::transport::errno;

const MAX_STUBS: NonZeroUsize = NonZeroUsize::new(16).unwrap();

#[derive(Deserialize, Clone, PartialEq, Eq, Hash, Debug)]
#[serde(rename_all = "lowercase")]
pub enum Choice {
    System,
    Hickory,
    Servers(Vec<String>),
}

/// lib/options/plan/dns.js writes it.
#[derive(Deserialize, Default, Clone, PartialEq, Eq, Hash)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct Settings {
    pub resolver: Option<Choice>,
    pub family: Option<u8>,
    /// The family that Node's default result order puts first, unless that is verbatim.
    first_family: Option<u8>,
    is_lookup_replaced: bool,
}

/// lib/options/plan/dns.js answers.
#[derive(Serialize)]
#[serde(tag = "hook", rename = "lookup")]
struct LookupHook<'a> {
    host: &'a str,
    family: Option<u8>,
}

/// Why a look-up gave no address.
#[derive(Clone, Copy, PartialEq, Debug)]
enum Miss {
    NotFound,
    Temporary,
    /// The process has no free file descriptor. The fields are the code and the errno.
    NoDescriptors(&'static str, i32),
}

type Found = std::result::Result<Vec<IpAddr>, Miss>;

/// Returns at least one address. `usual` is the resolver for a call with no `dns` option and no replaced `dns.lookup`.
pub async fn resolve_for(call: &Call, host: &str, usual: &Choice) -> Result<Vec<IpAddr>> {
    let settings = &call.plan.connection.names;
    if settings.is_lookup_replaced { resolve_as_node(call, host).await } else { resolve(host, settings, usual).await }
}

/// Asks the `dns` option if there is one, and otherwise the function that a connection of Node's would ask.
pub async fn resolve_as_node(call: &Call, host: &str) -> Result<Vec<IpAddr>> {
    let settings = &call.plan.connection.names;
    if let Some(choice) = &settings.resolver {
        return resolve(host, settings, choice).await;
    }
    let host = real_host(host);
    let addresses: Vec<IpAddr> = call.channel.ask(&LookupHook { host, family: settings.family }).await?;
    if addresses.is_empty() { Err(Miss::NotFound.error(host)) } else { Ok(addresses) }
}

pub async fn resolve(host: &str, settings: &Settings, usual: &Choice) -> Result<Vec<IpAddr>> {
    let (host, family) = (real_host(host), settings.family);
    let found = match settings.resolver.as_ref().unwrap_or(usual) {
        Choice::System => system::look_up(host, family).await?,
        Choice::Hickory => Box::pin(by_hickory(host, family, None)).await?,
        Choice::Servers(servers) => Box::pin(by_hickory(host, family, Some(stub_for(servers)?))).await?,
    };
    let mut addresses = found.map_err(|miss| miss.error(host))?;
    if let Some(first) = settings.first_family {
        addresses.sort_by_key(|&address| !is_of_family(address, Some(first)));
    }
    Ok(addresses)
}

/// Corrects a failed look-up on Node's transport. getaddrinfo reports a name as missing when it cannot open a file.
pub fn blame_descriptors(error: Error, host: &str) -> Error {
    is_miss(&error).then(system::no_descriptor_now).flatten().map_or(error, |miss| miss.error(host))
}

/// Whether the error is that of a look-up which gave no address.
pub fn is_miss(error: &Error) -> bool {
    matches!(error.code(), "ENOTFOUND" | "EAI_AGAIN" | "EBUSY")
}

/// Asks the hosts file, and then the `chosen` name servers or else the system's.
async fn by_hickory(host: &str, family: Option<u8>, chosen: Option<Arc<Stub>>) -> Result<Found> {
    let listed = match files::hosts().await? {
        Ok(hosts) => hosts.map(|hosts| hosts.addresses(host, family)).unwrap_or_default(),
        Err(miss) => return Ok(Err(miss)),
    };
    let found = if !listed.is_empty() {
        Ok(listed)
    } else if let Some(loopback) = hosts::loopback_for(host, family) {
        Ok(loopback)
    } else {
        match if chosen.is_some() { Ok(chosen) } else { files::stub().await? } {
            Ok(Some(stub)) => stub.look_up(host, family).await,
            Ok(None) => return system::look_up(host, family).await,
            Err(miss) => Err(miss),
        }
    };
    Ok(found.map(in_order_of_preference))
}

/// RFC 6724's order, as getaddrinfo gives it on a machine that has no route for IPv6.
fn in_order_of_preference(mut addresses: Vec<IpAddr>) -> Vec<IpAddr> {
    addresses.sort_by_key(|address| (!(address.is_ipv6() && address.is_loopback()), address.is_ipv6()));
    addresses
}

fn is_of_family(address: IpAddr, family: Option<u8>) -> bool {
    family.is_none_or(|family| address.is_ipv4() == (family == 4))
}

fn stub_for(servers: &[String]) -> Result<Arc<Stub>> {
    static STUBS: LazyLock<Mutex<LruCache<Vec<String>, Arc<Stub>>>> =
        LazyLock::new(|| Mutex::new(LruCache::new(MAX_STUBS)));
    let read = |text: &String| {
        parse_server(text).ok_or_else(|| Error::option("dns", format!("has a server that is not 'ip:port': {text:?}")))
    };
    let build = || {
        let servers = servers.iter().map(read).collect::<Result<_>>()?;
        Ok(Arc::new(Stub::new(stub::Config { servers, ..stub::Config::default() })))
    };
    STUBS.lock().try_get_or_insert_ref(servers, build).cloned()
}

/// Reads a name server's address, with or without a port. A link-local one has a zone: `fe80::1%eth0`, `[fe80::1%2]:53`.
fn parse_server(text: &str) -> Option<SocketAddr> {
    if let Ok(address) = text.parse().or_else(|_| text.parse().map(|ip| SocketAddr::new(ip, stub::PORT))) {
        return Some(address);
    }
    let (zoned, port) = match text.strip_prefix('[').and_then(|rest| rest.split_once("]:")) {
        Some((zoned, port)) => (zoned, port.parse().ok()?),
        None => (text, stub::PORT),
    };
    let mut address = system::parse_with_zone(zoned)?;
    address.set_port(port);
    Some(address)
}

impl Miss {
    fn for_lack_of_descriptors(error: &io::Error) -> Option<Self> {
        let (code, errno) = errno::identify(error)?;
        matches!(code, "EMFILE" | "ENFILE").then_some(Self::NoDescriptors(code, errno))
    }

    /// The error that Node gives, with libuv's numbers.
    fn error(self, host: &str) -> Error {
        let (code, errno) = match self {
            Self::NotFound => ("ENOTFOUND", -3008),
            Self::Temporary => ("EAI_AGAIN", -3001),
            Self::NoDescriptors(code, errno) => (code, errno),
        };
        let (message, hostname) = (format!("getaddrinfo {code} {host}"), Some(host.to_owned()));
        Coded { code, message, errno: Some(errno), syscall: Some("getaddrinfo"), hostname, ..Coded::default() }.into()
    }
}
