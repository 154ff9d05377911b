//! Reads tables of numbers, a row a line, as typed by hand or saved by a spreadsheet.

use anyhow::{Context, Result, anyhow, ensure};

use super::console;
use super::input::Source;

/// Rows of finite numbers. They need not have the same length.
#[derive(Default)]
pub struct Rows {
    numbers: Vec<f64>,
    /// Each row's line in the file, and where it ends in `numbers`.
    ends: Vec<(usize, usize)>,
    /// The lines above the rows that were skipped, apart from the header, as words for a warning.
    skipped: Vec<String>,
}

/// Why the fast path leaves a row to the general parser.
enum NotPlain {
    /// A field does not start with a finite number.
    Number,
    /// A number is followed by something other than the row's one separator.
    Separator,
}

impl Rows {
    /// Reads a list and turns each row into an item. An error of `item` gets the file and the line.
    pub fn read<T>(source: &Source, names: &[&str], item: impl Fn(&[f64]) -> Result<T>) -> Result<Vec<T>> {
        let read = || {
            let rows = Self::parse(&String::from_utf8_lossy(&source.text()?), names)?;
            if !rows.skipped.is_empty() {
                console::warn(format_args!("{source}: skipped {}", rows.skipped.join(" and ")));
            }
            if rows.ends.is_empty() {
                console::warn(format_args!("{source} has no rows of numbers"));
            }
            rows.iter()
                .map(|(line, row)| item(row).with_context(|| format!("line {line}")))
                .collect::<Result<_>>()
        };
        read().with_context(|| source.to_string())
    }

    /// Reads a list whose rows all have a number for each of the `names`.
    pub fn read_fixed<const N: usize>(source: &Source, names: [&str; N]) -> Result<Vec<[f64; N]>> {
        Self::read(source, &names, |row| {
            row.try_into().map_err(|_| anyhow!("a row needs {N} numbers, and this has {}", row.len()))
        })
    }

    pub fn read_points(source: &Source) -> Result<Vec<[f64; 3]>> {
        Self::read_fixed(source, ["x", "y", "z"])
    }

    fn iter(&self) -> impl Iterator<Item = (usize, &[f64])> {
        let starts = std::iter::once(0).chain(self.ends.iter().map(|&(_, end)| end));
        self.ends.iter().zip(starts).map(|(&(line, end), start)| (line, &self.numbers[start..end]))
    }

    /// Parses a table. If its header has all the `names`, only those columns are kept, in that order.
    fn parse(text: &str, names: &[&str]) -> Result<Self> {
        let lines = (1..).zip(text.lines().flat_map(|line| line.split('\r')));
        let Heading { last_line, columns, skipped } = Heading::find(lines.clone(), names);
        let mut rows = Self { skipped, ..Self::default() };
        for (line, row) in lines.skip(last_line) {
            let start = rows.numbers.len();
            if columns.is_some() || rows.push_plain(row).is_err() {
                rows.numbers.truncate(start);
                let Some(row) = content(row) else { continue };
                let advice = match rows.ends.is_empty() {
                    true => "\n  correct the row, or start the line with # if it is not one",
                    false => "",
                };
                let fields = match &columns {
                    Some(columns) => columns.pick(row).with_context(|| {
                        format!(
                            "line {line}: the row does not have the header's {} cells{advice}",
                            columns.count
                        )
                    })?,
                    None => fields(row),
                };
                for field in fields {
                    ensure!(!field.is_empty(), "line {line}: a cell is empty{advice}");
                    let shown = || field.chars().take(40).collect::<String>();
                    let number = number(field).filter(|number| number.is_finite());
                    rows.numbers.push(number.with_context(|| {
                        format!("line {line}: {:?} is not a finite number{advice}", shown())
                    })?);
                }
            }
            rows.ends.push((line, rows.numbers.len()));
        }
        Ok(rows)
    }

