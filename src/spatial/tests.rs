//! Searches against brute force, and the portable lanes against the processor's own.

use std::array::from_fn;
use std::f64::consts::TAU;

use fastrand::Rng;

use super::lanes::bits;
use super::{Balls, Bounds, Cage, Index, Portable, Query, Side};
use crate::exact::vector::{Vector, add, length, lerp, normal, reach, scale, sub};
use crate::exact::{Sign, collinear, orient3d, power_of_two};
use crate::mesh::surface::{Surface, Triangle};
use crate::solid::Solid;
use crate::solid::pair::{has_any, meet, segment_meets};

type Corners = [Vector; 3];

/// A slanted fan, a band of slivers, or a soup on a lattice. All triangles touch others.
fn shape(seed: u64) -> Vec<Corners> {
    const COUNT: u32 = 150;
    let mut rng = Rng::with_seed(seed);
    let mut random = || -> Vector { from_fn(|_| 2.0 * rng.f64() - 1.0) };
    let (u, v, w) = (random(), random(), random());
    let rim = |i: u32| {
        let (sine, cosine) = libm::sincos(TAU * f64::from(i % COUNT) / f64::from(COUNT));
        add(scale(u, sine), scale(v, cosine))
    };
    let band = |i: u32| add(scale(rim(i / 2), 0.05), scale(w, f64::from(i % 2)));
    let triangle = |i: u32| match seed % 4 {
        0 => [[0.0; 3], rim(i), rim(i + 1)],
        1 => [w, rim(i), rim(i + 1)],
        2 => [band(i), band(i + 1), band(i + 2)],
        _ => from_fn(|_| random().map(|x| (3.0 * x).round() / 4.0)),
    };
    (0..COUNT).map(triangle).collect()
}

fn placed(triangles: Vec<Corners>, size: f64, offset: f64) -> Vec<Corners> {
    let place = |point| scale(add(point, [offset, -0.7 * offset, 0.0]), size);
    triangles.into_iter().map(|corners| corners.map(place)).filter(|&corners| !collinear(corners)).collect()
}

/// Checks that the lanes agree on the way.
fn offered(index: &Index, query: &Query) -> Vec<usize> {
    let (mut found, mut portable) = (Vec::new(), Vec::new());
    index.for_each(query, |item| found.push(item));
    index.tree.search_in(Portable, query, &|_| false, |first, mask| {
        portable.extend(bits(mask).map(|lane| index.items[first + lane] as usize));
        true
    });
    assert_eq!(found, portable);
    found
}

/// Searches with figures that just touch the triangles. Tells how many were offered, and how many boxes overlap.
fn assert_nothing_is_missed(triangles: &[Corners], seed: u64) -> [usize; 2] {
    let index = Index::of_triangles(triangles.len(), |item| triangles[item]);
    let (mut rng, mut counts) = (Rng::with_seed(seed), [0; 2]);
    let mut check = |query: Query, meets: &dyn Fn(Corners) -> bool| {
        let found = offered(&index, &query);
        counts[0] += found.len();
        for (item, &corners) in triangles.iter().enumerate() {
            let overlaps = query.bounds.overlaps(&Bounds::of_triangle(corners));
            counts[1] += usize::from(overlaps);
            assert!(found.contains(&item) || !overlaps || !meets(corners), "{query:?} misses {corners:?}");
        }
    };
    for _ in 0..8 {
        let own = triangles[rng.usize(..triangles.len())];
        let mixed @ [a, b, _] = from_fn(|_| triangles[rng.usize(..triangles.len())][rng.usize(..3)]);
        for corners in [own, mixed].into_iter().filter(|&corners| !collinear(corners)) {
            check(Query::near(&corners, 0.0).with_slabs(normal(corners)), &|other| meet(corners, other));
        }
        check(Query::along(&[a, b], 0.0), &|other| segment_meets([a, b], other));
        for bounds in [Bounds::at(a), Bounds::of([a, b]), Bounds::EVERYTHING] {
            check(Query::within(bounds), &|other| other.iter().any(|&at| bounds.overlaps(&Bounds::at(at))));
        }
        let mut end = a;
        end[rng.usize(..3)] = b[0];
        check(Query::bounded(&[a, end], 0.0, Bounds::of([a, end])), &|other| segment_meets([a, end], other));
        let moved = own.map(|corner| add(corner, scale(sub(b, a), 0.01)));
        let margin = (0..3).map(|i| reach(sub(moved[i], own[i])).next_up()).fold(0.0, f64::max);
        check(Query::near(&moved, margin).with_slabs(normal(moved)), &|other| meet(own, other));
    }
    counts
}

#[test]
fn searches_miss_nothing_and_pass_over_much() {
    let counts = (0..24).map(|seed| assert_nothing_is_missed(&placed(shape(seed), 1.0, 0.0), seed));
    let [offered, overlapping] = counts.fold([0; 2], |sum, count| [sum[0] + count[0], sum[1] + count[1]]);
    assert!(10 * offered < 9 * overlapping, "{offered} of {overlapping}");
}

