//! The outlines of a drawing or a text, as they are read.

use std::collections::{BTreeMap, BTreeSet};

use crate::formats::ReadError;
use crate::formats::limits::MAX_FIGURE_POINTS;
use crate::formats::text::quoted;
use crate::planar::Point2;
use crate::planar::overlay::Loops;

/// A 2D shape that is the union of its parts. They may overlap, and cross themselves.
#[derive(Clone, Debug, Default)]
pub struct Figure {
    pub parts: Vec<Loops>,
    /// The outlines that do not close. In `parts`, each is closed by a straight line.
    pub open: Vec<OpenOutline>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Copy, Debug)]
pub struct OpenOutline {
    pub ends: [Point2; 2],
    pub ends_in_file: [Point2; 2],
    pub line: u64,
}

impl OpenOutline {
    /// Ends that are this near count as one. OpenSCAD joins those in neighbouring cells of a grid of 1/1024.
    pub const MAX_GAP: f64 = 1.0 / 512.0;
}

impl Figure {
    pub fn points(&self) -> impl Iterator<Item = Point2> {
        self.parts.iter().flat_map(|part| part.corners.iter().flatten().copied())
    }

    pub fn map_points(&mut self, map: impl Fn(Point2) -> Point2) {
        let points = self.parts.iter_mut().flat_map(|part| part.corners.iter_mut().flatten());
        points
            .chain(self.open.iter_mut().flat_map(|open| &mut open.ends))
            .for_each(|point| *point = map(*point));
    }

    /// `counts` has the number of each kind of element that is not read.
    pub(super) fn warn_of_left_out(&mut self, counts: &BTreeMap<String, usize>, remedy: &str) {
        let kinds: Vec<String> = counts.iter().map(|(kind, count)| format!("{count} {kind}")).collect();
        self.warnings.extend((!kinds.is_empty()).then(|| format!("left out {}: {remedy}", kinds.join(", "))));
    }
}

/// The start of a message about a layer that a drawing does not have.
pub(super) fn no_such_layer(wanted: &str, layers: &BTreeSet<String>) -> String {
    let names: Vec<String> = layers.iter().take(12).map(|name| quoted(name.as_bytes())).collect();
    let known = if names.is_empty() { "none".into() } else { names.join(", ") };
    format!("has no layer {} (its layers: {known})", quoted(wanted.as_bytes()))
}

/// Counts the corners of a figure, and fails above [`MAX_FIGURE_POINTS`].
#[derive(Default)]
pub struct PointCounter(usize);

impl PointCounter {
    pub fn add(&mut self, points: usize) -> Result<(), ReadError> {
        self.0 = self.0.saturating_add(points);
        let error = || ReadError::past_limit(MAX_FIGURE_POINTS, "corners").remedy("lower $fn, or split it");
        (self.0 <= MAX_FIGURE_POINTS).then_some(()).ok_or_else(error)
    }
}

/// Continues a path by a Bézier curve, in equal steps of its parameter. `controls` has up to three points after the path's last.
pub fn add_bezier<const N: usize>(path: &mut Vec<Point2>, controls: [Point2; N], steps: usize) {
    let start = path.last().copied().unwrap_or_default();
    path.extend((1..steps).map(|step| {
        // This is de Casteljau's algorithm.
        let (t, mut row) = (step as f64 / steps as f64, [start; 4]);
        row[1..=N].copy_from_slice(&controls);
        for at in (1..=N).rev().flat_map(|count| 0..count) {
            row[at] = [0, 1].map(|axis| row[at][axis] + t * (row[at + 1][axis] - row[at][axis]));
        }
        row[0]
    }));
    path.extend(controls.last());
}
