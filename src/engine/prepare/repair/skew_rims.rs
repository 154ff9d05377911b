//! Fills a rim that does not lie in a plane, by Barequet and Sharir's dynamic programming over its triangulations.

use crate::bvh::Bounds;
use crate::exact::vector::{Vector, add, distance, dot, length, max_norm, normal, sub, unit};
use crate::mesh::id::VertexId;
use crate::mesh::surface::{Triangle, corners_of, edges};

/// The search takes cubic time, so a rim with more corners is first divided by a chord.
const MAX_CORNERS: usize = 96;

/// The chord is chosen on about this many of the corners.
const COARSE_CORNERS: usize = 48;

/// A corner is sharp if 1 less the cosine of its turn is above this.
const SHARP_TURN: f64 = 0.25;

/// The cost of a triangle's longest edge, squared, beside that of twice its area.
const EDGE_COST: f64 = 0.05;

/// How much the enclosed volume counts for a [`LidShape::Planes`], beside the area. Each is tried.
const VOLUME_GAINS: [f64; 2] = [512.0, 16.0];

/// A [`LidShape::Planes`] has at most this many planes, which together hold all but a hundredth of its area.
const MAX_PLANES: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LidShape {
    /// About the least area, as a soap film has.
    LeastArea,
    /// A few planes, for a body that lacks its underside and its back, say. The least area would cut that corner.
    /// A rim that fits no such planes gets the least area.
    Planes,
}

/// The triangles run along the ring in its direction.
pub fn fill(points: &[Vector], ring: &[VertexId], shape: LidShape) -> Vec<Triangle> {
    let bounds = Bounds::of(ring.iter().map(|&vertex| points[vertex]));
    let with_gain = |gain: f64| Search { points, centre: bounds.centre(), gain }.fill(ring);
    let gains = if shape == LidShape::Planes { &VOLUME_GAINS[..] } else { &[] };
    let bulging = gains.iter().map(|gain| with_gain(gain / bounds.diagonal()));
    let in_few_planes = bulging.filter_map(|triangles| Some((plane_count(points, &triangles)?, triangles)));
    in_few_planes.min_by_key(|(count, _)| *count).map_or_else(|| with_gain(0.0), |(_, triangles)| triangles)
}

/// `None` if there are more than `MAX_PLANES`. Parallel planes count as one.
fn plane_count(points: &[Vector], triangles: &[Triangle]) -> Option<usize> {
    let mut normals: Vec<Vector> =
        triangles.iter().map(|&triangle| normal(corners_of(points, triangle))).collect();
    let area = |normals: &[Vector]| normals.iter().map(|&normal| length(normal)).sum::<f64>();
    let total = area(&normals);
    (1..=MAX_PLANES).find(|_| {
        let largest = normals.iter().copied().max_by(|&a, &b| length(a).total_cmp(&length(b))).and_then(unit);
        normals.retain(|&other| dot(other, largest.unwrap_or_default()) < 0.999 * length(other));
        area(&normals) <= total / 100.0
    })
}

struct Search<'a> {
    points: &'a [Vector],
    centre: Vector,
    /// The weight of the cone between a triangle and the centre.
    gain: f64,
}

