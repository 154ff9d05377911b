//! Finds the objects of a scene. An object is usually one node, but exporters also divide a surface among several
//! nodes, by material or by group. Such nodes are the pieces of one object.
//!
//! Nodes whose boundary edges coincide are joined if they have the same transform, or if they are closed together.
//! A closed surface that faces inward joins the smallest object whose box holds it, since it is a cavity.
//! This is a heuristic: pieces whose edges only nearly coincide stay apart.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use rayon::prelude::*;

use super::flatten::Instance;
use super::{Label, Node, ROOT, Role, Scene};
use crate::bvh::Bounds;
use crate::mesh::Mesh;
use crate::mesh::disjoint_sets::DisjointSets;
use crate::mesh::stitch::{Join, boundary_edges, stitch_seams};
use crate::mesh::transform::{Transform, TransformError};

/// The bits of the two ends of an edge, in ascending order.
type EdgeKey = [[u64; 3]; 2];

impl Scene {
    /// Each object's name and its mesh, in the scene's coordinates. No two names are the same.
    ///
    /// The parts of a slicer's object count as one object, and so do nodes that share one surface.
    pub fn into_objects(mut self) -> Result<Vec<(String, Mesh)>, TransformError> {
        self.split_groups();
        // Clearing the names of parts makes each take the name of its object.
        let parts = self.nodes.iter_mut().filter(|node| matches!(node.role, Role::Part(_)));
        parts.for_each(|part| part.label = Arc::default());
        let transforms = self.global_transforms();
        let objects = self.objects(&transforms, true)?;
        let mesh = |nodes: &Vec<usize>| {
            let mut mesh = self.joined(&self.instances(nodes.iter().copied(), &transforms, |_| None))?;
            mesh.attach_lists(&self.materials, &self.groups);
            mesh.transformed(&self.placement)
        };
        let meshes: Vec<Mesh> = objects.par_iter().map(mesh).collect::<Result<_, _>>()?;
        Ok(self.distinct_names(&objects).into_iter().zip(meshes).collect())
    }

    /// Gives each object one node with all of its faces. The names of its pieces become groups.
    pub(crate) fn join_pieces(&mut self) -> Result<(), TransformError> {
        if self.is_one_mesh() {
            if self.groups.is_empty() {
                return Ok(());
            }
            // The split is tried on a copy, so that a mesh of one object keeps the order of its triangles.
            let mut split = self.clone();
            split.split_groups();
            if split.objects(&split.global_transforms(), false)?.len() < 2 {
                return Ok(());
            }
            *self = split;
        }
        let (transforms, groups) = (self.global_transforms(), self.add_node_groups());
        for pieces in self.objects(&transforms, false)?.into_iter().filter(|pieces| pieces.len() > 1) {
            let Some(instances) = self.relative_instances(&pieces, &transforms, |at| groups[pieces[at]])
            else {
                continue;
            };
            let joined = self.joined(&instances)?;
            pieces.iter().for_each(|&piece| self.nodes[piece].mesh = None);
            self.nodes[pieces[0]].mesh = Some(self.add_mesh(joined, Arc::default()));
        }
        self.drop_unused_meshes();
        if std::mem::take(&mut self.has_seams) {
            self.meshes.par_iter_mut().for_each(|shared| stitch_seams(&mut shared.mesh, Join::All));
        }
        Ok(())
    }

    /// The instances of an object's pieces, in the coordinates of the first. `None` if its transform is singular.
    /// `group` takes a position among the pieces.
    pub(super) fn relative_instances(
        &self,
        pieces: &[usize],
        transforms: &[Transform],
        group: impl Fn(usize) -> Option<u32>,
    ) -> Option<Vec<Instance>> {
        let (frame, mut instances) =
            (transforms[pieces[0]], self.instances(pieces.to_vec(), transforms, |_| None));
        let inverse = frame.inverse()?;
        for (at, instance) in instances.iter_mut().enumerate() {
            let is_same = instance.transform == frame;
            instance.transform =
                if is_same { Transform::IDENTITY } else { instance.transform.then(&inverse) };
            instance.group = group(at);
        }
        Some(instances)
    }

