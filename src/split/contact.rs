//! Where a face of a solid meets a piece, and what is left of that on one side of a line.

use super::piece::End;
use super::sheet::{LineId, Sheet, Standing};
use super::site::Cut;
use crate::exact::Sign;

/// A segment or a point that passes through a piece's interior. The line's positive side is on its left.
#[derive(Clone, Copy, Debug)]
pub struct Contact {
    pub line: LineId,
    pub ends: [End; 2],
    /// Whether its solid lies just behind it, on both sides of the sheet, and not in front of it.
    pub decisive: bool,
}

impl Contact {
    pub fn is_point(&self) -> bool {
        self.ends[0].spot == self.ends[1].spot
    }
}

/// How a contact lies to a line that bounds a piece.
pub struct Encounter {
    /// Those that are on the line know it.
    ends: [End; 2],
    pub signs: [Sign; 2],
    crossing: Option<End>,
}

/// What is left of a contact on one side of a line.
pub enum Remainder {
    Nothing,
    /// A point or a segment on the line itself.
    Along([End; 2]),
    /// Something that reaches off the line.
    Beside([End; 2]),
}

impl Encounter {
    /// The contact lies on the `carrier`.
    #[inline(always)]
    pub fn of(sheet: &mut Sheet, carrier: Cut, [a, b]: [End; 2], line: LineId) -> Self {
        let stand = |end: End| sheet.stand(sheet.line(line), end.spot);
        let (from, to) = (stand(a), stand(b));
        let crossing = from.sign.opposes(to.sign).then(|| End {
            spot: sheet.cross_cut(carrier, [a.spot, b.spot], line, [from.reading, to.reading]),
            clipped: true,
            rim: Some(line),
        });
        let noted = |end: End, standing: Standing| {
            if standing.sign == Sign::Zero { End { rim: Some(line), ..end } } else { end }
        };
        Self { ends: [noted(a, from), noted(b, to)], signs: [from.sign, to.sign], crossing }
    }

    #[inline(always)]
    pub fn remainder(&self, inward: Sign) -> Remainder {
        let ([a, b], [from, to]) = (self.ends, self.signs);
        match self.crossing {
            Some(crossing) => Remainder::Beside(if from == inward { [a, crossing] } else { [crossing, b] }),
            None if from == inward || to == inward => Remainder::Beside([a, b]),
            None => match (from, to) {
                (Sign::Zero, Sign::Zero) => Remainder::Along([a, b]),
                (Sign::Zero, _) => Remainder::Along([a, a]),
                (_, Sign::Zero) => Remainder::Along([b, b]),
                _ => Remainder::Nothing,
            },
        }
    }
}
