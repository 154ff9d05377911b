//! `query::clip_patches`.

use std::array::from_fn;

use fastrand::Rng;
use meshbool::query::{self, PatchContainment, QueryError};
use meshbool::{Mesh, Options};

use super::Point;
use crate::shapes::{cube, cuboid, joined};

type Patch = Vec<Vec<[f64; 4]>>;

fn locate(solid: &Mesh, patch: &Patch) -> Result<PatchContainment, QueryError> {
    Ok(query::clip_patches(solid, std::slice::from_ref(patch), &Options::default())?.items[0])
}

fn point_at(patch: &Patch, [u, v]: [f64; 2]) -> Point {
    let de_casteljau = |mut row: Vec<[f64; 4]>, t: f64| {
        while row.len() > 1 {
            row =
                row.windows(2).map(|pair| from_fn(|at| (1.0 - t) * pair[0][at] + t * pair[1][at])).collect();
        }
        row[0]
    };
    let weighted = |row: &Vec<[f64; 4]>| row.iter().map(|&[x, y, z, w]| [x * w, y * w, z * w, w]).collect();
    let [x, y, z, w] = de_casteljau(patch.iter().map(|row| de_casteljau(weighted(row), v)).collect(), u);
    [x / w, y / w, z / w]
}

/// An eighth of the unit sphere.
fn octant() -> Patch {
    let arc = [([1.0, 0.0], 1.0), ([1.0, 1.0], 0.5f64.sqrt()), ([0.0, 1.0], 1.0)];
    arc.iter().map(|&([r, z], u)| arc.iter().map(|&([x, y], v)| [r * x, r * y, z, u * v]).collect()).collect()
}

#[test]
fn a_sphere_is_told_from_a_corner_that_nearly_touches_it() {
    let corner = 3f64.sqrt().recip();
    let locate = |solid: Mesh| locate(&solid, &octant()).unwrap();
    assert_eq!(locate(cube(corner + 1e-8, 2.0)), PatchContainment::Outside);
    assert_eq!(locate(cube(-1.0, corner - 1e-8)), PatchContainment::Outside);
    assert_eq!(locate(cube(-1e-8, 1.0 + 1e-8)), PatchContainment::Inside);
    assert!(matches!(locate(cube(corner - 1e-8, 2.0)), PatchContainment::Crosses { .. }));
}

#[test]
fn faces_within_the_solid_are_no_boundary() {
    let overlapping = joined(&[cube(-1.0, 2.0), cuboid([0.5, 0.3, 0.2], [5.0, 1.5, 1.5])]);
    assert_eq!(locate(&overlapping, &octant()), Ok(PatchContainment::Inside));
}

#[test]
fn answers_agree_with_samples_for_weights_of_either_sign() {
    let (mut rng, mut seen) = (Rng::with_seed(1), [0; 3]);
    for round in 0..300 {
        let (centre, [rows, width]): (Point, _) =
            (from_fn(|_| 3.0 * rng.f64() - 1.5), [0; 2].map(|_| rng.usize(2..5)));
        let mut control = || {
            let [x, y, z] = centre.map(|at| at + f64::from(rng.i8(-2..=2)) / 8.0);
            [x, y, z, f64::from(rng.i8([1..4, -3..0, -1..4][round % 3].clone()))]
        };
        let patch: Patch = (0..rows).map(|_| (0..width).map(|_| control()).collect()).collect();
        let depth =
            |at: [f64; 2]| 1.0 - point_at(&patch, at).into_iter().fold(0.0, |most, x| x.abs().max(most));
        let mut depths = (0..200).map(|_| depth([rng.f64(), rng.f64()]));
        let (kind, is_right) = match locate(&cube(-1.0, 1.0), &patch).unwrap() {
            PatchContainment::Crosses { at, .. } => (0, depth(at).abs() < 1e-8),
            PatchContainment::Inside => (1, depths.all(|depth| depth > 0.0)),
            _ => (2, depths.all(|depth| depth < 0.0)),
        };
        assert!(is_right, "{round}: {kind} for {patch:?}");
        seen[kind] += 1;
    }
    assert!(seen.iter().all(|&count| count > 10), "{seen:?}");
}

#[test]
fn a_patch_through_infinity_does_not_lie_between_its_control_points() {
    let row = |x: f64, weight: f64| vec![[x, 0.0, 0.0, weight], [x, 0.5, 0.0, weight]];
    assert_eq!(
        locate(&cube(-1.0, 1.0), &vec![row(-2.0, 1.0), row(2.0, -1.0)]),
        Ok(PatchContainment::Outside)
    );
    let beyond = locate(&cube(-1.0, 1.0), &vec![row(-0.5, 1.0), row(0.5, -1.0)]);
    assert!(matches!(beyond, Ok(PatchContainment::Crosses { .. })));
    assert!(matches!(locate(&cube(-1.0, 1.0), &vec![row(0.0, 1.0)]), Err(QueryError::BadItem { .. })));
}

#[test]
fn a_corner_of_weight_0_is_passed_by_and_a_nearly_0_one_is_refused() {
    let patch = |weight: f64| {
        vec![
            vec![[5.0, 7.0, 2.0, 2.0], [2.0, 7.0, 8.0, 1.0]],
            vec![[8.0, 1.0, 7.0, -1.0], [2.0, 4.0, 7.0, weight]],
        ]
    };
    let Ok(PatchContainment::Crosses { at, .. }) = locate(&cube(0.0, 10.0), &patch(0.0)) else { panic!() };
    assert!(point_at(&patch(0.0), at).iter().any(|x| ((x - 5.0).abs() - 5.0).abs() < 1e-7), "{at:?}");
    assert!(matches!(locate(&cube(0.0, 10.0), &patch(-1e-40)), Err(QueryError::BadItem { .. })));
}
