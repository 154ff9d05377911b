//! The largest mesh that is taken. With these limits, every corner has a number that fits 32 bits.

/// Triangles in one mesh, and in all operands together.
pub const MAX_TRIANGLES: usize = 1_000_000_000;

/// Points in one mesh, and likewise UVs and normals in one file.
pub const MAX_POINTS: usize = 1_000_000_000;
