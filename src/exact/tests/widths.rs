//! How many bits values need, and that each width is used up to its capacity and no further.

use std::array::from_fn;
use std::cell::Cell;

use fastrand::Rng;
use rug::Integer;
use rug::ops::Pow;

use super::cloud::Cloud;
use super::definition::{self, fraction};
use crate::exact::number::{Approximation, Number};
use crate::exact::predicates::Side;
use crate::exact::tiers::{Formula, signs};
use crate::exact::vector::{Vector, scale};
use crate::exact::{Plane, Point, Sign, power_of_two};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Width {
    Filter,
    Bits(usize),
    Gmp,
}

/// The signs of a formula, and the last kind of number that it was evaluated in.
fn signs_and_width<const K: usize>(formula: impl Formula<K>) -> ([Sign; K], Width) {
    struct Watched<F>(F, Cell<Width>);

    impl<const K: usize, F: Formula<K>> Formula<K> for Watched<F> {
        fn evaluate<N: Number>(&self) -> [N; K] {
            self.1.set(match std::any::type_name::<N>() {
                name if name == std::any::type_name::<Approximation>() => Width::Filter,
                name if name == std::any::type_name::<Integer>() => Width::Gmp,
                _ => Width::Bits(8 * size_of::<N>()),
            });
            self.0.evaluate()
        }
    }

    let watched = Watched(formula, Cell::new(Width::Gmp));
    (signs(&watched), watched.1.get())
}

/// `small`, hidden from the filter by adding and subtracting `large`; and `large` itself, which may wrap.
struct Hidden {
    small: f64,
    large: f64,
}

impl Formula<2> for Hidden {
    fn evaluate<N: Number>(&self) -> [N; 2] {
        let large = N::of(self.large);
        [large.plus(&N::of(self.small)).minus(&large), large]
    }
}

#[test]
fn each_width_serves_up_to_its_capacity() {
    for exponent in 1..1024 {
        // The error bound is 2⁻⁵⁰ of `large`, and each width keeps three bits.
        let expected = match exponent {
            ..52 => Width::Filter,
            52..175 => Width::Bits(128),
            175..303 => Width::Bits(256),
            303..559 => Width::Bits(512),
            _ => Width::Gmp,
        };
        for small in [-1.0, 0.0, 1.0] {
            let found = signs_and_width(Hidden { small, large: power_of_two(exponent) });
            assert_eq!(found, ([Sign::of(small), Sign::Positive], expected), "2^{exponent}");
        }
    }
}

#[test]
fn the_largest_values_that_the_filter_misses_do_not_wrap() {
    for (exponent, gap) in (70..620).flat_map(|exponent| (46..60).map(move |gap| (exponent, gap))) {
        for factor in [-1.99, -1.0, 1.0, 1.99] {
            let small = (factor * power_of_two(exponent - gap)).trunc();
            let found = signs(&Hidden { small, large: -power_of_two(exponent) });
            assert_eq!(found, [Sign::of(small), Sign::Negative], "{small} beside 2^{exponent}");
        }
    }
}

#[test]
fn the_running_bound_holds_the_exact_value() {
    for seed in 0..3000 {
        let mut cloud = Cloud::new(seed);
        let formula = Side(&cloud.plane(), &cloud.point());
        for (approximate, exact) in
            formula.evaluate::<Approximation>().iter().zip(formula.evaluate::<Integer>())
        {
            if approximate.error().is_finite() {
                assert!((fraction(approximate.value) - exact).abs() <= approximate.error(), "seed {seed}");
            }
        }
    }
}

/// The widest kind of number that the side of a point of three slanted planes takes.
fn widest_side(bits: u32, shift: i32) -> Width {
    let width = |seed| {
        let mut cloud = Cloud::lattice(Rng::with_seed(seed), bits, shift);
        let planes = from_fn(|_| Plane::Triangle(cloud.corners()));
        let point = Point::ThreePlanes(planes);
        let plane = cloud.plane_near(&point);
        let ([product, weight], width) = signs_and_width(Side(&plane, &point));
        assert!(weight == Sign::Zero || product * weight == definition::side(&plane, &point));
        width
    };
    (0..40).map(width).max().unwrap()
}

#[test]
fn side_climbs_through_the_widths_as_coordinates_grow() {
    let widths: Vec<Width> =
        (1..80).map(|bits| widest_side(bits.min(49), (bits as i32 - 49).max(0))).collect();
    // Steps of 28 bits span the 30 that the automatic grid gives.
    let expected = [Width::Filter, Width::Bits(128), Width::Bits(256), Width::Bits(512), Width::Gmp];
    assert_eq!([1, 16, 28, 56, 70].map(|bits| widths[bits - 1]), expected, "{widths:?}");
}

/// Table 5 of Kluczek's paper, whose counts include the sign.
#[test]
fn the_side_test_stays_within_the_published_bits() {
    const TETRAHEDRON: [Vector; 4] =
        [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]];
    let mut rng = Rng::with_seed(5);
    for (digits, bits) in (3..=9).zip([106, 136, 166, 196, 226, 256, 286]) {
        let n = 10u32.pow(digits);
        let bound = Integer::from(n).pow(9) * 31104u32;
        assert_eq!(bound.significant_bits() + 1, bits);
        let product = |triangles: [[Vector; 3]; 4]| {
            let [p, q, r, s] =
                triangles.map(|corners| Plane::Triangle(corners.map(|at| scale(at, n.into()))));
            let [product, _] = Side(&p, &Point::ThreePlanes([q, r, s])).evaluate::<Integer>();
            product.abs()
        };
        // The faces of the regular tetrahedron in the cube come within three bits of the bound.
        let reached = product(from_fn(|face| from_fn(|corner| TETRAHEDRON[(face + corner) % 4])));
        assert_eq!(reached, Integer::from(n).pow(9) * 4096u32);
        assert!((bits - 3..=bits).contains(&(reached.significant_bits() + 1)));
        for _ in 0..1000 {
            let corners = from_fn(|_| from_fn(|_| from_fn(|_| if rng.bool() { 1.0 } else { -1.0 })));
            assert!(product(corners) <= bound);
        }
    }
}
