//! The last operand of a piece needs no cuts, if its contacts are generic.
//!
//! They then form chains with the operand on their right. So the outline of what is kept is the contacts
//! themselves, and the stretches of the piece's boundary from each chain that leaves it to the next.

use super::contact::Contact;
use super::outline::Tracer;
use super::piece::{Corner, Piece};
use super::sheet::{Sheet, SpotId};
use crate::exact::Sign;

/// For what is outside the operand and what is inside: whether it is reversed, if it is kept.
pub type Fates = [Option<bool>; 2];

/// Where a contact ends on the piece's boundary.
#[derive(Clone, Copy)]
struct Gate {
    /// The corner that starts the edge.
    edge: usize,
    spot: SpotId,
    contact: usize,
    /// Whether the contact starts here. Then the boundary goes on inside the operand.
    enters: bool,
}

#[derive(Default)]
pub struct Trimmer {
    /// In order around the piece.
    gates: Vec<Gate>,
    soft: Vec<[bool; 2]>,
}

impl Trimmer {
    /// Finds where the contacts leave the piece. Fails if one does so at a corner.
    pub fn find_gates(&mut self, sheet: &Sheet, piece: &Piece, contacts: &[Contact]) -> bool {
        self.gates.clear();
        self.soft.clear();
        self.soft.resize(contacts.len(), [false; 2]);
        let spot = |corner: usize| sheet.spot(piece.corners[corner].spot);
        for (start, (previous, corner)) in piece.with_previous().enumerate() {
            if previous.line == corner.line {
                continue;
            }
            let first = self.gates.len();
            for (contact, Contact { ends, .. }) in contacts.iter().enumerate() {
                for (end, enters) in [(ends[0], true), (ends[1], false)] {
                    if end.rim == Some(corner.line) {
                        self.gates.push(Gate { edge: start, spot: end.spot, contact, enters });
                    }
                }
            }
            let (gates, mut edge) = (&mut self.gates[first..], start);
            let goes_on = |edge: usize| piece.corners[piece.after(edge)].line == corner.line;
            if gates.is_empty() || gates.len() == 1 && !goes_on(start) {
                continue;
            }
            let (axis, way) = sheet.scene.heading(spot(start), spot(piece.after(start)));
            let lead = |a, b| sheet.scene.compare(a, b, axis) * way;
            gates.sort_unstable_by(|a, b| lead(sheet.spot(a.spot), sheet.spot(b.spot)).ordering());
            for gate in gates {
                while goes_on(edge) {
                    match lead(sheet.spot(gate.spot), spot(piece.after(edge))) {
                        Sign::Positive => edge = piece.after(edge),
                        Sign::Zero => return false,
                        Sign::Negative => break,
                    }
                }
                gate.edge = edge;
            }
        }
        // The last line may have run on past the first corner.
        let wrapped = self.gates.windows(2).position(|pair| pair[0].edge > pair[1].edge);
        self.gates.rotate_left(wrapped.map_or(0, |last| last + 1));
        true
    }

    /// Whether the piece's first corner is inside the operand, if a gate tells that.
    pub fn starts_inside(&self) -> Option<bool> {
        self.gates.first().map(|gate| !gate.enters)
    }

    pub fn trace(
        &mut self,
        piece: &Piece,
        contacts: &[Contact],
        mut inside: bool,
        fates: Fates,
        tracer: &mut Tracer,
    ) {
        let mut gates = self.gates.iter().peekable();
        for (index, (previous, corner)) in piece.with_previous().enumerate() {
            if let Some(reversed) = fates[usize::from(inside)] {
                tracer.add_corner(previous, corner, reversed);
            }
            let mut from = (corner.spot, corner.is_soft(previous));
            let mut reach = |to: (SpotId, bool), inside: bool| {
                if let Some(reversed) = fates[usize::from(inside)] {
                    tracer.add_edge(corner, [from.0, to.0], [from.1, to.1], reversed);
                }
                from = to;
            };
            while let Some(gate) = gates.next_if(|gate| gate.edge == index) {
                self.soft[gate.contact][usize::from(!gate.enters)] = !corner.real;
                reach((gate.spot, !corner.real), std::mem::replace(&mut inside, gate.enters));
            }
            let next = &piece.corners[piece.after(index)];
            reach((next.spot, next.is_soft(corner)), inside);
        }
        for (&Contact { line, ends: [from, to], .. }, &soft) in contacts.iter().zip(&self.soft) {
            let edge = |inward| Corner { spot: from.spot, line, inward, real: true, pinned: false };
            if let Some(reversed) = fates[0] {
                tracer.add_edge(&edge(Sign::Positive), [from.spot, to.spot], soft, reversed);
            }
            if let Some(reversed) = fates[1] {
                tracer.add_edge(&edge(Sign::Negative), [to.spot, from.spot], [soft[1], soft[0]], reversed);
            }
        }
    }
}
