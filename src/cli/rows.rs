//! Lists of numbers, a row a line, as people and spreadsheets save them.

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::input::Source;

/// Rows of finite numbers. They need not have the same length.
#[derive(Default)]
pub struct Rows {
    numbers: Vec<f64>,
    /// Each row's line in the file, and where it ends in `numbers`.
    ends: Vec<(usize, usize)>,
}

impl Rows {
    /// Reads a list and turns each row into an item. An error of `item` gets the file and the line.
    pub fn read<T>(source: &Source, item: impl Fn(&[f64]) -> Result<T>) -> Result<Vec<T>> {
        let read = || {
            let rows = Self::parse(&String::from_utf8_lossy(&source.text()?))?;
            rows.iter()
                .map(|(line, row)| item(row).with_context(|| format!("line {line}")))
                .collect::<Result<_>>()
        };
        read().with_context(|| source.to_string())
    }

    /// Reads a list whose rows all have `N` numbers.
    pub fn read_fixed<const N: usize>(source: &Source) -> Result<Vec<[f64; N]>> {
        Self::read(source, |row| {
            row.try_into().map_err(|_| anyhow!("a row needs {N} numbers, and this has {}", row.len()))
        })
    }

    fn iter(&self) -> impl Iterator<Item = (usize, &[f64])> {
        let starts = std::iter::once(0).chain(self.ends.iter().map(|&(_, end)| end));
        self.ends.iter().zip(starts).map(|(&(line, end), start)| (line, &self.numbers[start..end]))
    }

    fn parse(text: &str) -> Result<Self> {
        let mut rows = Self::default();
        let mut header_allowed = true;
        let lines = text.lines().flat_map(|line| line.split('\r'));
        for (line, row) in (1..).zip(lines) {
            let row = row.split('#').next().unwrap_or_default().trim();
            let fields = fields(row);
            // Excel's hint at the separator comes before the header.
            if fields.is_empty() || row.starts_with("sep=") {
                continue;
            }
            if std::mem::take(&mut header_allowed) && fields.iter().all(|field| number(field).is_none()) {
                continue;
            }
            for field in fields {
                ensure!(!field.is_empty(), "line {line}: a cell is empty");
                match number(field) {
                    Some(number) if number.is_finite() => rows.numbers.push(number),
                    _ => bail!(
                        "line {line}: {:?} is not a finite number",
                        field.chars().take(40).collect::<String>()
                    ),
                }
            }
            rows.ends.push((line, rows.numbers.len()));
        }
        Ok(rows)
    }
}

/// The cells of a row, without the empty ones at its end. Where something else parts them, a comma is decimal.
fn fields(row: &str) -> Vec<&str> {
    let within_word = |word: &str| word.matches(',').count() <= 1 && word.trim_matches(',') == word;
    let mut fields: Vec<_> = if row.contains(';') {
        row.split(';').collect()
    } else if row.contains(char::is_whitespace) && row.split_whitespace().all(within_word) {
        row.split_whitespace().collect()
    } else {
        let mut quoted = false;
        let parts = |c| {
            quoted ^= c == '"';
            c == ',' && !quoted
        };
        row.split(parts)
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
            "# points\r\r1,5\t-2\t3\r4\t5\t6",
            "\"1,5\",\"-2\",3\n4,5,6",
        ] {
            let rows = Rows::parse(text).unwrap();
            assert!(rows.iter().map(|(_, row)| row).eq([[1.5, -2.0, 3.0], [4.0, 5.0, 6.0]]), "{text:?}");
        }
    }

    #[test]
    fn a_bad_row_is_named_by_its_line_and_never_taken_for_a_header() {
        for (text, line) in [("1,2,x", 1), ("nan nan nan", 1), ("x y z\n\na b c", 3), ("1,2,3\r\n1,,3", 2)] {
            let error = Rows::parse(text).err().unwrap().to_string();
            assert!(error.starts_with(&format!("line {line}: ")), "{text:?}: {error}");
        }
    }
}
