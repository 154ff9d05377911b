//! Takes one face through its unknown operands: split by one, classify the pieces, select, and on to the
//! next.
//!
//! A piece is dropped as soon as the CSG tree allows, and the remaining operands never cut it. So the work
//! follows the size of the result, not that of the full arrangement.

use std::ops::{ControlFlow, Range};

use super::recent::RecentOperands;
use super::{Context, TaskOutput};
use crate::bvh::{Bounds, Query, Slab, SlabBounds};
use crate::engine::classify::{EarlyClass, Sides, Splitter, VertexCache, WindingCells};
use crate::engine::prepare::{FaceRole, OperandId};
use crate::engine::select::{Checkpoint, FaceStatus, PartialEvaluator};
use crate::engine::split::{
    BspLeaf, ChainClipper, FaceArrangement, FoundSegments, OperandFace, OutlineBuilder, Piece, Search,
    bisect, find_segments, partition,
};
use crate::exact::Sign;
use crate::exact::vector::Vector;
use crate::validate::winding::RayOrigin;

/// A piece with more unknown operands than this is bisected, so that each half has fewer.
const MANY_OPERANDS: usize = 16;

/// Selection has dropped the piece or the node.
pub struct Dropped;

/// What became of a piece that was not dropped.
enum PieceFate {
    /// All operands are known, and the piece bounds the result.
    Kept(Piece),
    /// Its parts are among the jobs, or already in the outline.
    Split,
}

/// A piece that has operands left to meet.
struct Job {
    piece: Piece,
    /// Its unknown operands, as a range of [`FaceTraversal::unknown`].
    unknown: Range<usize>,
    /// The evaluator's state for the piece that it was cut from.
    parent: Checkpoint,
    /// The operand that cut it off, and its sides for that operand.
    classified: Option<(OperandId, Sides)>,
    /// False once bisecting has failed to separate the operands.
    may_bisect: bool,
}

/// What has happened to the current face so far.
#[derive(Default)]
struct FaceState {
    /// A slab around the face, once a search has needed it.
    slab: Option<Slab>,
    /// Whether the face has been cut or touched.
    needs_outline: bool,
    /// Whether some piece skipped an operand that may touch it. A neighbouring piece may not have skipped it,
    /// and then the two disagree on which of their edges are constrained.
    skipped_operand: bool,
    /// Whether a face of another operand came near.
    is_near_other_operand: bool,
}

/// The state and the buffers for taking a face through its operands. They are reused from face to face.
pub struct FaceTraversal<'a> {
    pub evaluator: PartialEvaluator<'a>,
    pub recent: RecentOperands,
    context: &'a Context<'a>,
    state: FaceState,
    output: TaskOutput,
    arrangement: FaceArrangement<'a>,
    found: FoundSegments,
    clipper: ChainClipper,
    outline: OutlineBuilder,
    vertex_cache: VertexCache,
    winding_cells: WindingCells,
    /// The lists of unknown operands of all jobs, one after another.
    unknown: Vec<OperandId>,
    jobs: Vec<Job>,
    leaves: Vec<BspLeaf>,
    surviving_leaves: Vec<(Piece, Sides)>,
    /// The approximate corners of the current piece.
    polygon: Vec<Vector>,
}

