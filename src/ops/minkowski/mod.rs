//! Minkowski sums and erosions, and the offsets and hollows that are made of them.

mod ball;
mod drain;
mod hollow;
mod offset;
mod operand;

pub use drain::Drain;
pub use hollow::{Hollow, hollow};
pub use offset::offset;

use crate::engine::contact::MAX_SHARE;
use crate::engine::error::Error;
use crate::engine::goal::Goal;
use crate::engine::options::Options;
use crate::engine::outcome::{Outcome, Warning};
use crate::engine::sum::{self, Inputs};
use crate::exact::vector::scale;
use crate::mesh::Mesh;
use crate::ops::boolean::{intermediate, united};
use operand::{GridSolid, on_one_grid};

/// The most faces that the convolution of two solids may have.
const MAX_CONVOLUTION: f64 = 1e7;

/// The same if both are concave. Each face then takes several times as long.
const MAX_CONCAVE_CONVOLUTION: f64 = 2e6;

/// The Minkowski sum: all points `a + b`, with `a` in the solid and `b` in a tool. Several tools are added in turn.
///
/// Any operand may be concave. The solid is operand 0, and gives the attributes. A tool that is convex within the
/// [`tolerance`](Options::tolerance) is taken as its hull.
pub fn minkowski(solid: Mesh, tools: Vec<Mesh>, options: &Options) -> Result<Outcome, Error> {
    with_each_tool(solid, tools, false, options)
}

/// The erosion: all points `x` for which the tool, moved by `x`, lies within the solid. Otherwise as [`minkowski`].
pub fn erode(solid: Mesh, tools: Vec<Mesh>, options: &Options) -> Result<Outcome, Error> {
    with_each_tool(solid, tools, true, options)
}

fn with_each_tool(solid: Mesh, tools: Vec<Mesh>, erodes: bool, options: &Options) -> Result<Outcome, Error> {
    if tools.is_empty() {
        return united(solid, 0, options);
    }
    // All operands are checked before any long work.
    let (inner, last) = (intermediate(options).silent(), tools.len());
    let mut outcome = united(solid, 0, &inner)?;
    let tools =
        tools.into_iter().zip(1..).map(|(tool, operand)| united(tool.without_attributes(), operand, &inner));
    for (mut tool, operand) in tools.collect::<Result<Vec<_>, _>>()?.into_iter().zip(1..) {
        if tool.mesh.is_empty() {
            return Err(Error::EmptyTool { operand });
        }
        let meshes = [&mut outcome, &mut tool].map(|united| std::mem::take(&mut united.mesh));
        let part = (operand - 1) as f64 / last as f64..operand as f64 / last as f64;
        let options = &if operand == last { options.clone() } else { intermediate(options) }.for_part(part);
        let next =
            with_tool(meshes, erodes, options).map_err(|error| error.with_operand(|own| own * operand))?;
        outcome = next.after(tool).after(outcome);
    }
    Ok(outcome)
}

fn with_tool([solid, mut tool]: [Mesh; 2], erodes: bool, options: &Options) -> Result<Outcome, Error> {
    // The erosion is the complement of the sum of the solid's complement and the tool's mirror image.
    if erodes {
        tool.points.iter_mut().for_each(|point| *point = scale(*point, -1.0));
        tool.reverse_faces();
    }
    let [solid, tool] = on_one_grid([solid, tool], Goal::Solid, 0.0, options)?;
    let (solid, tool) = (if erodes { solid.complement() } else { solid }, tool.or_hull(options));
    let Some(second) = &tool.operand else {
        return Err(Error::Collapsed { operand: 1, step: tool.step.size() });
    };
    let mut diagonal = second.solid().bounds.diagonal();
    if let Some(first) = &solid.operand {
        let concave = !(first.is_convex() || second.is_convex());
        let limit = if concave { MAX_CONCAVE_CONVOLUTION } else { MAX_CONVOLUTION };
        let excess = sum::convolution_size([first, second]) / limit;
        if excess > 1.0 {
            // The size grows with about the square root of a tool's triangles, as its edges do in any one direction. A
            // coarser tool has sharper edges, so the count is that for half of the limit.
            let triangles = (second.solid().roles.len() as f64 / (2.0 * excess).powi(2)) as usize;
            return Err(Error::TooDetailed { operand: 1, triangles: triangles.max(4), concave });
        }
        diagonal = diagonal.min(first.solid().bounds.diagonal());
    }
    sum_of(&solid, &tool, MAX_SHARE * diagonal, options)
}

/// `max_tolerance` limits the default tolerance, in steps. The outcome counts putting the operands on the grid too.
fn sum_of(
    solid: &GridSolid,
    tool: &GridSolid,
    max_tolerance: f64,
    options: &Options,
) -> Result<Outcome, Error> {
    if solid.operand.is_none() && !solid.mesh.is_empty() {
        return Err(Error::Collapsed { operand: 0, step: solid.step.size() });
    }
    let precision = solid.mesh.input_precision().coarser(&tool.mesh.input_precision());
    let inputs = Inputs { first: &solid.mesh, precision, max_tolerance, step: solid.step };
    let mut outcome = match solid.operand.as_ref().zip(tool.operand.as_ref()) {
        Some(operands) => sum::evaluate(operands.into(), inputs, options)?,
        None => Outcome {
            grid: solid.step.size(),
            exact_volume: options.exact_volume.then(|| "0".into()),
            ..Outcome::default()
        },
    };
    outcome.max_displacement += solid.displacement + tool.displacement;
    options.monitor.reach(1.0)?;
    Ok(outcome)
}

fn warn(outcome: &mut Outcome, message: String) {
    outcome.warnings.push(Warning { operand: None, message });
}
