//! OpenSCAD's built-in modules: their names, parameters and defaults.

use super::RecipeError;
use super::arguments::{Arguments, Parsed};
use super::node::{Corner, Extrusion, Kind, Offset, Resize, Resolution, Revolution, Shape};
use super::request::{self, Request};
use super::syntax::{Literal, Value};
use crate::mesh::transform::Transform;

/// Modules of releases after 2021.01, which can appear in an exported `.csg` file.
const UNSUPPORTED: &[&str] = &["fill", "roof"];

const RENDER_IN_OPENSCAD: &str =
    "have OpenSCAD render this part as a solid (openscad -o part.stl part.scad), and import that";

/// The parameters with which old designs name a drawing to extrude.
const DRAWING: [&str; 4] = ["file", "layer", "origin", "timestamp"];

/// A resolved statement: a finished node, or a shape that is still to be read. With both, the shape is the first child.
pub struct Builtin {
    pub kind: Option<Kind>,
    pub request: Option<Request>,
}

/// Looks up the statement's name and reads its arguments.
pub fn resolve(arguments: &mut Arguments, resolution: Resolution) -> Parsed<Builtin> {
    let request = match arguments.statement.name {
        "import" => request::import(arguments, resolution)?,
        "surface" => request::surface(arguments)?,
        "text" => request::text(arguments, resolution)?,
        _ => {
            let kind = node(arguments, resolution)?;
            let request = arguments.get("file").map(|_| request::file(arguments, resolution, false));
            return Ok(Builtin { kind: Some(kind), request: request.transpose()? });
        }
    };
    Ok(Builtin { kind: None, request: Some(request) })
}

fn node(arguments: &mut Arguments, resolution: Resolution) -> Parsed<Kind> {
    let name = arguments.statement.name;
    let mut plain = |kind| arguments.bind(&[], &["convexity"]).map(|()| kind);
    Ok(match name {
        "union" | "group" => plain(Kind::Union)?,
        "difference" => plain(Kind::Difference)?,
        "intersection" => plain(Kind::Intersection)?,
        "hull" => plain(Kind::Hull)?,
        "render" => arguments.bind(&["convexity"], &[]).map(|()| Kind::Union)?,
        "color" => colour(arguments)?,
        "multmatrix" => Kind::Transform(matrix(arguments)?),
        "rotate" => Kind::Transform(rotation(arguments)?),
        "translate" => Kind::Transform(Transform::translate(direction(arguments, [0.0; 3])?)),
        "mirror" => Kind::Transform(Transform::mirror(direction(arguments, [1.0, 0.0, 0.0])?)),
        "scale" => {
            arguments.bind(&["v"], &[])?;
            Kind::Transform(Transform::scale(arguments.factors("v", 2)?))
        }
        "cube" => {
            let (size, centred) = size_and_centre(arguments)?;
            Kind::Shape(Shape::Cube { size, centred })
        }
        "square" => {
            let (size, centred) = size_and_centre(arguments)?;
            Kind::Shape(Shape::Square { size, centred })
        }
        "sphere" => Kind::Shape(Shape::Sphere { radius: radius(arguments)?, resolution }),
        "circle" => Kind::Shape(Shape::Circle { radius: radius(arguments)?, resolution }),
        "cylinder" => Kind::Shape(cylinder(arguments, resolution)?),
        "polyhedron" => Kind::Shape(polyhedron(arguments)?),
        "polygon" => Kind::Shape(polygon(arguments)?),
        "linear_extrude" => Kind::Extrude(extrusion(arguments, resolution)?),
        "rotate_extrude" => Kind::Revolve(revolution(arguments, resolution)?),
        "minkowski" => arguments.bind(&["convexity"], &[]).map(|()| Kind::Minkowski)?,
        "offset" => Kind::Offset(offset(arguments, resolution)?),
        "resize" => Kind::Resize(resize(arguments)?),
        "projection" => {
            arguments.bind(&["cut"], &["convexity"])?;
            Kind::Projection { cut: arguments.flag("cut")? }
        }
        _ => {
            let error = match UNSUPPORTED.contains(&name) {
                true => RecipeError::unsupported(format_args!("`{name}`")).remedy(RENDER_IN_OPENSCAD),
                false => RecipeError::needs_flattening(format_args!("the module `{name:.40}`")),
            };
            return Err(arguments.locate(error, arguments.statement.offset));
        }
    })
}

