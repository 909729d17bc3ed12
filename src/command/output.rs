//! The lines that the command prints beside the body.

use super::bytes;
use crate::message::redact::escape_controls;

/// Writes a response's head, in which each character stands for one byte. A line keeps its encoding, UTF-8 or Latin-1,
/// and the characters that a terminal obeys are escaped.
pub fn head(lines: &[String]) -> Vec<u8> {
    let escape = |line: &str| line.split('\t').map(escape_controls).collect::<Vec<_>>().join("\t") + "\r\n";
    let printable = |line: &String| match String::from_utf8(bytes(line)) {
        Ok(text) => escape(&text).into_bytes(),
        Err(_) => bytes(&escape(line)),
    };
    lines.iter().flat_map(printable).chain(*b"\r\n").collect()
}

/// A bar, if the share that is done is known, and the size so far.
pub fn progress(transferred: f64, share: Option<f64>, columns: u32) -> String {
    let width = columns.saturating_sub(32).clamp(5, 40) as usize;
    let bar = share.map(|share| {
        let filled = "#".repeat((share.min(1.0) * width as f64).round() as usize);
        format!("[{filled:width$}] {}% ", (share * 100.0).floor())
    });
    let power = ((transferred.max(1.0).log2() / 10.0) as usize).min(3);
    let (amount, decimals) = (transferred / 1024f64.powi(power as i32), power.min(1));
    format!("{}{amount:.decimals$} {}", bar.unwrap_or_default(), ["B", "KiB", "MiB", "GiB"][power])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bar_fits_the_terminal_and_the_size_has_a_unit() {
        assert_eq!(progress(0.0, None, 80), "0 B");
        assert_eq!(progress(1536.0, Some(0.509), 42), "[#####     ] 50% 1.5 KiB");
        assert_eq!(progress(2f64.powi(42), Some(1.5), 10), "[#####] 150% 4096.0 GiB");
    }
}
