//! 2D drawings, to scale: a region is written, and a [`Figure`] is read. One unit is a millimetre.

mod dxf;
pub(super) mod figure;
mod svg;

use std::io::{self, Write};
use std::path::Path;

use super::{ReadError, text};
use crate::bvh::Bounds;
use crate::planar::{Point2, Region};
pub(crate) use figure::{Figure, OpenOutline};

/// A file format for 2D outlines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DrawingFormat {
    /// SVG, with one path that holds all outlines.
    Svg,
    /// The DXF of AutoCAD 2000, with a closed LWPOLYLINE for each outline.
    Dxf,
}

impl DrawingFormat {
    /// The format that a path's extension names, in any letter case.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        match path.as_ref().extension()?.to_ascii_lowercase().to_str()? {
            "svg" => Some(Self::Svg),
            "dxf" => Some(Self::Dxf),
            _ => None,
        }
    }
}

/// How to write a drawing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DrawingOptions {
    /// The format to write.
    pub format: DrawingFormat,
    /// The lowest and the highest coordinates of the page. Drawings with the same page line up. `None` is the region's bounds.
    pub page: Option<[[f64; 2]; 2]>,
}

impl DrawingOptions {
    /// A page that just holds the region.
    pub fn new(format: DrawingFormat) -> Self {
        Self { format, page: None }
    }
}

/// Writes the outlines of a region to a stream, which needs no buffer. Every digit is kept, and one unit is a millimetre.
pub fn write_drawing_to(region: &Region, mut out: impl Write, options: &DrawingOptions) -> io::Result<()> {
    // Viewers refuse a page of no size.
    let page = options.page.or_else(|| region.bounds()).unwrap_or([[0.0; 2], [1.0; 2]]);
    out.write_all(&match options.format {
        DrawingFormat::Svg => svg::write::file(region, page),
        DrawingFormat::Dxf => dxf::write::file(region, page),
    })?;
    out.flush()
}

/// What to take from a drawing, and where to put it. These are the arguments of OpenSCAD's `import`.
#[derive(Clone, Debug)]
pub(crate) struct Selection {
    /// Empty for all layers.
    pub layer: String,
    /// For SVG: the element to take, or empty for all.
    pub id: String,
    /// For DXF: this point goes to the origin, and the drawing is then scaled.
    pub origin: Point2,
    pub scale: f64,
    /// For SVG: how many units without a name go to an inch.
    pub dpi: f64,
    /// Whether the middle of the figure's box goes to the origin.
    pub centred: bool,
}

/// `segments` gives the number of segments in a circle of some radius.
pub(crate) fn read_drawing(
    path: &Path,
    format: DrawingFormat,
    selection: &Selection,
    segments: &dyn Fn(f64) -> usize,
) -> Result<Figure, ReadError> {
    let text = text::decode(text::read_file(path)?)?;
    let mut figure = match format {
        DrawingFormat::Svg => svg::read::figure(&svg::entities::expanded(text)?, selection)?,
        DrawingFormat::Dxf => dxf::read::figure(&text, selection, segments)?,
    };
    if selection.centred {
        let centre = Bounds::of(figure.points().map(|[x, y]| [x, y, 0.0])).centre();
        figure.map_points(|[x, y]| [x - centre[0], y - centre[1]]);
    }
    Ok(figure)
}
