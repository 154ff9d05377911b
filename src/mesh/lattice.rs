//! Finds what a mesh's coordinates were rounded to: the coarsest lattice that they all lie on, other than by
//! chance.
//!
//! This is a heuristic. It looks at the set of values alone, and not at how a file spelled them.

use crate::exact::vector::{Vector, greater, lesser};
use crate::exact::{nearest_integer, power_of_two};

/// With more digits than this, too many `f64` values lie on a decimal lattice by chance. Likewise for `f32`.
const MAX_DIGITS: i32 = 14;
const MAX_DIGITS_IN_F32: i32 = 6;

/// Fewer decimals, and fewer significant digits, are what people type.
const MIN_DECIMALS: i32 = 2;
const MIN_DIGITS: i32 = 5;

/// A mesh that is fewer units of the last place wide was typed, since rounding would have ruined it.
const MIN_UNITS: f64 = 100.0;

/// Coordinates under this share of the largest are an exporter's noise about 0, and are passed over.
const NOISE: f64 = 1e-14;

/// A mesh is far from the origin if its coordinates are more than this many times its size.
const FAR: f64 = 100.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rounding {
    /// Whether the coordinates were `f32` values, perhaps before they were printed.
    pub to_f32: bool,
    /// The unit of the last decimal place of the largest coordinate, or 0 if they were not printed short.
    pub last_place: f64,
}

/// The kind of grid that holds a mesh's coordinates unchanged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Radix {
    /// Numbers such as 3 and 0.25.
    Either,
    /// Numbers such as 0.1, and those that no grid holds.
    Decimal,
    /// Other `f32` values.
    Binary,
}

impl Radix {
    pub fn of(points: &[Vector]) -> Self {
        let values = points.as_flattened();
        if !values.iter().all(|&x| is_f32(x)) {
            Self::Decimal
        } else if values.iter().all(|&x| is_integer(16.0 * x)) {
            Self::Either
        } else {
            Self::Binary
        }
    }
}

/// The unit of the last of `digits` significant digits, in a number of this magnitude.
pub fn last_place(magnitude: f64, digits: i32) -> f64 {
    if magnitude > 0.0 { power_of_ten(exponent(magnitude) + 1 - digits) } else { 0.0 }
}

pub fn rounding(points: &[Vector]) -> Rounding {
    let (mut low, mut high, mut all_f32) = ([f64::MAX; 3], [f64::MIN; 3], true);
    for point in points {
        for axis in 0..3 {
            (low[axis], high[axis]) = (lesser(low[axis], point[axis]), greater(high[axis], point[axis]));
            all_f32 &= is_f32(point[axis]);
        }
    }
    let size = (0..3).map(|axis| high[axis] - low[axis]).fold(0.0, f64::max);
    let largest = (0..3).map(|axis| high[axis].max(-low[axis])).fold(0.0, f64::max);
    if !(1e-200..1e200).contains(&size) {
        return Rounding::default();
    }
    let values = || points.as_flattened().iter().copied().filter(|x| x.abs() > NOISE * largest);
    // Any short number is an `f32` value to its digits. Near the origin it does no harm to take it for one.
    let to_f32 = (all_f32 || values().all(is_f32_to_its_digits))
        && (largest <= FAR * size || values().any(is_finer_than_f32));

    let top = exponent(largest);
    let decimal = DecimalTest { points, noise: NOISE * largest, all_f32 };
    let place = |(digits, last_digits): (i32, LastDigits), is_long_enough: bool| {
        let (decimals, unit) = (digits - 1 - top, power_of_ten(top + 1 - digits));
        // Whole numbers and tenths are typed so often that they need more evidence.
        let needed = if decimals >= MIN_DECIMALS { 2 } else { 5 };
        let is_rounded =
            size >= MIN_UNITS * unit && last_digits.vary(needed) || has_long_sides(points, size, unit);
        (is_long_enough && is_rounded).then_some(unit)
    };
    let most = if all_f32 { MAX_DIGITS_IN_F32 } else { MAX_DIGITS };
    let fixed = decimal
        .fit(most, |_| top)
        .and_then(|fit| Some((fit.0, place(fit, fit.0 - 1 - top >= MIN_DECIMALS)?)));
    // With as many significant digits as there are fixed ones, the last place is the same.
    let most = fixed.map_or(most, |(digits, _)| digits - 1);
    let significant = decimal.fit(most, exponent).and_then(|fit| place(fit, fit.0 >= MIN_DIGITS));
    let significant = significant.filter(|&unit| unit < 1.0 || !is_raster(points));
    Rounding { to_f32, last_place: significant.or(fixed.map(|(_, unit)| unit)).unwrap_or(0.0) }
}

