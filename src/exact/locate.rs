//! The coordinates of a constructed point, to the last bit or so, and the same in every tier.

use rug::{Integer, Rational};

use super::homogeneous::{Coordinates, cross, dot};
use super::number::{Approximation, Fixed, I256, ROUNDING, power_of_two};
use super::tiers::{Formula, Tier, count, fast_paths_allowed};
use super::vector::{Vector, reach};
use super::{Estimate, Plane, Point, Sign};

#[derive(Clone, Copy, Debug)]
pub struct Location {
    /// The coordinates rounded down. It depends on the point alone, not on how it was made.
    pub cell: Vector,
    pub estimate: Estimate,
}

/// One coordinate, as its floor and what lies above that; `None` if the floor is the coordinate.
type Split = (f64, Option<f64>);

impl Point {
    /// `near` is a guess. A good one makes the numbers short; a bad one, even NaN, does no harm.
    pub fn locate(&self, near: Vector) -> Location {
        let usable = near.iter().all(|x| x.abs() < power_of_two(51));
        let origin = if usable { near.map(|x| x as i64 as f64) } else { self.anchor() };
        let formula = Coordinates(self, origin);
        let splits = split_in_fixed_width(&formula).unwrap_or_else(|| split_in_gmp(&formula));
        let at = splits.map(|(floor, rest)| floor + rest.unwrap_or(0.0));
        // Five roundings' worth in the fraction, and three in the floor and the sum.
        let error =
            [0, 1, 2].map(|axis| splits[axis].1.map_or(0.0, |_| ROUNDING * (6.0 + 4.0 * at[axis].abs())));
        Location { cell: splits.map(|(floor, _)| floor + 0.0), estimate: Estimate { at, error } }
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

fn split_in_fixed_width(formula: &Coordinates) -> Option<[Split; 3]> {
    if !(fast_paths_allowed() && reach(formula.1) < power_of_two(51)) {
        return None;
    }
    let ceiling: f64 = formula.evaluate::<Approximation>().iter().map(Approximation::ceiling).sum();
    if ceiling < i128::CAPACITY {
        split_in::<i128>(formula)
    } else if ceiling < I256::CAPACITY {
        split_in::<I256>(formula)
    } else {
        None
    }
}

fn split_in<N: Fixed>(formula: &Coordinates) -> Option<[Split; 3]> {
    let mut vector = formula.evaluate::<N>();
    if vector[3].sign() == Sign::Negative {
        vector = vector.map(|value| value.negated());
    }
    let (weight, rough_weight) = (&vector[3], vector[3].truncated());
    let mut splits = [(0.0, None); 3];
    for (axis, split) in splits.iter_mut().enumerate() {
        let value = &vector[axis];
        let rough =
            if value.sign() == Sign::Negative { -value.negated().truncated() } else { value.truncated() };
        let quotient = Some(rough / rough_weight).filter(|quotient| quotient.abs() < power_of_two(48))?;
        // The quotient is off by less than 1, so each loop runs twice at most.
        let mut floor = quotient as i64 as f64;
        let mut rest = value.minus(&weight.times(&N::of(floor)));
        while rest.sign() == Sign::Negative {
            (floor, rest) = (floor - 1.0, rest.plus(weight));
        }
        while rest.minus(weight).sign() != Sign::Negative {
            (floor, rest) = (floor + 1.0, rest.minus(weight));
        }
        *split =
            (formula.1[axis] + floor, (rest.sign() != Sign::Zero).then(|| rest.truncated() / rough_weight));
    }
    count(Tier::Fixed);
    Some(splits)
}

fn split_in_gmp(formula: &Coordinates) -> [Split; 3] {
    count(Tier::Gmp);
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

/// The signed volume between a triangle and the origin.
pub fn cone_volume([a, b, c]: [[Rational; 3]; 3]) -> Rational {
    dot(&a, &cross(&b, &c)) / 6
}
