//! What the text formats share: encodings, words and numbers in, and numbers and names out.

pub(super) mod encoding;
pub(super) mod number;
pub(super) mod print;
mod scanner;

pub(crate) use number::DigitCounts;
pub(super) use scanner::{Scanner, count_lines};

/// A name as text: UTF-8 if it is that, otherwise Latin-1, which keeps different names apart.
pub(super) fn decode_name(bytes: &[u8]) -> String {
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().copied().map(char::from).collect(), str::to_owned)
}

/// Words from a file, made safe and short enough for a message.
pub(super) fn quoted(bytes: &[u8]) -> String {
    const SHOWN: usize = 60;
    let text = decode_name(bytes);
    let more = if text.chars().count() > SHOWN { "..." } else { "" };
    format!("{:?}{more}", text.chars().take(SHOWN).collect::<String>())
}

/// In any letter case.
pub(super) fn starts_with(text: &[u8], prefix: &[u8]) -> bool {
    text.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
}
