//! UVs, normals, colours and materials through the operations, from OBJ text to OBJ text.

use std::array::from_fn;
use std::collections::BTreeSet;
use std::fmt::Write;

use meshbool::Operation::{Difference, Intersection, Union, Xor};
use meshbool::{Format, Mesh, Options, Side, Transform, Trim, cut_by_surface, query, thicken, trim};

use super::{Point, Triangle, options, single, solve};
use crate::cli::Scratch;
use crate::formats::{load, saved_text};
use crate::shapes::{corners, cube, cuboid, height_field, open_box, sphere};

/// The unit normal.
fn facing([a, b, c]: Triangle) -> Point {
    let across = |i: usize, j: usize| (b[i] - a[i]) * (c[j] - a[j]) - (b[j] - a[j]) * (c[i] - a[i]);
    let normal = [across(1, 2), across(2, 0), across(0, 1)];
    normal.map(|x| x / normal.iter().map(|x| x * x).sum::<f64>().sqrt())
}

/// The UV and the colour that a material has at a point: linear, and different for each material.
fn paint(material: &str, [x, y, z]: Point) -> ([f64; 2], Point) {
    let shift = f64::from(material.as_bytes()[0] - b'a') / 100.0;
    let uv = [shift + 0.1 * x + 0.03 * z, 0.2 * y - shift * z];
    (uv, [x + y, y - z, z].map(|along| 0.4 + shift + along / 50.0))
}

/// OBJ text with one material and group, its paint, and the normals of the faces.
fn painted_text(mesh: &Mesh, material: &str) -> String {
    let mut text = format!("g {material}\nusemtl {material}\n");
    for face in corners(mesh) {
        for point @ [x, y, z] in face {
            let ([u, v], [red, green, blue]) = paint(material, point);
            writeln!(text, "v {x} {y} {z} {red} {green} {blue}\nvt {u} {v}").unwrap();
        }
        let [x, y, z] = facing(face);
        writeln!(text, "vn {x} {y} {z}\nf -3/-3/-1 -2/-2/-1 -1/-1/-1").unwrap();
    }
    text
}

fn painted(mesh: &Mesh, material: &str) -> Mesh {
    load(painted_text(mesh, material)).mesh
}

struct Face {
    material: String,
    group: String,
    points: Triangle,
    colours: [Vec<f64>; 3],
    uvs: [Vec<f64>; 3],
    normals: [Vec<f64>; 3],
}

