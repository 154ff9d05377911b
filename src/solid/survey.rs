//! Looks for faults in a mesh exactly as its coordinates stand.

use rayon::prelude::*;

use super::ray::Probe;
use super::stars::{self, Star};
use super::{Solid, crossings, roles};
use crate::exact::collinear;
use crate::exact::vector::Vector;
use crate::grid::{Step, nearest_integer};
use crate::mesh::surface::{BATCH, Surface, Triangle};
use crate::spatial::Bounds;

/// Faces are numbered as they were given, here and in all answers.
pub struct Survey {
    /// Scaled by a power of two. Its sources are the faces' numbers. It may be open.
    solid: Solid,
    pub stars: Vec<Star>,
    /// Whether the scaled coordinates are integers. Only a range of over 330 bits prevents that.
    on_grid: bool,
}

/// Faces that are joined through sound vertices, and so have the same winding numbers unless some cross.
pub struct Patches {
    /// For each face in the survey's own order.
    labels: Vec<u32>,
    firsts: Vec<u32>,
}

impl Survey {
    pub fn new(mut points: Vec<Vector>, triangles: Vec<Triangle>) -> Self {
        let (lossless, reach) = (Step::lossless(&points), Bounds::of(points.iter().copied()).reach());
        let step = lossless.coarsened_to(reach);
        points
            .par_iter_mut()
            .with_min_len(4 * BATCH)
            .for_each(|point| *point = point.map(|x| step.to_steps(x)));
        let stars = stars::judge(&points, &triangles);
        Self {
            solid: Solid::unchecked(Surface::new(points, triangles)),
            stars,
            on_grid: lossless.reaches(reach),
        }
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

    pub fn patches(&self, included: impl Fn(usize) -> bool) -> Patches {
        let face = |position: usize| self.solid.surface.sources[position] as usize;
        let (labels, firsts) = roles::patches(&self.solid, &self.stars, |position| included(face(position)));
        Patches { labels, firsts }
    }

    /// The faces of the patches that do not have empty space in front. The mesh must be closed.
    pub fn misplaced_faces(mut self, patches: &Patches) -> Vec<u32> {
        if !self.on_grid {
            self.solid.surface.points.iter_mut().for_each(|point| *point = point.map(nearest_integer));
        }
        let surface = &self.solid.surface;
        let is_misplaced = |&first: &u32| {
            let corners = surface.corners(first as usize);
            !collinear(corners) && self.solid.winding(&Probe::in_face(corners), |_| true).front != 0
        };
        let misplaced: Vec<bool> = patches.firsts.par_iter().with_min_len(64).map(is_misplaced).collect();
        let faces = patches.labels.iter().zip(&surface.sources);
        faces
            .filter(|(patch, _)| misplaced.get(**patch as usize) == Some(&true))
            .map(|(_, &face)| face)
            .collect()
    }
}
