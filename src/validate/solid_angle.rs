//! Carvalho and Cavalcanti's test: the signed solid angles of a closed mesh's faces add up to 4π inside it.
//!
//! A BVH node that is far from the point is approximated by one dipole, as in the Barnes-Hut method, so few
//! faces are visited.

use std::f64::consts::PI;

use rug::Integer;

use super::BvhSurface;
use crate::bvh::Bvh;
use crate::exact::power_of_two;
use crate::exact::vector::{Vector, add, centroid, cross, dot, length, lerp, max_norm, normal, scale, sub};
use crate::mesh::id::{FaceId, Id};

/// For each pass: from how many radii away a node is approximated, and how far from ½ the sum must then be to
/// count. A sum closer to ½ is computed again in the next pass, and the last pass approximates nothing. These
/// thresholds are a heuristic, not a proven bound.
const PASSES: [(f64, f64); 4] = [(2.0, 0.3), (6.0, 0.03), (20.0, 0.003), (f64::INFINITY, 0.0)];

/// The far-field approximation of some faces.
#[derive(Clone, Copy, Default)]
struct Dipole {
    centre: Vector,
    radius: f64,
    /// The sum of the faces' areas times their normals.
    area: Vector,
    /// Proportional to the faces' total area. It weights the centre.
    weight: f64,
}

impl Dipole {
    fn of_face(corners: [Vector; 3]) -> Self {
        let area = scale(normal(corners), 0.5);
        Self { centre: centroid(corners), radius: 0.0, area, weight: max_norm(area) }
    }

    fn join(self, other: Self) -> Self {
        let weight = self.weight + other.weight;
        let centre = lerp(self.centre, other.centre, if weight > 0.0 { other.weight / weight } else { 1.0 });
        Self { centre, radius: 0.0, area: add(self.area, other.area), weight }
    }
}

/// A dipole for each node of a surface's BVH.
pub struct Dipoles<'a> {
    solid: &'a BvhSurface,
    dipoles: Vec<Dipole>,
}

impl<'a> Dipoles<'a> {
    pub fn of(solid: &'a BvhSurface) -> Self {
        let nodes = solid.bvh.nodes();
        let mut dipoles = vec![Dipole::default(); nodes.len()];
        for (index, node) in nodes.iter().enumerate().rev() {
            let faces = || FaceId::range(node.items()).map(|face| solid.surface.corners(face));
            let mut dipole = match node.is_leaf() {
                true => faces().map(Dipole::of_face).fold(Dipole::default(), Dipole::join),
                false => dipoles[node.children()].iter().copied().fold(Dipole::default(), Dipole::join),
            };
            let offsets = faces().flatten().map(|corner| sub(corner, dipole.centre));
            dipole.radius = offsets.map(|offset| dot(offset, offset)).fold(0.0, f64::max).sqrt();
            dipoles[index] = dipole;
        }
        Self { solid, dipoles }
    }

    /// Whether the generalised winding number is over ½ at a grid point that is on no face. An `open` mesh
    /// may face either way, so for one the magnitude counts.
    pub fn is_inside(&self, point: Vector, open: bool) -> bool {
        let mut excess = 0.0;
        for (radii, margin) in PASSES {
            let share = self.angle(Bvh::ROOT, point, radii) / (4.0 * PI);
            excess = if open { share.abs() } else { share } - 0.5;
            if excess.abs() > margin {
                break;
            }
        }
        excess > 0.0
    }

    /// The generalised winding number at a point that is not very near a face, to within a few hundredths.
    pub fn approximate_winding(&self, point: Vector) -> f64 {
        self.angle(Bvh::ROOT, point, 3.0) / (4.0 * PI)
    }

    fn angle(&self, index: usize, point: Vector, radii: f64) -> f64 {
        let (dipole, node) = (&self.dipoles[index], &self.solid.bvh.nodes()[index]);
        let offset = sub(dipole.centre, point);
        let distance = length(offset);
        if distance > radii * dipole.radius {
            dot(dipole.area, scale(offset, 1.0 / distance)) / (distance * distance)
        } else if node.is_leaf() {
            FaceId::range(node.items()).map(|face| face_angle(self.solid.surface.corners(face), point)).sum()
        } else {
            node.children().map(|child| self.angle(child, point, radii)).sum()
        }
    }
}

/// The signed solid angle of a triangle at `point`, from the tangent of its half.
fn face_angle(corners: [Vector; 3], point: Vector) -> f64 {
    let [a, b, c] = corners.map(|corner| sub(corner, point));
    let [la, lb, lc] = [a, b, c].map(length);
    let (rise, run) = (dot(a, cross(b, c)), la * lb * lc + dot(a, b) * lc + dot(b, c) * la + dot(c, a) * lb);
    // Very near the face the numerator may have the wrong sign, and near an edge both terms are only rounding
    // error.
    let noise = power_of_two(-36) * la * lb * lc;
    if rise.abs() < noise && run < noise {
        close_face_angle(corners, point)
    } else {
        2.0 * libm::atan2(rise, run)
    }
}

/// As `face_angle`, in integers. The lengths have more binary places than cancellation among grid points can
/// use up.
#[cold]
fn close_face_angle(corners: [Vector; 3], point: Vector) -> f64 {
    const PLACES: u32 = 1100;
    let whole = |x: f64| Integer::from_f64(x).unwrap_or_default();
    let rays =
        corners.map(|corner| [0, 1, 2].map(|axis| (whole(corner[axis]) - whole(point[axis])) << PLACES));
    let product = |i: usize, j: usize| Integer::from(Integer::dot(rays[i].iter().zip(&rays[j])));
    let lengths = [0, 1, 2].map(|i| product(i, i).sqrt());
    let (mut rise, mut run) = (Integer::new(), lengths.iter().product::<Integer>());
    for [i, j, k] in [[0, 1, 2], [1, 2, 0], [2, 0, 1]] {
        rise += (rays[1][j].clone() * &rays[2][k] - &rays[1][k] * &rays[2][j]) * &rays[0][i];
        run += product(i, j) * &lengths[k];
    }
    let ((rise, rise_bits), (run, run_bits)) = (rise.to_f64_exp(), run.to_f64_exp());
    2.0 * libm::atan2(rise * power_of_two((rise_bits as i32 - run_bits as i32).clamp(-100, 100)), run)
}
