//! The control points of a rational Bézier curve or patch, as homogeneous vectors of integers.
//!
//! In homogeneous coordinates a curve or a patch lies in the hull of its control points whatever the signs of the weights,
//! also where it passes through infinity. That hull is Niizeki and Yamaguchi's homogeneous bounding figure.

use rug::Integer;

use super::bernstein::Bernstein;
use crate::bvh::Bounds;
use crate::exact::vector::Vector;
use crate::exact::{GridStep, Plane, lowest_bit, power_of_two};
use crate::ops::fraction::exactly;

/// The polynomials `x·w`, `y·w`, `z·w` and `w`, on the grid.
#[derive(Clone)]
pub struct ControlNet(pub [Bernstein; 4]);

impl ControlNet {
    /// Each control point is `[x, y, z, weight]`, in model units.
    pub fn new(controls: &[[f64; 4]], step: GridStep) -> Self {
        let lowest = controls.iter().filter_map(|control| lowest_bit(control[3])).min().unwrap_or(0);
        let weighted = |&[x, y, z, weight]: &[f64; 4], axis: usize| {
            let coordinate = step.nearest_point([x, y, z]).get(axis).copied().unwrap_or(1.0);
            ((exactly(weight) >> lowest) * exactly(coordinate)).into_numer_denom().0
        };
        Self(
            [0, 1, 2, 3]
                .map(|axis| Bernstein(controls.iter().map(|control| weighted(control, axis)).collect())),
        )
    }

    /// `halve` gives the halves of one polynomial.
    pub fn halves(self, halve: impl Fn(Bernstein) -> [Bernstein; 2]) -> [Self; 2] {
        let [[x0, x1], [y0, y1], [z0, z1], [w0, w1]] = self.0.map(halve);
        [Self([x0, y0, z0, w0]), Self([x1, y1, z1, w1])]
    }

    pub fn controls(&self) -> impl Iterator<Item = [&Integer; 4]> {
        (0..self.0[3].0.len()).map(|index| self.0.each_ref().map(|coordinate| &coordinate.0[index]))
    }

    /// The plane's equation over the piece, times the weight.
    pub fn height_over(&self, plane: &Plane) -> Bernstein {
        let coefficients = plane.coefficients();
        let height = |control: [&Integer; 4]| Integer::from(Integer::dot(coefficients.iter().zip(control)));
        Bernstein(self.controls().map(height).collect())
    }

    /// Points whose hull holds the piece, unless that hull reaches infinity. Each is right to 2⁻⁵⁰ of its coordinates.
    pub fn hull(&self) -> Option<Vec<Vector>> {
        let controls = self.controls().filter(|control| control.iter().any(|&x| *x != 0));
        (!self.0[3].changes_sign()).then(|| controls.map(projected).collect())?
    }

    /// A box around the piece, unless its hull reaches infinity.
    pub fn bounds(&self) -> Option<Bounds> {
        self.hull().map(|hull| box_around(&hull))
    }

    /// A point is outside a slab where it is on the same side of both planes, whatever the sign of its
    /// weight.
    pub fn misses(&self, bounds: &Bounds) -> bool {
        (0..3).any(|axis| {
            let level = |at| self.height_over(&Plane::Axis { axis, at, reversed: false }).0;
            let heights = [level(bounds.low[axis]), level(bounds.high[axis])].concat();
            heights.iter().all(|height| *height > 0) || heights.iter().all(|height| *height < 0)
        })
    }
}

/// `None` at infinity, and so far out that no solid reaches there.
pub fn projected([x, y, z, weight]: [&Integer; 4]) -> Option<Vector> {
    let (divisor, shift) = weight.to_f64_exp();
    let point = [x, y, z].map(|coordinate| {
        let (digits, bits) = coordinate.to_f64_exp();
        libm::scalbn(digits / divisor, bits as i32 - shift as i32)
    });
    point.iter().all(|x| x.abs() < power_of_two(400)).then_some(point)
}

/// The box around a [`hull`](ControlNet::hull), which allows for its rounding.
pub fn box_around(hull: &[Vector]) -> Bounds {
    let bounds = Bounds::of(hull.iter().copied());
    bounds.grown(power_of_two(-48) * bounds.max_norm())
}
