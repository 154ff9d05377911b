//! Merges coplanar regions into facets, and removes the new vertices that do not shape the solid. With
//! `simplify`, the operands' own vertices are removed likewise.

use rayon::prelude::*;

use super::Settings;
use super::boundary_graph::{BoundaryGraph, RegionId};
use crate::engine::contact::{Contacts, Radius};
use crate::engine::prepare::FaceRole;
use crate::engine::split::Operands;
use crate::exact::vector::{Vector, cross, max_norm, normal};
use crate::exact::{Orient3dPlane, Sign};
use crate::mesh::disjoint_sets::DisjointSets;
use crate::mesh::edges::HalfEdge;
use crate::mesh::id::{Id, VertexId};
use crate::mesh::lists::Lists;
use crate::mesh::surface::BATCH;

/// About the largest angle of a shallow crease, in radians. It only picks the candidates for decimation.
const SHALLOW: f64 = 1e-3;

/// A facet has the number of its first region. The lists of the other regions are empty.
pub struct Facets {
    /// The directed edges, with the facet on their left. Where something touches the facet along a line, that
    /// edge is there in both directions.
    pub edges: Lists<RegionId, [VertexId; 2]>,
    /// Further vertices that the facet must have. Some may lie on its edges as well.
    pub isolated: Lists<RegionId, VertexId>,
    /// For each vertex of the graph, whether it remains.
    pub keeps_vertex: Vec<bool>,
    /// For each region, the facet that it is a part of.
    pub of_region: Vec<RegionId>,
    /// Remaining vertices that may exist only for a shallow crease.
    pub on_shallow_crease: Vec<VertexId>,
    /// For each vertex of the graph, whether several shells may touch there.
    pub may_join_shells: Vec<bool>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum EdgeKind {
    /// The regions on its two sides merge, and the edge is removed.
    Dissolved,
    /// Exactly two regions meet here, at an angle.
    Crease,
    /// A crease so shallow that rounding the input may have made it.
    ShallowCrease,
    /// An edge that must stay as it is: a non-manifold edge, a rim, an attribute seam, or one between
    /// input vertices.
    Other,
}

/// The edges at a vertex that are not dissolved.
#[derive(Clone, Copy)]
struct Incidence {
    /// The other ends of the last two.
    neighbours: [VertexId; 2],
    /// The positions of those two among all edges.
    edges: [u32; 2],
    degree: u32,
    all_creases: bool,
    shallow_creases: u32,
    has_non_manifold_edge: bool,
}

/// The half-edges between two vertices.
type Edge<'a> = &'a [HalfEdge<RegionId>];

impl Facets {
    pub fn of(operands: Operands, graph: &BoundaryGraph, settings: Settings) -> Self {
        let is_removable = |vertex: VertexId| graph.origins.is_removable[vertex];
        let all_edges: Vec<Edge> = graph.edges.iter().collect();
        let has_surface = operands.has_surface();
        let kind_of = |edge: &Edge| match edge {
            [a, b] if a.face == b.face => EdgeKind::Dissolved,
            [a, b] if a.ascending != b.ascending && a.ends.into_iter().any(is_removable) => {
                kind_between(operands, graph, settings, [a.face, b.face])
            }
            // In an xor of solids, three faces that cross in one line also lie on both sides of it, and need the edge.
            [_, _, _, _, ..] if has_surface && is_within_each_region(edge) => EdgeKind::Dissolved,
            _ => EdgeKind::Other,
        };
        let kinds: Vec<EdgeKind> = all_edges.par_iter().with_min_len(1024).map(kind_of).collect();

        let ((of_region, mut isolated), incidences) = rayon::join(
            || merge_regions(graph, &all_edges, &kinds),
            || Incidence::of(graph, &all_edges, &kinds),
        );
        let facets_at = |edge: u32| {
            let mut facets: Vec<RegionId> =
                all_edges[edge.index()].iter().map(|half| of_region[half.face]).collect();
            facets.sort_unstable();
            facets
        };
        let keeps = |(vertex, incidence): (usize, &Incidence)| {
            // If a vertex has only two creases, both lie on the line that the same two planes share.
            let (vertex, [before, after]) = (VertexId::new(vertex), incidence.neighbours);
            // Other edges may be two different lines of contact that meet end to end.
            let is_straight = || {
                incidence.all_creases
                    || operands.collinear([before, vertex, after].map(|at| &graph.points[at]))
                        && facets_at(incidence.edges[0]) == facets_at(incidence.edges[1])
            };
            !(is_removable(vertex) && (incidence.degree == 0 || incidence.degree == 2 && is_straight()))
        };
        let keeps_vertex: Vec<bool> =
            incidences.par_iter().enumerate().with_min_len(1024).map(keeps).collect();

        // Each edge that starts at a remaining vertex is extended through the removed ones.
        let extended = |half: &HalfEdge<RegionId>| {
            let [start, mut end] = half.directed();
            let mut previous = start;
            keeps_vertex[start].then(|| {
                while !keeps_vertex[end] {
                    let [a, b] = incidences[end].neighbours;
                    (previous, end) = (end, if a == previous { b } else { a });
                }
                (of_region[half.face], [start, end])
            })
        };
        let extend_batch = |(all_edges, kinds): (&[Edge], &[EdgeKind])| {
            let mut edges = Vec::with_capacity(2 * all_edges.len());
            for (edge, _) in all_edges.iter().zip(kinds).filter(|(_, kind)| **kind != EdgeKind::Dissolved) {
                edge.iter().filter_map(extended).for_each(|edge| edges.push(edge));
            }
            edges
        };
        let list_edges = || {
            let batches = all_edges.par_chunks(BATCH).zip(kinds.par_chunks(BATCH));
            let mut edges: Vec<Vec<_>> = batches.map(extend_batch).collect();
            edges.push(graph.outer_edges.iter().filter_map(extended).collect());
            Lists::new(graph.regions.len(), edges.iter().flatten().copied())
        };

        let is_candidate = |&vertex: &VertexId| {
            // Three sharp creases make a true corner.
            let Incidence { shallow_creases, degree, all_creases, .. } = incidences[vertex];
            shallow_creases > 0
                && degree - shallow_creases < 3
                && all_creases
                && is_removable(vertex)
                && keeps_vertex[vertex]
        };
        // Where two shells touch, five edges meet: at least three of a corner, and two of a crease through it.
        let may_join_shells = |(vertex, incidence): (VertexId, &Incidence)| {
            graph.origins.is_input_corner[vertex] || incidence.has_non_manifold_edge || incidence.degree >= 5
        };
        let (edges, (isolated, on_shallow_crease, may_join_shells)) = rayon::join(list_edges, || {
            isolated.retain(|&(_, vertex)| keeps_vertex[vertex]);
            let isolated = isolated.iter().map(|&(region, vertex)| (of_region[region], vertex));
            (
                Lists::new(graph.regions.len(), isolated),
                VertexId::range(0..graph.points.len()).filter(is_candidate).collect(),
                VertexId::enumerate(&incidences).map(may_join_shells).collect(),
            )
        });
        Self { edges, isolated, keeps_vertex, of_region, on_shallow_crease, may_join_shells }
    }

