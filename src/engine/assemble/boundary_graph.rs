//! The outlines of all split faces and of their whole neighbours, as one graph over welded vertices.

use rayon::prelude::*;

use super::flat_vertices;
use super::weld::weld;
use crate::engine::contact::Contacts;
use crate::engine::prepare::t_junctions::TJunctions;
use crate::engine::prepare::{OperandId, Solid};
use crate::engine::select::{FaceStatus, Selection};
use crate::engine::split::{
    DirectedEdge, Facing, FilteredPoint, OperandFace, OperandVertex, Operands, Outlines, PointCache,
};
use crate::exact::Sign;
use crate::exact::vector::max_norm;
use crate::mesh::edges::{EdgeTable, HalfEdge, imbalance};
use crate::mesh::id::{FaceId, Id, VertexId, define_id};
use crate::mesh::lists::Lists;
use crate::mesh::surface::{edges, reversed};

define_id! { RegionId }

/// All that is kept of one face with one facing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Region {
    pub face: OperandFace,
    pub facing: Facing,
}

pub struct BoundaryGraph {
    /// The vertices. No two are the same point.
    pub points: Vec<FilteredPoint>,
    pub origins: VertexOrigins,
    pub regions: Vec<Region>,
    /// The edges between regions. Each is run equally often in both directions, unless it is on an open surface.
    pub edges: EdgeTable<RegionId>,
    /// The edges between a region and a whole face that is not in the graph.
    pub outer_edges: Vec<HalfEdge<RegionId>>,
    /// The points at which something touches a region.
    pub isolated: Vec<(RegionId, VertexId)>,
}

/// Where the graph's vertices come from.
pub struct VertexOrigins {
    /// For each vertex of each operand, the graph's vertex there, or `NONE`.
    pub of_input: Vec<Vec<VertexId>>,
    /// Whether the vertex is a corner of an input face that is at least partly kept.
    pub is_input_corner: Vec<bool>,
    /// Whether the vertex may be removed, if it does not shape the solid. The graph then holds all its faces.
    pub is_removable: Vec<bool>,
    /// Whether the vertex is new on some face, or lies on two operands.
    pub is_new_or_shared: Vec<bool>,
}

/// The edges of one [`Outlines`], over the graph's vertices and regions.
#[derive(Default)]
struct OutlineEdges {
    inner: Vec<HalfEdge<RegionId>>,
    outer: Vec<HalfEdge<RegionId>>,
    isolated: Vec<(RegionId, VertexId)>,
}

impl BoundaryGraph {
    /// Takes the selection's outlines, and adds the whole faces that lie beside those or are in contact. To
    /// `simplify`, it adds all faces at the vertices that may be needless. Each that it adds becomes [`FaceStatus::Outlined`].
    pub fn new(
        operands: Operands,
        selection: &mut Selection,
        contacts: Option<&Contacts>,
        simplify: bool,
    ) -> Self {
        let in_contact: Vec<_> =
            contacts.into_iter().flat_map(Contacts::faces).map(|face| (face.operand, face.face)).collect();
        let in_contact = Lists::new(operands.0.len(), in_contact.iter().copied());
        let solids = operands.0.par_iter().zip(&mut selection.statuses).enumerate();
        let (neighbours, may_be_needless): (Vec<_>, Vec<_>) = solids
            .map(|(operand, (solid, statuses))| {
                let operand = OperandId::new(operand);
                let (is_affected, may_be_needless) =
                    affected_vertices(solid, statuses, in_contact.of(operand), simplify);
                (outline_neighbours(operand, solid, statuses, &is_affected), may_be_needless)
            })
            .unzip();
        let split =
            std::mem::take(&mut selection.outlines).into_iter().map(|outlines| (outlines, Vec::new()));
        let all_outlines: Vec<_> = split.chain(neighbours).collect();
        let mut all_points = Vec::with_capacity(all_outlines.iter().map(|own| own.0.points.len()).sum());
        all_outlines.iter().for_each(|(outlines, _)| all_points.extend(&outlines.points));
        let regions_of = |(outlines, _): &(Outlines, _)| {
            runs_by_region(&outlines.edges).map(|run| Region::of(&run[0])).collect::<Vec<_>>()
        };
        let ((points, vertices), regions): (_, Vec<Vec<Region>>) =
            rayon::join(|| weld(operands, all_points), || all_outlines.par_iter().map(regions_of).collect());

        // This frees the points of the outlines, which are most of the memory in use.
        let (mut tasks, mut first_point, mut first_region) = (Vec::with_capacity(regions.len()), 0, 0);
        for ((Outlines { points, edges }, is_outer), regions) in all_outlines.into_iter().zip(&regions) {
            tasks.push((edges, is_outer, &vertices[first_point..][..points.len()], first_region));
            first_point += points.len();
            first_region += regions.len();
        }
        let parts: Vec<OutlineEdges> = tasks
            .into_par_iter()
            .map(|(edges, is_outer, vertices, first)| OutlineEdges::of(&edges, &is_outer, vertices, first))
            .collect();
        let regions = regions.concat();
        let (edges, origins) = rayon::join(
            || group_and_stitch(operands, &points, parts.iter().flat_map(|part| &part.inner).copied()),
            || VertexOrigins::of(operands, &regions, &parts, &points, &may_be_needless),
        );
        debug_assert!(edges.is_closed() || operands.has_surface(), "the outlines fit together");
        let (mut outer_edges, mut isolated) = (Vec::new(), Vec::new());
        for part in parts {
            outer_edges.extend(part.outer);
            isolated.extend(part.isolated);
        }
        Self { points, origins, regions, edges, outer_edges, isolated }
    }
}

