//! `info` and `check`.

use serde_json::json;

use super::Scratch;

#[test]
fn info_gives_every_key() {
    let expected = json!({
        "file": "cube.stl", "triangles": 12, "vertices": 8, "shells": 1, "volume": 8000.0, "area": 2400.0,
        "bounds": [[-10.0, -10.0, -10.0], [10.0, 10.0, 10.0]], "genus": 0, "convex": true, "valid": true,
        "defects": {
            "open_edges": 0, "flipped_faces": 0, "zero_area_faces": 0, "repeated_faces": 0,
            "crossing_pairs": 0, "pinched_edges": 0,
        },
        "inside_out_shells": 0,
    });
    assert_eq!(Scratch::new().json("meshbool info cube.stl --json"), [expected]);
}

#[test]
fn check_answers_no_where_info_only_tells() {
    let scratch = Scratch::new();
    assert_eq!(scratch.run("meshbool check cube.stl").stdout, "cube.stl: valid\n");
    assert!(scratch.run("meshbool info open-box.obj").stdout.contains("4 open edges"));
    let no = scratch.exits(1, "meshbool check cube.stl open-box.obj -q --defects rim.obj");
    assert_eq!(no.stdout, "open-box.obj: not valid: 4 open edges\n");
    assert_eq!(scratch.mesh("rim.obj").triangles().len(), 4);
}

#[test]
fn an_unreadable_input_is_an_error_and_the_others_are_still_judged() {
    let scratch = Scratch::new();
    let printed = scratch.exits(2, "meshbool check lost.stl open-box.obj --defects rim.obj");
    assert!(printed.stderr.contains("lost.stl") && printed.stdout.contains("open-box.obj"));
    assert!(!scratch.path("rim.obj").exists());
}

#[test]
fn the_answer_stands_when_nobody_reads_it() {
    let script = "mkfifo gone; exec 3<> gone 4> gone 3<&-; meshbool check open-box.obj >&4";
    assert_eq!(Scratch::new().exits(1, script).stderr, "");
}

#[test]
fn a_name_stays_text_in_json() {
    let lines = Scratch::new().json(r#"cp cube.stl $'a"\n\e.stl'; meshbool check a*.stl --json"#);
    assert_eq!(lines[0]["file"], "a\"\n\x1b.stl");
}

#[test]
fn defects_do_not_replace_their_model() {
    Scratch::new().refuses("meshbool check open-box.obj --defects ./open-box.obj", &["would be replaced"]);
}
