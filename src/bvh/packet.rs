//! Finds the neighbours of a leaf's long, slanting triangles, by a packet traversal as in ray tracing.
//!
//! The box around such a leaf overlaps far too much. So each triangle is a query of its own, and the queries
//! share one walk through the tree.

use super::lanes::{LANES, Lanes, bits};
use super::pairs::TaggedTriangles;
use super::slab_bounds::F32_MARGIN;
use super::triangle_group::TriangleGroup;
use super::{Bvh, Node};

/// A byte for each query, with a bit for each child or item of a node.
type Masks = u64;

/// The lowest bit of each byte.
const FIRST_LANES: Masks = 0x0101_0101_0101_0101;

impl Bvh {
    /// As [`add_overlapping_pairs`](Self::add_overlapping_pairs), for the items of one leaf.
    #[inline(always)]
    pub(super) fn add_pairs_by_packet(
        &self,
        lanes: impl Lanes,
        leaf: usize,
        triangles: &impl TaggedTriangles,
        pairs: &mut Vec<[u32; 2]>,
    ) {
        let (items, Some(own_slabs)) = (self.nodes[leaf].items(), self.slabs_at(leaf)) else { return };
        let group = TriangleGroup::of(&self.frame, items.clone(), &|item| triangles.corners(item))
            .longest_edges_first(lanes);
        let margins = lanes.mul(lanes.splat(F32_MARGIN), group.max_norms(lanes));
        let (margins, mut excluded) = (lanes.store(margins), [[0; 3]; LANES]);
        excluded.iter_mut().zip(items.clone()).for_each(|(tags, item)| *tags = triangles.excluded_tags(item));

        let mut pending = Vec::with_capacity(4 * LANES);
        pending.push((Self::ROOT, self.nodes[leaf].lanes()));
        while let Some((index, mut active)) = pending.pop() {
            let (node, boxes, slabs) = (&self.nodes[index], &self.boxes[index], self.slabs_at(index));
            if let Some(centre) = slabs.and_then(|slabs| slabs.fan_centre) {
                for query in bits(active) {
                    let corners = triangles.corners(items.start + query);
                    let is_centre = |i: usize| (excluded[query][i] != u32::MAX) & (corners[i] == centre);
                    active &= !(u8::from(is_centre(0) | is_centre(1) | is_centre(2)) << query);
                }
            }
            // The boxes are cheaper to test than the prisms, and rule out many queries, so they come first.
            let searched = self.lanes_from(node, items.start);
            let mut all: Masks = 0;
            for query in bits(active) {
                let overlapping = searched & boxes.overlapping(lanes, &self.boxes[leaf].get(query));
                all |= Masks::from(overlapping) << (LANES * query);
            }
            if node.is_leaf() && all != 0 {
                // Within one leaf, only the pairs of a lower lane with a higher one count.
                const LATER: Masks = 0x0080_c0e0_f0f8_fcfe;
                all &= if index == leaf { LATER } else { Masks::MAX };
                let mut tags = [[0; LANES]; 3];
                for (lane, other) in (0..LANES).zip(node.items()) {
                    [tags[0][lane], tags[1][lane], tags[2][lane]] = triangles.tags(other);
                }
                for query in bits(active) {
                    all &= !(Masks::from(lanes.any_equal(&tags, excluded[query])) << (LANES * query));
                }
            }
            for query in bits(nonzero_bytes(all)) {
                let near = match slabs {
                    Some(slabs) => slabs.overlapping_hull(lanes, &group.triangle(query), margins[query]),
                    None => {
                        let [thickness, width] = &own_slabs.prism(query);
                        boxes.overlapping_slab(lanes, thickness) & boxes.overlapping_slab(lanes, width)
                    }
                };
                all &= !(Masks::from(!near) << (LANES * query));
            }
            if node.is_leaf() {
                while all != 0 {
                    let bit = all.trailing_zeros();
                    pairs.push([items.start as u32 + bit / LANES as u32, node.start + bit % LANES as u32]);
                    all &= all - 1;
                }
            } else {
                for lane in bits([32, 16, 8].into_iter().fold(all, |any, shift| any | any >> shift) as u8) {
                    pending.push((node.first_child as usize + lane, first_lanes(all >> lane)));
                }
            }
        }
    }

    /// The mask of a node's children that hold the item `first` or a later one. For a leaf it is full.
    #[inline(always)]
    fn lanes_from(&self, node: &Node, first: usize) -> u8 {
        if node.items().start >= first {
            return u8::MAX;
        }
        u8::MAX << self.nodes[node.children()].iter().filter(|child| child.items().end <= first).count()
    }
}

/// A bit for each byte: whether it has any bit set.
#[inline(always)]
fn nonzero_bytes(masks: Masks) -> u8 {
    first_lanes([4, 2, 1].into_iter().fold(masks, |any, shift| any | any >> shift))
}

/// A bit for each byte: the lowest bit of that byte. The product moves all eight into its top byte.
#[inline(always)]
fn first_lanes(masks: Masks) -> u8 {
    ((masks & FIRST_LANES).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
}
