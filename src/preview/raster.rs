//! Scanline rasteriser for the PNG. Bands of rows are drawn in parallel, each with a z-buffer of 16 samples a
//! pixel.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use rayon::prelude::*;

use super::camera::{Camera, ScreenTriangle};
use super::hidden::Stroke;
use super::light::{Albedo, Shader, line_colour};
use super::lines::Style;
use super::model::Model;
use crate::bvh::Bounds;
use crate::exact::vector::{
    Vector, add, barycentric, distance_to_segment, dot, lerp, normal, scale, sub, unit,
};
use crate::mesh::id::{FaceId, Id};
use crate::mesh::lists::Lists;

/// Samples along each side of a pixel.
const SAMPLES_PER_SIDE: usize = 4;

/// Rows of pixels in a band.
const BAND_ROWS: usize = 8;

/// The z-buffer covers this many columns of a band at a time, so that it stays in the cache.
const TILE_COLUMNS: usize = 128;

const BACKGROUND: Vector = [255.0; 3];

/// The width of the white casing on each side of a red line, in plain line widths. It sets defects off from a
/// face whose own colour is red.
const CASING: f64 = 0.6;

/// The distance between the red lines that hatch a defect on a coloured face, in plain line widths.
const HATCH_SPACING: f64 = 14.0;

pub fn png(models: &[Model], triangles: &[ScreenTriangle], strokes: &[Stroke], camera: &Camera) -> Vec<u8> {
    let [width, height] = camera.size.map(|side| side as usize);
    let triangles_in =
        by_band(height, triangles.iter().map(|triangle| Bounds::of_triangle(triangle.corners)));
    let has_colours = models.iter().any(|model| model.appearance.is_some());
    let casing = CASING * Style::Neutral.width(camera.size);
    let stroke_bounds =
        |stroke: &Stroke| Bounds::of(stroke.ends).grown(stroke.style.width(camera.size) + casing);
    let strokes_in = by_band(height, strokes.iter().map(stroke_bounds));
    let scene = Scene { models, triangles, camera, shader: Shader::new() };

    let mut pixels = vec![[0; 3]; width * height];
    pixels.par_chunks_mut(BAND_ROWS * width).enumerate().for_each(|(number, pixels)| {
        let band = Band { width, rows: number * BAND_ROWS..number * BAND_ROWS + pixels.len() / width };
        let mut colours = scene.surfaces(&band, triangles_in.of(number as u32));
        let style = |stroke: &u32| strokes[*stroke as usize].style;
        for layer in strokes_in
            .of(number as u32)
            .chunk_by(|a, b| (style(a) == Style::Defect) == (style(b) == Style::Defect))
        {
            let strokes = layer.iter().map(|&stroke| &strokes[stroke as usize]);
            if has_colours && style(&layer[0]) == Style::Defect {
                let width = |style: Style| style.width(camera.size) + 2.0 * casing;
                band.draw_strokes(strokes.clone(), width, |_| [255; 3], &mut colours);
            }
            band.draw_strokes(strokes, |style| style.width(camera.size), line_colour, &mut colours);
        }
        pixels.iter_mut().zip(colours).for_each(|(pixel, colour)| *pixel = colour.map(|x| (x + 0.5) as u8));
    });
    encode(pixels.as_flattened(), camera.size).expect("the size is valid, and memory takes every write")
}

fn encode(pixels: &[u8], [width, height]: [u32; 2]) -> Result<Vec<u8>, png::EncodingError> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels)?;
    writer.finish()?;
    Ok(bytes)
}

/// For each band, the indices of the boxes that overlap it.
fn by_band(height: usize, boxes: impl Iterator<Item = Bounds> + Clone) -> Lists<u32, u32> {
    let band = move |y: f64| ((y as usize).min(height - 1) / BAND_ROWS) as u32;
    let entries = boxes.zip(0..).flat_map(move |(bounds, number)| {
        (band(bounds.low[1])..=band(bounds.high[1])).map(move |band| (band, number))
    });
    Lists::new(height.div_ceil(BAND_ROWS), entries)
}

/// The pixels or samples in `all` whose centres lie in `low..high`.
fn cells(low: f64, high: f64, all: Range<usize>) -> Range<usize> {
    let first_from = |x: f64| ((x - 0.5).ceil() as usize).clamp(all.start, all.end);
    first_from(low)..first_from(high)
}

/// The point of a segment at the height `y`, or its nearer end.
fn at_height(top: Vector, bottom: Vector, y: f64) -> Vector {
    lerp(top, bottom, ((y - top[1]) / (bottom[1] - top[1])).clamp(0.0, 1.0))
}

