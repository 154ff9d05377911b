//! Where meshbool has its own reader, it must agree with the usual crate on generated files. Where the crate
//! reads, the code around it must keep chunks, rows and materials in order.

use std::fmt::Write as _;
use std::io::Cursor;

use fastrand::Rng;
use meshbool::{Format, Mesh, Place, ReadOptions, read_from};
use ply_rs::ply::{DefaultElement, Property};

use crate::formats::{corners, load, saved, saved_text, with_threads};

/// A number in one of the notations that exporters use.
fn number(random: &mut Rng) -> String {
    let value = (random.f64() - 0.5) * 10_f64.powi(random.i32(-6..7));
    let places = random.usize(1..22);
    match random.u8(..6) {
        0 => format!("{value}"),
        1 => format!("{value:.places$}"),
        2 => format!("{value:.places$e}"),
        3 => format!("{value:+.6E}"),
        4 => format!("{}", value as f32),
        _ => random.i16(..).to_string(),
    }
}

fn blank(random: &mut Rng) -> &'static str {
    [" ", " ", " ", "  ", "\t"][random.usize(..5)]
}

fn numbers(random: &mut Rng, count: usize) -> String {
    (0..count).map(|_| number(random)).collect::<Vec<_>>().join(blank(random))
}

fn with_line_endings(random: &mut Rng, text: &str) -> String {
    text.replace('\n', if random.bool() { "\r\n" } else { "\n" })
}

fn stl_io_corners(bytes: &[u8]) -> Vec<[f32; 3]> {
    let mut file = Cursor::new(bytes);
    stl_io::create_stl_reader(&mut file)
        .unwrap()
        .flat_map(|facet| facet.unwrap().vertices.map(|v| v.0))
        .collect()
}

#[test]
fn text_stl_agrees_with_stl_io() {
    let random = &mut Rng::with_seed(1);
    for _ in 0..50 {
        let points: Vec<_> = (0..20).map(|_| numbers(random, 3)).collect();
        let mut text = "solid generated\n".to_owned();
        for _ in 0..random.usize(1..40) {
            writeln!(text, "{}facet normal {}\nouter loop", blank(random), numbers(random, 3)).unwrap();
            for _ in 0..3 {
                writeln!(text, "vertex{}{}", blank(random), points[random.usize(..20)]).unwrap();
            }
            text += if random.bool() { "endloop\nendfacet\n" } else { " endloop \n\nendfacet\n" };
        }
        let text = with_line_endings(random, &(text + "endsolid generated\n"));
        let ours: Vec<_> = corners(&load(&text).mesh).iter().map(|point| point.map(|x| x as f32)).collect();
        assert_eq!(ours, stl_io_corners(text.as_bytes()), "{text}");
    }
}

/// The position, UV and normal at every corner, as tobj reads them.
fn tobj_corners(text: &str) -> [Vec<Vec<f64>>; 3] {
    let no_library = |_: &_| Err(tobj::LoadError::OpenFileFailed);
    let (models, _) = tobj::load_obj_buf(&mut text.as_bytes(), &Default::default(), no_library).unwrap();
    let mut found = <[Vec<_>; 3]>::default();
    for mesh in models.into_iter().map(|model| model.mesh) {
        let lists = [
            (mesh.positions, mesh.indices, 3),
            (mesh.texcoords, mesh.texcoord_indices, 2),
            (mesh.normals, mesh.normal_indices, 3),
        ];
        for (found, (values, indices, width)) in found.iter_mut().zip(lists) {
            found.extend(indices.iter().map(|&index| values[index as usize * width..][..width].to_vec()));
        }
    }
    found
}

