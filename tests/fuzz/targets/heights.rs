//! Fuzzes the reader of height maps.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| meshbool_fuzz::region_from(
    "a.dat",
    bytes,
    "projection() surface(\"a.dat\");"
));
