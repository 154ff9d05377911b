//! The largest files that are read. Each limit lies well above real files, and stops a damaged or hostile
//! one.

pub use crate::mesh::limits::{MAX_POINTS, MAX_TRIANGLES};

/// Bytes that one compressed file may unpack to, and that one pipe may deliver.
pub const MAX_UNPACKED_BYTES: u64 = 8 << 30;

/// Corners of one polygon.
pub const MAX_POLYGON_CORNERS: usize = 1_000_000;

/// How many times its own size a gzip, 3MF or compressed glTF file may unpack to.
pub const MAX_COMPRESSION_RATIO: u64 = 250;

/// The bytes that a file of `compressed` bytes may unpack to. The ratio does not apply to small files.
pub fn max_unpacked(compressed: usize) -> u64 {
    (compressed as u64).saturating_mul(MAX_COMPRESSION_RATIO).max(128 << 20)
}

/// Nested layers of gzip and of UTF-16 or UTF-32 around one mesh.
pub const MAX_ENCODING_LAYERS: usize = 4;

/// Bytes in one MTL file.
pub const MAX_MTL_BYTES: u64 = 64 << 20;

/// Instances in a 3MF or glTF file, counting the assemblies above them.
pub const MAX_INSTANCES: usize = 1_000_000;

/// Sets of UVs on one glTF primitive. Later ones are left out, with a warning.
pub const MAX_UV_SETS: usize = 8;

/// The corners in one drawing or one text, once its curves are divided.
pub const MAX_FIGURE_POINTS: usize = 10_000_000;

/// The samples of a height map. Each gives four triangles.
pub const MAX_HEIGHTS: usize = 2048 * 2048;
