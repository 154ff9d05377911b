//! Finds the segments in which the faces of one operand meet one piece.
//!
//! Each nearby face is intersected with the piece's plane, and the result is clipped to the piece. A coplanar
//! face of another operand gives no segment: the edges within a coplanar overlap change nothing, and its
//! border is drawn by the faces that leave the plane. A coplanar face of the piece's own operand gives its
//! three edges. The two halves of a quad give one segment.

use std::cell::Cell;

use super::arrangement::{FaceArrangement, Line, LineId};
use super::implicit::{ImplicitPlane, ImplicitPoint, OperandEdge, OperandFace, OperandVertex};
use super::piece::Piece;
use super::segment::{Clipped, Endpoint, Segment, SegmentKind, SegmentSides};
use crate::bvh::{Query, SlabBounds};
use crate::engine::prepare::{FaceRole, OperandId};
use crate::exact::vector::{Vector, greater, length, lesser};
use crate::exact::{BoundedValue, FilteredPlane, IntervalPoint, Sign, orient3d};
use crate::mesh::id::{FaceId, VertexId};
use crate::mesh::surface::{Triangle, corners_of, edges};

/// What to search for.
pub struct Search<'a> {
    pub operand: OperandId,
    /// Holds the piece, and all within `search_radius` of it.
    pub query: &'a Query<'a>,
    /// If given, faces that do not reach to this side of the piece's plane are ignored. On the other side,
    /// the operand may then cover only part of a piece.
    pub relevant_side: Option<Sign>,
    /// Faces that lie along the piece's plane within this distance, or have a corner that does, are reported as
    /// nearly touching.
    pub search_radius: f64,
}

/// The result of a search. Its memory is reused from search to search.
#[derive(Default)]
pub struct FoundSegments {
    /// The segments that pass through the piece's interior. Those on its boundary are imprinted there
    /// instead.
    pub segments: Vec<Segment>,
    /// Whether any segment was found, in the interior or on the boundary.
    pub touches: bool,
    /// Whether a face has a corner in the piece's plane, or a BVH node was skipped. A face may then touch the
    /// piece without giving a segment.
    pub may_touch_without_segment: bool,
    /// Whether the BVH reported any face at all.
    pub has_candidates: bool,
    /// Whether a segment comes from a self-intersecting face, so that only winding numbers tell the sides. Only
    /// then are the segments of redundant faces included.
    pub needs_winding_numbers: bool,
    /// Whether a face of the piece's own operand lies in its plane.
    pub has_own_coplanar_face: bool,
    /// Whether every segment [`separates`](SegmentKind::separates), and no corner or edge of either side lies on
    /// the other.
    pub in_general_position: bool,
    /// Pairs of the piece's face and one that nearly touches it. They add up over all searches.
    pub nearly_touching: Vec<[OperandFace; 2]>,
    candidates: Vec<u32>,
    /// The lines around the piece, each with its inner side.
    boundary: Vec<(LineId, Sign)>,
}

pub fn find_segments(
    arrangement: &mut FaceArrangement,
    piece: &mut Piece,
    search: &Search,
    found: &mut FoundSegments,
) {
    let (own, operands, operand) = (arrangement.face, arrangement.operands, search.operand);
    let (other, skipped_any) = (&operands[operand], Cell::new(false));
    let skip = |node: &SlabBounds| {
        let skip = operand != own.operand && arrangement.may_skip(node);
        skipped_any.set(skipped_any.get() || skip);
        skip
    };
    found.candidates.clear();
    found.segments.clear();
    other.bvh.collect_into(search.query, &skip, &mut found.candidates);
    (found.touches, found.may_touch_without_segment, found.in_general_position) =
        (false, skipped_any.get(), true);
    (found.needs_winding_numbers, found.has_own_coplanar_face) = (false, false);
    found.has_candidates = !found.candidates.is_empty();
    if !found.has_candidates {
        return;
    }
    found.boundary.clear();
    piece.turning_corners().for_each(|corner| found.boundary.push((corner.line, corner.inward)));
    let search_height = search.search_radius * length(arrangement.plane.normal);
    let mut finder = Finder { arrangement, piece, found, relevant_side: search.relevant_side, search_height };
    // Redundant faces are put at the end of the list, and are looked at only if winding numbers are needed.
    let (count, mut next) = (finder.found.candidates.len(), 0);
    while next < count || finder.found.needs_winding_numbers && next < finder.found.candidates.len() {
        let face = OperandFace { operand, face: FaceId(finder.found.candidates[next]) };
        let (role, before) = (other.roles[face.face], finder.found.segments.len());
        next += 1;
        match role {
            FaceRole::Redundant if next <= count => {
                finder.found.candidates.push(face.face.0);
                continue;
            }
            FaceRole::Boundary if operand == own.operand => continue,
            _ if face == own => continue,
            _ => {}
        }
        let triangle = other.surface.triangles[face.face];
        let corners @ [a, b, c] = corners_of(&other.surface.points, triangle);
        let plane = &finder.arrangement.plane;
        let heights = [plane.evaluate_at(a), plane.evaluate_at(b), plane.evaluate_at(c)];
        let follows_previous = next > 1 && finder.found.candidates[next - 2] + 1 == face.face.0;
        finder.intersect(&OtherFace { face, role, triangle, corners, heights }, follows_previous);
        finder.found.needs_winding_numbers |=
            role == FaceRole::SelfIntersecting && finder.found.segments.len() > before;
    }
}

