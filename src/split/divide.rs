//! Cuts a piece until no contact passes through any part: a binary space partition in the face.

use super::contact::{Contact, Remainder};
use super::piece::Piece;
use super::sheet::{LineId, Sheet};
use crate::classify::Sides;
use crate::exact::Sign;
use crate::exact::vector::across;
use crate::grid::nearest_integer;
use crate::spatial::Bounds;

/// With more contacts than this a piece is halved first, which keeps pieces simple and the tree balanced.
const MANY_CONTACTS: usize = 24;

/// Gives each part, and whether it is inside the contacts' solid if the last cut told that.
pub fn divide(
    sheet: &mut Sheet,
    piece: Piece,
    contacts: Vec<Contact>,
    parts: &mut Vec<(Piece, Option<Sides>)>,
) {
    let mut stack = Vec::new();
    let mut next = Some((piece, contacts));
    while let Some((piece, mut contacts)) = next.take().or_else(|| stack.pop()) {
        let halved = (contacts.len() > MANY_CONTACTS).then(|| halve(sheet, &piece, &contacts)).flatten();
        let (line, mut halves, cutter) = match halved {
            Some((line, halves)) => (line, halves, None),
            None => {
                let cutter = contacts.swap_remove(contacts.len() / 2);
                let line = if cutter.is_point() { line_through(sheet, &cutter) } else { cutter.line };
                let Some(mut halves) = piece.cut(sheet, line) else {
                    unreachable!("a contact passes through the interior of its piece")
                };
                halves.iter_mut().for_each(|half| half.imprint(sheet, line, cutter.ends));
                (line, halves, Some(cutter))
            }
        };
        let shares = share_out(sheet, line, &mut halves, &contacts, cutter.as_ref());
        let decisive = cutter.is_some_and(|cutter| cutter.decisive && !cutter.is_point());
        for ((half, contacts), sides) in halves.into_iter().zip(shares).zip([Sides::OUTSIDE, Sides::INSIDE]) {
            if contacts.is_empty() {
                parts.push((half, decisive.then_some(sides)));
            } else {
                stack.extend(next.replace((half, contacts)));
            }
        }
    }
}

/// A point within a piece is a vertex of the touching solid, so it is on the grid.
fn line_through(sheet: &mut Sheet, point: &Contact) -> LineId {
    let [axis, _] = across(sheet.view.0);
    sheet.add_level(axis, sheet.spot(point.ends[0].spot).estimate.at[axis])
}

fn share_out(
    sheet: &mut Sheet,
    line: LineId,
    halves: &mut [Piece; 2],
    contacts: &[Contact],
    cutter: Option<&Contact>,
) -> [Vec<Contact>; 2] {
    let mut shares = [Vec::new(), Vec::new()];
    for contact in contacts {
        let standings = contact.standings(sheet, line);
        let crossing = contact.crossing(sheet, line, standings);
        for (half, inward) in [(0, Sign::Positive), (1, Sign::Negative)] {
            match contact.remainder(standings, crossing, inward) {
                Remainder::Nothing => {}
                // Mostly this is the cutter's neighbour in a chain, and the cutter has pinned their shared end.
                Remainder::Along([a, b])
                    if a.spot == b.spot
                        && cutter.is_some_and(|cutter| {
                            cutter.ends.iter().any(|end| {
                                !end.clipped && sheet.spot(end.spot).site == sheet.spot(a.spot).site
                            })
                        }) => {}
                Remainder::Along(ends) => halves[half].imprint(sheet, line, ends),
                Remainder::Beside(ends) => shares[half].push(Contact { ends, ..*contact }),
            }
        }
    }
    shares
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
    Some((line, piece.cut(sheet, line)?))
}
