//! Walks down one operand's BVH, and classifies whole nodes against the operands that stay clear of them.

use std::ops::Range;

use super::face::{Dropped, FaceTraversal};
use super::recent::RecentOperands;
use super::tasks::Task;
use super::{Context, TaskOutput};
use crate::bvh::{Bounds, Query};
use crate::engine::classify::Sides;
use crate::engine::prepare::{FaceRole, Kind, OperandId};
use crate::engine::select::FaceStatus;
use crate::engine::split::OperandFace;
use crate::mesh::id::{FaceId, Id};

pub fn run_task<'c>(
    context: &'c Context<'c>,
    face_traversal: &mut FaceTraversal<'c>,
    task: Task,
) -> TaskOutput {
    let (own, node) = (task.operand, task.node);
    let mut traversal = NodeTraversal { context, face_traversal, task };
    let bounds = traversal.bounds(node);
    if !bounds.overlaps(&context.influences[own]) || context.operands[own].kind == Kind::Body {
        return TaskOutput::default();
    }
    let mut unknown = Vec::new();
    context.influence_bvh.for_each(&Query::within(bounds), |operand| unknown.push(OperandId::new(operand)));
    // A surface's own body has no say in what is kept of it.
    let kind = |operand: OperandId| context.operands[operand].kind;
    unknown.retain(|&other| other != own && (kind(own), kind(other)) != (Kind::Surface, Kind::Body));
    // Neighbouring operands often have neighbouring numbers. In a scrambled order the cuts are better
    // balanced.
    unknown.sort_unstable_by_key(|operand| operand.0.wrapping_mul(0x9e37_79b9));
    traversal.face_traversal.recent = RecentOperands::EMPTY;
    traversal.face_traversal.evaluator.start(own);
    // Every point is outside a surface, so that is known from the start.
    for &operand in unknown.iter().filter(|&&operand| kind(operand) != Kind::Surface) {
        traversal.face_traversal.evaluator.mark_pending(operand);
    }
    traversal.visit(node, &unknown);
    traversal.face_traversal.take_output()
}

struct NodeTraversal<'a, 'c, 't> {
    context: &'c Context<'c>,
    face_traversal: &'a mut FaceTraversal<'c>,
    task: Task<'t>,
}

impl NodeTraversal<'_, '_, '_> {
    fn bounds(&self, node: usize) -> Bounds {
        self.context.operands[self.task.operand]
            .bvh
            .bounds(node)
            .grown(self.context.search_radii[self.task.operand])
    }

    fn visit(&mut self, index: usize, unknown: &[OperandId]) {
        let before = self.face_traversal.evaluator.checkpoint();
        if let Ok(unknown) = self.classify_node(index, unknown) {
            let node = self.context.operands[self.task.operand].bvh.nodes()[index];
            if node.is_leaf() || unknown.is_empty() {
                self.visit_faces(node.items(), &unknown);
            } else {
                node.children().for_each(|child| self.visit(child, &unknown));
            }
        }
        self.face_traversal.evaluator.undo_to(before);
    }

    /// Classifies the node against each operand whose surface stays clear of it. Returns the other operands.
    fn classify_node(&mut self, node: usize, unknown: &[OperandId]) -> Result<Vec<OperandId>, Dropped> {
        let Context { operands, classifier, influences, .. } = self.context;
        let (own, bounds) = (&operands[self.task.operand], self.bounds(node));
        if self.face_traversal.evaluator.is_dropped() || !influences[self.task.operand].overlaps(&bounds) {
            return Err(Dropped);
        }
        let inner_point = || own.surface.corners(FaceId::new(own.bvh.nodes()[node].items().start))[0];
        let (mut remaining, mut count) = (unknown.to_vec(), 0);
        self.face_traversal.recent.move_to_front(&mut remaining);
        for index in 0..remaining.len() {
            let operand = remaining[index];
            match if self.context.matters(&self.face_traversal.evaluator, operand, &bounds) {
                classifier.classify_box(&bounds, inner_point, operand)
            } else {
                Some(Sides::IRRELEVANT)
            } {
                Some(sides) => self.face_traversal.select(operand, sides)?,
                None => {
                    remaining[count] = operand;
                    count += 1;
                }
            }
        }
        remaining.truncate(count);
        Ok(remaining)
    }

    fn visit_faces(&mut self, faces: Range<usize>, unknown: &[OperandId]) {
        let Task { operand, faces: ref task_faces, ref mut statuses, .. } = self.task;
        let solid = &self.context.operands[operand];
        let untouched = unknown.is_empty().then(|| FaceStatus::Whole(self.face_traversal.evaluator.facing()));
        for face in FaceId::range(faces.start.max(task_faces.start)..faces.end.min(task_faces.end)) {
            let at = face.index() - task_faces.start;
            statuses[at] = match (solid.roles[face], untouched) {
                (FaceRole::Redundant, _) => FaceStatus::Dropped,
                (role, Some(whole)) if role != FaceRole::SelfIntersecting => whole,
                _ if solid.quad_half(face).is_some_and(|half| !half.is_first) => statuses[at - 1],
                _ => self.face_traversal.run(OperandFace { operand, face }, unknown),
            };
        }
    }
}
