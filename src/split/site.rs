//! Names for planes and points, by the faces and vertices that make them.
//!
//! Equal names are the same point without any arithmetic. Different names may be too.

use crate::exact::vector::{Vector, across, flatten, major_axis, sub};
use crate::exact::{self, Estimate, Plane, Point, Sign};
use crate::solid::Solid;

/// A face or a vertex of one of the solids.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id {
    pub solid: u32,
    pub index: u32,
}

/// The lower vertex comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge {
    pub solid: u32,
    pub ends: [u32; 2],
}

impl Edge {
    #[inline]
    pub fn new(solid: u32, [a, b]: [u32; 2]) -> Self {
        Self { solid, ends: [a.min(b), a.max(b)] }
    }
}

/// A plane that a face is cut with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Cut {
    Face(Id),
    /// Through an edge that lies in the face's plane, and along an axis.
    Wall(Edge, u8),
    /// Across an axis, at the coordinate with these bits.
    Level(u8, u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Site {
    Vertex(Id),
    Piercing(Edge, Cut),
    /// In order.
    Meeting([Cut; 3]),
}

/// A named point, and about where it is.
#[derive(Clone, Copy, Debug)]
pub struct Spot {
    pub site: Site,
    pub estimate: Estimate,
}

/// Turns names into geometry.
#[derive(Clone, Copy)]
pub struct Scene<'a>(pub &'a [Solid]);

