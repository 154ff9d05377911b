//! Convex polygons whose corners are exact points, and cutting them with planes.

use std::rc::Rc;

use crate::exact::vector::Vector;
use crate::exact::{AxisProjection, FilteredPlane, IntervalPoint, Plane, Point, Sign, same, side};
use crate::planar::{Exit, split_convex};
use crate::validate::winding::RayOrigin;

/// An exact point, with an interval that decides most predicates on it.
#[derive(Clone, Debug)]
pub struct ExactVertex {
    pub point: Point,
    pub interval: IntervalPoint,
}

impl ExactVertex {
    #[inline]
    pub fn on_grid(at: Vector) -> Self {
        Self { point: Point::Explicit(at), interval: IntervalPoint::exactly(at) }
    }

    /// `near` is a guess at where the point is.
    pub fn located(point: Point, near: Vector) -> Self {
        let interval = point.coordinates(near).interval;
        if interval.is_exact() { Self::on_grid(interval.centre) } else { Self { point, interval } }
    }

    /// A point strictly between two.
    pub fn between(a: &Self, b: &Self) -> Self {
        Self::interior([a, b, b])
    }

    fn interior(corners: [&Self; 3]) -> Self {
        Self::located(Point::interior(corners.map(|corner| corner.point.clone())), corners[0].interval.centre)
    }

    pub fn coincides_with(&self, other: &Self) -> bool {
        !self.interval.is_apart_from(&other.interval) && same(&self.point, &other.point)
    }

    #[inline]
    pub fn ray_origin(&self) -> RayOrigin {
        match self.point {
            Point::Explicit(at) => RayOrigin::at(at),
            _ => RayOrigin::constructed(
                self.point.clone(),
                self.interval.centre,
                AxisProjection { axis: 2, orientation: Sign::Positive },
            ),
        }
    }
}

/// An exact plane, with its floating-point filter.
#[derive(Clone, Copy, Debug)]
pub struct CuttingPlane {
    pub plane: Plane,
    pub filter: FilteredPlane,
}

impl CuttingPlane {
    #[inline]
    pub fn new(plane: Plane) -> Self {
        Self { plane, filter: FilteredPlane::of(&plane) }
    }

    #[inline]
    pub fn side(&self, vertex: &ExactVertex) -> Sign {
        self.filter.evaluate(&vertex.interval).sign().unwrap_or_else(|| side(&self.plane, &vertex.point))
    }
}

/// For each edge of a triangle a plane through it, and the side of those planes that the triangle is on.
pub fn edge_planes(corners @ [a, b, c]: [Vector; 3]) -> ([Plane; 3], Sign) {
    let AxisProjection { axis, orientation: inward } = AxisProjection::of(corners);
    ([[a, b], [b, c], [c, a]].map(|ends| Plane::Edge(ends, axis)), inward)
}

/// A corner, and the edge from it to the next.
#[derive(Clone, Debug)]
pub struct Corner {
    pub vertex: Rc<ExactVertex>,
    /// A plane that meets the polygon's plane in the edge.
    pub edge_plane: Plane,
    /// Whether the solid is concave at the edge, and no cut has run along it yet.
    pub reflex: bool,
}

/// A convex polygon with area, of which no three corners are collinear.
#[derive(Clone, Debug)]
pub struct Polygon {
    pub plane: Plane,
    pub corners: Vec<Corner>,
}

/// The part of a polygon on one side of a plane.
pub struct Half {
    pub polygon: Polygon,
    /// The corner whose edge lies in the plane.
    pub cut_edge: Option<usize>,
}

impl Polygon {
    /// The convex polygon of coplanar grid points.
    pub fn on_grid(points: &[Vector]) -> Self {
        let first = [points[0], points[1], points[2]];
        let axis = AxisProjection::of(first).axis;
        let corner = |(&from, &to)| Corner {
            vertex: Rc::new(ExactVertex::on_grid(from)),
            edge_plane: Plane::Edge([from, to], axis),
            reflex: false,
        };
        let edges = points.iter().zip(points.iter().cycle().skip(1));
        Self { plane: Plane::of(first), corners: edges.map(corner).collect() }
    }

    /// The ends of the edge that starts at a corner.
    pub fn edge(&self, corner: usize) -> [&Rc<ExactVertex>; 2] {
        [&self.corners[corner].vertex, &self.corners[(corner + 1) % self.corners.len()].vertex]
    }

    /// A point strictly inside the polygon.
    pub fn inner_point(&self) -> ExactVertex {
        ExactVertex::interior([0, 1, 2].map(|corner| &*self.corners[corner].vertex))
    }

    /// The parts on the negative and on the positive side. A polygon that lies in the plane has neither.
    pub fn split(mut self, cutter: &CuttingPlane) -> [Option<Half>; 2] {
        let signs: Vec<Sign> = self.corners.iter().map(|corner| cutter.side(&corner.vertex)).collect();
        let corner_at = |Exit { last, next, at_corner, .. }| match at_corner {
            true => self.corners[next].clone(),
            false => Corner { vertex: Rc::new(self.crossing(last, cutter)), ..self.corners[last] },
        };
        let add_cut = |_, start: &Corner, corners: &mut Vec<Corner>| {
            corners.push(Corner { vertex: start.vertex.clone(), edge_plane: cutter.plane, reflex: false });
        };
        if let Some([positive, negative]) =
            split_convex(&self.corners, |corner| signs[corner], corner_at, add_cut)
        {
            let half = |corners| Half { polygon: Self { plane: self.plane, corners }, cut_edge: Some(0) };
            return [Some(half(negative)), Some(half(positive))];
        }
        let Some(&side) = signs.iter().find(|&&sign| sign != Sign::Zero) else { return [None, None] };
        let is_in_plane = |&at: &usize| [signs[at], signs[(at + 1) % signs.len()]] == [Sign::Zero; 2];
        let cut_edge = (0..signs.len()).find(is_in_plane).inspect(|&edge| self.corners[edge].reflex = false);
        let whole = Some(Half { polygon: self, cut_edge });
        if side == Sign::Negative { [whole, None] } else { [None, whole] }
    }

    fn crossing(&self, corner: usize, cutter: &CuttingPlane) -> ExactVertex {
        let ends = self.edge(corner).map(|end| &end.interval);
        let near = IntervalPoint::crossing(&cutter.filter, ends, ends.map(|end| cutter.filter.evaluate(end)));
        ExactVertex::located(
            Point::ThreePlanes([self.plane, self.corners[corner].edge_plane, cutter.plane]),
            near.centre,
        )
    }
}
