//! Text files as editors and spreadsheets save them.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

#[derive(Debug, thiserror::Error)]
pub enum TextError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("it is larger than the limit of {} MB", .0 >> 20)]
    TooLarge(u64),
    #[error("line {0}: {1}")]
    Line(usize, String),
}

pub fn read(path: &Path, max_bytes: u64) -> Result<String, TextError> {
    let (file, mut bytes) = (File::open(path)?, Vec::new());
    if file.metadata()?.len() > max_bytes
        || file.take(max_bytes + 1).read_to_end(&mut bytes)? as u64 > max_bytes
    {
        return Err(TextError::TooLarge(max_bytes));
    }
    Ok(decode(&bytes))
}

/// From UTF-8 or UTF-16, with or without a byte-order mark, and with every line ending made `\n`.
/// A legacy code page can only garble words, since numbers and keywords are ASCII.
pub fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(
            &bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>(),
        )
    };
    let text = match bytes {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into(),
    };
    text.trim_start_matches('\u{FEFF}')
        .trim_end_matches(['\0', '\u{1A}'])
        .replace("\r\n", "\n")
        .replace('\r', "\n")
}

/// The lines that are not blank, with their numbers.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines().map(str::trim_end)).filter(|(_, line)| !line.is_empty())
}

/// A finite number, with a decimal point or a decimal comma.
pub fn number(text: &str) -> Result<f64, String> {
    let parsed = if text.contains([',', '−']) {
        text.replace(',', ".").replace('−', "-").parse()
    } else {
        text.parse()
    };
    parsed
        .ok()
        .filter(|number: &f64| number.is_finite())
        .ok_or_else(|| format!("{:?} is not a number", text.chars().take(40).collect::<String>()))
}

#[cfg(test)]
pub mod testing {
    use proptest::prelude::*;

    /// `clean` as other programs would save it.
    pub fn saved_forms(clean: &str) -> Vec<Vec<u8>> {
        let marked = format!("\u{FEFF}{clean}");
        let utf16 =
            |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        let mut forms = vec![
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(clean, u16::to_le_bytes),
            marked.into_bytes(),
        ];
        forms.extend(
            ["\n", "\r\n", "\r", " \n\n"].map(|ending| clean.replace('\n', ending).into_bytes()),
        );
        forms
    }

    /// `clean` with a few stretches replaced by things that parsers trip on.
    pub fn damaged(clean: String) -> impl Strategy<Value = Vec<u8>> {
        let tokens = [
            "",
            "\n",
            " ",
            ",",
            ";",
            "\"",
            "-",
            "0",
            "9",
            "1e308",
            "99999999999",
            "nan",
            "null",
            "{",
            "[",
            "é",
            "\0",
        ];
        prop::collection::vec(
            (any::<prop::sample::Index>(), 0usize..4, prop::sample::select(tokens.to_vec())),
            1..4,
        )
        .prop_map(move |changes| {
            changes.into_iter().fold(
                clean.clone().into_bytes(),
                |mut bytes, (place, len, token)| {
                    let start = place.index(bytes.len() + 1);
                    bytes.splice(start..bytes.len().min(start + len), token.bytes());
                    bytes
                },
            )
        })
    }
}
