//! Winding numbers, from one exact ray along an axis.
//!
//! The ray is thought of as shifted sideways by (ε, ε²), so it never meets an edge.

use super::Solid;
use super::pair::view_of;
use crate::exact::vector::{Vector, across, add, flatten, greater, lesser, reach, scale};
use crate::exact::{Estimate, Gauge, Plane, Point, Sign, orient2d, orient3d, side};
use crate::grid::nearest_integer;
use crate::mesh::surface::NONE;
use crate::spatial::{Bounds, Query};

/// A point to ask about, and a front and a back to it along an axis.
#[derive(Clone, Debug)]
pub struct Probe {
    estimate: Estimate,
    definition: Definition,
    axis: usize,
    /// Positive if the front is at the high end of the axis.
    facing: Sign,
}

#[derive(Clone, Debug)]
enum Definition {
    /// On this plane, straight above or below the estimate, which is a grid point across the axis.
    Lifted([Vector; 3]),
    Given(Box<Point>),
    /// The estimate itself.
    Plain,
}

/// A face that the probe's line passes through.
#[derive(Clone, Copy, Debug)]
pub struct Hit {
    pub face: usize,
    /// Positive if the face looks the same way as the probe.
    pub facing: Sign,
    /// Positive if the face is in front of the probe, and zero if the probe is on it.
    pub place: Sign,
}

/// The winding numbers just in front of a probe and just behind it.
#[derive(Clone, Copy, Debug)]
pub struct Winding {
    pub front: i32,
    pub back: i32,
    /// The first face that the probe is on and that looks the same way, or `NONE`.
    pub first_alike: u32,
}

impl Probe {
    /// Any finite point will do.
    pub fn at(point: Vector) -> Self {
        Self {
            estimate: Estimate::exactly(point),
            definition: Definition::Plain,
            axis: 2,
            facing: Sign::Positive,
        }
    }

    /// Strictly within a face, and looking the same way.
    pub fn in_face(corners: [Vector; 3]) -> Self {
        let (axis, facing) = view_of(corners);
        let middle = scale(add(add(corners[0], corners[1]), corners[2]), 1.0 / 3.0);
        let probe = Self::lifted(corners, &Gauge::through(corners), middle, (axis, facing));
        if [(0, 1), (1, 2), (2, 0)].iter().all(|&(i, j)| probe.beside(corners[i], corners[j]) == facing) {
            return probe;
        }
        Self::given(Point::amid(corners.map(Point::Grid)), middle, (axis, facing))
    }

    /// The point of a face's plane that lines up with the grid point nearest to `near`.
    #[inline]
    pub fn lifted(face: [Vector; 3], gauge: &Gauge, near: Vector, (axis, facing): (usize, Sign)) -> Self {
        let mut estimate =
            Estimate::exactly([nearest_integer(near[0]), nearest_integer(near[1]), nearest_integer(near[2])]);
        estimate.at[axis] = gauge.anchor[axis];
        let start = gauge.read_exact(estimate.at);
        if start.error != 0.0 {
            estimate.at[axis] -= start.value / gauge.normal[axis];
            let rest = gauge.read_exact(estimate.at);
            let slope = gauge.normal[axis].abs() - gauge.slack[axis];
            let rounding = f64::EPSILON * (1.0 + estimate.at[axis].abs());
            estimate.error[axis] = 2.0 * (rest.value.abs() + rest.error) / greater(slope, 0.0) + rounding;
        }
        let mut probe = Self { estimate, definition: Definition::Lifted(face), axis, facing };
        if !estimate.is_sharp() {
            let sharp = probe.point().locate(near).estimate;
            (probe.estimate.at[axis], probe.estimate.error[axis]) = (sharp.at[axis], sharp.error[axis]);
        }
        probe
    }

    /// A constructed point, with a guess at where it is.
    pub fn given(point: Point, near: Vector, (axis, facing): (usize, Sign)) -> Self {
        Self {
            estimate: point.locate(near).estimate,
            definition: Definition::Given(Box::new(point)),
            axis,
            facing,
        }
    }

    pub fn estimate(&self) -> &Estimate {
        &self.estimate
    }

    pub fn point(&self) -> Point {
        match &self.definition {
            Definition::Lifted(face) => {
                let (mut from, mut to, height) = (self.estimate.at, self.estimate.at, face[0][self.axis]);
                (from[self.axis], to[self.axis]) = (height, greater(height + 1.0, height.next_up()));
                Point::Piercing([from, to], Plane::of(*face))
            }
            Definition::Given(point) => (**point).clone(),
            Definition::Plain => Point::Grid(self.estimate.at),
        }
    }

