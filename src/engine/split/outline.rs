//! The outline of what is kept of a face: the constrained edges of its kept pieces, joined again across the
//! cuts.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::arrangement::{FaceArrangement, LineId, PointId};
use super::implicit::{FilteredPoint, ImplicitPlane, ImplicitPoint, OperandFace};
use super::piece::{Corner, Piece};
use crate::engine::prepare::FaceRole;
use crate::exact::Sign;
use crate::mesh::id::{Id, define_id};

/// Which way a kept part of a face is oriented in the result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Facing {
    Forward,
    /// Opposite to the input face, as on a subtracted operand.
    Reversed,
}

define_id! {
    /// A point of one [`Outlines`].
    OutlinePointId
}

/// An edge of the result, with a kept part of `face` on its left. If its ends are equal, it is an isolated
/// point at which something touches that part.
#[derive(Clone, Copy, Debug)]
pub struct DirectedEdge {
    pub face: OperandFace,
    pub facing: Facing,
    pub ends: [OutlinePointId; 2],
}

/// The outlines of some faces. The edges of one face follow each other, those facing forward first.
#[derive(Debug, Default)]
pub struct Outlines {
    pub points: Vec<FilteredPoint>,
    pub edges: Vec<DirectedEdge>,
}

impl Outlines {
    /// Moves the contents into vectors with no spare room. These keep their memory, for the next outlines.
    pub fn take_compact(&mut self) -> Self {
        Self { points: self.points.drain(..).collect(), edges: self.edges.drain(..).collect() }
    }
}

/// Adds points to one [`Outlines`], and leaves out most repeats, since neighbouring faces share their points.
///
/// It is a direct-mapped cache. An entry that is left from other outlines never matches, so it needs no clearing.
pub struct PointCache([OutlinePointId; PointCache::SLOTS]);

impl Default for PointCache {
    fn default() -> Self {
        Self([OutlinePointId::NONE; Self::SLOTS])
    }
}

impl PointCache {
    const SLOTS: usize = 1024;

    #[inline]
    pub fn add(&mut self, point: &FilteredPoint, points: &mut Vec<FilteredPoint>) -> OutlinePointId {
        let id = &mut self.0[FxBuildHasher.hash_one(point.implicit) as usize % Self::SLOTS];
        let serves = |known: &FilteredPoint| {
            known.implicit == point.implicit && (known.interval.is_exact() || !point.interval.is_exact())
        };
        if !points.get(id.index()).is_some_and(serves) {
            *id = OutlinePointId::new(points.len());
            points.push(*point);
        }
        *id
    }
}

/// An edge of a kept piece.
#[derive(Clone, Copy)]
struct PieceEdge {
    ends: [PointId; 2],
    /// For each end, whether it exists only because a cut passed there.
    auxiliary_ends: [bool; 2],
    line: LineId,
    inward: Sign,
    facing: Facing,
    constrained: bool,
    /// The position of the edge that continues this one beyond an auxiliary end, or `u32::MAX`.
    next: u32,
    is_continuation: bool,
}

/// Collects the edges of one face's kept pieces. Its memory is reused from face to face.
#[derive(Default)]
pub struct OutlineBuilder {
    edges: Vec<PieceEdge>,
    /// For each point of the arrangement, its number in the outlines.
    point_ids: Vec<OutlinePointId>,
    cache: PointCache,
}

impl OutlineBuilder {
    pub fn is_empty(&self) -> bool {
        self.edges.is_empty()
    }

    pub fn add_piece(&mut self, piece: &Piece, facing: Facing) {
        for (index, (previous, corner)) in piece.with_previous().enumerate() {
            let next = &piece.corners[piece.after(index)];
            let auxiliary_ends = [corner.is_auxiliary(previous), next.is_auxiliary(corner)];
            self.add_edge(corner, [corner.point, next.point], auxiliary_ends, facing);
            self.add_if_isolated(previous, corner, facing);
        }
    }