impl Region {
    fn of(&DirectedEdge { face, facing, .. }: &DirectedEdge) -> Self {
        Self { face, facing }
    }
}

/// The edges of each region in turn.
fn runs_by_region(edges: &[DirectedEdge]) -> impl Iterator<Item = &[DirectedEdge]> {
    edges.chunk_by(|a, b| Region::of(a) == Region::of(b))
}

impl OutlineEdges {
    /// `is_outer` has a flag for each edge, or is empty if none is an outer one. `vertices` has the graph's vertex
    /// for each point of the outlines.
    fn of(edges: &[DirectedEdge], is_outer: &[bool], vertices: &[VertexId], first_region: usize) -> Self {
        let mut all = Self { inner: Vec::with_capacity(edges.len()), ..Self::default() };
        let mut is_outer = is_outer.iter();
        for (region, run) in (first_region..).map(RegionId::new).zip(runs_by_region(edges)) {
            for [from, to] in run.iter().map(|edge| edge.ends.map(|end| vertices[end])) {
                match is_outer.next() {
                    _ if from == to => all.isolated.push((region, from)),
                    Some(true) => all.outer.push(HalfEdge::new([from, to], region)),
                    _ => all.inner.push(HalfEdge::new([from, to], region)),
                }
            }
        }
        all
    }

    /// Each region with each of its vertices, since every vertex starts an edge or is isolated.
    fn vertices_of_regions(&self) -> impl Iterator<Item = (RegionId, VertexId)> {
        let starts = self.inner.iter().chain(&self.outer).map(|half| (half.face, half.directed()[0]));
        starts.chain(self.isolated.iter().copied())
    }
}

impl VertexOrigins {
    fn of(
        operands: Operands,
        regions: &[Region],
        parts: &[OutlineEdges],
        points: &[FilteredPoint],
        may_be_needless: &[Vec<bool>],
    ) -> Self {
        let mut of_input: Vec<_> =
            operands.0.iter().map(|solid| vec![VertexId::NONE; solid.surface.points.len()]).collect();
        let (mut is_input_corner, mut is_new_or_shared) =
            (vec![false; points.len()], vec![false; points.len()]);
        let (mut last_operand, mut is_removable) =
            (vec![OperandId::NONE; points.len()], vec![true; points.len()]);
        // The points are large, and most are new. So each is read once here, and not for each of its regions.
        let is_exact: Vec<bool> = points.iter().map(|point| point.interval.is_exact()).collect();
        parts.iter().flat_map(OutlineEdges::vertices_of_regions).for_each(|(region, vertex)| {
            let (face, interval) = (regions[region].face, &points[vertex].interval);
            let is_there = |&corner: &VertexId| {
                operands[face.operand].surface.points.get(corner.index()) == Some(&interval.centre)
            };
            let corner = || operands.vertices(face).into_iter().find(is_there);
            if let Some(corner) = is_exact[vertex].then(corner).flatten() {
                of_input[face.operand][corner] = vertex;
                is_removable[vertex] &= may_be_needless[face.operand].get(corner.index()) == Some(&true);
                is_input_corner[vertex] = true;
            } else {
                is_new_or_shared[vertex] = true;
            }
            let other = std::mem::replace(&mut last_operand[vertex], face.operand);
            is_new_or_shared[vertex] |= (other != OperandId::NONE) & (other != face.operand);
        });
        Self { of_input, is_input_corner, is_removable, is_new_or_shared }
    }
}

