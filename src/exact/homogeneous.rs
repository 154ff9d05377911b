//! Planes and points as homogeneous vectors, each kept as the grid points that define it.
//!
//! Constructed points never define planes, so sizes are bounded: with coordinates up to n, planes
//! reach 6n³, points 1296n⁷ and their dot product 31104n⁹.

use super::number::Number;
use super::tiers::{Formula, signs};
use super::vector::{Vector, across, flatten};
use super::{Sign, orient2d};

/// A directed plane.
#[derive(Clone, Copy, Debug)]
pub enum Plane {
    /// Positive where the corners turn counter-clockwise.
    Through([Vector; 3]),
    /// Through an edge and along an axis. Seen from that axis' positive end, it is positive on the left.
    Wall([Vector; 2], usize),
    /// Across an axis. It is positive above the coordinate `at`, or below it if `reversed`.
    Level { axis: usize, at: f64, reversed: bool },
}

#[derive(Clone, Debug)]
pub enum Point {
    Grid(Vector),
    /// Where the line through two grid points meets a plane that it is not parallel to.
    Piercing([Vector; 2], Plane),
    /// The one point that three planes share.
    Meeting([Plane; 3]),
    /// Strictly within the triangle of three points, each with the sign of its weight.
    Amid(Box<[(Point, Sign); 3]>),
}

impl Plane {
    /// The plane of a triangle that has area, in its shortest form.
    pub fn of(corners: [Vector; 3]) -> Self {
        let [a, b, c] = corners;
        let Some(axis) = (0..3).find(|&axis| a[axis] == b[axis] && a[axis] == c[axis]) else {
            return Self::Through(corners);
        };
        let reversed = orient2d(flatten(a, axis), flatten(b, axis), flatten(c, axis)) == Sign::Negative;
        Self::Level { axis, at: a[axis], reversed }
    }

    /// `[a, b, c, d]` of `ax + by + cz + d`, in coordinates that start at `origin`.
    #[inline(always)]
    pub(super) fn vector<N: Number>(&self, origin: Vector) -> [N; 4] {
        let mut vector = [N::of(0.0), N::of(0.0), N::of(0.0), N::of(0.0)];
        match *self {
            Self::Through([a, b, c]) => {
                let normal = cross::<N>(&span(b, a), &span(c, a));
                let offset = dot(&normal, &span(origin, a));
                let [x, y, z] = normal;
                vector = [x, y, z, offset];
            }
            Self::Wall([a, b], axis) => {
                let [u, v] = across(axis);
                (vector[u], vector[v]) = (N::span(a[v], b[v]), N::span(b[u], a[u]));
                vector[3] = vector[u]
                    .times(&N::span(origin[u], a[u]))
                    .plus(&vector[v].times(&N::span(origin[v], a[v])));
            }
            Self::Level { axis, at, reversed: false } => {
                (vector[axis], vector[3]) = (N::of(1.0), N::span(origin[axis], at));
            }
            Self::Level { axis, at, reversed: true } => {
                (vector[axis], vector[3]) = (N::of(-1.0), N::span(at, origin[axis]));
            }
        }
        vector
    }

    /// Moves `point` onto the plane.
    fn pin(&self, point: &mut Vector) {
        match *self {
            Self::Through([corner, ..]) | Self::Wall([corner, _], _) => *point = corner,
            Self::Level { axis, at, .. } => point[axis] = at,
        }
    }
}

impl Point {
    /// A point strictly within the triangle of three that are not collinear.
    pub fn amid(corners: [Point; 3]) -> Self {
        Self::Amid(Box::new(corners.map(|corner| {
            let [.., weight] = signs(&Coordinates(&corner, corner.anchor()));
            (corner, weight)
        })))
    }

    /// A grid point from the definition. As the origin it keeps the numbers short.
    pub(super) fn anchor(&self) -> Vector {
        match self {
            Self::Grid(point) | Self::Piercing([point, _], _) => *point,
            Self::Meeting(planes) => {
                let mut anchor = [0.0; 3];
                planes.iter().for_each(|plane| plane.pin(&mut anchor));
                anchor
            }
            Self::Amid(corners) => corners[0].0.anchor(),
        }
    }

    /// `[x, y, z, w]` in coordinates that start at `origin`. The weight `w` has either sign, but is not 0.
    pub(super) fn vector<N: Number>(&self, origin: Vector) -> [N; 4] {
        match self {
            Self::Grid(point) => {
                let [x, y, z] = span(*point, origin);
                [x, y, z, N::of(1.0)]
            }
            Self::Piercing([from, to], plane) => {
                let [a, b, c, height] = plane.vector::<N>(*from);
                let (along, start) = (span::<N>(*to, *from), span::<N>(*from, origin));
                let slope = dot(&[a, b, c], &along);
                let coordinate = |axis: usize| start[axis].times(&slope).minus(&along[axis].times(&height));
                [coordinate(0), coordinate(1), coordinate(2), slope]
            }
            Self::Meeting([p, q, r]) => cross4(&p.vector(origin), &q.vector(origin), &r.vector(origin)),
            Self::Amid(corners) => {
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

/// A point's vector from an origin.
pub(super) struct Coordinates<'a>(pub &'a Point, pub Vector);

impl Formula<4> for Coordinates<'_> {
    fn evaluate<N: Number>(&self) -> [N; 4] {
        self.0.vector(self.1)
    }
}

#[inline(always)]
pub(super) fn span<N: Number>(to: Vector, from: Vector) -> [N; 3] {
    [N::span(to[0], from[0]), N::span(to[1], from[1]), N::span(to[2], from[2])]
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

/// The vector at right angles to three others: the point of three planes, or the plane of three points.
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
