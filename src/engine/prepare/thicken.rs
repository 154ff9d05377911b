//! Gives a surface a thickness, by adding a prism behind each face.
//!
//! Each vertex gets one partner behind it, at the mitre of its faces, so neighbouring prisms share their walls.
//! A prism is three tetrahedra. Where the surface bends more sharply than its thickness allows, some are inside
//! out, and those are reversed. So no winding number is negative, and the solid is the union of all tetrahedra.
//! The faces that two of them share cancel.

use rayon::prelude::*;

use super::OperandLog;
use crate::bvh::Bounds;
use crate::engine::error::Error;
use crate::exact::vector::{Vector, add, cross, dot, length, normal, scale, sub, unit};
use crate::exact::{Sign, nearest_integer, orient3d};
use crate::mesh::disjoint_sets::DisjointSets;
use crate::mesh::edges::EdgeTable;
use crate::mesh::id::{FaceId, Id, SourceFace, VertexId};
use crate::mesh::surface::{Surface, Triangle, corners_of, has_three_corners, reversed, sorted_corners};

/// The least thickness, in steps of the grid. Rounding a partner to the grid moves it by less than one.
pub const MIN_THICKNESS: f64 = 8.0;

/// A mitre is at most this many times the thickness long.
const MAX_MITRE: f64 = 4.0;

/// A face that a mitre would give less than this share of the thickness takes its own normal at that corner.
const MIN_DEPTH: f64 = 0.2;

/// Refuses a thickness that could take the points of a box beyond the range of the grid.
pub fn check_reach(
    bounds: &Bounds,
    thickness: f64,
    &OperandLog { operand, step, .. }: &OperandLog,
) -> Result<(), Error> {
    let reach = step.to_units(bounds.max_norm() + MAX_MITRE * thickness);
    if step.can_hold(reach) { Ok(()) } else { Err(Error::GridTooFine { operand, reach, step: step.size() }) }
}

/// A closed surface that has all faces of the sheet. Its points are not welded, and some faces may lack area.
pub fn thicken(mut sheet: Surface, thickness: f64) -> Surface {
    let partners = add_partners(&mut sheet, thickness);
    let prism = |face: usize| {
        let face = FaceId::new(face);
        prism(&sheet.points, sheet.triangles[face], partners[face], sheet.sources[face])
    };
    let mut faces: Vec<_> = (0..partners.len()).into_par_iter().flat_map_iter(prism).collect();
    faces.par_sort_by_key(|&(triangle, _)| sorted_corners(triangle).0);
    let mut solid = Surface { points: sheet.points, ..Surface::default() };
    for same in faces.chunk_by(|a, b| sorted_corners(a.0).0 == sorted_corners(b.0).0) {
        let sum: i32 = same.iter().map(|&(triangle, _)| sorted_corners(triangle).1).sum();
        let left = same.iter().filter(|&&(triangle, _)| sorted_corners(triangle).1 == sum.signum());
        left.take(sum.unsigned_abs() as usize).for_each(|&(triangle, source)| solid.push(triangle, source));
    }
    solid
}

/// Adds the points behind the sheet, and returns the partner of each corner of each face.
fn add_partners(sheet: &mut Surface, thickness: f64) -> Vec<Triangle> {
    // A fan is the corners at one vertex that are joined across manifold edges.
    let corner = |face: FaceId, vertex: VertexId| {
        3 * face.0 + sheet.triangles[face].iter().position(|&own| own == vertex).unwrap_or(0) as u32
    };
    let mut fans = DisjointSets::<u32>::new(3 * sheet.triangles.len());
    for edge in EdgeTable::of(&sheet.triangles, sheet.points.len()).iter() {
        if let [first, second] = edge
            && first.ascending != second.ascending
        {
            first
                .ends
                .into_iter()
                .for_each(|end| fans.join(corner(first.face, end), corner(second.face, end)));
        }
    }
    let (fan_of, count) = fans.labels::<u32>();
    let normals: Vec<Vector> =
        sheet.faces().map(|face| unit(normal(sheet.corners(face))).unwrap_or_default()).collect();
    let mut mitres = vec![Mitre::default(); count];
    for (corner, fan) in fan_of.iter().enumerate() {
        let corners = sheet.corners(FaceId::new(corner / 3));
        let [u, v] =
            [1, 2].map(|i| unit(sub(corners[(corner + i) % 3], corners[corner % 3])).unwrap_or_default());
        mitres[fan.index()].add(normals[corner / 3], libm::atan2(length(cross(u, v)), dot(u, v)));
    }
    let directions: Vec<Vector> = mitres.par_iter().map(Mitre::direction).collect();

    let mut shared = vec![VertexId::NONE; count];
    let Surface { points, triangles, .. } = sheet;
    let mut partner_of = |corner: usize| {
        let (fan, up, mut own) = (fan_of[corner].index(), normals[corner / 3], VertexId::NONE);
        let fits = dot(directions[fan], up) >= MIN_DEPTH;
        let (partner, direction) = if fits { (&mut shared[fan], directions[fan]) } else { (&mut own, up) };
        if *partner == VertexId::NONE {
            *partner = VertexId::new(points.len());
            let front = points[triangles[corner / 3][corner % 3]];
            points.push(sub(front, scale(direction, thickness)).map(nearest_integer));
        }
        *partner
    };
    (0..normals.len()).map(|face| [0, 1, 2].map(|corner| partner_of(3 * face + corner))).collect()
}

