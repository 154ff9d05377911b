//! Geometry through STL, OBJ, PLY and OFF: round trips, spellings, and other crates as independent readers.

use std::fmt::Write as _;
use std::io::{Cursor, Write as _};

use fastrand::Rng;
use meshbool::{
    Format, Loaded, Mesh, ReadOptions, WriteError, WriteOptions, read_from, write_parts_to, write_to,
};
use ply_rs::ply::{DefaultElement, Property};

use crate::shapes::{cube, sphere};

/// Each format, and whether in its text form.
pub const FORMS: [(Format, bool); 6] = [
    (Format::Stl, false),
    (Format::Stl, true),
    (Format::Obj, true),
    (Format::Ply, false),
    (Format::Ply, true),
    (Format::Off, true),
];

pub fn saved(mesh: &Mesh, (format, ascii): (Format, bool)) -> Vec<u8> {
    let (mut bytes, mut options) = (Vec::new(), WriteOptions::new(format));
    options.ascii = ascii;
    write_to(mesh, &mut bytes, &options).unwrap();
    bytes
}

pub fn saved_text(mesh: &Mesh, format: Format) -> String {
    String::from_utf8(saved(mesh, (format, true))).unwrap()
}

#[track_caller]
pub fn load(bytes: impl AsRef<[u8]>) -> Loaded {
    read_from(bytes.as_ref(), &ReadOptions::default()).unwrap()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn corners(mesh: &Mesh) -> Vec<[f64; 3]> {
    mesh.triangles().as_flattened().iter().map(|&index| mesh.points()[index as usize]).collect()
}

fn rounded(corners: Vec<[f64; 3]>) -> Vec<[f64; 3]> {
    corners.into_iter().map(|point| point.map(|x| f64::from(x as f32))).collect()
}

/// Any triangles over any coordinates up to `largest`.
fn soup(random: &mut Rng, size: u32, largest: f64) -> Mesh {
    let mut coordinate = || match f64::from_bits(random.u64(..)) {
        x if x.abs() <= largest && random.bool() => x,
        _ => f64::from(random.i16(..)) / 100.0,
    };
    let points = (0..size).map(|_| [(); 3].map(|()| coordinate())).collect();
    Mesh::new(points, (0..size).map(|_| [(); 3].map(|()| random.u32(..size))).collect()).unwrap()
}

pub fn with_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

#[test]
fn what_is_written_reads_back_the_same() {
    let mut random = Rng::with_seed(1);
    for (size, form) in (1..40).chain([20_000]).flat_map(|size| FORMS.map(|form| (size, form))) {
        let mesh = soup(&mut random, size, if form.0.holds_f32() { 3e38 } else { f64::MAX });
        let loaded = load(saved(&mesh, form));
        assert_eq!((loaded.format, loaded.warnings.len()), (form.0, 0));
        if form.0.holds_f32() {
            assert_eq!(corners(&loaded.mesh), rounded(corners(&mesh)), "{form:?}");
        } else {
            assert_eq!((loaded.mesh.points(), loaded.mesh.triangles()), (mesh.points(), mesh.triangles()));
        }
    }
}

#[test]
fn an_empty_mesh_is_a_legal_file() {
    let unused_point = Mesh::new(vec![[1.0; 3]], Vec::new()).unwrap();
    for form in FORMS {
        let loaded = load(saved(&unused_point, form));
        assert_eq!((loaded.format, loaded.mesh.points().len(), loaded.warnings.len()), (form.0, 0, 0));
    }
}

#[test]
fn threads_change_no_byte() {
    let mesh = soup(&mut Rng::with_seed(2), 30_000, 1e30);
    for form in FORMS {
        assert!(with_threads(1, || saved(&mesh, form)) == with_threads(3, || saved(&mesh, form)), "{form:?}");
    }
}

#[test]
fn a_file_on_disk_reads_as_its_bytes_do() {
    let (folder, mesh) = (tempfile::tempdir().unwrap(), sphere(1.0, 40));
    for form in FORMS {
        let (path, bytes) = (folder.path().join("misnamed.3mf"), saved(&mesh, form));
        std::fs::write(&path, &bytes).unwrap();
        let loaded = meshbool::read(path, &ReadOptions::default()).unwrap();
        assert_eq!((loaded.format, corners(&loaded.mesh)), (form.0, corners(&load(bytes).mesh)));
    }
}

#[test]
fn stl_is_welded_in_order_of_first_use_with_one_zero() {
    let points = vec![[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0; 3], [-0.0; 3], [0.0, 0.0, 1.0]];
    let mesh = Mesh::new(points, vec![[2, 0, 1], [4, 0, 3]]).unwrap();
    for ascii in [false, true] {
        assert_eq!(load(saved(&mesh, (Format::Stl, ascii))).mesh.triangles(), [[0, 1, 2], [3, 1, 0]]);
    }
}

#[test]
fn a_coordinate_beyond_f32_is_not_written_as_infinity() {
    let error = write_to(&cube(0.0, 1e39), Vec::new(), &WriteOptions::new(Format::Stl)).unwrap_err();
    assert!(matches!(error, WriteError::BeyondF32 { coordinate: 1e39, .. }));
}

#[test]
fn other_crates_read_what_we_write() {
    let mesh = sphere(0.3, 6);
    for ascii in [false, true] {
        let mut file = Cursor::new(saved(&mesh, (Format::Stl, ascii)));
        let facets: Vec<_> = stl_io::create_stl_reader(&mut file).unwrap().map(Result::unwrap).collect();
        let found: Vec<_> =
            facets.iter().flat_map(|facet| facet.vertices).map(|v| v.0.map(f64::from)).collect();
        assert_eq!(found, rounded(corners(&mesh)));
        let outward = |facet: &stl_io::Triangle| {
            (0..3).map(|axis| facet.normal[axis] * facet.vertices[0][axis]).sum::<f32>()
        };
        assert!(facets.iter().all(|facet| (0.25..0.3).contains(&outward(facet))));

        let parser = ply_rs::parser::Parser::<DefaultElement>::new();
        let ply = parser.read_ply(&mut &saved(&mesh, (Format::Ply, ascii))[..]).unwrap().payload;
        assert!(
            ply["vertex"]
                .iter()
                .map(|row| row["y"].clone())
                .eq(mesh.points().iter().map(|p| Property::Double(p[1])))
        );
        let lists =
            mesh.triangles().iter().map(|corners| Property::ListInt(corners.map(|i| i as i32).to_vec()));
        assert!(ply["face"].iter().map(|row| row["vertex_indices"].clone()).eq(lists));
    }
}

#[test]
fn parts_are_objects_that_tobj_finds() {
    let (parts, mut bytes) = ([cube(0.0, 1.0), sphere(0.1, 4)], Vec::new());
    write_parts_to(&parts, &mut bytes, &WriteOptions::new(Format::Obj)).unwrap();
    let no_library = |_: &_| Err(tobj::LoadError::OpenFileFailed);
    let (models, _) = tobj::load_obj_buf(&mut &bytes[..], &tobj::LoadOptions::default(), no_library).unwrap();
    assert_eq!(models.iter().map(|model| &model.name).collect::<Vec<_>>(), ["part_1", "part_2"]);
    for (model, part) in models.iter().zip(&parts) {
        let points = model.mesh.positions.as_chunks::<3>().0;
        assert!(model.mesh.indices.iter().map(|&index| points[index as usize]).eq(corners(part)));
    }
}

#[test]
fn text_reads_the_same_however_it_was_saved() {
    let mesh = cube(-0.25, 1.5);
    for format in [Format::Stl, Format::Obj, Format::Ply, Format::Off] {
        let text = saved_text(&mesh, format);
        let marked = format!("\u{feff}{text}");
        let swaps = [
            ("\n", "\r\n"),
            ("\n", "\r"),
            ("\n", "\r\r\n"),
            ("\n", " \n\n\t"),
            (" ", "\t "),
            (" ", "\u{a0}"),
            (".", ","),
        ];
        let mut files = swaps.map(|(old, new)| text.replace(old, new).into_bytes()).to_vec();
        files.extend(
            [text.to_uppercase(), text.trim_end().into(), format!("{text}\x1a\0\0"), marked.clone()]
                .map(String::into_bytes),
        );
        files.push(marked.encode_utf16().flat_map(u16::to_le_bytes).collect());
        files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        files.push(marked.chars().flat_map(|letter| u32::from(letter).to_le_bytes()).collect());
        files.push(gzip(&gzip(text.as_bytes())));
        for (number, file) in files.iter().enumerate() {
            let loaded = load(file);
            assert_eq!(
                (corners(&loaded.mesh), loaded.warnings),
                (corners(&mesh), vec![]),
                "{format} {number}"
            );
        }
    }
}

#[test]
fn text_stl_may_be_laid_out_in_any_way() {
    let (mesh, text) = (cube(0.0, 1.0), saved_text(&cube(0.0, 1.0), Format::Stl));
    let swaps = [
        ("\n", " "),
        ("endloop\nendfacet", "end loop\nend facet"),
        ("meshbool", "vertex facet 1 2 3"),
        ("meshbool", "padded\0\0\0\0"),
        ("endfacet\nfacet", "endfacet\nendsolid\nsolid next\nfacet"),
        ("normal 0", "normal -1.#IND"),
        ("endsolid meshbool", ""),
    ];
    for (old, new) in swaps {
        assert_eq!(corners(&load(text.replace(old, new)).mesh), corners(&mesh), "{new:?}");
    }
}

#[test]
fn binary_stl_is_read_by_its_records_whatever_its_header_says() {
    let (mesh, clean) = (cube(1.0, 2.0), saved(&cube(1.0, 2.0), (Format::Stl, false)));
    for header in
        ["solid cube\nfacet normal", "ply\nformat", "OFF\n", "AC1032", "v 1 2 3\n", &"\0".repeat(80)]
    {
        for (count, tail) in
            [(12, &b""[..]), (0, b""), (5, b""), (u32::MAX, b""), (12, &[0; 333]), (12, b"endsolid\n")]
        {
            let bytes =
                [format!("{header:80}").as_bytes(), &count.to_le_bytes(), &clean[84..], tail].concat();
            let loaded = read_from(&bytes[..], &ReadOptions::default())
                .unwrap_or_else(|error| panic!("{header:?} {count}: {error}"));
            assert_eq!(
                (corners(&loaded.mesh), loaded.warnings.len()),
                (corners(&mesh), usize::from(count != 12))
            );
        }
    }
}

#[test]
fn big_endian_ply_with_strips_and_foreign_elements() {
    let header = "ply\r\nformat binary_big_endian 1.0\r\nelement note 1\r\nproperty list uchar short a.b\r\n\
        element tristrips 1\r\nproperty list int short vertex_indices\r\nelement vertex 4\r\n\
        property char z\r\nproperty float quality\r\nproperty ushort y\r\nproperty short x\r\nend_header\r\n";
    let strips = [0, 8, 0, 1, 2, 3, -1, 3, 3, 0].map(i16::to_be_bytes).concat();
    let points = [0, 1, 2, 3].map(|i| [255, 9, 9, 9, 9, 1, i, 0, i]).concat();
    let mesh = load([header.as_bytes(), &[10], &[b'\n'; 20], &strips, &points].concat()).mesh;
    assert_eq!((mesh.triangles(), mesh.points()[3]), (&[[0, 1, 2], [2, 1, 3]][..], [3.0, 259.0, -1.0]));
}

#[test]
fn concave_faces_are_cut_along_their_inner_diagonal() {
    let points = "0 0 0\n2 1 0\n4 0 0\n2 4 0\n";
    let ply = "ply\nformat ascii 1.0\nelement vertex 4\nproperty int x\nproperty int y\nproperty int z\n\
        element face 1\nproperty list uchar int vertex_index\nend_header";
    let listed = |keyword| points.lines().map(|line| format!("{keyword} {line}\n")).collect::<String>();
    let mut files = ["OFF4 1 0", "4 1", ply].map(|head| format!("{head}\n{points}4 0 1 2 3\n")).to_vec();
    files.push(format!("f 1 2 \\\r\n3/ 4//\n{}", listed("v")));
    files.push(format!("solid\nfacet\n{}endfacet\nendsolid", listed("vertex")));
    for file in files {
        assert_eq!(load(&file).mesh.triangles(), [[1, 2, 3], [1, 3, 0]], "{file}");
    }
}

/// Long enough to be parsed in stretches, each of which has polygons, labels, UVs and continued lines.
#[test]
fn a_long_obj_reads_the_same_in_stretches() {
    let (mut absolute, mut relative) = (String::new(), String::new());
    for quad in 0..12_000 {
        let [a, b, c, d] = [1, 2, 3, 4].map(|corner| 4 * quad + corner);
        let shared = format!(
            "g g{}\r\nv {quad} 0 0\rv {quad} 2 1 1 0 0\nv {quad} 4 0\r\nv {quad} 2 4\nvt {quad} 0\n",
            quad / 999
        );
        writeln!(absolute, "{shared}f {a}/{} \\\r\n{b} \\ \n{c} {d}", quad + 1).unwrap();
        writeln!(relative, "{shared}f -4/-1 -3 -2 -1").unwrap();
    }
    let whole = with_threads(1, || load(&relative).mesh);
    assert_eq!(whole.triangles().last(), Some(&[47_997, 47_999, 47_996]));
    for (threads, text) in [(2, &absolute), (5, &absolute), (3, &relative)] {
        let mesh = with_threads(threads, || load(text).mesh);
        assert!(saved_text(&mesh, Format::Obj) == saved_text(&whole, Format::Obj));
    }
}

#[test]
fn a_stray_control_byte_does_not_make_text_binary() {
    let mesh = cube(0.0, 1.0);
    let text = format!("# made by \0\x01\n{}", saved_text(&mesh, Format::Obj));
    assert_eq!(load(text).mesh.triangles(), mesh.triangles());
}

#[test]
fn small_and_large_binary_stl_files_have_the_same_records() {
    let large = sphere(1.0, 40);
    let small = Mesh::new(large.points().to_vec(), large.triangles()[..100].to_vec()).unwrap();
    let [large, small] = [large, small].map(|mesh| saved(&mesh, (Format::Stl, false)));
    assert!(large.len() > 100_000 && large[..80] == small[..80] && large[84..].starts_with(&small[84..]));
}
