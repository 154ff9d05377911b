//! glTF that is compressed with meshopt or Draco. The streams are made here, by the crates' encoders.

use draco_core::{
    DataType, EncoderBuffer, EncoderOptions, GeometryAttributeType, MeshEncoder, PointAttribute, PointIndex,
};
use fastrand::Rng;
use meshoptimizer_rs::{Workspace, codec};
use serde_json::{Value, json};

use crate::gltf::{add_view, cube_file, data_uri, mesh_of, primitive};
use crate::scenes::{assert_refused, bounds, corners, mutated, survives};
use crate::shapes::cube;

const MESHOPT: &str = "EXT_meshopt_compression";
const DRACO: &str = "KHR_draco_mesh_compression";

fn positions(points: &[[f64; 3]]) -> Vec<u8> {
    points.as_flattened().iter().flat_map(|&x| (x as f32).to_le_bytes()).collect()
}

fn meshopt_stream() -> Vec<u8> {
    let points = corners(&cube(1.0, 3.0)).concat();
    codec::encode_vertex_buffer(
        &positions(&points),
        points.len(),
        12,
        Default::default(),
        &mut Workspace::default(),
    )
    .unwrap()
}

fn meshopt_file(stream: &[u8]) -> Value {
    let mut file = cube_file();
    file["buffers"] = json!([{ "byteLength": 432 }, { "byteLength": stream.len(), "uri": data_uri(stream) }]);
    file["bufferViews"][0]["extensions"][MESHOPT] = json!({ "buffer": 1, "byteLength": stream.len(), "byteStride": 12, "count": 36, "mode": "ATTRIBUTES" });
    file["extensionsRequired"] = json!([MESHOPT]);
    file
}

fn draco_stream() -> Vec<u8> {
    let (cube, mut mesh, mut attribute) = (cube(1.0, 3.0), draco_core::Mesh::new(), PointAttribute::new());
    attribute.init(GeometryAttributeType::Position, 3, DataType::Float32, false, 8);
    attribute.buffer_mut().write(0, &positions(cube.points()));
    mesh.set_num_points(8);
    mesh.add_attribute(attribute);
    cube.triangles().iter().for_each(|corners| mesh.add_face(corners.map(PointIndex)));
    let (mut encoder, mut stream) = (MeshEncoder::new(), EncoderBuffer::new());
    encoder.set_mesh(mesh);
    encoder.encode(&EncoderOptions::new(), &mut stream).unwrap();
    stream.data().to_vec()
}

fn draco_file(stream: &[u8]) -> Value {
    let mut file = cube_file();
    file["accessors"][0] = json!({ "componentType": 5126, "count": 8, "type": "VEC3" });
    let view = add_view(&mut file, stream);
    primitive(&mut file)["extensions"][DRACO] =
        json!({ "bufferView": view, "attributes": { "POSITION": 0 } });
    file["extensionsRequired"] = json!([DRACO]);
    file
}

#[test]
fn compressed_meshes_are_decoded() {
    for file in [meshopt_file(&meshopt_stream()), draco_file(&draco_stream())] {
        let mesh = mesh_of(&file);
        assert_eq!((bounds(&mesh), mesh.volume(), mesh.points().len()), ([[1.0; 3], [3.0; 3]], 8.0, 8));
    }
}

#[test]
fn a_damaged_stream_is_refused_by_name() {
    let text = |file: Value| file.to_string().into_bytes();
    assert_refused(&text(meshopt_file(&meshopt_stream()[..20])), "meshopt data of bufferViews[0] is damaged");
    assert_refused(&text(draco_file(&draco_stream()[..20])), "Draco data of bufferViews[1] is damaged");
    let mut huge = meshopt_file(&meshopt_stream());
    huge["bufferViews"][0]["extensions"][MESHOPT]["count"] = 100_000_000.into();
    assert_refused(&text(huge), "times its packed size");
}

#[test]
fn mutated_streams_cause_no_panic() {
    let mut rng = Rng::with_seed(16);
    for (stream, file) in
        [(meshopt_stream(), meshopt_file as fn(&[u8]) -> Value), (draco_stream(), draco_file)]
    {
        let read =
            (0..300).filter(|_| survives(file(&mutated(&mut rng, &stream)).to_string().as_bytes())).count();
        assert!(read < 300);
    }
}
