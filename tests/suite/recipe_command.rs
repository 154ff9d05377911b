//! `meshbool eval`, through the binary.

use std::fs;

use crate::cli::Scratch;

#[test]
fn the_page_of_recipes_runs() {
    let scratch = Scratch::new();
    let examples = include_str!("../../docs/recipes.md").split("```sh\n").skip(1);
    examples.for_each(|example| drop(scratch.run(example.split("```").next().unwrap())));
    scratch.run("meshbool check drilled.stl knob.3mf");
}

#[test]
fn imports_are_found_from_the_recipe_and_read_once() {
    let scratch = Scratch::new();
    fs::create_dir(scratch.path("parts")).unwrap();
    let recipe = r#"import("../cube.stl"); translate([30, 0, 0]) mirror([1, 0, 0]) import("./../cube.stl");"#;
    fs::write(scratch.path("parts/pair.csg"), recipe).unwrap();
    let report = &scratch.json("meshbool eval parts/pair.csg -o pair.obj --report -")[0];
    assert_eq!(report["inputs"].as_array().unwrap().len(), 1);
    assert_eq!(scratch.mesh("pair.obj").volume(), 2.0 * scratch.mesh("cube.stl").volume());
}

#[test]
fn a_recipe_may_come_through_a_pipe() {
    let scratch = Scratch::new();
    let facts = scratch.json(
        r#"echo 'cube(2);' | meshbool eval - | meshbool info - --json
           meshbool eval <(echo 'scale(0.1) import("cube.stl");') | meshbool info - --json"#,
    );
    assert_eq!([&facts[0]["volume"], &facts[1]["volume"]], [8.0, 8.0]);
}

#[test]
fn errors_name_the_recipe_the_node_and_the_way_out() {
    let scratch = Scratch::new();
    fs::write(scratch.path("open.csg"), "cube();\nimport(\"open-box.obj\");").unwrap();
    let words = ["open.csg: line 2, column 1: open-box.obj is not closed", "--repair", "check open-box.obj"];
    scratch.refuses("meshbool eval open.csg -o out.stl", &words);
    scratch.refuses("meshbool eval open.csg --strict -o out.stl", &["open-box.obj is not a valid solid"]);
    scratch.refuses("meshbool eval -e 'cube(0.01);' --grid 1 -o out.stl", &["the cube collapses", "finer"]);
    scratch.refuses("meshbool eval cube.stl -o out.stl", &["cube.stl", "import("]);
    scratch.refuses("meshbool eval missing.csg -o out.stl", &["missing.csg"]);
    scratch.refuses("meshbool eval open.csg -e 'cube();' -o out.stl", &["--expression"]);
    scratch.run("meshbool eval open.csg --repair -o out.stl; meshbool check out.stl");
    scratch.exits(1, "meshbool eval -e 'group();' --fail-empty -o none.stl");
}

#[test]
fn colours_become_materials_where_the_output_holds_them() {
    let scratch = Scratch::new();
    let recipe = r#"difference() { color("red") color("green") cube(2); color([0, 0, 1], 0.5) cube(); }"#;
    fs::write(scratch.path("paint.csg"), recipe).unwrap();
    scratch.run("meshbool eval paint.csg -o paint.obj");
    let materials = fs::read_to_string(scratch.path("paint.mtl")).unwrap();
    let names: Vec<_> = materials.lines().filter_map(|line| line.strip_prefix("newmtl ")).collect();
    assert_eq!(names, ["color_ff0000", "color_0000ff80"]);
    for output in ["bare.stl", "bare.off", "bare.obj --no-attributes"] {
        assert!(!scratch.run(&format!("meshbool eval paint.csg -o {output}")).stderr.contains("warning"));
    }
    assert!(!scratch.path("bare.mtl").exists());
}

#[test]
fn threads_and_arithmetic_change_no_byte() {
    let scratch = Scratch::new();
    let spoke = |step| {
        format!("rotate({step}0) hull() {{ sphere(); translate([5, 0, 0]) linear_extrude(1) circle(); }}")
    };
    fs::write(scratch.path("star.csg"), (0..9).map(spoke).collect::<String>()).unwrap();
    scratch.run(
        "meshbool eval star.csg --threads 4 -o a.stl
         meshbool eval star.csg --threads 1 --arithmetic gmp -o b.stl
         cmp a.stl b.stl; meshbool check a.stl",
    );
}
