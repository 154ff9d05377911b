//! Reads the default scene of a glTF file.

use std::collections::HashMap;

use serde_json::Value;

use super::accessor::Accessor;
use super::document::{Document, list};
use super::primitive::{Primitive, unsupported};
use super::read_material::MaterialReader;
use super::transform::{NO_ROTATION, compose, node_transform};
use crate::formats::limits::MAX_INSTANCES;
use crate::formats::memory::ensure_available;
use crate::formats::scene::graph::{Node, Scene, no_faces, too_many_instances, working_bytes};
use crate::formats::scene::warn_once;
use crate::formats::{ReadError, ReadOptions, memory};
use crate::mesh::Mesh;
use crate::mesh::stitch::{Join, stitch_seams};
use crate::mesh::transform::Transform;

const INSTANCING: &str = "EXT_mesh_gpu_instancing";

/// Name prefixes of the extensions that are either read or have no effect on geometry.
const SUPPORTED_EXTENSIONS: [&str; 7] = [
    INSTANCING,
    "KHR_mesh_quantization",
    "KHR_materials_",
    "KHR_texture_",
    "EXT_texture_",
    "KHR_lights_",
    "EXT_lights_",
];

pub(crate) fn read(
    bytes: &[u8],
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<Mesh, ReadError> {
    let document = Document::parse(bytes, options.side_folder())?;
    let mut required = list(&document.json["extensionsRequired"]).iter().filter_map(Value::as_str);
    if let Some(name) =
        required.find(|name| !SUPPORTED_EXTENSIONS.iter().any(|start| name.starts_with(start)))
    {
        return Err(unsupported(name));
    }
    let mut reader = Reader {
        document: &document,
        scene: Scene::default(),
        materials: options.attributes.then(MaterialReader::default),
        meshes: HashMap::new(),
        instances: 0,
        has_points_or_lines: false,
        warnings,
    };
    let root = reader.graph()?;
    let Reader { mut scene, materials, has_points_or_lines, .. } = reader;
    scene.materials = materials.map(|reader| reader.materials).unwrap_or_default();
    let mut mesh = scene.flatten(root, options.attributes)?;
    match (has_points_or_lines, mesh.is_empty()) {
        (true, true) => return Err(no_faces("lines or a point cloud")),
        (true, false) => warn_once(warnings, "its points and lines are left out"),
        (false, true) if !list(&document.json["meshes"]).is_empty() => {
            warn_once(warnings, "its default scene shows no triangles of its meshes");
        }
        (false, _) => {}
    }
    ensure_available(working_bytes(&mesh))?;
    stitch_seams(&mut mesh, Join::Pairs);
    stitch_seams(&mut mesh, Join::All);
    Ok(mesh)
}

struct Reader<'a> {
    document: &'a Document<'a>,
    scene: Scene,
    /// This is `None` when attributes are not wanted.
    materials: Option<MaterialReader>,
    /// Maps a glTF mesh, and the node if that has its own morph weights, to an index in `scene.meshes`.
    meshes: HashMap<(usize, Option<usize>), usize>,
    instances: usize,
    has_points_or_lines: bool,
    warnings: &'a mut Vec<String>,
}

