//! Questions about solids, and shapes made from them, answered by the stages of the boolean.

pub(crate) mod hull;
