//! The interface by which a PLY body yields its numbers, and its implementation for text.

use ply_rs::ply::{ElementDef, ScalarType};

use crate::formats::text::Scanner;
use crate::formats::{Place, ReadError};

pub trait Values {
    /// Announces that the next rows belong to `element`.
    fn start_element(&mut self, _element: &ElementDef) {}
    /// Moves to the next row, and returns whether the body has one.
    fn start_row(&mut self) -> bool;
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

    fn end_row(&mut self) -> Result<(), ReadError> {
        if self.has_word() { Err(self.expected("the row to end as the header declares")) } else { Ok(()) }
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
