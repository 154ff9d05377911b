//! The queries, against brute force and the oracle, on lattices where most contacts are degenerate.

use std::array::from_fn;

use fastrand::Rng;
use meshbool::query::{self, Contact, Containment, DEFAULT_MAX_PLANES, Method, QueryError};
use meshbool::{Grid, Mesh, Operation, Options, Precision, Transform, boolean, inspect};
use rug::Rational;

use crate::oracle::Solid;
use crate::shapes::{corners, cube, cuboid, lattice_box, lattice_solid, open_box, sphere, tetrahedron};

type Point = [f64; 3];

fn exact() -> Options {
    let mut options = Options::default();
    options.exact_volume = true;
    options
}

/// One mesh whose shells may cross, touch and bury each other.
fn heap(meshes: &[Mesh]) -> Mesh {
    let points: Vec<Point> = meshes.iter().flat_map(corners).flatten().collect();
    let triangles =
        (0..points.len() as u32 / 3).map(|face| from_fn(|corner| 3 * face + corner as u32)).collect();
    Mesh::new(points, triangles).unwrap()
}

fn united(meshes: &[Mesh]) -> Solid {
    meshes[1..].iter().fold(Solid::new(&meshes[0]), |all, mesh| all.union(&Solid::new(mesh)))
}

/// Exact for small lattices.
fn height([a, b, c]: [Point; 3], point: Point) -> f64 {
    let [u, v, w] = [b, c, point].map(|p| [0, 1, 2].map(|axis| p[axis] - a[axis]));
    (0..3).map(|i| w[i] * (u[(i + 1) % 3] * v[(i + 2) % 3] - u[(i + 2) % 3] * v[(i + 1) % 3])).sum()
}

/// The lecture's test for a convex solid: negative inside, 0 on the boundary.
fn excess(convex: &Mesh, point: Point) -> f64 {
    corners(convex).into_iter().map(|face| height(face, point)).fold(f64::MIN, f64::max)
}

fn locate(mesh: &Mesh, points: &[Point], method: Method) -> Vec<Containment> {
    query::contains(mesh, points, method, &Options::default()).unwrap().items
}

fn lattice_point(rng: &mut Rng) -> Point {
    from_fn(|_| f64::from(rng.i8(-1..=9)) / 2.0)
}

#[test]
fn points_in_heaps_of_solids_are_found_by_both_methods() {
    let (mut rng, mut buried) = (Rng::with_seed(1), 0);
    for round in 0..60 {
        let solids: Vec<Mesh> = (0..1 + round % 3).map(|_| lattice_solid(&mut rng, 4)).collect();
        let points: Vec<Point> = (0..150).map(|_| lattice_point(&mut rng)).collect();
        let mut brute = |&point: &Point| {
            let excesses: Vec<f64> = solids.iter().map(|solid| excess(solid, point)).collect();
            buried += usize::from(excesses.contains(&0.0) && excesses.iter().any(|&excess| excess < 0.0));
            if excesses.iter().all(|&excess| excess > 0.0) {
                return Containment::Outside;
            } else if excesses.iter().any(|&excess| excess < 0.0) {
                return Containment::Inside;
            }
            let speck = Solid::new(&cuboid(point.map(|x| x - 1.0 / 1024.0), point.map(|x| x + 1.0 / 1024.0)));
            let free = solids.iter().fold(speck, |free, solid| free.difference(&Solid::new(solid)));
            if free.volume() == 0 { Containment::Inside } else { Containment::Boundary }
        };
        let expected: Vec<_> = points.iter().map(&mut brute).collect();
        for method in [Method::Ray, Method::SolidAngle] {
            assert_eq!(locate(&heap(&solids), &points, method), expected, "round {round}, {method:?}");
        }
    }
    assert!(buried > 10);
}

#[test]
fn the_last_bit_of_a_point_decides() {
    let (mesh, edge) = (cube(0.1, 0.7), 0.7f64);
    let points = [
        [edge, edge, 0.3],
        [edge.next_down(), edge.next_down(), 0.3],
        [edge.next_up(), edge, 0.3],
        [1e300; 3],
    ];
    for method in [Method::Ray, Method::SolidAngle] {
        let expected =
            [Containment::Boundary, Containment::Inside, Containment::Outside, Containment::Outside];
        assert_eq!(locate(&mesh, &points, method), expected);
    }
}

