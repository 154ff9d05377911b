//! Takes an operand that is meant to be a solid through the steps that make it one.

use rayon::prelude::*;

use super::repair::{Repair, Repaired, is_flat, repair};
use super::roles::{self, Finding};
use super::{FaceRole, OperandLog, Solid, buried, close, inside_out, shells, two_sided};
use crate::engine::error::Error;
use crate::exact::Sign;
use crate::mesh::id::FaceId;
use crate::mesh::surface::Surface;
use crate::validate::shells::signed_volume;
use crate::validate::stars::StarKind;
use crate::validate::winding::RayOrigin;
use crate::validate::{BvhSurface, UnsortedBvh, counted};

/// A closed surface that has been tested for self-intersections.
pub struct Checked {
    solid: Solid,
    stars: Vec<StarKind>,
    finding: Finding,
}

impl Checked {
    /// Closes the surface, reverses its inside-out shells, and counts its two-sided faces once.
    pub fn of(mut surface: Surface, repair: Option<Repair>, log: &mut OperandLog) -> Result<Self, Error> {
        let mut analysis = BvhSurface::analyse(&surface);
        if close::is_damaged(&surface, &analysis.1) {
            if let Err(error) = close::close(&mut surface, log) {
                return Self::repaired(surface, repair.ok_or(error)?, log);
            }
            analysis = BvhSurface::analyse(&surface);
        }
        let mut checked = Self::new(surface, analysis)
            .with_two_sided_faces_tidied(repair.is_some(), log)
            .turned_outward(log);
        let two_sided = checked.two_sided_faces();
        if let Some(repair) = repair.filter(|_| !two_sided.is_empty() || checked.has_flat_shell()) {
            return Self::repaired(checked.solid.take_surface(), repair, log);
        }
        two_sided::warn_of_sheets(&checked.solid.surface, &two_sided, log);
        checked.warn_of_buried_shells(log);
        Ok(checked)
    }

    /// The surface must be closed, and all its faces must have area.
    pub fn as_it_is(surface: Surface) -> Self {
        let analysis = BvhSurface::analyse(&surface);
        Self::new(surface, analysis)
    }

    fn new(surface: Surface, (bvh, stars): (UnsortedBvh, Vec<StarKind>)) -> Self {
        let mut solid = Solid::unchecked(bvh.sort(surface));
        let finding = roles::assign(&mut solid, &stars);
        solid.debug_assert_prepared(&stars);
        Self { solid, stars, finding }
    }

    fn repaired(surface: Surface, settings: Repair, log: &mut OperandLog) -> Result<Self, Error> {
        let Repaired { surface, view } = repair(surface, settings, log)?;
        let checked = Self::as_it_is(surface).turned_outward(log);
        checked.warn_of_buried_shells(log);
        view.report_change(&checked.solid, log);
        Ok(checked)
    }

    /// Before a repair, the two sides of each quad get the same triangles, so that they are found. Without one, only
    /// closed shells of two-sided faces change.
    fn with_two_sided_faces_tidied(self, may_repair: bool, log: &mut OperandLog) -> Self {
        let surface = &self.solid.surface;
        let tidied = if may_repair {
            let mut matched = surface.clone();
            two_sided::match_diagonals(&mut matched).then_some(matched)
        } else {
            // A hollow shell that is thinner than the grid looks two-sided too, but encloses nothing.
            let is_suspect = !log.has_merged_points
                && self.finding != Finding::Outward
                && two_sided::has_shared_edge(surface, &self.stars);
            is_suspect.then(|| two_sided::close_shells(surface, log)).flatten()
        };
        tidied.map_or(self, Self::as_it_is)
    }

    /// Whether the two sides of a polygon, or of a larger sheet, enclose a sliver of the solid between them.
    fn has_flat_shell(&self) -> bool {
        let Self { solid, stars, .. } = self;
        let is_exposed =
            |&face: &FaceId| solid.winding(&RayOrigin::in_face(solid.surface.corners(face))).front <= 0;
        let shells = shells::of_solid(solid, stars).faces();
        shells
            .iter()
            .any(|faces| is_flat(&solid.surface.part(faces), &solid.bounds) && faces.iter().any(is_exposed))
    }

    fn turned_outward(mut self, log: &mut OperandLog) -> Self {
        if self.finding != Finding::Outward {
            let reversed = inside_out::reverse_shells(&mut self.solid, &self.stars, log);
            log.note("turned", reversed, "inside-out shell");
            if reversed > 0 {
                roles::reassign(&mut self.solid, &self.stars);
            }
        }
        self
    }

    fn two_sided_faces(&self) -> Vec<FaceId> {
        if self.finding == Finding::Outward { Vec::new() } else { two_sided::find(&self.solid, &self.stars) }
    }

    /// An outward-facing shell within the solid changes nothing, but it may have been meant as a cavity.
    fn warn_of_buried_shells(&self, log: &mut OperandLog) {
        let Self { solid, stars, .. } = self;
        if !solid.roles.contains(&FaceRole::Redundant) {
            return;
        }
        let measure = |faces: &[FaceId]| {
            let is_buried = faces.iter().all(|&face| solid.roles[face] == FaceRole::Redundant);
            let corners = faces.iter().map(|&face| solid.surface.corners(face));
            let (sign, volume) = is_buried.then(|| signed_volume(corners))?;
            (sign == Sign::Positive).then_some((volume, faces[0]))
        };
        let buried: Vec<_> = shells::of_solid(solid, stars).faces().iter().filter_map(measure).collect();
        let Some(&(volume, face)) = buried.iter().max_by(|a, b| a.0.total_cmp(&b.0)) else { return };
        let (what, which) =
            (counted(buried.len(), "buried shell"), if buried.len() > 1 { ", the largest" } else { "" });
        let (near, volume) = (log.place(solid.surface.corners(face)[0]), log.amount(volume, 3));
        log.warn(format!("dropped {what}{which} near {near}, of volume {volume}; a cavity must face inward"));
    }

    pub fn into_solid(self) -> Solid {
        let Self { mut solid, finding, .. } = self;
        if finding == Finding::ManyCrossings {
            let is_buried = buried::find(&solid);
            let buried = solid.roles.iter_mut().zip(is_buried).filter(|(_, is_buried)| *is_buried);
            buried.for_each(|(role, _)| *role = FaceRole::Redundant);
        }
        solid
    }

    /// Solids whose union is this one. Shells that cross each other often, but are sound by themselves, become
    /// a solid each, since the traversal drops most of their faces without a look at them.
    pub fn into_solids(self) -> Vec<Solid> {
        let many_cross = self.finding == Finding::ManyCrossings;
        many_cross.then(|| self.sound_shells()).flatten().unwrap_or_else(|| vec![self.into_solid()])
    }

    /// `None` unless there are several shells, and all are sound.
    fn sound_shells(&self) -> Option<Vec<Solid>> {
        let shells =
            Some(shells::of_solid(&self.solid, &self.stars)).filter(|shells| shells.count > 1)?.faces();
        let sound = |faces: &[FaceId]| {
            Some(Self::as_it_is(self.solid.surface.part(faces)).solid).filter(Solid::is_all_boundary)
        };
        shells.iter().collect::<Vec<_>>().into_par_iter().map(sound).collect()
    }
}
