//! Stage 1: rounds the operands to an integer grid.
//!
//! In: meshes with any finite coordinates. Out: surfaces whose coordinates are integers, held in `f64`, and
//! in which equal points are one vertex. Each coordinate goes to the nearest multiple of one common step.
//!
//! All later arithmetic is exact on this grid, until the result is rounded. Quantising does not keep a mesh
//! valid: a face may lose its area or come to cross another, which the next stage handles.

#[cfg(test)]
mod tests;

use rayon::prelude::*;

use super::error::Error;
use super::goal::Goal;
use super::options::{Grid, Options};
use crate::bvh::Bounds;
use crate::exact::vector::{Vector, greater, max_norm, sub};
use crate::exact::{GridStep, nearest_integer};
use crate::mesh::Mesh;
use crate::mesh::id::{FaceId, Id, SourceFace};
use crate::mesh::input_precision::{HALF_DIAGONAL, InputPrecision};
use crate::mesh::lattice::Radix;
use crate::mesh::limits::MAX_TRIANGLES;
use crate::mesh::surface::{BATCH, Surface, typed_triangles, volume};
use crate::mesh::weld::{first_of_equals, hash_point};
use crate::validate::inspect;

/// Operands of one operation.
const MAX_OPERANDS: usize = 1_000_000;

/// How far quantising can separate two coplanar faces, in steps. Each moves by at most √3/2 along its normal.
pub const GRID_ERROR: f64 = 2.0;

pub struct Quantised {
    pub step: GridStep,
    pub operands: Vec<QuantisedOperand>,
}

pub struct QuantisedOperand {
    pub surface: Surface,
    pub precision: InputPrecision,
    /// The relative change of the volume. It is measured only for a step that the user chose.
    pub volume_change: f64,
    /// No point has moved further than this, in model units.
    pub displacement: f64,
    /// Whether points that differed became one vertex.
    pub has_merged_points: bool,
}

/// An operand in model units, without its attributes and unused points.
struct Input {
    surface: Surface,
    precision: InputPrecision,
    radix: Radix,
    bounds: Bounds,
}

pub fn quantise(operands: Vec<Mesh>, goal: Goal, options: &Options) -> Result<Quantised, Error> {
    check_arguments(&operands, goal, options)?;
    let inputs = strip(operands);
    let may_thicken = options.repair || matches!(goal, Goal::Thickened(_));
    let step = choose_step(&inputs, options.grid, may_thicken)?;
    if let Some(operand) = inputs.iter().position(|input| !step.can_hold(input.bounds.max_norm())) {
        return Err(Error::GridTooFine {
            operand,
            reach: inputs[operand].bounds.max_norm(),
            step: step.size(),
        });
    }
    let round = |(operand, input)| {
        // A surface has no volume that the grid could change.
        let measures_volume = matches!(options.grid, Grid::Step(_)) && !goal.is_surface(operand);
        quantise_operand(operand, input, step, measures_volume)
    };
    // Collecting the results first gives the error of the first operand, at any number of threads.
    let results: Vec<_> = inputs.into_par_iter().enumerate().map(round).collect();
    Ok(Quantised { step, operands: results.into_iter().collect::<Result<_, _>>()? })
}

fn check_arguments(operands: &[Mesh], goal: Goal, options: &Options) -> Result<(), Error> {
    for (what, distance) in [("tolerance", options.tolerance), ("thickness", options.thickness)] {
        if let Some(value) = distance.filter(|distance| !(distance.is_finite() && *distance >= 0.0)) {
            return Err(Error::BadOption { what, value });
        }
    }
    if operands.len() > MAX_OPERANDS {
        return Err(Error::TooLarge { what: "operands", limit: MAX_OPERANDS });
    }
    if operands.iter().map(|mesh| mesh.triangles.len()).sum::<usize>() > MAX_TRIANGLES {
        return Err(Error::TooLarge { what: "triangles", limit: MAX_TRIANGLES });
    }
    let refusal = |(operand, mesh)| {
        let inspection = inspect(mesh);
        (!inspection.valid).then_some(Error::NotValid { operand, defects: inspection.defects })
    };
    let solids = operands.par_iter().enumerate().filter(|&(operand, _)| !goal.is_surface(operand));
    let refused = options.strict.then(|| solids.find_map_first(refusal));
    refused.flatten().map_or(Ok(()), Err)
}

