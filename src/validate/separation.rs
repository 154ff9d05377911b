//! A filter that proves eight pairs of faces apart at a time, by the separating axis test in `f32`.

use crate::bvh::{LANES, Lanes, Row};
use crate::exact::power_of_two;
use crate::exact::vector::{Vector, max_norm, sub};
use crate::mesh::surface::Triangle;

/// The mask of the pairs that are disjoint, and would still be if each coordinate were rounded once more in `f64`. `scale` should
/// bring their sizes near 1.
///
/// The axes are each face's normal, and the normals of its edges within its plane. Any direction is valid, so only the dot products
/// need a bound on their error.
#[inline(always)]
pub fn separated<L: Lanes>(
    lanes: L,
    points: &[Vector],
    triangles: &[Triangle],
    pairs: &[[u32; 2]],
    scale: f64,
) -> u8 {
    // The corners are taken relative to the first. Unused lanes hold NaN, and so are not separated.
    let (mut rows, mut norms): ([[Row; 3]; 5], Row) = ([[[0.0; LANES]; 3]; 5], [f32::NAN; LANES]);
    for (lane, &[ours, theirs]) in (0..LANES).zip(pairs) {
        let ([a, b, c], [p, q, r]) = (triangles[ours as usize], triangles[theirs as usize]);
        let origin = points[a];
        for (rows, corner) in rows.iter_mut().zip([b, c, p, q, r]) {
            let [x, y, z] = sub(points[corner], origin);
            [rows[0][lane], rows[1][lane], rows[2][lane]] =
                [(x * scale) as f32, (y * scale) as f32, (z * scale) as f32];
        }
        norms[lane] = (max_norm(origin) * scale) as f32;
    }
    let ours = [lanes.splat3(&[0.0; 3]), lanes.load3(&rows[0]), lanes.load3(&rows[1])];
    let theirs = [lanes.load3(&rows[2]), lanes.load3(&rows[3]), lanes.load3(&rows[4])];
    let mut size = lanes.splat(power_of_two(-80) as f32);
    for row in &rows {
        size = lanes.max(size, lanes.max_norm(lanes.load3(row)));
    }
    // Relative to an axis' largest coordinate, a dot product is off by 3·4 roundings of the size. So a gap is off by 30, where this
    // allows 64. The second term is 128 roundings in `f64`.
    let far = lanes.mul(lanes.splat(power_of_two(-46) as f32), lanes.load(&norms));
    let error = lanes.add(lanes.mul(lanes.splat(power_of_two(-18) as f32), size), far);
    // Within this size no product overflows.
    let (used, mut separated) =
        (lanes.all_at_most([[error, error], [size, lanes.splat(power_of_two(40) as f32)]]), 0);
    for [a, b, c] in [ours, theirs] {
        let edges = [lanes.sub3(b, a), lanes.sub3(c, b), lanes.sub3(a, c)];
        let up = lanes.shortened(lanes.cross(edges[0], edges[1]));
        for axis in [up, lanes.cross(up, edges[0]), lanes.cross(up, edges[1]), lanes.cross(up, edges[2])] {
            let ([our_low, our_high], [their_low, their_high]) =
                (lanes.range_along(axis, ours), lanes.range_along(axis, theirs));
            let gap = lanes.max(lanes.sub(their_low, our_high), lanes.sub(our_low, their_high));
            // The constant covers products that underflow.
            separated |= lanes
                .all_at_most([[lanes.add(lanes.mul(error, lanes.max_norm(axis)), lanes.splat(1e-35)), gap]]);
        }
        if separated & used == used {
            break;
        }
    }
    separated & used
}
