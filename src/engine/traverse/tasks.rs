//! Divides the faces into tasks. The tasks do not depend on the number of threads, so neither does the
//! output.

use std::ops::Range;

use crate::bvh::Bvh;
use crate::engine::prepare::{OperandId, Solid};
use crate::engine::select::FaceStatus;
use crate::mesh::id::{FaceId, Id};

/// Some faces under one node of an operand's BVH.
pub struct Task<'a> {
    pub operand: OperandId,
    pub node: usize,
    pub faces: Range<usize>,
    /// Receives the status of each of the `faces`.
    pub statuses: &'a mut [FaceStatus],
}

/// The tasks, in the order of the operands and their faces.
pub fn plan<'a>(solids: &[Solid], statuses: &'a mut [Vec<FaceStatus>]) -> Vec<Task<'a>> {
    let total: usize = statuses.iter().map(Vec::len).sum();
    let mut tasks = Vec::new();
    for (operand, statuses) in statuses.iter_mut().enumerate().filter(|(_, statuses)| !statuses.is_empty()) {
        // One face of a box may be cut by thousands of others, so each face of a coarse operand is a task.
        let is_coarse = statuses.len() <= 64 && (solids.len() <= 8 || operand == 0);
        let max_faces = if is_coarse { 1 } else { (total / 128).clamp(16, 4096) };
        let (nodes, mut rest) = (solids[operand].bvh.nodes(), &mut statuses[..]);
        let mut stack = vec![Bvh::ROOT];
        while let Some(node) = stack.pop() {
            let faces = nodes[node].items();
            if faces.len() > max_faces && !nodes[node].is_leaf() {
                stack.extend(nodes[node].children().rev());
                continue;
            }
            let mut start = faces.start;
            while start < faces.end {
                let end = faces.end.min(start + max_faces);
                let ends_within_quad =
                    solids[operand].quad_half(FaceId::new(end - 1)).is_some_and(|half| half.is_first);
                let faces = start..end + usize::from(ends_within_quad);
                start = faces.end;
                let statuses;
                (statuses, rest) = rest.split_at_mut(faces.len());
                tasks.push(Task { operand: OperandId::new(operand), node, faces, statuses });
            }
        }
    }
    tasks
}
