//! The grid points that lie exactly on a plane.

use rug::{Integer, Rational};

use crate::exact::vector::{Vector, length};
use crate::exact::{GridStep, power_of_two};
use crate::ops::fraction::shortest_decimal;

type IntegerVector = [Integer; 3];

/// The points `origin + i·basis[0] + j·basis[1]`, with a reduced basis.
pub struct Lattice {
    origin: IntegerVector,
    basis: [IntegerVector; 2],
}

impl Lattice {
    /// A plane that holds no grid point is first moved to the nearest that does, by under half a step.
    /// Returns `None` if the plane is perpendicular to the z axis.
    pub fn of(plane: [f64; 4], step: GridStep) -> Option<Self> {
        let [a, b, c, d] = plane.map(shortest_decimal);
        let denominator = a.denom().clone() * b.denom() * c.denom();
        let normal = [a, b, c].map(|x| (x * &denominator).into_numer_denom().0);
        let divisor = normal[0].clone().gcd(&normal[1]).gcd(&normal[2]);
        let [a, b, c] = normal.map(|x| x / &divisor);
        let level = nearest(-d * denominator / divisor / step.exact_size());

        // With ax + by = g and gs + cz = 1, the point (xs, ys, z) is at level 1.
        let (g, x, y) = a.clone().extended_gcd(b.clone(), Integer::new());
        if g == 0 {
            return None;
        }
        let (_, s, z) = g.clone().extended_gcd(c.clone(), Integer::new());
        let origin = [x.clone() * &s, y.clone() * &s, z].map(|coordinate| coordinate * &level);
        let (mut u, mut v) = ([b / &g, -a / &g, Integer::new()], [x * &c, y * &c, -g]);
        // Lagrange's reduction.
        loop {
            v = shifted(&v, &u, &-nearest(Rational::from((dot(&u, &v), dot(&u, &u)))));
            if dot(&v, &v) >= dot(&u, &u) {
                return Some(Self { origin, basis: [u, v] });
            }
            std::mem::swap(&mut u, &mut v);
        }
    }

    /// No point of the plane is farther from the lattice.
    pub fn spacing(&self) -> f64 {
        self.basis.iter().map(|vector| length(vector.each_ref().map(Integer::to_f64))).sum()
    }

    /// Whether its points up to this coordinate convert to model units and back unchanged.
    pub fn is_held_within(&self, reach: f64) -> bool {
        reach + self.spacing() < power_of_two(50)
    }

    pub fn point_near(&self, wanted: Vector) -> Vector {
        let offset =
            [0, 1, 2].map(|axis| Integer::from_f64(wanted[axis]).unwrap_or_default() - &self.origin[axis]);
        let count = |u: &IntegerVector, v: &IntegerVector| {
            let along = dot(&offset, u) * dot(v, v) - dot(&offset, v) * dot(u, v);
            nearest(Rational::from((along, dot(u, u) * dot(v, v) - dot(u, v).square())))
        };
        let [u, v] = &self.basis;
        shifted(&shifted(&self.origin, u, &count(u, v)), v, &count(v, u)).map(|x| x.to_f64())
    }
}

fn dot(u: &IntegerVector, v: &IntegerVector) -> Integer {
    Integer::dot(u.iter().zip(v)).into()
}

fn shifted(point: &IntegerVector, along: &IntegerVector, times: &Integer) -> IntegerVector {
    [0, 1, 2].map(|axis| point[axis].clone() + &along[axis] * times)
}

fn nearest(fraction: Rational) -> Integer {
    fraction.round().into_numer_denom().0
}
