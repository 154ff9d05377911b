//! `--each`, `--match-units`, and `clash` within one file.

use std::fs;

use serde_json::json;

use super::Scratch;
use crate::gltf::chunks_of;
use crate::gltf_scenes::crates;
use crate::scenes::{assert_objects, bounds, load_scene};
use crate::shapes::{cube, cuboid};

fn with_crates() -> Scratch {
    let scratch = Scratch::new();
    fs::write(scratch.path("crates.gltf"), crates().to_string()).unwrap();
    scratch.save("bite.obj", &cuboid([4.0, -1.0, 1.0], [9.0; 3]));
    scratch
}

#[test]
fn convert_and_each_keep_the_objects() {
    let scratch = with_crates();
    scratch.run("meshbool convert crates.gltf -o same.glb");
    assert_eq!(chunks_of(&fs::read(scratch.path("same.glb")).unwrap()).0["nodes"], crates()["nodes"]);
    for (command, name) in [("difference", "out.glb"), ("difference", "out.3mf"), ("trim --cap", "out.glb")] {
        let said = scratch.run(&format!("meshbool {command} crates.gltf bite.obj --each -o {name}")).stderr;
        assert!(said.contains("volume 8,"), "{said}");
        assert_objects(
            &load_scene(&fs::read(scratch.path(name)).unwrap()),
            &[("crate #1", 1.0), ("crate #2", 7.0)],
        );
    }
    scratch.run("meshbool difference crates.gltf bite.obj --each -o out.stl; meshbool check out.stl");
}

#[test]
fn an_error_names_the_object_and_its_way_out_works() {
    let scratch = Scratch::new();
    scratch.run("(echo o tray; grep '^[vf] ' open-box.obj) > tray.obj");
    scratch.refuses(
        "meshbool union tray.obj --each -o out.glb",
        &["tray.obj: the object \"tray\" is not closed", "--repair"],
    );
    scratch.run("meshbool union tray.obj --each --repair -o out.glb; meshbool check out.glb");
}

#[test]
fn metres_meet_millimetres_with_a_warning_or_are_converted() {
    let scratch = Scratch::new();
    scratch.save("metres.glb", &cuboid([0.0; 3], [0.5, 0.25, 1.0]));
    scratch.save("millimetres.3mf", &cube(-250.0, 250.0));
    let warns = |script: &str| scratch.run(script).stderr.contains("add --match-units");
    for script in [
        "convert metres.glb -o a.stl",
        "convert millimetres.3mf -o a.glb",
        "union metres.glb millimetres.3mf -o a.obj",
    ] {
        assert!(warns(&format!("meshbool {script}")) && !warns(&format!("meshbool {script} --match-units")));
    }
    assert!(!warns(
        "meshbool convert metres.glb -o a.obj; meshbool convert metres.glb --scale 1000 -o a.stl"
    ));

    let import = "-e 'import(\"metres.glb\");'";
    for script in ["convert metres.glb", "hull metres.glb", &format!("eval {import}")] {
        scratch.run(&format!("meshbool {script} --match-units -o out.3mf"));
        assert_eq!(bounds(&scratch.mesh("out.3mf")), [[0.0, -1000.0, 0.0], [500.0, 0.0, 250.0]]);
    }
    scratch.run("meshbool intersection metres.glb millimetres.3mf --match-units > out.glb");
    assert_eq!(bounds(&scratch.mesh("out.glb")), [[0.0; 3], [0.25; 3]]);
    scratch.refuses(
        "meshbool cut cube.stl --plane 1,0,0,0 --match-units -o a.stl --above b.glb",
        &["--match-units"],
    );
}

#[test]
fn clash_names_the_objects_of_one_assembly() {
    let (scratch, mut file) = (Scratch::new(), crates());
    (file["nodes"][2]["name"], file["nodes"][2]["translation"]) = ("lid".into(), json!([2.5, 2, 0]));
    fs::write(scratch.path("assembly.gltf"), file.to_string()).unwrap();
    let found = scratch.exits(1, "meshbool clash assembly.gltf --json").stdout;
    assert_eq!(
        found.trim(),
        json!({ "a": "crate", "b": "lid", "contact": "overlap", "volume": 0.5, "gap": 0.0 }).to_string()
    );
    file["nodes"][2]["name"] = "-".into();
    fs::write(scratch.path("assembly.gltf"), file.to_string()).unwrap();
    assert_eq!(scratch.exits(1, "meshbool clash assembly.gltf").stdout, "crate and - overlap: volume 0.5\n");
    scratch.refuses("meshbool clash cube.stl", &["two inputs or more"]);
}
