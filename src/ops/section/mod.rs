//! Sections: the outlines in which planes meet a solid.
//!
//! The input is united with itself first, so that its faces are just its boundary. Each face that reaches from below a plane
//! up to it or beyond then gives one edge. Those edges bound what the solid fills just below the plane. The faces that lie in
//! the plane with the solid above them are added, so a plane along a face gives that face from either side.
//!
//! Exact signs decide which edges there are and how they join. Their ends are rounded to `f64`, and not verified again.

mod plane;

use rayon::prelude::*;
use rug::Rational;

use super::boolean::{intermediate, united};
use super::error::QueryError;
use super::fraction::{nearest_float, shortest_decimal};
use crate::bvh::{Bounds, Query};
use crate::engine::contact::MAX_SHARE;
use crate::engine::error::Error;
use crate::engine::options::{Grid, Options};
use crate::engine::outcome::Outcome;
use crate::engine::quantise::GRID_ERROR;
use crate::exact::vector::{Vector, lerp};
use crate::exact::{Sign, orient2d, orient3d};
use crate::mesh::Mesh;
use crate::mesh::id::FaceId;
use crate::mesh::surface::{Surface, edges};
use crate::planar::{Point2, Region};
use crate::validate::BvhSurface;
use plane::{Kind, SectionPlane};

const MAX_LAYERS: usize = 1_000_000;

/// This many layers are cut at once, in parallel.
const LAYERS_PER_BATCH: usize = 32;

/// What a solid has in one plane.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Section {
    /// The plane `ax + by + cz + d = 0`. For a layer at the height z it is `[0, 0, 1, -z]`.
    pub plane: [f64; 4],
    /// The outlines, as seen from the side that `[a, b, c]` points to. The z axis points up in that view, or else the y axis.
    /// The origin is the point of the plane that is nearest to the model's, so a layer keeps its x and y.
    pub region: Region,
    /// How far the plane was moved from [`plane`](Self::plane), onto a face within the tolerance.
    pub moved: f64,
}

/// The sections of a solid, which are cut as they are asked for.
#[non_exhaustive]
pub struct Sections {
    /// The warnings and figures from making a valid solid of the input. Its mesh is empty.
    pub outcome: Outcome,
    solid: BvhSurface,
    /// A level plane that is this near to a face in such a plane is moved onto it.
    tolerance: f64,
    uncut: std::vec::IntoIter<[f64; 4]>,
    ready: std::vec::IntoIter<Section>,
}

/// The one section in the plane `ax + by + cz + d = 0`. Each coefficient stands for its shortest decimal.
///
/// The boundary counts as a part of the solid, so a plane along a face gives that face. A plane across an axis is moved onto
/// a face that is within the [`tolerance`](Options::tolerance) of it.
pub fn section(mesh: Mesh, plane: [f64; 4], options: &Options) -> Result<Sections, QueryError> {
    SectionPlane::new(plane)?;
    Ok(Sections::of(mesh, options)?.in_planes(vec![plane]))
}

/// Level slices of this `height`, from the lowest point of the solid upward, each as the [`section`] through its middle.
pub fn layers(mesh: Mesh, height: f64, options: &Options) -> Result<Sections, QueryError> {
    if !(height > 0.0 && height.is_finite()) {
        return Err(Error::BadOption { what: "height of a layer", value: height }.into());
    }
    let sections = Sections::of(mesh, options)?;
    if sections.solid.bounds.is_empty() {
        return Ok(sections);
    }
    let Bounds { low: [.., bottom], high: [.., top] } = sections.solid.bounds;
    let least = (top - bottom) / MAX_LAYERS as f64;
    if height < least {
        return Err(QueryError::TooManyLayers { limit: MAX_LAYERS, least });
    }
    let (bottom, height) = (shortest_decimal(bottom), shortest_decimal(height));
    let middle = |layer: usize| nearest_float(&(Rational::from((2 * layer + 1, 2)) * &height + &bottom));
    let middles = (0..=MAX_LAYERS).map(middle).take_while(|&z| z < top);
    Ok(sections.in_planes(middles.map(|z| [0.0, 0.0, 1.0, 0.0 - z]).collect()))
}

impl Sections {
    fn of(mesh: Mesh, options: &Options) -> Result<Self, Error> {
        let mut outcome = united(Mesh { attributes: None, ..mesh }, 0, &intermediate(options))?;
        let (mesh, grid) = (std::mem::take(&mut outcome.mesh), outcome.grid);
        let (precision, solid) = (mesh.input_precision(), BvhSurface::new(Surface::of(&mesh)));
        let rounding =
            precision.relative * solid.bounds.max_norm() + precision.axis_aligned + GRID_ERROR * grid;
        let tolerance = options.tolerance.unwrap_or(match options.grid {
            Grid::Exact => 0.0,
            _ => rounding.min(MAX_SHARE * solid.bounds.diagonal()),
        });
        Ok(Self { outcome, solid, tolerance, uncut: Default::default(), ready: Default::default() })
    }