impl Scene<'_> {
    #[inline(always)]
    pub fn vertex(self, id: Id) -> Vector {
        self.0[id.solid as usize].surface.points[id.index as usize]
    }

    #[inline(always)]
    pub fn triangle(self, face: Id) -> [u32; 3] {
        self.0[face.solid as usize].surface.triangles[face.index as usize]
    }

    #[inline(always)]
    pub fn corners(self, face: Id) -> [Vector; 3] {
        self.0[face.solid as usize].surface.corners(face.index as usize)
    }

    #[inline(always)]
    pub fn ends(self, Edge { solid, ends }: Edge) -> [Vector; 2] {
        [self.vertex(Id { solid, index: ends[0] }), self.vertex(Id { solid, index: ends[1] })]
    }

    #[inline]
    pub fn plane(self, cut: Cut) -> Plane {
        match cut {
            Cut::Face(face) => Plane::of(self.corners(face)),
            Cut::Wall(edge, axis) => Plane::Wall(self.ends(edge), axis.into()),
            Cut::Level(axis, at) => {
                Plane::Level { axis: axis.into(), at: f64::from_bits(at), reversed: false }
            }
        }
    }

    /// The point in its shortest known form.
    pub fn point(self, spot: &Spot) -> Point {
        match spot.site {
            _ if spot.estimate.is_exact() => Point::Grid(spot.estimate.at),
            Site::Vertex(vertex) => Point::Grid(self.vertex(vertex)),
            Site::Piercing(edge, cut) => Point::Piercing(self.ends(edge), self.plane(cut)),
            Site::Meeting(cuts) => Point::Meeting(cuts.map(|cut| self.plane(cut))),
        }
    }

    /// Whether the names alone show the site to lie on the cut.
    pub fn is_on(self, site: &Site, cut: Cut) -> bool {
        let holds = |solid: u32, vertex: u32| match cut {
            Cut::Face(face) => face.solid == solid && self.triangle(face).contains(&vertex),
            Cut::Wall(edge, _) => edge.solid == solid && edge.ends.contains(&vertex),
            Cut::Level(..) => false,
        };
        match *site {
            Site::Vertex(vertex) => holds(vertex.solid, vertex.index),
            Site::Piercing(Edge { solid, ends }, own) => {
                own == cut || holds(solid, ends[0]) && holds(solid, ends[1])
            }
            Site::Meeting(cuts) => cuts.contains(&cut),
        }
    }

    /// The name of the point where two cuts cross within a face.
    #[inline(always)]
    pub fn crossing(self, face: Id, a: Cut, b: Cut) -> Site {
        let own = Cut::Face(face);
        match (a, b) {
            (Cut::Wall(first, _), Cut::Wall(second, _)) if first < second => Site::Piercing(second, a),
            (Cut::Wall(edge, _), other) | (other, Cut::Wall(edge, _)) => Site::Piercing(edge, other),
            (Cut::Face(a), Cut::Face(b)) => self.shared_edge(a, b).map_or_else(
                || Site::Meeting(sorted([face, a, b]).map(Cut::Face)),
                |edge| Site::Piercing(edge, own),
            ),
            _ => Site::Meeting(sorted([own, a, b])),
        }
    }

    #[inline(always)]
    fn shared_edge(self, a: Id, b: Id) -> Option<Edge> {
        if a.solid != b.solid {
            return None;
        }
        let other = self.triangle(b);
        let mut shared = self.triangle(a).into_iter().filter(|corner| other.contains(corner));
        Some(Edge::new(a.solid, [shared.next()?, shared.next()?]))
    }

    /// The sign of `a - b` along an axis.
    #[inline]
    pub fn compare(self, a: &Spot, b: &Spot, axis: usize) -> Sign {
        a.estimate.compare(&b.estimate, axis).unwrap_or_else(|| self.compare_exactly(a, b, axis))
    }

    #[inline(never)]
    fn compare_exactly(self, a: &Spot, b: &Spot, axis: usize) -> Sign {
        if a.site == b.site { Sign::Zero } else { exact::compare(&self.point(a), &self.point(b), axis) }
    }

    pub fn same(self, a: &Spot, b: &Spot) -> bool {
        !a.estimate.is_apart_from(&b.estimate)
            && (a.site == b.site
                || a.estimate.is_exact() && b.estimate.is_exact()
                || exact::same(&self.point(a), &self.point(b)))
    }

    /// An axis along which two distinct points differ, and the sign of `b - a` there.
    #[inline]
    pub fn heading(self, a: &Spot, b: &Spot) -> (usize, Sign) {
        let best = major_axis(sub(b.estimate.at, a.estimate.at));
        let heading = |axis| Some((axis, self.compare(b, a, axis))).filter(|heading| heading.1 != Sign::Zero);
        heading(best).or_else(|| across(best).into_iter().find_map(heading)).unwrap_or((best, Sign::Zero))
    }

    /// How three points turn, seen from the positive end of an axis.
    #[inline]
    pub fn turn(self, [a, b, c]: [&Spot; 3], axis: usize) -> Sign {
        Estimate::turn([&a.estimate, &b.estimate, &c.estimate], axis)
            .unwrap_or_else(|| self.turn_exactly([a, b, c], axis))
    }

    #[inline(never)]
    fn turn_exactly(self, spots @ [a, b, c]: [&Spot; 3], axis: usize) -> Sign {
        let is_seen_exactly = |spot: &&Spot| flatten(spot.estimate.error, axis) == [0.0; 2];
        if spots.iter().all(is_seen_exactly) {
            let [a, b, c] = spots.map(|spot| flatten(spot.estimate.at, axis));
            return exact::orient2d(a, b, c);
        }
        exact::turn([&self.point(a), &self.point(b), &self.point(c)], axis)
    }

    pub fn collinear(self, spots: [&Spot; 3]) -> bool {
        let estimates = spots.map(|spot| &spot.estimate);
        let surely_turns = |axis| Estimate::turn(estimates, axis).is_some_and(|turn| turn != Sign::Zero);
        // The two views that see the first two points apart tell it all.
        let (along, _) = self.heading(spots[0], spots[1]);
        !(0..3).any(surely_turns) && (0..3).all(|axis| axis == along || self.turn(spots, axis) == Sign::Zero)
    }
}

#[inline(always)]
fn sorted<T: Ord + Copy>([a, b, c]: [T; 3]) -> [T; 3] {
    let (low, high) = if a < b { (a, b) } else { (b, a) };
    if c < low {
        [c, low, high]
    } else if c < high {
        [low, c, high]
    } else {
        [low, high, c]
    }
}
