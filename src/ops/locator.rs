//! Locates exact points relative to a solid, which is not rounded if it is closed as given.

use super::boolean::boolean;
use super::polygon::{CuttingPlane, ExactVertex, Polygon, edge_planes};
use crate::bvh::{Bounds, Query};
use crate::engine::error::Error;
use crate::engine::options::{Grid, Operation, Options};
use crate::engine::outcome::Warning;
use crate::engine::prepare::{FaceRole, OperandLog, Solid, close};
use crate::exact::vector::{Vector, normal};
use crate::exact::{AxisProjection, GridStep, Plane, Sign, orient3d};
use crate::mesh::Mesh;
use crate::mesh::id::FaceId;
use crate::mesh::precision::Precision;
use crate::mesh::surface::Surface;
use crate::validate::BvhSurface;
use crate::validate::triangle_pair::intersect;
use crate::validate::winding::RayOrigin;

/// Where a point lies, relative to a solid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Containment {
    /// The point is in the interior of the solid.
    Inside,
    /// The point is neither in the solid nor on its boundary.
    Outside,
    /// Every neighbourhood of the point holds both solid and empty space.
    Boundary,
}

impl Containment {
    /// One lower-case word.
    pub fn name(self) -> &'static str {
        match self {
            Self::Inside => "inside",
            Self::Outside => "outside",
            Self::Boundary => "boundary",
        }
    }

    pub(super) fn off_boundary(inside: bool) -> Self {
        if inside { Self::Inside } else { Self::Outside }
    }
}

pub struct PointLocator {
    pub solid: Solid,
    /// A power of two that divides every coordinate of the mesh, and of the points to be asked about.
    pub step: GridStep,
    pub warnings: Vec<Warning>,
}

/// The surface on a grid that also holds the `queries`. Only bits more than 330 places below the highest are
/// lost.
pub fn on_lossless_grid(mut surface: Surface, queries: &[Vector]) -> (Surface, GridStep) {
    surface.compact();
    let points = || surface.points.iter().chain(queries);
    let step = GridStep::lossless(points()).coarsened_to_hold(Bounds::of(points().copied()).max_norm());
    surface.points.iter_mut().for_each(|point| *point = step.nearest_point(*point));
    surface.weld();
    (surface, step)
}

impl PointLocator {
    /// Takes every mesh that a boolean takes. One that is not closed as it stands goes through a union first.
    pub fn new(mesh: &Mesh, queries: &[Vector], options: &Options) -> Result<Self, Error> {
        Self::unrounded(mesh, queries).or_else(|_| {
            let options = Options { precision: Precision::F64, ..options.silent() };
            let closed = boolean(Operation::Union, vec![mesh.clone()], &options)?;
            let mut warnings = closed.warnings;
            if !options.repair {
                let message = format!("is closed only on a grid of step {:e}, and judged there", closed.grid);
                warnings.push(Warning { operand: Some(0), message });
            }
            Ok(Self { warnings, ..Self::unrounded(&closed.mesh, queries)? })
        })
    }

    /// As [`new`](Self::new), with no face that is only in part on the boundary. A mesh that crosses itself is first united
    /// with itself, on a grid that moves none of its vertices.
    pub fn without_crossings(mesh: &Mesh, queries: &[Vector], options: &Options) -> Result<Self, Error> {
        let given = Self::new(mesh, queries, options)?;
        if !given.solid.roles.contains(&FaceRole::SelfIntersecting) {
            return Ok(given);
        }
        let exact = Options {
            grid: Grid::Exact,
            arithmetic: options.arithmetic,
            monitor: options.monitor.silent(),
            ..Options::default()
        };
        let united = boolean(Operation::Union, vec![given.in_model_units(|_| true).into_mesh()], &exact)?;
        Ok(Self { warnings: given.warnings, ..Self::unrounded(&united.mesh, queries)? })
    }

    /// The faces whose role `is_wanted`.
    pub fn in_model_units(&self, is_wanted: impl Fn(FaceRole) -> bool) -> Surface {
        let mut surface = self.solid.surface.clone();
        surface.retain(|face, _| is_wanted(self.solid.roles[face]));
        surface.points.iter_mut().for_each(|point| *point = self.step.point_to_units(*point));
        surface
    }

