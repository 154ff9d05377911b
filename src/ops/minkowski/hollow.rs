//! Hollows a solid, as the difference with its offset inward and with the drains.

use super::drain::{Drain, bore};
use super::offset::{check, check_length, offset_of};
use super::warn;
use crate::engine::error::Error;
use crate::engine::options::{Operation, Options};
use crate::engine::outcome::{Outcome, amount, place};
use crate::mesh::Mesh;
use crate::mesh::input_precision::InputPrecision;
use crate::mesh::lattice::Radix;
use crate::mesh::surface::Surface;
use crate::ops::boolean::{boolean, intermediate, united};
use crate::ops::parts::{Shell, shells_of};
use crate::validate::BvhSurface;

/// The most cavities whose places a warning gives.
const MAX_NAMED: usize = 5;

/// How [`hollow`] works. Start from [`Hollow::new`] and set what differs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hollow {
    /// The thickness of the wall.
    pub wall: f64,
    /// How far that thickness may be off. `None` is a hundredth of it.
    pub error: Option<f64>,
    /// The holes to bore.
    pub drains: Vec<Drain>,
}

impl Hollow {
    /// A wall of this thickness, with no holes.
    pub fn new(wall: f64) -> Self {
        Self { wall, error: None, drains: Vec::new() }
    }
}

/// The solid less its [`offset`](crate::offset) inward. The outside and its attributes stay as they were.
///
/// There is a warning if no cavity is left, or if there are drains and some cavity has none.
pub fn hollow(solid: Mesh, hollow: &Hollow, options: &Options) -> Result<Outcome, Error> {
    let Hollow { wall, error, drains } = hollow;
    let lengths = drains.iter().map(|drain| ("diameter", drain.diameter)).chain([("wall", *wall)]);
    let coordinates = drains.iter().flat_map(|drain| drain.near.map(|x| ("place for a drain", x)));
    let (mut bad_lengths, mut bad_coordinates) =
        (lengths.filter(|(_, x)| !(x.is_finite() && *x > 0.0)), coordinates.filter(|(_, x)| !x.is_finite()));
    if let Some((what, value)) = bad_lengths.next().or_else(|| bad_coordinates.next()) {
        return Err(Error::BadOption { what, value });
    }
    check(*wall, *error)?;
    let mut shape = united(solid, 0, &intermediate(options).for_part(0.0..0.05))?;
    let solid = shape.mesh.clone();
    shape.mesh = solid.without_attributes();
    // The core is the offset inward. It is rounded to the output's numbers at once, so the difference leaves it as it is.
    let mut core =
        offset_of(shape, -wall, *error, &Options { exact_volume: false, ..options.for_part(0.05..0.85) })?;
    let mut cutters = vec![std::mem::take(&mut core.mesh)];
    if !drains.is_empty() {
        let ends = ends_of_drains(&solid, &cutters[0]);
        let ulp = options.precision.ulp(ends[0].bounds.max_norm()).max(core.grid);
        for drain in drains.iter().filter(|_| !solid.is_empty()) {
            check_length(drain.diameter, ulp)?;
            cutters.extend(bore(drain, *wall, &ends, &mut core));
        }
    }
    if cutters[0].is_empty() {
        let unbored = if cutters.len() > drains.len() { "" } else { ", and no drain is bored" };
        warn(&mut core, format!("a wall of {} leaves no cavity{unbored}", amount(*wall)));
    }
    // The cutters add nothing to the tolerance, and leave the kind of grid to the solid.
    let precision = InputPrecision { radix: Some(Radix::Either), ..InputPrecision::UNROUNDED };
    cutters.iter_mut().for_each(|cutter| cutter.precision = Some(precision.clone()));
    cutters.insert(0, solid);
    let mut outcome =
        boolean(Operation::Difference, cutters, &Options { strict: false, ..options.for_part(0.85..1.0) })
            .map_err(|error| error.with_operand(|_| 0))?;
    // What is fixed in the cutters is no damage to the input.
    outcome.warnings.retain(|warning| warning.operand.is_none());
    outcome.offset_error = core.offset_error.map(|error| error + outcome.max_displacement);
    if !drains.is_empty() {
        warn_of_closed_cavities(&mut outcome);
    }
    Ok(outcome.after(core))
}

/// The outside of a solid, and its cavities: its own, and the `core`.
fn ends_of_drains(solid: &Mesh, core: &Mesh) -> [BvhSurface; 2] {
    let surface = Surface::of(solid);
    let [outside, mut cavities] = shells_of(&surface)
        .map(|shells| surface.part(&Vec::from_iter(shells.into_iter().flat_map(|(faces, _)| faces))));
    cavities.reverse();
    cavities.append(&Surface::of(core));
    [outside, cavities].map(BvhSurface::new)
}

/// A closed cavity would trap resin or powder.
fn warn_of_closed_cavities(outcome: &mut Outcome) {
    let surface = Surface::of(&outcome.mesh);
    let [_, mut cavities] = shells_of(&surface);
    cavities.sort_by(|a, b| b.1.total_cmp(&a.1));
    let describe = |(faces, volume): &Shell| {
        format!("near {}, of volume {}", place(surface.corners(faces[0])[0]), amount(*volume))
    };
    if !cavities.is_empty() {
        let places = Vec::from_iter(cavities.iter().take(MAX_NAMED).map(describe)).join("; then ");
        let (what, which) = match cavities.len() {
            1 => ("1 cavity".into(), ""),
            count => (format!("{count} cavities"), ", the largest"),
        };
        warn(outcome, format!("no drain reaches {what}{which} {places}"));
    }
}
