//! Searches against brute force, and the portable lanes against the processor's own.

use std::array::from_fn;
use std::f64::consts::TAU;

use fastrand::Rng;

use super::{Bounds, IndirectBvh, Portable, Query, TaggedTriangles, bits};
use crate::exact::vector::{Vector, add, max_norm, normal, scale, sub};
use crate::exact::{collinear, power_of_two};
use crate::mesh::id::VertexId;
use crate::mesh::weld::first_of_equals;
use crate::validate::triangle_pair::{intersect, segment_intersects};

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

/// The items that a search reports. Both instruction sets must report the same.
fn offered(index: &IndirectBvh, query: &Query) -> Vec<usize> {
    let (mut found, mut portable) = (Vec::new(), Vec::new());
    index.for_each(query, |item| found.push(item));
    index.bvh.search_in(Portable, query, &|_| false, |first, mask| {
        portable.extend(bits(mask).map(|lane| index.items[first + lane] as usize));
        true
    });
    assert_eq!(found, portable);
    found
}

/// Searches with figures that just touch the triangles. Returns how many items were reported, and how many
/// boxes overlap.
fn assert_nothing_is_missed(triangles: &[Corners], seed: u64) -> [usize; 2] {
    let index = IndirectBvh::of_triangles(triangles.len(), |item| triangles[item]);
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
            check(Query::near(&corners, 0.0).with_slabs(normal(corners)), &|other| intersect(corners, other));
        }
        check(Query::along(&[a, b], 0.0), &|other| segment_intersects([a, b], other));
        for bounds in [Bounds::at(a), Bounds::of([a, b]), Bounds::EVERYTHING] {
            check(Query::within(bounds), &|other| other.iter().any(|&at| bounds.overlaps(&Bounds::at(at))));
        }
        let mut end = a;
        end[rng.usize(..3)] = b[0];
        check(Query::bounded(&[a, end], 0.0, Bounds::of([a, end])), &|other| {
            segment_intersects([a, end], other)
        });
        let moved = own.map(|corner| add(corner, scale(sub(b, a), 0.01)));
        let margin = (0..3).map(|i| max_norm(sub(moved[i], own[i])).next_up()).fold(0.0, f64::max);
        check(Query::near(&moved, margin).with_slabs(normal(moved)), &|other| intersect(own, other));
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

/// Equal points have equal tags, and the odd tags exclude a pair.
struct Tagged {
    corners: Vec<Corners>,
    tags: Vec<VertexId>,
}

impl TaggedTriangles for Tagged {
    fn corners(&self, position: usize) -> Corners {
        self.corners[position]
    }

    fn tags(&self, position: usize) -> [u32; 3] {
        from_fn(|corner| self.tags[3 * position + corner].0)
    }

    fn excluded_tags(&self, position: usize) -> [u32; 3] {
        self.tags(position).map(|tag| if tag % 2 == 1 { tag } else { u32::MAX })
    }
}

#[test]
fn neighbours_are_listed_once_unless_they_share_an_excluded_tag() {
    let mut needs_slabs = 0;
    for seed in 0..24 {
        let triangles = placed([shape(seed), shape(seed + 1)].concat(), 1e9, [0.0, 1e6][seed as usize % 2]);
        let IndirectBvh { bvh, items } = IndirectBvh::of_triangles(triangles.len(), |item| triangles[item]);
        let corners: Vec<Corners> = items.iter().map(|&item| triangles[item as usize]).collect();
        let tagged = Tagged { tags: first_of_equals(corners.as_flattened()), corners };
        let (mut pairs, mut portable, mut answered) = (Vec::new(), Vec::new(), vec![0; items.len()]);
        for node in 0..bvh.nodes().len() {
            bvh.add_overlapping_pairs(node, &tagged, &mut pairs);
            bvh.add_pairs_by_boxes(Portable, node, &tagged, &mut portable);
            for leaf in bvh.leaves_at(node) {
                answered[bvh.nodes()[leaf].items()].iter_mut().for_each(|count| *count += 1);
                if bvh.has_slabs(leaf) {
                    needs_slabs += 1;
                    bvh.add_pairs_by_packet(Portable, leaf, &tagged, &mut portable);
                }
            }
        }
        assert!(answered.iter().all(|&count| count == 1));
        assert_eq!(pairs, portable);
        pairs.sort_unstable();
        assert!(pairs.is_sorted_by(|a, b| a < b) && pairs.iter().all(|[a, b]| a < b));
        for (a, b) in (0..items.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let shares = tagged.excluded_tags(a).iter().any(|tag| tagged.tags(b).contains(tag));
            if pairs.binary_search(&[a as u32, b as u32]).is_ok() {
                assert!(!shares);
            } else {
                assert!(shares || !intersect(tagged.corners[a], tagged.corners[b]));
            }
        }
    }
    assert!(needs_slabs > 100, "{needs_slabs}");
}

#[test]
fn the_deepest_trees_give_every_item_once() {
    let halving: Vec<Vector> =
        (0..6000).map(|i| [power_of_two(900 - i / 4), f64::from(i % 2), 0.0]).collect();
    for points in [halving, vec![[7.0; 3]; 5000], vec![[1.0; 3]], Vec::new()] {
        let index = IndirectBvh::of_boxes(points.len(), |item| Bounds::at(points[item]));
        let mut all = offered(&index, &Query::within(Bounds::EVERYTHING));
        all.sort_unstable();
        assert!(all.into_iter().eq(0..points.len()));
        for (number, node) in index.bvh.nodes().iter().enumerate() {
            let bounds = index.bvh.bounds(number);
            assert!(node.items().all(|at| bounds.overlaps(&Bounds::at(points[index.items[at] as usize]))));
        }
    }
}
