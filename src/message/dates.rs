//! The times that headers hold: dates and delta-seconds.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use jiff::civil::{Date, DateTime, Time};
use jiff::fmt::temporal::Pieces;

/// A larger number of seconds counts as this one (RFC 9111, section 1.2.2).
pub const MAX_SECONDS: u64 = 1 << 31;

/// The last second of the year 9999, in milliseconds. No later HTTP date can be written.
pub const LATEST: u64 = 253_402_300_799_000;

const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const MONTHS: [&str; 12] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
/// RFC 5322's names, with their hours east of UTC. Others mean different zones in different countries.
const ZONES: [(&str, i64); 8] =
    [("edt", -4), ("est", -5), ("cdt", -5), ("cst", -6), ("mdt", -6), ("mst", -7), ("pdt", -7), ("pst", -8)];

/// Milliseconds since 1970.
pub fn now() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |elapsed| elapsed.as_millis() as u64)
}

pub fn seconds(text: &str) -> Option<u64> {
    let is_number = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| text.parse().unwrap_or(MAX_SECONDS).min(MAX_SECONDS))
}

/// Seconds that may have a fraction, as rate limiters write them.
pub fn fractional_seconds(text: &str) -> Option<Duration> {
    let is_decimal = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    let amount: f64 = text.parse().ok().filter(|_| is_decimal)?;
    Some(Duration::from_secs_f64(amount.min(MAX_SECONDS as f64)))
}

/// Milliseconds since 1970. It reads HTTP's three forms, ISO 8601 and JavaScript's `Date#toString`, in any letter case,
/// with any weekday, and with UTC or an offset for GMT. A mangled date stays invalid, so such an Expires means stale.
pub fn date(text: &str) -> Option<u64> {
    let text = text.trim().to_ascii_lowercase();
    let (local, seconds_east) = in_words(&text).or_else(|| in_iso_8601(&text))?;
    let since_1970 = local.duration_since(DateTime::constant(1970, 1, 1, 0, 0, 0, 0)).as_millis();
    u64::try_from(since_1970 - i128::from(seconds_east) * 1000).ok()
}

fn in_words(text: &str) -> Option<(DateTime, i64)> {
    let words: Vec<_> = text.split(' ').collect();
    let is_weekday = |word: &str| WEEKDAYS.iter().any(|name| word == *name || word == &name[..3]);
    let has_comma = |word: &str| word.strip_suffix(',').is_some_and(is_weekday);
    let (year, month, day, time, zone) = match words[..] {
        [weekday, day, month, year, time, zone] if has_comma(weekday) => (number(year, 4)?, month, day, time, zone),
        [weekday, date, time, zone] if has_comma(weekday) => {
            let [day, month, year] = three_parts(date, '-')?;
            let year = number(year, 2)?;
            (year + if year < 70 { 2000 } else { 1900 }, month, day, time, zone)
        }
        [weekday, month, day, time, year] | [weekday, month, "", day, time, year] if is_weekday(weekday) => {
            (number(year, 4)?, month, day, time, "gmt")
        }
        [weekday, month, day, year, time, zone, ..] if is_weekday(weekday) => {
            (number(year, 4)?, month, day, time, zone)
        }
        [day, month, year, time, zone] => (number(year, 4)?, month, day, time, zone),
        _ => return None,
    };
    let month = MONTHS.iter().position(|name| *name == month)? + 1;
    let date = Date::new(year, month as i8, number(day, 2).or_else(|| number(day, 1))? as i8).ok()?;
    let [hour, minute, second] = three_parts(time, ':')?.map(|part| number(part, 2).map(|value| value as i8));
    // HTTP allows a leap second.
    let second = second.map(|second| if second == 60 { 59 } else { second });
    Some((date.to_datetime(Time::new(hour?, minute?, second?, 0).ok()?), seconds_east(zone)?))
}

