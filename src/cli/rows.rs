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
        let (mut rows, mut columns, mut header_allowed) = (Self::default(), None, true);
        let lines = text.lines().flat_map(|line| line.split('\r'));
        for (line, row) in (1..).zip(lines) {
            let start = rows.numbers.len();
            if columns.is_some() || rows.push_plain(row).is_err() {
                rows.numbers.truncate(start);
                let row = without_comment(row);
                let fields = fields(row.trim());
                // Excel may write a `sep=` line before the header.
                if fields.is_empty() || row.starts_with("sep=") {
                    continue;
                }
                let is_name = |field: &&str| number(field).is_none() && !is_error_value(field);
                if std::mem::take(&mut header_allowed) && fields.iter().all(is_name) {
                    columns = Columns::named(row, names);
                    continue;
                }
                for field in columns.as_ref().and_then(|columns| columns.pick(row)).unwrap_or(fields) {
                    ensure!(!field.is_empty(), "line {line}: a cell is empty");
                    let shown = || field.chars().take(40).collect::<String>();
                    let number = number(field).filter(|number| number.is_finite());
                    rows.numbers.push(
                        number
                            .with_context(|| format!("line {line}: {:?} is not a finite number", shown()))?,
                    );
                }
            }
            header_allowed = false;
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

/// The wanted columns of a table that has further columns, or has them in another order.
struct Columns {
    separator: Option<char>,
    indices: Vec<usize>,
    count: usize,
}

impl Columns {
    /// Finds each of the `names` in a header. A title may be followed by a unit, as in `X (mm)`. `None` if a
    /// name is missing or ambiguous, or if the table has just these columns in this order.
    fn named(header: &str, names: &[&str]) -> Option<Self> {
        let separator = [';', '\t', ','].into_iter().find(|&separator| header.contains(separator));
        let titles = cells(header, separator);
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
        let needed = !names.is_empty() && !indices.iter().copied().eq(0..titles.len());
        needed.then_some(Self { separator, indices, count: titles.len() })
    }

    /// The wanted cells of a row, or `None` if it has not as many cells as the header.
    fn pick<'a>(&self, row: &'a str) -> Option<Vec<&'a str>> {
        let cells = cells(row, self.separator);
        (cells.len() == self.count).then(|| self.indices.iter().map(|&index| cells[index]).collect())
    }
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
    let within_word = |word: &str| word.matches(',').count() <= 1 && word.trim_matches(',') == word;
    let mut fields: Vec<_> = if row.contains(';') {
        row.split(';').collect()
    } else if row.contains(char::is_whitespace) && row.split_whitespace().all(within_word) {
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
        ] {
            let rows = Rows::parse(text, &["x", "y", "z"]).unwrap();
            assert!(rows.iter().map(|(_, row)| row).eq([[1.5, -2.0, 3.0], [4.0, 5.0, 6.0]]), "{text:?}");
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
        ] {
            let error = Rows::parse(text, &["x", "y", "z"]).err().unwrap().to_string();
            assert!(error.starts_with(&format!("line {line}: ")), "{text:?}: {error}");
        }
    }
}
