//! A library without its optional features runs booleans, and names the feature that a file needs.
//!
//! `.ci/run` runs this with `--no-default-features`. With any feature on, it has no tests.
#![cfg(not(any(feature = "fonts", feature = "pictures", feature = "scenes")))]

use meshbool::{Format, Options, Recipe, WriteOptions, read_from, write_to};

#[test]
fn a_boolean_is_written_as_stl_but_not_as_glb() {
    let recipe = Recipe::difference([Recipe::cube([2.0; 3]), Recipe::cube([1.0; 3])]);
    let (mesh, mut bytes) = (recipe.evaluate(&Options::default()).unwrap().mesh, Vec::new());
    let error = write_to(&mesh, &mut bytes, &WriteOptions::new(Format::Glb)).unwrap_err();
    assert!(error.to_string().contains("`scenes`"), "{error}");
    write_to(&mesh, &mut bytes, &WriteOptions::new(Format::Stl)).unwrap();
    assert_eq!(read_from(&bytes[..], &Default::default()).unwrap().mesh.volume(), 7.0);
}

#[test]
fn each_refusal_names_its_feature() {
    let gltf = read_from(&br#"{"asset": {"version": "2.0"}}"#[..], &Default::default()).unwrap_err();
    assert!(gltf.to_string().contains("`scenes`"), "{gltf}");
    let image = concat!(r#"surface(""#, env!("CARGO_MANIFEST_DIR"), r#"/docs/offsets.png");"#);
    for (recipe, feature) in [(r#"text("A");"#, "`fonts`"), (image, "`pictures`")] {
        let error = Recipe::parse(recipe, &Default::default()).unwrap_err();
        assert!(error.to_string().contains(feature), "{error}");
    }
}
