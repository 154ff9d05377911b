//! Damaged files and impostors are refused with their place and cause, and nothing makes a reader panic.

use meshbool::ReadErrorKind::{self, Malformed, NoFaces, TooLarge, Truncated, Unsupported};
use meshbool::{Format, Mesh, Place, ReadError, ReadOptions, read_from};

use crate::formats::{FORMS, corners, gzip, load, saved, saved_text, with_threads};
use crate::shapes::cube;

#[track_caller]
fn refusal(bytes: impl AsRef<[u8]>) -> ReadError {
    read_from(bytes.as_ref(), &ReadOptions::default()).unwrap_err()
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, kind: ReadErrorKind, words: &str) {
    let error = refusal(bytes);
    assert!(error.kind() == kind && error.to_string().contains(words), "{:?}: {error}", error.kind());
}

#[test]
fn impostors_are_named() {
    assert_refused("version https://git-lfs.github.com/spec/v1\n", Unsupported, "git lfs pull");
    assert_refused("\n<!doctype HTML><p>Sign in", Unsupported, "HTML");
    assert_refused("ISO-10303-21;\nHEADER;\n", Unsupported, "STEP");
    assert_refused("<?xml version='1.0'?><COLLADA>", Unsupported, "COLLADA");
    assert_refused("# looks\nnewmtl steel\nKd 1 1 1\n", Unsupported, "MTL");
    assert_refused("1.5 2 3\n4 5 6\n", NoFaces, "point cloud");
    assert_refused("v 1 2 3\n", NoFaces, "point cloud");
    assert_refused("v 1 2 3\nsurf 0 1 0 1 1\n", NoFaces, "NURBS");
    assert_refused("", Truncated, "empty");
    assert_refused([0; 5000], Truncated, "empty");
    assert_refused([0; 50_000], Malformed, "zeros");
    let mut random = fastrand::Rng::with_seed(1);
    assert_refused([(); 3000].map(|()| random.u8(..)), Unsupported, "no mesh format");
}

#[test]
fn a_bad_obj_line_is_found_under_any_line_end_and_thread_count() {
    let faults = [
        ("v 1 2", "the line stops"),
        ("v 1 2 1.#INF", "1.#INF"),
        ("v 1 2 1e400", "finite"),
        ("v 1 2 1,234.5", "1,234.5"),
        ("v 1 2 3 v 4 5 6", "end of the line"),
        ("v1 2 3", "statement"),
        ("\0\0\0v 1 2 3", "\\0\\0\\0v"),
        ("f 1 2 3x", "3x"),
        ("f 1 2 0", "vertex 0"),
        ("f 1 2 -30001", "-30001"),
        ("f 1 2 60001", "60001"),
        ("f 1 2 4294967297", "4294967297"),
    ];
    for ((line, words), end) in faults.into_iter().zip(["\n", "\r\n", "\r"].into_iter().cycle()) {
        let points = "v 1 2 3\n".repeat(30_000);
        let text = format!("{points}{line}\n{points}f 1 2 3\n").replace('\n', end);
        for threads in [1, 4] {
            let error = with_threads(threads, || refusal(&text));
            assert!(
                error.place() == Some(Place::Line(30_001)) && error.to_string().contains(words),
                "{error}"
            );
        }
    }
}

#[test]
fn a_file_cut_off_anywhere_never_passes_in_silence() {
    let mesh = cube(1.0, 2.0);
    // OBJ has neither counts nor an end mark.
    let files = FORMS.into_iter().filter(|form| form.0 != Format::Obj).map(|form| saved(&mesh, form));
    for bytes in files.chain([gzip(&saved(&mesh, (Format::Obj, true)))]) {
        // The first letter of OFF alone is an OBJ with one empty object.
        for length in 2..bytes.len() {
            if let Ok(loaded) = read_from(&bytes[..length], &ReadOptions::default()) {
                assert!(corners(&loaded.mesh) == corners(&mesh) || !loaded.warnings.is_empty(), "{length}");
            }
        }
        assert_eq!(refusal(&bytes[..bytes.len() - 40]).kind(), Truncated);
    }
}

#[test]
fn counts_in_headers_are_checked_and_size_nothing() {
    let (ply, off) = (saved_text(&cube(0.0, 1.0), Format::Ply), saved_text(&cube(0.0, 1.0), Format::Off));
    assert_refused(ply.replace("face 12", "face 18000000000000000000"), Truncated, "after 12 of");
    assert_refused(ply.replace("face 12", "face 11"), Malformed, "more follows");
    assert_refused(ply.replace("vertex 8", "vertex 9"), Malformed, "line 19");
    assert_refused(ply.replace("double y", "real y"), Malformed, "line 6");
    assert_refused(ply.replace("double y", "double x"), Malformed, "twice");
    assert_refused(off.replace("8 12", "8 900000000000000000"), Truncated, "after 12 of");
    assert_refused(off.replace("8 12", "8 11"), Malformed, "more follows");
    let mut stl = saved(&cube(0.0, 1.0), (Format::Stl, false));
    stl[83] = 0x7f;
    assert_refused(stl, Truncated, "after 12 of");
}

#[test]
fn a_nan_in_binary_stl_is_placed_by_its_byte() {
    let mut stl = saved(&cube(0.0, 1.0), (Format::Stl, false));
    stl[158..162].copy_from_slice(&f32::NAN.to_le_bytes());
    assert_eq!(refusal(stl).place(), Some(Place::Byte(158)));
}

