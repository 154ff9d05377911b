//! Fuzzes the SVG reader, and the booleans in the plane that fill its outlines.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| meshbool_fuzz::region_from("a.svg", bytes, "import(\"a.svg\");"));
