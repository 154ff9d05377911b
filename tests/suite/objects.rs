//! Which nodes form an object, and operations on each object of a scene.

use meshbool::Operation::{Difference, Intersection, Union};
use meshbool::{Error, Format, Mesh, Options, Precision, Scene, SceneError, Transform, Trim, inspect};
use serde_json::{Value, json};

use crate::gltf::{add_floats, cube_file, push};
use crate::gltf_scenes::{crates, json_of, scene_of};
use crate::scenes::{assert_objects, load, load_scene, save_scene};
use crate::shapes::{corners, cube, cuboid, inside_out, obj_text, open_box, soup, sphere};
use crate::threemf::model_of;

/// A file with a named node for each mesh.
fn file_of(nodes: &[(&str, &Mesh)]) -> Value {
    let mut file = cube_file();
    (file["nodes"], file["scenes"]) = (json!([]), json!([{ "nodes": Vec::from_iter(0..nodes.len()) }]));
    for (name, mesh) in nodes {
        let positions = add_floats(&mut file, &corners(mesh).concat());
        let mesh =
            push(&mut file["meshes"], json!({ "primitives": [{ "attributes": { "POSITION": positions } }] }));
        push(&mut file["nodes"], json!({ "name": name, "mesh": mesh }));
    }
    file
}

/// The bottom of a cube, and its other sides.
fn pieces() -> [Mesh; 2] {
    let faces = corners(&cube(0.0, 2.0));
    [soup(faces[..2].to_vec()), soup(faces[2..].to_vec())]
}

#[test]
fn only_the_object_that_is_cut_gets_a_mesh_of_its_own() {
    let (file, bite) = (crates(), cuboid([4.0, -1.0, 1.0], [9.0; 3]));
    let mut scene = scene_of(&file);
    let outcome = scene.boolean_each(Difference, &[bite], &Options::default()).unwrap();
    assert_eq!((outcome.mesh.volume(), outcome.warnings), (8.0, vec![]));
    assert_objects(&scene, &[("crate #1", 1.0), ("crate #2", 7.0)]);
    let (written, mut expected) = (json_of(&scene), file["nodes"].clone());
    expected[2]["mesh"] = 1.into();
    assert_eq!((&written["nodes"], &written["meshes"][1]["name"]), (&expected, &json!("box")));
    assert_eq!(written["materials"].as_array().unwrap().len(), 1);
}

#[test]
fn a_result_is_valid_in_the_numbers_of_its_own_mesh() {
    let mut file = file_of(&[("ball", &sphere(1.0, 8))]);
    file["nodes"][0]["rotation"] = json!([0.1, 0.2, 0.3, 0.9]);
    file["nodes"][0]["translation"] = json!([1e6, 0, 0]);
    let (mut scene, mut options) = (scene_of(&file).fitted_to(Format::Glb).unwrap(), Options::default());
    options.precision = Precision::F32;
    let tool = sphere(1.0, 7).transformed(&Transform::translate([1e6, 0.01, 0.02])).unwrap();
    let volume = scene.boolean_each(Difference, &[tool], &options).unwrap().mesh.volume();
    let back = load(&save_scene(&scene, Format::Glb).0).unwrap().mesh;
    assert!(inspect(&back).valid);
    assert!(volume > 0.0 && (back.volume() - volume).abs() < 1e-8);
}

#[test]
fn an_open_object_is_an_error_only_if_a_tool_meets_it() {
    let mut file = file_of(&[("room", &open_box(-9.0, 9.0)), ("block", &cube(20.0, 22.0))]);
    file["nodes"][0]["translation"] = json!([0, 0, -100]);
    let mut scene = scene_of(&file);
    scene.boolean_each(Difference, &[cube(21.0, 23.0)], &Options::default()).unwrap();
    assert_eq!(scene.clone().into_objects().unwrap()[1].1.volume(), 7.0);
    let door = cuboid([8.0, 0.0, -101.0], [10.0, 1.0, -99.0]);
    match scene.boolean_each(Difference, std::slice::from_ref(&door), &Options::default()) {
        Err(SceneError::Engine { object, error: Error::Open { near, .. }, .. }) => {
            assert!(object == "room" && near[2] < -90.0)
        }
        other => panic!("{other:?}"),
    }
    let before = scene.triangle_count();
    scene.trim_each(&[door], Trim::default(), &Options::default()).unwrap();
    assert!(scene.triangle_count() > before);
}

