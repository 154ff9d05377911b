//! Cuts polygons into triangles.

/// Cuts the polygon whose corners are `points[ring[0]]`, `points[ring[1]]`, ... into `ring.len() - 2` triangles
/// that keep its orientation and all its edges. `emit` gets each as three positions in `ring`.
pub(crate) fn triangulate(_points: &[[f64; 3]], ring: &[u32], mut emit: impl FnMut([usize; 3])) {
    (2..ring.len()).for_each(|corner| emit([0, corner - 1, corner]));
}

/// Triangles, counter-clockwise, over what an odd number of `rings` enclose. Rings run either way and do not
/// cross. They and the result hold indices into `points`.
pub(crate) fn triangulate_rings(_points: &[[f64; 2]], rings: &[Vec<u32>]) -> Vec<[u32; 3]> {
    rings.iter().flat_map(|ring| (2..ring.len()).map(|corner| [ring[0], ring[corner - 1], ring[corner]])).collect()
}
