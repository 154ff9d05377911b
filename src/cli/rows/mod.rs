//! Reads tables of numbers, a row a line, as typed by hand or saved by a spreadsheet.

mod cells;
mod heading;

use anyhow::{Context, Result, anyhow, ensure};

use super::console;
use super::input::Source;
use cells::{content, fields, number};
use heading::Heading;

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
