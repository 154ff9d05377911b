//! Whether two triangles meet where they should not. Exact for all finite coordinates.

use crate::exact::vector::{Vector, across, dot, flatten, greater, lesser, major_axis, normal, reach, sub};
use crate::exact::{Sign, orient2d, orient3d, power_of_two};
use crate::mesh::surface::{Triangle, corners_of, starting_at};

type Flat = [f64; 2];

/// An axis from which a triangle is seen with area, the best one if it can be told, and how it turns there.
#[inline]
pub fn view_of(corners: [Vector; 3]) -> (usize, Sign) {
    let best = major_axis(normal(corners));
    let view = |axis| {
        (axis, orient2d(flatten(corners[0], axis), flatten(corners[1], axis), flatten(corners[2], axis)))
    };
    (0..3).map(|turn| view((best + turn) % 3)).find(|view| view.1 != Sign::Zero).unwrap_or((best, Sign::Zero))
}

#[inline(always)]
fn has([a, b, c]: Triangle, vertex: u32) -> bool {
    (a == vertex) | (b == vertex) | (c == vertex)
}

#[inline(always)]
pub fn has_any(triangle: Triangle, [a, b, c]: Triangle) -> bool {
    has(triangle, a) | has(triangle, b) | has(triangle, c)
}

/// Whether two faces with area meet outside the corner or the edge that they share.
#[inline]
pub fn cross(points: &[Vector], a: Triangle, b: Triangle) -> bool {
    !plainly_apart(points, a, b) && cross_exactly(points, a, b)
}

/// Whether floats show two faces to be apart, with room for one more rounding of their coordinates.
#[inline]
pub fn plainly_apart(points: &[Vector], a: Triangle, b: Triangle) -> bool {
    !has_any(a, b) && {
        let (a, b) = (corners_of(points, a), corners_of(points, b));
        look_apart(&a, &b) || is_clear_of_plane(&a, &b) || is_clear_of_plane(&b, &a)
    }
}

/// How far from `a`'s first corner both reach, and a bound on what rounding can do to a difference there.
#[inline(always)]
fn size_and_blur(a: &[Vector; 3], b: &[Vector; 3]) -> (f64, f64) {
    let mut size = 0.0;
    for corner in [a[1], a[2], b[0], b[1], b[2]] {
        size = greater(size, reach(sub(corner, a[0])));
    }
    (size, power_of_two(-49) * (size + reach(a[0])))
}

fn is_clear_of_plane(a: &[Vector; 3], b: &[Vector; 3]) -> bool {
    let ((size, blur), up) = (size_and_blur(a, b), normal(*a));
    // Six terms, with three factors each.
    let error = 18.0 * blur * (size + blur) * (size + blur) + power_of_two(-1000) * (1.0 + size);
    let (x, y, z) = (dot(up, sub(b[0], a[0])), dot(up, sub(b[1], a[0])), dot(up, sub(b[2], a[0])));
    size < power_of_two(330) && (lesser(lesser(x, y), z) > error || greater(greater(x, y), z) < -error)
}

/// As `cross`, by exact predicates alone.
pub fn cross_exactly(points: &[Vector], a: Triangle, b: Triangle) -> bool {
    let shared = [has(b, a[0]), has(b, a[1]), has(b, a[2])];
    match u8::from(shared[0]) + u8::from(shared[1]) + u8::from(shared[2]) {
        0 => meet(corners_of(points, a), corners_of(points, b)),
        1 => {
            let corner = a[shared.iter().position(|&shared| shared).unwrap_or(0)];
            let (a, b) =
                (corners_of(points, starting_at(a, corner)), corners_of(points, starting_at(b, corner)));
            // What they share is convex, so if it is more than the corner it reaches a far edge.
            segment_meets([a[1], a[2]], b) || segment_meets([b[1], b[2]], a)
        }
        2 => {
            let tip = a[shared.iter().position(|&shared| !shared).unwrap_or(0)];
            let [tip, p, q] = corners_of(points, starting_at(a, tip));
            let other = points[b.into_iter().find(|corner| !a.contains(corner)).unwrap_or(b[0]) as usize];
            let (axis, turn) = view_of([p, q, tip]);
            orient2d(flatten(p, axis), flatten(q, axis), flatten(other, axis)) == turn
                && orient3d(p, q, tip, other) == Sign::Zero
        }
        _ => true,
    }
}

/// Whether, seen along one axis, an edge of either surely has the other beyond it. Near neighbours on a
/// smooth surface lie almost in one plane, so this parts them where their planes would not.
#[inline(always)]
fn look_apart(a: &[Vector; 3], b: &[Vector; 3]) -> bool {
    let axis = major_axis(normal(*a));
    let (size, blur) = size_and_blur(a, b);
    let [u, v] = across(axis);
    let seen = |t: &[Vector; 3]| [[t[0][u], t[0][v]], [t[1][u], t[1][v]], [t[2][u], t[2][v]]];
    let (a, b) = (seen(a), seen(b));
    // Two terms, with two factors of up to twice the size each.
    let error = 8.0 * blur * (size + blur) + power_of_two(-1000);
    let area = |p: Flat, q: Flat, r: Flat| (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0]);
    let excludes = |t: &[Flat; 3], other: &[Flat; 3]| {
        let turn = area(t[0], t[1], t[2]);
        let (way, mut clearance) = (1f64.copysign(turn), f64::MAX);
        for (p, q) in [(t[0], t[1]), (t[1], t[2]), (t[2], t[0])] {
            let inside = |r| area(p, q, r) * way;
            clearance =
                lesser(clearance, greater(greater(inside(other[0]), inside(other[1])), inside(other[2])));
        }
        (turn.abs() > error) & (clearance < -error)
    };
    size < power_of_two(500) && (excludes(&a, &b) || excludes(&b, &a))
}

/// Whether two closed triangles with area have a point in common.
pub fn meet(a: [Vector; 3], b: [Vector; 3]) -> bool {
    let sides = |t: [Vector; 3], other: [Vector; 3]| other.map(|point| orient3d(t[0], t[1], t[2], point));
    let clear = |sides: [Sign; 3]| sides[0] != Sign::Zero && sides[0] == sides[1] && sides[1] == sides[2];
    let an_edge_meets = |t: [Vector; 3], sides: [Sign; 3], other| {
        [(0, 1), (1, 2), (2, 0)]
            .into_iter()
            .any(|(i, j)| sided_segment_meets([t[i], t[j]], [sides[i], sides[j]], other))
    };
    let of_b = sides(a, b);
    !clear(of_b) && {
        let of_a = sides(b, a);
        !clear(of_a) && (an_edge_meets(b, of_b, a) || an_edge_meets(a, of_a, b))
    }
}

/// Whether a closed segment and a closed triangle with area have a point in common.
pub fn segment_meets(ends: [Vector; 2], triangle @ [a, b, c]: [Vector; 3]) -> bool {
    sided_segment_meets(ends, ends.map(|end| orient3d(a, b, c, end)), triangle)
}

fn sided_segment_meets([p, q]: [Vector; 2], sides: [Sign; 2], triangle @ [a, b, c]: [Vector; 3]) -> bool {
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
    let (axis, turn) = view_of(triangle);
    let [p, q, a, b, c] = [p, q, a, b, c].map(|point| flatten(point, axis));
    let beyond = |from, to| orient2d(from, to, p) == -turn && orient2d(from, to, q) == -turn;
    !(beyond(a, b) || beyond(b, c) || beyond(c, a) || {
        let side = orient2d(p, q, a);
        side != Sign::Zero && side == orient2d(p, q, b) && side == orient2d(p, q, c)
    })
}
