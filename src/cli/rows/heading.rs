//! Finds the title, the header and the row of units above a table, and the columns that the header names.

use super::cells::{cells, content, fields, filled_cells, is_error_value, number, separator};

/// What stands above the rows: a title, a header and a row of units, each of them optional.
pub struct Heading {
    pub last_line: usize,
    /// `None` if the rows hold just the wanted columns, in order.
    pub columns: Option<Columns>,
    pub skipped: Vec<String>,
}

impl Heading {
    /// This is a heuristic. The heading stops before any line that may be a damaged row, so that the parser
    /// refuses that line.
    pub fn find<'a>(lines: impl Iterator<Item = (usize, &'a str)>, names: &[&str]) -> Self {
        let (mut above, mut named, mut first_row) = (Vec::new(), None::<(usize, Columns)>, None);
        for (line, row) in lines.filter_map(|(line, row)| Some((line, content(row)?))) {
            let all_numbers = |fields: Vec<&str>| fields.iter().all(|field| number(field).is_some());
            let picked = named.as_ref().and_then(|(_, columns)| columns.pick(row));
            if all_numbers(fields(row)) || picked.is_some_and(all_numbers) {
                first_row = Some(row);
                break;
            }
            // A title may mention the names too, so the last such line is the header.
            named = Columns::named(row, names).map(|columns| (above.len(), columns)).or(named);
            above.push((line, row));
        }
        let (title, header) = match &named {
            Some((header, columns)) => {
                let is_row = |row| columns.cells(row).is_some_and(|cells| is_mostly_numbers(&cells));
                let damaged = above[..*header].iter().position(|&(_, row)| is_row(row));
                damaged.map_or((*header, true), |title| (title, false))
            }
            None => Self::without_names(&above, first_row),
        };
        let units_start = title + usize::from(header);
        let end = units_start + above[units_start..].iter().take_while(|(_, row)| is_units(row)).count();
        let describe = |(what, lines): (&str, &[(usize, &str)])| match lines {
            [] => None,
            [(line, _)] => Some(format!("the {what} on line {line}")),
            [(first, _), .., (last, _)] => Some(format!("the {what} on lines {first} to {last}")),
        };
        let skipped = [("title", &above[..title]), ("units", &above[units_start..end])];
        Self {
            last_line: above[..end].last().map_or(0, |&(line, _)| line),
            columns: named
                .map(|(_, columns)| columns)
                .filter(|columns| header && columns.are_needed(first_row)),
            skipped: skipped.into_iter().filter_map(describe).collect(),
        }
    }

    /// How many of the lines `above` the first row are a title, and whether a header follows them, where no
    /// line names the wanted columns.
    fn without_names(above: &[(usize, &str)], first_row: Option<&str>) -> (usize, bool) {
        let damaged = above.iter().position(|(_, row)| may_be_row(row, first_row.unwrap_or(row)));
        // Text without any row is not a list, so no more than a header is skipped.
        let text =
            &above[..damaged.unwrap_or(if first_row.is_some() { above.len() } else { above.len().min(1) })];
        let text = &text[..text.iter().rposition(|(_, row)| !is_units(row)).map_or(0, |last| last + 1)];
        let is_header = |row: &str| !fields(row).into_iter().any(is_value);
        let has_columns = |row: &str| {
            let count = |row| filled_cells(row, separator(row)).len();
            first_row.is_some_and(|first| separator(row) == separator(first) && count(row) == count(first))
        };
        // Blanks also part the words of a title, so they do not show that a line has columns.
        let is_table = |row: &str| separator(row).is_some() && has_columns(row);
        match (text.iter().position(|(_, row)| is_header(row) && is_table(row)), text) {
            (Some(header), _) => (header, true),
            (None, [title @ .., (_, last)]) if is_header(last) && (title.is_empty() || has_columns(last)) => {
                (title.len(), true)
            }
            _ => (text.len(), false),
        }
    }
}

/// Whether a line may be a damaged row of the table that has the row `sample`.
fn may_be_row(row: &str, sample: &str) -> bool {
    let [cells, sample] = [row, sample].map(|row| filled_cells(row, separator(sample)));
    is_mostly_numbers(&fields(row))
        || (row.contains(|c: char| c.is_ascii_digit()) && !row.contains(char::is_alphabetic))
        || (cells.len() == sample.len() && cells.iter().copied().any(is_value))
        || (cells.len() < sample.len() && cells.first().copied().is_some_and(is_numeric))
}

