//! The numbers of a PLY body, one at a time, from text or from bytes.

use ply_rs::ply::ScalarType;

use crate::formats::text::Scanner;
use crate::formats::{Place, ReadError};

pub trait Values {
    /// Whether a row is left to start.
    fn start_row(&mut self) -> bool;
    fn end_row(&mut self) -> Result<(), ReadError>;
    /// Any number, NaN included.
    fn number(&mut self, kind: &ScalarType) -> Result<f64, ReadError>;
    fn coordinate(&mut self, kind: &ScalarType) -> Result<f64, ReadError>;
    fn integer(&mut self, kind: &ScalarType) -> Result<i64, ReadError>;
    /// Whether no more than padding is left.
    fn is_spent(&mut self) -> bool;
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

    fn is_spent(&mut self) -> bool {
        !self.find_word()
    }

    fn place(&self) -> Place {
        Scanner::place(self)
    }
}

pub struct Bytes<'a> {
    pub rest: &'a [u8],
    pub file_length: usize,
    pub big_endian: bool,
}

impl Bytes<'_> {
    /// The next bytes, least significant first.
    #[inline(always)]
    fn take<const N: usize>(&mut self) -> Result<[u8; N], ReadError> {
        let (&(mut bytes), rest) =
            self.rest.split_first_chunk().ok_or_else(|| ReadError::truncated("within a row"))?;
        self.rest = rest;
        if self.big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }
}

impl Values for Bytes<'_> {
    fn start_row(&mut self) -> bool {
        !self.rest.is_empty()
    }

    fn end_row(&mut self) -> Result<(), ReadError> {
        Ok(())
    }

    #[inline(always)]
    fn number(&mut self, kind: &ScalarType) -> Result<f64, ReadError> {
        Ok(match kind {
            ScalarType::Char => i8::from_le_bytes(self.take()?).into(),
            ScalarType::UChar => u8::from_le_bytes(self.take()?).into(),
            ScalarType::Short => i16::from_le_bytes(self.take()?).into(),
            ScalarType::UShort => u16::from_le_bytes(self.take()?).into(),
            ScalarType::Int => i32::from_le_bytes(self.take()?).into(),
            ScalarType::UInt => u32::from_le_bytes(self.take()?).into(),
            ScalarType::Float => f32::from_le_bytes(self.take()?).into(),
            ScalarType::Double => f64::from_le_bytes(self.take()?),
        })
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

    fn is_spent(&mut self) -> bool {
        self.rest.iter().all(|byte| byte.is_ascii_whitespace() || matches!(byte, 0 | 0x1a))
    }

    fn place(&self) -> Place {
        Place::Byte((self.file_length - self.rest.len()) as u64)
    }
}
