//! The subcommands. Each has a file with its arguments, its examples and its `run`, which returns the exit code.
//!
//! Doc comments on the variants below and on the arguments are the text of `--help`. `help.rs` groups the commands.

mod boolean;
mod clash;
mod clip;
mod compare;
mod completions;
mod contains;
mod convert;
mod cut;
mod decompose;
mod distance;
mod eval;
mod hull;
mod inspect;
mod offsets;
mod parts;
mod preview;
mod section;
mod surfaces;

use anyhow::Result;
use meshbool::Operation;

use super::Exit;

// Deferring builds only the arguments of the command that runs. Building all would slow a small job.
#[derive(clap::Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Keep what lies in any input; of one input, resolve its overlaps
    #[command(after_help = boolean::UNION_EXAMPLES)]
    Union(boolean::Boolean),
    /// Keep what lies in every input (also: intersect)
    #[command(visible_alias = "intersect", after_help = boolean::INTERSECTION_EXAMPLES)]
    Intersection(boolean::Boolean),
    /// Keep the first input minus all the others (also: subtract)
    #[command(visible_alias = "subtract", after_help = boolean::DIFFERENCE_EXAMPLES)]
    Difference(boolean::Boolean),
    /// Keep what lies in an odd number of inputs
    #[command(after_help = boolean::XOR_EXAMPLES)]
    Xor(boolean::Boolean),
    /// Render an OpenSCAD design, or a tree of operations as .csg
    Eval(eval::Eval),
    /// Split a solid by a plane or a sheet into capped halves
    Cut(cut::Cut),
    /// Cut away the faces of any mesh that lie in solids
    Trim(surfaces::Trim),
    /// Draw the outlines in a plane or in layers, as SVG or DXF
    Section(section::Section),
    /// List or write a solid's separate pieces, or drop small ones
    Parts(parts::Parts),
    /// Split a solid into few convex parts
    Decompose(decompose::Decompose),
    /// Make a valid solid of a damaged mesh
    Repair(boolean::Repair),
    /// Make a solid of a surface, by adding faces behind it
    Thicken(surfaces::Thicken),
    /// Grow or shrink a solid by a distance
    Offset(offsets::Offset),
    /// Leave only a wall of a solid, and bore holes to drain it
    Hollow(offsets::Hollow),
    /// Sweep a tool over a solid: their Minkowski sum, or the erosion
    Minkowski(offsets::Minkowski),
    /// Write the convex hull of meshes and point clouds
    Hull(hull::Hull),
    /// Change a mesh's format, size or place
    Convert(convert::Convert),
    /// Draw meshes as a PNG or an SVG, with their defects in red
    Preview(preview::Preview),
    /// Tell each mesh's size, volume, topology and defects
    Info(inspect::Info),
    /// Exit 1 unless every mesh is a valid solid
    Check(inspect::Check),
    /// Tell how far two surfaces differ, and where; exit 1 if they do
    Compare(compare::Compare),
    /// Tell the clearance between two solids, and where it is least
    Distance(distance::Distance),
    /// List the parts that overlap or touch; exit 1 if any overlap
    Clash(clash::Clash),
    /// Tell whether points lie inside, outside or on the boundary
    Contains(contains::Contains),
    /// Tell where segments, Bézier curves and patches meet a solid
    Clip(clip::Clip),
    /// Print the completion script for a shell
    Completions(completions::Completions),
    /// Print the man page, or write one for each command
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
            Self::Section(command) => command.run(),
            Self::Parts(command) => command.run(),
            Self::Compare(command) => command.run(),
            Self::Distance(command) => command.run(),
            Self::Preview(command) => command.run(),
            Self::Completions(command) => command.run(),
            Self::Man(command) => command.run(),
        }
    }
}
