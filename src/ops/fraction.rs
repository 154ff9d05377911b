//! From floats to fractions and back.

use rug::ops::Pow;
use rug::{Integer, Rational};

pub fn exactly(value: f64) -> Rational {
    Rational::from_f64(value).unwrap_or_default()
}

/// The number that someone typed to get this finite one.
pub fn shortest_decimal(value: f64) -> Rational {
    let text = value.to_string();
    let (whole, places) = text.split_once('.').unwrap_or((&text, ""));
    let digits: Integer = format!("{whole}{places}").parse().unwrap_or_default();
    Rational::from((digits, Integer::from(10).pow(places.len() as u32)))
}

/// GMP's own conversion truncates.
pub fn nearest_float(fraction: &Rational) -> f64 {
    let inner = fraction.to_f64();
    let outer = if *fraction < 0 { inner.next_down() } else { inner.next_up() };
    let middle: Rational = (exactly(inner) + exactly(outer)) / 2;
    if fraction.cmp_abs(&middle).is_gt() { outer } else { inner }
}
