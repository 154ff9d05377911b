//! The outlines of SVG's shape elements, in their own coordinates.

use std::str::FromStr;

use svgtypes::{Length, NumberListParser};

use super::page::pixels;
use super::path::{Subpath, subpaths};
use crate::formats::ReadError;
use crate::formats::drawing::figure::PointCounter;
use crate::formats::text::quoted;
use crate::formats::xml::Element;
use crate::mesh::transform::sin_cos_degrees;
use crate::planar::Point2;

/// OpenSCAD 2021 divides ellipses and rounded corners into this many segments, whatever `$fn` is.
const SEGMENTS_PER_ELLIPSE: u32 = 40;
const SEGMENTS_PER_CORNER: u32 = 9;

/// The value of an attribute with its character references resolved, unless it is missing or empty.
pub fn attribute(element: &Element, name: &str) -> Result<Option<String>, ReadError> {
    let [raw] = element.values([name])?;
    Ok(raw
        .filter(|raw| !raw.is_empty())
        .map(|raw| quick_xml::escape::unescape(raw).unwrap_or(raw.into()).into()))
}

/// As [`attribute`], but a keyword that leaves the value to others counts as missing.
fn specified(element: &Element, name: &str) -> Result<Option<String>, ReadError> {
    Ok(attribute(element, name)?
        .filter(|value| !["auto", "none", "inherit"].contains(&&value[..]) || name == "preserveAspectRatio"))
}

pub fn parsed<T: FromStr>(element: &Element, name: &str) -> Result<Option<T>, ReadError> {
    specified(element, name)?
        .map(|value| value.parse().map_err(|_| invalid(element, name, &value)))
        .transpose()
}

/// Whether a length of the element is a share of the page or of a font's size.
pub fn has_relative_length(element: &Element) -> Result<bool, ReadError> {
    let names = ["x", "y", "width", "height", "r", "rx", "ry", "cx", "cy", "x1", "y1", "x2", "y2"];
    let is_relative = |value: &str| value.parse().is_ok_and(|length| pixels(length).is_none());
    Ok(element.values(names)?.into_iter().flatten().any(is_relative))
}

fn invalid(element: &Element, name: &str, value: &str) -> ReadError {
    element.malformed(format!("has {} in {name}, which cannot be read", quoted(value.as_bytes())))
}

/// `None` if the element is no shape.
pub fn outlines(element: &Element, counter: &mut PointCounter) -> Result<Option<Vec<Subpath>>, ReadError> {
    let given = |name: &str| parsed::<Length>(element, name).map(|length| length.and_then(pixels));
    let pair = |x: &str, y: &str| Ok::<_, ReadError>([given(x)?.unwrap_or(0.0), given(y)?.unwrap_or(0.0)]);
    let radii = || {
        let (x, y) = (given("rx")?, given("ry")?);
        Ok::<_, ReadError>([x.or(y), y.or(x)].map(|radius| radius.unwrap_or(0.0)))
    };
    let (points, is_closed) = match element.name() {
        "path" => return subpaths(element, &specified(element, "d")?.unwrap_or_default(), counter).map(Some),
        "rect" => (rectangle(pair("x", "y")?, pair("width", "height")?, radii()?), true),
        "circle" => (ellipse(pair("cx", "cy")?, pair("r", "r")?), true),
        "ellipse" => (ellipse(pair("cx", "cy")?, radii()?), true),
        "line" => (vec![pair("x1", "y1")?, pair("x2", "y2")?], false),
        name @ ("polygon" | "polyline") => {
            let text = attribute(element, "points")?.unwrap_or_default();
            let numbers = NumberListParser::from(&text[..]).collect::<Result<Vec<f64>, _>>().ok();
            let numbers =
                numbers.filter(|all| all.len() % 2 == 0).ok_or_else(|| invalid(element, "points", &text))?;
            (numbers.as_chunks().0.to_vec(), name == "polygon")
        }
        _ => return Ok(None),
    };
    counter.add(points.len())?;
    Ok(Some(vec![Subpath { points, is_closed }]))
}

fn on_ellipse(centre: Point2, radii: Point2, degrees: f64) -> Point2 {
    let (sin, cos) = sin_cos_degrees(degrees);
    [centre[0] + radii[0] * cos, centre[1] + radii[1] * sin]
}

fn ellipse(centre: Point2, radii: Point2) -> Vec<Point2> {
    let count = if radii[0].min(radii[1]) > 0.0 { SEGMENTS_PER_ELLIPSE } else { 0 };
    (0..count).map(|step| on_ellipse(centre, radii, f64::from(360 * step) / f64::from(count))).collect()
}

fn rectangle([x, y]: Point2, [width, height]: Point2, radii: Point2) -> Vec<Point2> {
    if width.min(height) <= 0.0 {
        return Vec::new();
    }
    if radii[0].min(radii[1]) <= 0.0 {
        return vec![[x, y], [x + width, y], [x + width, y + height], [x, y + height]];
    }
    let radii @ [rx, ry] = [radii[0].min(width / 2.0), radii[1].min(height / 2.0)];
    let (left, right, top, bottom) = (x + rx, x + width - rx, y + ry, y + height - ry);
    let corner = |(centre, quarter): (Point2, u32)| {
        let angle =
            move |step: u32| 90.0 * (f64::from(quarter) + f64::from(step) / f64::from(SEGMENTS_PER_CORNER));
        (0..=SEGMENTS_PER_CORNER).map(move |step| on_ellipse(centre, radii, angle(step)))
    };
    [[right, bottom], [left, bottom], [left, top], [right, top]]
        .into_iter()
        .zip(0..)
        .flat_map(corner)
        .collect()
}
