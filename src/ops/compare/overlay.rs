//! Bounds the distance from a convex piece to the faces that lie over it, all at once.
//!
//! Seen along the piece's normal, the walk starts at the face over its centre, and crosses every edge that passes over the piece.
//! If each such edge has a neighbour and no face is turned over, the faces that were reached cover the piece. No point of it is
//! then further from them than their greatest height over it. This settles nearly all of two surfaces that lie close, however
//! they are triangulated, and needs no search of a tree.
//!
//! Where that would take too many faces, and they make one flat [facet](super::facets), its plane and its outline are enough.

use std::sync::OnceLock;

use super::facets::Facets;
use crate::exact::power_of_two;
use crate::exact::vector::{Vector, cross, dot, in_frame, mean, scale, sub, unit};
use crate::mesh::cover::clip_into;
use crate::mesh::edges::EdgeTable;
use crate::mesh::id::{FaceId, Id};
use crate::mesh::surface::{Surface, edges};
use crate::ops::proximity::FramedTriangle;

/// The most faces that a walk visits on its way to the centre, and from there on.
const MAX_STEPS: usize = 24;
const MAX_FACES: usize = 64;

/// A piece must be this wide for its length. Rounding could hide the edges that pass over a thinner one.
const MIN_WIDTH: f64 = power_of_two(-22);

/// How exactly distances are wanted.
#[derive(Clone, Copy)]
pub struct Noise {
    /// Faces count as one facet if they lie in a plane within this.
    pub flatness: f64,
    /// A piece that is this near to a facet is not searched further. Rounding makes a flat side rough, and the very highest
    /// point over a rough one could only be found face by face.
    pub floor: f64,
}

/// A welded surface, with the face across each edge of each face. It is `NONE` unless just two faces share the edge, and they
/// run along it in opposite directions.
pub struct Neighbours<'a> {
    surface: &'a Surface,
    across: Vec<[FaceId; 3]>,
    noise: Noise,
    facets: OnceLock<Facets>,
}

/// What a walk has shown of a piece.
pub enum Verdict {
    Within,
    /// The piece is near a facet, but passes over its outline at about this plane.
    Overhangs {
        origin: Vector,
        outward: Vector,
    },
    Unknown,
}

/// The lists of a walk. They are kept from one to the next, to save allocating them.
#[derive(Clone, Default)]
pub struct Overlay {
    origin: Vector,
    axes: [Vector; 3],
    /// The piece in that frame, in which z is the height.
    piece: Vec<Vector>,
    /// The piece is where the dot product of x, y and 1 with each of these is not negative.
    sides: Vec<Vector>,
    faces: Vec<FaceId>,
    clipped: [Vec<Vector>; 2],
}

impl<'a> Neighbours<'a> {
    pub fn of(surface: &'a Surface, noise: Noise) -> Self {
        let mut across = vec![[FaceId::NONE; 3]; surface.triangles.len()];
        for edge in EdgeTable::of(&surface.triangles, surface.points.len()).iter() {
            let [a, b] = edge else { continue };
            for (own, other) in [(a, b), (b, a)].into_iter().filter(|_| a.ascending != b.ascending) {
                let side = edges(surface.triangles[own.face]).iter().position(|&ends| ends == own.directed());
                side.into_iter().for_each(|side| across[own.face][side] = other.face);
            }
        }
        Self { surface, across, noise, facets: OnceLock::new() }
    }
}

impl Overlay {
    /// Tries to show that no point of a piece of the `triangle` is further than `limit` from the surface. The walk starts
    /// at `guess`, which is moved towards the piece's centre.
    pub fn bound(
        &mut self,
        piece: &[Vector],
        triangle: &FramedTriangle,
        limit: f64,
        other: &Neighbours,
        guess: &mut FaceId,
    ) -> Verdict {
        if !self.view(piece, triangle.corners[0], triangle.axes) || !self.walk_to_centre(other, guess) {
            return Verdict::Unknown;
        }
        let facing = turn(self.corners(other, *guess)).signum();
        self.faces.clear();
        self.faces.push(*guess);
        for visited in 0..MAX_FACES {
            let Some(&face) = self.faces.get(visited) else { return Verdict::Within };
            let corners = self.corners(other, face);
            if facing * turn(corners) <= 0.0 || !self.is_low(corners, limit) {
                return Verdict::Unknown;
            }
            for (ends, neighbour) in edges(corners).into_iter().zip(other.across[face]) {
                if !self.faces.contains(&neighbour) && self.passes_over(ends) {
                    if neighbour == FaceId::NONE {
                        return Verdict::Unknown;
                    }
                    self.faces.push(neighbour);
                }
            }
        }
        self.bound_by_facet(piece, limit.max(other.noise.floor), other, *guess)
    }