fn is_mostly_numbers(fields: &[&str]) -> bool {
    let numbers = fields.iter().filter(|field| is_numeric(field)).count();
    numbers >= 2 && 2 * numbers >= fields.len()
}

fn is_numeric(field: &str) -> bool {
    number(field).is_some() || is_error_value(field)
}

/// Whether a cell is a number, a damaged one such as `1.2.3` or `5mm`, or a mark for a missing one.
fn is_value(cell: &str) -> bool {
    let starts_with_digit =
        cell.trim_start_matches(['+', '-', '.']).starts_with(|c: char| c.is_ascii_digit());
    is_numeric(cell)
        || (starts_with_digit && !cell.contains(' '))
        || ["-", "?", "na", "n/a", "none", "null"].iter().any(|mark| cell.eq_ignore_ascii_case(mark))
}

/// Whether a row has no numbers, and units in at least half of its filled cells.
fn is_units(row: &str) -> bool {
    const UNITS: &str = "nm um \u{b5}m \u{3bc}m mm cm dm m km mil in inch inches ft foot feet yd micron meter metre \
        millimeter millimetre centimeter centimetre unit";
    let is_unit = |field: &str| {
        let word = field.to_lowercase();
        is_bracketed(field)
            || UNITS.split(' ').any(|unit| word == unit || word.strip_suffix('s') == Some(unit))
    };
    let mut fields = fields(row);
    fields.retain(|field| !matches!(*field, "" | "-"));
    let units = fields.iter().filter(|field| is_unit(field)).count();
    units > 0 && 2 * units >= fields.len() && !fields.into_iter().any(is_value)
}

/// Whether a word is a unit in brackets, as `(mm)` or `[m]`.
fn is_bracketed(word: &str) -> bool {
    let inner = word.strip_prefix(['(', '[']).and_then(|word| word.strip_suffix([')', ']']));
    inner.is_some_and(|inner| !inner.contains(|c: char| c.is_ascii_digit()))
}

/// Where a header has the wanted columns.
pub struct Columns {
    separator: Option<char>,
    indices: Vec<usize>,
    /// The number of the header's cells up to its last title, and with the empty ones after that.
    pub count: usize,
    padded_count: usize,
}

impl Columns {
    /// Finds each of the `names` in a header. A title may be followed by a unit, as in `X (mm)`. `None` if a
    /// name is missing or ambiguous.
    fn named(header: &str, names: &[&str]) -> Option<Self> {
        let separator = [';', '\t', ','].into_iter().find(|&separator| header.contains(separator));
        let mut titles = cells(header, separator);
        titles.retain(|title| separator.is_some() || !is_bracketed(title));
        let index = |name: &&str| {
            let is_named = |&index: &usize| {
                titles[index]
                    .split([' ', '(', '['])
                    .next()
                    .is_some_and(|word| word.eq_ignore_ascii_case(name))
            };
            let mut indices = (0..titles.len()).filter(is_named);
            indices.next().filter(|_| indices.next().is_none())
        };
        let indices: Vec<usize> = names.iter().map(index).collect::<Option<_>>()?;
        let count = titles.iter().rposition(|title| !title.is_empty())? + 1;
        (!names.is_empty()).then_some(Self { separator, indices, count, padded_count: titles.len() })
    }

    /// Whether the header changes how rows are read. It does not if it has just the wanted columns in order,
    /// or is a sentence that mentions them in order and does not fit the first row.
    fn are_needed(&self, first_row: Option<&str>) -> bool {
        let is_sentence = self.separator.is_none()
            && self.indices.is_sorted()
            && first_row.is_some_and(|row| self.cells(row).is_none());
        !is_sentence && !self.indices.iter().copied().eq(0..self.padded_count)
    }

    /// The cells of a row, or `None` if it has not as many as the header.
    fn cells<'a>(&self, row: &'a str) -> Option<Vec<&'a str>> {
        let fits = |cells: &Vec<&str>| {
            cells.len() >= self.count && cells.iter().skip(self.padded_count).all(|cell| cell.is_empty())
        };
        let has_other_separator = || separator(row) != self.separator;
        Some(cells(row, self.separator))
            .filter(fits)
            .or_else(|| has_other_separator().then(|| fields(row)).filter(fits))
    }

    /// The wanted cells of a row. A row may lack cells only if the wanted ones come first, in order.
    pub fn pick<'a>(&self, row: &'a str) -> Option<Vec<&'a str>> {
        match self.cells(row) {
            Some(cells) => Some(self.indices.iter().map(|&index| cells[index]).collect()),
            None => self.indices.iter().copied().eq(0..self.indices.len()).then(|| fields(row)),
        }
    }
}
