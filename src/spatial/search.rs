//! Searches a tree for the items that may meet a query.

use std::ops::ControlFlow;

use super::crowd::Outline;
use super::lanes::{Lanes, bits, with_lanes};
use super::tree::MAX_DEPTH;
use super::{Bounds, Crowd, Node, Query, Tree};

/// Flanks cost as much as a few nodes, so they wait until a search has let this many lanes through.
const LONG_SEARCH: u32 = 10;

/// Tells which crowds a search is to leave out.
type Skipped<'a> = &'a dyn Fn(&Crowd) -> bool;

impl Tree {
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

    fn search_leaves(&self, query: &Query, skipped: Skipped, visit: &mut dyn FnMut(usize, u8) -> bool) {
        with_lanes!(lanes => self.search_in(lanes, query, skipped, visit));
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

    /// Adds what `search` would offer to `found`.
    pub fn gather(&self, query: &Query, skipped: Skipped, found: &mut Vec<u32>) {
        with_lanes!(lanes => self.search_in(lanes, query, skipped, #[inline(always)] |first, mask| {
            bits(mask).for_each(|lane| found.push((first + lane) as u32));
            true
        }));
    }

    pub fn any(&self, query: &Query) -> bool {
        self.search(query, |_| false, |_| ControlFlow::Break(())).is_break()
    }

    /// As `any`, for a box.
    pub fn reaches(&self, bounds: &Bounds) -> bool {
        with_lanes!(lanes => !self.search_in(lanes, &Query::within(*bounds), &|_| false, |_, _| false))
    }

    /// `visit` takes a leaf's first item and its lanes, and tells whether to go on. Tells if it always did.
    #[inline(always)]
    pub(super) fn search_in(
        &self,
        lanes: impl Lanes,
        query: &Query,
        skipped: Skipped,
        visit: impl FnMut(usize, u8) -> bool,
    ) -> bool {
        if self.has_crowds() {
            self.descend::<true>(lanes, query, skipped, visit)
        } else {
            self.descend::<false>(lanes, query, skipped, visit)
        }
    }

    #[inline(always)]
    fn descend<const CROWDS: bool>(
        &self,
        lanes: impl Lanes,
        query: &Query,
        skipped: Skipped,
        mut visit: impl FnMut(usize, u8) -> bool,
    ) -> bool {
        let cell = self.frame.cell(&query.bounds);
        let plane = query.plane.as_ref().map(|extent| extent.slab(&self.frame));
        let (mut flanks, mut outline, mut walk) = (None, None, Walk::new());
        let mut patience = if query.flanked { LONG_SEARCH } else { 0 };
        let nodes = &self.nodes[..self.cells.len()];
        while let Some(index) = walk.next() {
            let (cells, node) = (&self.cells[index], &nodes[index]);
            if node.end <= query.first {
                continue;
            }
            let mut mask = cells.overlapping(lanes, &cell);
            if let Some(plane) = &plane {
                mask &= cells.reaching(lanes, plane);
            }
            if mask == 0 {
                continue;
            }
            if let Some(crowd) = self.crowd(index).filter(|_| CROWDS) {
                mask &= crowd.meeting(lanes, outline.get_or_insert_with(|| Outline::of(query, &self.frame)));
                if mask != 0 && crowd.is_special() && skipped(crowd) {
                    continue;
                }
            } else {
                if patience > 0 {
                    patience = patience.saturating_sub(mask.count_ones());
                    flanks = if patience == 0 { query.flanks(&self.frame) } else { None };
                }
                if let Some([x, y, z]) = &flanks {
                    mask &= cells.reaching(lanes, x) & cells.reaching(lanes, y) & cells.reaching(lanes, z);
                }
            }
            if !node.is_leaf() {
                walk.enter(node, mask);
            } else if mask != 0 && !visit(node.start as usize, mask) {
                return false;
            }
        }
        true
    }
}

/// A depth-first walk: for each level, a first child and the lanes that are still to be visited.
pub(super) struct Walk {
    stack: [(u32, u8); MAX_DEPTH],
    depth: usize,
    first: u32,
    lanes: u8,
}

impl Walk {
    #[inline(always)]
    pub fn new() -> Self {
        Self { stack: [(0, 0); MAX_DEPTH], depth: 0, first: Tree::ROOT as u32, lanes: 1 }
    }

    #[inline(always)]
    pub fn next(&mut self) -> Option<usize> {
        if self.lanes == 0 {
            self.depth = self.depth.checked_sub(1)?;
            (self.first, self.lanes) = self.stack[self.depth % MAX_DEPTH];
        }
        let index = self.first + self.lanes.trailing_zeros();
        self.lanes &= self.lanes - 1;
        Some(index as usize)
    }

    #[inline(always)]
    pub fn enter(&mut self, node: &Node, lanes: u8) {
        self.stack[self.depth % MAX_DEPTH] = (self.first, self.lanes);
        self.depth += usize::from(self.lanes != 0);
        (self.first, self.lanes) = (node.first_child, lanes);
    }
}
