//! Reading glTF as exporters write it, and what a GLB keeps of it.

use std::fs;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use fastrand::Rng;
use meshbool::{Format, Mesh, ReadOptions};
use serde_json::{Value, json};

use crate::scenes::{
    PNG, assert_refused, bounds, corners, load, mutated, save, signed_volume, survives, touching_cubes,
};
use crate::shapes::cube;

pub fn data_uri(bytes: &[u8]) -> String {
    format!("data:application/octet-stream;base64,{}", STANDARD.encode(bytes))
}

pub fn push(list: &mut Value, item: Value) -> usize {
    *list = list.as_array().into_iter().flatten().cloned().chain([item]).collect();
    list.as_array().unwrap().len() - 1
}

pub fn add_view(file: &mut Value, bytes: &[u8]) -> usize {
    let buffer = push(&mut file["buffers"], json!({ "byteLength": bytes.len(), "uri": data_uri(bytes) }));
    push(&mut file["bufferViews"], json!({ "buffer": buffer, "byteLength": bytes.len() }))
}

pub fn add_floats<const N: usize>(file: &mut Value, elements: &[[f64; N]]) -> usize {
    let bytes: Vec<_> = elements.as_flattened().iter().flat_map(|&x| (x as f32).to_le_bytes()).collect();
    let view = add_view(file, &bytes);
    let json = json!({ "bufferView": view, "componentType": 5126, "count": elements.len(), "type": format!("VEC{N}") });
    push(&mut file["accessors"], json)
}

/// One node with one unindexed primitive of these points.
fn file_of(points: &[[f64; 3]]) -> Value {
    let mut file = json!({
        "asset": { "version": "2.0" },
        "scenes": [{ "nodes": [0] }],
        "nodes": [{ "mesh": 0 }],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 } }] }],
    });
    add_floats(&mut file, points);
    file
}

pub fn cube_file() -> Value {
    file_of(corners(&cube(0.0, 1.0)).as_flattened())
}

pub fn primitive(file: &mut Value) -> &mut Value {
    &mut file["meshes"][0]["primitives"][0]
}

/// A cube whose UVs and colours follow its positions, with one normal a side and a textured material.
pub fn dressed_cube() -> Value {
    let (mut file, points) = (cube_file(), corners(&cube(0.0, 1.0)).concat());
    let side =
        |at: usize| [0, 1, 2].map(|axis| if axis == 2 - at / 12 { [-1.0, 1.0][at / 6 % 2] } else { 0.0 });
    primitive(&mut file)["attributes"] = json!({
        "POSITION": 0,
        "NORMAL": add_floats(&mut file, &Vec::from_iter((0..36).map(side))),
        "TEXCOORD_0": add_floats(&mut file, &Vec::from_iter(points.iter().map(|p| [p[0], p[1] / 4.0]))),
        "COLOR_0": add_floats(&mut file, &Vec::from_iter(points.iter().map(|p| p.map(|x| x / 2.0)))),
    });
    primitive(&mut file)["material"] = 0.into();
    file["nodes"][0]["name"] = "crate \"A\"".into();
    file["materials"] = json!([{
        "name": "wood",
        "pbrMetallicRoughness": { "roughnessFactor": 0.3, "baseColorTexture": { "index": 1 } },
        "extensions": { "KHR_materials_sheen": { "sheenColorTexture": { "index": 0 } } },
    }]);
    file["textures"] = json!([{ "source": 0 }, { "source": 0, "sampler": 0 }]);
    file["samplers"] = json!([{ "wrapS": 33071 }]);
    file["images"] = json!([{ "uri": data_uri(PNG) }]);
    file
}

pub fn mesh_of(file: &Value) -> Mesh {
    load(file.to_string().as_bytes()).unwrap().mesh
}

/// The JSON and the binary chunk of the mesh's GLB.
pub fn chunks(mesh: &Mesh) -> (Value, Vec<u8>) {
    chunks_of(&save(mesh, Format::Glb).0)
}

pub fn chunks_of(bytes: &[u8]) -> (Value, Vec<u8>) {
    let glb = gltf::Glb::from_slice(bytes).unwrap();
    (serde_json::from_slice(&glb.json).unwrap(), glb.bin.unwrap().to_vec())
}

fn view<'a>((json, binary): &'a (Value, Vec<u8>), holder: &Value) -> &'a [u8] {
    let view = &json["bufferViews"][holder["bufferView"].as_u64().unwrap() as usize];
    &binary[view["byteOffset"].as_u64().unwrap() as usize..][..view["byteLength"].as_u64().unwrap() as usize]
}

pub fn channel<const N: usize>(chunks: &(Value, Vec<u8>), name: &str) -> Vec<[f32; N]> {
    let index = chunks.0["meshes"][0]["primitives"][0]["attributes"][name].as_u64().unwrap();
    let bytes = view(chunks, &chunks.0["accessors"][index as usize]);
    Vec::from_iter(bytes.as_chunks().0.iter().map(|&x| f32::from_le_bytes(x))).as_chunks().0.to_vec()
}

