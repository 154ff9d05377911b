//! Reads the default scene of a glTF file.

use std::collections::HashMap;
use std::sync::Arc;

use serde_json::Value;

use super::INSTANCING;
use super::accessor::Accessor;
use super::document::{Document, list};
use super::draco::DracoMesh;
use super::primitive::Primitive;
use super::read_material::MaterialReader;
use super::skin::Hierarchy;
use super::transform::{NO_ROTATION, compose, valid_fields};
use super::unread::{VISIBILITY, check_required_extensions, note_unread};
use crate::formats::limits::MAX_INSTANCES;
use crate::formats::memory::ensure_available;
use crate::formats::scene::graph::{GraphNode, expand, no_faces, too_many_instances, working_bytes};
use crate::formats::scene::{LeftOut, warn_once};
use crate::formats::{ReadError, ReadOptions, memory};
use crate::mesh::Mesh;
use crate::mesh::stitch::{Join, stitch_seams};
use crate::mesh::transform::Transform;
use crate::scene::{Label, Metadata, Role, Scene};

pub(crate) fn read(
    bytes: &[u8],
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<Scene, ReadError> {
    let document = Document::parse(bytes, options.side_folder())?;
    let json = &document.json;
    check_required_extensions(json)?;
    let mut reader = Reader {
        document: &document,
        hierarchy: Hierarchy::new(&document),
        graph: memory::filled(GraphNode::default(), list(&json["nodes"]).len())?,
        more_roots: Vec::new(),
        scene: Scene {
            metadata: metadata(json),
            has_seams: true,
            makes_groups: options.attributes,
            ..Scene::default()
        },
        materials: options.attributes.then(MaterialReader::default),
        meshes: HashMap::new(),
        instances: 0,
        has_points_or_lines: false,
        left_out: LeftOut::default(),
        warnings,
    };
    let root = reader.read_graph()?;
    let Reader { graph, mut scene, materials, has_points_or_lines, mut left_out, .. } = reader;
    scene.materials = materials.map(|reader| reader.materials).unwrap_or_default();
    expand(&graph, root, &mut scene)?;
    match (has_points_or_lines, scene.meshes.is_empty()) {
        (true, true) => return Err(no_faces("lines or a point cloud")),
        (true, false) => left_out.add("points and lines"),
        (false, true) if !list(&json["meshes"]).is_empty() => {
            warn_once(warnings, "its default scene shows no triangles of its meshes");
        }
        (false, _) => {}
    }
    if !scene.meshes.is_empty() && list(&json["scenes"]).len() > 1 {
        left_out.add("other scenes");
    }
    if options.attributes {
        note_unread(json, &mut left_out);
    }
    warnings.extend(left_out.warning());
    Ok(scene)
}

fn metadata(json: &Value) -> Metadata {
    let copyright = json["asset"]["copyright"].as_str().map(|text| ("Copyright".to_owned(), text.to_owned()));
    Metadata {
        entries: copyright.into_iter().collect(),
        extras: [json, &json["asset"]].map(|at| at["extras"].clone()),
    }
}

fn label(json: &Value) -> Label {
    let name = json["name"].as_str().unwrap_or_default().to_owned();
    Label { name, extras: json["extras"].clone(), transform_fields: None }
}

struct Reader<'a> {
    document: &'a Document<'a>,
    hierarchy: Hierarchy<'a>,
    /// The file's nodes at their own indices, and then those that are added.
    graph: Vec<GraphNode>,
    /// Added nodes that hold a mesh in the scene's coordinates.
    more_roots: Vec<usize>,
    scene: Scene,
    /// This is `None` when attributes are not wanted.
    materials: Option<MaterialReader>,
    /// Maps a glTF mesh, and the node if that has its own morph weights or a skin, to an index in `scene.meshes`.
    meshes: HashMap<(usize, Option<usize>), usize>,
    instances: usize,
    has_points_or_lines: bool,
    left_out: LeftOut,
    warnings: &'a mut Vec<String>,
}

