//! What the engine is to make of its operands.

/// Each goal goes with a shape of CSG tree, which [`crate::ops`] builds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Goal {
    /// The solid that the tree makes of solids.
    Solid,
    /// The solid between the only operand and its offset by this distance, which is positive behind its faces.
    Thickened(f64),
    /// The parts of the first operand's faces that the tree keeps. With `cap`, also the parts of the other
    /// operands' faces that lie within its body.
    Trimmed { cap: bool },
    /// The part of the first operand on one side of the second, which is a sheet. The tree is their difference.
    Half(Side),
}

/// A side of a cutting sheet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Side {
    /// Behind the sheet's faces.
    Below,
    /// In front of the sheet's faces.
    Above,
}

impl Goal {
    /// The operand that is the sheet of a [`Goal::Half`].
    pub const SHEET: usize = 1;

    /// Whether an operand is taken as a surface, which need not be closed.
    pub fn is_surface(self, operand: usize) -> bool {
        match self {
            Self::Solid => false,
            Self::Thickened(_) | Self::Trimmed { .. } => operand == 0,
            Self::Half(_) => operand == Self::SHEET,
        }
    }
}
