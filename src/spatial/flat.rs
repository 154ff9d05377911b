//! Crowds that lie almost in one plane, such as a fan that was turned and stored.

use super::query::ROUNDING_MARGIN;
use super::{Bounds, Tree};
use crate::exact::vector::{Vector, add, dot, greater, lesser, normal, unit};

/// A crowd is flat if it is thinner than this share of its size.
const THIN: f64 = 1e-4;

/// Fewer triangles are no trouble, and give a poor normal.
const FEWEST: usize = 48;

/// The heights that some triangles span along a unit normal.
#[derive(Clone, Copy, Debug)]
pub struct Flat {
    pub normal: Vector,
    pub low: f64,
    pub high: f64,
}

impl Flat {
    pub fn of(normal: Vector, points: impl Iterator<Item = Vector>) -> Self {
        let heights = points.map(|point| dot(normal, point));
        let (low, high) =
            heights.fold((f64::MAX, f64::MIN), |(low, high), x| (lesser(low, x), greater(high, x)));
        Self { normal, low, high }
    }

    pub fn is_tilted(&self) -> bool {
        self.normal.iter().filter(|&&x| x != 0.0).count() > 1
    }

    /// Whether a triangle surely lies to one side.
    pub fn is_clear_of(&self, corners: [Vector; 3]) -> bool {
        let Self { low, high, .. } = Self::of(self.normal, corners.into_iter());
        let margin = ROUNDING_MARGIN * Bounds::of_triangle(corners).reach();
        low > self.high + margin || high < self.low - margin
    }
}

impl Tree {
    /// The largest flat crowds, each with its node.
    pub fn flats(&self) -> impl Iterator<Item = (usize, Flat)> {
        self.flats.iter().filter_map(|&node| Some((node, self.crowds[node].as_ref()?.flat?)))
    }

    /// Parts take the normal of the whole, which is surer than their own.
    pub(super) fn find_flats(&mut self, corners: impl Fn(usize) -> [Vector; 3]) {
        let mut stack = vec![(Self::ROOT, None)];
        while let Some((index, inherited)) = stack.pop() {
            let node = self.nodes[index];
            if !self.is_crowded(index) || inherited.is_none() && node.items().len() < FEWEST {
                continue;
            }
            let bounds = self.bounds(index);
            let fit = |step: usize| {
                let triangles = || node.items().step_by(step).map(&corners);
                let up = inherited.or_else(|| unit(triangles().map(normal).fold([0.0; 3], add)))?;
                Some(Flat::of(up, triangles().flatten()))
                    .filter(|flat| inherited.is_some() || flat.high - flat.low < THIN * bounds.size())
            };
            let flat = fit(node.items().len().div_ceil(16)).and_then(|_| fit(1));
            if let (Some(flat), Some(crowd)) = (flat, &mut self.crowds[index]) {
                let margin = ROUNDING_MARGIN * bounds.reach();
                crowd.flat = Some(Flat { low: flat.low - margin, high: flat.high + margin, ..flat });
                self.flats.extend(inherited.is_none().then_some(index));
            }
            stack.extend(node.children().map(|child| (child, flat.map(|flat| flat.normal))));
        }
    }
}
