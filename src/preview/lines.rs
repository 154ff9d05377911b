//! Chooses the edges to draw: silhouettes, creases and defects.

use rayon::prelude::*;

use super::camera::Camera;
use super::model::Model;
use crate::exact::Sign;
use crate::exact::vector::{Vector, dot};
use crate::mesh::disjoint_sets::DisjointSets;
use crate::mesh::edges::HalfEdge;
use crate::mesh::id::{Id, VertexId};

/// A connected set of lines with a total length under this many pixels is dropped as noise, such as a scan's.
const MIN_COMPONENT_PIXELS: f64 = 8.0;

/// Selects the colour and line width: those of an input, by its index, neutral ones, or those of defects.
/// Greater styles are drawn on top.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Style {
    Model(u32),
    /// A line beside a face that has a colour of its own.
    Neutral,
    Defect,
}

impl Style {
    /// The line width in pixels, for a picture of this size.
    pub fn width(self, [width, height]: [u32; 2]) -> f64 {
        let plain = (f64::from(width * height).sqrt() / 750.0).max(1.0);
        if self == Self::Defect { 2.0 * plain } else { plain }
    }
}

/// A segment in view space.
pub struct Line {
    pub ends: [Vector; 2],
    pub style: Style,
}

pub fn feature_lines(models: &[Model], camera: &Camera) -> Vec<Line> {
    models.par_iter().enumerate().flat_map_iter(|(at, model)| of_model(model, at as u32, camera)).collect()
}

fn of_model(model: &Model, number: u32, camera: &Camera) -> Vec<Line> {
    let points = &model.surface.points;
    let place = |ends: [VertexId; 2]| ends.map(|end| points[end]);
    let style = |half_edges: &[HalfEdge]| {
        let faulty = half_edges.iter().filter(|half_edge| model.faulty[half_edge.face]).count();
        if (1..half_edges.len()).contains(&faulty) || model.open.binary_search(&half_edges[0].ends).is_ok() {
            return Some(Style::Defect);
        }
        is_crease_or_silhouette(model, half_edges, camera).then_some(if faulty > 0 {
            Style::Defect
        } else if half_edges.iter().any(|half_edge| model.is_coloured(half_edge.face.index())) {
            Style::Neutral
        } else {
            Style::Model(number)
        })
    };
    let mut drawn: Vec<_> =
        model.edges.iter().filter_map(|half_edges| Some((half_edges[0].ends, style(half_edges)?))).collect();

    let mut components = DisjointSets::new(points.len());
    drawn.iter().for_each(|&([from, to], _)| components.join(from, to));
    let mut spans = vec![0.0; points.len()];
    drawn.iter().for_each(|&(ends, _)| spans[components.find(ends[0])] += camera.pixels_along(place(ends)));
    // A model's longest component is kept, however small the model is in the picture.
    let least = spans.iter().copied().fold(0.0, f64::max).min(MIN_COMPONENT_PIXELS);
    drawn.retain(|&(ends, style)| style == Style::Defect || spans[components.find(ends[0])] >= least);
    drawn.into_iter().map(|(ends, style)| Line { ends: place(ends), style }).collect()
}

/// Whether an edge is a crease or a silhouette. An edge without exactly two faces always counts.
fn is_crease_or_silhouette(model: &Model, half_edges: &[HalfEdge], camera: &Camera) -> bool {
    let &[a, b] = half_edges else { return true };
    let to_viewer = camera.towards_viewer(model.surface.points[a.ends[0]]);
    let [ours, theirs] = model.normals.across([a, b]).map(|normal| Sign::of(dot(normal, to_viewer)));
    ours != theirs || model.normals.is_crease([a, b])
}
