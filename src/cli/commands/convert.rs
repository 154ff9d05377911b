//! `convert`: changes a mesh's format or transforms it, with no grid and no boolean.

use std::path::PathBuf;
use std::slice;

use anyhow::{Context, Result, ensure};
use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint};
use meshbool::Transform;

use crate::cli::numbers::{finite, vector};
use crate::cli::output::{Closedness, OutputArgs};
use crate::cli::{Exit, input, units};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  meshbool convert scan.ply -o scan.stl
  meshbool convert inches.stl --scale 25.4 -o millimetres.3mf
  meshbool convert figure.glb --match-units -o print.3mf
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
        let Placement { transform, has_scale } = self.placement;
        ensure!(transform.is_invertible(), "together, the transforms pass the range of 64-bit floats");
        let output = self.output.prepare()?;
        let source = input::single_source(self.input)?;
        let loaded = input::read_scenes(slice::from_ref(&source), output.reading)?.remove(0);
        // `--scale` is the manual way to convert units, so the warning would be wrong after it.
        if !has_scale {
            output.warn_of_units(slice::from_ref(&source), [loaded.format].into_iter());
        }
        let options = output.options(loaded.format)?;
        let keeps_objects = options.format.holds_scenes() && output.reading.attributes;
        let scene = keeps_objects.then(|| loaded.scene.clone().transformed(&transform));
        let mesh =
            source.flatten(loaded)?.mesh.transformed(&transform).with_context(|| source.to_string())?;
        if options.format.holds_f32() {
            units::warn_if_f32_too_coarse(&source, &mesh);
        }
        output.write_result(mesh, scene.as_ref(), &options, Closedness::MaybeOpen, |_, _| Ok(()))
    }
}

/// The product of all transform options. clap's derive would lose their order, so the traits are written out.
struct Placement {
    transform: Transform,
    has_scale: bool,
}

/// The definition of one command-line option, such as `--translate`.
struct TransformOption {
    name: &'static str,
    value: &'static str,
    help: &'static str,
    parse: fn(&str) -> Result<Transform, String>,
}

const TRANSFORM_OPTIONS: [TransformOption; 4] = [
    TransformOption {
        name: "translate",
        value: "X,Y,Z",
        help: "Shift by this offset",
        parse: |words| vector(words).map(Transform::translate),
    },
    TransformOption {
        name: "rotate",
        value: "X,Y,Z",
        help: "Turn about x, then y, then z, in degrees; quarter turns are exact",
        parse: |words| vector(words).map(Transform::rotate),
    },
    TransformOption { name: "scale", value: "S|X,Y,Z", help: "Stretch about the origin", parse: scale },
    TransformOption {
        name: "mirror",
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
        command.next_help_heading("Transforms, applied in the order given").args(TRANSFORM_OPTIONS.map(
            |option| {
                Arg::new(option.name)
                    .long(option.name)
                    .value_name(option.value)
                    .help(option.help)
                    .value_parser(option.parse)
                    .action(ArgAction::Append)
                    .allow_hyphen_values(true)
            },
        ))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Placement {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |option: &TransformOption| {
            Some(matches.indices_of(option.name)?.zip(matches.get_many(option.name)?))
        };
        let mut transforms: Vec<(usize, &Transform)> =
            TRANSFORM_OPTIONS.iter().filter_map(given).flatten().collect();
        transforms.sort_by_key(|&(position, _)| position);
        let transform = transforms.iter().fold(Transform::IDENTITY, |all, (_, next)| all.then(next));
        Ok(Self { transform, has_scale: matches.contains_id("scale") })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|placement| *self = placement)
    }
}
