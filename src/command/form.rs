//! --form, in curl's notation: NAME=TEXT, NAME=@FILE or NAME=<FILE, then any of ;type= ;filename= and ;headers=.

use serde::Serialize;

use super::{Result, strip_prefix_in_any_case, text, usage};

const QUOTING: &str = r#"put text that holds ";" or "," in double quotes"#;

#[derive(Default)]
pub struct Field {
    name: String,
    source: Source,
    /// The text, or the path of the file.
    word: String,
    media_type: Option<String>,
    filename: Option<String>,
    headers: Vec<String>,
}

#[derive(Default, Clone, Copy, PartialEq)]
enum Source {
    #[default]
    Text,
    /// `@FILE`
    Attachment,
    /// `<FILE`
    FileAsText,
}

/// A part of the body. It has either a text or a file.
#[derive(Serialize)]
pub struct Part {
    name: String,
    headers: Vec<String>,
    text: Option<String>,
    file: Option<String>,
}

impl Field {
    pub fn parse(argument: &str) -> Result<Self> {
        let Some((name, value)) = argument.split_once('=') else {
            return usage(r#"--form takes a name and a value with "=" between them"#);
        };
        let (source, value) = match value.split_at_checked(1) {
            Some(("@", path)) => (Source::Attachment, path),
            Some(("<", path)) => (Source::FileAsText, path),
            _ if value.starts_with('(') || argument == "=)" => {
                return usage(r#"--form has no nested parts; put text that starts with "(" in double quotes"#);
            }
            _ => (Source::Text, value),
        };
        let mut field = Self { name: name.into(), source, ..Self::default() };
        let mut rest;
        (field.word, rest) = field.read_word(value);
        while let Some(setting) = rest.strip_prefix(';').filter(|setting| !setting.is_empty()) {
            rest = field.read_setting(setting.trim_start_matches(is_space))?;
        }
        if !matches!(rest, "" | ";") {
            return usage(format!("--form takes one value or file at a time; {QUOTING}"));
        }
        if field.media_type.iter().chain(&field.headers).any(|line| line.contains(['\r', '\n'])) {
            return usage("--form has a line break in a header");
        }
        Ok(field)
    }

    /// A comma ends a word only in curl's list of attachments.
    fn ends_word(&self, character: char) -> bool {
        character == ';' || character == ',' && self.source == Source::Attachment
    }

    /// Gives a word, and the text after it.
    fn read_word<'a>(&self, text: &'a str) -> (String, &'a str) {
        text.trim_start_matches(is_space).strip_prefix('"').and_then(read_quoted).unwrap_or_else(|| {
            let (word, rest) = text.split_at(text.find(|c| self.ends_word(c)).unwrap_or(text.len()));
            (word.trim_matches(is_space).into(), rest)
        })
    }

    /// Stores the setting that follows a semicolon, and gives the text after it.
    fn read_setting<'a>(&mut self, text: &'a str) -> Result<&'a str> {
        if let Some(value) = strip_prefix_in_any_case(text, "type=") {
            return self.read_type(value);
        }
        if let Some((word, rest)) = strip_prefix_in_any_case(text, "filename=").map(|value| self.read_word(value)) {
            self.filename = Some(word);
            return Ok(rest);
        }
        let Some((line, rest)) = strip_prefix_in_any_case(text, "headers=").map(|value| self.read_word(value)) else {
            return usage(format!("--form knows ;type=, ;filename= and ;headers=; {QUOTING}"));
        };
        let name = line.split_once(':').unwrap_or_default().0.to_ascii_lowercase();
        let is_name =
            !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
        if !is_name || name == "content-type" || name == "content-disposition" {
            return usage(r#"--form takes ;headers="NAME: VALUE", other than Content-Type and Content-Disposition"#);
        }
        self.headers.push(line);
        Ok(rest)
    }

