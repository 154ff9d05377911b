//! Minkowski sums and offsets. The operands are unions of convex lattice solids, so most of their features tie.
//!
//! The sum of two unions is the union of the sums of their parts, and the sum of two convex parts is the hull of the sums
//! of their corners. The oracle unites those hulls, and so shares nothing with the convolution.

use std::array::from_fn;

use fastrand::Rng;
use meshbool::Operation::{Difference, Union};
use meshbool::query::{self, Containment, Method};
use meshbool::{Arithmetic, Mesh, Options, Precision, boolean, erode, inspect, minkowski, offset};
use rug::Rational;

use super::distance::{distance_to, mix};
use super::transcript::{Storage, Transcript};
use super::{compare, direction, holds, pick, rotation};
use crate::oracle::Solid;
use crate::shapes::{corners, cube, cuboid, joined, lattice_box, lattice_solid};

/// Boxes alone meet only at lattice points.
fn parts(rng: &mut Rng, most: usize, size: u8) -> Vec<Mesh> {
    let shape = pick(rng, &[lattice_box, lattice_solid]);
    (0..rng.usize(1..=most)).map(|_| shape(rng, size)).collect()
}

/// The sum of each part of `first` with each of `second`, which is scaled by `sign`.
fn sums_of_parts(first: &[Mesh], second: &[Mesh], sign: f64) -> Vec<Solid> {
    let sum = |a: &Mesh, b: &Mesh| {
        let shifted =
            |p: &[f64; 3]| Vec::from_iter(b.points().iter().map(|q| from_fn(|i| p[i] + sign * q[i])));
        let points: Vec<[f64; 3]> = a.points().iter().flat_map(shifted).collect();
        Solid::new(&query::hull(&points, &Options::default()).unwrap())
    };
    first.iter().flat_map(|a| second.iter().map(|b| sum(a, b))).collect()
}

/// Holds a sum or an erosion to the oracle's volume: exactly, unless an operand has corners off the grid.
fn has_volume(
    expected: Rational,
    erodes: bool,
    operands: [Mesh; 2],
    transcript: &mut Transcript,
) -> Result<(), String> {
    let is_on_grid = |mesh: &Mesh| {
        let united = boolean(Union, vec![mesh.clone()], &Options::default()).unwrap().mesh;
        united.points().as_flattened().iter().all(|x| (16.0 * x).fract() == 0.0)
    };
    let files = operands.each_ref().map(|mesh| transcript.store(Storage::F64, mesh));
    let (command, operation) = if erodes {
        ("minkowski --erode", erode as fn(_, _, &_) -> _)
    } else {
        ("minkowski", minkowski as _)
    };
    let mut run = |arithmetic| {
        let mut options = Options::default();
        (options.exact_volume, options.arithmetic) = (true, arithmetic);
        transcript
            .run_as(command, &files, &options, |mut meshes| operation(meshes.remove(0), meshes, &options))
    };
    let found = run(Arithmetic::Auto)?.outcome;
    compare("the volume", found.mesh.volume(), expected.to_f64(), 1e-5)?;
    if operands.iter().all(is_on_grid) && found.exact_volume != Some(expected.to_string()) {
        return Err(format!("the exact volume is {:?}, not {expected}", found.exact_volume));
    }
    match corners(&run(Arithmetic::Gmp)?.outcome.mesh) == corners(&found.mesh) {
        true => Ok(()),
        false => Err("GMP gives another mesh".into()),
    }
}

#[test]
fn a_sum_is_the_union_of_the_sums_of_the_parts() {
    holds("sum", |mut rng, transcript| {
        let (solid, tool) = (parts(&mut rng, 3, 5), parts(&mut rng, 2, 2));
        let expected =
            sums_of_parts(&solid, &tool, 1.0).into_iter().reduce(|all, one| all.union(&one)).unwrap();
        let mut operands = [joined(&solid), joined(&tool)];
        rng.shuffle(&mut operands);
        // A shear keeps the volume and the ties, and takes the faces of boxes off the axes.
        for _ in 0..rng.u8(..3) {
            let (axis, other, factor) = (rng.usize(..3), rng.usize(1..3), pick(&mut rng, &[-1.0, 1.0]));
            let shear =
                |p: &[f64; 3]| from_fn(|i| p[i] + if i == axis { factor * p[(i + other) % 3] } else { 0.0 });
            operands = operands.map(|mesh| {
                Mesh::new(mesh.points().iter().map(shear).collect(), mesh.triangles().to_vec()).unwrap()
            });
        }
        has_volume(expected.volume(), false, operands, transcript)
    });
}

