//! Writes binary and text STL.

use std::io::{self, Write};

use super::HEADER_BYTES;
use crate::formats::chunks::{write_chunks, write_records};
use crate::formats::text::print;
use crate::mesh::Mesh;

pub fn write_binary(mesh: &Mesh, out: &mut dyn Write) -> io::Result<()> {
    out.write_all(format!("{:80}", "binary STL written by meshbool").as_bytes())?;
    out.write_all(&(mesh.triangles.len() as u32).to_le_bytes())?;
    write_chunks(out, mesh.triangles.len(), |triangles, buffer| {
        let facets = triangles.map(|triangle| {
            let [normal, a, b, c] = facet(mesh, triangle);
            let vector = stl_io::Vector::new;
            stl_io::Triangle { normal: vector(normal), vertices: [vector(a), vector(b), vector(c)] }
        });
        // In a loop of their own, the square roots and the cache misses of several triangles overlap.
        stl_io::write_stl(
            &mut WithoutHeader { buffer, to_skip: HEADER_BYTES },
            facets.collect::<Vec<_>>().iter(),
        )
    })
}

/// stl_io writes each chunk as a complete file. This writer keeps the records and discards the header.
struct WithoutHeader<'a> {
    buffer: &'a mut Vec<u8>,
    to_skip: usize,
}

impl Write for WithoutHeader<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let skipped = self.to_skip.min(bytes.len());
        self.to_skip -= skipped;
        self.buffer.extend_from_slice(&bytes[skipped..]);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Each coordinate is rounded to `f32` and printed as an `f64`, so `f32` and `f64` parsers read the same
/// value.
pub fn write_text(mesh: &Mesh, out: &mut dyn Write) -> io::Result<()> {
    out.write_all(b"solid meshbool\n")?;
    write_records(out, mesh.triangles.len(), |triangle, buffer| {
        let [normal, corners @ ..] = facet(mesh, triangle);
        print::statement(buffer, "facet normal", &normal);
        buffer.extend_from_slice(b" outer loop\n");
        corners.iter().for_each(|corner| print::statement(buffer, "  vertex", &corner.map(f64::from)));
        buffer.extend_from_slice(b" endloop\nendfacet\n");
    })?;
    out.write_all(b"endsolid meshbool\n")
}

/// A triangle's unit normal and its corners, in `f32`. A degenerate triangle gets a zero normal.
#[inline(always)]
fn facet(mesh: &Mesh, triangle: usize) -> [[f32; 3]; 4] {
    let [a, b, c] = mesh.triangles[triangle];
    let corner = |index: u32| {
        let [x, y, z] = mesh.points[index as usize];
        [x as f32, y as f32, z as f32]
    };
    let [a, b, c] = [corner(a), corner(b), corner(c)];
    let from_a = |p: [f32; 3], axis: usize| f64::from(p[axis]) - f64::from(a[axis]);
    let cross = |i, j| from_a(b, i) * from_a(c, j) - from_a(b, j) * from_a(c, i);
    let [x, y, z] = [cross(1, 2), cross(2, 0), cross(0, 1)];
    let length = (x * x + y * y + z * z).sqrt();
    let scale = if length > 0.0 { 1.0 / length } else { 0.0 };
    let unit = |x: f64| (x * scale) as f32 + 0.0;
    [[unit(x), unit(y), unit(z)], a, b, c]
}
