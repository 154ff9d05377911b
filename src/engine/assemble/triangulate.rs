//! Triangulates the facets.
//!
//! The outline of a finely divided curve is straight to within an `f32` ulp over several edges. An exact triangulation has ears
//! there, and rounding would turn half of them over. So a large facet is triangulated as it will be rounded, where that can be done.

use std::ops::Range;

use rayon::prelude::*;

use super::boundary_graph::{BoundaryGraph, RegionId};
use super::facets::Facets;
use crate::engine::split::{Facing, OperandFace, Operands};
use crate::exact::vector::{Vector, distance};
use crate::exact::{AxisProjection, GridStep, power_of_two};
use crate::mesh::id::{Id, VertexId};
use crate::mesh::precision::Precision;
use crate::mesh::surface::{Triangle, starting_at};
use crate::planar::{Kernel, Projection, triangulate_moved_region, triangulate_region};

/// A facet with fewer edges has too few ears to matter.
const MIN_EDGES_TO_ROUND: usize = 256;

/// Suppose that rounding moves each corner of a facet by at most d. Seen along the axis, a triangle of the rounded outline is
/// within d of the facet, so with its exact corners it is within 2d. In the facet's plane that is at most 2√3 d.
const MAX_OVERHANG: f64 = 3.5;

pub struct Triangulator<'a> {
    pub operands: Operands<'a>,
    pub graph: &'a BoundaryGraph,
    pub facets: &'a Facets,
    /// The grid, if facets may be triangulated in `f32`.
    pub rounding: Option<GridStep>,
    /// The vertices on contacts. Their facets keep the exact triangulation, for snapping.
    pub is_snapped: &'a (dyn Fn(usize) -> bool + Sync),
}

/// The result of one task. The vertices are the graph's.
#[derive(Default)]
pub struct Triangulated {
    /// Each with the face that it is a part of.
    pub triangles: Vec<(Triangle, OperandFace)>,
    /// The corners of triangles that may reach beyond their facet before rounding, each with a bound on how far, in steps.
    pub overhangs: Vec<(VertexId, f64)>,
}

impl Triangulator<'_> {
    pub fn run(&self) -> Vec<Triangulated> {
        const EDGES_PER_TASK: usize = 256;
        let Self { operands, graph, facets, .. } = *self;
        let (mut tasks, mut first, mut load) = (Vec::new(), 0, 0);
        for (facet, edges) in facets.edges.iter().enumerate() {
            load += edges.len();
            if load >= EDGES_PER_TASK || facet + 1 == facets.edges.count() {
                tasks.push(first..facet + 1);
                (first, load) = (facet + 1, 0);
            }
        }
        let run = |task: Range<usize>| {
            let (mut output, mut triangles) = (Triangulated::default(), Vec::new());
            output.triangles.reserve(EDGES_PER_TASK);
            for facet in RegionId::range(task).filter(|&facet| !facets.edges.of(facet).is_empty()) {
                self.triangulate(facet, &mut triangles, &mut output.overhangs);
                // A face that comes out unchanged starts at the same corner as it did in the input.
                let face = graph.regions[facet].face;
                let first = graph.origins.of_input[face.operand][operands.triangle(face)[0]];
                output
                    .triangles
                    .extend(triangles.drain(..).map(|triangle| (starting_at(triangle, first), face)));
            }
            output
        };
        tasks.into_par_iter().with_max_len(1).map(run).collect()
    }

    fn triangulate(&self, facet: RegionId, out: &mut Vec<Triangle>, overhangs: &mut Vec<(VertexId, f64)>) {
        let Self { operands, graph, facets, .. } = *self;
        let (edges, isolated, region) =
            (facets.edges.of(facet), facets.isolated.of(facet), graph.regions[facet]);
        if let (&[[a, b], second, third], []) = (edges, isolated) {
            return out.push([a, b, if second[0] == b { second[1] } else { third[1] }]);
        }
        let AxisProjection { axis, orientation } = AxisProjection::of(operands.corners(region.face));
        let orientation = if region.facing == Facing::Reversed { -orientation } else { orientation };
        if let Some((triangles, shift)) =
            self.as_rounded(edges, isolated, AxisProjection { axis, orientation })
        {
            let runs_forward_unrounded = |triangle: &Triangle| {
                operands.orient(triangle.map(|at| &graph.points[at]), axis) == orientation
            };
            if !triangles.iter().all(runs_forward_unrounded) {
                overhangs.extend(triangles.as_flattened().iter().map(|&at| (at, MAX_OVERHANG * shift)));
            }
            return out.extend(triangles);
        }
        triangulate_region(
            Projection { kernel: operands, axis, orientation },
            &graph.points,
            edges,
            isolated,
            out,
        )
        .expect("the edges of a facet do not cross");
    }

    /// The triangulation of a facet's rounded outline, and how far rounding moves a corner at most, in steps.
    fn as_rounded(
        &self,
        edges: &[[VertexId; 2]],
        isolated: &[VertexId],
        projection: AxisProjection,
    ) -> Option<(Vec<Triangle>, f64)> {
        let is_snapped = || edges.iter().any(|edge| (self.is_snapped)(edge[0].index()));
        let step = self.rounding.filter(|_| edges.len() >= MIN_EDGES_TO_ROUND && !is_snapped())?;
        let mut vertices: Vec<VertexId> =
            edges.iter().map(|edge| edge[0]).chain(isolated.iter().copied()).collect();
        vertices.sort_unstable();
        vertices.dedup();
        // The triangulation expects coordinates of about the size that they have on the grid. A power of two scales exactly.
        let (scale, mut shift) = (power_of_two(-libm::ilogb(step.size()).clamp(-500, 500)), 0.0f64);
        let mut round = |&vertex: &VertexId| {
            let exact = step.point_to_units(self.graph.points[vertex].interval.centre);
            let rounded = Precision::F32.round(exact);
            shift = shift.max(step.to_steps(distance(exact, rounded)));
            rounded.map(|x| x * scale)
        };
        let points: Vec<Vector> = vertices.iter().map(&mut round).collect();
        // A point beyond the range of `f32` is refused later.
        shift.is_finite().then_some(())?;
        let local = |vertex: VertexId| VertexId::new(vertices.partition_point(|&other| other < vertex));
        let (edges, isolated): (Vec<_>, Vec<_>) = (
            edges.iter().map(|edge| edge.map(local)).collect(),
            isolated.iter().copied().map(local).collect(),
        );
        let triangles = triangulate_moved_region(&points, projection, &edges, &isolated)?;
        // Rounding may take an isolated vertex out of the facet.
        let mut is_used = vec![false; points.len()];
        triangles.as_flattened().iter().for_each(|&corner| is_used[corner] = true);
        (!is_used.contains(&false)).then_some(())?;
        Some((triangles.into_iter().map(|triangle| triangle.map(|corner| vertices[corner])).collect(), shift))
    }
}
