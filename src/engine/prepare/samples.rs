//! Points that are spread evenly over some faces. They are the same on every run.

use crate::exact::vector::{Vector, lerp};
use crate::mesh::id::FaceId;
use crate::mesh::surface::Surface;

/// The steps of Roberts' R sequence in four dimensions. Their multiples fill the unit cube evenly.
const STEPS: [f64; 4] =
    [0.856_674_883_854_503, 0.733_891_856_627_126, 0.628_706_721_037_809, 0.538_597_257_223_61];

pub struct Sample {
    pub face: FaceId,
    pub point: Vector,
    /// Two more evenly spread numbers from 0 to 1, which are independent of the point.
    pub spare: [f64; 2],
}

/// Each sample stands for the same area. There must be some faces.
pub fn spread(surface: &Surface, faces: &[FaceId], count: usize) -> Vec<Sample> {
    let mut total = 0.0;
    let running_total = |&face: &FaceId| {
        total += surface.area_of(face);
        total
    };
    let ends: Vec<f64> = faces.iter().map(running_total).collect();
    let sample = |number: usize| {
        let position = (number as f64 + 0.5) / count as f64 * total;
        let face = faces[ends.partition_point(|&end| end < position)];
        let [u, v, spare @ ..] = STEPS.map(|step| (0.5 + step * number as f64).fract());
        let [a, b, c] = surface.corners(face);
        Sample { face, point: lerp(a, lerp(b, c, v), u.sqrt()), spare }
    };
    (0..count).map(sample).collect()
}
