//! Stage 4: joins the selected parts of faces into one closed mesh, with no needless new vertices.
//!
//! In: a [`Selection`] of whole faces and outlines. Out: an [`UnroundedMesh`], which is closed and has no
//! T-junctions.
//!
//! 1. [`boundary_graph`] welds the outlines' equal points, and splits their edges at T-junctions.
//! 2. [`facets`] merges coplanar neighbours, and removes the new vertices that lie within a facet or on a
//!    straight crease.
//! 3. [`triangulate`] triangulates each facet once. Pieces are never triangulated themselves,
//!    since their cuts run further than the result needs.
//! 4. [`whole_faces`] copies the faces that nothing touched.
//! 5. After a cut by a sheet, [`half`] keeps the faces on one side of it.
//!
//! A trimmed surface goes the same way, but stays as open as it was.
//!
//! The topology is exact. The coordinates of new vertices are approximations in `f64`, and the mesh is not
//! yet known to be valid in those: that is the round stage's job.

mod boundary_graph;
mod crossed_faces;
mod facets;
mod flat_vertices;
mod half;
#[cfg(test)]
mod tests;
mod triangulate;
mod weld;
mod whole_faces;

pub use crossed_faces::CrossedFaces;

use rayon::prelude::*;
use rug::Rational;

use super::attributes::AttributeTransfer;
use super::audit::Audit;
use super::contact::{Contacts, Radius, SplitFaces, Tolerance, thin_shell_radii};
use super::error::Error;
use super::goal::Goal;
use super::options::Options;
use super::outcome::Notes;
use super::prepare::{BodyId, Kind, Solid};
use super::select::Selection;
use super::split::Operands;
use super::traverse::Selected;
use crate::exact::{GridStep, IntervalPoint, Point, cone_volume, nearest_integer};
use crate::mesh::edges::is_closed;
use crate::mesh::id::{FaceId, Id, SourceFace, VertexId};
use crate::mesh::precision::Precision;
use crate::mesh::surface::{Surface, Triangle, has_three_corners};
use boundary_graph::BoundaryGraph;
use facets::Facets;
use triangulate::Triangulator;

pub struct Assembled {
    pub mesh: UnroundedMesh,
    pub step: GridStep,
    /// The longest side of any operand's box, in model units.
    pub largest_size: f64,
    /// The least of the operands' largest coordinates, in model units. `None` if all operands are empty.
    pub smallest_max_norm: Option<f64>,
    /// Mending counts its distances in this unit, where it is greater than an ulp. It is in model units.
    pub min_ulp: f64,
    /// For each input face, the body that it belongs to. Empty if there are no contacts.
    pub bodies: Vec<BodyId>,
    pub audit: Audit,
    pub notes: Notes,
}

/// The result with its exact topology. Coordinates are in steps of the grid, and approximate for new
/// vertices.
#[derive(Default)]
pub struct UnroundedMesh {
    pub surface: Surface,
    /// How far each point, and the faces at it, may be from the exact result. As a rule it is 0 for a grid point.
    pub errors: Vec<f64>,
    /// The vertices whose faces must be verified after rounding, even if the vertex itself does not move.
    pub unverified: Vec<bool>,
    pub may_have_unused_points: bool,
    pub decimation_candidates: Vec<DecimationCandidate>,
    /// For each of the first vertices, the radius of the contacts that it lies on. The others lie on none.
    pub radii: Vec<Radius>,
    /// For each vertex with an entry in `radii`, whether it may be removed.
    pub is_removable: Vec<bool>,
    pub exact_volume: Option<Rational>,
    /// `None` unless the mesh is a trimmed surface, which may be open. Then it holds the faces that crossed before.
    pub trimmed: Option<CrossedFaces>,
}

/// A new vertex that may shape the solid by less than rounding will.
#[derive(Clone, Copy)]
pub struct DecimationCandidate {
    pub vertex: VertexId,
    /// The radius of the contacts that it lies on, in steps. It is 0 if there are none.
    pub radius: f64,
}

impl DecimationCandidate {
    /// A vertex with more faces than this stays.
    pub const MAX_FACES: usize = 32;
}

#[derive(Clone, Copy)]
pub struct Settings<'a> {
    /// Whether the operands' own vertices may be removed too.
    pub simplify: bool,
    pub exact_volume: bool,
    /// Says which coplanar faces may merge.
    pub may_merge: &'a (dyn Fn(SourceFace, SourceFace) -> bool + Sync),
    /// `None` if there are none.
    pub contacts: Option<&'a Contacts>,
    /// With `None`, thin shells are not looked for.
    pub tolerance: Option<&'a Tolerance>,
    /// The rounding that will follow. With `None`, every new vertex is computed to about the last bit of
    /// `f64`.
    pub rounding: Option<(GridStep, Precision)>,
}