#[test]
fn an_intersection_keeps_what_is_inside_cuts_what_crosses_and_drops_the_rest() {
    let file =
        file_of(&[("in", &open_box(1.0, 2.0)), ("across", &cube(4.0, 6.0)), ("out", &open_box(8.0, 9.0))]);
    let mut scene = scene_of(&file);
    let outcome = scene.boolean_each(Intersection, &[cube(0.0, 5.0)], &Options::default()).unwrap();
    assert_eq!(outcome.warnings[0].message, "nothing is left of 1 of its 3 objects");
    let objects = scene.into_objects().unwrap();
    assert_eq!((objects.len(), objects[0].1.triangles().len(), objects[1].1.volume()), (2, 10, 1.0));
}

#[test]
fn a_tool_that_changes_nothing_is_warned_of() {
    let outcome =
        scene_of(&crates()).boolean_each(Difference, &[cube(-1.0, 0.0)], &Options::default()).unwrap();
    assert_eq!(outcome.warnings[0].message, "none of its objects is changed");
}

#[test]
fn a_shared_mesh_is_repaired_once() {
    let mut file = file_of(&[("cup", &open_box(0.0, 1.0)), ("cup", &cube(0.0, 1.0))]);
    file["nodes"][1] = json!({ "name": "mug", "mesh": 1, "translation": [3, 0, 0] });
    let (mut scene, mut options) = (scene_of(&file), Options::default());
    options.repair = true;
    scene.boolean_each(Union, &[], &options).unwrap();
    assert_objects(&scene, &[("cup", 1.0), ("mug", 1.0)]);
    assert_eq!(json_of(&scene)["meshes"].as_array().unwrap().len(), 1);
}

#[test]
fn nodes_that_share_a_surface_are_one_object_and_keep_their_own_faces() {
    let [bottom, rest] = pieces();
    let file = file_of(&[
        ("bottom", &bottom),
        ("rest", &rest),
        ("void", &inside_out(&cube(1.25, 1.75))),
        ("apart", &cube(2.0, 3.0)),
    ]);
    let mut scene = scene_of(&file);
    assert_objects(&scene, &[("bottom", 7.875), ("apart", 1.0)]);
    let (package, warnings) = save_scene(&scene, Format::ThreeMf);
    assert!(
        !warnings.concat().contains("manifold") && model_of(&package).matches("type=\"model\"").count() == 2
    );

    scene.boolean_each(Difference, &[cube(-1.0, 1.0)], &Options::default()).unwrap();
    assert_objects(&scene, &[("bottom", 6.875), ("apart", 1.0)]);
    let names = |json: &Value| {
        Vec::from_iter(
            (0..5).map(|node| (json["nodes"][node]["name"].clone(), json["nodes"][node]["mesh"].is_u64())),
        )
    };
    assert_eq!(names(&json_of(&scene)), names(&file));
}

#[test]
fn the_groups_of_a_mesh_are_objects() {
    let text = obj_text(&crate::shapes::joined(&[cube(0.0, 2.0), cube(1.0, 4.0)]), |x| x.to_string());
    let mut lines: Vec<_> = text.lines().collect();
    lines.insert(lines.len() - 24, "o frame");
    lines.insert(lines.len() - 12, "o bolt");
    let scene = Scene::from(load(lines.join("\n").as_bytes()).unwrap().mesh);
    for format in [Format::ThreeMf, Format::Glb, Format::Obj] {
        assert_objects(&load_scene(&save_scene(&scene, format).0), &[("frame", 8.0), ("bolt", 27.0)]);
    }
}

#[test]
fn namesakes_are_told_apart_by_their_parents() {
    let mut file = cube_file();
    file["scenes"][0]["nodes"] = json!([0, 1]);
    let bolt = json!({ "name": "bolt", "mesh": 0 });
    file["nodes"] =
        json!([{ "name": "arm", "children": [2] }, { "name": "leg", "children": [3, 4] }, bolt, bolt, bolt]);
    assert_objects(&scene_of(&file), &[("arm/bolt", 1.0), ("leg/bolt #1", 1.0), ("leg/bolt #2", 1.0)]);
}
