//! Bounds the distance from a convex piece to the faces that lie over it, all at once.
//!
//! Seen along the piece's normal, the walk starts at the face over its centre, and crosses every edge that passes over the piece.
//! If each such edge has a neighbour and no face is turned over, the faces that were reached cover the piece. No point of it is
//! then further from them than their greatest height over it. This settles nearly all of two surfaces that lie close, however
//! they are triangulated, and needs no search of a tree.

use crate::exact::vector::{Vector, dot, mean, sub, unit};
use crate::mesh::cover::clip_into;
use crate::mesh::edges::EdgeTable;
use crate::mesh::id::{FaceId, Id};
use crate::mesh::surface::{Surface, edges};
use crate::ops::proximity::FramedTriangle;

/// The most faces that a walk visits on its way to the centre, and from there on.
const MAX_STEPS: usize = 24;
const MAX_FACES: usize = 64;

/// A welded surface, with the face across each edge of each face. It is `NONE` unless just two faces share the edge, and they
/// run along it in opposite directions.
pub struct Neighbours<'a> {
    surface: &'a Surface,
    across: Vec<[FaceId; 3]>,
}

/// The lists of a walk. They are kept from one to the next, to save allocating them.
#[derive(Clone, Default)]
pub struct Overlay {
    /// The piece in its own frame, in which z is the height.
    piece: Vec<Vector>,
    /// The piece is where the dot product of x, y and 1 with each of these is not negative.
    sides: Vec<Vector>,
    faces: Vec<FaceId>,
    clipped: [Vec<Vector>; 2],
}

impl<'a> Neighbours<'a> {
    pub fn of(surface: &'a Surface) -> Self {
        let mut across = vec![[FaceId::NONE; 3]; surface.triangles.len()];
        for edge in EdgeTable::of(&surface.triangles, surface.points.len()).iter() {
            let [a, b] = edge else { continue };
            for (own, other) in [(a, b), (b, a)].into_iter().filter(|_| a.ascending != b.ascending) {
                let side = edges(surface.triangles[own.face]).iter().position(|&ends| ends == own.directed());
                side.into_iter().for_each(|side| across[own.face][side] = other.face);
            }
        }
        Self { surface, across }
    }
}

impl Overlay {
    /// Whether the walk shows that no point of the piece is further than `limit` from the surface. The piece lies in the plane
    /// of `triangle`, and runs the same way round. The walk starts at `guess`, which is moved towards the centre.
    pub fn is_within(
        &mut self,
        piece: &[Vector],
        triangle: &FramedTriangle,
        limit: f64,
        Neighbours { surface, across }: &Neighbours,
        guess: &mut FaceId,
    ) -> bool {
        let (origin, axes) = (triangle.corners[0], triangle.axes);
        let local = |point: Vector| axes.map(|axis| dot(axis, sub(point, origin)));
        let corners = |face: FaceId| surface.corners(face).map(local);
        self.piece.clear();
        self.piece.extend(piece.iter().map(|&corner| local(corner)));
        let centre = mean(&self.piece);
        self.sides.clear();
        for (&from, &to) in self.piece.iter().zip(self.piece.iter().cycle().skip(1)) {
            // The direction of a very short side is noise, so each side is moved out until it holds all corners.
            let Some([x, y, _]) = unit([to[0] - from[0], to[1] - from[1], 0.0]) else { continue };
            let reach =
                self.piece.iter().map(|corner| x * corner[1] - y * corner[0]).fold(f64::INFINITY, f64::min);
            self.sides.push([-y, x, -reach]);
        }

        let facing = turn(corners(*guess)).signum();
        let mut steps = 0..MAX_STEPS;
        while let Some(side) =
            edges(corners(*guess)).iter().position(|&[a, b]| facing * turn([a, b, centre]) < 0.0)
        {
            if across[*guess][side] == FaceId::NONE || steps.next().is_none() {
                return false;
            }
            *guess = across[*guess][side];
        }

        self.faces.clear();
        self.faces.push(*guess);
        for visited in 0..MAX_FACES {
            let Some(&face) = self.faces.get(visited) else { return true };
            let corners = corners(face);
            if facing * turn(corners) <= 0.0 || !self.is_low(corners, limit) {
                return false;
            }
            for (ends, neighbour) in edges(corners).into_iter().zip(across[face]) {
                if !self.faces.contains(&neighbour) && self.passes_over(ends) {
                    if neighbour == FaceId::NONE {
                        return false;
                    }
                    self.faces.push(neighbour);
                }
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