/// The faces as they are written to an OBJ file. What a corner lacks is empty.
fn faces(mesh: &Mesh) -> Vec<Face> {
    let mut lists: [Vec<Vec<f64>>; 3] = Default::default();
    let (mut material, mut group, mut faces) = (String::new(), String::new(), Vec::new());
    for line in saved_text(mesh, Format::Obj).lines() {
        let (keyword, rest) = line.split_once(' ').unwrap();
        if let Some(list) = ["v", "vt", "vn"].iter().position(|&known| known == keyword) {
            lists[list].push(rest.split(' ').map(|number| number.parse().unwrap()).collect());
        }
        let values = |list: usize| -> [Vec<f64>; 3] {
            from_fn(|corner| {
                let index = rest.split(' ').nth(corner).unwrap().split('/').nth(list).unwrap_or_default();
                index.parse().map_or(Vec::new(), |index: usize| lists[list][index - 1].clone())
            })
        };
        match keyword {
            "usemtl" => material = rest.into(),
            "g" => group = rest.into(),
            "f" => faces.push(Face {
                material: material.clone(),
                group: group.clone(),
                points: values(0).map(|vertex| from_fn(|axis| vertex[axis])),
                colours: values(0).map(|vertex| vertex[3..].to_vec()),
                uvs: values(1),
                normals: values(2),
            }),
            _ => {}
        }
    }
    faces
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], slack: f64) {
    let close = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= slack);
    assert!(close && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

/// Checks the UV and the normal at every corner of the `faces`, and that just these `materials` show.
#[track_caller]
fn assert_painted(faces: &[Face], materials: &[&str]) {
    for face in faces {
        assert_eq!(face.group, face.material);
        for corner in 0..3 {
            assert_close(&face.uvs[corner], &paint(&face.material, face.points[corner]).0, 1e-5);
            assert_close(&face.normals[corner], &facing(face.points), 1e-3);
        }
    }
    let shown: BTreeSet<&str> = faces.iter().map(|face| &*face.material).collect();
    assert_eq!(Vec::from_iter(shown), materials);
}

/// The faces of a valid result, whose attributes no STL has stripped.
#[track_caller]
fn result(operation: meshbool::Operation, operands: &[Mesh], options: &Options) -> Vec<Face> {
    let mesh = meshbool::boolean(operation, operands.to_vec(), options).unwrap().mesh;
    assert!(meshbool::inspect(&mesh).valid);
    faces(&mesh)
}

#[test]
fn linear_uvs_and_outward_normals_are_found_at_every_corner() {
    let tilted = cube(-0.5, 4.0).transformed(&Transform::rotate([10.0, 20.0, 30.0])).unwrap();
    let operands = [painted(&sphere(3.0, 6), "ball"), painted(&tilted, "cube")];
    for operation in [Union, Intersection, Difference, Xor] {
        for options in [Options::default(), single(|_| ())] {
            assert_painted(&result(operation, &operands, &options), &["ball", "cube"]);
        }
    }
}

#[test]
fn linear_colours_are_found_at_every_corner() {
    let body = painted(&cube(0.0, 2.0), "body");
    let tools = [sphere(3.0, 6), cube(1.0, 3.0), cuboid([2.0, 2.0, 1.0], [4.0; 3])];
    let mut all = result(Union, &[painted(&open_box(0.0, 2.0), "body")], &options(|o| o.repair = true));
    all.extend(faces(&query::cut(body.clone(), [1.0, 1.0, 0.0, -1.0], &Options::default()).unwrap().mesh));
    // The lid and the cap are new faces, with no paint to follow.
    all.retain(|face| {
        face.points.iter().any(|p| p[2] < 2.0) && face.points.iter().any(|p| p[0] + p[1] != 1.0)
    });
    for tool in tools {
        let operands = [body.clone(), painted(&tool, "tool")];
        for options in [Options::default(), single(|o| (o.manifold, o.simplify) = (true, true))] {
            all.extend([Union, Difference].into_iter().flat_map(|op| result(op, &operands, &options)));
        }
    }
    for face in all {
        for (colour, point) in face.colours.iter().zip(face.points) {
            assert_close(colour, &paint(&face.material, point).1, 1e-5);
        }
    }
}

#[test]
fn a_cut_shows_the_cutters_material_and_a_shared_face_the_first_operands() {
    let operands = [painted(&cube(0.0, 2.0), "body"), painted(&cube(1.0, 2.0), "tool")];
    for face in result(Difference, &operands, &Options::default()) {
        let in_cut = (0..3).any(|axis| face.points.iter().all(|point| point[axis] == 1.0));
        assert_eq!(face.material, if in_cut { "tool" } else { "body" });
    }
    assert_painted(&result(Union, &operands, &Options::default()), &["body"]);
}

#[test]
fn untouched_corners_keep_their_very_values() {
    let ball = painted(&sphere(3.0, 6), "ball");
    let corners_below = |faces: Vec<Face>| -> BTreeSet<String> {
        let below = faces.iter().filter(|face| face.points.iter().all(|point| point[2] < 1.0));
        below
            .flat_map(|f| (0..3).map(move |i| format!("{:?}", (&f.uvs[i], &f.colours[i], &f.normals[i]))))
            .collect()
    };
    let before = corners_below(faces(&ball));
    let after = corners_below(result(Difference, &[ball, cube(1.0, 4.0)], &Options::default()));
    assert!(!before.is_empty() && before == after);
}

#[test]
fn a_bare_cutter_takes_the_look_of_the_nearest_surface_and_the_normals_of_its_own_faces() {
    let bodies =
        [painted(&cube(0.0, 2.0), "body"), painted(&cuboid([0.0, 0.0, 2.5], [2.0, 2.0, 5.0]), "lid")];
    let both = solve(Union, &bodies, &Options::default()).0.mesh;
    let faces = result(Difference, &[both, cube(1.0, 3.0)], &Options::default());
    let is_cut =
        |face: &&Face| (0..3).any(|axis| face.points.iter().all(|at| at[axis] == 1.0 || at[axis] == 3.0));
    assert_eq!(faces.iter().filter(is_cut).count(), 12);
    for face in faces.iter().filter(is_cut) {
        let (owner, top) = if face.points[0][2] > 2.0 { ("lid", [2.5, 5.0]) } else { ("body", [0.0, 2.0]) };
        assert_eq!([&face.material, &face.group], [owner; 2]);
        assert_eq!(face.normals, [facing(face.points); 3]);
        // The paint is linear, so its values on the body lie between those at the body's corners.
        let limits = corners(&cuboid([0.0, 0.0, top[0]], [2.0, 2.0, top[1]])).concat();
        for (uv, axis) in face.uvs.iter().flat_map(|uv| [(uv, 0), (uv, 1)]) {
            let values = || limits.iter().map(|&point| paint(owner, point).0[axis] - uv[axis]);
            assert!(values().any(|x| x < 1e-9) && values().any(|x| x > -1e-9), "{uv:?}");
        }
    }
}

#[test]
fn a_bare_operand_of_a_union_gets_white() {
    let faces = result(Union, &[painted(&cube(0.0, 2.0), "body"), cube(1.0, 3.0)], &Options::default());
    let (body, bare): (Vec<_>, Vec<_>) = faces.into_iter().partition(|face| face.material == "body");
    assert_painted(&body, &["body"]);
    assert!(!bare.is_empty() && bare.iter().all(|face| face.colours == [[1.0; 3]; 3]));
}

#[test]
fn simplify_merges_like_paint_but_not_across_a_material_or_a_seam() {
    let halves = [cuboid([0.0; 3], [1.0, 2.0, 2.0]), cuboid([1.0, 0.0, 0.0], [2.0; 3])];
    let simplified = |second: String| {
        result(Union, &[painted(&halves[0], "left"), load(second).mesh], &options(|o| o.simplify = true))
    };
    let alike = simplified(painted_text(&halves[1], "left"));
    assert_painted(&alike, &["left"]);
    assert_eq!(alike.len(), 12);

    let two_materials = simplified(painted_text(&halves[1], "right"));
    assert_painted(&two_materials, &["left", "right"]);
    assert_eq!(two_materials.len(), 20);

    let seamed = simplified(painted_text(&halves[1], "right").replace("right", "left"));
    assert_eq!(seamed.len(), 20);
    for face in seamed {
        let side = if face.points.iter().any(|point| point[0] == 0.0) { "left" } else { "right" };
        (0..3).for_each(|corner| assert_close(&face.uvs[corner], &paint(side, face.points[corner]).0, 1e-9));
    }
}

#[test]
fn paint_survives_parting_for_a_manifold() {
    let operands = [painted(&cube(0.0, 2.0), "one"), painted(&cuboid([2.0, 2.0, 1.0], [4.0; 3]), "two")];
    assert_painted(&result(Union, &operands, &single(|o| o.manifold = true)), &["one", "two"]);
}

#[test]
fn paint_survives_repair() {
    let faces = result(Union, &[painted(&open_box(0.0, 2.0), "body")], &options(|o| o.repair = true));
    let (lid, rest): (Vec<_>, Vec<_>) = faces.into_iter().partition(|f| f.points.iter().all(|p| p[2] == 2.0));
    assert_painted(&rest, &["body"]);
    assert_eq!(lid.len(), 2);
    assert!(lid.iter().all(|face| face.material == "body"));
}

#[test]
fn a_filled_hole_has_its_own_normals() {
    for face in result(Union, &[painted(&open_box(0.0, 2.0), "body")], &options(|o| o.repair = true)) {
        face.normals.iter().for_each(|normal| assert_close(normal, &facing(face.points), 1e-9));
    }
}

#[test]
fn paint_survives_a_trim_a_cut_by_a_sheet_and_thickening() {
    let (cup, default) = (painted(&open_box(0.0, 2.0), "body"), Options::default());
    let mut capped = Trim::default();
    capped.cap = true;
    let trimmed =
        faces(&trim(cup.clone(), vec![painted(&cube(-1.0, 1.0), "tool")], capped, &default).unwrap().mesh);
    assert_painted(&trimmed, &["body", "tool"]);
    let sheet = painted(&height_field(-1.0, 3.0, 2, |x, _| 0.5 + x / 4.0), "tool");
    let half = cut_by_surface(painted(&cube(0.0, 2.0), "body"), sheet, Side::Above, &default);
    assert_painted(&faces(&half.unwrap().mesh), &["body", "tool"]);
    let thick = faces(&thicken(cup, 0.25, &default).unwrap().mesh);
    thick.iter().for_each(|face| {
        face.normals.iter().for_each(|normal| assert_close(normal, &facing(face.points), 1e-9))
    });
    let given = thick.into_iter().filter(|face| face.points.iter().flatten().all(|x| x % 2.0 == 0.0));
    assert_painted(&given.collect::<Vec<_>>(), &["body"]);
}

#[test]
fn paint_survives_a_cut_by_a_plane() {
    let half = query::cut(painted(&sphere(3.0, 6), "ball"), [1.0, 0.0, 0.0, -0.5], &Options::default());
    let in_cap = |face: &Face| face.points.iter().all(|point| point[0] == 0.5);
    let (cap, rest): (Vec<_>, Vec<_>) = faces(&half.unwrap().mesh).into_iter().partition(in_cap);
    assert_painted(&rest, &["ball"]);
    assert!(!cap.is_empty() && cap.iter().all(|face| face.normals == [[1.0, 0.0, 0.0]; 3]));
}

#[test]
fn materials_that_share_a_name_but_differ_stay_apart() {
    let scratch = Scratch::new();
    for (name, mesh, colour) in [("a", cube(0.0, 2.0), "1 0 0"), ("b", cube(1.0, 3.0), "0 0 1")] {
        let text = format!("mtllib {name}.mtl\n{}", painted_text(&mesh, "paint"));
        std::fs::write(scratch.path(format!("{name}.obj")), text).unwrap();
        std::fs::write(scratch.path(format!("{name}.mtl")), format!("newmtl paint\nKd {colour}\n")).unwrap();
    }
    let library = scratch.run("meshbool difference a.obj b.obj -o out.obj; cat out.mtl").stdout;
    assert!(library.contains("Kd 1 0 0") && library.contains("Kd 0 0 1"), "{library}");
    let materials: BTreeSet<_> = faces(&scratch.mesh("out.obj")).into_iter().map(|f| f.material).collect();
    assert_eq!(materials.len(), 2);
}

#[test]
fn seams_and_hard_edges_leave_the_solid_closed() {
    let (outcome, facts) = solve(Union, &[painted(&cube(0.0, 2.0), "body")], &options(|o| o.strict = true));
    assert_eq!((facts.triangles, facts.vertices, outcome.warnings.len()), (12, 8, 0));
    assert_painted(&faces(&outcome.mesh), &["body"]);
}

#[test]
fn a_point_of_an_offset_has_the_values_of_the_point_that_it_comes_from() {
    for distance in [1.0, -1.0] {
        let outcome =
            meshbool::offset(painted(&cube(0.0, 4.0), "body"), distance, Some(0.05), &Options::default());
        for face in faces(&outcome.unwrap().mesh) {
            let up = facing(face.points);
            for corner in 0..3 {
                let point = face.points[corner];
                let source =
                    from_fn(|i| if distance > 0.0 { point[i].clamp(0.0, 4.0) } else { point[i] + up[i] });
                assert_close(&face.uvs[corner], &paint("body", source).0, 1e-5);
                assert_close(&face.normals[corner], &up, 0.45);
            }
            assert_eq!(face.material, "body");
        }
    }
}

#[test]
fn the_outside_of_a_hollow_keeps_its_values_around_a_drain() {
    let mut settings = meshbool::Hollow::new(1.0);
    settings.drains.push(meshbool::Drain::new([2.0, 2.0, 0.0], 1.0));
    let mut all = faces(
        &meshbool::hollow(painted(&cube(0.0, 4.0), "body"), &settings, &Options::default()).unwrap().mesh,
    );
    all.retain(|face| {
        (0..3).any(|axis| [0.0, 4.0].iter().any(|&side| face.points.iter().all(|p| p[axis] == side)))
    });
    assert!(all.len() > 48);
    assert_painted(&all, &["body"]);
}
