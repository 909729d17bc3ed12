//! The Basic scheme, in which URLs, proxies and `auth` all send a login.

/// RFC 7617, from `user:password`.
pub fn authorization(pair: &[u8]) -> String {
    format!("Basic {}", crate::message::hash::base64(pair))
}

#[cfg(test)]
mod tests {
    #[test]
    fn basic_matches_rfc_7617() {
        assert_eq!(super::authorization(b"Aladdin:open sesame"), "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==");
        assert_eq!(super::authorization("test:123£".as_bytes()), "Basic dGVzdDoxMjPCow==");
    }
}
