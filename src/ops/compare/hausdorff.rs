//! The Hausdorff distance by branch and bound, after Tang, Lee and Kim (2009).
//!
//! The distance from any point of one surface to the other is a lower bound. The distance to one face is a convex function,
//! so over a convex piece it is greatest at a corner: that is an upper bound for the piece. A piece is dropped once its upper
//! bound is within the [`ACCURACY`] of the lower bound, and is split otherwise.
//!
//! An [`Overlay`] gives a second upper bound, from several faces together.
//!
//! Any split is correct. Halving alone would go on down to the accuracy along every edge of the other surface, so a piece is
//! split where its nearest face changes.

use std::ops::ControlFlow;

use rayon::prelude::*;

use super::Farthest;
use super::overlay::{Neighbours, Noise, Overlay, Verdict};
use crate::engine::prepare::Solid;
use crate::exact::vector::{Vector, dot, length, lerp, mean, sub};
use crate::mesh::cover::clipped;
use crate::mesh::id::{FaceId, Id};
use crate::mesh::surface::BATCH;
use crate::ops::proximity::{FramedTriangle, NearestFace, RESOLUTION, SearchTree};

/// The true distance is at most this share above the one that is found.
const ACCURACY: f64 = 5e-4;

/// About this many vertices of each surface give the first lower bound.
const SAMPLES: usize = 1024;

/// After this many other splits in a row a piece is halved, so that the search is sure to end.
const MAX_GUIDED_SPLITS: u8 = 8;

/// A convex polygon.
type Piece = Vec<Vector>;

/// A surface that distances are measured to.
pub struct Target<'a> {
    pub tree: SearchTree<'a>,
    neighbours: Neighbours<'a>,
}

impl<'a> Target<'a> {
    pub fn new(solid: &'a Solid, noise: Noise) -> Self {
        let (tree, neighbours) =
            rayon::join(|| SearchTree::new(solid), || Neighbours::of(&solid.surface, noise));
        Self { tree, neighbours }
    }
}

/// Searches faces of one surface for the point that is farthest from another. Coordinates must be about 1 at most.
#[derive(Clone)]
pub struct Search<'a> {
    other: &'a Target<'a>,
    overlay: Overlay,
    /// The lower bound: only points that are farther are looked for.
    pub distance: f64,
    /// The point at that distance and its nearest face, if this search has found it.
    pub farthest: Option<(Vector, FaceId)>,
    /// The face of the other surface that was last found. The next is usually beside it.
    guess: FaceId,
}

/// The Hausdorff distance and its place. A distance under the resolution counts as 0.
pub fn farthest_of_two(solids: &[Solid; 2], noise: Noise) -> (f64, Option<Farthest>) {
    let targets: [Target; 2] =
        rayon::join(|| Target::new(&solids[0], noise), || Target::new(&solids[1], noise)).into();
    let mut best = (RESOLUTION, None);
    let keep = |best: &mut (f64, _), operand: usize, search: Search| {
        if let Some((point, face)) = search.farthest.filter(|_| search.distance > best.0) {
            let nearest = search.other.tree.measure(face, point).triangle.nearest_point(point);
            *best = (search.distance, Some(Farthest { operand, point, nearest }));
        }
    };
    for operand in [0, 1] {
        let (points, mut search) =
            (&solids[operand].surface.points, Search::new(&targets[1 - operand], best.0));
        for &point in points.iter().step_by(points.len().div_ceil(SAMPLES)) {
            search.measure(point);
        }
        keep(&mut best, operand, search);
    }
    for operand in [0, 1] {
        // Each batch starts from the same bound, so the result does not depend on the number of threads.
        let (surface, start) = (&solids[operand].surface, Search::new(&targets[1 - operand], best.0));
        let count = surface.triangles.len();
        let search_batch = |faces: Vec<usize>| {
            let mut search = start.clone();
            faces.into_iter().for_each(|face| search.examine(surface.corners(FaceId::new(face))));
            search
        };
        let batches = (0..count).into_par_iter().chunks((count / 64).clamp(1, BATCH)).with_max_len(1);
        batches
            .map(search_batch)
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|search| keep(&mut best, operand, search));
    }
    if best.1.is_some() { best } else { (0.0, None) }
}

