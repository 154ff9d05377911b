//! Quickhull. Floats choose which point comes next, and exact orientations decide which faces it sees.

use crate::exact::vector::{Vector, cross, dot, max_norm, normal, sub};
use crate::exact::{Sign, collinear, orient3d};
use crate::mesh::id::{FaceId, Id, VertexId};
use crate::mesh::surface::Triangle;

/// Faces with fewer than 2 to this power points above them are finished depth first, which stays within the
/// cache.
const LOCAL_BITS: u32 = 7;

/// A point, carried with its position so that a face's points are read in sequence.
#[derive(Clone, Copy)]
struct Candidate {
    at: Vector,
    point: VertexId,
}

#[derive(Default)]
struct Face {
    corners: Triangle,
    /// The face across the edge that starts at each corner.
    neighbours: [FaceId; 3],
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
    pub fn of(points: &[Vector], chosen: Vec<VertexId>) -> Option<Self> {
        let candidates: Vec<_> =
            chosen.into_iter().map(|point| Candidate { at: points[point], point }).collect();
        let [a, b, c, d] = tetrahedron(&candidates)?.map(|corner| corner.point);
        let faces =
            [([a, c, b], [3, 2, 1]), ([a, b, d], [0, 2, 3]), ([b, c, d], [0, 3, 1]), ([c, a, d], [0, 1, 2])]
                .map(|(corners, neighbours)| Face {
                    corners,
                    neighbours: neighbours.map(FaceId),
                    ..Face::default()
                });
        let mut builder = HullBuilder {
            points,
            faces: faces.into(),
            cone: FaceId::range(0..4).collect(),
            ..HullBuilder::default()
        };
        builder.orphans = candidates;
        builder.share_orphans();
        while let Some(face) = builder.waiting.iter_mut().rev().find_map(Vec::pop) {
            builder.raise(face);
        }
        Some(Self { faces: builder.faces })
    }

    fn surface(&self) -> impl Iterator<Item = (FaceId, &Face)> {
        FaceId::enumerate(&self.faces).filter(|(_, face)| !face.gone)
    }

    pub fn triangles(&self) -> Vec<Triangle> {
        self.surface().map(|(_, face)| face.corners).collect()
    }

    /// For each point that is a corner, at how many of its edges the surface bends.
    pub fn creases(&self, points: &[Vector]) -> Vec<Option<u8>> {
        let mut counts = vec![None; points.len()];
        for (index, face) in self.surface() {
            let [a, b, c] = face.corners.map(|corner| points[corner]);
            for edge in (0..3).filter(|&edge| face.neighbours[edge] > index) {
                let ends = [face.corners[edge], face.corners[(edge + 1) % 3]];
                if ends.iter().all(|&end| counts[end] >= Some(3)) {
                    continue;
                }
                let other = &self.faces[face.neighbours[edge]];
                let far = other.corners[(other.edge_from(ends[1]) + 2) % 3];
                let bends = orient3d(a, b, c, points[far]) != Sign::Zero;
                for end in ends {
                    counts[end] = Some((counts[end].unwrap_or(0) + u8::from(bends)).min(3));
                }
            }
        }
        counts
    }
}

impl Face {
    fn edge_from(&self, corner: VertexId) -> usize {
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
    let b = pick(&|p| max_norm(sub(p, a.at)), &|p| p != a.at)?;
    let c = pick(&|p| max_norm(cross(sub(b.at, a.at), sub(p, a.at))), &|p| !collinear([a.at, b.at, p]))?;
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

/// A hull under construction, and buffers that each step reuses.
#[derive(Default)]
struct HullBuilder<'a> {
    points: &'a [Vector],
    faces: Vec<Face>,
    free: Vec<FaceId>,
    /// The faces with points above them, grouped by the logarithm of that number. Larger groups go first,
    /// since refining one place first would redistribute its neighbours' points many times.
    waiting: Vec<Vec<FaceId>>,
    /// Edges still to cross in the walk over the faces that the new point sees.
    trail: Vec<(FaceId, usize)>,
    /// The edges around those faces, in order, each as the face that stays and its edge.
    horizon: Vec<(FaceId, usize)>,
    /// The newest faces.
    cone: Vec<FaceId>,
    /// Points whose face is gone.
    orphans: Vec<Candidate>,
}

impl HullBuilder<'_> {
    fn corners(&self, face: FaceId) -> [Vector; 3] {
        self.faces[face].corners.map(|corner| self.points[corner])
    }

    /// Adds the point that lies highest above `face` to the hull.
    fn raise(&mut self, face: FaceId) {
        // The face may have been replaced while it waited.
        if self.faces[face].above.is_empty() {
            return;
        }
        let corners = self.corners(face);
        let (up, above) = (normal(corners), &mut self.faces[face].above);
        let apex = above.swap_remove(farthest(above, |p| dot(up, sub(p, corners[0]))));
        self.remove_seen(face, apex.at);
        self.build_cone(apex.point);
        self.share_orphans();
    }

    /// Removes the faces that `eye` is strictly above. They form a disc, so the walk meets its rim in order.
    fn remove_seen(&mut self, first: FaceId, eye: Vector) {
        self.horizon.clear();
        self.remove(first);
        self.trail.extend([(first, 2), (first, 1), (first, 0)]);
        while let Some((from, edge)) = self.trail.pop() {
            let from = &self.faces[from];
            let next = from.neighbours[edge];
            if self.faces[next].gone {
                continue;
            }
            let entry = self.faces[next].edge_from(from.corners[(edge + 1) % 3]);
            let [a, b, c] = self.corners(next);
            if orient3d(a, b, c, eye) == Sign::Positive {
                self.remove(next);
                self.trail.extend([(next, (entry + 2) % 3), (next, (entry + 1) % 3)]);
            } else {
                self.horizon.push((next, entry));
            }
        }
    }

    fn remove(&mut self, index: FaceId) {
        let face = &mut self.faces[index];
        face.gone = true;
        self.orphans.extend(std::mem::take(&mut face.above));
        self.free.push(index);
    }

    fn build_cone(&mut self, apex: VertexId) {
        let count = self.horizon.len();
        self.cone.clear();
        for _ in 0..count {
            self.cone.push(self.free.pop().unwrap_or_else(|| {
                self.faces.push(Face::default());
                FaceId::new(self.faces.len() - 1)
            }));
        }
        for (place, &(outer, edge)) in self.horizon.iter().enumerate() {
            let stays = &mut self.faces[outer];
            stays.neighbours[edge] = self.cone[place];
            let corners = [stays.corners[(edge + 1) % 3], stays.corners[edge], apex];
            let neighbours = [outer, self.cone[(place + 1) % count], self.cone[(place + count - 1) % count]];
            self.faces[self.cone[place]] = Face { corners, neighbours, ..Face::default() };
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
                self.faces[face].above = above;
            }
        }
        self.orphans.clear();
    }
}
