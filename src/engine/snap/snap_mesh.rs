//! The part of a surface that is being snapped, and the rule for what may be snapped to what.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Snapped;
use crate::bvh::{Bounds, IndirectBvh};
use crate::engine::contact::{Radius, level_axes};
use crate::engine::displacement::Displacement;
use crate::engine::prepare::BodyId;
use crate::exact::vector::Vector;
use crate::mesh::components::Components;
use crate::mesh::id::{Id, SourceFace, VertexId};
use crate::mesh::surface::{Surface, Triangle, corners_of, has_three_corners, reversed, starting_at};

#[derive(Clone, Copy)]
pub struct Face {
    pub corners: Triangle,
    pub source: SourceFace,
    /// How far any of its points may be from the surface as it was given.
    pub shift: f64,
    pub is_changed: bool,
    /// Whether its edges have yet to be searched for nearby vertices.
    pub has_new_edges: bool,
    /// Whether a search has shown that no face lay on it.
    pub is_single_layer: bool,
}

impl Face {
    /// A face that takes this one's place, and lies up to `shift` from it.
    pub fn replaced(&self, corners: Triangle, shift: f64) -> Self {
        Self {
            corners,
            source: self.source,
            shift: self.shift + shift,
            is_changed: true,
            has_new_edges: true,
            is_single_layer: false,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Vertex {
    pub radius: Radius,
    /// The body that all its faces belong to, or `NONE` if it lies on several.
    pub body: BodyId,
    /// A bit for each axis that one of its faces is perpendicular to.
    pub level_axes: u8,
}

/// All points of the surface, and those of its faces that have a corner with a radius.
pub struct SnapMesh {
    pub points: Vec<Vector>,
    pub vertices: Vec<Vertex>,
    pub faces: Vec<Face>,
    pub welded: Vec<[VertexId; 2]>,
    /// The corners of the faces that were removed. Their other faces have new neighbours.
    pub exposed: Vec<VertexId>,
    pub largest_shift: Displacement,
}

impl SnapMesh {
    pub fn new(surface: &mut Surface, radii: Vec<Radius>, body_of: impl Fn(SourceFace) -> BodyId) -> Self {
        let points = std::mem::take(&mut surface.points);
        let mut vertices: Vec<_> =
            radii.into_iter().map(|radius| Vertex { radius, body: BodyId::NONE, level_axes: 0 }).collect();
        let mut is_seen = vec![false; points.len()];
        for (&triangle, &source) in surface.triangles.iter().zip(&surface.sources) {
            if triangle.iter().any(|&corner| !vertices[corner].radius.is_zero()) {
                let (body, axes) = (body_of(source), level_axes(&corners_of(&points, triangle)));
                for corner in triangle {
                    let is_mixed =
                        std::mem::replace(&mut is_seen[corner], true) && vertices[corner].body != body;
                    vertices[corner].body = if is_mixed { BodyId::NONE } else { body };
                    vertices[corner].level_axes |= axes;
                }
            }
        }
        let (faces, welded, exposed) = Default::default();
        Self { points, vertices, faces, welded, exposed, largest_shift: Displacement::default() }
    }

    /// Takes the faces at vertices that have a radius, or have moved by their entry in `shifts`.
    pub fn take_faces(&mut self, surface: &mut Surface, displacements: &[f64], shifts: &[f64]) {
        let sources = surface.sources.clone();
        surface.retain(|face, corners| {
            let largest = |list: &[f64]| {
                corners.iter().filter_map(|at| list.get(at.index())).fold(0.0, |a, &b| b.max(a))
            };
            let is_changed = largest(shifts) > 0.0;
            let is_taken = is_changed || corners.iter().any(|&corner| self.has_radius(corner));
            if is_taken {
                let shift = largest(displacements) + largest(shifts);
                self.faces.push(Face {
                    corners,
                    source: sources[face],
                    shift,
                    is_changed,
                    has_new_edges: true,
                    is_single_layer: false,
                });
            }
            !is_taken
        });
    }

    pub fn put_back(mut self, surface: &mut Surface) -> Snapped {
        self.remove_void_faces();
        let mut changed = vec![None; self.points.len()];
        self.exposed.iter().for_each(|&vertex| changed[vertex] = Some(0.0));
        for face in &self.faces {
            for corner in face.corners.into_iter().filter(|_| face.is_changed) {
                changed[corner] = Some(face.shift.max(changed[corner].unwrap_or(0.0)));
            }
            surface.push(face.corners, face.source);
        }
        surface.points = self.points;
        let radii = self.vertices.iter().map(|vertex| vertex.radius).collect();
        Snapped { changed, welded: self.welded, radii, largest_shift: self.largest_shift }
    }

    /// Takes the radius from the corners of each face whose shift is above `limit`, so that it changes no more.
    pub fn freeze_faces_beyond(&mut self, limit: f64) {
        for corner in self.faces.iter().filter(|face| face.shift > limit).flat_map(|face| face.corners) {
            self.vertices[corner].radius = Radius::default();
        }
    }

    pub fn has_radius(&self, vertex: VertexId) -> bool {
        !self.vertices[vertex].radius.is_zero()
    }

    /// The largest radius among some vertices.
    pub fn radius(&self, vertices: &[VertexId]) -> Radius {
        vertices.iter().fold(Radius::default(), |most, &vertex| most.max(self.vertices[vertex].radius))
    }

    /// The distance within which another face lies on this one. Welds and splits can pull the two sides of a
    /// film apart, so it grows with the face's shift, to at most twice the radius.
    pub fn layer_radius(&self, face: &Face) -> f64 {
        let radius = self.radius(&face.corners).slanted;
        radius + face.shift.min(radius)
    }

    pub fn corners(&self, face: &Face) -> [Vector; 3] {
        corners_of(&self.points, face.corners)
    }

    /// The vertices that are in use and have a radius, in order, and a BVH over their positions in that list.
    pub fn active_vertices(&self) -> (Vec<VertexId>, IndirectBvh) {
        let mut is_used = vec![false; self.points.len()];
        self.faces.iter().flat_map(|face| face.corners).for_each(|corner| is_used[corner] = true);
        let active: Vec<_> =
            VertexId::range(0..is_used.len()).filter(|&at| is_used[at] && self.has_radius(at)).collect();
        let bvh = IndirectBvh::of_boxes(active.len(), |item| Bounds::at(self.points[active[item]]));
        (active, bvh)
    }

    /// Whether two vertices, edges or faces that are within the radius of each other may be snapped. They may
    /// not if they belong to one body, or to axis-aligned faces that are further apart than those may be.
    pub fn may_snap(&self, first: &[VertexId], second: &[VertexId]) -> bool {
        let is_own = |&vertex: &VertexId| {
            let body = self.vertices[vertex].body;
            body != BodyId::NONE && second.iter().any(|&other| self.vertices[other].body == body)
        };
        let level = |part: &[VertexId], axis: usize| {
            let level = self.points[part[0]][axis];
            let is_at = |&at: &VertexId| {
                self.vertices[at].level_axes >> axis & 1 == 1 && self.points[at][axis] == level
            };
            part.iter().all(is_at).then_some(level)
        };
        let is_step = |axis: usize| {
            let limit = || self.radius(first).max(self.radius(second)).axis_aligned;
            level(first, axis).zip(level(second, axis)).is_some_and(|(a, b)| (a - b).abs() > limit())
        };
        !first.iter().any(is_own) && !(0..3).any(is_step)
    }

    /// Removes the shells that snapping has shrunk to a few radii. Their corners are too far apart to be welded.
    pub fn remove_tiny_shells(&mut self) {
        const MAX_SIDE: f64 = 8.0;
        let triangles: Vec<Triangle> = self.faces.iter().map(|face| face.corners).collect();
        let Components { of_face, list: shells } = Components::of(&self.points, &triangles, |_| true);
        // If all its vertices have a radius, all its faces are here.
        let (mut radii, mut is_changed) = (vec![f64::INFINITY; shells.len()], vec![false; shells.len()]);
        for (face, &shell) in self.faces.iter().zip(&of_face) {
            radii[shell] =
                face.corners.iter().map(|&at| self.vertices[at].radius.slanted).fold(radii[shell], f64::min);
            is_changed[shell] |= face.is_changed;
        }
        for (face, &shell) in self.faces.iter_mut().zip(&of_face) {
            if is_changed[shell] && shells[shell].area.sqrt() < MAX_SIDE * radii[shell] {
                *face = face.replaced([face.corners[0]; 3], shells[shell].mean_thickness());
            }
        }
    }

    /// Removes the faces with a repeated corner, and each two faces that have the same corners in opposite
    /// order. Neither changes the sum of the directed edges. Their shifts are recorded first.
    pub fn remove_void_faces(&mut self) {
        let shift_of =
            |face: &Face| Displacement { distance: face.shift, near: self.points[face.corners[0]] };
        self.largest_shift = self.faces.iter().map(shift_of).fold(self.largest_shift, Displacement::max);
        let mut is_void: Vec<bool> =
            self.faces.par_iter().map(|face| !has_three_corners(face.corners)).collect();
        // One face of each pair is new, so only the faces among the corners of new ones are compared.
        let mut is_touched = vec![false; self.points.len()];
        for face in self.faces.iter().filter(|face| face.is_changed && face.has_new_edges) {
            face.corners.iter().for_each(|&corner| is_touched[corner] = true);
        }
        let mut unmatched: FxHashMap<Triangle, usize> = FxHashMap::default();
        for (index, &Face { corners: corners @ [a, b, c], .. }) in self.faces.iter().enumerate() {
            if is_void[index] || !(is_touched[a] && is_touched[b] && is_touched[c]) {
                continue;
            }
            let corners = starting_at(corners, a.min(b).min(c));
            match unmatched.remove(&reversed(corners)) {
                Some(other) => (is_void[index], is_void[other]) = (true, true),
                None => drop(unmatched.insert(corners, index)),
            }
        }
        let mut is_void = is_void.into_iter();
        self.faces.retain(|face| {
            let is_void = is_void.next() == Some(true);
            self.exposed.extend(face.corners.iter().filter(|_| is_void));
            !is_void
        });
    }
}
