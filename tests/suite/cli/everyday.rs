//! `parts`, `section`, `distance`, `compare`, and the options that go with them.

use std::fs;

use serde_json::json;

use super::Scratch;
use crate::shapes::{cube, cuboid, joined, obj_text};

/// A folder with `row.stl`, which has ten cubes with sides from 1 to 10.
fn with_row() -> Scratch {
    let scratch = Scratch::new();
    let cubes =
        (1..=10).map(f64::from).map(|side| cuboid([20.0 * side, 0.0, 0.0], [21.0 * side, side, side]));
    scratch.save("row.stl", &joined(&Vec::from_iter(cubes)));
    scratch
}

#[test]
fn parts_get_files_that_sort_by_falling_volume() {
    let scratch = with_row();
    let listed = scratch.json("meshbool parts row.stl -o p{}.stl --json");
    assert_eq!((&listed[9]["file"], &listed[9]["volume"]), (&json!("p10.stl"), &json!(1.0)));
    assert_eq!(["p01.stl", "p02.stl"].map(|name| scratch.mesh(name).volume()), [1000.0, 729.0]);
    let fewer = scratch.run("meshbool parts row.stl --min-volume 64 --largest 9 -o p{}.stl").stderr;
    assert!(
        fewer.contains("dropped 3 parts, of volume 36") && fewer.contains("p01.stl is not from this run"),
        "{fewer}"
    );
}

#[test]
fn parts_are_objects_where_the_format_has_them() {
    let scratch = with_row();
    for format in ["obj", "3mf", "glb"] {
        let found = scratch
            .json(&format!("meshbool parts row.stl -o a.{format}; meshbool info --each --json a.{format}"));
        assert_eq!(
            (found.len(), &found[1]["object"], &found[1]["volume"]),
            (10, &json!("part_2"), &json!(729.0))
        );
    }
}

#[test]
fn each_part_keeps_its_own_material() {
    let scratch = Scratch::new();
    let text = obj_text(&joined(&[cube(0.0, 1.0), cube(2.0, 4.0)]), |x| x.to_string());
    let text =
        text.replace("f 1 2 3", "usemtl red\nf 1 2 3").replace("f 37 38 39", "usemtl blue\nf 37 38 39");
    fs::write(scratch.path("two.obj"), format!("mtllib two.mtl\n{text}")).unwrap();
    fs::write(scratch.path("two.mtl"), "newmtl red\nKd 1 0 0\nnewmtl blue\nKd 0 0 1\n").unwrap();
    let files = scratch.run("meshbool parts two.obj -o p{}.obj; grep -h '^Kd' p1.mtl p2.mtl");
    assert_eq!(files.stdout, "Kd 0 0 1\nKd 1 0 0\n");
    let objects = scratch.run(
        "meshbool parts two.obj -o all.glb; meshbool convert all.glb --format obj | grep -E '^(g|usemtl)'",
    );
    assert_eq!(objects.stdout, "g part_1\nusemtl blue\ng part_2\nusemtl red\n");
}

#[test]
fn several_files_are_written_together_or_not_at_all() {
    let scratch = with_row();
    scratch.run("mkdir p07.stl l3.svg");
    scratch.refuses("meshbool parts row.stl -o p{}.stl --json", &["p07.stl", "folder"]);
    scratch.refuses("meshbool section row.stl --layers 2 -o l{}.svg", &["l3.svg", "folder"]);
    scratch.refuses("meshbool parts row.stl -o q{}.stl --report q04.stl", &["--report"]);
}

#[test]
fn an_empty_result_is_a_warning_or_exits_1() {
    let scratch = Scratch::new();
    for command in ["parts cube.stl --min-volume 1e9 -o a.stl", "section cube.stl --plane 0,0,1,-11 -o a.dxf"]
    {
        let before = scratch.files();
        scratch.exits(1, &format!("meshbool {command} --fail-empty"));
        assert!(scratch.files() == before);
        assert!(scratch.run(&format!("meshbool {command}")).stderr.contains("warning: the result is empty"));
        assert_eq!(scratch.files().len(), before.len() + 1);
    }
}

