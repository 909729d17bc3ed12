//! The arguments of --data, --data-binary, --data-raw, --data-urlencode, --json and --url-query.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};

use super::{Files, Flags, Result, bytes, text, usage};

pub const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// The four kinds of --data make one form, in their order.
pub fn form(flags: &Flags, files: &mut Files<'_>) -> Result<Vec<u8>> {
    let given = flags.given.iter().filter(|(name, _)| name.starts_with("data"));
    let parts = given.map(|(name, value)| match (name.as_str(), value.strip_prefix('@')) {
        ("data-urlencode", _) => Ok(bytes(&encoded_field(value, "+", files)?)),
        ("data-binary", Some(path)) => Ok(files.read(path)?.to_vec()),
        ("data", Some(path)) => match files.read(path)? {
            // curl would silently cut each line at its first zero byte.
            file if file.contains(&0) => {
                usage(format!("{} is binary or in UTF-16; --data-binary sends it as it is", text(path)))
            }
            file => Ok(file.iter().copied().filter(|byte| !b"\r\n".contains(byte)).collect()),
        },
        _ => Ok(bytes(value)),
    });
    Ok(parts.collect::<Result<Vec<_>>>()?.join(&b'&'))
}

pub fn json(flags: &Flags, files: &mut Files<'_>) -> Result<Vec<u8>> {
    let pieces = flags.all("json").map(|piece| match piece.strip_prefix('@') {
        Some(path) => Ok(files.read(path)?.to_vec()),
        None => Ok(bytes(piece)),
    });
    Ok(pieces.collect::<Result<Vec<_>>>()?.concat())
}

pub fn query(flags: &Flags, files: &mut Files<'_>) -> Result<String> {
    let fields = flags.all("url-query").map(|field| match field.strip_prefix('+') {
        Some(verbatim) => Ok(verbatim.to_owned()),
        None => encoded_field(field, "%20", files),
    });
    Ok(text(&fields.collect::<Result<Vec<_>>>()?.join("&")).replace('#', "%23"))
}

/// Reads `CONTENT`, `=CONTENT`, `NAME=CONTENT`, `@FILE` or `NAME@FILE`. The name is taken to be encoded already.
fn encoded_field(field: &str, space: &str, files: &mut Files<'_>) -> Result<String> {
    let (name, content) = match (field.split_once('='), field.split_once('@')) {
        (Some((name, content)), _) => (name, bytes(content)),
        (None, Some((name, path))) => match files.read(path)? {
            // curl leaves out the name of an empty file.
            [] => ("", Vec::new()),
            file => (name, file.to_vec()),
        },
        (None, None) => ("", bytes(field)),
    };
    let content = percent_encode(&content, RESERVED).to_string().replace("%20", space);
    Ok(if name.is_empty() { content } else { format!("{name}={content}") })
}
