//! Union, intersection, difference and xor.

use crate::engine::error::Error;
use crate::engine::evaluate;
use crate::engine::options::{Operation, Options};
use crate::engine::outcome::Outcome;
use crate::engine::select::CsgTree;
use crate::mesh::Mesh;
use crate::mesh::precision::Precision;

/// The exact boolean of any number of solids, rounded once to a mesh that is valid as it stands.
///
/// A point is inside an operand where its winding number is positive. Attributes are carried over.
pub fn boolean(operation: Operation, operands: Vec<Mesh>, options: &Options) -> Result<Outcome, Error> {
    evaluate(&CsgTree::of(operation, operands.len()), operands, options)
}

/// The options for a result that is not written.
pub(super) fn intermediate(options: &Options) -> Options {
    let (manifold, prefer_manifold, exact_volume, keep_invalid) = Default::default();
    Options {
        precision: Precision::F64,
        manifold,
        prefer_manifold,
        exact_volume,
        keep_invalid,
        ..options.clone()
    }
}

/// The union of a mesh with itself. It keeps the precision of the mesh's numbers.
pub(super) fn united(mesh: Mesh, operand: usize, options: &Options) -> Result<Outcome, Error> {
    let (precision, options) = (mesh.input_precision(), Options { progress: None, ..options.clone() });
    let mut outcome =
        boolean(Operation::Union, vec![mesh], &options).map_err(|error| error.with_operand(|_| operand))?;
    outcome.warnings.iter_mut().for_each(|warning| warning.operand = Some(operand));
    outcome.mesh.precision = Some(precision);
    Ok(outcome)
}
