//! `convert`, its transforms, and the help.

use meshbool::Format;

use super::Scratch;
use crate::oracle::Solid;
use crate::shapes::{corners, cube};

#[test]
fn the_extension_decides_the_format_unless_one_is_named() {
    let scratch = Scratch::new();
    let format = |name| meshbool::read(scratch.path(name), &Default::default()).unwrap().format;
    scratch.run("meshbool convert cube.stl -o a.OBJ; meshbool convert cube.stl -o b.obj --format PLY");
    assert_eq!((format("a.OBJ"), format("b.obj")), (Format::Obj, Format::Ply));
    assert_eq!(corners(&scratch.mesh("b.obj")), corners(&scratch.mesh("cube.stl")));
    assert!(scratch.run("meshbool convert cube.stl --ascii").stdout.contains("facet normal"));
    scratch.refuses("meshbool convert cube.stl -o out.step", &["out.step", "--format"]);
}

#[test]
fn transforms_apply_in_the_order_given() {
    let scratch = Scratch::new();
    scratch.save("unit.obj", &cube(0.0, 1.0));
    let origin_after = |steps: &str| {
        scratch.run(&format!("meshbool convert unit.obj {steps} -o out.obj"));
        corners(&scratch.mesh("out.obj"))[0][0]
    };
    assert_eq!(origin_after("--translate -1,0,0 --scale 2"), [-2.0, 0.0, 0.0]);
    assert_eq!(origin_after("--scale 2 --translate -1,0,0"), [-1.0, 0.0, 0.0]);
    assert_eq!(origin_after("--translate 1,0,0 --rotate 0,0,-90 --translate 1,0,0"), [1.0, -1.0, 0.0]);
}

#[test]
fn a_mirrored_solid_still_faces_outward() {
    let scratch = Scratch::new();
    for step in ["--mirror 1,1,0", "--scale -1", "--scale -1,-1,1"] {
        scratch.run(&format!("meshbool convert cube.stl {step} -o out.stl"));
        assert_eq!(Solid::new(&scratch.mesh("out.stl")).volume(), 8000, "{step}");
    }
}

#[test]
fn senseless_transforms_are_refused() {
    let scratch = Scratch::new();
    for (step, cause) in [
        ("--scale 1,0,1", "flat"),
        ("--mirror 0,0,0", "zero"),
        ("--translate 1,2", "3 numbers"),
        ("--rotate nan,0,0", "finite"),
        ("--scale 1e308", "range"),
        ("--scale 1e-200 --scale 1e-200", "range"),
        ("--scale 1e40", "32-bit"),
    ] {
        scratch.refuses(&format!("meshbool convert cube.stl {step} -o out.stl"), &[cause]);
    }
}

#[test]
fn a_success_ends_with_one_line() {
    let scratch = Scratch::new();
    let said = |arguments: &str| scratch.run(&format!("meshbool convert {arguments} -o out.stl")).stderr;
    let closed = said("cube.stl --translate 1e6,0,0");
    assert!(closed.starts_with("wrote out.stl: 12 triangles, volume 8000, ") && closed.lines().count() == 1);
    assert!(said("open-box.obj").starts_with("wrote out.stl: 10 triangles, open, "));
    assert!(said("cube.stl -v").contains("read cube.stl: STL, 12 triangles"));
    assert_eq!(said("cube.stl -q"), "");
}

#[test]
fn every_command_has_examples_completions_and_a_man_page() {
    let scratch = Scratch::new();
    let help = scratch.run("meshbool --help").stdout;
    let listed = help.lines().take_while(|&line| line != "Options:").filter(|line| line.starts_with("  "));
    let commands: Vec<_> = listed.filter_map(|line| line[2..].split(' ').next()).collect();
    assert!(
        commands.starts_with(&["union", "intersection", "difference", "xor"])
            && commands.contains(&"convert")
    );
    let script =
        scratch.run("meshbool man .; meshbool completions bash | bash -n; meshbool completions fish").stdout;
    for command in commands.into_iter().filter(|command| !["", "help"].contains(command)) {
        let help = scratch.run(&format!("meshbool {command} --help")).stdout;
        let examples = help.split_once("Examples:").expect(command).1;
        assert!(examples.contains(&format!("meshbool {command}")), "{help}");
        assert!(script.contains(command) && scratch.path(format!("meshbool-{command}.1")).exists());
    }
}
