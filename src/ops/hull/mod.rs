//! The exact convex hull of points.

mod quick;

use super::error::{QueryError, check_items, not_finite};
use crate::engine::error::Error;
use crate::engine::options::Options;
use crate::exact::vector::{Vector, max_norm};
use crate::mesh::Mesh;
use crate::mesh::guarantee::Guarantee;
use crate::mesh::id::{Id, VertexId};
use crate::mesh::limits::MAX_POINTS;
use crate::mesh::precision::Precision;
use crate::mesh::surface::{Surface, Triangle};
use quick::Hull;

/// The convex hull, with no corner that lies within a flat side or on a straight edge.
///
/// Of the options, [`precision`](Options::precision) counts. The points are rounded to it first, so the
/// result is valid and convex in those very numbers.
pub fn hull(points: &[[f64; 3]], options: &Options) -> Result<Mesh, QueryError> {
    check_items("point", points, |point| not_finite(point))?;
    if points.len() > MAX_POINTS {
        return Err(Error::TooLarge { what: "points", limit: MAX_POINTS }.into());
    }
    options.monitor.reach(0.0)?;
    let hull = rounded_hull(points, options.precision)?.ok_or_else(|| match convex_hull(points) {
        Some(_) => QueryError::FlatInF32,
        None => QueryError::Flat,
    })?;
    options.monitor.reach(1.0)?;
    Ok(hull)
}

/// `None` if the points are flat once they are rounded.
pub(super) fn rounded_hull(points: &[Vector], precision: Precision) -> Result<Option<Mesh>, Error> {
    let rounded: Vec<Vector> = points.iter().map(|&point| precision.round(point)).collect();
    if let Some(beyond) = rounded.iter().position(|&point| max_norm(point).is_infinite()) {
        return Err(Error::OutOfRange { reach: max_norm(points[beyond]) });
    }
    Ok(convex_hull(&rounded).map(|triangles| {
        let mut surface = Surface::new(rounded, triangles);
        surface.compact();
        Mesh { guarantee: Some(Guarantee::SOLID), ..surface.into_mesh() }
    }))
}

/// The outward triangles of the hull, or `None` if the points lie in one plane.
///
/// Only extreme points become corners: none that lies within a flat side or on a straight edge.
pub(crate) fn convex_hull(points: &[Vector]) -> Option<Vec<Triangle>> {
    let hull = Hull::of(points, VertexId::range(0..points.len()).collect())?;
    // A point that was extreme when it was added may end up within a flat side or on a straight edge. An
    // extreme point has at least three creases.
    let creases = hull.creases(points);
    let (mut extreme, mut has_other_corners) = (Vec::new(), false);
    for (point, &count) in VertexId::enumerate(&creases) {
        match count {
            Some(3..) => extreme.push(point),
            Some(_) => has_other_corners = true,
            None => {}
        }
    }
    Some(if has_other_corners { Hull::of(points, extreme)? } else { hull }.triangles())
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::exact::{Sign, collinear, orient3d};

    #[test]
    fn hulls_of_lattice_points_are_closed_convex_and_have_only_extreme_corners() {
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..400 {
            let points: Vec<Vector> =
                (0..8 + round / 4).map(|_| [0; 3].map(|_| f64::from(random.i32(0..3 + round % 4)))).collect();
            let triangles = convex_hull(&points).unwrap();
            let edges: BTreeSet<_> =
                triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]).collect();
            assert_eq!(edges.len(), 3 * triangles.len());
            assert!(edges.iter().all(|&(a, b)| edges.contains(&(b, a))));
            for triangle in &triangles {
                let [a, b, c] = triangle.map(|corner| points[corner]);
                assert!(!collinear([a, b, c]));
                assert!(points.iter().all(|&p| orient3d(a, b, c, p) != Sign::Positive));
            }
            // Without an extreme point the hull is smaller.
            let corner = points[triangles[random.usize(..triangles.len())][0]];
            let rest: Vec<Vector> = points.iter().copied().filter(|&p| p != corner).collect();
            assert!(convex_hull(&rest).is_none_or(|smaller| smaller.iter().any(|triangle| {
                let [a, b, c] = triangle.map(|corner| rest[corner]);
                orient3d(a, b, c, corner) == Sign::Positive
            })));
        }
    }

    #[test]
    fn flat_points_have_no_hull() {
        let tilted: Vec<Vector> = (0..25).map(|i| [i % 5, i / 5, i % 5 + i / 5].map(f64::from)).collect();
        for count in [0, 1, 5, 25] {
            assert_eq!(convex_hull(&tilted[..count]), None);
        }
    }
}