impl Settings<'static> {
    /// For a mesh that is wanted for its shape alone.
    pub const PLAIN: Self = Self {
        simplify: false,
        exact_volume: false,
        may_merge: &|_, _| true,
        contacts: None,
        tolerance: None,
        rounding: None,
    };
}

impl Settings<'_> {
    /// On a decimal grid, converting to model units moves even a grid point, by up to one `f64` ulp.
    fn grid_points_move(&self) -> bool {
        self.rounding.is_some_and(|(step, _)| !step.is_binary())
    }

    /// Whether the whole interval rounds to one `f32` point, so that computing it more precisely changes
    /// nothing.
    fn interval_suffices(&self, IntervalPoint { centre, error }: &IntervalPoint) -> bool {
        // The exact evaluation has an error of its own, which must round the same way.
        const SAFETY: f64 = 64.0;
        let Some((step, Precision::F32)) = self.rounding else { return false };
        let rounds_alike = |axis: usize| {
            let (centre, margin) = (step.to_units(centre[axis]), step.to_units(SAFETY * error[axis]));
            (centre - margin) as f32 == (centre + margin) as f32
        };
        // A point that may be a grid point is evaluated, since its error must come out as 0 if it is one.
        let may_be_integer =
            |axis: usize| (centre[axis] - nearest_integer(centre[axis])).abs() <= error[axis];
        (0..3).all(rounds_alike) && !(0..3).all(may_be_integer)
    }
}

pub fn assemble(
    selected: Selected,
    goal: Goal,
    attributes: &AttributeTransfer,
    options: &Options,
) -> Result<Assembled, Error> {
    let Selected { step, mut solids, selection, tolerance, contacts, audit, notes } = selected;
    solids.iter_mut().filter(|solid| solid.kind != Kind::Surface).for_each(Solid::discard_bvh);
    let settings = Settings {
        simplify: options.simplify,
        exact_volume: options.exact_volume && !Operands(&solids).has_surface(),
        may_merge: &|a, b| attributes.may_merge(a, b),
        contacts: (!contacts.is_empty()).then_some(&contacts),
        tolerance: (!matches!(goal, Goal::Trimmed { .. })).then_some(&tolerance),
        rounding: Some((step, options.precision)),
    };
    let all_bounds = || solids.iter().filter(|solid| !solid.is_empty()).map(|solid| solid.bounds);
    let mut mesh = unrounded_mesh(Operands(&solids), selection, settings);
    match (goal, solids.iter().find(|solid| solid.kind == Kind::Surface)) {
        (Goal::Half(side), Some(sheet)) => half::keep(&mut mesh, sheet, side, step)?,
        (_, surface) => mesh.trimmed = surface.map(CrossedFaces::of),
    }
    debug_assert!(mesh.trimmed.is_some() || is_closed(&mesh.surface.triangles, mesh.surface.points.len()));
    let assembled = Assembled {
        min_ulp: 0.0,
        step,
        largest_size: step.to_units(all_bounds().map(|bounds| bounds.size()).fold(0.0, f64::max)),
        smallest_max_norm: all_bounds().map(|bounds| step.to_units(bounds.max_norm())).reduce(f64::min),
        bodies: if mesh.radii.is_empty() { Vec::new() } else { bodies_of_input_faces(&solids) },
        mesh,
        audit,
        notes,
    };
    solids.into_par_iter().for_each(drop);
    Ok(assembled)
}

fn bodies_of_input_faces(solids: &[Solid]) -> Vec<BodyId> {
    let (mut bodies, mut first) = (Vec::new(), 0);
    for solid in solids {
        for (face, source) in FaceId::enumerate(&solid.surface.sources) {
            bodies.resize(bodies.len().max(source.face().index() + 1), BodyId::NONE);
            bodies[source.face()] = BodyId::new(first + solid.body(face).index());
        }
        first += solid.body_count();
    }
    bodies
}

