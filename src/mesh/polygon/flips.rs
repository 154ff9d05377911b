//! Flips inner edges to rid a triangulation of the slivers that it need not have.

use super::{Point, cross, dot, turns_left};

/// Reaching the Delaunay triangulation can take quadratic time, and nothing depends on reaching it.
const FLIPS_PER_TRIANGLE: usize = 16;

const RIM: usize = usize::MAX;

/// Edges that only one triangle has stay. Edge `3t + i` runs from corner `i` of triangle `t` to the next.
pub(super) fn towards_delaunay(points: &[Point], triangles: &mut [[u32; 3]]) {
    let mut budget = FLIPS_PER_TRIANGLE * triangles.len();
    let corners = triangles.as_flattened_mut();
    let mut twins = twins(corners);
    let mut pending: Vec<usize> = (0..twins.len()).filter(|&edge| twins[edge] < edge).collect();
    while budget > 0
        && let Some(edge) = pending.pop()
    {
        let twin = twins[edge];
        if twin == RIM {
            continue;
        }
        let (edge_before, twin_before) = (next(next(edge)), next(next(twin)));
        if !should_flip([edge, twin, edge_before, twin_before].map(|at| points[corners[at] as usize])) {
            continue;
        }
        budget -= 1;
        (corners[edge], corners[twin]) = (corners[twin_before], corners[edge_before]);
        for (one, other) in
            [(edge, twins[twin_before]), (twin, twins[edge_before]), (edge_before, twin_before)]
        {
            twins[one] = other;
            if other != RIM {
                twins[other] = one;
            }
        }
        pending.extend([edge, next(edge), twin, next(twin)]);
    }
}

fn next(edge: usize) -> usize {
    if edge % 3 == 2 { edge - 2 } else { edge + 1 }
}

fn twins(corners: &[u32]) -> Vec<usize> {
    let ends = |edge: usize| (corners[edge].min(corners[next(edge)]), corners[edge].max(corners[next(edge)]));
    let mut edges: Vec<_> = (0..corners.len()).map(|edge| (ends(edge), edge)).collect();
    edges.sort_unstable();
    let mut twins = vec![RIM; corners.len()];
    for alike in edges.chunk_by(|one, other| one.0 == other.0) {
        if let &[(_, one), (_, other)] = alike
            && corners[one] != corners[other]
        {
            (twins[one], twins[other]) = (other, one);
        }
    }
    twins
}

/// Whether the angles at `c` and `d`, left and right of the edge from `a` to `b`, clearly pass a half turn.
fn should_flip([a, b, c, d]: [Point; 4]) -> bool {
    let (left, right) = (dot(c, a, b) * cross(d, b, a), dot(d, a, b) * cross(c, a, b));
    // The margin keeps corners on one circle from being flipped to and fro.
    left + right < -1e-9 * (left.abs() + right.abs())
        && [[a, b, c], [b, a, d], [a, d, c], [d, b, c]].into_iter().all(|[p, q, r]| turns_left(p, q, r))
}
