//! Orientation predicates on explicit points. They are exact for all finite coordinates, on the grid or off
//! it.

use rug::Rational;

use super::Sign;
use super::homogeneous::{cross, difference, dot, minor};
use super::number::{Number, UNIT_ROUNDOFF, decode, power_of_two};
use super::tiers::{Formula, Tier, filtered, record_decision, signs};
use super::vector::{self, Vector, abs, major_axis, max_norm, normal, project, sub};

/// An upper bound on the absolute error that underflow causes in a sum of a few products.
const UNDERFLOW: f64 = power_of_two(-1000);

/// Positive where `a`, `b`, `c` turn counter-clockwise.
#[inline]
pub fn orient2d(a: [f64; 2], b: [f64; 2], c: [f64; 2]) -> Sign {
    let (left, right) = ((b[0] - a[0]) * (c[1] - a[1]), (b[1] - a[1]) * (c[0] - a[0]));
    // A term goes through four roundings: two differences, their product and the subtraction. One is spare.
    filtered(left - right, 5.0 * UNIT_ROUNDOFF * (left.abs() + right.abs()) + UNDERFLOW)
        .unwrap_or_else(|| exact_orient2d(a, b, c))
}

#[inline(never)]
fn exact_orient2d(a: [f64; 2], b: [f64; 2], c: [f64; 2]) -> Sign {
    let term = |i: usize, j: usize| Sign::of_difference(b[i], a[i]) * Sign::of_difference(c[j], a[j]);
    if b == c || (term(0, 1), term(1, 0)) == (Sign::Zero, Sign::Zero) {
        return Sign::Zero;
    }
    sign_of(Area([a, b, c]))
}

/// Positive where `d` lies on the side from which `a`, `b`, `c` turn counter-clockwise.
#[inline]
pub fn orient3d(a: Vector, b: Vector, c: Vector, d: Vector) -> Sign {
    Orient3dPlane::of(&[a, b, c]).side(d)
}

/// `orient3d` with its first three points fixed, for testing many points against one plane.
pub struct Orient3dPlane<'a> {
    corners: &'a [Vector; 3],
    pub normal: Vector,
    permanent: Vector,
}

impl<'a> Orient3dPlane<'a> {
    #[inline(always)]
    pub fn of(corners @ &[a, b, c]: &'a [Vector; 3]) -> Self {
        let (u, v) = (sub(b, a), sub(c, a));
        Self { corners, normal: vector::cross(u, v), permanent: cross_permanent(u, v) }
    }

    #[inline(always)]
    pub fn side(&self, point: Vector) -> Sign {
        let offset = sub(point, self.corners[0]);
        // A term goes through eight roundings: four in the normal, one in the offset, three in the dot
        // product. One is spare. Underflow in the normal is multiplied by the offset.
        let error = 9.0 * UNIT_ROUNDOFF * vector::dot(self.permanent, abs(offset))
            + UNDERFLOW * (1.0 + max_norm(offset));
        filtered(vector::dot(self.normal, offset), error)
            .unwrap_or_else(|| exact_orient3d(self.corners, point))
    }
}

#[inline(never)]
fn exact_orient3d(&[a, b, c]: &[Vector; 3], d: Vector) -> Sign {
    let same_coordinate = |axis: usize| (a[axis] == b[axis]) & (a[axis] == c[axis]) & (a[axis] == d[axis]);
    let same = |p: Vector, q: Vector| (p[0] == q[0]) & (p[1] == q[1]) & (p[2] == q[2]);
    if same_coordinate(0) | same_coordinate(1) | same_coordinate(2) || same(d, a) | same(d, b) | same(d, c) {
        return Sign::Zero;
    }
    // Four points that project to two along an axis are coplanar. The sides of extrusions give this case.
    let projects_to_two_points = |axis: usize| {
        let [a, b, c, d] = [project(a, axis), project(b, axis), project(c, axis), project(d, axis)];
        a == b && c == d || a == c && b == d || a == d && b == c
    };
    if projects_to_two_points(2) || projects_to_two_points(1) || projects_to_two_points(0) {
        Sign::Zero
    } else {
        sign_of(Volume([a, b, c, d]))
    }
}

