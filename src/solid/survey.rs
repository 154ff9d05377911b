//! Looks for faults in a mesh exactly as its coordinates stand.

use rayon::prelude::*;

use super::patches::Patches;
use super::ray::Probe;
use super::stars::Star;
use super::{Solid, crossings};
use crate::exact::vector::Vector;
use crate::exact::{collinear, power_of_two};
use crate::grid::{Step, nearest_integer};
use crate::mesh::surface::{BATCH, Surface, Triangle, corners_of};
use crate::spatial::Bounds;

/// How far a probe may be from the middle of its face, relative to the largest coordinate: two steps of the
/// coarsest grid that `Step::lossless` gives.
pub const PROBE_SPREAD: f64 = power_of_two(-19);

/// Faces are numbered as they were given, here and in all answers.
pub struct Survey {
    /// Scaled by a power of two. Its sources are the faces' numbers. It may be open.
    solid: Solid,
    pub stars: Vec<Star>,
    step: Step,
    /// Whether the scaled coordinates are integers. Only a range of over 330 bits prevents that.
    on_grid: bool,
}

impl Survey {
    pub fn new(points: &[Vector], triangles: &[Triangle]) -> Self {
        let (lossless, reach) =
            rayon::join(|| Step::lossless(points), || Bounds::of(points.iter().copied()).reach());
        let step = lossless.coarsened_to(reach);
        let scaled = points.par_iter().with_min_len(4 * BATCH).map(|point| point.map(|x| step.to_steps(x)));
        let (solid, stars) = Solid::with_stars(Surface::new(scaled.collect(), triangles.to_vec()));
        Self { solid, stars, step, on_grid: lossless.reaches(reach) }
    }

    fn has_zero_area(&self, position: usize) -> bool {
        let surface = &self.solid.surface;
        surface.triangles[position].iter().all(|&corner| self.stars[corner as usize] != Star::Sound)
            && collinear(surface.corners(position))
    }

    pub fn zero_area_faces(&self) -> Vec<u32> {
        let positions = (0..self.solid.roles.len()).filter(|&position| self.has_zero_area(position));
        positions.map(|position| self.solid.surface.sources[position]).collect()
    }

    /// The `wanted` pairs of faces with area that meet outside a shared corner or edge.
    pub fn crossing_pairs(&self, wanted: impl Fn(usize, usize) -> bool + Sync) -> Vec<[u32; 2]> {
        let Surface { points, triangles, sources } = &self.solid.surface;
        let wanted = |a: usize, b: usize| {
            wanted(sources[a] as usize, sources[b] as usize)
                && !self.has_zero_area(a)
                && !self.has_zero_area(b)
        };
        let close = crossings::close_pairs(points, triangles, &self.solid.tree, &self.stars, wanted);
        let pairs = crossings::crossing(points, triangles, &close);
        pairs.into_iter().map(|pair| pair.map(|position| sources[position as usize])).collect()
    }

    /// The faces of those patches of `included` faces that do not have empty space in front, in order.
    /// The mesh is the one surveyed, and must be closed.
    pub fn misplaced_faces(
        self,
        points: &[Vector],
        triangles: &[Triangle],
        included: impl Fn(usize) -> bool,
    ) -> Vec<u32> {
        let is_sound = |vertex: u32| self.stars[vertex as usize] == Star::Sound;
        let patches = Patches::of(triangles, points.len(), is_sound, included);
        let firsts = patches.firsts.iter().map(|&face| corners_of(points, triangles[face as usize]));
        patches.faces(&self.are_misplaced(&firsts.collect::<Vec<_>>()))
    }

    /// For some of the faces, whether the space in front is not empty. The survey must hold all faces of a
    /// closed mesh that come within `PROBE_SPREAD` of the lines along the axes through their middles.
    pub fn are_misplaced(mut self, faces: &[[Vector; 3]]) -> Vec<bool> {
        if !self.on_grid {
            self.solid.surface.points.iter_mut().for_each(|point| *point = point.map(nearest_integer));
        }
        let is_misplaced = |corners: &[Vector; 3]| {
            let corners = corners.map(|corner| self.step.snap(corner));
            !collinear(corners) && self.solid.winding(&Probe::in_face(corners), |_| true).front != 0
        };
        faces.par_iter().with_min_len(64).map(is_misplaced).collect()
    }
}
