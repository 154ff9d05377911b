//! Shared by the commands that run a query: the `--repair` option and the error messages.

use anyhow::{Result, anyhow, ensure};
use meshbool::query::{Answers, QueryError};
use meshbool::{Options, Precision};

use super::advice::explain;
use super::destination::Destination;
use super::engine::{print_warnings, tolerance};
use super::input::Source;

#[derive(clap::Args)]
pub struct RepairArgs {
    /// Close cracks and holes and thicken sheets, instead of refusing an open mesh
    #[arg(long)]
    repair: bool,
    /// With --repair: the thickness for sheets, which enclose nothing; 0 drops them [default: 0.1% of the diagonal]
    #[arg(long, value_name = "T", value_parser = tolerance, allow_hyphen_values = true, requires = "repair")]
    thickness: Option<f64>,
}

impl RepairArgs {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.repair = self.repair;
        options.thickness = self.thickness;
        options
    }
}

/// Fails if more than one source is standard input, which can be read only once.
pub fn ensure_one_stdin<'a>(sources: impl IntoIterator<Item = &'a Source>) -> Result<()> {
    ensure!(
        sources.into_iter().filter(|source| source.path().as_os_str() == "-").count() < 2,
        "standard input is named twice\n  give all but one of the inputs as files"
    );
    Ok(())
}

/// Fails if one of the `outputs` would be mixed with the answers that a command prints.
pub fn ensure_answers_apart<'a>(outputs: impl IntoIterator<Item = &'a Destination>) -> Result<()> {
    ensure!(
        !outputs.into_iter().any(Destination::is_standard_output),
        "the answers and a file would both go to standard output\n  give the file a name in place of -"
    );
    Ok(())
}

/// Prints a query's warnings and returns its items, or explains its error.
pub fn items_or_error<T>(result: Result<Answers<T>, QueryError>, sources: &[Source]) -> Result<Vec<T>> {
    let answers = result.map_err(|error| explain_query_error(error, sources, Precision::F64))?;
    print_warnings(&answers.warnings, sources);
    Ok(answers.items)
}

/// Formats a query error with the name of the input at fault and a remedy.
pub fn explain_query_error(error: QueryError, sources: &[Source], precision: Precision) -> anyhow::Error {
    match (&error, sources) {
        (QueryError::Engine(error), _) => explain(error, sources, precision),
        (QueryError::Flat, _) => anyhow!("{error}\n  give four points that are not in one plane"),
        (QueryError::FlatInF32, _) => anyhow!("{error}\n  write OBJ, PLY or OFF, which hold 64-bit floats"),
        (QueryError::TooManyPlanes { .. }, [source]) => anyhow!(
            "{source} {error}\n  nearly every face would give a part\n  \
             use a coarser mesh or `meshbool hull`, or raise --max-planes"
        ),
        // The height is rounded up, so that it is accepted.
        (QueryError::TooManyLayers { least, .. }, [source]) => {
            anyhow!("{source} {error}\n  give --layers {:.1e} or more", 1.1 * least)
        }
        _ => error.into(),
    }
}
