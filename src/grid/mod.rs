//! Rounds the operands to an integer grid. It is the only rounding before the result's own.

mod blur;
mod step;

pub use blur::Blur;
pub use step::{Step, nearest_integer};

use rayon::prelude::*;

use crate::mesh::Storage;
use crate::mesh::surface::{BATCH, Surface, volume};
use crate::spatial::Bounds;
use crate::{Error, Grid};

/// How far rounding to the grid can part two faces, and how far a moved face clears the other, in steps.
pub const GRID_BLUR: f64 = 2.0;

/// An operand whose coordinates are integers.
pub struct Quantised {
    /// Equal points are one vertex.
    pub surface: Surface,
    pub blur: Blur,
    /// By what share a grid that the user chose changed the volume.
    pub distortion: f64,
}

pub fn quantise(mut operands: Vec<(Surface, Storage)>, grid: Grid) -> Result<(Step, Vec<Quantised>), Error> {
    let bounds: Vec<Bounds> = (operands.par_iter_mut())
        .map(|(surface, _)| {
            surface.compact();
            Bounds::of(surface.points.iter().copied())
        })
        .collect();
    let reach = bounds.iter().map(Bounds::reach).fold(0.0, f64::max);
    let step = match grid {
        Grid::Auto => {
            let mut present = operands.iter().filter(|(surface, _)| !surface.triangles.is_empty());
            let decimal = present.all(|(_, storage)| storage.is_decimal());
            let smallest = bounds.iter().map(Bounds::size).filter(|&size| size > 0.0).reduce(f64::min);
            Step::fitting(smallest.unwrap_or(1.0), reach, decimal)
        }
        Grid::Exact => Step::lossless(operands.iter().flat_map(|(surface, _)| &surface.points)),
        Grid::Step(size) => Step::of(size).ok_or(Error::BadOption { what: "grid step", value: size })?,
    };
    if let Some(operand) = bounds.iter().position(|bounds| !step.reaches(bounds.reach())) {
        return Err(Error::GridTooFine { operand, reach: bounds[operand].reach(), step: step.size() });
    }
    let round = |(operand, ((mut surface, storage), bounds)): (usize, ((Surface, Storage), Bounds))| {
        let chosen = matches!(grid, Grid::Step(_));
        surface.points.par_iter_mut().with_min_len(4 * BATCH).for_each(|point| {
            *point = if chosen { point.map(|x| step.to_steps(x)) } else { step.snap(*point) };
        });
        let mut distortion = 0.0;
        if chosen {
            let before = volume(&surface.points, &surface.triangles);
            surface.points.iter_mut().for_each(|point| *point = point.map(nearest_integer));
            let after = volume(&surface.points, &surface.triangles);
            if after == 0.0
                && !surface.triangles.is_empty()
                && (before != 0.0 || step.to_steps(bounds.size()) < 1.0)
            {
                return Err(Error::Collapsed { operand, step: step.size() });
            }
            distortion = if before == 0.0 { 0.0 } else { (after / before - 1.0).abs() };
        }
        // Exporters write 1e-17 for 0, so some meshes are closed only now.
        surface.weld();
        Ok(Quantised { surface, blur: Blur::of(storage, bounds.reach()), distortion })
    };
    let quantised: Vec<_> = operands.into_par_iter().zip(bounds).enumerate().map(round).collect();
    Ok((step, quantised.into_iter().collect::<Result<_, _>>()?))
}
