//! Carves the kept pieces out of one face, operand by operand.
//!
//! A piece is dropped as soon as the rule allows, and the remaining operands never see it. So the work
//! follows the size of the result, not that of the full arrangement.

use std::ops::{ControlFlow, Range};

use super::divide::{cut_between, divide};
use super::finder::{Finder, Findings};
use super::memory::{Answers, Suspects};
use super::outline::Tracer;
use super::piece::Piece;
use super::sheet::Sheet;
use super::sides::{Subject, Verdict};
use super::site::Id;
use super::trim::Trimmer;
use super::{Fate, Harvest, Setting};
use crate::classify::{Selector, Sides};
use crate::exact::Sign;
use crate::exact::vector::{Vector, length};
use crate::solid::Role;
use crate::solid::ray::Probe;
use crate::spatial::{Bounds, Crowd, Extent, Query};

/// With more operands waiting than this, a piece is halved between them if that can be done.
const MANY_OPERANDS: usize = 16;

/// A piece, and the operands that it has yet to meet.
struct Job {
    piece: Piece,
    /// A range of `Carver::waiting`.
    waiting: Range<usize>,
    /// What the selector knew of the piece's parent.
    mark: usize,
    /// What was learnt of the piece since.
    learnt: Option<(u32, Sides)>,
    may_halve: bool,
}

pub struct Carver<'a> {
    pub selector: Selector<'a>,
    pub suspects: Suspects,
    setting: &'a Setting<'a>,
    sheet: Sheet<'a>,
    found: Findings,
    trimmer: Trimmer,
    tracer: Tracer,
    answers: Box<Answers>,
    waiting: Vec<u32>,
    jobs: Vec<Job>,
    parts: Vec<(Piece, Option<Sides>)>,
    polygon: Vec<Vector>,
    /// Around the face, once a search has needed it.
    slab: Option<Extent>,
    /// Whether the face is still as it came.
    whole: bool,
    /// Whether one of several pieces passed over an operand that may touch it.
    uneven: bool,
    /// Whether another face came near.
    approached: bool,
}

impl<'a> Carver<'a> {
    pub fn new(setting: &'a Setting<'a>) -> Self {
        Self {
            selector: Selector::new(setting.rule),
            suspects: Suspects::NONE,
            setting,
            sheet: Sheet::new(setting.scene),
            found: Findings::default(),
            trimmer: Trimmer::default(),
            tracer: Tracer::default(),
            answers: Box::new(Answers::NONE),
            waiting: Vec::new(),
            jobs: Vec::new(),
            parts: Vec::new(),
            polygon: Vec::new(),
            slab: None,
            whole: true,
            uneven: false,
            approached: false,
        }
    }

    /// The selector must be in doubt about the `unknown` operands, and is left as it was.
    pub fn carve(&mut self, face: Id, unknown: &[u32], harvest: &mut Harvest) -> Fate {
        let (piece, mark) = (self.sheet.turn_to(face), self.selector.mark());
        self.waiting.clear();
        self.waiting.extend_from_slice(unknown);
        self.suspects.bring_forward(&mut self.waiting);
        if self.setting.scene.0[face.solid as usize].roles[face.index as usize] == Role::Tangled {
            self.waiting.push(face.solid);
        }

        (self.slab, self.whole, self.uneven, self.approached) = (None, true, false, false);
        let mut fate = Fate::Dropped;
        let mut next =
            Some(Job { piece, waiting: 0..self.waiting.len(), mark, learnt: None, may_halve: true });
        while let Some(job) = next.take().or_else(|| self.jobs.pop()) {
            let Some(piece) = self.advance(job, harvest) else { continue };
            let reversed = self.selector.is_reversed();
            if self.whole {
                fate = if reversed { Fate::Reversed } else { Fate::Kept };
                harvest.near_misses.extend(self.approached.then_some(face));
            } else {
                self.tracer.trace(&piece, reversed);
            }
        }
        if !self.tracer.is_empty() {
            self.tracer.finish(&self.sheet, self.uneven, &mut harvest.outlines);
            fate = Fate::Carved;
        }
        self.selector.undo_to(mark);
        fate
    }

    fn margin(&self) -> f64 {
        self.setting.margins[self.sheet.face.solid as usize]
    }

