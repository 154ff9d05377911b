//! A scene graph, and its flattening into one mesh.

use std::collections::HashMap;

use crate::formats::limits::MAX_INSTANCES;
use crate::formats::memory::{self, ByteBudget, ensure_available};
use crate::formats::{ReadError, ReadErrorKind};
use crate::mesh::Mesh;
use crate::mesh::attributes::{Attributes, Material};
use crate::mesh::transform::Transform;

/// A graph of nodes that refer to meshes and to child nodes. The readers have checked every index.
#[derive(Default)]
pub struct Scene {
    pub nodes: Vec<Node>,
    /// The material and group indices of these meshes refer to the scene's lists below.
    pub meshes: Vec<Mesh>,
    pub materials: Vec<Material>,
    pub groups: Groups,
}

#[derive(Clone, Default)]
pub struct Node {
    /// The node's name in messages, such as `object 3`.
    pub label: String,
    /// The group for faces at and below this node, unless the face or a lower node has its own.
    pub group: Option<u32>,
    pub mesh: Option<usize>,
    pub children: Vec<(usize, Transform)>,
}

/// The distinct group names, in order of first use.
#[derive(Default)]
pub struct Groups {
    names: Vec<String>,
    numbers: HashMap<String, u32>,
}

impl Groups {
    /// The number of the group with this name. The empty name is no group.
    pub fn number(&mut self, name: &str) -> Option<u32> {
        (!name.is_empty()).then(|| {
            *self.numbers.entry(name.to_owned()).or_insert_with(|| {
                self.names.push(name.to_owned());
                self.names.len() as u32 - 1
            })
        })
    }
}

/// An upper estimate of the bytes needed to copy the mesh or to stitch its seams.
pub fn working_bytes(mesh: &Mesh) -> usize {
    let has_corner_values = mesh
        .attributes
        .as_ref()
        .is_some_and(|lists| !(lists.uvs.is_empty() && lists.normals.is_empty() && lists.colours.is_empty()));
    48 * mesh.points.len() + mesh.triangles.len() * if has_corner_values { 256 } else { 144 }
}

pub fn too_many_instances() -> ReadError {
    ReadError::past_limit(MAX_INSTANCES, "instances").remedy("export a part of the scene")
}

struct Instance {
    mesh: usize,
    transform: Transform,
    group: Option<u32>,
}

impl Scene {
    /// Combines all mesh instances below the node `root` into one mesh, with their transforms applied.
    pub fn flatten(mut self, root: usize, keep_attributes: bool) -> Result<Mesh, ReadError> {
        if !keep_attributes {
            self.meshes.iter_mut().for_each(|mesh| mesh.attributes = None);
            self.nodes.iter_mut().for_each(|node| node.group = None);
        }
        let instances = self.instances(root)?;
        let mut combined = self.allocate_for(&instances)?;
        let mut uses = vec![0_usize; self.meshes.len()];
        instances.iter().for_each(|instance| uses[instance.mesh] += 1);
        // Unless something is moved or scaled, the joined coordinates still show their precision.
        let is_transformed = instances.iter().any(|instance| {
            instance.transform != Transform::IDENTITY || self.meshes[instance.mesh].precision.is_some()
        });
        for &Instance { mesh, ref transform, group } in &instances {
            uses[mesh] -= 1;
            let source = &mut self.meshes[mesh];
            if uses[mesh] > 0 {
                ensure_available(working_bytes(source))?;
            }
            let copy = if uses[mesh] == 0 { std::mem::take(source) } else { source.clone() };
            let mut placed = copy
                .transformed(transform)
                .map_err(|error| ReadError::malformed(format!("a transform is too large: {error}")))?;
            if group.is_some() {
                let groups = &mut placed.attributes.get_or_insert_default().face_groups;
                groups.resize(placed.triangles.len(), None);
                groups.iter_mut().for_each(|own| *own = own.or(group));
            }
            if is_transformed {
                combined.precision = Some(placed.input_precision().coarser(&combined.input_precision()));
            }
            combined.append_faces(&placed);
        }
        if let Some(attributes) = &mut combined.attributes {
            attributes.materials = only_used(self.materials, &mut attributes.face_materials);
            attributes.groups = only_used(self.groups.names, &mut attributes.face_groups);
        }
        combined.attributes.take_if(|attributes| **attributes == Attributes::default());
        Ok(combined)
    }

