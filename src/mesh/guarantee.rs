//! What an operation promised of its result, which writing must keep true.

/// A mesh that was read or built from arrays has none, and is written as it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Guarantee {
    /// Whether it is a trimmed surface, which may be open, and not a valid solid.
    pub is_surface: bool,
    /// The options of the same names that it was made with.
    pub manifold: bool,
    pub prefer_manifold: bool,
    pub keep_invalid: bool,
    /// False once a transform has rounded its points again.
    pub is_verified: bool,
}

impl Guarantee {
    pub const SOLID: Self = Self {
        is_surface: false,
        manifold: false,
        prefer_manifold: false,
        keep_invalid: false,
        is_verified: true,
    };
}
