//! Scenes: trees of named nodes that place shared meshes, as 3MF and glTF hold them.
//!
//! [`flatten`] gives a scene as one mesh. [`objects`] finds the nodes that form one solid together, [`each`] runs
//! an operation on each such object, and [`placement`] moves transforms between nodes and meshes.

mod each;
mod flatten;
mod objects;
mod placement;

use std::sync::Arc;

use serde_json::Value;

use crate::engine::error::Error;
use crate::mesh::Mesh;
use crate::mesh::attributes::{Material, merge_materials, renumber_used};
use crate::mesh::paint::Slicer;
use crate::mesh::transform::{Transform, TransformError};

/// Meshes, and the hierarchy of named nodes that places them. Several nodes may share one mesh.
///
/// A scene that is made from a mesh has an object for each of the mesh's groups.
#[derive(Clone, Debug)]
pub struct Scene {
    /// A parent comes before its children. The first node is the root, which has no transform. It has a mesh only
    /// if it is the only node.
    pub(crate) nodes: Vec<Node>,
    /// The material and group indices of these meshes refer to the scene's lists below.
    pub(crate) meshes: Vec<SharedMesh>,
    pub(crate) materials: Vec<Material>,
    pub(crate) groups: Vec<String>,
    pub(crate) metadata: Metadata,
    /// The transform of the whole scene. It is applied last, so that its rounding opens no seam between nodes.
    pub(crate) placement: Transform,
    /// Whether one surface may be divided among meshes, or repeat its vertices where attributes change.
    pub(crate) has_seams: bool,
    /// Whether the names of nodes become groups when the scene is flattened.
    pub(crate) makes_groups: bool,
    /// Whether the objects were placed for printing, as those of a 3MF file are.
    pub(crate) is_build: bool,
}

pub(crate) const ROOT: usize = 0;

