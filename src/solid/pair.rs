//! Whether two triangles meet where they should not. Exact for all finite coordinates.

use crate::exact::vector::{self, Vector, dot, flatten, greater, lesser, major_axis, normal, reach, sub};
use crate::exact::{Chart, Halfspace, Sign, orient2d, orient3d, power_of_two};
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
    !has_any(a, b) && are_apart(&corners_of(points, a), &corners_of(points, b))
}

fn are_apart(a: &[Vector; 3], b: &[Vector; 3]) -> bool {
    let from_first = |corner: Vector| sub(corner, a[0]);
    let (ours, theirs) = (
        [[0.0; 3], from_first(a[1]), from_first(a[2])],
        [from_first(b[0]), from_first(b[1]), from_first(b[2])],
    );
    let size = [ours[2], theirs[0], theirs[1], theirs[2]]
        .iter()
        .fold(reach(ours[1]), |size, &at| greater(size, reach(at)));
    // More than the roundings here, and one more of each coordinate, can do to a difference.
    let blur = power_of_two(-49) * (size + reach(a[0]));
    // Differences reach twice the size. An area has two terms of two factors, and a volume six of three.
    let area_error = 8.0 * blur * (size + blur) + power_of_two(-1000);
    let volume_error = 72.0 * blur * (size + blur) * (size + blur) + power_of_two(-1000) * (1.0 + size);
    let up = vector::cross(ours[1], ours[2]);
    // Near neighbours on a smooth surface lie almost in one plane, so a view parts them where no plane would.
    let look_apart = || {
        let seen = |[u, v]: [usize; 2]| {
            let seen = |t: &[Vector; 3]| [[t[0][u], t[0][v]], [t[1][u], t[1][v]], [t[2][u], t[2][v]]];
            (seen(&ours), seen(&theirs))
        };
        let (ours, theirs) = match major_axis(up) {
            0 => seen([1, 2]),
            1 => seen([2, 0]),
            _ => seen([0, 1]),
        };
        excludes(&ours, &theirs, area_error) || excludes(&theirs, &ours, area_error)
    };
    size < power_of_two(330)
        && (look_apart()
            || is_clear_of_plane(up, ours[0], &theirs, volume_error)
            || is_clear_of_plane(normal(theirs), theirs[0], &ours, volume_error))
}

/// Whether an edge of a triangle surely has the other beyond it.
#[inline(always)]
fn excludes(&[p, q, r]: &[Flat; 3], other: &[Flat; 3], error: f64) -> bool {
    let turn = Chart::area([p, q, r]);
    let way = 1f64.copysign(turn);
    let has_beyond = |from: Flat, to: Flat| {
        let (x, y) = (way * (to[0] - from[0]), way * (to[1] - from[1]));
        let inside = |at: Flat| x * (at[1] - from[1]) - y * (at[0] - from[0]);
        greater(greater(inside(other[0]), inside(other[1])), inside(other[2])) < -error
    };
    (turn.abs() > error) & (has_beyond(p, q) | has_beyond(q, r) | has_beyond(r, p))
}

#[inline(always)]
fn is_clear_of_plane(up: Vector, anchor: Vector, corners: &[Vector; 3], error: f64) -> bool {
    let height = |corner: Vector| dot(up, sub(corner, anchor));
    let (x, y, z) = (height(corners[0]), height(corners[1]), height(corners[2]));
    lesser(lesser(x, y), z) > error || greater(greater(x, y), z) < -error
}

