//! Tries to close open shells with lids, and tests whether that keeps what is seen.

use rayon::prelude::*;

use super::holes::{self, Lid};
use super::orient::Shell;
use super::skew_rims::LidShape;
use super::view::{Heights, Probe, View};
use crate::bvh::{Bounds, IndirectBvh, Query};
use crate::engine::prepare::close::drop_zero_area_faces;
use crate::mesh::disjoint_sets::DisjointSets;
use crate::mesh::edges::EdgeTable;
use crate::mesh::id::{FaceId, Id};
use crate::mesh::lists::Lists;
use crate::mesh::surface::Surface;
use crate::validate::BvhSurface;
use crate::validate::shells::ShellId;

/// Lids may bury, cover or lose this share of what is seen of their shells.
const MAX_HARM: f64 = 0.01;

/// This share of a closed shell's area, seen or not, may have no volume behind it.
const MAX_WITHOUT_VOLUME: f64 = 0.05;

/// A shell is a sheet if its lids make it thinner than sheets are to be, and than this share of its own diagonal.
const SHEET_SHARE: f64 = 0.01;

/// Shells that share lids, as the two walls of a pipe do, with those lids.
pub struct Closed {
    pub shells: Vec<ShellId>,
    pub surface: Surface,
    pub holes: usize,
}

pub struct LidTest<'a> {
    shells: &'a [Shell],
    view: &'a View,
    view_bvh: IndirectBvh,
    /// The seen area of each shell's front.
    seen: Vec<f64>,
}

impl<'a> LidTest<'a> {
    pub fn new(shells: &'a [Shell], view: &'a View) -> Self {
        let view_bvh = IndirectBvh::of_boxes(view.probes.len(), |probe| Bounds::at(view.probes[probe].point));
        let mut seen = vec![0.0; shells.len()];
        view.probes.iter().for_each(|probe| seen[probe.shell] += probe.area);
        Self { shells, view, view_bvh, seen }
    }

    /// Returns the shells that lids close well, and the others.
    pub fn close(&self, open: &[ShellId]) -> (Vec<Closed>, Vec<ShellId>) {
        let test = |first: Closed| match (self.harm(&first), &first.shells[..]) {
            (Some(0.0), _) | (Some(_), [_, _, ..]) => (vec![first], Vec::new()),
            (harm, &[shell]) => {
                let second = self.with_lids(&[shell], LidShape::Planes).pop();
                let second = second.filter(|second| second.surface.triangles != first.surface.triangles);
                let second = second.and_then(|second| Some((self.harm(&second)?, second)));
                match harm
                    .map(|harm| (harm, first))
                    .into_iter()
                    .chain(second)
                    .min_by(|a, b| a.0.total_cmp(&b.0))
                {
                    Some((_, best)) => (vec![best], Vec::new()),
                    None => (Vec::new(), vec![shell]),
                }
            }
            // The rims may lie in one plane by chance, so each shell gets a try by itself.
            (_, shells) => flatten(shells.par_iter().map(|&shell| self.close(&[shell])).collect()),
        };
        flatten(self.with_lids(open, LidShape::LeastArea).into_par_iter().map(test).collect())
    }

    fn with_lids(&self, open: &[ShellId], shape: LidShape) -> Vec<Closed> {
        // The shells keep their own vertices, so that no rim passes from one to another.
        let (mut all, mut member_of) = (Surface::default(), Vec::new());
        for (member, &shell) in u32::enumerate(open) {
            all.append(&self.shells[shell].surface);
            member_of.resize(all.triangles.len(), member);
        }
        let rims = holes::rims(&EdgeTable::of(&all.triangles, all.points.len()), all.points.len());
        let (mut groups, mut holes) = (DisjointSets::new(open.len()), vec![0; open.len()]);
        for Lid { neighbours, triangles } in holes::lids(&all.points, &rims, shape) {
            let (member, source) = (member_of[neighbours[0]], all.sources[neighbours[0]].for_added_face());
            neighbours.iter().for_each(|&face| groups.join(member, member_of[face]));
            holes[member.index()] += neighbours.len();
            triangles.into_iter().for_each(|triangle| all.push(triangle, source));
            member_of.resize(all.triangles.len(), member);
        }
        let (group_of, count) = groups.labels::<u32>();
        let faces = FaceId::enumerate(&member_of).map(|(face, member)| (group_of[member.index()], face));
        let (faces, members) = (Lists::new(count, faces), Lists::<u32, u32>::by_label(&group_of, count));
        let closed = |(faces, members): (&[FaceId], &[u32])| Closed {
            shells: members.iter().map(|member| open[member.index()]).collect(),
            surface: all.part(faces),
            holes: members.iter().map(|member| holes[member.index()]).sum(),
        };
        faces.iter().zip(members.iter()).map(closed).collect()
    }

    /// The area that the lids bury, cover or leave without volume. `None` if that is too much, or the shells are
    /// sheets.
    fn harm(&self, Closed { shells, surface, .. }: &Closed) -> Option<f64> {
        let own = || shells.iter().flat_map(|&shell| &self.shells[shell].probes);
        let Heights { just_off, same_look, thickness } = self.view.heights;
        // A hidden shell of negative volume may be a cavity, and is tested as the void that it encloses.
        let volume = surface.volume();
        let sign = if volume < 0.0 && own().all(|probe| probe.is_seen == [false; 2]) { -1 } else { 1 };
        let bounds = Bounds::of(surface.points.iter().copied());
        let least = thickness.min(SHEET_SHARE * bounds.diagonal()).max(just_off);
        if 2.0 * f64::from(sign) * volume < least * surface.area() {
            return None;
        }
        let mut with_area = surface.clone();
        drop_zero_area_faces(&mut with_area);
        let solid = BvhSurface::new(with_area);
        let is_inside = |probe: &Probe, height: f64| sign * solid.winding_at(probe.at_height(height)) > 0;
        let behind = -f64::from(sign) * just_off;
        let without_volume: f64 =
            own().filter(|probe| !is_inside(probe, behind)).map(|probe| probe.area).sum();

        // Another shell may rightly have been seen through these holes, so only the shells' own rays are cast again.
        let is_lid = |face: FaceId| solid.surface.sources[face].is_added_face();
        let is_covered = |probe: &Probe| probe.ray_meets(&solid, just_off, is_lid);
        let mut harm = 0.0;
        self.view_bvh.for_each(&Query::within(bounds.grown(just_off)), |probe| {
            let probe = &self.view.probes[probe];
            let is_harmed = match is_inside(probe, just_off) {
                true => is_inside(probe, same_look),
                false => {
                    shells.binary_search(&probe.shell).is_ok()
                        && (!is_inside(probe, -just_off) || is_covered(probe))
                }
            };
            harm += if is_harmed { probe.area } else { 0.0 };
        });
        let passes = without_volume <= MAX_WITHOUT_VOLUME * own().map(|probe| probe.area).sum::<f64>()
            && harm <= MAX_HARM * shells.iter().map(|&shell| self.seen[shell]).sum::<f64>();
        passes.then_some(harm + without_volume)
    }
}

fn flatten(parts: Vec<(Vec<Closed>, Vec<ShellId>)>) -> (Vec<Closed>, Vec<ShellId>) {
    let (closed, open): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
    (closed.into_iter().flatten().collect(), open.concat())
}
