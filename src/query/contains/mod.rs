//! Whether points lie inside a solid, outside it, or on its boundary.

mod solid_angle;

use rayon::prelude::*;

use super::error::{admit, not_finite};
use super::polygon::Vertex;
use super::region::Region;
use super::{Answers, Containment, QueryError};
use crate::exact::vector::Vector;
use crate::spatial::Bounds;
use crate::{Error, Mesh, Options};
use solid_angle::Patches;

/// How a point that is on no face is judged. On a closed mesh the methods agree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// By the faces that one exact ray passes through. The mesh must be closed.
    #[default]
    Ray,
    /// Inside where the faces fill more than half of the view all round. The mesh may have holes.
    SolidAngle,
}

/// Tells where each point lies, for the coordinates as they are: neither mesh nor points are rounded.
///
/// Of the options, [`repair`](Options::repair) counts.
pub fn contains(
    mesh: &Mesh,
    points: &[[f64; 3]],
    method: Method,
    options: &Options,
) -> Result<Answers<Containment>, QueryError> {
    admit("point", points, |point| not_finite(point))?;
    // Far points would make the grid coarse. The margin is for a mesh that has to be closed first.
    let bounds = Bounds::of(mesh.points.iter().copied());
    let bounds = bounds.grown(bounds.size());
    let is_near = |point: &Vector| bounds.overlaps(&Bounds::at(*point));
    let near: Vec<Vector> = points.iter().copied().filter(is_near).collect();
    let (region, open) = match Region::new(mesh, &near, options) {
        Err(Error::Open { .. } | Error::OneSided { .. }) if method == Method::SolidAngle => {
            (Region::open(mesh, &near), true)
        }
        closed => (closed?, false),
    };
    let patches =
        (method == Method::SolidAngle && !region.solid.roles.is_empty()).then(|| Patches::of(&region.solid));
    let locate = |point: &Vector| {
        if !is_near(point) {
            return Containment::Outside;
        }
        let vertex = Vertex::on_grid(region.step.snap(*point));
        match &patches {
            None => region.locate(&vertex),
            Some(patches) => (region.on_surface(&vertex))
                .unwrap_or_else(|| Containment::off_boundary(patches.surround(vertex.estimate.at, open))),
        }
    };
    let items = points.par_iter().with_min_len(256).map(locate).collect();
    Ok(Answers { items, warnings: region.warnings })
}
