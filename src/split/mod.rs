//! Cuts faces where they meet, and selects the pieces that bound the result.
//!
//! Each solid's tree is walked from the top, with the operands that are still unknown there. A branch
//! that no other surface comes near is settled whole, by a ray. Faces that remain are carved one by one.

mod carve;
mod contact;
mod divide;
mod finder;
mod memory;
mod outline;
mod piece;
mod sheet;
mod sides;
mod site;
mod trim;

pub use outline::{Outlines, Stretch};
pub use site::{Id, Scene, Site, Spot};

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use crate::classify::{Rule, Sides};
use crate::solid::{Role, Solid};
use crate::spatial::{Balls, Bounds, Cage, Index, Query, Tree};
use carve::Carver;
use memory::Suspects;

/// What becomes of a face.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Dropped,
    Kept,
    /// Kept, but facing the other way.
    Reversed,
    /// Something touches it, and what is kept of it is among the outlines.
    Carved,
}

pub struct Selection {
    /// For each face of each solid.
    pub fates: Vec<Vec<Fate>>,
    pub outlines: Vec<Outlines>,
    /// Faces of different solids that lie along each other, but not exactly.
    pub nearly_flush: Vec<[Id; 2]>,
    /// Whether any of those have been found to lie within the tolerance.
    pub has_flush: bool,
    /// Faces that are kept whole, though another solid comes near. In order of their solids.
    pub near_misses: Vec<Id>,
}

impl Selection {
    /// Whether any part of a face is in the result.
    pub fn keeps(&self, face: Id) -> bool {
        self.fates[face.solid as usize][face.index as usize] != Fate::Dropped
    }
}

/// What all tasks share.
struct Setting<'a> {
    scene: Scene<'a>,
    rule: &'a Rule,
    influences: Vec<Bounds>,
    /// Over the influences.
    operands: Index,
    cages: Vec<Option<Cage>>,
    /// For round solids that have no cage.
    balls: Vec<Option<Balls>>,
    /// How far from each solid to look for faces that are nearly flush.
    margins: &'a [f64],
}

#[derive(Default)]
struct Harvest {
    outlines: Outlines,
    near_misses: Vec<Id>,
    nearly_flush: Vec<[Id; 2]>,
}

/// Some faces under one node of a solid's tree. Tasks do not depend on the number of threads.
struct Task<'a> {
    solid: usize,
    node: usize,
    faces: Range<usize>,
    fates: &'a mut [Fate],
}

pub fn select(solids: &[Solid], rule: &Rule, margins: &[f64]) -> Selection {
    let influences =
        rule.influences(solids.iter().zip(margins).map(|(solid, &margin)| solid.bounds.grown(margin)));
    let reach =
        |solid: usize| if influences[solid].is_empty() { Bounds::at([0.0; 3]) } else { influences[solid] };
    let operands = Index::of_boxes(solids.len(), reach);
    let shortcuts = |solid: &Solid| {
        let is_plain = || solid.roles.iter().all(|&role| role == Role::Boundary);
        match Cage::of(&solid.surface, &solid.tree) {
            Some(cage) => (is_plain().then_some(cage), None),
            None => (None, Balls::of(&solid.surface, &solid.bounds).filter(|_| is_plain())),
        }
    };
    let (cages, balls) = solids.par_iter().with_min_len(16).map(shortcuts).unzip();
    let setting = Setting { scene: Scene(solids), rule, influences, operands, cages, balls, margins };

    let mut fates: Vec<Vec<Fate>> =
        solids.iter().map(|solid| vec![Fate::Dropped; solid.roles.len()]).collect();
    let tasks = tasks(solids, &mut fates).into_par_iter().with_max_len(4);
    // A carver is as large as the rule, so each is used for many tasks.
    let idle = Mutex::new(Vec::new());
    let idle = || idle.lock().unwrap_or_else(PoisonError::into_inner);
    let harvest = |task| {
        let carver = idle().pop();
        let mut carver = carver.unwrap_or_else(|| Box::new(Carver::new(&setting)));
        let harvest = perform(&setting, &mut carver, task);
        idle().push(carver);
        harvest
    };
    let harvests: Vec<Harvest> = tasks.map(harvest).collect();
    let nearly_flush = harvests.iter().flat_map(|harvest| harvest.nearly_flush.iter().copied()).collect();
    let near_misses = harvests.iter().flat_map(|harvest| harvest.near_misses.iter().copied()).collect();
    let outlines = harvests.into_iter().map(|harvest| harvest.outlines);
    Selection {
        fates,
        outlines: outlines.filter(|outlines| !outlines.stretches.is_empty()).collect(),
        nearly_flush,
        has_flush: false,
        near_misses,
    }
}

