//! Intersection tests on two triangles, or on a segment and a triangle. They are exact for all finite
//! coordinates.

use crate::exact::vector::{self, Vector, dot, greater, lesser, major_axis, max_norm, normal, project, sub};
use crate::exact::{AxisProjection, Orient2dFilter, Orient3dPlane, Sign, orient2d, orient3d, power_of_two};
use crate::mesh::id::VertexId;
use crate::mesh::surface::{Triangle, corners_of, starting_at};

type Point2 = [f64; 2];

#[inline(always)]
fn has([a, b, c]: Triangle, vertex: VertexId) -> bool {
    (a == vertex) | (b == vertex) | (c == vertex)
}

#[inline(always)]
pub fn shares_vertex(triangle: Triangle, [a, b, c]: Triangle) -> bool {
    has(triangle, a) | has(triangle, b) | has(triangle, c)
}

/// Whether two faces with area cross, which is to meet anywhere but in a corner or an edge that they share.
/// Touching and overlapping in a plane count.
#[inline]
pub fn faces_cross(points: &[Vector], a: Triangle, b: Triangle) -> bool {
    !are_well_separated(points, a, b) && faces_cross_exactly(points, a, b)
}

/// A floating-point filter: whether two faces are disjoint, and would still be if each coordinate were
/// rounded once more in `f64`.
#[inline]
pub fn are_well_separated(points: &[Vector], a: Triangle, b: Triangle) -> bool {
    !shares_vertex(a, b) && triangles_are_well_separated(&corners_of(points, a), &corners_of(points, b))
}

fn triangles_are_well_separated(a: &[Vector; 3], b: &[Vector; 3]) -> bool {
    let from_first = |corner: Vector| sub(corner, a[0]);
    let (ours, theirs) = (
        [[0.0; 3], from_first(a[1]), from_first(a[2])],
        [from_first(b[0]), from_first(b[1]), from_first(b[2])],
    );
    let size = [ours[2], theirs[0], theirs[1], theirs[2]]
        .iter()
        .fold(max_norm(ours[1]), |size, &at| greater(size, max_norm(at)));
    // The error of one difference: 16 roundings of the largest coordinate. The two subtractions and the
    // further rounding of each coordinate need 6, and the rest covers the roundings in the products.
    let difference_error = power_of_two(-49) * (size + max_norm(a[0]));
    // Differences reach 2·size. An area has 2 terms of 2 factors, so it is off by 2·2·(2·size) of these
    // errors. A volume has 6 terms of 3 factors, so it is off by 6·3·(2·size)² of them.
    let area_error = 8.0 * difference_error * (size + difference_error) + power_of_two(-1000);
    let volume_error = 72.0 * difference_error * (size + difference_error) * (size + difference_error)
        + power_of_two(-1000) * (1.0 + size);
    let our_normal = vector::cross(ours[1], ours[2]);
    // Neighbours on a smooth surface are almost coplanar. Neither one's plane separates them, but a
    // projection does.
    let separated_in_projection = || {
        let seen = |[u, v]: [usize; 2]| {
            let seen = |t: &[Vector; 3]| [[t[0][u], t[0][v]], [t[1][u], t[1][v]], [t[2][u], t[2][v]]];
            (seen(&ours), seen(&theirs))
        };
        let (ours, theirs) = match major_axis(our_normal) {
            0 => seen([1, 2]),
            1 => seen([2, 0]),
            _ => seen([0, 1]),
        };
        has_separating_edge(&ours, &theirs, area_error) || has_separating_edge(&theirs, &ours, area_error)
    };
    size < power_of_two(330)
        && (separated_in_projection()
            || is_clear_of_plane(our_normal, ours[0], &theirs, volume_error)
            || is_clear_of_plane(normal(theirs), theirs[0], &ours, volume_error))
}

