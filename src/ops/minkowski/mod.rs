//! Minkowski sums and erosions, and the offsets and hollows that are made of them.

mod ball;
mod hollow;
mod offset;
mod operand;

pub use hollow::{Drain, Hollow, hollow};
pub use offset::offset;

use crate::engine::error::Error;
use crate::engine::goal::Goal;
use crate::engine::options::Options;
use crate::engine::outcome::{Outcome, Warning};
use crate::engine::sum::{self, Inputs};
use crate::exact::vector::scale;
use crate::mesh::Mesh;
use operand::{GridSolid, intermediate, on_one_grid, united};

/// The most faces that the convolution of two solids may have.
const MAX_CONVOLUTION: usize = 10_000_000;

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
    let (inner, last) = (intermediate(options), tools.len());
    let mut outcome = united(solid, 0, &inner)?;
    let tools =
        tools.into_iter().zip(1..).map(|(tool, operand)| united(tool.without_attributes(), operand, &inner));
    for (mut tool, operand) in tools.collect::<Result<Vec<_>, _>>()?.into_iter().zip(1..) {
        if tool.mesh.is_empty() {
            return Err(Error::EmptyTool { operand });
        }
        let meshes = [&mut outcome, &mut tool].map(|united| std::mem::take(&mut united.mesh));
        let options = if operand == last { options } else { &inner };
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
    let Some(operands) = tool.operand.as_ref() else {
        return Err(Error::Collapsed { operand: 1, step: tool.step.size() });
    };
    let size = solid.operand.as_ref().map_or(0.0, |solid| sum::convolution_size([solid, operands]));
    if size > MAX_CONVOLUTION as f64 {
        let triangles = (tool.mesh.triangles.len() as f64 * MAX_CONVOLUTION as f64 / size) as usize;
        return Err(Error::TooConcave { operand: 1, triangles });
    }
    sum_of(&solid, &tool, options)
}

/// The outcome counts the steps that put the operands on the grid too.
fn sum_of(solid: &GridSolid, tool: &GridSolid, options: &Options) -> Result<Outcome, Error> {
    let precision = solid.mesh.input_precision().coarser(&tool.mesh.input_precision());
    let inputs = Inputs { first: &solid.mesh, precision, step: solid.step };
    let mut outcome = match solid.operand.as_ref().zip(tool.operand.as_ref()) {
        Some(operands) => sum::evaluate(operands.into(), inputs, options)?,
        None => Outcome {
            grid: solid.step.size(),
            exact_volume: options.exact_volume.then(|| "0".into()),
            ..Outcome::default()
        },
    };
    outcome.max_displacement += solid.displacement + tool.displacement;
    Ok(outcome)
}

fn warn(outcome: &mut Outcome, message: String) {
    outcome.warnings.push(Warning { operand: None, message });
}
