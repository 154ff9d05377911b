//! Exact signs of geometric expressions. Knows nothing of meshes.

use rug::Rational;

/// The sign of an exactly evaluated expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sign {
    Negative = -1,
    Zero = 0,
    Positive = 1,
}

/// Positive where `a`, `b`, `c` turn counter-clockwise. Exact for all finite coordinates.
pub fn orient2d(a: [f64; 2], b: [f64; 2], c: [f64; 2]) -> Sign {
    let [a, b, c] = [a, b, c].map(|p| p.map(|x| Rational::from_f64(x).unwrap_or_default()));
    let step = |p: &[Rational; 2], axis: usize| Rational::from(&p[axis] - &a[axis]);
    match (step(&b, 0) * step(&c, 1)).cmp(&(step(&b, 1) * step(&c, 0))) {
        std::cmp::Ordering::Less => Sign::Negative,
        std::cmp::Ordering::Equal => Sign::Zero,
        std::cmp::Ordering::Greater => Sign::Positive,
    }
}