    fn unrounded(mesh: &Mesh, queries: &[Vector]) -> Result<Self, Error> {
        let (surface, step) = on_lossless_grid(Surface::of(mesh), queries);
        let mut log = OperandLog::new(0, step);
        let solid = Solid::prepare(surface, None, &mut log)?;
        Ok(Self { solid, step, warnings: log.notes.warnings })
    }

    /// For a mesh with holes. Every face counts as boundary, and rays must not be used.
    pub fn open(mesh: &Mesh, queries: &[Vector]) -> Self {
        let (mut surface, step) = on_lossless_grid(Surface::of(mesh), queries);
        close::drop_zero_area_faces(&mut surface);
        close::reverse_flipped_faces(&mut surface);
        Self { solid: Solid::unchecked(BvhSurface::new(surface)), step, warnings: Vec::new() }
    }

    #[inline]
    pub fn locate(&self, vertex: &ExactVertex) -> Containment {
        if !self.solid.bounds.overlaps(&Bounds::around(&vertex.interval)) {
            return Containment::Outside;
        }
        self.on_surface(vertex).unwrap_or_else(|| self.by_ray(vertex))
    }

    #[inline]
    fn by_ray(&self, vertex: &ExactVertex) -> Containment {
        Containment::off_boundary(self.solid.winding(&vertex.ray_origin()).front > 0)
    }

    /// Returns `None` unless the point lies on a face. A face inside the solid does not make it a boundary
    /// point.
    #[inline]
    pub fn on_surface(&self, vertex: &ExactVertex) -> Option<Containment> {
        let mut faces = Vec::new();
        self.solid.for_each_near(&Query::within(Bounds::around(&vertex.interval)), |face| {
            if is_on(self.solid.surface.corners(face), vertex) {
                faces.push(face);
            }
        });
        faces.first()?;
        let having = |role| faces.iter().filter(move |&&face| self.solid.roles[face] == role);
        let bounds = having(FaceRole::Boundary).next().is_some()
            || having(FaceRole::SelfIntersecting).any(|&face| self.bounds_solid_at(face, vertex));
        Some(if bounds { Containment::Boundary } else { self.by_ray(vertex) })
    }

    /// Whether a self-intersecting face bounds the solid at `vertex`. The face is cut by all faces that meet
    /// it, and each piece at the vertex is tested for having the solid on exactly one side.
    fn bounds_solid_at(&self, face: FaceId, vertex: &ExactVertex) -> bool {
        let corners @ [a, b, c] = self.solid.surface.corners(face);
        let mut planes = Vec::new();
        self.solid.for_each_near(&Query::near(&corners, 0.0).with_slabs(normal(corners)), |other| {
            let theirs = self.solid.surface.corners(other);
            if self.solid.roles[other] != FaceRole::SelfIntersecting || !intersect(corners, theirs) {
                return;
            }
            match theirs.iter().all(|&corner| orient3d(a, b, c, corner) == Sign::Zero) {
                true => planes.extend(edge_planes(theirs).0),
                false => planes.push(Plane::of(theirs)),
            }
        });
        let mut pieces = vec![Polygon::on_grid(&corners)];
        for cutter in planes.into_iter().map(CuttingPlane::new) {
            let side = cutter.side(vertex);
            let halves = pieces.into_iter().flat_map(|piece| {
                let [below, above] = piece.split(&cutter);
                [below.filter(|_| side != Sign::Positive), above.filter(|_| side != Sign::Negative)]
            });
            pieces = halves.flatten().map(|half| half.polygon).collect();
        }
        pieces.iter().any(|piece| {
            let ExactVertex { point, interval } = piece.inner_point();
            let winding = self.solid.winding(&RayOrigin::constructed(
                point,
                interval.centre,
                AxisProjection::of(corners),
            ));
            (winding.front > 0) != (winding.back > 0)
        })
    }
}

/// Whether a point lies on a closed triangle.
#[inline]
fn is_on(corners: [Vector; 3], vertex: &ExactVertex) -> bool {
    CuttingPlane::new(Plane::of(corners)).side(vertex) == Sign::Zero && {
        let (edge_planes, inward) = edge_planes(corners);
        edge_planes.into_iter().all(|edge_plane| CuttingPlane::new(edge_plane).side(vertex) != -inward)
    }
}
