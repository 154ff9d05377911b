//! Reads an SVG file as OpenSCAD 2021 does, which is not as a browser draws it.
//!
//! The closed outlines of an element are filled by the even-odd rule, whatever their fill and stroke are. An open one stands for
//! its stroke. The figure is the union of all elements, hidden ones too.

use std::collections::{BTreeMap, BTreeSet};

use kurbo::{Affine, Point};
use svgtypes::Transform;

use super::page;
use super::path::Subpath;
use super::shapes::{attribute, has_relative_length, outlines, parsed};
use crate::engine::outcome::amount;
use crate::formats::ReadError;
use crate::formats::drawing::figure::{OpenOutline, PointCounter, no_such_layer};
use crate::formats::drawing::{Figure, Selection};
use crate::formats::text::quoted;
use crate::formats::xml::{Element, Xml};
use crate::planar::Point2;
use crate::planar::offset::{Join, stroke_curve};
use crate::planar::overlay::{Fill, Loops};
use crate::validate::counted;

const NAMESPACES: &[&str] = &["http://www.w3.org/2000/svg"];

/// The segments in a full turn of a round cap or join.
const ROUND: Join = Join::Round(64.0);

pub fn figure(text: &str, selection: &Selection) -> Result<Figure, ReadError> {
    let (mut xml, root) = Xml::open(text, None, NAMESPACES)?;
    if root.name() != "svg" {
        return Err(root.malformed("is not the root of an SVG drawing, or has another namespace"));
    }
    let (placement, shift) = page::placement(&root, selection.dpi)?;
    let (is_in_layer, has_id) = (selection.layer.is_empty(), selection.id.is_empty());
    let mut reader = Reader { known_line: (0, 1), ..Reader::default() };
    let may_have_stroke = text.contains("<style") && text.contains("stroke");
    let context = Context { placement, is_in_layer, has_id, may_have_stroke, ..Context::default() };
    reader.element(&mut xml, &root, context, selection)?;

    let Reader { mut figure, layers, has_found_id, left_out, hidden, stroked, pages, .. } = reader;
    if !is_in_layer && !layers.contains(&selection.layer) {
        // OpenSCAD 2021 reads all layers of an SVG file, so a design may name any.
        let mut whole = self::figure(text, &Selection { layer: String::new(), ..selection.clone() })?;
        whole.warnings.push(format!("{}, so all of it is taken", no_such_layer(&selection.layer, &layers)));
        return Ok(whole);
    }
    figure.warn_of_left_out(&left_out, "in the drawing program, convert them to paths");
    let mut warn = |applies: bool, message: String| figure.warnings.extend(applies.then_some(message));
    warn(
        hidden > 0,
        format!("took {} that a browser does not draw, as OpenSCAD does", counted(hidden, "shape")),
    );
    warn(
        stroked > 0,
        format!("took {} as lines of width 1, as OpenSCAD does", counted(stroked, "open path")),
    );
    warn(pages > 1, "ignored the place and the scale of an inner <svg>".into());
    let off_page = format!(
        "moved by {} in y from its place on the page, as OpenSCAD does for this viewBox",
        amount(shift)
    );
    warn(shift != 0.0 && !selection.centred, off_page);
    let is_moved = selection.origin != [0.0; 2] || selection.scale != 1.0;
    warn(is_moved, "`origin` and `scale` apply only to DXF: use translate and scale".into());
    if figure.parts.is_empty() {
        figure.warnings.push(match has_id || has_found_id {
            true => "has no shapes, so it is empty".into(),
            false => {
                format!("has no element with the id {}, so it is empty", quoted(selection.id.as_bytes()))
            }
        });
    }
    Ok(figure)
}

/// What an element gets from its ancestors.
#[derive(Clone, Copy, Default)]
struct Context {
    placement: Affine,
    is_in_layer: bool,
    has_id: bool,
    is_hidden: bool,
    /// Whether it has a stroke or the width of one, or a class or a style sheet that may give it one.
    may_have_stroke: bool,
}

#[derive(Default)]
struct Reader {
    figure: Figure,
    counter: PointCounter,
    layers: BTreeSet<String>,
    /// An offset in the text, and its line.
    known_line: (usize, u64),
    has_found_id: bool,
    left_out: BTreeMap<String, usize>,
    hidden: usize,
    /// The `svg` elements.
    pages: usize,
    /// The open paths that have no stroke width of their own.
    stroked: usize,
}