    fn subject<'b>(&'b self, piece: &'b Piece) -> Subject<'b, 'a> {
        Subject { setting: self.setting, sheet: &self.sheet, piece }
    }

    /// Takes a piece through the waiting operands. Gives it back if it is kept; its parts become new jobs.
    fn advance(&mut self, mut job: Job, harvest: &mut Harvest) -> Option<Piece> {
        self.selector.undo_to(job.mark);
        if let Some((operand, sides)) = job.learnt {
            self.learn(operand, sides)?;
        }
        if job.waiting.is_empty() {
            return Some(job.piece);
        }
        let mut polygon = std::mem::take(&mut self.polygon);
        let margin = self.sheet.sketch(&job.piece, &mut polygon) + self.margin();
        let query = Query::near(&polygon, margin);
        let mut is_alive = self.sift(&mut job, &polygon, margin, &query.bounds).is_some();
        if is_alive && job.may_halve && job.waiting.len() > MANY_OPERANDS {
            job.may_halve = self.halve(&job, &query.bounds);
            is_alive = !job.may_halve;
        }
        let kept = match is_alive {
            true if job.waiting.is_empty() => Some(job.piece),
            true => {
                let (Sheet { corners, gauge, .. }, margin) = (&self.sheet, self.margin());
                let slab = *self.slab.get_or_insert_with(|| Extent::around(corners, gauge.normal, margin));
                self.meet_operands(job, &query.in_slab(slab), harvest)
            }
            false => None,
        };
        self.polygon = polygon;
        kept
    }

    /// Settles the waiting operands that need no search. Fails if one of them drops the piece.
    #[inline]
    fn sift(&mut self, job: &mut Job, polygon: &[Vector], margin: f64, bounds: &Bounds) -> Option<()> {
        let start = self.waiting.len();
        for index in job.waiting.clone() {
            let operand = self.waiting[index];
            if !self.matters(operand, bounds) || self.is_beyond_the_sheet(operand) {
                self.learn(operand, Sides::OUTSIDE)?;
                continue;
            }
            match self.subject(&job.piece).verdict(operand, polygon, margin) {
                Verdict::Clear(sides) => self.learn(operand, sides)?,
                Verdict::Touching(sides) if self.fate_if(operand, sides).is_none() => {
                    self.suspects.add(operand);
                    return None;
                }
                _ => self.waiting.push(operand),
            }
        }
        job.waiting = start..self.waiting.len();
        Some(())
    }

    /// Whether the operand ends at a level sheet, and lies on the side where it makes no difference.
    #[inline]
    fn is_beyond_the_sheet(&mut self, operand: u32) -> bool {
        let (Sheet { corners: [a, b, c], view: (axis, facing), face, .. }, operand) =
            (&self.sheet, operand as usize);
        let (Bounds { low, high }, level) = (&self.setting.scene.0[operand].bounds, a[*axis]);
        let ends_here =
            (level == low[*axis] || level == high[*axis]) && level == b[*axis] && level == c[*axis];
        let is_beyond = ends_here && {
            let side = if level == low[*axis] { Sign::Positive } else { Sign::Negative } * *facing;
            self.setting.rule.side_that_matters(face.solid as usize, operand) == Some(-side)
        };
        self.approached |= is_beyond;
        is_beyond
    }

    fn meet_operands(&mut self, mut job: Job, query: &Query, harvest: &mut Harvest) -> Option<Piece> {
        let mut probe = None;
        while let Some(operand) = job.waiting.next().map(|index| self.waiting[index]) {
            let mut sides = Sides::OUTSIDE;
            if self.matters(operand, &query.bounds) {
                let mut finder = Finder {
                    slack: self.margin() * length(self.sheet.gauge.normal),
                    side: self
                        .setting
                        .rule
                        .side_that_matters(self.sheet.face.solid as usize, operand as usize),
                    sheet: &mut self.sheet,
                    piece: &mut job.piece,
                    found: &mut self.found,
                    nearly_flush: &mut harvest.nearly_flush,
                };
                finder.search(operand, query);
                self.approached |= self.found.near;
                self.whole &= !self.found.touched;
                if !self.found.contacts.is_empty() {
                    self.part(job, operand, query, probe);
                    return None;
                }
                let clear = !(self.found.touched || self.found.grazed) && operand != self.sheet.face.solid;
                sides = self.sides_of(&job.piece, operand, clear, &mut probe);
            }
            self.learn(operand, sides)?;
        }
        Some(job.piece)
    }

    /// Parts a piece along the contacts that were found.
    fn part(&mut self, mut job: Job, operand: u32, query: &Query, mut probe: Option<Probe>) -> Option<()> {
        while !job.waiting.is_empty()
            && self.settle_if_distant(job.waiting.start, &job.piece, query, &mut probe)?
        {
            job.waiting.start += 1;
        }
        if job.waiting.is_empty() && self.found.generic && self.trim(&job.piece, operand).is_some() {
            return None;
        }
        self.parts.clear();
        divide(&mut self.sheet, &job.piece, &mut self.found.contacts, &mut self.parts);
        self.drop_parts(operand);
        // What stays clear of the piece is settled once for all its parts.
        if self.parts.len() > 1 && job.waiting.len() > 1 {
            let start = self.waiting.len();
            for index in job.waiting.clone() {
                if index == job.waiting.start
                    || !self.settle_if_distant(index, &job.piece, query, &mut probe)?
                {
                    self.waiting.push(self.waiting[index]);
                }
            }
            job.waiting = start..self.waiting.len();
        }
        let (mark, may_halve) = (self.selector.mark(), job.may_halve);
        while let Some((piece, sides)) = self.parts.pop() {
            let learnt = sides.map(|sides| (operand, sides));
            self.jobs.push(Job { piece, waiting: job.waiting.clone(), mark, learnt, may_halve });
        }
        None
    }

    /// Traces what the last operand leaves of a piece. Fails if that takes cuts after all.
    fn trim(&mut self, piece: &Piece, operand: u32) -> Option<()> {
        self.trimmer.find_gates(&self.sheet, piece, &self.found.contacts).then_some(())?;
        let inside = self.trimmer.starts_inside().or_else(|| {
            let subject = Subject { setting: self.setting, sheet: &self.sheet, piece };
            let sides =
                (!self.found.grazed).then(|| subject.sides_at_vertices(operand, &mut self.answers))??;
            Some(sides == Sides::INSIDE)
        })?;
        let fates = [self.fate_if(operand, Sides::OUTSIDE), self.fate_if(operand, Sides::INSIDE)];
        if fates.contains(&None) {
            self.suspects.add(operand);
        }
        self.trimmer.trace(piece, &self.found.contacts, inside, fates, &mut self.tracer);
        Some(())
    }

    /// Classifies the parts against the operand that divided them, and keeps those that it leaves alive.
    fn drop_parts(&mut self, operand: u32) {
        let mut parts = std::mem::take(&mut self.parts);
        let count = parts.len();
        parts.retain_mut(|(piece, sides)| {
            let sides = *sides.get_or_insert_with(|| self.subject(piece).sides(operand, &mut None));
            self.fate_if(operand, sides).is_some()
        });
        if parts.len() < count {
            self.suspects.add(operand);
        }
        self.parts = parts;
    }

    /// Settles a waiting operand if its surface stays clear of the piece, and tells whether it does.
    /// Fails if that drops the piece.
    fn settle_if_distant(
        &mut self,
        index: usize,
        piece: &Piece,
        query: &Query,
        probe: &mut Option<Probe>,
    ) -> Option<bool> {
        let operand = self.waiting[index];
        let mut sides = Sides::OUTSIDE;
        if self.matters(operand, &query.bounds) {
            let tree = &self.setting.scene.0[operand as usize].tree;
            let skipped = |crowd: &Crowd| self.sheet.passes_by(crowd);
            // A cage has had its say already.
            if operand == self.sheet.face.solid
                || self.setting.cages[operand as usize].is_some()
                || tree.search(query, skipped, |_| ControlFlow::Break(())).is_break()
            {
                return Some(false);
            }
            // A crowd may have been passed by though it touches.
            sides = self.sides_of(piece, operand, !tree.has_crowds(), probe);
        }
        self.learn(operand, sides).map(|()| true)
    }

    /// Tries to part the waiting operands by a cut, and tells whether it did.
    fn halve(&mut self, job: &Job, bounds: &Bounds) -> bool {
        let reach = |&operand: &u32| self.setting.influences[operand as usize].common(bounds);
        let boxes: Vec<Bounds> = self.waiting[job.waiting.clone()].iter().map(reach).collect();
        let Some((_, halves)) = cut_between(&mut self.sheet, &job.piece, &boxes) else { return false };
        let (mark, waiting) = (self.selector.mark(), &job.waiting);
        self.whole = false;
        self.jobs.extend(halves.map(|piece| Job {
            piece,
            waiting: waiting.clone(),
            mark,
            learnt: None,
            may_halve: true,
        }));
        true
    }

    /// Whether an operand can make a difference to a piece with these bounds.
    #[inline(always)]
    fn matters(&mut self, operand: u32, bounds: &Bounds) -> bool {
        let operand = operand as usize;
        let matters = self.setting.influences[operand].overlaps(bounds) && !self.selector.is_moot(operand);
        if !matters && !self.whole && self.setting.scene.0[operand].bounds.overlaps(bounds) {
            self.uneven = true;
        }
        matters
    }

    /// Fails if that drops the piece.
    #[inline(always)]
    fn learn(&mut self, operand: u32, sides: Sides) -> Option<()> {
        let is_dropped = self.selector.set(operand as usize, sides) && self.selector.is_dropped();
        if is_dropped {
            self.suspects.add(operand);
        }
        (!is_dropped).then_some(())
    }

    /// Whether the piece would be reversed, unless it would be dropped.
    #[inline]
    fn fate_if(&mut self, operand: u32, sides: Sides) -> Option<bool> {
        let mark = self.selector.mark();
        let is_dropped = self.selector.set(operand as usize, sides) && self.selector.is_dropped();
        let fate = (!is_dropped).then(|| self.selector.is_reversed());
        self.selector.undo_to(mark);
        fate
    }

    /// A piece that is `clear` of the operand is in it if its corners are, and neighbours have asked about those.
    fn sides_of(&mut self, piece: &Piece, operand: u32, clear: bool, probe: &mut Option<Probe>) -> Sides {
        let subject = Subject { setting: self.setting, sheet: &self.sheet, piece };
        let asks_vertices = clear && self.setting.cages[operand as usize].is_none();
        let known = asks_vertices.then(|| subject.sides_at_vertices(operand, &mut self.answers)).flatten();
        known.unwrap_or_else(|| subject.sides(operand, probe))
    }
}
