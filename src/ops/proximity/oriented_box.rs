//! Oriented bounding boxes, as in the OBB trees of Gottschalk, Lin and Manocha (1996).
//!
//! Around a piece of a smooth surface, such a box is as thick as the square of its size. A box along the coordinate axes
//! is as thick as it is wide, which is too loose to tell which of many faces at nearly one distance is the nearest.

use crate::bvh::Bounds;
use crate::exact::power_of_two;
use crate::exact::vector::{Vector, abs, add, dot, greater, in_frame, length, max_norm, scale, sub};

/// A box is grown by this share of its coordinates, which is 32 roundings.
const MARGIN: f64 = power_of_two(-48);

#[derive(Clone, Copy)]
pub struct OrientedBox {
    centre: Vector,
    pub axes: [Vector; 3],
    /// Half of each side.
    radii: Vector,
}

impl OrientedBox {
    /// The box with these orthogonal unit `axes` around one or more points.
    #[inline]
    pub fn around(points: impl IntoIterator<Item = Vector>, axes: [Vector; 3]) -> Self {
        let bounds = Bounds::of(points.into_iter().map(|point| in_frame(&axes, point)));
        let [x, y, z] = bounds.centre();
        let centre = add(add(scale(axes[0], x), scale(axes[1], y)), scale(axes[2], z));
        Self { centre, axes, radii: scale(bounds.grown(MARGIN * bounds.max_norm()).extents(), 0.5) }
    }

    pub fn size(&self) -> f64 {
        2.0 * max_norm(self.radii)
    }

    #[inline]
    pub fn distance_to(&self, point: Vector) -> f64 {
        self.gap(point, [0.0; 3])
    }

    /// A lower bound on the distance between two boxes. Each is measured against the box around the other in its frame.
    pub fn distance_to_box(&self, other: &Self) -> f64 {
        let one_way = |a: &Self, b: &Self| {
            a.gap(b.centre, a.axes.map(|axis| dot(abs(in_frame(&b.axes, axis)), b.radii)))
        };
        greater(one_way(self, other), one_way(other, self))
    }

    /// As [`distance_to_box`](Self::distance_to_box), for a box with the same axes.
    #[inline]
    pub fn distance_to_parallel(&self, other: &Self) -> f64 {
        self.gap(other.centre, other.radii)
    }

    #[inline]
    fn gap(&self, centre: Vector, radii: Vector) -> f64 {
        let [x, y, z] = sub(abs(in_frame(&self.axes, sub(centre, self.centre))), add(self.radii, radii));
        length([greater(x, 0.0), greater(y, 0.0), greater(z, 0.0)])
    }
}
