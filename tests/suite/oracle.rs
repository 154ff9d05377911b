//! An independent reference: Kluczek's boolean by plane cuts, on GMP integers, giving an exact volume.
//!
//! It follows "Using Projective Space to Improve Precision of Geometric Computations", so its planes face
//! inward. It departs from the paper twice, where the paper's steps fail on degenerate contact:
//! polygons that only touch are cut too, since two faces that each touch a polygon can together pass
//! through it; and the ray starts inside a polygon, not at a corner, and is shot again if it grazes an edge.

use std::array::from_fn;
use std::cmp::Ordering::{self, Equal, Greater, Less};

use meshbool::Mesh;
use rug::{Integer, Rational};

/// A point `[x, y, z, w]` with `w > 0`, or the normal of a directed plane.
#[derive(Clone)]
struct Vector([Integer; 4]);

impl Vector {
    fn point(coordinates: [f64; 3]) -> Self {
        let exact = coordinates.map(|x| Rational::from_f64(x).unwrap());
        let w = exact.iter().fold(Integer::from(1), |w, x| w.lcm(x.denom()));
        let [x, y, z] = exact.map(|x| (x * &w).into_numer_denom().0);
        Self([x, y, z, w])
    }

    fn dot(&self, other: &Self) -> Integer {
        self.0.iter().zip(&other.0).map(|(a, b)| a * b).sum()
    }

    fn side(&self, point: &Self) -> Ordering {
        self.dot(point).cmp0()
    }

    fn negated(&self) -> Self {
        Self(self.0.clone().map(|x| -x))
    }

    /// `self` plus `factor` times `other`.
    fn plus(self, factor: &Integer, other: &Self) -> Self {
        Self(from_fn(|i| self.0[i].clone() + factor * &other.0[i]))
    }
}

/// The four-dimensional cross product: the plane of three points, or the point of three planes.
fn cross(Vector(p): &Vector, Vector(q): &Vector, Vector(r): &Vector) -> Vector {
    let minor = |i: usize, j: usize| Integer::from(&p[i] * &q[j]) - &p[j] * &q[i];
    let det = |i, j, k| minor(j, k) * &r[i] - minor(i, k) * &r[j] + minor(i, j) * &r[k];
    Vector([det(1, 2, 3), -det(0, 2, 3), det(0, 1, 3), -det(0, 1, 2)])
}

fn meeting_point(a: &Vector, b: &Vector, c: &Vector) -> Vector {
    let point = cross(a, b, c);
    assert_ne!(point.0[3], 0, "the planes meet in no point");
    if point.0[3] < 0 { point.negated() } else { point }
}

/// An edge runs from `start` to the next edge's start. The polygon lies on the positive side of `plane`.
#[derive(Clone)]
struct Edge {
    start: Vector,
    plane: Vector,
}

/// Convex, and counter-clockwise from outside. The solid lies on the positive side of `plane`.
#[derive(Clone)]
struct Polygon {
    plane: Vector,
    edges: Vec<Edge>,
}

impl Polygon {
    fn triangle(corners: [Vector; 3]) -> Self {
        let plane = cross(&corners[0], &corners[2], &corners[1]);
        let off_plane = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
            .map(Vector::point)
            .into_iter()
            .find(|point| plane.side(point) != Equal)
            .expect("the triangle has an area");
        let edge = |i: usize| {
            let wall = cross(&corners[i], &corners[(i + 1) % 3], &off_plane);
            let plane = if wall.side(&corners[(i + 2) % 3]) == Less { wall.negated() } else { wall };
            Edge { start: corners[i].clone(), plane }
        };
        Self { edges: (0..3).map(edge).collect(), plane }
    }

    fn has_corner(&self, side: Ordering, plane: &Vector) -> bool {
        self.edges.iter().any(|edge| plane.side(&edge.start) == side)
    }

