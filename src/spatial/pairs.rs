//! Finds the pairs of a tree's own items that are near each other.

use super::crowd::Outline;
use super::lanes::{LANES, Lanes, bits, with_lanes};
use super::search::Walk;
use super::{Query, Tree};

impl Tree {
    /// Adds the pairs of one of the leaf's items and a later one whose boxes overlap. Over all leaves, that
    /// is every pair once. A pair is left out if the later item's `tags` include one of the earlier's `own`.
    pub fn add_neighbours(
        &self,
        leaf: usize,
        own: &[[u32; LANES]; 3],
        tags: &[[u32; 3]],
        pairs: &mut Vec<[u32; 2]>,
    ) {
        with_lanes!(lanes => self.add_neighbours_in(lanes, leaf, own, tags, pairs));
    }

    #[inline(always)]
    pub(super) fn add_neighbours_in(
        &self,
        lanes: impl Lanes,
        leaf: usize,
        own: &[[u32; LANES]; 3],
        tags: &[[u32; 3]],
        pairs: &mut Vec<[u32; 2]>,
    ) {
        let (ours, start) = (&self.cells[leaf], self.nodes[leaf].start);
        let (hull, mut outline, mut walk) = (ours.hull(), None, Walk::new());
        while let Some(index) = walk.next() {
            let (cells, node) = (&self.cells[index], &self.nodes[index]);
            if node.end <= start {
                continue;
            }
            let mut mask = cells.overlapping(lanes, &hull);
            if let Some(crowd) = self.crowd(index) {
                let of_hull = || Outline::of(&Query::within(self.frame.bounds(&hull)), &self.frame);
                mask &= crowd.meeting(lanes, outline.get_or_insert_with(of_hull));
            }
            if !node.is_leaf() {
                walk.enter(node, mask);
                continue;
            }
            // A byte for each of their items, so that the few pairs that are left cost one loop.
            let mut near = 0u64;
            for lane in bits(mask) {
                let adjacent = lanes.any_equal(own, tags[node.start as usize + lane]);
                near |= u64::from(ours.overlapping(lanes, &cells.get(lane)) & !adjacent) << (LANES * lane);
            }
            const EARLIER: u64 = 0x7f3f_1f0f_0703_0100;
            near &= if index == leaf { EARLIER } else { u64::MAX };
            while near != 0 {
                let bit = near.trailing_zeros();
                pairs.push([start + bit % LANES as u32, node.start + bit / LANES as u32]);
                near &= near - 1;
            }
        }
    }
}
