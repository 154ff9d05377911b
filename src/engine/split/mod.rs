//! Stage 3a, split: cuts a face into convex pieces along its intersections with another operand.
//!
//! In: a convex [`Piece`] of a face, at first the whole triangle, and one operand. Out: convex pieces whose
//! interiors that operand's surface does not pass through.
//!
//! - [`find_segments`] intersects the piece with the operand's nearby faces, which gives [`segment`]s.
//! - [`partition`] cuts the piece along those, as a binary space partition (BSP) in the face's plane. This is
//!   the split of Kluczek's boolean, done face by face as in EMBER (Trettner, Nehring-Wirxel and Kobbelt,
//!   2022).
//! - [`ChainClipper`] replaces that for a piece's last operand, which in general position needs no cuts. With
//!   two operands, this is the usual path.
//! - [`OutlineBuilder`] joins the edges of the kept pieces into the outline of the face.
//!
//! No coordinate is ever rounded: a new point is [`implicit`], given by the input faces that meet there.
//!
//! Coplanar faces of different operands do not cut each other. The faces that leave their common plane draw
//! the border of the overlap. So outlines may have T-junctions with each other, and one point may have
//! several implicit forms. The assemble stage resolves both.

mod arrangement;
mod bsp;
mod chains;
mod finder;
mod implicit;
mod operands;
mod outline;
mod piece;
mod segment;
#[cfg(test)]
mod tests;

pub use arrangement::{FaceArrangement, Line, LineId};
pub use bsp::{BspLeaf, Halves, bisect, cut_once, partition};
pub use chains::ChainClipper;
pub use finder::{FoundSegments, Search, find_segments};
pub use implicit::{FilteredPoint, ImplicitPlane, OperandFace, OperandVertex};
pub use operands::Operands;
pub use outline::{DirectedEdge, Facing, OutlineBuilder, Outlines, PointCache};
pub use piece::Piece;
pub use segment::Segment;
