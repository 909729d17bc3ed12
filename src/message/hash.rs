//! Digests and MACs, chosen by name at run time.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use hmac::{Hmac, KeyInit, Mac};
use sha2::digest::DynDigest;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Algorithm {
    Md5,
    Sha1,
    Sha256,
    Sha384,
    Sha512,
}

/// Evaluates the expression with `$digest` standing for the algorithm's type.
macro_rules! with_digest {
    ($algorithm:expr, $digest:ident => $body:expr) => {
        match $algorithm {
            Algorithm::Md5 => {
                type $digest = md5::Md5;
                $body
            }
            Algorithm::Sha1 => {
                type $digest = sha1::Sha1;
                $body
            }
            Algorithm::Sha256 => {
                type $digest = sha2::Sha256;
                $body
            }
            Algorithm::Sha384 => {
                type $digest = sha2::Sha384;
                $body
            }
            Algorithm::Sha512 => {
                type $digest = sha2::Sha512;
                $body
            }
        }
    };
}

impl Algorithm {
    pub fn named(name: &str) -> Option<Self> {
        match name.to_ascii_lowercase().as_str() {
            "md5" => Some(Self::Md5),
            "sha1" => Some(Self::Sha1),
            "sha256" | "sha-256" => Some(Self::Sha256),
            "sha384" => Some(Self::Sha384),
            "sha512" => Some(Self::Sha512),
            _ => None,
        }
    }

    pub fn hasher(self) -> Box<dyn DynDigest + Send> {
        with_digest!(self, D => Box::new(D::default()))
    }

    pub fn digest(self, data: impl AsRef<[u8]>) -> Box<[u8]> {
        let mut hasher = self.hasher();
        hasher.update(data.as_ref());
        hasher.finalize()
    }

    pub fn hex(self, data: impl AsRef<[u8]>) -> String {
        hex::encode(self.digest(data))
    }

    pub fn hmac(self, key: impl AsRef<[u8]>, data: impl AsRef<[u8]>) -> Vec<u8> {
        with_digest!(self, D => {
            let mac = Hmac::<D>::new_from_slice(key.as_ref()).expect("HMAC takes a key of any length");
            mac.chain_update(data).finalize().into_bytes().to_vec()
        })
    }
}

pub fn base64(bytes: impl AsRef<[u8]>) -> String {
    STANDARD.encode(bytes)
}
