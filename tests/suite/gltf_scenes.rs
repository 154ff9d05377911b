//! The structure of a glTF scene: what its nodes, skins and units mean, and what a GLB keeps of them.

use fastrand::Rng;
use meshbool::{Format, Operation, Options, ReadOptions, Scene, Transform, boolean};
use serde_json::{Value, json};

use crate::gltf::{
    add_floats, add_view, channel, chunks, chunks_of, cube_file, dressed_cube, mesh_of, primitive,
};
use crate::scenes::{assert_objects, assert_refused, bounds, corners, load, load_scene, save, save_scene};
use crate::shapes::{cube, cuboid};

pub fn scene_of(file: &Value) -> Scene {
    load_scene(file.to_string().as_bytes())
}

pub fn json_of(scene: &Scene) -> Value {
    chunks_of(&save_scene(scene, Format::Glb).0).0
}

/// A root with two crates that share a mesh and a name, and an empty node. The second crate is turned and doubled.
pub fn crates() -> Value {
    let mut file = dressed_cube();
    file["nodes"] = json!([
        { "name": "root", "children": [1, 2, 3], "extras": { "level": [1, "a"] } },
        { "name": "crate", "mesh": 0 },
        { "name": "crate", "mesh": 0, "translation": [5, 0, 0], "rotation": [0, 0, 1, 0], "scale": [2, 2, 2] },
        { "name": "socket", "matrix": [0, 1, 0, 0, -1, 0, 0, 0, 0, 0, 1, 0, 1, 2, 3, 1] },
    ]);
    file["meshes"][0]["name"] = "box".into();
    file
}

#[test]
fn hierarchy_names_pivots_extras_and_shared_meshes_are_written_as_they_were_read() {
    let mut file = crates();
    (file["asset"]["copyright"], file["scenes"][0]["name"]) = ("CC0".into(), "yard".into());
    let written = json_of(&scene_of(&file));
    for place in ["/nodes", "/scenes", "/asset/copyright", "/meshes/0/name"] {
        assert_eq!(written.pointer(place), file.pointer(place), "{place}");
    }
    assert_eq!(written["meshes"].as_array().unwrap().len(), 1);
}

#[test]
fn namesakes_stay_two_when_they_are_flattened() {
    let mesh = mesh_of(&crates());
    assert_eq!(
        chunks(&mesh).0["nodes"],
        json!([{ "name": "crate", "mesh": 0 }, { "name": "crate", "mesh": 1 }])
    );
    let obj = String::from_utf8(save(&mesh, Format::Obj).0).unwrap();
    assert!(obj.contains("g crate\n") && obj.contains("g crate_2\n"));
}

#[test]
fn a_transformed_scene_shows_the_transformed_mesh_in_both_formats() {
    let mut rng = Rng::with_seed(15);
    for _ in 0..40 {
        let mut triple =
            |scale: f64| [(); 3].map(|()| scale * (rng.f64() + 0.2) * if rng.bool() { 1.0 } else { -1.0 });
        let (mut file, [x, y, z]) = (crates(), triple(1.0));
        file["nodes"][0]["rotation"] = json!([x, y, z, 0.5]);
        file["nodes"][0]["scale"] = json!(triple(2.0));
        let transform = Transform::scale(triple(2.0)).then(&Transform::rotate(triple(90.0)));
        let transform = transform.then(&Transform::translate(triple(9.0)));
        let expected = mesh_of(&file).transformed(&transform).unwrap();
        for format in [Format::Glb, Format::ThreeMf] {
            let back = load(&save_scene(&scene_of(&file).transformed(&transform), format).0).unwrap().mesh;
            assert!((back.volume() / expected.volume() - 1.0).abs() < 1e-5);
            let is_near = |a: &[f64; 3], b: &[f64; 3]| (0..3).all(|axis| (a[axis] - b[axis]).abs() < 1e-4);
            assert!(expected.points().iter().all(|a| back.points().iter().any(|b| is_near(a, b))));
        }
    }
}

#[test]
fn matched_units_move_pivots_with_their_meshes() {
    let mut options = ReadOptions::default();
    options.units = Some(Format::Stl);
    let mut file = cube_file();
    file["nodes"][0]["translation"] = json!([1, 2, 3]);
    let scene = meshbool::read_scene_from(file.to_string().as_bytes(), &options).unwrap().scene;
    assert_eq!(json_of(&scene)["nodes"], json!([{ "mesh": 0, "translation": [1000.0, -3000.0, 2000.0] }]));
    assert_eq!(bounds(&scene.into_mesh().unwrap()), [[1e3, -4e3, 2e3], [2e3, -3e3, 3e3]]);
}

