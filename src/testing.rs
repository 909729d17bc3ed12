//! Helpers shared by the unit tests.

use proptest::test_runner::{Config, RngSeed};

use crate::message::headers::Headers;
use crate::message::hop::{Hop, Payload};
use crate::message::response::Head;
use crate::message::target::Target;

/// Seeded, so that CI is repeatable. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` make it a search.
pub fn seeded() -> Config {
    let config = Config { failure_persistence: None, ..Config::default() };
    match config.rng_seed {
        RngSeed::Random => Config { rng_seed: RngSeed::Fixed(9111), ..config },
        RngSeed::Fixed(_) => config,
    }
}

pub fn hop(method: &str, url: &str, headers: &[(&str, &str)]) -> Hop {
    let headers = Headers::from(headers.iter().map(|(n, v)| (n.to_string(), v.to_string())).collect::<Vec<_>>());
    Hop::new(method, Target::parse(url).unwrap(), headers, Payload::Empty).unwrap()
}

pub fn head(status: u16, headers: &[(&str, &str)]) -> Head {
    let map = headers.iter().map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap())).collect();
    Head::new(status, map)
}
