//! Writes plain OFF.

use std::io::{self, Write};

use crate::formats::chunks::write_records;
use crate::formats::split_vertices::SplitVertices;
use crate::formats::text::print;
use crate::mesh::Mesh;

pub fn write(mesh: &Mesh, out: &mut dyn Write) -> io::Result<()> {
    let points = SplitVertices::plain(mesh).count();
    out.write_all(format!("OFF\n{points} {} 0\n", mesh.triangles.len()).as_bytes())?;
    write_records(out, points, |point, buffer| {
        print::point(buffer, mesh.points[point]);
        buffer.push(b'\n');
    })?;
    write_records(out, mesh.triangles.len(), |face, buffer| {
        print::counted_triangle(buffer, mesh.triangles[face])
    })
}
