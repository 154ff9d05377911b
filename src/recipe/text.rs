//! Lays out a line of text as OpenSCAD 2021 does.

use super::RecipeError;
use super::node::Resolution;
use super::shapes::check_segment_limit;
use crate::formats::drawing::Figure;
use crate::formats::font::{Font, Glyph, Writing};
use crate::planar::overlay::{Fill, Loops};

/// An em is this many times the `size`, which makes capitals about as high as the size.
const EM: f64 = 100.0 / 72.0;

/// OpenSCAD 2021 scales the outlines of glyphs by the em, but their advances and the heights for aligning them by this share of it.
const METRIC_SHARE: f64 = 1000.0 / 1024.0;

#[derive(Clone, Copy)]
pub enum Alignment {
    /// Left, or bottom.
    Start,
    Middle,
    End,
}

/// The parameters of `text`.
pub struct Text {
    pub content: String,
    pub font: String,
    pub size: f64,
    pub spacing: f64,
    pub horizontal: Alignment,
    /// `None` is the baseline.
    pub vertical: Option<Alignment>,
    pub writing: Writing,
    pub resolution: Resolution,
    pub warnings: Vec<String>,
}

impl Alignment {
    /// The point of an interval that goes to the origin.
    fn point_of(self, [low, high]: [f64; 2]) -> f64 {
        match self {
            Self::Start => low,
            Self::Middle => (low + high) / 2.0,
            Self::End => high,
        }
    }
}

impl Text {
    pub fn figure(&self, font: &Font) -> Result<Figure, RecipeError> {
        let steps = (check_segment_limit(self.resolution.segments(self.size))? / 8 + 1).max(2);
        let line = font.shape(&self.content, &self.writing, steps);
        let line = line.map_err(|error| RecipeError::font(font.name.as_ref(), error))?;
        let mut figure = Figure { warnings: self.warnings.clone(), ..Figure::default() };
        if !line.missing.is_empty() {
            let shown: Vec<String> =
                line.missing.iter().take(12).map(|letter| format!("{letter:?}")).collect();
            let (name, shown) = (&font.name, shown.join(", "));
            figure.warnings.push(format!(
                "the font {name:?} lacks {shown}, so its sign for a missing character is drawn"
            ));
        }

        let length =
            |axis: usize| self.spacing * line.glyphs.iter().map(|glyph| glyph.advance[axis]).sum::<f64>();
        let spans = |axis: usize| line.glyphs.iter().map(move |glyph| glyph.span(axis));
        let (across, up) = match line.is_vertical {
            true => ([0.0, spans(0).map(|[left, right]| right - left).fold(0.0, f64::max)], [0.0, length(1)]),
            false => (
                [0.0, length(0)],
                spans(1).fold([0f64; 2], |all, own| [all[0].min(own[0]), all[1].max(own[1])]),
            ),
        };
        let mut pen =
            [-self.horizontal.point_of(across), self.vertical.map_or(0.0, |vertical| -vertical.point_of(up))];
        for Glyph { mut outlines, offset, advance } in line.glyphs.into_iter().filter(|_| self.size != 0.0) {
            for point in outlines.iter_mut().flatten() {
                *point = [0, 1]
                    .map(|axis| EM * self.size * (point[axis] + METRIC_SHARE * (pen[axis] + offset[axis])));
            }
            pen = [0, 1].map(|axis| pen[axis] + self.spacing * advance[axis]);
            figure.parts.push(Loops { corners: outlines, fill: Fill::NonZero });
        }
        Ok(figure)
    }
}
