//! Turns the command's flags into the options of a call.

use serde::Serialize;
use serde_json::{Value, json};

use super::form::{Field, Part};
use super::headers::{self, Lines};
use super::{Files, Flags, Result, data, strip_prefix_in_any_case, text, trimmed_text, url, usage};
use crate::message::headers::{Headers, latin1};

const MAX_REDIRECTS: u32 = 50;
/// With --safe, the network's limit leaves this much room for the heads.
const HEAD_ROOM: f64 = 64.0 * 1024.0;

/// lib/cli/call.js makes the call, and adds the options that are functions or files.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Description {
    options: Value,
    headers: Headers,
    parts: Vec<Part>,
    /// The call would guess a Content-Type from the name of the uploaded file, and curl sends none.
    withholds_type: bool,
    #[serde(skip)]
    pub body: Option<Vec<u8>>,
}

enum Content<'a> {
    None,
    Bytes(Vec<u8>, &'static str),
    Form(Vec<Field>),
    /// It has no path if it is standard input.
    Upload(Option<&'a str>),
}

pub fn describe_call(flags: &Flags, files: &mut Files<'_>) -> Result<Description> {
    let urls = flags.all("url").count();
    if urls != 1 {
        return usage(format!("one URL is needed, and {urls} were given"));
    }
    let mut options = limits(flags)?;
    let auth = auth(flags)?;
    let content = content(flags, files)?;
    let (usual_method, media_type, size, uploaded) = match &content {
        Content::None => (if flags.has("head") { "HEAD" } else { "GET" }, None, Some(0), None),
        Content::Bytes(bytes, media_type) => ("POST", Some(*media_type), Some(bytes.len() as u64), None),
        Content::Form(_) => ("POST", Some("multipart/form-data"), None, None),
        Content::Upload(path) => ("PUT", None, flags.upload_size, *path),
    };
    let (cookies, own_name) = (headers::cookies(flags)?, format!("request-rs/{}", flags.version));
    let lines = Lines::read(flags, files)?;
    refuse_unsendable(flags, &content, size, &lines)?;
    let mut headers = lines.over(&[
        ("user-agent", flags.last("user-agent").or(Some(&own_name)).filter(|name| !name.is_empty())),
        ("accept", Some(if flags.has("json") { "application/json" } else { "*/*" })),
        ("accept-encoding", flags.has("compressed").then_some("deflate, gzip, br, zstd")),
        ("cookie", cookies.as_deref()),
        ("content-type", media_type),
    ]);
    let has_framing = lines.value("content-length").or(lines.value("transfer-encoding"));
    if let Some(size) = size.filter(|_| uploaded.is_some() && has_framing.is_none_or(str::is_empty)) {
        headers.set("content-length", size.to_string());
    }

    let has_login = !lines.mention("authorization");
    options["uri"] = url::target(flags, uploaded, has_login, files)?.into();
    options["method"] = flags.last("request").map_or(usual_method.into(), text).into();
    options["auth"] = auth.filter(|_| has_login).into();
    // Only Node's transport can send a request without Accept.
    options["transport"] = (!headers.has("accept")).then_some("node").into();
    options["proxy"] = match flags.last("proxy") {
        // An empty argument turns off the environment's proxy.
        Some("") => false.into(),
        given => given.map(url::proxy).transpose()?.into(),
    };
    options["strictSSL"] = flags.has("insecure").then_some(false).into();
    for (flag, name) in [("compressed", "gzip"), ("timings", "time"), ("verbose", "debug"), ("pad", "padding")] {
        options[name] = flags.has(flag).then_some(true).into();
    }
    add_redirects(flags, &mut options);

    let is_form_data =
        headers.get("content-type").and_then(|given| strip_prefix_in_any_case(given, "multipart/form-data")).is_some();
    let (body, fields) = match content {
        Content::Bytes(bytes, _) => (Some(bytes), Vec::new()),
        Content::Form(fields) => (None, fields),
        Content::None | Content::Upload(_) => (None, Vec::new()),
    };
    Ok(Description {
        options: without_nulls(options),
        parts: fields.into_iter().map(|field| field.into_part(is_form_data)).collect(),
        withholds_type: uploaded.is_some() && !headers.has("content-type"),
        headers,
        body,
    })
}

/// To a call, null is not always the same as no value.
fn without_nulls(value: Value) -> Value {
    let Value::Object(fields) = value else { return value };
    fields.into_iter().filter(|(_, value)| !value.is_null()).map(|(name, value)| (name, without_nulls(value))).collect()
}

fn limits(flags: &Flags) -> Result<Value> {
    if flags.has("allow") && !flags.has("safe") {
        return usage("--allow needs --safe");
    }
    let whole = |digits: &str| digits.parse::<f64>().ok().filter(|_| digits.bytes().all(|byte| byte.is_ascii_digit()));
    let seconds = number(flags, "max-time", |given| whole(&given.replacen('.', "", 1)).and(given.parse().ok()))?;
    let size = number(flags, "max-filesize", |given| {
        let unit = given.to_ascii_lowercase().chars().last().and_then(|unit| "bkmg".find(unit));
        unit.map_or(whole(given), |power| Some(whole(&given[..given.len() - 1])? * 1024f64.powi(power as i32)))
    })?;
    let retries = number(flags, "retry", whole)?;
    let restrictions = json!({
        "allow": flags.has("allow").then(|| flags.all("allow").map(text).collect::<Vec<_>>()),
        "decodedLimit": size,
        "encodedLimit": size,
        "networkLimit": size.map(|size| size + HEAD_ROOM),
    });
    Ok(json!({
        "deadline": seconds.map(|seconds| seconds * 1000.0),
        "maxResponseSize": size,
        "restrictions": flags.has("safe").then_some(restrictions),
        "retry": retries.map(|count| json!({ "attempts": count + 1.0, "resume": true })),
    }))
}

/// None for 0, which turns the flag off.
fn number(flags: &Flags, flag: &str, parse: impl Fn(&str) -> Option<f64>) -> Result<Option<f64>> {
    let Some(given) = flags.last(flag).map(trimmed_text) else { return Ok(None) };
    let Some(amount) = parse(&given) else { return usage(format!("--{flag} takes a number, not \"{given}\"")) };
    Ok((amount > 0.0).then_some(amount))
}

fn auth(flags: &Flags) -> Result<Option<Value>> {
    let bearer = flags.last("oauth2-bearer").filter(|token| !token.is_empty());
    match (flags.last("user"), bearer) {
        (None | Some(""), _) if flags.has("digest") => usage("--digest needs --user"),
        (None, _) => Ok(bearer.map(|token| json!({ "bearer": latin1(trimmed_text(token).as_bytes()) }))),
        (Some(_), Some(_)) => usage("--user and --oauth2-bearer exclude each other"),
        (Some(login), None) => match text(login).split_once(':') {
            Some((user, pass)) => {
                Ok(Some(json!({ "user": user, "pass": pass, "sendImmediately": !flags.has("digest") })))
            }
            None => usage("--user takes USER:PASSWORD, and asks for none; write USER: if it is empty"),
        },
    }
}

fn content<'a>(flags: &'a Flags, files: &mut Files<'_>) -> Result<Content<'a>> {
    let has_data = flags.given.iter().any(|(name, _)| name.starts_with("data"));
    let others = ["json", "form", "upload-file", "head"].into_iter().filter(|name| flags.has(name)).count();
    if others + usize::from(has_data) > 1 {
        return usage("--data, --json, --form, --upload-file and --head exclude each other");
    }
    Ok(match flags.last("upload-file") {
        Some("") => return usage("--upload-file takes a file, or - for the input"),
        Some("-" | ".") => Content::Upload(None),
        Some(path) => Content::Upload(Some(path)),
        None if flags.has("form") => Content::Form(flags.all("form").map(Field::parse).collect::<Result<_>>()?),
        None if flags.has("json") => Content::Bytes(data::json(flags, files)?, "application/json"),
        None if has_data => Content::Bytes(data::form(flags, files)?, "application/x-www-form-urlencoded"),
        None => Content::None,
    })
}

/// Refuses headers with which curl would send an invalid request. The engine would silently correct such a request, and
/// so send something other than what was asked for.
fn refuse_unsendable(flags: &Flags, content: &Content<'_>, size: Option<u64>, lines: &Lines) -> Result<()> {
    let (has_body, is_form) = (!matches!(content, Content::None), matches!(content, Content::Form(_)));
    let is_blank = |name| lines.value(name).is_none_or(str::is_empty);
    let needed = [
        ("host", true),
        ("content-length", has_body),
        ("content-type", is_form),
        ("accept-encoding", flags.has("compressed")),
        ("transfer-encoding", size.is_none() && !is_form && is_blank("content-length")),
    ];
    if let Some((name, _)) =
        needed.iter().find(|&&(name, is_needed)| is_needed && lines.mention(name) && is_blank(name))
    {
        return usage(format!("--header cannot remove {name} from this request"));
    }
    let is_wrong = |length: &str| is_form || size.is_some_and(|size| length.parse() != Ok(size) && !length.is_empty());
    if lines.value("content-length").is_some_and(is_wrong) {
        return usage("--header gives a Content-Length that is not known to be the length of the body");
    }
    if has_body && flags.last("request").is_some_and(|method| method.eq_ignore_ascii_case("HEAD")) {
        return usage("a HEAD request has no body");
    }
    Ok(())
}

/// curl keeps the method of --request on every hop. Like fetch, it sends an upload again unless the status is 303.
fn add_redirects(flags: &Flags, options: &mut Value) {
    options["followRedirect"] = flags.has("location").into();
    if flags.has("location") {
        options["maxRedirects"] = MAX_REDIRECTS.into();
        options["removeRefererHeader"] = true.into();
        options["followAllRedirects"] = (!flags.has("upload-file")).into();
        options["followOriginalHttpMethod"] = flags.last("request").is_some_and(|method| !method.is_empty()).into();
    }
}
