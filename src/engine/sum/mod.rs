//! Minkowski sums, by the reduced convolution (Kaul and Rossignac, 1992; Lien, 2008).
//!
//! In: two valid solids on one grid. Out: their sum, rounded and verified as the result of a boolean is.
//!
//! 1. [`convolution`] lists the faces that may bound the sum, by overlaying the solids' [`gauss_map`]s. They form an
//!    open surface that crosses itself.
//! 2. [`cull`] drops those that a distance query shows to be buried.
//! 3. [`trim`] splits the rest where they cross, and asks [`interior`] which pieces bound the sum.
//!
//! The pieces are then assembled, snapped and rounded as any others. The tolerance removes the films and cracks that are
//! left where a wall or a gap is just as wide as the other solid. Coordinates must stay under [`MAX_REACH`], so that their
//! sums are exact.

mod attributes;
mod convolution;
mod cull;
mod gauss_map;
mod interior;
mod trim;

use super::assemble::{Assembled, UnroundedMesh, assemble};
use super::attributes::AttributeTransfer;
use super::audit::Audit;
use super::contact::{Contacts, Radius, Tolerance};
use super::error::Error;
use super::goal::Goal;
use super::options::{Operation, Options, Stage};
use super::outcome::{Notes, Outcome, StageTimer};
use super::prepare::{BodyId, Prepared, Solid};
use super::round::round;
use super::select::CsgTree;
use super::snap::apply_tolerance;
use super::split::Operands;
use super::traverse::Selected;
use crate::exact::vector::{Vector, max_norm, sub};
use crate::exact::{GridStep, power_of_two, with_arithmetic};
use crate::mesh::Mesh;
use crate::mesh::edges::EdgeTable;
use crate::mesh::id::{Id, VertexId};
use crate::mesh::input_precision::InputPrecision;
use crate::mesh::surface::{Surface, edges};
use crate::validate::is_convex_edge;
use crate::validate::shells::Shells;
use crate::validate::winding::RayOrigin;
use convolution::{Convolution, Term};
use cull::{InnerBall, cull};
use interior::Interior;

/// The largest coordinate of an operand, in steps. Sums and differences of four such are exact in `f64`.
pub const MAX_REACH: f64 = power_of_two(51);

/// A solid whose faces all bound it.
pub struct Operand {
    solid: Solid,
    /// Whether it is the space around a bounded solid.
    is_unbounded: bool,
}

impl Operand {
    pub fn new(solid: Solid) -> Self {
        debug_assert!(solid.is_all_boundary() && !solid.is_empty() && solid.bounds.max_norm() < MAX_REACH);
        Self { solid, is_unbounded: false }
    }

    /// The space around the solid.
    pub fn complement(mut self) -> Self {
        self.solid.reverse();
        Self { is_unbounded: true, ..self }
    }

    pub fn solid(&self) -> &Solid {
        &self.solid
    }

    fn edges(&self) -> EdgeTable {
        EdgeTable::of(&self.solid.surface.triangles, self.solid.surface.points.len())
    }

    pub fn is_convex(&self) -> bool {
        let Self { solid, is_unbounded } = self;
        !is_unbounded
            && solid.body_count() == 1
            && self.edges().iter().all(|edge| is_convex_edge(&solid.surface, edge))
    }

    fn point_of_each_shell(&self) -> Vec<Vector> {
        let shells = Shells::of(&self.edges(), self.solid.roles.len()).faces();
        shells.iter().map(|faces| self.solid.surface.corners(faces[0])[0]).collect()
    }
}

/// About how many faces the convolution of two solids has. It takes little time, however many they are.
pub fn convolution_size(operands: [&Operand; 2]) -> f64 {
    Convolution::of(surfaces(operands)).estimated_count()
}

/// What the operands were before they were put on the grid.
pub struct Inputs<'a> {
    /// The mesh that the faces of the first operand come from. It gives the attributes.
    pub first: &'a Mesh,
    /// It covers both operands.
    pub precision: InputPrecision,
    /// The most that the default tolerance may be, in steps.
    pub max_tolerance: f64,
    pub step: GridStep,
}

/// The sum, or its complement if the first operand is unbounded.
pub fn evaluate(operands: [&Operand; 2], inputs: Inputs, options: &Options) -> Result<Outcome, Error> {
    let (outcome, tiers) = with_arithmetic(options.arithmetic, || run_stages(operands, inputs, options));
    Ok(Outcome { tiers, ..outcome? })
}

