//! `completions` and `man`: the help, in the forms that shells and `man` read.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{CommandFactory, ValueHint};
use clap_complete::Shell;

use crate::cli::{Cli, Exit, console, text};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  source <(meshbool completions bash)
  meshbool completions fish > ~/.config/fish/completions/meshbool.fish")]
pub struct Completions {
    /// The shell to write the script for
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Result<Exit> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "meshbool", &mut script);
        console::answer(script)?;
        Ok(Exit::Success)
    }
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  meshbool man | man -l -
  meshbool man ~/.local/share/man/man1")]
pub struct Man {
    /// The folder that gets meshbool.1, meshbool-union.1 and the others
    #[arg(value_hint = ValueHint::DirPath)]
    folder: Option<PathBuf>,
}

impl Man {
    pub fn run(self) -> Result<Exit> {
        if let Some(folder) = self.folder {
            clap_mangen::generate_to(Cli::command(), &folder)
                .with_context(|| format!("cannot write into {}", text::path(&folder)))?;
        } else {
            let mut page = Vec::new();
            clap_mangen::Man::new(Cli::command()).render(&mut page)?;
            console::answer(page)?;
        }
        Ok(Exit::Success)
    }
}
