//! Standard input and output, pipes, lists and terminals.

use std::fs::{self, File};
use std::io::Read;
use std::os::fd::{FromRawFd, OwnedFd};
use std::process::Stdio;
use std::ptr::null_mut;

use super::Scratch;
use crate::shapes::{corners, sphere};

/// What a script shows on a terminal that is both its standard output and its standard error.
fn on_terminal(scratch: &Scratch, script: &str, mut watch: impl FnMut(&str)) -> String {
    let (mut screen, mut line) = (0, 0);
    // SAFETY: on success `openpty` gives two new descriptors that nothing else owns.
    let (mut screen, line) = unsafe {
        assert_eq!(libc::openpty(&mut screen, &mut line, null_mut(), null_mut(), null_mut()), 0);
        (File::from_raw_fd(screen), OwnedFd::from_raw_fd(line))
    };
    // Other tests' children may inherit the terminal and hold it open, so a mark tells the end.
    let mut shell = scratch.shell(&format!("trap 'echo END' EXIT; {script}"));
    let mut child =
        shell.stdin(Stdio::null()).stdout(line.try_clone().unwrap()).stderr(line).spawn().unwrap();
    let mut shown = String::new();
    while !shown.ends_with("END\r\n") {
        let mut buffer = [0; 4096];
        let length = screen.read(&mut buffer).unwrap();
        shown += &String::from_utf8_lossy(&buffer[..length]);
        watch(&shown);
    }
    child.wait().unwrap();
    shown
}

#[test]
fn a_pipe_carries_the_first_inputs_format() {
    let scratch = Scratch::new();
    scratch.run("meshbool convert pin.ply | meshbool convert - -o - | cmp - pin.ply");
    scratch.run("meshbool convert <(gzip < cube.stl) -o /dev/stdout | cmp - cube.stl");
}

#[test]
fn named_pipes_are_read_and_written() {
    let scratch = Scratch::new();
    scratch.run("mkfifo in out.stl; cat cube.stl > in & meshbool convert in -o out.stl & cmp out.stl cube.stl; test -p out.stl");
}

#[test]
fn a_redirected_descriptor_is_appended_to_and_not_replaced() {
    let scratch = Scratch::new();
    for (out, redirect) in [("/dev/stdout", ">>"), ("/dev/fd/3", "3>>")] {
        scratch.run(&format!("echo first > log; meshbool convert cube.stl -o {out} {redirect} log"));
        scratch.run("echo first | cat - cube.stl | cmp - log");
    }
}

#[test]
fn a_closed_pipe_ends_us_quietly() {
    let scratch = Scratch::new();
    scratch.save("big.stl", &sphere(1.0, 100));
    assert_eq!(scratch.run("meshbool convert big.stl | head -c 10 > /dev/null").stderr, "");
}

#[test]
fn lists_are_read_as_people_save_them() {
    let scratch = Scratch::new();
    scratch.run("cp cube.stl 'a cube.stl'; cp cube.stl '#1.stl'; cp cube.stl @2x.stl");
    let utf16 = "\u{feff}a cube.stl\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let lists = ["a cube.stl", "\u{feff}# parts\r\n\r\n a cube.stl \r\n", "#1.stl\n"].map(Vec::from);
    for list in lists.into_iter().chain([utf16]) {
        fs::write(scratch.path("list"), list).unwrap();
        scratch.run("meshbool convert @list -o out.obj; meshbool convert @- < list | cmp - cube.stl");
        assert_eq!(corners(&scratch.mesh("out.obj")), corners(&scratch.mesh("cube.stl")));
    }
    scratch.run("meshbool convert @2x.stl | cmp - cube.stl");
    scratch.refuses("meshbool convert @lost", &["list lost"]);
    scratch.refuses("meshbool convert @cube.stl", &["not text"]);
    scratch.refuses("meshbool convert @/dev/null", &["empty"]);
    scratch.refuses("ls *.stl | meshbool convert @-", &["one input"]);
}

#[test]
fn names_cannot_drive_the_terminal() {
    let said = Scratch::new().exits(2, r"meshbool convert $'a\e[2J\n\xff.stl'").stderr;
    assert!(said.starts_with("error: a\\u{1b}[2J\\n\u{fffd}.stl: no such file"), "{said}");
}

#[test]
fn a_terminal_gets_text_but_never_binary() {
    let scratch = Scratch::new();
    let shown = |script| on_terminal(&scratch, script, |_| ());
    assert!(shown("meshbool convert cube.stl").contains("add -o FILE"));
    assert!(shown("meshbool convert cube.stl -o -").contains("binary STL is not written"));
    assert!(
        shown("meshbool convert cube.stl -o /dev/stdout --format ply").contains("binary PLY is not written")
    );
    assert!(shown("meshbool convert cube.stl -o - --ascii").contains("endsolid"));
}

#[test]
fn colour_is_for_terminals_that_want_it() {
    let scratch = Scratch::new();
    let coloured = |script| on_terminal(&scratch, script, |_| ()).contains('\x1b');
    assert!(coloured("meshbool convert lost.stl -o out.stl"));
    assert!(!coloured("NO_COLOR=1 meshbool convert lost.stl -o out.stl"));
    assert!(!coloured("meshbool convert lost.stl -o out.stl 2>&1 | cat"));
}

#[test]
fn long_work_shows_a_bar_and_clears_it() {
    let scratch = Scratch::new();
    scratch.run("mkfifo slow");
    let mut input = Some(fs::read(scratch.path("cube.stl")).unwrap());
    let shown = on_terminal(&scratch, "timeout 60 meshbool convert slow -o out.stl", |shown| {
        if let Some(bytes) = input.take_if(|_| shown.contains("reading")) {
            fs::write(scratch.path("slow"), bytes).unwrap();
        }
    });
    assert!(shown.contains("\x1b[2Kwrote out.stl"), "{shown:?}");
}
