//! Finds the contacts: the faces that may have been coplanar with a face of another body before they were
//! stored, or have met it along an edge.
//!
//! Rounding for a file separates such faces by a tiny distance, so the exact result has films, cracks and
//! pinholes there. [`snap`](super::snap) removes them, and looks nowhere else.
//!
//! [`flat_nodes`] deals with large fans beforehand, and [`thin_shells`] adds what no pair of faces explains. A trim
//! is not snapped, and has [`flush_cutters`] instead.
//!
//! In: the solids, and the pairs of faces that a traversal found near each other. Out: each face in contact,
//! with the distance within which the result is to be snapped on it. The tests are in floats, and are
//! heuristics: no decision of the boolean depends on them.

mod flat_nodes;
mod flush_cutters;
mod own_bodies;
#[cfg(test)]
mod tests;
mod thin_shells;
mod tolerance;

pub use flat_nodes::{Separated, separate_flat_nodes};
pub use flush_cutters::move_flush_cutters;
pub use thin_shells::{SplitFaces, thin_shell_radii};
pub use tolerance::{MAX_SHARE, Radius, Tolerance};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::select::Selection;
use super::split::{OperandFace, Operands};
use crate::exact::vector::{
    Vector, barycentric, cross, distance, distance_to_segment, dot, max_norm, normal, sub, unit, width,
};
use crate::mesh::cover::clipped;
use crate::mesh::surface::edges;

/// Faces whose unit normals have a smaller dot product than this are not parallel.
const PARALLEL: f64 = 0.99;

/// An edge that is shorter than this many times the tolerance is often that near to a face by chance.
const MIN_EDGE_LENGTH: f64 = 4096.0;

/// The faces in contact, each with the largest radius of its contacts.
#[derive(Default)]
pub struct Contacts(FxHashMap<OperandFace, Radius>);

impl Contacts {
    /// Adds the contacts between operands that the traversal came across, and those between the bodies of one
    /// operand.
    pub fn find(&mut self, operands: Operands, selection: &Selection, tolerance: &Tolerance) {
        let mut pairs = own_bodies::near_pairs(operands, selection, tolerance);
        pairs.extend(&selection.nearly_touching);
        pairs.retain(|faces| faces.iter().any(|&face| selection.keeps(face)));
        pairs.iter_mut().for_each(|faces| faces.sort_unstable());
        pairs.par_sort_unstable_by_key(|&[a, b]| u128::from(a.sort_key()) << 64 | u128::from(b.sort_key()));
        pairs.dedup();
        let (parallel, mut others): (Vec<_>, Vec<_>) =
            pairs.into_par_iter().with_min_len(1024).partition(|&faces| are_parallel(operands, faces));
        self.add_all(&parallel, |faces| radius_of_face_contact(operands, faces, tolerance));
        // The rim of each contact between faces is one along edges too, and needs no measuring.
        others.retain(|faces| faces.iter().any(|&face| selection.keeps(face) && self.radius(face).is_zero()));
        let reach = tolerance.search_radii().into_iter().fold(0.0, f64::max);
        self.add_all(&others, |[a, b]| {
            // The search radii do not cover the bodies of one operand.
            let may_meet = |faces| a.operand == b.operand || may_meet_along_edge(operands, faces, reach);
            let mut ways = [[a, b], [b, a]].into_iter().filter(|&faces| may_meet(faces));
            ways.find_map(|faces| radius_of_edge_contact(operands, faces, tolerance))
        });
    }

    fn add_all(
        &mut self,
        pairs: &[[OperandFace; 2]],
        radius_of: impl Fn([OperandFace; 2]) -> Option<Radius> + Sync,
    ) {
        let measure = |&faces: &[OperandFace; 2]| Some((faces, radius_of(faces)?));
        let found: Vec<_> = pairs.par_iter().with_min_len(256).filter_map(measure).collect();
        for (faces, radius) in found {
            faces.into_iter().for_each(|face| self.add(face, radius));
        }
    }

