//! Writes the SVG line drawing: paths for each style, with connected strokes joined into polylines.

use std::collections::BTreeSet;

use super::hidden::Stroke;
use super::light::line_colour;

/// A point in hundredths of a pixel.
type SvgPoint = [i32; 2];

/// The SVG file. `strokes` must be sorted by style.
pub fn drawing(strokes: &[Stroke], size @ [width, height]: [u32; 2]) -> Vec<u8> {
    let mut text = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" fill=\"none\" stroke-linecap=\"round\" \
         stroke-linejoin=\"round\">\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n"
    );
    for strokes in strokes.chunk_by(|a, b| a.style == b.style) {
        let ([red, green, blue], thickness) = (line_colour(strokes[0].style), strokes[0].style.width(size));
        // XML readers limit the length of an attribute.
        for chunk in polylines(strokes).chunks(1000) {
            text += &format!(
                "<path stroke=\"#{red:02x}{green:02x}{blue:02x}\" stroke-width=\"{thickness:.2}\" d=\""
            );
            text += &chunk.iter().map(|polyline| path_data(polyline)).collect::<Vec<_>>().join("\n");
            text += "\"/>\n";
        }
    }
    (text + "</svg>\n").into_bytes()
}

fn path_data(polyline: &[SvgPoint]) -> String {
    let points = polyline.iter().map(|point| point.map(|x| f64::from(x) / 100.0));
    format!("M{}", points.map(|[x, y]| format!("{x},{y}")).collect::<Vec<_>>().join(" L"))
}

/// Chains strokes with common ends into polylines. Strokes that coincide are drawn once.
fn polylines(strokes: &[Stroke]) -> Vec<Vec<SvgPoint>> {
    let points =
        strokes.iter().map(|stroke| stroke.ends.map(|[x, y, _]| [x, y].map(|x| (x * 100.0).round() as i32)));
    let mut links: BTreeSet<[SvgPoint; 2]> =
        points.filter(|[a, b]| a != b).flat_map(|[a, b]| [[a, b], [b, a]]).collect();
    let mut polylines = Vec::new();
    while let Some(&[start, _]) = links.first() {
        let mut polyline = vec![start];
        for _ in 0..2 {
            polyline.reverse();
            let mut at = start;
            while let Some(&[_, next]) = links.range([at, [i32::MIN; 2]]..=[at, [i32::MAX; 2]]).next() {
                links.remove(&[at, next]);
                links.remove(&[next, at]);
                polyline.push(next);
                at = next;
            }
        }
        polylines.push(polyline);
    }
    polylines
}
