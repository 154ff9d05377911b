//! Crossings, stars, rays and volumes against brute force in fractions.

use std::array::from_fn;

use fastrand::Rng;
use rug::Rational;

use super::patches::Patches;
use super::stars::{StarKind, classify_stars};
use super::winding::RayOrigin;
use super::{BvhSurface, shells, triangle_pair};
use crate::exact::vector::{self, Vector, add, scale};
use crate::exact::{AxisProjection, FilteredPlane, Sign, collinear, power_of_two};
use crate::mesh::disjoint_sets::DisjointSets;
use crate::mesh::id::{FaceId, Id, VertexId};
use crate::mesh::surface::{Surface, Triangle, corners_of};

type Exact = [Rational; 3];

const TETRAHEDRON: [[u32; 3]; 4] = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]];

fn exact(point: Vector) -> Exact {
    point.map(|x| Rational::from_f64(x).unwrap())
}

fn sub(a: &Exact, b: &Exact) -> Exact {
    from_fn(|i| Rational::from(&a[i] - &b[i]))
}

fn dot(a: &Exact, b: &Exact) -> Rational {
    a.iter().zip(b).map(|(a, b)| Rational::from(a * b)).sum()
}

fn cross(a: &Exact, b: &Exact) -> Exact {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| Rational::from(&a[i] * &b[j]) - Rational::from(&a[j] * &b[i]))
}

fn height([a, b, c]: [Vector; 3], point: &Exact) -> Sign {
    let [a, b, c] = [a, b, c].map(exact);
    dot(&cross(&sub(&b, &a), &sub(&c, &a)), &sub(point, &a)).cmp0().into()
}

/// The corners of what two closed triangles share: one, clipped to the five half-spaces of the other.
fn common_part(clipped: [Vector; 3], other: [Vector; 3]) -> Vec<Exact> {
    let [a, b, c] = other.map(exact);
    let (u, v) = (sub(&b, &a), sub(&c, &a));
    let walls =
        [(&a, &b), (&b, &c), (&c, &a)].map(|(from, to)| (from, cross(&cross(&u, &v), &sub(to, from))));
    let mut polygon = clipped.map(exact).to_vec();
    for (anchor, inward) in [(&a, cross(&u, &v)), (&a, cross(&v, &u))].into_iter().chain(walls) {
        let depths: Vec<Rational> = polygon.iter().map(|point| dot(&inward, &sub(point, anchor))).collect();
        let mut kept = Vec::new();
        for (i, j) in (0..polygon.len()).map(|i| (i, (i + 1) % polygon.len())) {
            kept.extend((depths[i] >= 0).then(|| polygon[i].clone()));
            if Rational::from(&depths[i] * &depths[j]) < 0 {
                let share = &depths[i] / Rational::from(&depths[i] - &depths[j]);
                let step = sub(&polygon[j], &polygon[i]);
                kept.push(from_fn(|axis| Rational::from(&step[axis] * &share) + &polygon[i][axis]));
            }
        }
        polygon = kept;
    }
    polygon
}

fn cross_by_clipping(points: &[Vector], a: Triangle, b: Triangle) -> bool {
    let shared: Vec<Exact> = a.iter().filter(|i| b.contains(i)).map(|&i| exact(points[i])).collect();
    let is_shared = |point: &Exact| match &shared[..] {
        [corner] => point == corner,
        [from, to] => cross(&sub(to, from), &sub(point, from)).iter().all(|x| *x == 0),
        _ => false,
    };
    !common_part(corners_of(points, a), corners_of(points, b)).iter().all(is_shared)
}

/// Distinct points of a 3 × 3 × 3 or a flat 5 × 5 lattice. Most seeds slant it, in steps that round, and
/// scale it.
fn lattice(rng: &mut Rng) -> Vec<Vector> {
    let side = if rng.u8(..3) == 0 { 5 } else { 3 };
    let node = |i: i32| [i % side, i / side % side, i / side / side].map(|x| f64::from(x - side / 2));
    let mut points: Vec<Vector> = (0..25 + 2 * i32::from(side == 3)).map(node).collect();
    rng.shuffle(&mut points);
    if rng.u8(..3) > 0 {
        let rows: [Vector; 3] = from_fn(|_| from_fn(|_| rng.f64() - 0.5));
        let size = [1.0, 1.0, 1.0, 1e-310, 1e-160, 1e-105, 1e104, 1e155, 1e300][rng.usize(..9)];
        points.iter_mut().for_each(|point| *point = rows.map(|row| size * vector::dot(row, *point)));
    }
    points
}

