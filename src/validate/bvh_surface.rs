//! A surface together with a BVH over its faces.

use rayon::prelude::*;

use super::stars::{StarKind, classify_stars};
use crate::bvh::{Bounds, Bvh, Hierarchy, Query};
use crate::mesh::id::{FaceId, Id};
use crate::mesh::surface::{BATCH, Surface};

/// The faces are sorted into the order of the BVH's leaves, so a position in the BVH is a [`FaceId`].
#[derive(Clone, Debug)]
pub struct BvhSurface {
    pub surface: Surface,
    pub bvh: Bvh,
    /// Holds all points.
    pub bounds: Bounds,
}

/// A half-built BVH, over faces that still have their first order.
pub struct UnsortedBvh {
    hierarchy: Hierarchy,
    bounds: Bounds,
}

impl UnsortedBvh {
    fn of(surface: &Surface) -> Self {
        let bounds = Bounds::of(surface.points.iter().copied());
        let hierarchy = Hierarchy::within(
            &bounds,
            surface.triangles.len(),
            #[inline(always)]
            |face| Bounds::of_triangle(surface.corners(FaceId::new(face))),
        );
        Self { hierarchy, bounds }
    }

    /// Sorts the faces of the surface that this was built for.
    pub fn sort(self, mut surface: Surface) -> BvhSurface {
        let Self { hierarchy: Hierarchy { shape, items }, bounds } = self;
        let order = || items.par_iter().with_min_len(4 * BATCH);
        surface.triangles = order().map(|&face| surface.triangles[FaceId(face)]).collect();
        surface.sources = order().map(|&face| surface.sources[FaceId(face)]).collect();
        drop(items);
        let mut bvh = shape.with_boxes(
            #[inline(always)]
            |face| Bounds::of_triangle(surface.corners(FaceId::new(face))),
        );
        bvh.add_slab_bounds(|face| surface.corners(FaceId::new(face)));
        BvhSurface { surface, bvh, bounds }
    }
}

impl BvhSurface {
    pub fn new(surface: Surface) -> Self {
        UnsortedBvh::of(&surface).sort(surface)
    }

    /// Starts the BVH and classifies the vertices, in parallel. The surface is not changed yet.
    pub fn analyse(surface: &Surface) -> (UnsortedBvh, Vec<StarKind>) {
        // If one thread does both, the BVH reuses the memory that the stars have freed.
        let (stars, bvh) =
            rayon::join(|| classify_stars(&surface.points, &surface.triangles), || UnsortedBvh::of(surface));
        (bvh, stars)
    }

    /// Visits each face that may meet the query.
    #[inline(always)]
    pub fn for_each_near(&self, query: &Query, mut visit: impl FnMut(FaceId)) {
        self.bvh.for_each(query, |position| visit(FaceId::new(position)));
    }

    /// Whether `test` is true of some face that may meet the query.
    pub fn any_near(&self, query: &Query, mut test: impl FnMut(FaceId) -> bool) -> bool {
        use std::ops::ControlFlow::{Break, Continue};
        let visit = |position| if test(FaceId::new(position)) { Break(()) } else { Continue(()) };
        self.bvh.search(query, |_| false, visit).is_break()
    }
}
