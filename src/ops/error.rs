//! Why a query gives no answer.

use crate::engine::error::Error;

/// Why a query gives no answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum QueryError {
    /// An input is no solid, or a stage of the boolean failed.
    #[error(transparent)]
    Engine(#[from] Error),
    /// A point, a segment, a curve or a patch cannot be used. `index` counts from 0, and the message from 1.
    #[error("{kind} {} {cause}", index + 1)]
    #[non_exhaustive]
    BadItem { kind: &'static str, index: usize, cause: &'static str },
    /// The coefficients are not finite, or the first three are all 0.
    #[error("a plane needs finite coefficients, and one of A, B and C that is not 0")]
    BadPlane,
    /// The points lie in one plane.
    #[error("the hull has no volume: the points lie in one plane")]
    Flat,
    /// The points lie in one plane once they are rounded to `f32`.
    #[error("the hull is too thin for 32-bit floats")]
    FlatInF32,
    /// A body that is not convex has faces in more planes than the limit.
    #[error("is too curved to decompose: its faces lie in more than {limit} planes")]
    #[non_exhaustive]
    TooManyPlanes { limit: usize },
    /// The solid would have more layers than the limit. With layers of the height `least` it would not.
    #[error("would have more than {limit} layers")]
    #[non_exhaustive]
    TooManyLayers { limit: usize, least: f64 },
}

/// Refuses the first of the `items` for which `fault` gives a cause.
pub(super) fn check_items<T>(
    kind: &'static str,
    items: &[T],
    fault: impl Fn(&T) -> Option<&'static str>,
) -> Result<(), QueryError> {
    let refusal = |(index, item)| fault(item).map(|cause| QueryError::BadItem { kind, index, cause });
    items.iter().enumerate().find_map(refusal).map_or(Ok(()), Err)
}

pub(super) fn not_finite(numbers: &[f64]) -> Option<&'static str> {
    numbers.iter().any(|x| !x.is_finite()).then_some("is not finite")
}
