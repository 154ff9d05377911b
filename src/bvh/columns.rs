//! Finds the boxes within which a closed surface is a stack of height fields.
//!
//! Take a box, and an axis for its height. Suppose that every face that meets the box faces upward, and stays clear of its top and
//! bottom. Then the surface leaves the box only through its sides, so it covers each point of the box's floor equally often. If it
//! covers one point once, no faces cross or touch within the box, since they would cover some points twice.

use super::Bvh;
use super::boxes::LocalBox;
use super::lanes::{Lanes, bits, with_lanes};
use super::search::Traversal;
use crate::exact::vector::{Vector, greater};

/// A box in which all faces face the same way along an axis, and reach neither end.
pub struct Column {
    pub axis: usize,
    /// One of the triangles that it was found for.
    pub item: usize,
    local_box: LocalBox,
}

impl Bvh {
    /// A column that holds the triangles of those children of `node` that are leaves, with room to spare, if one is found.
    pub fn column_around(&self, node: usize) -> Option<Column> {
        let (first_child, facings) = (self.nodes[node].first_child as usize, self.facings.get(node)?);
        let leaves = self.nodes[node].children().filter(|&child| self.nodes[child].is_leaf());
        let leaves = Some(leaves.fold(0u8, |mask, leaf| mask | 1 << (leaf - first_child)))
            .filter(|&mask| mask != 0)?;
        let own = self.boxes[node].union_of(leaves);
        let (extents, directions) =
            (own.extents(), (0..6).filter(|&direction| facings[direction] & leaves == leaves));
        // The surface is likeliest to be flat where the box is.
        let direction = directions.reduce(|a, b| if extents[b / 2] < extents[a / 2] { b } else { a })?;
        let (axis, room) = (direction / 2, 0.5 * greater(greater(extents[0], extents[1]), extents[2]));
        let (mut local_box, mut between_ends) = (own, LocalBox { low: [f32::MIN; 3], high: [f32::MAX; 3] });
        for grown in [&mut local_box, &mut between_ends] {
            (grown.low[axis], grown.high[axis]) = (own.low[axis] - room, own.high[axis] + room);
        }
        let item = self.nodes[first_child + leaves.trailing_zeros() as usize].items().start;
        let is_column = with_lanes!(lanes => self.all_face(lanes, direction, &local_box, &between_ends));
        is_column.then_some(Column { axis, item, local_box })
    }

    /// Whether all triangles whose boxes overlap `near` face this `direction`, and lie within `allowed`.
    #[inline(always)]
    fn all_face(&self, lanes: impl Lanes, direction: usize, near: &LocalBox, allowed: &LocalBox) -> bool {
        let mut traversal = Traversal::new();
        while let Some(index) = traversal.next() {
            let (boxes, node) = (&self.boxes[index], &self.nodes[index]);
            let doubtful = boxes.overlapping(lanes, near)
                & !(self.facings[index][direction] & boxes.within(lanes, allowed));
            if node.is_leaf() && doubtful != 0 {
                return false;
            }
            traversal.enter(node, doubtful);
        }
        true
    }

    /// Visits the triangles in a column that the line along its axis through one of its points may meet.
    #[inline(always)]
    pub fn for_each_along(&self, column: &Column, point: Vector, mut visit: impl FnMut(usize)) {
        let (&Column { axis, local_box, .. }, point) = (column, self.frame.point(point));
        let (mut line, mut traversal) = (LocalBox { low: point, high: point }, Traversal::new());
        (line.low[axis], line.high[axis]) = (local_box.low[axis], local_box.high[axis]);
        with_lanes!(lanes => while let Some(index) = traversal.next() {
            let (mask, node) = (self.boxes[index].overlapping(lanes, &line), &self.nodes[index]);
            match node.is_leaf() {
                true => bits(mask).for_each(|lane| visit(node.start as usize + lane)),
                false => traversal.enter(node, mask),
            }
        });
    }
}
