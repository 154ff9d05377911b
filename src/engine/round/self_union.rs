//! The fallback where local edits get stuck, which is iterated snap rounding: round the faulty vertices to a
//! coarser grid, take the exact union of the mesh with itself, and round again. The union traverses and
//! assembles the whole mesh, not just the faulty part.

use rustc_hash::{FxHashMap, FxHashSet};

use super::measures::distance;
use super::rounded_mesh::RoundedMesh;
use super::verify::Faults;
use crate::bvh::Bounds;
use crate::engine::assemble::{Settings, unrounded_mesh};
use crate::engine::error::Error;
use crate::engine::options::Operation;
use crate::engine::prepare::Solid;
use crate::engine::select::CsgTree;
use crate::engine::split::Operands;
use crate::engine::traverse::traverse;
use crate::exact::vector::Vector;
use crate::exact::{GridStep, nearest_integer};
use crate::mesh::weld::hash_point;

/// Replaces the mesh by the boundary of its positive winding numbers. The result is rounded, but not
/// verified.
pub fn unite(mesh: &mut RoundedMesh, settings: Settings) -> Result<(), Error> {
    let mut surface = std::mem::take(&mut mesh.surface);
    // The union renumbers the vertices, so their displacements are carried over by position.
    let mut displacement_at: FxHashMap<u64, f64> = FxHashMap::default();
    for (&point, &displacement) in
        surface.points.iter().zip(&mesh.displacements).filter(|(_, own)| **own > 0.0)
    {
        let known = displacement_at.entry(hash_point(point)).or_default();
        *known = known.max(displacement);
    }
    let max_norm = Bounds::of(surface.points.iter().copied()).max_norm();
    let step = GridStep::lossless(&surface.points).coarsened_to_hold(max_norm);
    surface.points.iter_mut().for_each(|point| *point = step.nearest_point(*point));
    surface.weld();

    let solids = [Solid::of_closed(surface)];
    let selection = traverse(&solids, &CsgTree::of(Operation::Union, 1), &[0.0]);
    *mesh = RoundedMesh {
        earlier_displacement: mesh.max_displacement(),
        min_ulp: mesh.min_ulp,
        may_have_unused_points: true,
        ..RoundedMesh::new(unrounded_mesh(Operands(&solids), selection, settings), step, mesh.precision)?
    };
    for (&point, displacement) in mesh.surface.points.iter().zip(&mut mesh.displacements) {
        *displacement += displacement_at.get(&hash_point(point)).unwrap_or(&0.0);
    }
    Ok(())
}

/// Moves each corner of a faulty face, and every other vertex in the same cell, to the centre of that cell.
/// Cells are cubes with a side of 2^`level` ulp.
pub fn round_to_cells(mesh: &mut RoundedMesh, faults: &Faults, level: u32) {
    let centre = |point: Vector, size: f64| point.map(|x| nearest_integer(x / size) * size);
    let cell = |point: Vector, size: f64| (size.to_bits(), centre(point, size).map(f64::to_bits));
    let mut sizes: Vec<f64> = faults.ulps(mesh).iter().map(|ulp| ulp * f64::from(1 << level)).collect();
    let corner_cells = |(&face, &size)| mesh.surface.corners(face).map(|corner| cell(corner, size));
    let cells: FxHashSet<_> = faults.faces.iter().zip(&sizes).flat_map(corner_cells).collect();
    sizes.sort_by(|a, b| b.total_cmp(a));
    sizes.dedup();
    for (point, displacement) in mesh.surface.points.iter_mut().zip(&mut mesh.displacements) {
        let Some(&size) = sizes.iter().find(|&&size| cells.contains(&cell(*point, size))) else { continue };
        let snapped = mesh.precision.round(centre(*point, size));
        if snapped.iter().all(|x| x.is_finite()) {
            *displacement += distance(std::mem::replace(point, snapped), snapped);
        }
    }
}