/// For each vertex, whether its edges may have to be split or merged. To `simplify`, also whether it may be needless.
fn affected_vertices(
    solid: &Solid,
    statuses: &[FaceStatus],
    in_contact: &[FaceId],
    simplify: bool,
) -> (Vec<bool>, Vec<bool>) {
    let triangles = &solid.surface.triangles;
    let mut is_affected =
        if simplify { flat_vertices::find(&solid.surface) } else { vec![false; solid.surface.points.len()] };
    for (triangle, _) in triangles.iter().zip(statuses).filter(|(_, status)| !status.is_whole()) {
        triangle.iter().for_each(|&corner| is_affected[corner] = true);
    }
    in_contact.iter().flat_map(|&face| triangles[face]).for_each(|corner| is_affected[corner] = true);
    if !simplify {
        return (is_affected, Vec::new());
    }
    let may_be_needless = is_affected.clone();
    for triangle in triangles.iter().filter(|triangle| triangle.iter().any(|&corner| may_be_needless[corner]))
    {
        triangle.iter().for_each(|&corner| is_affected[corner] = true);
    }
    (is_affected, may_be_needless)
}

/// The outlines of the whole faces that may share an edge with a face that is not whole. Such an edge may
/// have to be split or merged. Also returns, for each edge of those outlines, whether it borders only on
/// whole faces.
fn outline_neighbours(
    operand: OperandId,
    solid: &Solid,
    statuses: &mut [FaceStatus],
    is_affected: &[bool],
) -> (Outlines, Vec<bool>) {
    let (points, triangles) = (&solid.surface.points, &solid.surface.triangles);
    let (mut outlines, mut is_outer) = (Outlines::default(), Vec::new());
    let mut cache = PointCache::default();
    for ((face, &triangle), status) in FaceId::enumerate(triangles).zip(statuses) {
        let FaceStatus::Whole(facing) = *status else { continue };
        if triangle.iter().map(|&corner| u8::from(is_affected[corner])).sum::<u8>() < 2 {
            continue;
        }
        *status = FaceStatus::Outlined;
        let face = OperandFace { operand, face };
        let ids = triangle.map(|vertex| {
            cache.add(
                &FilteredPoint::at_vertex(OperandVertex { operand, vertex }, points[vertex]),
                &mut outlines.points,
            )
        });
        for ends in edges(if facing == Facing::Reversed { reversed([0, 1, 2]) } else { [0, 1, 2] }) {
            is_outer.push(ends.iter().any(|&end: &usize| !is_affected[triangle[end]]));
            outlines.edges.push(DirectedEdge { face, facing, ends: ends.map(|end| ids[end]) });
        }
    }
    (outlines, is_outer)
}

/// Groups the half-edges by edge, and splits them at T-junctions. Those arise because a face is not cut by
/// the inner edges of another operand's coplanar faces.
fn group_and_stitch(
    operands: Operands,
    points: &[FilteredPoint],
    half_edges: impl Iterator<Item = HalfEdge<RegionId>> + Clone,
) -> EdgeTable<RegionId> {
    let edges = EdgeTable::group(half_edges, points.len());
    // Where an open surface ends on a face, that face's own edges balance, with or without a T-junction.
    let has_surface = operands.has_surface();
    let may_have_junction = |edge: &[HalfEdge<RegionId>]| has_surface || imbalance(edge) != 0;
    let open: Vec<[VertexId; 2]> =
        edges.iter().filter(|edge| may_have_junction(edge)).map(|edge| edge[0].ends).collect();
    if open.is_empty() {
        return edges;
    }
    let error =
        open.as_flattened().iter().map(|&vertex| max_norm(points[vertex].interval.error)).fold(0.0, f64::max);
    let select_on_edge = |edge: [VertexId; 2], candidates: &mut Vec<VertexId>| {
        if candidates.is_empty() {
            return;
        }
        let [from, to] = edge.map(|end| &points[end]);
        let direction = operands.direction(from, to);
        let precedes = |a, b| operands.compare_along(direction, b, a) == Sign::Positive;
        candidates.retain(|&vertex| {
            let point = &points[vertex];
            precedes(from, point) && precedes(point, to) && operands.collinear([from, to, point])
        });
        candidates.sort_by(|&a, &b| operands.compare_along(direction, &points[a], &points[b]).ordering());
    };
    let junctions =
        TJunctions::find(&open, |vertex| points[vertex].interval.centre, 2.0 * error, select_on_edge);
    edges.subdivide(may_have_junction, |half, parts| {
        let [mut from, to] = half.directed();
        for next in junctions.between([from, to]).chain([to]) {
            parts.push(HalfEdge::new([std::mem::replace(&mut from, next), next], half.face));
        }
    })
}
