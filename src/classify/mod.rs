//! Decides, from what is inside which operand, whether a piece of a face belongs to the result.

mod rule;
mod selector;

pub use rule::{Gate, Rule};
pub use selector::{Selector, Sides};
