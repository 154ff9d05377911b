//! A triangulation is checked by its boundary and by the signs of its triangles. Together those prove that it
//! is a tiling.

use std::collections::BTreeMap;

use super::ear_clipping::Point;
use super::projection::Projection;
use super::{
    Exit, split_convex, triangulate_polygon, triangulate_region, triangulate_rings, triangulate_winding,
};
use crate::exact::{Orient2dFilter, Sign};
use crate::mesh::id::VertexId;

/// How often each edge is run one way more than the other.
fn boundary(rings: impl IntoIterator<Item = Vec<u32>>) -> BTreeMap<[u32; 2], i32> {
    let mut counts = BTreeMap::new();
    for ring in rings {
        for (&a, &b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            *counts.entry([a.min(b), a.max(b)]).or_insert(0) += a.cmp(&b) as i32;
        }
    }
    counts.retain(|_, count| *count != 0);
    counts
}

fn areas(points: &[Point], triangles: &[[u32; 3]]) -> Vec<f64> {
    triangles
        .iter()
        .map(|t| t.map(|i| points[i as usize]))
        .map(|corners| Orient2dFilter::area(corners) / 2.0)
        .collect()
}

/// The areas of the triangles of a polygon, which is set upright in space and must keep its edges.
fn areas_of(corners: &[Point]) -> Vec<f64> {
    let points: Vec<_> = corners.iter().map(|&[x, y]| [x, 7.0, y]).collect();
    let (ring, mut triangles): (Vec<_>, Vec<_>) = ((0..corners.len() as u32).collect(), Vec::new());
    triangulate_polygon(&points, &ring, |triangle| triangles.push(triangle.map(|corner| corner as u32)));
    assert_eq!(triangles.len(), corners.len() - 2);
    assert_eq!(boundary(triangles.iter().map(|triangle| triangle.to_vec())), boundary([ring]));
    areas(corners, &triangles)
}

fn assert_tiles_from_every_start(corners: &[[i32; 2]], flat: usize) {
    let mut corners: Vec<Point> = corners.iter().map(|corner| corner.map(f64::from)).collect();
    for _ in 0..corners.len() {
        let areas = areas_of(&corners);
        assert!(areas.iter().all(|&area| area >= 0.0), "{corners:?}");
        assert_eq!(areas.iter().filter(|&&area| area == 0.0).count(), flat, "{corners:?}");
        corners.rotate_left(1);
    }
}

#[test]
fn darts_and_straight_corners_leave_no_flat_triangle() {
    assert_tiles_from_every_start(&[[0, 0], [4, 0], [1, 1], [0, 4]], 0);
    assert_tiles_from_every_start(&[[0, 0], [1, 0], [2, 0], [0, 4]], 0);
    assert_tiles_from_every_start(&[[0, 0], [1, 0], [2, 0], [3, 0], [2, 1], [1, 2], [0, 3], [0, 1]], 0);
}

#[test]
fn a_bridged_hole_stays_open() {
    let frame = [[0, 0], [3, 0], [3, 3], [0, 3], [0, 0], [1, 1], [1, 2], [2, 2], [2, 1], [1, 1]];
    assert_tiles_from_every_start(&frame, 0);
}

#[test]
fn only_repeats_and_spikes_give_flat_triangles() {
    assert_tiles_from_every_start(&[[0, 0], [4, 0], [4, 4], [2, 1], [2, 1], [0, 4]], 1);
    assert_tiles_from_every_start(&[[0, 0], [4, 0], [6, 0], [6, 3], [6, 0], [4, 0], [0, 4]], 4);
}

#[test]
fn a_nearly_straight_corner_leaves_no_sliver() {
    let corners = [[0.0, 0.0], [0.5, -1e-17], [1.0, 0.0], [9.0, 9.0], [-8.0, 9.0]];
    assert!(areas_of(&corners).iter().chain(&areas_of(&corners[..4])).all(|&area| area > 1.0));
}

#[test]
fn polygons_that_cross_themselves_keep_their_edges() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..1000 {
        let mut coordinate = || f64::from(random.u8(..5));
        let corners: Vec<Point> = (0..12).map(|_| [coordinate(), coordinate()]).collect();
        areas_of(&corners);
    }
}

