//! Hollows a solid, and bores holes through which the cavity drains.

use std::f64::consts::TAU;

use super::offset::{check, offset_of};
use super::operand::{hull_of, intermediate, united};
use super::warn;
use crate::engine::error::Error;
use crate::engine::options::{Operation, Options};
use crate::engine::outcome::{Outcome, amount, place};
use crate::exact::Sign;
use crate::exact::vector::{Vector, add, cross, distance, major_axis, scale, sub, unit};
use crate::mesh::Mesh;
use crate::mesh::edges::EdgeTable;
use crate::mesh::id::FaceId;
use crate::mesh::input_precision::InputPrecision;
use crate::mesh::lattice::Radix;
use crate::mesh::surface::Surface;
use crate::ops::boolean::boolean;
use crate::validate::BvhSurface;
use crate::validate::shells::{Shells, signed_volume};

/// A hole is a prism with this many sides. It is 0.2% narrower between them than between its edges.
const SIDES: usize = 48;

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

/// A round hole, from the point of the outside that is nearest to `near` to the nearest point of a cavity.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Drain {
    /// A point on the outside, or near it.
    pub near: [f64; 3],
    /// The width of the hole.
    pub diameter: f64,
}

impl Drain {
    /// See the fields.
    pub fn new(near: [f64; 3], diameter: f64) -> Self {
        Self { near, diameter }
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
    let mut shape = united(solid, 0, &intermediate(options))?;
    let solid = shape.mesh.clone();
    shape.mesh = solid.without_attributes();
    // The core is rounded to the output's numbers at once, so that the difference leaves it as it is.
    let mut core = offset_of(shape, -wall, *error, &Options { exact_volume: false, ..options.clone() })?;
    let mut cutters = vec![std::mem::take(&mut core.mesh)];
    if cutters[0].is_empty() {
        let unbored = if drains.is_empty() { "" } else { ", and no drain is bored" };
        warn(
            &mut core,
            format!("a wall of {} leaves no cavity, so the solid stays full{unbored}", amount(*wall)),
        );
    } else if !drains.is_empty() {
        let [outside, cavity] = [outer_shells(&solid), Surface::of(&cutters[0])].map(BvhSurface::new);
        cutters.extend(drains.iter().filter_map(|drain| bore(drain, *wall, &outside, &cavity, &mut core)));
    }
    // The cutters add nothing to the tolerance, and leave the kind of grid to the solid.
    let precision = InputPrecision { radix: Some(Radix::Either), ..InputPrecision::UNROUNDED };
    cutters.iter_mut().for_each(|cutter| cutter.precision = Some(precision.clone()));
    cutters.insert(0, solid);
    let mut outcome = boolean(Operation::Difference, cutters, &Options { strict: false, ..options.clone() })?;
    // What is fixed in the cutters is no damage to the input.
    outcome.warnings.retain(|warning| warning.operand.is_none());
    outcome.offset_error = core.offset_error.map(|error| error + outcome.max_displacement);
    if !drains.is_empty() {
        warn_of_closed_cavities(&mut outcome);
    }
    Ok(outcome.after(core))
}

/// The faces of each shell, and the volume that it encloses, for the shells with volumes of one sign.
fn shells_with(sign: Sign, surface: &Surface) -> Vec<(Vec<FaceId>, f64)> {
    let edges = EdgeTable::of(&surface.triangles, surface.points.len());
    let measure = |faces: &[FaceId]| {
        let (own, volume) = signed_volume(faces.iter().map(|&face| surface.corners(face)));
        (own == sign).then(|| (faces.to_vec(), volume.abs()))
    };
    Shells::of(&edges, surface.triangles.len()).faces().iter().filter_map(measure).collect()
}

fn outer_shells(solid: &Mesh) -> Surface {
    let surface = Surface::of(solid);
    let faces: Vec<_> =
        shells_with(Sign::Positive, &surface).into_iter().flat_map(|(faces, _)| faces).collect();
    surface.part(&faces)
}

/// The prism for a drain. It reaches past both surfaces, so that it opens fully where they are curved.
fn bore(
    drain: &Drain,
    wall: f64,
    outside: &BvhSurface,
    cavity: &BvhSurface,
    notes: &mut Outcome,
) -> Option<Mesh> {
    let start = outside.nearest_point(drain.near)?;
    let (end, radius) = (cavity.nearest_point(start)?, drain.diameter / 2.0);
    let inward = unit(sub(end, start))?;
    // It stops short of the wall that lies opposite: at most half way there, or else well within that wall.
    let beyond = |point: Vector, direction: Vector, is_free: &dyn Fn(Vector) -> bool| {
        let at = |depth: f64| add(point, scale(direction, depth));
        let depths = (1..=16).map(|part| radius * f64::from(part) / 16.0);
        at(depths.take_while(|&depth| is_free(at(2.0 * depth))).fold(radius.min(wall) / 4.0, f64::max))
    };
    let is_behind =
        |surface: &BvhSurface, point| surface.signed_distance(point).is_some_and(|height| height < 0.0);
    let ends = [
        beyond(start, scale(inward, -1.0), &|point| !is_behind(outside, point)),
        beyond(end, inward, &|point| is_behind(cavity, point)),
    ];
    let length = distance(start, end);
    if length > 3.0 * wall {
        let (near, length) = (place(start), amount(length));
        warn(notes, format!("the drain at {near} is {length} long, since no cavity is nearer"));
    }
    let mut aside = [0.0; 3];
    aside[(major_axis(inward) + 1) % 3] = 1.0;
    let across = unit(cross(inward, aside))?;
    let rim = |side: usize| {
        let (sin, cos) = libm::sincos(TAU * side as f64 / SIDES as f64);
        let spoke = add(scale(across, radius * cos), scale(cross(inward, across), radius * sin));
        ends.map(|end| add(end, spoke))
    };
    hull_of((0..SIDES).flat_map(rim).collect()).map(Surface::into_mesh)
}

/// A closed cavity would trap resin or powder.
fn warn_of_closed_cavities(outcome: &mut Outcome) {
    let surface = Surface::of(&outcome.mesh);
    let cavities = shells_with(Sign::Negative, &surface);
    if let Some((faces, volume)) = cavities.iter().max_by(|a, b| a.1.total_cmp(&b.1)) {
        let (near, volume) = (place(surface.corners(faces[0])[0]), amount(*volume));
        let (what, which) = match cavities.len() {
            1 => ("1 cavity".into(), ""),
            count => (format!("{count} cavities"), ", the largest"),
        };
        warn(outcome, format!("no drain reaches {what}{which} near {near}, of volume {volume}"));
    }
}
