//! Quickhull. Floats choose which point comes next; exact signs decide what it sees.

use crate::exact::vector::{Vector, cross, dot, normal, reach, sub};
use crate::exact::{Sign, collinear, orient3d};

/// Faces with fewer bits than this in their count of points are finished depth first, within the cache.
const LOCAL_BITS: u32 = 7;

/// A point, carried with its position so that a face's points are read in sequence.
#[derive(Clone, Copy)]
struct Candidate {
    at: Vector,
    point: u32,
}

#[derive(Default)]
struct Face {
    corners: [u32; 3],
    /// The face across the edge that starts at each corner.
    neighbours: [u32; 3],
    gone: bool,
    /// Points strictly above this face. Each point outside the hull is with one face.
    above: Vec<Candidate>,
}

/// A closed convex surface of triangles that all have area.
pub(super) struct Hull {
    faces: Vec<Face>,
}

impl Hull {
    /// The hull of the `chosen` points, unless they lie in one plane.
    pub fn of(points: &[Vector], chosen: Vec<u32>) -> Option<Self> {
        let candidates: Vec<_> =
            chosen.into_iter().map(|point| Candidate { at: points[point as usize], point }).collect();
        let [a, b, c, d] = tetrahedron(&candidates)?.map(|corner| corner.point);
        let faces =
            [([a, c, b], [3, 2, 1]), ([a, b, d], [0, 2, 3]), ([b, c, d], [0, 3, 1]), ([c, a, d], [0, 1, 2])]
                .map(|(corners, neighbours)| Face { corners, neighbours, ..Face::default() });
        let mut growth = Growth { points, faces: faces.into(), cone: vec![0, 1, 2, 3], ..Growth::default() };
        growth.orphans = candidates;
        growth.share_orphans();
        while let Some(face) = growth.waiting.iter_mut().rev().find_map(Vec::pop) {
            growth.raise(face);
        }
        Some(Self { faces: growth.faces })
    }

    fn surface(&self) -> impl Iterator<Item = (u32, &Face)> {
        (0..).zip(&self.faces).filter(|(_, face)| !face.gone)
    }

    pub fn triangles(&self) -> Vec<[u32; 3]> {
        self.surface().map(|(_, face)| face.corners).collect()
    }

    /// For each point that is a corner, at how many of its edges the surface bends.
    pub fn creases(&self, points: &[Vector]) -> Vec<Option<u8>> {
        let mut counts = vec![None; points.len()];
        for (index, face) in self.surface() {
            let [a, b, c] = face.corners.map(|corner| points[corner as usize]);
            for edge in (0..3).filter(|&edge| face.neighbours[edge] > index) {
                let ends = [face.corners[edge], face.corners[(edge + 1) % 3]].map(|end| end as usize);
                if ends.iter().all(|&end| counts[end] >= Some(3)) {
                    continue;
                }
                let other = &self.faces[face.neighbours[edge] as usize];
                let far = other.corners[(other.edge_from(ends[1] as u32) + 2) % 3];
                let bends = orient3d(a, b, c, points[far as usize]) != Sign::Zero;
                for end in ends {
                    counts[end] = Some((counts[end].unwrap_or(0) + u8::from(bends)).min(3));
                }
            }
        }
        counts
    }
}

impl Face {
    fn edge_from(&self, corner: u32) -> usize {
        usize::from(self.corners[1] == corner) + 2 * usize::from(self.corners[2] == corner)
    }
}

/// Four points that span a large volume, the last on the positive side of the first three.
fn tetrahedron(candidates: &[Candidate]) -> Option<[Candidate; 4]> {
    let pick = |size: &dyn Fn(Vector) -> f64, spans: &dyn Fn(Vector) -> bool| {
        let best = candidates[farthest(candidates, size)];
        spans(best.at).then_some(best).or_else(|| candidates.iter().copied().find(|other| spans(other.at)))
    };
    candidates.first()?;
    let a = pick(&|p| p[0], &|_| true)?;
    let b = pick(&|p| reach(sub(p, a.at)), &|p| p != a.at)?;
    let c = pick(&|p| reach(cross(sub(b.at, a.at), sub(p, a.at))), &|p| !collinear([a.at, b.at, p]))?;
    let (up, side) = (normal([a.at, b.at, c.at]), |p| orient3d(a.at, b.at, c.at, p));
    let d = pick(&|p| dot(up, sub(p, a.at)).abs(), &|p| side(p) != Sign::Zero)?;
    Some(if side(d.at) == Sign::Positive { [a, b, c, d] } else { [a, c, b, d] })
}