struct Finder<'a, 's> {
    arrangement: &'a mut FaceArrangement<'s>,
    piece: &'a mut Piece,
    found: &'a mut FoundSegments,
    relevant_side: Option<Sign>,
    /// The search radius, as a value of the piece's plane.
    search_height: f64,
}

/// A face that may meet the piece.
struct OtherFace {
    face: OperandFace,
    role: FaceRole,
    triangle: Triangle,
    corners: [Vector; 3],
    /// The values of the piece's plane at the corners.
    heights: [BoundedValue; 3],
}

impl OtherFace {
    #[inline(always)]
    fn corner(&self, position: usize) -> OtherCorner {
        OtherCorner {
            vertex: self.triangle[position],
            point: self.corners[position],
            height: self.heights[position],
        }
    }
}

#[derive(Clone, Copy)]
struct OtherCorner {
    vertex: VertexId,
    point: Vector,
    height: BoundedValue,
}

/// An end of the intersection of a face with the piece's plane.
struct SectionEnd {
    /// The ends of the edge that it lies within, or the same vertex twice.
    vertices: [VertexId; 2],
    interval: IntervalPoint,
}

impl SectionEnd {
    #[inline(always)]
    fn between(plane: &FilteredPlane, from: OtherCorner, to: OtherCorner) -> Self {
        let ends = [&IntervalPoint::exactly(from.point), &IntervalPoint::exactly(to.point)];
        let interval = match from.vertex == to.vertex {
            true => *ends[0],
            false => IntervalPoint::crossing(plane, ends, [from.height, to.height]),
        };
        Self { vertices: [from.vertex, to.vertex], interval }
    }
}

/// A bit for each line around the piece. The last bit stands for all further lines too.
type LineMask = u64;

