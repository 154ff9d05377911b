//! The result is the solid that the inputs mean: wherever they stand, whatever file holds them, and however
//! they were cut up.
//!
//! A film or a crack adds no volume, so the area and the topology are compared too.

use std::collections::BTreeSet;

use fastrand::Rng;
use meshbool::Operation::{Difference, Intersection, Union, Xor};
use meshbool::{Format, Mesh, Operation, Options, Outcome, Precision, Transform, boolean, inspect};

use super::transcript::{File, Storage, Transcript, Written};
use super::{any_rotation, compare, direction, holds, passes, pick, rotation};
use crate::shapes::{corners, cube, cylinder, lattice_box, lattice_solid, sphere};

/// The lattice has this many cells along each axis.
const CELLS: u8 = 3;

/// A place in a projected map, in metres.
const MAP: [f64; 3] = [412_345.25, 5_412_345.25, 305.0];

/// A boolean of solids on the lattice, where most contacts are degenerate.
fn draw_job(rng: &mut Rng) -> (Operation, Vec<Mesh>) {
    let operation = pick(rng, &[Union, Union, Difference, Difference, Intersection, Xor]);
    let draw = pick(rng, &[lattice_box, lattice_box, lattice_solid]);
    (operation, (0..rng.u8(2..=4)).map(|_| draw(rng, CELLS)).collect())
}

fn placed(transcript: &mut Transcript, solids: &[Mesh], frame: &Transform, storage: Storage) -> Vec<File> {
    solids.iter().map(|solid| transcript.store(storage, &solid.clone().transformed(frame).unwrap())).collect()
}

/// The command line's defaults for a result that is stored as its inputs are.
fn options_for(storage: Storage) -> Options {
    let mut options = Options::default();
    if storage == Storage::F32 {
        (options.precision, options.prefer_manifold) = (Precision::F32, true);
    }
    options
}

/// Whether no parts touch, as a result in memory shows by repeating their common points. Where they do, rounding
/// decides whether they are joined.
fn is_manifold(mesh: &Mesh) -> bool {
    let distinct: BTreeSet<_> = mesh.points().iter().map(|point| point.map(f64::to_bits)).collect();
    distinct.len() == mesh.points().len()
}

/// `blur` is how far rounding may have moved the inputs.
fn same_solid(found: &Written, meant: &Mesh, blur: f64) -> Result<(), String> {
    let (facts, expected, moved) = (&found.facts, &inspect(meant), blur + found.outcome.grid);
    // A shift of a face moves its crossing with another further, by the cotangent of their angle.
    compare("the volume", facts.volume, expected.volume, 4.0 * (expected.area + 1.0) * moved)?;
    compare("the area", facts.area, expected.area, 40.0 * (expected.area + 10.0) * moved)?;
    let [found, topology] = [facts, expected].map(|facts| (facts.shells, facts.genus));
    if is_manifold(meant) && found != topology {
        return Err(format!("has the shells and genus {found:?}, not {topology:?}"));
    }
    Ok(())
}

fn moved(mut rng: Rng, transcript: &mut Transcript) -> Result<(), String> {
    let ((operation, solids), turn) = (draw_job(&mut rng), rotation(&mut rng));
    let expected = boolean(operation, solids.clone(), &Options::default()).unwrap().mesh;
    let storage = pick(&mut rng, &[Storage::F32, Storage::F64, Storage::Decimals(6)]);
    let distances: &[f64] = if storage == Storage::F32 { &[3.0, 30.0] } else { &[3.0, 1e3, 1e5] };
    let mut offsets = vec![[0.0; 3]];
    offsets.extend(distances.iter().map(|distance| direction(&mut rng).map(|x| x * distance)));
    offsets.extend((storage != Storage::F32).then_some(MAP));
    for offset in offsets {
        let inputs = placed(transcript, &solids, &turn.then(&Transform::translate(offset)), storage);
        let reach = offset.iter().fold(0.0, |most, x| x.abs().max(most)) + 2.0 * f64::from(CELLS);
        same_solid(
            &transcript.run(operation, &inputs, &options_for(storage))?,
            &expected,
            storage.ulp(reach),
        )?;
    }
    Ok(())
}

