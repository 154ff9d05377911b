//! Predicates on plain points. They are exact for all finite coordinates, on the grid or off it.

use rug::Rational;

use super::Sign;
use super::homogeneous::{cross, dot, minor, span};
use super::number::{Number, ROUNDING, decode, power_of_two};
use super::tiers::{Formula, Tier, count, filtered, signs};
use super::vector::{self, Vector, abs, flatten, reach, sub};

/// More than products can lose by underflow, in each unit of the factor that follows them.
const UNDERFLOW: f64 = power_of_two(-1000);

/// Positive where `a`, `b`, `c` turn counter-clockwise.
#[inline]
pub fn orient2d(a: [f64; 2], b: [f64; 2], c: [f64; 2]) -> Sign {
    let (left, right) = ((b[0] - a[0]) * (c[1] - a[1]), (b[1] - a[1]) * (c[0] - a[0]));
    // A term goes through four roundings.
    filtered(left - right, 5.0 * ROUNDING * (left.abs() + right.abs()) + UNDERFLOW)
        .unwrap_or_else(|| exact_orient2d(a, b, c))
}

#[inline(never)]
fn exact_orient2d(a: [f64; 2], b: [f64; 2], c: [f64; 2]) -> Sign {
    let term = |i: usize, j: usize| Sign::between(b[i], a[i]) * Sign::between(c[j], a[j]);
    if b == c || (term(0, 1), term(1, 0)) == (Sign::Zero, Sign::Zero) {
        return Sign::Zero;
    }
    sign_of(Area([a, b, c]))
}

/// Positive where `d` lies on the side from which `a`, `b`, `c` turn counter-clockwise.
#[inline]
pub fn orient3d(a: Vector, b: Vector, c: Vector, d: Vector) -> Sign {
    Halfspace::of(&[a, b, c]).side(d)
}

/// The first three points of `orient3d`, ready for many a fourth.
pub struct Halfspace<'a> {
    corners: &'a [Vector; 3],
    pub normal: Vector,
    size: Vector,
}

impl<'a> Halfspace<'a> {
    #[inline(always)]
    pub fn of(corners @ &[a, b, c]: &'a [Vector; 3]) -> Self {
        let (u, v) = (sub(b, a), sub(c, a));
        Self { corners, normal: vector::cross(u, v), size: cross_size(u, v) }
    }

    #[inline(always)]
    pub fn side(&self, point: Vector) -> Sign {
        let offset = sub(point, self.corners[0]);
        // A term goes through eight roundings.
        let error = 9.0 * ROUNDING * vector::dot(self.size, abs(offset)) + UNDERFLOW * (1.0 + reach(offset));
        filtered(vector::dot(self.normal, offset), error)
            .unwrap_or_else(|| exact_orient3d(self.corners, point))
    }
}

#[inline(never)]
fn exact_orient3d(&[a, b, c]: &[Vector; 3], d: Vector) -> Sign {
    let level = |axis: usize| (a[axis] == b[axis]) & (a[axis] == c[axis]) & (a[axis] == d[axis]);
    let same = |p: Vector, q: Vector| (p[0] == q[0]) & (p[1] == q[1]) & (p[2] == q[2]);
    if level(0) | level(1) | level(2) || same(d, a) | same(d, b) | same(d, c) {
        return Sign::Zero;
    }
    // The wall of an extrusion is seen along an axis as two points.
    let is_wall = |axis: usize| {
        let [a, b, c, d] = [flatten(a, axis), flatten(b, axis), flatten(c, axis), flatten(d, axis)];
        a == b && c == d || a == c && b == d || a == d && b == c
    };
    if is_wall(2) || is_wall(1) || is_wall(0) { Sign::Zero } else { sign_of(Volume([a, b, c, d])) }
}

/// Whether three points lie on one line.
#[inline]
pub fn collinear([a, b, c]: [Vector; 3]) -> bool {
    let flat = |axis| orient2d(flatten(a, axis), flatten(b, axis), flatten(c, axis)) == Sign::Zero;
    flat(2) && flat(1) && flat(0)
}

/// The cross product with every term made positive.
#[inline(always)]
pub(super) fn cross_size(u: Vector, v: Vector) -> Vector {
    let (u, v) = (abs(u), abs(v));
    [u[1] * v[2] + u[2] * v[1], u[2] * v[0] + u[0] * v[2], u[0] * v[1] + u[1] * v[0]]
}

/// A determinant, whose sign stays when all its coordinates are scaled alike.
trait Determinant: Formula<1> {
    fn coordinates(&mut self) -> &mut [f64];
}

struct Area([[f64; 2]; 3]);

impl Formula<1> for Area {
    fn evaluate<N: Number>(&self) -> [N; 1] {
        let [a, b, c] = self.0;
        [minor(&N::span(b[0], a[0]), &N::span(b[1], a[1]), &N::span(c[0], a[0]), &N::span(c[1], a[1]))]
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
        [dot(&cross(&span(b, a), &span(c, a)), &span(d, a))]
    }
}

impl Determinant for Volume {
    fn coordinates(&mut self) -> &mut [f64] {
        self.0.as_flattened_mut()
    }
}

/// Scales the coordinates to the shortest integers, or takes them as fractions if those would overflow.
#[inline(never)]
fn sign_of(mut determinant: impl Determinant) -> Sign {
    let coordinates = determinant.coordinates();
    let lowest = coordinates.iter().filter_map(|&x| lowest_bit(x)).min().unwrap_or(0);
    let factor = power_of_two((-lowest).clamp(-1000, 1000));
    if lowest >= -1000 && coordinates.iter().all(|x| (x * factor).is_finite()) {
        coordinates.iter_mut().for_each(|x| *x *= factor);
        return signs(&determinant)[0];
    }
    count(Tier::Gmp);
    determinant.evaluate::<Rational>()[0].cmp0().into()
}

/// The exponent of the lowest bit that is set.
#[inline]
pub fn lowest_bit(value: f64) -> Option<i32> {
    let (mantissa, exponent) = decode(value);
    (mantissa != 0).then(|| exponent + mantissa.trailing_zeros() as i32)
}
