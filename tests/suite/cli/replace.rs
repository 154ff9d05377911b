//! Output is replaced whole or not at all, and nothing else is left behind.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use super::Scratch;
use crate::oracle::Solid;
use crate::shapes::sphere;

#[test]
fn the_output_may_be_an_input() {
    let scratch = Scratch::new();
    let files = scratch.files().len();
    scratch.run("meshbool convert cube.stl --scale 0.5 -o cube.stl");
    assert_eq!(Solid::new(&scratch.mesh("cube.stl")).volume(), 1000);
    assert_eq!(scratch.files().len(), files);
}

#[test]
fn a_replaced_file_keeps_its_permissions_and_a_new_one_obeys_the_umask() {
    let scratch = Scratch::new();
    let mode = |name| fs::metadata(scratch.path(name)).unwrap().permissions().mode() & 0o777;
    scratch.run(
        "chmod 604 cube.stl; umask 027; for out in cube new; do meshbool convert pin.ply -o $out.stl; done",
    );
    assert_eq!((mode("cube.stl"), mode("new.stl")), (0o604, 0o640));
}

#[test]
fn symbolic_links_are_followed_even_to_a_file_that_is_not_there_yet() {
    let scratch = Scratch::new();
    scratch.run("mkdir deep; ln -s deep/near out.stl; ln -s far deep/near; ln -s loop.stl loop.stl");
    scratch.run("meshbool convert pin.ply -o out.stl; meshbool convert cube.stl -o out.stl");
    scratch.run("test -L out.stl -a -L deep/near; cmp deep/far cube.stl");
    scratch.refuses("meshbool convert cube.stl -o loop.stl", &["loop.stl", "links"]);
}

#[test]
fn an_output_that_cannot_be_written_is_reported_before_any_input_is_read() {
    let scratch = Scratch::new();
    scratch.run("mkfifo never; mkdir folder.stl");
    for out in ["lost/out.stl", "folder.stl", "new.stl/", "cube.stl/out.stl"] {
        scratch.refuses(&format!("meshbool convert never -o {out}"), &["cannot write", out]);
    }
}

#[test]
fn a_bad_input_or_a_failed_write_leaves_the_old_output() {
    let scratch = Scratch::new();
    scratch.refuses("meshbool convert lost.obj -o cube.stl", &["lost.obj", "no such file"]);
    scratch.refuses("ulimit -f 1; meshbool convert sphere.obj -o cube.stl", &["cannot write cube.stl"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_device_is_an_error() {
    Scratch::new().refuses("meshbool convert cube.stl > /dev/full", &["standard output", "No space"]);
}

#[test]
#[cfg(target_os = "linux")]
fn too_little_memory_is_an_error_and_too_little_for_threads_is_none() {
    let scratch = Scratch::new();
    scratch.save("big.stl", &sphere(1.0, 300));
    scratch.refuses("ulimit -d 4000; meshbool convert big.stl -o cube.stl", &["memory", "big.stl"]);
    scratch.run("ulimit -d 2000; meshbool convert cube.stl --threads 4 | cmp - cube.stl");
}
