//! What is kept of a face, as the real edges of its kept pieces.

use rustc_hash::FxHashMap;

use super::piece::{Corner, Piece};
use super::sheet::{LineId, Sheet, SpotId};
use super::site::{Cut, Id, Site, Spot};
use crate::exact::Sign;
use crate::mesh::surface::NONE;

/// An edge with a kept part of `face` on its left, as the result runs. With equal ends it is a
/// point at which something touches that part.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    pub face: Id,
    pub reversed: bool,
    /// Indices into `Outlines::spots`.
    pub ends: [u32; 2],
}

/// The stretches of one face follow each other.
#[derive(Debug, Default)]
pub struct Outlines {
    pub spots: Vec<Spot>,
    pub stretches: Vec<Stretch>,
}

/// An edge of a piece. A soft end is only where a cut happened to pass.
#[derive(Clone, Copy)]
struct Fragment {
    ends: [SpotId; 2],
    soft: [bool; 2],
    course: (LineId, Sign),
    reversed: bool,
    real: bool,
    next: u32,
    is_continuation: bool,
}

/// Gathers the fragments of one face, and joins them again where cuts parted them.
#[derive(Default)]
pub struct Tracer {
    fragments: Vec<Fragment>,
    numbers: Vec<u32>,
}

impl Tracer {
    pub fn is_empty(&self) -> bool {
        self.fragments.is_empty()
    }

    pub fn trace(&mut self, piece: &Piece, reversed: bool) {
        for (index, (previous, corner)) in piece.with_previous().enumerate() {
            let next = &piece.corners[piece.after(index)];
            let soft = [corner.is_soft(previous), next.is_soft(corner)];
            self.add_edge(corner, [corner.spot, next.spot], soft, reversed);
            self.add_corner(previous, corner, reversed);
        }
    }

    /// Adds a part of the edge that starts at a corner.
    #[inline(always)]
    pub fn add_edge(&mut self, edge: &Corner, ends: [SpotId; 2], soft: [bool; 2], reversed: bool) {
        let (course, real) = ((edge.line, edge.inward), edge.real);
        self.fragments.push(Fragment {
            ends,
            soft,
            course,
            reversed,
            real,
            next: NONE,
            is_continuation: false,
        });
    }

    /// Adds a corner if something touches it, and no real edge shows that.
    #[inline(always)]
    pub fn add_corner(&mut self, previous: &Corner, corner: &Corner, reversed: bool) {
        if corner.pinned && !corner.real && !previous.real {
            self.add_edge(&Corner { real: true, ..*corner }, [corner.spot; 2], [false; 2], reversed);
        }
    }

    /// If the face is `uneven`, two pieces may disagree on whether the edge between them is real. Then all
    /// edges are given, and cancel later.
    pub fn finish(&mut self, sheet: &Sheet, uneven: bool, outlines: &mut Outlines) {
        if self.fragments.iter().any(|fragment| !fragment.real | fragment.soft[1]) {
            self.fragments.retain(|fragment| fragment.real || uneven);
            self.link(sheet);
        }
        self.numbers.clear();
        self.numbers.resize(sheet.spots.len(), NONE);
        let mut number = |spot: SpotId| {
            let number = &mut self.numbers[spot.0 as usize];
            if *number == NONE {
                *number = outlines.spots.len() as u32;
                outlines.spots.push(*sheet.spot(spot));
            }
            *number
        };
        for reversed in [false, true] {
            for first in
                self.fragments.iter().filter(|first| first.reversed == reversed && !first.is_continuation)
            {
                let mut last = first;
                while let Some(next) = self.fragments.get(last.next as usize) {
                    last = next;
                }
                let (from, to) = (number(first.ends[0]), number(last.ends[1]));
                let ends = if reversed { [to, from] } else { [from, to] };
                outlines.stretches.push(Stretch { face: sheet.face, reversed, ends });
            }
        }
        self.fragments.clear();
    }

    /// Names suffice. Where they differ for one point it stays for now, and goes when vertices are welded.
    fn link(&mut self, sheet: &Sheet) {
        const FEW: usize = 24;
        let fragments = &mut self.fragments;
        let key = |fragment: &Fragment, end: usize| -> (Sign, bool, &Cut, &Site) {
            let (line, inward) = fragment.course;
            (inward, fragment.reversed, &sheet.line(line).cut, &sheet.spot(fragment.ends[end]).site)
        };
        let mut starts = FxHashMap::default();
        if fragments.len() > FEW {
            let soft = fragments.iter().enumerate().filter(|(_, fragment)| fragment.soft[0]);
            starts.extend(soft.map(|(index, fragment)| (key(fragment, 0), index)));
        }
        for index in 0..fragments.len() {
            if !fragments[index].soft[1] {
                continue;
            }
            let wanted = key(&fragments[index], 1);
            let next = if fragments.len() > FEW {
                starts.get(&wanted).copied()
            } else {
                fragments.iter().position(|other| other.soft[0] && key(other, 0) == wanted)
            };
            if let Some(next) = next {
                (fragments[index].next, fragments[next].is_continuation) = (next as u32, true);
            }
        }
    }
}
