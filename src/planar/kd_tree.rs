//! A k-d tree over the corners that can keep an ear from being clipped.

use super::ear_clipping::Point;
use crate::exact::{Sign, orient2d};

const LEAF: usize = 8;

pub(super) struct KdTree {
    /// Each node covers a range of these, and its children the two halves of that range.
    corners: Vec<u32>,
    /// The low and high corner of each node. Node `n` has the children `2n + 1` and `2n + 2`.
    boxes: Vec<[Point; 2]>,
}

impl KdTree {
    pub fn new(points: &[Point], mut corners: Vec<u32>) -> Self {
        let mut boxes = vec![[[0.0; 2]; 2]; 2 * corners.len().div_ceil(LEAF).next_power_of_two()];
        build(points, &mut corners, 0, &mut boxes);
        Self { corners, boxes }
    }

    /// Whether `blocks` is true for some corner. It is called at least for every corner in the closed
    /// `triangle`.
    pub fn any(&self, triangle: [Point; 3], blocks: &impl Fn(u32) -> bool) -> bool {
        self.search(&self.corners, 0, triangle, bounds(triangle.into_iter()), blocks)
    }

    fn search(
        &self,
        corners: &[u32],
        node: usize,
        triangle: [Point; 3],
        query: [Point; 2],
        blocks: &impl Fn(u32) -> bool,
    ) -> bool {
        let [low, high] = self.boxes[node];
        if (0..2).any(|axis| low[axis] > query[1][axis] || high[axis] < query[0][axis]) {
            return false;
        }
        if corners.len() <= LEAF {
            return corners.iter().any(|&corner| blocks(corner));
        }
        // A long, slanting ear has a large box, so nodes are also culled by the ear's edges.
        let is_outside = |edge: usize| {
            let (from, to) = (triangle[edge], triangle[(edge + 1) % 3]);
            let leftmost = [
                if to[1] > from[1] { low[0] } else { high[0] },
                if to[0] > from[0] { high[1] } else { low[1] },
            ];
            orient2d(from, to, leftmost) == Sign::Negative
        };
        let (first, second) = corners.split_at(corners.len() / 2);
        !(0..3).any(is_outside)
            && (self.search(first, 2 * node + 1, triangle, query, blocks)
                || self.search(second, 2 * node + 2, triangle, query, blocks))
    }
}

fn build(points: &[Point], corners: &mut [u32], node: usize, boxes: &mut [[Point; 2]]) {
    let [low, high] = bounds(corners.iter().map(|&corner| points[corner as usize]));
    boxes[node] = [low, high];
    if corners.len() > LEAF {
        let (axis, middle) = (usize::from(high[1] - low[1] > high[0] - low[0]), corners.len() / 2);
        corners.select_nth_unstable_by(middle, |&i, &j| {
            points[i as usize][axis].total_cmp(&points[j as usize][axis])
        });
        let (first, second) = corners.split_at_mut(middle);
        build(points, first, 2 * node + 1, boxes);
        build(points, second, 2 * node + 2, boxes);
    }
}

fn bounds(points: impl Iterator<Item = Point>) -> [Point; 2] {
    points.fold([[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]], |[low, high], [x, y]| {
        [[low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]]
    })
}