/// Whether the other triangle lies beyond one edge of the first, by more than the `error` of an area.
#[inline(always)]
fn has_separating_edge(&[p, q, r]: &[Point2; 3], other: &[Point2; 3], error: f64) -> bool {
    let turn = Orient2dFilter::area([p, q, r]);
    let way = 1f64.copysign(turn);
    let has_beyond = |from: Point2, to: Point2| {
        let (x, y) = (way * (to[0] - from[0]), way * (to[1] - from[1]));
        let inside = |at: Point2| x * (at[1] - from[1]) - y * (at[0] - from[0]);
        greater(greater(inside(other[0]), inside(other[1])), inside(other[2])) < -error
    };
    (turn.abs() > error) & (has_beyond(p, q) | has_beyond(q, r) | has_beyond(r, p))
}

#[inline(always)]
fn is_clear_of_plane(our_normal: Vector, anchor: Vector, corners: &[Vector; 3], error: f64) -> bool {
    let height = |corner: Vector| dot(our_normal, sub(corner, anchor));
    let (x, y, z) = (height(corners[0]), height(corners[1]), height(corners[2]));
    lesser(lesser(x, y), z) > error || greater(greater(x, y), z) < -error
}

/// As [`faces_cross`], without the filter.
pub fn faces_cross_exactly(points: &[Vector], a: Triangle, b: Triangle) -> bool {
    let shared = [has(b, a[0]), has(b, a[1]), has(b, a[2])];
    match u8::from(shared[0]) + u8::from(shared[1]) + u8::from(shared[2]) {
        0 => intersect(corners_of(points, a), corners_of(points, b)),
        1 => {
            let corner = a[shared.iter().position(|&shared| shared).unwrap_or(0)];
            intersect_beyond_corner(
                corners_of(points, starting_at(a, corner)),
                corners_of(points, starting_at(b, corner)),
            )
        }
        2 => {
            let apex = a[shared.iter().position(|&shared| !shared).unwrap_or(0)];
            let [apex, p, q] = corners_of(points, starting_at(a, apex));
            let other = points[b.into_iter().find(|corner| !a.contains(corner)).unwrap_or(b[0])];
            let AxisProjection { axis, orientation: turn } = AxisProjection::of([p, q, apex]);
            orient2d(project(p, axis), project(q, axis), project(other, axis)) == turn
                && orient3d(p, q, apex, other) == Sign::Zero
        }
        _ => true,
    }
}

/// Whether two triangles with area and the same first corner have more than that in common.
fn intersect_beyond_corner(a: [Vector; 3], b: [Vector; 3]) -> bool {
    // Whether a point of a triangle's plane is within its angle at the first corner.
    let is_within_angle = |corners: [Vector; 3], point: Vector| {
        let AxisProjection { axis, orientation: turn } = AxisProjection::of(corners);
        let [apex, first, second, point] =
            [corners[0], corners[1], corners[2], point].map(|at| project(at, axis));
        orient2d(apex, first, point) != -turn && orient2d(apex, second, point) != turn
    };
    let plane = Orient3dPlane::of(&a);
    match [plane.side(b[1]), plane.side(b[2])] {
        [Sign::Zero, Sign::Zero] => {
            is_within_angle(a, b[1]) || is_within_angle(a, b[2]) || is_within_angle(b, a[1])
        }
        [Sign::Zero, _] => is_within_angle(a, b[1]),
        [_, Sign::Zero] => is_within_angle(a, b[2]),
        [first, second] if first == second => false,
        // The far edge of `b` passes through the plane, within the angle or not.
        [first, _] => orient3d(a[0], b[1], b[2], a[1]) != first && orient3d(a[0], b[1], b[2], a[2]) != -first,
    }
}

/// The position of a triangle relative to a plane.
#[derive(Clone, Copy)]
enum PlanePosition {
    Disjoint,
    Coplanar,
    /// Only this corner lies on the plane.
    Touching(usize),
    /// This corner is alone on this side, and both edges from it reach the plane.
    Crossing(usize, Sign),
}