/// A z-buffer entry: the nearest triangle so far, and its depth.
#[derive(Clone, Copy)]
struct Sample {
    triangle: u32,
    depth: f64,
}

/// A strip of pixel rows across the whole picture.
struct Band {
    width: usize,
    rows: Range<usize>,
}

impl Band {
    /// Writes a triangle to the samples of a tile where it is nearest. Of triangles at equal depth, the first stays.
    fn rasterise(
        &self,
        columns: &Range<usize>,
        samples: &mut [Sample],
        triangle: u32,
        corners: [Vector; 3],
        camera: &Camera,
    ) {
        let [columns, rows] = [columns, &self.rows]
            .map(|pixels| pixels.start * SAMPLES_PER_SIDE..pixels.end * SAMPLES_PER_SIDE);
        let mut corners =
            corners.map(|[x, y, depth]| [x * SAMPLES_PER_SIDE as f64, y * SAMPLES_PER_SIDE as f64, depth]);
        // After sorting, adjacent triangles interpolate their common edge identically, so no sample is
        // missed.
        corners.sort_by(|a, b| a[1].total_cmp(&b[1]));
        let [top, middle, bottom] = corners;
        for row in cells(top[1], bottom[1], rows.clone()) {
            let y = row as f64 + 0.5;
            let long = at_height(top, bottom, y);
            let short = if y < middle[1] { at_height(top, middle, y) } else { at_height(middle, bottom, y) };
            let (left, right) = if long[0] < short[0] { (long, short) } else { (short, long) };
            let slope = (right[2] - left[2]) / (right[0] - left[0]);
            for column in cells(left[0], right[0], columns.clone()) {
                let depth = left[2] + slope * (f64::from(column as u32) + 0.5 - left[0]);
                let sample = &mut samples[(row - rows.start) * columns.len() + column - columns.start];
                if depth > camera.biased(sample.depth) {
                    *sample = Sample { triangle, depth };
                }
            }
        }
    }

    /// Draws antialiased lines. A pixel takes only the stroke that covers most of it, so joints are not
    /// darker.
    fn draw_strokes<'a>(
        &self,
        strokes: impl Iterator<Item = &'a Stroke>,
        width: impl Fn(Style) -> f64,
        ink: impl Fn(Style) -> [u8; 3],
        colours: &mut [Vector],
    ) {
        let mut strongest = vec![(0.0, Style::Defect); colours.len()];
        for &Stroke { ends: [a, b], style } in strokes {
            let (top, bottom) = if a[1] < b[1] { (a, b) } else { (b, a) };
            let radius = width(style) / 2.0 + 0.5;
            for row in cells(top[1] - radius, bottom[1] + radius, self.rows.clone()) {
                let y = row as f64 + 0.5;
                let near = [y - radius, y + radius].map(|y| at_height(top, bottom, y));
                let span = Bounds::of(if top[1] == bottom[1] { [top, bottom] } else { near }).grown(radius);
                for column in cells(span.low[0], span.high[0], 0..self.width) {
                    let coverage =
                        (radius - distance_to_segment(a, b, [column as f64 + 0.5, y, 0.0])).min(1.0);
                    let pixel = &mut strongest[(row - self.rows.start) * self.width + column];
                    if coverage > pixel.0 {
                        *pixel = (coverage, style);
                    }
                }
            }
        }
        for (colour, (coverage, style)) in
            colours.iter_mut().zip(strongest).filter(|(_, (coverage, _))| *coverage > 0.0)
        {
            *colour = lerp(*colour, ink(style).map(f64::from), coverage);
        }
    }
}

struct Scene<'a> {
    models: &'a [Model<'a>],
    triangles: &'a [ScreenTriangle],
    camera: &'a Camera,
    shader: Shader,
}

