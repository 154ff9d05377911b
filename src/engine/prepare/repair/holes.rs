//! Finds the rims of holes, which are the loops of open edges, and fills them. The filling is a heuristic.

use rayon::prelude::*;

use super::skew_rims::{self, LidShape};
use crate::bvh::{Bounds, IndirectBvh, Query};
use crate::exact::vector::{Vector, add, dot, length, major_axis, normal, project, sub, unit};
use crate::exact::{Sign, orient2d};
use crate::mesh::edges::{EdgeTable, HalfEdge, imbalance};
use crate::mesh::id::{FaceId, Id, VertexId};
use crate::mesh::lists::Lists;
use crate::mesh::surface::{Triangle, edges};
use crate::planar::{triangulate_polygon, triangulate_rings};

/// A rim is planar if it strays from a plane by less than this fraction of its size.
const PLANAR: f64 = 1e-4;

/// A vertex of a rim, and the face beyond the edge that starts there.
#[derive(Clone, Copy, Debug, Default)]
pub struct RimEdge {
    pub vertex: VertexId,
    pub face: FaceId,
}

/// The open edges, as loops that pass no vertex twice. Each runs in the direction of the missing faces.
pub fn rims(edges: &EdgeTable, vertices: usize) -> Vec<Vec<RimEdge>> {
    let missing = edges.open().flat_map(|edge| {
        let ([low, high], surplus) = (edge[0].ends, imbalance(edge));
        let (from, to) = if surplus > 0 { (high, low) } else { (low, high) };
        std::iter::repeat_n((from, (to, edge[0].face)), surplus.unsigned_abs() as usize)
    });
    let outgoing = Lists::new(vertices, missing);
    let (mut followed, mut place_in_path) = (vec![0; vertices], vec![None; vertices]);
    let (mut rims, mut path) = (Vec::new(), Vec::<RimEdge>::new());
    for mut vertex in VertexId::range(0..vertices) {
        // As many missing edges leave each vertex as arrive at it, so a path can end only where it started.
        while let Some(&(next, face)) = outgoing.of(vertex).get(followed[vertex]) {
            followed[vertex] += 1;
            place_in_path[vertex] = Some(path.len());
            path.push(RimEdge { vertex, face });
            vertex = next;
            if let Some(start) = place_in_path[vertex] {
                let rim = path.split_off(start);
                rim.iter().for_each(|edge| place_in_path[edge.vertex] = None);
                rims.push(rim);
            }
        }
    }
    rims
}

/// A rim, with the plane that fits it.
struct Ring {
    vertices: Vec<VertexId>,
    bounds: Bounds,
    /// Its length is twice the area.
    normal: Vector,
}

impl Ring {
    fn new(points: &[Vector], rim: &[RimEdge]) -> Self {
        let corners: Vec<Vector> = rim.iter().map(|edge| points[edge.vertex]).collect();
        let fan = corners.windows(2).map(|edge| normal([corners[0], edge[0], edge[1]]));
        let vertices = rim.iter().map(|edge| edge.vertex).collect();
        Self { vertices, normal: fan.fold([0.0; 3], add), bounds: Bounds::of(corners) }
    }

    /// Whether `other` lies in this ring's plane.
    fn plane_holds(&self, points: &[Vector], other: &Self) -> bool {
        let (normal, start) = (unit(self.normal).unwrap_or_default(), points[self.vertices[0]]);
        let height = |&vertex: &VertexId| dot(normal, sub(points[vertex], start)).abs();
        other.vertices.iter().all(|vertex| height(vertex) <= PLANAR * self.bounds.size())
    }

    /// Whether four sampled vertices of `other` project inside this ring, by the even-odd rule.
    fn surrounds(&self, points: &[Vector], other: &Self) -> bool {
        let projected = |vertex: VertexId| project(points[vertex], major_axis(self.normal));
        let edges = || self.vertices.iter().zip(self.vertices.iter().cycle().skip(1));
        let is_inside = |point: [f64; 2]| {
            let crosses_ray = |&(&from, &to): &(&VertexId, &VertexId)| {
                let (from, to) = (projected(from), projected(to));
                (from[1] > point[1]) != (to[1] > point[1])
                    && orient2d(from, to, point) == Sign::of_difference(to[1], from[1])
            };
            edges().filter(crosses_ray).count() % 2 == 1
        };
        other
            .vertices
            .iter()
            .step_by(other.vertices.len().div_ceil(4))
            .all(|&vertex| is_inside(projected(vertex)))
    }

