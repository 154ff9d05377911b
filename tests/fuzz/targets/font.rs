//! Fuzzes the finding, shaping and outlining of glyphs. The input is a font file.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| meshbool_fuzz::region_from(
    "a.ttf",
    bytes,
    "text(\"ABC é\", font = \"a.ttf\");"
));
