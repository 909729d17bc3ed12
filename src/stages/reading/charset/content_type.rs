//! What Content-Type says about a text, read as the Fetch standard's "extract a MIME type" does.

use encoding_rs::Encoding;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Format {
    /// Also a body of no stated type.
    Html,
    Xhtml,
    Xml,
    Json,
    Other,
}

#[derive(Clone, Copy)]
pub struct ContentType {
    pub format: Format,
    pub charset: Option<&'static Encoding>,
}

impl ContentType {
    /// Of several types the last counts, and it inherits the charset of the same type just before it.
    pub fn parse(header: &str) -> Self {
        let header = header.to_ascii_lowercase();
        let (mut essence, mut charset) = ("", None);
        for value in split_outside_quotes(&header, ',') {
            let mut parts = split_outside_quotes(value, ';').map(str::trim);
            let Some(name) = parts.next().filter(|name| name.contains('/') && *name != "*/*") else { continue };
            charset = parts.find_map(charset_parameter).or(charset.filter(|_| name == essence));
            essence = name;
        }
        // Some servers write the parameter without a type, or without its semicolon.
        if !header.contains('"') && !header.contains(',') {
            charset = charset.or_else(|| charset_parameter(&header[header.find("charset")?..]));
        }
        Self { format: format_of(essence), charset }
    }
}

fn format_of(essence: &str) -> Format {
    match essence {
        "application/xhtml+xml" => Format::Xhtml,
        _ if essence.is_empty() || essence.contains("html") => Format::Html,
        _ if essence.ends_with("/xml") || essence.ends_with("+xml") => Format::Xml,
        _ if essence.ends_with("json") => Format::Json,
        _ => Format::Other,
    }
}

fn charset_parameter(parameter: &str) -> Option<&'static Encoding> {
    let value = parameter.strip_prefix("charset")?.trim_start().strip_prefix('=')?;
    let label = value.split([' ', '\t', '"', '\'', ';']).find(|word| !word.is_empty())?;
    Encoding::for_label_no_replacement(label.as_bytes())
}

fn split_outside_quotes(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let (mut is_quoted, mut is_escaped) = (false, false);
    text.split(move |character| {
        is_quoted ^= character == '"' && !is_escaped;
        is_escaped = is_quoted && character == '\\' && !is_escaped;
        character == separator && !is_quoted
    })
}

#[cfg(test)]
mod tests {
    use encoding_rs::{BIG5, GBK};

    use super::*;

    #[test]
    fn the_charset_is_that_of_the_last_type() {
        for (header, expected) in [
            ("Text/HTML;Charset=\"GBK\"", Some(GBK)),
            ("text/html; charset = 'gbk'", Some(GBK)),
            ("text/html charset=gbk", Some(GBK)),
            ("charset=gbk", Some(GBK)),
            ("text/html; charset=gbk, text/html, */*", Some(GBK)),
            ("text/html; charset=gbk, text/html; charset=big5", Some(BIG5)),
            ("text/plain; charset=gbk, text/html", None),
            ("text/plain; name=\"a\\\"; charset=big5, b/c\"; charset=gbk", Some(GBK)),
            ("text/plain; name=\"charset=gbk\"", None),
        ] {
            assert_eq!(ContentType::parse(header).charset, expected, "{header}");
        }
    }
}