impl<'a> Search<'a> {
    pub fn new(other: &'a Target<'a>, distance: f64) -> Self {
        Self { other, overlay: Overlay::default(), distance, farthest: None, guess: FaceId(0) }
    }

    fn limit(&self) -> f64 {
        (1.0 + ACCURACY) * self.distance + RESOLUTION
    }

    fn covers(&self, face: &FramedTriangle, piece: &[Vector]) -> bool {
        piece.iter().all(|&corner| face.distance(corner) <= self.limit())
    }

    fn record(&mut self, point: Vector, nearest: &NearestFace) {
        self.guess = nearest.face;
        if nearest.distance > self.distance {
            (self.distance, self.farthest) = (nearest.distance, Some((point, nearest.face)));
        }
    }

    fn measure(&mut self, point: Vector) -> FramedTriangle {
        let nearest = self.other.tree.nearest(point, self.guess);
        self.record(point, &nearest);
        nearest.triangle
    }

    /// Raises the lower bound until no point of the triangle is beyond it by more than the accuracy.
    pub fn examine(&mut self, corners: [Vector; 3]) {
        let triangle = FramedTriangle::new(corners);
        let mut pending = Vec::from_iter(
            self.split(&corners, &triangle, true).into_iter().flatten().map(|piece| (piece, 1)),
        );
        while let Some((piece, splits)) = pending.pop() {
            let halves = self.split(&piece, &triangle, splits < MAX_GUIDED_SPLITS).into_iter().flatten();
            pending.extend(halves.map(|half| (half, (splits + 1) % (MAX_GUIDED_SPLITS + 1))));
        }
    }

    /// Breaks with the answer of [`split`](Self::split), if the overlay gives one.
    fn try_overlay(
        &mut self,
        piece: &[Vector],
        triangle: &FramedTriangle,
        is_guided: bool,
    ) -> ControlFlow<Option<[Piece; 2]>> {
        match self.overlay.bound(piece, triangle, self.limit(), &self.other.neighbours, &mut self.guess) {
            Verdict::Within => ControlFlow::Break(None),
            Verdict::Overhangs { origin, outward } if is_guided && is_cut(piece, origin, outward) => {
                ControlFlow::Break(Some(split_by_plane(piece, origin, outward)))
            }
            _ => ControlFlow::Continue(()),
        }
    }

    /// The two parts of a piece of the `triangle`, or `None` if it can be dropped. The cheaper bounds are tried first.
    fn split(&mut self, piece: &[Vector], triangle: &FramedTriangle, is_guided: bool) -> Option<[Piece; 2]> {
        let (centre, tree) = (mean(piece), &self.other.tree);
        let last = tree.solid.surface.corners(self.guess)[0];
        if piece.iter().all(|&corner| length(sub(corner, last)) <= self.limit()) {
            return None;
        }
        if let ControlFlow::Break(parts) = self.try_overlay(piece, triangle, is_guided) {
            return parts;
        }
        let is_near_enough =
            |found: &NearestFace| found.distance <= self.limit() && self.covers(&found.triangle, piece);
        let walked_to = self.guess;
        let nearest = match tree.nearest_or(centre, self.guess, is_near_enough) {
            ControlFlow::Continue(nearest) => nearest,
            ControlFlow::Break(found) => {
                self.guess = found.face;
                return None;
            }
        };
        self.record(centre, &nearest);
        if nearest.face != walked_to
            && let ControlFlow::Break(parts) = self.try_overlay(piece, triangle, is_guided)
        {
            return parts;
        }
        let face = &nearest.triangle;
        let uncovered = piece.iter().copied().filter(|&corner| face.distance(corner) > self.limit());
        if let Some(parts) = is_guided.then(|| split_at_side(piece, centre, face, uncovered)).flatten() {
            return Some(parts);
        }
        let worst =
            (0..piece.len()).max_by(|&i, &j| face.distance(piece[i]).total_cmp(&face.distance(piece[j])))?;
        let worst_face = self.measure(piece[worst]);
        if self.covers(face, piece) || self.covers(&worst_face, piece) {
            return None;
        }
        is_guided.then(|| split_between(piece, worst, [face, &worst_face])).flatten().or_else(|| halve(piece))
    }
}

