//! Tighter bounds for long, thin, slanting triangles, whose boxes all overlap each other.

use super::Bounds;
use super::query::{Extent, ROUNDING_MARGIN};
use crate::exact::vector::{Vector, cross, normal, reach, sub};
use crate::exact::{Sign, collinear, orient3d};

/// What the triangles under one node have in common.
#[derive(Clone, Debug)]
pub struct Crowd {
    /// A prism along the triangles.
    pub(super) prism: [Extent; 2],
    /// A corner of all of them, as in a fan.
    pub hub: Option<Vector>,
    /// One of them, if all lie in its plane.
    pub plane: Option<[Vector; 3]>,
}

impl Crowd {
    pub(super) fn of(triangles: &[[Vector; 3]]) -> Self {
        let typical @ [a, b, c] = triangles[triangles.len() / 2];
        let edges = [sub(b, a), sub(c, b), sub(a, c)];
        let along = edges
            .into_iter()
            .fold([0.0; 3], |best, edge| if reach(edge) > reach(best) { edge } else { best });
        let corners = || triangles.as_flattened().iter().copied();
        let margin = ROUNDING_MARGIN * Bounds::of(corners()).reach();
        let thickness = Extent::of(corners(), normal(typical), margin);
        let flat = !collinear(typical) && corners().all(|corner| orient3d(a, b, c, corner) == Sign::Zero);
        Self {
            prism: [thickness, Extent::of(corners(), cross(thickness.direction, along), margin)],
            hub: typical.into_iter().find(|hub| triangles.iter().all(|corners| corners.contains(hub))),
            plane: flat.then_some(typical),
        }
    }
}
