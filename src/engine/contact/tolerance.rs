//! How far apart two faces may be and still count as coplanar.

use crate::bvh::Bounds;
use crate::engine::options::{Grid, Options};
use crate::engine::prepare::{OperandId, Prepared, Solid};
use crate::engine::quantise::GRID_ERROR;
use crate::engine::split::{OperandFace, Operands};
use crate::exact::GridStep;
use crate::exact::vector::{Vector, abs, dot};
use crate::mesh::id::Id;
use crate::mesh::input_precision::InputPrecision;

/// An operand's coordinates count as at most this many times its partner's. Otherwise the rounding of a huge
/// cutter would give a tolerance that swallows the features of a small part.
const MAX_SIZE_RATIO: f64 = 64.0;

/// The default tolerance is at most this share of the smaller body's diagonal.
pub const MAX_SHARE: f64 = 1.0 / 500.0;

/// A distance within which things are snapped.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Radius {
    pub slanted: f64,
    /// Between faces that are perpendicular to the same axis. It is never the greater.
    pub axis_aligned: f64,
}

impl Radius {
    pub fn uniform(distance: f64) -> Self {
        Self { slanted: distance, axis_aligned: distance }
    }

    pub fn max(self, other: Self) -> Self {
        Self {
            slanted: self.slanted.max(other.slanted),
            axis_aligned: self.axis_aligned.max(other.axis_aligned),
        }
    }

    pub fn is_zero(self) -> bool {
        self.slanted == 0.0
    }

    fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self { slanted: function(self.slanted), axis_aligned: function(self.axis_aligned) }
    }
}

/// The distance that the user gave, or else the sum of both operands' errors and that of the grid. Distances
/// are in steps of the grid.
pub struct Tolerance {
    given: Option<f64>,
    step: GridStep,
    operands: Vec<OperandError>,
}

#[derive(Clone)]
struct OperandError {
    precision: InputPrecision,
    bounds: Bounds,
    /// The operand may be an earlier result, from a grid as coarse as the one that it would get alone.
    grid_error: f64,
    max_tolerance: f64,
}

impl Tolerance {
    pub fn new(
        Prepared { step, solids, precisions, max_tolerances, .. }: &Prepared,
        options: &Options,
    ) -> Self {
        let error_of = |((solid, precision), &max_tolerance): ((&Solid, &InputPrecision), &f64)| {
            // Decimal steps go by tens, so inputs that were a little larger may have had a much coarser one.
            let size = step.to_units(solid.bounds.size()) * if step.is_binary() { 1.0 } else { 4.0 };
            let own_step = || GridStep::fitting(size, 0.0, !step.is_binary());
            // On a grid that the user chose, a wall may well be one step thick.
            let steps = match options.grid {
                Grid::Auto if !solid.is_empty() => {
                    step.to_steps(own_step().size()).clamp(1.0, MAX_SIZE_RATIO)
                }
                _ => 0.0,
            };
            OperandError {
                precision: precision.clone(),
                bounds: solid.bounds,
                grid_error: GRID_ERROR * steps,
                max_tolerance,
            }
        };
        let given = options.tolerance.map(|distance| step.to_steps(distance));
        Self {
            given: given.or((options.grid == Grid::Exact).then_some(0.0)),
            step: *step,
            operands: solids.iter().zip(precisions).zip(max_tolerances).map(error_of).collect(),
        }
    }

    /// For each solid, how far from it to look for contacts. Of two solids, at least one has a radius that is
    /// no less than the tolerance between them.
    pub fn search_radii(&self) -> Vec<f64> {
        let count = self.operands.len();
        if count < 2 || self.given.is_some() {
            return vec![self.given.filter(|_| count >= 2).unwrap_or(0.0); count];
        }
        let mut norms: Vec<f64> = self.operands.iter().map(|own| own.bounds.max_norm()).collect();
        let second_largest = *norms.select_nth_unstable_by(count - 2, f64::total_cmp).1;
        // A placement that the first and the last operand share is above all operands.
        let ends = [&self.operands[0].precision, &self.operands[count - 1].precision];
        let error_of = |own: &OperandError| {
            let placed = ends.map(|end| self.placement_error([&own.precision, end], &own.bounds));
            self.own_error(own, f64::INFINITY, second_largest).slanted
                + placed[0].max(placed[1])
                + own.grid_error
        };
        let errors: Vec<f64> =
            self.operands.iter().map(|own| if own.bounds.is_empty() { 0.0 } else { error_of(own) }).collect();
        let worst = errors.iter().copied().fold(0.0, f64::max);
        let radius = |(own, error): (&OperandError, &f64)| {
            (error + worst).min(MAX_SHARE * own.bounds.diagonal()).min(own.max_tolerance)
        };
        self.operands.iter().zip(&errors).map(radius).collect()
    }

