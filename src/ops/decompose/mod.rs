//! Convex parts that tile a solid: the cells of a BSP tree over its face planes, merged where they can be.

mod cell;
mod merge;
mod planes;
mod tree;

use rayon::prelude::*;
use rug::Rational;

use super::Answers;
use super::error::QueryError;
use super::hull::rounded_hull;
use super::polygon::Polygon;
use crate::bvh::Bounds;
use crate::engine::options::Options;
use crate::engine::outcome::Notes;
use crate::engine::outcome::Warning;
use crate::engine::prepare::{FaceRole, Prepared, Solid, prepare_whole};
use crate::exact::Sign;
use crate::exact::vector::Vector;
use crate::mesh::Mesh;
use crate::mesh::edges::EdgeTable;
use crate::mesh::id::FaceId;
use crate::mesh::surface::edges;
use crate::validate::shells::{Shells, explicit_cone_volume, signed_volume};
use crate::validate::{counted, is_convex_edge};
use cell::Cell;
use planes::Planes;
use tree::Fragment;

/// A limit for [`decompose`] that machined parts stay within, and scans do not.
pub const DEFAULT_MAX_PLANES: usize = 5000;

/// One part of a decomposition.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ConvexPart {
    /// Valid and convex in the chosen precision. It is empty if the part is too thin for those numbers.
    pub mesh: Mesh,
    /// The volume before rounding, as in [`Outcome::exact_volume`](crate::Outcome::exact_volume), if asked
    /// for.
    pub exact_volume: Option<String>,
}

/// The corners of a part, and its volume if that is wanted, in steps of the grid.
type Shape = (Vec<Vector>, Option<Rational>);

/// Splits a solid into few convex parts. Before rounding they tile it exactly.
///
/// A curved body would give a part for nearly every face. So one that is not convex, and has faces in more
/// than `max_planes` planes, is refused at once.
pub fn decompose(
    mesh: Mesh,
    max_planes: usize,
    options: &Options,
) -> Result<Answers<ConvexPart>, QueryError> {
    let Prepared { step, solids, notes: Notes { mut warnings, .. }, .. } =
        prepare_whole(vec![mesh], &options.for_part(0.0..0.1))?;
    let solid = &solids[0];
    let edges = EdgeTable::of(&solid.surface.triangles, solid.surface.points.len());
    let (reflex, bodies) = (reflex_edges(solid, &edges), bodies(solid, &edges));
    let is_convex = |faces: &[FaceId]| {
        faces.iter().all(|&face| solid.roles[face] == FaceRole::Boundary && reflex[face] == [false; 3])
    };
    let planes_of = |faces: &Vec<FaceId>| match is_convex(faces) {
        true => Ok(None),
        false => Planes::of(solid, faces, max_planes)
            .map(Some)
            .ok_or(QueryError::TooManyPlanes { limit: max_planes }),
    };
    let planes: Vec<_> = bodies.par_iter().map(planes_of).collect::<Result<_, _>>()?;
    let monitor = options.monitor.part(0.1..1.0);
    let counter = monitor.counter(bodies.len());
    let shapes = bodies.par_iter().zip(planes).flat_map_iter(|(faces, planes)| {
        counter.step(|| match planes {
            Some(planes) => split(solid, faces, &reflex, planes, options),
            None => vec![whole(solid, faces, options)],
        })
    });
    let finish = |(corners, volume): Shape| {
        let corners: Vec<Vector> = corners.into_iter().map(|corner| step.point_to_units(corner)).collect();
        Ok(ConvexPart {
            mesh: rounded_hull(&corners, options.precision)?.unwrap_or_default(),
            exact_volume: volume.map(|volume| (volume * step.cell_volume()).to_string()),
        })
    };
    let parts: Vec<Result<_, QueryError>> = shapes.map(finish).collect();
    monitor.reach(1.0)?;
    let items = parts.into_iter().collect::<Result<Vec<_>, _>>()?;
    let thin = items.iter().filter(|part| part.mesh.is_empty()).count();
    if thin > 0 {
        let message = format!("rounding leaves nothing of {}", counted(thin, "very thin part"));
        warnings.push(Warning { operand: None, message });
    }
    Ok(Answers { items, warnings })
}

/// For each edge of each face, whether the solid may be concave there.
fn reflex_edges(solid: &Solid, all: &EdgeTable) -> Vec<[bool; 3]> {
    let surface = &solid.surface;
    let mut reflex = vec![[false; 3]; surface.triangles.len()];
    for half in all.iter().filter(|edge| !is_convex_edge(surface, edge)).flatten() {
        for (flag, edge) in reflex[half.face].iter_mut().zip(edges(surface.triangles[half.face])) {
            *flag |= edge == half.directed();
        }
    }
    reflex
}

/// Sets of faces that each bound a solid of their own, so that the planes of one need not cut another.
fn bodies(solid: &Solid, edges: &EdgeTable) -> Vec<Vec<FaceId>> {
    let shells = Shells::of(edges, solid.roles.len()).faces();
    let stands_alone = |faces: &[FaceId]| {
        faces.iter().all(|&face| solid.roles[face] == FaceRole::Boundary)
            && signed_volume(faces.iter().map(|&face| solid.surface.corners(face))).0 == Sign::Positive
    };
    match shells.iter().all(stands_alone) {
        true => shells.iter().map(<[FaceId]>::to_vec).collect(),
        false => vec![solid.surface.faces().collect()],
    }
}

fn whole(solid: &Solid, faces: &[FaceId], options: &Options) -> Shape {
    let triangles = || faces.iter().map(|&face| solid.surface.corners(face));
    (
        triangles().flatten().collect(),
        options.exact_volume.then(|| triangles().map(explicit_cone_volume).sum()),
    )
}

/// The convex parts of a body that is not convex. Its `faces` must be sorted.
fn split(
    solid: &Solid,
    faces: &[FaceId],
    reflex: &[[bool; 3]],
    mut planes: Planes,
    options: &Options,
) -> Vec<Shape> {
    let fragment = |(&face, &plane): (&FaceId, &usize)| {
        let mut polygon = Polygon::on_grid(&solid.surface.corners(face));
        polygon.corners.iter_mut().zip(reflex[face]).for_each(|(corner, reflex)| corner.reflex = reflex);
        Fragment { plane, polygon }
    };
    let not_redundant =
        faces.iter().zip(&planes.of_faces).filter(|(face, _)| solid.roles[**face] != FaceRole::Redundant);
    let fragments = not_redundant.map(fragment).collect();
    let bounds = Bounds::of(faces.iter().flat_map(|&face| solid.surface.corners(face)));
    let enclosing = Cell::around(&bounds, &mut planes.cutters);
    let is_inside = |cell: &Cell| {
        let in_body = |face| i32::from(faces.binary_search(&face).is_ok());
        solid.weighted_winding(&cell.inner_point(&planes.cutters).ray_origin(), in_body).front > 0
    };
    let cells = tree::leaves(enclosing.clone(), fragments, &planes.cutters, &options.monitor, is_inside);
    let shape = |cell: Cell| {
        (
            cell.vertices().map(|vertex| vertex.interval.centre).collect(),
            options.exact_volume.then(|| cell.volume()),
        )
    };
    merge::merged(cells, &enclosing, &planes.cutters).into_iter().map(shape).collect()
}