    fn add(&mut self, face: OperandFace, radius: Radius) {
        let known = self.0.entry(face).or_default();
        *known = known.max(radius);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// It is 0 for a face that is not in contact.
    pub fn radius(&self, face: OperandFace) -> Radius {
        self.0.get(&face).copied().unwrap_or_default()
    }

    /// In no particular order.
    pub fn faces(&self) -> impl Iterator<Item = OperandFace> {
        self.0.keys().copied()
    }
}

fn are_parallel(operands: Operands, faces: [OperandFace; 2]) -> bool {
    let [a, b] = faces.map(|face| unit(normal(operands.corners(face))).unwrap_or_default());
    dot(a, b).abs() >= PARALLEL
}

/// Parallel faces are in contact if moving their corners by the tolerance could have taken them from one plane.
fn radius_of_face_contact(
    operands: Operands,
    faces: [OperandFace; 2],
    tolerance: &Tolerance,
) -> Option<Radius> {
    // The plane of the wider face is less affected by rounding, so that face is the reference.
    let [first, second] = faces.map(|face| operands.corners(face));
    let (base, other) = if width(&second) > width(&first) { (second, first) } else { (first, second) };
    let up = unit(normal(base))?;
    let heights = other.map(|corner| dot(up, sub(corner, base[0])));
    let (lowest, highest) =
        heights.iter().fold((f64::MAX, f64::MIN), |(low, high), &x| (low.min(x), high.max(x)));
    let radius = tolerance.between_faces(operands, faces, up);
    let is_level = |axis: usize| [base, other].iter().all(|corners| level_axes(corners) >> axis & 1 == 1);
    let distance = if (0..3).any(is_level) { radius.axis_aligned } else { radius.slanted };
    // Beyond the reference face, the error of its plane grows with the barycentric coordinates.
    let allowed =
        |corner: Vector| distance * (1.0 + barycentric(base, corner).map(f64::abs).iter().sum::<f64>()) / 2.0;
    let is_within = other.iter().zip(heights).all(|(&corner, height)| height.abs() <= allowed(corner));
    (is_within && lowest <= distance && highest >= -distance)
        .then(|| tolerance.narrowed_to_gap(operands, faces, up, highest.max(-lowest)))
}

/// A quick test for [`radius_of_edge_contact`], which fails for most pairs. No tolerance is greater than `reach`.
fn may_meet_along_edge(operands: Operands, [base, other]: [OperandFace; 2], reach: f64) -> bool {
    let (base, other) = (operands.corners(base), operands.corners(other));
    let up = normal(base);
    let limit = 2.0 * reach * max_norm(up);
    let mut near = other.into_iter().filter(|&corner| dot(up, sub(corner, base[0])).abs() <= limit);
    let is_on_edge =
        |corner| edges(base).into_iter().any(|[a, b]| distance_to_segment(a, b, corner) <= reach);
    near.next().is_some_and(|first| near.next().is_some() || is_on_edge(first))
}

/// `None` unless, within the tolerance, an edge of the second face lies along the first, or a corner of it lies
/// on an edge of the first. A corner within a face is no contact, since that often happens by chance.
fn radius_of_edge_contact(
    operands: Operands,
    faces: [OperandFace; 2],
    tolerance: &Tolerance,
) -> Option<Radius> {
    let [base, other] = faces.map(|face| operands.corners(face));
    let up = unit(normal(base))?;
    let radius = tolerance.between_faces(operands, faces, up).slanted;
    let long_edges =
        |corners| edges(corners).into_iter().filter(|&[a, b]| distance(a, b) > MIN_EDGE_LENGTH * radius);
    let height = |point: Vector| dot(up, sub(point, base[0])).abs();
    let reaches_face = |ends: &[Vector; 2]| !part_over(base, ends, radius).is_empty();
    let gap_of = |[a, b]: [Vector; 2]| height(a).max(height(b));
    let along_face =
        long_edges(other).filter(|&edge| gap_of(edge) <= radius && reaches_face(&edge)).map(gap_of);
    let on_edge = long_edges(base).flat_map(|[a, b]| other.map(|corner| distance_to_segment(a, b, corner)));
    let gap = along_face.chain(on_edge).reduce(f64::min).filter(|&gap| gap <= radius)?;
    Some(tolerance.narrowed_to_gap(operands, faces, up, gap))
}

/// The part of a convex polygon or a segment that lies over a triangle, or within `margin` of that.
fn part_over(base: [Vector; 3], polygon: &[Vector], margin: f64) -> Vec<Vector> {
    let up = unit(normal(base)).unwrap_or_default();
    edges(base).into_iter().fold(polygon.to_vec(), |part, [a, b]| {
        let inward = unit(cross(up, sub(b, a))).unwrap_or_default();
        clipped(&part, |point| dot(inward, sub(point, a)) + margin)
    })
}

/// A bit for each axis along which all the points have the same coordinate.
pub fn level_axes(points: &[Vector]) -> u8 {
    (0..3).map(|axis| u8::from(points.iter().all(|point| point[axis] == points[0][axis])) << axis).sum()
}