/// As `cross`, by exact predicates alone.
pub fn cross_exactly(points: &[Vector], a: Triangle, b: Triangle) -> bool {
    let shared = [has(b, a[0]), has(b, a[1]), has(b, a[2])];
    match u8::from(shared[0]) + u8::from(shared[1]) + u8::from(shared[2]) {
        0 => meet(corners_of(points, a), corners_of(points, b)),
        1 => {
            let corner = a[shared.iter().position(|&shared| shared).unwrap_or(0)];
            meet_past_corner(
                corners_of(points, starting_at(a, corner)),
                corners_of(points, starting_at(b, corner)),
            )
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

/// Whether two triangles with area and the same first corner have more than that in common.
fn meet_past_corner(a: [Vector; 3], b: [Vector; 3]) -> bool {
    // Whether a point of a triangle's plane is within its angle at the first corner.
    let spans = |corners: [Vector; 3], point: Vector| {
        let (axis, turn) = view_of(corners);
        let [apex, first, second, point] =
            [corners[0], corners[1], corners[2], point].map(|at| flatten(at, axis));
        orient2d(apex, first, point) != -turn && orient2d(apex, second, point) != turn
    };
    let plane = Halfspace::of(&a);
    match [plane.side(b[1]), plane.side(b[2])] {
        [Sign::Zero, Sign::Zero] => spans(a, b[1]) || spans(a, b[2]) || spans(b, a[1]),
        [Sign::Zero, _] => spans(a, b[1]),
        [_, Sign::Zero] => spans(a, b[2]),
        [first, second] if first == second => false,
        // The far edge of `b` passes through the plane, within the angle or not.
        [first, _] => orient3d(a[0], b[1], b[2], a[1]) != first && orient3d(a[0], b[1], b[2], a[2]) != -first,
    }
}

/// How a triangle lies to a plane.
#[derive(Clone, Copy)]
enum Stance {
    Clear,
    Within,
    /// With this corner alone.
    Touching(usize),
    /// This corner is on this side, and both edges from it reach the plane.
    Reaching(usize, Sign),
}

impl Stance {
    #[inline(always)]
    fn of(corners: &[Vector; 3], other: &[Vector; 3]) -> Self {
        let plane = Halfspace::of(other);
        let sides = [plane.side(corners[0]), plane.side(corners[1]), plane.side(corners[2])];
        let those = |side: Sign| (0..3).fold(0u8, |mask, i| mask | u8::from(sides[i] == side) << i);
        let (above, below) = (those(Sign::Positive), those(Sign::Negative));
        let first = |mask: u8| mask.trailing_zeros() as usize;
        match above | below {
            0 => Self::Within,
            _ if above.is_power_of_two() => Self::Reaching(first(above), Sign::Positive),
            _ if below.is_power_of_two() => Self::Reaching(first(below), Sign::Negative),
            0b111 => Self::Clear,
            off => Self::Touching(first(!off)),
        }
    }
}

/// Whether two closed triangles with area have a point in common.
pub fn meet(a: [Vector; 3], b: [Vector; 3]) -> bool {
    let (lone_b, side_b) = match Stance::of(&b, &a) {
        Stance::Clear => return false,
        Stance::Within => return !has_beyond_an_edge(&a, &b) && !has_beyond_an_edge(&b, &a),
        Stance::Touching(corner) => return !has_beyond_an_edge(&a, &[b[corner]]),
        Stance::Reaching(corner, side) => (corner, side),
    };
    let (lone_a, side_a) = match Stance::of(&a, &b) {
        Stance::Clear | Stance::Within => return false,
        Stance::Touching(corner) => return !has_beyond_an_edge(&b, &[a[corner]]),
        Stance::Reaching(corner, side) => (corner, side),
    };
    // Each covers a stretch of the line that the planes share. As Guigue and Devillers show, two
    // orientations compare their ends, once each triangle is turned to face the other's lone corner.
    let from = |corners: &[Vector; 3], lone: usize, side: Sign| {
        let step = if side == Sign::Positive { 1 } else { 2 };
        [corners[lone], corners[(lone + step) % 3], corners[(lone + 2 * step) % 3]]
    };
    let ([p, q, r], [s, t, u]) = (from(&a, lone_a, side_b), from(&b, lone_b, side_a));
    orient3d(p, q, s, t) != Sign::Positive && orient3d(p, r, u, s) != Sign::Positive
}

/// Whether some points of a triangle's plane all lie strictly beyond one of its edges.
#[inline(always)]
fn has_beyond_an_edge(triangle: &[Vector; 3], points: &[Vector]) -> bool {
    let (axis, turn) = view_of(*triangle);
    [(0, 1), (1, 2), (2, 0)].into_iter().any(|(from, to)| {
        let (from, to) = (flatten(triangle[from], axis), flatten(triangle[to], axis));
        points.iter().all(|&point| orient2d(from, to, flatten(point, axis)) == -turn)
    })
}

/// Whether a closed segment and a closed triangle with area have a point in common.
pub fn segment_meets([p, q]: [Vector; 2], triangle @ [a, b, c]: [Vector; 3]) -> bool {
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
        let (axis, _) = view_of(triangle);
        let [p, q, a, b, c] = [p, q, a, b, c].map(|point| flatten(point, axis));
        let side = orient2d(p, q, a);
        side != Sign::Zero && side == orient2d(p, q, b) && side == orient2d(p, q, c)
    })
}