#[test]
fn an_erosion_keeps_the_tool_within_a_box_and_clear_of_its_holes() {
    holds("erosion", |mut rng, transcript| {
        let (holes, tool) = (parts(&mut rng, 2, 5), parts(&mut rng, 2, 2));
        let (low, high) = (f64::from(rng.i8(-3..=0)), f64::from(rng.i8(5..=8)));
        let solid = boolean(Difference, [vec![cube(low, high)], holes.clone()].concat(), &Options::default());
        let [least, most] = inspect(&joined(&tool)).bounds.unwrap();
        let within_box = Solid::new(&cuboid(least.map(|x| low - x), most.map(|x| high - x)));
        let expected =
            sums_of_parts(&holes, &tool, -1.0).iter().fold(within_box, |rest, hole| rest.difference(hole));
        has_volume(expected.volume(), true, [solid.unwrap().mesh, joined(&tool)], transcript)
    });
}

/// The result's faces lie at the distance, and points around the solid are on their right sides of it.
fn lies_at(result: &Mesh, solid: &Mesh, distance: f64, error: f64, rng: &mut Rng) -> Result<(), String> {
    let (faces, options) = (corners(solid), Options::default());
    let stride = 1 + result.triangles().len() * faces.len() / 100_000;
    for face in corners(result).into_iter().step_by(stride) {
        for point in [face[0], mix(face, [1.0 / 3.0; 3])] {
            compare("the distance", distance_to(&faces, point), distance.abs(), error)?;
        }
    }
    let near_a_face = |_| {
        let (middle, shift) = (mix(pick(rng, &faces), [1.0 / 3.0; 3]), direction(rng));
        from_fn(|axis| middle[axis] + 2.0 * distance * shift[axis])
    };
    let points: Vec<[f64; 3]> = (0..100).map(near_a_face).collect();
    let [before, after] =
        [solid, result].map(|mesh| query::contains(mesh, &points, Method::Ray, &options).unwrap().items);
    for ((&point, before), after) in points.iter().zip(before).zip(after) {
        let beyond =
            distance_to(&faces, point) * if before == Containment::Inside { -1.0 } else { 1.0 } - distance;
        if beyond.abs() > error && (beyond < 0.0) != (after == Containment::Inside) {
            return Err(format!("{point:?} is on the wrong side"));
        }
    }
    Ok(())
}

#[test]
fn an_offset_and_its_way_back_lie_within_their_reported_errors() {
    holds("offset", |mut rng, transcript| {
        let (storage, mut options) = (pick(&mut rng, &[Storage::F32, Storage::F64]), Options::default());
        options.precision = pick(&mut rng, &[Precision::F32, Precision::F64]);
        options.prefer_manifold = options.precision == Precision::F32;
        let turned = joined(&parts(&mut rng, 3, 5)).transformed(&rotation(&mut rng)).unwrap();
        let mut file = transcript.store(storage, &turned);
        let (length, share) =
            (pick(&mut rng, &[0.1, 0.5, 1.0, -0.1, -0.5]), pick(&mut rng, &[0.05, 0.05, 0.02]));
        for distance in [length, -length] {
            let (solid, error) = (
                boolean(Union, vec![file.mesh.clone()], &Options::default()).unwrap().mesh,
                share * f64::abs(length),
            );
            if solid.is_empty() {
                break;
            }
            let command = format!("offset --distance {distance} --error {error}");
            let work = |mut meshes: Vec<Mesh>| offset(meshes.remove(0), distance, Some(error), &options);
            let written = transcript.run_as(&command, &[file], &options, work)?;
            let bound = written.outcome.offset_error.unwrap();
            compare("the error", bound, 0.0, error)?;
            lies_at(&written.file.mesh, &solid, distance, bound + 1e-9, &mut rng)?;
            file = written.file;
        }
        Ok(())
    });
}
