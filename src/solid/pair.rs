//! Whether two triangles meet where they should not. Exact for all finite coordinates.

use crate::exact::vector::{Vector, flatten, greater, major_axis, normal};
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
    let shared = [has(b, a[0]), has(b, a[1]), has(b, a[2])];
    match u8::from(shared[0]) + u8::from(shared[1]) + u8::from(shared[2]) {
        0 => {
            let (a, b) = (corners_of(points, a), corners_of(points, b));
            !look_apart(&a, &b) && meet(a, b)
        }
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
    let seen = |t: &[Vector; 3]| [flatten(t[0], axis), flatten(t[1], axis), flatten(t[2], axis)];
    let (a, b) = (seen(a), seen(b));
    let size = a
        .iter()
        .chain(&b)
        .fold(0.0, |size, p| greater(size, greater((p[0] - a[0][0]).abs(), (p[1] - a[0][1]).abs())));
    // Two terms of four roundings each, with factors up to twice the size.
    let error = power_of_two(-47) * size * size + power_of_two(-1000);
    let area = |p: Flat, q: Flat, r: Flat| (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0]);
    let excludes = |t: &[Flat; 3], other: &[Flat; 3]| {
        let turn = area(t[0], t[1], t[2]);
        let beyond = |p, q| {
            let outside = |r| area(p, q, r) * turn.signum() < -error;
            outside(other[0]) & outside(other[1]) & outside(other[2])
        };
        (turn.abs() > error) & (beyond(t[0], t[1]) | beyond(t[1], t[2]) | beyond(t[2], t[0]))
    };
    size < power_of_two(500) && (excludes(&a, &b) | excludes(&b, &a))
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