impl Finder<'_, '_> {
    /// `follows_previous` says that the face before this one in its operand was the last candidate.
    #[inline(always)]
    fn intersect(
        &mut self,
        other @ OtherFace { face, role, corners, heights, .. }: &OtherFace,
        follows_previous: bool,
    ) {
        let arrangement = &*self.arrangement;
        let (x, y, z) = (heights[0].value, heights[1].value, heights[2].value);
        let (lowest, highest) = (lesser(lesser(x, y), z), greater(greater(x, y), z));
        let clearance = self.search_height + 2.0 * (heights[0].error + heights[1].error + heights[2].error);
        if lowest > clearance || highest < -clearance {
            return;
        }
        let sign =
            |i: usize| heights[i].sign().unwrap_or_else(|| exact_side(&arrangement.corners, &corners[i]));
        let signs = [sign(0), sign(1), sign(2)];
        let has = |sign: Sign| (signs[0] == sign) | (signs[1] == sign) | (signs[2] == sign);
        let (above, on, below) = (has(Sign::Positive), has(Sign::Zero), has(Sign::Negative));
        let is_own_operand = face.operand == arrangement.face.operand;
        let kind = SegmentKind { role: *role, reaches: [above, below] };
        self.found.may_touch_without_segment |= on;
        if !(above | below) {
            if is_own_operand && kind.cuts() {
                self.add_coplanar_edges(other);
            }
            return;
        }
        // A large face need be within the search radius only where it overlaps the piece, so its corners may be
        // further off. Snapping measures the overlap itself.
        let lies_along = highest - lowest < 256.0 * self.search_height
            && lowest <= self.search_height
            && highest >= -self.search_height;
        let is_near = |i: usize| (heights[i].value.abs() <= self.search_height) & (signs[i] != Sign::Zero);
        if (lies_along | is_near(0) | is_near(1) | is_near(2)) && !is_own_operand && kind.cuts() {
            self.found.nearly_touching.push([arrangement.face, *face]);
        }
        if !(on | above & below) || self.relevant_side.is_some_and(|side| !has(side)) {
            return;
        }

        let (section, solid) = (plane_section(signs), &arrangement.operands[face.operand]);
        let end = |(from, to): (usize, usize)| {
            SectionEnd::between(&arrangement.plane, other.corner(from), other.corner(to))
        };
        let (mut support, mut has_corner_on_plane) = (*face, on);
        let ends = match solid.quad_half(face.face) {
            None => [end(section[0]), end(section[1])],
            Some(half) => {
                let (diagonal @ [first, last], point) = (half.diagonal(), solid.surface.points[half.fourth]);
                let crosses_diagonal = signs[first].opposes(signs[last]);
                if crosses_diagonal && !half.is_first && follows_previous {
                    return;
                }
                support.face = face.face.min(half.partner(face.face));
                let fourth =
                    OtherCorner { vertex: half.fourth, point, height: arrangement.plane.evaluate_at(point) };
                let side = fourth.height.sign().unwrap_or_else(|| exact_side(&arrangement.corners, &point));
                // The face touches the plane at an end of the diagonal, where the other half's segment ends anyway.
                if section[0] == section[1]
                    && diagonal.contains(&section[0].0)
                    && (side == Sign::Zero || !has(side))
                {
                    return;
                }
                has_corner_on_plane |= crosses_diagonal && side == Sign::Zero;
                self.found.may_touch_without_segment |= has_corner_on_plane;
                // Beyond the diagonal, the segment goes on through the other half.
                let end = |edge: (usize, usize)| match edge == (first, last) {
                    true if side == Sign::Zero => SectionEnd::between(&arrangement.plane, fourth, fourth),
                    true if side == signs[first] => {
                        SectionEnd::between(&arrangement.plane, fourth, other.corner(last))
                    }
                    true => SectionEnd::between(&arrangement.plane, other.corner(first), fourth),
                    false => end(edge),
                };
                [end(section[0]), end(section[1])]
            }
        };
        if let Some(lines) = self.lines_that_may_clip(&ends) {
            self.add_section(support, corners, &ends, lines, kind, has_corner_on_plane);
        }
    }

    /// The lines around the piece that may clip a segment. Returns `None` if the intervals show the segment
    /// to be wholly beyond one of them, which is the common case.
    #[inline(always)]
    fn lines_that_may_clip(&self, [from, to]: &[SectionEnd; 2]) -> Option<LineMask> {
        let mut lines = 0;
        for (index, &(line, inward)) in self.found.boundary.iter().enumerate() {
            let (plane, inward) = (&self.arrangement.lines[line].filter, inward.unit());
            let (from, to) = (plane.evaluate(&from.interval), plane.evaluate(&to.interval));
            if from.is_surely(-inward) & to.is_surely(-inward) {
                return None;
            }
            lines |= LineMask::from(!(from.is_surely(inward) & to.is_surely(inward))) << index.min(63);
        }
        Some(lines)
    }

    /// Makes implicit points for the ends of a face's [`plane_section`], and adds the part that lies in the
    /// piece.
    #[inline(never)]
    fn add_section(
        &mut self,
        face: OperandFace,
        corners: &[Vector; 3],
        section: &[SectionEnd; 2],
        lines: LineMask,
        kind: SegmentKind,
        has_corner_on_plane: bool,
    ) {
        let arrangement = &mut *self.arrangement;
        let points_before = arrangement.points.len();
        let mut endpoint = |end: usize| {
            let (operand, ends) = (face.operand, section[end].vertices);
            let implicit = if ends[0] == ends[1] {
                ImplicitPoint::Vertex(OperandVertex { operand, vertex: ends[0] })
            } else {
                ImplicitPoint::LinePlane(
                    OperandEdge::new(operand, ends),
                    ImplicitPlane::Face(arrangement.face),
                )
            };
            Endpoint::at(arrangement.add_point(implicit, section[end].interval))
        };
        let first = endpoint(0);
        let ends = [first, if section[0].vertices == section[1].vertices { first } else { endpoint(1) }];
        let filter = || FilteredPlane::of_triangle(*corners);
        if self.clip_and_add(ImplicitPlane::Face(face), filter, ends, lines, kind) {
            self.found.in_general_position &= kind.separates() & !has_corner_on_plane;
        } else {
            self.arrangement.points.truncate(points_before);
        }
    }

