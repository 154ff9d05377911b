//! Chooses the nodes whose boxes separate their triangles badly, and fits [`SlabBounds`] to them.

use rayon::prelude::*;

use super::build::BATCH;
use super::lanes::{LANES, Lanes, Row, with_lanes};
use super::query::{Slab, longest_edge};
use super::slab_bounds::{F32_MARGIN, SlabGroup};
use super::triangle_group::TriangleGroup;
use super::{Bvh, Node, SlabBounds};
use crate::exact::vector::{Vector, cross, greater, lesser, normal, sub};
use crate::exact::{Orient3dPlane, Sign, collinear};

/// A node is dense if the boxes of its items have this many times the surface area of its own box.
const DENSE_OVERLAP: f32 = 16.0;

/// Boxes are loose if half their surface area is this many times the doubled area of the triangles in them.
const LOOSE: f32 = 6.0;

/// A leaf under a dense node.
struct DenseLeaf {
    triangles: TriangleGroup,
    /// `None` unless its boxes are loose.
    slabs: Option<Box<SlabBounds>>,
}

impl Bvh {
    /// Under a dense node, slabs are worth their cost in the leaves with loose boxes and in their ancestors.
    pub(super) fn add_slab_bounds(&mut self, corners: impl Fn(usize) -> [Vector; 3] + Sync) {
        let mut areas = vec![0.0; self.nodes.len()];
        let mut is_dense = vec![false; self.nodes.len()];
        // The macro lets the compiler use the processor's vector instructions for the areas.
        with_lanes!(_lanes => for (index, node) in self.nodes.iter().enumerate().rev() {
            if node.is_leaf() {
                areas[index] = self.boxes[index].area();
            } else {
                areas[index] = areas[node.children()].iter().sum();
                is_dense[index] = areas[index] > DENSE_OVERLAP * self.boxes[index].union().area();
            }
        });
        if !is_dense.contains(&true) {
            return;
        }
        for (index, node) in self.nodes.iter().enumerate() {
            node.children().for_each(|child| is_dense[child] |= is_dense[index]);
        }
        let margin = self.rounding_margin();
        let fit = |(index, node): (usize, &Node)| {
            let fit = || with_lanes!(lanes => self.fit_leaf(lanes, node, areas[index], &corners, margin));
            (is_dense[index] && node.is_leaf()).then(fit)
        };
        let leaves: Vec<_> = self.nodes.par_iter().enumerate().with_min_len(BATCH / 32).map(fit).collect();
        let mut needs_slabs: Vec<bool> =
            leaves.iter().map(|leaf| leaf.as_ref().is_some_and(|leaf| leaf.slabs.is_some())).collect();
        for (index, node) in self.nodes.iter().enumerate().rev().filter(|(index, _)| is_dense[*index]) {
            needs_slabs[index] |= needs_slabs[node.children()].contains(&true);
        }
        let fit = |(index, node): (usize, &Node)| {
            let fit = || with_lanes!(lanes => self.fit_inner(lanes, node, &leaves, &corners, margin));
            (needs_slabs[index] && !node.is_leaf()).then(fit)
        };
        // The largest nodes are numbered together, so only short tasks spread them over the threads.
        let inner: Vec<_> =
            self.nodes.par_iter().enumerate().with_min_len(16).with_max_len(128).map(fit).collect();
        self.slab_bounds = inner
            .into_iter()
            .zip(leaves)
            .map(|(inner, leaf)| inner.or(leaf.and_then(|leaf| leaf.slabs)))
            .collect();
        self.find_flat_nodes(corners);
    }

    #[inline(always)]
    fn fit_leaf(
        &self,
        lanes: impl Lanes,
        leaf: &Node,
        box_area: f32,
        corners: &impl Fn(usize) -> [Vector; 3],
        margin: f32,
    ) -> Box<DenseLeaf> {
        let triangles = TriangleGroup::of(&self.frame, leaf.items(), corners).longest_edges_first(lanes);
        let points @ [a, b, c] = triangles.corners(lanes);
        // The factor keeps the squares finite. The area of an unused lane is NaN.
        let normal = lanes.scale(lanes.cross(lanes.sub3(b, a), lanes.sub3(c, a)), lanes.splat(1e-8));
        let doubled_areas = lanes.store(lanes.max(lanes.splat(0.0), lanes.sqrt(lanes.dot(normal, normal))));
        if 1e-8 * box_area <= LOOSE * doubled_areas.iter().sum::<f32>() {
            return Box::new(DenseLeaf { triangles, slabs: None });
        }
        let (along, aside) = (lanes.shortened(lanes.sub3(b, a)), lanes.shortened(lanes.sub3(c, a)));
        // The normal of a sliver is inaccurate, or 0. The further products make both directions perpendicular to its length.
        let rough = lanes.add3(lanes.cross(along, aside), lanes.splat3(&[3e-12, -7e-12, 5e-12]));
        let across = lanes.shortened(lanes.cross(rough, along));
        let up = lanes.shortened(lanes.cross(along, across));
        let margin =
            lanes.add(lanes.mul(lanes.splat(F32_MARGIN), triangles.max_norms(lanes)), lanes.splat(margin));
        let slabs = [
            SlabGroup::new(lanes, up, lanes.range_along(up, points), margin),
            SlabGroup::new(lanes, across, lanes.range_along(across, points), margin),
        ];
        let (typical, all) = (corners(leaf.middle_item()), leaf.items().map(corners));
        let slabs = SlabBounds::new(slabs, fan_centre(typical, all.clone()), common_plane(typical, all));
        Box::new(DenseLeaf { triangles, slabs: Some(Box::new(slabs)) })
    }

