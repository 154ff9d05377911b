//! What every fuzz target demands: a refusal, or a sound mesh that survives being written and read again.

use libfuzzer_sys::Corpus;
use meshbool::{Format, Mesh, ReadOptions, WriteOptions, read_from, write_to};

/// Meshes of other formats stay out of the corpus, which keeps each target at its own reader.
pub fn round_trip(bytes: &[u8], format: Format) -> Corpus {
    let mut options = ReadOptions::default();
    options.folder = Some(concat!(env!("CARGO_MANIFEST_DIR"), "/seeds").into());
    let Ok(loaded) = read_from(bytes, &options) else { return Corpus::Keep };
    let mesh = loaded.mesh;
    Mesh::new(mesh.points().to_vec(), mesh.triangles().to_vec())
        .expect("points are finite and indices in range");

    let mut writing = WriteOptions::new(if format.holds_f32() { Format::Off } else { format });
    writing.ascii = bytes.len().is_multiple_of(2);
    let mut written = Vec::new();
    write_to(&mesh, &mut written, &writing).expect("what was read can be written");
    let again = read_from(&written[..], &options).expect("what was written can be read").mesh;
    assert!(corners(&mesh).eq(corners(&again)));
    if loaded.format == format { Corpus::Keep } else { Corpus::Reject }
}

fn corners(mesh: &Mesh) -> impl Iterator<Item = [f64; 3]> {
    mesh.triangles().as_flattened().iter().map(|&index| mesh.points()[index as usize])
}
