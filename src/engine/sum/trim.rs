//! Splits the faces of the convolution where they cross, and keeps the pieces that have nothing of the sum in front.

use rayon::prelude::*;

use super::interior::Interior;
use crate::bvh::Query;
use crate::engine::classify::ray_origin;
use crate::engine::error::Error;
use crate::engine::monitor::Monitor;
use crate::engine::prepare::{FaceRole, OperandId, Solid};
use crate::engine::select::{FaceStatus, Selection};
use crate::engine::split::{
    FaceArrangement, Facing, FoundSegments, Halves, OperandFace, Operands, OutlineBuilder, Outlines, Piece,
    Search, cut_once, find_segments,
};
use crate::exact::Sign;
use crate::mesh::id::{FaceId, Id};

const FACES_PER_TASK: usize = 128;

/// A piece with more segments than this is first tested as a whole. Where many faces pass nearly through one point, as
/// when a rounded corner shrinks, their crossings would cut it into a quadratic number of parts.
const MANY_SEGMENTS: usize = 8;

/// The convolution is the only operand.
pub const OWN: OperandId = OperandId(0);

pub fn select(operands: Operands, interior: &Interior, monitor: &Monitor) -> Result<Selection, Error> {
    let mut statuses = vec![FaceStatus::Dropped; operands[OWN].roles.len()];
    let run = |trimmer: &mut Trimmer, (task, statuses): (usize, &mut [FaceStatus])| {
        for (face, status) in (task * FACES_PER_TASK..).map(FaceId::new).zip(statuses) {
            *status = match operands[OWN].roles[face] {
                FaceRole::Boundary => FaceStatus::Whole(Facing::Forward),
                FaceRole::SelfIntersecting => trimmer.trim(face),
                _ => FaceStatus::Dropped,
            };
        }
        trimmer.outlines.take_compact()
    };
    let tasks = statuses.par_chunks_mut(FACES_PER_TASK).enumerate();
    let counter = monitor.counter(tasks.len());
    let new_trimmer = || Trimmer::new(operands, interior);
    let outlines = tasks.map_init(new_trimmer, |trimmer, task| counter.step(|| run(trimmer, task))).collect();
    monitor.check()?;
    Ok(Selection {
        statuses: vec![statuses],
        outlines,
        nearly_touching: Vec::new(),
        near_other_operands: Vec::new(),
    })
}

/// Its memory is reused from face to face.
struct Trimmer<'a> {
    solid: &'a Solid,
    interior: &'a Interior<'a>,
    arrangement: FaceArrangement<'a>,
    found: FoundSegments,
    outline: OutlineBuilder,
    outlines: Outlines,
    /// The pieces that are still to be cut or classified, each with the position of its first segment.
    pending: Vec<(Piece, usize)>,
}

impl<'a> Trimmer<'a> {
    fn new(operands: Operands<'a>, interior: &'a Interior<'a>) -> Self {
        let (found, outline, outlines, pending) = Default::default();
        let (solid, arrangement) = (&operands.0[OWN], FaceArrangement::new(operands));
        Self { solid, interior, arrangement, found, outline, outlines, pending }
    }

    fn trim(&mut self, face: FaceId) -> FaceStatus {
        let mut whole = self.arrangement.start(OperandFace { operand: OWN, face });
        let corners = self.arrangement.corners;
        let query = Query::near(&corners, 0.0).with_slabs(self.arrangement.plane.normal);
        // The sum lies behind every piece, so only faces that reach the front can change anything.
        let search =
            Search { operand: OWN, query: &query, relevant_side: Some(Sign::Positive), search_radius: 0.0 };
        find_segments(&mut self.arrangement, &mut whole, &search, &mut self.found);
        self.found.segments.retain(|segment| segment.kind.cuts());
        self.pending.push((whole, 0));
        while let Some((piece, first)) = self.pending.pop() {
            let count = self.found.segments.len() - first;
            if count == 0 {
                if self.bounds_sum(&piece) {
                    self.outline.add_piece(&piece, Facing::Forward);
                }
                continue;
            }
            if count > MANY_SEGMENTS && self.is_in_one_sweep(&piece) {
                self.found.segments.truncate(first);
                continue;
            }
            let Halves { pieces: [positive, negative], segments: [before, after], followed } = cut_once(
                &mut self.arrangement,
                &piece,
                &mut self.found.segments,
                first,
                count,
                first + count / 2,
            );
            self.pending.push((positive, before.start));
            // A piece that is not cut further is buried if it borders on the back of another face.
            if !(after.is_empty() && followed.is_some_and(|kind| kind.reaches[0])) {
                self.pending.push((negative, after.start));
            }
        }
        if self.outline.is_empty() {
            return FaceStatus::Dropped;
        }
        self.outline.finish(&self.arrangement, false, &mut self.outlines);
        FaceStatus::Outlined
    }

    fn is_in_one_sweep(&self, piece: &Piece) -> bool {
        let corners = piece.turning_corners().map(|corner| &self.arrangement.points[corner.point].interval);
        self.interior.has_sweep_around(corners)
    }

    /// Of faces that lie on each other, only the first bounds the sum.
    fn bounds_sum(&self, piece: &Piece) -> bool {
        let origin = ray_origin(&self.arrangement, piece);
        let is_repeated = || self.solid.is_on_face_before(&origin, self.arrangement.face.face);
        !(self.interior.holds_front_of(&origin) || self.found.has_own_coplanar_face && is_repeated())
    }
}
