//! Fuzzes the 3MF reader. The input is the XML of the model and of the slicers' settings, with zero bytes between
//! them, since a mutated archive would stop at its checksum.
#![no_main]

use std::io::{Cursor, Write};

use meshbool::{ReadOptions, read_from};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let names = ["3D/3dmodel.model", "Metadata/Slic3r_PE_model.config", "Metadata/model_settings.config"];
    let parts = names.into_iter().zip(input.split(|&byte| byte == 0)).filter(|(_, text)| !text.is_empty());
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in parts.chain([("a.png", &b"\x89PNG\r\n\x1a\n"[..])]) {
        zip.start_file(name, SimpleFileOptions::default().compression_method(CompressionMethod::Stored))
            .unwrap();
        zip.write_all(bytes).unwrap();
    }
    let package = zip.finish().unwrap().into_inner();
    meshbool_fuzz::scene_round_trip(&package);
    if let Ok(loaded) = read_from(&package[..], &ReadOptions::default()) {
        let mut written = Vec::new();
        meshbool::write_to(&loaded.mesh, &mut written, &meshbool::WriteOptions::new(loaded.format)).unwrap();
        read_from(&written[..], &ReadOptions::default()).expect("what was written can be read");
    }
});
