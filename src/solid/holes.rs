//! Finds the rims of holes, and spans them.

use crate::exact::vector::{Vector, add, dot, flatten, length, major_axis, normal, reach, sub, unit};
use crate::exact::{Sign, orient2d};
use crate::mesh::edges::{Edges, imbalance};
use crate::mesh::polygon::{triangulate, triangulate_rings};
use crate::mesh::sets::Lists;
use crate::mesh::surface::{BORROWED, NONE, Surface, reversed};
use crate::spatial::{Bounds, Index, Query};

/// A rim counts as flat if it strays from a plane by less than this share of its size.
const FLAT: f64 = 1e-4;

/// The best span of a warped rim takes cubic time, so longer ones are spanned as their shadow is.
const MAX_WARPED: usize = 250;

/// A vertex of a rim, and the face beyond the edge that starts there.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lip {
    pub vertex: u32,
    face: u32,
}

/// The open edges as loops that pass no vertex twice. They run as the missing faces would.
pub fn rims(edges: &Edges, vertices: usize) -> Vec<Vec<Lip>> {
    let missing = edges.open().flat_map(|sides| {
        let ([low, high], surplus) = (sides[0].ends, imbalance(sides));
        let (from, to) = if surplus > 0 { (high, low) } else { (low, high) };
        std::iter::repeat_n((from, Lip { vertex: to, face: sides[0].face }), surplus.unsigned_abs() as usize)
    });
    let onward = Lists::new(vertices, missing);
    let (mut taken, mut position) = (vec![0; vertices], vec![NONE; vertices]);
    let (mut rims, mut path) = (Vec::new(), Vec::<Lip>::new());
    for start in 0..vertices {
        let mut vertex = start;
        // As many edges leave each vertex as arrive, so a path can end only at its start.
        while let Some(next) = onward.of(vertex).get(taken[vertex]) {
            taken[vertex] += 1;
            position[vertex] = path.len() as u32;
            path.push(Lip { vertex: vertex as u32, face: next.face });
            vertex = next.vertex as usize;
            if position[vertex] != NONE {
                let rim = path.split_off(position[vertex] as usize);
                rim.iter().for_each(|lip| position[lip.vertex as usize] = NONE);
                rims.push(rim);
            }
        }
    }
    rims
}

/// A rim, and the plane that fits it.
struct Ring {
    vertices: Vec<u32>,
    bounds: Bounds,
    /// Its length is twice the area.
    normal: Vector,
}

impl Ring {
    fn new(points: &[Vector], rim: &[Lip]) -> Self {
        let corners: Vec<Vector> = rim.iter().map(|lip| points[lip.vertex as usize]).collect();
        let fan = corners.windows(2).map(|edge| normal([corners[0], edge[0], edge[1]]));
        let vertices = rim.iter().map(|lip| lip.vertex).collect();
        Self { vertices, normal: fan.fold([0.0; 3], add), bounds: Bounds::of(corners) }
    }

    fn is_level_with(&self, points: &[Vector], other: &Self) -> bool {
        let (up, start) = (unit(self.normal).unwrap_or_default(), points[self.vertices[0] as usize]);
        let height = |&vertex: &u32| dot(up, sub(points[vertex as usize], start)).abs();
        other.vertices.iter().all(|vertex| height(vertex) <= FLAT * self.bounds.size())
    }

    fn surrounds(&self, points: &[Vector], other: &Self) -> bool {
        let seen = |vertex: u32| flatten(points[vertex as usize], major_axis(self.normal));
        let edges = || self.vertices.iter().zip(self.vertices.iter().cycle().skip(1));
        let inside = |point: [f64; 2]| {
            let passes = |&(&from, &to): &(&u32, &u32)| {
                let (from, to) = (seen(from), seen(to));
                (from[1] > point[1]) != (to[1] > point[1])
                    && orient2d(from, to, point) == Sign::between(to[1], from[1])
            };
            edges().filter(passes).count() % 2 == 1
        };
        other.vertices.iter().step_by(other.vertices.len().div_ceil(4)).all(|&vertex| inside(seen(vertex)))
    }
}

