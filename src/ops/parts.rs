//! The parts of a solid: each outer shell, with the cavities that belong to it.

use std::cell::LazyCell;

use rayon::prelude::*;

use super::boolean::boolean;
use super::locator::on_lossless_grid;
use crate::bvh::{Bounds, IndirectBvh, Query};
use crate::engine::error::Error;
use crate::engine::options::{Operation, Options};
use crate::engine::outcome::{Outcome, Warning};
use crate::exact::Sign;
use crate::mesh::Mesh;
use crate::mesh::components::{ComponentId, label_faces};
use crate::mesh::edges::EdgeTable;
use crate::mesh::id::{FaceId, Id};
use crate::mesh::surface::Surface;
use crate::validate::BvhSurface;
use crate::validate::shells::{Shells, signed_volume};
use crate::validate::winding::RayOrigin;

/// One connected piece of a solid.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Part {
    /// Its outer shell and its cavities, with their attributes. It is valid in the chosen precision.
    pub mesh: Mesh,
    /// Its volume, without that of its cavities.
    pub volume: f64,
    /// The area of all its shells.
    pub area: f64,
    /// The number of its cavities.
    pub cavities: usize,
}

/// The parts of a solid.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Parts {
    /// The parts, by falling volume.
    pub items: Vec<Part>,
    /// The warnings and figures from making a valid solid of the input. Its mesh is empty.
    pub outcome: Outcome,
}

/// Splits a solid into its parts. A body that lies loose in the cavity of another is a part of its own.
///
/// The mesh is united with itself first. So bodies that overlap or lie flush are one part, with a warning.
pub fn parts(mesh: Mesh, options: &Options) -> Result<Parts, Error> {
    let given = count_components(Surface::of(&mesh));
    let mut outcome = boolean(Operation::Union, vec![mesh], options)?;
    let mesh = std::mem::take(&mut outcome.mesh);
    let surface = Surface::of(&mesh);
    let [outer, cavities] = shells_of(&surface);
    let left = outer.len() + cavities.len();
    if (1..given).contains(&left) {
        let message =
            format!("joined those of its {given} shells that overlap or touch, which leaves {left}");
        outcome.warnings.push(Warning { operand: Some(0), message });
    }

    let mut members: Vec<Vec<&Shell>> = outer.iter().map(|shell| vec![shell]).collect();
    for (cavity, owner) in cavities.iter().zip(owners(&surface, &outer, &cavities)) {
        // Only a result that `keep_invalid` let pass can have a cavity in no body.
        match owner {
            Some(owner) => members[owner].push(cavity),
            None => members.push(vec![cavity]),
        }
    }
    let part = |shells: Vec<&Shell>| {
        let mut faces: Vec<FaceId> = shells.iter().flat_map(|(faces, _)| faces).copied().collect();
        faces.sort_unstable();
        let area = faces.iter().map(|&face| surface.area_of(face)).sum();
        let mesh = Mesh {
            guarantee: mesh.guarantee,
            ..mesh.part(&Vec::from_iter(faces.into_iter().map(Id::index)))
        };
        Part { volume: mesh.volume(), mesh, area, cavities: shells.len() - 1 }
    };
    let mut items: Vec<Part> = members.into_par_iter().map(part).collect();
    items.sort_by(|a, b| b.volume.total_cmp(&a.volume));
    Ok(Parts { items, outcome })
}

fn count_components(mut surface: Surface) -> usize {
    surface.weld();
    label_faces::<ComponentId>(&surface.triangles, surface.points.len(), |_| true, |_| true).1.len()
}

/// The faces of a shell, and the volume that it encloses.
pub(super) type Shell = (Vec<FaceId>, f64);

/// The outer shells of a valid solid, and those of its cavities.
pub(super) fn shells_of(surface: &Surface) -> [Vec<Shell>; 2] {
    let edges = EdgeTable::of(&surface.triangles, surface.points.len());
    let [mut outer, mut cavities] = [Vec::new(), Vec::new()];
    for faces in Shells::of(&edges, surface.triangles.len()).faces().iter() {
        match signed_volume(faces.iter().map(|&face| surface.corners(face))) {
            (Sign::Positive, volume) => outer.push((faces.to_vec(), volume)),
            (Sign::Negative, volume) => cavities.push((faces.to_vec(), volume.abs())),
            (Sign::Zero, _) => {}
        }
    }
    [outer, cavities]
}

/// For each cavity, the smallest outer shell around it. Boxes settle most cavities, and exact rays the others.
fn owners(surface: &Surface, outer: &[Shell], cavities: &[Shell]) -> Vec<Option<usize>> {
    if cavities.is_empty() || outer.is_empty() {
        return vec![None; cavities.len()];
    }
    let bounds_of = |(faces, _): &Shell| Bounds::of(faces.iter().flat_map(|&face| surface.corners(face)));
    let boxes: Vec<Bounds> = outer.par_iter().map(bounds_of).collect();
    let index = IndirectBvh::of_boxes(outer.len(), |shell| boxes[shell]);
    let on_grid = LazyCell::new(|| {
        let mut shell_of = vec![None; surface.triangles.len()];
        (0..)
            .zip(outer)
            .for_each(|(shell, (faces, _))| faces.iter().for_each(|&face| shell_of[face] = Some(shell)));
        let (surface, step) = on_lossless_grid(surface.clone(), &[]);
        (BvhSurface::new(surface), step, shell_of)
    });
    let holds = |shell: usize, (faces, _): &Shell| {
        let (sorted, step, shell_of) = &*on_grid;
        let origin = RayOrigin::in_face(surface.corners(faces[0]).map(|corner| step.nearest_point(corner)));
        let is_own = |face: FaceId| shell_of[sorted.surface.sources[face].face()] == Some(shell);
        sorted.weighted_winding(&origin, |face| i32::from(is_own(face))).front > 0
    };
    let owner = |cavity: &Shell| {
        let (bounds, mut around) = (bounds_of(cavity), Vec::new());
        index.for_each(&Query::within(bounds), |shell| {
            around.extend((boxes[shell].union(&bounds) == boxes[shell]).then_some(shell));
        });
        around.sort_by(|&a, &b| outer[a].1.total_cmp(&outer[b].1));
        let (&largest, smaller) = around.split_last()?;
        Some(smaller.iter().copied().find(|&shell| holds(shell, cavity)).unwrap_or(largest))
    };
    cavities.iter().map(owner).collect()
}
