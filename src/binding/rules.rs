//! The rules that JavaScript needs an answer from at once, before or beside a call.

use bytes::Bytes;
use napi::Result;
use napi::bindgen_prelude::{Buffer, BufferSlice, Function};
use napi_derive::napi;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::json;

use crate::bridge::SerializedHop;
use crate::call::retries;
use crate::error::Error;
use crate::har;
use crate::message::headers::Headers;
use crate::message::hop::{self, Hop, Payload};
use crate::message::target::Target;
use crate::message::{basic, pem, redact, referrer};
use crate::stages::auth;
use crate::transport::restrictions;

pub(super) fn read<T: DeserializeOwned>(json: &str) -> Result<T> {
    serde_json::from_str(json).map_err(|cause| Error::unreadable_options(json, &cause).into())
}

/// The normal form of a URL, its Host header, and the Authorization that its credentials stand for.
#[napi(catch_unwind)]
pub fn parse_url(text: String, guarded: bool, verbatim: Option<bool>) -> Result<Vec<String>> {
    let parse = if verbatim == Some(true) { Target::parse_verbatim } else { Target::parse };
    let target = parse(&text).map_err(|error| if guarded { error.under_guard() } else { error })?;
    let authorization = target.user_and_password().map(|pair| basic::authorization(&pair)).unwrap_or_default();
    Ok(vec![target.href(), target.authority().to_owned(), authorization])
}

#[napi(catch_unwind)]
pub fn basic_authorization(user: String, password: String) -> String {
    basic::authorization(format!("{user}:{password}").as_bytes())
}

#[napi(catch_unwind)]
pub fn is_public_address(text: String) -> bool {
    restrictions::parse_address(&text).is_some_and(restrictions::is_public)
}

#[napi(catch_unwind)]
pub fn is_credential_header(name: String) -> bool {
    crate::message::headers::is_credential(&name)
}

#[napi(catch_unwind)]
pub fn is_charset(label: String) -> bool {
    crate::stages::is_charset(&label)
}

#[napi(catch_unwind)]
pub fn read_har_head(head: String) -> Result<String> {
    let head: har::Head = read(&head)?;
    Ok(json!({ "names": head.names_beyond_url(), "headers": head.headers() }).to_string())
}

#[napi(catch_unwind)]
pub fn read_har_text(text: String, types: String, size: f64, is_size_exact: bool) -> Result<Option<Buffer>> {
    Ok(har::recorded_bytes(&text, &types, size, is_size_exact)?.map(Into::into))
}

/// The text of a body that `json` could not read as UTF-8, or null when that reading stands.
#[napi(catch_unwind)]
pub fn reread_json(body: BufferSlice<'_>, content_type: String, status: u16) -> Result<Option<String>> {
    Ok(crate::stages::reading::charset::json::reread(&body, &content_type, status)?)
}

#[napi(catch_unwind)]
pub fn answer_digest(
    challenge: String,
    method: String,
    path: String,
    user: String,
    password: String,
) -> Result<Option<String>> {
    let target = Target::parse(&format!("http://host{path}"))?;
    let hop = Hop::new(&method, target, Headers::default(), Payload::Stream { replayable: false })?;
    Ok(auth::answer_digest(&challenge, &hop, &user, &password))
}

#[napi(catch_unwind)]
pub fn is_exempt_from_proxy(no_proxy: String, url: String) -> Result<bool> {
    Ok(crate::transport::route::is_exempt(&no_proxy, &Target::parse(&url)?))
}

/// Clean PEM, in Latin-1, or an empty text if the bytes hold nothing of that kind.
#[napi(catch_unwind)]
pub fn normalize_pem(bytes: BufferSlice<'_>, is_key: bool) -> String {
    pem::normalize(&bytes, if is_key { pem::Kind::Key } else { pem::Kind::Certificate })
}

/// `policies` is the caller's policy, followed by the Referrer-Policy of each redirect so far.
#[napi(catch_unwind)]
pub fn referer_for(referrer: String, policies: String, url: String) -> Option<String> {
    referrer::referer(&referrer, referrer::choose_policy(&policies), &url)
}

