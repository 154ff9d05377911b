//! Finds the pairs of a BVH's own items whose boxes overlap: the broad phase of a self-intersection test.

use super::boxes::LocalBox;
use super::lanes::{LANES, Lanes, bits, with_lanes};
use super::search::Traversal;
use super::slab_bounds::LocalPolygon;
use super::{Bvh, Query};
use crate::exact::vector::Vector;

/// Three tags for each item of a leaf.
type Tags = [[u32; LANES]; 3];

/// The items of a BVH, by their positions. Each corner has a tag, which is its vertex.
///
/// A node may be skipped for a corner that is at the same point as an excluded one, even if their tags differ.
pub trait TaggedTriangles {
    fn corners(&self, position: usize) -> [Vector; 3];
    fn tags(&self, position: usize) -> [u32; 3];
    /// The tags, with `u32::MAX` for each that does not exclude a pair.
    fn excluded_tags(&self, position: usize) -> [u32; 3];
}

impl Bvh {
    /// The children of `node` that are leaves, or the root if it is the only node. Over all nodes, that is
    /// each leaf once.
    pub(super) fn leaves_at(&self, node: usize) -> impl Iterator<Item = usize> {
        let leaves = if self.nodes.len() == 1 { 0..1 } else { self.nodes[node].children() };
        leaves.filter(|&leaf| self.nodes[leaf].is_leaf())
    }

    /// Adds each pair of an item in [`leaves_at`](Self::leaves_at) `node` and a later item that may meet it.
    ///
    /// A pair is left out if the later item has one of the earlier item's excluded tags.
    pub fn add_overlapping_pairs(
        &self,
        node: usize,
        triangles: &impl TaggedTriangles,
        pairs: &mut Vec<[u32; 2]>,
    ) {
        with_lanes!(lanes => self.add_pairs_by_boxes(lanes, node, triangles, pairs));
        for leaf in self.leaves_at(node).filter(|&leaf| self.has_slabs(leaf)) {
            with_lanes!(lanes => self.add_pairs_by_packet(lanes, leaf, triangles, pairs));
        }
    }

    /// Adds the pairs for those leaves that have no slab bounds.
    #[inline(always)]
    pub(super) fn add_pairs_by_boxes(
        &self,
        lanes: impl Lanes,
        node: usize,
        triangles: &impl TaggedTriangles,
        pairs: &mut Vec<[u32; 2]>,
    ) {
        let (first_child, mut chosen) = (self.nodes[node].first_child as usize, 0u8);
        self.leaves_at(node)
            .for_each(|leaf| chosen |= u8::from(!self.has_slabs(leaf)) << (leaf - first_child));
        if chosen == 0 {
            return;
        }
        let mut excluded_tags = [[[0; LANES]; 3]; LANES];
        for leaf in bits(chosen) {
            let [first, second, third] = &mut excluded_tags[leaf];
            for (lane, item) in (0..LANES).zip(self.nodes[first_child + leaf].items()) {
                [first[lane], second[lane], third[lane]] = triangles.excluded_tags(item);
            }
        }
        let ours = &self.boxes[node];
        if self.nodes.len() == 1 {
            return self.pair_up(
                lanes,
                [node; 2],
                ours.overlapping(lanes, &ours.union()),
                &excluded_tags[0],
                triangles,
                pairs,
            );
        }
        // The leaves of this node share one traversal, which stops one level above the leaves that it finds.
        let union = ours.union_of(chosen);
        let start = self.nodes[first_child + chosen.trailing_zeros() as usize].start;
        let polygon_of = |local_box: &LocalBox| {
            LocalPolygon::of(&Query::within(self.frame.bounds(local_box)), &self.frame)
        };
        let (mut polygon, mut polygons, mut traversal) = (None, [const { None }; LANES], Traversal::new());
        while let Some(index) = traversal.next() {
            let (boxes, parent) = (&self.boxes[index], &self.nodes[index]);
            let mut mask = boxes.overlapping(lanes, &union);
            if let Some(slabs) = self.slabs_at(index).filter(|_| mask != 0) {
                mask &= slabs.overlapping(lanes, polygon.get_or_insert_with(|| polygon_of(&union)));
            }
            let mut inner = 0;
            for lane in bits(mask) {
                let other = parent.first_child as usize + lane;
                if self.nodes[other].end <= start {
                    continue;
                }
                let near = chosen & ours.overlapping(lanes, &boxes.get(lane));
                if !self.nodes[other].is_leaf() {
                    inner |= u8::from(near != 0) << lane;
                    continue;
                }
                for leaf in bits(near) {
                    if self.nodes[other].start < self.nodes[first_child + leaf].start {
                        break;
                    }
                    let mut mask = self.boxes[other].overlapping(lanes, &ours.get(leaf));
                    if let Some(slabs) = self.slabs_at(other).filter(|_| mask != 0) {
                        mask &= slabs.overlapping(
                            lanes,
                            polygons[leaf].get_or_insert_with(|| polygon_of(&ours.get(leaf))),
                        );
                    }
                    self.pair_up(
                        lanes,
                        [first_child + leaf, other],
                        mask,
                        &excluded_tags[leaf],
                        triangles,
                        pairs,
                    );
                }
            }
            traversal.enter(parent, inner);
        }
    }

    /// Adds the pairs between the items of `leaf` and the items in `mask` of `other`, which is the same leaf
    /// or a later one.
    #[inline(always)]
    fn pair_up(
        &self,
        lanes: impl Lanes,
        [leaf, other]: [usize; 2],
        mask: u8,
        excluded: &Tags,
        triangles: &impl TaggedTriangles,
        pairs: &mut Vec<[u32; 2]>,
    ) {
        let (ours, theirs) = (&self.boxes[leaf], &self.boxes[other]);
        let starts = [self.nodes[leaf].start, self.nodes[other].start];
        // All 64 pairs go into one bit mask, a byte for each item of `other`, so that a single loop emits
        // them.
        let mut near = 0u64;
        for lane in bits(mask) {
            let adjacent = lanes.any_equal(excluded, triangles.tags(starts[1] as usize + lane));
            near |= u64::from(ours.overlapping(lanes, &theirs.get(lane)) & !adjacent) << (LANES * lane);
        }
        // Within one leaf, only the pairs of a lower lane with a higher one count.
        const EARLIER: u64 = 0x7f3f_1f0f_0703_0100;
        near &= if other == leaf { EARLIER } else { u64::MAX };
        while near != 0 {
            let bit = near.trailing_zeros();
            pairs.push([starts[0] + bit % LANES as u32, starts[1] + bit / LANES as u32]);
            near &= near - 1;
        }
    }
}
