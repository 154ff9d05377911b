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

/// Saves a triangle as `NAME.obj`, with a library `NAME.mtl` whose one material has this `statement`.
fn save_painted(scratch: &Scratch, name: &str, statement: &str) {
    let obj = format!("mtllib {name}.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nusemtl {name}\nf 1/1 2/1 3/1\n");
    fs::write(scratch.path(format!("{name}.obj")), obj).unwrap();
    fs::write(scratch.path(format!("{name}.mtl")), format!("newmtl {name}\n{statement}\n")).unwrap();
}

/// A scratch folder with `a.glb` and `b.glb`, which embed `a.png` and `b.png`.
fn with_embedded_textures() -> Scratch {
    let scratch = Scratch::new();
    for name in ["a", "b"] {
        fs::write(scratch.path(format!("{name}.png")), [b"\x89PNG\r\n\x1a\n", name.as_bytes()].concat())
            .unwrap();
        save_painted(&scratch, name, &format!("map_Kd {name}.png"));
        scratch.run(&format!("meshbool convert {name}.obj -o {name}.glb"));
    }
    scratch
}

#[test]
fn a_library_that_meshbool_did_not_write_is_kept() {
    let scratch = Scratch::new();
    save_painted(&scratch, "own", "Kd 1 0 0\nnewmtl unused");
    scratch.run("cp own.mtl before; ln -s own.mtl link.mtl; mkfifo pipe.mtl; cp own.mtl api.mtl");
    for name in ["own", "link", "pipe"] {
        let script = format!("meshbool convert own.obj -o {name}.obj");
        let warning = format!(
            "\"{name}.mtl\" was not written by meshbool, so it is kept and the material library is written to \"{name}_meshbool.mtl\""
        );
        assert!(scratch.run(&script).stderr.contains(&warning));
        let files = scratch.files();
        scratch.run(&script);
        assert!(scratch.files() == files);
        scratch.run(&format!(
            "grep -x 'mtllib {name}_meshbool.mtl' {name}.obj; grep -x 'Kd 1 0 0' {name}_meshbool.mtl"
        ));
    }
    assert_eq!(meshbool::write(&scratch.mesh("own.obj"), scratch.path("api.obj")).unwrap().warnings.len(), 1);
    scratch.run(
        "cmp own.mtl before; cmp api.mtl before; test -L link.mtl; cmp api_meshbool.mtl own_meshbool.mtl",
    );

    scratch.run(r"printf '# written by meshbool\n\nnewmtl old\n' > out.mtl");
    assert!(!scratch.run("meshbool convert own.obj -o out.obj").stderr.contains("warning"));
    scratch.run("cmp out.mtl own_meshbool.mtl");
}

#[test]
fn an_extracted_texture_is_replaced_until_it_is_edited() {
    let scratch = with_embedded_textures();
    let script = "meshbool convert a.glb -o out.obj; meshbool convert out.obj -o out.obj; meshbool convert b.glb -o out.obj";
    assert!(!scratch.run(script).stderr.contains("_meshbool"));
    scratch.run("cmp out_texture1.png b.png; echo edited | tee edited > out_texture1.png");
    for name in ["a", "b"] {
        let printed = scratch.run(&format!("meshbool convert {name}.glb -o out.obj"));
        assert!(printed.stderr.contains("\"out_texture1.png\" is another image"));
        scratch.run(&format!("cmp out_texture1.png edited; cmp out_texture1_meshbool.png {name}.png"));
        scratch.run("grep -x 'map_Kd out_texture1_meshbool.png' out.mtl");
    }
}

#[test]
fn a_texture_that_is_the_users_or_still_in_use_is_kept() {
    let scratch = with_embedded_textures();
    save_painted(&scratch, "user", "map_Kd out_texture1.png");
    scratch.run("cp a.png out_texture1.png");
    for (input, output) in [("user.obj", "obj"), ("a.glb", "obj"), ("b.glb", "obj"), ("b.glb", "ply")] {
        scratch.run(&format!("meshbool convert {input} -o out.{output}; cmp out_texture1.png a.png"));
    }
    scratch
        .run("grep -a 'TextureFile out_texture1_meshbool.png' out.ply; cmp out_texture1_meshbool.png b.png");

    scratch.run("meshbool convert a.glb -o both.obj");
    let mut options = meshbool::WriteOptions::new(meshbool::Format::Obj);
    options.path = Some(scratch.path("both.obj"));
    let parts = ["both.obj", "b.glb"].map(|name| scratch.mesh(name));
    let written = meshbool::write_parts_to(&parts, Vec::new(), &options).unwrap();
    assert_eq!(written.side_files[0].0, scratch.path("both_texture1_meshbool.png"));
}