impl PlanePosition {
    #[inline(always)]
    fn of(corners: &[Vector; 3], other: &[Vector; 3]) -> Self {
        let plane = Orient3dPlane::of(other);
        let sides = [plane.side(corners[0]), plane.side(corners[1]), plane.side(corners[2])];
        let those = |side: Sign| (0..3).fold(0u8, |mask, i| mask | u8::from(sides[i] == side) << i);
        let (above, below) = (those(Sign::Positive), those(Sign::Negative));
        let first = |mask: u8| mask.trailing_zeros() as usize;
        match above | below {
            0 => Self::Coplanar,
            _ if above.is_power_of_two() => Self::Crossing(first(above), Sign::Positive),
            _ if below.is_power_of_two() => Self::Crossing(first(below), Sign::Negative),
            0b111 => Self::Disjoint,
            off => Self::Touching(first(!off)),
        }
    }
}

/// Whether two closed triangles with area have a point in common.
pub fn intersect(a: [Vector; 3], b: [Vector; 3]) -> bool {
    let (isolated_b, side_b) = match PlanePosition::of(&b, &a) {
        PlanePosition::Disjoint => return false,
        PlanePosition::Coplanar => return !has_beyond_an_edge(&a, &b) && !has_beyond_an_edge(&b, &a),
        PlanePosition::Touching(corner) => return !has_beyond_an_edge(&a, &[b[corner]]),
        PlanePosition::Crossing(corner, side) => (corner, side),
    };
    let (isolated_a, side_a) = match PlanePosition::of(&a, &b) {
        PlanePosition::Disjoint | PlanePosition::Coplanar => return false,
        PlanePosition::Touching(corner) => return !has_beyond_an_edge(&b, &[a[corner]]),
        PlanePosition::Crossing(corner, side) => (corner, side),
    };
    // Each triangle covers an interval of the line that the two planes share. In Guigue and Devillers' test,
    // two orientations compare those intervals, once each triangle is oriented to face the other's isolated
    // corner.
    let from = |corners: &[Vector; 3], isolated: usize, side: Sign| {
        let step = if side == Sign::Positive { 1 } else { 2 };
        [corners[isolated], corners[(isolated + step) % 3], corners[(isolated + 2 * step) % 3]]
    };
    let ([p, q, r], [s, t, u]) = (from(&a, isolated_a, side_b), from(&b, isolated_b, side_a));
    orient3d(p, q, s, t) != Sign::Positive && orient3d(p, r, u, s) != Sign::Positive
}

/// Whether some points of a triangle's plane all lie strictly beyond one of its edges.
#[inline(always)]
fn has_beyond_an_edge(triangle: &[Vector; 3], points: &[Vector]) -> bool {
    let AxisProjection { axis, orientation: turn } = AxisProjection::of(*triangle);
    [(0, 1), (1, 2), (2, 0)].into_iter().any(|(from, to)| {
        let (from, to) = (project(triangle[from], axis), project(triangle[to], axis));
        points.iter().all(|&point| orient2d(from, to, project(point, axis)) == -turn)
    })
}

/// Whether a closed segment and a closed triangle with area have a point in common.
pub fn segment_intersects([p, q]: [Vector; 2], triangle @ [a, b, c]: [Vector; 3]) -> bool {
    let sides = [orient3d(a, b, c, p), orient3d(a, b, c, q)];
    if sides[0] != sides[1] {
        let (first, second) = (orient3d(p, q, a, b), orient3d(p, q, b, c));
        return !first.opposes(second) && {
            let third = orient3d(p, q, c, a);
            !third.opposes(first) && !third.opposes(second)
        };
    }
    if sides[0] != Sign::Zero {
        return false;
    }
    !(has_beyond_an_edge(&triangle, &[p, q]) || {
        let axis = AxisProjection::of(triangle).axis;
        let [p, q, a, b, c] = [p, q, a, b, c].map(|point| project(point, axis));
        let side = orient2d(p, q, a);
        side != Sign::Zero && side == orient2d(p, q, b) && side == orient2d(p, q, c)
    })
}
