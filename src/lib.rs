//! The engine of request-rs: everything that decides what goes on the wire.
//!
//! `stages` lists what a call passes through; docs/architecture.md has the picture.

mod allocator;
pub mod binding;
mod bridge;
mod call;
mod command;
mod error;
mod har;
mod message;
mod runtime;
mod stages;
#[cfg(test)]
mod testing;
mod transport;
