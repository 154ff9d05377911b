//! A solid in its own coordinates, and where exact points lie to it.

use super::polygon::{Knife, Polygon, Vertex, walls};
use crate::exact::vector::{Vector, normal};
use crate::exact::{Plane, Sign, orient3d};
use crate::grid::Step;
use crate::mesh::surface::Surface;
use crate::solid::pair::{meet, view_of};
use crate::solid::ray::Probe;
use crate::solid::{Mending, Role, Solid, close};
use crate::spatial::{Bounds, Query};
use crate::{Error, Mesh, Operation, Options, Precision, Warning, boolean};

/// Where a point lies to a solid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Containment {
    /// The solid lies all around it.
    Inside,
    /// The solid keeps clear of it.
    Outside,
    /// Both the solid and empty space reach it.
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

pub struct Region {
    pub solid: Solid,
    /// A power of two that divides every coordinate of the mesh, and of the points to be asked about.
    pub step: Step,
    pub warnings: Vec<Warning>,
}

/// The mesh on a grid that also holds `asked`. Only bits 330 places below the highest are lost.
fn without_loss(mesh: &Mesh, asked: &[Vector]) -> (Surface, Step) {
    let mut surface = Surface::new(mesh.points.clone(), mesh.triangles.clone());
    surface.compact();
    let points = || surface.points.iter().chain(asked);
    let step = Step::lossless(points()).coarsened_to(Bounds::of(points().copied()).reach());
    surface.points.iter_mut().for_each(|point| *point = step.snap(*point));
    surface.weld();
    (surface, step)
}

impl Region {
    /// Takes every mesh that a boolean takes. One that is not closed as it stands goes through a union first.
    pub fn new(mesh: &Mesh, asked: &[Vector], options: &Options) -> Result<Self, Error> {
        Self::as_it_stands(mesh, asked).or_else(|_| {
            let options = Options { precision: Precision::F64, ..options.clone() };
            let closed = boolean(Operation::Union, vec![mesh.clone()], &options)?;
            let mut warnings = closed.warnings;
            if !options.repair {
                let message = format!("is closed only on a grid of step {:e}, and judged there", closed.grid);
                warnings.push(Warning { operand: Some(0), message });
            }
            Ok(Self { warnings, ..Self::as_it_stands(&closed.mesh, asked)? })
        })
    }

    fn as_it_stands(mesh: &Mesh, asked: &[Vector]) -> Result<Self, Error> {
        let (surface, step) = without_loss(mesh, asked);
        let mut mending = Mending { operand: 0, step, repair: false, notes: Vec::new() };
        let solid = Solid::mended(surface, &mut mending)?;
        let warnings = mending.notes.into_iter().map(|message| Warning { operand: Some(0), message });
        Ok(Self { solid, step, warnings: warnings.collect() })
    }

    /// A mesh with holes. All of it counts as boundary, and rays tell nothing of it.
    pub fn open(mesh: &Mesh, asked: &[Vector]) -> Self {
        let (mut surface, step) = without_loss(mesh, asked);
        close::drop_zero_area_faces(&mut surface);
        close::turn_flipped_faces(&mut surface);
        Self { solid: Solid::unchecked(surface), step, warnings: Vec::new() }
    }

    #[inline]
    pub fn locate(&self, vertex: &Vertex) -> Containment {
        if !self.solid.bounds.overlaps(&Bounds::around(&vertex.estimate)) {
            return Containment::Outside;
        }
        self.on_surface(vertex).unwrap_or_else(|| self.by_ray(vertex))
    }

    #[inline]
    fn by_ray(&self, vertex: &Vertex) -> Containment {
        Containment::off_boundary(self.solid.winding(&vertex.probe(), |_| true).front > 0)
    }

    /// `None` unless the point lies on a face. A face that is buried there is no boundary.
    #[inline]
    pub fn on_surface(&self, vertex: &Vertex) -> Option<Containment> {
        let mut faces = Vec::new();
        self.solid.tree.for_each(&Query::within(Bounds::around(&vertex.estimate)), |face| {
            if is_on(self.solid.surface.corners(face), vertex) {
                faces.push(face);
            }
        });
        faces.first()?;
        let having = |role| faces.iter().filter(move |&&face| self.solid.roles[face] == role);
        let bounds = having(Role::Boundary).next().is_some()
            || having(Role::Tangled).any(|&face| self.bounds_solid_at(face, vertex));
        Some(if bounds { Containment::Boundary } else { self.by_ray(vertex) })
    }

    /// Cuts a face by all that meet it, and asks whether a piece at `vertex` has the solid on just one side.
    fn bounds_solid_at(&self, face: usize, vertex: &Vertex) -> bool {
        let corners @ [a, b, c] = self.solid.surface.corners(face);
        let mut planes = Vec::new();
        self.solid.tree.for_each(&Query::near(&corners, 0.0).with_slabs(normal(corners)), |other| {
            let theirs = self.solid.surface.corners(other);
            if self.solid.roles[other] != Role::Tangled || !meet(corners, theirs) {
                return;
            }
            match theirs.iter().all(|&corner| orient3d(a, b, c, corner) == Sign::Zero) {
                true => planes.extend(walls(theirs).0),
                false => planes.push(Plane::of(theirs)),
            }
        });
        let mut pieces = vec![Polygon::on_grid(&corners)];
        for knife in planes.into_iter().map(Knife::new) {
            let side = knife.side(vertex);
            let halves = pieces.into_iter().flat_map(|piece| {
                let [below, above] = piece.split(&knife);
                [below.filter(|_| side != Sign::Positive), above.filter(|_| side != Sign::Negative)]
            });
            pieces = halves.flatten().map(|half| half.polygon).collect();
        }
        pieces.iter().any(|piece| {
            let Vertex { point, estimate } = piece.inner_point();
            let winding = self.solid.winding(&Probe::given(point, estimate.at, view_of(corners)), |_| true);
            (winding.front > 0) != (winding.back > 0)
        })
    }
}

/// Whether a point lies on a closed triangle.
#[inline]
fn is_on(corners: [Vector; 3], vertex: &Vertex) -> bool {
    Knife::new(Plane::of(corners)).side(vertex) == Sign::Zero && {
        let (walls, inward) = walls(corners);
        walls.into_iter().all(|wall| Knife::new(wall).side(vertex) != -inward)
    }
}
