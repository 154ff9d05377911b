//! The shaded picture. Bands of rows are drawn apart, each with a depth buffer of 16 samples a pixel.

use std::array::from_fn;
use std::ops::Range;

use rayon::prelude::*;

use super::camera::{Camera, Facet};
use super::hidden::Stroke;
use super::light::{Studio, ink};
use super::lines::Pen;
use super::model::Model;
use crate::exact::vector::{Vector, add, barycentric, distance_to_segment, dot, lerp, scale, unit};
use crate::mesh::sets::Lists;
use crate::mesh::surface::NONE;
use crate::spatial::Bounds;

/// Samples along each side of a pixel.
const SAMPLES: usize = 4;

/// Rows of pixels in a band.
const BAND: usize = 8;

const BACKGROUND: Vector = [255.0; 3];

pub fn png(models: &[Model], facets: &[Facet], strokes: &[Stroke], camera: &Camera) -> Vec<u8> {
    let [width, height] = camera.size.map(|side| side as usize);
    let facets_in = by_band(height, facets.iter().map(|facet| Bounds::of_triangle(facet.corners)));
    let inked = |stroke: &Stroke| Bounds::of(stroke.ends).grown(stroke.pen.width(camera.size));
    let strokes_in = by_band(height, strokes.iter().map(inked));
    let scene = Scene { models, facets, camera, studio: Studio::new() };

    let mut pixels = vec![[0; 3]; width * height];
    pixels.par_chunks_mut(BAND * width).enumerate().for_each(|(number, pixels)| {
        let band = Band { width, rows: number * BAND..number * BAND + pixels.len() / width };
        let mut colours = scene.surfaces(&band, facets_in.of(number));
        let pen = |stroke: &u32| strokes[*stroke as usize].pen;
        for layer in strokes_in.of(number).chunk_by(|a, b| (pen(a) == Pen::Defect) == (pen(b) == Pen::Defect))
        {
            band.draw(layer.iter().map(|&stroke| &strokes[stroke as usize]), camera.size, &mut colours);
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

/// For each band, the numbers of the boxes that reach into it.
fn by_band(height: usize, boxes: impl Iterator<Item = Bounds> + Clone) -> Lists<u32> {
    let band = move |y: f64| ((y as usize).min(height - 1) / BAND) as u32;
    let entries = boxes.zip(0..).flat_map(move |(bounds, number)| {
        (band(bounds.low[1])..=band(bounds.high[1])).map(move |band| (band, number))
    });
    Lists::new(height.div_ceil(BAND), entries)
}

/// The cells among `all` whose middles lie from `low` up to, but not at, `high`.
fn cells(low: f64, high: f64, all: Range<usize>) -> Range<usize> {
    let first_from = |x: f64| ((x - 0.5).ceil() as usize).clamp(all.start, all.end);
    first_from(low)..first_from(high)
}

/// The point of a segment at the height `y`, or its nearer end.
fn at_height(top: Vector, bottom: Vector, y: f64) -> Vector {
    lerp(top, bottom, ((y - top[1]) / (bottom[1] - top[1])).clamp(0.0, 1.0))
}

/// The nearest facet at one spot.
#[derive(Clone, Copy)]
struct Sample {
    facet: u32,
    depth: f64,
}

struct Band {
    width: usize,
    rows: Range<usize>,
}

impl Band {
    /// Enters a facet where it is nearest. Of facets that lie flush, the first stays.
    fn fill(&self, samples: &mut [Sample], facet: u32, corners: [Vector; 3], camera: &Camera) {
        let (width, rows) = (self.width * SAMPLES, self.rows.start * SAMPLES..self.rows.end * SAMPLES);
        let mut corners = corners.map(|[x, y, depth]| [x * SAMPLES as f64, y * SAMPLES as f64, depth]);
        // Neighbours then walk their common edge the same way, and leave no sample between them.
        corners.sort_by(|a, b| a[1].total_cmp(&b[1]));
        let [top, middle, bottom] = corners;
        for row in cells(top[1], bottom[1], rows.clone()) {
            let y = row as f64 + 0.5;
            let long = at_height(top, bottom, y);
            let short = if y < middle[1] { at_height(top, middle, y) } else { at_height(middle, bottom, y) };
            let (left, right) = if long[0] < short[0] { (long, short) } else { (short, long) };
            let slope = (right[2] - left[2]) / (right[0] - left[0]);
            for column in cells(left[0], right[0], 0..width) {
                let depth = left[2] + slope * (column as f64 + 0.5 - left[0]);
                let sample = &mut samples[(row - rows.start) * width + column];
                if depth > camera.lifted(sample.depth) {
                    *sample = Sample { facet, depth };
                }
            }
        }
    }

    /// A pixel takes the stroke that covers most of it, so that joints are no darker than the rest.
    fn draw<'a>(&self, strokes: impl Iterator<Item = &'a Stroke>, size: [u32; 2], colours: &mut [Vector]) {
        let mut inked = vec![(0.0, Pen::Defect); colours.len()];
        for &Stroke { ends: [a, b], pen } in strokes {
            let (top, bottom) = if a[1] < b[1] { (a, b) } else { (b, a) };
            let reach = pen.width(size) / 2.0 + 0.5;
            for row in cells(top[1] - reach, bottom[1] + reach, self.rows.clone()) {
                let y = row as f64 + 0.5;
                let near = [y - reach, y + reach].map(|y| at_height(top, bottom, y));
                let span = Bounds::of(if top[1] == bottom[1] { [top, bottom] } else { near }).grown(reach);
                for column in cells(span.low[0], span.high[0], 0..self.width) {
                    let cover = (reach - distance_to_segment(a, b, [column as f64 + 0.5, y, 0.0])).min(1.0);
                    let pixel = &mut inked[(row - self.rows.start) * self.width + column];
                    if cover > pixel.0 {
                        *pixel = (cover, pen);
                    }
                }
            }
        }
        for (colour, (cover, pen)) in colours.iter_mut().zip(inked).filter(|(_, (cover, _))| *cover > 0.0) {
            *colour = lerp(*colour, ink(pen).map(f64::from), cover);
        }
    }
}

struct Scene<'a> {
    models: &'a [Model],
    facets: &'a [Facet],
    camera: &'a Camera,
    studio: Studio,
}

impl Scene<'_> {
    /// The colours of a band's pixels, before lines are drawn.
    fn surfaces(&self, band: &Band, facets: &[u32]) -> Vec<Vector> {
        let nothing = Sample { facet: NONE, depth: f64::NEG_INFINITY };
        let mut samples = vec![nothing; band.rows.len() * band.width * SAMPLES * SAMPLES];
        for &facet in facets {
            band.fill(&mut samples, facet, self.facets[facet as usize].corners, self.camera);
        }
        // A facet is shaded once for each run of its samples in a pixel, at their mean.
        let pixel = |row: usize, column: usize| {
            let spots: [(u32, Vector); SAMPLES * SAMPLES] = from_fn(|at| {
                let (x, y) = (column * SAMPLES + at % SAMPLES, row * SAMPLES + at / SAMPLES);
                let sample = samples[(y - band.rows.start * SAMPLES) * band.width * SAMPLES + x];
                let [x, y] = [x, y].map(|cell| (cell as f64 + 0.5) / SAMPLES as f64);
                (sample.facet, [x, y, sample.depth])
            });
            spots.chunk_by(|a, b| a.0 == b.0).fold([0.0; 3], |sum, run| {
                let count = run.len() as f64;
                let mean = scale(run.iter().fold([0.0; 3], |sum, spot| add(sum, spot.1)), 1.0 / count);
                add(sum, scale(self.colour(run[0].0, mean), count / spots.len() as f64))
            })
        };
        band.rows.clone().flat_map(|row| (0..band.width).map(move |column| pixel(row, column))).collect()
    }

    fn colour(&self, facet: u32, spot: Vector) -> Vector {
        let Some(facet) = self.facets.get(facet as usize) else { return BACKGROUND };
        let (model, face) = (&self.models[facet.model as usize], facet.face as usize);
        let point = self.camera.unproject(spot);
        let weights = barycentric(model.surface.corners(face), point);
        let blend =
            (0..3).fold([0.0; 3], |sum, at| add(sum, scale(model.shading[3 * face + at], weights[at])));
        let own = model.normals.faces[face];
        let sight = unit(self.camera.towards_viewer(point)).unwrap_or(own);
        let from_behind = dot(own, sight) < 0.0;
        let normal = scale(unit(blend).unwrap_or(own), if from_behind { -1.0 } else { 1.0 });
        let pen = if model.faulty[face] { Pen::Defect } else { Pen::Model(facet.model) };
        self.studio.shade(pen, normal, sight, from_behind)
    }
}
