//! The points along DXF's entities. Circles, arcs and ellipses get those that OpenSCAD gives them.

use super::records::Record;
use crate::formats::drawing::figure::PointCounter;
use crate::formats::{Place, ReadError};
use crate::mesh::transform::sin_cos_degrees;
use crate::planar::Point2;

/// The segments between two knots of a spline.
const SEGMENTS_PER_SPAN: usize = 20;

const MAX_DEGREE: usize = 25;

type Points = Result<Vec<Point2>, ReadError>;

pub struct Curves<'a> {
    /// The number of segments in a circle of some radius.
    pub segments: &'a dyn Fn(f64) -> usize,
    pub counter: &'a mut PointCounter,
}

impl Curves<'_> {
    /// The points `centre + major · cos + minor · sin`, from the angle `start` through `sweep`, in degrees.
    fn arc(&mut self, centre: Point2, [major, minor]: [Point2; 2], start: f64, sweep: f64) -> Points {
        let whole = (self.segments)(libm::hypot(major[0], major[1]));
        let steps = ((whole as f64 * sweep.abs() / 360.0).ceil() as usize).max(1);
        self.counter.add(steps)?;
        let point = |step: usize| {
            let (sin, cos) = sin_cos_degrees(start + sweep * step as f64 / steps as f64 % 360.0);
            [0, 1].map(|axis| centre[axis] + major[axis] * cos + minor[axis] * sin)
        };
        Ok((0..=steps).map(point).collect())
    }

    /// A CIRCLE or an ARC.
    pub fn circle(&mut self, record: &Record) -> Points {
        let (radius, start, end) =
            (record.number_or(40, 0.0)?, record.number_or(50, 0.0)?, record.number_or(51, 360.0)?);
        self.arc(record.point(10)?, [[radius, 0.0], [0.0, radius]], start, sweep(start, end))
    }

    pub fn ellipse(&mut self, record: &Record) -> Points {
        let (major @ [x, y], ratio) = (record.point(11)?, record.number_or(40, 1.0)? * side(record)?);
        let [start, end] = [record.number_or(41, 0.0)?, record.number_or(42, 0.0)?].map(f64::to_degrees);
        // Files hold 2π to as few as five digits.
        let is_whole = start == end || (end - start - 360.0).abs() < 0.01;
        let sweep = if is_whole { 360.0 } else { sweep(start, end) };
        self.arc(record.point(10)?, [major, [-y * ratio, x * ratio]], start, sweep)
    }

    /// A LWPOLYLINE, or a POLYLINE with its `vertices`.
    pub fn polyline(&mut self, record: &Record, vertices: &[Record]) -> Points {
        // Each corner has its bulge: the tangent of a quarter of the arc that starts there.
        let mut corners: Vec<(Point2, f64)> = Vec::new();
        for vertex in vertices {
            // This flag marks the frame of a spline, whose points are listed too.
            if !vertex.has_flag(16)? {
                corners.push((vertex.point(10)?, vertex.number_or(42, 0.0)?));
            }
        }
        for group in record.groups.iter().filter(|_| record.kind == "LWPOLYLINE") {
            match (group.code, corners.last_mut()) {
                (10, _) => corners.push(([group.number()?, 0.0], 0.0)),
                (20, Some((corner, _))) => corner[1] = group.number()?,
                (42, Some((_, bulge))) => *bulge = group.number()?,
                _ => {}
            }
        }
        if record.has_flag(1)? {
            corners.extend(corners.first().copied());
        }
        self.counter.add(corners.len())?;
        let mut points = Vec::from_iter(corners.first().map(|first| first.0));
        for (&(from, bulge), &(to, _)) in corners.iter().zip(corners.iter().skip(1)) {
            // A flatter arc has a centre too far away for its points to be computed from.
            if bulge.abs() > 1e-6 {
                let (dx, dy, away) = (to[0] - from[0], to[1] - from[1], (1.0 / bulge - bulge) / 4.0);
                let centre = [from[0] + dx / 2.0 - dy * away, from[1] + dy / 2.0 + dx * away];
                let [x, y] = [from[0] - centre[0], from[1] - centre[1]];
                let arc = self.arc(centre, [[x, y], [-y, x]], 0.0, 4.0 * libm::atan(bulge).to_degrees())?;
                points.extend(&arc[1..arc.len() - 1]);
            }
            points.push(to);
        }
        Ok(points)
    }

    /// A rational B-spline, by de Boor's algorithm.
    pub fn spline(&mut self, record: &Record) -> Points {
        let [xs, ys, knots, weights] = [10, 20, 40, 41].map(|code| record.numbers(code));
        let (xs, ys, knots, weights, degree) =
            (xs?, ys?, knots?, weights?, record.number_or(71, 3.0)? as usize);
        if xs.is_empty() {
            let error =
                ReadError::unsupported("the SPLINE has no control points", "export splines as polylines");
            return Err(error.at(Place::Line(record.line)));
        }
        let fits =
            (1..xs.len().min(MAX_DEGREE + 1)).contains(&degree) && knots.len() == xs.len() + degree + 1;
        if !fits || ys.len() != xs.len() || !knots.is_sorted() || weights.iter().any(|&weight| weight <= 0.0)
        {
            return Err(record.malformed("has a degree, knots or weights that do not fit its control points"));
        }
        let control = |at: usize| [xs[at], ys[at], 1.0].map(|x| x * weights.get(at).unwrap_or(&1.0));
        let steps = if degree == 1 { 1 } else { SEGMENTS_PER_SPAN };
        self.counter.add(steps * xs.len())?;
        let mut points = Vec::new();
        for span in (degree..xs.len()).filter(|&span| knots[span] < knots[span + 1]) {
            for step in usize::from(!points.is_empty())..=steps {
                let t = knots[span] + (knots[span + 1] - knots[span]) * step as f64 / steps as f64;
                let mut row: Vec<[f64; 3]> = (span - degree..=span).map(control).collect();
                for (level, at) in
                    (1..=degree).flat_map(|level| (level..=degree).rev().map(move |at| (level, at)))
                {
                    let (low, high) = (knots[span + at - degree], knots[span + at + 1 - level]);
                    let share = (t - low) / (high - low);
                    row[at] = [0, 1, 2].map(|axis| (1.0 - share) * row[at - 1][axis] + share * row[at][axis]);
                }
                let [x, y, weight] = row[degree];
                points.push([x / weight, y / weight]);
            }
        }
        Ok(points)
    }
}

/// The counter-clockwise angle from `start` to `end`, from 0 to 360.
fn sweep(start: f64, end: f64) -> f64 {
    if (0.0..=360.0).contains(&(end - start)) { end - start } else { (end - start).rem_euclid(360.0) }
}

/// -1 for an entity that is drawn from below, as programs store a mirrored one, and else 1.
pub fn side(record: &Record) -> Result<f64, ReadError> {
    let ([x, y], z) = (record.point(210)?, record.number_or(230, 1.0)?);
    // This is the bound at which DXF changes the axes of an entity's plane.
    if x.abs().max(y.abs()) > z.abs() / 64.0 {
        let cause = format!("the {} does not lie in the xy plane", record.kind);
        return Err(
            ReadError::unsupported(cause, "export a flat view of the drawing").at(Place::Line(record.line))
        );
    }
    Ok(z.signum())
}