/// Whether a piece has corners on both sides of the plane through `origin`, beyond rounding.
fn is_cut(piece: &[Vector], origin: Vector, normal: Vector) -> bool {
    [-1.0, 1.0]
        .iter()
        .all(|sign| piece.iter().any(|&corner| sign * dot(normal, sub(corner, origin)) > RESOLUTION))
}

/// The parts of a piece behind and in front of the plane through `origin`.
fn split_by_plane(piece: &[Vector], origin: Vector, normal: Vector) -> [Piece; 2] {
    [-1.0, 1.0].map(|sign| {
        let mut part = clipped(piece, |point| sign * dot(normal, sub(point, origin)));
        part.dedup();
        part
    })
}

/// Splits above the edge of `face` that an `uncovered` corner is farthest beyond, if the centre is not beyond it too.
fn split_at_side(
    piece: &[Vector],
    centre: Vector,
    face: &FramedTriangle,
    uncovered: impl Iterator<Item = Vector> + Clone,
) -> Option<[Piece; 2]> {
    let (mut most, mut chosen) = (RESOLUTION, None);
    for (origin, outward) in face.sides() {
        let height = |point: Vector| dot(outward, sub(point, origin));
        let overhang = uncovered.clone().map(height).fold(0.0, f64::max);
        if overhang > most && height(centre) <= RESOLUTION && is_cut(piece, origin, outward) {
            (most, chosen) = (overhang, Some((origin, outward)));
        }
    }
    chosen.map(|(origin, outward)| split_by_plane(piece, origin, outward))
}

/// Cuts off the corners around `worst` that are nearer to the second face, between the two points of the outline that are
/// equally near to both. `None` if all corners are nearer to it.
fn split_between(
    piece: &[Vector],
    worst: usize,
    [first, second]: [&FramedTriangle; 2],
) -> Option<[Piece; 2]> {
    let is_seconds = |point: Vector| second.distance(point) < first.distance(point);
    let mut ring = [&piece[worst..], &piece[..=worst]].concat();
    let (start, end) =
        (ring.iter().position(|&at| !is_seconds(at))?, ring.iter().rposition(|&at| !is_seconds(at))?);
    let boundary = |[mut seconds, mut firsts]: [Vector; 2]| {
        for _ in 0..24 {
            let middle = lerp(seconds, firsts, 0.5);
            *(if is_seconds(middle) { &mut seconds } else { &mut firsts }) = middle;
        }
        firsts
    };
    let (before, after) = (*ring.get(start.checked_sub(1)?)?, *ring.get(end + 1)?);
    let chord = [boundary([before, ring[start]]), boundary([after, ring[end]])];
    ring.pop();
    let kept = [&chord[..1], &ring[start..=end], &chord[1..]].concat();
    Some([kept, [&ring[..start], &chord, &ring[end + 1..]].concat()])
}

/// Splits across the middle of the longest diagonal. `None` if that is under the resolution.
fn halve(piece: &[Vector]) -> Option<[Piece; 2]> {
    let pairs = piece
        .iter()
        .enumerate()
        .flat_map(|(at, &a)| piece[..at].iter().map(move |&b| (lerp(a, b, 0.5), sub(b, a))));
    let (middle, diagonal) = pairs.max_by(|a, b| dot(a.1, a.1).total_cmp(&dot(b.1, b.1)))?;
    (dot(diagonal, diagonal) > RESOLUTION * RESOLUTION).then(|| split_by_plane(piece, middle, diagonal))
}
