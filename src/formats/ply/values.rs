//! The interface by which a PLY body yields its numbers, and its implementation for text.

use ply_rs::ply::{ElementDef, ScalarType};

use crate::formats::text::Scanner;
use crate::formats::{Place, ReadError};

pub trait Values {
    /// Announces that the next rows belong to `element`.
    fn start_element(&mut self, _element: &ElementDef) {}
    /// Moves to the next row, and returns whether the body has one.
    fn start_row(&mut self) -> bool;
    /// The rest of a text row, if it has more words than the header declares.
    fn spare(&mut self) -> Option<Scanner<'_>> {
        None
    }
    fn end_row(&mut self) -> Result<(), ReadError>;
    /// The next number, which may be NaN or infinite.
    fn number(&mut self, kind: &ScalarType) -> Result<f64, ReadError>;
    fn coordinate(&mut self, kind: &ScalarType) -> Result<f64, ReadError>;
    fn integer(&mut self, kind: &ScalarType) -> Result<i64, ReadError>;
    /// Whether only padding is left.
    fn is_at_end(&mut self) -> bool;
    fn place(&self) -> Place;
}

pub fn size_of(kind: &ScalarType) -> usize {
    match kind {
        ScalarType::Char | ScalarType::UChar => 1,
        ScalarType::Short | ScalarType::UShort => 2,
        ScalarType::Int | ScalarType::UInt | ScalarType::Float => 4,
        ScalarType::Double => 8,
    }
}

impl Values for Scanner<'_> {
    fn start_row(&mut self) -> bool {
        self.find_word()
    }

    #[inline(always)]
    fn spare(&mut self) -> Option<Scanner<'_>> {
        self.has_word().then(|| self.clone())
    }

    #[inline(always)]
    fn end_row(&mut self) -> Result<(), ReadError> {
        while self.has_word() {
            self.word();
        }
        Ok(())
    }

    fn number(&mut self, _: &ScalarType) -> Result<f64, ReadError> {
        if self.has_word() { Ok(self.lenient_number()) } else { Err(self.expected("a number")) }
    }

    fn coordinate(&mut self, _: &ScalarType) -> Result<f64, ReadError> {
        Scanner::coordinate(self)
    }

    fn integer(&mut self, _: &ScalarType) -> Result<i64, ReadError> {
        Scanner::integer(self, "a count or an index")
    }

    fn is_at_end(&mut self) -> bool {
        !self.find_word()
    }

    fn place(&self) -> Place {
        Scanner::place(self)
    }
}

/// The text rows that have values after those which the header declares.
#[derive(Default)]
pub struct SpareValues {
    rows: usize,
    first_line: u64,
    /// How many the first row of the current element has.
    pub in_first_row: usize,
}

impl SpareValues {
    /// Records a row, and returns the number of values in its `rest`. Other words are an error.
    pub fn add_row(&mut self, mut rest: Scanner) -> Result<usize, ReadError> {
        // Finding a line number scans the text, so it is done once.
        if self.rows == 0
            && let Place::Line(line) = rest.place()
        {
            self.first_line = line;
        }
        self.rows += 1;
        let mut count = 0;
        while rest.has_word() {
            let is_finite = rest.clone().lenient_number().is_finite();
            if !is_finite && fast_float2::parse::<f64, _>(rest.clone().word()).is_err() {
                return Err(rest.expected("the row to end as the header declares"));
            }
            rest.word();
            count += 1;
        }
        Ok(count)
    }

    pub fn warning(&self) -> Option<String> {
        let rows = match self.rows {
            0 => return None,
            1 => "1 row,".to_owned(),
            rows => format!("{rows} rows, the first"),
        };
        let line = self.first_line;
        Some(format!(
            "values that the header does not declare were ignored at the end of {rows} on line {line}"
        ))
    }

    /// The error for a body with too few lines, which rows that share a line also cause.
    pub fn too_few_rows(&self, found: usize, element: &ElementDef) -> ReadError {
        let error =
            ReadError::truncated(format!("after {found} of {} {:?} rows", element.count, element.name));
        match self.rows {
            0 => error,
            _ => error.remedy(format!(
                "copy, download or export it again; if line {} holds several rows, give each its own line",
                self.first_line
            )),
        }
    }
}
