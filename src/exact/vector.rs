//! Plain floating-point vectors. Nothing here is exact: the filters build on it, and so do the heuristics.

pub type Vector = [f64; 3];

#[inline(always)]
pub fn add(a: Vector, b: Vector) -> Vector {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

#[inline(always)]
pub fn sub(a: Vector, b: Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline(always)]
pub fn scale(a: Vector, factor: f64) -> Vector {
    [a[0] * factor, a[1] * factor, a[2] * factor]
}

#[inline(always)]
pub fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
pub fn cross(a: Vector, b: Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

#[inline(always)]
pub fn abs(a: Vector) -> Vector {
    [a[0].abs(), a[1].abs(), a[2].abs()]
}

#[inline(always)]
pub fn length(a: Vector) -> f64 {
    dot(a, a).sqrt()
}

/// The distance between two points, computed without overflow or underflow.
pub fn distance(a: Vector, b: Vector) -> f64 {
    let (step, size) = (sub(a, b), max_norm(sub(a, b)));
    if size > 0.0 { size * length(step.map(|x| x / size)) } else { 0.0 }
}

/// The point at parameter `t` of the segment from `a` to `b`.
#[inline(always)]
pub fn lerp(a: Vector, b: Vector, t: f64) -> Vector {
    add(a, scale(sub(b, a), t))
}

#[inline(always)]
pub fn centroid([a, b, c]: [Vector; 3]) -> Vector {
    scale(add(add(a, b), c), 1.0 / 3.0)
}

/// The mean of one or more points. It sums their differences, which keep their digits far from the origin.
pub fn mean(points: &[Vector]) -> Vector {
    let sum = points.iter().fold([0.0; 3], |sum, &point| add(sum, sub(point, points[0])));
    add(points[0], scale(sum, 1.0 / points.len() as f64))
}

/// The largest coordinate, in magnitude.
#[inline(always)]
pub fn max_norm(a: Vector) -> f64 {
    greater(greater(a[0].abs(), a[1].abs()), a[2].abs())
}

/// `a` scaled to length 1, unless it is zero or not finite.
pub fn unit(a: Vector) -> Option<Vector> {
    let largest = max_norm(a);
    let scaled = a.map(|x| x / largest);
    let length = length(scaled);
    (length > 0.0).then(|| scaled.map(|x| x / length))
}

/// The normal on the side from which the corners run counter-clockwise. Its length is twice the area.
#[inline(always)]
pub fn normal([a, b, c]: [Vector; 3]) -> Vector {
    cross(sub(b, a), sub(c, a))
}

/// The corners of a triangle, from the start of its longest edge, and three orthogonal unit vectors: along that edge,
/// towards the third corner, and along the normal. `None` if the corners are one point.
pub fn triangle_frame(corners: [Vector; 3]) -> Option<([Vector; 3], [Vector; 3])> {
    let lengths = [(0, 1), (1, 2), (2, 0)].map(|(from, to)| distance(corners[from], corners[to]));
    let first = (0..3).max_by(|&i, &j| lengths[i].total_cmp(&lengths[j]))?;
    let [a, b, c] = [0, 1, 2].map(|corner| corners[(first + corner) % 3]);
    let along = unit(sub(b, a))?;
    Some(([a, b, c], frame(along, sub(c, a))))
}

/// A right-handed frame whose first axis is the unit vector `first`, and whose second leans towards `second`.
pub fn frame(first: Vector, second: Vector) -> [Vector; 3] {
    let mut other_axis = [0.0; 3];
    other_axis[(major_axis(first) + 1) % 3] = 1.0;
    // The frame is made orthogonal twice, since the cross product of nearly parallel vectors is inaccurate, or is 0.
    let across = [cross(first, second), other_axis].into_iter().find_map(|up| unit(cross(up, first)));
    let across = across.unwrap_or(other_axis);
    [first, across, cross(first, across)]
}

/// The coordinates of a vector in a frame.
#[inline(always)]
pub fn in_frame(axes: &[Vector; 3], vector: Vector) -> Vector {
    [dot(axes[0], vector), dot(axes[1], vector), dot(axes[2], vector)]
}

/// The axis of the largest coordinate, in magnitude.
#[inline(always)]
pub fn major_axis(a: Vector) -> usize {
    let [x, y, z] = abs(a);
    if x >= y && x >= z { 0 } else { 1 + usize::from(z > y) }
}

/// The two axes other than `axis`, in right-handed order.
#[inline(always)]
pub fn other_axes(axis: usize) -> [usize; 2] {
    match axis {
        0 => [1, 2],
        1 => [2, 0],
        _ => [0, 1],
    }
}

/// `a` without its coordinate on `axis`, as seen from the positive end of that axis.
#[inline(always)]
pub fn project(a: Vector, axis: usize) -> [f64; 2] {
    let [u, v] = other_axes(axis);
    [a[u], a[v]]
}

/// The minimum in one instruction. `f64::min` takes several, to handle NaN.
#[inline(always)]
pub fn lesser<T: PartialOrd>(a: T, b: T) -> T {
    if b < a { b } else { a }
}

#[inline(always)]
pub fn greater<T: PartialOrd>(a: T, b: T) -> T {
    if b > a { b } else { a }
}

/// The parameter, from 0 to 1, of the point of segment `a b` that is nearest to `p`.
pub fn nearest_parameter(a: Vector, b: Vector, p: Vector) -> f64 {
    let along = sub(b, a);
    let t = dot(sub(p, a), along) / dot(along, along);
    if t > 0.0 { lesser(t, 1.0) } else { 0.0 }
}

pub fn distance_to_segment(a: Vector, b: Vector, p: Vector) -> f64 {
    length(sub(p, lerp(a, b, nearest_parameter(a, b, p))))
}

/// The barycentric coordinates of `p`, projected onto the triangle's plane.
pub fn barycentric([a, b, c]: [Vector; 3], p: Vector) -> Vector {
    let up = normal([a, b, c]);
    let squared = dot(up, up);
    [[p, b, c], [a, p, c], [a, b, p]].map(|part| dot(normal(part), up) / squared)
}

/// The barycentric coordinates of the point of a triangle that is nearest to `point`.
pub fn nearest_weights(corners: [Vector; 3], point: Vector) -> Vector {
    let weights = barycentric(corners, point);
    if weights.iter().all(|weight| (0.0..=1.0).contains(weight)) {
        return weights;
    }
    let to_side = |&side: &usize| distance_to_segment(corners[side], corners[(side + 1) % 3], point);
    let from = (0..3).min_by(|a, b| to_side(a).total_cmp(&to_side(b))).unwrap_or_default();
    let (to, mut weights) = ((from + 1) % 3, [0.0; 3]);
    weights[to] = nearest_parameter(corners[from], corners[to], point);
    weights[from] = 1.0 - weights[to];
    weights
}

pub fn distance_to_triangle(corners @ [a, b, c]: [Vector; 3], point: Vector) -> f64 {
    let to_edges = [(a, b), (b, c), (c, a)].map(|(from, to)| distance_to_segment(from, to, point));
    let above = barycentric(corners, point).iter().all(|&weight| weight > 0.0);
    let to_plane = unit(normal(corners)).filter(|_| above).map(|up| dot(up, sub(point, a)).abs());
    to_edges.into_iter().chain(to_plane).fold(f64::INFINITY, f64::min)
}

/// Four times a polygon's area over its perimeter. For a triangle, this is the diameter of its incircle.
pub fn width(polygon: &[Vector]) -> f64 {
    let edges = || polygon.iter().zip(polygon.iter().cycle().skip(1));
    let doubled_area = length(edges().map(|(&a, &b)| normal([polygon[0], a, b])).fold([0.0; 3], add));
    let perimeter: f64 = edges().map(|(&a, &b)| length(sub(a, b))).sum();
    if perimeter > 0.0 { 2.0 * doubled_area / perimeter } else { 0.0 }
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
