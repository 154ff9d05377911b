//! One small case for each thing that a result is promised to be.

mod attributes;
mod contacts;
mod damage;
mod faithful;
mod grids;
mod offsets;
mod repair;
mod rounding;
mod surfaces;

use meshbool::{
    Format, Inspection, Mesh, Operation, Options, Outcome, Precision, Transform, boolean, inspect,
};

use crate::formats::{load, saved};
use crate::shapes::{corners, joined, soup};

type Point = [f64; 3];
type Triangle = [Point; 3];

fn options(choose: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    choose(&mut options);
    options
}

/// Options for a result that is to be written as STL.
fn single(choose: impl FnOnce(&mut Options)) -> Options {
    options(|options| {
        options.precision = Precision::F32;
        choose(options);
    })
}

fn through(format: Format, mesh: &Mesh) -> Mesh {
    load(saved(mesh, (format, false))).mesh
}

/// The parts in each of several frames, as STL files hold them.
fn turned_and_saved(parts: &[Mesh]) -> impl Iterator<Item = Vec<Mesh>> {
    (1..=12).map(f64::from).map(move |n| {
        let tilt = n % 4.0;
        let turn = Transform::rotate([17.0 * tilt, 31.0 * tilt, 43.0 * n]);
        let frame = turn.then(&Transform::translate([n, -0.3 * n, 0.0]));
        parts.iter().map(|part| through(Format::Stl, &part.clone().transformed(&frame).unwrap())).collect()
    })
}

/// The outcome, with its mesh written and read back, and the facts of that mesh, which must be valid.
#[track_caller]
fn solve(operation: Operation, operands: &[Mesh], options: &Options) -> (Outcome, Inspection) {
    let mut outcome = boolean(operation, operands.to_vec(), options).unwrap();
    let format = if options.precision == Precision::F32 { Format::Stl } else { Format::Obj };
    outcome.mesh = through(format, &outcome.mesh);
    let facts = inspect(&outcome.mesh);
    assert!(facts.valid, "{operation:?}: {}", facts.defects);
    (outcome, facts)
}

/// Whether `mesh` has this triangle, from whichever corner it starts.
fn has_face(mesh: &Mesh, [a, b, c]: Triangle) -> bool {
    corners(mesh).iter().any(|face| [[a, b, c], [b, c, a], [c, a, b]].contains(face))
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected.abs(), "{found} is not {expected}");
}