#[test]
fn obj_agrees_with_tobj() {
    let random = &mut Rng::with_seed(2);
    // The last file is long enough to be parsed in parallel chunks.
    for (file, faces) in [30; 40].into_iter().chain([6000]).enumerate() {
        let (has_uvs, has_normals, mut text) = (file & 1 != 0, file & 2 != 0, String::new());
        for count in 1..=faces {
            for (keyword, width, is_used) in [("v", 3, true), ("vt", 2, has_uvs), ("vn", 3, has_normals)] {
                if is_used {
                    writeln!(text, "{keyword}{}{}", blank(random), numbers(random, width)).unwrap();
                }
            }
            text += ["f", "f", "\nf", "# note\nf", "s off\nf", "g side\nf"][random.usize(..6)];
            for _ in 0..3 {
                let [v, vt, vn] = [(); 3]
                    .map(|()| random.i32(1..=count) * if file & 4 != 0 && random.bool() { -1 } else { 1 });
                text += blank(random);
                text += &match (has_uvs, has_normals) {
                    (false, false) => format!("{v}"),
                    (true, false) => format!("{v}/{vt}"),
                    (false, true) => format!("{v}//{vn}"),
                    (true, true) => format!("{v}/{vt}/{vn}"),
                };
            }
            text += "\n";
        }
        let text = with_line_endings(random, &text);
        let (mesh, expected) = (with_threads(2, || load(&text).mesh), tobj_corners(&text));
        assert_eq!(expected[0], corners(&mesh), "file {file}");
        // The API shows UVs and normals only through a written file.
        assert_eq!(expected, tobj_corners(&saved_text(&mesh, Format::Obj)), "file {file}");
    }
}

