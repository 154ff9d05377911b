//! Cuts a piece until no contact passes through any part: a binary space partition in the face.

use std::ops::Range;

use super::contact::{Contact, Encounter, Remainder};
use super::piece::{End, Piece};
use super::sheet::{LineId, Sheet};
use crate::classify::Sides;
use crate::exact::Sign;
use crate::exact::vector::across;
use crate::grid::nearest_integer;
use crate::spatial::Bounds;

/// With more contacts than this a piece is halved first, which keeps pieces simple and the tree balanced.
const MANY_CONTACTS: usize = 24;

/// Gives each part, and whether it is inside the contacts' solid if the last cut told that.
///
/// `contacts` serves as a stack: those of the piece in hand are the last.
pub fn divide(
    sheet: &mut Sheet,
    piece: &Piece,
    contacts: &mut Vec<Contact>,
    parts: &mut Vec<(Piece, Option<Sides>)>,
) {
    let mut stack = Vec::new();
    cut_once(sheet, piece, contacts, 0, parts, &mut stack);
    while let Some((piece, first)) = stack.pop() {
        cut_once(sheet, &piece, contacts, first, parts, &mut stack);
    }
}

/// Halves that have contacts left go on the `stack`, with the place of their first.
fn cut_once(
    sheet: &mut Sheet,
    piece: &Piece,
    contacts: &mut Vec<Contact>,
    first: usize,
    parts: &mut Vec<(Piece, Option<Sides>)>,
    stack: &mut Vec<(Piece, usize)>,
) {
    let count = contacts.len() - first;
    let halved = (count > MANY_CONTACTS).then(|| halve(sheet, piece, &contacts[first..])).flatten();
    let (line, mut halves, cutter) = match halved {
        Some((line, halves)) => (line, halves, None),
        None => {
            let cutter = contacts.swap_remove(first + count / 2);
            let line = if cutter.is_point() { line_through(sheet, &cutter) } else { cutter.line };
            let Some(mut halves) = piece.cut(sheet, line, (!cutter.is_point()).then_some(cutter.ends)) else {
                unreachable!("a contact passes through the interior of its piece")
            };
            if cutter.is_point() {
                halves.iter_mut().for_each(|half| half.imprint(sheet, line, cutter.ends));
            }
            (line, halves, Some(cutter))
        }
    };
    let middle = share_out(sheet, line, &mut halves, contacts, first, cutter.as_ref());
    let decisive = cutter.is_some_and(|cutter| cutter.decisive && !cutter.is_point());
    let [positive, negative] = halves;
    let mut pass_on = |half, contacts: Range<usize>, sides| match contacts.is_empty() {
        true => parts.push((half, decisive.then_some(sides))),
        false => stack.push((half, contacts.start)),
    };
    pass_on(positive, first..middle, Sides::OUTSIDE);
    pass_on(negative, middle..contacts.len(), Sides::INSIDE);
}

/// A point within a piece is a vertex of the touching solid, so it is on the grid.
fn line_through(sheet: &mut Sheet, point: &Contact) -> LineId {
    let [axis, _] = across(sheet.view.0);
    sheet.add_level(axis, sheet.spot(point.ends[0].spot).estimate.at[axis])
}

/// Replaces the contacts from the `first` on by the shares of the two halves. Tells where the second starts.
#[inline(always)]
fn share_out(
    sheet: &mut Sheet,
    line: LineId,
    halves: &mut [Piece; 2],
    contacts: &mut Vec<Contact>,
    first: usize,
    cutter: Option<&Contact>,
) -> usize {
    let (mut middle, end) = (first, contacts.len());
    for index in first..end {
        let contact = contacts[index];
        let encounter = Encounter::of(sheet, sheet.line(contact.line).cut, contact.ends, line);
        // Mostly this is the cutter's neighbour in a chain, and the cutter has pinned their shared end.
        let is_pinned = |[a, b]: [End; 2]| {
            let is_same = |end: &End| !end.clipped && sheet.spot(end.spot).site == sheet.spot(a.spot).site;
            a.spot == b.spot && cutter.is_some_and(|cutter| cutter.ends.iter().any(is_same))
        };
        for (half, inward) in [(0, Sign::Positive), (1, Sign::Negative)] {
            match encounter.remainder(inward) {
                Remainder::Along(ends) if !is_pinned(ends) => halves[half].imprint(sheet, line, ends),
                Remainder::Beside(ends) if half == 0 => {
                    contacts[middle] = Contact { ends, ..contact };
                    middle += 1;
                }
                Remainder::Beside(ends) => contacts.push(Contact { ends, ..contact }),
                _ => {}
            }
        }
    }
    if middle < end {
        contacts.drain(middle..end);
    }
    middle
}

fn halve(sheet: &mut Sheet, piece: &Piece, contacts: &[Contact]) -> Option<(LineId, [Piece; 2])> {
    let extent = |contact: &Contact| Bounds::of(contact.ends.map(|end| sheet.spot(end.spot).estimate.at));
    let sample: Vec<Bounds> = contacts.iter().step_by(contacts.len().div_ceil(64)).map(extent).collect();
    cut_between(sheet, piece, &sample)
}

/// Cuts a piece across an axis, if that leaves well under all of the `boxes` on either side.
pub fn cut_between(sheet: &mut Sheet, piece: &Piece, boxes: &[Bounds]) -> Option<(LineId, [Piece; 2])> {
    let trial = |axis: usize| {
        let mut centres: Vec<f64> = boxes.iter().map(|bounds| bounds.centre()[axis]).collect();
        let at = nearest_integer(*centres.select_nth_unstable_by(boxes.len() / 2, f64::total_cmp).1);
        let below = boxes.iter().filter(|bounds| bounds.low[axis] <= at).count();
        let above = boxes.iter().filter(|bounds| bounds.high[axis] >= at).count();
        (below.max(above), axis, at)
    };
    let spread = Bounds::of(boxes.iter().map(Bounds::centre)).sides();
    let [u, v] = across(sheet.view.0);
    let axes = if spread[u] >= spread[v] { [u, v] } else { [v, u] };
    let (_, axis, at) = axes.into_iter().map(trial).find(|trial| 4 * trial.0 <= 3 * boxes.len())?;
    let line = sheet.add_level(axis, at);
    Some((line, piece.cut(sheet, line, None)?))
}
