//! Regions bounded by several rings. One sweep finds which side of each edge is inside and ties each hole
//! to what lies around it; the faces that result are clipped one by one.

use std::cmp::Ordering;

use super::{Point, ears, flips, turns_left};
use crate::exact::{Sign, orient2d};

/// Triangles, counter-clockwise, over what an odd number of `rings` enclose. They and the result hold indices
/// into `points`; of equal points the lowest index stands for all.
///
/// Rings run either way and may touch. Where a corner touches the middle of an edge, a triangle of no area
/// keeps that edge whole. Rings should not cross: the triangles would still have their edges, but overlap.
pub(crate) fn triangulate_rings(points: &[Point], rings: &[Vec<u32>]) -> Vec<[u32; 3]> {
    // Corners are numbered from left to right.
    let order = |p: &Point, q: &Point| p.partial_cmp(q).unwrap_or(Ordering::Equal);
    let mut indices = rings.concat();
    indices.sort_unstable_by(|&i, &j| order(&points[i as usize], &points[j as usize]).then(i.cmp(&j)));
    indices.dedup_by_key(|index| points[*index as usize]);
    let corners: Vec<Point> = indices.iter().map(|&index| points[index as usize]).collect();
    let number = |&index: &u32| corners.partition_point(|&corner| corner < points[index as usize]) as u32;
    let rings: Vec<Vec<u32>> = rings.iter().map(|ring| ring.iter().map(number).collect()).collect();

    let (faces, flat) = sweep(&corners, &rings)
        .and_then(|(edges, flat)| Some((trace_faces(&corners, edges)?, flat)))
        .unwrap_or((rings, Vec::new()));
    let mut triangles = Vec::new();
    for face in &faces {
        let ring: Vec<Point> = face.iter().map(|&corner| corners[corner as usize]).collect();
        triangles.extend(ears::clip(&ring).into_iter().map(|triangle| triangle.map(|at| face[at as usize])));
    }
    triangles.retain(|[a, b, c]| a != b && b != c && c != a);
    flips::towards_delaunay(&corners, &mut triangles);
    triangles
        .into_iter()
        .chain(flat)
        .map(|triangle| triangle.map(|corner| indices[corner as usize]))
        .collect()
}

/// An edge that the sweep line meets.
#[derive(Clone, Copy)]
struct Active {
    left: u32,
    right: u32,
    /// The last corner passed in the gap above this edge. It sees the next one there.
    lookout: u32,
}

/// Edges with the inside on their left, and the triangles of no area that keep touched edges whole.
type Outline = (Vec<[u32; 2]>, Vec<[u32; 3]>);

/// `None` if rings are found to cross.
fn sweep(corners: &[Point], rings: &[Vec<u32>]) -> Option<Outline> {
    let mut waiting: Vec<[u32; 2]> = rings
        .iter()
        .flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)))
        .filter_map(|(&a, &b)| (a != b).then_some([a.min(b), a.max(b)]))
        .collect();
    waiting.sort_unstable_by(|a, b| b.cmp(a));
    let mut starts_ring = vec![false; corners.len()];
    rings.iter().filter_map(|ring| ring.iter().min()).for_each(|&first| starts_ring[first as usize] = true);

    let at = |corner: u32| corners[corner as usize];
    // From the bottom up, so the inside lies above those at even positions.
    let mut active: Vec<Active> = Vec::new();
    let (mut edges, mut flat, mut leaving) = (Vec::new(), Vec::new(), Vec::new());
    for corner in 0..corners.len() as u32 {
        let side = |edge: &Active| orient2d(at(edge.left), at(edge.right), at(corner));
        let first = active.partition_point(|edge| side(edge) == Sign::Positive);
        let end = first + active[first..].iter().take_while(|edge| side(edge) == Sign::Zero).count();
        while let Some([_, right]) = waiting.pop_if(|edge| edge[0] == corner) {
            leaving.push(right);
        }
        let arrivals = edges.len();
        for (position, &Active { left, right, .. }) in (first..).zip(&active[first..end]) {
            let rightwards = position % 2 == 0;
            let edge = if rightwards { [left, corner] } else { [corner, left] };
            // Two edges with no inside between them cancel. With no outside between them they stay, as a slit.
            if !rightwards && edges[arrivals..].last() == Some(&[edge[1], edge[0]]) {
                edges.pop();
            } else {
                edges.push(edge);
            }
            match right.cmp(&corner) {
                Ordering::Less => return None,
                Ordering::Equal => {}
                Ordering::Greater => {
                    flat.push(if rightwards { [left, right, corner] } else { [right, left, corner] });
                    leaving.push(right);
                }
            }
        }
        if let Some(below) = first.checked_sub(1).map(|below| &mut active[below]) {
            if first % 2 == 1 && first == end && starts_ring[corner as usize] && !leaving.is_empty() {
                edges.extend([[below.lookout, corner], [corner, below.lookout]]);
            }
            below.lookout = corner;
        }
        leaving.sort_by(|&a, &b| orient2d(at(corner), at(b), at(a)).cmp(&Sign::Zero));
        active.splice(
            first..end,
            leaving.drain(..).map(|right| Active { left: corner, right, lookout: corner }),
        );
    }
    active.is_empty().then_some((edges, flat))
}

/// Follows the edges round each face, taking the sharpest left turn where there is a choice.
fn trace_faces(corners: &[Point], mut edges: Vec<[u32; 2]>) -> Option<Vec<Vec<u32>>> {
    edges.sort_unstable();
    let at = |corner: u32| corners[corner as usize];
    let follower = |[from, hub]: [u32; 2]| {
        // Half turns clockwise from the way back, which itself comes last.
        let half = |to: u32| match orient2d(at(hub), at(from), at(to)) {
            Sign::Negative => 0,
            Sign::Zero if (from < hub) == (to < hub) => 2,
            _ => 1,
        };
        let first = edges.partition_point(|edge| edge[0] < hub);
        (first..edges.len()).take_while(|&edge| edges[edge][0] == hub).reduce(|best, edge| {
            let (held, offered) = (edges[best][1], edges[edge][1]);
            let sooner = half(offered) < half(held)
                || (half(offered) == half(held) && turns_left(at(hub), at(held), at(offered)));
            if sooner { edge } else { best }
        })
    };
    let mut traced = vec![false; edges.len()];
    let mut faces = Vec::new();
    for start in 0..edges.len() {
        let (mut face, mut edge) = (Vec::new(), start);
        while !std::mem::replace(&mut traced[edge], true) {
            face.push(edges[edge][0]);
            edge = follower(edges[edge])?;
        }
        if edge != start {
            return None;
        }
        if !face.is_empty() {
            faces.push(face);
        }
    }
    Some(faces)
}
