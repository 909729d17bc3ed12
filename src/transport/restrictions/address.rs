//! Which addresses are public: global unicast, by IANA's special-purpose registries.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::sync::LazyLock;

use ipnet::IpNet;

use crate::message::target::Target;

const NOT_PUBLIC: [&str; 19] = [
    "0.0.0.0/8",       // this network
    "10.0.0.0/8",      // private
    "100.64.0.0/10",   // carrier-grade NAT
    "127.0.0.0/8",     // loopback
    "169.254.0.0/16",  // link-local
    "172.16.0.0/12",   // private
    "192.0.0.0/24",    // protocol assignments; its anycast addresses lead to local equipment
    "192.0.2.0/24",    // documentation
    "192.88.99.0/24",  // former 6to4 relays
    "192.168.0.0/16",  // private
    "198.18.0.0/15",   // benchmarking
    "198.51.100.0/24", // documentation
    "203.0.113.0/24",  // documentation
    "224.0.0.0/4",     // multicast
    "240.0.0.0/4",     // reserved, and broadcast
    "2001::/23",       // protocol assignments, Teredo among them
    "2001:db8::/32",   // documentation
    "3ffe::/16",       // the former 6bone
    "3fff::/20",       // documentation
];

/// Inside 2001::/23, and marked globally reachable: AMT and AS112.
const PUBLIC_EXCEPTIONS: [&str; 2] = ["2001:3::/32", "2001:4:112::/48"];

pub fn is_public(address: IpAddr) -> bool {
    static REFUSED: LazyLock<Vec<IpNet>> = LazyLock::new(|| networks(&NOT_PUBLIC));
    static EXCEPTED: LazyLock<Vec<IpNet>> = LazyLock::new(|| networks(&PUBLIC_EXCEPTIONS));
    let is_in = |list: &[IpNet]| list.iter().any(|network| network.contains(&address));
    match (address, carried_ipv4(address)) {
        (_, Some(carried)) if !is_teredo(address) => is_public(carried.into()),
        // Only 2000::/3 is allocated for global unicast.
        (IpAddr::V6(address), _) if address.segments()[0] >> 13 != 1 => false,
        _ => !is_in(&REFUSED) || is_in(&EXCEPTED),
    }
}

/// The IPv4 address at which a packet to this IPv6 one arrives: mapped, NAT64, 6to4 or Teredo.
pub fn carried_ipv4(address: IpAddr) -> Option<Ipv4Addr> {
    let IpAddr::V6(v6) = address else { return None };
    let bits = v6.to_bits();
    match v6.segments() {
        [0, 0, 0, 0, 0, 0xffff, ..] | [0x64, 0xff9b, 0, 0, 0, 0, ..] => Some((bits as u32).into()),
        [0x2002, ..] => Some(((bits >> 80) as u32).into()),
        _ => is_teredo(address).then(|| (!(bits as u32)).into()),
    }
}

fn is_teredo(address: IpAddr) -> bool {
    matches!(address, IpAddr::V6(address) if address.segments()[..2] == [0x2001, 0])
}

fn networks(texts: &[&str]) -> Vec<IpNet> {
    texts.iter().map(|text| text.parse().expect("the tables hold valid networks")).collect()
}

/// An address in any spelling that a URL accepts, or an IPv6 one with a zone.
pub fn parse_address(text: &str) -> Option<IpAddr> {
    if let Ok(address) = text.parse() {
        return Some(address);
    }
    if text.contains(':') {
        let bare = text.strip_prefix('[').and_then(|inner| inner.strip_suffix(']')).unwrap_or(text);
        return bare.split('%').next()?.parse::<Ipv6Addr>().ok().map(Into::into);
    }
    if text.contains(['/', '\\', '?', '#', '@']) {
        return None;
    }
    Target::parse(&format!("http://{text}/")).ok()?.literal()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    /// The registry again, as arithmetic on octets.
    fn is_special(address: Ipv4Addr) -> bool {
        matches!(
            address.octets(),
            [0 | 10 | 127 | 224..=255, ..]
                | [100, 64..=127, ..]
                | [169, 254, ..]
                | [172, 16..=31, ..]
                | [192, 0, 0 | 2, _]
                | [192, 88, 99, _]
                | [192, 168, ..]
                | [198, 18 | 19, ..]
                | [198, 51, 100, _]
                | [203, 0, 113, _]
        )
    }

    fn near_special_ranges() -> impl Strategy<Value = u32> {
        let starts: Vec<u32> = NOT_PUBLIC
            .iter()
            .filter_map(|text| text.parse::<ipnet::Ipv4Net>().ok())
            .map(|net| net.addr().into())
            .collect();
        (proptest::sample::select(starts), any::<i32>(), 0..31u32)
            .prop_map(|(start, offset, shift)| start.wrapping_add_signed(offset >> shift))
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn ipv4_has_one_answer_however_it_is_carried(bits in near_special_ranges(), rest: u64) {
            let expected = !is_special(bits.into());
            prop_assert_eq!(is_public(Ipv4Addr::from(bits).into()), expected);
            let (bits, rest) = (u128::from(bits), u128::from(rest));
            for carrier in [0xffff << 32 | bits, 0x0064_ff9b << 96 | bits, 0x2002 << 112 | bits << 80 | rest] {
                prop_assert_eq!(is_public(Ipv6Addr::from(carrier).into()), expected);
            }
            for never_public in [bits, 0x2001 << 112 | rest << 32 | bits, 0x0064_ff9b_0001 << 80 | bits] {
                prop_assert!(!is_public(Ipv6Addr::from(never_public).into()));
            }
        }

        #[test]
        fn case_brackets_and_zones_change_nothing(bits: u128, zone in "(%[a-z0-9]{1,5})?") {
            let address = Ipv6Addr::from(bits);
            for text in [format!("{address}{zone}"), format!("[{address}{zone}]").to_uppercase()] {
                prop_assert_eq!(parse_address(&text), Some(address.into()));
            }
        }
    }
}