#[test]
fn a_long_slanting_comb_is_tiled() {
    let teeth = (0..1000).rev().flat_map(|tooth| [[2 * tooth + 1, 900], [2 * tooth, 1]]);
    let corners = [[0, 0], [2000, 0]].into_iter().chain(teeth);
    let corners: Vec<Point> = corners.map(|[x, y]| [f64::from(x + y), f64::from(y - x)]).collect();
    assert!(areas_of(&corners).iter().all(|&area| area > 0.0));
}

/// Boxes of a lattice that nest, abut and touch, but do not cross, against a count of the cells they cover.
#[test]
fn nested_and_touching_rings_are_filled_even_odd() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..400 {
        let mut boxes: Vec<[u32; 4]> = Vec::new();
        for _ in 0..14 {
            let (x, y) = (random.u32(..9), random.u32(..9));
            let new = [x, y, random.u32(x + 1..10), random.u32(y + 1..10)];
            let holds =
                |a: &[u32; 4], b: &[u32; 4]| a[0] <= b[0] && a[1] <= b[1] && b[2] <= a[2] && b[3] <= a[3];
            let left_or_below = |a: &[u32; 4], b: &[u32; 4]| a[2] <= b[0] || a[3] <= b[1];
            let fits = |a, b| holds(a, b) || left_or_below(a, b);
            if boxes.iter().all(|old| fits(old, &new) || fits(&new, old)) {
                boxes.push(new);
            }
        }
        let shear = f64::from(random.i8(-1..2));
        let points: Vec<Point> =
            (0..100).map(|i| [f64::from(i % 10) + shear * f64::from(i / 10), f64::from(i / 10)]).collect();
        let ring = |&[x0, y0, x1, y1]: &[u32; 4]| {
            let ring = [x0 + 10 * y0, x1 + 10 * y0, x1 + 10 * y1, x0 + 10 * y1];
            if random.bool() { ring.to_vec() } else { ring.into_iter().rev().collect() }
        };
        let areas =
            areas(&points, &triangulate_rings(&points, &boxes.iter().map(ring).collect::<Vec<_>>()).unwrap());
        let depth =
            |x, y| boxes.iter().filter(|b| (b[0]..b[2]).contains(&x) && (b[1]..b[3]).contains(&y)).count();
        let cells = (0..100).filter(|i| depth(i % 10, i / 10) % 2 == 1).count();
        assert!(areas.iter().all(|&area| area >= 0.0), "{boxes:?}");
        assert_eq!(areas.iter().sum::<f64>(), cells as f64, "{boxes:?}");
    }
}

#[test]
fn a_perforated_plate_keeps_every_edge_and_has_no_flat_triangle() {
    let square = |x: f64, y: f64, side: f64| [[x, y], [x + side, y], [x + side, y + side], [x, y + side]];
    let mut points = square(-1.0, -1.0, 21.0).to_vec();
    points.extend((0..100).flat_map(|i| square(f64::from(i % 10 * 2), f64::from(i / 10 * 2), 1.0)));
    let mut rings = vec![vec![0, 1, 2, 3]];
    rings.extend((1..=100).map(|hole| (4 * hole..4 * hole + 4).rev().collect()));
    let triangles = triangulate_rings(&points, &rings).unwrap();
    assert!(areas(&points, &triangles).iter().all(|&area| area > 0.0));
    assert_eq!(boundary(triangles.iter().map(|triangle| triangle.to_vec())), boundary(rings));
}

#[test]
fn rings_that_cross_are_refused() {
    let points = [[0, 0], [4, 0], [4, 4], [0, 4], [2, 1], [6, 1], [6, 3]].map(|point| point.map(f64::from));
    assert_eq!(triangulate_rings(&points, &[vec![0, 1, 2, 3], vec![4, 5, 6]]), None);
    assert_eq!(triangulate_rings(&points, &[vec![0, 1, 3, 2]]), None);
}

