//! `trim`, `thicken` and `cut --surface`, and the errors that lead to them.

use super::Scratch;
use crate::shapes::height_field;

#[test]
fn each_way_out_for_an_open_input_works() {
    let scratch = Scratch::new();
    scratch.save("ground.obj", &height_field(-20.0, 20.0, 4, |x, _| x / 10.0));
    for (inputs, way) in [("ground.obj cube.stl", "meshbool trim"), ("cube.stl ground.obj", "meshbool cut")] {
        let said = scratch.exits(2, &format!("meshbool difference {inputs} -o out.obj")).stderr;
        assert!(
            said.contains(way) && said.contains("meshbool thicken") && said.contains("--repair"),
            "{said}"
        );
        for command in said.lines().filter_map(|line| Some(&line[line.find("meshbool ")?..])) {
            let code = i32::from(command.starts_with("meshbool check"));
            scratch.exits(
                code,
                &command.replace("OUT", "out.obj").replace("ABOVE", "above.obj").replace(" T ", " 0.5 "),
            );
        }
    }
}

#[test]
fn bad_sheets_and_thicknesses_leave_no_file() {
    let scratch = Scratch::new();
    scratch.save("short.obj", &height_field(-20.0, 5.0, 2, |_, _| 0.0));
    scratch.refuses(
        "meshbool cut cube.stl --surface short.obj -o a.stl --above b.stl",
        &["short.obj", "rim", "near ("],
    );
    scratch.refuses("meshbool cut cube.stl -o a.stl", &["--plane", "--surface"]);
    scratch.refuses("meshbool thicken short.obj --thickness 0 -o a.stl", &["thickness of 0"]);
    scratch.refuses("meshbool thicken short.obj -o a.stl", &["--thickness"]);
    scratch.refuses("meshbool trim cube.stl short.obj -o a.stl", &["short.obj is not closed"]);
    assert_eq!(
        scratch.json("meshbool thicken short.obj --thickness -2 | meshbool info - --json")[0]["volume"],
        1250.0
    );
}
