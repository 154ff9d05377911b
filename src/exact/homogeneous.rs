//! Planes and points as homogeneous vectors. Each is stored as the grid points that define it, and its vector
//! is evaluated on demand in any number type.
//!
//! Constructed points never define planes, so the numbers have a fixed size. With coordinates up to n, planes
//! reach 6n³, points 1296n⁷ and their dot product 31104n⁹.

use super::number::Number;
use super::tiers::{Formula, signs};
use super::vector::{Vector, other_axes, project};
use super::{Sign, orient2d};

/// An oriented plane.
#[derive(Clone, Copy, Debug)]
pub enum Plane {
    /// Through three points. It is positive on the side from which they run counter-clockwise.
    Triangle([Vector; 3]),
    /// Through an edge and parallel to an axis. Seen from that axis' positive end, it is positive on the
    /// left.
    Edge([Vector; 2], usize),
    /// Perpendicular to an axis. It is positive above the coordinate `at`, or below it if `reversed`.
    Axis { axis: usize, at: f64, reversed: bool },
}

/// A point with rational coordinates, stored as its construction.
#[derive(Clone, Debug)]
pub enum Point {
    /// A point with these very coordinates. They must be integers, except for [`fractions`](Self::fractions).
    Explicit(Vector),
    /// Where the line through two grid points meets a plane that it is not parallel to.
    LinePlane([Vector; 2], Plane),
    /// The one point that three planes share.
    ThreePlanes([Plane; 3]),
    /// The sum of three homogeneous points, which lies strictly inside their triangle. Each comes with the
    /// sign of its weight, so that all weights can be made positive.
    Interior(Box<[(Point, Sign); 3]>),
}

impl Plane {
    /// The plane of a triangle that has area. An axis-aligned one gets the form with the lowest degree.
    pub fn of(corners: [Vector; 3]) -> Self {
        let [a, b, c] = corners;
        let Some(axis) = (0..3).find(|&axis| a[axis] == b[axis] && a[axis] == c[axis]) else {
            return Self::Triangle(corners);
        };
        let reversed = orient2d(project(a, axis), project(b, axis), project(c, axis)) == Sign::Negative;
        Self::Axis { axis, at: a[axis], reversed }
    }

    /// `[a, b, c, d]` of `ax + by + cz + d`, in coordinates that start at `origin`.
    #[inline(always)]
    pub(super) fn vector<N: Number>(&self, origin: Vector) -> [N; 4] {
        let mut vector = [N::of(0.0), N::of(0.0), N::of(0.0), N::of(0.0)];
        match *self {
            Self::Triangle([a, b, c]) => {
                let normal = cross::<N>(&difference(b, a), &difference(c, a));
                let offset = dot(&normal, &difference(origin, a));
                let [x, y, z] = normal;
                vector = [x, y, z, offset];
            }
            Self::Edge([a, b], axis) => {
                let [u, v] = other_axes(axis);
                (vector[u], vector[v]) = (N::difference(a[v], b[v]), N::difference(b[u], a[u]));
                vector[3] = vector[u]
                    .times(&N::difference(origin[u], a[u]))
                    .plus(&vector[v].times(&N::difference(origin[v], a[v])));
            }
            Self::Axis { axis, at, reversed: false } => {
                (vector[axis], vector[3]) = (N::of(1.0), N::difference(origin[axis], at));
            }
            Self::Axis { axis, at, reversed: true } => {
                (vector[axis], vector[3]) = (N::of(-1.0), N::difference(at, origin[axis]));
            }
        }
        vector
    }

    /// Moves `point` onto the plane.
    fn move_onto(&self, point: &mut Vector) {
        match *self {
            Self::Triangle([corner, ..]) | Self::Edge([corner, _], _) => *point = corner,
            Self::Axis { axis, at, .. } => point[axis] = at,
        }
    }
}

impl Point {
    /// A point strictly within the triangle of three that are not collinear.
    pub fn interior(corners: [Point; 3]) -> Self {
        Self::Interior(Box::new(corners.map(|corner| {
            let [.., weight] = signs(&Coordinates(&corner, corner.anchor()));
            (corner, weight)
        })))
    }

