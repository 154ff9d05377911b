//! Builds a mesh from indexed polygons, which may precede the vertices that they refer to.

use super::{ReadError, memory};
use crate::formats::limits::{MAX_POINTS, MAX_POLYGON_CORNERS, MAX_TRIANGLES};
use crate::mesh::Mesh;
use crate::mesh::attributes::{Attributes, WHITE};
use crate::planar::triangulate_polygon;

/// The index of a UV or normal at a corner that has none.
pub const ABSENT: u32 = u32::MAX;

/// RGBA as a file gives it: from 0 to 1, or from 0 to 255 throughout the file. A missing channel is NaN.
pub type RawColour = [f64; 4];
const NO_COLOUR: RawColour = [f64::NAN; 4];

/// The attribute lists end at their last given entry, so they are empty for a mesh without attributes.
#[derive(Default)]
pub struct MeshBuilder {
    pub points: Vec<[f64; 3]>,
    pub uvs: Vec<[f64; 2]>,
    pub normals: Vec<[f64; 3]>,
    /// A polygon is stored as the triangles (0, i, i + 1) until all points are known and it can be
    /// triangulated.
    triangles: Vec<[u32; 3]>,
    /// The first triangle and the triangle count of each polygon with more than three corners.
    polygons: Vec<[u32; 2]>,
    uv_corners: Vec<[u32; 3]>,
    normal_corners: Vec<[u32; 3]>,
    point_colours: Vec<RawColour>,
    triangle_colours: Vec<RawColour>,
    /// The number of faces that were skipped for having fewer than three corners.
    skipped: usize,
}

impl MeshBuilder {
    pub fn triangle_count(&self) -> usize {
        self.triangles.len()
    }

    pub fn reserve(&mut self, points: usize, triangles: usize) -> Result<(), ReadError> {
        self.points.try_reserve(points)?;
        Ok(self.triangles.try_reserve(triangles)?)
    }

    #[inline(always)]
    pub fn add_triangle(&mut self, corners: [u32; 3]) -> Result<(), ReadError> {
        memory::push(&mut self.triangles, corners)
    }

    /// `uvs` and `normals` are empty, or have an index for each corner of `polygon`.
    #[inline]
    pub fn add_face(&mut self, polygon: &[u32], uvs: &[u32], normals: &[u32]) -> Result<(), ReadError> {
        let first = self.triangles.len();
        match polygon.len() {
            0..3 => self.skipped += 1,
            3 => {}
            4..=MAX_POLYGON_CORNERS => {
                memory::push(&mut self.polygons, [first as u32, polygon.len() as u32 - 2])?
            }
            _ => return Err(ReadError::past_limit(MAX_POLYGON_CORNERS, "corners in one polygon")),
        }
        for (list, polygon) in
            [(&mut self.triangles, polygon), (&mut self.uv_corners, uvs), (&mut self.normal_corners, normals)]
        {
            for corner in 2..polygon.len() {
                pad(list, first, [ABSENT; 3])?;
                memory::push(list, [polygon[0], polygon[corner - 1], polygon[corner]])?;
            }
        }
        Ok(())
    }

    pub fn set_last_point_colour(&mut self, colour: RawColour) -> Result<(), ReadError> {
        pad(&mut self.point_colours, self.points.len() - 1, NO_COLOUR)?;
        memory::push(&mut self.point_colours, colour)
    }

    pub fn set_triangle_colours_from(&mut self, first: usize, colour: RawColour) -> Result<(), ReadError> {
        pad(&mut self.triangle_colours, first, NO_COLOUR)?;
        pad(&mut self.triangle_colours, self.triangles.len(), colour)
    }

