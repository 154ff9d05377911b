//! The interference check: which parts of an assembly overlap, and which only touch.

use rayon::prelude::*;

use super::Answers;
use super::error::QueryError;
use crate::bvh::{IndirectBvh, Query};
use crate::engine::assemble::{Settings, unrounded_mesh};
use crate::engine::attributes::AttributeTransfer;
use crate::engine::options::{Operation, Options};
use crate::engine::prepare::{FaceRole, OperandId, Prepared, Solid, prepare};
use crate::engine::quantise::quantise;
use crate::engine::select::CsgTree;
use crate::engine::snap::Tolerance;
use crate::engine::split::Operands;
use crate::engine::traverse::traverse_with_snapping;
use crate::exact::vector::{Vector, barycentric, cross, distance_to_segment, dot, lerp, normal, sub, unit};
use crate::mesh::Mesh;
use crate::mesh::disjoint_sets::DisjointSets;
use crate::mesh::id::Id;
use crate::validate::triangle_pair::intersect;
use crate::validate::winding::RayOrigin;

/// How two parts meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Contact {
    /// They share some volume.
    Overlap,
    /// Only their boundaries meet, within the tolerance.
    Touch,
}

impl Contact {
    /// One lower-case word.
    pub fn name(self) -> &'static str {
        match self {
            Self::Overlap => "overlap",
            Self::Touch => "touch",
        }
    }
}

/// Two parts that meet.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Clash {
    /// Their indices among the parts, the lower first.
    pub parts: [usize; 2],
    /// How they meet.
    pub contact: Contact,
    /// The volume that they share; 0 if they touch.
    pub volume: f64,
}

/// The pairs of parts that meet, in the order of their indices.
///
/// A gap no wider than the [`tolerance`](Options::tolerance) is a touch, and so is an overlap that is on
/// average no thicker. With a tolerance of 0 the answer is exact on the grid.
pub fn clash(parts: Vec<Mesh>, options: &Options) -> Result<Answers<Clash>, QueryError> {
    let prepared = prepare(quantise(parts, options)?, options)?;
    let tolerance = Tolerance::new(&prepared, options);
    let Prepared { step, solids, warnings, .. } = prepared;
    let present: Vec<usize> = (0..solids.len()).filter(|&part| !solids[part].is_empty()).collect();
    if present.len() < 2 {
        return Ok(Answers { items: Vec::new(), warnings });
    }
    let snap_radii = tolerance.snap_radii(&solids);
    let grown_bounds = |part: usize| solids[part].bounds.grown(snap_radii[part]);
    let index = IndirectBvh::of_boxes(present.len(), |item| grown_bounds(present[item]));
    let representatives: Vec<Vec<Vector>> = solids.par_iter().map(representatives).collect();
    let holds = |outer: usize, inner: usize| {
        representatives[inner].iter().any(|&point| solids[outer].winding(&RayOrigin::at(point)).front > 0)
    };

    // Each pair is handled by its part with more faces, which is then copied only once for all its partners.
    let rank = |part: usize| (solids[part].roles.len(), std::cmp::Reverse(part));
    let clashes_of = |&major: &usize| {
        let (mut clashes, mut pair) = (Vec::new(), Vec::new());
        index.for_each(&Query::within(grown_bounds(major)), |item| {
            let minor = present[item];
            if rank(minor) >= rank(major) {
                return;
            }
            let nested = holds(major, minor) || holds(minor, major);
            let meet_within = |distance| nested || come_within(&solids[major], &solids[minor], distance);
            let margin = snap_radii[major].max(snap_radii[minor]);
            if !meet_within(margin) {
                return;
            }
            if pair.is_empty() {
                pair.push(solids[major].clone());
            }
            pair.truncate(1);
            pair.push(solids[minor].clone());
            // The margin was computed for the least precise of all parts. This distance is for these two
            // alone.
            let tolerance = tolerance.among(&[major, minor].map(OperandId::new));
            let distance = tolerance.snap_radii(&pair).into_iter().fold(0.0, f64::max);
            if distance < margin && !meet_within(distance) {
                return;
            }
            let shared = shared_volume(&mut pair, &tolerance, distance);
            clashes.push(Clash {
                parts: [major.min(minor), major.max(minor)],
                contact: if shared.is_some() { Contact::Overlap } else { Contact::Touch },
                volume: step.to_units(step.to_units(step.to_units(shared.unwrap_or(0.0)))),
            });
        });
        clashes
    };
    let mut items: Vec<Clash> = present.par_iter().with_max_len(1).flat_map_iter(clashes_of).collect();
    items.sort_by_key(|clash| clash.parts);
    Ok(Answers { items, warnings })
}

