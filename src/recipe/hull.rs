//! The convex hull of a node's children, in 2D or 3D.
//!
//! The hull's vertices are chosen on a decimal grid, where 0.1 + 0.2 is 0.3, so that rounding errors from
//! transforms add no slivers. The vertices keep their original coordinates, so they still coincide with those
//! of other shapes.

use super::sweep::{convex_polygon, welded};
use crate::bvh::Bounds;
use crate::exact::GridStep;
use crate::exact::vector::Vector;
use crate::exact::{Sign, orient2d};
use crate::mesh::Mesh;
use crate::mesh::surface::Surface;
use crate::ops::hull::convex_hull;

/// The hull of `points`. It is empty if they span no volume, or in 2D no area.
pub fn hull_mesh(points: Vec<Vector>, is_2d: bool) -> Mesh {
    let bounds = Bounds::of(points.iter().copied());
    if bounds.size() == 0.0 {
        return Mesh::default();
    }
    let step = GridStep::fitting(bounds.size(), bounds.max_norm(), true);
    let snapped: Vec<Vector> = points.iter().map(|&point| step.nearest_point(point)).collect();
    if is_2d {
        let corners =
            monotone_chain(&snapped).into_iter().map(|corner| [points[corner][0], points[corner][1]]);
        return welded(convex_polygon(corners));
    }
    welded(Surface::new(points, convex_hull(&snapped).unwrap_or_default()).into_mesh())
}

/// The indices of the 2D hull's vertices, counter-clockwise, by Andrew's monotone chain algorithm.
fn monotone_chain(points: &[Vector]) -> Vec<usize> {
    let at = |index: usize| [points[index][0], points[index][1]];
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by(|&a, &b| at(a)[0].total_cmp(&at(b)[0]).then(at(a)[1].total_cmp(&at(b)[1])));
    order.dedup_by_key(|index| at(*index));
    let chain = |order: &mut dyn Iterator<Item = &usize>| {
        let mut chain = Vec::new();
        for &next in order {
            while matches!(chain[..], [.., a, b] if orient2d(at(a), at(b), at(next)) != Sign::Positive) {
                chain.pop();
            }
            chain.push(next);
        }
        chain.pop();
        chain
    };
    [chain(&mut order.iter()), chain(&mut order.iter().rev())].concat()
}
