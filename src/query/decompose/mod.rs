//! Convex parts that tile a solid: the cells of a BSP tree over its face planes, merged where they can be.

mod cell;
mod merge;
mod planes;
mod tree;

use rayon::prelude::*;
use rug::Rational;

use super::hull::rounded_hull;
use super::polygon::Polygon;
use super::{Answers, QueryError};
use crate::error::counted;
use crate::exact::vector::Vector;
use crate::exact::{Point, Sign, cone_volume, orient3d};
use crate::mesh::edges::{Edges, Side};
use crate::mesh::sets::Lists;
use crate::mesh::surface::{edges, starting_at};
use crate::operands::{into_solids, onto_grid};
use crate::solid::{Role, Solid, shells};
use crate::spatial::Bounds;
use crate::{Mesh, Options, Warning};
use cell::Cell;
use planes::Planes;
use tree::Fragment;

/// A limit for [`decompose`] that machine parts keep, and scans do not.
pub const DEFAULT_MAX_PLANES: usize = 5000;

/// One part of a decomposition.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ConvexPart {
    /// Valid and convex in the chosen precision. It is empty if the part is too thin for those numbers.
    pub mesh: Mesh,
    /// The volume before rounding, as in [`Outcome::exact_volume`](crate::Outcome::exact_volume), if asked for.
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
    let (step, _, operands) = onto_grid(vec![mesh], options)?;
    let (solids, mut warnings) = into_solids(operands, step, options)?;
    let solid = &solids[0];
    let edges = Edges::of(&solid.surface.triangles, solid.surface.points.len());
    let (reflex, bodies) = (reflex_edges(solid, &edges), bodies(solid, &edges));
    let is_convex = |faces: &[u32]| {
        faces
            .iter()
            .all(|&face| solid.roles[face as usize] == Role::Boundary && reflex[face as usize] == [false; 3])
    };
    let planes_of = |faces: &Vec<u32>| match is_convex(faces) {
        true => Ok(None),
        false => Planes::of(solid, faces, max_planes)
            .map(Some)
            .ok_or(QueryError::TooManyPlanes { limit: max_planes }),
    };
    let planes: Vec<_> = bodies.par_iter().map(planes_of).collect::<Result<_, _>>()?;
    let shapes = bodies.par_iter().zip(planes).flat_map_iter(|(faces, planes)| match planes {
        Some(planes) => split(solid, faces, &reflex, planes, options),
        None => vec![whole(solid, faces, options)],
    });
    let finish = |(corners, volume): Shape| {
        let corners: Vec<Vector> = corners.into_iter().map(|corner| step.place(corner)).collect();
        Ok(ConvexPart {
            mesh: rounded_hull(&corners, options.precision)?.unwrap_or_default(),
            exact_volume: volume.map(|volume| (volume * step.exact_cube()).to_string()),
        })
    };
    let parts: Vec<Result<_, QueryError>> = shapes.map(finish).collect();
    let items = parts.into_iter().collect::<Result<Vec<_>, _>>()?;
    let thin = items.iter().filter(|part| part.mesh.is_empty()).count();
    if thin > 0 {
        let message = format!("rounding leaves nothing of {}", counted(thin, "very thin part"));
        warnings.push(Warning { operand: None, message });
    }
    Ok(Answers { items, warnings })
}

/// For each edge of each face, whether the solid may be concave there.
fn reflex_edges(solid: &Solid, all: &Edges) -> Vec<[bool; 3]> {
    let surface = &solid.surface;
    let is_reflex = |sides: &&[Side]| {
        let [ours, theirs] = sides else { return true };
        let [a, b, c] = surface.corners(ours.face as usize);
        let [.., tip] = starting_at(surface.triangles[theirs.face as usize], theirs.directed()[0]);
        orient3d(a, b, c, surface.points[tip as usize]) == Sign::Positive
    };
    let mut reflex = vec![[false; 3]; surface.triangles.len()];
    for side in all.iter().filter(is_reflex).flatten() {
        for (flag, edge) in
            reflex[side.face as usize].iter_mut().zip(edges(surface.triangles[side.face as usize]))
        {
            *flag |= edge == side.directed();
        }
    }
    reflex
}

/// Sets of faces that each bound a solid of their own, so that the planes of one need not cut another.
fn bodies(solid: &Solid, edges: &Edges) -> Vec<Vec<u32>> {
    let (labels, count) = shells::label(edges, solid.roles.len());
    let shells = Lists::by_label(&labels, count);
    let stands_alone = |faces: &[u32]| {
        faces.iter().all(|&face| solid.roles[face as usize] == Role::Boundary)
            && shells::signed_volume(faces.iter().map(|&face| solid.surface.corners(face as usize))).0
                == Sign::Positive
    };
    match shells.iter().all(stands_alone) {
        true => shells.iter().map(<[u32]>::to_vec).collect(),
        false => vec![(0..labels.len() as u32).collect()],
    }
}

fn whole(solid: &Solid, faces: &[u32], options: &Options) -> Shape {
    let triangles = || faces.iter().map(|&face| solid.surface.corners(face as usize));
    let cone = |corners: [Vector; 3]| cone_volume(corners.map(|corner| Point::Grid(corner).fractions()));
    (triangles().flatten().collect(), options.exact_volume.then(|| triangles().map(cone).sum()))
}

/// `faces` are in order.
fn split(
    solid: &Solid,
    faces: &[u32],
    reflex: &[[bool; 3]],
    mut planes: Planes,
    options: &Options,
) -> Vec<Shape> {
    let fragment = |(&face, &plane): (&u32, &usize)| {
        let mut polygon = Polygon::on_grid(&solid.surface.corners(face as usize));
        polygon
            .corners
            .iter_mut()
            .zip(reflex[face as usize])
            .for_each(|(corner, reflex)| corner.reflex = reflex);
        Fragment { plane, polygon }
    };
    let unburied =
        faces.iter().zip(&planes.of_faces).filter(|(face, _)| solid.roles[**face as usize] != Role::Buried);
    let fragments = unburied.map(fragment).collect();
    let bounds = Bounds::of(faces.iter().flat_map(|&face| solid.surface.corners(face as usize)));
    let room = Cell::around(&bounds, &mut planes.knives);
    let is_inside = |cell: &Cell| {
        let in_body = |face: usize| faces.binary_search(&(face as u32)).is_ok();
        solid.winding(&cell.inner_point(&planes.knives).probe(), in_body).front > 0
    };
    let cells = tree::leaves(room.clone(), fragments, &planes.knives, is_inside);
    let shape = |cell: Cell| {
        (
            cell.vertices().map(|vertex| vertex.estimate.at).collect(),
            options.exact_volume.then(|| cell.volume()),
        )
    };
    merge::merged(cells, &room, &planes.knives).into_iter().map(shape).collect()
}
