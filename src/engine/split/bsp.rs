//! Cuts a piece until no segment passes through any part of it: a binary space partition in the face's plane.

use std::ops::Range;

use super::arrangement::{FaceArrangement, LineId};
use super::piece::{Corner, Piece};
use super::segment::{Clipped, Endpoint, Segment, SegmentKind, SegmentSides};
use crate::bvh::Bounds;
use crate::engine::prepare::FaceRole;
use crate::exact::vector::other_axes;
use crate::exact::{Sign, nearest_integer};

/// A piece with more segments than this is first bisected along an axis. That keeps the tree balanced, and
/// the time from growing with the square of the segments.
const MANY_SEGMENTS: usize = 24;

/// A piece that no segment passes through.
pub struct BspLeaf {
    pub piece: Piece,
    /// If its last cut was along a segment that separates inside from outside: the side of that segment's
    /// face that it lies on. Positive is in front of the face, and so outside the face's solid.
    pub side_of_last_face: Option<Sign>,
}

/// The two halves of a piece, on the positive and on the negative side of a line.
pub struct Halves {
    pub pieces: [Piece; 2],
    /// The positions of each half's segments.
    pub segments: [Range<usize>; 2],
    /// The kind of the segment that the line follows, if it follows one that is not a single point. It is `None` if
    /// another segment may run along the line the other way, since that face may lie between this one and the halves.
    pub followed: Option<SegmentKind>,
}

/// Adds the pieces of the partition to `leaves`, and empties `segments`.
pub fn partition(
    arrangement: &mut FaceArrangement,
    piece: &Piece,
    segments: &mut Vec<Segment>,
    leaves: &mut Vec<BspLeaf>,
) {
    // `segments` is used as a stack: each pending piece owns those from its position to the next piece's.
    let mut pending = Vec::new();
    let mut cut = |piece: &Piece, first: usize, pending: &mut Vec<(Piece, usize)>| {
        let count = segments.len() - first;
        let Halves { pieces: [positive, negative], segments: [before, after], followed } =
            cut_once(arrangement, piece, segments, first, count, first + count / 2);
        let is_separated = followed.is_some_and(SegmentKind::separates);
        let mut pass_on = |piece, own: Range<usize>, side| match own.is_empty() {
            true => leaves.push(BspLeaf { piece, side_of_last_face: is_separated.then_some(side) }),
            false => pending.push((piece, own.start)),
        };
        pass_on(positive, before, Sign::Positive);
        pass_on(negative, after, Sign::Negative);
    };
    cut(piece, 0, &mut pending);
    while let Some((piece, first)) = pending.pop() {
        cut(&piece, first, &mut pending);
    }
    debug_assert!(segments.is_empty());
}

/// Cuts the piece that owns `segments[first..]`, of which `cuts` many need a cut. The cut follows the segment
/// at the position `splitter`, unless the piece is bisected.
pub fn cut_once(
    arrangement: &mut FaceArrangement,
    piece: &Piece,
    segments: &mut Vec<Segment>,
    first: usize,
    cuts: usize,
    splitter: usize,
) -> Halves {
    let bisected =
        (cuts > MANY_SEGMENTS).then(|| bisect_segments(arrangement, piece, &segments[first..])).flatten();
    let (line, mut pieces, splitter) = match bisected {
        Some((line, halves)) => (line, halves, None),
        None => {
            let splitter = segments.swap_remove(splitter);
            let (line, halves) = cut_along(arrangement, piece, &splitter);
            (line, halves, Some(splitter))
        }
    };
    let (middle, is_opposed) = distribute(arrangement, line, &mut pieces, segments, first, splitter.as_ref());
    let followed =
        splitter.filter(|splitter| !splitter.is_point() && !is_opposed).map(|splitter| splitter.kind);
    Halves { pieces, segments: [first..middle, middle..segments.len()], followed }
}

#[inline(always)]
fn cut_along(arrangement: &mut FaceArrangement, piece: &Piece, splitter: &Segment) -> (LineId, [Piece; 2]) {
    let mut line = splitter.line;
    if splitter.is_point() {
        // A single point inside a piece is a vertex of the other operand, so its coordinates are integers.
        let [axis, _] = other_axes(arrangement.projection.axis);
        line =
            arrangement.add_axis_line(axis, arrangement.points[splitter.ends[0].point].interval.centre[axis]);
    }
    let Some(mut halves) = piece.split(arrangement, line, (!splitter.is_point()).then_some(splitter.ends))
    else {
        unreachable!("a segment passes through the interior of its piece")
    };
    if splitter.is_point() {
        halves.iter_mut().for_each(|half| half.imprint(arrangement, line, splitter.ends));
    }
    (line, halves)
}

