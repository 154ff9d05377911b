//! What the text formats share.
//!
//! `encoding` takes UTF-16 or UTF-32 and gives UTF-8. `scanner` and `number` take bytes and give words and
//! correctly rounded numbers. `print` takes numbers and names and gives bytes.

pub(super) mod encoding;
pub(super) mod number;
pub(super) mod print;
mod scanner;

use std::path::Path;

use super::scene::image::open_regular_file;
use super::{ReadError, memory};
pub(super) use scanner::{Scanner, count_lines};

/// Decodes a name as UTF-8 if it is valid, and otherwise as Latin-1, which maps distinct bytes to distinct
/// text.
pub(super) fn decode_name(bytes: &[u8]) -> String {
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().copied().map(char::from).collect(), str::to_owned)
}

/// The bytes of a file as text without a byte-order mark, and with a line feed for each line end.
pub(super) fn decode(bytes: Vec<u8>) -> Result<String, ReadError> {
    let bytes = match encoding::WideEncoding::detect(&bytes) {
        Some(wide) => wide.to_utf8(&bytes)?,
        None => bytes,
    };
    Ok(decode_name(bytes.strip_prefix(encoding::UTF8_BOM).unwrap_or(&bytes))
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

pub(super) fn read_file(path: &Path) -> Result<Vec<u8>, ReadError> {
    memory::read_all(open_regular_file(path)?)
}

/// Text from a file, quoted, escaped and shortened for use in a message.
pub(super) fn quoted(bytes: &[u8]) -> String {
    const SHOWN: usize = 60;
    let text = decode_name(bytes);
    let more = if text.chars().count() > SHOWN { "..." } else { "" };
    format!("{:?}{more}", text.chars().take(SHOWN).collect::<String>())
}

/// Whether `text` starts with `prefix`, ignoring ASCII case.
pub(super) fn starts_with(text: &[u8], prefix: &[u8]) -> bool {
    text.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
}
