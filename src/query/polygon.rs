//! Convex polygons whose corners are exact points, and cutting them with planes.

use std::rc::Rc;

use crate::exact::vector::Vector;
use crate::exact::{Estimate, Gauge, Plane, Point, Sign, same, side};
use crate::solid::pair::view_of;
use crate::solid::ray::Probe;

/// An exact point, and about where it is.
#[derive(Clone, Debug)]
pub struct Vertex {
    pub point: Point,
    pub estimate: Estimate,
}

impl Vertex {
    #[inline]
    pub fn on_grid(at: Vector) -> Self {
        Self { point: Point::Grid(at), estimate: Estimate::exactly(at) }
    }

    /// `near` is a guess at where the point is.
    pub fn located(point: Point, near: Vector) -> Self {
        let estimate = point.locate(near).estimate;
        if estimate.is_exact() { Self::on_grid(estimate.at) } else { Self { point, estimate } }
    }

    /// A point strictly between two.
    pub fn between(a: &Self, b: &Self) -> Self {
        Self::amid([a, b, b])
    }

    fn amid(corners: [&Self; 3]) -> Self {
        Self::located(Point::amid(corners.map(|corner| corner.point.clone())), corners[0].estimate.at)
    }

    pub fn coincides_with(&self, other: &Self) -> bool {
        !self.estimate.is_apart_from(&other.estimate) && same(&self.point, &other.point)
    }

    #[inline]
    pub fn probe(&self) -> Probe {
        match self.point {
            Point::Grid(at) => Probe::at(at),
            _ => Probe::given(self.point.clone(), self.estimate.at, (2, Sign::Positive)),
        }
    }
}

/// A plane that is ready to tell sides.
#[derive(Clone, Copy, Debug)]
pub struct Knife {
    pub plane: Plane,
    pub gauge: Gauge,
}

impl Knife {
    #[inline]
    pub fn new(plane: Plane) -> Self {
        Self { plane, gauge: Gauge::of(&plane) }
    }

    #[inline]
    pub fn side(&self, vertex: &Vertex) -> Sign {
        self.gauge.read(&vertex.estimate).sign().unwrap_or_else(|| side(&self.plane, &vertex.point))
    }
}

/// The planes that stand on a triangle's edges, and the side of each that the triangle is on.
pub fn walls(corners @ [a, b, c]: [Vector; 3]) -> ([Plane; 3], Sign) {
    let (axis, inward) = view_of(corners);
    ([[a, b], [b, c], [c, a]].map(|ends| Plane::Wall(ends, axis)), inward)
}

/// A corner, and the edge from it to the next.
#[derive(Clone, Debug)]
pub struct Corner {
    pub vertex: Rc<Vertex>,
    /// Meets the polygon's plane in the edge.
    pub wall: Plane,
    /// Whether the solid is concave at the edge, and no cut has run along it yet.
    pub reflex: bool,
}

/// It has area, and no three of its corners are collinear.
#[derive(Clone, Debug)]
pub struct Polygon {
    pub plane: Plane,
    pub corners: Vec<Corner>,
}

/// What lies of a polygon on one side of a plane.
pub struct Half {
    pub polygon: Polygon,
    /// The corner whose edge lies in the plane.
    pub seam: Option<usize>,
}

impl Polygon {
    /// The convex polygon of coplanar grid points.
    pub fn on_grid(points: &[Vector]) -> Self {
        let first = [points[0], points[1], points[2]];
        let (axis, _) = view_of(first);
        let corner = |(&from, &to)| Corner {
            vertex: Rc::new(Vertex::on_grid(from)),
            wall: Plane::Wall([from, to], axis),
            reflex: false,
        };
        let edges = points.iter().zip(points.iter().cycle().skip(1));
        Self { plane: Plane::of(first), corners: edges.map(corner).collect() }
    }

    /// The ends of the edge that starts at a corner.
    pub fn edge(&self, corner: usize) -> [&Rc<Vertex>; 2] {
        [&self.corners[corner].vertex, &self.corners[(corner + 1) % self.corners.len()].vertex]
    }

    /// A point strictly within.
    pub fn inner_point(&self) -> Vertex {
        Vertex::amid([0, 1, 2].map(|corner| &*self.corners[corner].vertex))
    }

    /// The parts on the negative and on the positive side. A polygon that lies in the plane has neither.
    pub fn split(mut self, knife: &Knife) -> [Option<Half>; 2] {
        const SIDES: [Sign; 2] = [Sign::Negative, Sign::Positive];
        let signs: Vec<Sign> = self.corners.iter().map(|corner| knife.side(&corner.vertex)).collect();
        let next_sign = |corner: usize| signs[(corner + 1) % signs.len()];
        match SIDES.map(|side| signs.contains(&side)) {
            [false, false] => return [None, None],
            [true, true] => {}
            [below, _] => {
                let seam =
                    (0..signs.len()).find(|&at| (signs[at], next_sign(at)) == (Sign::Zero, Sign::Zero));
                seam.inspect(|&seam| self.corners[seam].reflex = false);
                let whole = Some(Half { polygon: self, seam });
                return if below { [whole, None] } else { [None, whole] };
            }
        }
        let mut halves =
            SIDES.map(|_| Half { polygon: Self { plane: self.plane, corners: Vec::new() }, seam: None });
        for (index, corner) in self.corners.iter().enumerate() {
            let (here, next) = (signs[index], next_sign(index));
            let crossing = here.opposes(next).then(|| Rc::new(self.crossing(index, knife)));
            for (Half { polygon: Self { corners, .. }, seam }, side) in halves.iter_mut().zip(SIDES) {
                if here == side || (here, next) == (Sign::Zero, side) {
                    corners.push(corner.clone());
                } else if let Some(vertex) = crossing.clone() {
                    corners.push(Corner { vertex, ..*corner });
                }
                if here != -side && next == -side {
                    *seam = Some(corners.len());
                    let vertex = crossing.as_ref().unwrap_or(&corner.vertex).clone();
                    corners.push(Corner { vertex, wall: knife.plane, reflex: false });
                }
            }
        }
        halves.map(Some)
    }

    fn crossing(&self, corner: usize, knife: &Knife) -> Vertex {
        let ends = self.edge(corner).map(|end| &end.estimate);
        let near = Estimate::crossing(&knife.gauge, ends, ends.map(|end| knife.gauge.read(end)));
        Vertex::located(Point::Meeting([self.plane, self.corners[corner].wall, knife.plane]), near.at)
    }
}