#[derive(Clone, Debug, Default)]
pub(crate) struct Node {
    pub parent: usize,
    pub label: Arc<Label>,
    pub transform: Transform,
    pub mesh: Option<usize>,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Role {
    #[default]
    Object,
    /// A slicer prints it as a part of its parent.
    Part(Slicer),
    /// One of the copies that glTF's `EXT_mesh_gpu_instancing` gives its parent.
    Instance,
}

/// What an author has written on a node or a mesh.
#[derive(Clone, Debug, Default)]
pub(crate) struct Label {
    pub name: String,
    /// glTF's `extras`, or null.
    pub extras: Value,
    /// The fields in which glTF gave a node's transform. They are written again if the transform is still the same.
    pub transform_fields: Option<(Transform, Value)>,
}

impl Label {
    pub fn named(name: impl Into<String>) -> Arc<Self> {
        Arc::new(Self { name: name.into(), ..Self::default() })
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct SharedMesh {
    pub mesh: Mesh,
    pub label: Arc<Label>,
}

/// What a file says of itself.
#[derive(Clone, Debug, Default)]
pub(crate) struct Metadata {
    /// Values under 3MF's names, such as `Copyright`.
    pub entries: Vec<(String, String)>,
    /// The `extras` of a glTF file, and those of its `asset`.
    pub extras: [Value; 2],
}

/// Why an operation on the objects of a scene gives no result.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SceneError {
    /// The operation failed on one object. That object is operand 0, and places are in the scene's coordinates.
    #[error("at the object {object:?}: {error}")]
    #[non_exhaustive]
    Engine { object: String, error: Error },
    /// A transform carries a point too far.
    #[error(transparent)]
    Transform(#[from] TransformError),
}

impl Default for Scene {
    fn default() -> Self {
        Self {
            nodes: vec![Node::default()],
            meshes: Vec::new(),
            materials: Vec::new(),
            groups: Vec::new(),
            metadata: Metadata::default(),
            placement: Transform::IDENTITY,
            has_seams: false,
            makes_groups: true,
            is_build: false,
        }
    }
}

impl From<Mesh> for Scene {
    fn from(mut mesh: Mesh) -> Self {
        let mut scene = Self::default();
        if let Some(lists) = mesh.attributes.as_deref_mut() {
            (scene.materials, scene.groups) =
                (std::mem::take(&mut lists.materials), std::mem::take(&mut lists.groups));
        }
        scene.nodes[ROOT].mesh = Some(scene.add_mesh(mesh, Arc::default()));
        scene
    }
}

impl Scene {
    /// A scene with the objects `part_1`, `part_2`, ...
    pub fn from_parts(parts: impl IntoIterator<Item = Mesh>) -> Self {
        let mut scene = Self { makes_groups: false, ..Self::default() };
        for (mut mesh, number) in parts.into_iter().zip(1..) {
            if let Some(lists) = mesh.attributes.as_deref_mut() {
                let materials = merge_materials(&mut scene.materials, &std::mem::take(&mut lists.materials));
                lists
                    .face_materials
                    .iter_mut()
                    .flatten()
                    .for_each(|index| *index = materials[*index as usize]);
                lists.face_groups.iter_mut().flatten().for_each(|index| *index += scene.groups.len() as u32);
                scene.groups.append(&mut lists.groups);
            }
            let mesh = Some(scene.add_mesh(mesh, Arc::default()));
            scene.nodes.push(Node { label: Label::named(format!("part_{number}")), mesh, ..Node::default() });
        }
        scene
    }

    /// The scene carried by `transform`. Names, hierarchy and shared meshes stay.
    #[must_use]
    pub fn transformed(mut self, transform: &Transform) -> Self {
        self.placement = self.placement.then(transform);
        self
    }

    /// The number of triangles, counting a shared mesh once for each of its nodes.
    pub fn triangle_count(&self) -> usize {
        self.placed_meshes().map(|mesh| mesh.triangles.len()).sum()
    }

    /// The mesh of each node that has one.
    pub(crate) fn placed_meshes(&self) -> impl Iterator<Item = &Mesh> {
        self.nodes.iter().filter_map(|node| Some(&self.meshes[node.mesh?].mesh))
    }

    /// Whether any face has a slicer's paint or extruder.
    pub(crate) fn has_paint(&self) -> bool {
        self.meshes.iter().flat_map(|shared| &shared.mesh.attributes).any(|lists| !lists.paint.is_empty())
    }

    /// Whether the scene is only a mesh, with no hierarchy.
    pub(crate) fn is_one_mesh(&self) -> bool {
        self.nodes[ROOT].mesh.is_some()
    }

    pub(crate) fn add_mesh(&mut self, mesh: Mesh, label: Arc<Label>) -> usize {
        self.meshes.push(SharedMesh { mesh, label });
        self.meshes.len() - 1
    }

    pub(crate) fn drop_unused_meshes(&mut self) {
        let mut indices: Vec<u32> = self.nodes.iter().filter_map(|node| Some(node.mesh? as u32)).collect();
        let used = renumber_used(indices.iter_mut());
        self.meshes = used.into_iter().map(|old| std::mem::take(&mut self.meshes[old as usize])).collect();
        let slots = self.nodes.iter_mut().filter_map(|node| node.mesh.as_mut());
        slots.zip(indices).for_each(|(slot, index)| *slot = index as usize);
    }

    /// The children of each node.
    pub(crate) fn children(&self) -> Vec<Vec<usize>> {
        let mut children = vec![Vec::new(); self.nodes.len()];
        self.nodes.iter().enumerate().skip(1).for_each(|(index, node)| children[node.parent].push(index));
        children
    }

    /// A node's name, or else its mesh's. The copies of an instancing node have none of their own.
    pub(crate) fn own_name(&self, node: usize) -> &str {
        let Node { label, mesh, role, .. } = &self.nodes[node];
        match mesh.filter(|_| label.name.is_empty() && *role != Role::Instance) {
            Some(mesh) => &self.meshes[mesh].label.name,
            None => &label.name,
        }
    }

    /// For each node, the nearest node at or above it that has a name. The root's name is that of the scene, and
    /// does not count.
    fn named_ancestors(&self) -> Vec<Option<usize>> {
        let mut named = vec![None; self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate().skip(1) {
            named[index] = if self.own_name(index).is_empty() { named[node.parent] } else { Some(index) };
        }
        named
    }

    /// For each node, the product of its transform and its ancestors'. The scene's placement is not included.
    fn global_transforms(&self) -> Vec<Transform> {
        let mut global = vec![Transform::IDENTITY; self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate().skip(1) {
            global[index] = node.transform.then(&global[node.parent]);
        }
        global
    }
}
