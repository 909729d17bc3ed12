//! Requests and responses as plain values. They import nothing above them.

pub mod basic;
pub mod body;
pub mod dates;
pub mod hash;
pub mod headers;
pub mod hop;
pub mod pace;
pub mod pem;
pub mod query;
pub mod range;
pub mod redact;
pub mod referrer;
pub mod response;
pub mod target;
