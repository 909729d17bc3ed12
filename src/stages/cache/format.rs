//! Records as bytes, for stores outside this process. docs/cache-format.md describes the layout.

use std::net::IpAddr;
use std::sync::Arc;

use bytes::{Buf, Bytes};
use http::HeaderName;
use serde::{Deserialize, Serialize};

use super::entry::{Entry, Provenance, Record};
use crate::message::dates::LATEST;
use crate::message::headers::{encode_value, latin1};
use crate::message::response::Head;

const MAGIC: &[u8; 4] = b"RQRS";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Description {
    status: u16,
    reason: Option<String>,
    headers: Vec<(String, String)>,
    body_length: usize,
    requested_at: u64,
    received_at: u64,
    variant: String,
    peer: Option<IpAddr>,
    padded: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    gave_cookie: bool,
    #[serde(default)]
    is_keyed_by_route: bool,
}

pub fn encode(record: &Record) -> Bytes {
    let describe = |entry: &Arc<Entry>| Description {
        status: entry.head.status,
        reason: entry.head.reason.as_deref().map(latin1),
        headers: entry.head.headers.iter().map(|(name, value)| (name.to_string(), latin1(value.as_bytes()))).collect(),
        body_length: entry.body.len(),
        requested_at: entry.provenance.requested_at,
        received_at: entry.provenance.received_at,
        variant: entry.provenance.variant.clone(),
        peer: entry.provenance.peer,
        padded: entry.head.padded,
        gave_cookie: entry.provenance.gave_cookie,
        is_keyed_by_route: entry.provenance.is_keyed_by_route,
    };
    let descriptions =
        serde_json::to_vec(&record.iter().map(describe).collect::<Vec<_>>()).expect("descriptions are plain data");
    let mut bytes =
        [&MAGIC[..], &VERSION.to_be_bytes(), &[0; 4], &(descriptions.len() as u32).to_be_bytes(), &descriptions]
            .concat();
    record.iter().for_each(|entry| bytes.extend_from_slice(&entry.body));
    let checksum = crc32fast::hash(&bytes[12..]);
    bytes[8..12].copy_from_slice(&checksum.to_be_bytes());
    bytes.into()
}

/// None for anything damaged, or of a version that this release does not know.
pub fn decode(mut bytes: Bytes) -> Option<Record> {
    let is_ours = take(&mut bytes, 4)? == MAGIC[..] && bytes.try_get_u32().ok()? == VERSION;
    if !is_ours || bytes.try_get_u32().ok()? != crc32fast::hash(&bytes) {
        return None;
    }
    let length = bytes.try_get_u32().ok()? as usize;
    let descriptions: Vec<Description> = serde_json::from_slice(&take(&mut bytes, length)?).ok()?;
    descriptions.into_iter().map(|description| restore(description, &mut bytes).map(Arc::new)).collect()
}

fn restore(description: Description, bodies: &mut Bytes) -> Option<Entry> {
    let Description {
        status,
        reason,
        headers,
        body_length,
        requested_at,
        received_at,
        variant,
        peer,
        padded,
        gave_cookie,
        is_keyed_by_route,
    } = description;
    let mut head = Head { padded, ..Head::new(status, http::HeaderMap::new()) };
    head.reason = reason.and_then(|text| encode_value(&text)).map(|text| Bytes::copy_from_slice(text.as_bytes()));
    for (name, value) in headers {
        head.headers.try_append(HeaderName::try_from(name).ok()?, encode_value(&value)?).ok()?;
    }
    let body = take(bodies, body_length).filter(|_| received_at <= LATEST)?;
    Some(Entry::new(
        &head,
        body,
        Provenance { requested_at, received_at, variant, peer, gave_cookie, is_keyed_by_route },
    ))
}

fn take(bytes: &mut Bytes, length: usize) -> Option<Bytes> {
    (length <= bytes.len()).then(|| bytes.split_to(length))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{head, seeded};

    fn record(bodies: Vec<Vec<u8>>) -> Record {
        let provenance = Provenance {
            requested_at: 1,
            received_at: 2,
            variant: "v".into(),
            peer: "::1".parse().ok(),
            gave_cookie: true,
            is_keyed_by_route: true,
        };
        let head = head(200, &[("x-list", "1"), ("x-list", "2")]);
        bodies.into_iter().map(|body| Arc::new(Entry::new(&head, body.into(), provenance.clone()))).collect()
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn a_record_comes_back_whole(bodies in proptest::collection::vec(any::<Vec<u8>>(), 0..3)) {
            let parts = |record: Record| record.iter().map(|e| (e.head.to_text(), e.body.clone(), e.provenance.clone())).collect::<Vec<_>>();
            let original = record(bodies);
            prop_assert_eq!(parts(decode(encode(&original)).unwrap()), parts(original));
        }

        #[test]
        fn any_damage_is_a_miss(body: Vec<u8>, place: proptest::sample::Index, flipped in 1..=255u8) {
            let mut bytes = encode(&record(vec![body])).to_vec();
            let place = place.index(bytes.len());
            prop_assert!(decode(Bytes::copy_from_slice(&bytes[..place])).is_none());
            bytes[place] ^= flipped;
            prop_assert!(decode(bytes.into()).is_none());
        }

        #[test]
        fn damage_under_a_right_checksum_stays_inside_the_record(place: proptest::sample::Index, byte: u8) {
            let mut bytes = encode(&record(vec![b"body".to_vec()])).to_vec();
            let place = 12 + place.index(bytes.len() - 12);
            bytes[place] = byte;
            let checksum = crc32fast::hash(&bytes[12..]);
            bytes[8..12].copy_from_slice(&checksum.to_be_bytes());
            prop_assert!(decode(bytes.into()).is_none_or(|record| record.iter().all(|entry| entry.body.len() <= 4)));
        }
    }
}