    /// The tolerance for faces anywhere on two solids, or on two bodies of one.
    pub fn between_solids(&self, pair: [OperandId; 2]) -> Radius {
        let [a, b] = pair.map(|operand| self.operands[operand].bounds);
        let smaller = if a.size() < b.size() { a } else { b };
        let inferred = || self.inferred(pair, [f64::INFINITY; 2], &smaller, smaller.diagonal());
        self.given.map_or_else(inferred, Radius::uniform)
    }

    /// The tolerance for two faces that have about this unit `normal`.
    pub(super) fn between_faces(
        &self,
        operands: Operands,
        faces: [OperandFace; 2],
        normal: Vector,
    ) -> Radius {
        self.given.map_or_else(|| self.inferred_at(operands, faces, normal), Radius::uniform)
    }

    /// The radius to snap with, for two faces in contact that are up to `gap` apart. A tolerance that the user
    /// gave may be far more than this contact needs, and would remove fine features beside it.
    pub(super) fn narrowed_to_gap(
        &self,
        operands: Operands,
        faces: [OperandFace; 2],
        normal: Vector,
        gap: f64,
    ) -> Radius {
        let inferred = self.inferred_at(operands, faces, normal);
        self.given.map_or(inferred, |given| inferred.map(|distance| distance.max(2.0 * gap).min(given)))
    }

    fn inferred_at(&self, operands: Operands, faces: [OperandFace; 2], normal: Vector) -> Radius {
        let [a, b] = faces.map(|face| Bounds::of_triangle(operands.corners(face)));
        let along_normal =
            |Bounds { low, high }| dot(abs(normal), [0, 1, 2].map(|axis| high[axis].max(-low[axis])));
        let [first, second] = faces.map(|face| operands[face.operand].bounds_of_body(face.face).diagonal());
        let smaller = if a.size() < b.size() { a } else { b };
        self.inferred(faces.map(|face| face.operand), [a, b].map(along_normal), &smaller, first.min(second))
    }

    /// The default tolerance within `region`, where the two operands' coordinates have these `magnitudes` and
    /// the smaller body has this `diagonal`.
    fn inferred(&self, pair: [OperandId; 2], magnitudes: [f64; 2], region: &Bounds, diagonal: f64) -> Radius {
        let [a, b] = pair.map(|operand| &self.operands[operand]);
        let smaller_norm = a.bounds.max_norm().min(b.bounds.max_norm());
        // Small coordinates may have been computed from the large ones, and then have their error. Far from
        // the origin that is unlikely: heights on a map are not computed from northings.
        let least = smaller_norm.min(MAX_SIZE_RATIO * diagonal);
        let [first, second] = [(a, magnitudes[0]), (b, magnitudes[1])]
            .map(|(own, at)| self.own_error(own, at.max(least), smaller_norm));
        let common =
            self.placement_error([&a.precision, &b.precision], region) + a.grid_error.max(b.grid_error);
        let sum = Radius {
            slanted: first.slanted + second.slanted,
            axis_aligned: first.axis_aligned + second.axis_aligned,
        };
        let limit = a.max_tolerance.min(b.max_tolerance).min(MAX_SHARE * diagonal);
        sum.map(|distance| (distance + common).min(limit))
    }

    /// An operand's error where its coordinates have this `magnitude`, beside a partner whose largest
    /// coordinate is `partner_norm`.
    fn own_error(
        &self,
        OperandError { precision, bounds, .. }: &OperandError,
        magnitude: f64,
        partner_norm: f64,
    ) -> Radius {
        let counted_norm = bounds.max_norm().min(MAX_SIZE_RATIO * partner_norm);
        let share = counted_norm / bounds.max_norm().max(1.0);
        let relative = precision.relative * magnitude.min(3f64.sqrt() * counted_norm);
        let absolute = Radius { slanted: precision.slanted, axis_aligned: precision.axis_aligned };
        absolute.map(|error| share * self.step.to_steps(error) + relative)
    }

    fn placement_error(&self, [a, b]: [&InputPrecision; 2], region: &Bounds) -> f64 {
        let (centre, radius) =
            (self.step.point_to_units(region.centre()), self.step.to_units(region.diagonal() / 2.0));
        self.step.to_steps(a.placement_error_against(b, centre, radius))
    }

    /// The operands, in order.
    pub(super) fn operands(&self) -> impl Iterator<Item = OperandId> {
        OperandId::range(0..self.operands.len())
    }
}
