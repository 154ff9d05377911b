//! The hierarchy and its searches.

use std::ops::{ControlFlow, Range};

use super::cells::{Cells, Frame};
use super::crowd::Outline;
use super::lanes::{LANES, Lanes, bits, with_lanes};
use super::{Bounds, Crowd, Query};
use crate::exact::vector::Vector;

/// No path from the root is longer.
pub(super) const MAX_DEPTH: usize = 32;

/// An eight-way tree over items that are numbered in the order of its leaves.
#[derive(Clone, Debug)]
pub struct Tree {
    pub(super) frame: Frame,
    pub(super) nodes: Vec<Node>,
    /// For each node, the boxes of its children, or of its items if it is a leaf.
    pub(super) cells: Vec<Cells>,
    /// Empty, or one for each node.
    pub(super) crowds: Vec<Option<Box<Crowd>>>,
    /// The nodes of the largest flat crowds.
    pub(super) flats: Vec<usize>,
}

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub(super) start: u32,
    pub(super) end: u32,
    pub(super) first_child: u32,
    pub(super) children: u32,
}

impl Node {
    #[inline(always)]
    pub fn items(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    #[inline(always)]
    pub fn children(&self) -> Range<usize> {
        self.first_child as usize..(self.first_child + self.children) as usize
    }

    #[inline(always)]
    pub fn is_leaf(&self) -> bool {
        self.children == 0
    }
}

impl Tree {
    pub const ROOT: usize = 0;

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// Holds everything under the node.
    pub fn bounds(&self, node: usize) -> Bounds {
        self.frame.bounds(&self.cells[node].hull())
    }

    pub fn has_crowds(&self) -> bool {
        !self.crowds.is_empty()
    }

    pub fn is_crowded(&self, node: usize) -> bool {
        self.crowds.get(node).is_some_and(Option::is_some)
    }

    /// Offers each item that may meet the query, except in crowds that are `skipped`.
    #[inline(always)]
    pub fn search<B>(
        &self,
        query: &Query,
        skipped: impl Fn(&Crowd) -> bool,
        mut visit: impl FnMut(usize) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let mut flow = ControlFlow::Continue(());
        self.search_leaves(query, &skipped, &mut |first, mask| {
            for lane in bits(mask) {
                flow = visit(first + lane);
                if flow.is_break() {
                    return false;
                }
            }
            true
        });
        flow
    }

    /// `visit` takes a leaf's first item and its lanes, and tells whether to go on.
    fn search_leaves(
        &self,
        query: &Query,
        skipped: &dyn Fn(&Crowd) -> bool,
        visit: &mut dyn FnMut(usize, u8) -> bool,
    ) {
        with_lanes!(lanes => self.search_in(lanes, query, skipped, visit));
    }

    #[inline(always)]
    pub(super) fn search_in(
        &self,
        lanes: impl Lanes,
        query: &Query,
        skipped: &dyn Fn(&Crowd) -> bool,
        visit: &mut dyn FnMut(usize, u8) -> bool,
    ) {
        let cell = self.frame.cell(&query.bounds);
        let (mut plane, mut flanks, mut outline, mut walk) = (None, None, None, Walk::new());
        while let Some(index) = walk.next() {
            let (cells, node) = (&self.cells[index], &self.nodes[index]);
            if node.end <= query.first {
                continue;
            }
            let mut mask = cells.overlapping(lanes, &cell);
            if let (Some(extent), 1..) = (&query.plane, mask) {
                mask &= cells.reaching(lanes, plane.get_or_insert_with(|| extent.slab(&self.frame)));
            }
            let crowd = self.crowd(index);
            if let (Some([x, y, z]), 1.., None) = (&query.flanks, mask, crowd) {
                let [x, y, z] = flanks
                    .get_or_insert_with(|| [x.slab(&self.frame), y.slab(&self.frame), z.slab(&self.frame)]);
                mask &= cells.reaching(lanes, x) & cells.reaching(lanes, y) & cells.reaching(lanes, z);
            }
            if let (1.., Some(crowd)) = (mask, crowd) {
                mask &= crowd.meeting(lanes, outline.get_or_insert_with(|| Outline::of(query, &self.frame)));
                if (crowd.hub.is_some() || crowd.plane.is_some() || crowd.flat.is_some())
                    && mask != 0
                    && skipped(crowd)
                {
                    continue;
                }
            }
            if !node.is_leaf() {
                walk.enter(node, mask);
            } else if mask != 0 && !visit(node.start as usize, mask) {
                return;
            }
        }
    }

    #[inline(always)]
    pub fn for_each(&self, query: &Query, mut visit: impl FnMut(usize)) {
        let _ = self.search(
            query,
            |_| false,
            |item| {
                visit(item);
                ControlFlow::<()>::Continue(())
            },
        );
    }

    pub fn any(&self, query: &Query) -> bool {
        self.search(query, |_| false, |_| ControlFlow::Break(())).is_break()
    }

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

    #[inline(always)]
    fn crowd(&self, node: usize) -> Option<&Crowd> {
        self.crowds.get(node)?.as_deref()
    }
}

/// A depth-first walk: for each level, a first child and the lanes that are still to be visited.
struct Walk {
    stack: [(u32, u8); MAX_DEPTH],
    depth: usize,
    first: u32,
    lanes: u8,
}

impl Walk {
    #[inline(always)]
    fn new() -> Self {
        Self { stack: [(0, 0); MAX_DEPTH], depth: 0, first: Tree::ROOT as u32, lanes: 1 }
    }

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        if self.lanes == 0 {
            self.depth = self.depth.checked_sub(1)?;
            (self.first, self.lanes) = self.stack[self.depth % MAX_DEPTH];
        }
        let index = self.first + self.lanes.trailing_zeros();
        self.lanes &= self.lanes - 1;
        Some(index as usize)
    }

    #[inline(always)]
    fn enter(&mut self, node: &Node, lanes: u8) {
        self.stack[self.depth % MAX_DEPTH] = (self.first, self.lanes);
        self.depth += usize::from(self.lanes != 0);
        (self.first, self.lanes) = (node.first_child, lanes);
    }
}

/// A tree over items that keep their own numbers.
#[derive(Clone, Debug)]
pub struct Index {
    pub tree: Tree,
    pub items: Vec<u32>,
}

impl Index {
    pub fn of_triangles(count: usize, corners: impl Fn(usize) -> [Vector; 3] + Sync) -> Self {
        let mut index = Self::of_boxes(count, |item| Bounds::of_triangle(corners(item)));
        index.tree.bound_crowds(|position| corners(index.items[position] as usize));
        index
    }

    #[inline(always)]
    pub fn for_each(&self, query: &Query, mut visit: impl FnMut(usize)) {
        self.tree.for_each(query, |position| visit(self.items[position] as usize));
    }
}