fn run_stages(operands: [&Operand; 2], inputs: Inputs, options: &Options) -> Result<Outcome, Error> {
    // Every vertex of a sum is new, so none stays unless it shapes the solid.
    let options = &Options { simplify: true, ..options.clone() };
    let (mut timer, max_tolerance) = (StageTimer::new(options), inputs.max_tolerance);

    let terms = timer.run(Stage::Solid, |_| Ok(Convolution::of(surfaces(operands)).terms()))?;
    let (selected, attributes) =
        timer.run(Stage::Split, |options| select(operands, terms, inputs, options))?;
    let radius = selected.tolerance.between_solids([trim::OWN; 2]).slanted.min(max_tolerance);
    let finish = |mut assembled: Assembled| {
        if operands[0].is_unbounded {
            assembled.mesh.surface.reverse();
            assembled.mesh.exact_volume = assembled.mesh.exact_volume.map(|volume| -volume);
        }
        mark_short_edges(&mut assembled, radius);
        // Snapping those clusters leaves crossings of about its radius, which an ulp of f64 is too small to mend.
        if radius > 0.0 {
            assembled.min_ulp = power_of_two(libm::ilogb(assembled.step.to_units(radius) / 16.0).max(-1022));
        }
        apply_tolerance(assembled, &attributes)
    };
    let assembled = timer
        .run(Stage::Assemble, |options| assemble(selected, Goal::Solid, &attributes, options).map(finish))?;
    let rounded = timer.run(Stage::Round, |options| round(assembled, &attributes, options))?;

    Ok(Outcome { seconds: timer.into_seconds(), ..rounded.into_outcome(attributes) })
}

fn surfaces(operands: [&Operand; 2]) -> [&Surface; 2] {
    operands.map(|operand| &operand.solid.surface)
}

/// The parts of the terms that bound the sum, as the selection of a boolean with one operand.
fn select(
    operands: [&Operand; 2],
    terms: Vec<Term>,
    Inputs { first, precision, max_tolerance, step }: Inputs,
    options: &Options,
) -> Result<(Selected, AttributeTransfer), Error> {
    let convex = [1, 0].into_iter().find(|&operand| operands[operand].is_convex());
    let tool = convex.unwrap_or(1);
    let balls = InnerBall::within(&operands[tool].solid);
    let exposed =
        cull(&terms, surfaces(operands), &operands[1 - tool].solid, &balls, &options.monitor.part(0.0..0.3))?;
    let surface = triangulated(&exposed, surfaces(operands));
    let source = attributes::of_terms(&exposed, &surface, operands[0], first, step);
    let attributes = AttributeTransfer::of(&[source], Goal::Solid, &CsgTree::of(Operation::Union, 1));

    let interior = Interior::new(operands, &terms, convex.zip(balls.first().map(|ball| ball.centre)));
    let solid = Solid::of_candidates(surface, |face| interior.holds_front_of(&RayOrigin::in_face(face)));
    let prepared = Prepared {
        step,
        solids: vec![solid],
        solid_counts: vec![1],
        precisions: vec![precision],
        max_tolerances: vec![max_tolerance],
        grid_displacement: 0.0,
        notes: Notes::default(),
    };
    let (tolerance, Prepared { solids, notes, .. }) = (Tolerance::new(&prepared, options), prepared);
    let selection = trim::select(Operands(&solids), &interior, &options.monitor.part(0.4..1.0))?;
    let mut contacts = Contacts::default();
    contacts.find(Operands(&solids), &selection, &tolerance);
    let audit = Audit::new(0.0, step.to_units(operands[0].solid.bounds.diagonal()));
    Ok((Selected { step, solids, selection, tolerance, contacts, audit, notes }, attributes))
}

/// Marks the ends of the edges that are shorter than `radius` for snapping. Where a rounded corner shrinks to a point
/// again, the rounding of its faces leaves a cluster of such edges.
fn mark_short_edges(Assembled { mesh, bodies, .. }: &mut Assembled, radius: f64) {
    let UnroundedMesh { surface, radii, is_removable, .. } = mesh;
    let is_short = |&[a, b]: &[VertexId; 2]| max_norm(sub(surface.points[a], surface.points[b])) < radius;
    radii.resize(surface.points.len(), Radius::default());
    for end in surface.triangles.iter().flat_map(|&triangle| edges(triangle)).filter(is_short).flatten() {
        radii[end] = radii[end].max(Radius::uniform(radius));
    }
    // No part of a sum is a feature of an input, so any part may be snapped to any other.
    let sources = surface.sources.iter().map(|source| source.face().index() + 1).max().unwrap_or(0);
    (*is_removable, *bodies) = (vec![true; surface.points.len()], vec![BodyId::NONE; sources]);
}

/// The terms as a fan each, in order and welded.
fn triangulated(terms: &[Term], surfaces: [&Surface; 2]) -> Surface {
    let (mut points, mut triangles) = (Vec::new(), Vec::new());
    for term in terms {
        let (first, count) = (points.len(), term.corners().len());
        points.extend(&term.points(surfaces)[..count]);
        triangles
            .extend((2..count).map(|last| [0, last - 1, last].map(|corner| VertexId::new(first + corner))));
    }
    let mut surface = Surface::new(points, triangles);
    surface.weld();
    surface.compact();
    surface
}
