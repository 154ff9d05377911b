//! Writes a scene as GLB. A mesh gets a primitive for each material, and a child node for each group.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};

use gltf::binary::{Glb, Header};
use serde_json::{Value, json};

use super::INSTANCING;
use super::buffer::{Buffer, bits};
use super::transform::{decompose, transform_fields};
use super::write_material::{MaterialWriter, VertexData, loses_maps, tangent_use};
use super::write_primitive::PrimitiveWriter;
use crate::formats::scene::warn_once;
use crate::formats::{Format, WriteError, dropped};
use crate::mesh::attributes::Attributes;
use crate::scene::{Label, ROOT, Role, Scene, SharedMesh};

/// The scene must be fitted to the format.
pub(crate) fn write(
    scene: &Scene,
    out: &mut impl Write,
    warnings: &mut Vec<String>,
) -> Result<(), WriteError> {
    let mut writer = Writer {
        scene,
        buffer: Buffer::default(),
        materials: MaterialWriter::new(),
        material_numbers: HashMap::new(),
        meshes: Vec::new(),
        nodes: Vec::new(),
    };
    let meshes: Vec<_> = scene.meshes.iter().map(|shared| writer.add_mesh(shared, warnings)).collect();
    let roots = writer.add_nodes(&meshes);
    if writer.material_numbers.keys().any(|&(index, _)| loses_maps(&scene.materials[index])) {
        warn_once(warnings, "GLB has no place for some MTL maps: only map_Kd, map_Ke and norm are kept");
    }
    if scene.has_paint() {
        warnings.extend(dropped::warning_for(&[dropped::PAINT], Format::Glb));
    }

    let (json, bytes) = writer.into_document(roots);
    let json = json.to_string().into_bytes();
    // The file header and two chunk headers take 28 bytes, and the chunks' padding takes up to 6.
    if u32::try_from(json.len() + bytes.len() + 28 + 6).is_err() {
        return Err(WriteError::Unsupported { format: Format::Glb, cause: "it would pass 4 GiB".into() });
    }
    let header = Header { magic: *b"glTF", version: 2, length: 0 };
    let bin = (!bytes.is_empty()).then(|| bytes.into());
    Glb { header, json: json.into(), bin }.to_writer(out).map_err(|error| match error {
        gltf::Error::Io(error) => error.into(),
        other => io::Error::other(other).into(),
    })
}

struct Writer<'a> {
    scene: &'a Scene,
    buffer: Buffer,
    materials: MaterialWriter,
    /// A material is written once for each kind of primitive, since it may name only the data that is there.
    material_numbers: HashMap<(usize, VertexData), usize>,
    meshes: Vec<Value>,
    nodes: Vec<Value>,
}

/// The number of the glTF mesh for each group of a scene's mesh.
type MeshesByGroup = Vec<(Option<usize>, usize)>;

/// Adds a label's name and extras to a JSON object.
fn labelled(mut json: Value, label: &Label) -> Value {
    if !label.name.is_empty() {
        json["name"] = label.name.as_str().into();
    }
    set_unless_null(&mut json, "extras", &label.extras);
    json
}

fn set_unless_null(json: &mut Value, name: &str, value: &Value) {
    if !value.is_null() {
        json[name] = value.clone();
    }
}

/// glTF allows no empty list.
fn set_unless_empty(json: &mut Value, name: &str, list: Vec<impl Into<Value>>) {
    if !list.is_empty() {
        json[name] = list.into();
    }
}

