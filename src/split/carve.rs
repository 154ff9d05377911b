//! Carves the kept pieces out of one face, operand by operand.
//!
//! A piece is dropped as soon as the rule allows, and the remaining operands never see it. So the work
//! follows the size of the result, not that of the full arrangement.

use std::ops::{ControlFlow, Range};

use super::contact::Finder;
use super::divide::{cut_between, divide};
use super::memory::{Answers, Suspects};
use super::outline::Tracer;
use super::piece::Piece;
use super::sheet::Sheet;
use super::site::Id;
use super::{Fate, Harvest, Setting};
use crate::classify::{Selector, Sides};
use crate::exact::vector::{Vector, length};
use crate::solid::Role;
use crate::solid::ray::Probe;
use crate::spatial::{Bounds, Query};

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
    tracer: Tracer,
    answers: Box<Answers>,
    waiting: Vec<u32>,
    jobs: Vec<Job>,
    parts: Vec<(Piece, Option<Sides>)>,
    polygon: Vec<Vector>,
    candidates: Vec<u32>,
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
            tracer: Tracer::default(),
            answers: Box::new(Answers::NONE),
            waiting: Vec::new(),
            jobs: Vec::new(),
            parts: Vec::new(),
            polygon: Vec::new(),
            candidates: Vec::new(),
            whole: true,
            uneven: false,
            approached: false,
        }
    }

    /// The selector must hold the `unknown` operands as unknown, and is left as it was.
    pub fn carve(&mut self, face: Id, unknown: &[u32], harvest: &mut Harvest) -> Fate {
        let piece = self.sheet.turn_to(face);
        let bounds = Bounds::of_triangle(self.sheet.corners).grown(self.margin());
        let mark = self.selector.mark();
        self.waiting.clear();
        for &operand in unknown {
            if self.setting.influences[operand as usize].overlaps(&bounds) {
                self.waiting.push(operand);
            } else {
                self.selector.set(operand as usize, Sides::OUTSIDE);
            }
        }
        self.suspects.bring_forward(&mut self.waiting);
        if self.setting.scene.0[face.solid as usize].roles[face.index as usize] == Role::Tangled {
            self.waiting.push(face.solid);
        }

        (self.whole, self.uneven, self.approached) = (true, false, false);
        let mut fate = Fate::Dropped;
        let waiting = 0..self.waiting.len();
        self.jobs.push(Job { piece, waiting, mark: self.selector.mark(), learnt: None, may_halve: true });
        while let Some(job) = self.jobs.pop() {
            let Some(piece) = self.advance(job, harvest) else { continue };
            let reversed = self.selector.is_reversed();
            if self.whole {
                fate = if reversed { Fate::Reversed } else { Fate::Kept };
                harvest.near_misses.extend(self.approached.then_some(face));
            } else {
                self.tracer.trace(&piece, reversed);
                fate = Fate::Carved;
            }
        }
        if fate == Fate::Carved {
            self.tracer.finish(&self.sheet, self.uneven, &mut harvest.outlines);
        }
        self.selector.undo_to(mark);
        fate
    }

    fn margin(&self) -> f64 {
        self.setting.margins[self.sheet.face.solid as usize]
    }

    /// Takes a piece through the waiting operands. Gives it back if it is kept; its parts become new jobs.
    fn advance(&mut self, mut job: Job, harvest: &mut Harvest) -> Option<Piece> {
        self.selector.undo_to(job.mark);
        if let Some((operand, sides)) = job.learnt {
            self.learn(operand, sides);
        }
        if self.selector.is_dropped() {
            return None;
        }
        if job.waiting.is_empty() {
            return Some(job.piece);
        }
        let mut polygon = std::mem::take(&mut self.polygon);
        let margin = self.sheet.sketch(&job.piece, &mut polygon) + self.margin();
        let query = Query::near(&polygon, margin).with_slabs(self.sheet.gauge.normal);
        if job.may_halve && job.waiting.len() > MANY_OPERANDS {
            job.may_halve = self.halve(&mut job, &query.bounds);
        }
        let halved = job.may_halve && job.waiting.len() > MANY_OPERANDS;
        let kept = if halved || self.selector.is_dropped() {
            None
        } else {
            self.meet_operands(job, &query, harvest)
        };
        self.polygon = polygon;
        kept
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
                    contacts: Vec::new(),
                    touched: false,
                    near: false,
                    grazed: false,
                    nearly_flush: &mut harvest.nearly_flush,
                };
                finder.search(operand, query, &mut self.candidates);
                let Finder { contacts, touched, near, grazed, .. } = finder;
                self.approached |= near;
                self.whole &= !touched;
                if !contacts.is_empty() {
                    let parent = (job.waiting.len() > 1).then(|| job.piece.clone());
                    divide(&mut self.sheet, job.piece, contacts, &mut self.parts);
                    self.drop_parts(operand);
                    if let Some(parent) = parent.filter(|_| self.parts.len() > 1) {
                        job.waiting = self.settle_distant(job.waiting, &parent, query, probe);
                    }
                    let (mark, may_halve) = (self.selector.mark(), job.may_halve);
                    self.jobs.extend(self.parts.drain(..).map(|(piece, sides)| {
                        let learnt = sides.map(|sides| (operand, sides));
                        Job { piece, waiting: job.waiting.clone(), mark, learnt, may_halve }
                    }));
                    return None;
                }
                sides = self.sides_of(&job.piece, operand, !(touched || grazed), &mut probe);
            }
            self.learn(operand, sides);
            if self.selector.is_dropped() {
                self.suspects.add(operand);
                return None;
            }
        }
        Some(job.piece)
    }

    /// Classifies the parts against the operand that divided them, and keeps those that it leaves alive.
    fn drop_parts(&mut self, operand: u32) {
        let (mut parts, mark) = (std::mem::take(&mut self.parts), self.selector.mark());
        let count = parts.len();
        parts.retain_mut(|(piece, sides)| {
            let sides = *sides.get_or_insert_with(|| self.sides_at(&self.sheet.probe(piece), operand));
            self.learn(operand, sides);
            let alive = !self.selector.is_dropped();
            self.selector.undo_to(mark);
            alive
        });
        if parts.len() < count {
            self.suspects.add(operand);
        }
        self.parts = parts;
    }

    /// Settles once, for all parts of `piece`, the operands whose surfaces stay clear of it. Gives the others.
    fn settle_distant(
        &mut self,
        waiting: Range<usize>,
        piece: &Piece,
        query: &Query,
        mut probe: Option<Probe>,
    ) -> Range<usize> {
        let start = self.waiting.len();
        for index in waiting {
            let operand = self.waiting[index];
            let tree = &self.setting.scene.0[operand as usize].tree;
            if !self.matters(operand, &query.bounds) {
                self.learn(operand, Sides::OUTSIDE);
            } else if operand == self.sheet.face.solid
                || tree
                    .search(query, |crowd| self.sheet.passes_by(crowd), |_| ControlFlow::Break(()))
                    .is_break()
            {
                self.waiting.push(operand);
            } else {
                let sides = self.sides_of(piece, operand, true, &mut probe);
                self.learn(operand, sides);
                if self.selector.is_dropped() {
                    self.suspects.add(operand);
                    self.parts.clear();
                    break;
                }
            }
        }
        start..self.waiting.len()
    }

    /// Forgets the waiting operands that are out of reach. If many remain, tries to part them by a cut,
    /// and tells whether it may be tried again.
    fn halve(&mut self, job: &mut Job, bounds: &Bounds) -> bool {
        let (start, mut boxes) = (self.waiting.len(), Vec::new());
        for index in job.waiting.clone() {
            let operand = self.waiting[index];
            if self.matters(operand, bounds) {
                self.waiting.push(operand);
                boxes.push(self.setting.influences[operand as usize].common(bounds));
            } else {
                self.learn(operand, Sides::OUTSIDE);
            }
        }
        job.waiting = start..self.waiting.len();
        if boxes.len() <= MANY_OPERANDS {
            return false;
        }
        let Some((_, halves)) = cut_between(&mut self.sheet, &job.piece, &boxes) else { return false };
        let mark = self.selector.mark();
        self.whole = false;
        self.jobs.extend(halves.map(|piece| Job {
            piece,
            waiting: job.waiting.clone(),
            mark,
            learnt: None,
            may_halve: true,
        }));
        true
    }

    /// Whether an operand can make a difference to a piece with these bounds.
    #[inline]
    fn matters(&mut self, operand: u32, bounds: &Bounds) -> bool {
        let operand = operand as usize;
        let matters = self.setting.influences[operand].overlaps(bounds) && !self.selector.is_moot(operand);
        self.uneven |= !matters && !self.whole && self.setting.scene.0[operand].bounds.overlaps(bounds);
        matters
    }

    #[inline]
    fn learn(&mut self, operand: u32, sides: Sides) {
        self.selector.set(operand as usize, sides);
    }

    /// A piece that is `clear` of the operand is in it if its corners are, and neighbours have asked about those.
    fn sides_of(&mut self, piece: &Piece, operand: u32, clear: bool, probe: &mut Option<Probe>) -> Sides {
        let (face, solid) = (self.sheet.face, &self.setting.scene.0[operand as usize]);
        // A crowd may have been passed by though it touches.
        let clear = clear && operand != face.solid && !solid.tree.has_crowds();
        let triangle = self.sheet.scene.triangle(face);
        let vertices =
            piece.corners.iter().filter_map(|corner| triangle.get(corner.spot.0 as usize)).filter(|_| clear);
        let keys = vertices.map(|&vertex| [face.solid, vertex, operand]);
        let sides = (keys.clone().find_map(|key| self.answers.get(key)))
            .unwrap_or_else(|| self.sides_at(probe.get_or_insert_with(|| self.sheet.probe(piece)), operand));
        keys.for_each(|key| self.answers.put(key, sides));
        sides
    }

    fn sides_at(&self, probe: &Probe, operand: u32) -> Sides {
        let solid = &self.setting.scene.0[operand as usize];
        if !solid.bounds.overlaps(&Bounds::around(probe.estimate())) {
            return Sides::OUTSIDE;
        }
        let winding = solid.winding(probe, |_| true);
        let sides = Sides::of_windings(winding.front, winding.back);
        // Of a solid's own coincident faces, the first that looks outward is its boundary.
        let Id { solid: own, index } = self.sheet.face;
        if operand == own && (sides != Sides::BEHIND || winding.first_alike != index) {
            Sides::OUTSIDE
        } else {
            sides
        }
    }
}
