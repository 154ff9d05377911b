//! STL: loose triangles, which reading joins where their corners are equal.

pub(super) mod binary;
pub(super) mod text;
mod weld;

use crate::Mesh;

/// A triangle's unit normal and its corners, as STL holds them. The normal of a degenerate one is zero.
#[inline(always)]
fn facet(mesh: &Mesh, triangle: usize) -> [[f32; 3]; 4] {
    let [a, b, c] = mesh.triangles[triangle];
    let corner = |index: u32| {
        let [x, y, z] = mesh.points[index as usize];
        [x as f32, y as f32, z as f32]
    };
    let [a, b, c] = [corner(a), corner(b), corner(c)];
    let from_a = |p: [f32; 3], axis: usize| f64::from(p[axis]) - f64::from(a[axis]);
    let cross = |i, j| from_a(b, i) * from_a(c, j) - from_a(b, j) * from_a(c, i);
    let [x, y, z] = [cross(1, 2), cross(2, 0), cross(0, 1)];
    let length = (x * x + y * y + z * z).sqrt();
    let scale = if length > 0.0 { 1.0 / length } else { 0.0 };
    let unit = |x: f64| (x * scale) as f32 + 0.0;
    [[unit(x), unit(y), unit(z)], a, b, c]
}
