//! Authentication: answering a server's challenge, and signing each exchange.

mod aws;
mod challenge;
mod digest;
mod encoding;
mod hawk;
mod http_signature;
mod oauth;
mod signing;

pub use self::challenge::{Challenge, Credentials};
pub use self::signing::{KeyRequest, Scheme, Sign, Signing, Stamp};

/// RFC 7617, from `user:password`.
pub fn basic(pair: &[u8]) -> String {
    format!("Basic {}", crate::hash::base64(pair))
}

#[cfg(test)]
mod tests {
    #[test]
    fn basic_matches_rfc_7617() {
        assert_eq!(super::basic(b"Aladdin:open sesame"), "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==");
        assert_eq!(super::basic("test:123£".as_bytes()), "Basic dGVzdDoxMjPCow==");
    }
}