#[test]
fn gpu_instances_stay_instances_unless_they_are_cut() {
    let mut file = cube_file();
    let shifts = add_floats(&mut file, &[[0.0; 3], [2.0, 0.0, 0.0], [4.0, 0.0, 0.0]]);
    file["nodes"][0]["extensions"]["EXT_mesh_gpu_instancing"]["attributes"]["TRANSLATION"] = shifts.into();
    let mut scene = scene_of(&file);
    assert_eq!(json_of(&scene)["nodes"].as_array().unwrap().len(), 1);
    scene.boolean_each(Operation::Difference, &[cube(-0.5, 0.5)], &Options::default()).unwrap();
    assert_eq!(json_of(&scene)["nodes"][0]["children"], json!([1]));
    let back = load_scene(&save_scene(&scene, Format::Glb).0);
    assert_objects(&back, &[("object 1", 0.875), ("object 2", 1.0), ("object 3", 1.0)]);
}

/// A cube on a node far away. Its bottom follows the first joint, and its top both joints equally.
fn skinned_cube() -> Value {
    let (mut file, points) = (cube_file(), corners(&cube(0.0, 1.0)).concat());
    let weights = Vec::from_iter(points.iter().map(|point| [1.0 - point[2] / 2.0, point[2] / 2.0, 0.0, 0.0]));
    primitive(&mut file)["attributes"]["WEIGHTS_0"] = add_floats(&mut file, &weights).into();
    primitive(&mut file)["attributes"]["JOINTS_0"] =
        add_floats(&mut file, &[[0.0, 1.0, 7.0, 7.0]; 36]).into();
    let unbind = [0.5, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0];
    let binds = add_floats(&mut file, &[unbind; 2]);
    file["accessors"][binds]["type"] = "MAT4".into();
    file["skins"] = json!([{ "joints": [2, 3], "inverseBindMatrices": binds }]);
    file["nodes"] = json!([
        { "children": [1, 2], "scale": [4, 1, 1] },
        { "mesh": 0, "skin": 0, "translation": [100, 0, 0] },
        { "children": [3], "translation": [0, 8, 0] },
        { "translation": [0, 0, 4] },
    ]);
    file
}

#[test]
fn a_skinned_mesh_follows_its_joints_and_not_its_node() {
    for scale in [[1, 1, 1], [-2, 1, 1], [0, 0, 0]] {
        let mut file = skinned_cube();
        file["nodes"][1]["scale"] = json!(scale);
        let converted = load(&save_scene(&scene_of(&file), Format::Glb).0).unwrap().mesh;
        for mesh in [mesh_of(&file), converted] {
            assert_eq!((bounds(&mesh), mesh.volume()), ([[0.0, 8.0, 0.0], [2.0, 9.0, 3.0]], 6.0));
        }
    }
    let mut file = skinned_cube();
    file["skins"][0]["joints"] = json!([2]);
    assert_refused(file.to_string().as_bytes(), "names joint 1, but its skin has 1");
}

#[test]
fn hidden_nodes_and_all_else_that_is_left_out_share_one_warning() {
    let mut file = skinned_cube();
    file["nodes"][3]["children"] = json!([4]);
    let hidden = json!({ "children": [5], "extensions": { "KHR_node_visibility": { "visible": false } } });
    file["nodes"].as_array_mut().unwrap().extend([hidden, json!({ "mesh": 0 })]);
    (file["animations"], file["cameras"]) = (json!([{}]), json!([{}]));
    file["extensionsUsed"] = json!(["KHR_lights_punctual", "KHR_node_visibility"]);
    let loaded = load(file.to_string().as_bytes()).unwrap();
    assert_eq!(loaded.mesh.volume(), 6.0);
    let warning = "its hidden nodes, animations, skins (but not their pose), cameras and lights are left out";
    assert_eq!(loaded.warnings, [warning]);
}

