//! The interference check: which parts of an assembly overlap, and which only touch.

use rayon::prelude::*;

use super::Answers;
use super::error::QueryError;
use super::proximity::{NearestPair, SearchTree, close_faces, held_vertex, representatives};
use crate::bvh::{IndirectBvh, Query};
use crate::engine::assemble::{Settings, unrounded_mesh};
use crate::engine::contact::{Tolerance, level_axes};
use crate::engine::monitor::Monitor;
use crate::engine::options::{Operation, Options};
use crate::engine::outcome::Notes;
use crate::engine::prepare::{FaceRole, OperandId, Prepared, Solid, prepare_whole};
use crate::engine::select::CsgTree;
use crate::engine::split::Operands;
use crate::engine::traverse::traverse;
use crate::exact::vector::{Vector, centroid, distance, distance_to_triangle, lerp};
use crate::mesh::Mesh;
use crate::mesh::id::{FaceId, Id};

/// How often a face of an overlap is halved in the search for a deep point.
const MAX_BISECTIONS: u32 = 8;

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
    /// The least distance between them. It is above 0 only if they touch within the tolerance, and not exactly.
    pub gap: f64,
}

/// The pairs of parts that meet, in the order of their indices.
///
/// A gap no wider than the [`tolerance`](Options::tolerance) is a touch, and so is an overlap in which
/// neither part reaches deeper than that into the other. With a tolerance of 0 the answer is exact on the grid.
pub fn clash(parts: Vec<Mesh>, options: &Options) -> Result<Answers<Clash>, QueryError> {
    clash_among(parts, options, |_| true)
}

/// As [`clash`], for the pairs that `is_wanted`. It gets the lower index first.
pub(crate) fn clash_among(
    parts: Vec<Mesh>,
    options: &Options,
    is_wanted: impl Fn([usize; 2]) -> bool + Sync,
) -> Result<Answers<Clash>, QueryError> {
    let prepared = prepare_whole(parts, &options.for_part(0.0..0.3))?;
    let tolerance = Tolerance::new(&prepared, options);
    let Prepared { step, solids, notes: Notes { warnings, .. }, .. } = prepared;
    let present: Vec<usize> = (0..solids.len()).filter(|&part| !solids[part].is_empty()).collect();
    if present.len() < 2 {
        options.monitor.reach(1.0)?;
        return Ok(Answers { items: Vec::new(), warnings });
    }
    let search_radii = tolerance.search_radii();
    let grown_bounds = |part: usize| solids[part].bounds.grown(search_radii[part]);
    let index = IndirectBvh::of_boxes(present.len(), |item| grown_bounds(present[item]));
    let representatives: Vec<Vec<Vector>> = solids.par_iter().map(representatives).collect();
    let only_level_faces =
        |solid: &Solid| solid.surface.faces().all(|face| level_axes(&solid.surface.corners(face)) != 0);
    let is_axis_aligned: Vec<bool> = solids.par_iter().map(only_level_faces).collect();
    let holds = |outer: usize, inner: usize| held_vertex(&solids[outer], &representatives[inner]).is_some();

    // Each pair is handled by its part with more faces, which is then copied only once for all its partners.
    let rank = |part: usize| (solids[part].roles.len(), std::cmp::Reverse(part));
    let clashes_of = |&major: &usize| {
        let (mut clashes, mut pair, mut tree) = (Vec::new(), Vec::new(), None);
        index.for_each(&Query::within(grown_bounds(major)), |item| {
            let minor = present[item];
            let parts = [major.min(minor), major.max(minor)];
            if rank(minor) >= rank(major) || !is_wanted(parts) || options.monitor.is_cancelled() {
                return;
            }
            let nested = holds(major, minor) || holds(minor, major);
            let meet_within = |limit| nested || close_faces(&solids[major], &solids[minor], limit).is_some();
            let margin = search_radii[major].max(search_radii[minor]);
            if !meet_within(margin) {
                return;
            }
            // The margin was computed for the least precise of all parts. This distance is for these two
            // alone.
            let radius = tolerance.between_solids([major, minor].map(OperandId::new));
            let limit = if is_axis_aligned[major] && is_axis_aligned[minor] {
                radius.axis_aligned
            } else {
                radius.slanted
            };
            if limit < margin && !meet_within(limit) {
                return;
            }
            if limit > 0.0 && !meet_within(0.0) {
                let tree = tree.get_or_insert_with(|| SearchTree::new(&solids[major]));
                let gap = step.to_units(NearestPair::of([tree, &SearchTree::new(&solids[minor])]).distance);
                return clashes.push(Clash { parts, contact: Contact::Touch, volume: 0.0, gap });
            }
            if pair.is_empty() {
                pair.push(solids[major].clone());
            }
            pair.truncate(1);
            pair.push(solids[minor].clone());
            let shared = shared_volume(&pair, limit, &options.monitor.silent());
            clashes.push(Clash {
                parts,
                contact: if shared.is_some() { Contact::Overlap } else { Contact::Touch },
                volume: step.to_units(step.to_units(step.to_units(shared.unwrap_or(0.0)))),
                gap: 0.0,
            });
        });
        clashes
    };
    let mut items: Vec<Clash> = options.monitor.part(0.3..1.0).map(&present, 1, clashes_of)?.concat();
    items.sort_by_key(|clash| clash.parts);
    Ok(Answers { items, warnings })
}