fn colour(arguments: &mut Arguments) -> Parsed<Kind> {
    arguments.bind(&["c", "alpha"], &[])?;
    let mut colour = match arguments.get("c") {
        None => return Ok(Kind::Union),
        Some(value @ Value { literal: Literal::Text(_), .. }) => {
            let colour = csscolorparser::parse(&arguments.string(value)?);
            let colour = colour
                .map_err(|_| arguments.type_error(value, "a web colour such as \"teal\" or \"#0a8\""))?;
            colour.to_rgba8().map(|level| f64::from(level) / 255.0)
        }
        Some(value) => {
            let levels = arguments.list(value, |level| arguments.number(level))?;
            [0, 1, 2, 3].map(|channel| levels.get(channel).copied().unwrap_or(1.0))
        }
    };
    colour[3] = arguments.read("alpha", Arguments::number)?.unwrap_or(colour[3]);
    // OpenSCAD exports a colour that was not given as -1.
    Ok(if colour[..3] == [-1.0; 3] { Kind::Union } else { Kind::Paint(colour) })
}

fn direction(arguments: &mut Arguments, default: [f64; 3]) -> Parsed<[f64; 3]> {
    arguments.bind(&["v"], &[])?;
    Ok(arguments.read("v", |arguments, value| arguments.vector(value, 2, [0.0; 3]))?.unwrap_or(default))
}

/// Reads `multmatrix`. Missing entries are those of the identity. A fourth row must be `[0, 0, 0, w]`, and
/// the matrix is divided by `w`.
fn matrix(arguments: &mut Arguments) -> Parsed<Transform> {
    arguments.bind(&["m"], &[])?;
    let Some(value) = arguments.get("m") else { return Ok(Transform::IDENTITY) };
    let mut rows: [[f64; 4]; 4] =
        std::array::from_fn(|row| std::array::from_fn(|column| f64::from(row == column)));
    let given = match &value.literal {
        Literal::List(given) if given.len() <= 4 => given,
        _ => return Err(arguments.type_error(value, "a list of up to 4 rows")),
    };
    for (row, given) in rows.iter_mut().zip(given) {
        *row = arguments.vector(given, 1, *row)?;
    }
    let [x, y, z, [.., divisor]] = rows;
    if rows[3][..3].iter().any(|&entry| entry.is_finite() && entry != 0.0) {
        let error = RecipeError::unsupported("a matrix with perspective").remedy("end it with [0, 0, 0, 1]");
        return Err(arguments.locate(error, given[3].offset));
    }
    Ok(Transform::from_rows([x, y, z].map(|row| row.map(|entry| entry / divisor))))
}

fn rotation(arguments: &mut Arguments) -> Parsed<Transform> {
    arguments.bind(&["a", "v"], &[])?;
    match arguments.get("a") {
        None => Ok(Transform::IDENTITY),
        Some(angles @ Value { literal: Literal::List(_), .. }) => {
            Ok(Transform::rotate(arguments.vector(angles, 1, [0.0; 3])?))
        }
        Some(angle) => {
            let axis = arguments.read("v", |arguments, axis| arguments.vector(axis, 2, [0.0; 3]))?;
            Ok(Transform::rotate_about(axis.unwrap_or([0.0, 0.0, 1.0]), arguments.geometric_number(angle)?))
        }
    }
}

fn size_and_centre<const N: usize>(arguments: &mut Arguments) -> Parsed<([f64; N], bool)> {
    arguments.bind(&["size", "center"], &[])?;
    Ok((arguments.factors("size", N)?, arguments.flag("center")?))
}

fn radius(arguments: &mut Arguments) -> Parsed<f64> {
    arguments.bind(&["r"], &["d"])?;
    Ok(arguments.radius("r", "d")?.unwrap_or(1.0))
}

fn cylinder(arguments: &mut Arguments, resolution: Resolution) -> Parsed<Shape> {
    arguments.bind(&["h", "r1", "r2", "center"], &["r", "d", "d1", "d2"])?;
    let both = arguments.radius("r", "d")?.unwrap_or(1.0);
    Ok(Shape::Cylinder {
        height: arguments.read("h", Arguments::geometric_number)?.unwrap_or(1.0),
        radii: [arguments.radius("r1", "d1")?.unwrap_or(both), arguments.radius("r2", "d2")?.unwrap_or(both)],
        centred: arguments.flag("center")?,
        resolution,
    })
}

