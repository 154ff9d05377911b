//! A query during one search: converted to the BVH's frame, and tested against a node's eight children.

use super::boxes::{BoxGroup, LocalBox, LocalFrame, LocalSlab};
use super::lanes::Lanes;
use super::slab_bounds::LocalPolygon;
use super::{Query, SlabBounds};

/// Side slabs cost as much to compute as a few nodes do to visit. So a search computes them only after this
/// many children have passed the box test.
const LONG_SEARCH: u32 = 10;

pub(super) struct LocalQuery<'a> {
    query: &'a Query<'a>,
    frame: &'a LocalFrame,
    local_box: LocalBox,
    plane_slab: Option<LocalSlab>,
    side_slabs: Option<[LocalSlab; 3]>,
    lanes_before_side_slabs: u32,
    /// Computed at the first node with [`SlabBounds`].
    polygon: Option<LocalPolygon>,
}

impl<'a> LocalQuery<'a> {
    #[inline(always)]
    pub fn new(query: &'a Query<'a>, frame: &'a LocalFrame) -> Self {
        Self {
            query,
            frame,
            local_box: frame.local_box(&query.bounds),
            plane_slab: query.plane_slab.as_ref().map(|slab| slab.to_local(frame)),
            side_slabs: None,
            lanes_before_side_slabs: if query.uses_side_slabs { LONG_SEARCH } else { 0 },
            polygon: None,
        }
    }

    /// The mask of the boxes that overlap the query's box, and the slab around its plane.
    #[inline(always)]
    pub fn overlapping(&self, lanes: impl Lanes, boxes: &BoxGroup) -> u8 {
        let mask = boxes.overlapping(lanes, &self.local_box);
        match &self.plane_slab {
            Some(plane_slab) => mask & boxes.overlapping_slab(lanes, plane_slab),
            None => mask,
        }
    }

    #[inline(always)]
    pub fn overlapping_prisms(&mut self, lanes: impl Lanes, slabs: &SlabBounds) -> u8 {
        slabs.overlapping(lanes, self.polygon.get_or_insert_with(|| LocalPolygon::of(self.query, self.frame)))
    }

    /// Takes the boxes that lie beside a thin polygon out of `mask`, once the search has proved long.
    #[inline(always)]
    pub fn cull_by_sides(&mut self, lanes: impl Lanes, boxes: &BoxGroup, mask: u8) -> u8 {
        if self.lanes_before_side_slabs > 0 {
            self.lanes_before_side_slabs = self.lanes_before_side_slabs.saturating_sub(mask.count_ones());
            if self.lanes_before_side_slabs == 0 {
                self.side_slabs = self.query.side_slabs(self.frame);
            }
        }
        let Some([x, y, z]) = &self.side_slabs else { return mask };
        mask & boxes.overlapping_slab(lanes, x)
            & boxes.overlapping_slab(lanes, y)
            & boxes.overlapping_slab(lanes, z)
    }
}
