//! Finds the neighbours of a leaf's long, slanting triangles, by a packet traversal as in ray tracing.
//!
//! The box around such a leaf overlaps far too much. So each triangle is a query of its own, and the queries
//! share one walk through the tree.

use std::array::from_fn;

use super::lanes::{LANES, Lanes, bits};
use super::local_query::LocalQuery;
use super::pairs::TaggedTriangles;
use super::{Bvh, Query};
use crate::exact::vector::normal;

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
        let items = self.nodes[leaf].items();
        // Spare lanes repeat the last item, and are never active.
        let item = |lane: usize| (items.start + lane).min(items.end - 1);
        let corners: [_; LANES] = from_fn(|lane| triangles.corners(item(lane)));
        let excluded: [_; LANES] = from_fn(|lane| triangles.excluded_tags(item(lane)));
        let queries =
            corners.each_ref().map(|corners| Query::near(corners, 0.0).with_slabs(normal(*corners)));
        let mut queries = queries.each_ref().map(|query| LocalQuery::new(query, &self.frame));

        let mut pending = Vec::with_capacity(4 * LANES);
        pending.push((Self::ROOT, u8::MAX >> (LANES - items.len())));
        while let Some((index, mut active)) = pending.pop() {
            let (node, boxes, slabs) = (&self.nodes[index], &self.boxes[index], self.slabs_at(index));
            if let Some(centre) = slabs.and_then(|slabs| slabs.fan_centre) {
                for query in bits(active) {
                    let is_centre =
                        |i: usize| (excluded[query][i] != u32::MAX) & (corners[query][i] == centre);
                    active &= !(u8::from(is_centre(0) | is_centre(1) | is_centre(2)) << query);
                }
            }
            let mut masks = [0; LANES];
            for query in bits(active) {
                masks[query] = queries[query].overlapping(lanes, boxes);
            }
            if node.is_leaf() {
                let mut tags = [[0; LANES]; 3];
                for (lane, other) in (0..LANES).zip(node.items()) {
                    [tags[0][lane], tags[1][lane], tags[2][lane]] = triangles.tags(other);
                }
                for query in bits(active) {
                    let later = if index == leaf { u8::MAX << query << 1 } else { u8::MAX };
                    masks[query] &= later & !lanes.any_equal(&tags, excluded[query]);
                }
            }
            for query in bits(non_zero_bytes(Masks::from_le_bytes(masks))) {
                masks[query] &= match slabs {
                    Some(slabs) => queries[query].overlapping_prisms(lanes, slabs),
                    None => queries[query].cull_by_sides(lanes, boxes, masks[query]),
                };
            }
            let mut all = Masks::from_le_bytes(masks);
            if node.is_leaf() {
                while all != 0 {
                    let bit = all.trailing_zeros();
                    pairs.push([items.start as u32 + bit / LANES as u32, node.start + bit % LANES as u32]);
                    all &= all - 1;
                }
            } else {
                for lane in bits(masks.iter().fold(0, |any, mask| any | mask)) {
                    let child = node.first_child as usize + lane;
                    if self.nodes[child].end as usize > items.start {
                        pending.push((child, first_lanes(all >> lane)));
                    }
                }
            }
        }
    }
}

/// A bit for each byte: the lowest bit of that byte. The product moves all eight into its top byte.
#[inline(always)]
fn first_lanes(masks: Masks) -> u8 {
    ((masks & FIRST_LANES).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
}

/// A bit for each byte that is not 0.
#[inline(always)]
fn non_zero_bytes(masks: Masks) -> u8 {
    first_lanes([4, 2, 1].into_iter().fold(masks, |any, shift| any | any >> shift))
}
