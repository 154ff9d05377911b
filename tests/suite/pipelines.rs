//! The examples in the manual, run as they are printed.

use crate::cli::Scratch;
use crate::oracle::Solid;

/// Runs a page's `sh` blocks in order, in one folder. A `make` block becomes its Makefile, and a `text` block must be what
/// the block before it prints.
pub fn follow(page: &str) -> Scratch {
    let (scratch, mut printed) = (Scratch::new(), String::new());
    for block in page.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("sh", script) => printed = scratch.run(script).stdout,
            ("text", shown) => assert_eq!(printed, shown),
            ("make", rules) => std::fs::write(scratch.path("Makefile"), rules).unwrap(),
            _ => {}
        }
    }
    scratch
}

#[test]
fn the_page_on_scenes_runs() {
    follow(include_str!("../../docs/scenes.md")).run("meshbool check cage.3mf pinned.glb");
}

#[test]
fn the_page_of_commands_runs() {
    follow(include_str!("../../docs/commands.md")).run("meshbool check cage.stl all.obj box.stl lying.stl");
}

#[test]
fn the_page_on_precision_runs() {
    let scratch = follow(include_str!("../../docs/precision.md"));
    assert!(scratch.run("meshbool info ground.obj").stdout.contains("(412335.25, 5412335.25, 295)"));
    let volume = scratch.mesh("dug.obj").volume();
    assert!((volume - (8000.0 - 4.0 * 4.0 * 5.0)).abs() < 1e-6, "{volume}");
    assert!(scratch.run("meshbool difference ground.obj pit.obj -o dug.stl").stderr.contains("too coarse"));
    scratch.run("meshbool check local.stl");
}

#[test]
fn the_page_of_pipelines_runs() {
    let scratch = follow(include_str!("../../docs/pipelines.md"));
    scratch.run("meshbool check bead.stl all.stl drilled/{cube.stl,sphere.obj}.ply; make --question");
    assert_eq!(Solid::new(&scratch.mesh("bar.stl")).volume(), 16000);
    assert_eq!(Solid::new(&scratch.mesh("baked/cube.stl.ply")).volume(), 8000 - 4 * 4 * 20);
    assert!(!scratch.path("overlap.stl").exists());
}

#[test]
fn the_page_on_open_meshes_runs() {
    let scratch = follow(include_str!("../../docs/open-meshes.md"));
    scratch.run("meshbool check box.stl tray.stl in-box.stl outside-box.stl");
    assert_eq!(
        ["box.stl", "tray.stl", "in-box.stl"].map(|name| scratch.mesh(name).volume()),
        [3375.0, 1009.0, 1000.0]
    );
}

#[test]
fn the_page_on_offsets_runs() {
    let scratch = follow(include_str!("../../docs/offsets.md"));
    scratch.run("meshbool check grown.stl rounded.stl filleted.stl resin.stl swept.stl places.stl");
    assert_eq!(["swept.stl", "places.stl"].map(|name| scratch.mesh(name).volume()), [34560.0, 640.0]);
}

#[test]
fn the_page_of_everyday_steps_runs() {
    follow(include_str!("../../docs/everyday.md"))
        .run("meshbool check part-1.stl part-2.stl clean.stl; test -s layer-5.svg");
}