#[test]
fn triangles_cross_just_where_clipping_leaves_more_than_they_share() {
    let (mut rng, mut seen) = (Rng::with_seed(1), [[0; 2]; 3]);
    for round in 0..9000 {
        let (points, shared) = (lattice(&mut rng), round % 3);
        let (mut a, mut b) = ([0, 1, 2].map(VertexId), from_fn(|i| VertexId::new(3 - shared + i)));
        rng.shuffle(&mut a);
        rng.shuffle(&mut b);
        if !collinear(corners_of(&points, a)) && !collinear(corners_of(&points, b)) {
            let expected = cross_by_clipping(&points, a, b);
            let found =
                [triangle_pair::faces_cross(&points, a, b), triangle_pair::faces_cross(&points, b, a)];
            assert_eq!(found, [expected; 2], "{a:?} and {b:?} of {:?}", &points[..6]);
            seen[shared][usize::from(expected)] += 1;
        }
    }
    assert!(seen.as_flattened().iter().all(|&count| count > 100), "{seen:?}");
}

#[test]
fn the_faces_of_an_embedded_star_have_area_and_do_not_cross() {
    let (mut rng, mut embedded, mut undecided) = (Rng::with_seed(2), 0, 0);
    for _ in 0..6000 {
        let (points, count) = (lattice(&mut rng), rng.u32(2..8));
        // Six or seven faces form two fans half of the time.
        let first = if count > 5 && rng.bool() { 3 } else { count };
        let next =
            |i: u32| if i < first { (i + 1) % first } else { first + (i + 1 - first) % (count - first) };
        let faces: Vec<Triangle> = (0..count).map(|i| [0, 1 + i, 1 + next(i)].map(VertexId)).collect();
        assert_eq!(classify_stars(&points, &faces[1..])[0], StarKind::Open);
        if classify_stars(&points, &faces)[0] != StarKind::Embedded {
            undecided += 1;
            continue;
        }
        embedded += 1;
        for (i, &face) in faces.iter().enumerate() {
            assert!(!collinear(corners_of(&points, face)), "{faces:?} of {points:?}");
            let crossed = faces[..i].iter().find(|&&other| cross_by_clipping(&points, face, other));
            assert_eq!(crossed, None, "{face:?} of {points:?}");
        }
    }
    assert!(embedded > 300 && undecided > 300, "{embedded} embedded, {undecided} undecided");
}

#[test]
fn a_star_that_winds_twice_is_not_embedded() {
    let pentagon = [[2.0, 0.0, 0.0], [1.0, 2.0, 0.0], [-2.0, 1.0, 0.0], [-2.0, -1.0, 0.0], [1.0, -2.0, 0.0]];
    let points = [&pentagon[..], &[[0.0, 0.0, 1.0]]].concat();
    let star = |step: u32| {
        classify_stars(&points, &[0, 1, 2, 3, 4].map(|i| [5, i, (i + step) % 5].map(VertexId)))[5]
    };
    assert_eq!([star(1), star(2)], [StarKind::Embedded, StarKind::Undecided]);
}

#[test]
fn rays_through_edges_and_corners_count_the_tetrahedra_around_a_point() {
    let (mut rng, mut seen) = (Rng::with_seed(3), [0; 2]);
    for _ in 0..400 {
        let size = [1.0, 3e9, power_of_two(70), power_of_two(320)][rng.usize(..4)];
        let mut node = |step: i32| -> Vector { from_fn(|_| f64::from(step * rng.i32(0..=6 / step)) * size) };
        let mut tetrahedra: Vec<[Vector; 4]> = (0..8).map(|_| from_fn(|_| node(3))).collect();
        tetrahedra.retain(|&[a, b, c, d]| height([a, b, c], &exact(d)) == Sign::Positive);
        let faces = |first: u32| TETRAHEDRON.map(|face| face.map(|corner| VertexId(4 * first + corner)));
        let triangles = (0..tetrahedra.len() as u32).flat_map(faces).collect();
        let solid = BvhSurface::new(Surface::new(tetrahedra.concat(), triangles));
        let mut origins: Vec<RayOrigin> = (0..12).map(|_| RayOrigin::at(node(1))).collect();
        origins.extend(solid.surface.faces().map(|face| RayOrigin::in_face(solid.surface.corners(face))));
        for (number, origin) in origins.iter().enumerate() {
            let point = origin.point().fractions();
            let depth =
                |corners: &[Vector; 4]| TETRAHEDRON.map(|face| height(corners_of(corners, face), &point));
            let mut outermost: Vec<Sign> =
                tetrahedra.iter().filter_map(|t| depth(t).into_iter().max()).collect();
            outermost.retain(|&sign| sign != Sign::Positive);
            let touched = outermost.iter().filter(|&&sign| sign == Sign::Zero).count() as i32;
            let around = outermost.len() as i32 - touched;
            let winding = solid.winding(origin);
            if number >= 12 && touched == 1 {
                assert_eq!((winding.front, winding.back), (around, around + 1), "{origin:?} {tetrahedra:?}");
                seen[0] += 1;
            }
            seen[1] += i32::from(touched == 0 && around > 0);
            for count in [winding.front, winding.back] {
                assert!((around..=around + touched).contains(&count), "{origin:?} {tetrahedra:?}");
            }
        }
    }
    assert!(seen.iter().all(|&count| count > 50), "{seen:?}");
}

