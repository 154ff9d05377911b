//! Separates large, nearly coplanar sets of slivers, such as the caps of two rotated cylinders, before the
//! traversal.
//!
//! Nearly every sliver of one such cap crosses nearly every sliver of the other, so the exact result would
//! have quadratic size, only for snapping to remove it again. The BVH already knows the caps as flat nodes.
//! The later operand's flat region is moved just past the other, in the direction that leaves no thin part.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Contacts, Radius, Tolerance};
use crate::bvh::{Bounds, FlatSlab, IndirectBvh, Query};
use crate::engine::displacement::Displacement;
use crate::engine::prepare::{Kind, OperandId, Solid};
use crate::engine::quantise::GRID_ERROR;
use crate::engine::select::{CsgTree, Operator};
use crate::engine::split::OperandFace;
use crate::exact::nearest_integer;
use crate::exact::vector::{Vector, add, dot, length, scale, sub};
use crate::mesh::disjoint_sets::DisjointSets;
use crate::mesh::id::{FaceId, Id, VertexId};

/// Unit normals with a greater dot product than this count as parallel.
const PARALLEL: f64 = 0.999_99;

/// A region is not moved further than this many times the tolerance, by all its moves together.
const MAX_MOVE_IN_TOLERANCES: f64 = 4.0;

struct FlatNode {
    operand: OperandId,
    slab: FlatSlab,
    bounds: Bounds,
    /// One of its faces. Moving vertices does not renumber them.
    sample: [VertexId; 3],
}

/// The vertices of a solid that are connected to a flat node through faces near its plane.
struct FlatRegion {
    operand: OperandId,
    vertices: FxHashSet<VertexId>,
}

/// Lengths are in steps of the grid.
#[derive(Default)]
pub struct Separated {
    /// The regions that are left with a thin part between them. A traversal skips those, so it would not report
    /// them.
    pub contacts: Contacts,
    pub displacement: Displacement,
    pub largest_tolerance: f64,
}

pub fn separate_flat_nodes(solids: &mut [Solid], tree: &CsgTree, tolerance: &Tolerance) -> Separated {
    let nodes = slanted_flat_nodes(solids);
    let mut separated = Separated::default();
    let (mut done, mut moved) = (Vec::<([FlatRegion; 2], Option<f64>)>::new(), FxHashMap::default());
    for [earlier, later] in near_pairs(&nodes, tolerance) {
        let (pair, FlatSlab { normal, low, high }) = ([earlier.operand, later.operand], earlier.slab);
        let (agreement, distance) = (dot(later.slab.normal, normal), tolerance.between_solids(pair).slanted);
        let is_in_slab = |point: Vector| (low - distance..=high + distance).contains(&dot(normal, point));
        let is_coplanar = distance != 0.0
            && agreement.abs() >= PARALLEL
            && later.sample.iter().all(|&corner| is_in_slab(solids[later.operand].surface.points[corner]));
        if !is_coplanar || done.iter().any(|([a, b], _)| a.holds(earlier) && b.holds(later)) {
            continue;
        }
        let regions = [earlier, later].map(|node| FlatRegion::around(node, solids, is_in_slab));
        let [fixed, moving] = regions.each_ref().map(|region| region.slab(solids, normal));
        let direction = MoveDirection::of(tree, pair, agreement < 0.0);
        let keys = || regions[1].vertices.iter().map(|&vertex| (later.operand, vertex));
        let before = keys().filter_map(|key| moved.get(&key).copied()).fold(0.0, f64::max);
        let target = direction.target(fixed);
        let needed = if direction.towards_front { target - moving.low } else { moving.high - target };
        // Regions that are apart already stay, so that snapping can say what it joins or removes.
        let stays = moving.low > fixed.high
            || moving.high < fixed.low
            || before + needed > MAX_MOVE_IN_TOLERANCES * distance;
        let mut shift = 0.0;
        if !stays {
            let offset = |gap: f64| if direction.towards_front { gap.max(0.0) } else { gap.min(0.0) };
            let new_position = |point: Vector| add(point, scale(normal, offset(target - dot(normal, point))));
            shift = regions[1].move_to(&mut solids[later.operand], new_position);
            moved.extend(keys().map(|key| (key, before + shift)));
            let displacement = Displacement { distance: before + shift, near: later.bounds.centre() };
            separated.displacement = separated.displacement.max(displacement);
            separated.largest_tolerance = separated.largest_tolerance.max(distance);
        }
        done.push((regions, (stays || direction.leaves_film).then_some(distance + shift)));
    }
    for (regions, radius) in done.iter().filter_map(|(regions, radius)| Some((regions, (*radius)?))) {
        let faces = regions.iter().flat_map(|region| region.faces(solids));
        faces.for_each(|face| separated.contacts.add(face, Radius::uniform(radius)));
    }
    separated
}