    /// For each vertex of the graph, the largest radius of a contact on any of its facets.
    pub fn radii(&self, operands: Operands, graph: &BoundaryGraph, contacts: &Contacts) -> Vec<Radius> {
        let mut of_facet = vec![Radius::default(); graph.regions.len()];
        for (region, &facet) in graph.regions.iter().zip(&self.of_region) {
            // A region may be a whole quad.
            for face in [region.face].into_iter().chain(operands.partner(region.face)) {
                of_facet[facet] = of_facet[facet].max(contacts.radius(face));
            }
        }
        let mut radii = vec![Radius::default(); graph.points.len()];
        for (facet, &radius) in RegionId::enumerate(&of_facet).filter(|(_, radius)| !radius.is_zero()) {
            for &vertex in self.edges.of(facet).as_flattened().iter().chain(self.isolated.of(facet)) {
                radii[vertex] = radii[vertex].max(radius);
            }
        }
        radii
    }
}

/// Joins the regions across the dissolved edges. Returns each region's facet, and the graph's isolated points together with
/// the ends of those edges.
fn merge_regions(
    graph: &BoundaryGraph,
    edges: &[Edge],
    kinds: &[EdgeKind],
) -> (Vec<RegionId>, Vec<(RegionId, VertexId)>) {
    let (mut merged, mut isolated) = (DisjointSets::new(graph.regions.len()), graph.isolated.clone());
    for (edge, _) in edges.iter().zip(kinds).filter(|(_, kind)| **kind == EdgeKind::Dissolved) {
        for pair in edge.chunks_exact(2) {
            merged.join(pair[0].face, pair[1].face);
            isolated.extend(pair[0].ends.map(|end| (pair[0].face, end)));
        }
    }
    (RegionId::range(0..graph.regions.len()).map(|region| merged.find(region)).collect(), isolated)
}

impl Incidence {
    /// For each vertex of the graph, the edges that meet there and are not dissolved.
    fn of(graph: &BoundaryGraph, edges: &[Edge], kinds: &[EdgeKind]) -> Vec<Self> {
        let no_edges = Self {
            neighbours: [VertexId::NONE; 2],
            edges: [0; 2],
            degree: 0,
            all_creases: true,
            shallow_creases: 0,
            has_non_manifold_edge: false,
        };
        let mut incidences = vec![no_edges; graph.points.len()];
        let remaining = u32::enumerate(edges).zip(kinds).filter(|(_, kind)| **kind != EdgeKind::Dissolved);
        for ((position, edge), &kind) in remaining {
            let [a, b] = edge[0].ends;
            for (vertex, neighbour) in [(a, b), (b, a)] {
                let incidence = &mut incidences[vertex];
                incidence.neighbours[incidence.degree as usize % 2] = neighbour;
                incidence.edges[incidence.degree as usize % 2] = position;
                incidence.degree += 1;
                incidence.all_creases &= kind != EdgeKind::Other;
                incidence.shallow_creases += u32::from(kind == EdgeKind::ShallowCrease);
                incidence.has_non_manifold_edge |= edge.len() > 2;
            }
        }
        incidences
    }
}

/// Whether each region lies on both sides of the edge. Faces of an open surface that lie on each other are cut alike,
/// and so share the edges between their pieces.
fn is_within_each_region(edge: Edge) -> bool {
    edge.chunks(2).all(|pair| matches!(pair, [a, b] if a.face == b.face && a.ascending != b.ascending))
}

fn kind_between(
    operands: Operands,
    graph: &BoundaryGraph,
    settings: Settings,
    regions: [RegionId; 2],
) -> EdgeKind {
    let [ours, theirs] = regions.map(|region| graph.regions[region].face);
    // Faces of an open surface may overlap, and then no facet holds them.
    let roles = [ours, theirs].map(|face| operands[face.operand].roles[face.face]);
    if roles.contains(&FaceRole::OpenCrossing) || roles.contains(&FaceRole::Open) && roles[0] != roles[1] {
        return EdgeKind::Other;
    }
    let (our_corners, their_corners) = (operands.corners(ours), operands.corners(theirs));
    let (plane, their_normal) = (Orient3dPlane::of(&our_corners), normal(their_corners));
    let is_shallow = max_norm(cross(plane.normal, their_normal))
        < SHALLOW * max_norm(plane.normal) * max_norm(their_normal);
    let is_crease = their_corners.iter().any(|corner: &Vector| plane.side(*corner) != Sign::Zero);
    let may_merge = || (settings.may_merge)(operands.source(ours), operands.source(theirs));
    match (is_crease, is_shallow) {
        (true, false) => EdgeKind::Crease,
        (true, true) if may_merge() => EdgeKind::ShallowCrease,
        (false, _) if may_merge() => EdgeKind::Dissolved,
        _ => EdgeKind::Other,
    }
}
