//! Winding numbers, by casting one exact ray along an axis and counting the faces that it passes through.
//!
//! Ties are broken by simulation of simplicity: the ray is treated as if it were shifted sideways by (ε, ε²).
//! So it never meets an edge or a vertex.

use super::BvhSurface;
use crate::bvh::{Bounds, Query};
use crate::exact::vector::{Vector, centroid, greater, lesser, max_norm, other_axes, project};
use crate::exact::{
    AxisProjection, FilteredPlane, IntervalPoint, Plane, Point, Sign, nearest_integer, orient2d, orient3d,
    side,
};
use crate::mesh::id::{FaceId, Id};

/// The exact point that a ray starts from. It has a front and a back, which matter if it lies on a face.
#[derive(Clone, Debug)]
pub struct RayOrigin {
    interval: IntervalPoint,
    construction: Construction,
    axis: usize,
    /// Positive if the front is towards the positive end of the axis.
    front: Sign,
}

#[derive(Clone, Debug)]
enum Construction {
    /// The centre of the interval is the point.
    Explicit,
    /// The point of this triangle's plane whose two coordinates off the axis are the interval's integers.
    /// Tests against edges are then plain 2D orientations.
    OnPlane([Vector; 3]),
    General(Box<Point>),
}

/// The winding numbers just in front of a ray's origin and just behind it.
#[derive(Clone, Copy, Debug)]
pub struct Winding {
    pub front: i32,
    pub back: i32,
    /// The first face that holds the origin and faces the same way, or `NONE`.
    pub first_coincident: FaceId,
}

impl RayOrigin {
    /// Any finite point.
    pub fn at(point: Vector) -> Self {
        let interval = IntervalPoint::exactly(point);
        Self { interval, construction: Construction::Explicit, axis: 2, front: Sign::Positive }
    }

    /// Any finite point, with its front towards the positive end of an axis.
    pub fn along(axis: usize, point: Vector) -> Self {
        Self { axis, ..Self::at(point) }
    }

    /// A point strictly inside a face, with the same front.
    pub fn in_face(corners: [Vector; 3]) -> Self {
        let (projection, middle) = (AxisProjection::of(corners), centroid(corners));
        let origin = Self::on_plane(corners, &FilteredPlane::of_triangle(corners), middle, projection);
        let is_within =
            |&(i, j): &(usize, usize)| origin.side_of_edge(corners[i], corners[j]) == origin.front;
        if [(0, 1), (1, 2), (2, 0)].iter().all(is_within) {
            return origin;
        }
        Self::constructed(Point::interior(corners.map(Point::Explicit)), middle, projection)
    }

    /// The point of a face's plane that projects to the same place as the grid point nearest to `near`.
    #[inline]
    pub fn on_plane(
        face: [Vector; 3],
        plane: &FilteredPlane,
        near: Vector,
        projection: AxisProjection,
    ) -> Self {
        let AxisProjection { axis, orientation } = projection;
        let mut interval = IntervalPoint::exactly([
            nearest_integer(near[0]),
            nearest_integer(near[1]),
            nearest_integer(near[2]),
        ]);
        interval.centre[axis] = plane.anchor[axis];
        let start = plane.evaluate_at(interval.centre);
        if start.error != 0.0 {
            interval.centre[axis] -= start.value / plane.normal[axis];
            // The distance that remains to the plane is at most the largest residual over the least slope.
            // The factor 2 covers the rounding of this bound. `rounding` keeps the error above one rounding
            // of the coordinate.
            let residual = plane.evaluate_at(interval.centre);
            let slope = plane.normal[axis].abs() - plane.normal_error[axis];
            let rounding = f64::EPSILON * (1.0 + interval.centre[axis].abs());
            interval.error[axis] =
                2.0 * (residual.value.abs() + residual.error) / greater(slope, 0.0) + rounding;
        }
        let mut origin =
            Self { interval, construction: Construction::OnPlane(face), axis, front: orientation };
        if !interval.is_tight() {
            let tight = origin.point().coordinates(near).interval;
            (origin.interval.centre[axis], origin.interval.error[axis]) =
                (tight.centre[axis], tight.error[axis]);
        }
        origin
    }

    /// Any constructed point. `near` is a guess at where it is.
    pub fn constructed(
        point: Point,
        near: Vector,
        AxisProjection { axis, orientation }: AxisProjection,
    ) -> Self {
        let interval = point.coordinates(near).interval;
        Self { interval, construction: Construction::General(Box::new(point)), axis, front: orientation }
    }

    pub fn interval(&self) -> &IntervalPoint {
        &self.interval
    }

    pub fn point(&self) -> Point {
        match &self.construction {
            Construction::Explicit => Point::Explicit(self.interval.centre),
            Construction::OnPlane(face) => {
                let (mut from, mut to, height) =
                    (self.interval.centre, self.interval.centre, face[0][self.axis]);
                (from[self.axis], to[self.axis]) = (height, greater(height + 1.0, height.next_up()));
                Point::LinePlane([from, to], Plane::of(*face))
            }
            Construction::General(point) => (**point).clone(),
        }
    }

