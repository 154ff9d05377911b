//! Encodes the rows of a binary PLY body with ply-rs, which asks each row for its properties by name.

use std::io::{self, Write};

use ply_rs::ply::{ElementDef, PropertyAccess};
use ply_rs::writer::Writer;

use crate::formats::chunks::write_chunks;

/// The property names for the three fields of a [`VertexRow`].
pub const AXES: [&str; 3] = ["x", "y", "z"];
pub const FLOATS: [&str; 5] = ["nx", "ny", "nz", "s", "t"];
pub const CHANNELS: [&str; 4] = ["red", "green", "blue", "alpha"];

pub fn write_binary_rows<Row: PropertyAccess>(
    out: &mut dyn Write,
    element: &ElementDef,
    row: impl Fn(usize) -> Row + Sync,
) -> io::Result<()> {
    write_chunks(out, element.count, |mut rows, buffer| {
        let writer = Writer::new();
        rows.try_for_each(|index| writer.write_little_endian_element(buffer, &row(index), element).map(drop))
    })
}

#[derive(Default)]
pub struct VertexRow {
    pub point: [f64; 3],
    pub floats: [f32; 5],
    pub colour: [u8; 4],
}

/// The entry of `values` at the position that `name` has in `names`.
#[inline(always)]
fn by_name<T: Copy, const N: usize>(names: [&str; N], values: &[T; N], name: &str) -> Option<T> {
    names.iter().position(|&known| known == name).map(|at| values[at])
}

impl PropertyAccess for VertexRow {
    fn new() -> Self {
        Self::default()
    }

    fn get_double(&self, name: &str) -> Option<f64> {
        by_name(AXES, &self.point, name)
    }

    fn get_float(&self, name: &str) -> Option<f32> {
        by_name(FLOATS, &self.floats, name)
    }

    fn get_uchar(&self, name: &str) -> Option<u8> {
        by_name(CHANNELS, &self.colour, name)
    }
}

/// A triangle's indices in both of the types that the header may declare.
#[derive(Default)]
pub struct FaceRow {
    signed: [i32; 3],
    unsigned: [u32; 3],
}

impl FaceRow {
    pub fn new(triangle: [u32; 3]) -> Self {
        Self { signed: triangle.map(u32::cast_signed), unsigned: triangle }
    }
}

impl PropertyAccess for FaceRow {
    fn new() -> Self {
        Self::default()
    }

    fn get_list_int(&self, _: &str) -> Option<&[i32]> {
        Some(&self.signed)
    }

    fn get_list_uint(&self, _: &str) -> Option<&[u32]> {
        Some(&self.unsigned)
    }
}
