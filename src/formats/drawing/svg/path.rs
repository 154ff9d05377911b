//! The points along SVG's path data, with as many to a curve as in OpenSCAD 2021.

use std::f64::consts::PI;

use kurbo::{Arc, SvgArc};
use svgtypes::{PathParser, PathSegment};

use crate::formats::ReadError;
use crate::formats::drawing::figure::{PointCounter, add_bezier};
use crate::formats::xml::Element;
use crate::planar::Point2;

const SEGMENTS_PER_CURVE: usize = 20;

/// A path is closed if it ends within this distance of its start, in its own units.
const MAX_GAP: f64 = 0.1;

pub struct Subpath {
    pub points: Vec<Point2>,
    pub is_closed: bool,
}

pub fn subpaths(
    element: &Element,
    data: &str,
    counter: &mut PointCounter,
) -> Result<Vec<Subpath>, ReadError> {
    let (mut all, mut path) = (Vec::new(), vec![[0.0; 2]]);
    // The last control point of the segment before, if that was a quadratic or a cubic curve.
    let (mut quadratic, mut cubic) = (None, None);
    for segment in PathParser::from(data) {
        let segment =
            segment.map_err(|error| element.malformed(format!("has damaged path data: {error}")))?;
        let (here, known) = (path[path.len() - 1], path.len());
        let at = |x: f64, y: f64| if segment.is_abs() { [x, y] } else { [here[0] + x, here[1] + y] };
        let mirrored =
            |control: Option<Point2>| control.map_or(here, |[x, y]| [2.0 * here[0] - x, 2.0 * here[1] - y]);
        let smooth = [quadratic.take(), cubic.take()].map(mirrored);
        match segment {
            PathSegment::MoveTo { x, y, .. } => {
                finish(std::mem::replace(&mut path, vec![at(x, y)]), false, &mut all)
            }
            PathSegment::ClosePath { .. } => {
                let start = path[0];
                finish(std::mem::replace(&mut path, vec![start]), true, &mut all);
            }
            PathSegment::LineTo { x, y, .. } => path.push(at(x, y)),
            PathSegment::HorizontalLineTo { x, .. } => path.push([at(x, 0.0)[0], here[1]]),
            PathSegment::VerticalLineTo { y, .. } => path.push([here[0], at(0.0, y)[1]]),
            PathSegment::CurveTo { x1, y1, x2, y2, x, y, .. } => {
                add_bezier(&mut path, [at(x1, y1), *cubic.insert(at(x2, y2)), at(x, y)], SEGMENTS_PER_CURVE);
            }
            PathSegment::SmoothCurveTo { x2, y2, x, y, .. } => {
                add_bezier(&mut path, [smooth[1], *cubic.insert(at(x2, y2)), at(x, y)], SEGMENTS_PER_CURVE);
            }
            PathSegment::Quadratic { x1, y1, x, y, .. } => {
                add_bezier(&mut path, [*quadratic.insert(at(x1, y1)), at(x, y)], SEGMENTS_PER_CURVE);
            }
            PathSegment::SmoothQuadratic { x, y, .. } => {
                add_bezier(&mut path, [*quadratic.insert(smooth[0]), at(x, y)], SEGMENTS_PER_CURVE);
            }
            PathSegment::EllipticalArc { rx, ry, x_axis_rotation, large_arc, sweep, x, y, .. } => {
                let [from, to] = [here, at(x, y)].map(|[x, y]| (x, y).into());
                let (radii, x_rotation) = ((rx, ry).into(), x_axis_rotation.to_radians());
                let arc = SvgArc { from, to, radii, x_rotation, large_arc, sweep };
                Arc::from_svg_arc(&arc).into_iter().for_each(|arc| add_arc(&mut path, arc));
                path.push(at(x, y));
            }
        }
        counter.add(path.len().saturating_sub(known))?;
    }
    finish(path, false, &mut all);
    Ok(all)
}

fn finish(points: Vec<Point2>, has_close: bool, all: &mut Vec<Subpath>) {
    if let [first, .., last] = points[..] {
        let returns = points.len() > 3 && libm::hypot(last[0] - first[0], last[1] - first[1]) < MAX_GAP;
        all.push(Subpath { points, is_closed: has_close || returns });
    }
}

/// Adds the points between the ends of an arc.
fn add_arc(path: &mut Vec<Point2>, arc: Arc) {
    let (steps, (sin, cos)) =
        ((arc.sweep_angle.abs() * 10.0 / PI + 4.0) as usize, libm::sincos(arc.x_rotation));
    path.extend((1..steps).map(|step| {
        let (y, x) = libm::sincos(arc.start_angle + arc.sweep_angle * step as f64 / steps as f64);
        let (x, y) = (x * arc.radii.x, y * arc.radii.y);
        [arc.center.x + cos * x - sin * y, arc.center.y + sin * x + cos * y]
    }));
}