/// The volume of the intersection, or `None` if neither solid reaches more than `depth` into the other, or if the
/// work is cancelled.
fn shared_volume(pair: &[Solid], depth: f64, monitor: &Monitor) -> Option<f64> {
    let selection = traverse(pair, &CsgTree::of(Operation::Intersection, 2), &[0.0; 2], monitor).ok()?;
    let shared = unrounded_mesh(Operands(pair), selection, Settings::PLAIN).surface;
    let volume = shared.volume().max(0.0);
    // A part that fills a copy of itself is nowhere far from its surface, so the mean thickness counts too.
    let is_thick = depth == 0.0 || 2.0 * volume > depth * shared.area();
    let is_deep = |face: FaceId| {
        pair.iter().any(|solid| strays_from(solid, shared.corners(face), depth, MAX_BISECTIONS))
    };
    (!shared.triangles.is_empty() && (is_thick || shared.faces().any(is_deep))).then_some(volume)
}

/// Whether a point of a triangle was found further than `limit` from the surface of a solid.
///
/// The distance to one face is convex, so a triangle is near if all its corners are near the same face.
/// Otherwise it is bisected.
fn strays_from(solid: &Solid, corners: [Vector; 3], limit: f64, bisections: u32) -> bool {
    let is_near_one_face = |points: &[Vector]| {
        solid.any_near(&Query::near(&points[..1], limit), |face| {
            let is_near = |&point: &Vector| distance_to_triangle(solid.surface.corners(face), point) <= limit;
            solid.roles[face] != FaceRole::Redundant && points.iter().all(is_near)
        })
    };
    if is_near_one_face(&corners) {
        return false;
    }
    if corners.into_iter().chain([centroid(corners)]).any(|point| !is_near_one_face(&[point])) {
        return true;
    }
    let rotations = [0, 1, 2].map(|first| [0, 1, 2].map(|corner| corners[(first + corner) % 3]));
    let longer =
        |p: [Vector; 3], q: [Vector; 3]| if distance(q[0], q[1]) > distance(p[0], p[1]) { q } else { p };
    let [a, b, c] = rotations.into_iter().fold(corners, longer);
    let halves = [[a, lerp(a, b, 0.5), c], [lerp(a, b, 0.5), b, c]];
    bisections > 0
        && distance(a, b) > limit
        && halves.into_iter().any(|half| strays_from(solid, half, limit, bisections - 1))
}
