//! What can be seen of a surface from outside, estimated by rays.
//!
//! Each shell gets points that are spread by area. From each, one ray leaves the front and one the back, in a
//! cosine-weighted direction. The rays that escape are distributed as the first hits of random lines are.
//!
//! A point that is seen only through a hole, from within the body, does not count. The generalised winding number
//! tells those (Jacobson, Kavan and Sorkine-Hornung, 2013).

use std::f64::consts::TAU;

use rayon::prelude::*;

use crate::bvh::{Bounds, Query};
use crate::engine::prepare::OperandLog;
use crate::engine::prepare::samples::{Sample, spread};
use crate::exact::vector::{Vector, add, normal, scale, unit};
use crate::mesh::id::{FaceId, Id};
use crate::mesh::surface::Surface;
use crate::validate::BvhSurface;
use crate::validate::shells::ShellId;
use crate::validate::triangle_pair::segment_intersects;

/// The points for the whole surface, apart from those that make up each small shell's minimum.
const POINTS: usize = 8192;

/// A shell gets at least this many, unless there are so many shells that all would have more than `MAX_POINTS`.
const MIN_POINTS_PER_SHELL: usize = 64;
const MAX_POINTS: usize = 1 << 17;

/// A point is just off its face at this share of the diagonal.
const JUST_OFF: f64 = 1e-5;

/// A surface that has moved by less than this share of the diagonal looks the same.
const SAME_LOOK: f64 = 2.5e-3;

/// A change of more than this share of the visible surface gets a warning.
const NOTABLE_CHANGE: f64 = 0.01;

/// A point of the surface, which stands for some of its area.
#[derive(Clone, Copy)]
pub struct Probe {
    pub shell: ShellId,
    pub point: Vector,
    pub normal: Vector,
    /// The direction of the ray from the front. The ray from the back runs the opposite way.
    direction: Vector,
    pub area: f64,
    /// Whether its face was stored both ways.
    pub is_two_sided: bool,
    /// Whether it is seen from the front, and whether from behind.
    pub is_seen: [bool; 2],
}

impl Probe {
    /// The point that is this far in front.
    pub fn at_height(&self, height: f64) -> Vector {
        add(self.point, scale(self.normal, height))
    }

    /// The same point, on the reversed face.
    pub fn reversed(self) -> Self {
        let [normal, direction] = [self.normal, self.direction].map(|vector| scale(vector, -1.0));
        Self { normal, direction, is_seen: [self.is_seen[1], self.is_seen[0]], ..self }
    }

    /// Whether the ray from this far in front meets a face that `counts`.
    pub fn ray_meets(&self, faces: &BvhSurface, height: f64, counts: impl Fn(FaceId) -> bool) -> bool {
        let start = add(self.point, scale(self.normal, height));
        let ends = [start, add(start, scale(self.direction, faces.bounds.diagonal()))];
        faces.any_near(&Query::along(&ends, 0.0), |face| {
            counts(face) && segment_intersects(ends, faces.surface.corners(face))
        })
    }
}

/// The distances that probes are tested at, in steps of the grid.
#[derive(Clone, Copy)]
pub struct Heights {
    pub just_off: f64,
    pub same_look: f64,
    /// The thickness of sheets.
    pub thickness: f64,
}

impl Heights {
    pub fn of(bounds: &Bounds, thickness: f64) -> Self {
        let [just_off, same_look] = [JUST_OFF, SAME_LOOK].map(|share| share * bounds.diagonal());
        Self { just_off, same_look, thickness }
    }
}

/// The probes of each shell. `all` holds the faces of all shells.
pub fn probe(
    shells: &[Surface],
    all: &BvhSurface,
    is_two_sided: impl Fn(FaceId) -> bool + Sync,
) -> Vec<Vec<Probe>> {
    let (total, just_off) = (all.surface.area(), JUST_OFF * all.bounds.diagonal());
    let least = (MAX_POINTS / shells.len().max(1)).clamp(2, MIN_POINTS_PER_SHELL);
    let probe_shell = |(shell, surface): (usize, &Surface)| {
        let area = surface.area();
        let count = least.max((POINTS as f64 * area / total) as usize);
        let probe = |Sample { face, point, spare: [u, v] }: Sample| {
            let (height, (sin, cos)) = (2.0 * u - 1.0, libm::sincos(TAU * v));
            let radius = (1.0 - height * height).sqrt();
            let normal = unit(normal(surface.corners(face))).unwrap_or_default();
            // A normal plus a point of the unit sphere is a cosine-weighted direction.
            let direction = unit(add(normal, [radius * cos, radius * sin, height])).unwrap_or(normal);
            let (shell, is_two_sided) = (ShellId::new(shell), is_two_sided(surface.sources[face].face()));
            let area = area / count as f64;
            let probe = Probe { shell, point, normal, direction, area, is_two_sided, is_seen: [false; 2] };
            let is_seen = [probe, probe.reversed()].map(|side| !side.ray_meets(all, just_off, |_| true));
            Probe { is_seen, ..probe }
        };
        let samples = spread(surface, &surface.faces().collect::<Vec<_>>(), count);
        samples.into_par_iter().with_min_len(64).map(probe).collect()
    };
    shells.par_iter().enumerate().map(probe_shell).collect()
}

/// The probes whose fronts are seen from outside.
pub struct View {
    pub probes: Vec<Probe>,
    pub heights: Heights,
}

impl View {
    pub fn area(&self) -> f64 {
        self.probes.iter().map(|probe| probe.area).sum()
    }

    /// Measures the share of the view where the `solid` has no outward face nearby, and warns if it is notable.
    pub fn report_change(&self, solid: &BvhSurface, log: &mut OperandLog) {
        let Heights { just_off, same_look, thickness } = self.heights;
        let is_changed = |probe: &&Probe| {
            // One side of a two-sided sheet rightly moves by the thickness.
            let same_look = if probe.is_two_sided { same_look.max(1.5 * thickness) } else { same_look };
            let from_outside = [same_look, just_off, -just_off, -same_look].into_iter();
            let are_inside = from_outside.map(|height| solid.winding_at(probe.at_height(height)) > 0);
            !are_inside.skip_while(|&is_inside| is_inside).any(|is_inside| is_inside)
        };
        let changed: Vec<&Probe> = self.probes.par_iter().with_min_len(64).filter(is_changed).collect();
        let area = |probes: &[&Probe]| probes.iter().map(|probe| probe.area).sum::<f64>();
        let worst = changed.chunk_by(|a, b| a.shell == b.shell).max_by(|a, b| area(a).total_cmp(&area(b)));
        let Some(worst) = worst else { return };
        let share = area(&changed) / self.area();
        log.notes.visible_change = share;
        if share > NOTABLE_CHANGE {
            let (percent, near) = (100.0 * share, log.place(worst[worst.len() / 2].point));
            log.warn(format!(
                "the repair changed {percent:.1}% of the visible surface, most of all near {near}"
            ));
        }
    }
}
