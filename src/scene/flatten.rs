//! Joins placed meshes into one, with their transforms applied.

use std::borrow::Cow;
use std::collections::HashMap;

use super::{ROOT, Role, Scene, SharedMesh};
use crate::mesh::Mesh;
use crate::mesh::input_precision::InputPrecision;
use crate::mesh::stitch::{Join, stitch_seams};
use crate::mesh::transform::{Transform, TransformError};

/// One use of a mesh.
pub(super) struct Instance {
    pub mesh: usize,
    pub transform: Transform,
    /// The group for the faces that have none of their own.
    pub group: Option<u32>,
}

impl Scene {
    /// All objects together, with their transforms applied. Each named node becomes a group.
    pub fn into_mesh(mut self) -> Result<Mesh, TransformError> {
        if let Some(index) = self.nodes[ROOT].mesh {
            let mut mesh = std::mem::take(&mut self.meshes[index].mesh);
            if let Some(lists) = mesh.attributes.as_deref_mut() {
                (lists.materials, lists.groups) = (self.materials, self.groups);
            }
            return mesh.transformed(&self.placement);
        }
        let groups = self.add_node_groups();
        let instances =
            self.instances(self.nodes_by_priority(), &self.global_transforms(), |node| groups[node]);
        let mut mesh = join(std::mem::take(&mut self.meshes).into(), &instances, self.has_seams)?;
        mesh.attach_lists(&self.materials, &self.groups);
        mesh.transformed(&self.placement)
    }

    /// Where faces coincide, a boolean keeps the earlier one. A slicer prints the later of two parts there, as with an
    /// inlay, so parts that have filaments are listed in reverse.
    fn nodes_by_priority(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.nodes.len()).collect();
        let owner =
            |node: usize| matches!(self.nodes[node].role, Role::Part(_)).then_some(self.nodes[node].parent);
        if self.has_paint() {
            order
                .chunk_by_mut(|&a, &b| owner(a).is_some() && owner(a) == owner(b))
                .for_each(<[usize]>::reverse);
        }
        order
    }

    /// Adds a group for each name that some node's faces go by, and returns the group of each node.
    pub(super) fn add_node_groups(&mut self) -> Vec<Option<u32>> {
        let (named, mut numbers) = (self.named_ancestors(), HashMap::new());
        let group = |(node, named): (usize, Option<usize>)| {
            let named = named.filter(|_| self.makes_groups && self.nodes[node].mesh.is_some())?;
            Some(*numbers.entry(named).or_insert_with(|| {
                self.groups.push(self.own_name(named).to_owned());
                self.groups.len() as u32 - 1
            }))
        };
        named.into_iter().enumerate().map(group).collect()
    }

    /// The instances of those of `nodes` that have a mesh.
    pub(super) fn instances(
        &self,
        nodes: impl IntoIterator<Item = usize>,
        transforms: &[Transform],
        group: impl Fn(usize) -> Option<u32>,
    ) -> Vec<Instance> {
        let instance = |node: usize| {
            Some(Instance { mesh: self.nodes[node].mesh?, transform: transforms[node], group: group(node) })
        };
        nodes.into_iter().filter_map(instance).collect()
    }

    pub(super) fn joined(&self, instances: &[Instance]) -> Result<Mesh, TransformError> {
        join(self.meshes.as_slice().into(), instances, self.has_seams)
    }
}

/// If `meshes` are owned, the last instance of each takes it instead of copying it.
fn join(
    mut meshes: Cow<[SharedMesh]>,
    instances: &[Instance],
    has_seams: bool,
) -> Result<Mesh, TransformError> {
    let last_uses: HashMap<usize, usize> = instances.iter().map(|instance| instance.mesh).zip(0..).collect();
    // Unless something is moved or scaled, the joined coordinates still show their precision.
    let tracks_precision = instances.len() > 1
        && instances
            .iter()
            .any(|at| at.transform != Transform::IDENTITY || meshes[at.mesh].mesh.precision.is_some());
    let (mut joined, mut precision) = (Mesh::default(), InputPrecision::UNROUNDED);
    for (index, &Instance { mesh, ref transform, group }) in instances.iter().enumerate() {
        let copy = match &mut meshes {
            Cow::Owned(owned) if last_uses[&mesh] == index => std::mem::take(&mut owned[mesh].mesh),
            shared => shared[mesh].mesh.clone(),
        };
        let mut placed = copy.transformed(transform)?;
        if group.is_some() {
            let groups = &mut placed.attributes.get_or_insert_default().face_groups;
            groups.resize(placed.triangles.len(), None);
            groups.iter_mut().for_each(|own| *own = own.or(group));
        }
        if tracks_precision {
            precision = placed.input_precision().coarser(&precision);
        }
        if index == 0 { joined = placed } else { joined.append_faces(&placed) }
    }
    if tracks_precision {
        joined.precision = Some(precision);
    }
    if has_seams {
        stitch_seams(&mut joined, Join::Pairs);
        stitch_seams(&mut joined, Join::All);
    }
    Ok(joined)
}