/// The dressed cube with a second set of UVs for an occlusion map, and tangents, which its material needs.
fn lightmapped_cube() -> Value {
    let (mut file, points) = (dressed_cube(), corners(&cube(0.0, 1.0)).concat());
    let lightmap = add_floats(&mut file, &Vec::from_iter(points.iter().map(|p| [p[2] / 2.0, p[0] / 8.0])));
    let tangent = |at: usize| if at < 24 { [1.0, 0.0, 0.0, -1.0] } else { [0.0, 1.0, 0.0, -1.0] };
    let tangents = add_floats(&mut file, &Vec::from_iter((0..36).map(tangent)));
    primitive(&mut file)["attributes"]["TEXCOORD_1"] = lightmap.into();
    primitive(&mut file)["attributes"]["TANGENT"] = tangents.into();
    file["materials"][0]["occlusionTexture"] = json!({ "index": 0, "texCoord": 1 });
    file["materials"][0]["extensions"]["KHR_materials_anisotropy"] = json!({ "anisotropyStrength": 1 });
    file
}

#[test]
fn every_set_of_uvs_and_the_tangents_pass_through_a_boolean() {
    let operands = vec![mesh_of(&lightmapped_cube()), cuboid([0.5, 0.25, 0.75], [2.0; 3])];
    let written = chunks(&boolean(Operation::Difference, operands, &Options::default()).unwrap().mesh);
    assert_eq!(written.0["meshes"][0]["primitives"].as_array().unwrap().len(), 1);
    let material = &written.0["materials"][0];
    assert!(
        material["occlusionTexture"]["texCoord"] == 1
            && material["extensions"]["KHR_materials_anisotropy"].is_object()
    );
    let (normals, tangents) = (channel::<3>(&written, "NORMAL"), channel::<4>(&written, "TANGENT"));
    for (at, (point, uv)) in
        channel::<3>(&written, "POSITION").iter().zip(channel(&written, "TEXCOORD_1")).enumerate()
    {
        let ([x, y, z, sign], normal) = (tangents[at], normals[at]);
        assert!(
            (x * normal[0] + y * normal[1] + z * normal[2]).abs() + (x * x + y * y + z * z - 1.0).abs()
                < 1e-6
        );
        let is_on_the_cube = (0..3).any(|axis| (point[axis] - 0.5) * normal[axis] == 0.5);
        assert!(
            sign.abs() == 1.0 && (!is_on_the_cube || sign == -1.0 && uv == [point[2] / 2.0, point[0] / 8.0])
        );
    }
}

#[test]
fn other_formats_get_the_uvs_at_which_the_colour_texture_is_sampled() {
    let mut file = lightmapped_cube();
    let transform = json!({ "KHR_texture_transform": { "offset": [3, 0], "scale": [2, 8], "texCoord": 1 } });
    file["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"]["extensions"] = transform;
    let (obj, warnings) = save(&mesh_of(&file), Format::Obj);
    let mut uvs: Vec<_> =
        str::from_utf8(&obj).unwrap().lines().filter(|line| line.starts_with("vt")).collect();
    uvs.sort();
    assert_eq!(uvs, ["vt 3 0", "vt 3 1", "vt 4 0", "vt 4 1"]);
    assert!(warnings[0].contains("further sets of UVs, tangents"), "{warnings:?}");
}

#[test]
fn objects_at_different_heights_are_warned_of_in_3mf() {
    let mut file = crates();
    let warns = |file: &Value| save_scene(&scene_of(file), Format::ThreeMf).1.concat().contains("heights");
    assert!(!warns(&file));
    file["nodes"][1]["translation"] = json!([0, 0, 1]);
    assert!(warns(&file));
}

#[test]
fn quantised_parts_are_flush_within_a_step_unless_they_are_voxels() {
    for (side, shells) in [(4000_u16, 1), (100, 2)] {
        let (mut file, points) = (cube_file(), corners(&cube(0.0, side.into())).concat());
        let bytes = Vec::from_iter(points.as_flattened().iter().flat_map(|&x| (x as u16).to_le_bytes()));
        let view = add_view(&mut file, &bytes);
        file["accessors"][0] =
            json!({ "bufferView": view, "componentType": 5123, "count": 36, "type": "VEC3" });
        file["nodes"] = json!([{ "mesh": 0, "children": [1] }, { "mesh": 0, "translation": [f64::from(side) + 0.25, 0, 0] }]);
        let united = boolean(Operation::Union, vec![mesh_of(&file)], &Options::default()).unwrap().mesh;
        assert_eq!(meshbool::inspect(&united).shells, shells);
    }
}
