//! The driver: a line for each stage.

use rayon::prelude::*;

use crate::assemble::{Policy, assemble};
use crate::classify::Rule;
use crate::exact::with_arithmetic;
use crate::flush::select_flush;
use crate::looks::Looks;
use crate::operands::{grain, into_solids, onto_grid};
use crate::outcome::Stopwatch;
use crate::round::round;
use crate::split::Scene;
use crate::{Error, Mesh, Operation, Options, Outcome, Stage};

/// The exact boolean of any number of solids, rounded once to a mesh that is valid as it stands.
///
/// A point is inside an operand where its winding number is positive. Attributes are carried over.
pub fn boolean(operation: Operation, operands: Vec<Mesh>, options: &Options) -> Result<Outcome, Error> {
    evaluate(&Rule::of(operation, operands.len()), operands, options)
}

pub(crate) fn evaluate(rule: &Rule, operands: Vec<Mesh>, options: &Options) -> Result<Outcome, Error> {
    let (outcome, tiers) = with_arithmetic(options.arithmetic, || run_stages(rule, operands, options));
    Ok(Outcome { tiers, ..outcome? })
}

fn run_stages(rule: &Rule, operands: Vec<Mesh>, options: &Options) -> Result<Outcome, Error> {
    let mut watch = Stopwatch { progress: options.progress.as_ref(), seconds: Vec::new() };
    let looks = Looks::of(&operands);
    let may_merge = |a, b| looks.as_ref().is_none_or(|looks| looks.may_merge(a, b));

    let (step, tolerance, operands) = watch.time(Stage::Grid, || onto_grid(operands, options))?;
    let (simplify, exact_volume, delicate) = (options.simplify, options.exact_volume, !step.is_binary());
    let suffices = |estimate: &_| options.precision.is_settled_by(estimate, step);
    let policy = Policy { simplify, exact_volume, delicate, suffices: &suffices, may_merge: &may_merge };
    let (mut solids, mut warnings) = watch.time(Stage::Solid, || into_solids(operands, step, options))?;
    let (selection, pushed) = watch.time(Stage::Split, || select_flush(&mut solids, rule, &tolerance));
    let mut assembly = watch.time(Stage::Assemble, || assemble(Scene(&solids), selection, &policy));
    let grain = grain(&solids, step, options);
    let size = step.to_units(solids.iter().map(|solid| solid.bounds.size()).fold(0.0, f64::max));
    solids.into_par_iter().for_each(drop);
    let exact_volume = assembly.exact_volume.take().map(|volume| (volume * step.exact_cube()).to_string());
    let mut rounded = watch.time(Stage::Round, || round(assembly, step, size, grain, &policy, options))?;

    warnings.extend(rounded.warnings);
    let attributes = looks.map(|looks| Box::new(looks.carry(&mut rounded.surface, step.size())));
    let (points, triangles) = (rounded.surface.points, rounded.surface.triangles);
    Ok(Outcome {
        mesh: Mesh { points, triangles, storage: options.precision.into(), attributes },
        grid: step.size(),
        max_displacement: rounded.displacement + step.to_units(pushed),
        warnings,
        seconds: watch.seconds,
        exact_volume,
        ..Outcome::default()
    })
}
