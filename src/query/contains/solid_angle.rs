//! Carvalho and Cavalcanti's test: the signed solid angles of a closed mesh's faces add up to 4π inside it.
//!
//! A branch of the tree that is far from the point counts as one flat patch, so few faces are visited.

use std::f64::consts::PI;

use rug::Integer;

use crate::exact::power_of_two;
use crate::exact::vector::{Vector, add, cross, dot, length, lerp, normal, reach, scale, sub};
use crate::solid::Solid;
use crate::spatial::Tree;

/// From how many radii away a branch counts as flat, and how far from ½ the share of the view must then be.
/// A share that is nearer is summed again with the next pair; the last takes every face by itself.
const PASSES: [(f64, f64); 4] = [(2.0, 0.3), (6.0, 0.03), (20.0, 0.003), (f64::INFINITY, 0.0)];

/// Some faces, as they look from afar.
#[derive(Clone, Copy, Default)]
struct Patch {
    centre: Vector,
    radius: f64,
    /// The sum of the faces' areas times their normals.
    area: Vector,
    /// In proportion to the area, as if no faces cancelled.
    weight: f64,
}

impl Patch {
    fn of_face(corners @ [a, b, c]: [Vector; 3]) -> Self {
        let area = scale(normal(corners), 0.5);
        Self { centre: scale(add(add(a, b), c), 1.0 / 3.0), radius: 0.0, area, weight: reach(area) }
    }

    fn join(self, other: Self) -> Self {
        let weight = self.weight + other.weight;
        let centre = lerp(self.centre, other.centre, if weight > 0.0 { other.weight / weight } else { 1.0 });
        Self { centre, radius: 0.0, area: add(self.area, other.area), weight }
    }
}

/// A patch for each node of a solid's tree.
pub struct Patches<'a> {
    solid: &'a Solid,
    patches: Vec<Patch>,
}

impl<'a> Patches<'a> {
    pub fn of(solid: &'a Solid) -> Self {
        let nodes = solid.tree.nodes();
        let mut patches = vec![Patch::default(); nodes.len()];
        for (index, node) in nodes.iter().enumerate().rev() {
            let faces = || node.items().map(|face| solid.surface.corners(face));
            let mut patch = match node.is_leaf() {
                true => faces().map(Patch::of_face).fold(Patch::default(), Patch::join),
                false => patches[node.children()].iter().copied().fold(Patch::default(), Patch::join),
            };
            let offsets = faces().flatten().map(|corner| sub(corner, patch.centre));
            patch.radius = offsets.map(|offset| dot(offset, offset)).fold(0.0, f64::max).sqrt();
            patches[index] = patch;
        }
        Self { solid, patches }
    }

    /// Whether the faces fill over half the view from a grid point that is on none of them.
    /// Nothing tells which way an `open` mesh should face, so there either way counts.
    pub fn surround(&self, point: Vector, open: bool) -> bool {
        let mut excess = 0.0;
        for (radii, doubt) in PASSES {
            let share = self.angle(Tree::ROOT, point, radii) / (4.0 * PI);
            excess = if open { share.abs() } else { share } - 0.5;
            if excess.abs() > doubt {
                break;
            }
        }
        excess > 0.0
    }

    fn angle(&self, index: usize, point: Vector, radii: f64) -> f64 {
        let (patch, node) = (&self.patches[index], &self.solid.tree.nodes()[index]);
        let offset = sub(patch.centre, point);
        let distance = length(offset);
        if distance > radii * patch.radius {
            dot(patch.area, scale(offset, 1.0 / distance)) / (distance * distance)
        } else if node.is_leaf() {
            node.items().map(|face| face_angle(self.solid.surface.corners(face), point)).sum()
        } else {
            node.children().map(|child| self.angle(child, point, radii)).sum()
        }
    }
}

/// The area of a triangle's shadow on the unit sphere about `point`, by the tangent of its half.
fn face_angle(corners: [Vector; 3], point: Vector) -> f64 {
    let [a, b, c] = corners.map(|corner| sub(corner, point));
    let [la, lb, lc] = [a, b, c].map(length);
    let (rise, run) = (dot(a, cross(b, c)), la * lb * lc + dot(a, b) * lc + dot(b, c) * la + dot(c, a) * lb);
    // Just over the face the rise may have the wrong sign, and next to an edge both are noise.
    let noise = power_of_two(-36) * la * lb * lc;
    if rise.abs() < noise && run < noise {
        close_face_angle(corners, point)
    } else {
        2.0 * libm::atan2(rise, run)
    }
}

/// The same in integers, with lengths to more places than grid points can cancel.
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
