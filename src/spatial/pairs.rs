//! Finds the pairs of a tree's own items that are near each other.

use super::cells::Cell;
use super::crowd::Outline;
use super::lanes::{LANES, Lanes, bits, with_lanes};
use super::search::Walk;
use super::{Query, Tree};

/// The tags of a leaf's items, a lane for each.
type Tags = [[u32; LANES]; 3];

impl Tree {
    /// The leaves for which `add_neighbours` answers, given this node. Over all nodes, that is each leaf once.
    pub fn leaves_at(&self, node: usize) -> impl Iterator<Item = usize> {
        let leaves = if self.nodes.len() == 1 { 0..1 } else { self.nodes[node].children() };
        leaves.filter(|&leaf| self.nodes[leaf].is_leaf())
    }

    /// Adds the pairs of an item and a later one whose boxes overlap, for the leaves at a node that are no
    /// crowds. A pair is left out if the later item's `tags` include one of the earlier's `own`.
    pub fn add_neighbours(
        &self,
        node: usize,
        own: impl Fn(usize) -> [u32; 3],
        tags: &[[u32; 3]],
        pairs: &mut Vec<[u32; 2]>,
    ) {
        with_lanes!(lanes => self.add_neighbours_in(lanes, node, &own, tags, pairs));
    }

    #[inline(always)]
    pub(super) fn add_neighbours_in(
        &self,
        lanes: impl Lanes,
        node: usize,
        own: &impl Fn(usize) -> [u32; 3],
        tags: &[[u32; 3]],
        pairs: &mut Vec<[u32; 2]>,
    ) {
        let (first_child, mut chosen) = (self.nodes[node].first_child as usize, 0u8);
        self.leaves_at(node)
            .for_each(|leaf| chosen |= u8::from(!self.is_crowded(leaf)) << (leaf - first_child));
        if chosen == 0 {
            return;
        }
        let mut own_tags = [[[0; LANES]; 3]; LANES];
        for leaf in bits(chosen) {
            let [first, second, third] = &mut own_tags[leaf];
            for (lane, item) in (0..LANES).zip(self.nodes[first_child + leaf].items()) {
                [first[lane], second[lane], third[lane]] = own(item);
            }
        }
        let ours = &self.cells[node];
        if self.nodes.len() == 1 {
            return self.pair_up(
                lanes,
                [node; 2],
                ours.overlapping(lanes, &ours.hull()),
                &own_tags[0],
                tags,
                pairs,
            );
        }
        // The leaves share one walk, which ends a level above the leaves that it finds.
        let hull = ours.hull_of(chosen);
        let start = self.nodes[first_child + chosen.trailing_zeros() as usize].start;
        let outline_of = |cell: &Cell| Outline::of(&Query::within(self.frame.bounds(cell)), &self.frame);
        let (mut outline, mut outlines, mut walk) = (None, [const { None }; LANES], Walk::new());
        while let Some(index) = walk.next() {
            let (cells, parent) = (&self.cells[index], &self.nodes[index]);
            let mut mask = cells.overlapping(lanes, &hull);
            if let Some(crowd) = self.crowd(index).filter(|_| mask != 0) {
                mask &= crowd.meeting(lanes, outline.get_or_insert_with(|| outline_of(&hull)));
            }
            let mut inner = 0;
            for lane in bits(mask) {
                let other = parent.first_child as usize + lane;
                if self.nodes[other].end <= start {
                    continue;
                }
                let near = chosen & ours.overlapping(lanes, &cells.get(lane));
                if !self.nodes[other].is_leaf() {
                    inner |= u8::from(near != 0) << lane;
                    continue;
                }
                for leaf in bits(near) {
                    if self.nodes[other].start < self.nodes[first_child + leaf].start {
                        break;
                    }
                    let mut mask = self.cells[other].overlapping(lanes, &ours.get(leaf));
                    if let Some(crowd) = self.crowd(other).filter(|_| mask != 0) {
                        mask &= crowd.meeting(
                            lanes,
                            outlines[leaf].get_or_insert_with(|| outline_of(&ours.get(leaf))),
                        );
                    }
                    self.pair_up(lanes, [first_child + leaf, other], mask, &own_tags[leaf], tags, pairs);
                }
            }
            walk.enter(parent, inner);
        }
    }

    /// Adds the pairs between a leaf and the lanes in `mask` of the same or a later one.
    #[inline(always)]
    fn pair_up(
        &self,
        lanes: impl Lanes,
        [leaf, other]: [usize; 2],
        mask: u8,
        own: &Tags,
        tags: &[[u32; 3]],
        pairs: &mut Vec<[u32; 2]>,
    ) {
        let (ours, theirs) = (&self.cells[leaf], &self.cells[other]);
        let starts = [self.nodes[leaf].start, self.nodes[other].start];
        // A byte for each of their items, so that the few pairs that are left cost one loop.
        let mut near = 0u64;
        for lane in bits(mask) {
            let adjacent = lanes.any_equal(own, tags[starts[1] as usize + lane]);
            near |= u64::from(ours.overlapping(lanes, &theirs.get(lane)) & !adjacent) << (LANES * lane);
        }
        const EARLIER: u64 = 0x7f3f_1f0f_0703_0100;
        near &= if other == leaf { EARLIER } else { u64::MAX };
        while near != 0 {
            let bit = near.trailing_zeros();
            pairs.push([starts[0] + bit % LANES as u32, starts[1] + bit / LANES as u32]);
            near &= near - 1;
        }
    }
}