    fn in_planes(self, planes: Vec<[f64; 4]>) -> Self {
        Self { uncut: planes.into_iter(), ..self }
    }

    /// The lowest and the highest x and y of the solid, which hold every layer. `None` if it is empty.
    pub fn footprint(&self) -> Option<[[f64; 2]; 2]> {
        let bounds = self.solid.bounds;
        (!bounds.is_empty()).then(|| [bounds.low, bounds.high].map(|[x, y, _]| [x, y]))
    }

    /// The corners of the faces that may meet the plane. A level plane is first moved onto the nearest face in such a plane,
    /// if that is within the tolerance. Returns how far it moved too.
    fn faces_near(&self, plane: &mut SectionPlane) -> (Vec<[Vector; 3]>, f64) {
        let surface = &self.solid.surface;
        let Kind::Level { axis, at } = &mut plane.kind else {
            let sides: Vec<Sign> =
                surface.points.par_iter().map(|&point| Sign::of(plane.height(point))).collect();
            let meets = |&face: &FaceId| {
                let [a, b, c] = surface.triangles[face].map(|corner| sides[corner]);
                a != b || b != c || c == Sign::Zero
            };
            return (surface.faces().filter(meets).map(|face| surface.corners(face)).collect(), 0.0);
        };
        let (mut slab, mut faces) = (self.solid.bounds, Vec::new());
        (slab.low[*axis], slab.high[*axis]) = (*at - self.tolerance, *at + self.tolerance);
        if slab.overlaps(&self.solid.bounds) {
            let query = Query::within(slab.intersection(&self.solid.bounds));
            self.solid.for_each_near(&query, |face| faces.push(surface.corners(face)));
        }
        let levels = faces.iter().map(|corners| corners.map(|corner| corner[*axis]));
        let levels = levels.filter(|&[a, b, c]| a == b && b == c && (a - *at).abs() <= self.tolerance);
        let asked = *at;
        *at = levels
            .map(|[level, ..]| level)
            .min_by(|a, b| (a - *at).abs().total_cmp(&(b - *at).abs()))
            .unwrap_or(*at);
        (faces, if *at == asked { 0.0 } else { (*at - asked).abs() })
    }

    /// The region in a plane, and how far that plane was moved.
    fn region_in(&self, mut plane: SectionPlane) -> (Region, f64) {
        let (faces, moved) = self.faces_near(&mut plane);
        // Each edge, and the face whose own plane crosses this one along it.
        let (mut all, mut crossing_faces): (Vec<[Point2; 2]>, Vec<Option<&[Vector; 3]>>) = Default::default();
        for face in &faces {
            let corners = face.map(|corner| (corner, plane.height(corner)));
            if corners.iter().all(|&(_, height)| height == 0.0) {
                let [a, b, c] = face.map(|corner| plane.project(corner));
                all.extend(edges([a, c, b]).into_iter().filter(|_| orient2d(a, b, c) == Sign::Negative));
                crossing_faces.resize(all.len(), None);
            } else if let Some(ends) = edge_across(corners) {
                all.push(ends.map(|end| plane.project(end)));
                crossing_faces.push(Some(face));
            }
        }
        let region = Region::from_edges(&all, |before, after| {
            crossing_faces[before].zip(crossing_faces[after]).is_some_and(|(&[a, b, c], other)| {
                other
                    .iter()
                    .all(|corner| [a, b, c].contains(corner) || orient3d(a, b, c, *corner) == Sign::Zero)
            })
        });
        (region, moved)
    }
}

/// The edge in which a face meets the plane, if it has a corner below. Each corner comes with its height.
///
/// Both faces at an edge of the mesh compute its crossing from the same end, and so get the same bits.
fn edge_across(corners: [(Vector, f64); 3]) -> Option<[Vector; 2]> {
    let crossing = |[(low, depth), (high, height)]: [(Vector, f64); 2]| {
        (depth < 0.0 && height >= 0.0)
            .then(|| if height == 0.0 { high } else { lerp(low, high, depth / (depth - height)) })
    };
    let descending = edges(corners).into_iter().find_map(|[from, to]| crossing([to, from]))?;
    Some([descending, edges(corners).into_iter().find_map(crossing)?])
}

impl Iterator for Sections {
    type Item = Section;

    fn next(&mut self) -> Option<Section> {
        if self.ready.len() == 0 {
            let batch: Vec<_> = self.uncut.by_ref().take(LAYERS_PER_BATCH).collect();
            let cut = |plane| {
                let (region, moved) =
                    SectionPlane::new(plane).map(|own| self.region_in(own)).unwrap_or_default();
                Section { plane, region, moved }
            };
            self.ready = batch.into_par_iter().map(cut).collect::<Vec<_>>().into_iter();
        }
        self.ready.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = self.uncut.len() + self.ready.len();
        (left, Some(left))
    }
}

impl ExactSizeIterator for Sections {}