    /// Moves the contents of the file's next chunk here. Its indices must already count from the file's
    /// start.
    pub fn append(&mut self, next: &mut Self) -> Result<(), ReadError> {
        let (points, triangles) = (self.points.len(), self.triangles.len());
        next.polygons.iter_mut().for_each(|[first, _]| *first = first.wrapping_add(triangles as u32));
        self.skipped += std::mem::take(&mut next.skipped);
        append_at(&mut self.point_colours, points, NO_COLOUR, &mut next.point_colours)?;
        append_at(&mut self.triangle_colours, triangles, NO_COLOUR, &mut next.triangle_colours)?;
        append_at(&mut self.uv_corners, triangles, [ABSENT; 3], &mut next.uv_corners)?;
        append_at(&mut self.normal_corners, triangles, [ABSENT; 3], &mut next.normal_corners)?;
        append(&mut self.points, &mut next.points)?;
        append(&mut self.uvs, &mut next.uvs)?;
        append(&mut self.normals, &mut next.normals)?;
        append(&mut self.triangles, &mut next.triangles)?;
        append(&mut self.polygons, &mut next.polygons)
    }

    pub fn check_limits(&self) -> Result<(), ReadError> {
        if self.triangles.len() > MAX_TRIANGLES {
            Err(ReadError::past_limit(MAX_TRIANGLES, "triangles"))
        } else if self.points.len().max(self.uvs.len()).max(self.normals.len()) > MAX_POINTS {
            Err(ReadError::past_limit(MAX_POINTS, "points"))
        } else {
            Ok(())
        }
    }

    /// The caller must have checked that all points are finite and all vertex indices are in range.
    pub fn finish(mut self, warnings: &mut Vec<String>) -> Result<Mesh, ReadError> {
        self.check_limits()?;
        if self.skipped > 0 {
            warnings.push(format!("faces with fewer than three corners were skipped: {}", self.skipped));
        }
        self.triangulate_polygons()?;
        let (points, triangles) = (std::mem::take(&mut self.points), std::mem::take(&mut self.triangles));
        let mut mesh = Mesh { points, triangles, ..Mesh::default() };
        let attributes = Attributes {
            uvs: look_up(&self.uv_corners, &self.uvs, |_| [0.0; 2], "UVs", warnings)?,
            normals: look_up(
                &self.normal_corners,
                &self.normals,
                |face| mesh.face_normal(face),
                "normals",
                warnings,
            )?,
            colours: self.corner_colours(&mesh.triangles)?,
            ..Attributes::default()
        };
        mesh.attributes = (attributes != Attributes::default()).then(|| Box::new(attributes));
        Ok(mesh)
    }

    fn triangulate_polygons(&mut self) -> Result<(), ReadError> {
        for list in
            [&mut self.uv_corners, &mut self.normal_corners].into_iter().filter(|list| !list.is_empty())
        {
            pad(list, self.triangles.len(), [ABSENT; 3])?;
        }
        let (mut polygon, mut triangulation) = (Vec::new(), Vec::new());
        let restore_polygon = |stored: &[[u32; 3]], polygon: &mut Vec<u32>| {
            polygon.clear();
            polygon.extend(stored[0][..2].iter().chain(stored.iter().map(|triangle| &triangle[2])));
        };
        for &[first, count] in &self.polygons {
            let range = first as usize..(first + count) as usize;
            if count > 1000 {
                // The triangulator would abort if memory ran out, so a trial allocation comes first.
                std::hint::black_box(memory::with_capacity::<[u8; 256]>(count as usize)?);
            }
            restore_polygon(&self.triangles[range.clone()], &mut polygon);
            triangulation.clear();
            triangulate_polygon(&self.points, &polygon, |corners| triangulation.push(corners));
            for list in [&mut self.triangles, &mut self.uv_corners, &mut self.normal_corners] {
                if let Some(stored) = list.get_mut(range.clone()) {
                    restore_polygon(stored, &mut polygon);
                    stored
                        .iter_mut()
                        .zip(&triangulation)
                        .for_each(|(triangle, &[a, b, c])| *triangle = [polygon[a], polygon[b], polygon[c]]);
                }
            }
        }
        Ok(())
    }

