//! Intervals enclose their points and values, and every sign that a filter gives is right.

use rug::Rational;

use super::cloud::Cloud;
use super::definition::{self, fraction};
use super::with_tier;
use crate::exact::Arithmetic;
use crate::exact::tiers::Tier;
use crate::exact::vector::{Vector, project};
use crate::exact::{FilteredPlane, IntervalPoint, Orient2dFilter, Point, Sign, with_arithmetic};

/// An error that is not finite claims nothing.
fn is_within(truth: &Rational, value: f64, error: f64) -> bool {
    !error.is_finite() || (fraction(value) - truth).abs() <= error
}

fn assert_holds(interval: &IntervalPoint, point: &Point) {
    for (axis, truth) in definition::coordinates(point).iter().enumerate() {
        assert!(
            is_within(truth, interval.centre[axis], interval.error[axis]),
            "{interval:?} misses {point:?}"
        );
        assert!(interval.error[axis] != 0.0 || *truth.denom() == 1);
    }
}

/// The ends of an edge, and the points where planes cut ever shorter segments of it.
fn crossings_of_an_edge(cloud: &mut Cloud) -> Vec<(IntervalPoint, Point)> {
    let edge = cloud.corners();
    let mut segment = edge.map(|end| (IntervalPoint::exactly(end), Point::Explicit(end)));
    let mut crossings = segment.to_vec();
    for _ in 0..12 {
        let plane = cloud.plane();
        let filtered_plane = FilteredPlane::of(&plane);
        let values = segment.each_ref().map(|(interval, _)| filtered_plane.evaluate(interval));
        let sides = [0, 1].map(|end| {
            let vector = definition::point(&segment[end].1);
            let truth = Rational::from((definition::dot(&definition::plane(&plane), &vector), &vector[3]));
            assert!(is_within(&truth, values[end].value, values[end].error), "{plane:?} {segment:?}");
            let side = Sign::from(truth.cmp0());
            assert!(values[end].sign().is_none_or(|sign| sign == side));
            side
        });
        if sides[0].opposes(sides[1]) {
            let interval = IntervalPoint::crossing(&filtered_plane, [&segment[0].0, &segment[1].0], values);
            crossings.push((interval, Point::LinePlane(edge, plane)));
            segment[cloud.rng.usize(..2)] = (interval, Point::LinePlane(edge, plane));
        }
    }
    crossings
}

#[test]
fn crossings_of_crossings_hold_their_points() {
    let crossings: Vec<_> =
        (0..1500).flat_map(|seed| crossings_of_an_edge(&mut Cloud::new(seed)).split_off(2)).collect();
    crossings.iter().for_each(|(interval, point)| assert_holds(interval, point));
    let sharp = crossings.iter().filter(|(interval, _)| interval.is_tight()).count();
    assert!(sharp > 1000 && sharp < crossings.len(), "{sharp} of {}", crossings.len());
}

/// The answer of the tightest `Orient2dFilter` that covers the three points.
fn orient_by_shared_bound(intervals: [&IntervalPoint; 3], axis: usize) -> Option<Sign> {
    let places = intervals.map(|interval| project(interval.centre, axis));
    let errors = intervals.map(|interval| project(interval.error, axis));
    let gaps = [(0, 1), (1, 2), (2, 0)].map(|(i, j)| [0, 1].map(|k| (places[i][k] - places[j][k]).abs()));
    let largest = |values: [[f64; 2]; 3]| values.as_flattened().iter().copied().fold(0.0, f64::max);
    let is_finite = errors.as_flattened().iter().all(|error| error.is_finite());
    Orient2dFilter::new(largest(gaps), largest(errors))
        .orient(Orient2dFilter::area(places))
        .filter(|_| is_finite)
}

#[test]
fn what_intervals_decide_is_right() {
    let (mut decided, mut open) = (0, 0);
    for seed in 0..600 {
        let mut cloud = Cloud::new(seed);
        let mut points = [crossings_of_an_edge(&mut cloud), crossings_of_an_edge(&mut cloud)].concat();
        let located = |(guess, point): &(IntervalPoint, Point)| {
            (point.coordinates(guess.centre).interval, point.clone())
        };
        points.extend(points.iter().map(located).collect::<Vec<_>>());
        for _ in 0..8 {
            let [(a, p), (b, q), (c, r)] = [(); 3].map(|()| &points[cloud.rng.usize(..points.len())]);
            let axis = cloud.axis();
            for (answer, expected) in [
                (a.compare(b, axis), definition::compare(p, q, axis)),
                (IntervalPoint::orient([a, b, c], axis), definition::orient([p, q, r], axis)),
                (orient_by_shared_bound([a, b, c], axis), definition::orient([p, q, r], axis)),
            ] {
                assert!(answer.is_none_or(|sign| sign == expected), "seed {seed}");
                *(if answer.is_some() { &mut decided } else { &mut open }) += 1;
            }
            assert!(!a.is_apart_from(b) || definition::coordinates(p) != definition::coordinates(q));
        }
    }
    assert!(decided > open && open > 500, "{decided} settled, {open} open");
}

#[test]
fn coordinates_have_the_same_bits_in_every_tier_and_from_every_guess() {
    let bits = |point: &Point, near: Vector| {
        let coordinates = point.coordinates(near);
        [coordinates.floor, coordinates.interval.centre, coordinates.interval.error]
            .map(|vector| vector.map(f64::to_bits))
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
        let [floor, at, error] = expected.map(|vector| vector.map(f64::from_bits));
        assert_holds(&IntervalPoint { centre: at, error }, point);
        assert_eq!(floor, definition::coordinates(point).map(|x| x.floor().numer().to_f64()));
        for near in [at, at.map(|x| x + 2.8e14), [0.0; 3], [f64::NAN; 3], [-2e15, 2e15, 0.5]] {
            let (found, tier) = with_tier(|| bits(point, near));
            assert_eq!(found, expected, "{point:?} from {near:?}");
            in_fixed_width += usize::from(tier == Some(Tier::Fixed));
        }
    }
    assert!(in_fixed_width > 3000, "{in_fixed_width}");
}

#[test]
fn the_shared_bound_decides_nothing_where_products_overflow() {
    let two = crate::exact::power_of_two;
    let points = [[two(457), -two(458)], [two(511), two(511)], [two(513) - two(460), two(513)]];
    assert_eq!(Orient2dFilter::new(two(514), 0.0).orient(Orient2dFilter::area(points)), None);
}
