//! The subcommands. Each has a file with its arguments, its help and its `run`, which returns the exit code.
//!
//! Doc comments on the clap types and their fields are the text of `--help`.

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
mod preview;

use anyhow::Result;
use meshbool::Operation;

use super::Exit;

#[derive(clap::Subcommand)]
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
    Eval(eval::Eval),
    Repair(boolean::Repair),
    Convert(convert::Convert),
    Info(inspect::Info),
    Check(inspect::Check),
    Clash(clash::Clash),
    Contains(contains::Contains),
    Clip(clip::Clip),
    Cut(cut::Cut),
    Hull(hull::Hull),
    Decompose(decompose::Decompose),
    Preview(preview::Preview),
    Completions(completions::Completions),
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