    /// Each edge with the point at which it ends.
    fn spans(&self) -> impl Iterator<Item = (&Edge, &Vector)> {
        self.edges.iter().zip(self.edges.iter().cycle().skip(1).map(|next| &next.start))
    }

    /// The part on the positive side of `knife`, if that has an area.
    fn clipped(&self, knife: &Vector) -> Option<Self> {
        if !self.has_corner(Greater, knife) {
            return None;
        }
        let mut edges = Vec::new();
        for (edge, end) in self.spans() {
            let crossing = || meeting_point(knife, &edge.plane, &self.plane);
            match (knife.side(&edge.start), knife.side(end)) {
                (Greater, Less) => {
                    edges.extend([edge.clone(), Edge { start: crossing(), plane: knife.clone() }])
                }
                (Equal, Less) => edges.push(Edge { start: edge.start.clone(), plane: knife.clone() }),
                (Less, Greater) => edges.push(Edge { start: crossing(), plane: edge.plane.clone() }),
                (Less, _) => {}
                _ => edges.push(edge.clone()),
            }
        }
        Some(Self { plane: self.plane.clone(), edges })
    }

    /// Whether `other` meets the interior of this polygon along a segment of some length.
    fn is_scored_by(&self, other: &Self) -> bool {
        let knife = &other.plane;
        if !self.has_corner(Greater, knife) || !self.has_corner(Less, knife) {
            return false;
        }
        let half = self.clipped(knife).unwrap();
        let on_knife = half.edges.into_iter().map(|edge| edge.start).filter(|p| knife.side(p) == Equal);
        let mut ends: Vec<_> = on_knife.collect();
        for edge in &other.edges {
            match (edge.plane.side(&ends[0]), edge.plane.side(&ends[1])) {
                (Less, Greater) => ends[0] = meeting_point(&self.plane, knife, &edge.plane),
                (Greater, Less) => ends[1] = meeting_point(&self.plane, knife, &edge.plane),
                (Less, _) | (_, Less) => return false,
                _ => {}
            }
        }
        true
    }

    /// If `other` is coplanar and overlaps this polygon: the common part, and the parts outside `other`.
    fn shared_with(&self, other: &Self) -> Option<(Self, Vec<Self>)> {
        if self.has_corner(Greater, &other.plane) || self.has_corner(Less, &other.plane) {
            return None;
        }
        let (mut common, mut rest) = (self.clone(), Vec::new());
        for edge in &other.edges {
            rest.extend(common.clipped(&edge.plane.negated()));
            common = common.clipped(&edge.plane)?;
        }
        Some((common, rest))
    }

    fn faces_as(&self, other: &Self) -> bool {
        (0..3).map(|i| &self.plane.0[i] * &other.plane.0[i]).sum::<Integer>() > 0
    }

    fn reversed(&self) -> Self {
        let backward = self.spans().map(|(edge, end)| Edge { start: end.clone(), plane: edge.plane.clone() });
        let mut edges: Vec<_> = backward.collect();
        edges.reverse();
        Self { plane: self.plane.negated(), edges }
    }

    /// The signed volume of the cone from the origin.
    fn cone_volume(&self) -> Rational {
        let apex = &self.edges[0].start;
        let tetrahedron = |(edge, end): (&Edge, &Vector)| {
            let weights = Integer::from(&apex.0[3] * &edge.start.0[3]) * &end.0[3];
            Rational::from((-cross(apex, &edge.start, end).0[3].clone(), weights * 6))
        };
        self.spans().map(tetrahedron).sum()
    }
}

/// Where a polygon of one solid lies with respect to the other solid.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Outside,
    Inside,
    Same,
    Opposite,
}

/// A closed surface that does not cross itself. It may have T-junctions.
#[derive(Clone)]
pub struct Solid(Vec<Polygon>);

impl Solid {
    pub fn new(mesh: &Mesh) -> Self {
        let corner = |index: u32| Vector::point(mesh.points()[index as usize]);
        Self(mesh.triangles().iter().map(|corners| Polygon::triangle(corners.map(corner))).collect())
    }

