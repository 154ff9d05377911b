//! `convert`: another format or another place, with no grid and no boolean.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint};
use meshbool::Transform;

use crate::cli::numbers::{finite, vector};
use crate::cli::output::{OutputArgs, Surface};
use crate::cli::{Exit, input, units};

/// Write a mesh in another format or move it; open meshes too
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  meshbool convert scan.ply -o scan.stl
  meshbool convert inches.stl --scale 25.4 -o millimetres.3mf
  meshbool convert left.obj --mirror 1,0,0 --translate -40,0,0 -o right.obj")]
pub struct Convert {
    #[arg(help = input::HELP, value_hint = ValueHint::FilePath)]
    input: PathBuf,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    placement: Placement,
}

impl Convert {
    pub fn run(self) -> Result<Exit> {
        let Placement(transform) = self.placement;
        ensure!(transform.is_invertible(), "together, the transforms pass the range of 64-bit floats");
        let output = self.output.prepare()?;
        let source = input::single_source(self.input)?;
        let loaded = input::read_one(&source, self.output.attributes())?;
        let options = output.options(loaded.format)?;
        let mesh = loaded.mesh.transformed(&transform).with_context(|| source.to_string())?;
        if options.format.holds_f32() {
            units::warn_if_blurred(&source, &mesh);
        }
        output.deliver(mesh, &options, Surface::MaybeOpen, |_, _| Ok(()))
    }
}

/// All transform options as one map. It is parsed by hand because their order among each other counts.
struct Placement(Transform);

struct Step {
    option: &'static str,
    value: &'static str,
    help: &'static str,
    parse: fn(&str) -> Result<Transform, String>,
}

const STEPS: [Step; 4] = [
    Step {
        option: "translate",
        value: "X,Y,Z",
        help: "Shift by this offset",
        parse: |words| vector(words).map(Transform::translate),
    },
    Step {
        option: "rotate",
        value: "X,Y,Z",
        help: "Turn about x, then y, then z, in degrees; quarter turns are exact",
        parse: |words| vector(words).map(Transform::rotate),
    },
    Step { option: "scale", value: "S|X,Y,Z", help: "Stretch about the origin", parse: scale },
    Step {
        option: "mirror",
        value: "X,Y,Z",
        help: "Reflect in the plane through the origin with this normal; the solid still faces outward",
        parse: mirror,
    },
];

fn scale(words: &str) -> Result<Transform, String> {
    let factors = if words.contains(',') { vector(words)? } else { [finite(words)?; 3] };
    if factors.contains(&0.0) {
        return Err("a factor of 0 would press the mesh flat".into());
    }
    Ok(Transform::scale(factors))
}

fn mirror(words: &str) -> Result<Transform, String> {
    match vector(words)? {
        [0.0, 0.0, 0.0] => Err("a plane's normal cannot be zero".into()),
        normal => Ok(Transform::mirror(normal)),
    }
}

impl clap::Args for Placement {
    fn augment_args(command: Command) -> Command {
        command.next_help_heading("Transforms, applied in the order given").args(STEPS.map(|step| {
            Arg::new(step.option)
                .long(step.option)
                .value_name(step.value)
                .help(step.help)
                .value_parser(step.parse)
                .action(ArgAction::Append)
                .allow_hyphen_values(true)
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Placement {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |step: &Step| Some(matches.indices_of(step.option)?.zip(matches.get_many(step.option)?));
        let mut steps: Vec<(usize, &Transform)> = STEPS.iter().filter_map(given).flatten().collect();
        steps.sort_by_key(|&(position, _)| position);
        Ok(Self(steps.iter().fold(Transform::IDENTITY, |all, (_, next)| all.then(next))))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|placement| *self = placement)
    }
}
