//! Fuzzes the DXF reader, and the booleans in the plane that fill its outlines.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| meshbool_fuzz::region_from(
    "a.dxf",
    bytes,
    "import(\"a.dxf\", $fn = 12);"
));
