//! Fuzzes the 3MF reader. The input is the model's XML, since a mutated archive would stop at its checksum.
#![no_main]

use std::io::{Cursor, Write};

use meshbool::{ReadOptions, read_from};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

libfuzzer_sys::fuzz_target!(|model: &[u8]| {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in [("3D/3dmodel.model", model), ("a.png", b"\x89PNG\r\n\x1a\n")] {
        zip.start_file(name, SimpleFileOptions::default().compression_method(CompressionMethod::Stored))
            .unwrap();
        zip.write_all(bytes).unwrap();
    }
    if let Ok(loaded) = read_from(&zip.finish().unwrap().into_inner()[..], &ReadOptions::default()) {
        let mut written = Vec::new();
        meshbool::write_to(&loaded.mesh, &mut written, &meshbool::WriteOptions::new(loaded.format)).unwrap();
        read_from(&written[..], &ReadOptions::default()).expect("what was written can be read");
    }
});
