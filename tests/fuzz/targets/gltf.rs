//! Fuzzes the reader of GLB and `.gltf`.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| -> libfuzzer_sys::Corpus {
    meshbool_fuzz::scene_round_trip(bytes);
    meshbool_fuzz::round_trip(bytes, meshbool::Format::Glb)
});
