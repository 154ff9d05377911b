//! Keeps the result of an operation valid in the numbers of the format that it is written in.
//!
//! A result is valid in the precision that it was made for. Narrowing it to `f32`, or transforming it, can make faces
//! cross. Such a mesh is inspected in the format's numbers, and if it is broken there, the engine rounds it again.

use std::borrow::Cow;

use super::{Format, WriteError, WriteOptions, Written};
use crate::bvh::Bounds;
use crate::engine::options::{Grid, Operation, Options};
use crate::engine::outcome::Outcome;
use crate::engine::round::FEW_ULPS;
use crate::mesh::Mesh;
use crate::mesh::attributes::Material;
use crate::mesh::guarantee::Guarantee;
use crate::mesh::id::Id;
use crate::mesh::weld::first_of_equals;
use crate::ops::boolean::boolean;
use crate::ops::surfaces::{Trim, trim};
use crate::scene::Scene;
use crate::validate::inspect;

/// The mesh to write in place of `mesh`.
pub fn valid_as_written<'a>(
    mesh: &'a Mesh,
    options: &WriteOptions,
    written: &mut Written,
) -> Result<Cow<'a, Mesh>, WriteError> {
    Ok(match options_to_round(mesh, options) {
        Some(rounding) => Cow::Owned(rounded(mesh.clone(), &rounding, options.format, written)?),
        None => Cow::Borrowed(mesh),
    })
}

/// As [`valid_as_written`], for each mesh of a scene that is fitted to the format.
pub fn make_valid_as_written(
    scene: &mut Scene,
    options: &WriteOptions,
    written: &mut Written,
) -> Result<(), WriteError> {
    for shared in &mut scene.meshes {
        let Some(rounding) = options_to_round(&shared.mesh, options) else { continue };
        let mut mesh = std::mem::take(&mut shared.mesh);
        // The engine merges equal materials. Distinct stand-ins keep the numbers that the scene has for them.
        if let Some(lists) = mesh.attributes.as_deref_mut() {
            lists.materials = (0..scene.materials.len()).map(|at| Material::new(at.to_string())).collect();
            lists.groups = scene.groups.clone();
        }
        shared.mesh = rounded(mesh, &rounding, options.format, written)?;
        shared
            .mesh
            .attributes
            .iter_mut()
            .for_each(|lists| (lists.materials, lists.groups) = Default::default());
    }
    Ok(())
}

/// `None` if the mesh can be written as it is.
fn options_to_round(mesh: &Mesh, options: &WriteOptions) -> Option<Options> {
    let (guarantee, precision) = (mesh.guarantee?, options.format.precision());
    let Guarantee { is_surface, manifold, keep_invalid, is_verified, .. } = guarantee;
    let prefer_manifold = guarantee.prefer_manifold || options.prefer_manifold;
    let is_exact = mesh.points.iter().all(|&point| precision.round(point) == point);
    // The engine has made the mesh as manifold as it can, if it was asked to.
    let asks_more = options.prefer_manifold && !(manifold || guarantee.prefer_manifold);
    if is_exact && is_verified && !asks_more {
        return None;
    }
    let points = mesh.points.iter().map(|&point| precision.round(point)).collect();
    let narrowed = Mesh { points, triangles: mesh.triangles.clone(), ..Mesh::default() };
    let bounds = Bounds::of(narrowed.points.iter().copied());
    let is_too_coarse = || !is_exact && bounds.size() < FEW_ULPS * precision.ulp(bounds.max_norm());
    let touches =
        || first_of_equals(&narrowed.points).iter().enumerate().any(|(at, first)| first.index() != at);
    let is_broken = || match is_surface {
        true => inspect(&narrowed).defects != inspect(mesh).defects,
        false => !inspect(&narrowed).valid,
    };
    let needs_rounding = !bounds.max_norm().is_finite()
        || is_too_coarse()
        || (manifold || prefer_manifold) && !is_surface && touches()
        || !(is_exact && is_verified) && is_broken();
    // The tolerance has been applied already, and the exact grid moves nothing.
    (needs_rounding && !mesh.is_empty()).then(|| Options {
        grid: Grid::Exact,
        precision,
        manifold,
        prefer_manifold,
        keep_invalid,
        ..Options::default()
    })
}

fn rounded(mesh: Mesh, options: &Options, format: Format, written: &mut Written) -> Result<Mesh, WriteError> {
    let outcome = match mesh.guarantee.is_some_and(|guarantee| guarantee.is_surface) {
        true => trim(mesh, Vec::new(), Trim::default(), options),
        false => boolean(Operation::Union, vec![mesh], options),
    };
    let Outcome { mesh, warnings, .. } = outcome.map_err(|error| WriteError::Invalid { format, error })?;
    written.warnings.extend(warnings.into_iter().map(|warning| warning.message));
    Ok(mesh)
}