impl Writer<'_> {
    fn add_mesh(
        &mut self,
        SharedMesh { mesh, label }: &SharedMesh,
        warnings: &mut Vec<String>,
    ) -> MeshesByGroup {
        let none = Attributes::default();
        let attributes = mesh.attributes.as_deref().unwrap_or(&none);
        let mut groups: BTreeMap<_, BTreeMap<_, Vec<usize>>> = BTreeMap::new();
        for face in 0..mesh.triangles.len() {
            let of = |list: &[Option<u32>]| list.get(face).copied().flatten().map(|index| index as usize);
            let materials = groups.entry(of(&attributes.face_groups)).or_default();
            materials.entry(of(&attributes.face_materials)).or_default().push(face);
        }
        let mut numbers = Vec::new();
        for (group, materials) in groups {
            let mut primitives = Vec::new();
            for (index, faces) in materials {
                let material = index.map(|index| &self.scene.materials[index]);
                let tangent_uvs = tangent_use(material, attributes, &faces);
                let mut primitive =
                    PrimitiveWriter { mesh, attributes, tangent_uvs }.write(&faces, &mut self.buffer);
                if let Some((index, material)) = index.zip(material) {
                    let data = VertexData::of(material, attributes, tangent_uvs.is_some());
                    let add = || self.materials.add(material, data, warnings);
                    primitive["material"] =
                        (*self.material_numbers.entry((index, data)).or_insert_with(add)).into();
                }
                primitives.push(primitive);
            }
            numbers.push((group, self.meshes.len()));
            self.meshes.push(labelled(json!({ "primitives": primitives }), label));
        }
        numbers
    }

    /// Adds all nodes, and returns the numbers of the roots.
    fn add_nodes(&mut self, meshes: &[MeshesByGroup]) -> Vec<usize> {
        let (scene, mut roots) = (self.scene, Vec::new());
        let mut numbers = vec![None; scene.nodes.len()];
        let mut is_packed = vec![false; scene.nodes.len()];
        let mut child_lists: Vec<Vec<usize>> = Vec::new();
        for (index, children) in scene.children().iter().enumerate() {
            let node = &scene.nodes[index];
            if is_packed[index] {
                continue;
            }
            let mut add = |nodes: &mut Vec<Value>, json: Value, parent: Option<usize>| {
                parent.map_or(&mut roots, |parent| &mut child_lists[parent]).push(nodes.len());
                child_lists.push(Vec::new());
                nodes.push(json);
                nodes.len() - 1
            };
            if index != ROOT {
                let mut json =
                    labelled(transform_fields(node, &node.transform).unwrap_or(json!({})), &node.label);
                self.pack_instances(children, meshes, &mut json)
                    .into_iter()
                    .for_each(|at| is_packed[at] = true);
                numbers[index] = Some(add(&mut self.nodes, json, numbers[node.parent]));
            }
            for &(group, mesh) in node.mesh.iter().flat_map(|&mesh| &meshes[mesh]) {
                match (group, numbers[index]) {
                    (None, Some(own)) => self.nodes[own]["mesh"] = mesh.into(),
                    (_, parent) => {
                        let label = Label::named(group.map_or("", |group| &scene.groups[group]));
                        add(&mut self.nodes, labelled(json!({ "mesh": mesh }), &label), parent);
                    }
                }
            }
        }
        self.nodes
            .iter_mut()
            .zip(child_lists)
            .for_each(|(node, list)| set_unless_empty(node, "children", list));
        roots
    }

    /// Gives a node the instances among its `children` that still share the first mesh, and returns those.
    fn pack_instances(
        &mut self,
        children: &[usize],
        meshes: &[MeshesByGroup],
        node: &mut Value,
    ) -> Vec<usize> {
        let instance = |&child: &usize| {
            let node = Some(&self.scene.nodes[child]).filter(|node| node.role == Role::Instance)?;
            let [(None, mesh)] = meshes[node.mesh?][..] else { return None };
            Some((child, mesh, decompose(&node.transform)?))
        };
        let mut instances: Vec<_> = children.iter().filter_map(instance).collect();
        let Some(first) = instances.iter().map(|&(_, mesh, _)| mesh).min() else { return Vec::new() };
        instances.retain(|&(_, mesh, _)| mesh == first);
        let parts = || instances.iter().map(|(.., parts)| parts);
        node["mesh"] = first.into();
        node["extensions"][INSTANCING]["attributes"] = json!({
            "TRANSLATION": self.buffer.floats(parts().map(|parts| bits(parts.0)), None),
            "ROTATION": self.buffer.floats(parts().map(|parts| bits(parts.1)), None),
            "SCALE": self.buffer.floats(parts().map(|parts| bits(parts.2)), None),
        });
        self.materials.extensions_used.insert(INSTANCING.into());
        self.materials.extensions_required.insert(INSTANCING.into());
        instances.into_iter().map(|(child, ..)| child).collect()
    }

    /// The JSON and the binary chunk.
    fn into_document(self, roots: Vec<usize>) -> (Value, Vec<u8>) {
        let Self { scene, mut buffer, materials, meshes, nodes, .. } = self;
        let images = materials.images.list.iter().map(|(encoding, bytes)| {
            let view = buffer.view(bytes.iter().copied(), None);
            json!({ "bufferView": view, "mimeType": format!("image/{}", encoding.subtype()) })
        });
        let images = images.collect();
        let mut only_scene = labelled(json!({}), &scene.nodes[ROOT].label);
        set_unless_empty(&mut only_scene, "nodes", roots);
        let mut json = json!({ "asset": { "version": "2.0", "generator": "meshbool" }, "scene": 0, "scenes": [only_scene] });
        if let Some((_, text)) = scene.metadata.entries.iter().find(|(name, _)| name == "Copyright") {
            json["asset"]["copyright"] = text.as_str().into();
        }
        set_unless_null(&mut json, "extras", &scene.metadata.extras[0]);
        set_unless_null(&mut json["asset"], "extras", &scene.metadata.extras[1]);
        let buffers = (!buffer.bytes.is_empty()).then(|| json!({ "byteLength": buffer.bytes.len() }));
        let lists: [(_, Vec<Value>); _] = [
            ("extensionsUsed", materials.extensions_used.into_iter().map(Value::from).collect()),
            ("extensionsRequired", materials.extensions_required.into_iter().map(Value::from).collect()),
            ("nodes", nodes),
            ("meshes", meshes),
            ("materials", materials.materials),
            ("textures", materials.textures),
            ("samplers", materials.samplers),
            ("images", images),
            ("accessors", buffer.accessors),
            ("bufferViews", buffer.views),
            ("buffers", buffers.into_iter().collect()),
        ];
        lists.into_iter().for_each(|(name, list)| set_unless_empty(&mut json, name, list));
        (json, buffer.bytes)
    }
}