/// A time without a zone is in UTC, as all of HTTP's times are.
fn in_iso_8601(text: &str) -> Option<(DateTime, i64)> {
    // ISO 8601 would read a number of eight digits as a date, but here it is a number of seconds.
    if seconds(text).is_some() {
        return None;
    }
    let spaced_zone = text.rsplit_once(' ').and_then(|(local, zone)| Some((local, seconds_east(zone)?)));
    let (text, zone) = spaced_zone.unwrap_or((text, 0));
    let pieces = Pieces::parse(text).ok()?;
    let offset = pieces.to_numeric_offset().map_or(zone, |offset| offset.seconds().into());
    Some((pieces.date().to_datetime(pieces.time().unwrap_or_default()), offset))
}

fn seconds_east(zone: &str) -> Option<i64> {
    if matches!(zone, "gmt" | "utc" | "ut" | "z") {
        return Some(0);
    }
    if let Some((_, hours)) = ZONES.iter().find(|(name, _)| *name == zone) {
        return Some(hours * 3600);
    }
    let offset = zone.strip_prefix("gmt").or_else(|| zone.strip_prefix("utc")).unwrap_or(zone);
    let (sign, digits) =
        offset.strip_prefix('+').map(|rest| (1, rest)).or(offset.strip_prefix('-').map(|rest| (-1, rest)))?;
    let digits = i64::from(number(&digits.replacen(':', "", 1), 4)?);
    let (hours, minutes) = (digits / 100, digits % 100);
    (hours < 24 && minutes < 60).then_some(sign * (hours * 3600 + minutes * 60))
}

fn number(text: &str, digits: usize) -> Option<i16> {
    seconds(text).filter(|_| text.len() == digits)?.try_into().ok()
}

fn three_parts(text: &str, separator: char) -> Option<[&str; 3]> {
    text.split(separator).collect::<Vec<_>>().try_into().ok()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    #[test]
    fn one_moment_is_read_in_all_its_spellings() {
        for text in [
            "SUN, 06 nov 1994 08:49:37 gmt",
            "Sunday, 06-Nov-94 08:49:37 GMT",
            "Sun Nov  6 08:49:37 1994",
            "Mon, 6 Nov 1994 08:49:37 UTC",
            "06 Nov 1994 10:19:37 +0130",
            "Sun, 06 Nov 1994 03:49:37 EST",
            "Sun, 06 Nov 1994 08:49:37 GMT+00:00",
            "Sun Nov 06 1994 00:49:37 GMT-0800 (Pacific Standard Time)",
            "1994-11-06T08:49:37.000Z",
            "1994-11-06T09:49:37+01:00",
            "19941106T084937Z",
            "1994-11-06T08:49:37",
            "1994-11-06 07:49:37 -0100",
            "1994-11-06 08:49:37 UTC",
        ] {
            assert_eq!(date(text), Some(784_111_777_000), "{text}");
        }
    }

    #[test]
    fn what_names_no_moment_is_invalid() {
        for text in [
            "",
            "0",
            "-1",
            "never",
            "20501106",
            "06/11/2050",
            "Sun, 31 Nov 2050 08:49:37 GMT",
            "Sun, 06 Nov 2050 24:49:37 GMT",
            "Sun, 06 Nov 2050 08:49:37 IST",
            "Sun, 06 Nov 2050 08:49:37 +9900",
            "Sun, 06 Nov 50 08:49:37 GMT",
            "Sun, 06 Nov 2050 08:49:37 GMT, Sun, 06 Nov 2050 08:49:38 GMT",
            "2050-13-06T08:49:37Z",
        ] {
            assert_eq!(date(text), None, "{text}");
        }
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn it_reads_what_httpdate_writes(second in 0..253_402_300_800u64) {
            let text = httpdate::fmt_http_date(UNIX_EPOCH + Duration::from_secs(second));
            prop_assert_eq!(date(&text), Some(second * 1000));
        }
    }
}
