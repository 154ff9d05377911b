//! Drops the terms that lie deep within the sum, before their crossings are looked for.
//!
//! If a ball lies within one solid, then all that is within its radius of a face of the other, moved to its centre, is in
//! the sum. That set is convex, so a term is in it if its corners are. A term is dropped only with such a proof. The
//! choice of the balls is a heuristic.

use rayon::prelude::*;

use super::convolution::Term;
use crate::bvh::Bounds;
use crate::engine::error::Error;
use crate::engine::monitor::Monitor;
use crate::exact::vector::{
    Vector, add, distance, dot, length, mean, nearest_weights, normal, scale, sub, unit,
};
use crate::exact::{FilteredPlane, nearest_integer};
use crate::mesh::id::{FaceId, Id};
use crate::mesh::surface::Surface;
use crate::validate::BvhSurface;

const MAX_BALLS: usize = 16;

/// Centres are tried on a lattice with this many points along each side of a solid's box.
const LATTICE: usize = 7;

/// A ball that lies strictly within a solid. Its centre is a grid point.
#[derive(Clone, Copy)]
pub struct InnerBall {
    pub centre: Vector,
    radius: f64,
}

impl InnerBall {
    fn at(near: Vector, solid: &BvhSurface) -> Option<Self> {
        let centre = near.map(nearest_integer);
        let least_distance = |face: FaceId| {
            let corners = solid.surface.corners(face);
            let plane = FilteredPlane::of_triangle(corners);
            let height = plane.evaluate_at(centre);
            let to_plane =
                (height.value.abs() - height.error) / (length(plane.normal) + length(plane.normal_error));
            to_plane.max(Bounds::of_triangle(corners).distance_to(centre))
        };
        let clearance = || solid.surface.faces().map(least_distance).fold(f64::INFINITY, f64::min);
        let clearance =
            (solid.winding_at(centre) > 0).then(clearance).filter(|&clearance| clearance > 0.0)?;
        // The margin covers the roundings here and in `is_near`, where no length is over 2⁵³ steps.
        Some(Self { centre, radius: (clearance * (1.0 - 1e-9) - 16.0).max(0.0) })
    }

    /// Some balls that fill much of a solid, the largest first.
    pub fn within(solid: &BvhSurface) -> Vec<Self> {
        let (low, extents) = (solid.bounds.low, solid.bounds.extents());
        let central = Self::at(mean(&solid.surface.points), solid);
        if let Some(ball) = central.filter(|ball| ball.radius > 0.35 * solid.bounds.size()) {
            return vec![ball];
        }
        let on_lattice = |index: usize| {
            let share =
                |axis: usize| ((index / LATTICE.pow(axis as u32) % LATTICE) as f64 + 0.5) / LATTICE as f64;
            Self::at([0, 1, 2].map(|axis| low[axis] + share(axis) * extents[axis]), solid)
        };
        let mut candidates: Vec<Self> = (0..LATTICE.pow(3)).into_par_iter().filter_map(on_lattice).collect();
        candidates.extend(central);
        candidates.sort_by(|a, b| b.radius.total_cmp(&a.radius));
        let mut balls: Vec<Self> = Vec::new();
        for ball in candidates {
            if balls.len() < MAX_BALLS
                && balls.iter().all(|other| distance(other.centre, ball.centre) > other.radius)
            {
                balls.push(ball);
            }
        }
        balls
    }

    /// Whether the ball, swept over one face of the solid, holds all the `corners` of a term with the unit normal `up`.
    /// `witness` is the face to try first, and receives the one that does.
    fn covers(self, solid: &BvhSurface, corners: &[Vector], up: Vector, witness: &mut FaceId) -> bool {
        let mut points = [[0.0; 3]; 4];
        let points = &mut points[..corners.len()];
        points.iter_mut().zip(corners).for_each(|(point, &corner)| *point = sub(corner, self.centre));
        // The cheap test rules out the faces that lie too far behind the term's plane.
        let is_near_all = |face: usize| {
            let face = solid.surface.corners(FaceId::new(face));
            face.iter().any(|&corner| dot(up, sub(points[0], corner)) < self.radius)
                && points.iter().all(|&point| is_near(face, point, self.radius))
        };
        let found = Some(witness.index())
            .filter(|&face| is_near_all(face))
            .or_else(|| solid.bvh.find_near_all(points, self.radius, is_near_all));
        found.map(|face| *witness = FaceId::new(face)).is_some()
    }
}

/// The distance is measured to a convex combination of the corners, so it is never too small.
#[inline]
fn is_near(face: [Vector; 3], point: Vector, radius: f64) -> bool {
    let [a, b, c] = face.map(|corner| sub(corner, point));
    let [_, v, w] = nearest_weights([a, b, c], [0.0; 3]);
    let nearest = add(a, add(scale(sub(b, a), v), scale(sub(c, a), w.min(1.0 - v))));
    dot(nearest, nearest) < radius * radius
}

/// The terms that are not proven buried. The `balls` lie within the operand that is not `solid`.
pub fn cull(
    terms: &[Term],
    surfaces: [&Surface; 2],
    solid: &BvhSurface,
    balls: &[InnerBall],
    monitor: &Monitor,
) -> Result<Vec<Term>, Error> {
    let task = |terms: &&[Term]| {
        let mut witnesses = vec![FaceId(0); balls.len()];
        let is_exposed = |term: &&Term| {
            let points @ [a, b, c, _] = term.points(surfaces);
            let (corners, up) =
                (&points[..term.corners().len()], unit(normal([a, b, c])).unwrap_or_default());
            !balls.iter().zip(&mut witnesses).any(|(ball, witness)| ball.covers(solid, corners, up, witness))
        };
        terms.iter().filter(is_exposed).copied().collect::<Vec<_>>()
    };
    Ok(monitor.map(&Vec::from_iter(terms.chunks(1024)), 1, task)?.concat())
}