fn points<const N: usize>(arguments: &Arguments) -> Parsed<Vec<[f64; N]>> {
    let point = |value: &Value| arguments.vector(value, 2, [0.0; N]);
    Ok(arguments.read("points", |arguments, list| arguments.list(list, point))?.unwrap_or_default())
}

fn polyhedron(arguments: &mut Arguments) -> Parsed<Shape> {
    arguments.bind(&["points", "faces", "convexity"], &["triangles"])?;
    let points = points(arguments)?;
    let given = arguments.get("faces").or(arguments.get("triangles"));
    let mut faces =
        given.map(|faces| arguments.index_lists(faces, points.len())).transpose()?.unwrap_or_default();
    // OpenSCAD's faces run clockwise.
    faces.iter_mut().for_each(|face| face.reverse());
    Ok(Shape::Polyhedron { points, faces })
}

fn polygon(arguments: &mut Arguments) -> Parsed<Shape> {
    arguments.bind(&["points", "paths", "convexity"], &[])?;
    let points = points(arguments)?;
    let paths = arguments.read("paths", |arguments, paths| arguments.index_lists(paths, points.len()))?;
    let ring = |path: &Vec<u32>| path.iter().map(|&index| points[index as usize]).collect();
    Ok(Shape::Polygon(match paths.filter(|paths| !paths.is_empty()) {
        Some(paths) => paths.iter().map(ring).collect(),
        None => vec![points],
    }))
}

fn extrusion(arguments: &mut Arguments, resolution: Resolution) -> Parsed<Extrusion> {
    arguments.bind(
        &["height"],
        &[&["center", "scale", "slices", "twist", "convexity", "h"][..], &DRAWING].concat(),
    )?;
    let height = arguments.get("height").or(arguments.get("h"));
    Ok(Extrusion {
        height: height.map_or(Ok(100.0), |height| arguments.geometric_number(height))?,
        scale: arguments.factors("scale", 2)?,
        centred: arguments.flag("center")?,
        twist: arguments.read("twist", Arguments::geometric_number)?.unwrap_or(0.0),
        slices: arguments.read("slices", Arguments::number)?,
        resolution,
    })
}

fn revolution(arguments: &mut Arguments, resolution: Resolution) -> Parsed<Revolution> {
    arguments.bind(&["angle"], &[&["start", "convexity", "scale"][..], &DRAWING].concat())?;
    let degrees = arguments.read("angle", Arguments::geometric_number)?.unwrap_or(360.0);
    Ok(Revolution { degrees, start: arguments.read("start", Arguments::geometric_number)?, resolution })
}

/// If both are given, `r` is used.
fn offset(arguments: &mut Arguments, resolution: Resolution) -> Parsed<Offset> {
    arguments.bind(&["r"], &["delta", "chamfer"])?;
    let [radius, delta] = ["r", "delta"].map(|name| arguments.read(name, Arguments::geometric_number));
    Ok(match (radius?, delta?, arguments.flag("chamfer")?) {
        (None, Some(distance), true) => Offset { distance, corner: Corner::Chamfer },
        (None, Some(distance), false) => Offset { distance, corner: Corner::Sharp },
        (radius, ..) => Offset { distance: radius.unwrap_or(1.0), corner: Corner::Round(resolution) },
    })
}

fn resize(arguments: &mut Arguments) -> Parsed<Resize> {
    arguments.bind(&["newsize", "auto", "convexity"], &[])?;
    let size = arguments.read("newsize", |arguments, size| arguments.vector(size, 1, [0.0; 3]))?;
    // OpenSCAD exports these flags as numbers.
    let flag = |value: &Value| match value.literal {
        Literal::Bool(flag) => Ok(flag),
        Literal::Number(number, _) => Ok(number != 0.0),
        _ => Err(arguments.type_error(value, "true or false")),
    };
    let flags = match arguments.get("auto") {
        None => Vec::new(),
        Some(list @ Value { literal: Literal::List(_), .. }) => arguments.list(list, flag)?,
        Some(all) => vec![flag(all)?; 3],
    };
    Ok(Resize {
        size: size.unwrap_or_default(),
        automatic: [0, 1, 2].map(|axis| flags.get(axis) == Some(&true)),
    })
}
