//! A few grid points of any size, from which planes and points are drawn that meet or all but meet.

use std::array::from_fn;

use fastrand::Rng;

use super::definition;
use crate::exact::vector::{Vector, dot};
use crate::exact::{Plane, Point, power_of_two};

pub struct Cloud {
    pub rng: Rng,
    points: [Vector; 12],
}

impl Cloud {
    /// From one bit to the 330 that the grid allows, with every fourth of mixed magnitudes.
    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        if seed % 4 == 3 {
            let most = [4, 30, 277][rng.usize(..3)];
            let mut coordinate = || rng.i64(-(1 << 53)..1 << 53) as f64 * power_of_two(rng.i32(0..most));
            let points = from_fn(|_| from_fn(|_| coordinate()));
            return Self { rng, points };
        }
        let (bits, shift) = (rng.u32(1..50), if seed % 4 == 2 { rng.i32(0..277) } else { 0 });
        Self::lattice(rng, bits, shift)
    }

    /// A slanted lattice with steps of `bits` bits, of which some points are one off, times `2^shift`.
    pub fn lattice(mut rng: Rng, bits: u32, shift: i32) -> Self {
        let mut long = || rng.i64(-(1 << bits)..=1 << bits) as f64;
        let (rows, offset): ([Vector; 3], Vector) = (from_fn(|_| from_fn(|_| long())), from_fn(|_| long()));
        let points = from_fn(|_| {
            let node = [rng.i8(-1..=1), rng.i8(-1..=1), rng.i8(0..=1)].map(f64::from);
            let mut point: Vector = from_fn(|axis| dot(rows[axis], node) + offset[axis]);
            point[rng.usize(..3)] += [-1.0, 1.0, 0.0, 0.0, 0.0, 0.0][rng.usize(..6)];
            point.map(|x| x * power_of_two(shift))
        });
        Self { rng, points }
    }

    pub fn corners<const K: usize>(&mut self) -> [Vector; K] {
        self.rng.shuffle(&mut self.points);
        from_fn(|i| self.points[i])
    }

    pub fn axis(&mut self) -> usize {
        self.rng.usize(..3)
    }

    pub fn plane(&mut self) -> Plane {
        loop {
            let (corners @ [a, b, _], axis) = (self.corners(), self.axis());
            let plane = match self.rng.u8(..5) {
                0 => Plane::Axis { axis, at: a[axis], reversed: self.rng.bool() },
                1 => Plane::Edge([a, b], axis),
                _ => Plane::Triangle(corners),
            };
            if definition::plane(&plane).iter().any(|x| *x != 0) {
                return plane;
            }
        }
    }

    pub fn point(&mut self) -> Point {
        loop {
            let point = match self.rng.u8(..16) {
                0..3 => Point::Explicit(self.corners::<1>()[0]),
                3..9 => Point::LinePlane(self.corners(), self.plane()),
                9..15 => Point::ThreePlanes(from_fn(|_| self.plane())),
                _ => Point::interior(from_fn(|_| self.point())),
            };
            if definition::point(&point)[3] != 0 {
                return point;
            }
        }
    }

    /// Often a plane that the point was made from.
    pub fn plane_near(&mut self, point: &Point) -> Plane {
        match (point, self.rng.u8(..4)) {
            (Point::LinePlane(ends, _), 0) => Plane::Edge(*ends, self.axis()),
            (Point::LinePlane(_, plane) | Point::ThreePlanes([_, plane, _]), 1) => *plane,
            _ => self.plane(),
        }
    }

    /// Often the same point made in another way, or one on the same line.
    pub fn point_near(&mut self, point: &Point) -> Point {
        let other = match (point, self.rng.u8(..4)) {
            (&Point::LinePlane([a, b], plane), 0) => Point::LinePlane([b, a], plane),
            (&Point::LinePlane(ends, _), 1 | 2) => Point::LinePlane(ends, self.plane()),
            (&Point::ThreePlanes([p, q, r]), 0) => Point::ThreePlanes([r, q, p]),
            (&Point::ThreePlanes([p, q, _]), 1 | 2) => Point::ThreePlanes([q, self.plane(), p]),
            _ => self.point(),
        };
        if definition::point(&other)[3] == 0 { self.point() } else { other }
    }
}