impl Search<'_> {
    fn fill(&self, ring: &[VertexId]) -> Vec<Triangle> {
        if ring.len() <= MAX_CORNERS {
            return self
                .cheapest(ring)
                .into_iter()
                .map(|corners| corners.map(|corner| ring[corner]))
                .collect();
        }
        let [first, last] = self.chord(ring);
        let rest = [&ring[last..], &ring[..=first]].concat();
        let (inner, outer) = rayon::join(|| self.fill(&ring[first..=last]), || self.fill(&rest));
        [inner, outer].concat()
    }

    /// The positions of the ends of a short chord that leaves much of the ring on each side, the lower first.
    fn chord(&self, ring: &[VertexId]) -> [usize; 2] {
        let between = |[a, b]: [usize; 2]| distance(self.points[ring[a]], self.points[ring[b % ring.len()]]);
        let perimeter: f64 = (0..ring.len()).map(|corner| between([corner, corner + 1])).sum();
        // Half of the coarse corners are spread by length, and half by count. Both ends of a long edge are taken,
        // and so are the sharpest corners.
        let turn = |corner: usize| {
            let [a, b, c] =
                [corner + ring.len() - 1, corner, corner + 1].map(|at| self.points[ring[at % ring.len()]]);
            1.0 - dot(unit(sub(b, a)).unwrap_or_default(), unit(sub(c, b)).unwrap_or_default())
        };
        let mut sharp: Vec<usize> = (0..ring.len()).filter(|&corner| turn(corner) > SHARP_TURN).collect();
        sharp.sort_by(|&a, &b| turn(b).total_cmp(&turn(a)));
        sharp.truncate(COARSE_CORNERS / 2);
        let mut since_last = 1.0;
        let is_taken = |&corner: &usize| {
            let step = COARSE_CORNERS as f64 / 2.0
                * (between([corner, corner + 1]) / perimeter + 1.0 / ring.len() as f64);
            let is_taken = since_last >= 1.0 || step >= 1.0 || sharp.contains(&corner);
            since_last = step + if is_taken { 0.0 } else { since_last };
            is_taken
        };
        let coarse: Vec<usize> = (0..ring.len()).filter(is_taken).collect();
        let triangles = self.cheapest(&coarse.iter().map(|&corner| ring[corner]).collect::<Vec<_>>());
        // Every triangulation has a chord with a third of the corners on each side. Asking for a quarter leaves a
        // choice.
        let is_balanced =
            |&[a, b]: &[usize; 2]| a < b && 4 * (b - a).min(coarse.len() + a - b) >= coarse.len();
        let chords =
            triangles.into_iter().flat_map(edges).filter(is_balanced).map(|ends| ends.map(|end| coarse[end]));
        chords.min_by(|&a, &b| between(a).total_cmp(&between(b))).unwrap_or([0, ring.len() / 2])
    }

    /// The triangulation of the least cost, as positions in the ring.
    fn cheapest(&self, ring: &[VertexId]) -> Vec<[usize; 3]> {
        let (count, corners) = (ring.len(), || ring.iter().map(|&vertex| self.points[vertex]));
        let fan = corners().zip(corners().skip(1)).map(|(from, to)| normal([self.points[ring[0]], from, to]));
        let (front, size) = (unit(fan.fold([0.0; 3], add)).unwrap_or_default(), Bounds::of(corners()).size());
        // For the polygon of the corners `first..=last`: its least cost, and the apex over its closing edge.
        let mut best = vec![(0.0, 0); count * count];
        for width in 2..count {
            for first in 0..count - width {
                let last = first + width;
                let cost = |apex: usize| {
                    let own = self.cost(
                        corners_of(self.points, [ring[first], ring[apex], ring[last]]),
                        front,
                        size,
                    );
                    (own + best[first * count + apex].0 + best[apex * count + last].0, apex)
                };
                let cheapest = (first + 1..last).map(cost).min_by(|a, b| a.0.total_cmp(&b.0));
                best[first * count + last] = cheapest.unwrap_or_default();
            }
        }
        let (mut triangles, mut stack) = (Vec::new(), vec![(0, count - 1)]);
        while let Some((first, last)) = stack.pop() {
            if last - first > 1 {
                let apex = best[first * count + last].1;
                triangles.push([first, apex, last]);
                stack.extend([(first, apex), (apex, last)]);
            }
        }
        triangles
    }

    /// `front` is the ring's mean normal. A triangle that faces against it lies outside a concave rim, and is charged
    /// as if it were twice as long as the ring's `size`, so that such a fold never pays.
    #[inline(always)]
    fn cost(&self, corners @ [a, b, c]: [Vector; 3], front: Vector, size: f64) -> f64 {
        let (up, longest) =
            (normal(corners), max_norm(sub(a, b)).max(max_norm(sub(b, c))).max(max_norm(sub(c, a))));
        let longest = if dot(up, front) < -0.5 * length(up) { 2.0 * size } else { longest };
        length(up) + EDGE_COST * longest * longest - self.gain * dot(up, sub(a, self.centre))
    }
}