impl<'a> FaceTraversal<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        Self {
            evaluator: PartialEvaluator::new(context.tree),
            recent: RecentOperands::EMPTY,
            context,
            state: FaceState::default(),
            output: TaskOutput::default(),
            arrangement: FaceArrangement::new(context.operands),
            found: FoundSegments::default(),
            clipper: ChainClipper::default(),
            outline: OutlineBuilder::default(),
            vertex_cache: VertexCache::default(),
            winding_cells: WindingCells::default(),
            unknown: Vec::new(),
            jobs: Vec::new(),
            leaves: Vec::new(),
            surviving_leaves: Vec::new(),
            polygon: Vec::new(),
        }
    }

    /// The output for the faces that were run since the last call.
    pub fn take_output(&mut self) -> TaskOutput {
        // Each piece of a face reports its pairs again.
        let mut nearly_touching = std::mem::take(&mut self.found.nearly_touching);
        for pairs in nearly_touching.chunk_by_mut(|a, b| a[0] == b[0]) {
            pairs.sort_unstable_by_key(|pair| pair[1].sort_key());
        }
        nearly_touching.dedup();
        nearly_touching.shrink_to_fit();
        TaskOutput {
            outlines: self.output.outlines.take_compact(),
            near_other_operands: std::mem::take(&mut self.output.near_other_operands),
            nearly_touching,
        }
    }

    /// Runs a face, or the whole quad that it is the first half of. The evaluator must know every operand but the `unknown` ones,
    /// and is left as it was.
    pub fn run(&mut self, face: OperandFace, unknown: &[OperandId]) -> FaceStatus {
        let (piece, before) = (self.arrangement.start(face), self.evaluator.checkpoint());
        let (partner, earlier_pairs) =
            (self.context.operands.partner(face), self.found.nearly_touching.len());
        self.state = FaceState::default();
        self.unknown.clear();
        self.unknown.extend_from_slice(unknown);
        self.recent.move_to_front(&mut self.unknown);
        if self.context.operands[face.operand].roles[face.face] == FaceRole::SelfIntersecting {
            self.unknown.push(face.operand);
        }

        let mut status = FaceStatus::Dropped;
        let whole =
            Job { piece, unknown: 0..self.unknown.len(), parent: before, classified: None, may_bisect: true };
        let mut first = Some(whole);
        while let Some(job) = first.take().or_else(|| self.jobs.pop()) {
            // One face may be cut by thousands of operands, so cancelling does not wait for its end.
            if self.context.monitor.is_cancelled() {
                self.outline = OutlineBuilder::default();
                continue;
            }
            match self.run_job(job) {
                Ok(PieceFate::Kept(piece)) if self.state.needs_outline => {
                    self.outline.add_piece(&piece, self.evaluator.facing())
                }
                Ok(PieceFate::Kept(_)) => status = FaceStatus::Whole(self.evaluator.facing()),
                Ok(PieceFate::Split) | Err(Dropped) => {}
            }
        }
        if !self.outline.is_empty() {
            self.outline.finish(&self.arrangement, self.state.skipped_operand, &mut self.output.outlines);
            status = FaceStatus::Outlined;
        } else if status.is_whole() && self.state.is_near_other_operand {
            self.output.near_other_operands.extend([face].into_iter().chain(partner));
        }
        if let Some(partner) = partner {
            let pairs = &mut self.found.nearly_touching;
            (earlier_pairs..pairs.len()).for_each(|pair| pairs.push([partner, pairs[pair][1]]));
        }
        self.evaluator.undo_to(before);
        status
    }

    /// Passes a classification to the evaluator.
    #[inline(always)]
    pub fn select(&mut self, operand: OperandId, sides: Sides) -> Result<(), Dropped> {
        if self.evaluator.set_and_test_dropped(operand, sides) {
            self.recent.add(operand);
            return Err(Dropped);
        }
        Ok(())
    }

    fn run_job(&mut self, job: Job) -> Result<PieceFate, Dropped> {
        self.evaluator.undo_to(job.parent);
        if let Some((operand, sides)) = job.classified {
            self.select(operand, sides)?;
        }
        if job.unknown.is_empty() {
            return Ok(PieceFate::Kept(job.piece));
        }
        let mut polygon = std::mem::take(&mut self.polygon);
        let margin = self.arrangement.approximate(&job.piece, &mut polygon) + self.search_radius();
        let fate = self.meet_operands(job, &polygon, margin);
        self.polygon = polygon;
        fate
    }

    /// Takes a piece through its operands until one splits it. `margin` is the error of the `polygon`, which
    /// approximates the piece, plus the search radius.
    #[inline(always)]
    fn meet_operands(&mut self, mut job: Job, polygon: &[Vector], margin: f64) -> Result<PieceFate, Dropped> {
        let query = Query::near(polygon, margin);
        self.classify_by_bounds(&mut job, polygon, margin, &query.bounds)?;
        if job.unknown.is_empty() {
            return Ok(PieceFate::Kept(job.piece));
        }
        if job.may_bisect && job.unknown.len() > MANY_OPERANDS {
            if self.try_bisect(&job, &query.bounds) {
                return Ok(PieceFate::Split);
            }
            job.may_bisect = false;
        }
        let search_radius = self.search_radius();
        let query =
            query.in_slab(*self.state.slab.get_or_insert_with(|| self.arrangement.slab(search_radius)));

        let (own, mut origin) = (self.arrangement.face.operand, None);
        while let Some(operand) = job.unknown.next().map(|index| self.unknown[index]) {
            let mut sides = Sides::IRRELEVANT;
            if self.matters(operand, &query.bounds) {
                let relevant_side = self.relevant_side(operand);
                let search = Search { operand, query: &query, relevant_side, search_radius };
                find_segments(&mut self.arrangement, &mut job.piece, &search, &mut self.found);
                self.state.is_near_other_operand |= self.found.has_candidates;
                self.state.needs_outline |= self.found.touches;
                if !self.found.segments.is_empty() {
                    return self.split(job, operand, &query, origin).map(|()| PieceFate::Split);
                }
                let is_clear =
                    !(self.found.touches || self.found.may_touch_without_segment) && operand != own;
                sides = self.classify(&job.piece, operand, is_clear, &mut origin);
            }
            self.select(operand, sides)?;
        }
        Ok(PieceFate::Kept(job.piece))
    }

    /// Removes from the job the operands that can be classified without a search of their BVH.
    #[inline]
    fn classify_by_bounds(
        &mut self,
        job: &mut Job,
        polygon: &[Vector],
        margin: f64,
        bounds: &Bounds,
    ) -> Result<(), Dropped> {
        let start = self.unknown.len();
        for index in job.unknown.clone() {
            let operand = self.unknown[index];
            if !self.matters(operand, bounds) || self.only_abuts(operand) {
                self.select(operand, Sides::IRRELEVANT)?;
                continue;
            }
            match self.context.classifier.classify_by_bounds(
                &mut self.arrangement,
                &job.piece,
                polygon,
                margin,
                operand,
            ) {
                EarlyClass::Clear(sides) => self.select(operand, sides)?,
                EarlyClass::Touching(sides) if self.evaluator.would_drop(operand, sides) => {
                    self.recent.add(operand);
                    return Err(Dropped);
                }
                _ => self.unknown.push(operand),
            }
        }
        job.unknown = start..self.unknown.len();
        Ok(())
    }

    /// Splits a piece along the segments that were just found for `operand`.
    fn split(
        &mut self,
        mut job: Job,
        operand: OperandId,
        query: &Query,
        mut origin: Option<RayOrigin>,
    ) -> Result<(), Dropped> {
        // If all further operands stay clear of the piece, this one is the last, and may need no cuts.
        while !job.unknown.is_empty()
            && self.classify_if_clear(self.unknown[job.unknown.start], &job.piece, query, &mut origin)?
        {
            job.unknown.start += 1;
        }
        if job.unknown.is_empty()
            && self.found.in_general_position
            && self.try_clip_by_chains(&job.piece, operand)
        {
            return Ok(());
        }
        self.partition_and_classify(&job.piece, operand);
        // An operand that stays clear of the piece is classified once, and not for each part. The first
        // unknown operand was tested above.
        if self.surviving_leaves.len() > 1 && job.unknown.len() > 1 {
            let start = self.unknown.len();
            for index in job.unknown.clone() {
                let other = self.unknown[index];
                if index == job.unknown.start
                    || !self.classify_if_clear(other, &job.piece, query, &mut origin)?
                {
                    self.unknown.push(other);
                }
            }
            job.unknown = start..self.unknown.len();
        }
        let (parent, may_bisect) = (self.evaluator.checkpoint(), job.may_bisect);
        while let Some((piece, sides)) = self.surviving_leaves.pop() {
            self.jobs.push(Job {
                piece,
                unknown: job.unknown.clone(),
                parent,
                classified: Some((operand, sides)),
                may_bisect,
            });
        }
        Ok(())
    }

    /// Cuts a piece along the segments that were just found, and keeps the parts that their sides do not drop.
    fn partition_and_classify(&mut self, piece: &Piece, operand: OperandId) {
        let relevant_side = self.relevant_side(operand);
        let Self { arrangement, found, evaluator, leaves, surviving_leaves: kept, context, .. } = self;
        let mut would_drop = |sides| evaluator.would_drop(operand, sides);
        kept.clear();
        let dropped_any = if found.needs_winding_numbers {
            let splitter = Splitter { operand, relevant_side };
            self.winding_cells.partition(arrangement, piece, splitter, found, would_drop, kept)
        } else {
            partition(arrangement, piece, &mut found.segments, leaves);
            let count = leaves.len();
            for BspLeaf { piece, side_of_last_face } in leaves.drain(..) {
                let classify = || {
                    context.classifier.classify_piece(arrangement, &piece, operand, relevant_side, &mut None)
                };
                let sides = side_of_last_face.map_or_else(classify, Sides::beside_face);
                kept.extend((!would_drop(sides)).then_some((piece, sides)));
            }
            kept.len() < count
        };
        if dropped_any {
            self.recent.add(operand);
        }
    }

    /// Adds what the last operand leaves of a piece to the outline, without cuts. Returns false if that
    /// cannot be done.
    fn try_clip_by_chains(&mut self, piece: &Piece, operand: OperandId) -> bool {
        if self.clipper.find_crossings(&self.arrangement, piece, &self.found.segments).is_err() {
            return false;
        }
        let starts_inside = match self.clipper.starts_inside() {
            None if !self.found.may_touch_without_segment => self
                .vertex_cache
                .classify(&self.arrangement, piece, operand)
                .map(|sides| sides == Sides::INSIDE),
            by_crossings => by_crossings,
        };
        let Some(starts_inside) = starts_inside else { return false };
        let kept = [
            self.evaluator.facing_if(operand, Sides::OUTSIDE),
            self.evaluator.facing_if(operand, Sides::INSIDE),
        ];
        if kept.contains(&None) {
            self.recent.add(operand);
        }
        self.clipper.add_outline(piece, &self.found.segments, starts_inside, kept, &mut self.outline);
        true
    }

    /// Replaces the job by two halves that each meet fewer operands. Returns false if no cut achieves that.
    fn try_bisect(&mut self, job: &Job, bounds: &Bounds) -> bool {
        let within_piece = |&operand: &OperandId| self.context.influences[operand].intersection(bounds);
        let boxes: Vec<Bounds> = self.unknown[job.unknown.clone()].iter().map(within_piece).collect();
        let Some((_, halves)) = bisect(&mut self.arrangement, &job.piece, &boxes) else { return false };
        let parent = self.evaluator.checkpoint();
        self.state.needs_outline = true;
        self.jobs.extend(halves.map(|piece| Job {
            piece,
            unknown: job.unknown.clone(),
            parent,
            classified: None,
            may_bisect: true,
        }));
        true
    }

    /// Classifies a piece against an operand if the BVH shows its surface to stay clear. Returns whether it
    /// did.
    fn classify_if_clear(
        &mut self,
        operand: OperandId,
        piece: &Piece,
        query: &Query,
        origin: &mut Option<RayOrigin>,
    ) -> Result<bool, Dropped> {
        let mut sides = Sides::IRRELEVANT;
        if self.matters(operand, &query.bounds) {
            let (bvh, skip) =
                (&self.context.operands[operand].bvh, |node: &SlabBounds| self.arrangement.may_skip(node));
            // An operand with convex bounds has failed that tighter test already, so its BVH is not searched.
            if operand == self.arrangement.face.operand
                || self.context.classifier.has_convex_bounds(operand)
                || bvh.search(query, skip, |_| ControlFlow::Break(())).is_break()
            {
                return Ok(false);
            }
            // A node that was skipped for being coplanar may touch the piece.
            sides = self.classify(piece, operand, !bvh.has_any_slabs(), origin);
        }
        self.select(operand, sides).map(|()| true)
    }

    /// Classifies a piece that the operand's surface does not pass through. `is_clear` says that the surface
    /// does not even touch it, so that a vertex can stand for the piece.
    fn classify(
        &mut self,
        piece: &Piece,
        operand: OperandId,
        is_clear: bool,
        origin: &mut Option<RayOrigin>,
    ) -> Sides {
        let classifier = &self.context.classifier;
        let by_vertex = is_clear && !classifier.has_convex_bounds(operand);
        let sides =
            by_vertex.then(|| self.vertex_cache.classify(&self.arrangement, piece, operand)).flatten();
        sides.unwrap_or_else(|| {
            classifier.classify_piece(&self.arrangement, piece, operand, self.relevant_side(operand), origin)
        })
    }

    /// Whether an operand can change the decision on a piece with these bounds. If not, the caller skips it,
    /// which this records in [`FaceState::skipped_operand`].
    #[inline(always)]
    fn matters(&mut self, operand: OperandId, bounds: &Bounds) -> bool {
        let matters = self.context.matters(&self.evaluator, operand, bounds);
        if !matters && self.state.needs_outline && self.context.operands[operand].bounds.overlaps(bounds) {
            self.state.skipped_operand = true;
        }
        matters
    }

    /// Whether the face is axis-aligned and lies in a side of the operand's box, with the operand on the side
    /// of the face that cannot change the decision. If so, the face is also recorded as near another operand.
    #[inline]
    fn only_abuts(&mut self, operand: OperandId) -> bool {
        let FaceArrangement { corners: [a, b, c], projection, .. } = &self.arrangement;
        let (Bounds { low, high }, axis) = (&self.context.operands[operand].bounds, projection.axis);
        let level = a[axis];
        let ends_here = (level == low[axis] || level == high[axis]) && level == b[axis] && level == c[axis];
        let only_abuts = ends_here && {
            let side =
                if level == low[axis] { Sign::Positive } else { Sign::Negative } * projection.orientation;
            self.relevant_side(operand) == Some(-side)
        };
        self.state.is_near_other_operand |= only_abuts;
        only_abuts
    }

    fn relevant_side(&self, operand: OperandId) -> Option<Sign> {
        self.context.tree.relevant_side(self.arrangement.face.operand, operand)
    }

    /// How far from the current face to look for nearly coplanar ones.
    fn search_radius(&self) -> f64 {
        self.context.search_radii[self.arrangement.face.operand]
    }
}
