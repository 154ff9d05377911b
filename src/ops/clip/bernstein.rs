//! Polynomials in Bernstein form with integer coefficients, halved without loss.

use rug::Integer;

use crate::exact::power_of_two;

/// A parameter range is halved at most this often.
pub const MAX_DEPTH: u32 = 44;

/// The parameters from `start` to `start + 2^-depth`.
#[derive(Clone, Copy)]
pub struct Span {
    pub start: f64,
    pub depth: u32,
}

impl Span {
    pub const WHOLE: Self = Self { start: 0.0, depth: 0 };

    pub fn at(self, share: f64) -> f64 {
        self.start + share * power_of_two(-(self.depth as i32))
    }

    pub fn halves(self) -> [Self; 2] {
        [self.start, self.at(0.5)].map(|start| Self { start, depth: self.depth + 1 })
    }
}

/// A polynomial, up to a positive factor. Polynomials of one degree that were halved alike have the same
/// factor.
#[derive(Clone)]
pub struct Bernstein(pub Vec<Integer>);

impl Bernstein {
    pub fn is_zero(&self) -> bool {
        self.0.iter().all(|coefficient| *coefficient == 0)
    }

    /// Whether it may be zero within its span, the ends aside.
    pub fn changes_sign(&self) -> bool {
        self.0.iter().any(|coefficient| *coefficient < 0) && self.0.iter().any(|coefficient| *coefficient > 0)
    }

    /// De Casteljau's algorithm, with sums in place of means so that the coefficients stay integers.
    pub fn halves(self) -> [Self; 2] {
        let (mut row, mut first) = (self.0, Vec::new());
        for left in (0..row.len()).rev() {
            first.push(Integer::from(&row[0] << left as u32));
            for index in 0..left {
                let (this, next) = row.split_at_mut(index + 1);
                this[index] += &next[0];
            }
            row[left] <<= left as u32;
        }
        [Self(first), Self(row)]
    }

    /// The halves of a polynomial in two parameters, whose coefficients are rows of this `width`. The first parameter goes
    /// from row to row, and the second along a row.
    pub fn halves_along(mut self, parameter: usize, width: usize) -> [Self; 2] {
        let rows = self.0.len() / width;
        let ([lines, count], [line_stride, stride]) =
            if parameter == 0 { ([width, rows], [1, width]) } else { ([rows, width], [width, 1]) };
        let mut first = vec![Integer::new(); self.0.len()];
        for line in 0..lines {
            let places = (0..count).map(|at| line * line_stride + at * stride);
            let [low, high] =
                Self(places.clone().map(|at| std::mem::take(&mut self.0[at])).collect()).halves();
            places
                .zip(low.0.into_iter().zip(high.0))
                .for_each(|(at, values)| (first[at], self.0[at]) = values);
        }
        [Self(first), self]
    }

    /// The value at `t`, which is taken to 62 binary places.
    pub fn at(&self, t: f64) -> Integer {
        const ONE: u64 = 1 << 62;
        let (share, mut row) = ((t * ONE as f64) as u64, self.0.clone());
        while row.len() > 1 {
            row = row.windows(2).map(|pair| pair[0].clone() * (ONE - share) + &pair[1] * share).collect();
        }
        row.pop().unwrap_or_default()
    }

    /// Adds parameters such that every root within `span` is within 2⁻⁴⁴ of one. The polynomial must not be
    /// identically zero.
    pub fn roots(self, span: Span, roots: &mut Vec<f64>) {
        let ends = [(self.0.first(), 0.0), (self.0.last(), 1.0)];
        roots.extend(
            ends.iter().filter(|(value, _)| value.is_some_and(|value| *value == 0)).map(|end| span.at(end.1)),
        );
        if !self.changes_sign() {
            return;
        }
        if span.depth >= MAX_DEPTH {
            return roots.push(span.at(0.5));
        }
        for (half, span) in self.halves().into_iter().zip(span.halves()) {
            half.roots(span, roots);
        }
    }
}
