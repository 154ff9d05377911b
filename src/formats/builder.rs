//! A mesh as the indexed formats give it: polygons over points that may come later, and values by index.

use super::{ReadError, memory};
use crate::limits::{MAX_POINTS, MAX_POLYGON_CORNERS, MAX_TRIANGLES};
use crate::mesh::attributes::{Attributes, WHITE};
use crate::mesh::polygon::triangulate;
use crate::mesh::{Mesh, Storage};

/// In place of an index: the corner has no such value.
pub const ABSENT: u32 = u32::MAX;

/// From 0 to 1, or to 255 throughout a file. A channel that is not given is NaN.
pub type RawColour = [f64; 4];
const NO_COLOUR: RawColour = [f64::NAN; 4];

/// The lists that go with points or triangles stop at the last entry given, so a plain mesh has none.
#[derive(Default)]
pub struct MeshBuilder {
    pub points: Vec<[f64; 3]>,
    pub uvs: Vec<[f64; 2]>,
    pub normals: Vec<[f64; 3]>,
    /// A polygon waits here as a fan, until all points are known.
    triangles: Vec<[u32; 3]>,
    /// The first triangle and the number of triangles of each fan.
    polygons: Vec<[u32; 2]>,
    uv_corners: Vec<[u32; 3]>,
    normal_corners: Vec<[u32; 3]>,
    point_colours: Vec<RawColour>,
    triangle_colours: Vec<RawColour>,
    /// Faces with fewer than three corners.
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

    /// Moves here what a later stretch of the same file gave. Its indices already count from the file's start.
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

    /// The reader has made sure that points are finite, and that every corner names one.
    pub fn finish(mut self, storage: Storage, warnings: &mut Vec<String>) -> Result<Mesh, ReadError> {
        self.check_limits()?;
        if self.triangles.is_empty() && !self.points.is_empty() {
            return Err(ReadError::point_cloud(self.points.len()));
        }
        if self.skipped > 0 {
            warnings.push(format!("faces with fewer than three corners were skipped: {}", self.skipped));
        }
        self.triangulate_polygons()?;
        let (points, triangles) = (std::mem::take(&mut self.points), std::mem::take(&mut self.triangles));
        let mut mesh = Mesh { points, triangles, storage, attributes: None };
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
                // The triangulator cannot refuse, so its working memory is tried for first.
                std::hint::black_box(memory::with_capacity::<[u8; 256]>(count as usize)?);
            }
            restore_polygon(&self.triangles[range.clone()], &mut polygon);
            triangulation.clear();
            triangulate(&self.points, &polygon, |corners| triangulation.push(corners));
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

    /// The colours of points if there are any, otherwise those of faces.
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

/// Brings every channel into 0 to 1, and tells whether any was given.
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

/// The value of each corner, or nothing if no corner has a usable one.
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

/// A corner of a format that counts points from 0.
#[inline(always)]
pub fn point_index(index: i64, points: u64) -> Result<u32, ReadError> {
    if (index as u64) < points.min(MAX_POINTS as u64) {
        return Ok(index as u32);
    }
    Err(ReadError::malformed(format!(
        "a face names vertex {index}, but there are only {points}, counted from 0"
    )))
}