    /// If the scene is only a mesh, gives each of its groups a node.
    pub(super) fn split_groups(&mut self) {
        let Some(index) = self.nodes[ROOT].mesh.take() else { return };
        let mut whole = std::mem::take(&mut self.meshes[index].mesh);
        let groups = whole.attributes.as_mut().map(|lists| std::mem::take(&mut lists.face_groups));
        let mut members: BTreeMap<Option<u32>, Vec<usize>> = BTreeMap::new();
        (0..)
            .zip(groups.unwrap_or_default())
            .for_each(|(face, group)| members.entry(group).or_default().push(face));
        let pieces: Vec<_> = if members.len() > 1 {
            self.has_seams = true;
            members.into_iter().map(|(group, faces)| (group, whole.select_faces(&faces))).collect()
        } else {
            vec![(members.into_keys().next().flatten(), whole)]
        };
        for (group, mesh) in pieces.into_iter().filter(|(_, mesh)| !mesh.is_empty()) {
            let label = Label::named(group.map_or("", |group| &self.groups[group as usize]));
            let mesh = Some(self.add_mesh(mesh, Arc::default()));
            self.nodes.push(Node { label, mesh, ..Node::default() });
        }
        self.drop_unused_meshes();
    }

    /// The nodes of each object. With `joins_parts`, the parts of a slicer's object are one object.
    pub(super) fn objects(
        &self,
        transforms: &[Transform],
        joins_parts: bool,
    ) -> Result<Vec<Vec<usize>>, TransformError> {
        let mut sets = DisjointSets::new(self.nodes.len());
        if self.placed_meshes().nth(1).is_some() {
            let is_closed = self.join_along_edges(transforms, &mut sets);
            self.join_cavities(transforms, &is_closed, &mut sets)?;
        }
        for (index, node) in (0..).zip(&self.nodes) {
            if joins_parts && matches!(node.role, Role::Part(_)) {
                sets.join(index, node.parent as u32);
            }
        }
        Ok(self.members(&mut sets))
    }

    /// The nodes with a mesh in each set.
    fn members(&self, sets: &mut DisjointSets<u32>) -> Vec<Vec<usize>> {
        let mut members: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
        for node in (0..self.nodes.len()).filter(|&node| self.nodes[node].mesh.is_some()) {
            members.entry(sets.find(node as u32)).or_default().push(node);
        }
        members.into_values().collect()
    }

    /// Joins the nodes that share a surface, and returns whether each node's surface is closed.
    fn join_along_edges(&self, transforms: &[Transform], sets: &mut DisjointSets<u32>) -> Vec<bool> {
        let boundaries: Vec<_> = self.meshes.par_iter().map(|shared| boundary(&shared.mesh)).collect();
        let mut edges: Vec<(EdgeKey, u32)> = Vec::new();
        for ((node, transform), index) in self.nodes.iter().zip(transforms).zip(0..) {
            let placed = |edge: &EdgeKey| edge_key(edge.map(|end| transform.apply(end.map(f64::from_bits))));
            edges.extend(
                node.mesh.iter().flat_map(|&mesh| &boundaries[mesh]).map(|edge| (placed(edge), index)),
            );
        }
        edges.par_sort_unstable();
        let shared_edges = || edges.chunk_by(|a, b| a.0 == b.0);

        let mut surfaces = sets.clone();
        shared_edges().for_each(|uses| uses.iter().for_each(|&(_, node)| surfaces.join(uses[0].1, node)));
        let mut is_open = vec![false; self.nodes.len()];
        for uses in shared_edges().filter(|uses| uses.len() % 2 == 1) {
            is_open[surfaces.find(uses[0].1) as usize] = true;
        }
        let is_closed: Vec<_> =
            (0..self.nodes.len()).map(|node| !is_open[surfaces.find(node as u32) as usize]).collect();
        for pair in shared_edges().flat_map(|uses| uses.windows(2)) {
            let [a, b] = [pair[0].1, pair[1].1];
            if is_closed[a as usize] || transforms[a as usize] == transforms[b as usize] {
                sets.join(a, b);
            }
        }
        is_closed
    }