fn converted(mut rng: Rng, transcript: &mut Transcript) -> Result<(), String> {
    let (operation, solids) = draw_job(&mut rng);
    let frame = rotation(&mut rng).then(&Transform::translate(direction(&mut rng).map(|x| 3.0 * x)));
    let storage =
        pick(&mut rng, &[Storage::F32, Storage::F32, Storage::F64, Storage::SixDigits, Storage::Decimals(4)]);
    let (inputs, options) = (placed(transcript, &solids, &frame, storage), options_for(storage));
    let first = transcript.run(operation, &inputs, &options)?;
    let mut formats = vec![
        (Format::Obj, true),
        (Format::Ply, false),
        (Format::Ply, true),
        (Format::Off, true),
        (Format::ThreeMf, false),
    ];
    formats.extend([(Format::Stl, true), (Format::Glb, false)].iter().filter(|_| storage == Storage::F32));
    for _ in 0..3 {
        let mut convert = |input: &File| {
            let (format, ascii) = pick(&mut rng, &formats);
            transcript.store(Storage::As(format, ascii), &input.mesh)
        };
        let converted: Vec<File> = inputs.iter().map(&mut convert).collect();
        let again = transcript.run(operation, &converted, &options)?;
        same_solid(&again, &first.outcome.mesh, storage.ulp(9.0))?;
        let is_same = |(a, b): (&File, &File)| {
            a.mesh.points() == b.mesh.points() && a.mesh.triangles() == b.mesh.triangles()
        };
        if inputs.iter().zip(&converted).all(is_same)
            && corners(&again.file.mesh) != corners(&first.file.mesh)
        {
            return Err("the same numbers give other triangles".into());
        }
    }
    Ok(())
}

fn rejoined(mut rng: Rng, transcript: &mut Transcript) -> Result<(), String> {
    let storage = pick(&mut rng, &[Storage::F32, Storage::F64, Storage::Decimals(6)]);
    let options = options_for(storage);
    let [whole, tool] = [(); 2].map(|()| {
        let solid = match rng.u8(..5) {
            0 => sphere(1.3, rng.u32(3..=6)),
            1 => cylinder(1.1, rng.u32(5..=24)),
            _ => cube(-1.0, 1.0),
        };
        let turn = if rng.u8(..4) == 0 { rotation(&mut rng) } else { any_rotation(&mut rng) };
        let frame = turn.then(&Transform::translate(direction(&mut rng)));
        transcript.store(storage, &solid.transformed(&frame).unwrap())
    });
    let (expected, pair) =
        (transcript.run(Union, std::slice::from_ref(&whole), &options)?.outcome.mesh, [whole.clone(), tool]);
    let Written { file: rest, outcome: Outcome { grid, .. }, .. } =
        transcript.run(Difference, &pair, &options)?;
    let bite = transcript.run(Intersection, &pair, &options)?.file;
    for operation in [Union, Xor] {
        let joined = transcript.run(operation, &[rest.clone(), bite.clone()], &options)?;
        same_solid(&joined, &expected, storage.ulp(3.0) + grid)?;
    }
    match transcript.run(Difference, &[whole, rest, bite], &options)?.facts {
        left if left.triangles == 0 => Ok(()),
        left => Err(format!("a film of area {:e} is left", left.area)),
    }
}

#[test]
fn moving_all_inputs_changes_nothing() {
    holds("moving", moved);
}

#[test]
fn a_lossless_change_of_format_changes_nothing() {
    holds("formats", converted);
}

#[test]
fn pieces_join_up_again() {
    holds("pieces", rejoined);
}

#[test]
fn seeds_that_found_faults_pass() {
    assert!(
        [16, 270, 676, 723, 776, 1463, 3885, 4428, 13267, 14879, 22461, 43766]
            .into_iter()
            .all(|seed| passes("moving", moved, seed))
    );
    assert!([2145, 4718, 5811].into_iter().all(|seed| passes("pieces", rejoined, seed)));
}