    /// Positive if the probe is left of an edge, seen from the high end of its axis.
    #[inline(always)]
    fn beside(&self, from: Vector, to: Vector) -> Sign {
        let Definition::Given(point) = &self.definition else {
            return orient2d(
                flatten(from, self.axis),
                flatten(to, self.axis),
                flatten(self.estimate.at, self.axis),
            );
        };
        let wall = Plane::Wall([from, to], self.axis);
        Gauge::of(&wall).read(&self.estimate).sign().unwrap_or_else(|| side(&wall, point))
    }

    /// How a face turns, if the shifted ray passes through it.
    #[inline(always)]
    fn pierces(&self, [a, b, c]: [Vector; 3]) -> Option<Sign> {
        let [u, v] = across(self.axis);
        let beside = |from: Vector, to: Vector| {
            let shifted = || Sign::between(from[v], to[v]).or_else(|| Sign::between(to[u], from[u]));
            self.beside(from, to).or_else(shifted)
        };
        let turn = beside(a, b);
        (turn != Sign::Zero && beside(b, c) == turn && beside(c, a) == turn).then_some(turn)
    }

    fn side_of(&self, corners @ [a, b, c]: [Vector; 3]) -> Sign {
        match self.definition {
            Definition::Lifted(face) if face == corners => Sign::Zero,
            _ if self.estimate.is_exact() => orient3d(a, b, c, self.estimate.at),
            _ => (Gauge::through(corners).read(&self.estimate).sign())
                .unwrap_or_else(|| side(&Plane::of(corners), &self.point())),
        }
    }
}

impl Solid {
    /// Offers the faces that the probe is on, and those to one side of it. Tells which side that was.
    #[inline]
    pub fn cast(&self, probe: &Probe, mut visit: impl FnMut(Hit)) -> Sign {
        let (axis, start) = (probe.axis, probe.estimate.at);
        let upward = self.bounds.high[axis] - start[axis] <= start[axis] - self.bounds.low[axis];
        let mut end = start;
        end[axis] = if upward {
            greater(self.bounds.high[axis], start[axis])
        } else {
            lesser(self.bounds.low[axis], start[axis])
        };
        let way = if upward { probe.facing } else { -probe.facing };
        let ends = [start, end];
        let bounds = Bounds::around(&probe.estimate).join(&Bounds::at(end));
        let query = Query::bounded(&ends, reach(probe.estimate.error), bounds);
        self.tree.for_each(&query, |face| {
            let corners = self.surface.corners(face);
            if let Some(turn) = probe.pierces(corners) {
                let facing = turn * probe.facing;
                let place = -(probe.side_of(corners) * facing);
                if place != -way {
                    visit(Hit { face, facing, place });
                }
            }
        });
        way
    }

    /// The winding number at a point, or on one side of the faces that it is on. The ray takes the shortest way out.
    pub fn winding_at(&self, point: Vector) -> i32 {
        let depth =
            |axis: usize| lesser(point[axis] - self.bounds.low[axis], self.bounds.high[axis] - point[axis]);
        let depths = [depth(0), depth(1), depth(2)];
        let axis =
            if depths[0] < lesser(depths[1], depths[2]) { 0 } else { 1 + usize::from(depths[2] < depths[1]) };
        if depths[axis] < 0.0 { 0 } else { self.winding(&Probe { axis, ..Probe::at(point) }, |_| true).front }
    }

    /// The winding numbers of the `counted` faces, which must form a closed surface.
    pub fn winding(&self, probe: &Probe, counted: impl Fn(usize) -> bool) -> Winding {
        self.weighted_winding(probe, |face| counted(face).into())
    }

    /// As `winding`, with each face counted `weight` times.
    #[inline]
    pub fn weighted_winding(&self, probe: &Probe, weight: impl Fn(usize) -> i32) -> Winding {
        let (mut beyond, mut on, mut first_alike) = (0, 0, NONE);
        let way = self.cast(probe, |Hit { face, facing, place }| {
            *(if place == Sign::Zero { &mut on } else { &mut beyond }) += facing as i32 * weight(face);
            if (place, facing) == (Sign::Zero, Sign::Positive) {
                first_alike = first_alike.min(face as u32);
            }
        });
        let front = if way == Sign::Positive { beyond } else { -beyond - on };
        Winding { front, back: front + on, first_alike }
    }
}
