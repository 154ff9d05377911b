//! The points and lines in the plane of the face that is being split. Pieces refer to them by index.

use super::implicit::{FilteredPoint, ImplicitPlane, ImplicitPoint, OperandEdge, OperandFace, OperandVertex};
use super::operands::Operands;
use super::piece::{Corner, Piece};
use crate::bvh::{FlatSlab, Slab, SlabBounds};
use crate::engine::prepare::QuadHalf;
use crate::exact::vector::{Vector, greater, project};
use crate::exact::{
    AxisProjection, BoundedValue, FilteredPlane, IntervalPoint, Sign, orient2d, orient3d, side,
};
use crate::mesh::id::{Id, VertexId, define_id};

define_id! {
    /// A point of a [`FaceArrangement`]. The first three are the corners of the face.
    PointId
}

define_id! {
    /// A line of a [`FaceArrangement`]. The first three hold the edges of the face.
    LineId
}

/// A line in the face's plane, given by a second plane that holds it.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    pub plane: ImplicitPlane,
    pub filter: FilteredPlane,
}

/// The exact side of a line that a point is on, and the approximate value of the line's plane there.
#[derive(Clone, Copy, Debug)]
pub struct PointSide {
    pub sign: Sign,
    pub value: BoundedValue,
}

/// The points and lines of one face. It holds no cells: those are the [`Piece`]s. Its memory is reused from
/// face to face.
pub struct FaceArrangement<'a> {
    pub operands: Operands<'a>,
    pub face: OperandFace,
    pub corners: [Vector; 3],
    /// The further corner, if the face is taken together with the other half of its quad.
    pub fourth_corner: Option<Vector>,
    /// The plane of the face.
    pub plane: FilteredPlane,
    pub projection: AxisProjection,
    pub points: Vec<FilteredPoint>,
    pub lines: Vec<Line>,
    /// A buffer for [`Piece::split`].
    pub(super) sides: Vec<PointSide>,
}

impl<'a> FaceArrangement<'a> {
    /// Holds placeholders until [`start`](Self::start) is called.
    pub fn new(operands: Operands<'a>) -> Self {
        let (face, corners) = (OperandFace::default(), [[0.0; 3]; 3]);
        let plane = FilteredPlane::of_triangle(corners);
        Self {
            operands,
            face,
            corners,
            fourth_corner: None,
            plane,
            projection: AxisProjection { axis: 0, orientation: Sign::Zero },
            points: vec![FilteredPoint::at_vertex(OperandVertex::default(), corners[0]); 3],
            lines: vec![Line { plane: ImplicitPlane::Face(face), filter: plane }; 3],
            sides: Vec::new(),
        }
    }

    /// Clears the arrangement for another face, and returns that face, or its quad, as one piece.
    pub fn start(&mut self, face: OperandFace) -> Piece {
        let (operand, positions, triangle) =
            (face.operand, self.operands.corners(face), self.operands.triangle(face));
        let projection @ AxisProjection { axis, orientation } = AxisProjection::of(positions);
        (self.face, self.corners, self.plane, self.projection) =
            (face, positions, FilteredPlane::of_triangle(positions), projection);
        // The first three points and lines are overwritten field by field, which is much faster than pushing
        // them.
        self.fourth_corner = None;
        self.points.truncate(3);
        self.lines.truncate(3);
        let mut corners = Vec::with_capacity(8);
        for (i, j) in [(0, 1), (1, 2), (2, 0)] {
            let ascending = triangle[i] < triangle[j];
            let (from, to) = if ascending { (i, j) } else { (j, i) };
            let (point, line) = (&mut self.points[i], &mut self.lines[i]);
            point.implicit = ImplicitPoint::Vertex(OperandVertex { operand, vertex: triangle[i] });
            point.interval.centre = positions[i];
            line.plane = ImplicitPlane::Edge(
                OperandEdge { operand, ends: [triangle[from], triangle[to]] },
                axis as u8,
            );
            line.filter = FilteredPlane::of_edge([positions[from], positions[to]], axis);
            corners.push(Corner {
                point: PointId::new(i),
                line: LineId::new(i),
                inward: if ascending { orientation } else { -orientation },
                constrained: true,
                required: true,
            });
        }
        let mut piece = Piece { corners };
        if let Some(half) = self.operands[operand].quad_half(face.face) {
            self.add_fourth_corner(&mut piece, half);
        }
        piece
    }

    #[inline(never)]
    fn add_fourth_corner(&mut self, piece: &mut Piece, half: QuadHalf) {
        let (face, [start, end]) = (self.face, half.diagonal());
        let (OperandFace { operand, .. }, AxisProjection { axis, orientation }) = (face, self.projection);
        let (triangle, position) =
            (self.operands.triangle(face), self.operands[operand].surface.points[half.fourth]);
        self.fourth_corner = Some(position);
        self.points.push(FilteredPoint::at_vertex(OperandVertex { operand, vertex: half.fourth }, position));
        let mut corner = |point: usize, ends: [VertexId; 2]| {
            let edge = OperandEdge::new(operand, ends);
            let filter = FilteredPlane::of_edge(self.operands.ends(edge), axis);
            Corner {
                point: PointId::new(point),
                line: self.add_line(Line { plane: ImplicitPlane::Edge(edge, axis as u8), filter }),
                inward: if edge.ends == ends { orientation } else { -orientation },
                constrained: true,
                required: true,
            }
        };
        piece.corners[start] = corner(start, [triangle[start], half.fourth]);
        piece.corners.insert(start + 1, corner(3, [half.fourth, triangle[end]]));
    }

