//! The commands. Each has a file with its arguments, its help and its `run`.

mod completions;
mod convert;

use anyhow::Result;

use super::Exit;

#[derive(clap::Subcommand)]
pub enum Command {
    Convert(convert::Convert),
    Completions(completions::Completions),
    Man(completions::Man),
}

impl Command {
    pub fn run(self) -> Result<Exit> {
        match self {
            Self::Convert(command) => command.run(),
            Self::Completions(command) => command.run(),
            Self::Man(command) => command.run(),
        }
    }
}
