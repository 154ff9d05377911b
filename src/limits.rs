//! The largest input that is taken. Each limit lies well above what people bring.

/// Triangles in one mesh, and in all operands together. Corners can then be numbered in a `u32`.
pub(crate) const MAX_TRIANGLES: usize = 1_000_000_000;

/// Operands of one operation.
pub(crate) const MAX_OPERANDS: usize = 1_000_000;

/// Points in one mesh, and likewise UVs and normals in one file.
pub(crate) const MAX_POINTS: usize = 1_000_000_000;

/// Bytes that one compressed file may unpack to, and that one pipe may deliver.
pub(crate) const MAX_UNPACKED_BYTES: u64 = 8 << 30;

/// Corners of one polygon.
pub(crate) const MAX_POLYGON_CORNERS: usize = 1_000_000;

/// How many times its own size a gzip or 3MF file may unpack to.
pub(crate) const MAX_PACKING_RATIO: u64 = 250;

/// The bytes that `packed` ones may unpack to. Small files may pack as well as they like.
pub(crate) fn most_unpacked(packed: usize) -> u64 {
    (packed as u64).saturating_mul(MAX_PACKING_RATIO).max(128 << 20)
}

/// Layers of gzip and of wide text encodings round one mesh.
pub(crate) const MAX_WRAPPINGS: usize = 4;

/// Bytes in one MTL file.
pub(crate) const MAX_MTL_BYTES: u64 = 64 << 20;

/// Places at which a 3MF or glTF file may set its objects, the assemblies above them included.
pub(crate) const MAX_INSTANCES: usize = 1_000_000;
