//! `offset`, `hollow` and `minkowski`.

use super::Scratch;

#[test]
fn the_report_of_an_offset_gives_its_error() {
    let scratch = Scratch::new();
    let report = &scratch.json("meshbool offset sphere.obj --distance -2 --error 0.1 -o a.stl --report -")[0];
    assert!((0.05..=0.1).contains(&report["offset_error"].as_f64().unwrap()), "{report}");
    assert!(scratch.json("meshbool union cube.stl -o a.stl --report -")[0].get("offset_error").is_none());
}

#[test]
fn the_output_is_the_same_with_any_threads_and_arithmetic() {
    let command = "meshbool offset cage.stl --distance 1.5 --error 0.07";
    Scratch::new().run(&format!(
        "meshbool convert sphere.obj --translate 9,2,1 | meshbool difference cube.stl - -o cage.stl
         {command} --threads 1 -o a.stl; {command} --threads 3 --arithmetic gmp -o b.stl; cmp a.stl b.stl"
    ));
}

#[test]
fn mistakes_are_refused_with_a_way_out() {
    let scratch = Scratch::new();
    scratch.refuses(
        "meshbool offset cube.stl --distance 1 --error 1e-9 -o a.obj",
        &["too small", "--error 1.8e-5"],
    );
    scratch.refuses("meshbool offset cube.stl --distance 1e-9 -o a.stl", &["too small", "write OBJ"]);
    scratch.refuses("meshbool offset open-box.obj --distance 1 -o a.stl", &["open-box.obj", "--repair"]);
    scratch.refuses("meshbool minkowski cube.stl open-box.obj -o a.stl", &["open-box.obj", "--repair"]);
    scratch.refuses("meshbool hollow cube.stl --wall -1 -o a.stl", &["--wall", "above 0"]);
    scratch.refuses("meshbool hollow cube.stl --wall 1 --drain -1,2,3 -o a.stl", &["--drain", "4 numbers"]);
    scratch.exits(1, "meshbool offset cube.stl --distance -10 --fail-empty -o a.stl");
    scratch.run("meshbool minkowski cube.stl open-box.obj --repair | meshbool check -");
}
