//! The query commands, through the binary.

use serde_json::json;

use crate::cli::Scratch;
use crate::pipelines::follow;

#[test]
fn points_come_from_arguments_and_lists_and_may_be_negative() {
    let script = r"printf 'x;y;z\n10,5;0;0\n' | meshbool contains cube.stl -10,-10,0 --points - -.5,0,0 -q";
    assert_eq!(Scratch::new().run(script).stdout, "boundary\ninside\noutside\n");
}

#[test]
fn bad_questions_are_refused_with_the_way_out() {
    let scratch = Scratch::new();
    scratch.run(r"printf '0 0 0\n1 0 0\n\n0 1 0\n' > flat.txt; printf '0 0 0 1 1 1\n1 2 3\n' > short.txt");
    scratch.refuses("meshbool contains cube.stl", &["--points"]);
    scratch.refuses("meshbool contains - --points - < cube.stl", &["standard input is named twice"]);
    scratch.refuses("meshbool contains open-box.obj 1,1,1", &["open-box.obj is not closed", "solid-angle"]);
    scratch.refuses("meshbool clip cube.stl --segments short.txt", &["short.txt: line 2", "6 numbers"]);
    scratch.refuses("meshbool clip cube.stl --curves short.txt", &["short.txt: line 1", "weight"]);
    scratch.refuses("meshbool clash cube.stl", &["two inputs"]);
    scratch.refuses("meshbool clash cube.stl open-box.obj", &["open-box.obj is not closed"]);
    scratch.refuses("meshbool cut cube.stl --plane 0,0,0,1 -o a.stl", &["A, B and C"]);
    scratch.refuses("meshbool cut cube.stl --plane 0,0,1,0 -o a.stl --above ./a.stl", &["--above"]);
    scratch.refuses("meshbool hull --points flat.txt -o a.stl", &["one plane"]);
    scratch.refuses("meshbool decompose cube.stl -o a.stl", &[".obj"]);
    scratch.refuses("meshbool xor cube.stl pin.ply | meshbool decompose - --max-planes 8", &["--max-planes"]);
}

#[test]
fn only_an_overlap_fails_the_clash_check() {
    let scratch = Scratch::new();
    scratch.run("meshbool convert cube.stl --translate 20,5,0 -o next.stl");
    let touch = json!({"a": "cube.stl", "b": "next.stl", "contact": "touch", "volume": 0.0, "gap": 0.0});
    assert_eq!(scratch.json("meshbool clash cube.stl next.stl --json"), [touch]);
    let printed = scratch.exits(1, "meshbool clash -q next.stl cube.stl pin.ply");
    assert_eq!(printed.stdout, "cube.stl and pin.ply overlap: volume 320\n");
}

#[test]
fn halves_are_written_together_or_not_at_all() {
    let scratch = Scratch::new();
    scratch.exits(1, "meshbool cut cube.stl --plane 0,0,1,-10 -o low.stl --above high.obj --fail-empty");
    assert!(!scratch.path("low.stl").exists());
    scratch.run("meshbool cut cube.stl --plane -1,1,0,0 -o low.stl --above high.obj");
    for half in ["low.stl", "high.obj"].map(|name| scratch.mesh(name)) {
        assert_eq!((half.volume(), half.triangles().len()), (4000.0, 8));
    }
}

#[test]
fn an_open_mesh_and_a_list_of_its_points_have_the_same_hull() {
    let scratch = Scratch::new();
    scratch.run("meshbool hull open-box.obj -o box.stl");
    scratch.run("sed -n 's/^v //p' open-box.obj | meshbool hull --points - > box.obj");
    assert_eq!(["box.stl", "box.obj"].map(|name| scratch.mesh(name).volume()), [3375.0; 2]);
}

#[test]
fn the_page_of_queries_runs_and_prints_what_it_shows() {
    let scratch = follow(include_str!("../../docs/queries.md"));
    scratch.run("meshbool check bowl.stl lid.stl spire.stl; test $(grep -c '^o ' colliders.obj) = 4");
}

#[test]
fn a_title_and_units_above_a_list_are_skipped_with_a_warning() {
    let scratch = Scratch::new();
    scratch.run(
        r"printf 'Survey of 3 May\n\nx,y,z\nmm,mm,mm\n1,1,1\n50,5,5\n' > a.csv; sed '1d;4d' a.csv > b.csv",
    );
    let [titled, plain] =
        ["a", "b"].map(|name| scratch.run(&format!("meshbool contains cube.stl --points {name}.csv")));
    assert_eq!([titled.stdout, plain.stdout], ["inside\noutside\n"; 2]);
    assert!(titled.stderr.contains("warning: a.csv: skipped the title on line 1 and the units on line 4\n"));
    assert!(!plain.stderr.contains("warning"));
    let damaged = r"printf 'Survey\n1,2,x\n1,1,1\n' | meshbool contains cube.stl --points -";
    scratch.refuses(damaged, &["line 2", "\"x\"", "start the line with #"]);
}