    /// Each child's slabs are parallel to its middle triangle.
    #[inline(always)]
    fn fit_inner(
        &self,
        lanes: impl Lanes,
        node: &Node,
        leaves: &[Option<Box<DenseLeaf>>],
        corners: impl Fn(usize) -> [Vector; 3],
        margin: f32,
    ) -> Box<SlabBounds> {
        let (mut directions, mut ranges, mut margins) =
            ([[[0.0; LANES]; 3]; 2], [[[0.0; LANES]; 2]; 2], [0.0; LANES]);
        let mut under = Vec::new();
        for (lane, child) in (0..LANES).zip(node.children()) {
            let first = under.len();
            self.add_leaves_under(child, leaves, &mut under);
            let typical = corners(self.nodes[child].middle_item());
            let (up, (from, to)) = (Slab::direction_of(normal(typical)), longest_edge(&typical));
            for (slab, direction) in
                [up, Slab::direction_of(cross(up, sub(typical[to], typical[from])))].into_iter().enumerate()
            {
                let direction = [direction[0] as f32, direction[1] as f32, direction[2] as f32];
                let (mut low, mut high) = (lanes.splat(f32::MAX), lanes.splat(f32::MIN));
                for (_, leaf) in &under[first..] {
                    let [least, most] =
                        lanes.range_along(lanes.splat3(&direction), leaf.triangles.corners(lanes));
                    (low, high) = (lanes.min(low, least), lanes.max(high, most));
                }
                (0..3).for_each(|axis| directions[slab][axis][lane] = direction[axis]);
                let extreme = |row: Row, pick: fn(f32, f32) -> f32| row.into_iter().fold(row[0], pick);
                [ranges[slab][0][lane], ranges[slab][1][lane]] =
                    [extreme(lanes.store(low), lesser), extreme(lanes.store(high), greater)];
            }
            margins[lane] = F32_MARGIN * self.boxes[child].union().max_norm() + margin;
        }
        let group = |slab: usize| {
            let range = [lanes.load(&ranges[slab][0]), lanes.load(&ranges[slab][1])];
            SlabGroup::new(lanes, lanes.load3(&directions[slab]), range, lanes.load(&margins))
        };
        // One triangle stands for a leaf that lies in a plane.
        let in_plane = under.iter().flat_map(|(node, leaf)| {
            let known = leaf.slabs.as_ref().and_then(|slabs| slabs.coplanar_triangle);
            known
                .into_iter()
                .chain(node.items().take(if known.is_some() { 0 } else { usize::MAX }).map(&corners))
        });
        let typical = corners(node.middle_item());
        let (centre, plane) =
            (fan_centre(typical, node.items().map(&corners)), common_plane(typical, in_plane));
        Box::new(SlabBounds::new([group(0), group(1)], centre, plane))
    }

    fn add_leaves_under<'a>(
        &self,
        node: usize,
        leaves: &'a [Option<Box<DenseLeaf>>],
        under: &mut Vec<(Node, &'a DenseLeaf)>,
    ) {
        match &leaves[node] {
            Some(leaf) => under.push((self.nodes[node], leaf)),
            None => self.nodes[node].children().for_each(|child| self.add_leaves_under(child, leaves, under)),
        }
    }
}

/// A corner of the `typical` triangle that `all` have.
fn fan_centre(typical: [Vector; 3], all: impl Iterator<Item = [Vector; 3]>) -> Option<Vector> {
    let mut is_shared = [true; 3];
    for corners in all {
        (0..3).for_each(|at| is_shared[at] = is_shared[at] && corners.contains(&typical[at]));
        if is_shared == [false; 3] {
            return None;
        }
    }
    is_shared.iter().position(|&is_shared| is_shared).map(|at| typical[at])
}

/// The `typical` triangle, if it has area and `all` lie in its plane.
fn common_plane(typical: [Vector; 3], mut all: impl Iterator<Item = [Vector; 3]>) -> Option<[Vector; 3]> {
    let plane = Orient3dPlane::of(&typical);
    let is_in_plane =
        |corners: [Vector; 3]| corners.into_iter().all(|corner| plane.side(corner) == Sign::Zero);
    (all.all(is_in_plane) && !collinear(typical)).then_some(typical)
}
