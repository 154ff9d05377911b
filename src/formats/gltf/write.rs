//! Writes GLB: a node for each group, and in it a primitive for each material.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};

use gltf::binary::{Glb, Header};
use gltf::json::accessor::{FLOAT, UNSIGNED_INT, UNSIGNED_SHORT};
use gltf::json::buffer::{ARRAY_BUFFER, ELEMENT_ARRAY_BUFFER};
use serde_json::{Value, json};

use super::write_material::{MaterialWriter, loses_maps};
use crate::exact::vector::unit;
use crate::formats::scene::warn_once;
use crate::formats::{Format, WriteError};
use crate::mesh::Mesh;
use crate::mesh::attributes::Attributes;
use crate::mesh::colour::to_linear;

pub(crate) fn write(mesh: &Mesh, out: &mut impl Write, warnings: &mut Vec<String>) -> Result<(), WriteError> {
    let none = Attributes::default();
    let attributes = mesh.attributes.as_deref().unwrap_or(&none);
    let mut groups: BTreeMap<_, BTreeMap<_, Vec<usize>>> = BTreeMap::new();
    for face in 0..mesh.triangles.len() {
        let of = |list: &[Option<u32>]| list.get(face).copied().flatten().map(|index| index as usize);
        let materials = groups.entry(of(&attributes.face_groups)).or_default();
        materials.entry(of(&attributes.face_materials)).or_default().push(face);
    }

    let (mut buffer, mut writer) = (Buffer::default(), MaterialWriter::new());
    let (mut nodes, mut meshes, mut material_numbers) = (Vec::new(), Vec::new(), HashMap::new());
    for (group, materials) in groups {
        let mut primitives = Vec::new();
        for (material, faces) in materials {
            let mut primitive = buffer.primitive(mesh, attributes, &faces);
            if let Some(index) = material {
                let add = || writer.add(&attributes.materials[index], !attributes.uvs.is_empty(), warnings);
                primitive["material"] = (*material_numbers.entry(index).or_insert_with(add)).into();
            }
            primitives.push(primitive);
        }
        let mut node = json!({ "mesh": meshes.len() });
        if let Some(group) = group {
            node["name"] = attributes.groups[group].as_str().into();
        }
        nodes.push(node);
        meshes.push(json!({ "primitives": primitives }));
    }
    if material_numbers.keys().any(|&index| loses_maps(&attributes.materials[index])) {
        warn_once(warnings, "GLB has no place for some MTL maps: only map_Kd, map_Ke and norm are kept");
    }

    let json = document(nodes, meshes, writer, &mut buffer).to_string().into_bytes();
    // The file header and two chunk headers take 28 bytes, and the chunks' padding takes up to 6.
    if u32::try_from(json.len() + buffer.bytes.len() + 28 + 6).is_err() {
        return Err(WriteError::Unsupported { format: Format::Glb, cause: "it would pass 4 GiB".into() });
    }
    let header = Header { magic: *b"glTF", version: 2, length: 0 };
    let bin = (!buffer.bytes.is_empty()).then(|| buffer.bytes.into());
    Glb { header, json: json.into(), bin }.to_writer(out).map_err(|error| match error {
        gltf::Error::Io(error) => error.into(),
        other => io::Error::other(other).into(),
    })
}

fn document(nodes: Vec<Value>, meshes: Vec<Value>, writer: MaterialWriter, buffer: &mut Buffer) -> Value {
    let images = writer.images.list.iter().map(|(encoding, bytes)| {
        let view = buffer.view(bytes.iter().copied(), None);
        json!({ "bufferView": view, "mimeType": format!("image/{}", encoding.subtype()) })
    });
    let images = images.collect();
    let scene = if nodes.is_empty() { json!({}) } else { json!({ "nodes": Vec::from_iter(0..nodes.len()) }) };
    let mut json =
        json!({ "asset": { "version": "2.0", "generator": "meshbool" }, "scene": 0, "scenes": [scene] });
    let buffers = (!buffer.bytes.is_empty()).then(|| json!({ "byteLength": buffer.bytes.len() }));
    let lists: [(_, Vec<Value>); _] = [
        ("extensionsUsed", writer.extensions_used.into_iter().map(Value::from).collect()),
        ("extensionsRequired", writer.extensions_required.into_iter().map(Value::from).collect()),
        ("nodes", nodes),
        ("meshes", meshes),
        ("materials", writer.materials),
        ("textures", writer.textures),
        ("samplers", writer.samplers),
        ("images", images),
        ("accessors", std::mem::take(&mut buffer.accessors)),
        ("bufferViews", std::mem::take(&mut buffer.views)),
        ("buffers", buffers.into_iter().collect()),
    ];
    // glTF allows no empty list.
    for (name, list) in lists.into_iter().filter(|(_, list)| !list.is_empty()) {
        json[name] = list.into();
    }
    json
}

/// A point with the attributes of a corner, as the bits of the `f32`s that are written.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Vertex {
    point: u32,
    uv: [u32; 2],
    normal: [u32; 3],
    colour: [u32; 4],
}

