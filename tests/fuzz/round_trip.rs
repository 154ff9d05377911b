//! What every fuzz target demands: a refusal, or a sound mesh that survives being written and read again.

use libfuzzer_sys::Corpus;
use meshbool::{
    DrawingFormat, DrawingOptions, Format, Mesh, Options, ReadOptions, Recipe, WriteOptions, read_from,
    read_scene_from, write_drawing_to, write_scene_to, write_to,
};

/// Meshes of other formats stay out of the corpus, which keeps each target at its own reader.
pub fn round_trip(bytes: &[u8], format: Format) -> Corpus {
    let options = read_options();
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

/// A scene that is read must list its objects, and be written as GLB and 3MF files that are read again.
pub fn scene_round_trip(bytes: &[u8]) {
    let Ok(loaded) = read_scene_from(bytes, &read_options()) else { return };
    // A few bytes can describe millions of instances, which would only slow the search.
    if loaded.scene.triangle_count() > 20_000 {
        return;
    }
    for format in [Format::Glb, Format::ThreeMf] {
        let mut written = Vec::new();
        if write_scene_to(&loaded.scene, &mut written, &WriteOptions::new(format)).is_ok() {
            read_scene_from(&written[..], &read_options()).expect("what was written can be read");
        }
    }
    for (_, mesh) in loaded.scene.into_objects().unwrap_or_default() {
        Mesh::new(mesh.points().to_vec(), mesh.triangles().to_vec()).expect("an object is a sound mesh");
    }
}

/// A GLB file with one mesh. `fields` are the rest of its JSON, and buffer 0 is `binary`.
pub fn glb(fields: &str, binary: &[u8]) -> Vec<u8> {
    let json =
        format!(r#"{{"asset":{{"version":"2.0"}},"buffers":[{{"byteLength":{}}}],{fields}}}"#, binary.len());
    let word = |number: usize| (number as u32).to_le_bytes();
    let header = [*b"glTF", word(2), word(28 + json.len() + binary.len()), word(json.len()), *b"JSON"];
    [header.as_flattened(), json.as_bytes(), &word(binary.len()), b"BIN\0", binary].concat()
}

fn read_options() -> ReadOptions {
    let mut options = ReadOptions::default();
    options.folder = Some(concat!(env!("CARGO_MANIFEST_DIR"), "/seeds").into());
    options
}

fn corners(mesh: &Mesh) -> impl Iterator<Item = [f64; 3]> {
    mesh.triangles().as_flattened().iter().map(|&index| mesh.points()[index as usize])
}

/// A 2D `recipe` that reads the file `name` must give a region that can be written, or an error with a place.
pub fn region_from(name: &str, bytes: &[u8], recipe: &str) {
    let (folder, mut reading, mut options) =
        (tempfile::tempdir().unwrap(), ReadOptions::default(), Options::default());
    std::fs::write(folder.path().join(name), bytes).unwrap();
    (reading.folder, options.repair) = (Some(folder.path().into()), true);
    match Recipe::parse(recipe, &reading).and_then(|recipe| recipe.evaluate_2d(&options)) {
        Ok(drawing) => {
            assert!(drawing.region.outlines().concat().as_flattened().iter().all(|x| x.is_finite()));
            write_drawing_to(&drawing.region, std::io::sink(), &DrawingOptions::new(DrawingFormat::Svg))
                .unwrap();
        }
        Err(error) => assert!(error.position().is_some(), "{error}"),
    }
}