    /// As [`bound`](Self::bound), by the facet of a `face` that is about over the centre.
    fn bound_by_facet(
        &mut self,
        piece: &[Vector],
        limit: f64,
        other: &Neighbours,
        mut face: FaceId,
    ) -> Verdict {
        // They are found outside the lock. A thread that waits for parallel work may take up another batch, and come here again.
        let Facets { of_face, list } = other.facets.get().unwrap_or_else(|| {
            let found = Facets::of(other.surface, &other.across, other.noise.flatness, MAX_FACES);
            other.facets.get_or_init(|| found)
        });
        let number = of_face[face];
        let Some(facet) = &list[number] else { return Verdict::Unknown };
        let is_near = |&[.., z]: &Vector| facet.heights.iter().all(|height| (z - height).abs() <= limit);
        let is_over_centre = self.view(piece, facet.origin, facet.axes)
            && self.piece.iter().all(is_near)
            && self.walk_to_centre(other, &mut face)
            && of_face[face] == number;
        if !is_over_centre {
            return Verdict::Unknown;
        }
        let edge = facet.edge_near(piece, limit, |ends| self.passes_over(ends.map(|end| self.local(end))));
        edge.map_or(Verdict::Within, |[from, to]| {
            let outward = unit(cross(sub(to, from), facet.axes[2])).unwrap_or_default();
            // The plane lies a little within the facet, so that the edge does not pass over the inner part.
            Verdict::Overhangs { origin: sub(from, scale(outward, limit / 4.0)), outward }
        })
    }

    #[inline]
    fn local(&self, point: Vector) -> Vector {
        in_frame(&self.axes, sub(point, self.origin))
    }

    #[inline]
    fn corners(&self, other: &Neighbours, face: FaceId) -> [Vector; 3] {
        let [a, b, c] = other.surface.corners(face);
        [self.local(a), self.local(b), self.local(c)]
    }

    /// Puts the piece into a frame, and returns whether it is wide enough there.
    fn view(&mut self, piece: &[Vector], origin: Vector, axes: [Vector; 3]) -> bool {
        (self.origin, self.axes) = (origin, axes);
        self.piece.clear();
        piece.iter().for_each(|&corner| self.piece.push(self.local(corner)));
        let area: f64 = self.piece.windows(2).map(|side| turn([self.piece[0], side[0], side[1]])).sum();
        if area < 0.0 {
            self.piece.reverse();
        }
        self.sides.clear();
        let mut perimeter = 0.0;
        for (&from, &to) in self.piece.iter().zip(self.piece.iter().cycle().skip(1)) {
            // The direction of a very short side is noise, so each side is moved out until it holds all corners.
            let Some(along @ [x, y, _]) = unit([to[0] - from[0], to[1] - from[1], 0.0]) else { continue };
            let reach =
                self.piece.iter().map(|corner| x * corner[1] - y * corner[0]).fold(f64::INFINITY, f64::min);
            self.sides.push([-y, x, -reach]);
            perimeter += dot(along, sub(to, from));
        }
        area.abs() > MIN_WIDTH * perimeter * perimeter / 4.0
    }

    /// Moves `face` from neighbour to neighbour, and returns whether it arrived over the centre.
    fn walk_to_centre(&self, other: &Neighbours, face: &mut FaceId) -> bool {
        let (centre, facing) = (mean(&self.piece), turn(self.corners(other, *face)).signum());
        for _ in 0..MAX_STEPS {
            let sides = edges(self.corners(other, *face));
            match sides.iter().position(|&[a, b]| facing * turn([a, b, centre]) < 0.0) {
                None => return true,
                Some(side) if other.across[*face][side] == FaceId::NONE => return false,
                Some(side) => *face = other.across[*face][side],
            }
        }
        false
    }

    /// The separating axis test, seen from above.
    fn passes_over(&self, [from, to]: [Vector; 2]) -> bool {
        let turns = || self.piece.iter().map(|&corner| turn([from, to, corner]));
        self.sides.iter().all(|&side| depth(side, from) > 0.0 || depth(side, to) > 0.0)
            && turns().any(|turn| turn > 0.0)
            && turns().any(|turn| turn < 0.0)
    }

    /// Whether the part of a face that lies over the piece is nowhere higher or lower than `limit`.
    fn is_low(&mut self, corners: [Vector; 3], limit: f64) -> bool {
        let is_low = |polygon: &[Vector]| polygon.iter().all(|corner| corner[2].abs() <= limit);
        let [polygon, next] = &mut self.clipped;
        polygon.clear();
        polygon.extend(corners);
        for &side in &self.sides {
            if is_low(polygon) {
                return true;
            }
            next.clear();
            clip_into(polygon, |point| depth(side, point), next);
            std::mem::swap(polygon, next);
        }
        is_low(polygon)
    }
}

/// How far within a side of the piece a point is.
fn depth(side: Vector, [x, y, _]: Vector) -> f64 {
    dot(side, [x, y, 1.0])
}

/// Twice the area of a triangle seen from above. It is negative if the corners run clockwise.
fn turn([a, b, c]: [Vector; 3]) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}
