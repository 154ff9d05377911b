//! The result of classification.

use crate::exact::Sign;

/// Whether a point is in a solid, in three-valued logic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Membership {
    Outside,
    Inside,
    Unknown,
}

/// Whether the points just in front of a piece, and those just behind it, are in a solid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sides(pub [Membership; 2]);

impl Sides {
    pub const OUTSIDE: Self = Self([Membership::Outside; 2]);
    pub const INSIDE: Self = Self([Membership::Inside; 2]);
    /// For an operand that cannot change the decision on a piece. Any value would do, and the evaluator
    /// starts with this one.
    pub const IRRELEVANT: Self = Self::OUTSIDE;
    pub const UNKNOWN: Self = Self([Membership::Unknown; 2]);
    /// The piece lies on the solid's surface, with the same normal.
    pub const ON_SAME: Self = Self([Membership::Outside, Membership::Inside]);
    /// The piece lies on the solid's surface, with the opposite normal.
    pub const ON_OPPOSITE: Self = Self([Membership::Inside, Membership::Outside]);

    pub fn of_windings(front: i32, back: i32) -> Self {
        Self([front, back].map(|winding| if winding > 0 { Membership::Inside } else { Membership::Outside }))
    }

    /// For a piece that is not on the solid's surface.
    pub fn of_winding(winding: i32) -> Self {
        Self::of_windings(winding, winding)
    }

    /// For a piece that borders on a face of the solid, and lies on this side of it. Positive is in front.
    pub fn beside_face(side: Sign) -> Self {
        if side == Sign::Positive { Self::OUTSIDE } else { Self::INSIDE }
    }

    /// Whether both sides are known and equal, so that the piece is not on the solid's surface.
    #[inline(always)]
    pub fn agree(self) -> bool {
        self == Self::OUTSIDE || self == Self::INSIDE
    }

    /// Whether both sides are known and unequal, so that the piece is on the solid's surface.
    #[inline(always)]
    pub fn differ(self) -> bool {
        self == Self::ON_SAME || self == Self::ON_OPPOSITE
    }

    /// The sides of the solid's complement, if `complemented`.
    #[inline(always)]
    pub fn complemented_if(self, complemented: bool) -> Self {
        let map = |membership| match membership {
            Membership::Outside if complemented => Membership::Inside,
            Membership::Inside if complemented => Membership::Outside,
            unchanged => unchanged,
        };
        Self([map(self.0[0]), map(self.0[1])])
    }
}
