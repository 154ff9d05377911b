//! `offset` and `minkowski` of 2D shapes.

use std::f64::consts::PI;

use super::boolean_2d::Provenance;
use super::evaluate::total_precision;
use super::node::{Corner, Node, Offset};
use super::schedule::TriangleCounter;
use super::shape_2d::Shape2d;
use super::shapes::check_segment_limit;
use super::{RecipeError, boolean_2d};
use crate::engine::options::Options;
use crate::engine::outcome::Outcome;
use crate::mesh::surface::corners_of;
use crate::planar::offset::{ConvexTool, Join, RawOffset, total_turns};
use crate::planar::overlay::{Fill, Loops};
use crate::planar::{Point2, Region};

/// OpenSCAD extends a sharp corner by up to this many times the distance.
const MITRE_LIMIT: f64 = 1e6;

/// The most pairs of a corner of one shape and a corner of the other, in a sum where neither is convex.
const MAX_CONCAVE_PAIRS: usize = 2_000_000;

pub fn offset(
    shape: &Shape2d,
    offset: &Offset,
    counter: &TriangleCounter,
    options: &Options,
) -> Result<(Region, Outcome), RecipeError> {
    let join = match offset.corner {
        Corner::Sharp => Join::Mitre(MITRE_LIMIT),
        Corner::Chamfer => Join::Chamfer,
        Corner::Round(resolution) => {
            // OpenSCAD keeps a segment within a quarter of the radius from its arc.
            let segments = check_segment_limit(resolution.segments(offset.distance.abs()))?;
            counter.add((segments as f64 * total_turns(shape.region.outlines())) as usize)?;
            Join::Round((segments as f64).max(PI / libm::acos(0.75)))
        }
    };
    let raw = RawOffset::new(shape.region.outlines(), offset.distance, join);
    boolean_2d::check_reach(raw.reach())?;
    let (loops, step) = raw.into_loops()?;
    boolean_2d::unite(
        &[loops],
        Provenance { step: Some(step), ..Provenance::from(&shape.precision) },
        options,
    )
}

/// The Minkowski sum of two shapes that are not empty. If neither is convex, it is the union of the sums with each triangle of
/// the simpler one.
pub fn sum(
    mut shapes: [&Shape2d; 2],
    node: &Node,
    counter: &TriangleCounter,
    options: &Options,
) -> Result<(Region, Outcome), RecipeError> {
    shapes.sort_by_key(|shape| (shape.convex_outline().is_none(), shape.corners().count()));
    let [tool, shape] = shapes;
    let provenance = Provenance::from(&total_precision(
        shapes.into_iter().map(|own| (own.precision.clone(), own.bounds())),
    ));
    if let Some(outline) = tool.convex_outline() {
        counter.add((outline.len() as f64 * total_turns(shape.region.outlines())) as usize)?;
        return sum_with_parts(&shape.region, &[outline.to_vec()], provenance, options);
    }
    if tool.corners().count().saturating_mul(shape.corners().count()) > MAX_CONCAVE_PAIRS {
        return Err(RecipeError::past_limit(
            MAX_CONCAVE_PAIRS,
            "pairs of corners in a sum of concave 2D shapes",
        )
        .remedy("lower $fn, or take the hull of one child"));
    }
    let mesh = tool.triangulated(node)?;
    let triangle = |&triangle: &[u32; 3]| corners_of(&mesh.points, triangle).map(|[x, y, _]| [x, y]).to_vec();
    let mut triangles: Vec<Vec<Point2>> = mesh.triangles.iter().map(triangle).collect();
    // The sums of neighbours cover nearly the same, so their union has few corners.
    triangles.sort_by(|a, b| a[0][0].total_cmp(&b[0][0]));
    sum_with_parts(&shape.region, &triangles, provenance, options)
}

/// Unites the sums by halves, so that most hidden edges are dropped before they cross others.
fn sum_with_parts(
    shape: &Region,
    convex_parts: &[Vec<Point2>],
    provenance: Provenance,
    options: &Options,
) -> Result<(Region, Outcome), RecipeError> {
    if convex_parts.len() < 2 {
        let tools = convex_parts.iter().map(|part| ConvexTool::new(part));
        let curves =
            tools.flat_map(|tool| shape.outlines().iter().map(move |outline| tool.sum_curve(outline)));
        return boolean_2d::unite(
            &[Loops { corners: curves.collect(), fill: Fill::Positive }],
            provenance,
            options,
        );
    }
    let (first, second) = convex_parts.split_at(convex_parts.len() / 2);
    let halves = rayon::join(
        || sum_with_parts(shape, first, provenance, options),
        || sum_with_parts(shape, second, provenance, options),
    );
    let ((first, first_outcome), (second, second_outcome)) = (halves.0?, halves.1?);
    let (region, mut outcome) = boolean_2d::unite(&[first.into(), second.into()], provenance, options)?;
    outcome.max_displacement += first_outcome.max_displacement.max(second_outcome.max_displacement);
    Ok((region, outcome))
}
