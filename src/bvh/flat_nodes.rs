//! Finds the nodes whose triangles lie almost in one plane, such as a cylinder's cap that was rotated and
//! then rounded for storage.

use super::query::ROUNDING_MARGIN;
use super::{Bounds, Bvh};
use crate::exact::vector::{Vector, add, dot, greater, lesser, normal, unit};

/// A node is flat if its triangles fit a slab whose width is under this share of the node's size.
const FLATNESS: f64 = 1e-4;

/// Smaller nodes are cheap to search anyway, and their mean normal is unreliable.
const MIN_TRIANGLES: usize = 48;

/// The points whose dot product with a unit `normal` lies from `low` to `high`.
#[derive(Clone, Copy, Debug)]
pub struct FlatSlab {
    pub normal: Vector,
    pub low: f64,
    pub high: f64,
}

impl FlatSlab {
    pub fn of(normal: Vector, points: impl Iterator<Item = Vector>) -> Self {
        let heights = points.map(|point| dot(normal, point));
        let (low, high) =
            heights.fold((f64::MAX, f64::MIN), |(low, high), x| (lesser(low, x), greater(high, x)));
        Self { normal, low, high }
    }

    pub fn is_slanted(&self) -> bool {
        self.normal.iter().filter(|&&x| x != 0.0).count() > 1
    }

    /// Whether a triangle lies wholly on one side of the slab, rounding errors included.
    pub fn is_clear_of(&self, corners: [Vector; 3]) -> bool {
        let Self { low, high, .. } = Self::of(self.normal, corners.into_iter());
        let margin = ROUNDING_MARGIN * Bounds::of_triangle(corners).max_norm();
        low > self.high + margin || high < self.low - margin
    }
}

impl Bvh {
    /// The flat nodes that have no flat ancestor, each with its slab.
    pub fn flat_nodes(&self) -> impl Iterator<Item = (usize, FlatSlab)> {
        self.flat_nodes.iter().filter_map(|&node| Some((node, self.slab_bounds[node].as_ref()?.flat?)))
    }

    pub(super) fn find_flat_nodes(&mut self, corners: impl Fn(usize) -> [Vector; 3]) {
        let mut stack = vec![Self::ROOT];
        while let Some(index) = stack.pop() {
            let node = self.nodes[index];
            if !self.has_slabs(index) || node.items().len() < MIN_TRIANGLES {
                continue;
            }
            let size = self.bounds(index).size();
            let fit = |step: usize| {
                let triangles = || node.items().step_by(step).map(&corners);
                let up = unit(triangles().map(normal).fold([0.0; 3], add))?;
                Some(FlatSlab::of(up, triangles().flatten()))
                    .filter(|flat| flat.high - flat.low < FLATNESS * size)
            };
            match fit(node.items().len().div_ceil(8)).and_then(|_| fit(1)) {
                Some(flat) => {
                    self.flat_nodes.push(index);
                    self.add_flat_slabs(index, flat.normal, &corners);
                }
                None => stack.extend(node.children()),
            }
        }
    }

    /// The descendants of a flat node use its normal, which is more accurate than their own. Returns the node's slab.
    fn add_flat_slabs(
        &mut self,
        index: usize,
        normal: Vector,
        corners: &impl Fn(usize) -> [Vector; 3],
    ) -> FlatSlab {
        let node = self.nodes[index];
        let children = node.children().map(|child| self.add_flat_slabs(child, normal, corners));
        let flat = children.reduce(|a, b| FlatSlab {
            normal,
            low: lesser(a.low, b.low),
            high: greater(a.high, b.high),
        });
        let flat = flat.unwrap_or_else(|| FlatSlab::of(normal, node.items().flat_map(corners)));
        let margin = ROUNDING_MARGIN * self.bounds(index).max_norm();
        if let Some(slabs) = &mut self.slab_bounds[index] {
            slabs.flat = Some(FlatSlab { low: flat.low - margin, high: flat.high + margin, normal });
        }
        flat
    }
}