    /// Fills this ring by itself.
    fn fill(&self, points: &[Vector], shape: LidShape) -> Vec<Triangle> {
        if !self.plane_holds(points, self) {
            return skew_rims::fill(points, &self.vertices, shape);
        }
        let mut triangles = Vec::new();
        triangulate_polygon(points, &self.vertices, |corners| {
            triangles.push(corners.map(|corner| self.vertices[corner]))
        });
        triangles
    }
}

/// The faces that fill one rim, or a planar rim around others.
pub struct Lid {
    /// A face at each of its rims.
    pub neighbours: Vec<FaceId>,
    pub triangles: Vec<Triangle>,
}

/// Fills each rim. A planar rim with others inside it, as at the end of a pipe, is filled around them.
pub fn lids(points: &[Vector], rims: &[Vec<RimEdge>], shape: LidShape) -> Vec<Lid> {
    let rings: Vec<Ring> = rims.iter().map(|rim| Ring::new(points, rim)).collect();
    let bvh = IndirectBvh::of_boxes(rings.len(), |ring| rings[ring].bounds);
    let mut largest_first: Vec<usize> = (0..rings.len()).collect();
    largest_first.sort_by(|&a, &b| length(rings[b].normal).total_cmp(&length(rings[a].normal)));
    // Each ring is claimed last by the smallest planar ring around it.
    let mut parents = vec![None; rings.len()];
    for &number in largest_first.iter().filter(|&&ring| rings[ring].plane_holds(points, &rings[ring])) {
        let outer = &rings[number];
        bvh.for_each(&Query::within(outer.bounds.grown(PLANAR * outer.bounds.size())), |other| {
            let inner = &rings[other];
            if length(inner.normal) < length(outer.normal)
                && outer.plane_holds(points, inner)
                && outer.surrounds(points, inner)
            {
                parents[other] = Some(number);
            }
        });
    }
    // A ring is a hole in its parent's lid if it runs the other way, unless the parent is such a hole itself.
    let (mut nests, mut own_nest) = (Vec::<Vec<usize>>::new(), vec![None::<usize>; rings.len()]);
    for ring in largest_first {
        let opposed = parents[ring].filter(|&parent| dot(rings[parent].normal, rings[ring].normal) < 0.0);
        match opposed.and_then(|parent| own_nest[parent]) {
            Some(nest) => nests[nest].push(ring),
            None => {
                own_nest[ring] = Some(nests.len());
                nests.push(vec![ring]);
            }
        }
    }
    let lid = |nest: Vec<usize>| {
        let nested: Vec<&Ring> = nest.iter().map(|&ring| &rings[ring]).collect();
        // Filling the rings one by one gives overlapping faces, but the same winding numbers.
        let together = (nested.len() > 1).then(|| fill_between(points, &nested)).flatten();
        let triangles =
            together.unwrap_or_else(|| nested.iter().flat_map(|ring| ring.fill(points, shape)).collect());
        Lid { neighbours: nest.iter().map(|&ring| rims[ring][0].face).collect(), triangles }
    };
    nests.into_par_iter().map(lid).collect()
}

/// Fills the first ring around the others. Returns `None` if no planar region has just these rings as its
/// boundary, as when they cross, or lie within each other.
fn fill_between(points: &[Vector], rings: &[&Ring]) -> Option<Vec<Triangle>> {
    let (normal, axis) = (rings[0].normal, major_axis(rings[0].normal));
    let vertices: Vec<VertexId> = rings.iter().flat_map(|ring| &ring.vertices).copied().collect();
    let seen_from_front = |&vertex: &VertexId| {
        let [u, v] = project(points[vertex], axis);
        if normal[axis] > 0.0 { [u, v] } else { [v, u] }
    };
    let mut positions = 0..;
    let rings: Vec<Vec<u32>> =
        rings.iter().map(|ring| positions.by_ref().take(ring.vertices.len()).collect()).collect();
    let triangles = triangulate_rings(&vertices.iter().map(seen_from_front).collect::<Vec<_>>(), &rings)?;
    let against_rings = rings
        .iter()
        .flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)))
        .map(|(&from, &to)| [to, from]);
    let all_edges = triangles.iter().flat_map(|&triangle| edges(triangle)).chain(against_rings);
    let half_edges = all_edges.map(|ends| HalfEdge::new(ends.map(VertexId), FaceId::NONE));
    let fits = EdgeTable::group(half_edges, vertices.len()).is_closed();
    fits.then(|| triangles.iter().map(|triangle| triangle.map(|corner| vertices[corner as usize])).collect())
}
