//! Splits a line of a table into its cells.

/// A line without its comment, or `None` if it has no cells. Excel may write a `sep=` line before the header.
pub fn content(row: &str) -> Option<&str> {
    let row = without_comment(row);
    let has_cells = row.contains(|c: char| !c.is_whitespace() && !matches!(c, ',' | ';' | '"'));
    (has_cells && !row.starts_with("sep=")).then_some(row)
}

/// The character that parts the cells of a row, or `None` for blanks.
pub fn separator(row: &str) -> Option<char> {
    let found = [';', '\t', ','].into_iter().find(|&separator| row.contains(separator));
    found.filter(|&separator| separator != ',' || !has_decimal_commas_only(row))
}

/// Whether whitespace parts the cells of a row, so that its commas are decimal marks.
fn has_decimal_commas_only(row: &str) -> bool {
    let within_word = |word: &str| word.matches(',').count() <= 1 && word.trim_matches(',') == word;
    row.trim().contains(char::is_whitespace) && row.split_whitespace().all(within_word)
}

/// The [`cells`] of a row, without the empty ones at its end.
pub fn filled_cells(row: &str, separator: Option<char>) -> Vec<&str> {
    let mut cells = cells(row, separator);
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}

/// Splits a row at each `separator` outside quotes, or at whitespace if there is no separator.
pub fn cells(row: &str, separator: Option<char>) -> Vec<&str> {
    let Some(separator) = separator else { return row.split_whitespace().collect() };
    let mut quoted = false;
    let is_boundary = |c| {
        quoted ^= c == '"';
        c == separator && !quoted
    };
    row.split(is_boundary).map(|cell| cell.trim().trim_matches('"')).collect()
}

/// Whether `text` starts with what a spreadsheet writes for a failed formula, as `#N/A` or `#DIV/0!`.
pub fn is_error_value(text: &str) -> bool {
    let word = text.split([',', ';', ' ', '\t', '"']).next().unwrap_or_default();
    word.starts_with('#')
        && !word.contains(char::is_lowercase)
        && (word.ends_with(['!', '?']) || word.contains('/'))
}

fn without_comment(row: &str) -> &str {
    let comment = row.match_indices('#').find(|&(at, _)| !is_error_value(&row[at..]));
    &row[..comment.map_or(row.len(), |(at, _)| at)]
}

/// The cells of a row, without the empty ones at its end. If semicolons or whitespace separate the cells, a
/// comma is a decimal mark.
pub fn fields(row: &str) -> Vec<&str> {
    let mut fields: Vec<_> = if row.contains(';') {
        row.split(';').collect()
    } else if has_decimal_commas_only(row) {
        row.split_whitespace().collect()
    } else {
        cells(row, Some(','))
            .into_iter()
            .flat_map(|cell| cell.split_whitespace().chain(cell.trim().is_empty().then_some("")))
            .collect()
    };
    fields.iter_mut().for_each(|field| *field = field.trim().trim_matches('"'));
    while fields.pop_if(|field| field.is_empty()).is_some() {}
    fields
}

pub fn number(field: &str) -> Option<f64> {
    field.parse().or_else(|_| field.replace(',', ".").replace('\u{2212}', "-").parse()).ok()
}