#[test]
fn the_methods_agree_next_to_a_curved_surface() {
    let (mut rng, ball) = (Rng::with_seed(2), sphere(13.0, 40));
    let near = |point: &Point| point.map(|x| x * (1.0 + (rng.f64() - 0.5) * 10f64.powi(-rng.i32(0..17))));
    let points: Vec<Point> = ball.points().iter().map(near).collect();
    assert_eq!(locate(&ball, &points, Method::SolidAngle), locate(&ball, &points, Method::Ray));
}

#[test]
fn only_the_solid_angle_answers_for_an_open_mesh() {
    let (mesh, points) = (open_box(0.0, 2.0), [[1.0, 1.0, 1.99], [1.0, 1.0, 2.01], [1.0, 1.0, 0.0]]);
    let expected = [Containment::Inside, Containment::Outside, Containment::Boundary];
    assert_eq!(locate(&mesh, &points, Method::SolidAngle), expected);
    assert!(query::contains(&mesh, &points, Method::Ray, &exact()).is_err());
}

#[test]
fn the_plane_of_the_lecture_parts_its_points() {
    let inner = query::cut(cube(-4.0, 4.0), [-3.0, -5.0, -7.0, -1.0], &exact()).unwrap().mesh;
    let places = locate(&inner, &[[1.0, 1.0, 1.0], [1.0, 0.0, -1.0]], Method::Ray);
    assert_eq!(places, [Containment::Inside, Containment::Outside]);
}

/// The lecture's clipping to each convex solid, and then the union of the intervals.
fn brute_clip(solids: &[Mesh], [from, to]: [Point; 2]) -> Vec<[f64; 2]> {
    let clip = |solid: &Mesh| {
        let narrow = |[t0, t1]: [f64; 2], face| match (height(face, from), height(face, to)) {
            (a, b) if a > 0.0 && b > 0.0 => [1.0, 0.0],
            (a, b) if a > 0.0 => [t0.max(a / (a - b)), t1],
            (a, b) if b > 0.0 => [t0, t1.min(a / (a - b))],
            _ => [t0, t1],
        };
        corners(solid).into_iter().fold([0.0, 1.0], narrow)
    };
    let mut intervals: Vec<[f64; 2]> = solids.iter().map(clip).filter(|[t0, t1]| t0 < t1).collect();
    intervals.sort_by(|a, b| a[0].total_cmp(&b[0]));
    intervals.dedup_by(|later, earlier| {
        later[0] <= earlier[1] && {
            earlier[1] = earlier[1].max(later[1]);
            true
        }
    });
    intervals
}

