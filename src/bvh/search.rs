//! Searches a tree for the items that may meet a query.

use std::ops::ControlFlow;

use super::lanes::{LANES, Lanes, bits, with_lanes};
use super::local_query::LocalQuery;
use super::tree::MAX_DEPTH;
use super::{Bounds, Bvh, Node, Query, SlabBounds};
use crate::exact::vector::Vector;

/// Chooses the fans and planar nodes that a search leaves out.
type SkipNode<'a> = &'a dyn Fn(&SlabBounds) -> bool;

impl Bvh {
    /// Visits each item that may meet the query, except under the nodes that `skip` chooses.
    #[inline(always)]
    pub fn search<B>(
        &self,
        query: &Query,
        skip: impl Fn(&SlabBounds) -> bool,
        mut visit: impl FnMut(usize) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let mut flow = ControlFlow::Continue(());
        self.search_leaves(query, &skip, &mut |first, mask| {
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

    fn search_leaves(&self, query: &Query, skip: SkipNode, visit: &mut dyn FnMut(usize, u8) -> bool) {
        with_lanes!(lanes => self.search_in(lanes, query, skip, visit));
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

    /// Adds the items that [`search`](Self::search) would visit to `found`.
    pub fn collect_into(&self, query: &Query, skip: SkipNode, found: &mut Vec<u32>) {
        with_lanes!(lanes => self.search_in(lanes, query, skip, #[inline(always)] |first, mask| {
            bits(mask).for_each(|lane| found.push((first + lane) as u32));
            true
        }));
    }

    /// As [`search`](Self::search), through only the nodes that `is_wanted`. `visit` returns whether to go on.
    pub fn search_wanted(
        &self,
        query: &Query,
        is_wanted: impl Fn(usize) -> bool,
        skip: SkipNode,
        mut visit: impl FnMut(usize) -> bool,
    ) {
        let visit = |first, mask| bits(mask).all(|lane| visit(first + lane));
        with_lanes!(lanes => self.descend::<true>(lanes, query, is_wanted, skip, visit));
    }

    /// Visits the items around a point, those of nearer nodes first. `visit` returns the distance within which
    /// items are still wanted.
    pub fn search_outward(&self, point: Vector, mut visit: impl FnMut(usize) -> f64) {
        let mut radius = f64::INFINITY;
        let mut stack = Vec::from_iter((!self.nodes.is_empty()).then_some((0.0, Self::ROOT)));
        while let Some((gap, node)) = stack.pop() {
            let (node, first) = (self.nodes[node], stack.len());
            if gap > radius {
                continue;
            }
            stack.extend(node.children().map(|child| (self.bounds(child).distance_to(point), child)));
            stack[first..].sort_by(|a, b| b.0.total_cmp(&a.0));
            node.items().filter(|_| node.is_leaf()).for_each(|item| radius = visit(item));
        }
    }

    /// An item that passes the `test`, among those whose boxes are within `radius` of each of up to four points. Nearer
    /// boxes are tried first. Distances are rounded, so an item at the very limit may be missed.
    pub fn find_near_all(
        &self,
        points: &[Vector],
        radius: f64,
        mut test: impl FnMut(usize) -> bool,
    ) -> Option<usize> {
        let local: [_; 4] = std::array::from_fn(|at| self.frame.point(points[at.min(points.len() - 1)]));
        self.find_under(
            Self::ROOT,
            &local[..points.len()],
            (radius * self.frame.scale).powi(2) as f32,
            &mut test,
        )
    }

    fn find_under(
        &self,
        index: usize,
        points: &[[f32; 3]],
        limit: f32,
        test: &mut impl FnMut(usize) -> bool,
    ) -> Option<usize> {
        let (node, distances) = (self.nodes[index], self.boxes[index].squared_distances(points));
        let mut mask = (0..LANES).fold(0, |mask, lane| mask | u8::from(distances[lane] < limit) << lane);
        while let Some(lane) = bits(mask).reduce(|a, b| if distances[b] < distances[a] { b } else { a }) {
            mask &= !(1 << lane);
            let found = match node.is_leaf() {
                true => Some(node.items().start + lane).filter(|&item| test(item)),
                false => self.find_under(node.children().start + lane, points, limit, test),
            };
            if found.is_some() {
                return found;
            }
        }
        None
    }

    /// Whether any item may meet the query.
    pub fn any(&self, query: &Query) -> bool {
        self.search(query, |_| false, |_| ControlFlow::Break(())).is_break()
    }

    /// Whether `test` is true of some item that may meet the query.
    #[inline(always)]
    pub fn any_passes(&self, query: &Query, mut test: impl FnMut(usize) -> bool) -> bool {
        let visit = |item| if test(item) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        self.search(query, |_| false, visit).is_break()
    }

    /// As [`any`](Self::any), for a box.
    pub fn overlaps_box(&self, bounds: &Bounds) -> bool {
        with_lanes!(lanes => !self.search_in(lanes, &Query::within(*bounds), &|_| false, |_, _| false))
    }

    /// `visit` takes a leaf's first item and a mask of its items, and returns whether to go on. Returns false
    /// if `visit` stopped the search.
    #[inline(always)]
    pub(super) fn search_in(
        &self,
        lanes: impl Lanes,
        query: &Query,
        skip: SkipNode,
        visit: impl FnMut(usize, u8) -> bool,
    ) -> bool {
        if self.has_any_slabs() {
            self.descend::<true>(lanes, query, |_| true, skip, visit)
        } else {
            self.descend::<false>(lanes, query, |_| true, skip, visit)
        }
    }

    #[inline(always)]
    fn descend<const HAS_SLABS: bool>(
        &self,
        lanes: impl Lanes,
        query: &Query,
        is_wanted: impl Fn(usize) -> bool,
        skip: SkipNode,
        mut visit: impl FnMut(usize, u8) -> bool,
    ) -> bool {
        let (mut local, mut traversal) = (LocalQuery::new(query, &self.frame), Traversal::new());
        let nodes = &self.nodes[..self.boxes.len()];
        while let Some(index) = traversal.next() {
            let (boxes, node) = (&self.boxes[index], &nodes[index]);
            if !is_wanted(index) {
                continue;
            }
            let mut mask = local.overlapping(lanes, boxes);
            if mask == 0 {
                continue;
            }
            if let Some(slabs) = self.slabs_at(index).filter(|_| HAS_SLABS) {
                mask &= local.overlapping_prisms(lanes, slabs);
                if mask != 0 && slabs.is_fan_or_planar() && skip(slabs) {
                    continue;
                }
            } else {
                mask = local.cull_by_sides(lanes, boxes, mask);
            }
            if !node.is_leaf() {
                traversal.enter(node, mask);
            } else if mask != 0 && !visit(node.start as usize, mask) {
                return false;
            }
        }
        true
    }
}

/// A depth-first traversal. For each level it keeps the first child and a mask of the children still to
/// visit.
pub(super) struct Traversal {
    stack: [(u32, u8); MAX_DEPTH],
    depth: usize,
    first: u32,
    pending: u8,
}

impl Traversal {
    #[inline(always)]
    pub fn new() -> Self {
        Self { stack: [(0, 0); MAX_DEPTH], depth: 0, first: Bvh::ROOT as u32, pending: 1 }
    }

    #[inline(always)]
    pub fn next(&mut self) -> Option<usize> {
        if self.pending == 0 {
            self.depth = self.depth.checked_sub(1)?;
            (self.first, self.pending) = self.stack[self.depth % MAX_DEPTH];
        }
        let index = self.first + self.pending.trailing_zeros();
        self.pending &= self.pending - 1;
        Some(index as usize)
    }

    #[inline(always)]
    pub fn enter(&mut self, node: &Node, children: u8) {
        self.stack[self.depth % MAX_DEPTH] = (self.first, self.pending);
        self.depth += usize::from(self.pending != 0);
        (self.first, self.pending) = (node.first_child, children);
    }
}