    fn join_cavities(
        &self,
        transforms: &[Transform],
        is_closed: &[bool],
        sets: &mut DisjointSets<u32>,
    ) -> Result<(), TransformError> {
        let volumes: Vec<f64> = self.meshes.par_iter().map(|shared| shared.mesh.volume()).collect();
        let (mut cavities, mut bodies) = (Vec::new(), Vec::new());
        for nodes in self.members(sets).into_iter().filter(|nodes| is_closed[nodes[0]]) {
            let instances = self.instances(nodes.iter().copied(), transforms, |_| None);
            let volume = if let [only] = &instances[..] {
                volumes[only.mesh]
            } else {
                self.joined(&instances)?.volume()
            };
            (if volume < 0.0 { &mut cavities } else { &mut bodies }).push((nodes[0] as u32, instances));
        }
        if cavities.is_empty() {
            return Ok(());
        }
        let bodies: Vec<_> = bodies.iter().map(|(node, instances)| (*node, self.bounds(instances))).collect();
        for (cavity, instances) in cavities {
            let inner = self.bounds(&instances);
            let around = bodies.iter().filter(|(_, outer)| outer.union(&inner) == *outer);
            if let Some(&(body, _)) = around.min_by(|a, b| a.1.diagonal().total_cmp(&b.1.diagonal())) {
                sets.join(cavity, body);
            }
        }
        Ok(())
    }

    pub(super) fn bounds(&self, instances: &[Instance]) -> Bounds {
        let points = |at: &Instance| &self.meshes[at.mesh].mesh.points;
        Bounds::of(instances.iter().flat_map(|at| points(at).iter().map(|&point| at.transform.apply(point))))
    }

    /// Whether the lowest points of the nodes differ by more than a thousandth of the scene's height.
    pub(crate) fn has_raised_objects(&self) -> bool {
        let instances = self.instances(0..self.nodes.len(), &self.global_transforms(), |_| None);
        let boxes: Vec<Bounds> = instances.chunks(1).map(|instance| self.bounds(instance)).collect();
        let all = Bounds::of(boxes.iter().flat_map(|own| [own.low, own.high]));
        boxes.iter().any(|own| own.low[2] - all.low[2] > 1e-3 * all.extents()[2])
    }

    /// A name for each object. Namesakes are told apart by their parents' names, and then by a number.
    pub(super) fn distinct_names(&self, objects: &[Vec<usize>]) -> Vec<String> {
        let named = self.named_ancestors();
        let name = |(nodes, number): (&Vec<usize>, usize)| match named[nodes[0]] {
            Some(node) => self.own_name(node).to_owned(),
            None => format!("object {number}"),
        };
        let mut names: Vec<String> = objects.iter().zip(1..).map(name).collect();
        for namesakes in namesakes(&names) {
            let parent = |object: usize| named[self.nodes[named[objects[object][0]]?].parent];
            if namesakes.iter().any(|&object| parent(object) != parent(namesakes[0])) {
                for (object, parent) in namesakes.iter().filter_map(|&object| Some((object, parent(object)?)))
                {
                    names[object] = format!("{}/{}", self.own_name(parent), names[object]);
                }
            }
        }
        // A numbered name may equal one that the file already has, so this repeats.
        loop {
            let repeated = namesakes(&names);
            if repeated.is_empty() {
                return names;
            }
            for (object, number) in repeated.into_iter().flat_map(|namesakes| namesakes.into_iter().zip(1..))
            {
                names[object] += &format!(" #{number}");
            }
        }
    }
}

/// The positions of each name that is there more than once.
fn namesakes(names: &[String]) -> Vec<Vec<usize>> {
    let mut positions: HashMap<&str, Vec<usize>> = HashMap::new();
    names.iter().enumerate().for_each(|(at, name)| positions.entry(name).or_default().push(at));
    positions.into_values().filter(|positions| positions.len() > 1).collect()
}

fn edge_key(ends: [[f64; 3]; 2]) -> EdgeKey {
    let [a, b] = ends.map(|end| end.map(|x| (x + 0.0).to_bits()));
    [a.min(b), a.max(b)]
}

/// The boundary edges that no other boundary edge of the mesh closes. Edges of no length are left out.
fn boundary(mesh: &Mesh) -> Vec<EdgeKey> {
    let key = |ends: [u32; 2]| edge_key(ends.map(|end| mesh.points[end as usize]));
    let mut keys: Vec<_> =
        boundary_edges(&mesh.triangles, |_| true).into_iter().map(key).filter(|[a, b]| a != b).collect();
    keys.par_sort_unstable();
    keys.chunk_by(EdgeKey::eq).filter(|equal| equal.len() % 2 == 1).map(|equal| equal[0]).collect()
}