/// Whether three points lie on one line.
#[inline]
pub fn collinear([a, b, c]: [Vector; 3]) -> bool {
    let is_flat_along = |axis| orient2d(project(a, axis), project(b, axis), project(c, axis)) == Sign::Zero;
    is_flat_along(2) && is_flat_along(1) && is_flat_along(0)
}

/// A projection along a coordinate axis in which a triangle keeps some area.
#[derive(Clone, Copy, Debug)]
pub struct AxisProjection {
    pub axis: usize,
    /// Positive if the triangle runs counter-clockwise, seen from the positive end of the axis.
    pub orientation: Sign,
}

impl AxisProjection {
    /// Prefers the dominant axis of the normal. The orientation is zero only if the triangle has no area.
    #[inline(always)]
    pub fn of(corners: [Vector; 3]) -> Self {
        let dominant = Self::along(corners, major_axis(normal(corners)));
        if dominant.orientation != Sign::Zero { dominant } else { dominant.or_another(corners) }
    }

    #[inline(always)]
    fn along([a, b, c]: [Vector; 3], axis: usize) -> Self {
        Self { axis, orientation: orient2d(project(a, axis), project(b, axis), project(c, axis)) }
    }

    /// The first of the other two projections that has area, or else this one.
    #[cold]
    fn or_another(self, corners: [Vector; 3]) -> Self {
        let mut others = (1..3).map(|offset| Self::along(corners, (self.axis + offset) % 3));
        others.find(|projection| projection.orientation != Sign::Zero).unwrap_or(self)
    }
}

/// The cross product with every term made positive.
#[inline(always)]
pub(super) fn cross_permanent(u: Vector, v: Vector) -> Vector {
    let (u, v) = (abs(u), abs(v));
    [u[1] * v[2] + u[2] * v[1], u[2] * v[0] + u[0] * v[2], u[0] * v[1] + u[1] * v[0]]
}

/// A determinant, whose sign does not change when all its coordinates are scaled by one positive factor.
trait Determinant: Formula<1> {
    fn coordinates(&mut self) -> &mut [f64];
}

struct Area([[f64; 2]; 3]);

impl Formula<1> for Area {
    fn evaluate<N: Number>(&self) -> [N; 1] {
        let [a, b, c] = self.0;
        [minor(
            &N::difference(b[0], a[0]),
            &N::difference(b[1], a[1]),
            &N::difference(c[0], a[0]),
            &N::difference(c[1], a[1]),
        )]
    }
}

impl Determinant for Area {
    fn coordinates(&mut self) -> &mut [f64] {
        self.0.as_flattened_mut()
    }
}

struct Volume([Vector; 4]);

impl Formula<1> for Volume {
    fn evaluate<N: Number>(&self) -> [N; 1] {
        let [a, b, c, d] = self.0;
        [dot(&cross(&difference(b, a), &difference(c, a)), &difference(d, a))]
    }
}

impl Determinant for Volume {
    fn coordinates(&mut self) -> &mut [f64] {
        self.0.as_flattened_mut()
    }
}

/// The exact sign. The coordinates are scaled to the smallest integers, or taken as rationals if those would
/// overflow.
#[inline(never)]
fn sign_of(mut determinant: impl Determinant) -> Sign {
    let coordinates = determinant.coordinates();
    let lowest = coordinates.iter().filter_map(|&x| lowest_bit(x)).min().unwrap_or(0);
    let factor = power_of_two((-lowest).clamp(-1000, 1000));
    if lowest >= -1000 && coordinates.iter().all(|x| (x * factor).is_finite()) {
        coordinates.iter_mut().for_each(|x| *x *= factor);
        return signs(&determinant)[0];
    }
    record_decision(Tier::Gmp);
    determinant.evaluate::<Rational>()[0].cmp0().into()
}

/// The exponent of the lowest bit that is set.
#[inline]
pub fn lowest_bit(value: f64) -> Option<i32> {
    let (mantissa, exponent) = decode(value);
    (mantissa != 0).then(|| exponent + mantissa.trailing_zeros() as i32)
}
