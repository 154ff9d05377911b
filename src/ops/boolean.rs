//! Union, intersection, difference and xor.

use crate::engine::error::Error;
use crate::engine::evaluate;
use crate::engine::options::{Operation, Options};
use crate::engine::outcome::Outcome;
use crate::engine::select::CsgTree;
use crate::mesh::Mesh;

/// The exact boolean of any number of solids, rounded once to a mesh that is valid as it stands.
///
/// A point is inside an operand where its winding number is positive. Attributes are carried over.
pub fn boolean(operation: Operation, operands: Vec<Mesh>, options: &Options) -> Result<Outcome, Error> {
    evaluate(&CsgTree::of(operation, operands.len()), operands, options)
}