#[test]
fn random_rings_at_any_scale_are_refused_or_keep_their_edges_modulo_two() {
    let (mut random, mut filled) = (fastrand::Rng::with_seed(3), 0);
    for _ in 0..3000 {
        let size = [1.0, 0.5f64.powi(1000), 2.0f64.powi(900)][random.usize(..3)];
        let mut lattice: Vec<Point> = (0..16).map(|i| [i % 4, i / 4].map(|x| f64::from(x) * size)).collect();
        random.shuffle(&mut lattice);
        let rings = vec![vec![0, 1, 2], vec![2, 3, 4, 5]];
        let Some(triangles) = triangulate_rings(&lattice, &rings) else { continue };
        let all = boundary(triangles.iter().map(|triangle| triangle.to_vec()).chain(rings));
        assert!(all.values().all(|count| count % 2 == 0), "{lattice:?}");
        filled += 1;
    }
    assert!(filled > 100, "{filled}");
}

#[test]
fn a_region_keeps_its_slit_and_its_isolated_point() {
    let points = [[0, 0], [9, 0], [9, 9], [0, 9], [1, 5], [8, 6], [4, 2]].map(|point| point.map(f64::from));
    let edges = [[0, 1], [1, 2], [2, 3], [3, 0], [4, 5], [5, 4]].map(|edge| edge.map(VertexId));
    let mut triangles = Vec::new();
    triangulate_region(
        Projection::XY,
        &points.map(|[x, y]| [x, y, 0.0]),
        &edges,
        &[VertexId(6)],
        &mut triangles,
    )
    .unwrap();
    let triangles: Vec<[u32; 3]> = triangles.iter().map(|triangle| triangle.map(|corner| corner.0)).collect();
    assert_eq!(triangles.iter().filter(|triangle| triangle.contains(&4) && triangle.contains(&5)).count(), 2);
    let areas = areas(&points, &triangles);
    assert!(areas.len() == 8 && areas.iter().all(|&area| area > 0.0) && areas.iter().sum::<f64>() == 81.0);
}

#[test]
fn a_convex_polygon_is_split_through_edges_and_corners() {
    let split = |sides: [i32; 4]| {
        let corner_at = |exit: Exit| if exit.at_corner { b"abcd"[exit.next] } else { b'0' + exit.last as u8 };
        let halves = split_convex(
            b"abcd",
            |at| Sign::of_difference(sides[at], 0),
            corner_at,
            |_, &start, out| out.push(start),
        );
        halves.map(|halves| halves.map(|half| String::from_utf8(half).unwrap()))
    };
    assert_eq!(split([1, 1, -1, -1]).unwrap(), ["13ab", "31cd"]);
    assert_eq!(split([1, 0, -1, 0]).unwrap(), ["bda", "dbc"]);
    assert_eq!(split([0, 1, 1, -1]).unwrap(), ["2abc", "a2d"]);
    assert_eq!(split([0, 0, 1, 1]), None);
}

#[test]
fn loops_are_covered_as_often_as_they_wind() {
    let square = |low: f64, high: f64| [[low, low], [high, low], [high, high], [low, high]];
    let flat = [square(0.0, 4.0), square(1.0, 3.0), square(5.0, 6.0), square(2.0, 5.5)].concat();
    let points: Vec<_> = flat.iter().map(|&[x, y]| [x, y, 0.0]).collect();
    let cover = |rings: &[[u32; 4]]| {
        let edges = rings.iter().flat_map(|ring| (0..4).map(|i| [ring[i], ring[(i + 1) % 4]].map(VertexId)));
        let triangles = triangulate_winding(&points, 2, &edges.collect::<Vec<_>>())?;
        let triangles: Vec<_> =
            triangles.into_iter().map(|triangle| triangle.map(|corner| corner.0)).collect();
        assert_eq!(boundary(triangles.iter().map(Vec::from)), boundary(rings.iter().map(Vec::from)));
        Some(areas(&flat, &triangles).into_iter().map(f64::abs).sum::<f64>())
    };
    assert_eq!(cover(&[[0, 1, 2, 3], [4, 5, 6, 7], [11, 10, 9, 8]]), Some(21.0));
    assert_eq!(cover(&[[0, 1, 2, 3], [7, 6, 5, 4]]), Some(12.0));
    assert_eq!(cover(&[[0, 1, 2, 3], [12, 13, 14, 15]]), None);
}
