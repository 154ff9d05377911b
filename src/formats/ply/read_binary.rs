//! Decodes the rows of a binary PLY body with ply-rs.
//!
//! ply-rs allocates for every list that it reads. To avoid that, each row is first decoded as a row of
//! scalars, on the assumption that its face is a triangle. Those numbers are used for as long as the caller
//! asks for the assumed types, since their offsets are then right. The rest of the row is decoded one number
//! at a time. So is a row that the file cuts off, which locates the error to the byte.

use ply_rs::parser::Parser;
use ply_rs::ply::{
    Addable, ElementDef, PropertyAccess, PropertyAccessResult, PropertyDef, PropertyType, ScalarType,
};

use super::values::{Values, size_of};
use crate::formats::{Place, ReadError};

/// Enough for a vertex with a normal, UVs and a colour, or a triangle with UVs. ply-rs returns rows by value,
/// so a larger size would slow every row.
const MAX_ROW_NUMBERS: usize = 12;

/// Up to `N` scalars in file order. `f64` holds every PLY type exactly.
struct Scalars<const N: usize> {
    numbers: [f64; N],
    count: usize,
}

/// Defines setters that append their number. ply-rs's general `set_property` is slower, as it builds an enum.
macro_rules! setters {
    ($($name:ident: $kind:ty),*) => {$(
        #[inline(always)]
        fn $name(&mut self, _: &str, number: $kind) -> PropertyAccessResult {
            self.numbers[self.count] = number.into();
            self.count += 1;
            PropertyAccessResult::Set
        }
    )*};
}

impl<const N: usize> PropertyAccess for Scalars<N> {
    #[inline(always)]
    fn new() -> Self {
        Self { numbers: [0.0; N], count: 0 }
    }

    setters! {
        set_char: i8, set_uchar: u8, set_short: i16, set_ushort: u16,
        set_int: i32, set_uint: u32, set_float: f32, set_double: f64
    }
}

/// An element whose properties are scalars of these types.
fn scalar_element(kinds: &[ScalarType]) -> ElementDef {
    let mut element = ElementDef::new(String::new());
    for (position, kind) in kinds.iter().enumerate() {
        element.properties.add(PropertyDef::new(position.to_string(), PropertyType::Scalar(kind.clone())));
    }
    element
}

/// The types of the first numbers in a row of `element`, if its lists describe a triangle.
fn assumed_types(element: &ElementDef) -> Vec<ScalarType> {
    let types = element.properties.values().flat_map(|property| match &property.data_type {
        PropertyType::Scalar(kind) => vec![kind],
        PropertyType::List(length, item) => {
            [vec![length], vec![item; if property.name == "texcoord" { 6 } else { 3 }]].concat()
        }
    });
    types.take(MAX_ROW_NUMBERS).cloned().collect()
}

pub struct BinaryValues<'a> {
    /// The bytes after the last number that was returned.
    rest: &'a [u8],
    file_length: usize,
    big_endian: bool,
    assumed_types: Vec<ScalarType>,
    assumed_element: ElementDef,
    /// The current row as assumed. Its count is set to 0 once the assumption fails.
    row: Scalars<MAX_ROW_NUMBERS>,
    /// The position in `row` of the next number.
    next: usize,
    /// For each scalar type, an element with one property of that type.
    single_numbers: [(ScalarType, ElementDef); 8],
}

impl<'a> BinaryValues<'a> {
    pub fn new(body: &'a [u8], file_length: usize, big_endian: bool) -> Self {
        use ScalarType::{Char, Double, Float, Int, Short, UChar, UInt, UShort};
        let kinds = [Int, UInt, Float, Double, UChar, Char, UShort, Short];
        Self {
            rest: body,
            file_length,
            big_endian,
            assumed_types: Vec::new(),
            assumed_element: scalar_element(&[]),
            row: Scalars::new(),
            next: 0,
            single_numbers: kinds.map(|kind| (kind.clone(), scalar_element(&[kind]))),
        }
    }

    /// Decodes the next bytes as an `element` of up to `N` scalars, without advancing. It fails only at the
    /// end of the file.
    #[inline(always)]
    fn peek<const N: usize>(&self, element: &ElementDef) -> ply_rs::parser::Result<Scalars<N>> {
        let mut bytes = self.rest;
        if self.big_endian {
            Parser::new().read_big_endian_element(&mut bytes, element)
        } else {
            Parser::new().read_little_endian_element(&mut bytes, element)
        }
    }

    #[inline(never)]
    fn peek_number(&self, kind: &ScalarType) -> Result<f64, ReadError> {
        let element = self.single_numbers.iter().find(|(known, _)| known == kind);
        let single = element.and_then(|(_, element)| self.peek::<1>(element).ok());
        single.map(|single| single.numbers[0]).ok_or_else(|| ReadError::truncated("within a row"))
    }
}

impl Values for BinaryValues<'_> {
    fn start_element(&mut self, element: &ElementDef) {
        self.assumed_types = assumed_types(element);
        self.assumed_element = scalar_element(&self.assumed_types);
    }

    #[inline(always)]
    fn start_row(&mut self) -> bool {
        match self.peek(&self.assumed_element) {
            Ok(row) => (self.row, self.next) = (row, 0),
            Err(_) => self.row.count = 0,
        }
        !self.rest.is_empty()
    }

    fn end_row(&mut self) -> Result<(), ReadError> {
        Ok(())
    }

    #[inline(always)]
    fn number(&mut self, kind: &ScalarType) -> Result<f64, ReadError> {
        let number = if self.next < self.row.count && self.assumed_types[self.next] == *kind {
            self.next += 1;
            self.row.numbers[self.next - 1]
        } else {
            self.row.count = 0;
            self.peek_number(kind)?
        };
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