impl Vertex {
    fn at(mesh: &Mesh, attributes: &Attributes, face: usize, corner: usize) -> Self {
        fn bits<const N: usize>(values: [f64; N]) -> [u32; N] {
            values.map(|x| x as f32).map(|x| if x.is_finite() { x + 0.0 } else { 0.0 }).map(f32::to_bits)
        }
        let mut vertex = Self { point: mesh.triangles[face][corner], ..Self::default() };
        if let Some([u, v]) = attributes.uvs.get(face).map(|uvs| uvs[corner]) {
            vertex.uv = bits([u, 1.0 - v]);
        }
        if let Some(normals) = attributes.normals.get(face) {
            vertex.normal = bits(unit(normals[corner]).unwrap_or_else(|| mesh.face_normal(face)));
        }
        if let Some(colours) = attributes.colours.get(face) {
            vertex.colour = bits(to_linear(colours[corner]));
        }
        vertex
    }
}

/// The binary chunk, and the JSON that describes it.
#[derive(Default)]
struct Buffer {
    bytes: Vec<u8>,
    views: Vec<Value>,
    accessors: Vec<Value>,
}

impl Buffer {
    fn primitive(&mut self, mesh: &Mesh, attributes: &Attributes, faces: &[usize]) -> Value {
        let is_plain =
            attributes.uvs.is_empty() && attributes.normals.is_empty() && attributes.colours.is_empty();
        if is_plain && faces.len() == mesh.triangles.len() {
            let positions = self.positions(mesh.points.iter());
            let indices = self.indices(mesh.triangles.as_flattened(), mesh.points.len());
            return json!({ "attributes": { "POSITION": positions }, "indices": indices });
        }
        let (mut vertices, mut numbers) = (Vec::new(), HashMap::new());
        let corners =
            faces.iter().flat_map(|&face| [0, 1, 2].map(|at| Vertex::at(mesh, attributes, face, at)));
        let number = |vertex| {
            *numbers.entry(vertex).or_insert_with(|| {
                vertices.push(vertex);
                vertices.len() as u32 - 1
            })
        };
        let indices: Vec<u32> = corners.map(number).collect();
        let points = vertices.iter().map(|vertex| &mesh.points[vertex.point as usize]);
        let mut attribute_json = json!({ "POSITION": self.positions(points) });
        if !attributes.normals.is_empty() {
            attribute_json["NORMAL"] = self.floats(vertices.iter().map(|vertex| vertex.normal)).into();
        }
        if !attributes.uvs.is_empty() {
            attribute_json["TEXCOORD_0"] = self.floats(vertices.iter().map(|vertex| vertex.uv)).into();
        }
        if !attributes.colours.is_empty() {
            attribute_json["COLOR_0"] = self.floats(vertices.iter().map(|vertex| vertex.colour)).into();
        }
        json!({ "attributes": attribute_json, "indices": self.indices(&indices, vertices.len()) })
    }

    fn positions<'a>(&mut self, points: impl ExactSizeIterator<Item = &'a [f64; 3]> + Clone) -> usize {
        let points = points.map(|point| point.map(|x| x as f32 + 0.0));
        let accessor = self.floats(points.clone().map(|point| point.map(f32::to_bits)));
        for (name, pick) in [("min", f32::min as fn(f32, f32) -> f32), ("max", f32::max)] {
            let bound = points.clone().reduce(|a, b| [0, 1, 2].map(|axis| pick(a[axis], b[axis])));
            self.accessors[accessor][name] = json!(bound.unwrap_or_default().map(f64::from));
        }
        accessor
    }

    fn floats<const N: usize>(&mut self, elements: impl ExactSizeIterator<Item = [u32; N]>) -> usize {
        let count = elements.len();
        let view = self.view(elements.flatten().flat_map(u32::to_le_bytes), Some(ARRAY_BUFFER));
        self.accessor(view, FLOAT, count, &format!("VEC{N}"))
    }

    fn indices(&mut self, indices: &[u32], vertices: usize) -> usize {
        // The greatest value of a type is reserved, to restart a strip.
        let (kind, size) =
            if vertices <= usize::from(u16::MAX) { (UNSIGNED_SHORT, 2) } else { (UNSIGNED_INT, 4) };
        let bytes = indices.iter().flat_map(|index| index.to_le_bytes().into_iter().take(size));
        let view = self.view(bytes, Some(ELEMENT_ARRAY_BUFFER));
        self.accessor(view, kind, indices.len(), "SCALAR")
    }

    fn accessor(&mut self, view: usize, component: u32, count: usize, kind: &str) -> usize {
        self.accessors
            .push(json!({ "bufferView": view, "componentType": component, "count": count, "type": kind }));
        self.accessors.len() - 1
    }

    fn view(&mut self, bytes: impl Iterator<Item = u8>, target: Option<u32>) -> usize {
        let start = self.bytes.len().next_multiple_of(4);
        self.bytes.resize(start, 0);
        self.bytes.extend(bytes);
        let mut view = json!({ "buffer": 0, "byteOffset": start, "byteLength": self.bytes.len() - start });
        if let Some(target) = target {
            view["target"] = target.into();
        }
        self.views.push(view);
        self.views.len() - 1
    }
}