    /// The fast path, for a row of finite numbers with one kind of separator. After an error, the caller must
    /// remove the numbers that were pushed.
    fn push_plain(&mut self, row: &str) -> Result<(), NotPlain> {
        let (mut rest, mut first_separator) = (row.as_bytes(), None);
        loop {
            let (number, length) =
                fast_float2::parse_partial::<f64, _>(rest).map_err(|_| NotPlain::Number)?;
            if !number.is_finite() {
                return Err(NotPlain::Number);
            }
            self.numbers.push(number);
            match rest[length..] {
                [] => return Ok(()),
                [separator @ (b' ' | b'\t' | b',' | b';'), ..]
                    if *first_separator.get_or_insert(separator) == separator =>
                {
                    rest = &rest[length + 1..];
                }
                _ => return Err(NotPlain::Separator),
            }
        }
    }
}

/// What stands above the rows: a title, a header and a row of units, each of them optional.
struct Heading {
    last_line: usize,
    /// `None` if the rows hold just the wanted columns, in order.
    columns: Option<Columns>,
    skipped: Vec<String>,
}

impl Heading {
    /// This is a heuristic. The heading stops before any line that may be a damaged row, so that the parser
    /// refuses that line.
    fn find<'a>(lines: impl Iterator<Item = (usize, &'a str)>, names: &[&str]) -> Self {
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
struct Columns {
    separator: Option<char>,
    indices: Vec<usize>,
    /// The number of the header's cells up to its last title, and with the empty ones after that.
    count: usize,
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
    fn pick<'a>(&self, row: &'a str) -> Option<Vec<&'a str>> {
        match self.cells(row) {
            Some(cells) => Some(self.indices.iter().map(|&index| cells[index]).collect()),
            None => self.indices.iter().copied().eq(0..self.indices.len()).then(|| fields(row)),
        }
    }
}

/// A line without its comment, or `None` if it has no cells. Excel may write a `sep=` line before the header.
fn content(row: &str) -> Option<&str> {
    let row = without_comment(row);
    let has_cells = row.contains(|c: char| !c.is_whitespace() && !matches!(c, ',' | ';' | '"'));
    (has_cells && !row.starts_with("sep=")).then_some(row)
}

/// The character that parts the cells of a row, or `None` for blanks.
fn separator(row: &str) -> Option<char> {
    let found = [';', '\t', ','].into_iter().find(|&separator| row.contains(separator));
    found.filter(|&separator| separator != ',' || !has_decimal_commas_only(row))
}

/// Whether whitespace parts the cells of a row, so that its commas are decimal marks.
fn has_decimal_commas_only(row: &str) -> bool {
    let within_word = |word: &str| word.matches(',').count() <= 1 && word.trim_matches(',') == word;
    row.trim().contains(char::is_whitespace) && row.split_whitespace().all(within_word)
}

/// The [`cells`] of a row, without the empty ones at its end.
fn filled_cells(row: &str, separator: Option<char>) -> Vec<&str> {
    let mut cells = cells(row, separator);
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}

/// Splits a row at each `separator` outside quotes, or at whitespace if there is no separator.
fn cells(row: &str, separator: Option<char>) -> Vec<&str> {
    let Some(separator) = separator else { return row.split_whitespace().collect() };
    let mut quoted = false;
    let is_boundary = |c| {
        quoted ^= c == '"';
        c == separator && !quoted
    };
    row.split(is_boundary).map(|cell| cell.trim().trim_matches('"')).collect()
}

