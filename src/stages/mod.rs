//! The stages, and their order. A stage knows the others only through `Next`.

pub mod auth;
mod blacklist;
pub mod cache;
mod cookies;
mod guard;
mod listeners;
pub mod padding;
pub mod reading;
pub mod redirect;
pub mod resume;
mod retry;

pub use self::reading::is_charset;
use crate::call::stage::Stage;

/// A request goes down this list, then to the transport; its response comes back up.
pub static STAGES: &[&dyn Stage] = &[
    &retry::Retry,
    // Below retry, so that a body which breaks before the caller has seen any of it is fetched again.
    &reading::Reading,
    &redirect::Redirect,
    &guard::Guard,
    &auth::Challenge,
    // Below the challenge, so that a cookie which comes with a 401 goes back with the answer.
    &cookies::Cookies,
    &blacklist::Blacklist,
    // The last to alter a request, so that the cache and the signature see every change.
    &listeners::Listeners,
    &cache::Cache,
    &padding::Padding,
    &resume::Resume,
    &auth::FreshDigest,
    &cookies::InnerCookies,
    // Last, so that every range and revalidation has a fresh signature.
    &auth::Sign,
];

/// The stages from `Redirect` down. A resumed download sends a range through them when its link has expired.
static FROM_FIRST_URL: &[&dyn Stage] = STAGES.split_at(2).1;
