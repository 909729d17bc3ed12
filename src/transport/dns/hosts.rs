//! Parses the hosts file. hickory's own reader drops names with underscores, and lets a search domain come first.

use std::collections::HashMap;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use super::is_of_family;

pub struct Hosts(HashMap<String, Vec<IpAddr>>);

impl Hosts {
    pub fn parse(bytes: &[u8]) -> Self {
        let mut names = HashMap::<_, Vec<_>>::new();
        for line in String::from_utf8_lossy(bytes).trim_start_matches('\u{feff}').lines() {
            let mut words = line.split('#').next().unwrap_or_default().split_ascii_whitespace();
            let Some(Ok(address)) = words.next().map(str::parse::<IpAddr>) else { continue };
            for name in words {
                let addresses = names.entry(name.to_ascii_lowercase()).or_default();
                if !addresses.contains(&address) {
                    addresses.push(address);
                }
            }
        }
        Self(names)
    }

    pub fn addresses(&self, host: &str, family: Option<u8>) -> Vec<IpAddr> {
        self.0.get(host).into_iter().flatten().copied().filter(|&address| is_of_family(address, family)).collect()
    }
}

/// RFC 6761, section 6.3: `localhost` and the names below it are never sent to a name server.
pub fn loopback_for(host: &str, family: Option<u8>) -> Option<Vec<IpAddr>> {
    let loopback = [Ipv4Addr::LOCALHOST.into(), Ipv6Addr::LOCALHOST.into()];
    (host.trim_end_matches('.').rsplit('.').next() == Some("localhost"))
        .then(|| loopback.into_iter().filter(|&address| is_of_family(address, family)).collect())
}
