//! Distances to a triangle, measured in its own frame. They stay accurate for a sliver, whose normal is not.

use crate::bvh::Bounds;
use crate::exact::vector::{
    Vector, add, cross, dot, frame, greater, in_frame, lerp, lesser, nearest_parameter, scale, sub,
    triangle_frame, unit,
};
use crate::mesh::surface::edges;

/// A triangle with a frame in which its longest edge runs from the origin along x, and z is its normal.
#[derive(Clone, Copy)]
pub struct FramedTriangle {
    pub corners: [Vector; 3],
    pub axes: [Vector; 3],
    /// The corners in the frame.
    flat: [Vector; 3],
}

impl FramedTriangle {
    pub fn new(corners: [Vector; 3]) -> Self {
        let (corners @ [a, b, c], axes @ [x, y, _]) =
            triangle_frame(corners).unwrap_or_else(|| (corners, frame([1.0, 0.0, 0.0], [0.0, 1.0, 0.0])));
        let apex = [dot(x, sub(c, a)), greater(dot(y, sub(c, a)), 0.0), 0.0];
        Self { corners, axes, flat: [[0.0; 3], [dot(x, sub(b, a)), 0.0, 0.0], apex] }
    }

    #[inline]
    fn local(&self, point: Vector) -> Vector {
        in_frame(&self.axes, sub(point, self.corners[0]))
    }

    /// The point of the triangle that is nearest to a point. Both are in the frame.
    #[inline]
    fn foot(&self, [x, y, _]: Vector) -> Vector {
        let ([a, b, c], point) = (self.flat, [x, y, 0.0]);
        // Both angles at the longest edge are acute, so that edge is the nearest to all that lies beyond it.
        if y <= 0.0 {
            return [greater(lesser(x, b[0]), 0.0), 0.0, 0.0];
        }
        let is_left = |from: Vector, to: Vector| cross(sub(to, from), sub(point, from))[2] > 0.0;
        if x > 0.0 && x < b[0] && is_left(b, c) && is_left(c, a) {
            return point;
        }
        let [p, q] = [a, b].map(|end| lerp(end, c, nearest_parameter(end, c, point)));
        let gap = |foot: Vector| dot(sub(foot, point), sub(foot, point));
        if gap(p) <= gap(q) { p } else { q }
    }

    #[inline]
    pub fn distance(&self, point: Vector) -> f64 {
        let local = self.local(point);
        let offset = sub(local, self.foot(local));
        dot(offset, offset).sqrt()
    }

    pub fn nearest_point(&self, point: Vector) -> Vector {
        let [x, y, _] = self.foot(self.local(point));
        let foot = add(self.corners[0], add(scale(self.axes[0], x), scale(self.axes[1], y)));
        // A coordinate that all corners share comes out exactly.
        Bounds::of_triangle(self.corners).nearest_point(foot)
    }

    /// How far a point is in front of the triangle's plane.
    pub fn height(&self, point: Vector) -> f64 {
        self.local(point)[2]
    }

    /// For each edge, a point on it and the unit vector in the triangle's plane that points away from the triangle.
    pub fn sides(&self) -> impl Iterator<Item = (Vector, Vector)> {
        edges(self.flat).into_iter().zip(self.corners).filter_map(|([from, to], start)| {
            let [x, y, _] = unit(sub(to, from))?;
            Some((start, sub(scale(self.axes[0], y), scale(self.axes[1], x))))
        })
    }
}

/// A point of each triangle, such that no two are nearer. One of the two is a corner, or both lie on edges, or an edge
/// passes through the other triangle.
pub fn nearest_points(triangles: [[Vector; 3]; 2]) -> [Vector; 2] {
    let (mut nearest, mut least) = ([triangles[0][0], triangles[1][0]], f64::INFINITY);
    let mut offer = |pair: [Vector; 2]| {
        let gap = sub(pair[0], pair[1]);
        if dot(gap, gap) < least {
            (nearest, least) = (pair, dot(gap, gap));
        }
    };
    for side in [0, 1] {
        let other = FramedTriangle::new(triangles[1 - side]);
        for [from, to] in edges(triangles[side]) {
            let [here, there] = [from, to].map(|end| other.height(end));
            let crossing = ((here < 0.0) != (there < 0.0)).then(|| lerp(from, to, here / (here - there)));
            for point in [from].into_iter().chain(crossing) {
                let foot = other.nearest_point(point);
                offer(if side == 0 { [point, foot] } else { [foot, point] });
            }
        }
    }
    for [from, to] in edges(triangles[0]) {
        for [start, end] in edges(triangles[1]) {
            // The lines are closest where the first meets the plane of the second and their common normal.
            let Some(common) = unit(cross(sub(to, from), sub(end, start))) else { continue };
            let across = cross(common, sub(end, start));
            let share = dot(across, sub(start, from)) / dot(across, sub(to, from));
            if (0.0..=1.0).contains(&share) {
                let point = lerp(from, to, share);
                offer([point, lerp(start, end, nearest_parameter(start, end, point))]);
            }
        }
    }
    nearest
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::vector::{distance, distance_to_triangle};

    #[test]
    fn distances_are_those_of_barycentric_coordinates() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            // Small whole numbers give many triangles with no area.
            let [a, b, c, point] = [0; 4].map(|_| [0; 3].map(|_| f64::from(random.i32(-2..3))));
            let (triangle, expected) =
                (FramedTriangle::new([a, b, c]), distance_to_triangle([a, b, c], point));
            assert!((triangle.distance(point) - expected).abs() < 1e-14, "{a:?} {b:?} {c:?} {point:?}");
            assert!((distance(triangle.nearest_point(point), point) - expected).abs() < 1e-14);
        }
    }

    #[test]
    fn a_point_within_a_needle_is_on_it() {
        let (a, b) = ([0.1, 0.2, 0.3], [0.9, -0.7, 0.6]);
        let c = add(lerp(a, b, 0.9), [1e-8, 2e-8, -1e-8]);
        assert!(FramedTriangle::new([a, b, c]).distance(lerp(lerp(a, b, 0.6), c, 0.5)) < 1e-15);
    }
}
