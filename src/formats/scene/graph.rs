//! Expands a file's graph of objects, in which several parents may share a child, into the tree of a scene.

use std::sync::Arc;

use crate::formats::limits::MAX_INSTANCES;
use crate::formats::memory::{self, ByteBudget};
use crate::formats::{ReadError, ReadErrorKind};
use crate::mesh::Mesh;
use crate::mesh::transform::Transform;
use crate::scene::{Label, Node, ROOT, Role, Scene};

/// The readers have checked every index.
#[derive(Clone, Default)]
pub struct GraphNode {
    /// The node's place in the file, such as `nodes[3]`, for messages.
    pub place: String,
    pub label: Arc<Label>,
    /// An index into the scene's meshes.
    pub mesh: Option<usize>,
    pub role: Role,
    pub children: Vec<(usize, Transform)>,
}

/// Adds a node to `scene` for each path from `root`. The stack is explicit, since a file can nest nodes to any depth.
pub fn expand(graph: &[GraphNode], root: usize, scene: &mut Scene) -> Result<(), ReadError> {
    scene.nodes[ROOT].label = graph[root].label.clone();
    let mut on_path = vec![false; graph.len()];
    let mut path = vec![(root, graph[root].children.iter(), ROOT)];
    while let Some((source, children, parent)) = path.last_mut() {
        let Some(&(child, transform)) = children.next() else {
            on_path[*source] = false;
            path.pop();
            continue;
        };
        let GraphNode { place, label, mesh, role, children } = &graph[child];
        if std::mem::replace(&mut on_path[child], true) {
            return Err(ReadError::malformed(format!("{place} contains itself: it is part of a cycle")));
        }
        if scene.nodes.len() > MAX_INSTANCES {
            return Err(too_many_instances());
        }
        let mesh = mesh.filter(|&mesh| !scene.meshes[mesh].mesh.is_empty());
        memory::push(
            &mut scene.nodes,
            Node { parent: *parent, label: label.clone(), transform, mesh, role: *role },
        )?;
        memory::push(&mut path, (child, children.iter(), scene.nodes.len() - 1))?;
    }
    scene.drop_unused_meshes();
    ByteBudget::new().spend(flattened_bytes(scene))
}

/// An estimate of the bytes that the scene takes as one mesh.
fn flattened_bytes(scene: &Scene) -> u64 {
    let lists = scene.meshes.iter().filter_map(|shared| shared.mesh.attributes.as_deref());
    let per_face = lists.map(|lists| lists.bytes_per_face()).max().unwrap_or_default() + 20;
    scene
        .placed_meshes()
        .map(|mesh| 24 * mesh.points.len() as u64 + (per_face * mesh.triangles.len()) as u64)
        .sum()
}

/// An upper estimate of the bytes needed to flatten the scene. Lists double as they grow.
pub fn bytes_to_flatten(scene: &Scene) -> usize {
    let copies = if scene.placed_meshes().nth(1).is_some() { 2 * flattened_bytes(scene) as usize } else { 0 };
    let stitching = scene.placed_meshes().filter(|_| scene.has_seams).map(bytes_to_stitch);
    copies + stitching.sum::<usize>()
}

/// An upper estimate of the bytes needed to copy the mesh or to stitch its seams.
pub fn working_bytes(mesh: &Mesh) -> usize {
    let per_face = mesh.attributes.as_ref().map_or(0, |lists| lists.bytes_per_face());
    bytes_to_stitch(mesh) + per_face * mesh.triangles.len()
}

fn bytes_to_stitch(mesh: &Mesh) -> usize {
    48 * mesh.points.len() + 144 * mesh.triangles.len()
}

pub fn too_many_instances() -> ReadError {
    ReadError::past_limit(MAX_INSTANCES, "instances").remedy("export a part of the scene")
}

/// The error for a file whose only geometry is `what`.
pub fn no_faces(what: &str) -> ReadError {
    ReadError::new(ReadErrorKind::NoFaces, format!("it has no faces, only {what}"))
        .remedy("export it again with its surfaces as triangles")
}