#[test]
fn a_ray_origin_lies_on_its_face_and_within_its_interval() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..2000 {
        let (bits, size) = (rng.u32(1..52), power_of_two([0, 0, 20, 270][rng.usize(..4)]));
        let mut long = |bits: u32| -> Vector { from_fn(|_| rng.i64(-(1 << bits)..=1 << bits) as f64 * size) };
        // Slivers have normals that are mostly rounding.
        let (a, step) = (long(bits), long(bits - 1));
        let face = [a, add(a, step), add(add(a, scale(step, 2.0)), long([0, bits][bits as usize % 2]))];
        if collinear(face) {
            continue;
        }
        let on_plane = RayOrigin::on_plane(
            face,
            &FilteredPlane::of_triangle(face),
            add(a, long(bits)),
            AxisProjection::of(face),
        );
        for origin in [on_plane, RayOrigin::in_face(face)] {
            let (point, interval) = (origin.point().fractions(), origin.interval());
            assert_eq!(height(face, &point), Sign::Zero);
            let gaps = sub(&point, &exact(interval.centre)).map(Rational::abs);
            assert!((0..3).all(|axis| gaps[axis] <= interval.error[axis]), "{origin:?}");
        }
    }
}

#[test]
fn volumes_have_their_exact_sign() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..1000 {
        let corners = &lattice(&mut rng)[..4];
        let (sign, _) = shells::signed_volume(TETRAHEDRON.iter().map(|&face| corners_of(corners, face)));
        assert_eq!(sign, height([corners[0], corners[1], corners[2]], &exact(corners[3])), "{corners:?}");
    }
}

#[test]
fn volumes_have_their_exact_sign_where_areas_overflow() {
    let (p, q) = ([0.0, 1e-90, 1e-20], [0.0, -1e-90, -1e-20]);
    let (middle, b, c) = ([0.0; 3], [1e160, 0.0, 0.0], [0.0, 1e140, 1e160]);
    let faces = [[middle, q, b], [middle, b, p], [p, b, c], [q, c, b], [p, c, q]];
    assert_eq!(shells::signed_volume(faces.into_iter()).0, -height([p, b, c], &exact(q)));
}

#[test]
fn patches_are_the_faces_that_embedded_vertices_join() {
    let mut rng = Rng::with_seed(6);
    for _ in 0..300 {
        let triangles: Vec<Triangle> = (0..40).map(|_| from_fn(|_| VertexId(rng.u32(..100)))).collect();
        let is_embedded = |vertex: VertexId| vertex.0 < 50;
        let included = |face: FaceId| face.0 % 7 != 3;
        let mut sets = DisjointSets::new(triangles.len());
        for (a, b) in (0..40).flat_map(|b| (0..b).map(move |a| (FaceId(a), FaceId(b)))) {
            let are_joined =
                triangles[a].iter().any(|&corner| is_embedded(corner) && triangles[b].contains(&corner));
            if included(a) && included(b) && are_joined {
                sets.join(a, b);
            }
        }
        let Patches { of_face: labels, first_faces: firsts } =
            Patches::of(&triangles, 100, is_embedded, included);
        for (face, &label) in FaceId::enumerate(&labels) {
            assert_eq!(firsts.get(label.index()).copied(), included(face).then(|| sets.find(face)));
        }
        assert!(firsts.is_sorted_by(|a, b| a < b));
    }
}
