//! Keeps the part of a solid that lies on one side of a sheet.
//!
//! The mesh holds the solid's whole surface, with an edge wherever the sheet meets it, and the part of the sheet that
//! lies within the solid. That part comes reversed, so it is the cap of the half above. At each edge where the cap
//! ends, the solid's face that runs along that edge the other way is above, and the other is below. Those sides
//! spread over the surface, as far as the cut. All of this is exact.
//!
//! A shell that the sheet does not cut goes to the side of the sheet that is nearest to it, and a cavity goes with
//! the half around it. That is decided in floats.

use rayon::prelude::*;

use super::{CrossedFaces, UnroundedMesh};
use crate::engine::error::Error;
use crate::engine::goal::{Goal, Side};
use crate::engine::prepare::Solid;
use crate::engine::quantise::GRID_ERROR;
use crate::exact::vector::{Vector, centroid, lerp, normal, scale, sub, unit};
use crate::exact::{GridStep, Sign};
use crate::mesh::disjoint_sets::DisjointSets;
use crate::mesh::edges::{EdgeTable, HalfEdge, imbalance, is_closed};
use crate::mesh::id::{FaceId, Id};
use crate::mesh::surface::{Surface, reversed};
use crate::validate::BvhSurface;
use crate::validate::shells::{Shells, signed_volume};

/// So many faces of a shell that is not cut are measured against the sheet.
const SAMPLES: usize = 32;

pub fn keep(mesh: &mut UnroundedMesh, sheet: &Solid, side: Side, step: GridStep) -> Result<(), Error> {
    let surface = &mut mesh.surface;
    let first_source = sheet.surface.sources.iter().map(|source| source.face()).min().unwrap_or(FaceId::NONE);
    let is_cap: Vec<bool> = surface.sources.iter().map(|source| source.face() >= first_source).collect();
    let middle =
        |edge: &[HalfEdge]| lerp(surface.points[edge[0].ends[0]], surface.points[edge[0].ends[1]], 0.5);
    let no_side =
        |cause, near: Vector| Error::NoSide { operand: Goal::SHEET, cause, near: step.point_to_units(near) };
    let inconsistent = |near| no_side("a part of the solid lies both behind it and in front of it", near);

    let edges = EdgeTable::of(&surface.triangles, surface.points.len());
    let (mut sets, mut seeds) = (DisjointSets::new(is_cap.len()), Vec::new());
    for edge in edges.iter() {
        if let [a, b] = edge
            && !is_cap[a.face]
            && !is_cap[b.face]
        {
            sets.join(a.face, b.face);
            continue;
        }
        let (cap, own): (Vec<HalfEdge>, Vec<HalfEdge>) = edge.iter().partition(|half| is_cap[half.face]);
        match (imbalance(&cap), &own[..]) {
            (0, [a, b]) => sets.join(a.face, b.face),
            (0, _) => {}
            (_, []) if cap.len() == 1 => {
                return Err(Error::RimInside {
                    operand: Goal::SHEET,
                    near: step.point_to_units(middle(edge)),
                });
            }
            (_, []) => return Err(no_side("it branches within the solid", middle(edge))),
            (surplus, [_, _]) => {
                let side_of =
                    |half: &HalfEdge| if half.ascending == (surplus > 0) { Side::Below } else { Side::Above };
                seeds.extend(own.iter().map(|half| (half.face, side_of(half), middle(edge))));
            }
            _ => {}
        }
    }
    let crossed = CrossedFaces::of(sheet);
    if let Some(face) = surface.faces().find(|&face| crossed.contains(surface.sources[face])) {
        return Err(no_side("it crosses itself", centroid(surface.corners(face))));
    }

    let (of_face, count) = sets.labels();
    let (parts, mut sides) = (Shells { of_face, count }, vec![None; count]);
    for (face, side, near) in seeds {
        if sides[parts.of_face[face]].replace(side).is_some_and(|other| other != side) {
            return Err(inconsistent(near));
        }
    }
    place_uncut_shells(surface, sheet, &parts, &is_cap, &mut sides);

    let is_kept = |face: FaceId| is_cap[face] || sides[parts.of_face[face]] == Some(side);
    let balance = |half: &HalfEdge| match (is_kept(half.face), is_cap[half.face] && side == Side::Below) {
        (false, _) => 0,
        (true, is_reversed) => imbalance(&[*half]) * if is_reversed { -1 } else { 1 },
    };
    if let Some(open) = edges.iter().find(|edge| edge.iter().map(balance).sum::<i32>() != 0) {
        return Err(inconsistent(middle(open)));
    }
    for (triangle, _) in
        surface.triangles.iter_mut().zip(&is_cap).filter(|(_, is_cap)| **is_cap && side == Side::Below)
    {
        *triangle = reversed(*triangle);
    }
    surface.retain(|face, _| is_kept(face));
    mesh.may_have_unused_points = true;
    Ok(())
}

/// Fills in the `sides` of the solid's `parts` that have none.
fn place_uncut_shells(
    surface: &Surface,
    sheet: &Solid,
    parts: &Shells,
    is_cap: &[bool],
    sides: &mut [Option<Side>],
) {
    let faces = parts.faces();
    let is_cavity = |faces: &&[FaceId]| {
        let (vertices, triangles) = surface.renumbered(faces);
        is_closed(&triangles, vertices.len())
            && signed_volume(faces.iter().map(|&face| surface.corners(face))).0 == Sign::Negative
    };
    let uncut = faces.iter().filter(|faces| !is_cap[faces[0]] && sides[parts.of_face[faces[0]]].is_none());
    let (cavities, bodies): (Vec<&[FaceId]>, Vec<&[FaceId]>) = uncut.partition(is_cavity);

    let nearest_side = |faces: &&[FaceId]| {
        // A face may lie on the sheet, so each sample is taken a little within the solid.
        let within =
            |corners| sub(centroid(corners), scale(unit(normal(corners)).unwrap_or_default(), GRID_ERROR));
        let samples = faces.iter().step_by(faces.len().div_ceil(SAMPLES));
        let distances = samples.filter_map(|&face| sheet.signed_distance(within(surface.corners(face))));
        let nearest = distances.min_by(|a, b| a.abs().total_cmp(&b.abs()));
        if nearest.is_some_and(|distance| distance > 0.0) { Side::Above } else { Side::Below }
    };
    let of_bodies: Vec<Side> = bodies.par_iter().map(nearest_side).collect();
    bodies.iter().zip(of_bodies).for_each(|(faces, side)| sides[parts.of_face[faces[0]]] = Some(side));

    if !cavities.is_empty() {
        let is_above = |&face: &FaceId| is_cap[face] || sides[parts.of_face[face]] == Some(Side::Above);
        let above = BvhSurface::new(surface.part(&surface.faces().filter(is_above).collect::<Vec<_>>()));
        for faces in cavities {
            let is_above = !above.surface.triangles.is_empty()
                && above.winding_at(centroid(surface.corners(faces[0]))) > 0;
            sides[parts.of_face[faces[0]]] = Some(if is_above { Side::Above } else { Side::Below });
        }
    }
}
