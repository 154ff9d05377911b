//! Fonts: [`library`] finds one by its name, and [`Font`] shapes a line of text into outlines.

mod library;

use std::sync::Arc;

use harfrust::{Buffer, Direction, Language, Script, ShapeOptions, ShaperFont};
use skrifa::instance::{LocationRef, Size};
use skrifa::outline::{DrawSettings, OutlinePen};
use skrifa::raw::TableProvider;
use skrifa::{FontRef, GlyphId, MetadataProvider};

use super::ReadError;
use super::drawing::figure::{PointCounter, add_bezier};
use crate::planar::Point2;
pub use library::{Library, is_font_file, read_font};

/// One face of a font file.
#[derive(Clone)]
pub struct Font {
    /// As a design would name it.
    pub name: String,
    bytes: Arc<Vec<u8>>,
    index: u32,
}

/// What shaping needs to know of a text. What is not given is guessed from the text.
#[derive(Clone, Debug, Default)]
pub struct Writing {
    pub direction: Option<Direction>,
    pub script: Option<Script>,
    pub language: Option<Language>,
}

/// A line of glyphs. Lengths are in ems.
pub struct Line {
    pub glyphs: Vec<Glyph>,
    pub is_vertical: bool,
    /// The characters that the font lacks, each once. They get its glyph for a missing character.
    pub missing: Vec<char>,
}

pub struct Glyph {
    /// They are filled by the non-zero rule.
    pub outlines: Vec<Vec<Point2>>,
    pub offset: Point2,
    pub advance: Point2,
}

impl Glyph {
    /// The lowest and the highest coordinate of the outlines along an axis.
    pub fn span(&self, axis: usize) -> [f64; 2] {
        let coordinates = || self.outlines.iter().flatten().map(|point| point[axis]);
        [f64::min, f64::max].map(|extreme| coordinates().reduce(extreme).unwrap_or(0.0))
    }
}

impl Font {
    /// Each Bézier curve gets `steps` segments. The outlines are not hinted.
    pub fn shape(&self, text: &str, writing: &Writing, steps: usize) -> Result<Line, ReadError> {
        let damaged = || {
            ReadError::malformed(format!("the font {:?} is damaged", self.name)).remedy("use another font")
        };
        let font = FontRef::from_index(&self.bytes, self.index).map_err(|_| damaged())?;
        let em = font
            .head()
            .ok()
            .map(|head| f64::from(head.units_per_em()))
            .filter(|&em| em > 0.0)
            .ok_or_else(damaged)?;
        let shared: Arc<dyn AsRef<[u8]> + Send + Sync> = self.bytes.clone();
        let shaper = harfrust::Font::new(shared, self.index).ok_or_else(damaged)?;

        let mut buffer = Buffer::new();
        buffer.push_str(text);
        writing.direction.into_iter().for_each(|direction| buffer.set_direction(direction));
        buffer.set_script(writing.script);
        buffer.set_language(writing.language.clone());
        buffer.guess_segment_properties();
        let is_vertical = matches!(buffer.direction(), Direction::TopToBottom | Direction::BottomToTop);
        harfrust::shape(&ShaperFont::new(&shaper), &mut buffer, ShapeOptions::new())
            .map_err(|_| damaged())?;

        // Without vertical metrics, OpenSCAD centres each glyph in a cell of the typographic height.
        let cell = font.os2().ok().filter(|_| is_vertical && font.vmtx().is_err());
        let cell =
            cell.map(|os2| (f64::from(os2.s_typo_ascender()) - f64::from(os2.s_typo_descender())) / em);
        let (outlines, mut counter) = (font.outline_glyphs(), PointCounter::default());
        let mut line = Line { glyphs: Vec::new(), is_vertical, missing: Vec::new() };
        for (info, position) in buffer.glyph_infos().iter().zip(buffer.glyph_positions()) {
            let letter = text.get(info.cluster as usize..).and_then(|rest| rest.chars().next());
            line.missing.extend(letter.filter(|_| info.glyph_id == 0));
            let mut pen =
                Pen { outlines: Vec::new(), em, steps, counter: &mut counter, within_limit: Ok(()) };
            let settings = DrawSettings::unhinted(Size::unscaled(), LocationRef::default());
            outlines
                .get(GlyphId::new(info.glyph_id))
                .ok_or_else(damaged)?
                .draw(settings, &mut pen)
                .map_err(|_| damaged())?;
            pen.within_limit?;
            let [offset, advance] =
                [[position.x_offset, position.y_offset], [position.x_advance, position.y_advance]]
                    .map(|pair| pair.map(|x| f64::from(x) / em));
            let mut glyph = Glyph { outlines: pen.outlines, offset, advance };
            if let Some(cell) = cell.filter(|_| advance[1] != 0.0) {
                let [bottom, top] = glyph.span(1);
                (glyph.offset[1], glyph.advance[1]) = (-(cell + (bottom + top)) / 2.0, -cell);
            }
            line.glyphs.push(glyph);
        }
        line.missing.sort_unstable();
        line.missing.dedup();
        Ok(line)
    }
}

struct Pen<'a> {
    outlines: Vec<Vec<Point2>>,
    em: f64,
    steps: usize,
    counter: &'a mut PointCounter,
    within_limit: Result<(), ReadError>,
}

impl Pen<'_> {
    fn add<const N: usize>(&mut self, controls: [[f32; 2]; N]) {
        let steps = if N == 1 { 1 } else { self.steps };
        self.within_limit = self.counter.add(steps);
        if let (Ok(()), Some(outline)) = (&self.within_limit, self.outlines.last_mut()) {
            add_bezier(outline, controls.map(|point| point.map(|x| f64::from(x) / self.em)), steps);
        }
    }
}

impl OutlinePen for Pen<'_> {
    fn move_to(&mut self, x: f32, y: f32) {
        self.outlines.push(Vec::new());
        self.add([[x, y]]);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.add([[x, y]]);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.add([[x1, y1], [x, y]]);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.add([[x1, y1], [x2, y2], [x, y]]);
    }

    fn close(&mut self) {}
}
