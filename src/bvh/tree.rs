//! The nodes of the BVH.

use std::ops::Range;
use std::sync::Arc;

use super::boxes::{BoxGroup, LocalFrame};
use super::triangle_group::Facings;
use super::{Bounds, Query, SlabBounds};
use crate::exact::vector::Vector;

/// No path from the root is longer.
pub(super) const MAX_DEPTH: usize = 32;

/// A BVH whose items are numbered in the order of its leaves, so that each node covers a range of them.
#[derive(Clone, Debug)]
pub struct Bvh {
    pub(super) frame: LocalFrame,
    /// Moved copies of the items share the nodes and the boxes, which are in the frame.
    pub(super) nodes: Arc<Vec<Node>>,
    /// For each node, the boxes of its children, or of its items if it is a leaf.
    pub(super) boxes: Arc<Vec<BoxGroup>>,
    /// For each node, which ways its children or triangles faced when it was built. Empty if that is not known.
    pub(super) facings: Vec<Facings>,
    /// Empty, or one entry for each node.
    pub(super) slab_bounds: Vec<Option<Box<SlabBounds>>>,
    /// See [`flat_nodes`](Self::flat_nodes).
    pub(super) flat_nodes: Vec<usize>,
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

    pub(super) fn middle_item(&self) -> usize {
        self.start.midpoint(self.end) as usize
    }

    /// The mask of the lanes that its children or items take.
    #[inline(always)]
    pub(super) fn lanes(&self) -> u8 {
        !u8::MAX.unbounded_shl(if self.is_leaf() { self.end - self.start } else { self.children })
    }
}

impl Bvh {
    pub const ROOT: usize = 0;

    pub fn frame(&self) -> LocalFrame {
        self.frame
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// A box that holds everything under the node.
    pub fn bounds(&self, node: usize) -> Bounds {
        self.frame.bounds(&self.boxes[node].union())
    }

    /// See [`LocalFrame::rounding_margin`].
    pub(super) fn rounding_margin(&self) -> f32 {
        self.frame.rounding_margin(self.bounds(Self::ROOT).max_norm())
    }

    pub fn has_any_slabs(&self) -> bool {
        !self.slab_bounds.is_empty()
    }

    pub(super) fn has_slabs(&self, node: usize) -> bool {
        self.slab_bounds.get(node).is_some_and(Option::is_some)
    }

    #[inline(always)]
    pub(super) fn slabs_at(&self, node: usize) -> Option<&SlabBounds> {
        self.slab_bounds.get(node)?.as_deref()
    }
}

/// A BVH over items that keep their own numbers.
#[derive(Clone, Debug)]
pub struct IndirectBvh {
    pub bvh: Bvh,
    /// For each position in the BVH, the item there.
    pub items: Vec<u32>,
}

impl IndirectBvh {
    #[inline(always)]
    pub fn for_each(&self, query: &Query, mut visit: impl FnMut(usize)) {
        self.bvh.for_each(query, |position| visit(self.items[position] as usize));
    }

    /// Whether `test` is true of some item that may meet the query.
    #[inline(always)]
    pub fn any(&self, query: &Query, mut test: impl FnMut(usize) -> bool) -> bool {
        self.bvh.any_passes(query, |position| test(self.items[position] as usize))
    }

    /// See [`Bvh::search_outward`].
    pub fn search_outward(&self, point: Vector, mut visit: impl FnMut(usize) -> f64) {
        self.bvh.search_outward(point, |position| visit(self.items[position] as usize));
    }
}