impl Reader<'_> {
    /// Reads the nodes that the scene reaches, and returns a new root node above them.
    fn read_graph(&mut self) -> Result<usize, ReadError> {
        let json = &self.document.json;
        let (nodes, mut root) = (list(&json["nodes"]), GraphNode::default());
        if json["scene"].is_null() && list(&json["scenes"]).is_empty() {
            root.children = self.parentless_nodes()?;
        } else {
            let (_, scene) = self.document.entry("scenes", json.get("scene").unwrap_or(&0.into()))?;
            (root.label, root.children) = (label(scene).into(), self.visible_nodes(list(&scene["nodes"]))?);
        }
        let mut seen = vec![false; nodes.len()];
        let mut waiting: Vec<_> = root.children.iter().rev().map(|&(node, _)| node).collect();
        while let Some(number) = waiting.pop() {
            if number < nodes.len() && !std::mem::replace(&mut seen[number], true) {
                let node = self.node(number, &nodes[number])?;
                waiting.extend(node.children.iter().rev().map(|&(child, _)| child));
                self.graph[number] = node;
            }
        }
        root.children.extend(self.more_roots.iter().map(|&node| (node, Transform::IDENTITY)));
        Ok(self.add(root))
    }

    /// The roots of a file without scenes: its nodes that have no parent or, if it has no nodes, one for each
    /// mesh.
    fn parentless_nodes(&mut self) -> Result<Vec<(usize, Transform)>, ReadError> {
        let nodes = list(&self.document.json["nodes"]);
        if nodes.is_empty() {
            return (0..list(&self.document.json["meshes"]).len())
                .map(|mesh| {
                    let mesh = Some(self.mesh(&mesh.into(), None, None)?);
                    Ok((self.add(GraphNode { mesh, ..GraphNode::default() }), Transform::IDENTITY))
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
        self.visible_nodes(&roots)
    }

    fn add(&mut self, node: GraphNode) -> usize {
        self.graph.push(node);
        self.graph.len() - 1
    }

    /// Those of the nodes that are not hidden, with their transforms.
    fn visible_nodes(&mut self, indices: &[Value]) -> Result<Vec<(usize, Transform)>, ReadError> {
        let mut nodes: Vec<_> =
            indices.iter().map(|index| self.document.node(index)).collect::<Result<_, _>>()?;
        nodes.retain(|&(node, _)| {
            self.document.json["nodes"][node]["extensions"][VISIBILITY]["visible"] != false
        });
        if nodes.len() < indices.len() {
            self.left_out.add("hidden nodes");
        }
        Ok(nodes)
    }

    fn node(&mut self, number: usize, json: &Value) -> Result<GraphNode, ReadError> {
        let (_, transform) = self.document.node(&number.into())?;
        let transform_fields = valid_fields(json, &transform).map(|fields| (transform, fields));
        let mut node = GraphNode {
            place: format!("nodes[{number}]"),
            label: Arc::new(Label { transform_fields, ..label(json) }),
            children: self.visible_nodes(list(&json["children"]))?,
            ..GraphNode::default()
        };
        let Some(index) = json.get("mesh") else { return Ok(node) };
        if let Some(skin) = json.get("skin") {
            // Only its joints place a skinned mesh. Undoing the node's own transform lets the mesh stay on the node.
            let to_local = self.hierarchy.global_transform(number)?.inverse();
            let joints = self.hierarchy.joint_transforms(skin, &to_local.unwrap_or_default())?;
            node.mesh = Some(self.mesh(index, Some(number), Some(&joints))?);
            if to_local.is_none() {
                let (label, mesh) = (Label::named(&node.label.name), node.mesh.take());
                let root = self.add(GraphNode { label, mesh, ..GraphNode::default() });
                self.more_roots.push(root);
            }
            return Ok(node);
        }
        let mesh = Some(self.mesh(index, json.get("weights").map(|_| number), None)?);
        match json["extensions"][INSTANCING].get("attributes") {
            Some(attributes) => {
                let instance = self.add(GraphNode { mesh, role: Role::Instance, ..GraphNode::default() });
                node.children
                    .extend(self.instance_transforms(attributes)?.into_iter().map(|at| (instance, at)));
            }
            None => node.mesh = mesh,
        }
        Ok(node)
    }

    /// Reads a mesh once, or once for each node that `deforms` it, and returns its index in the scene.
    fn mesh(
        &mut self,
        index: &Value,
        deforms: Option<usize>,
        joints: Option<&[Transform]>,
    ) -> Result<usize, ReadError> {
        let (number, json) = self.document.entry("meshes", index)?;
        if let Some(&known) = self.meshes.get(&(number, deforms)) {
            return Ok(known);
        }
        let weights = deforms.and_then(|node| self.document.json["nodes"][node].get("weights"));
        let mesh = self.read_mesh(number, json, list(weights.unwrap_or(&json["weights"])), joints)?;
        let index = self.scene.add_mesh(mesh, label(json).into());
        self.meshes.insert((number, deforms), index);
        Ok(index)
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

    fn read_mesh(
        &mut self,
        number: usize,
        json: &Value,
        weights: &[Value],
        joints: Option<&[Transform]>,
    ) -> Result<Mesh, ReadError> {
        let (document, mut merged) = (self.document, Mesh::default());
        for (at, json) in list(&json["primitives"]).iter().enumerate() {
            let material = match (&mut self.materials, json.get("material")) {
                (Some(materials), Some(index)) => Some(materials.read(document, index, self.warnings)?),
                _ => None,
            };
            let (label, draco) =
                (format!("meshes[{number}].primitives[{at}]"), DracoMesh::decode(document, json)?);
            let primitive = Primitive { document, json, label, weights, joints, draco };
            let Some(mut mesh) = primitive.mesh(self.materials.is_some())? else {
                self.has_points_or_lines = true;
                continue;
            };
            if let Some(attributes) = mesh.attributes.as_mut().filter(|_| material.is_some()) {
                attributes.face_materials = memory::filled(material, mesh.triangles.len())?;
            }
            mesh.attributes.take_if(|lists| lists.bytes_per_face() == 0);
            if merged.is_empty() {
                merged = mesh;
            } else if !mesh.is_empty() {
                ensure_available(2 * (working_bytes(&merged) + working_bytes(&mesh)))?;
                if let Some(precision) = mesh.precision.clone() {
                    merged.precision = Some(precision.coarser(&merged.input_precision()));
                }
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