/// The pairs of nodes whose boxes are near each other, each with that of the earlier operand first.
fn near_pairs<'a>(nodes: &'a [FlatNode], tolerance: &Tolerance) -> Vec<[&'a FlatNode; 2]> {
    let bvh = IndirectBvh::of_boxes(nodes.len(), |node| nodes[node].bounds);
    let search_radii = if nodes.is_empty() { Vec::new() } else { tolerance.search_radii() };
    let mut pairs = Vec::new();
    for (index, later) in nodes.iter().enumerate() {
        bvh.for_each(&Query::within(later.bounds.grown(search_radii[later.operand])), |other| {
            pairs.extend((nodes[other].operand < later.operand).then_some([index, other]))
        });
    }
    pairs.sort_unstable();
    pairs.into_iter().map(|[later, earlier]| [&nodes[earlier], &nodes[later]]).collect()
}

/// Axis-aligned fans are left out: they never cross, since they are exactly parallel.
fn slanted_flat_nodes(solids: &[Solid]) -> Vec<FlatNode> {
    let mut nodes = Vec::new();
    for (operand, solid) in OperandId::enumerate(solids).filter(|(_, solid)| solid.kind == Kind::Solid) {
        for (node, slab) in solid.bvh.flat_nodes().filter(|(_, slab)| slab.is_slanted()) {
            let sample = solid.surface.triangles[FaceId::new(solid.bvh.nodes()[node].items().start)];
            nodes.push(FlatNode { operand, slab, bounds: solid.bvh.bounds(node), sample });
        }
    }
    nodes
}

impl FlatRegion {
    fn around(node: &FlatNode, solids: &[Solid], is_in_slab: impl Fn(Vector) -> bool) -> Self {
        let surface = &solids[node.operand].surface;
        let mut sets = DisjointSets::new(surface.points.len());
        for &[a, b, c] in &surface.triangles {
            if [a, b, c].iter().all(|&corner| is_in_slab(surface.points[corner])) {
                sets.join(a, b);
                sets.join(a, c);
            }
        }
        let own = sets.find(node.sample[0]);
        Self {
            operand: node.operand,
            vertices: surface.vertices().filter(|&at| sets.find(at) == own).collect(),
        }
    }

    fn holds(&self, node: &FlatNode) -> bool {
        self.operand == node.operand && self.vertices.contains(&node.sample[0])
    }

    fn slab(&self, solids: &[Solid], normal: Vector) -> FlatSlab {
        FlatSlab::of(normal, self.vertices.iter().map(|&vertex| solids[self.operand].surface.points[vertex]))
    }

    fn faces(&self, solids: &[Solid]) -> impl Iterator<Item = OperandFace> {
        let faces = FaceId::enumerate(&solids[self.operand].surface.triangles);
        faces
            .filter(|(_, triangle)| triangle.iter().all(|corner| self.vertices.contains(corner)))
            .map(|(face, _)| OperandFace { operand: self.operand, face })
    }

    /// Moves each vertex to a grid point, and prepares the solid again. Returns the longest move.
    fn move_to(&self, solid: &mut Solid, new_position: impl Fn(Vector) -> Vector) -> f64 {
        let (mut surface, mut longest) = (solid.take_surface(), 0.0);
        for &vertex in &self.vertices {
            let point = &mut surface.points[vertex];
            let before = std::mem::replace(point, new_position(*point).map(nearest_integer));
            longest = length(sub(*point, before)).max(longest);
        }
        surface.weld();
        *solid = Solid::of_closed(surface);
        longest
    }
}

/// Which way the later of two nearly coplanar faces must go.
struct MoveDirection {
    /// Whether it goes towards the front of the earlier face.
    towards_front: bool,
    /// Whether the two solids lie on opposite sides of the faces.
    back_to_back: bool,
    /// In an xor, a move only takes the film to the other side.
    leaves_film: bool,
}

impl MoveDirection {
    /// A subtracted operand counts as its complement, so "grows" means that the cutter shrinks.
    ///
    /// | common operator | the solids lie | the later one | so that |
    /// | --- | --- | --- | --- |
    /// | union | back to back | grows | they overlap, with no crack |
    /// | union | on the same side | shrinks | its face is inside the earlier, and dropped |
    /// | intersection | back to back | shrinks | they are apart, with no film |
    /// | intersection | on the same side | grows | its face is outside the earlier, and dropped |
    fn of(tree: &CsgTree, operands: [OperandId; 2], normals_opposed: bool) -> Self {
        let (operator, [earlier_complemented, later_complemented]) = tree.common_ancestor(operands);
        let back_to_back = normals_opposed == (earlier_complemented == later_complemented);
        let later_grows = back_to_back == (operator == Operator::Union);
        Self {
            towards_front: (later_grows != later_complemented) != normals_opposed,
            back_to_back,
            leaves_film: operator == Operator::Xor,
        }
    }

    /// The height, along the normal of the `fixed` region, that the later one must reach.
    fn target(&self, fixed: FlatSlab) -> f64 {
        // A move between solids that are back to back does not show in the result. It goes further, so that the
        // slabs of the two nodes come apart and the traversal can skip them whole.
        let clearance = GRID_ERROR + if self.back_to_back { fixed.high - fixed.low } else { 0.0 };
        if self.towards_front { fixed.high + clearance } else { fixed.low - clearance }
    }
}
