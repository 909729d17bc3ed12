//! The engine of request-rs: everything that decides what goes on the wire.
//!
//! `client` lists the stages that a call passes through; docs/architecture.md has the picture.

mod allocator;
mod auth;
pub mod binding;
mod body;
mod bridge;
mod cache;
mod call;
mod client;
mod cookies;
mod deliver;
mod dns;
mod error;
mod guard;
mod hash;
mod headers;
mod hop;
mod padding;
mod plan;
mod proxy;
mod range;
mod redirect;
mod response;
mod resume;
mod retry;
mod runtime;
mod target;
#[cfg(test)]
mod testing;
mod transport;
