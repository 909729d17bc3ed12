//! Names to addresses, by the system's resolver or by hickory.

use std::net::{IpAddr, SocketAddr};
use std::num::NonZeroUsize;
use std::sync::LazyLock;

use dns_lookup::LookupErrorKind;
use hickory_resolver::TokioResolver;
use hickory_resolver::config::{LookupIpStrategy, NameServerConfig, ResolverConfig};
use hickory_resolver::net::runtime::TokioRuntimeProvider;
use lru::LruCache;
use parking_lot::Mutex;
use serde::Deserialize;

use crate::error::{Coded, Error, Result};
use crate::runtime;

const MAX_RESOLVERS: NonZeroUsize = NonZeroUsize::new(16).unwrap();

#[derive(Deserialize, Clone, PartialEq, Eq, Hash, Debug)]
#[serde(rename_all = "lowercase")]
pub enum Choice {
    System,
    Hickory,
    Servers(Vec<String>),
}

/// lib/options/names.js writes it.
#[derive(Deserialize, Default, Clone, PartialEq, Eq, Hash)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub resolver: Option<Choice>,
    pub family: Option<u8>,
}

/// Never empty. `usual` serves when the caller has chosen no resolver.
pub async fn resolve(host: &str, settings: &Settings, usual: &Choice) -> Result<Vec<IpAddr>> {
    let (choice, family) = (settings.resolver.as_ref().unwrap_or(usual), settings.family);
    let mut addresses = match resolver(choice)? {
        Some(resolver) => match Box::pin(resolver.lookup_ip(host)).await {
            Ok(found) => found.iter().collect(),
            Err(error) => return Err(failure(host, !error.is_no_records_found())),
        },
        None => by_system(host).await?,
    };
    addresses.retain(|address: &IpAddr| family.is_none_or(|family| address.is_ipv4() == (family == 4)));
    if addresses.is_empty() { Err(failure(host, false)) } else { Ok(addresses) }
}

async fn by_system(host: &str) -> Result<Vec<IpAddr>> {
    let name = host.to_owned();
    let found = runtime::off_thread(move || dns_lookup::lookup_host(&name).map(Iterator::collect)).await?;
    found.map_err(|error| failure(host, matches!(error.kind(), LookupErrorKind::Again)))
}

/// With the numbers that libuv gives these errors.
fn failure(host: &str, is_temporary: bool) -> Error {
    let (code, errno) = if is_temporary { ("EAI_AGAIN", -3001) } else { ("ENOTFOUND", -3008) };
    let (message, hostname) = (format!("getaddrinfo {code} {host}"), Some(host.to_owned()));
    Coded { code, message, errno: Some(errno), syscall: Some("getaddrinfo"), hostname, ..Coded::default() }.into()
}

/// None stands for the system's resolver, which also serves when its configuration cannot be read.
fn resolver(choice: &Choice) -> Result<Option<std::sync::Arc<TokioResolver>>> {
    type Resolvers = LruCache<Choice, Option<std::sync::Arc<TokioResolver>>>;
    static RESOLVERS: LazyLock<Mutex<Resolvers>> = LazyLock::new(|| Mutex::new(LruCache::new(MAX_RESOLVERS)));
    let build = || {
        let mut builder = match choice {
            Choice::System => return Ok(None),
            Choice::Hickory => match TokioResolver::builder_tokio() {
                Ok(builder) => builder,
                Err(_) => return Ok(None),
            },
            Choice::Servers(servers) => {
                let servers = servers.iter().map(|text| name_server(text)).collect::<Result<_>>()?;
                TokioResolver::builder_with_config(
                    ResolverConfig::from_name_servers(servers),
                    TokioRuntimeProvider::default(),
                )
            }
        };
        builder.options_mut().ip_strategy = LookupIpStrategy::Ipv4AndIpv6;
        builder.build().map(|resolver| Some(resolver.into())).map_err(|cause| Error::option("dns", cause.to_string()))
    };
    RESOLVERS.lock().try_get_or_insert_ref(choice, build).cloned()
}

fn name_server(text: &str) -> Result<NameServerConfig> {
    let address = text.parse::<SocketAddr>().or_else(|_| text.parse().map(|ip| SocketAddr::new(ip, 53)));
    let address = address.map_err(|_| Error::option("dns", format!("has a server that is not 'ip:port': {text:?}")))?;
    let mut server = NameServerConfig::udp_and_tcp(address.ip());
    server.connections.iter_mut().for_each(|connection| connection.port = address.port());
    Ok(server)
}
