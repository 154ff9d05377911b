//! The hierarchy and its searches.

use std::ops::{ControlFlow, Range};

use super::lanes::{Cell, Cells, Frame, bits, vectorised};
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
        vectorised(
            #[inline(always)]
            || {
                let cell = self.frame.cell(&query.bounds);
                let slabs = query.slabs.as_ref().map(|[a, b]| [a.slab(&self.frame), b.slab(&self.frame)]);
                self.walk(
                    #[inline(always)]
                    |node| match (self.cells[node].overlapping(&cell), &slabs) {
                        (0, _) => 0,
                        _ if self
                            .crowd(node)
                            .is_some_and(|crowd| skipped(crowd) || !query.meets(&crowd.prism)) =>
                        {
                            0
                        }
                        (mask, Some([a, b])) => {
                            mask & self.cells[node].reaching(a) & self.cells[node].reaching(b)
                        }
                        (mask, None) => mask,
                    },
                    #[inline(always)]
                    |leaf, mask| {
                        bits(mask).try_for_each(|lane| visit(self.nodes[leaf].start as usize + lane))
                    },
                )
            },
        )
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

    /// Offers each item from the leaf's first on, with the lanes of the leaf's earlier items whose boxes it
    /// overlaps. Over all leaves, that is every pair once. Call it within [`vectorised`].
    #[inline(always)]
    pub fn for_neighbours(&self, leaf: usize, mut visit: impl FnMut(usize, u8)) {
        let (ours, start) = (&self.cells[leaf], self.nodes[leaf].start);
        let hull: Cell = ours.hull();
        let in_reach = |crowd: &Crowd| Query::within(self.frame.bounds(&hull)).meets(&crowd.prism);
        let _ = self.walk(
            #[inline(always)]
            |node| {
                let wanted = self.nodes[node].end > start && self.crowd(node).is_none_or(in_reach);
                if wanted { self.cells[node].overlapping(&hull) } else { 0 }
            },
            #[inline(always)]
            |other, mask| {
                for lane in bits(mask) {
                    let earlier = if other == leaf { (1 << lane) - 1 } else { u8::MAX };
                    let lanes = ours.overlapping(&self.cells[other].get(lane)) & earlier;
                    visit(self.nodes[other].start as usize + lane, lanes);
                }
                ControlFlow::<()>::Continue(())
            },
        );
    }

    #[inline(always)]
    fn crowd(&self, node: usize) -> Option<&Crowd> {
        self.crowds.get(node)?.as_deref()
    }

    /// Depth first, into the lanes that `wanted` gives for each node.
    #[inline(always)]
    fn walk<B>(
        &self,
        wanted: impl Fn(usize) -> u8,
        mut visit_leaf: impl FnMut(usize, u8) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let mut stack = [(0u32, 0u8); MAX_DEPTH];
        let (mut depth, mut first, mut lanes) = (0, Self::ROOT as u32, 1u8);
        loop {
            if lanes == 0 {
                if depth == 0 {
                    return ControlFlow::Continue(());
                }
                depth -= 1;
                (first, lanes) = stack[depth % MAX_DEPTH];
            }
            let index = (first + lanes.trailing_zeros()) as usize;
            lanes &= lanes - 1;
            let mask = wanted(index);
            if mask == 0 {
                continue;
            }
            let node = &self.nodes[index];
            if node.is_leaf() {
                visit_leaf(index, mask)?;
            } else {
                stack[depth % MAX_DEPTH] = (first, lanes);
                depth += usize::from(lanes != 0);
                (first, lanes) = (node.first_child, mask);
            }
        }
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
