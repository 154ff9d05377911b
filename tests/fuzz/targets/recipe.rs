//! Fuzzes the parser of recipes: a text is taken, or refused at a place that lies within it.
#![no_main]

use libfuzzer_sys::Corpus;
use meshbool::{ReadOptions, Recipe};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| -> Corpus {
    let text = String::from_utf8_lossy(bytes);
    // Without slashes or escapes, a path cannot leave the folder of the seeds.
    if ["import", "file", "surface", "text"].iter().any(|word| text.contains(word))
        && text.contains(['/', '\\'])
    {
        return Corpus::Reject;
    }
    let mut options = ReadOptions::default();
    options.folder = Some(concat!(env!("CARGO_MANIFEST_DIR"), "/seeds/off").into());
    match Recipe::parse(&text, &options) {
        Ok(recipe) => assert!(recipe.imports().count() <= text.matches('"').count() / 2),
        Err(error) => {
            let (line, column) = error.position().expect("every refusal has a place");
            let text = text.replace("\r\n", "\n");
            let shown = text.split(['\n', '\r']).nth(line - 1).expect("the line is in the text");
            assert!(column <= shown.chars().count() + 1 && error.to_string().contains('^'));
        }
    }
    Corpus::Keep
});
