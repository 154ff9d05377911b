//! Distances in floats, for measuring how far an edit moves the surface.

use crate::exact::vector::{
    Vector, barycentric, cross, distance_to_segment, dot, greater, length, max_norm, normal, sub, unit,
};

/// The distance between two points, computed without overflow or underflow.
pub fn distance(a: Vector, b: Vector) -> f64 {
    let (step, size) = (sub(a, b), max_norm(sub(a, b)));
    if size > 0.0 { size * length(step.map(|x| x / size)) } else { 0.0 }
}

/// The least width of a tetrahedron. It is reached along a face's normal, or along the common normal of two
/// opposite edges.
pub fn tetrahedron_width([a, b, c, d]: [Vector; 4]) -> f64 {
    let (ab, ac, ad) = (sub(b, a), sub(c, a), sub(d, a));
    let volume = dot(cross(ab, ac), ad).abs();
    if volume == 0.0 {
        return 0.0;
    }
    let (bc, bd, cd) = (sub(c, b), sub(d, b), sub(d, c));
    let mut widest = 0.0;
    for (u, v) in [(ab, ac), (ab, ad), (ac, ad), (bc, bd), (ab, cd), (ac, bd), (ad, bc)] {
        widest = greater(widest, dot(cross(u, v), cross(u, v)));
    }
    if widest.is_normal() { volume / widest.sqrt() } else { f64::INFINITY }
}

pub fn distance_to_triangle(corners @ [a, b, c]: [Vector; 3], point: Vector) -> f64 {
    let to_edges = [(a, b), (b, c), (c, a)].map(|(from, to)| distance_to_segment(from, to, point));
    let above = barycentric(corners, point).iter().all(|&weight| weight > 0.0);
    let to_plane = unit(normal(corners)).filter(|_| above).map(|up| dot(up, sub(point, a)).abs());
    to_edges.into_iter().chain(to_plane).fold(f64::INFINITY, f64::min)
}
