//! --header, in curl's notation: "NAME: VALUE" adds, "NAME;" adds an empty one, "NAME:" removes, and @FILE holds several.

use encoding_rs::{UTF_16BE, UTF_16LE};

use super::exit::Exit;
use super::{Files, Flags, Result, Stop, text, usage};
use crate::message::headers::{Headers, latin1};

/// The lines of --header. A line without a value is a removal.
pub struct Lines(Vec<(String, Option<String>)>);

impl Lines {
    pub fn read(flags: &Flags, files: &mut Files<'_>) -> Result<Self> {
        let mut lines = Vec::new();
        for argument in flags.all("header") {
            let Some(path) = argument.strip_prefix('@') else {
                lines.extend(parse_line(argument, "--header")?);
                continue;
            };
            let file = file_as_text(files.read(path)?, path)?.replace("\r\n", "\n");
            for (index, line) in file.split(['\r', '\n']).enumerate() {
                lines.extend(parse_line(line, &format!("line {} of {}", index + 1, text(path)))?);
            }
        }
        if lines.iter().filter(|(name, _)| name.eq_ignore_ascii_case("host")).count() > 1 {
            return usage("--header names Host twice");
        }
        Ok(Self(lines))
    }

    pub fn mention(&self, wanted: &str) -> bool {
        self.0.iter().any(|(name, _)| name.eq_ignore_ascii_case(wanted))
    }

    pub fn value(&self, wanted: &str) -> Option<&str> {
        self.0.iter().filter(|(name, _)| name.eq_ignore_ascii_case(wanted)).find_map(|(_, value)| value.as_deref())
    }

    /// The headers to send. A default is sent unless a line mentions its name.
    pub fn over(&self, defaults: &[(&str, Option<&str>)]) -> Headers {
        let kept = defaults.iter().copied().filter(|(name, _)| !self.mention(name));
        let all = kept.chain(self.0.iter().map(|(name, value)| (name.as_str(), value.as_deref())));
        all.filter_map(|(name, value)| Some((name.to_owned(), value?.to_owned()))).collect::<Vec<_>>().into()
    }
}

/// The value of the Cookie header that --cookie stands for.
pub fn cookies(flags: &Flags) -> Result<Option<String>> {
    let given: Vec<_> = flags.all("cookie").collect();
    if given.iter().any(|cookie| !cookie.contains('=')) {
        return usage("--cookie takes NAME=VALUE; unlike curl, this command reads no cookie files");
    }
    Ok((!given.is_empty()).then(|| trim(&given.join(";")).to_owned()))
}

/// `str::trim` would also remove the byte A0, which is the last byte of characters such as "à".
fn trim(text: &str) -> &str {
    text.trim_matches([' ', '\t', '\r', '\n'])
}

/// `place` names the line in an error message. The line itself may hold a secret, so it is not quoted.
fn parse_line(line: &str, place: &str) -> Result<Option<(String, Option<String>)>> {
    let line = trim(line);
    let (name, rest) = line.split_at(line.find([':', ';']).unwrap_or(0));
    let value = match rest.strip_prefix(':') {
        _ if line.is_empty() => return Ok(None),
        Some(value) if !name.is_empty() => Some(trim(value)).filter(|value| !value.is_empty()),
        None if !name.is_empty() && rest == ";" => Some(""),
        _ => return usage(format!(r#"{place} must be "NAME: VALUE", "NAME:" or "NAME;""#)),
    };
    Ok(Some((trim(name).to_owned(), value.map(str::to_owned))))
}

/// Drops a byte-order mark, and converts UTF-16 to UTF-8.
fn file_as_text(file: &[u8], path: &str) -> Result<String> {
    let content = match file {
        [0xef, 0xbb, 0xbf, rest @ ..] => return Ok(latin1(rest)),
        [0xff, 0xfe, ..] | [_, 0, ..] => latin1(UTF_16LE.decode_with_bom_removal(file).0.as_bytes()),
        [0xfe, 0xff, ..] | [0, ..] => latin1(UTF_16BE.decode_with_bom_removal(file).0.as_bytes()),
        _ => latin1(file),
    };
    if content.contains('\0') {
        let message = format!("cannot read {}: it is not text in UTF-8 or UTF-16", text(path));
        return Err(Stop::Refused(Exit::Read, message));
    }
    Ok(content)
}
