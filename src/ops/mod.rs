//! The operations that users call, a file or a folder for each. They take and return
//! [`Mesh`](crate::mesh::Mesh)es, and are built from the engine's stages and the exact predicates.
//!
//! [`locator`], [`polygon`], [`proximity`], [`typed_plane`] and [`fraction`] are helpers that several of them share.

pub mod boolean;
pub mod clash;
pub mod clip;
pub mod compare;
pub mod contains;
pub mod cut;
pub mod decompose;
pub mod distance;
pub mod error;
mod fraction;
pub mod hull;
pub mod locator;
pub mod minkowski;
pub mod parts;
mod place;
mod polygon;
mod proximity;
pub mod section;
pub mod surfaces;
mod typed_plane;

use crate::engine::outcome::Warning;

/// What a query found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answers<T> {
    /// The findings, in the order that the query states.
    pub items: Vec<T>,
    /// What was fixed in the input, and anything else that may surprise.
    pub warnings: Vec<Warning>,
}