#[test]
fn the_default_scene_is_placed_by_its_nodes_and_a_mirrored_solid_faces_outward() {
    let mut file = cube_file();
    file["scene"] = 1.into();
    file["scenes"] = json!([{ "nodes": [2] }, { "nodes": [0] }]);
    file["nodes"] = json!([
        { "children": [1], "matrix": [-1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0.1, 1] },
        { "mesh": 0, "translation": [10, 0, 0], "rotation": [0, 0, 0.707, 0.707], "scale": [2, 3, 1] },
        { "mesh": 0 },
    ]);
    let mesh = mesh_of(&file);
    assert_eq!(bounds(&mesh), [[-10.0, 0.0, 0.1], [-7.0, 2.0, 1.1]]);
    assert!((signed_volume(&mesh) - 6.0).abs() < 1e-12);
}

#[test]
fn strips_and_fans_keep_their_facing() {
    let [a, b, c, d] = [[0.0, 0.0, 3.0], [1.0, 0.0, 3.0], [1.0, 1.0, 3.0], [0.0, 1.0, 3.0]];
    for (mode, points) in [(5, [a, b, d, c]), (6, [a, b, c, d])] {
        let mut file = file_of(&points);
        primitive(&mut file)["mode"] = mode.into();
        assert_eq!(signed_volume(&mesh_of(&file)), 1.0);
    }
}

#[test]
fn interleaved_quantised_sparse_and_morphed_positions_are_decoded() {
    let mut file = file_of(&[[0.0, 0.0, 1.0]; 3]);
    let dense = add_view(&mut file, &[9, 0, 0, 0, 9, 255, 0, 0, 9, 9, 9, 9]);
    file["bufferViews"][dense]["byteStride"] = 4.into();
    let (indices, values) = (add_view(&mut file, &[2]), add_view(&mut file, &[0, 51, 0]));
    let sparse = json!({
        "count": 1, "indices": { "bufferView": indices, "componentType": 5121 }, "values": { "bufferView": values },
    });
    let accessor = json!({
        "bufferView": dense, "byteOffset": 1, "componentType": 5121, "normalized": true, "count": 3,
        "type": "VEC3", "sparse": sparse,
    });
    push(&mut file["accessors"], accessor);
    *primitive(&mut file) = json!({ "attributes": { "POSITION": 1 }, "targets": [{ "POSITION": 0 }] });
    file["meshes"][0]["weights"] = json!([0.5]);
    assert_eq!(corners(&mesh_of(&file)), [[[0.0, 0.0, 0.5], [1.0, 0.0, 0.5], [0.0, 0.2, 0.5]]]);
}

#[test]
fn gpu_instances_are_all_placed() {
    let mut file = cube_file();
    let shifts = add_floats(&mut file, &[[0.0; 3], [1.0, 0.0, 0.0], [5.0, 0.0, 0.0]]);
    file["nodes"][0]["extensions"] =
        json!({ "EXT_mesh_gpu_instancing": { "attributes": { "TRANSLATION": shifts } } });
    let mesh = mesh_of(&file);
    assert_eq!((signed_volume(&mesh), bounds(&mesh)[1], mesh.points().len()), (3.0, [6.0, 1.0, 1.0], 24));
}

#[test]
fn seams_close_but_touching_solids_stay_apart() {
    assert_eq!(mesh_of(&dressed_cube()).points().len(), 8);
    assert_eq!(mesh_of(&file_of(corners(&touching_cubes()).as_flattened())).points().len(), 16);
}

#[test]
fn attributes_and_materials_pass_through() {
    let written = chunks(&mesh_of(&dressed_cube()));
    let points = channel::<3>(&written, "POSITION");
    assert_eq!(points.len(), 24);
    assert_eq!(channel(&written, "TEXCOORD_0"), Vec::from_iter(points.iter().map(|p| [p[0], p[1] / 4.0])));
    let colours = points.iter().map(|&[x, y, z]| [x / 2.0, y / 2.0, z / 2.0, 1.0]);
    assert_eq!(channel(&written, "COLOR_0"), Vec::from_iter(colours));
    for (point, normal) in points.iter().zip(channel::<3>(&written, "NORMAL")) {
        assert_eq!((0..3).map(|axis| (point[axis] - 0.5) * normal[axis]).sum::<f32>(), 0.5);
    }
    let json = &written.0;
    let expected = json!([{
        "name": "wood",
        "pbrMetallicRoughness": { "roughnessFactor": 0.3, "baseColorTexture": { "index": 0 } },
        "extensions": { "KHR_materials_sheen": { "sheenColorTexture": { "index": 1 } } },
    }]);
    assert_eq!((&json["materials"], &json["extensionsUsed"]), (&expected, &json!(["KHR_materials_sheen"])));
    assert_eq!(json["textures"], json!([{ "source": 0, "sampler": 0 }, { "source": 0 }]));
    assert_eq!(json["samplers"], json!([{ "wrapS": 33071 }]));
    assert_eq!((view(&written, &json["images"][0]), &json["nodes"][0]["name"]), (PNG, &json!("crate \"A\"")));
}

