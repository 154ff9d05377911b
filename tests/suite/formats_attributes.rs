//! UVs, normals, colours, materials and groups through OBJ, MTL, PLY and OFF.

use std::fs;
use std::path::Path;

use meshbool::{Format, Loaded, ReadOptions, WriteOptions, read, read_from, write, write_parts_to};

use crate::cli::Scratch;
use crate::formats::{load, saved, saved_text};

const SQUARE: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n";

fn put(folder: &Path, files: &[(&str, &str)]) {
    for (name, text) in files {
        fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
        fs::write(folder.join(name), text).unwrap();
    }
}

fn open(path: impl AsRef<Path>) -> Loaded {
    read(path, &ReadOptions::default()).unwrap()
}

fn as_obj(bytes: impl AsRef<[u8]>) -> String {
    saved_text(&load(bytes).mesh, Format::Obj).replace("# written by meshbool\n", "")
}

#[test]
fn obj_keeps_a_seam_and_its_groups_without_splitting_points() {
    let text = format!(
        "{SQUARE}vt 0 0\nvt 0.1 1\nvn 0 0.6 0.8\ng top\nf 1/1/1 2/1/1 3/1/1\ng default\nf 1/2/1 3/2/1 4/1/1\n"
    );
    assert_eq!(as_obj(&text), text);
}

#[test]
fn values_follow_their_corners_when_a_polygon_is_cut() {
    let text = "v 0 0 0\nv 2 1 0\nv 4 0 0\nv 2 4 0\nvt 1\nvt 2\nvt 3\nvt 4\nf 1/1 2/2 3/3 4/4\n";
    assert!(as_obj(text).ends_with("vt 2 0\nvt 3 0\nvt 4 0\nvt 1 0\nf 2/1 3/2 4/3\nf 2/1 4/3 1/4\n"));
}

#[test]
fn missing_values_get_defaults_and_a_warning() {
    let text = format!("{SQUARE}vn 1 0 0\nf 1/7/1 2//1 3//1\nf 1 3 4\n");
    assert!(as_obj(&text).ends_with("vn 1 0 0\nvn 0 0 1\nf 1//1 2//1 3//1\nf 1//2 3//2 4//2\n"));
    assert_eq!(load(text).warnings, ["UVs that are missing or not finite were ignored at 1 corners"]);
}

#[test]
fn attributes_can_be_left_out() {
    let mut options = ReadOptions::default();
    options.attributes = false;
    let text = format!("mtllib gone.mtl\n{SQUARE}vt 0 0\no a\nusemtl b\nf 1/1 2/1 3/1\n");
    let loaded = read_from(text.as_bytes(), &options).unwrap();
    assert!(
        saved_text(&loaded.mesh, Format::Obj).ends_with("v 0 1 0\nf 1 2 3\n") && loaded.warnings.is_empty()
    );
}

#[test]
fn ply_carries_colours_normals_and_uvs_and_repeats_points_on_seams() {
    let points = "v 0 0 0 1 0 0\nv 1 0 0 0 0.2 0\nv 1 1 0 0 0 1\nv 0 1 0 1 1 1\n";
    let values = "vt 0 0\nvt 0.5 1\nvn 0 0 1\nf 1/1/1 2/1/1 3/1/1\n";
    let mesh = load(format!("{points}{values}f 1/2/1 3/1/1 4/2/1\n")).mesh;
    for ascii in [false, true] {
        assert_eq!(
            as_obj(saved(&mesh, (Format::Ply, ascii))),
            format!("{points}v 0 0 0 1 0 0\n{values}f 5/2/1 3/1/1 4/2/1\n")
        );
    }
}

#[test]
fn face_colours_and_corner_uvs_are_read() {
    let points = SQUARE.replace("v ", "");
    let painted =
        "v 0 0 0 1 0 0\nv 1 0 0 1 0 0\nv 1 1 0 1 0 0\nv 0 1 0 0 0 1\nv 0 0 0 0 0 1\nv 1 1 0 0 0 1\n";
    let off = format!("OFF\n4 2 0\n{points}3 0 1 2 255 0 0\n3 0 2 3 0 0 255\n");
    assert_eq!(as_obj(off), format!("{painted}f 1 2 3\nf 5 6 4\n"));
    let ply = format!(
        "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\nelement face 2\n\
         property list uchar int vertex_indices\nproperty list uchar float texcoord\nproperty uchar red\n\
         property uchar green\nproperty uchar blue\nend_header\n{points}3 0 1 2 6 0 0 0 0 1 1 255 0 0\n3 0 2 3 0 0 0 255\n"
    );
    assert_eq!(as_obj(ply), format!("{painted}vt 0 0\nvt 1 1\nf 1/1 2/1 3/2\nf 5/1 6/1 4/1\n"));
}

