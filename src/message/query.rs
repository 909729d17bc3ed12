//! Compares queries that may be spelled differently. JavaScript writes them, because qs is part of the API.

use std::collections::{HashMap, VecDeque};

use percent_encoding::percent_decode_str;

/// Whether a rewritten query says what the given one did. The items of a list may have been numbered, as in request.
pub fn says_the_same(given: &str, rewritten: &str) -> bool {
    let mut unmatched: HashMap<Vec<u8>, VecDeque<Vec<u8>>> = HashMap::new();
    for (key, value) in decoded_pairs(given) {
        unmatched.entry(key).or_default().push_back(value);
    }
    let all_match = decoded_pairs(rewritten).all(|(key, value)| {
        let as_list = without_index(&key).map(|name| [[name, b"[]"].concat(), name.to_vec()]);
        let mut spellings = std::iter::once(key).chain(as_list.into_iter().flatten());
        spellings.find_map(|spelling| unmatched.get_mut(&spelling)?.pop_front()) == Some(value)
    });
    all_match && unmatched.values().all(VecDeque::is_empty)
}

fn decoded_pairs(query: &str) -> impl Iterator<Item = (Vec<u8>, Vec<u8>)> {
    let decode = |text: &str| percent_decode_str(&text.replace('+', " ")).collect();
    let pairs = query.split('&').filter(|pair| !pair.is_empty()).map(|pair| pair.split_once('=').unwrap_or((pair, "")));
    pairs.map(move |(key, value)| (decode(key), decode(value)))
}

/// The name of the list, if the key is that of an item, such as `a[0]` or `a[]`.
fn without_index(key: &[u8]) -> Option<&[u8]> {
    let inside = key.strip_suffix(b"]")?;
    let digits = inside.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    inside[..inside.len() - digits].strip_suffix(b"[")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_query_may_be_respelled_and_numbered_but_not_changed() {
        assert!(says_the_same("a=b+c&&d", "a=b%20c&d="));
        assert!(says_the_same("a=1&a=2&b[]=3", "a%5B0%5D=1&a%5B1%5D=2&b%5B0%5D=3"));
        for rewritten in ["a[0]=2&a[1]=1", "a=1", "a=1&a=2&a=2", "a[x]=1&a[y]=2"] {
            assert!(!says_the_same("a=1&a=2", rewritten), "{rewritten}");
        }
    }
}
