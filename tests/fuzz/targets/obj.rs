//! Fuzzes the OBJ reader.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| -> libfuzzer_sys::Corpus {
    meshbool_fuzz::round_trip(bytes, meshbool::Format::Obj)
});