/// Each PLY scalar type, and a function that encodes a number as that type, most significant byte first.
type PlyType = (&'static str, fn(f64) -> Vec<u8>);
const PLY_TYPES: [PlyType; 8] = [
    ("char", |x| (x as i8).to_be_bytes().into()),
    ("uchar", |x| (x as u8).to_be_bytes().into()),
    ("short", |x| (x as i16).to_be_bytes().into()),
    ("ushort", |x| (x as u16).to_be_bytes().into()),
    ("int", |x| (x as i32).to_be_bytes().into()),
    ("uint", |x| (x as u32).to_be_bytes().into()),
    ("float", |x| (x as f32).to_be_bytes().into()),
    ("double", |x| x.to_be_bytes().into()),
];

#[test]
fn text_ply_agrees_with_ply_rs() {
    let random = &mut Rng::with_seed(3);
    for _ in 0..50 {
        let (points, faces) = (random.usize(1..30), random.usize(1..30));
        let mut names = ["x", "y", "z", "quality"];
        random.shuffle(&mut names);
        let mut text = format!("ply\nformat ascii 1.0\nelement vertex {points}\n");
        names.iter().for_each(|name| writeln!(text, "property double {name}").unwrap());
        writeln!(text, "element face {faces}\nproperty list uchar short marks").unwrap();
        text += "property list uchar int vertex_indices\nend_header\n";
        (0..points).for_each(|_| writeln!(text, "{}", numbers(random, 4)).unwrap());
        for _ in 0..faces {
            let ([a, b, c], marks) = ([(); 3].map(|()| random.usize(..points)), random.usize(..4));
            writeln!(text, "{marks}{} 3 {a}{}{b} {c}", " -7".repeat(marks), blank(random)).unwrap();
        }
        let text = with_line_endings(random, &text);
        let mesh = load(&text).mesh;
        let rows =
            ply_rs::parser::Parser::<DefaultElement>::new().read_ply(&mut text.as_bytes()).unwrap().payload;
        let expected = rows["vertex"].iter().map(|row| ["x", "y", "z"].map(|axis| row[axis].clone()));
        assert!(expected.eq(mesh.points().iter().map(|point| point.map(Property::Double))), "{text}");
        let ours = mesh.triangles().iter().map(|face| Property::ListInt(face.map(u32::cast_signed).into()));
        assert!(rows["face"].iter().map(|row| row["vertex_indices"].clone()).eq(ours), "{text}");
    }
}

/// The rows have many lengths, so the reader's assumption of a triangle fails at many positions.
#[test]
fn binary_ply_of_any_types_gives_the_numbers_that_were_encoded() {
    let random = &mut Rng::with_seed(4);
    for _ in 0..200 {
        let (big_endian, extras) = (random.bool(), random.usize(..30));
        let [x, y, z, extra, length, index] = [(); 6].map(|()| PLY_TYPES[random.usize(..8)]);
        let order = if big_endian { "big" } else { "little" };
        let mut header = format!("ply\nformat binary_{order}_endian 1.0\nelement vertex 9\n");
        (0..extras).for_each(|at| writeln!(header, "property {} extra{at}", extra.0).unwrap());
        writeln!(header, "property {} x\nproperty {} y\nproperty {} z\nelement face 5", x.0, y.0, z.0)
            .unwrap();
        writeln!(header, "property list {} {} marks", length.0, extra.0).unwrap();
        writeln!(header, "property list {} {} vertex_indices\nend_header", length.0, index.0).unwrap();

        let points = [(); 9].map(|()| [(); 3].map(|()| f64::from(random.u8(..128))));
        let triangles = [(); 5].map(|()| [(); 3].map(|()| random.u32(..9)));
        let mut file = header.into_bytes();
        let mut put = |(_, encode): PlyType, value: f64| match big_endian {
            true => file.extend(encode(value)),
            false => file.extend(encode(value).iter().rev()),
        };
        for point in points {
            (0..extras).for_each(|_| put(extra, 1.0));
            [x, y, z].into_iter().zip(point).for_each(|(kind, value)| put(kind, value));
        }
        for triangle in triangles {
            let marks = random.u8(..30);
            put(length, marks.into());
            (0..marks).for_each(|_| put(extra, 2.0));
            put(length, 3.0);
            triangle.into_iter().for_each(|corner| put(index, corner.into()));
        }
        let mesh = load(&file).mesh;
        assert_eq!((mesh.points(), mesh.triangles()), (&points[..], &triangles[..]));

        let last_number = file.len() - index.1(0.0).len();
        let error = read_from(&file[..file.len() - 1], &ReadOptions::default()).unwrap_err();
        assert_eq!(error.place(), Some(Place::Byte(last_number as u64)));
    }
}

#[test]
fn binary_stl_in_chunks_matches_stl_io_on_the_whole_file() {
    let random = &mut Rng::with_seed(5);
    let points: Vec<_> = (0..5000).map(|_| [(); 3].map(|()| f64::from(random.f32()))).collect();
    for count in [1, 1023, 1024, 1025, 32_768, 40_001] {
        let triangles = (0..count).map(|_| [(); 3].map(|()| random.u32(..5000))).collect();
        let mesh = Mesh::new(points.clone(), triangles).unwrap();
        let mut file = with_threads(3, || saved(&mesh, (Format::Stl, false)));
        assert!(stl_io_corners(&file).iter().map(|point| point.map(f64::from)).eq(corners(&mesh)));
        let expected = stl_io::read_stl(&mut Cursor::new(&file)).unwrap();
        for threads in [1, 3] {
            let read = with_threads(threads, || load(&file).mesh);
            assert!(read.points().iter().copied().eq(expected.vertices.iter().map(|v| v.0.map(f64::from))));
            let indices = read.triangles().iter().map(|face| face.map(|index| index as usize));
            assert!(indices.eq(expected.faces.iter().map(|face| face.vertices)));
        }
        let last_corner = file.len() - 14;
        file[last_corner..][..4].copy_from_slice(&f32::INFINITY.to_le_bytes());
        let error = with_threads(3, || read_from(&file[..], &ReadOptions::default()).unwrap_err());
        assert_eq!(error.place(), Some(Place::Byte(last_corner as u64)));
    }
}

#[test]
fn a_statement_that_tobj_would_refuse_is_kept_and_spoils_no_other() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    let cases = [
        ("Kd spectral a.rfl\nillum 2.0\nNs", "Kd spectral a.rfl\nillum 2.0\nNs"),
        ("Kd 0.1 0.2", "Kd 0.1 0.2"),
        ("Kd\nmap_Kd", "Kd\nmap_Kd"),
        ("KD 1 0 0\nkd 0,25\nd -halo 0.5\nKs 1 2", "Kd 0.25 0.25 0.25\nd 1\nKs 1 2"),
        ("TR 0.5\nMAP_KD a b.png", "Kd 1 1 1\nd 0.5\nTR 0.5\nmap_Kd a b.png"),
    ];
    let (mut obj, mut mtl) = ("mtllib in.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\n".to_owned(), String::new());
    let mut expected = "# written by meshbool\n".to_owned();
    for (number, (given, written)) in cases.iter().enumerate() {
        writeln!(obj, "usemtl m{number}\nf 1 2 3").unwrap();
        mtl = format!("newmtl m{number}\n{given}\n{mtl}newmtl m{number}\nKd 0 1 0\n");
        writeln!(expected, "\nnewmtl m{number}\n{written}").unwrap();
    }
    for (name, text) in [("in.obj", &*obj), ("in.mtl", &mtl), ("a b.png", "")] {
        std::fs::write(at(name), text).unwrap();
    }
    let loaded = meshbool::read(at("in.obj"), &ReadOptions::default()).unwrap();
    meshbool::write(&loaded.mesh, at("out.obj")).unwrap();
    assert_eq!((std::fs::read_to_string(at("out.mtl")).unwrap(), loaded.warnings), (expected, vec![]));
}
