//! Evaluates the coordinates of a constructed point to about the last bit. Every tier gives the same bits.

use rug::{Integer, Rational};

use super::homogeneous::{Coordinates, cross, dot};
use super::number::{Approximation, FixedWidth, I256, UNIT_ROUNDOFF, power_of_two};
use super::tiers::{Formula, Tier, fast_paths_allowed, record_decision};
use super::vector::{Vector, max_norm};
use super::{IntervalPoint, Plane, Point, Sign};

#[derive(Clone, Copy, Debug)]
pub struct RoundedCoordinates {
    /// The coordinates rounded down. They depend on the point alone, not on its construction.
    pub floor: Vector,
    pub interval: IntervalPoint,
}

/// One coordinate, as its floor and its fractional part. The fraction is `None` if the floor is exact.
type FloorAndFraction = (f64, Option<f64>);

impl Point {
    /// Evaluates the point. `near` is a guess at it: a good one keeps the integers short, and a bad one, even
    /// NaN, only costs time.
    pub fn coordinates(&self, near: Vector) -> RoundedCoordinates {
        let usable = near.iter().all(|x| x.abs() < power_of_two(51));
        let origin = if usable { near.map(|x| x as i64 as f64) } else { self.anchor() };
        let formula = Coordinates(self, origin);
        let floors = floors_in_fixed_width(&formula).unwrap_or_else(|| floors_in_gmp(&formula));
        let at = floors.map(|(floor, rest)| floor + rest.unwrap_or(0.0));
        // The fraction is a quotient of two truncated numbers: 2u + 2u + u, with u the unit roundoff.
        // Truncating the floor and rounding the sum add 3u of the coordinate. Each part has one u to spare.
        let error = [0, 1, 2]
            .map(|axis| floors[axis].1.map_or(0.0, |_| UNIT_ROUNDOFF * (6.0 + 4.0 * at[axis].abs())));
        RoundedCoordinates {
            floor: floors.map(|(floor, _)| floor + 0.0),
            interval: IntervalPoint { centre: at, error },
        }
    }

    /// The exact coordinates.
    pub fn fractions(&self) -> [Rational; 3] {
        let [x, y, z, weight] = self.vector::<Rational>([0.0; 3]);
        [x, y, z].map(|numerator| numerator / &weight)
    }
}

impl Plane {
    /// `[a, b, c, d]` of `ax + by + cz + d`.
    pub fn coefficients(&self) -> [Integer; 4] {
        self.vector([0.0; 3])
    }
}

fn floors_in_fixed_width(formula: &Coordinates) -> Option<[FloorAndFraction; 3]> {
    if !(fast_paths_allowed() && max_norm(formula.1) < power_of_two(51)) {
        return None;
    }
    let upper_bound: f64 = formula.evaluate::<Approximation>().iter().map(Approximation::upper_bound).sum();
    if upper_bound < i128::CAPACITY {
        floors_in::<i128>(formula)
    } else if upper_bound < I256::CAPACITY {
        floors_in::<I256>(formula)
    } else {
        None
    }
}

fn floors_in<N: FixedWidth>(formula: &Coordinates) -> Option<[FloorAndFraction; 3]> {
    let mut vector = formula.evaluate::<N>();
    if vector[3].sign() == Sign::Negative {
        vector = vector.map(|value| value.negated());
    }
    let (weight, rough_weight) = (&vector[3], vector[3].truncated());
    let mut floors = [(0.0, None); 3];
    for (axis, entry) in floors.iter_mut().enumerate() {
        let value = &vector[axis];
        let approximate =
            if value.sign() == Sign::Negative { -value.negated().truncated() } else { value.truncated() };
        let quotient =
            Some(approximate / rough_weight).filter(|quotient| quotient.abs() < power_of_two(48))?;
        // The quotient is off by less than 1, so each loop runs twice at most.
        let mut floor = quotient as i64 as f64;
        let mut rest = value.minus(&weight.times(&N::of(floor)));
        while rest.sign() == Sign::Negative {
            (floor, rest) = (floor - 1.0, rest.plus(weight));
        }
        while rest.minus(weight).sign() != Sign::Negative {
            (floor, rest) = (floor + 1.0, rest.minus(weight));
        }
        *entry =
            (formula.1[axis] + floor, (rest.sign() != Sign::Zero).then(|| rest.truncated() / rough_weight));
    }
    record_decision(Tier::Fixed);
    Some(floors)
}

fn floors_in_gmp(formula: &Coordinates) -> [FloorAndFraction; 3] {
    record_decision(Tier::Gmp);
    let [x, y, z, weight] = Coordinates(formula.0, [0.0; 3]).evaluate::<Integer>();
    [x, y, z].map(|value| {
        let (floor, rest) = value.div_rem_floor(weight.clone());
        let ((rest_digits, rest_bits), (weight_digits, weight_bits)) =
            (rest.to_f64_exp(), weight.to_f64_exp());
        let fraction =
            rest_digits / weight_digits * power_of_two((rest_bits as i32 - weight_bits as i32).max(-1000));
        let rounded = floor.to_f64();
        (rounded, (rest != 0 || floor != rounded).then_some(fraction))
    })
}

/// The signed volume of the tetrahedron that a triangle forms with the origin.
pub fn cone_volume([a, b, c]: [[Rational; 3]; 3]) -> Rational {
    dot(&a, &cross(&b, &c)) / 6
}
