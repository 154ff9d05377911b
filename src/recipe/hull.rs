//! The convex hull of a node's children, in 2D or 3D.
//!
//! The hull's vertices are chosen on a decimal grid, where 0.1 + 0.2 is 0.3, so that rounding errors from
//! transforms add no slivers. The vertices keep their original coordinates, so they still coincide with those
//! of other shapes.

use super::sweep::welded;
use crate::bvh::Bounds;
use crate::exact::GridStep;
use crate::exact::vector::Vector;
use crate::exact::{Sign, orient2d};
use crate::mesh::Mesh;
use crate::mesh::surface::Surface;
use crate::ops::hull::convex_hull;
use crate::planar::overlay::{Fill, Loops};

/// The hull of `points`. It is empty if they span no volume.
pub fn hull_mesh(points: Vec<Vector>) -> Mesh {
    // A hull that is flat on the grid still matters to a minkowski.
    let triangles = convex_hull(&on_grid(&points)).or_else(|| convex_hull(&points)).unwrap_or_default();
    welded(Surface::new(points, triangles).into_mesh())
}

/// The hull of points in the plane z = 0.
pub fn hull_outline(points: Vec<Vector>) -> Loops {
    let corners =
        monotone_chain(&on_grid(&points)).into_iter().map(|corner| [points[corner][0], points[corner][1]]);
    Loops { corners: vec![corners.collect()], fill: Fill::Positive }
}

/// It is empty if all points are equal.
fn on_grid(points: &[Vector]) -> Vec<Vector> {
    let bounds = Bounds::of(points.iter().copied());
    if bounds.size() == 0.0 {
        return Vec::new();
    }
    let step = GridStep::fitting(bounds.size(), bounds.max_norm(), true);
    points.iter().map(|&point| step.nearest_point(point)).collect()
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