impl Reader<'_> {
    /// Reads the nodes that the scene reaches, at their glTF indices, and returns a new root node above them.
    fn graph(&mut self) -> Result<usize, ReadError> {
        let json = &self.document.json;
        let nodes = list(&json["nodes"]);
        self.scene.nodes = memory::filled(Node::default(), nodes.len())?;
        let roots = if json["scene"].is_null() && list(&json["scenes"]).is_empty() {
            self.parentless_nodes()?
        } else {
            let (_, scene) = self.document.entry("scenes", json.get("scene").unwrap_or(&0.into()))?;
            self.with_transforms(list(&scene["nodes"]))?
        };
        let mut seen = vec![false; nodes.len()];
        let mut waiting: Vec<_> = roots.iter().rev().map(|&(node, _)| node).collect();
        while let Some(number) = waiting.pop() {
            if number < nodes.len() && !std::mem::replace(&mut seen[number], true) {
                let node = self.node(number, &nodes[number])?;
                waiting.extend(node.children.iter().rev().map(|&(child, _)| child));
                self.scene.nodes[number] = node;
            }
        }
        Ok(self.add(Node { children: roots, ..Node::default() }))
    }

    /// The roots of a file without scenes: its nodes that have no parent or, if it has no nodes, one for each
    /// mesh.
    fn parentless_nodes(&mut self) -> Result<Vec<(usize, Transform)>, ReadError> {
        let nodes = list(&self.document.json["nodes"]);
        if nodes.is_empty() {
            return (0..list(&self.document.json["meshes"]).len())
                .map(|mesh| {
                    let node = self.node(mesh, &serde_json::json!({ "mesh": mesh }))?;
                    Ok((self.add(node), Transform::IDENTITY))
                })
                .collect();
        }
        let mut is_child = vec![false; nodes.len()];
        for child in nodes.iter().flat_map(|node| list(&node["children"])) {
            is_child[self.document.entry("nodes", child)?.0] = true;
        }
        let roots: Vec<_> = (0..nodes.len()).filter(|&node| !is_child[node]).map(Value::from).collect();
        if roots.is_empty() {
            return Err(ReadError::malformed("every node has a parent, so they form a cycle"));
        }
        self.with_transforms(&roots)
    }

    fn add(&mut self, node: Node) -> usize {
        self.scene.nodes.push(node);
        self.scene.nodes.len() - 1
    }

    fn with_transforms(&self, indices: &[Value]) -> Result<Vec<(usize, Transform)>, ReadError> {
        let transform = |index| {
            let (number, node) = self.document.entry("nodes", index)?;
            let malformed =
                || ReadError::malformed(format!("nodes[{number}] has a transform of the wrong shape"));
            Ok((number, node_transform(node).ok_or_else(malformed)?))
        };
        indices.iter().map(transform).collect()
    }

    fn node(&mut self, number: usize, json: &Value) -> Result<Node, ReadError> {
        let children = self.with_transforms(list(&json["children"]))?;
        let mut node = Node { label: format!("nodes[{number}]"), children, ..Node::default() };
        let Some(index) = json.get("mesh") else { return Ok(node) };
        let (mesh_number, mesh) = self.document.entry("meshes", index)?;
        let key = (mesh_number, json.get("weights").map(|_| number));
        if !self.meshes.contains_key(&key) {
            let merged =
                self.read_mesh(mesh_number, mesh, list(json.get("weights").unwrap_or(&mesh["weights"])))?;
            self.meshes.insert(key, self.scene.meshes.len());
            self.scene.meshes.push(merged);
        }
        if json.get("skin").is_some() {
            warn_once(self.warnings, "its skinned meshes are read in their bind pose");
        }
        let name = json["name"].as_str().filter(|name| !name.is_empty()).or(mesh["name"].as_str());
        let mesh_node = Node {
            group: self.scene.groups.number(name.unwrap_or_default()),
            mesh: Some(self.meshes[&key]),
            ..Node::default()
        };
        match json["extensions"][INSTANCING].get("attributes") {
            Some(attributes) => {
                let (mesh_node, transforms) = (self.add(mesh_node), self.instance_transforms(attributes)?);
                node.children.extend(transforms.into_iter().map(|transform| (mesh_node, transform)));
            }
            None => (node.group, node.mesh) = (mesh_node.group, mesh_node.mesh),
        }
        Ok(node)
    }

    fn instance_transforms(&mut self, attributes: &Value) -> Result<Vec<Transform>, ReadError> {
        let part = |name, width| {
            attributes.get(name).map(|at| Accessor::new(self.document, at, &[width])).transpose()
        };
        let parts = [part("TRANSLATION", 3)?, part("ROTATION", 4)?, part("SCALE", 3)?];
        let count = parts.iter().flatten().next().map_or(1, |accessor| accessor.count);
        if parts.iter().flatten().any(|accessor| accessor.count != count) {
            return Err(ReadError::malformed(format!("the attributes of {INSTANCING} differ in length")));
        }
        self.instances += count;
        if self.instances > MAX_INSTANCES {
            return Err(too_many_instances());
        }
        let [translations, rotations, scales] = parts.each_ref().map(Option::as_ref);
        let transform = |at| {
            let translation = translations.map_or([0.0; 3], |values| values.get(at));
            let rotation = rotations.map_or(NO_ROTATION, |values| values.get(at));
            compose(translation, rotation, scales.map_or([1.0; 3], |values| values.get(at)))
        };
        Ok((0..count).map(transform).collect())
    }

    fn read_mesh(&mut self, number: usize, json: &Value, weights: &[Value]) -> Result<Mesh, ReadError> {
        let mut merged = Mesh::default();
        for (at, json) in list(&json["primitives"]).iter().enumerate() {
            let material = match (&mut self.materials, json.get("material")) {
                (Some(materials), Some(index)) => {
                    Some(materials.read(self.document, index, self.warnings)?)
                }
                _ => None,
            };
            let uv_set = self.materials.as_ref().map(|_| material.map_or(0, |(_, uv_set)| uv_set));
            let label = format!("meshes[{number}].primitives[{at}]");
            let Some(mut mesh) =
                (Primitive { document: self.document, json, label, weights }).mesh(uv_set)?
            else {
                self.has_points_or_lines = true;
                continue;
            };
            if let (Some(attributes), Some((material, _))) = (&mut mesh.attributes, material) {
                attributes.face_materials = memory::filled(Some(material), mesh.triangles.len())?;
            }
            if merged.is_empty() {
                merged = mesh;
            } else if !mesh.is_empty() {
                ensure_available(2 * (working_bytes(&merged) + working_bytes(&mesh)))?;
                merged.append_faces(&mesh);
            }
        }
        ensure_available(working_bytes(&merged))?;
        // Stitching before instancing ensures that a touching instance is not taken for the other side of a
        // seam.
        stitch_seams(&mut merged, Join::Pairs);
        Ok(merged)
    }
}
