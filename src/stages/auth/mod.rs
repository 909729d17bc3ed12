//! Authentication: answering a server's challenge, and signing each exchange.

mod aws;
mod challenge;
mod digest;
mod encoding;
mod hawk;
mod http_signature;
mod oauth;
mod offer;
mod signing;

pub use self::challenge::{Challenge, Credentials, DigestLogin, FreshDigest, answer_digest, renew_digest};
pub use self::signing::{KeyRequest, Scheme, Sign, Signing, Stamp};
