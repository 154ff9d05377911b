//! Shells: the connected parts of a surface, and the volumes that they enclose.

use rug::Rational;

use crate::exact::vector::{Vector, cross, dot, max_norm, sub};
use crate::exact::{Point, Sign, cone_volume, power_of_two};
use crate::mesh::disjoint_sets::DisjointSets;
use crate::mesh::edges::{EdgeTable, HalfEdge, imbalance};
use crate::mesh::id::{FaceId, define_id};
use crate::mesh::lists::Lists;

define_id! { ShellId }

/// The sets of faces that are connected along edges. Two parts that are each closed stay two shells, even
/// where they share an edge.
pub struct Shells {
    pub of_face: Vec<ShellId>,
    pub count: usize,
}

impl Shells {
    pub fn of(edges: &EdgeTable, faces: usize) -> Self {
        let mut sets = DisjointSets::new(faces);
        for edge in edges.iter().filter(|edge| edge.len() == 2) {
            sets.join(edge[0].face, edge[1].face);
        }
        // At a non-manifold edge, only the components that are open there are joined.
        let mut joins = Vec::new();
        for edge in edges.iter().filter(|edge| edge.len() > 2) {
            let mut halves: Vec<_> =
                edge.iter().map(|&half| HalfEdge { face: sets.find(half.face), ..half }).collect();
            halves.sort_unstable();
            let mut open = halves.chunk_by(|a, b| a.face == b.face).filter(|own| imbalance(own) != 0);
            if let Some(first) = open.next() {
                joins.extend(open.map(|own| (first[0].face, own[0].face)));
            }
        }
        joins.into_iter().for_each(|(a, b)| sets.join(a, b));
        let (of_face, count) = sets.labels();
        Self { of_face, count }
    }

    /// The faces of each shell, in order.
    pub fn faces(&self) -> Lists<ShellId, FaceId> {
        Lists::by_label(&self.of_face, self.count)
    }
}

/// The exact sign of the volume that a closed set of faces encloses, and that volume approximately.
pub fn signed_volume(faces: impl Iterator<Item = [Vector; 3]> + Clone) -> (Sign, f64) {
    let Some([apex, ..]) = faces.clone().next() else { return (Sign::Zero, 0.0) };
    let (mut volume, mut permanent, mut underflow, mut count) = (0.0, 0.0, 0.0, 0.0);
    for [a, b, c] in faces.clone() {
        let (height, u, v) = (sub(a, apex), sub(b, a), sub(c, a));
        volume += dot(height, cross(u, v));
        permanent += 6.0 * max_norm(height) * max_norm(u) * max_norm(v);
        // A product that underflows is then multiplied by the remaining factor.
        underflow += power_of_two(-1000) * (1.0 + max_norm(height) + max_norm(v));
        count += 1.0;
    }
    // A term goes through eight roundings in its determinant, and one for each face in the sum.
    if volume.is_finite() && volume.abs() > permanent * (count + 10.0) * f64::EPSILON + underflow {
        return (Sign::of(volume), volume / 6.0);
    }
    let exact: Rational = faces.map(explicit_cone_volume).sum();
    (exact.cmp0().into(), exact.to_f64())
}

/// The exact signed volume between a triangle and the origin.
pub fn explicit_cone_volume(corners: [Vector; 3]) -> Rational {
    cone_volume(corners.map(|corner| Point::Explicit(corner).fractions()))
}