    /// The colour of each corner. Vertex colours take precedence over face colours.
    fn corner_colours(&mut self, triangles: &[[u32; 3]]) -> Result<Vec<[[f64; 4]; 3]>, ReadError> {
        let by_point = normalise(&mut self.point_colours);
        if !by_point && !normalise(&mut self.triangle_colours) {
            return Ok(Vec::new());
        }
        let colour = |face: usize, point: u32| {
            let given = if by_point {
                self.point_colours.get(point as usize)
            } else {
                self.triangle_colours.get(face)
            };
            given.copied().unwrap_or(WHITE)
        };
        let mut colours = memory::with_capacity(triangles.len())?;
        colours.extend(
            triangles.iter().enumerate().map(|(face, corners)| corners.map(|point| colour(face, point))),
        );
        Ok(colours)
    }
}

#[inline(always)]
fn pad<T: Copy>(list: &mut Vec<T>, length: usize, filler: T) -> Result<(), ReadError> {
    if list.len() < length {
        list.try_reserve(length - list.len())?;
        list.resize(length, filler);
    }
    Ok(())
}

fn append<T>(list: &mut Vec<T>, next: &mut Vec<T>) -> Result<(), ReadError> {
    list.try_reserve(next.len())?;
    list.append(next);
    Ok(())
}

fn append_at<T: Copy>(
    list: &mut Vec<T>,
    start: usize,
    filler: T,
    next: &mut Vec<T>,
) -> Result<(), ReadError> {
    if !next.is_empty() {
        pad(list, start, filler)?;
    }
    append(list, next)
}

/// Scales every channel to the range 0 to 1, and returns whether any channel was given.
fn normalise(colours: &mut [RawColour]) -> bool {
    let any_given = colours.as_flattened().iter().any(|channel| channel.is_finite());
    for channels in [0..3, 3..4] {
        let in_bytes =
            colours.iter().any(|colour| colour[channels.clone()].iter().any(|&channel| channel >= 2.0));
        for channel in colours.iter_mut().flat_map(|colour| &mut colour[channels.clone()]) {
            let scaled = if in_bytes { *channel / 255.0 } else { *channel };
            *channel = if scaled.is_nan() { 1.0 } else { scaled.clamp(0.0, 1.0) };
        }
    }
    any_given
}

/// The UV or normal of each corner. The list is empty if no corner has a usable value.
fn look_up<const N: usize>(
    corners: &[[u32; 3]],
    values: &[[f64; N]],
    default: impl Fn(usize) -> [f64; N],
    what: &str,
    warnings: &mut Vec<String>,
) -> Result<Vec<[[f64; N]; 3]>, ReadError> {
    let value =
        |index: u32| values.get(index as usize).copied().filter(|value| value.iter().all(|x| x.is_finite()));
    let indices = || corners.as_flattened().iter().copied().filter(|&index| index != ABSENT);
    let unusable = indices().filter(|&index| value(index).is_none()).count();
    if unusable > 0 {
        warnings.push(format!("{what} that are missing or not finite were ignored at {unusable} corners"));
    }
    if unusable == indices().count() {
        return Ok(Vec::new());
    }
    let mut list = memory::with_capacity(corners.len())?;
    list.extend(
        corners
            .iter()
            .enumerate()
            .map(|(face, three)| three.map(|index| value(index).unwrap_or_else(|| default(face)))),
    );
    Ok(list)
}

/// Checks a zero-based vertex index against the number of points.
#[inline(always)]
pub fn point_index(index: i64, points: u64) -> Result<u32, ReadError> {
    if (index as u64) < points.min(MAX_POINTS as u64) {
        return Ok(index as u32);
    }
    Err(ReadError::malformed(format!(
        "a face names vertex {index}, but there are only {points}, counted from 0"
    )))
}
