//! The least distance between two solids.

use super::error::QueryError;
use super::locator::PointLocator;
use super::proximity::{
    NearestPair, RESOLUTION, SearchTree, close_faces, held_vertex, nearest_points, normalised,
    representatives,
};
use crate::bvh::Bounds;
use crate::engine::error::Error;
use crate::engine::options::Options;
use crate::engine::outcome::{Warning, amount};
use crate::engine::prepare::{FaceRole, Solid};
use crate::exact::vector::{Vector, scale};
use crate::mesh::Mesh;

/// An error above this share of the distance gets a warning.
const NOTABLE_ERROR: f64 = 2e-3;

/// How far apart two solids are.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Clearance {
    /// It is 0 exactly if they touch or overlap, or one holds the other. It is infinite if one is empty.
    pub distance: f64,
    /// A point of each solid, at that distance from the other. `None` if a solid is empty.
    pub points: Option<[[f64; 3]; 2]>,
    /// The true distance is at most this much less. It is about 10⁻¹⁴ of the coordinates, unless very many faces are about
    /// equally near.
    pub error: f64,
    /// How much of the distance may come from rounding the coordinates to 32-bit or 64-bit floats.
    pub rounding: f64,
    /// What was fixed in the inputs, and anything else that may surprise.
    pub warnings: Vec<Warning>,
}

impl Clearance {
    /// Whether the solids are this far apart, allowing for the [`rounding`](Self::rounding) up to 0.1% of the distance.
    pub fn is_at_least(&self, distance: f64) -> bool {
        self.distance + self.rounding.min(1e-3 * distance) >= distance
    }
}

/// The least distance between two solids, and where it is.
///
/// A mesh that is not closed as given first goes through a union with these `options`. Others are not rounded.
pub fn distance(a: &Mesh, b: &Mesh, options: &Options) -> Result<Clearance, QueryError> {
    let boundary = |mesh: &Mesh, operand: usize| {
        let mut locator = PointLocator::without_crossings(mesh, &[], options)
            .map_err(|error| error.with_operand(|_| operand))?;
        let surface = locator.in_model_units(|role| role != FaceRole::Redundant);
        if surface.triangles.is_empty() {
            locator
                .warnings
                .push(Warning { operand: None, message: "is empty, so nothing is near it".into() });
        }
        locator.warnings.iter_mut().for_each(|warning| warning.operand = Some(operand));
        Ok::<_, Error>((surface, locator.warnings))
    };
    let (first, second) = rayon::join(|| boundary(a, 0), || boundary(b, 1));
    let ((first, mut warnings), (second, more)) = (first?, second?);
    warnings.extend(more);
    options.monitor.reach(0.5)?;
    if first.triangles.is_empty() || second.triangles.is_empty() {
        options.monitor.reach(1.0)?;
        return Ok(Clearance { distance: f64::INFINITY, points: None, error: 0.0, rounding: 0.0, warnings });
    }

    let (solids, unit) = normalised([first, second]);
    let (points, distance, error) = match common_point(&solids) {
        Some(point) => ([point; 2], 0.0, 0.0),
        None => {
            let (first, second) = rayon::join(|| SearchTree::new(&solids[0]), || SearchTree::new(&solids[1]));
            let NearestPair { points, distance, error, .. } = NearestPair::of([&first, &second]);
            // A gap that is too narrow for floats to measure is still a gap.
            (points, (unit * distance).max(f64::MIN_POSITIVE), unit * error)
        }
    };
    let points = points.map(|point| scale(point, unit).map(|x| x + 0.0));
    let relative = a.input_precision().relative + b.input_precision().relative;
    let rounding = relative * Bounds::of(points).max_norm() + RESOLUTION * unit;
    if error > rounding.max(NOTABLE_ERROR * distance) {
        let message = format!(
            "very many faces are about equally near, so the distance may be up to {} less",
            amount(error)
        );
        warnings.push(Warning { operand: None, message });
    }
    options.monitor.reach(1.0)?;
    Ok(Clearance { distance, points: Some(points), error, rounding, warnings })
}

/// A point that lies in both solids, if exact predicates show that there is one.
fn common_point([a, b]: &[Solid; 2]) -> Option<Vector> {
    let [major, minor] = if a.roles.len() < b.roles.len() { [b, a] } else { [a, b] };
    let on_both_surfaces = close_faces(major, minor, 0.0).map(|faces| nearest_points(faces)[0]);
    let within = |outer: &Solid, inner: &Solid| held_vertex(outer, &representatives(inner));
    on_both_surfaces.or_else(|| within(a, b)).or_else(|| within(b, a))
}
