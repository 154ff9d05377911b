//! Estimates hold their points, readings hold their values, and what they settle is right.

use rug::Rational;

use super::cloud::Cloud;
use super::definition::{self, fraction};
use super::with_tier;
use crate::Arithmetic;
use crate::exact::tiers::Tier;
use crate::exact::vector::{Vector, flatten};
use crate::exact::{Chart, Estimate, Gauge, Point, Sign, with_arithmetic};

/// An error that is not finite claims nothing.
fn is_within(truth: &Rational, value: f64, error: f64) -> bool {
    !error.is_finite() || (fraction(value) - truth).abs() <= error
}

fn assert_holds(estimate: &Estimate, point: &Point) {
    for (axis, truth) in definition::coordinates(point).iter().enumerate() {
        assert!(is_within(truth, estimate.at[axis], estimate.error[axis]), "{estimate:?} misses {point:?}");
        assert!(estimate.error[axis] != 0.0 || *truth.denom() == 1);
    }
}

/// The ends of an edge, and the points where planes cut ever shorter stretches of it.
fn cuts_of_an_edge(cloud: &mut Cloud) -> Vec<(Estimate, Point)> {
    let edge = cloud.corners();
    let mut stretch = edge.map(|end| (Estimate::exactly(end), Point::Grid(end)));
    let mut cuts = stretch.to_vec();
    for _ in 0..12 {
        let plane = cloud.plane();
        let gauge = Gauge::of(&plane);
        let readings = stretch.each_ref().map(|(estimate, _)| gauge.read(estimate));
        let sides = [0, 1].map(|end| {
            let vector = definition::point(&stretch[end].1);
            let truth = Rational::from((definition::dot(&definition::plane(&plane), &vector), &vector[3]));
            assert!(is_within(&truth, readings[end].value, readings[end].error), "{plane:?} {stretch:?}");
            let side = Sign::from(truth.cmp0());
            assert!(readings[end].sign().is_none_or(|sign| sign == side));
            side
        });
        if sides[0].opposes(sides[1]) {
            let estimate = Estimate::crossing(&gauge, [&stretch[0].0, &stretch[1].0], readings);
            cuts.push((estimate, Point::Piercing(edge, plane)));
            stretch[cloud.rng.usize(..2)] = (estimate, Point::Piercing(edge, plane));
        }
    }
    cuts
}

#[test]
fn crossings_of_crossings_hold_their_points() {
    let cuts: Vec<_> =
        (0..1500).flat_map(|seed| cuts_of_an_edge(&mut Cloud::new(seed)).split_off(2)).collect();
    cuts.iter().for_each(|(estimate, point)| assert_holds(estimate, point));
    let sharp = cuts.iter().filter(|(estimate, _)| estimate.is_sharp()).count();
    assert!(sharp > 1000 && sharp < cuts.len(), "{sharp} of {}", cuts.len());
}

/// On the tightest chart that holds the three.
fn turn_on_a_chart(estimates: [&Estimate; 3], axis: usize) -> Option<Sign> {
    let places = estimates.map(|estimate| flatten(estimate.at, axis));
    let errors = estimates.map(|estimate| flatten(estimate.error, axis));
    let gaps = [(0, 1), (1, 2), (2, 0)].map(|(i, j)| [0, 1].map(|k| (places[i][k] - places[j][k]).abs()));
    let largest = |values: [[f64; 2]; 3]| values.as_flattened().iter().copied().fold(0.0, f64::max);
    let is_finite = errors.as_flattened().iter().all(|error| error.is_finite());
    Chart::new(largest(gaps), largest(errors)).turn(Chart::area(places)).filter(|_| is_finite)
}

#[test]
fn what_estimates_settle_is_right() {
    let (mut settled, mut open) = (0, 0);
    for seed in 0..600 {
        let mut cloud = Cloud::new(seed);
        let mut spots = [cuts_of_an_edge(&mut cloud), cuts_of_an_edge(&mut cloud)].concat();
        let located = |(guess, point): &(Estimate, Point)| (point.locate(guess.at).estimate, point.clone());
        spots.extend(spots.iter().map(located).collect::<Vec<_>>());
        for _ in 0..8 {
            let [(a, p), (b, q), (c, r)] = [(); 3].map(|()| &spots[cloud.rng.usize(..spots.len())]);
            let axis = cloud.axis();
            for (answer, expected) in [
                (a.compare(b, axis), definition::compare(p, q, axis)),
                (Estimate::turn([a, b, c], axis), definition::turn([p, q, r], axis)),
                (turn_on_a_chart([a, b, c], axis), definition::turn([p, q, r], axis)),
            ] {
                assert!(answer.is_none_or(|sign| sign == expected), "seed {seed}");
                *(if answer.is_some() { &mut settled } else { &mut open }) += 1;
            }
            assert!(!a.is_apart_from(b) || definition::coordinates(p) != definition::coordinates(q));
        }
    }
    assert!(settled > open && open > 500, "{settled} settled, {open} open");
}

#[test]
fn locate_gives_the_same_bits_in_every_tier_and_from_every_guess() {
    let bits = |point: &Point, near: Vector| {
        let location = point.locate(near);
        [location.cell, location.estimate.at, location.estimate.error].map(|vector| vector.map(f64::to_bits))
    };
    let points: Vec<Point> = (0..2500).map(|seed| Cloud::new(seed).point()).collect();
    let in_gmp = |point| {
        let (bits, tier) = with_tier(|| bits(point, [0.0; 3]));
        assert_eq!(tier, Some(Tier::Gmp));
        bits
    };
    let (expected, _) = with_arithmetic(Arithmetic::Gmp, || points.iter().map(in_gmp).collect::<Vec<_>>());
    let mut in_fixed_width = 0;
    for (point, expected) in points.iter().zip(expected) {
        let [cell, at, error] = expected.map(|vector| vector.map(f64::from_bits));
        assert_holds(&Estimate { at, error }, point);
        assert_eq!(cell, definition::coordinates(point).map(|x| x.floor().numer().to_f64()));
        for near in [at, at.map(|x| x + 2.8e14), [0.0; 3], [f64::NAN; 3], [-2e15, 2e15, 0.5]] {
            let (found, tier) = with_tier(|| bits(point, near));
            assert_eq!(found, expected, "{point:?} from {near:?}");
            in_fixed_width += usize::from(tier == Some(Tier::Fixed));
        }
    }
    assert!(in_fixed_width > 3000, "{in_fixed_width}");
}
