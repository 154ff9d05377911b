//! Reads the default scene of a glTF file.

use std::array::from_fn;
use std::collections::HashMap;

use serde_json::Value;

use super::accessor::Accessor;
use super::document::{Document, list, numbers};
use super::material::MaterialReader;
use super::primitive::{Primitive, unsupported};
use crate::formats::scene::stitch::{Join, close_seams};
use crate::formats::scene::{Node, Scene, ensure_room, no_faces, too_many_instances, warn, working_room};
use crate::formats::{ReadError, ReadOptions, memory};
use crate::limits::MAX_INSTANCES;
use crate::mesh::Storage;
use crate::{Mesh, Transform};

const INSTANCING: &str = "EXT_mesh_gpu_instancing";

/// How the names start of the extensions that are read, or that leave the shape alone.
const UNDERSTOOD: [&str; 7] = [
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
    if let Some(name) = required.find(|name| !UNDERSTOOD.iter().any(|start| name.starts_with(start))) {
        return Err(unsupported(name));
    }
    let mut reader = Reader {
        document: &document,
        scene: Scene::default(),
        materials: options.attributes.then(MaterialReader::default),
        shapes: HashMap::new(),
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
        (true, false) => warn(warnings, "its points and lines are left out"),
        (false, true) if !list(&document.json["meshes"]).is_empty() => {
            warn(warnings, "its default scene shows no triangles of its meshes");
        }
        (false, _) => {}
    }
    ensure_room(working_room(&mesh))?;
    close_seams(&mut mesh, Join::Pairs);
    close_seams(&mut mesh, Join::All);
    Ok(mesh)
}

struct Reader<'a> {
    document: &'a Document<'a>,
    scene: Scene,
    /// `None` when attributes are not wanted.
    materials: Option<MaterialReader>,
    /// By the number of the mesh, and of the node if that has morph weights of its own.
    shapes: HashMap<(usize, Option<usize>), usize>,
    instances: usize,
    has_points_or_lines: bool,
    warnings: &'a mut Vec<String>,
}