#[test]
fn v_runs_upward_outside_gltf() {
    let (package, _) = save(&mesh_of(&dressed_cube()), Format::ThreeMf);
    let model = crate::threemf::model_of(&package);
    assert!(model.contains(r#"u="1.0" v="0.75""#) && model.contains(r#"tilestyleu="clamp""#), "{model}");
}

#[test]
fn files_beside_a_gltf_are_found_and_only_images_are_embedded() {
    let folder = tempfile::tempdir().unwrap();
    let mut file = dressed_cube();
    let positions = file["buffers"][0]["uri"].as_str().unwrap().split_once(',').unwrap().1;
    fs::write(folder.path().join("my data.bin"), STANDARD.decode(positions).unwrap()).unwrap();
    fs::write(folder.path().join("wood.png"), PNG).unwrap();
    fs::write(folder.path().join("notes.png"), "private words").unwrap();
    file["buffers"][0]["uri"] = "my%20data.bin".into();
    let cases =
        [("wood.png", ""), ("notes.png", "not a PNG"), ("gone.png", "missing"), ("none://a.png", "URL")];
    for (uri, warning) in cases {
        file["images"][0]["uri"] = uri.into();
        fs::write(folder.path().join("scene.gltf"), file.to_string()).unwrap();
        let loaded = meshbool::read(folder.path().join("scene.gltf"), &ReadOptions::default()).unwrap();
        let (bytes, warnings) = save(&loaded.mesh, Format::Glb);
        let said = [loaded.warnings, warnings].concat().concat();
        assert!(said.contains(warning) && said.is_empty() == warning.is_empty(), "{said}");
        let holds = |part: &[u8]| bytes.windows(part.len()).any(|window| window == part);
        assert_eq!((holds(PNG), holds(b"private")), (warning.is_empty(), false));
    }
}

#[test]
fn an_mtl_material_becomes_a_dielectric_with_its_texture() {
    let folder = tempfile::tempdir().unwrap();
    let obj = "mtllib a.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0.5 0.25\nusemtl tile\nf 1/1 2/1 3/1\n";
    let mtl = "newmtl tile\nKd 1 0 0\nd 0.5\nPr 0.25\nmap_Kd -s 2 4 -o 0.5 0.5 a.png\nmap_Ns a.png\n";
    for (name, bytes) in [("a.obj", obj.as_bytes()), ("a.mtl", mtl.as_bytes()), ("a.png", PNG)] {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    let mesh = meshbool::read(folder.path().join("a.obj"), &ReadOptions::default()).unwrap().mesh;
    let written = chunks(&mesh);
    let transform = json!({ "KHR_texture_transform": { "scale": [2.0, 4.0], "offset": [0.5, -3.5] } });
    let expected = json!({
        "metallicFactor": 0, "roughnessFactor": 0.25, "baseColorFactor": [1.0, 0.0, 0.0, 0.5],
        "baseColorTexture": { "index": 0, "extensions": transform },
    });
    assert_eq!(written.0["materials"][0]["pbrMetallicRoughness"], expected);
    assert_eq!(channel(&written, "TEXCOORD_0"), [[0.5, 0.75]; 3]);
    assert!(save(&mesh, Format::Glb).1[0].contains("MTL maps"));
}

#[test]
fn faults_are_refused_by_name() {
    let doubling =
        |level: usize| if level < 60 { json!({ "children": [level + 1, level + 1] }) } else { json!({}) };
    let cases = [
        ("/asset/version", json!("1.0"), "version"),
        ("/extensionsRequired", json!(["EXT_unheard_of"]), "EXT_unheard_of"),
        ("/nodes", json!([{ "children": [1] }, { "children": [0] }]), "cycle"),
        ("/nodes", (0..=60).map(doubling).collect(), "instances"),
        ("/nodes/0/mesh", json!(7), "meshes[7]"),
        ("/nodes/0", json!({ "mesh": 0, "scale": [1, 1] }), "transform"),
        ("/buffers/0/uri", json!("none://cube.bin"), "URL"),
        ("/buffers/0/uri", json!("no such file.bin"), "no such file.bin"),
        ("/buffers/0/uri", json!("."), "not a plain file"),
        ("/buffers/0/uri", data_uri(&[0; 20]).into(), "cut off"),
        ("/buffers/0/uri", data_uri(&[0xff; 432]).into(), "not finite"),
        ("/accessors/0/count", json!(3_000_000_000_u32), "accessors[0] runs past"),
        ("/accessors/0/count", json!(35), "35 corners"),
        ("/meshes/0/primitives/0", json!({ "attributes": { "POSITION": 0 }, "mode": 0 }), "no faces"),
    ];
    for (place, value, cause) in cases {
        let mut file = cube_file();
        file["extensionsRequired"] = json!([]);
        *file.pointer_mut(place).unwrap() = value;
        assert_refused(file.to_string().as_bytes(), cause);
    }
}

#[test]
fn mutated_json_causes_no_panic() {
    let (mut rng, text) = (Rng::with_seed(5), dressed_cube().to_string());
    let read = (0..2000).filter(|_| survives(&mutated(&mut rng, text.as_bytes()))).count();
    assert!((100..1900).contains(&read), "{read}");
}
