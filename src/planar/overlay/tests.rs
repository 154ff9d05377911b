use fastrand::Rng;

use super::*;
use crate::exact::vector::distance_to_segment;
use crate::exact::{Sign, orient2d};
use crate::planar::offset::{ConvexTool, Join, RawOffset};

fn sides(loops: &[Vec<Point2>]) -> impl Iterator<Item = [Point2; 2]> + Clone {
    loops
        .iter()
        .flat_map(|corners| (0..corners.len()).map(|at| [corners[at], corners[(at + 1) % corners.len()]]))
}

fn winding(loops: &[Vec<Point2>], point: Point2) -> i32 {
    let crossing = |[a, b]: [Point2; 2]| match (a[1] <= point[1], b[1] <= point[1], orient2d(a, b, point)) {
        (true, false, Sign::Positive) => 1,
        (false, true, Sign::Negative) => -1,
        _ => 0,
    };
    sides(loops).map(crossing).sum()
}

fn distance(loops: &[Vec<Point2>], [x, y]: Point2) -> f64 {
    let to_side =
        |[a, b]: [Point2; 2]| distance_to_segment([a[0], a[1], 0.0], [b[0], b[1], 0.0], [x, y, 0.0]);
    sides(loops).map(to_side).fold(f64::INFINITY, f64::min)
}

fn cross([a, b]: [Point2; 2], [c, d]: [Point2; 2]) -> bool {
    orient2d(a, b, c).opposes(orient2d(a, b, d)) && orient2d(c, d, a).opposes(orient2d(c, d, b))
}

fn random_loop(rng: &mut Rng, size: i32) -> Vec<Point2> {
    (0..rng.usize(3..12)).map(|_| [0; 2].map(|_| f64::from(rng.i32(0..=size)))).collect()
}

fn filled(corners: Vec<Vec<Point2>>, fill: Fill) -> Vec<Vec<Point2>> {
    let result = overlay(&[Loops { corners, fill }], fine_step(100.0), &0.0, any_operand()).unwrap();
    result.region.into_outlines()
}

/// On a grid as coarse as the input, nearly every crossing is near some other edge.
#[test]
fn on_any_grid_the_outlines_do_not_cross_and_hold_the_points_that_the_operands_do() {
    let (mut rng, mut compared) = (Rng::with_seed(1), 0);
    for round in 0..1500 {
        let (size, step) = ([4, 12, 60][round % 3], [1.0, 0.5, 1e-12][round / 3 % 3]);
        let fills = [Fill::EvenOdd, Fill::NonZero, Fill::Positive];
        let operands = fills.map(|fill| Loops { corners: vec![random_loop(&mut rng, size)], fill });
        let (rule, mut state) = (|[a, b, c]: [bool; 3]| (a || b) && !c, [false; 3]);
        let toggle = |operand: usize, enters| {
            state[operand] = enters;
            rule(state)
        };
        let tolerance = if round % 2 == 0 { 0.0 } else { 0.3 };
        let result = overlay(&operands, GridStep::of(step).unwrap(), &tolerance, toggle).unwrap();
        let outlines = result.region.outlines();
        assert!(!sides(outlines).any(|a| sides(outlines).any(|b| cross(a, b))), "round {round}");
        for _ in 0..40 {
            let point = [0; 2].map(|_| rng.f64() * f64::from(size));
            assert!(matches!(winding(outlines, point), 0 | 1), "round {round}");
            if operands.iter().all(|own| distance(&own.corners, point) > result.displacement) {
                let expected =
                    rule(operands.each_ref().map(|own| own.fill.holds(winding(&own.corners, point))));
                assert_eq!(winding(outlines, point) == 1, expected, "round {round}");
                compared += 1;
            }
        }
    }
    assert!(compared > 20_000);
}

/// A closed curve of many short edges, which bends both ways.
fn random_curve(rng: &mut Rng) -> Vec<Point2> {
    let (waves, depth) = (f64::from(rng.u8(2..6)), 5.0 * rng.f64());
    let point = |at: u32| {
        let angle = std::f64::consts::TAU * f64::from(at) / 500.0;
        [angle.cos(), angle.sin()].map(|x| 10.0 + x * (6.0 + depth * (waves * angle).sin()))
    };
    (0..500).map(point).collect()
}

#[test]
fn a_round_offset_holds_the_points_within_its_distance() {
    let mut rng = Rng::with_seed(2);
    for round in 0..200 {
        let first = if round % 4 == 0 { random_curve(&mut rng) } else { random_loop(&mut rng, 20) };
        let shape = filled(vec![first, random_loop(&mut rng, 20)], Fill::EvenOdd);
        let by = (rng.f64() - 0.4) * 5.0;
        let (loops, step) = RawOffset::new(&shape, by, Join::Round(64.0)).into_loops().unwrap();
        let result = overlay(&[loops], step, &0.0, any_operand()).unwrap().region.into_outlines();
        // A crack along the shape's own outline would have corners there.
        assert!(
            result.iter().flatten().all(|&corner| distance(&shape, corner) > 0.99 * by.abs()),
            "round {round}"
        );
        for _ in 0..100 {
            let point = [0; 2].map(|_| rng.f64() * 26.0 - 3.0);
            let signed = distance(&shape, point) * f64::from(1 - 2 * winding(&shape, point));
            // A segment of an arc spans up to one and a half steps.
            if (signed - by).abs() > 0.003 * by.abs() {
                assert_eq!(winding(&result, point) == 1, signed < by, "round {round}");
            }
        }
    }
}

#[test]
fn a_sum_holds_the_points_at_which_the_reflected_tool_meets_the_shape() {
    let mut rng = Rng::with_seed(3);
    for round in 0..300 {
        let shape = filled(vec![random_loop(&mut rng, 12), random_loop(&mut rng, 12)], Fill::EvenOdd);
        let [width, height] = [0; 2].map(|_| f64::from(rng.u8(1..6)));
        let tool = &[[1.0, 0.0], [1.0 + width, 0.0], [1.0 + width, height], [1.0, height]][..3 + round % 2];
        let convex = ConvexTool::new(tool);
        let result = filled(shape.iter().map(|outline| convex.sum_curve(outline)).collect(), Fill::Positive);
        for _ in 0..100 {
            let [x, y] = [0; 2].map(|_| rng.f64() * 18.0);
            let reflected = [tool.iter().map(|corner| [x - corner[0], y - corner[1]]).collect::<Vec<_>>()];
            let meets = winding(&shape, reflected[0][0]) == 1
                || sides(&shape)
                    .any(|a| winding(&reflected, a[0]) == 1 || sides(&reflected).any(|b| cross(a, b)));
            assert_eq!(winding(&result, [x, y]) == 1, meets, "round {round}");
        }
    }
}
