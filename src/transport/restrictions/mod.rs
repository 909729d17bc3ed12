//! The `restrictions` option. The guard stage asks it about each URL, and the transport about each connection.

mod address;
mod list;

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use serde::{Deserialize, Serialize};

pub use self::address::{is_public, parse_address};
use self::list::List;
use crate::bridge::Hook;
use crate::call::Call;
use crate::error::{Error, Result};
use crate::message::target::{Target, is_host_name};
use crate::transport::dns;
use crate::transport::route::Route;

const DEFAULT_LIMIT: u64 = 1024 * 1024;

#[derive(Deserialize, Default)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct Policy {
    check_uri: Check,
    check_address: Check,
    allow: List,
    deny: List,
    only: Option<List>,
    ports: Option<Vec<u16>>,
    pub trust_proxy: bool,
    max_size: Option<u64>,
    network_limit: Option<u64>,
    encoded_limit: Option<u64>,
    decoded_limit: Option<u64>,
    pub truncate: bool,
}

/// These names are written into stored cache keys.
#[derive(Serialize, Deserialize, Default, Clone, Copy, PartialEq)]
#[serde(rename_all = "lowercase", from = "bool")]
enum Check {
    #[default]
    Default,
    Function,
    Off,
}

/// JavaScript writes `true` for the caller's function.
impl From<bool> for Check {
    fn from(is_function: bool) -> Self {
        if is_function { Self::Function } else { Self::Off }
    }
}

impl Policy {
    /// The limits on the bytes from the network, on the encoded body and on the decoded body.
    pub fn limits(&self) -> [u64; 3] {
        [self.network_limit, self.encoded_limit, self.decoded_limit]
            .map(|limit| limit.or(self.max_size).unwrap_or(DEFAULT_LIMIT))
    }

    pub fn check(&self) -> Result<()> {
        self.allow.check("restrictions.allow")?;
        self.deny.check("restrictions.deny")?;
        self.only.iter().try_for_each(|only| only.check("restrictions.only"))
    }

    /// The option that leaves this URL out, if one does. `only` judges the host as the URL writes it, so a network
    /// in it admits addresses and no names. Both lists hold even when `checkUri` is off.
    pub fn excluding_option(&self, target: &Target) -> Option<&'static str> {
        let has_host = |only: &List| match target.literal() {
            Some(address) => only.has_address(address),
            None => is_host_name(target.hostname()) && only.has_name(target.hostname()),
        };
        if !self.only.as_ref().is_none_or(has_host) {
            return Some("restrictions.only");
        }
        self.ports.as_ref().filter(|ports| !ports.contains(&target.port())).map(|_| "restrictions.ports")
    }

    /// Equal for policies that accept the same addresses, apart from what a function decides.
    /// Cache entries are kept apart by it.
    pub fn fingerprint(&self) -> String {
        serde_json::to_string(&(self.check_address, self.trust_proxy, &self.allow, &self.deny)).unwrap_or_default()
    }

    pub fn has_address_function(&self) -> bool {
        self.check_address == Check::Function
    }

    fn denies(&self, host: &str, address: Option<IpAddr>) -> bool {
        self.deny.has_name(host) || address.is_some_and(|address| self.deny.reaches_address(address))
    }

    fn accepts_address(&self, host: &str, address: IpAddr) -> bool {
        is_public(address) || self.allow.has_address(address) || self.allow.has_name(host)
    }

    fn accepts_uri(&self, target: &Target) -> bool {
        let host = target.hostname();
        match target.literal() {
            Some(address) => self.accepts_address(host, address),
            None if host.trim_end_matches('.').rsplit('.').next() == Some("localhost") => {
                [Ipv4Addr::LOCALHOST.into(), Ipv6Addr::LOCALHOST.into()]
                    .into_iter()
                    .any(|to| self.accepts_address(host, to))
            }
            None => true,
        }
    }

    pub async fn passes_address(&self, call: &Call, host: &str, address: IpAddr) -> Result<bool> {
        match self.check_address {
            Check::Off => Ok(true),
            _ if self.denies(host, Some(address)) => Ok(false),
            Check::Default => Ok(self.accepts_address(host, address)),
            Check::Function => {
                call.channel
                    .ask(&Hook::CheckAddress { address, family: if address.is_ipv4() { 4 } else { 6 }, host })
                    .await
            }
        }
    }

    pub async fn passes_uri(&self, call: &Call, target: &Target) -> Result<bool> {
        match self.check_uri {
            Check::Off => Ok(true),
            // A check or a proxy could read `good.test;.other.test` as its first part.
            _ if target.literal().is_none() && !is_host_name(target.hostname()) => {
                Err(refuse_ambiguous_host(call, target))
            }
            _ if self.denies(target.hostname(), target.literal()) => Ok(false),
            Check::Default => Ok(self.accepts_uri(target)),
            Check::Function => call.channel.ask(&Hook::CheckUri { url: target.href() }).await,
        }
    }
}

/// Resolves and checks the host, and gives the only addresses that this exchange may dial.
/// None leaves the choice to a proxy that the caller trusts.
pub async fn vet(call: &Call, policy: &Policy, target: &Target, route: &Route) -> Result<Option<Vec<IpAddr>>> {
    let bad_address = |why: String| Err(refuse(call, Error::BadAddress(why)));
    let intermediary = match route {
        Route::Socket(_) => return bad_address("a Unix socket is not allowed".into()),
        Route::Proxy(_) => Some("a proxy"),
        Route::Direct => call.plan.connection.own_connections.as_deref(),
    };
    let host = target.hostname();
    if let Some(name) = intermediary.filter(|_| !policy.trust_proxy) {
        return bad_address(format!(
            "{name} would choose the address to dial, out of the guard's sight; remove it, or set restrictions.trustProxy"
        ));
    }
    if policy.check_address != Check::Off && policy.denies(host, None) {
        return bad_address(format!("{host} is denied"));
    }
    let candidates = match target.literal() {
        Some(address) => vec![address],
        None if intermediary.is_some() => return Ok(None),
        None => dns::resolve_for(call, host, &dns::Choice::Hickory).await?,
    };
    let mut passed = Vec::with_capacity(candidates.len());
    for address in candidates {
        if policy.passes_address(call, host, address).await? {
            passed.push(address);
        }
    }
    if passed.is_empty() {
        // Naming the address would tell a stranger how internal names resolve.
        return bad_address(format!("{host} has no address that is allowed"));
    }
    Ok(intermediary.is_none().then_some(passed))
}

pub fn refuse_ambiguous_host(call: &Call, target: &Target) -> Error {
    call.note("guard-refuses-odd-host");
    refuse(call, Error::BadUri(format!("{} is neither a plain host name nor an address", target.hostname())))
}

pub fn refuse(call: &Call, error: Error) -> Error {
    call.trace(|| format!("guard: {error}"));
    error
}