    /// A grid point taken from the construction. With it as the origin, the coordinates are small numbers.
    pub(super) fn anchor(&self) -> Vector {
        match self {
            Self::Explicit(point) | Self::LinePlane([point, _], _) => *point,
            Self::ThreePlanes(planes) => {
                let mut anchor = [0.0; 3];
                planes.iter().for_each(|plane| plane.move_onto(&mut anchor));
                anchor
            }
            Self::Interior(corners) => corners[0].0.anchor(),
        }
    }

    /// `[x, y, z, w]` in coordinates that start at `origin`. The weight `w` has either sign, but is not 0.
    pub(super) fn vector<N: Number>(&self, origin: Vector) -> [N; 4] {
        match self {
            Self::Explicit(point) => {
                let [x, y, z] = difference(*point, origin);
                [x, y, z, N::of(1.0)]
            }
            Self::LinePlane([from, to], plane) => {
                let [a, b, c, height] = plane.vector::<N>(*from);
                let (along, start) = (difference::<N>(*to, *from), difference::<N>(*from, origin));
                let slope = dot(&[a, b, c], &along);
                let coordinate = |axis: usize| start[axis].times(&slope).minus(&along[axis].times(&height));
                [coordinate(0), coordinate(1), coordinate(2), slope]
            }
            Self::ThreePlanes([p, q, r]) => cross4(&p.vector(origin), &q.vector(origin), &r.vector(origin)),
            Self::Interior(corners) => {
                let mut sum = [0.0; 4].map(N::of);
                for (corner, weight) in corners.iter() {
                    for (total, term) in sum.iter_mut().zip(corner.vector::<N>(origin)) {
                        *total =
                            if *weight == Sign::Positive { total.plus(&term) } else { total.minus(&term) };
                    }
                }
                sum
            }
        }
    }
}

/// The formula for a point's homogeneous vector, relative to an origin.
pub(super) struct Coordinates<'a>(pub &'a Point, pub Vector);

impl Formula<4> for Coordinates<'_> {
    fn evaluate<N: Number>(&self) -> [N; 4] {
        self.0.vector(self.1)
    }
}

#[inline(always)]
pub(super) fn difference<N: Number>(to: Vector, from: Vector) -> [N; 3] {
    [N::difference(to[0], from[0]), N::difference(to[1], from[1]), N::difference(to[2], from[2])]
}

/// `ad - bc`.
#[inline(always)]
pub(super) fn minor<N: Number>(a: &N, b: &N, c: &N, d: &N) -> N {
    a.times(d).minus(&b.times(c))
}

#[inline(always)]
pub(super) fn cross<N: Number>(a: &[N; 3], b: &[N; 3]) -> [N; 3] {
    [minor(&a[1], &a[2], &b[1], &b[2]), minor(&a[2], &a[0], &b[2], &b[0]), minor(&a[0], &a[1], &b[0], &b[1])]
}

#[inline(always)]
pub(super) fn dot<N: Number, const K: usize>(a: &[N; K], b: &[N; K]) -> N {
    let mut sum = a[0].times(&b[0]);
    for i in 1..K {
        sum = sum.plus(&a[i].times(&b[i]));
    }
    sum
}

/// The 4D cross product: the common point of three planes, or the plane through three points.
#[inline(always)]
pub(super) fn cross4<N: Number>(p: &[N; 4], q: &[N; 4], r: &[N; 4]) -> [N; 4] {
    let pair = |i: usize, j: usize| minor(&p[i], &p[j], &q[i], &q[j]);
    let (xy, xz, xw, yz, yw, zw) = (pair(0, 1), pair(0, 2), pair(0, 3), pair(1, 2), pair(1, 3), pair(2, 3));
    [
        minor(&zw, &yw, &r[2], &r[1]).plus(&yz.times(&r[3])),
        minor(&xw, &zw, &r[0], &r[2]).minus(&xz.times(&r[3])),
        minor(&yw, &xw, &r[1], &r[0]).plus(&xy.times(&r[3])),
        minor(&xz, &yz, &r[0], &r[1]).minus(&xy.times(&r[2])),
    ]
}