    /// Adds the part between `ends` of the edge that starts at `corner`.
    #[inline(always)]
    pub(super) fn add_edge(
        &mut self,
        corner: &Corner,
        ends: [PointId; 2],
        auxiliary_ends: [bool; 2],
        facing: Facing,
    ) {
        let Corner { line, inward, constrained, .. } = *corner;
        let edge = PieceEdge {
            ends,
            auxiliary_ends,
            line,
            inward,
            facing,
            constrained,
            next: u32::MAX,
            is_continuation: false,
        };
        self.edges.push(edge);
    }

    /// Adds a required corner as an isolated point, if no constrained edge ends there.
    #[inline(always)]
    pub(super) fn add_if_isolated(&mut self, previous: &Corner, corner: &Corner, facing: Facing) {
        if corner.required && !corner.constrained && !previous.constrained {
            self.add_edge(&Corner { constrained: true, ..*corner }, [corner.point; 2], [false; 2], facing);
        }
    }

    /// Appends the face's outline to `outlines`, and clears the builder.
    ///
    /// Auxiliary edges are left out, unless `keep_auxiliary` is set. That is needed if two pieces may
    /// disagree on whether the edge between them is constrained. The assemble stage then cancels those edges
    /// instead.
    pub fn finish(&mut self, arrangement: &FaceArrangement, keep_auxiliary: bool, outlines: &mut Outlines) {
        if self.edges.iter().any(|edge| !edge.constrained | edge.auxiliary_ends[1]) {
            self.edges.retain(|edge| edge.constrained || keep_auxiliary);
            // Joined auxiliary edges may cross each other. That is harmless if they cancel, but they may not where
            // another face lies on this one.
            let OperandFace { operand, face } = arrangement.face;
            if !keep_auxiliary || arrangement.operands[operand].roles[face] != FaceRole::OpenCrossing {
                self.link_continuations(arrangement);
            }
        }
        self.point_ids.clear();
        self.point_ids.resize(arrangement.points.len(), OutlinePointId::NONE);
        let mut id_of = |point: PointId| {
            let id = &mut self.point_ids[point];
            if *id == OutlinePointId::NONE {
                *id = self.cache.add(&arrangement.points[point], &mut outlines.points);
            }
            *id
        };
        for facing in [Facing::Forward, Facing::Reversed] {
            for first in self.edges.iter().filter(|edge| edge.facing == facing && !edge.is_continuation) {
                let mut last = first;
                while let Some(next) = self.edges.get(last.next as usize) {
                    last = next;
                }
                let (from, to) = (id_of(first.ends[0]), id_of(last.ends[1]));
                let ends = if facing == Facing::Reversed { [to, from] } else { [from, to] };
                outlines.edges.push(DirectedEdge { face: arrangement.face, facing, ends });
            }
        }
        self.edges.clear();
    }

    /// Links each edge that has an auxiliary end to the collinear edge that starts there.
    ///
    /// Only implicit forms are compared. A point with two forms stays for now, and the assemble stage removes
    /// it.
    fn link_continuations(&mut self, arrangement: &FaceArrangement) {
        const MAX_LINEAR_SEARCH: usize = 24;
        let edges = &mut self.edges;
        let key = |edge: &PieceEdge, end: usize| -> (Sign, Facing, &ImplicitPlane, &ImplicitPoint) {
            (
                edge.inward,
                edge.facing,
                &arrangement.lines[edge.line].plane,
                &arrangement.points[edge.ends[end]].implicit,
            )
        };
        let mut by_start = FxHashMap::default();
        if edges.len() > MAX_LINEAR_SEARCH {
            let continuations = edges.iter().enumerate().filter(|(_, edge)| edge.auxiliary_ends[0]);
            by_start.extend(continuations.map(|(index, edge)| (key(edge, 0), index)));
        }
        for index in 0..edges.len() {
            if !edges[index].auxiliary_ends[1] {
                continue;
            }
            let wanted = key(&edges[index], 1);
            let next = if edges.len() > MAX_LINEAR_SEARCH {
                by_start.get(&wanted).copied()
            } else {
                edges.iter().position(|other| other.auxiliary_ends[0] && key(other, 0) == wanted)
            };
            if let Some(next) = next {
                (edges[index].next, edges[next].is_continuation) = (next as u32, true);
            }
        }
    }
}