#[track_caller]
fn assert_close(found: &[[f64; 2]], expected: &[[f64; 2]]) {
    let close = found.as_flattened().iter().zip(expected.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-9);
    assert!(close && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

#[test]
fn segments_are_clipped_exactly_and_straight_curves_alike() {
    let mut rng = Rng::with_seed(3);
    for round in 0..40 {
        let solids: Vec<Mesh> = (0..1 + round % 3).map(|_| lattice_solid(&mut rng, 4)).collect();
        let mesh = heap(&solids);
        let mut end =
            || if rng.bool() { lattice_point(&mut rng) } else { *rng.choice(mesh.points()).unwrap() };
        let segments: Vec<[Point; 2]> = (0..60).map(|_| [end(), end()]).collect();
        let curves: Vec<_> =
            segments.iter().map(|ends| ends.map(|[x, y, z]| [x, y, z, -0.3]).to_vec()).collect();
        let straight = query::clip_segments(&mesh, &segments, &exact()).unwrap().items;
        let curved = query::clip_curves(&mesh, &curves, &exact()).unwrap().items;
        for ((&ends, straight), curved) in segments.iter().zip(straight).zip(curved) {
            assert_eq!(straight, brute_clip(&solids, ends), "round {round}, {ends:?}");
            assert_close(&curved, &straight);
        }
    }
}

fn point_on(controls: &[[f64; 4]], t: f64) -> Point {
    let mut row: Vec<[f64; 4]> = controls.iter().map(|&[x, y, z, w]| [x * w, y * w, z * w, w]).collect();
    while row.len() > 1 {
        row = row.windows(2).map(|pair| from_fn(|i| pair[0][i] * (1.0 - t) + pair[1][i] * t)).collect();
    }
    from_fn(|axis| row[0][axis] / row[0][3])
}

#[test]
fn curves_with_weights_of_either_sign_are_inside_where_their_points_are() {
    let (mut rng, mut ends) = (Rng::with_seed(4), 0);
    for _ in 0..30 {
        let solids = [lattice_solid(&mut rng, 4), lattice_box(&mut rng, 4)];
        let mut control = || [4.0 * rng.f64(), 4.0 * rng.f64(), 4.0 * rng.f64(), 3.0 * rng.f64() - 1.0];
        let curves: Vec<Vec<_>> =
            (0..10).map(|curve| (0..2 + curve % 5).map(|_| control()).collect()).collect();
        let clipped = query::clip_curves(&heap(&solids), &curves, &exact()).unwrap().items;
        for (controls, intervals) in curves.iter().zip(clipped) {
            let beside = intervals.as_flattened().iter().flat_map(|t| [t - 1e-9, t + 1e-9]);
            for t in
                (0..200).map(|step| f64::from(step) / 199.0).chain(beside).filter(|t| (0.0..=1.0).contains(t))
            {
                let inside = solids.iter().any(|solid| excess(solid, point_on(controls, t)) <= 0.0);
                assert_eq!(
                    intervals.iter().any(|&[t0, t1]| t0 <= t && t <= t1),
                    inside,
                    "{controls:?} at {t}"
                );
            }
            ends += intervals.len();
        }
    }
    assert!(ends > 100);
}

#[test]
fn curves_may_graze_a_face_lie_in_one_or_pass_through_infinity() {
    let clip = |mesh: &Mesh, controls: &[[f64; 4]]| {
        query::clip_curves(mesh, &[controls.to_vec()], &exact()).unwrap().items.remove(0)
    };
    let (block, wedge) =
        (cube(0.0, 4.0), tetrahedron([[0.0; 3], [9.0, 0.0, 0.0], [0.0, 9.0, 0.0], [0.0, 0.0, 9.0]]).unwrap());
    // z = 4 ± (3t − 1)², from above and from below.
    assert_close(&clip(&block, &[[1.0, 1.0, 5.0, 1.0], [2.0, 2.0, 2.0, 1.0], [3.0, 1.0, 8.0, 1.0]]), &[]);
    assert_close(
        &clip(&block, &[[1.0, 1.0, 3.0, 1.0], [2.0, 2.0, 6.0, 1.0], [3.0, 1.0, 0.0, 1.0]]),
        &[[0.0, 1.0]],
    );
    // In the tilted face, with x = 6t − 2.
    let arc = [[-2.0, 5.0, 6.0, 1.0], [1.0, 1.0, 7.0, 1.0], [4.0, 4.0, 1.0, 1.0]];
    assert_close(&clip(&wedge, &arc), &[[1.0 / 3.0, 1.0]]);
    // x = (1 − 4t) / (1 − 2t).
    assert_close(&clip(&block, &[[1.0, 1.0, 1.0, 1.0], [3.0, 1.0, 1.0, -1.0]]), &[[0.0, 0.25], [0.75, 1.0]]);
}

#[test]
fn clashes_are_those_of_every_pair_of_boxes() {
    let mut rng = Rng::with_seed(5);
    let parts: Vec<Mesh> = (0..40).map(|_| lattice_box(&mut rng, 8)).collect();
    let mut expected = Vec::new();
    for (a, b) in (0..parts.len()).flat_map(|a| (a + 1..parts.len()).map(move |b| (a, b))) {
        let [p, q] = [a, b].map(|part| parts[part].points());
        let sides: Point = from_fn(|axis| p[7][axis].min(q[7][axis]) - p[0][axis].max(q[0][axis]));
        let volume: f64 = sides.iter().product();
        if sides.iter().all(|&side| side >= 0.0) {
            expected.push(([a, b], if volume > 0.0 { Contact::Overlap } else { Contact::Touch }, volume));
        }
    }
    // Turned and stored as f32, faces that were flush part or cross by a rounding.
    let turn = Transform::rotate([17.0, 31.0, 53.0]);
    let stored = |part: &Mesh| {
        let (mut bytes, options) = (Vec::new(), meshbool::WriteOptions::new(meshbool::Format::Stl));
        meshbool::write_to(&part.clone().transformed(&turn).unwrap(), &mut bytes, &options).unwrap();
        meshbool::read_from(&bytes[..], &Default::default()).unwrap().mesh
    };
    for (parts, error) in [(parts.iter().map(stored).collect(), 1e-3), (parts, 0.0)] {
        let clashes = query::clash(parts, &Options::default()).unwrap().items;
        assert_eq!(clashes.len(), expected.len());
        for (clash, &(parts, contact, volume)) in clashes.iter().zip(&expected) {
            assert_eq!((clash.parts, clash.contact), (parts, contact));
            assert!((clash.volume - volume).abs() <= error, "{clash:?} has not {volume}");
        }
    }
}

#[test]
fn a_part_in_a_cavity_is_clear_and_one_in_the_wall_is_not() {
    let hollow = boolean(Operation::Difference, vec![cube(0.0, 9.0), cube(3.0, 6.0)], &exact()).unwrap().mesh;
    let clashes =
        query::clash(vec![cube(4.0, 5.0), hollow, Mesh::default(), cube(1.0, 2.0)], &exact()).unwrap().items;
    assert_eq!(clashes.iter().map(|clash| (clash.parts, clash.volume)).collect::<Vec<_>>(), [([1, 3], 1.0)]);
}

#[test]
fn planes_through_vertices_and_faces_cut_exactly() {
    let mut rng = Rng::with_seed(6);
    for round in 0..120 {
        let solids = [lattice_solid(&mut rng, 4), lattice_solid(&mut rng, 4)];
        let mesh = heap(&solids);
        let face @ [a, b, c]: [Point; 3] = from_fn(|_| *rng.choice(mesh.points()).unwrap());
        let offset = height(face, [0.0; 3]);
        let up: Point = from_fn(|axis| height(face, from_fn(|i| f64::from(i == axis))) - offset);
        let far = |weights: [f64; 3], depth: f64| -> Point {
            from_fn(|i| weights[0] * a[i] + weights[1] * b[i] + weights[2] * c[i] - depth * up[i])
        };
        let reach = [[2001.0, -1e3, -1e3], [-1e3, 2001.0, -1e3], [-1e3, -1e3, 2001.0]]
            .map(|weights| far(weights, 0.0));
        let Some(below) = tetrahedron([reach[0], reach[1], reach[2], far([1.0, 0.0, 0.0], 1e3)]) else {
            continue;
        };
        let mut options = exact();
        options.grid = [Grid::Auto, Grid::Exact, Grid::Step(0.01)][round % 3];
        options.precision = [Precision::F32, Precision::F64][round % 2];
        let half = query::cut(mesh, [up[0], up[1], up[2], offset].map(|x| x / 10.0), &options).unwrap();
        let expected = united(&solids).intersection(&Solid::new(&below)).volume();
        assert_eq!(half.exact_volume, Some(expected.to_string()), "round {round}");
        assert!(inspect(&half.mesh).valid);
    }
}

#[test]
fn any_plane_gives_halves_that_add_up() {
    let tube = boolean(
        Operation::Difference,
        vec![sphere(5.0, 8), cuboid([-1.0, -1.0, -9.0], [1.0, 1.0, 9.0])],
        &exact(),
    );
    let tube = tube.unwrap().mesh;
    let root = 0.5f64.sqrt();
    for plane in [
        [0.0, 0.0, 3.0, -1.0],
        [root, 0.1 * root, root / 3.0, 0.1],
        [1.0, 1e-17, 0.0, 0.0],
        [1e-300, 2e-300, 0.0, 1e9],
    ] {
        let halves =
            [plane, plane.map(|x| -x)].map(|plane| query::cut(tube.clone(), plane, &exact()).unwrap().mesh);
        assert!(halves.iter().all(|half| inspect(half).valid));
        assert!((halves[0].volume() + halves[1].volume() - tube.volume()).abs() < 1e-5, "{plane:?}");
    }
    assert_eq!(query::cut(tube, [0.0, 0.0, 0.0, 1.0], &exact()).err(), Some(QueryError::BadPlane));
}

#[test]
fn a_hull_is_valid_and_convex_in_the_numbers_asked_for() {
    let (mut rng, mut options) = (Rng::with_seed(7), Options::default());
    options.precision = Precision::F32;
    let turn = Transform::rotate([10.0, 20.0, 30.0]);
    let points: Vec<Point> = (0..3000).map(|_| turn.apply(lattice_point(&mut rng))).collect();
    let hull = query::hull(&points, &options).unwrap();
    assert!(inspect(&hull).convex && hull.points().as_flattened().iter().all(|&x| f64::from(x as f32) == x));
    let rounded: Vec<Point> = points.iter().map(|point| point.map(|x| f64::from(x as f32))).collect();
    assert!(!locate(&hull, &rounded, Method::Ray).contains(&Containment::Outside));

    let film = cuboid([1.0; 3], [2.0, 2.0, 1.0 + 1e-9]);
    assert_eq!(query::hull(film.points(), &options).err(), Some(QueryError::FlatInF32));
    assert_eq!(query::hull(&film.points()[..4], &options).err(), Some(QueryError::Flat));
}

#[test]
fn convex_parts_tile_the_solid() {
    let mut rng = Rng::with_seed(8);
    for round in 0..40 {
        let solids: Vec<Mesh> = (0..2 + round % 2).map(|_| lattice_solid(&mut rng, 4)).collect();
        let parts = query::decompose(heap(&solids), DEFAULT_MAX_PLANES, &exact()).unwrap().items;
        let volumes =
            parts.iter().map(|part| part.exact_volume.as_ref().unwrap().parse::<Rational>().unwrap());
        assert_eq!(volumes.sum::<Rational>(), united(&solids).volume(), "round {round}");
        assert!(parts.iter().all(|part| inspect(&part.mesh).convex));
        for point in (0..200).map(|_| from_fn(|_| 4.0 * rng.f64())) {
            let holders = parts.iter().filter(|part| excess(&part.mesh, point) < 0.0).count();
            assert_eq!(holders, usize::from(solids.iter().any(|solid| excess(solid, point) < 0.0)));
        }
    }
}

#[test]
fn plain_shapes_give_the_fewest_parts_and_a_curved_one_is_refused() {
    let count = |mesh: Mesh, limit| query::decompose(mesh, limit, &exact()).map(|parts| parts.items.len());
    let carved =
        |cutter: Mesh| boolean(Operation::Difference, vec![cube(0.0, 3.0), cutter], &exact()).unwrap().mesh;
    assert_eq!(count(carved(cuboid([1.0, 1.0, 0.0], [3.0; 3])), 20), Ok(2));
    assert_eq!(count(carved(cuboid([1.0, 1.0, 0.0], [2.0, 3.0, 3.0])), 20), Ok(3));
    assert_eq!(count(carved(cuboid([1.0, 1.0, 0.0], [2.0, 2.0, 3.0])), 20), Ok(4));
    assert_eq!(count(carved(cube(1.0, 2.0)), 20), Ok(6));
    assert_eq!(
        count(heap(&[cube(0.0, 2.0), cube(1.0, 2.0), cuboid([2.0, 0.0, 0.0], [3.0, 2.0, 2.0])]), 20),
        Ok(1)
    );
    assert_eq!(count(query::hull(sphere(2.0, 12).points(), &exact()).unwrap(), 20), Ok(1));
    assert_eq!(count(Mesh::default(), 20), Ok(0));
    assert!(matches!(count(carved(sphere(2.0, 12)), 20), Err(QueryError::TooManyPlanes { limit: 20, .. })));
}