    /// A slab that holds the face or its quad, and all within `margin` of it.
    #[inline(always)]
    pub fn slab(&self, margin: f64) -> Slab {
        let [a, b, c] = self.corners;
        Slab::around(&[a, b, c, self.fourth_corner.unwrap_or(a)], self.plane.normal, margin)
    }

    #[inline(always)]
    pub fn add_point(&mut self, implicit: ImplicitPoint, interval: IntervalPoint) -> PointId {
        self.points.push(FilteredPoint { implicit, interval });
        if !interval.is_tight() {
            self.tighten_last();
        }
        PointId::new(self.points.len() - 1)
    }

    /// Errors grow as intervals are computed from each other, so a wide one is computed again from its
    /// definition.
    #[cold]
    fn tighten_last(&mut self) {
        if let Some(point) = self.points.last_mut() {
            self.operands.tighten(point);
        }
    }

    #[inline]
    pub fn add_line(&mut self, line: Line) -> LineId {
        self.lines.push(line);
        LineId::new(self.lines.len() - 1)
    }

    /// Adds the line on which the coordinate on `axis` is the integer `at`.
    pub fn add_axis_line(&mut self, axis: usize, at: f64) -> LineId {
        let plane = ImplicitPlane::Axis(axis as u8, (at + 0.0).to_bits());
        self.add_line(Line { plane, filter: FilteredPlane::of(&self.operands.plane(plane)) })
    }

    /// Adds the point where `line` crosses a segment that lies on `support`. The segment's `ends` are
    /// strictly on the two sides of the line, where its plane has these `values`.
    pub fn add_crossing(
        &mut self,
        support: ImplicitPlane,
        ends: [PointId; 2],
        line: LineId,
        values: [BoundedValue; 2],
    ) -> PointId {
        let Line { plane, filter } = &self.lines[line];
        let ends = [&self.points[ends[0]].interval, &self.points[ends[1]].interval];
        let interval = IntervalPoint::crossing(filter, ends, values);
        self.add_point(self.operands.crossing(self.face, support, *plane), interval)
    }

    #[inline(always)]
    pub fn side(&self, line: &Line, point: PointId) -> PointSide {
        let point = &self.points[point];
        let value = line.filter.evaluate(&point.interval);
        PointSide { sign: value.sign().unwrap_or_else(|| self.exact_side(line.plane, point)), value }
    }

    #[inline(never)]
    fn exact_side(&self, plane: ImplicitPlane, point: &FilteredPoint) -> Sign {
        if self.operands.is_on_by_construction(&point.implicit, plane) {
            return Sign::Zero;
        }
        let position = point.interval.centre;
        match plane {
            ImplicitPlane::Face(face) if point.interval.is_exact() => {
                let [a, b, c] = self.operands.corners(face);
                orient3d(a, b, c, position)
            }
            ImplicitPlane::Edge(edge, axis) if point.interval.is_exact() => {
                let ([a, b], axis) = (self.operands.ends(edge), axis.into());
                orient2d(project(a, axis), project(b, axis), project(position, axis))
            }
            _ => side(&self.operands.plane(plane), &self.operands.point(point)),
        }
    }

    /// Whether a BVH node of another operand gives no segment in this face, because it is exactly coplanar
    /// with the face or is a thin slab that the face does not meet.
    ///
    /// The second case also hides nearly coplanar faces from snapping. So it applies only if this operand has
    /// flat nodes too: pairs of flat nodes are snapped before the traversal.
    pub fn may_skip(&self, node: &SlabBounds) -> bool {
        let [a, b, c] = self.corners;
        let has_flat_nodes = || self.operands[self.face.operand].bvh.flat_nodes().next().is_some();
        let is_coplanar =
            |plane: [Vector; 3]| plane.iter().all(|&corner| orient3d(a, b, c, corner) == Sign::Zero);
        let is_clear = |slab: FlatSlab| {
            slab.is_clear_of(self.corners)
                && self.fourth_corner.is_none_or(|fourth| slab.is_clear_of([a, b, fourth]))
        };
        node.flat.is_some_and(|slab| slab.is_slanted() && is_clear(slab) && has_flat_nodes())
            || node.coplanar_triangle.is_some_and(is_coplanar)
    }

    /// Fills `polygon` with the approximate corners of a piece, and returns their largest error.
    #[inline]
    pub fn approximate(&self, piece: &Piece, polygon: &mut Vec<Vector>) -> f64 {
        polygon.clear();
        piece.turning_corners().fold(0.0, |largest, corner| {
            let IntervalPoint { centre, error } = self.points[corner.point].interval;
            polygon.push(centre);
            greater(largest, greater(greater(error[0], error[1]), error[2]))
        })
    }
}
