//! Predicates on constructed points.

use super::Sign;
use super::homogeneous::{Plane, Point, cross, dot, minor};
use super::number::Number;
use super::tiers::{Formula, signs};
use super::vector::other_axes;

/// Which side of `plane` the point lies on.
///
/// With grid coordinates up to n the dot product stays under 31104·n⁹.
pub fn side(plane: &Plane, point: &Point) -> Sign {
    let [product, weight] = signs(&Side(plane, point));
    product * weight
}

pub(super) struct Side<'a>(pub &'a Plane, pub &'a Point);

impl Formula<2> for Side<'_> {
    fn evaluate<N: Number>(&self) -> [N; 2] {
        let origin = self.1.anchor();
        let point = self.1.vector::<N>(origin);
        [dot(&self.0.vector(origin), &point), point[3].clone()]
    }
}

/// The sign of `p - q` along an axis.
pub fn compare(p: &Point, q: &Point, axis: usize) -> Sign {
    struct Gap<'a>(&'a Point, &'a Point, usize);

    impl Formula<3> for Gap<'_> {
        fn evaluate<N: Number>(&self) -> [N; 3] {
            let origin = self.0.anchor();
            let (p, q) = (self.0.vector::<N>(origin), self.1.vector::<N>(origin));
            [minor(&p[self.2], &p[3], &q[self.2], &q[3]), p[3].clone(), q[3].clone()]
        }
    }

    let [gap, p_weight, q_weight] = signs(&Gap(p, q, axis));
    gap * p_weight * q_weight
}

/// Whether two points coincide, whatever their constructions.
pub fn same(p: &Point, q: &Point) -> bool {
    struct Gaps<'a>(&'a Point, &'a Point);

    impl Formula<3> for Gaps<'_> {
        fn evaluate<N: Number>(&self) -> [N; 3] {
            let origin = self.0.anchor();
            let (p, q) = (self.0.vector::<N>(origin), self.1.vector::<N>(origin));
            [0, 1, 2].map(|axis| minor(&p[axis], &p[3], &q[axis], &q[3]))
        }
    }

    signs(&Gaps(p, q)) == [Sign::Zero; 3]
}

/// Positive where three points turn counter-clockwise, seen from the positive end of `axis`.
pub fn orient(points: [&Point; 3], axis: usize) -> Sign {
    struct Orientation<'a>([&'a Point; 3], usize);

    impl Formula<4> for Orientation<'_> {
        fn evaluate<N: Number>(&self) -> [N; 4] {
            let (origin, [u, v]) = (self.0[0].anchor(), other_axes(self.1));
            let [p, q, r] = self.0.map(|point| {
                let vector = point.vector::<N>(origin);
                [vector[u].clone(), vector[v].clone(), vector[3].clone()]
            });
            [dot(&cross(&p, &q), &r), p[2].clone(), q[2].clone(), r[2].clone()]
        }
    }

    signs(&Orientation(points, axis)).into_iter().fold(Sign::Positive, |product, sign| product * sign)
}