/// One vertex of each connected component of the surface. If two surfaces do not meet, that vertex tells
/// whether its whole component is inside the other solid.
fn representatives(solid: &Solid) -> Vec<Vector> {
    let mut sets = DisjointSets::new(solid.surface.points.len());
    let faces =
        || solid.surface.triangles.iter().zip(&solid.roles).filter(|(_, role)| **role != FaceRole::Redundant);
    for (&[a, b, c], _) in faces() {
        sets.join(a, b);
        sets.join(a, c);
    }
    let mut chosen = vec![None; solid.surface.points.len()];
    faces().for_each(|(&[corner, ..], _)| chosen[sets.find(corner)] = Some(solid.surface.points[corner]));
    chosen.into_iter().flatten().collect()
}

/// The volume of the intersection, or `None` if its mean thickness is at most `distance`. Snapping may change
/// the second solid, but never the first.
fn shared_volume(pair: &mut [Solid], tolerance: &Tolerance, distance: f64) -> Option<f64> {
    let (selection, _) = traverse_with_snapping(pair, &CsgTree::of(Operation::Intersection, 2), tolerance);
    let attributes = &AttributeTransfer::default();
    let settings = Settings { simplify: false, exact_volume: false, attributes, rounding: None };
    let shared = unrounded_mesh(Operands(pair), selection, settings).surface;
    let volume = shared.volume().max(0.0);
    let thick = distance == 0.0 || 2.0 * volume > distance * shared.area();
    (!shared.triangles.is_empty() && thick).then_some(volume)
}

/// Whether two surfaces meet, or come within `distance` of each other.
fn come_within(major: &Solid, minor: &Solid, distance: f64) -> bool {
    let any_face = |solid: &Solid, query: &Query, test: &dyn Fn([Vector; 3]) -> bool| {
        solid.any_near(query, |face| {
            solid.roles[face] != FaceRole::Redundant && test(solid.surface.corners(face))
        })
    };
    any_face(minor, &Query::within(major.bounds.grown(distance)), &|ours| {
        any_face(major, &Query::near(&ours, distance).with_slabs(normal(ours)), &|theirs| {
            intersect(ours, theirs)
                || distance > 0.0
                    && (is_within_distance(ours, theirs, distance)
                        || is_within_distance(theirs, ours, distance))
        })
    })
}

/// Whether a corner or an edge of one triangle comes within `distance` of another that it does not meet.
fn is_within_distance([a, b, c]: [Vector; 3], other @ [p, q, r]: [Vector; 3], distance: f64) -> bool {
    let is_over = |corner: Vector| {
        unit(normal(other)).is_some_and(|up| dot(up, sub(corner, p)).abs() <= distance)
            && barycentric(other, corner).iter().all(|&weight| weight >= 0.0)
    };
    let passes = |[from, to]: [Vector; 2], [start, end]: [Vector; 2]| {
        // The lines are closest where the first meets the plane of the second and their common normal.
        let along = sub(end, start);
        let across = unit(cross(sub(to, from), along)).map_or([0.0; 3], |common| cross(common, along));
        let share = dot(across, sub(start, from)) / dot(across, sub(to, from));
        distance_to_segment(start, end, from) <= distance
            || (0.0..=1.0).contains(&share)
                && distance_to_segment(start, end, lerp(from, to, share)) <= distance
    };
    [[a, b], [b, c], [c, a]].into_iter().any(|edge| {
        is_over(edge[0]) || [[p, q], [q, r], [r, p]].into_iter().any(|theirs| passes(edge, theirs))
    })
}