#[test]
fn searches_miss_nothing_that_is_tiny_huge_or_far_off() {
    for size in [1e-300, 1e-40, 1e9, 3e38, 1e99, 1e160, 1e290] {
        for (seed, offset) in (0..).zip([0.0, 1e3, 1e7, 1e13].repeat(2)) {
            let seed = seed + seed / 4;
            assert_nothing_is_missed(&placed(shape(seed), size, offset), seed);
        }
    }
}

#[test]
fn searches_miss_nothing_where_normals_underflow() {
    for (seed, size) in (0..).zip([1e-153, 1e-155, 1e-157, 1e-160, 1e-310]) {
        assert_nothing_is_missed(&placed(shape(seed), size, 0.0), seed);
    }
}

fn beside_a_giant(seed: u64, exponent: i32) -> Vec<Corners> {
    let giant =
        [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(|at| scale(at, power_of_two(exponent)));
    [placed(shape(seed), 1.0, 0.0), vec![giant]].concat()
}

#[test]
fn searches_miss_nothing_beside_a_giant() {
    for (seed, exponent) in (0..).zip([20, 40, 60, 80, 90, 130, 160, 175, 185, 300]) {
        assert_nothing_is_missed(&beside_a_giant(seed, exponent), seed);
    }
}

#[test]
fn searches_miss_nothing_where_products_of_single_floats_underflow() {
    for (seed, exponent) in [(218, 110), (221, 111), (598, 109), (1214, 107), (3906, 108), (3931, 114)] {
        assert_nothing_is_missed(&beside_a_giant(seed, exponent), seed);
    }
}

#[test]
fn neighbours_are_listed_once_unless_they_share_a_tag() {
    let mut crowded = 0;
    for seed in 0..12 {
        let triangles = placed([shape(seed), shape(seed + 1)].concat(), 1e9, [0.0, 1e6][seed as usize % 2]);
        let Index { tree, items } = Index::of_triangles(triangles.len(), |item| triangles[item]);
        let mut rng = Rng::with_seed(seed);
        let tags: Vec<[u32; 3]> = items.iter().map(|_| from_fn(|_| rng.u32(..50))).collect();
        let (mut pairs, mut portable) = (Vec::new(), Vec::new());
        let (own, mut answered) = (|item: usize| tags[item], vec![0; items.len()]);
        for node in 0..tree.nodes().len() {
            tree.add_neighbours(node, own, &tags, &mut pairs);
            tree.add_neighbours_in(Portable, node, &own, &tags, &mut portable);
            for leaf in tree.leaves_at(node) {
                answered[tree.nodes()[leaf].items()].iter_mut().for_each(|count| *count += 1);
            }
            // The items of a crowd search one by one.
            for leaf in tree.leaves_at(node).filter(|&leaf| tree.is_crowded(leaf)) {
                crowded += 1;
                for item in tree.nodes()[leaf].items() {
                    let corners = triangles[items[item] as usize];
                    let query = Query::near(&corners, 0.0).with_slabs(normal(corners));
                    tree.for_each(&query, |other| {
                        if other > item && !has_any(tags[other], tags[item]) {
                            pairs.push([item as u32, other as u32]);
                            portable.push([item as u32, other as u32]);
                        }
                    });
                }
            }
        }
        assert!(answered.iter().all(|&count| count == 1));
        assert_eq!(pairs, portable);
        pairs.sort_unstable();
        assert!(pairs.is_sorted_by(|a, b| a < b) && pairs.iter().all(|[a, b]| a < b));
        for (a, b) in (0..items.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let shares = tags[a].iter().any(|tag| tags[b].contains(tag));
            if pairs.binary_search(&[a as u32, b as u32]).is_ok() {
                assert!(!shares);
            } else {
                assert!(shares || !meet(triangles[items[a] as usize], triangles[items[b] as usize]));
            }
        }
    }
    assert!(crowded > 100, "{crowded}");
}

#[test]
fn the_deepest_trees_give_every_item_once() {
    let halving: Vec<Vector> =
        (0..6000).map(|i| [power_of_two(900 - i / 4), f64::from(i % 2), 0.0]).collect();
    for points in [halving, vec![[7.0; 3]; 5000], vec![[1.0; 3]], Vec::new()] {
        let index = Index::of_boxes(points.len(), |item| Bounds::at(points[item]));
        let mut all = offered(&index, &Query::within(Bounds::EVERYTHING));
        all.sort_unstable();
        assert!(all.into_iter().eq(0..points.len()));
        for (number, node) in index.tree.nodes().iter().enumerate() {
            let bounds = index.tree.bounds(number);
            assert!(node.items().all(|at| bounds.overlaps(&Bounds::at(points[index.items[at] as usize]))));
        }
    }
}

fn tips_of(bounds: &Bounds) -> [Vector; 8] {
    from_fn(|tip| from_fn(|axis| [bounds.low, bounds.high][tip >> axis & 1][axis]))
}

#[test]
fn what_a_cage_says_of_a_figure_holds_for_its_corners() {
    const FACES: [Triangle; 4] = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]];
    let (mut rng, mut seen) = (Rng::with_seed(7), [0; 3]);
    for _ in 0..1500 {
        let (size, offset) = (power_of_two(rng.i32(4..40)), [0.0, 3e12][rng.usize(..2)]);
        let corners: [Vector; 4] = from_fn(|_| from_fn(|_| (size * rng.f64() + offset).round()));
        if orient3d(corners[0], corners[1], corners[2], corners[3]) != Sign::Positive {
            continue;
        }
        let solid = Solid::unchecked(Surface::new(corners.to_vec(), FACES.to_vec()));
        let Some(cage) = Cage::of(&solid.surface, &solid.tree) else { continue };
        for _ in 0..20 {
            // Around a point of a face, at distances on both sides of what `f32` can tell.
            let [a, b, c] = solid.surface.corners(rng.usize(..4));
            let (middle, spread) =
                (lerp(lerp(a, b, rng.f64()), c, rng.f64()), size * power_of_two(-rng.i32(2..28)));
            let centre = add(middle, from_fn(|_| 4.0 * spread * (rng.f64() - 0.5)));
            let margin = spread * rng.f64();
            let bounds = Bounds::at(centre).grown(margin);
            let tips = tips_of(&bounds);
            let are_all = |face: usize, side: Sign| {
                let [a, b, c] = solid.surface.corners(face);
                tips.iter().all(|&tip| orient3d(a, b, c, tip) == side)
            };
            let rounding = f64::EPSILON * bounds.reach();
            for side in [
                cage.side_of(&[centre], margin + rounding),
                cage.side_of(&tips, 0.0),
                cage.side_of_box(&bounds),
            ] {
                let (kind, holds) = match side {
                    Side::Outside => (0, (0..4).any(|face| are_all(face, Sign::Positive))),
                    Side::Inside => (1, (0..4).all(|face| are_all(face, Sign::Negative))),
                    Side::Against(planes) => {
                        let is_named = |face| cage.faces(planes).any(|(named, _)| named as usize == face);
                        (2, (0..4).all(|face| is_named(face) || are_all(face, Sign::Negative)))
                    }
                    Side::Unknown => continue,
                };
                assert!(holds, "{side:?} for {bounds:?} and {corners:?}");
                seen[kind] += 1;
            }
        }
    }
    assert!(seen.iter().all(|&count| count > 1000), "{seen:?}");
}

