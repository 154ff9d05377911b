//! Shared by the commands that run the engine: its options, and the writing of its outcome.

use anyhow::{Context, Result, ensure};
use meshbool::{
    Arithmetic, Format, Grid, LoadedScene, Mesh, Monitor, Options, Outcome, Progress, Scene, SceneError,
    Warning, WriteOptions,
};

use super::advice::{explain, explain_for_object};
use super::destination::{Destination, StagedFiles};
use super::input::Source;
use super::output::{Closedness, Output, OutputArgs};
use super::report::{Report, ReportArgs};
use super::{Exit, console, input, inspection, numbers, progress, units};

#[derive(clap::Args)]
#[command(next_help_heading = "Geometry")]
pub struct EngineArgs {
    /// The integer grid that inputs are rounded to: `exact` loses no bit, and STEP is in model units
    #[arg(long, value_name = "auto|exact|STEP", default_value = "auto", value_parser = grid, allow_hyphen_values = true)]
    grid: Grid,
    /// Faces of different bodies that are this close count as flush; 0 turns it off
    /// [default: the precision of the inputs, or 0 with --grid exact]
    #[arg(long, value_name = "DIST", value_parser = tolerance, allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// Close cracks and holes and thicken sheets, instead of refusing an open mesh
    #[arg(long)]
    pub repair: bool,
    /// With --repair: the thickness for sheets, which enclose nothing; 0 drops them [default: 0.1% of the diagonal]
    #[arg(long, value_name = "T", value_parser = tolerance, allow_hyphen_values = true)]
    pub thickness: Option<f64>,
    /// Refuse any input that `check` would fail
    #[arg(long)]
    strict: bool,
    /// Separate or join solids that touch along an edge or at a point, so that every edge has two faces
    /// [default: for STL, with a warning where it cannot be done]
    #[arg(long, overrides_with = "no_manifold")]
    manifold: bool,
    /// Leave solids that touch along an edge or at a point as they are, in STL too
    #[arg(long, overrides_with = "manifold")]
    no_manifold: bool,
    /// Merge coplanar faces: drop the inputs' own vertices too where they do not shape the solid
    #[arg(long)]
    simplify: bool,
    /// `gmp` turns the fast paths off; the output is the same, byte for byte
    #[arg(long, default_value = "auto", value_parser = ["auto", "gmp"])]
    arithmetic: String,
    /// If rounding cannot be made valid, write the closed mesh with a warning instead of failing
    #[arg(long)]
    keep_invalid: bool,
    #[command(flatten)]
    pub report: ReportArgs,
}

impl EngineArgs {
    pub fn options(&self) -> Result<Options> {
        ensure!(
            !(self.strict && self.repair),
            "--strict refuses what --repair would fix\n  give only one of them"
        );
        ensure!(
            self.repair || self.thickness.is_none(),
            "--thickness is for the sheets that --repair finds\n  add --repair, or use `meshbool thicken`"
        );
        let mut options = Options::default();
        options.grid = self.grid;
        options.tolerance = self.tolerance;
        options.repair = self.repair;
        options.thickness = self.thickness;
        options.strict = self.strict;
        options.manifold = self.manifold;
        options.prefer_manifold = !self.no_manifold;
        options.simplify = self.simplify;
        options.keep_invalid = self.keep_invalid;
        options.arithmetic = if self.arithmetic == "gmp" { Arithmetic::Gmp } else { Arithmetic::Auto };
        if progress::is_shown() {
            options.progress = Some(Progress::new(|stage| progress::label(stage.name())));
            // Reading comes before the operation, and writing after it.
            options.monitor = Monitor::new(|done| progress::advance_to(0.1 + 0.8 * done));
        }
        Ok(options)
    }
}

/// The options for a result that is written in `format`.
pub fn for_format(mut options: Options, format: Format) -> Options {
    options.precision = format.precision();
    // The other formats tell touching solids apart by their indices.
    options.prefer_manifold &= format == Format::Stl;
    options
}

pub const EACH_HELP: &str = "Operate on each object of the first input apart, and keep the names, hierarchy and \
                             transforms; an object that is not changed stays as it is";

pub fn grid(word: &str) -> Result<Grid, &'static str> {
    match (word, numbers::finite(word)) {
        ("auto", _) => Ok(Grid::Auto),
        ("exact", _) => Ok(Grid::Exact),
        (_, Ok(step)) if step > 0.0 => Ok(Grid::Step(step)),
        _ => Err("it must be auto, exact, or a step above 0 such as 0.001"),
    }
}

pub fn tolerance(word: &str) -> Result<f64, &'static str> {
    numbers::finite(word).ok().filter(|&distance| distance >= 0.0).ok_or("it must be a distance of 0 or more")
}

/// One run of the engine, from its checked destinations to its written files.
pub struct Job {
    options: Options,
    output: Output,
    report: Report,
    pub closedness: Closedness,
}