#[test]
fn drawings_are_to_scale_and_layers_share_a_page() {
    let scratch = Scratch::new();
    scratch.save(
        "steps.stl",
        &joined(&[cuboid([1.0, 2.0, 0.0], [41.0, 32.0, 1.0]), cuboid([5.0, 5.0, 1.0], [7.0, 8.0, 2.0])]),
    );
    let svg = scratch.run("meshbool section steps.stl --layers 1 -o l{}.svg; cat l2.svg").stdout;
    assert!(svg.contains(r#"width="40mm" height="30mm" viewBox="1 -32 40 30""#), "{svg}");
    assert!(svg.contains("M 5 -5\nL 7 -5\nL 7 -8\nL 5 -8 Z"), "{svg}");
    let dxf = scratch.run("meshbool section steps.stl --plane 0,0,1,-1.5 -o - --format dxf").stdout;
    let words = dxf.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(words.contains("$INSUNITS 70 4") && words.ends_with("0 EOF"), "{words}");
    assert!(
        words.contains("AcDbPolyline 90 4 70 1 10 5 20 5 10 7 20 5 10 7 20 8 10 5 20 8 0 ENDSEC"),
        "{words}"
    );
}

#[test]
fn measures_answer_by_their_exit_codes() {
    let scratch = Scratch::new();
    scratch.run("meshbool convert cube.stl --translate 20.3,0,0 -o next.stl");
    scratch.run("meshbool distance cube.stl next.stl --at-least 0.3");
    scratch.exits(1, "meshbool distance cube.stl next.stl --at-least 0.301");
    assert!(
        scratch.run("meshbool clash cube.stl next.stl --tolerance 1").stdout.ends_with("touch: gap 0.3\n")
    );
    scratch.run("meshbool convert sphere.obj --format stl | meshbool compare sphere.obj -");
    scratch.exits(1, "meshbool compare cube.stl next.stl --within 20");
    let found = &scratch.json("meshbool compare cube.stl open-box.obj --within 99 --json")[0];
    assert_eq!((&found["at"], &found["volumes"]), (&json!([-10.0, -10.0, -10.0]), &json!([8000.0, null])));
}

#[test]
fn a_deviation_shows_by_its_side_and_also_within_a_face() {
    let scratch = Scratch::new();
    scratch.save("small.stl", &cube(-9.0, 9.0));
    scratch
        .save("ends.stl", &joined(&[-10.0, 9.0].map(|x| cuboid([x, -10.0, -10.0], [x + 1.0, 10.0, 10.0]))));
    let colours = |a: &str, b: &str| {
        let script = format!(
            "meshbool compare {a} {b} --within 99 -o - --format obj | awk '/^v /{{ print $5 - $7 }}' | sort -u"
        );
        scratch.run(&script).stdout.lines().map(|line| line.parse().unwrap()).collect::<Vec<f64>>()
    };
    assert_eq!([colours("small.stl", "cube.stl"), colours("cube.stl", "small.stl")], [[0.7], [-0.7]]);
    assert_eq!(colours("cube.stl", "cube.stl"), [0.0]);
    assert!(colours("ends.stl", "cube.stl").iter().any(|&red| red > 0.69));
}

#[test]
fn placing_applies_in_order_and_to_scenes() {
    let scratch = Scratch::new();
    let bounds = |options: &str, name: &str| {
        scratch.run(&format!("meshbool convert pin.ply {options} -o {name}"));
        scratch.mesh(name).bounds().unwrap()
    };
    assert_eq!(
        bounds("--translate 7,0,0 --fit 80 --center --drop", "a.3mf"),
        [[-4.0, -4.0, 0.0], [4.0, 4.0, 80.0]]
    );
    assert_eq!(bounds("--drop --center --translate 1,0,0", "a.stl"), [[-1.0, -2.0, -20.0], [3.0, 2.0, 20.0]]);
    assert_eq!(bounds("--rotate 10,20,30 --translate 0,0,0.1 --drop", "a.obj")[0][2], 0.0);
}

#[test]
fn only_hull_takes_a_point_cloud() {
    let scratch = Scratch::new();
    scratch.run(
        r"grep '^v ' open-box.obj > cloud.obj
          printf 'ply\nformat ascii 1.0\nelement vertex 8\n' > cloud.ply; printf 'property float %s\n' x y z >> cloud.ply
          echo end_header >> cloud.ply; cut -c3- cloud.obj >> cloud.ply
          meshbool hull cloud.obj -o a.stl; meshbool hull cloud.ply -o b.stl",
    );
    assert_eq!(["a.stl", "b.stl"].map(|name| scratch.mesh(name).volume()), [3375.0; 2]);
    scratch.refuses("meshbool union cloud.ply -o c.stl", &["point cloud", "meshbool hull"]);
}

#[test]
fn convex_parts_each_pass_check_in_any_format() {
    Scratch::new().run(
        "meshbool difference cube.stl pin.ply | meshbool convert - --rotate 10,20,30 -o frame.stl
         for name in p{}.stl all.obj all.glb all.3mf; do meshbool decompose frame.stl -o $name; done
         meshbool check p*.stl; meshbool check --each all.obj all.glb all.3mf",
    );
}

#[test]
fn mistakes_are_refused_with_a_way_out() {
    let scratch = Scratch::new();
    scratch.refuses("meshbool parts cube.stl --largest 0", &["above 0"]);
    scratch.refuses("meshbool parts cube.stl --json -o -", &["standard output"]);
    scratch.refuses("meshbool parts cube.stl --each -o a.stl", &["apart", "part-{}.stl"]);
    scratch.refuses("meshbool section cube.stl --layers 1 -o a.svg", &["layer-{}.svg"]);
    scratch.refuses("meshbool section cube.stl --layers 1e-9", &["--layers 2.2e-5"]);
    scratch.refuses("meshbool section cube.stl --plane 0,0,1,0 -o a.stl", &[".svg or .dxf"]);
    scratch.refuses("meshbool distance cube.stl open-box.obj", &["open-box.obj is not closed", "--repair"]);
    scratch.refuses("meshbool compare cube.stl pin.ply -o a.stl", &["colours", "PLY"]);
    scratch.refuses("echo 1 1 0 0 0 1 | meshbool clip cube.stl --patches -", &["line 1", "4 control points"]);
    scratch.run(
        "meshbool distance cube.stl open-box.obj --repair; meshbool section open-box.obj --layers 5 --repair",
    );
}

#[test]
fn a_moved_plane_and_joined_bodies_are_told() {
    let scratch = Scratch::new();
    let printed = scratch.run("meshbool section cube.stl --plane 0,0,1,-10.25 --tolerance 0.5 --json");
    assert!(printed.stdout.contains("\"moved\":0.25") && printed.stderr.contains("moved a plane by 0.25"));
    scratch.save("two.stl", &joined(&[cube(0.0, 2.0), cube(1.0, 3.0)]));
    assert!(
        scratch
            .run("meshbool parts two.stl --repair")
            .stderr
            .contains("2 shells that overlap or touch, which leaves 1")
    );
}