/// A presentation attribute, or its entry in the element's `style`.
fn property(element: &Element, name: &str) -> Result<Option<String>, ReadError> {
    let style = attribute(element, "style")?.unwrap_or_default();
    let entry =
        style.rsplit(';').filter_map(|entry| entry.split_once(':')).find(|(key, _)| key.trim() == name);
    Ok(entry.map(|(_, value)| value.trim().to_owned()).or(attribute(element, name)?))
}

impl Reader {
    /// The XML reader limits the depth of this recursion.
    fn element(
        &mut self,
        xml: &mut Xml,
        element: &Element,
        outer: Context,
        selection: &Selection,
    ) -> Result<(), ReadError> {
        let name = element.name();
        if matches!(name, "" | "defs" | "metadata") {
            return Ok(());
        }
        let [mode, id] = element.values(["inkscape:groupmode", "id"])?;
        let layer = attribute(element, "inkscape:label")?.filter(|_| mode == Some("layer"));
        let Transform { a, b, c, d, e, f } = parsed(element, "transform")?.unwrap_or_default();
        let context = Context {
            placement: outer.placement * Affine::new([a, b, c, d, e, f]),
            is_in_layer: outer.is_in_layer || layer.as_ref() == Some(&selection.layer),
            has_id: outer.has_id || id == Some(&selection.id),
            is_hidden: outer.is_hidden
                || matches!(name, "clipPath" | "mask" | "symbol" | "marker" | "pattern")
                || property(element, "display")?.is_some_and(|display| display == "none"),
            may_have_stroke: match property(element, "stroke")? {
                Some(stroke) => stroke != "none",
                None => {
                    outer.may_have_stroke
                        || attribute(element, "class")?.or(property(element, "stroke-width")?).is_some()
                }
            },
        };
        self.layers.extend(layer);
        self.pages += usize::from(name == "svg");
        self.has_found_id |= context.has_id;
        if context.is_in_layer && context.has_id {
            if let Some(subpaths) = outlines(element, &mut self.counter)? {
                match has_relative_length(element)? {
                    true => {
                        *self.left_out.entry(format!("<{name}> with a length in % or em")).or_default() += 1
                    }
                    false => self.shape(element, subpaths, context)?,
                }
            } else if matches!(name, "use" | "text" | "flowRoot" | "image") {
                *self.left_out.entry(format!("<{name}>")).or_default() += 1;
                return Ok(());
            }
        }
        while let Some(child) = xml.child(element)? {
            self.element(xml, &child, context, selection)?;
        }
        Ok(())
    }

    fn shape(
        &mut self,
        element: &Element,
        subpaths: Vec<Subpath>,
        context: Context,
    ) -> Result<(), ReadError> {
        let place = |[x, y]: Point2| Point2::from(<(f64, f64)>::from(context.placement * Point::new(x, y)));
        let (mut filled, mut strokes) = (Vec::new(), Vec::new());
        for Subpath { mut points, is_closed } in subpaths {
            points.dedup();
            match points[..] {
                [] | [_] => {}
                _ if is_closed => filled.push(points),
                [first, _, .., last] if !context.may_have_stroke => {
                    let (ends_in_file, line) = ([first, last], element.line_after(&mut self.known_line));
                    self.figure.open.push(OpenOutline { ends: ends_in_file.map(place), ends_in_file, line });
                    filled.push(points);
                }
                _ => strokes.push(self.stroke(element, &points)?),
            }
        }
        self.hidden += usize::from(context.is_hidden);
        for (mut corners, fill) in [(filled, Fill::EvenOdd), (strokes, Fill::NonZero)] {
            for point in corners.iter_mut().flatten() {
                *point = place(*point);
                if !point.iter().all(|x| x.is_finite()) {
                    return Err(element.malformed("reaches beyond the range of f64"));
                }
            }
            self.figure.parts.extend((!corners.is_empty()).then_some(Loops { corners, fill }));
        }
        Ok(())
    }

    fn stroke(&mut self, element: &Element, path: &[Point2]) -> Result<Vec<Point2>, ReadError> {
        let width = property(element, "stroke-width")?.and_then(|value| page::pixels(value.parse().ok()?));
        let width = width.filter(|&width| width > 0.0);
        self.stroked += usize::from(width.is_none());
        let join = match property(element, "stroke-linejoin")?.as_deref() {
            Some("round") => ROUND,
            Some("bevel") => Join::Chamfer,
            _ => Join::Mitre(2.0),
        };
        let cap = match property(element, "stroke-linecap")?.as_deref() {
            Some("round") => ROUND,
            Some("butt") => Join::Bevel,
            _ => Join::Chamfer,
        };
        let curve = stroke_curve(path, width.unwrap_or(1.0) / 2.0, join, cap);
        self.counter.add(curve.len()).map(|()| curve)
    }
}