impl Job {
    /// Checks the options and the destinations, so that a mistake is reported before any input is read.
    pub fn prepare(args: &EngineArgs, output: &OutputArgs) -> Result<Self> {
        let (options, output) = (args.options()?, output.prepare()?);
        let report = args.report.prepare(Some(output.destination()))?;
        Ok(Self { options, output, report, closedness: Closedness::Closed })
    }

    /// Reads and records the inputs. Returns their meshes, and the format of the first.
    pub fn read(&mut self, sources: &[Source]) -> Result<(Vec<Mesh>, Format)> {
        let inputs = self.output.read_inputs(sources)?;
        let first_format = inputs[0].format;
        Ok((self.flatten(sources, inputs)?, first_format))
    }

    fn flatten(&mut self, sources: &[Source], inputs: Vec<LoadedScene>) -> Result<Vec<Mesh>> {
        let meshes: Vec<_> =
            input::flatten_all(sources, inputs)?.into_iter().map(|input| input.mesh).collect();
        self.record_inputs(sources, &meshes);
        Ok(meshes)
    }

    pub fn record_inputs<'a>(&mut self, sources: &'a [Source], meshes: impl IntoIterator<Item = &'a Mesh>) {
        self.report.record_inputs(sources.iter().zip(meshes));
    }

    /// Runs `work` in the precision of the output format, and writes its outcome. `sources` name the
    /// operands. `first_input` is the output format for a stream without `--format`.
    pub fn run(
        self,
        sources: &[Source],
        first_input: Format,
        work: impl FnOnce(&Options) -> Result<Outcome>,
    ) -> Result<Exit> {
        let write_options = self.output.options(first_input)?;
        let outcome = self.compute(sources, write_options.format, work)?;
        print_warnings(&outcome.warnings, sources);
        self.write_outcome(outcome, None, &write_options, |_| Ok(()))
    }

    /// Reads the inputs, runs `work` on the scene of the first with the meshes of the others, and writes that scene.
    pub fn run_each(
        mut self,
        sources: &[Source],
        work: impl FnOnce(&mut Scene, &[Mesh], &Options) -> Result<Outcome, SceneError>,
    ) -> Result<Exit> {
        let inputs = self.output.read_inputs(sources)?;
        let (scene, write_options) = (inputs[0].scene.clone(), self.output.options(inputs[0].format)?);
        let meshes = self.flatten(sources, inputs)?;
        units::warn_if_mixed(sources, &meshes);
        let mut scene = scene.fitted_to(write_options.format).with_context(|| sources[0].to_string())?;
        let outcome = self.compute(sources, write_options.format, |options| {
            work(&mut scene, &meshes[1..], options).map_err(|error| match error {
                SceneError::Engine { error, .. } if error.operand() > Some(0) => {
                    explain(&error, sources, options.precision)
                }
                SceneError::Engine { object, error, .. } => {
                    explain_for_object(&error, &object, sources, options.precision)
                }
                other => other.into(),
            })
        })?;
        print_warnings(&outcome.warnings, sources);
        self.closedness = Closedness::MaybeOpen;
        self.write_outcome(outcome, Some(&scene), &write_options, |_| Ok(()))
    }

    pub fn output(&self) -> &Output {
        &self.output
    }

    /// Whether the mesh or the report is written to `other`.
    pub fn writes_to(&self, other: &Destination) -> bool {
        self.report
            .destination()
            .into_iter()
            .chain([self.output.destination()])
            .any(|own| own.collides_with(other))
    }

    /// Runs `work` in the precision that `format` holds.
    pub fn compute(
        &self,
        sources: &[Source],
        format: Format,
        work: impl FnOnce(&Options) -> Result<Outcome>,
    ) -> Result<Outcome> {
        let options = for_format(self.options.clone(), format);
        work(&options).map_err(|error| match error.downcast() {
            Ok(error) => explain(&error, sources, options.precision),
            Err(other) => other,
        })
    }

    /// Writes the outcome and the report. `stage_more` may add files to commit with them.
    pub fn write_outcome(
        self,
        outcome: Outcome,
        scene: Option<&Scene>,
        write_options: &WriteOptions,
        stage_more: impl FnOnce(&mut StagedFiles) -> Result<()>,
    ) -> Result<Exit> {
        let Self { output, mut report, closedness, .. } = self;
        report.record_outcome(&outcome);
        output.write_result(outcome.mesh, scene, write_options, closedness, |mesh, files| {
            stage_more(files)?;
            report.stage(|| inspection::json(output.destination().path(), &meshbool::inspect(mesh)), files)
        })
    }
}

/// Prints warnings, each with the name of the input that it is about.
pub fn print_warnings(warnings: &[Warning], sources: &[Source]) {
    for warning in warnings {
        match warning.operand.and_then(|operand| sources.get(operand)) {
            Some(source) => console::warn(format_args!("{source}: {}", warning.message)),
            None => console::warn(&warning.message),
        }
    }
}