    /// Positive if the origin is on the left of an edge, seen from the positive end of the axis.
    #[inline(always)]
    fn side_of_edge(&self, from: Vector, to: Vector) -> Sign {
        let Construction::General(point) = &self.construction else {
            let axis = self.axis;
            return orient2d(project(from, axis), project(to, axis), project(self.interval.centre, axis));
        };
        let plane = Plane::Edge([from, to], self.axis);
        FilteredPlane::of(&plane).evaluate(&self.interval).sign().unwrap_or_else(|| side(&plane, point))
    }

    /// The orientation of a face in the projection, if the shifted line through the origin passes through it.
    #[inline(always)]
    pub fn line_pierces(&self, [a, b, c]: [Vector; 3]) -> Option<Sign> {
        let [u, v] = other_axes(self.axis);
        let side = |from: Vector, to: Vector| {
            let shifted =
                || Sign::of_difference(from[v], to[v]).or_else(|| Sign::of_difference(to[u], from[u]));
            self.side_of_edge(from, to).or_else(shifted)
        };
        let orientation = side(a, b);
        (orientation != Sign::Zero && side(b, c) == orientation && side(c, a) == orientation)
            .then_some(orientation)
    }

    /// The side of a triangle's plane on which the point just in front of the origin lies.
    pub fn side_of_front(&self, corners: [Vector; 3]) -> Sign {
        let [a, b, c] = corners.map(|corner| project(corner, self.axis));
        self.side_of_face(corners).or_else(|| orient2d(a, b, c) * self.front)
    }

    fn side_of_face(&self, corners @ [a, b, c]: [Vector; 3]) -> Sign {
        match self.construction {
            Construction::OnPlane(face) if face == corners => Sign::Zero,
            _ if self.interval.is_exact() => orient3d(a, b, c, self.interval.centre),
            _ => (FilteredPlane::of_triangle(corners).evaluate(&self.interval).sign())
                .unwrap_or_else(|| side(&Plane::of(corners), &self.point())),
        }
    }
}

impl BvhSurface {
    /// The winding number at a point. If the point is on a face, it is that on one of the two sides.
    pub fn winding_at(&self, point: Vector) -> i32 {
        // The ray takes the axis along which it leaves the bounds soonest.
        let depth =
            |axis: usize| lesser(point[axis] - self.bounds.low[axis], self.bounds.high[axis] - point[axis]);
        let depths = [depth(0), depth(1), depth(2)];
        let axis =
            if depths[0] < lesser(depths[1], depths[2]) { 0 } else { 1 + usize::from(depths[2] < depths[1]) };
        if depths[axis] < 0.0 { 0 } else { self.winding(&RayOrigin::along(axis, point)).front }
    }

    /// Whether a face that comes before `face` lies in its plane, faces the same way, and holds the origin, which is on `face`.
    pub fn is_on_face_before(&self, origin: &RayOrigin, face: FaceId) -> bool {
        let [a, b, c] = self.surface.corners(face);
        self.any_near(&Query::within(Bounds::around(&origin.interval)), |other| {
            let corners = self.surface.corners(other);
            other < face
                && origin.line_pierces(corners) == Some(origin.front)
                && corners.iter().all(|&corner| orient3d(a, b, c, corner) == Sign::Zero)
        })
    }

    /// The surface must be closed.
    pub fn winding(&self, origin: &RayOrigin) -> Winding {
        self.weighted_winding(origin, |_| 1)
    }

    /// As [`winding`](Self::winding), with each face counted `weight` times. The weighted surface must be
    /// closed.
    #[inline]
    pub fn weighted_winding(&self, origin: &RayOrigin, weight: impl Fn(FaceId) -> i32) -> Winding {
        let (axis, start, Bounds { low, high }) = (origin.axis, origin.interval.centre, self.bounds);
        // The ray goes to the nearer end of the bounds. `direction` is positive if that is the origin's
        // front.
        let (mut end, ascends) = (start, high[axis] - start[axis] <= start[axis] - low[axis]);
        end[axis] = if ascends { greater(high[axis], start[axis]) } else { lesser(low[axis], start[axis]) };
        let direction = if ascends { origin.front } else { -origin.front };
        let (ends, bounds) = ([start, end], Bounds::around(&origin.interval).union(&Bounds::at(end)));

        // A face counts 1 if it faces the same way as the origin, and -1 otherwise.
        let (mut along_ray, mut at_origin, mut first_coincident) = (0, 0, FaceId::NONE);
        self.for_each_near(&Query::bounded(&ends, max_norm(origin.interval.error), bounds), |face| {
            let corners = self.surface.corners(face);
            let Some(orientation) = origin.line_pierces(corners) else { return };
            let facing = orientation * origin.front;
            let ahead = -(origin.side_of_face(corners) * facing);
            if ahead == direction {
                along_ray += facing as i32 * weight(face);
            } else if ahead == Sign::Zero {
                at_origin += facing as i32 * weight(face);
                if facing == Sign::Positive {
                    first_coincident = first_coincident.min(face);
                }
            }
        });
        let front = if direction == Sign::Positive { along_ray } else { -along_ray - at_origin };
        Winding { front, back: front + at_origin, first_coincident }
    }
}
