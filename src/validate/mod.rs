//! Answers whether a mesh is a solid, exactly and on the coordinates that it has.
//!
//! A mesh is a valid solid if it is closed, no face has zero area, no two faces cross, and the winding number
//! just in front of every face is 0. Two faces *cross* if they meet anywhere but in a shared corner or edge.
//!
//! The same tests serve `meshbool check` ([`inspect`]), the preparation of operands, and the verification of
//! a rounded result. [`Validator`] runs them on any mesh, in this order:
//!
//! 1. [`stars`] proves most vertices locally embedded. Faces that share such a vertex cannot cross.
//! 2. [`self_intersections`] finds the other pairs of nearby faces, and [`triangle_pair`] tests each.
//! 3. [`patches`] groups the faces that share their winding numbers, and [`winding`] casts one ray for each.
//!
//! Nothing here moves a point. Non-manifold edges and vertices are allowed in a valid solid.

mod bvh_surface;
mod inspect;
pub mod non_manifold;
pub mod orientation;
pub mod patches;
mod report;
pub mod self_intersections;
pub mod shells;
pub mod stars;
#[cfg(test)]
mod tests;
pub mod triangle_pair;
mod validator;
pub mod winding;

pub use bvh_surface::BvhSurface;
pub use inspect::{inspect, is_convex_edge};
pub use report::{Defects, Inspection, counted};
pub use validator::{RAY_SPREAD, Validator};
