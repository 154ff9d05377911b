//! Splits a convex polygon along a line, given the exact side of each corner.

use crate::exact::Sign;

/// Where the boundary of a polygon leaves one side of the line.
#[derive(Clone, Copy)]
pub struct Exit {
    /// The side that is left: 0 is the positive one, and 1 the negative.
    pub half: usize,
    /// The last corner strictly on that side.
    pub last: usize,
    /// The corner after it.
    pub next: usize,
    /// Whether `next` lies on the line. Otherwise the edge from `last` to `next` crosses the line.
    pub at_corner: bool,
}

/// The halves on the positive and on the negative side, or `None` if the line misses the interior.
///
/// A corner stands for itself and the edge that starts there. `corner_at` makes the corner at an exit, with
/// the edge that leads on from it. Each half starts with its new edge along the line: `add_cut` is given the
/// half and the corner at its exit, and pushes the corners that this edge needs.
#[inline(always)]
pub fn split_convex<Corner: Clone>(
    corners: &[Corner],
    side: impl Fn(usize) -> Sign,
    mut corner_at: impl FnMut(Exit) -> Corner,
    add_cut: impl Fn(usize, &Corner, &mut Vec<Corner>),
) -> Option<[Vec<Corner>; 2]> {
    let after = |index: usize| if index + 1 == corners.len() { 0 } else { index + 1 };
    let mut lasts = [None; 2];
    for index in 0..corners.len() {
        if side(index) != Sign::Zero && side(index) != side(after(index)) {
            lasts[usize::from(side(index) == Sign::Negative)] = Some(index);
        }
    }
    let exit =
        |half, last| Exit { half, last, next: after(last), at_corner: side(after(last)) == Sign::Zero };
    let exits = [exit(0, lasts[0]?), exit(1, lasts[1]?)];
    let on_line = [corner_at(exits[0]), corner_at(exits[1])];
    let half = |half: usize| {
        let (entry, last) = (exits[1 - half], exits[half].last);
        let mut kept = Vec::with_capacity(corners.len() + 4);
        add_cut(half, &on_line[half], &mut kept);
        kept.push(on_line[1 - half].clone());
        let mut index = if entry.at_corner { after(entry.next) } else { entry.next };
        loop {
            debug_assert_eq!(side(index), side(last), "the polygon is convex");
            kept.push(corners[index].clone());
            if index == last {
                return kept;
            }
            index = after(index);
        }
    };
    Some([half(0), half(1)])
}