/// The place of the first candidate with the greatest `size`.
fn farthest(candidates: &[Candidate], size: impl Fn(Vector) -> f64) -> usize {
    let mut best = (0, f64::NEG_INFINITY);
    for (place, candidate) in candidates.iter().enumerate() {
        let size = size(candidate.at);
        if size > best.1 {
            best = (place, size);
        }
    }
    best.0
}

/// A hull in the making, and buffers that each step reuses.
#[derive(Default)]
struct Growth<'a> {
    points: &'a [Vector],
    faces: Vec<Face>,
    free: Vec<u32>,
    /// Faces with points above them, by the size of that crowd. Large crowds go first: refining one
    /// spot would deal out its neighbours' points again and again.
    waiting: Vec<Vec<u32>>,
    /// Edges still to cross in the walk over the faces that the new point sees.
    trail: Vec<(u32, usize)>,
    /// The edges around those faces, in order, each as the face that stays and its edge.
    horizon: Vec<(u32, usize)>,
    /// The newest faces.
    cone: Vec<u32>,
    /// Points whose face is gone.
    orphans: Vec<Candidate>,
}

impl Growth<'_> {
    fn corners(&self, face: u32) -> [Vector; 3] {
        self.faces[face as usize].corners.map(|corner| self.points[corner as usize])
    }

    /// Takes in the point that lies highest above `face`.
    fn raise(&mut self, face: u32) {
        // The face may have been replaced while it waited.
        if self.faces[face as usize].above.is_empty() {
            return;
        }
        let corners = self.corners(face);
        let (up, above) = (normal(corners), &mut self.faces[face as usize].above);
        let apex = above.swap_remove(farthest(above, |p| dot(up, sub(p, corners[0]))));
        self.remove_seen(face, apex.at);
        self.build_cone(apex.point);
        self.share_orphans();
    }

    /// Removes the faces that `eye` is strictly above. They form a disc, so the walk meets its rim in order.
    fn remove_seen(&mut self, first: u32, eye: Vector) {
        self.horizon.clear();
        self.remove(first);
        self.trail.extend([(first, 2), (first, 1), (first, 0)]);
        while let Some((from, edge)) = self.trail.pop() {
            let from = &self.faces[from as usize];
            let next = from.neighbours[edge];
            if self.faces[next as usize].gone {
                continue;
            }
            let entry = self.faces[next as usize].edge_from(from.corners[(edge + 1) % 3]);
            let [a, b, c] = self.corners(next);
            if orient3d(a, b, c, eye) == Sign::Positive {
                self.remove(next);
                self.trail.extend([(next, (entry + 2) % 3), (next, (entry + 1) % 3)]);
            } else {
                self.horizon.push((next, entry));
            }
        }
    }

    fn remove(&mut self, index: u32) {
        let face = &mut self.faces[index as usize];
        face.gone = true;
        self.orphans.extend(std::mem::take(&mut face.above));
        self.free.push(index);
    }

    fn build_cone(&mut self, apex: u32) {
        let count = self.horizon.len();
        self.cone.clear();
        for _ in 0..count {
            self.cone.push(self.free.pop().unwrap_or_else(|| {
                self.faces.push(Face::default());
                self.faces.len() as u32 - 1
            }));
        }
        for (place, &(outer, edge)) in self.horizon.iter().enumerate() {
            let stays = &mut self.faces[outer as usize];
            stays.neighbours[edge] = self.cone[place];
            let corners = [stays.corners[(edge + 1) % 3], stays.corners[edge], apex];
            let neighbours = [outer, self.cone[(place + 1) % count], self.cone[(place + count - 1) % count]];
            self.faces[self.cone[place] as usize] = Face { corners, neighbours, ..Face::default() };
        }
    }

    /// Gives each orphan to the first new face that it is above. The rest are in the hull.
    fn share_orphans(&mut self) {
        for &face in &self.cone {
            if self.orphans.is_empty() {
                return;
            }
            let ([a, b, c], mut above) = (self.corners(face), Vec::new());
            self.orphans.retain(|&orphan| {
                let outside = orient3d(a, b, c, orphan.at) == Sign::Positive;
                if outside {
                    above.push(orphan);
                }
                !outside
            });
            if let Some(bits) = above.len().checked_ilog2() {
                let rank = bits.saturating_sub(LOCAL_BITS) as usize;
                self.waiting.resize_with(self.waiting.len().max(rank + 1), Vec::new);
                self.waiting[rank].push(face);
                self.faces[face as usize].above = above;
            }
        }
        self.orphans.clear();
    }
}
