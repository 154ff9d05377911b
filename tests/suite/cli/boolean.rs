//! The boolean commands and `repair`: their results, their report and their refusals.

use std::fs;

use serde_json::Value;

use super::Scratch;
use crate::oracle::Solid;
use crate::shapes::cube;

fn with_cubes() -> Scratch {
    let scratch = Scratch::new();
    scratch.save("a.stl", &cube(0.0, 2.0));
    scratch.save("b.obj", &cube(1.0, 4.0));
    scratch.save("far.ply", &cube(5.0, 6.0));
    scratch
}

#[track_caller]
fn volume(scratch: &Scratch, command: &str) -> rug::Rational {
    scratch.run(&format!("meshbool {command} -o out.stl"));
    Solid::new(&scratch.mesh("out.stl")).volume()
}

#[test]
fn each_command_and_alias_gives_its_volume() {
    let scratch = with_cubes();
    for (command, expected) in [
        ("union", 34),
        ("intersection", 1),
        ("intersect", 1),
        ("difference", 7),
        ("subtract", 7),
        ("xor --no-manifold", 33),
    ] {
        assert_eq!(volume(&scratch, &format!("{command} a.stl b.obj")), expected, "{command}");
    }
}

#[test]
fn stl_alone_is_manifold_by_default() {
    let scratch = with_cubes();
    for (output, is_pinched) in
        [("o.stl", false), ("o.stl --no-manifold", true), ("o.obj", true), ("o.obj --manifold", false)]
    {
        let report = &scratch.json(&format!("meshbool xor a.stl b.obj --report - -o {output}"))[0];
        assert_eq!(report["output"]["defects"]["pinched_edges"] != 0, is_pinched, "{output}");
    }
}

#[test]
fn an_input_that_is_named_twice_counts_twice_even_from_a_pipe() {
    assert_eq!(volume(&with_cubes(), "xor - b.obj - < a.stl"), 27);
}

#[test]
fn one_writer_may_fill_named_pipes_in_turn() {
    let scratch = with_cubes();
    scratch.run("mkfifo p q; (cat a.stl > p; cat b.obj > q) & meshbool difference p q -o out.stl");
    assert_eq!(Solid::new(&scratch.mesh("out.stl")).volume(), 7);
}

#[test]
fn threads_and_arithmetic_do_not_change_a_byte() {
    Scratch::new().run(
        "cut() { meshbool difference cube.stl sphere.obj pin.ply --format ply $@; }; cut > first
         for options in '--threads 1' '--threads 5' '--arithmetic gmp'; do cut $options | cmp - first; done",
    );
}

#[test]
fn an_empty_result_warns_and_flows_on_unless_it_is_to_fail() {
    let scratch = with_cubes();
    assert!(scratch.run("meshbool intersection a.stl far.ply -o none.stl").stderr.contains("is empty"));
    assert_eq!(volume(&scratch, "union none.stl a.stl"), 8);
    let before = scratch.files();
    scratch.exits(1, "meshbool intersection a.stl far.ply --fail-empty --report r.json -o a.stl");
    assert!(scratch.files() == before);
}

#[test]
fn an_open_mesh_is_refused_with_the_way_out() {
    let scratch = with_cubes();
    scratch.run("mv open-box.obj \"it's open.obj\"");
    let check = r"meshbool check 'it'\''s open.obj' --defects";
    let words = ["it's open.obj is not closed", "4 edges border 1 hole", "near (", "--repair", check];
    scratch.refuses("meshbool union a.stl it*.obj -o cube.stl", &words);
    assert_eq!(volume(&scratch, "repair it*.obj"), 15 * 15 * 15);
}

#[test]
fn senseless_options_are_refused() {
    let scratch = with_cubes();
    for options in
        ["--grid 0", "--grid -1", "--grid fine", "--tolerance -1", "--strict --repair", "--report -"]
    {
        let option = options.split(' ').next().unwrap();
        scratch.refuses(&format!("meshbool union a.stl {options}"), &[option]);
    }
    scratch.refuses("meshbool union a.stl -o out.stl --report ./out.stl", &["--report"]);
}

#[test]
fn inputs_that_seem_to_be_in_different_units_get_a_warning() {
    let scratch = with_cubes();
    scratch.run("meshbool convert b.obj --scale 1000 -o huge.obj; meshbool convert a.stl --translate -1,-1,-1 --scale 1e9 -o all.stl");
    let warns = |inputs| scratch.run(&format!("meshbool union {inputs} -o out.stl")).stderr.contains("units");
    assert!(warns("a.stl huge.obj"));
    assert!(!warns("a.stl far.ply") && !warns("a.stl all.stl"));
}