#[test]
fn materials_and_textures_resolve_from_the_folder_of_the_output() {
    let folder = tempfile::tempdir().unwrap();
    let obj = format!("mtllib my looks.mtl\n{SQUARE}vt 0 0\nusemtl Oak #2\nf 1/1 2/1 3/1 4/1\n");
    let mtl = "\u{feff}newmtl unused\rmap_Kd gone.png\rnewmtl Oak #2\rKd 0,5 # grey\rTr 0.25\rNs 10\r\
        map_Kd maps\\oak grain.png\rbump -bm 2 -s 1 2 C:\\art\\dents.png\rmap_Ks lost.png\r";
    put(
        folder.path(),
        &[
            ("in/a.obj", &obj),
            ("in/my looks.mtl", mtl),
            ("in/maps/oak grain.png", ""),
            ("in/dents.png", ""),
            ("out/_", ""),
        ],
    );
    let loaded = open(folder.path().join("in/a.obj"));
    assert_eq!(loaded.warnings, ["the texture \"lost.png\" was not found"]);

    let at = |name: &str| folder.path().join("out").join(name);
    assert!(write(&loaded.mesh, at("b.obj")).unwrap().warnings.is_empty());
    let expected = "newmtl Oak #2\nKd 0.5 0.5 0.5\nd 0.75\nTr 0.25\nNs 10\nbump -bm 2 -s 1 2 ../in/dents.png\n\
        map_Ks ../in/lost.png\nmap_Kd ../in/maps/oak grain.png\n";
    assert_eq!(fs::read_to_string(at("b.mtl")).unwrap().split_once("\n\n").unwrap().1, expected);

    write(&open(at("b.obj")).mesh, at("c.ply")).unwrap();
    write(&open(at("c.ply")).mesh, at("d.obj")).unwrap();
    assert!(fs::read_to_string(at("d.mtl")).unwrap().ends_with("map_Kd ../in/maps/oak grain.png\n"));

    let warnings = write(&loaded.mesh, at("e.stl")).unwrap().warnings;
    assert_eq!(warnings, ["dropped UVs and materials, which STL cannot hold"]);
}

#[test]
fn namesakes_stay_apart_and_no_material_leaks_onto_plain_faces() {
    let folder = tempfile::tempdir().unwrap();
    let painted = |colour: &str| {
        let obj = format!("mtllib a.mtl\n{SQUARE}usemtl paint\nf 1 2 3\n");
        put(folder.path(), &[("a.obj", &obj), ("a.mtl", &format!("newmtl paint\nKd {colour}\n"))]);
        open(folder.path().join("a.obj")).mesh
    };
    let parts =
        [painted("1 0 0"), painted("0 0 1"), painted("1 0 0"), load(format!("{SQUARE}f 1 2 3\n")).mesh];
    let (mut options, mut bytes) = (WriteOptions::new(Format::Obj), Vec::new());
    options.path = Some(folder.path().join("out.obj"));
    let side_files = write_parts_to(&parts, &mut bytes, &options).unwrap().side_files;
    let library = |_: &Path| tobj::load_mtl_buf(&mut &side_files[0].1[..]);
    let (models, materials) =
        tobj::load_obj_buf(&mut &bytes[..], &tobj::LoadOptions::default(), library).unwrap();
    let materials = materials.unwrap();
    let colours: Vec<_> =
        models.iter().map(|model| materials[model.mesh.material_id.unwrap()].diffuse.unwrap()).collect();
    assert_eq!(
        (colours, materials.len()),
        (vec![[1.0, 0.0, 0.0], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0], [0.8; 3]], 3)
    );
}

#[test]
fn names_stay_on_their_line() {
    let text = as_obj([SQUARE.as_bytes(), b"g Geh\xe4use\x1b[2J\x85v 9 9 9\\\nf 1 2 3\n"].concat());
    assert!(text.ends_with("g Gehäuse_[2J_v 9 9 9\\_\nf 1 2 3\n"), "{text}");
}

#[test]
fn a_missing_library_is_one_warning() {
    let loaded = load(format!("mtllib no such.mtl\n{SQUARE}usemtl steel\nf 1 2 3\n"));
    assert_eq!(loaded.warnings, ["the material library \"no such.mtl\" was not found"]);
}

#[test]
fn a_library_past_its_limit_is_an_error_with_a_way_out() {
    let scratch = Scratch::new();
    fs::write(scratch.path("a.obj"), format!("mtllib big.mtl\n{SQUARE}usemtl steel\nf 1 2 3\n")).unwrap();
    fs::File::create(scratch.path("big.mtl")).unwrap().set_len((64 << 20) + 1).unwrap();
    let error = read(scratch.path("a.obj"), &ReadOptions::default()).unwrap_err();
    assert_eq!(error.kind(), meshbool::ReadErrorKind::TooLarge);
    scratch
        .refuses("meshbool convert a.obj -o b.obj", &["a.obj", "\"big.mtl\"", "64 MiB", "--no-attributes"]);
    scratch.run("meshbool convert a.obj -o b.obj --no-attributes");
    assert_eq!(scratch.mesh("b.obj").triangles(), [[0, 1, 2]]);
}
