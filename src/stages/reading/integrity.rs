//! Subresource Integrity: the body must have one of the caller's digests.

use async_stream::try_stream;
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use futures_util::TryStreamExt;

use crate::error::{Error, Result};
use crate::message::body::Body;
use crate::message::hash::{self, Algorithm};
use crate::runtime;

pub struct Expected {
    algorithm: Algorithm,
    /// In standard base64, without padding.
    digests: Vec<String>,
}

impl Expected {
    /// Of several algorithms only the strongest counts (SRI, section 3.3).
    pub fn parse(metadata: &str) -> Result<Self> {
        let entries: Vec<_> = metadata.split_ascii_whitespace().filter_map(|entry| entry.split_once('-')).collect();
        let strongest_first = [Algorithm::Sha512, Algorithm::Sha384, Algorithm::Sha256];
        let found = strongest_first.into_iter().find_map(|algorithm| {
            let matching = entries.iter().filter(|(name, _)| Algorithm::named(name) == Some(algorithm));
            let digests: Vec<_> = matching.map(|(_, digest)| normalise(digest)).collect();
            (!digests.is_empty()).then_some(Self { algorithm, digests })
        });
        let none =
            || Error::option("integrity", "holds no sha256, sha384 or sha512 digest, written as sha256-<base64>");
        found.ok_or_else(none)?.if_attainable()
    }

    /// Refuses digests that no body can have, so that nothing is fetched in vain.
    fn if_attainable(self) -> Result<Self> {
        let size = self.algorithm.hasher().output_size();
        if self.digests.iter().any(|digest| STANDARD_NO_PAD.decode(digest).is_ok_and(|bytes| bytes.len() == size)) {
            return Ok(self);
        }
        if self.digests.iter().any(|digest| hex::decode(digest).is_ok_and(|bytes| bytes.len() == size)) {
            return Err(Error::option("integrity", "has its digest in hex; it must be in base64"));
        }
        // Such a call has always failed with this code, which programs test for.
        Err(Error::coded(
            "EINTEGRITY",
            format!("options.integrity can match no body: its digest must be {size} bytes in base64"),
        ))
    }
}

fn normalise(digest: &str) -> String {
    digest.split(['?', '=']).next().unwrap_or_default().replace('-', "+").replace('_', "/")
}

pub fn verify(mut body: Body, expected: Expected, status: u16) -> Body {
    Body::stream(try_stream! {
        let mut hasher = expected.algorithm.hasher();
        while let Some(chunk) = body.try_next().await? {
            let bytes = chunk.clone();
            let update = move || {
                hasher.update(&bytes);
                hasher
            };
            hasher = runtime::compute(runtime::is_heavy(chunk.len()), update).await?;
            yield chunk;
        }
        let actual = hash::base64(hasher.finalize());
        if !expected.digests.contains(&normalise(&actual)) {
            let of_status = if status < 300 { String::new() } else { format!(" of a response with status {status}") };
            let message = format!("The body{of_status} fails its integrity check: its digest is {actual}");
            Err(Error::coded("EINTEGRITY", message).with_status(status))?;
        }
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn the_strongest_digest_is_chosen_amid_noise(noise in "(md5-|[a-r?=é -]){0,12}", digest in "[A-Za-z0-9+/]{64}") {
            let expected = Expected::parse(&format!("sha256-weak {noise} sha384-{digest}==?option {noise}")).unwrap();
            prop_assert_eq!((expected.algorithm, expected.digests), (Algorithm::Sha384, vec![digest]));
        }
    }
}
