//! A surface together with a BVH over its faces.

use rayon::prelude::*;

use super::stars::{StarKind, classify_stars};
use crate::bvh::{Bounds, Bvh, Hierarchy, Query};
use crate::exact::vector::{Vector, distance, distance_to_triangle, dot, nearest_weights, normal, sub, unit};
use crate::mesh::attributes::interpolate;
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
        let bvh = shape.with_triangles(
            #[inline(always)]
            |face| surface.corners(FaceId::new(face)),
        );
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

    /// The distance from a point to the surface, which is negative behind the nearest face. Of several that are
    /// equally near, the one whose plane is furthest decides. `None` if there are no faces.
    pub fn signed_distance(&self, point: Vector) -> Option<f64> {
        const TIE: f64 = 1.0 + 1e-9;
        let (mut nearest, mut height) = (f64::INFINITY, 0.0f64);
        self.bvh.search_outward(point, |face| {
            let corners = self.surface.corners(FaceId::new(face));
            let distance = distance_to_triangle(corners, point);
            let own = dot(unit(normal(corners)).unwrap_or_default(), sub(point, corners[0]));
            if distance * TIE < nearest || distance <= nearest * TIE && own.abs() > height.abs() {
                (nearest, height) = (distance, own);
            }
            nearest * TIE
        });
        nearest.is_finite().then(|| nearest.copysign(height))
    }

    /// The point of the surface that is nearest to `point`. `None` if there are no faces.
    pub fn nearest_point(&self, point: Vector) -> Option<Vector> {
        let (mut nearest, mut least) = (None, f64::INFINITY);
        self.bvh.search_outward(point, |face| {
            let corners = self.surface.corners(FaceId::new(face));
            let own = interpolate(&corners, nearest_weights(corners, point));
            if distance(own, point) < least {
                (nearest, least) = (Some(own), distance(own, point));
            }
            least
        });
        nearest
    }

    /// Whether `test` is true of some face that may meet the query.
    pub fn any_near(&self, query: &Query, mut test: impl FnMut(FaceId) -> bool) -> bool {
        self.bvh.any_passes(query, |position| test(FaceId::new(position)))
    }
}
