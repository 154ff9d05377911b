//! Minkowski sums, by the reduced convolution (Kaul and Rossignac, 1992; Lien, 2008).
//!
//! In: two valid solids on one grid. Out: their sum, rounded and verified as the result of a boolean is.
//!
//! 1. [`convolution`] lists the faces that may bound the sum, by overlaying the solids' [`gauss_map`]s. They form an
//!    open surface that crosses itself.
//! 2. [`cull`] drops those that a distance query shows to be buried.
//! 3. [`trim`] splits the rest where they cross, and asks [`interior`] which pieces bound the sum.
//!
//! The pieces are then assembled and rounded as any others. No tolerance is applied to them, so a gap that the sum
//! nearly closes stays open. Coordinates must stay under [`MAX_REACH`], so that their sums are exact.

mod attributes;
mod convolution;
mod cull;
mod gauss_map;
mod interior;
mod trim;

use super::assemble::assemble;
use super::attributes::AttributeTransfer;
use super::audit::Audit;
use super::contact::{Contacts, Tolerance};
use super::error::Error;
use super::goal::Goal;
use super::options::{Operation, Options, Stage};
use super::outcome::{Notes, Outcome, StageTimer};
use super::prepare::Solid;
use super::round::round;
use super::select::CsgTree;
use super::split::Operands;
use super::traverse::Selected;
use crate::exact::vector::Vector;
use crate::exact::{GridStep, power_of_two, with_arithmetic};
use crate::mesh::Mesh;
use crate::mesh::edges::EdgeTable;
use crate::mesh::id::{Id, VertexId};
use crate::mesh::surface::Surface;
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
    Convolution::of(operands.map(|operand| &operand.solid.surface)).estimated_count()
}

/// The sum, or its complement if the first operand is unbounded. It takes its attributes from `first`, which is the mesh
/// that the faces of the first operand come from.
pub fn evaluate(
    operands: [&Operand; 2],
    first: &Mesh,
    step: GridStep,
    options: &Options,
) -> Result<Outcome, Error> {
    let (outcome, tiers) = with_arithmetic(options.arithmetic, || run_stages(operands, first, step, options));
    Ok(Outcome { tiers, ..outcome? })
}

fn run_stages(
    operands: [&Operand; 2],
    first: &Mesh,
    step: GridStep,
    options: &Options,
) -> Result<Outcome, Error> {
    let (mut timer, surfaces) = (StageTimer::new(options), operands.map(|operand| &operand.solid.surface));
    let is_complement = operands[0].is_unbounded;
    let terms = timer.run(Stage::Solid, || Convolution::of(surfaces).terms());
    let (solid, selection, attributes) = timer.run(Stage::Split, || {
        let convex = [1, 0].into_iter().find(|&operand| operands[operand].is_convex());
        let tool = convex.unwrap_or(1);
        let balls = InnerBall::within(&operands[tool].solid);
        let interior = Interior::new(operands, &terms, convex.zip(balls.first().map(|ball| ball.centre)));
        let exposed = cull(&terms, surfaces, &operands[1 - tool].solid, &balls);
        let surface = triangulated(&exposed, surfaces);
        let looks = attributes::of_terms(&exposed, &surface, surfaces[0], first, step, is_complement);
        let attributes = AttributeTransfer::of(&[looks], Goal::Solid, &CsgTree::of(Operation::Union, 1));
        let solid =
            [Solid::of_candidates(surface, |face| interior.holds_front_of(&RayOrigin::in_face(face)))];
        let selection = trim::select(Operands(&solid), &interior);
        (solid, selection, attributes)
    });
    let selected = Selected {
        step,
        audit: Audit::new(0.0, step.to_units(solid[0].bounds.diagonal())),
        solids: solid.into(),
        selection,
        tolerance: Tolerance::none(step),
        contacts: Contacts::default(),
        notes: Notes::default(),
    };
    // Every vertex of a sum is new, so none stays unless it shapes the solid.
    let options = &Options { simplify: true, ..options.clone() };
    let mut assembled =
        timer.run(Stage::Assemble, || assemble(selected, Goal::Solid, &attributes, options))?;
    if is_complement {
        assembled.mesh.surface.reverse();
        assembled.mesh.exact_volume = assembled.mesh.exact_volume.map(|volume| -volume);
    }
    let rounded = timer.run(Stage::Round, || round(assembled, &attributes, options))?;
    Ok(Outcome { seconds: timer.into_seconds(), ..rounded.into_outcome(attributes) })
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
