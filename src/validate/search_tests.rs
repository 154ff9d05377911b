//! The shortcuts of the search for crossings, against the exact test of every pair.

use std::array::from_fn;

use fastrand::Rng;

use super::self_intersections::tested_near_pairs;
use super::{BvhSurface, separation, triangle_pair};
use crate::bvh::{Bounds, LANES, Portable, with_lanes};
use crate::exact::vector::{Vector, add, dot, scale};
use crate::exact::{collinear, power_of_two};
use crate::mesh::id::{Id, VertexId};
use crate::mesh::surface::{Surface, corners_of};

const RINGS: u32 = 64;
const SIDES: u32 = 32;

/// A torus whose tube has this radius at each vertex, and goes round its axis `turns` times.
fn torus(turns: u32, mut radius: impl FnMut(f64, f64) -> f64) -> Surface {
    let rings = RINGS * turns;
    let point = |vertex: u32| {
        let [around, along] =
            [f64::from(vertex % SIDES) / f64::from(SIDES), f64::from(vertex / SIDES) / f64::from(RINGS)]
                .map(|share| share * std::f64::consts::TAU);
        let (own, (up, out), (y, x)) = (radius(around, along), libm::sincos(around), libm::sincos(along));
        [(2.0 + own * out) * x, (2.0 + own * out) * y, own * up].map(|x| (x * 1e6).round())
    };
    let at = |ring: u32, side: u32| VertexId(ring % rings * SIDES + side % SIDES);
    let quad =
        |(i, j)| [[at(i, j), at(i + 1, j), at(i + 1, j + 1)], [at(i, j), at(i + 1, j + 1), at(i, j + 1)]];
    Surface::new(
        (0..rings * SIDES).map(point).collect(),
        (0..rings * SIDES).map(|n| (n / SIDES, n % SIDES)).flat_map(quad).collect(),
    )
}

#[test]
fn height_fields_hide_no_crossing() {
    let (mut rng, mut columns, mut crossings) = (Rng::with_seed(1), 0, 0);
    for round in 0..6 {
        // Two turns give two layers that face the same way, and cross at a small angle wherever they change places.
        let (gap, spike) = (power_of_two(-rng.i32(2..12)), [0.0, 2.0][round % 2]);
        let surface = torus(1 + u32::from(round % 3 > 0), |around, along| {
            1.0 + gap * libm::sin(along / 2.0 + around + 0.3)
                - if rng.u8(..) == 0 { 1.2 * spike } else { 0.0 }
        });
        let (bvh, stars) = BvhSurface::analyse(&surface);
        let mesh = bvh.sort(surface);
        let Surface { points, triangles, .. } = &mesh.surface;
        columns += (0..mesh.bvh.nodes().len()).filter(|&node| mesh.bvh.column_around(node).is_some()).count();
        let near = tested_near_pairs(&mesh, &stars, usize::MAX).unwrap();
        let mut found: Vec<_> =
            near.into_iter().filter(|pair| pair.1).map(|(pair, _)| pair.map(Id::index)).collect();
        found.sort_unstable();
        let boxes: Vec<_> =
            triangles.iter().map(|&own| Bounds::of_triangle(corners_of(points, own))).collect();
        let pairs = (0..boxes.len()).flat_map(|a| (a + 1..boxes.len()).map(move |b| [a, b]));
        let crosses = |&[a, b]: &[usize; 2]| {
            boxes[a].overlaps(&boxes[b])
                && triangle_pair::faces_cross_exactly(points, triangles[a], triangles[b])
        };
        assert_eq!(found, pairs.filter(crosses).collect::<Vec<_>>(), "round {round}");
        crossings += found.len();
    }
    assert!(columns > 20 && crossings > 1000, "{columns} and {crossings}");
}

#[test]
fn only_disjoint_faces_are_separated_by_any_lanes() {
    let (mut rng, mut seen) = (Rng::with_seed(2), [0; 2]);
    let triangles: Vec<_> =
        (0..2 * LANES).map(|face| from_fn(|corner| VertexId::new(3 * face + corner))).collect();
    let pairs: [[u32; 2]; LANES] = from_fn(|lane| [lane as u32, (lane + LANES) as u32]);
    for _ in 0..1500 {
        // On a slanted lattice, many faces touch or miss each other by a rounding.
        let rows: [Vector; 3] = from_fn(|_| from_fn(|_| rng.f64() - 0.5));
        let (size, offset) = (power_of_two(rng.i32(-90..60)), power_of_two(rng.i32(0..45)));
        let thinness = power_of_two(-rng.i32(0..25) * i32::from(rng.bool()));
        let mut point = |_| {
            let node = [1.0, thinness, 1.0].map(|step| step * f64::from(rng.i8(-1..2)));
            scale(add(rows.map(|row| dot(row, node)), [offset; 3]), size)
        };
        let points: Vec<Vector> = (0..6 * LANES).map(&mut point).collect();
        let used = &pairs[..rng.usize(1..=LANES)];
        let separated = with_lanes!(lanes => separation::separated(lanes, &points, &triangles, used, 1.0));
        assert_eq!(separated, separation::separated(Portable, &points, &triangles, used, 1.0));
        assert_eq!(u32::from(separated) >> used.len(), 0);
        for (lane, pair) in used.iter().enumerate() {
            let [a, b] = pair.map(|face| corners_of(&points, triangles[face as usize]));
            let is_separated = separated >> lane & 1 == 1;
            assert!(
                !is_separated || collinear(a) || collinear(b) || !triangle_pair::intersect(a, b),
                "{a:?} and {b:?}"
            );
            seen[usize::from(is_separated)] += 1;
        }
    }
    assert!(seen.iter().all(|&count| count > 100), "{seen:?}");
}