#[test]
fn limits_are_refusals() {
    let nested = (0..5).fold(b"# empty\n".to_vec(), |bytes, _| gzip(&bytes));
    assert_refused(nested, TooLarge, "layers");
    assert_refused(gzip(&vec![b'#'; 1 << 20]).repeat(129), TooLarge, "packed size");
    assert_refused(format!("v 0 0 0\nf{}\n", " 1".repeat(1_000_001)), TooLarge, "corners");
}

#[test]
fn mutated_files_are_refused_or_give_a_sound_mesh() {
    let seeds: [&[u8]; 6] = [
        include_bytes!("../fuzz/seeds/stl/text.stl"),
        include_bytes!("../fuzz/seeds/stl/binary.stl"),
        include_bytes!("../fuzz/seeds/obj/roof.obj"),
        include_bytes!("../fuzz/seeds/ply/text.ply"),
        include_bytes!("../fuzz/seeds/ply/binary.ply"),
        include_bytes!("../fuzz/seeds/off/roof.off"),
    ];
    let words = ["-", "9999999999", "e308", "nan", "\\", "#", "\r", "\n", "/", " 3 ", "\0", "\u{feff}", ","];
    let mut random = fastrand::Rng::with_seed(3);
    for seed in seeds {
        let mut read = 0;
        for _ in 0..3000 {
            let mut bytes = seed.to_vec();
            for _ in 0..random.u8(1..4) {
                let at = random.usize(..bytes.len());
                match random.u8(..3) {
                    0 => bytes[at] = random.u8(..),
                    1 => drop(bytes.drain(at..bytes.len().min(at + random.usize(..9)))),
                    _ => drop(bytes.splice(at..at, words[random.usize(..words.len())].bytes())),
                }
            }
            if let Ok(loaded) = read_from(&bytes[..], &ReadOptions::default()) {
                Mesh::new(loaded.mesh.points().to_vec(), loaded.mesh.triangles().to_vec()).unwrap();
                read += 1;
            }
        }
        assert!((30..2970).contains(&read), "{read}");
    }
}

/// A text PLY whose header has these counts. Its first row is on line 10.
fn text_ply(vertices: usize, faces: usize, rows: &str) -> String {
    format!(
        "ply\nformat ascii 1.0\nelement vertex {vertices}\nproperty float x\nproperty float y\nproperty float z\n\
         element face {faces}\nproperty list uchar int vertex_indices\nend_header\n{}\n",
        rows.replace('|', "\n")
    )
}

#[test]
fn spare_values_in_ply_rows_are_ignored_with_one_warning() {
    let plain = load(text_ply(4, 2, "0 0 0|1 0 0|1 1 0|3 0 1|3 0 1 2|3 0 2 3")).mesh;
    for (rows, words) in [
        ("0 0 0|1 0 0|1 1 0|3 0 1|3 0 1 2 1|3 0 2 3 255 0 0", "2 rows, the first on line 14"),
        ("0 0 0|1 0 0|1 1 0|3 0 1|3 0 1 2|3 0 2 3 6 0 0 1 0 1 1", "1 row, on line 15"),
        ("0 0 0 7|1 0 0 nan|1 1 0 .5|3 0 1 2|3 0 1 2|3 0 2 3", "4 rows, the first on line 10"),
        ("0 0 0 0 0 1|1 0 0 0 0 1|1 1 0 0 0 1|3 0 1 0 0 1|3 0 1 2|3 0 2 3", "4 rows, the first on line 10"),
        ("0 0 0|1 0 0 9|1 1 0|3 0 1|3 0 1 2|3 0 2 3", "1 row, on line 11"),
    ] {
        let loaded = load(text_ply(4, 2, rows));
        assert_eq!(corners(&loaded.mesh), corners(&plain));
        let start = "values that the header does not declare were ignored at the end of";
        assert_eq!(loaded.warnings, [format!("{start} {words}")]);
    }
}

#[test]
fn wrong_counts_and_joined_lines_do_not_pass_for_spare_values() {
    let points = "0 0 0|1 0 0|1 1 0|0 1 0";
    for (vertices, faces, rows, kind, words) in [
        (5, 1, "3 0 1 2|3 0 2 3", Malformed, "line 14: this row does not fit"),
        (3, 2, "3 0 1 2", Malformed, "line 13: this row does not fit"),
        (4, 1, "3 0 1 2 3 0 2 3", Malformed, "line 14: this line holds more than one row"),
        (4, 1, "3 0 1 2 1|3 0 2 3 1", Malformed, "line 15: more follows"),
        (4, 3, "3 0 1 2 1|3 0 2 3 1", Truncated, "after 2 of 3"),
        (4, 2, "3 0 1 2 red|3 0 2 3", Malformed, "line 14: expected the row to end"),
        (5, 1, "2 2 2 5 5 5|3 0 1 2", Malformed, "line 14: this line holds more than one row"),
    ] {
        assert_refused(text_ply(vertices, faces, &format!("{points}|{rows}")), kind, words);
    }
    assert_refused(text_ply(3, 1, "0 0 0 1 0 0 1 1 0 3 0 1 2"), Truncated, "if line 10 holds several rows");
}