fn tasks<'a>(solids: &[Solid], fates: &'a mut [Vec<Fate>]) -> Vec<Task<'a>> {
    let total: usize = fates.iter().map(Vec::len).sum();
    let mut tasks = Vec::new();
    for (solid, fates) in fates.iter_mut().enumerate().filter(|(_, fates)| !fates.is_empty()) {
        // The faces of a coarse solid among fine ones may each be much work.
        let coarse = fates.len() <= 64 && (solids.len() <= 8 || solid == 0);
        let most = if coarse { 1 } else { (total / 128).clamp(16, 4096) };
        let (nodes, mut rest) = (solids[solid].tree.nodes(), &mut fates[..]);
        let mut stack = vec![Tree::ROOT];
        while let Some(node) = stack.pop() {
            let faces = nodes[node].items();
            if faces.len() > most && !nodes[node].is_leaf() {
                stack.extend(nodes[node].children().rev());
                continue;
            }
            for start in faces.clone().step_by(most) {
                let faces = start..faces.end.min(start + most);
                let fates;
                (fates, rest) = rest.split_at_mut(faces.len());
                tasks.push(Task { solid, node, faces, fates });
            }
        }
    }
    tasks
}

fn perform<'s>(setting: &'s Setting<'s>, carver: &mut Carver<'s>, mut task: Task) -> Harvest {
    let (mut harvest, solid, node) = (Harvest::default(), task.solid, task.node);
    let bounds = setting.scene.0[solid].tree.bounds(node).grown(setting.margins[solid]);
    if !bounds.overlaps(&setting.influences[solid]) {
        return harvest;
    }
    let mut unknown = Vec::new();
    setting.operands.for_each(&Query::within(bounds), |operand| unknown.push(operand as u32));
    unknown.retain(|&operand| operand as usize != solid);
    // In a scattered order each cut is likely to halve what is left.
    unknown.sort_unstable_by_key(|&operand| operand.wrapping_mul(0x9e37_79b9));
    carver.suspects = Suspects::NONE;
    carver.selector.focus_on(solid);
    unknown.iter().for_each(|&operand| carver.selector.doubt(operand as usize));
    Descent { setting, carver, task: &mut task, harvest: &mut harvest }.visit(node, &unknown);
    harvest
}

struct Descent<'a, 's, 't> {
    setting: &'s Setting<'s>,
    carver: &'a mut Carver<'s>,
    task: &'a mut Task<'t>,
    harvest: &'a mut Harvest,
}

impl Descent<'_, '_, '_> {
    fn visit(&mut self, index: usize, unknown: &[u32]) {
        let mark = self.carver.selector.mark();
        if let Some(unknown) = self.settle_distant(index, unknown) {
            let node = self.setting.scene.0[self.task.solid].tree.nodes()[index];
            if node.is_leaf() || unknown.is_empty() {
                self.visit_faces(node.items(), &unknown);
            } else {
                node.children().for_each(|child| self.visit(child, &unknown));
            }
        }
        self.carver.selector.undo_to(mark);
    }

    /// Settles the operands whose surfaces stay clear of a node. Gives the others, unless the node is dropped.
    fn settle_distant(&mut self, node: usize, unknown: &[u32]) -> Option<Vec<u32>> {
        let Setting { scene: Scene(solids), influences, cages, balls, margins, .. } = self.setting;
        let (own, selector) = (&solids[self.task.solid], &mut self.carver.selector);
        let bounds = own.tree.bounds(node).grown(margins[self.task.solid]);
        if selector.is_dropped() || !influences[self.task.solid].overlaps(&bounds) {
            return None;
        }
        let (mut near, mut count) = (unknown.to_vec(), 0);
        self.carver.suspects.bring_forward(&mut near);
        for index in 0..near.len() {
            let (number, other) = (near[index] as usize, &solids[near[index] as usize]);
            let winding = match &cages[number] {
                _ if !influences[number].overlaps(&bounds) || selector.is_moot(number) => Some(0),
                Some(cage) => cage.side_of_box(&bounds).winding(),
                None => balls[number]
                    .as_ref()
                    .and_then(|balls| balls.side_of_box(&bounds).winding())
                    .or_else(|| {
                        let corner = || own.surface.corners(own.tree.nodes()[node].items().start)[0];
                        (!other.tree.reaches(&bounds)).then(|| other.winding_at(corner()))
                    }),
            };
            let Some(winding) = winding else {
                near[count] = near[index];
                count += 1;
                continue;
            };
            if selector.set(number, Sides::of_windings(winding, winding)) && selector.is_dropped() {
                self.carver.suspects.add(number as u32);
                return None;
            }
        }
        near.truncate(count);
        Some(near)
    }

    fn visit_faces(&mut self, faces: Range<usize>, unknown: &[u32]) {
        let Task { solid, faces: wanted, fates, .. } = self.task;
        let roles = &self.setting.scene.0[*solid].roles;
        let untouched = if self.carver.selector.is_reversed() { Fate::Reversed } else { Fate::Kept };
        for face in faces.start.max(wanted.start)..faces.end.min(wanted.end) {
            fates[face - wanted.start] = match roles[face] {
                Role::Buried => Fate::Dropped,
                Role::Boundary if unknown.is_empty() => untouched,
                _ => {
                    self.carver.carve(Id { solid: *solid as u32, index: face as u32 }, unknown, self.harvest)
                }
            };
        }
    }
}