    pub fn volume(&self) -> Rational {
        self.0.iter().map(Polygon::cone_volume).sum()
    }

    pub fn union(&self, other: &Self) -> Self {
        let ours = self.select(other, &[Place::Outside, Place::Same], &[]);
        Self([ours, other.select(self, &[Place::Outside], &[])].concat())
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let ours = self.select(other, &[Place::Inside, Place::Same], &[]);
        Self([ours, other.select(self, &[Place::Inside], &[])].concat())
    }

    pub fn difference(&self, other: &Self) -> Self {
        let ours = self.select(other, &[Place::Outside, Place::Opposite], &[]);
        Self([ours, other.select(self, &[], &[Place::Inside])].concat())
    }

    pub fn xor(&self, other: &Self) -> Self {
        let half = |a: &Self, b| a.select(b, &[Place::Outside], &[Place::Inside]);
        Self([half(self, other), half(other, self)].concat())
    }

    /// The pieces of this surface whose place in `other` is one to `keep`, or to `reverse`.
    fn select(&self, other: &Self, keep: &[Place], reverse: &[Place]) -> Vec<Polygon> {
        let pieces = self.0.iter().flat_map(|polygon| other.classify(polygon));
        pieces
            .filter_map(|(piece, place)| match keep.contains(&place) {
                true => Some(piece),
                false => reverse.contains(&place).then(|| piece.reversed()),
            })
            .collect()
    }

    /// Cuts `polygon` until each piece has one place in this solid.
    fn classify(&self, polygon: &Polygon) -> Vec<(Polygon, Place)> {
        let (mut placed, mut pieces) = (Vec::new(), vec![polygon.clone()]);
        for face in &self.0 {
            for piece in std::mem::take(&mut pieces) {
                if let Some((common, rest)) = piece.shared_with(face) {
                    placed.push((common, if piece.faces_as(face) { Place::Same } else { Place::Opposite }));
                    pieces.extend(rest);
                } else if piece.is_scored_by(face) {
                    pieces.extend(piece.clipped(&face.plane));
                    pieces.extend(piece.clipped(&face.plane.negated()));
                } else {
                    pieces.push(piece);
                }
            }
        }
        let mut rng = fastrand::Rng::with_seed(1);
        for piece in pieces {
            let place = (0..100).find_map(|_| self.shoot(&piece, &mut rng)).expect("some ray is clear");
            placed.push((piece, place));
        }
        placed
    }

    /// Shoots a random ray from inside `piece`, and asks the nearest face hit. `None` if the ray is in doubt.
    fn shoot(&self, piece: &Polygon, rng: &mut fastrand::Rng) -> Option<Place> {
        let zero = || Vector(from_fn(|_| Integer::new()));
        let start =
            piece.edges.iter().fold(zero(), |sum, edge| sum.plus(&rng.i32(1..999).into(), &edge.start));
        let direction =
            Vector([rng.i32(1..999), rng.i32(-999..999), rng.i32(-999..999), 0].map(Integer::from));
        let mut nearest: Option<(Rational, Place)> = None;
        for face in &self.0 {
            let (height, climb) = (face.plane.dot(&start), face.plane.dot(&direction));
            if climb == 0 {
                return None;
            }
            let distance = -Rational::from((&height, climb));
            if distance < 0 {
                continue;
            }
            let hit = zero().plus(distance.denom(), &start).plus(distance.numer(), &direction);
            match face.edges.iter().map(|edge| edge.plane.side(&hit)).min().unwrap() {
                Less => {}
                Greater if height != 0 => {
                    if nearest.as_ref().is_none_or(|(best, _)| distance < *best) {
                        nearest = Some((distance, if height > 0 { Place::Inside } else { Place::Outside }));
                    }
                }
                _ => return None,
            }
        }
        Some(nearest.map_or(Place::Outside, |(_, place)| place))
    }
}
