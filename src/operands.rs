//! Takes the caller's meshes through the first two stages, as the options ask.

use rayon::prelude::*;

use crate::flush::Tolerance;
use crate::grid::{Quantised, Step, quantise};
use crate::limits::{MAX_OPERANDS, MAX_TRIANGLES};
use crate::mesh::surface::Surface;
use crate::round::Grain;
use crate::solid::{Mending, Solid};
use crate::{Error, Grid, Mesh, Options, Warning, inspect};

/// A grid that changes an operand's volume by more than this share is warned of.
const NOTABLE_DISTORTION: f64 = 0.05;

/// Input faces are numbered on from one operand to the next.
pub fn onto_grid(operands: Vec<Mesh>, options: &Options) -> Result<(Step, Tolerance, Vec<Quantised>), Error> {
    admit(&operands, options)?;
    let mut faces = 0;
    let bare = |Mesh { points, triangles, storage, .. }: Mesh| {
        let sources = (faces..faces + triangles.len() as u32).collect();
        faces += triangles.len() as u32;
        (Surface { points, triangles, sources }, storage)
    };
    let (step, operands) = quantise(operands.into_iter().map(bare).collect(), options.grid)?;
    let tolerance = match options.tolerance {
        Some(distance) => Tolerance::Given(step.to_steps(distance)),
        None if options.grid == Grid::Exact => Tolerance::Given(0.0),
        None => Tolerance::stored(
            operands.iter().map(|operand| operand.blur).collect(),
            options.grid == Grid::Auto,
        ),
    };
    Ok((step, tolerance, operands))
}

fn admit(operands: &[Mesh], options: &Options) -> Result<(), Error> {
    if let Some(value) = options.tolerance.filter(|distance| !(distance.is_finite() && *distance >= 0.0)) {
        return Err(Error::BadOption { what: "tolerance", value });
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
    let refused = options.strict.then(|| operands.par_iter().enumerate().find_map_first(refusal));
    refused.flatten().map_or(Ok(()), Err)
}

/// Of several errors, that of the first operand is given.
pub fn into_solids(
    operands: Vec<Quantised>,
    step: Step,
    options: &Options,
) -> Result<(Vec<Solid>, Vec<Warning>), Error> {
    let mend = |(operand, quantised): (usize, Quantised)| {
        let mut mending = Mending { operand, step, repair: options.repair, notes: Vec::new() };
        if quantised.distortion > NOTABLE_DISTORTION {
            let (size, percent) = (step.size(), 100.0 * quantised.distortion);
            mending.notes.push(format!(
                "a grid of step {size} is too coarse: parts collapse, and the volume changes by {percent:.0}%"
            ));
        }
        Ok((Solid::mended(quantised.surface, &mut mending)?, mending.notes))
    };
    let mended: Vec<Result<_, Error>> = operands.into_par_iter().enumerate().map(mend).collect();
    let (mut solids, mut warnings) = (Vec::with_capacity(mended.len()), Vec::new());
    for (operand, result) in mended.into_iter().enumerate() {
        let (solid, notes) = result?;
        solids.push(solid);
        warnings.extend(notes.into_iter().map(|message| Warning { operand: Some(operand), message }));
    }
    Ok((solids, warnings))
}

/// `None` where the options ask for every last bit of shape.
pub fn grain(solids: &[Solid], step: Step, options: &Options) -> Option<Grain> {
    let reach =
        solids.iter().map(|solid| solid.bounds.reach()).filter(|&reach| reach > 0.0).reduce(f64::min)?;
    let least = if options.grid == Grid::Auto { step.size() } else { 0.0 };
    let exacting = options.tolerance.map_or(options.grid == Grid::Exact, |distance| distance == 0.0);
    (!exacting).then_some(Grain { least, reach: step.to_units(reach) })
}