fn strip(operands: Vec<Mesh>) -> Vec<Input> {
    let mut faces = 0..0;
    let number_faces = |Mesh { points, triangles, precision, .. }: Mesh| {
        faces = faces.end..faces.end + triangles.len();
        let sources = FaceId::range(faces.clone()).map(SourceFace::new).collect();
        (Surface { points, triangles: typed_triangles(triangles), sources }, precision)
    };
    let surfaces: Vec<_> = operands.into_iter().map(number_faces).collect();
    let measure = |(mut surface, precision): (Surface, Option<InputPrecision>)| {
        surface.compact();
        let precision = precision.unwrap_or_else(|| InputPrecision::of(&surface.points));
        let radix = precision.radix.unwrap_or_else(|| Radix::of(&surface.points));
        Input { bounds: Bounds::of(surface.points.iter().copied()), surface, precision, radix }
    };
    surfaces.into_par_iter().map(measure).collect()
}

fn choose_step(inputs: &[Input], grid: Grid, may_thicken: bool) -> Result<GridStep, Error> {
    let fitting = |decimal: bool| {
        let max_norm = inputs.iter().map(|input| input.bounds.max_norm()).fold(0.0, f64::max);
        let sizes = inputs
            .iter()
            .map(|input| input.bounds.size().min(input.precision.max_size))
            .filter(|&size| size > 0.0);
        GridStep::fitting(sizes.reduce(f64::min).unwrap_or(1.0), max_norm, decimal)
    };
    match grid {
        // A power of ten keeps decimal coordinates as they were written.
        Grid::Auto => Ok(fitting(inputs.iter().map(|input| input.radix).max() == Some(Radix::Decimal))),
        Grid::Exact => {
            // The back of a thickened sheet needs fine steps, however round the inputs' numbers are.
            let lossless = GridStep::lossless(inputs.iter().flat_map(|input| &input.surface.points));
            Ok(Some(fitting(false))
                .filter(|fine| may_thicken && fine.size() < lossless.size())
                .unwrap_or(lossless))
        }
        Grid::Step(size) => GridStep::of(size).ok_or(Error::BadOption { what: "grid step", value: size }),
    }
}

fn quantise_operand(
    operand: usize,
    input: Input,
    step: GridStep,
    measures_volume: bool,
) -> Result<QuantisedOperand, Error> {
    let Input { mut surface, precision, bounds, .. } = input;
    let volume_in_steps = || {
        let scaled: Vec<_> = surface.points.iter().map(|point| point.map(|x| step.to_steps(x))).collect();
        volume(&scaled, &surface.triangles)
    };
    let (before, mut volume_change) = (measures_volume.then(volume_in_steps), 0.0);
    // A hash of each point as it was given takes far less memory than a copy.
    let mut hashes = vec![0u32; surface.points.len()];
    let round_batch = |(points, hashes): (&mut [Vector], &mut [u32])| {
        points.iter_mut().zip(hashes).fold(0.0, |most, (point, hash)| {
            *hash = (hash_point(*point) >> 32) as u32;
            let [x, y, z] = point.map(|x| step.to_steps(x));
            *point = [nearest_integer(x), nearest_integer(y), nearest_integer(z)];
            greater(most, max_norm(sub(*point, [x, y, z])))
        })
    };
    let batches = surface.points.par_chunks_mut(4 * BATCH).zip(hashes.par_chunks_mut(4 * BATCH));
    let largest_change = batches.map(round_batch).reduce(|| 0.0, greater);
    if let Some(before) = before {
        let after = surface.volume();
        let had_extent = before != 0.0 || step.to_steps(bounds.size()) < 1.0;
        if after == 0.0 && !surface.triangles.is_empty() && had_extent {
            return Err(Error::Collapsed { operand, step: step.size() });
        }
        volume_change = if before == 0.0 { 0.0 } else { (after / before - 1.0).abs() };
    }
    // Welding comes after rounding, since exporters write 1e-17 for 0 and such a mesh is closed only on the
    // grid.
    let has_merged_points =
        surface.weld().into_iter().zip(&hashes).any(|(first, &hash)| hashes[first] != hash);
    debug_assert!(is_quantised(&surface));
    // Converting to the steps of a decimal grid takes up to two roundings, which the changes leave out.
    let conversion = if step.is_binary() { 0.0 } else { f64::EPSILON * bounds.max_norm() };
    let displacement = 2.0 * HALF_DIAGONAL * (step.to_units(largest_change) + conversion);
    Ok(QuantisedOperand { surface, precision, volume_change, displacement, has_merged_points })
}

/// Whether all coordinates are integers, and no two vertices in use are the same point.
pub fn is_quantised(surface: &Surface) -> bool {
    let firsts = first_of_equals(&surface.points);
    surface.points.as_flattened().iter().all(|x| x.fract() == 0.0)
        && surface.triangles.as_flattened().iter().all(|&corner| firsts[corner] == corner)
}
