//! Expands the entities that a file declares. Illustrator uses them for namespaces and styles, and the XML reader has none.

use std::collections::HashMap;

use crate::formats::ReadError;

/// The text may grow to this many times its length.
const MAX_GROWTH: usize = 100;

/// Only entities that are plain text are expanded, and only once. Each line keeps its number.
pub fn expanded(text: String) -> Result<String, ReadError> {
    let declarations = text.split("<!ENTITY").skip(1).filter_map(|declaration| {
        let (name, rest) = declaration.trim_start().split_once(char::is_whitespace)?;
        let quote = rest.trim_start().chars().next().filter(|quote| matches!(quote, '"' | '\''))?;
        Some((name, rest.split(quote).nth(1)?.replace('\n', " ")))
    });
    let entities: HashMap<&str, String> = declarations.collect();
    if entities.is_empty() {
        return Ok(text);
    }
    let mut pieces = text.split('&');
    let mut out = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        match piece.split_once(';').and_then(|(name, rest)| Some([&entities.get(name)?[..], rest])) {
            Some(parts) => out.extend(parts),
            None => out.extend(["&", piece]),
        }
        if out.len() > MAX_GROWTH * text.len() {
            let error = ReadError::past_limit(MAX_GROWTH, "times its length, once its entities are expanded");
            return Err(error.remedy("save it as plain SVG"));
        }
    }
    Ok(out)
}
