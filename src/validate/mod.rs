//! Answers whether a mesh is a solid, by exact predicates on the coordinates that it has.
//!
//! In: any mesh. Out: its faulty faces, or an [`Inspection`]. A mesh is a valid solid if it is closed, no
//! face has zero area, no two faces cross, and the winding number just in front of every face is 0. Two faces
//! *cross* if they meet anywhere but in a shared corner or edge. Non-manifold edges and vertices are allowed.
//!
//! The same tests serve `meshbool check`, the preparation of operands, and the verification of a rounded
//! result. [`Validator`] runs them in this order:
//!
//! - [`stars`] proves most vertices locally embedded. Faces that share such a vertex cannot cross.
//! - [`self_intersections`] passes over the places where the surface is a height field, and finds the other pairs of nearby
//!   faces. [`separation`] proves most of them apart, and [`triangle_pair`] tests the rest.
//! - [`patches`] groups the faces that share their winding numbers, and [`winding`] casts one ray for each.
//!
//! If the coordinates span more than 330 bits, the rays see them without their lowest bits. Which faces of an
//! open mesh count as flipped is a heuristic, in [`orientation`].

mod bvh_surface;
mod inspect;
pub mod non_manifold;
pub mod orientation;
pub mod patches;
mod report;
#[cfg(test)]
mod search_tests;
pub mod self_intersections;
mod separation;
pub mod shells;
pub mod solid_angle;
pub mod stars;
#[cfg(test)]
mod tests;
pub mod triangle_pair;
mod validator;
pub mod winding;

pub use bvh_surface::{BvhSurface, UnsortedBvh};
pub use inspect::{inspect, is_convex_edge};
pub use report::{Defects, Inspection, counted};
pub use validator::{RAY_SPREAD, Validator};
