//! Writes a 2D region as a drawing, to scale. One unit is a millimetre.

mod dxf;
mod svg;

use std::io::{self, Write};
use std::path::Path;

use crate::planar::Region;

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
        DrawingFormat::Svg => svg::file(region, page),
        DrawingFormat::Dxf => dxf::file(region, page),
    })?;
    out.flush()
}
