//! A region as SVG. Its y axis points down, so each y is negated.

use crate::formats::text::print;
use crate::planar::{Point2, Region};

/// The width of the line in millimetres, on a page that is large enough for it.
const LINE_WIDTH: f64 = 0.1;

/// The outlines are stroked and not filled, since a laser cutter would engrave a fill. They are one path, so that a program
/// which fills it keeps the holes.
pub fn file(region: &Region, [[left, bottom], [right, top]]: [Point2; 2]) -> Vec<u8> {
    let (width, height, top) = (right - left, top - bottom, 0.0 - top);
    let mut out = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<svg xmlns=\"http://www.w3.org/2000/svg\" version=\"1.1\" \
         width=\"{width}mm\" height=\"{height}mm\" viewBox=\"{left} {top} {width} {height}\">\n"
    )
    .into_bytes();
    if !region.is_empty() {
        let line = LINE_WIDTH.min(width.max(height) / 200.0);
        out.extend(
            format!("<path fill=\"none\" fill-rule=\"evenodd\" stroke=\"#000\" stroke-width=\"{line}\" d=\"")
                .bytes(),
        );
        for outline in region.outlines() {
            for (at, &[x, y]) in outline.iter().enumerate() {
                out.extend(if at == 0 { b"\nM" } else { b"\nL" });
                print::numbers(&mut out, &[x, 0.0 - y]);
            }
            out.extend(b" Z");
        }
        out.extend(b"\"/>\n");
    }
    out.extend(b"</svg>\n");
    out
}