    /// Adds the edges of a coplanar face of the piece's own operand.
    #[inline(never)]
    fn add_coplanar_edges(&mut self, &OtherFace { face, role, triangle, corners, .. }: &OtherFace) {
        self.found.has_own_coplanar_face = true;
        let kind = SegmentKind { role, reaches: [false; 2] };
        let (operands, projection, operand) =
            (self.arrangement.operands, self.arrangement.projection, face.operand);
        let endpoints = [0, 1, 2].map(|i| {
            let implicit = ImplicitPoint::Vertex(OperandVertex { operand, vertex: triangle[i] });
            Endpoint::at(self.arrangement.add_point(implicit, IntervalPoint::exactly(corners[i])))
        });
        for (edge, [from, to]) in edges(triangle).into_iter().zip(edges(endpoints)) {
            // A segment has the positive side of its line on its left.
            let ends = if (edge[0] < edge[1]) == (projection.orientation == Sign::Positive) {
                [from, to]
            } else {
                [to, from]
            };
            let edge = OperandEdge::new(operand, edge);
            let (plane, filter) = (ImplicitPlane::Edge(edge, projection.axis as u8), || {
                FilteredPlane::of_edge(operands.ends(edge), projection.axis)
            });
            self.found.in_general_position &= !self.clip_and_add(plane, filter, ends, LineMask::MAX, kind);
        }
    }

    /// Clips a segment on `plane` by the given `lines` around the piece, and adds what remains. Returns
    /// whether anything did.
    #[inline(always)]
    fn clip_and_add(
        &mut self,
        plane: ImplicitPlane,
        filter: impl FnOnce() -> FilteredPlane,
        mut ends: [Endpoint; 2],
        lines: LineMask,
        kind: SegmentKind,
    ) -> bool {
        let (mut along_boundary, mut in_general_position) = (None, true);
        for (index, &(line, inward)) in self.found.boundary.iter().enumerate() {
            if lines >> index.min(63) & 1 == 0 {
                continue;
            }
            let sides = SegmentSides::of(self.arrangement, plane, ends, line);
            in_general_position &= !sides.signs.contains(&Sign::Zero);
            match sides.clipped(inward) {
                Clipped::Empty => return false,
                Clipped::OnLine(rest) => (ends, along_boundary) = (rest, Some(line)),
                Clipped::Inside(rest) => ends = rest,
            }
        }
        match along_boundary {
            Some(_) if !kind.cuts() => return false,
            Some(line) => self.piece.imprint(self.arrangement, line, ends),
            None => {
                let line = self.arrangement.add_line(Line { plane, filter: filter() });
                self.found.segments.push(Segment { line, ends, kind });
            }
        }
        self.found.touches = true;
        self.found.in_general_position &= in_general_position;
        true
    }
}

/// Kept out of line, since the filter before it nearly always decides.
#[inline(never)]
fn exact_side(&[a, b, c]: &[Vector; 3], point: &Vector) -> Sign {
    orient3d(a, b, c, *point)
}

/// The two ends of a triangle's intersection with a plane, given the side of each corner.
///
/// The first end is where the triangle's boundary rises through the plane, and the second where it sinks. So
/// the triangle's front is on the left of the segment between them. An end is two corners for a point within
/// their edge, or the same corner twice.
#[inline(always)]
fn plane_section(signs: [Sign; 3]) -> [(usize, usize); 2] {
    // The table is indexed by the three sides as digits in base 3: 0 is below, 1 on the plane, and 2 above.
    const SECTIONS: [[(u8, u8); 2]; 27] = {
        let mut sections = [[(0, 0); 2]; 27];
        let mut case = 0;
        while case < 3 * 27 {
            let (code, i) = (case / 3, case % 3);
            let (sides, j) = ([code / 9, code / 3 % 3, code % 3], (i + 1) % 3);
            let (before, here, after) = (sides[(i + 2) % 3], sides[i], sides[j]);
            if here == 1 && after >= before {
                sections[code][0] = (i as u8, i as u8);
            }
            if here == 1 && after <= before {
                sections[code][1] = (i as u8, i as u8);
            }
            if here != 1 && here + after == 2 {
                sections[code][here / 2] = (i as u8, j as u8);
            }
            case += 1;
        }
        sections
    };
    let code = signs.iter().fold(0, |code, &sign| 3 * code + (sign as isize + 1) as usize);
    let [rising, sinking] = SECTIONS[code];
    [(rising.0.into(), rising.1.into()), (sinking.0.into(), sinking.1.into())]
}