/// Replaces `segments[first..]` by their parts in the positive half, followed by those in the negative half.
/// Parts that lie on the line are imprinted on the halves. Returns the position of the negative half's first
/// segment, and whether the segment of a self-intersecting face may run along the line in the opposite direction.
#[inline(always)]
fn distribute(
    arrangement: &mut FaceArrangement,
    line: LineId,
    halves: &mut [Piece; 2],
    segments: &mut Vec<Segment>,
    first: usize,
    splitter: Option<&Segment>,
) -> (usize, bool) {
    let (mut middle, end, mut is_opposed) = (first, segments.len(), false);
    for index in first..end {
        let segment = segments[index];
        let sides = SegmentSides::of(arrangement, arrangement.lines[segment.line].plane, segment.ends, line);
        if sides.signs == [Sign::Zero; 2]
            && !segment.is_point()
            && segment.kind.role == FaceRole::SelfIntersecting
        {
            let own = &arrangement.lines[segment.line].filter;
            let is_behind =
                |corner: &Corner| own.evaluate(&arrangement.points[corner.point].interval).is_surely(-1.0);
            is_opposed |= !halves[1].turning_corners().any(is_behind);
        }
        // The splitter's neighbours along the curve touch the line at its endpoints, which are required
        // already.
        let is_splitter_end = |[a, b]: [Endpoint; 2]| {
            let implicit = |end: &Endpoint| &arrangement.points[end.point].implicit;
            let is_same = |end: &Endpoint| !end.clipped && implicit(end) == implicit(&a);
            a.point == b.point && splitter.is_some_and(|splitter| splitter.ends.iter().any(is_same))
        };
        for (half, inward) in [(0, Sign::Positive), (1, Sign::Negative)] {
            match sides.clipped(inward) {
                Clipped::OnLine(ends) if segment.kind.cuts() && !is_splitter_end(ends) => {
                    halves[half].imprint(arrangement, line, ends)
                }
                Clipped::Inside(ends) if half == 0 => {
                    segments[middle] = Segment { ends, ..segment };
                    middle += 1;
                }
                Clipped::Inside(ends) => segments.push(Segment { ends, ..segment }),
                _ => {}
            }
        }
    }
    if middle < end {
        segments.drain(middle..end);
    }
    (middle, is_opposed)
}

fn bisect_segments(
    arrangement: &mut FaceArrangement,
    piece: &Piece,
    segments: &[Segment],
) -> Option<(LineId, [Piece; 2])> {
    let bounds =
        |segment: &Segment| Bounds::of(segment.ends.map(|end| arrangement.points[end.point].interval.centre));
    let sample: Vec<Bounds> = segments.iter().step_by(segments.len().div_ceil(64)).map(bounds).collect();
    bisect(arrangement, piece, &sample)
}

/// Cuts a piece along an axis-aligned line through the median of some `boxes`. Returns `None` unless that
/// leaves at most three quarters of the boxes on each side.
pub fn bisect(
    arrangement: &mut FaceArrangement,
    piece: &Piece,
    boxes: &[Bounds],
) -> Option<(LineId, [Piece; 2])> {
    let balanced_median = |axis: usize| {
        let mut centres: Vec<f64> = boxes.iter().map(|bounds| bounds.centre()[axis]).collect();
        let at = nearest_integer(*centres.select_nth_unstable_by(boxes.len() / 2, f64::total_cmp).1);
        let below = boxes.iter().filter(|bounds| bounds.low[axis] <= at).count();
        let above = boxes.iter().filter(|bounds| bounds.high[axis] >= at).count();
        (4 * below.max(above) <= 3 * boxes.len()).then_some((axis, at))
    };
    let spread = Bounds::of(boxes.iter().map(Bounds::centre)).extents();
    let [u, v] = other_axes(arrangement.projection.axis);
    let axes = if spread[u] >= spread[v] { [u, v] } else { [v, u] };
    let (axis, at) = axes.into_iter().find_map(balanced_median)?;
    let line = arrangement.add_axis_line(axis, at);
    Some((line, piece.split(arrangement, line, None)?))
}