    /// Traverses the graph depth first. The stack is explicit, since a file can nest nodes to any depth.
    fn instances(&self, root: usize) -> Result<Vec<Instance>, ReadError> {
        let mut instances = Vec::new();
        let mut on_path = vec![false; self.nodes.len()];
        let mut path = vec![(root, self.nodes[root].children.iter(), Transform::IDENTITY, None)];
        let mut visits = 0;
        while let Some((parent, children, outer, outer_group)) = path.last_mut() {
            let Some((child, inner)) = children.next() else {
                on_path[*parent] = false;
                path.pop();
                continue;
            };
            let node = &self.nodes[*child];
            if std::mem::replace(&mut on_path[*child], true) {
                return Err(ReadError::malformed(format!(
                    "{} contains itself: it is part of a cycle",
                    node.label
                )));
            }
            visits += 1;
            if visits > MAX_INSTANCES {
                return Err(too_many_instances());
            }
            let (transform, group) = (inner.then(outer), node.group.or(*outer_group));
            if let Some(mesh) = node.mesh.filter(|&mesh| !self.meshes[mesh].is_empty()) {
                memory::push(&mut instances, Instance { mesh, transform, group })?;
            }
            memory::push(&mut path, (*child, node.children.iter(), transform, group))?;
        }
        Ok(instances)
    }

    /// An empty mesh with capacity for all instances, so that too large a scene is refused before it is
    /// copied.
    fn allocate_for(&self, instances: &[Instance]) -> Result<Mesh, ReadError> {
        let meshes = || instances.iter().map(|instance| &self.meshes[instance.mesh]);
        let points: usize = meshes().map(|mesh| mesh.points.len()).sum();
        let triangles: usize = meshes().map(|mesh| mesh.triangles.len()).sum();
        let length = |is_empty: fn(&Attributes) -> bool| {
            if meshes().filter_map(|mesh| mesh.attributes.as_deref()).all(is_empty) { 0 } else { triangles }
        };
        fn allocate<T>(length: usize, budget: &mut ByteBudget) -> Result<Vec<T>, ReadError> {
            budget.spend((length as u64).saturating_mul(size_of::<T>() as u64))?;
            memory::with_capacity(length)
        }
        let budget = &mut ByteBudget::new();
        let grouped = instances.iter().any(|instance| instance.group.is_some());
        let attributes = Attributes {
            uvs: allocate(length(|lists| lists.uvs.is_empty()), budget)?,
            normals: allocate(length(|lists| lists.normals.is_empty()), budget)?,
            colours: allocate(length(|lists| lists.colours.is_empty()), budget)?,
            face_materials: allocate(length(|lists| lists.face_materials.is_empty()), budget)?,
            face_groups: allocate(if grouped { triangles } else { 0 }, budget)?,
            ..Attributes::default()
        };
        Ok(Mesh {
            points: allocate(points, budget)?,
            triangles: allocate(triangles, budget)?,
            attributes: Some(Box::new(attributes)),
            ..Mesh::default()
        })
    }
}

/// The error for a file whose only geometry is `what`.
pub fn no_faces(what: &str) -> ReadError {
    ReadError::new(ReadErrorKind::NoFaces, format!("it has no faces, only {what}"))
        .remedy("export it again with its surfaces as triangles")
}

/// The `items` that some face refers to, in their original order. `faces` is renumbered to match.
fn only_used<T>(items: Vec<T>, faces: &mut Vec<Option<u32>>) -> Vec<T> {
    let mut numbers = vec![None; items.len()];
    faces.iter().flatten().for_each(|&index| numbers[index as usize] = Some(0));
    numbers.iter_mut().flatten().zip(0..).for_each(|(number, next)| *number = next);
    faces.iter_mut().for_each(|face| *face = face.and_then(|index| numbers[index as usize]));
    if numbers.iter().all(Option::is_none) {
        *faces = Vec::new();
    }
    items.into_iter().zip(numbers).filter_map(|(item, number)| number.map(|_| item)).collect()
}