/// Spans each rim. A flat one is spanned flat, around the rims that lie in it, as at the end of a pipe.
pub fn fill(surface: &mut Surface, rims: &[Vec<Lip>]) {
    let points = std::mem::take(&mut surface.points);
    let rings: Vec<Ring> = rims.iter().map(|rim| Ring::new(&points, rim)).collect();
    let index = Index::of_boxes(rings.len(), |ring| rings[ring].bounds);
    let mut order: Vec<usize> = (0..rings.len()).collect();
    order.sort_by(|&a, &b| length(rings[b].normal).total_cmp(&length(rings[a].normal)));
    let mut spanned = vec![false; rings.len()];
    for number in order {
        if std::mem::replace(&mut spanned[number], true) {
            continue;
        }
        let (ring, source) = (&rings[number], surface.sources[rims[number][0].face as usize] | BORROWED);
        let flat = ring.is_level_with(&points, ring);
        let mut loops = vec![ring.vertices.clone()];
        index.for_each(&Query::within(ring.bounds.grown(FLAT * ring.bounds.size())), |other| {
            let inner = &rings[other];
            let opposed = flat && !spanned[other] && dot(ring.normal, inner.normal) < 0.0;
            if opposed && ring.is_level_with(&points, inner) && ring.surrounds(&points, inner) {
                spanned[other] = true;
                loops.push(inner.vertices.clone());
            }
        });
        let mut emit =
            |corners: [usize; 3]| surface.push(corners.map(|corner| ring.vertices[corner]), source);
        if loops.len() > 1 {
            span_around(&points, ring.normal, &loops).into_iter().for_each(|face| surface.push(face, source));
        } else if flat || ring.vertices.len() > MAX_WARPED {
            triangulate(&points, &ring.vertices, emit);
        } else {
            span_warped(&points, &ring.vertices, &mut emit);
        }
    }
    surface.points = points;
}

fn span_around(points: &[Vector], up: Vector, loops: &[Vec<u32>]) -> Vec<[u32; 3]> {
    let (axis, vertices) = (major_axis(up), loops.concat());
    let seen: Vec<[f64; 2]> = vertices.iter().map(|&vertex| flatten(points[vertex as usize], axis)).collect();
    let mut numbers = 0..;
    let rings: Vec<Vec<u32>> = loops.iter().map(|ring| numbers.by_ref().take(ring.len()).collect()).collect();
    let faces =
        triangulate_rings(&seen, &rings).into_iter().map(|face| face.map(|corner| vertices[corner as usize]));
    faces.map(|face| if up[axis] > 0.0 { face } else { reversed(face) }).collect()
}

/// The span of least area, with a little weight against long edges, by dynamic programming.
fn span_warped(points: &[Vector], ring: &[u32], emit: &mut impl FnMut([usize; 3])) {
    let count = ring.len();
    let mut best = vec![(0.0, 0); count * count];
    for width in 2..count {
        for first in 0..count - width {
            let last = first + width;
            let cost = |middle: usize| {
                let corners @ [a, b, c] = [first, middle, last].map(|corner| points[ring[corner] as usize]);
                let longest = reach(sub(a, b)).max(reach(sub(b, c))).max(reach(sub(c, a)));
                let own = length(normal(corners)) + 0.05 * longest * longest;
                (own + best[first * count + middle].0 + best[middle * count + last].0, middle)
            };
            let cheapest = (first + 1..last).map(cost).min_by(|a, b| a.0.total_cmp(&b.0));
            best[first * count + last] = cheapest.unwrap_or_default();
        }
    }
    let mut spans = vec![(0, count - 1)];
    while let Some((first, last)) = spans.pop() {
        if last - first > 1 {
            let middle = best[first * count + last].1;
            emit([first, middle, last]);
            spans.extend([(first, middle), (middle, last)]);
        }
    }
}