#[test]
fn the_report_describes_inputs_and_output_as_info_does() {
    let scratch = with_cubes();
    let printed = scratch.run("meshbool difference a.stl b.obj --grid 0.25 -q -o out.stl --report r.json");
    assert_eq!(printed.stderr, "");
    let report: Value = serde_json::from_slice(&fs::read(scratch.path("r.json")).unwrap()).unwrap();
    let info = scratch.json("meshbool info a.stl b.obj out.stl --json");
    assert_eq!(
        [&report["inputs"][0], &report["inputs"][1], &report["output"]],
        [&info[0], &info[1], &info[2]]
    );
    assert_eq!((report["grid"].as_f64(), report["max_displacement"].as_f64()), (Some(0.25), Some(0.0)));
    assert!(report["seconds"]["read"].is_f64() && report["seconds"]["write"].is_f64());

    let empty = scratch.json("meshbool difference a.stl a.stl -q -o out.stl --report -");
    assert!(empty[0]["warnings"].to_string().contains("empty"));
}

#[test]
fn an_interrupt_leaves_the_old_output_and_no_litter() {
    let scratch = with_cubes();
    scratch.run("mkfifo report");
    let before = scratch.files();
    // Nobody reads the report, so the program waits with its mesh written but not yet in place.
    let script = "(until compgen -G '.meshbool-*'; do sleep 0.01; done; kill -TERM $$) > /dev/null &
                  exec meshbool union a.stl b.obj -o a.stl --report report";
    let status = scratch.shell(script).status().unwrap();
    assert_eq!(std::os::unix::process::ExitStatusExt::signal(&status), Some(libc::SIGTERM));
    assert!(scratch.files() == before);
}

#[test]
#[cfg(target_os = "linux")]
fn threads_that_wait_for_input_sleep_and_may_run_anywhere() {
    let scratch = with_cubes();
    let script = "mkfifo slow; meshbool union slow b.obj -o out.stl --threads 3 & exec 3> slow
                  field() { grep -h \"^$1:\" \"${@:2}\" | cut -f2 | sort -u; }
                  for _ in {1..3000}; do
                      tasks=(/proc/$!/task/*/status)
                      [[ ${#tasks[@]} == 3 && $(field State \"${tasks[@]}\") == 'S (sleeping)' ]] && break
                      sleep 0.01
                  done
                  field State \"${tasks[@]}\"; field Cpus_allowed \"${tasks[@]}\" /proc/$$/status | wc -l
                  cat a.stl >&3; exec 3>&-; wait $!";
    assert_eq!(scratch.run(script).stdout, "S (sleeping)\n1\n");
}

#[test]
fn solids_too_far_off_for_f32_are_not_lost_in_silence() {
    let scratch = Scratch::new();
    scratch.run("meshbool convert sphere.obj --translate 1e9,0,0 -o far.obj");
    scratch.refuses("meshbool union far.obj -o far.stl", &["too coarse", "64-bit"]);
    assert!(scratch.run("meshbool convert far.obj -o far.stl").stderr.contains("rounding to f32"));
    scratch.run("meshbool convert sphere.obj --translate 2e5,0,0 -o off.obj");
    assert!(
        scratch
            .run("meshbool union off.obj -o off.stl && meshbool check off.stl")
            .stderr
            .contains("too coarse")
    );
}

#[test]
fn a_flat_sheet_is_repaired_unless_it_gets_no_thickness() {
    let scratch = Scratch::new();
    fs::write(scratch.path("sheet.obj"), "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n").unwrap();
    scratch.refuses("meshbool repair sheet.obj --thickness 0 -o out.stl", &["sheet.obj", "no volume"]);
    scratch.refuses("meshbool union sheet.obj --thickness 1 -o out.stl", &["add --repair"]);
    let report = &scratch.json("meshbool repair sheet.obj --thickness 0.5 -o out.stl --report -")[0];
    assert_eq!([&report["output"]["volume"], &report["visible_change"]], [0.25, 0.0]);
}

#[test]
fn a_recipe_in_the_wrong_place_is_pointed_to_the_right_one() {
    let scratch = Scratch::new();
    scratch.run("echo 'cube(size = 1);' > part.csg");
    scratch.refuses("meshbool union part.csg -o out.stl", &["meshbool eval"]);
    scratch.refuses("meshbool eval 'cube(1);' -o out.stl", &["put -e before it"]);
}

#[test]
fn a_volume_beyond_the_floats_is_infinite() {
    let script = "meshbool convert sphere.obj --scale 1e200 -o huge.obj";
    assert!(Scratch::new().run(script).stderr.contains("volume inf"));
}

#[test]
fn a_slanted_cut_that_f32_holds_exactly_is_written_however_far_off() {
    let (scratch, far) = (Scratch::new(), |point: [f64; 3]| point.map(|x| x + f64::from(1 << 20)));
    let corners = [[0.0; 3], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0], [0.0, 0.0, 4.0]];
    scratch.save("a.stl", &crate::shapes::tetrahedron(corners.map(far)).unwrap());
    scratch.save("b.stl", &crate::shapes::cuboid(far([-1.0; 3]), far([2.0, 5.0, 5.0])));
    let report = scratch.json("meshbool intersection a.stl b.stl --tolerance 0 -o out.stl --report -");
    assert_eq!(report[0]["max_displacement"], 0.0);
    assert_eq!(report[0]["warnings"], serde_json::json!([]));
}