pub fn unrounded_mesh(operands: Operands, mut selection: Selection, settings: Settings) -> UnroundedMesh {
    let mut graph = BoundaryGraph::new(operands, &mut selection, settings.contacts, settings.simplify);
    let facets = Facets::of(operands, &graph, settings);

    let contact_radii = settings.contacts.map(|contacts| facets.radii(operands, &graph, contacts));
    // Snapping measures distances far below an `f32` ulp.
    let is_snapped = |vertex: usize| contact_radii.as_ref().is_some_and(|radii| !radii[vertex].is_zero());
    let needs_evaluation = |vertex: usize, interval: &IntervalPoint| {
        facets.keeps_vertex[vertex]
            && !interval.is_exact()
            && (is_snapped(vertex) || !settings.interval_suffices(interval))
    };
    let points = graph.points.par_iter_mut().enumerate().with_min_len(256);
    points
        .filter(|(vertex, point)| needs_evaluation(*vertex, &point.interval))
        .for_each(|(_, point)| operands.tighten(point));

    // The graph's remaining vertices are the first of the result.
    let kept: Vec<VertexId> =
        VertexId::range(0..graph.points.len()).filter(|&vertex| facets.keeps_vertex[vertex]).collect();
    let mut new_ids = vec![VertexId::NONE; graph.points.len()];
    VertexId::enumerate(&kept).for_each(|(new_id, &vertex)| new_ids[vertex] = new_id);
    let shared = whole_faces::SharedVertices {
        in_graph: &graph.origins.of_input,
        new_ids: &new_ids,
        count: kept.len(),
    };
    // The halves of a cut by a sheet are told apart by their exact faces.
    let rounding =
        settings.rounding.filter(|&(_, precision)| precision == Precision::F32 && !operands.has_surface());
    let triangulator = Triangulator {
        operands,
        graph: &graph,
        facets: &facets,
        rounding: rounding.map(|(step, _)| step),
        is_snapped: &is_snapped,
    };
    let (triangulated, (mut surface, mut unverified)) = rayon::join(
        || triangulator.run(),
        || whole_faces::copy(operands, &selection, &shared, settings.grid_points_move()),
    );

    let mut errors = vec![0.0; surface.points.len()];
    for (new_id, &vertex) in VertexId::enumerate(&kept) {
        let interval = &graph.points[vertex].interval;
        surface.points[new_id] = interval.centre;
        errors[new_id] = interval.error.iter().sum();
        unverified[new_id] |= graph.origins.is_new_or_shared[vertex] || settings.grid_points_move();
    }
    let (whole, mut faces) = (surface.triangles.len(), Vec::new());
    for &(vertex, overhang) in triangulated.iter().flat_map(|task| &task.overhangs) {
        let (error, own) = (&mut errors[new_ids[vertex]], graph.points[vertex].interval.error);
        *error = error.max(own.iter().sum::<f64>() + overhang);
    }
    for (triangle, face) in triangulated.into_iter().flat_map(|task| task.triangles) {
        surface.push(triangle.map(|vertex| new_ids[vertex]), operands.source(face));
        faces.push(face);
    }
    debug_assert!(surface.triangles.iter().all(|&triangle| has_three_corners(triangle)));

    let candidate = |&vertex: &VertexId| DecimationCandidate { vertex: new_ids[vertex], radius: 0.0 };
    let may_join_shells: Vec<bool> = kept.iter().map(|&vertex| facets.may_join_shells[vertex]).collect();
    let (points, triangles) = (&surface.points[..kept.len()], &surface.triangles[whole..]);
    let split = SplitFaces { points, may_join_shells: &may_join_shells, triangles, faces: &faces };
    let mut radii =
        settings.tolerance.map_or_else(Vec::new, |tolerance| thin_shell_radii(operands, tolerance, split));
    if let Some(of_contacts) = contact_radii {
        radii.resize(kept.len(), Radius::default());
        radii.iter_mut().zip(&kept).for_each(|(radius, &vertex)| *radius = radius.max(of_contacts[vertex]));
    }
    let is_removable = |&vertex: &VertexId| settings.simplify || !graph.origins.is_input_corner[vertex];
    let is_removable = kept[..radii.len()].iter().map(is_removable).collect();
    let exact_points = || kept.iter().map(|&vertex| operands.point(&graph.points[vertex])).collect();
    UnroundedMesh {
        exact_volume: settings.exact_volume.then(|| exact_volume(&surface, exact_points())),
        decimation_candidates: facets.on_shallow_crease.iter().map(candidate).collect(),
        radii,
        is_removable,
        may_have_unused_points: false,
        trimmed: None,
        surface,
        errors,
        unverified,
    }
}

/// `points` are the exact forms of the surface's first points. The others are grid points.
fn exact_volume(surface: &Surface, mut points: Vec<Point>) -> Rational {
    points.extend(surface.points[points.len()..].iter().map(|&point| Point::Explicit(point)));
    let points: Vec<[Rational; 3]> = points.par_iter().map(Point::fractions).collect();
    let cone = |triangle: &Triangle| cone_volume(triangle.map(|corner| points[corner].clone()));
    surface.triangles.par_iter().with_max_len(16).map(cone).reduce(Rational::new, |a, b| a + b)
}