#[test]
fn what_balls_say_of_a_figure_holds_for_its_points() {
    let (mut rng, mut seen) = (Rng::with_seed(8), [0; 2]);
    for _ in 0..300 {
        // An octahedron with each face split in four, and its new corners drawn out to the sphere.
        let (size, offset) = (power_of_two(rng.i32(10..150)), [0.0, 1e9][rng.usize(..2)]);
        let place = |point: Vector| point.map(|x| (size * (x / length(point) + offset)).round());
        let mut corners = Vec::new();
        for octant in 0..8u32 {
            let tip = |axis: usize| {
                from_fn(|own| f64::from(own == axis) * [1.0, -1.0][octant as usize >> axis & 1])
            };
            let [a, b, c] = if octant.count_ones() % 2 == 0 { [0, 1, 2] } else { [0, 2, 1] }.map(tip);
            let (ab, bc, ca) = (add(a, b), add(b, c), add(c, a));
            corners.extend([a, ab, ca, b, bc, ab, c, ca, bc, ab, bc, ca].map(place));
        }
        let surface = Surface::new(corners, (0..32).map(|face| from_fn(|i| 3 * face + i as u32)).collect());
        let solid = Solid::unchecked(surface);
        let balls = Balls::of(&solid.surface, &solid.bounds).unwrap();
        for _ in 0..40 {
            // The balls touch the surface at the middles of faces and at vertices.
            let [a, b, c] = solid.surface.corners(rng.usize(..32));
            let near = if rng.bool() { a } else { scale(add(add(a, b), c), 1.0 / 3.0) };
            let spread = size * power_of_two(-rng.i32(2..50));
            let centre = add(near, from_fn(|_| 16.0 * spread * (rng.f64() - 0.5)));
            let bounds = Bounds::at(centre).grown(spread);
            let tips = tips_of(&bounds);
            for side in
                [balls.side_of(&[centre], spread), balls.side_of(&tips, 0.0), balls.side_of_box(&bounds)]
            {
                let Some(winding) = side.winding() else { continue };
                assert!(tips.iter().all(|&tip| solid.winding_at(tip) == winding), "{side:?} for {bounds:?}");
                seen[winding as usize] += 1;
            }
        }
    }
    assert!(seen.iter().all(|&count| count > 300), "{seen:?}");
}