#[napi(catch_unwind)]
pub fn is_same_query(given: String, rewritten: String) -> bool {
    crate::message::query::says_the_same(&given, &rewritten)
}

#[napi(catch_unwind)]
pub fn redact_echoed_query(text: String, query: String) -> String {
    redact::echoed_query(&text, &query)
}

#[napi(catch_unwind)]
pub fn is_secret_name(name: String) -> bool {
    redact::is_secret(&name)
}

#[napi(catch_unwind)]
pub fn redact_url(text: String) -> String {
    redact::url(&text)
}

#[napi(catch_unwind)]
pub fn redact_message(text: String) -> String {
    redact::message(&text)
}

#[napi(catch_unwind)]
pub fn redact_text(text: String) -> String {
    redact::text(&text)
}

#[napi(catch_unwind)]
pub fn redact_field(name: String, value: String) -> String {
    redact::field(&name, &value)
}

#[napi(catch_unwind)]
pub fn escape_controls(text: String) -> String {
    redact::escape_controls(&text)
}

#[napi(catch_unwind)]
pub fn default_proxy_header_white_list() -> Vec<&'static str> {
    crate::transport::route::DEFAULT_WHITE_LIST.to_vec()
}

#[derive(Deserialize)]
struct Unsigned {
    url: String,
    method: String,
    headers: Headers,
    streamed: bool,
    signing: auth::Signing,
    now: Option<f64>,
}

/// Signs a request as the signing stage will, so that the caller can read the result before it is sent.
#[napi(catch_unwind)]
pub fn sign(request: String, body: Option<BufferSlice<'_>>, with_key: Function<'_, String, String>) -> Result<String> {
    let Unsigned { url, method, headers, streamed, signing, now } = read(&request)?;
    let payload = match body {
        Some(bytes) => Payload::Bytes(Bytes::copy_from_slice(&bytes)),
        None if streamed => Payload::Stream { replayable: false },
        None => Payload::Empty,
    };
    let mut hop = Hop::new(&method, Target::parse(&url)?, headers, payload)?;
    let stamp = signing.stamp.unwrap_or_else(|| auth::Stamp::at(now));
    for scheme in &signing.schemes {
        if let Some(key_request) = scheme.sign(&mut hop, &stamp, None)? {
            let signature = with_key.call(json!(key_request).to_string())?;
            scheme.sign(&mut hop, &stamp, Some(&signature))?;
        }
    }
    let is_changed = signing.schemes.iter().any(auth::Scheme::signs_in_body);
    let body = hop.payload.bytes().filter(|_| is_changed).map(String::from_utf8_lossy);
    Ok(json!({ "hop": SerializedHop::from(&hop), "body": body, "stamp": stamp }).to_string())
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct FailedAttempt {
    policy: retries::Policy,
    method: String,
    attempt: u32,
    status: Option<u16>,
    code: Option<String>,
    retry_after: Option<String>,
    /// What the caller's `errorFilter` and `delay` functions returned, if the caller has them.
    is_wanted: Option<bool>,
    delay: Option<f64>,
}

/// The milliseconds to wait before the next attempt, or null to give up. The retry loop of request-rs/plus asks this.
#[napi(catch_unwind)]
pub fn retry_delay(failed: String) -> Result<Option<f64>> {
    let failed: FailedAttempt = read(&failed)?;
    let failure = match failed.status {
        Some(status) => retries::Failure::Status(status, failed.retry_after.as_deref()),
        None => retries::Failure::Code(failed.code.as_deref().unwrap_or_default()),
    };
    let (policy, method) = (&failed.policy, hop::parse_method(&failed.method)?);
    if !policy.permits(failed.attempt, &failure)
        || !failed.is_wanted.unwrap_or_else(|| policy.retries_by_default(&method, &failure))
    {
        return Ok(None);
    }
    Ok(policy.delay(failed.attempt, &failure, failed.delay).map(|delay| delay.as_secs_f64() * 1000.0))
}
