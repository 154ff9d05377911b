//! The edges that are worth a line: outlines, creases and defects.

use rayon::prelude::*;

use super::camera::Camera;
use super::model::Model;
use crate::exact::Sign;
use crate::exact::vector::{Vector, dot};
use crate::mesh::edges::Side;
use crate::mesh::sets::Sets;

/// Joined lines that span fewer pixels than this in all are the roughness of a scan.
const SPECK: f64 = 8.0;

/// What a line is drawn with. Later pens draw over earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pen {
    Model(u32),
    Defect,
}

impl Pen {
    /// In pixels, for a picture of this size.
    pub fn width(self, [width, height]: [u32; 2]) -> f64 {
        let plain = (f64::from(width * height).sqrt() / 750.0).max(1.0);
        if self == Self::Defect { 2.0 * plain } else { plain }
    }
}

/// A segment in view space.
pub struct Line {
    pub ends: [Vector; 2],
    pub pen: Pen,
}

pub fn of(models: &[Model], camera: &Camera) -> Vec<Line> {
    models.par_iter().enumerate().flat_map_iter(|(at, model)| of_model(model, at as u32, camera)).collect()
}

fn of_model(model: &Model, number: u32, camera: &Camera) -> Vec<Line> {
    let points = &model.surface.points;
    let place = |ends: [u32; 2]| ends.map(|end| points[end as usize]);
    let pen = |sides: &[Side]| {
        let faulty = sides.iter().filter(|side| model.faulty[side.face as usize]).count();
        if (1..sides.len()).contains(&faulty) || model.open.binary_search(&sides[0].ends).is_ok() {
            return Some(Pen::Defect);
        }
        shows_shape(model, sides, camera).then_some(if faulty > 0 { Pen::Defect } else { Pen::Model(number) })
    };
    let mut drawn: Vec<_> =
        model.edges.iter().filter_map(|sides| Some((sides[0].ends, pen(sides)?))).collect();

    let mut figures = Sets::new(points.len());
    drawn.iter().for_each(|&([from, to], _)| figures.join(from, to));
    let mut spans = vec![0.0; points.len()];
    drawn
        .iter()
        .for_each(|&(ends, _)| spans[figures.find(ends[0]) as usize] += camera.pixels_along(place(ends)));
    // However small a model is in the picture, its longest figure stays.
    let least = spans.iter().copied().fold(0.0, f64::max).min(SPECK);
    drawn.retain(|&(ends, pen)| pen == Pen::Defect || spans[figures.find(ends[0]) as usize] >= least);
    drawn.into_iter().map(|(ends, pen)| Line { ends: place(ends), pen }).collect()
}

/// Whether the surface bends sharply at an edge, or turns away from the viewer there.
fn shows_shape(model: &Model, sides: &[Side], camera: &Camera) -> bool {
    let &[a, b] = sides else { return true };
    let sight = camera.towards_viewer(model.surface.points[a.ends[0] as usize]);
    let [ours, theirs] = model.normals.across([a, b]).map(|normal| Sign::of(dot(normal, sight)));
    ours != theirs || model.normals.is_crease([a, b])
}