/// Whether `text` starts with what a spreadsheet writes for a failed formula, as `#N/A` or `#DIV/0!`.
fn is_error_value(text: &str) -> bool {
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
fn fields(row: &str) -> Vec<&str> {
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

fn number(field: &str) -> Option<f64> {
    field.parse().or_else(|_| field.replace(',', ".").replace('\u{2212}', "-").parse()).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ordinary_spellings_give_the_same_rows() {
        for text in [
            "1.5 -2 3\n4 5 6e0",
            "x,y,z\r\n1.5, -2, 3,\r\n,,\r\n4,5,+6 # last\r\n",
            "sep=;\nX (mm);Y (mm);Z (mm)\n1,5;\u{2212}2;3\n4;5;6\n",
            "id,Z [m],x,y,note\n7,3,1.5,-2,\"left, top\"\n8,6,4,5,",
            "\tx\ty\tz\n0\t1.5\t-2\t3\n1\t4\t5\t6",
            "# points\r\r1,5\t-2\t3\r4\t5\t6",
            "\"1,5\",\"-2\",3\n4,5,6",
            "east north up\n1.5 -2 3\n4 5 6",
            "Points in x y z order\n1.5 -2 3\n4 5 6",
            "x,y,z,note\n1.5,-2,3\n4,5,6,top",
            "z,y,x\n3,-2,1.5,\n6 5 4",
            "Z (mm) Y (mm) X (mm)\n3 -2 1.5\n6 5 4",
        ] {
            let rows = Rows::parse(text, &["x", "y", "z"]).unwrap();
            assert!(rows.skipped.is_empty(), "{text:?}");
            assert!(rows.iter().map(|(_, row)| row).eq([[1.5, -2.0, 3.0], [4.0, 5.0, 6.0]]), "{text:?}");
        }
    }

    #[test]
    fn titles_and_units_are_skipped_and_named() {
        for (text, skipped) in [
            ("Survey of 3 May\n1.5 -2 3\n4 5 6", "the title on line 1"),
            ("Survey 2024,,\n,,\nPoints:,2,\n1.5,-2,3\n4,5,6", "the title on lines 1 to 3"),
            ("Survey of May\neast north up\n1.5 -2 3\n4 5 6", "the title on line 1"),
            ("x y z of hall 2\n3 May 2024\n\nid;z;y;x\nA;3;-2;1,5\nB;6;5;4", "the title on lines 1 to 2"),
            ("x y z\n[m] [m] [m]\n1.5 -2 3\n4 5 6", "the units on line 2"),
            ("x,y,z\n(mm)\n1.5,-2,3\n4,5,6", "the units on line 2"),
            ("Hall\nid,y,x,z\n-,in,in,in\n1,-2,1.5,3\n2,5,4,6", "the title on line 1, the units on line 3"),
        ] {
            let rows = Rows::parse(text, &["x", "y", "z"]).unwrap();
            assert!(rows.iter().map(|(_, row)| row).eq([[1.5, -2.0, 3.0], [4.0, 5.0, 6.0]]), "{text:?}");
            assert_eq!(rows.skipped.join(", "), skipped, "{text:?}");
        }
    }

    #[test]
    fn a_bad_row_is_named_by_its_line_and_never_taken_for_a_header() {
        for (text, line) in [
            ("1,2,x", 1),
            ("nan nan nan", 1),
            ("x,y,z\n#N/A,1,2", 2),
            ("#REF!;#REF!", 1),
            ("x y z\n\na b c", 3),
            ("1,2,3\r\n1,,3", 2),
            ("1,2,x\n4,5,6", 1),
            ("1,x,x\n4,5,6", 1),
            ("1,x\n4,5,6", 1),
            ("1 2 x\n4,5,6", 1),
            ("1|2|3\n4,5,6", 1),
            ("#N/A,1,2\n4,5,6", 1),
            ("n/a,n/a,n/a\n4,5,6", 1),
            ("1mm 2mm 3mm\n4 5 6", 1),
            ("1,2,x\nx,y,z\n4,5,6", 1),
            ("Survey of 3 May\n\n1,2,x\n4,5,6", 3),
            ("Survey\nof May\n1,2,x", 3),
            ("Survey\nx,y,z\nmm,mm,mm\nx,1,y\n4,5,6", 4),
            ("x,y,z\na,b,c\n4,5,6", 2),
            ("east,north,up\na,b,c\n4,5,6", 2),
            ("x,y,z\n1,2,3\nmm,mm,mm", 3),
            ("id,x,y,z\n1,2,3,4\n2,5,6", 3),
            ("Some prose\nand no numbers", 2),
        ] {
            let error = Rows::parse(text, &["x", "y", "z"]).err().unwrap().to_string();
            assert!(error.starts_with(&format!("line {line}: ")), "{text:?}: {error}");
        }
    }
}
