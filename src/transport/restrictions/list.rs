//! The entries of `allow`, `deny` and `only`: networks and host names.

use std::net::IpAddr;

use ipnet::IpNet;
use serde::{Deserialize, Serialize};

use super::address::{carried_ipv4, parse_address};
use crate::error::{Error, Result};
use crate::message::target::is_host_name;

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(from = "Vec<String>")]
pub struct List(Vec<Entry>);

#[derive(Debug, Serialize)]
enum Entry {
    Network(#[serde(serialize_with = "as_text")] IpNet),
    Name(String),
    /// `*.example.com`, held as `.example.com`.
    Subdomains(String),
    /// Text that is neither a network nor a name. `List::check` fails the call for it.
    Invalid(String),
}

fn as_text<S: serde::Serializer>(network: &IpNet, serializer: S) -> std::result::Result<S::Ok, S::Error> {
    serializer.collect_str(network)
}

impl From<Vec<String>> for List {
    fn from(texts: Vec<String>) -> Self {
        Self(texts.into_iter().map(|text| parse_entry(text.trim()).unwrap_or(Entry::Invalid(text))).collect())
    }
}

fn parse_entry(text: &str) -> Option<Entry> {
    if let Some(network) =
        text.parse().ok().or_else(|| parse_address(text).map(|address| address.to_canonical().into()))
    {
        return Some(Entry::Network(network));
    }
    let parent = text.strip_prefix("*.").or(text.strip_prefix('.'));
    let url::Host::Domain(name) = url::Host::parse(parent.unwrap_or(text)).ok()? else { return None };
    let name = name.trim_end_matches('.');
    is_host_name(name)
        .then(|| if parent.is_some() { Entry::Subdomains(format!(".{name}")) } else { Entry::Name(name.into()) })
}

/// `::ffff:10.0.0.0/104` is how a dual-stack server's log spells 10.0.0.0/8.
fn unmapped(network: &IpNet) -> Option<IpNet> {
    let IpNet::V6(network) = network else { return None };
    IpNet::new(network.addr().to_ipv4_mapped()?.into(), network.prefix_len().checked_sub(96)?).ok()
}

impl List {
    pub fn check(&self, option: &'static str) -> Result<()> {
        self.0.iter().try_for_each(|entry| match entry {
            Entry::Invalid(text) => Err(Error::option(option, format!("takes CIDRs and host names, not {text:?}"))),
            _ => Ok(()),
        })
    }

    pub fn has_name(&self, host: &str) -> bool {
        let host = host.trim_end_matches('.');
        self.0.iter().any(|entry| match entry {
            Entry::Name(name) => host == name,
            Entry::Subdomains(parent) => host.ends_with(parent),
            Entry::Network(_) | Entry::Invalid(_) => false,
        })
    }

    pub fn has_address(&self, address: IpAddr) -> bool {
        let is_inside = |network: &IpNet| {
            network.contains(&address) || unmapped(network).unwrap_or(*network).contains(&address.to_canonical())
        };
        self.0.iter().any(|entry| matches!(entry, Entry::Network(network) if is_inside(network)))
    }

    /// For denying: an IPv4 network also covers the IPv6 addresses that lead to it.
    pub fn reaches_address(&self, address: IpAddr) -> bool {
        self.has_address(address) || carried_ipv4(address).is_some_and(|carried| self.has_address(carried.into()))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn list(texts: &[&str]) -> Result<List> {
        let list = List::from(texts.iter().map(ToString::to_string).collect::<Vec<_>>());
        list.check("restrictions.deny").map(|()| list)
    }

    #[test]
    fn a_denied_network_covers_its_ipv6_carriers() {
        let list = list(&["8.8.8.0/24"]).unwrap();
        for text in ["8.8.8.8", "::ffff:8.8.8.8", "64:ff9b::8.8.8.8", "2002:808:808::1"] {
            assert!(list.reaches_address(text.parse().unwrap()), "{text}");
        }
        assert!(!list.has_address("2002:808:808::1".parse().unwrap()));
    }

    #[test]
    fn entries_that_could_match_nothing_are_refused() {
        for text in ["", "10.0.0.0/33", "http://a.test", "a.test:80", "a*.test", "a.test,b.test"] {
            assert!(list(&[text]).is_err(), "{text}");
        }
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn names_match_on_label_boundaries(name in "[a-w]{1,8}\\.test", prefix in "[a-w]{1,4}") {
            let (exact, below) = (list(&[&format!("{}.", name.to_uppercase())]).unwrap(), list(&[&format!("*.{name}")]).unwrap());
            let matches = |host: String| (exact.has_name(&host), below.has_name(&host));
            prop_assert_eq!(matches(format!("{name}.")), (true, false));
            prop_assert_eq!(matches(format!("{prefix}.{name}")), (false, true));
            prop_assert_eq!(matches(format!("{prefix}{name}")), (false, false));
        }
    }
}
