//! Wavefront OBJ.

use std::io::{self, Write};

use super::{Place, ReadError};
use crate::mesh::{Mesh, Storage, polygon};

pub(super) fn read(bytes: &[u8]) -> Result<Mesh, ReadError> {
    let (mut points, mut triangles) = (Vec::new(), Vec::new());
    for (line, text) in (1..).zip(String::from_utf8_lossy(bytes).lines()) {
        let fault = || ReadError::malformed("a number is missing or out of range").at(Place::Line(line));
        let mut words = text.split_whitespace();
        match words.next() {
            Some("v") => {
                let mut number = || words.next().and_then(|word| word.parse::<f64>().ok()).ok_or_else(fault);
                points.push([number()?, number()?, number()?]);
            }
            Some("f") => {
                let index = |word: &str| word.split('/').next()?.parse::<u32>().ok()?.checked_sub(1);
                let known = |word| index(word).filter(|&i| (i as usize) < points.len()).ok_or_else(fault);
                let ring = words.map(known).collect::<Result<Vec<_>, _>>()?;
                polygon::triangulate(&points, &ring, |corners| triangles.push(corners.map(|c| ring[c])));
            }
            _ => {}
        }
    }
    let mesh = Mesh::new(points, triangles).map_err(|error| ReadError::malformed(error.to_string()))?;
    Ok(Mesh { storage: Storage::F64, ..mesh })
}

pub(super) fn write(parts: &[Mesh], out: &mut dyn Write) -> io::Result<()> {
    let (mut out, mut first) = (io::BufWriter::new(out), 1);
    for (number, mesh) in (1..).zip(parts) {
        writeln!(out, "o part_{number}")?;
        mesh.points.iter().try_for_each(|[x, y, z]| writeln!(out, "v {x} {y} {z}"))?;
        mesh.triangles
            .iter()
            .try_for_each(|[a, b, c]| writeln!(out, "f {} {} {}", a + first, b + first, c + first))?;
        first += mesh.points.len() as u32;
    }
    out.flush()
}
