//! Decodes the rows of a binary PLY body with ply-rs.
//!
//! ply-rs returns a whole row or nothing. A row that it refuses is therefore decoded again one number at a
//! time, which locates the error to the byte. That also serves rows of over [`MAX_ROW_NUMBERS`] numbers, and
//! lists whose length is declared as a float.

use ply_rs::parser::{ParseError, Parser};
use ply_rs::ply::{
    Addable, ElementDef, Property, PropertyAccess, PropertyAccessResult, PropertyDef, PropertyType,
    ScalarType,
};

use super::values::{Values, size_of};
use crate::formats::{Place, ReadError};

/// Enough for a vertex with a normal, UVs and a colour, or a triangle with UVs and a colour.
const MAX_ROW_NUMBERS: usize = 16;

/// A row's numbers in file order, with each list preceded by its length. `f64` holds every PLY type exactly.
#[derive(Default)]
struct DecodedRow {
    numbers: [f64; MAX_ROW_NUMBERS],
    count: usize,
}

impl DecodedRow {
    #[inline(always)]
    fn push(&mut self, number: impl Into<f64>) -> PropertyAccessResult {
        let Some(slot) = self.numbers.get_mut(self.count) else {
            return PropertyAccessResult::UnsupportedType;
        };
        *slot = number.into();
        self.count += 1;
        PropertyAccessResult::Set
    }

    #[inline(always)]
    fn push_list(&mut self, list: Vec<impl Into<f64>>) -> PropertyAccessResult {
        let result = self.push(list.len() as u32);
        list.into_iter().fold(result, |_, number| self.push(number))
    }
}

impl PropertyAccess for DecodedRow {
    fn new() -> Self {
        Self::default()
    }

    #[inline(always)]
    fn set_property(&mut self, _: &str, property: Property) -> PropertyAccessResult {
        match property {
            Property::Char(number) => self.push(number),
            Property::UChar(number) => self.push(number),
            Property::Short(number) => self.push(number),
            Property::UShort(number) => self.push(number),
            Property::Int(number) => self.push(number),
            Property::UInt(number) => self.push(number),
            Property::Float(number) => self.push(number),
            Property::Double(number) => self.push(number),
            Property::ListChar(list) => self.push_list(list),
            Property::ListUChar(list) => self.push_list(list),
            Property::ListShort(list) => self.push_list(list),
            Property::ListUShort(list) => self.push_list(list),
            Property::ListInt(list) => self.push_list(list),
            Property::ListUInt(list) => self.push_list(list),
            Property::ListFloat(list) => self.push_list(list),
            Property::ListDouble(list) => self.push_list(list),
        }
    }
}

pub struct BinaryValues<'a> {
    /// The bytes after the last number that was returned.
    rest: &'a [u8],
    file_length: usize,
    big_endian: bool,
    /// The current row, which is empty if ply-rs refused it, and the position of its next number.
    row: DecodedRow,
    next: usize,
    /// For each scalar type, an element of one property of that type.
    single_numbers: [(ScalarType, ElementDef); 8],
}

impl<'a> BinaryValues<'a> {
    pub fn new(body: &'a [u8], file_length: usize, big_endian: bool) -> Self {
        use ScalarType::{Char, Double, Float, Int, Short, UChar, UInt, UShort};
        let single_numbers = [Int, UInt, Float, Double, UChar, Char, UShort, Short].map(|kind| {
            let mut element = ElementDef::new(String::new());
            element.properties.add(PropertyDef::new(String::new(), PropertyType::Scalar(kind.clone())));
            (kind, element)
        });
        Self { rest: body, file_length, big_endian, row: DecodedRow::default(), next: 0, single_numbers }
    }

    /// Decodes the row that comes next, without advancing.
    #[inline(always)]
    fn peek_row(&self, element: &ElementDef) -> Result<DecodedRow, ParseError> {
        // ply-rs grows a list until its input ends, so a short input bounds the memory of a false length.
        let mut bytes = &self.rest[..self.rest.len().min(8 * MAX_ROW_NUMBERS)];
        if self.big_endian {
            Parser::new().read_big_endian_element(&mut bytes, element)
        } else {
            Parser::new().read_little_endian_element(&mut bytes, element)
        }
    }

    #[inline(never)]
    fn peek_number(&self, kind: &ScalarType) -> Result<f64, ReadError> {
        let element = self.single_numbers.iter().find(|(known, _)| known == kind);
        let row = element.and_then(|(_, element)| self.peek_row(element).ok());
        row.map(|row| row.numbers[0]).ok_or_else(|| ReadError::truncated("within a row"))
    }
}

impl Values for BinaryValues<'_> {
    #[inline(always)]
    fn start_row(&mut self, element: &ElementDef) -> bool {
        self.next = 0;
        self.row.count = 0;
        if element.properties.len() <= MAX_ROW_NUMBERS
            && let Ok(row) = self.peek_row(element)
        {
            self.row = row;
        }
        !self.rest.is_empty()
    }

    fn end_row(&mut self) -> Result<(), ReadError> {
        Ok(())
    }

    #[inline(always)]
    fn number(&mut self, kind: &ScalarType) -> Result<f64, ReadError> {
        let number =
            if self.next < self.row.count { self.row.numbers[self.next] } else { self.peek_number(kind)? };
        self.next += 1;
        self.rest = &self.rest[size_of(kind)..];
        Ok(number)
    }

    #[inline(always)]
    fn coordinate(&mut self, kind: &ScalarType) -> Result<f64, ReadError> {
        match self.number(kind)? {
            value if value.is_finite() => Ok(value),
            value => Err(ReadError::malformed(format!("a coordinate is not finite: {value}"))),
        }
    }

    #[inline(always)]
    fn integer(&mut self, kind: &ScalarType) -> Result<i64, ReadError> {
        match self.number(kind)? {
            value if value as i64 as f64 == value => Ok(value as i64),
            value => Err(ReadError::malformed(format!("expected a count or an index, found {value:e}"))),
        }
    }

    fn is_at_end(&mut self) -> bool {
        self.rest.iter().all(|byte| byte.is_ascii_whitespace() || matches!(byte, 0 | 0x1a))
    }

    fn place(&self) -> Place {
        Place::Byte((self.file_length - self.rest.len()) as u64)
    }
}
