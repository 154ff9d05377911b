//! Niizeki and Yamaguchi's subdivision of a rational Bézier curve. Pieces whose hull misses the surface are dropped.

use super::bernstein::{Bernstein, MAX_DEPTH, Span};
use super::joined;
use super::net::{ControlNet, projected};
use crate::bvh::{Bounds, Query};
use crate::exact::vector::{Vector, major_axis, sub};
use crate::exact::{AxisProjection, FilteredPlane, Plane, Point, Sign, collinear, nearest_integer, orient3d};
use crate::ops::locator::{Containment, PointLocator};
use crate::ops::polygon::{ExactVertex, edge_planes};
use crate::validate::winding::RayOrigin;

/// A subcurve is halved until at most this many small faces are near it. It is then intersected with each
/// face.
const FEW_FACES: usize = 4;

/// Breaks are rounded to multiples of one over this.
const PARAMETER_SCALE: f64 = 1e12;

/// Closer breaks are merged, since a crossing at an edge is found once for each face there.
const RESOLUTION: f64 = 1e-11;

/// The line or the plane that a curve lies in. A sample point must stay in it when rounded, because the curve
/// may lie in a face's plane.
enum AffineHull {
    Line([Vector; 2]),
    Plane([Vector; 3]),
    Space,
}

impl AffineHull {
    fn of(points: &[Vector]) -> Self {
        let a = points[0];
        let Some(&b) = points.iter().find(|&&b| b != a) else { return Self::Space };
        let Some(&c) = points.iter().find(|&&c| !collinear([a, b, c])) else { return Self::Line([a, b]) };
        let flat = points.iter().all(|&d| orient3d(a, b, c, d) == Sign::Zero);
        if flat { Self::Plane([a, b, c]) } else { Self::Space }
    }

    fn vertex_near(&self, near: Vector) -> ExactVertex {
        let point = match *self {
            Self::Line(ends) => {
                let axis = major_axis(sub(ends[1], ends[0]));
                Point::LinePlane(ends, Plane::Axis { axis, at: near[axis], reversed: false })
            }
            Self::Plane(corners) => RayOrigin::on_plane(
                corners,
                &FilteredPlane::of_triangle(corners),
                near,
                AxisProjection::of(corners),
            )
            .point(),
            Self::Space => return ExactVertex::on_grid(near),
        };
        ExactVertex::located(point, near)
    }
}

pub struct Curve<'a> {
    locator: &'a PointLocator,
    whole: ControlNet,
    affine_hull: AffineHull,
}

impl<'a> Curve<'a> {
    /// Some weight must not be 0.
    pub fn new(locator: &'a PointLocator, controls: &[[f64; 4]]) -> Self {
        let place = |&[x, y, z, _]: &[f64; 4]| locator.step.nearest_point([x, y, z]);
        let weighted_points: Vec<Vector> =
            controls.iter().filter(|control| control[3] != 0.0).map(place).collect();
        Self {
            locator,
            whole: ControlNet::new(controls, locator.step),
            affine_hull: AffineHull::of(&weighted_points),
        }
    }

    pub fn clip(&self) -> Vec<[f64; 2]> {
        if self.locator.solid.is_empty() {
            return Vec::new();
        }
        let mut breaks = vec![0.0];
        self.find_breaks(self.whole.clone(), Span::WHOLE, &mut breaks);
        breaks.iter_mut().for_each(|t| *t = nearest_integer(*t * PARAMETER_SCALE) / PARAMETER_SCALE);
        breaks.sort_by(f64::total_cmp);
        breaks.dedup_by(|later, earlier| *later - *earlier < RESOLUTION);
        breaks.retain(|t| 1.0 - t >= RESOLUTION);
        breaks.push(1.0);
        joined(breaks.windows(2).map(|pair| [pair[0], pair[1]]).filter(|&interval| self.is_in(interval)))
    }

    fn find_breaks(&self, piece: ControlNet, span: Span, breaks: &mut Vec<f64>) {
        let solid = &self.locator.solid;
        if let Some(bounds) = piece.bounds() {
            let (mut faces, mut small) = (Vec::new(), 0);
            let gather = |face| {
                faces.push(solid.surface.corners(face));
                // Halving the piece would not get it clear of faces that are much larger.
                small +=
                    usize::from(Bounds::of_triangle(faces[faces.len() - 1]).size() < 4.0 * bounds.size());
                small > FEW_FACES && span.depth < MAX_DEPTH
            };
            if !solid.any_near(&Query::within(bounds), gather) {
                return faces.into_iter().for_each(|face| break_at(&piece, span, face, breaks));
            }
        } else if piece.misses(&solid.bounds) {
            return;
        } else if span.depth >= MAX_DEPTH {
            return breaks.push(span.at(0.5));
        }
        for (half, span) in piece.halves(Bernstein::halves).into_iter().zip(span.halves()) {
            self.find_breaks(half, span, breaks);
        }
    }

    /// Whether an interval without breaks is in the solid. A sample of weight 0 is no point, so others are
    /// tried. The weight has no more roots than its degree.
    fn is_in(&self, [from, to]: [f64; 2]) -> bool {
        let mut samples = (2..).take(self.whole.0[3].0.len()).map(|parts| {
            self.whole.0.each_ref().map(|coordinate| coordinate.at(from + (to - from) / f64::from(parts)))
        });
        let point = samples.find(|sample| sample[3] != 0).and_then(|sample| projected(sample.each_ref()));
        let bounds = self.locator.solid.bounds;
        point.filter(|&point| bounds.grown(bounds.size()).overlaps(&Bounds::at(point))).is_some_and(|point| {
            self.locator.locate(&self.affine_hull.vertex_near(point.map(nearest_integer)))
                != Containment::Outside
        })
    }
}

/// Breaks a piece where it meets a face's plane or, if it lies in that plane, the lines of the face's edges.
fn break_at(piece: &ControlNet, span: Span, face: [Vector; 3], breaks: &mut Vec<f64>) {
    let height = piece.height_over(&Plane::of(face));
    if !height.is_zero() {
        return height.roots(span, breaks);
    }
    let heights = edge_planes(face).0.map(|edge_plane| piece.height_over(&edge_plane));
    heights.into_iter().filter(|height| !height.is_zero()).for_each(|height| height.roots(span, breaks));
}
