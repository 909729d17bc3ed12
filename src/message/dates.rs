//! The times that headers hold: dates and delta-seconds.

use std::time::{SystemTime, UNIX_EPOCH};

/// RFC 9111, section 1.2.2: anything larger means this.
pub const FOREVER: u64 = 1 << 31;

/// Milliseconds since 1970.
pub fn now() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |elapsed| elapsed.as_millis() as u64)
}

pub fn seconds(text: &str) -> Option<u64> {
    let is_number = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| text.parse().unwrap_or(FOREVER).min(FOREVER))
}

/// Milliseconds since 1970. RFC 9111, section 4.2, asks caches to read dates in any letter case.
pub fn date(text: &str) -> Option<u64> {
    let time = httpdate::parse_http_date(text).or_else(|_| {
        let mut is_word_start = true;
        let title_case = text.chars().map(|character| {
            let is_first = std::mem::replace(&mut is_word_start, !character.is_ascii_alphabetic());
            if is_first { character.to_ascii_uppercase() } else { character.to_ascii_lowercase() }
        });
        httpdate::parse_http_date(&title_case.collect::<String>().replace("Gmt", "GMT"))
    });
    Some(time.ok()?.duration_since(UNIX_EPOCH).ok()?.as_millis() as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_are_read_in_any_case() {
        assert_eq!(date("SUN, 06 nov 1994 08:49:37 gmt"), Some(784_111_777_000));
        assert_eq!(date("0"), None);
    }
}