/// Whether the points are heights over a lattice of whole numbers. On a map those have seven digits, as the heights may
/// too, but only the heights were rounded.
fn is_raster(points: &[Vector]) -> bool {
    (0..3).filter(|&axis| points.iter().all(|point| is_integer(point[axis]))).count() == 2
}

/// Whether, on two axes, the differences between coordinates have four digits or more. The few corners of a
/// turned box can end in equal digits by chance, but people do not type such sides.
fn has_long_sides(points: &[Vector], size: f64, unit: f64) -> bool {
    let is_long = |side: f64| nearest_integer(side / unit) % 1000.0 != 0.0;
    let varies = |&axis: &usize| points.iter().any(|point| is_long(point[axis] - points[0][axis]));
    size >= 1e6 * unit && (0..3).filter(varies).count() >= 2
}

/// For each axis, a bit for each digit that occurs in the last place.
#[derive(Clone, Copy)]
struct LastDigits([u16; 3]);

impl LastDigits {
    /// Whether the digits vary as those of rounded numbers do. One digit on each axis proves nothing, as a
    /// typed offset gives that. Nor do 0 and 5, which halves and quarters end in.
    fn vary(self, needed: u32) -> bool {
        let beyond_first: u32 = self.0.iter().map(|digits| digits.count_ones().saturating_sub(1)).sum();
        let uneven = (self.0[0] | self.0[1] | self.0[2]) & !(1 | 1 << 5);
        beyond_first >= needed && uneven.count_ones() >= 2
    }
}

struct DecimalTest<'a> {
    points: &'a [Vector],
    noise: f64,
    /// Decimals may have been rounded to `f32` afterwards.
    all_f32: bool,
}

impl DecimalTest<'_> {
    /// The fewest digits, up to `most`, that spell all coordinates, where a number's digits start at the power of
    /// ten that `first_place` gives for it.
    fn fit(&self, most: i32, first_place: impl Fn(f64) -> i32) -> Option<(i32, LastDigits)> {
        let slack = if self.all_f32 { 1.01 * power_of_two(-24) } else { 2.0 * f64::EPSILON };
        let (mut digits, mut seen) = (1, [0u16; 3]);
        let is_whole = |units: f64| (units - nearest_integer(units)).abs() <= slack * units.abs();
        let units = |x: f64, digits: i32| x * power_of_ten(digits - 1 - first_place(x.abs()));
        for run in self.points.chunks(64) {
            // In a large mesh all ten digits soon occur, and few runs add a place. The others change nothing.
            let fits = |all: bool, &x: &f64| all & ((x.abs() <= self.noise) | is_whole(units(x, digits)));
            if seen == [(1 << 10) - 1; 3] && run.as_flattened().iter().fold(true, fits) {
                continue;
            }
            for (axis, &x) in (0..3).cycle().zip(run.as_flattened()) {
                if x.abs() <= self.noise {
                    seen[axis] |= 1;
                    continue;
                }
                while !is_whole(units(x, digits)) {
                    if digits >= most {
                        return None;
                    }
                    // All earlier numbers end in 0 at the new place.
                    (digits, seen) = (digits + 1, seen.map(|seen| u16::from(seen != 0)));
                }
                seen[axis] |= 1 << (nearest_integer(units(x, digits)) as i64).rem_euclid(10);
            }
        }
        Some((digits, LastDigits(seen)))
    }
}

fn is_f32(x: f64) -> bool {
    f64::from(x as f32) == x
}

fn is_integer(x: f64) -> bool {
    nearest_integer(x) == x
}

/// Whether a number has no digit after the place worth `10^exponent`.
fn ends_at(x: f64, exponent: i32) -> bool {
    let units = x * power_of_ten(-exponent);
    (units - nearest_integer(units)).abs() <= 2.0 * f64::EPSILON * units.abs()
}

/// Whether the nearest `f32` gives this number when it is printed to the same last place.
fn is_f32_to_its_digits(x: f64) -> bool {
    // The factor lets a tie round either way.
    let twice_error = 1.999_999 * (f64::from(x as f32) - x).abs();
    twice_error == 0.0 || twice_error.is_finite() && ends_at(x, exponent(twice_error) + 1)
}

/// Whether a number has more digits than every number of `f32`'s size can have, so that it is no `f32` value
/// by chance. Quarters are typed, and do not count.
fn is_finer_than_f32(x: f64) -> bool {
    let ulp = power_of_two(libm::ilogb(x) - 23);
    !is_integer(4.0 * x) && !ends_at(x, exponent(ulp / 2.0) + 1)
}

