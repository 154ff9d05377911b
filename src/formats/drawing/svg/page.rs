//! Where OpenSCAD 2021 puts an SVG page: in millimetres, with its lower left corner at the origin and y up.

use kurbo::Affine;
use svgtypes::{Align, AspectRatio, Length, LengthUnit, ViewBox};

use super::shapes::parsed;
use crate::formats::ReadError;
use crate::formats::xml::Element;

const INCH: f64 = 25.4;

/// CSS has this many pixels to an inch.
const PIXELS: f64 = 96.0;

/// A length in pixels, unless it is relative to something.
pub fn pixels(length: Length) -> Option<f64> {
    let unit = match length.unit {
        LengthUnit::None | LengthUnit::Px => 1.0,
        LengthUnit::In => PIXELS,
        LengthUnit::Cm => PIXELS * 10.0 / INCH,
        LengthUnit::Mm => PIXELS / INCH,
        LengthUnit::Pt => PIXELS / 72.0,
        LengthUnit::Pc => PIXELS / 6.0,
        _ => return None,
    };
    Some(length.number * unit)
}

/// The map from the root element's coordinates to the model's. Without a `viewBox`, a unit is a millimetre. Also returns how
/// much higher that puts the figure than it is on the page.
pub fn placement(root: &Element, dpi: f64) -> Result<(Affine, f64), ReadError> {
    let view: Option<ViewBox> = parsed(root, "viewBox")?;
    let millimetres = |name: &str, in_view: f64| {
        Ok::<_, ReadError>(match parsed::<Length>(root, name)? {
            None => in_view * INCH / dpi,
            Some(Length { number, unit: LengthUnit::None }) => number * INCH / dpi,
            Some(Length { number, unit: LengthUnit::Mm }) => number,
            Some(length) => pixels(length).map_or(in_view, |pixels| pixels * INCH / PIXELS),
        })
    };
    let width = millimetres("width", view.map_or(0.0, |view| view.w))?;
    let height = millimetres("height", view.map_or(0.0, |view| view.h))?;
    let Some(view) = view else { return Ok((Affine::new([1.0, 0.0, 0.0, -1.0, 0.0, height]), 0.0)) };

    let AspectRatio { align, slice, .. } = parsed(root, "preserveAspectRatio")?.unwrap_or_default();
    let (x, y) = (width / view.w, height / view.h);
    let (x, y) = match (align, slice) {
        (Align::None, _) => (x, y),
        (_, true) => (x.max(y), x.max(y)),
        (_, false) => (x.min(y), x.min(y)),
    };
    let rows = [
        [Align::XMinYMin, Align::XMidYMin, Align::XMaxYMin],
        [Align::XMinYMid, Align::XMidYMid, Align::XMaxYMid],
        [Align::XMinYMax, Align::XMidYMax, Align::XMaxYMax],
    ];
    let cell = rows.as_flattened().iter().position(|&own| own == align).unwrap_or(0);
    let (left, top) =
        ((cell % 3) as f64 * (width - x * view.w) / 2.0, (cell / 3) as f64 * (height - y * view.h) / 2.0);
    // OpenSCAD adds the y of the `viewBox` where SVG subtracts it. Designs are placed to suit that.
    Ok((Affine::new([x, 0.0, 0.0, -y, left - x * view.x, height - top - y * view.y]), -2.0 * y * view.y))
}
