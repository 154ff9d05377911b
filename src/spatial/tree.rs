//! The hierarchy.

use std::ops::Range;

use super::cells::{Cells, Frame};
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

    #[inline(always)]
    pub(super) fn crowd(&self, node: usize) -> Option<&Crowd> {
        self.crowds.get(node)?.as_deref()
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