/// The normal equations for the offset that is 1 from the plane of each face in a fan.
#[derive(Clone, Default)]
struct Mitre {
    matrix: [Vector; 3],
    normal_sum: Vector,
    weight: f64,
}

impl Mitre {
    fn add(&mut self, normal: Vector, weight: f64) {
        (0..3).for_each(|row| self.matrix[row] = add(self.matrix[row], scale(normal, weight * normal[row])));
        self.normal_sum = add(self.normal_sum, scale(normal, weight));
        self.weight += weight;
    }

    /// Solves the equations by iterated Tikhonov regularisation, from the mean normal. That is exact at a crease or
    /// a corner, and hardly leaves the mean normal where the surface is smooth and the equations ill-conditioned.
    fn direction(&self) -> Vector {
        let (mut direction, mut damped) = (unit(self.normal_sum).unwrap_or_default(), self.matrix);
        (0..3).for_each(|axis| damped[axis][axis] += 0.02 * self.weight);
        let [x, y, z] = damped;
        let inverse =
            [cross(y, z), cross(z, x), cross(x, y)].map(|row| scale(row, 1.0 / dot(x, cross(y, z))));
        for _ in 0..16 {
            let residual = sub(self.normal_sum, self.matrix.map(|row| dot(row, direction)));
            direction = add(direction, inverse.map(|row| dot(row, residual)));
        }
        scale(direction, (MAX_MITRE / length(direction)).min(1.0))
    }
}

/// The faces of a prism's tetrahedra, each outward. Every wall has its diagonal from the lower vertex of the sheet,
/// so that two prisms agree on it.
fn prism(
    points: &[Vector],
    front: Triangle,
    back: Triangle,
    source: SourceFace,
) -> impl Iterator<Item = (Triangle, SourceFace)> + use<> {
    let ([a, b, c], direction) = sorted_corners(front);
    let [p, q, r] = [a, b, c].map(|vertex| back[front.iter().position(|&own| own == vertex).unwrap_or(0)]);
    let tetrahedra = [([a, b, c], r), ([a, b, r], q), ([a, q, r], p)].map(|(base, apex)| {
        let [u, v, w] = corners_of(points, base);
        let side = orient3d(u, v, w, points[apex]);
        (base, apex, side == Sign::Positive || side == Sign::Zero && direction < 0)
    });
    // Most prisms have no inner face that remains, and leaving those out here saves sorting them.
    let is_regular = tetrahedra.iter().all(|&(.., reverse)| reverse == tetrahedra[0].2);
    let inner = [[a, b, r], [a, q, r]].map(|triangle| sorted_corners(triangle).0);
    let ends = [front, back].map(|triangle| sorted_corners(triangle).0);
    let faces = tetrahedra.into_iter().flat_map(|([u, v, w], apex, reverse)| {
        [[u, v, w], [u, apex, v], [v, apex, w], [w, apex, u]]
            .map(|face| if reverse { reversed(face) } else { face })
    });
    faces.filter(|&face| has_three_corners(face)).filter_map(move |face| {
        let (corners, own_direction) = sorted_corners(face);
        let source = if ends.contains(&corners) { source } else { source.for_added_face() };
        let face = if corners == ends[0] && own_direction == direction { front } else { face };
        (!(is_regular && inner.contains(&corners))).then_some((face, source))
    })
}