/// The exponent of a positive number's first digit.
#[inline]
fn exponent(x: f64) -> i32 {
    // 1233 / 4096 is just under log₁₀ 2, so this is right or one off.
    let guess = (((x.to_bits() >> 52) as i32 - 1023) * 1233) >> 12;
    guess + i32::from(x >= power_of_ten(guess + 1)) - i32::from(x < power_of_ten(guess))
}

#[inline]
fn power_of_ten(exponent: i32) -> f64 {
    const TABLE: [f64; 45] = {
        let (mut table, mut power, mut index) = ([1.0; 45], 1.0, 1);
        while index <= 22 {
            power *= 10.0;
            (table[22 + index], table[22 - index]) = (power, 1.0 / power);
            index += 1;
        }
        table
    };
    TABLE.get((exponent + 22) as usize).copied().unwrap_or_else(|| libm::exp10(exponent.into()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::transform::Transform;

    const MAP: Vector = [412_345.25, 5_412_345.25, 305.0];

    /// The corners of a house, turned about z, moved, and then stored.
    fn house(degrees: f64, offset: Vector, store: impl Fn(f64) -> f64) -> Vec<Vector> {
        let place = Transform::rotate([0.0, 0.0, degrees]).then(&Transform::translate(offset));
        let corner = |at: usize| [0, 1, 2].map(|axis| [[0.3; 3], [9.7, 12.1, 3.0]][at >> axis & 1][axis]);
        (0..8).map(|at| place.apply(corner(at)).map(&store)).collect()
    }

    fn printed(format: fn(f64) -> String) -> impl Fn(f64) -> f64 {
        move |x| format(x).parse().unwrap()
    }

    fn found(points: &[Vector]) -> (bool, f64) {
        let Rounding { to_f32, last_place } = rounding(points);
        (to_f32, last_place)
    }

    #[test]
    fn f32_values_are_known_however_they_are_printed() {
        let formats: [fn(f64) -> String; 4] = [
            |x| format!("{}", f64::from(x as f32)),
            |x| format!("{}", x as f32),
            |x| format!("{:.8e}", x as f32),
            |x| format!("{:.12}", x as f32),
        ];
        for format in formats {
            for offset in [[0.0; 3], MAP] {
                assert!(found(&house(27.0, offset, printed(format))).0, "{} at {offset:?}", format(0.1));
            }
        }
        assert_eq!(found(&house(27.0, [0.0; 3], |x| x)), (false, 0.0));
    }

    #[test]
    fn map_coordinates_are_no_f32_values() {
        let centimetres = || printed(|x| format!("{x:.2}"));
        assert_eq!(found(&house(0.0, MAP, centimetres())), (false, 0.0));
        assert_eq!(found(&house(27.0, MAP, centimetres())), (false, 0.01));
        assert_eq!(found(&house(27.0, MAP, printed(|x| format!("{x:.6}")))), (false, 1e-6));
        assert_eq!(found(&house(0.0, MAP, f64::round)), (false, 0.0));
    }

    #[test]
    fn a_raster_on_a_map_has_the_precision_of_its_heights() {
        for (spacing, level, units) in
            [(1.0, 846.0, 1e3), (1.0, 1846.0, 1e3), (3.0, 20.0, 1e2), (30.0, 846.0, 1e2)]
        {
            let point = |at: u32| {
                let [x, y] = [at % 120, at / 120].map(f64::from);
                let height = level + 3.0 * libm::sin(x / 7.0) + 0.0713 * y;
                [2_683_000.0 + spacing * x, 1_247_000.0 + spacing * y, (height * units).round() / units]
            };
            assert_eq!(
                found(&Vec::from_iter((0..120 * 120).map(point))),
                (false, 1.0 / units),
                "{spacing} m at {level}"
            );
        }
    }

    #[test]
    fn significant_digits_count_at_the_largest_coordinate_and_survive_f32() {
        let six = || printed(|x| format!("{x:.5e}"));
        assert_eq!(found(&house(27.0, [0.0; 3], six())).1, 1e-4);
        assert_eq!(found(&house(27.0, [0.0; 3], |x| f64::from(six()(x) as f32))), (true, 1e-4));
    }

    #[test]
    fn a_few_round_numbers_were_typed() {
        for front in [0.5, 0.25, 0.0625] {
            let points = [[10.0, front, 10.0], [189.9, front, 10.0], [10.0, 80.0, 189.9]];
            assert_eq!(found(&points).1, 0.0, "{front}");
            assert_eq!(found(&points.map(|point| point.map(|x| x / 1000.0))).1, 0.0, "{front} in metres");
        }
    }
}
