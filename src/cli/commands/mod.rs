//! The subcommands. Each has a file with its arguments, its examples and its `run`, which returns the exit code.
//!
//! Doc comments on the variants below and on the arguments are the text of `--help`.

mod boolean;
mod clash;
mod clip;
mod completions;
mod contains;
mod convert;
mod cut;
mod decompose;
mod eval;
mod hull;
mod inspect;
mod offsets;
mod preview;
mod surfaces;

use anyhow::Result;
use meshbool::Operation;

use super::Exit;

// Deferring builds only the arguments of the command that runs. Building all would slow a small job.
#[derive(clap::Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Keep what lies in any input; with one input, resolve its own overlaps
    #[command(after_help = boolean::UNION_EXAMPLES)]
    Union(boolean::Boolean),
    /// Keep what lies in every input
    #[command(visible_alias = "intersect", after_help = boolean::INTERSECTION_EXAMPLES)]
    Intersection(boolean::Boolean),
    /// Keep the first input minus all the others
    #[command(visible_alias = "subtract", after_help = boolean::DIFFERENCE_EXAMPLES)]
    Difference(boolean::Boolean),
    /// Keep what lies in an odd number of inputs
    #[command(after_help = boolean::XOR_EXAMPLES)]
    Xor(boolean::Boolean),
    /// Evaluate a tree of operations from OpenSCAD's .csg format, and round it once
    Eval(eval::Eval),
    /// Make a valid solid of a damaged mesh; the same as `union --repair`
    Repair(boolean::Repair),
    /// Cut the faces of any mesh by solids, and keep what lies outside them; an open mesh stays open
    Trim(surfaces::Trim),
    /// Make a solid of a surface, by adding faces behind it
    Thicken(surfaces::Thicken),
    /// Grow or shrink a solid by a distance
    Offset(offsets::Offset),
    /// Leave only a wall of a solid, and bore holes to drain it
    Hollow(offsets::Hollow),
    /// Sweep a tool over a solid: their Minkowski sum, or the erosion
    Minkowski(offsets::Minkowski),
    /// Write a mesh in another format or move it; open meshes too
    Convert(convert::Convert),
    /// Tell each mesh's size, volume, topology and defects
    Info(inspect::Info),
    /// Exit 1 unless every mesh is a valid solid, judged exactly on the coordinates in its file
    Check(inspect::Check),
    /// List the pairs of files, or of one file's objects, that overlap or touch; exit 1 if any two overlap
    Clash(clash::Clash),
    /// Print `inside`, `outside` or `boundary` for each point
    Contains(contains::Contains),
    /// Print the parameter intervals `t0 t1 t0 t1 ...` of each segment or curve that lie in a solid
    Clip(clip::Clip),
    /// Split a solid by a plane or a sheet into capped halves
    Cut(cut::Cut),
    /// Write the convex hull of meshes and points
    Hull(hull::Hull),
    /// Split a solid into few convex parts that tile it, one OBJ object each
    Decompose(decompose::Decompose),
    /// Draw meshes as a shaded PNG, or as an SVG of their visible lines; defects show in red
    Preview(preview::Preview),
    /// Print the script that completes meshbool's commands and options in a shell
    Completions(completions::Completions),
    /// Print the man page, or write one for each command into a folder
    Man(completions::Man),
}

impl Command {
    pub fn run(self) -> Result<Exit> {
        match self {
            Self::Union(command) => command.run(Operation::Union),
            Self::Intersection(command) => command.run(Operation::Intersection),
            Self::Difference(command) => command.run(Operation::Difference),
            Self::Xor(command) => command.run(Operation::Xor),
            Self::Eval(command) => command.run(),
            Self::Repair(command) => command.run(),
            Self::Trim(command) => command.run(),
            Self::Thicken(command) => command.run(),
            Self::Offset(command) => command.run(),
            Self::Hollow(command) => command.run(),
            Self::Minkowski(command) => command.run(),
            Self::Convert(command) => command.run(),
            Self::Info(command) => command.run(),
            Self::Check(command) => command.run(),
            Self::Clash(command) => command.run(),
            Self::Contains(command) => command.run(),
            Self::Clip(command) => command.run(),
            Self::Cut(command) => command.run(),
            Self::Hull(command) => command.run(),
            Self::Decompose(command) => command.run(),
            Self::Preview(command) => command.run(),
            Self::Completions(command) => command.run(),
            Self::Man(command) => command.run(),
        }
    }
}