impl Reader<'_> {
    /// Fills in the nodes that the scene reaches, under their own numbers, and returns a root above them.
    fn graph(&mut self) -> Result<usize, ReadError> {
        let json = &self.document.json;
        let nodes = list(&json["nodes"]);
        self.scene.nodes = memory::filled(Node::default(), nodes.len())?;
        let roots = if json["scene"].is_null() && list(&json["scenes"]).is_empty() {
            self.orphans()?
        } else {
            let (_, scene) = self.document.entry("scenes", json.get("scene").unwrap_or(&0.into()))?;
            self.placed(list(&scene["nodes"]))?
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

    /// What a file without scenes shows: the nodes that have no parent or, lacking nodes, each mesh.
    fn orphans(&mut self) -> Result<Vec<(usize, Transform)>, ReadError> {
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
        let orphans: Vec<_> = (0..nodes.len()).filter(|&node| !is_child[node]).map(Value::from).collect();
        if orphans.is_empty() {
            return Err(ReadError::malformed("every node has a parent, so they form a cycle"));
        }
        self.placed(&orphans)
    }

    fn add(&mut self, node: Node) -> usize {
        self.scene.nodes.push(node);
        self.scene.nodes.len() - 1
    }

    fn placed(&self, indices: &[Value]) -> Result<Vec<(usize, Transform)>, ReadError> {
        let place = |index| {
            let (number, node) = self.document.entry("nodes", index)?;
            let fault =
                || ReadError::malformed(format!("nodes[{number}] has a transform of the wrong shape"));
            Ok((number, node_transform(node).ok_or_else(fault)?))
        };
        indices.iter().map(place).collect()
    }

    fn node(&mut self, number: usize, json: &Value) -> Result<Node, ReadError> {
        let children = self.placed(list(&json["children"]))?;
        let mut node = Node { label: format!("nodes[{number}]"), children, ..Node::default() };
        let Some(index) = json.get("mesh") else { return Ok(node) };
        let (mesh_number, mesh) = self.document.entry("meshes", index)?;
        let key = (mesh_number, json.get("weights").map(|_| number));
        if !self.shapes.contains_key(&key) {
            let shape =
                self.shape(mesh_number, mesh, list(json.get("weights").unwrap_or(&mesh["weights"])))?;
            self.shapes.insert(key, self.scene.shapes.len());
            self.scene.shapes.push(shape);
        }
        if json.get("skin").is_some() {
            warn(self.warnings, "its skinned meshes are read in their bind pose");
        }
        let name = json["name"].as_str().filter(|name| !name.is_empty()).or(mesh["name"].as_str());
        let shown = Node {
            group: self.scene.groups.number(name.unwrap_or_default()),
            shape: Some(self.shapes[&key]),
            ..Node::default()
        };
        match json["extensions"][INSTANCING].get("attributes") {
            Some(attributes) => {
                let (shown, places) = (self.add(shown), self.instance_transforms(attributes)?);
                node.children.extend(places.into_iter().map(|place| (shown, place)));
            }
            None => (node.group, node.shape) = (shown.group, shown.shape),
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
        let place = |at| {
            let translation = translations.map_or([0.0; 3], |values| values.get(at));
            let rotation = rotations.map_or(NO_ROTATION, |values| values.get(at));
            compose(translation, rotation, scales.map_or([1.0; 3], |values| values.get(at)))
        };
        Ok((0..count).map(place).collect())
    }

    fn shape(&mut self, number: usize, json: &Value, weights: &[Value]) -> Result<Mesh, ReadError> {
        let mut shape = Mesh { storage: Storage::F32, ..Mesh::default() };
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
            if shape.is_empty() {
                shape = mesh;
            } else if !mesh.is_empty() {
                ensure_room(2 * (working_room(&shape) + working_room(&mesh)))?;
                shape.append_faces(&mesh);
                shape.storage = if shape.storage == mesh.storage { shape.storage } else { Storage::F64 };
            }
        }
        ensure_room(working_room(&shape))?;
        // Before it is placed, while no neighbour can be mistaken for the other side of a seam.
        close_seams(&mut shape, Join::Pairs);
        Ok(shape)
    }
}

const NO_ROTATION: [f64; 4] = [0.0, 0.0, 0.0, 1.0];

/// Read from the JSON itself, since the gltf crate would round the numbers to `f32`.
fn node_transform(node: &Value) -> Option<Transform> {
    if let Some(matrix) = node.get("matrix") {
        let columns = numbers::<16>(matrix)?;
        return Some(Transform::from_rows(from_fn(|row| from_fn(|column| columns[4 * column + row]))));
    }
    let translation = node.get("translation").map_or(Some([0.0; 3]), numbers)?;
    let rotation = node.get("rotation").map_or(Some(NO_ROTATION), numbers)?;
    Some(compose(translation, rotation, node.get("scale").map_or(Some([1.0; 3]), numbers)?))
}

/// Dividing by the quaternion's squared length makes a quarter turn exact, however 1/√2 was rounded.
fn compose(translation: [f64; 3], rotation: [f64; 4], scale: [f64; 3]) -> Transform {
    let [x, y, z, w] = if rotation == [0.0; 4] { NO_ROTATION } else { rotation };
    let [xx, yy, zz, ww] = [x * x, y * y, z * z, w * w];
    let rows = [
        [(ww - yy) + (xx - zz), 2.0 * (x * y - z * w), 2.0 * (x * z + y * w), 0.0],
        [2.0 * (x * y + z * w), (ww - zz) + (yy - xx), 2.0 * (y * z - x * w), 0.0],
        [2.0 * (x * z - y * w), 2.0 * (y * z + x * w), (ww - xx) + (zz - yy), 0.0],
    ];
    let turn = Transform::from_rows(rows.map(|row| row.map(|entry| entry / ((xx + yy) + (zz + ww)))));
    Transform::scale(scale).then(&turn).then(&Transform::translate(translation))
}