impl Scene<'_> {
    /// The colours of a band's pixels, before lines are drawn.
    fn surfaces(&self, band: &Band, triangles: &[u32]) -> Vec<Vector> {
        let tiles = band.width.div_ceil(TILE_COLUMNS);
        let tiles_of = |&triangle: &u32| {
            let Bounds { low, high } = Bounds::of_triangle(self.triangles[triangle as usize].corners);
            let tile = |x: f64| (x as usize / TILE_COLUMNS).min(tiles - 1) as u32;
            (tile(low[0])..=tile(high[0])).map(move |tile| (tile, triangle))
        };
        let (mut colours, mut samples) = (vec![BACKGROUND; band.rows.len() * band.width], Vec::new());
        let in_tiles = Lists::new(tiles, triangles.iter().flat_map(tiles_of));
        for (tile, triangles) in in_tiles.iter().enumerate().filter(|(_, triangles)| !triangles.is_empty()) {
            let columns = tile * TILE_COLUMNS..band.width.min((tile + 1) * TILE_COLUMNS);
            let stride = columns.len() * SAMPLES_PER_SIDE;
            samples.clear();
            samples.resize(
                band.rows.len() * SAMPLES_PER_SIDE * stride,
                Sample { triangle: u32::NONE, depth: f64::NEG_INFINITY },
            );
            for &triangle in triangles {
                band.rasterise(
                    &columns,
                    &mut samples,
                    triangle,
                    self.triangles[triangle as usize].corners,
                    self.camera,
                );
            }
            for (at, row) in band.rows.clone().enumerate() {
                for column in columns.clone() {
                    let first = (at * stride + column - columns.start) * SAMPLES_PER_SIDE;
                    colours[at * band.width + column] =
                        self.pixel(&samples[first..], stride, [column as f64, row as f64]);
                }
            }
        }
        colours
    }

    /// The colour of the pixel at `corner`, whose rows of samples lie `stride` apart. A triangle is shaded once for each run of its
    /// samples, at their mean position.
    fn pixel(&self, samples: &[Sample], stride: usize, corner: [f64; 2]) -> Vector {
        const SIDE: f64 = SAMPLES_PER_SIDE as f64;
        let shade = |triangle: u32, sum: Vector, count: f64| {
            let (mean, coverage) =
                (add(scale(sum, 1.0 / count), [corner[0], corner[1], 0.0]), count / (SIDE * SIDE));
            scale(self.colour(triangle, mean, coverage), coverage)
        };
        let (mut colour, mut triangle, mut sum, mut count) = ([0.0; 3], samples[0].triangle, [0.0; 3], 0.0);
        for y in 0..SAMPLES_PER_SIDE {
            for (x, sample) in samples[y * stride..][..SAMPLES_PER_SIDE].iter().enumerate() {
                if sample.triangle != triangle {
                    colour = add(colour, shade(triangle, sum, count));
                    (triangle, sum, count) = (sample.triangle, [0.0; 3], 0.0);
                }
                (sum, count) =
                    (add(sum, [(x as f64 + 0.5) / SIDE, (y as f64 + 0.5) / SIDE, sample.depth]), count + 1.0);
            }
        }
        add(colour, shade(triangle, sum, count))
    }

    /// The colour of a triangle around `position`, where it covers the fraction `coverage` of a pixel.
    fn colour(&self, triangle: u32, position: Vector, coverage: f64) -> Vector {
        let Some(triangle) = self.triangles.get(triangle as usize) else { return BACKGROUND };
        let (model, face) = (&self.models[triangle.model as usize], triangle.face as usize);
        let point = self.camera.unproject(position);
        let corners = model.surface.corners(FaceId::new(face));
        let weights = barycentric(corners, point);
        let weight_steps = || {
            let steps = self.camera.pixel_steps(point, normal(corners));
            steps.map(|step| scale(sub(barycentric(corners, add(point, step)), weights), coverage.sqrt()))
        };
        let colour = model.appearance.as_ref().and_then(|own| own.colour(face, weights, weight_steps));
        let blend =
            (0..3).fold([0.0; 3], |sum, at| add(sum, scale(model.shading[3 * face + at], weights[at])));
        let own = model.normals.faces[face];
        let to_viewer = unit(self.camera.towards_viewer(point)).unwrap_or(own);
        let from_behind = dot(own, to_viewer) < 0.0;
        let normal = scale(unit(blend).unwrap_or(own), if from_behind { -1.0 } else { 1.0 });
        let shade = |albedo| self.shader.shade(albedo, normal, to_viewer, from_behind);
        match (colour, model.faulty[face]) {
            (None, false) => shade(Albedo::Palette(triangle.model)),
            (None, true) => shade(Albedo::Defect),
            (Some(colour), false) => shade(Albedo::Own(colour)),
            (Some(colour), true) => hatched(shade(Albedo::Own(colour)), position, self.camera.size),
        }
    }
}

/// Draws diagonal red lines over a colour. Game assets have many crossing faces, and solid red would hide most
/// of their textures.
fn hatched(colour: Vector, [x, y, _]: Vector, size: [u32; 2]) -> Vector {
    let (plain, half_width) = (Style::Neutral.width(size), Style::Defect.width(size) / 2.0);
    let spacing = HATCH_SPACING * plain;
    let distance = (((x + y) * FRAC_1_SQRT_2).rem_euclid(spacing) - spacing / 2.0).abs();
    let coverage = |radius: f64| (radius + 0.5 - distance).clamp(0.0, 1.0);
    let cased = lerp(colour, [255.0; 3], coverage(half_width + CASING * plain));
    lerp(cased, line_colour(Style::Defect).map(f64::from), coverage(half_width))
}
