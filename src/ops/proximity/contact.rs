//! Whether two solids meet.

use super::nearest_points;
use crate::bvh::Query;
use crate::engine::prepare::{FaceRole, Solid};
use crate::exact::vector::{Vector, distance, normal};
use crate::mesh::disjoint_sets::DisjointSets;
use crate::validate::triangle_pair::intersect;
use crate::validate::winding::RayOrigin;

/// A face of each solid, such that the two meet or come within `limit` of each other. `minor` should have fewer faces.
pub fn close_faces(major: &Solid, minor: &Solid, limit: f64) -> Option<[[Vector; 3]; 2]> {
    let any_face = |solid: &Solid, query: &Query, test: &mut dyn FnMut([Vector; 3]) -> bool| {
        solid.any_near(query, |face| {
            solid.roles[face] != FaceRole::Redundant && test(solid.surface.corners(face))
        })
    };
    let mut found = None;
    any_face(minor, &Query::within(major.bounds.grown(limit)), &mut |ours| {
        any_face(major, &Query::near(&ours, limit).with_slabs(normal(ours)), &mut |theirs| {
            let is_near = || {
                let [p, q] = nearest_points([ours, theirs]);
                distance(p, q) <= limit
            };
            found = (intersect(ours, theirs) || limit > 0.0 && is_near()).then_some([theirs, ours]);
            found.is_some()
        })
    });
    found
}

/// One vertex of each connected component of the surface. If two surfaces do not meet, that vertex tells
/// whether its whole component is inside the other solid.
pub fn representatives(solid: &Solid) -> Vec<Vector> {
    let mut sets = DisjointSets::new(solid.surface.points.len());
    let faces =
        || solid.surface.triangles.iter().zip(&solid.roles).filter(|(_, role)| **role != FaceRole::Redundant);
    for (&[a, b, c], _) in faces() {
        sets.join(a, b);
        sets.join(a, c);
    }
    let mut chosen = vec![None; solid.surface.points.len()];
    faces().for_each(|(&[corner, ..], _)| chosen[sets.find(corner)] = Some(solid.surface.points[corner]));
    chosen.into_iter().flatten().collect()
}

/// The first of the `vertices` that lies in the solid.
pub fn held_vertex(solid: &Solid, vertices: &[Vector]) -> Option<Vector> {
    vertices.iter().copied().find(|&point| solid.winding(&RayOrigin::at(point)).front > 0)
}