    /// A semicolon ends the type only before another setting, because a type may have parameters such as charset.
    fn read_type<'a>(&mut self, text: &'a str) -> Result<&'a str> {
        let is_setting = |after: &str| {
            let after = after.trim_start_matches(is_space);
            ["filename=", "headers=", "encoder="].iter().any(|key| strip_prefix_in_any_case(after, key).is_some())
        };
        let mut ends = text.match_indices(|c| self.ends_word(c));
        let end = ends.find(|&(at, mark)| mark == "," || is_setting(&text[at + 1..])).map_or(text.len(), |(at, _)| at);
        let media_type = text[..end].trim_matches(is_space);
        let (kind, subtype) = media_type.split_once('/').unwrap_or_default();
        if kind.is_empty() || kind.contains(is_space) || !subtype.starts_with(|c| c != ';' && !is_space(c)) {
            return usage("--form takes a type such as ;type=text/plain");
        }
        self.media_type = Some(media_type.into());
        Ok(&text[end..])
    }

    /// The parts of any other multipart type than form-data are attachments.
    pub fn into_part(self, is_form_data: bool) -> Part {
        let is_file = self.source != Source::Text;
        let filename = match self.source {
            Source::Text => self.filename.as_deref(),
            Source::Attachment => self.filename.as_deref().or(Some(base_name(&self.word))),
            Source::FileAsText => None,
        };
        let of_file = guess_type(&self.word).or(filename.and(Some("application/octet-stream")));
        let guess = filename.and_then(guess_type).or(of_file.filter(|_| is_file && self.word != "-"));
        let media_type =
            self.media_type.as_deref().or(guess.filter(|&guess| guess != "text/plain" || filename.is_some()));

        let quote = |name: &str| name.replace('"', "%22").replace('\r', "%0D").replace('\n', "%0A");
        let parameters = [("name", Some(&*self.name).filter(|name| !name.is_empty())), ("filename", filename)];
        let parameters: String =
            parameters.iter().filter_map(|&(key, value)| Some(format!("; {key}=\"{}\"", quote(value?)))).collect();
        let kind = if is_form_data { "form-data" } else { "attachment" };
        let disposition =
            (is_form_data || !parameters.is_empty()).then(|| format!("Content-Disposition: {kind}{parameters}"));
        let own = disposition.into_iter().chain(media_type.map(|media_type| format!("Content-Type: {media_type}")));
        Part {
            name: text(&self.name),
            headers: own.chain(self.headers.iter().cloned()).map(|line| text(&line)).collect(),
            file: is_file.then(|| text(&self.word)),
            text: (!is_file).then_some(self.word),
        }
    }
}

fn is_space(character: char) -> bool {
    matches!(character, ' ' | '\t'..='\r')
}

/// Reads up to the closing quotation mark, if there is one. A backslash escapes only that mark and itself.
fn read_quoted(text: &str) -> Option<(String, &str)> {
    let (mut word, mut characters) = (String::new(), text.chars());
    loop {
        match characters.next()? {
            '"' => return Some((word, characters.as_str().trim_start_matches(is_space))),
            '\\' if characters.as_str().starts_with(['"', '\\']) => word.extend(characters.next()),
            character => word.push(character),
        }
    }
}

fn base_name(path: &str) -> &str {
    path.trim_end_matches(std::path::is_separator).rsplit(std::path::is_separator).next().unwrap_or_default()
}

/// The media types that curl guesses from a file's extension.
fn guess_type(path: &str) -> Option<&'static str> {
    Some(match &*base_name(path).rsplit_once('.')?.1.to_ascii_lowercase() {
        "gif" => "image/gif",
        "jpg" | "jpeg" => "image/jpeg",
        "png" => "image/png",
        "svg" => "image/svg+xml",
        "txt" => "text/plain",
        "htm" | "html" => "text/html",
        "pdf" => "application/pdf",
        "xml" => "application/xml",
        _ => return None,
    })
}
