//! `convert`: changes a mesh's format or transforms it, with no grid and no boolean.

use std::path::PathBuf;
use std::slice;

use anyhow::{Context, Result, ensure};
use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint};
use meshbool::{Format, Mesh, Transform};

use crate::cli::input::Units;
use crate::cli::numbers::{finite, positive, vector};
use crate::cli::output::{Closedness, OutputArgs};
use crate::cli::{Exit, console, input, units};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  meshbool convert scan.ply -o scan.stl
  meshbool convert inches.stl --scale 25.4 -o millimetres.3mf
  meshbool convert figure.glb --match-units -o print.3mf
  meshbool convert left.obj --mirror 1,0,0 --translate -40,0,0 -o right.obj
  meshbool convert figure.obj --fit 80 --center --drop -o print.stl")]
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
        let Placement { steps, has_scale } = self.placement;
        let is_invertible =
            |step: &Step| !matches!(step, Step::Fixed(transform) if !transform.is_invertible());
        ensure!(steps.iter().all(is_invertible), "together, the transforms pass the range of 64-bit floats");
        let output = self.output.prepare()?;
        let source = input::single_source(self.input)?;
        let loaded = input::read_scenes(slice::from_ref(&source), output.reading)?.remove(0);
        // `--scale` and `--fit` are the manual ways to convert units, so the warning would be wrong after them.
        if !has_scale {
            output.warn_of_units(slice::from_ref(&source), [loaded.format].into_iter());
        }
        let options = output.options(loaded.format)?;
        let keeps_objects = options.format.holds_scenes() && output.reading.attributes;
        let mut scene = keeps_objects.then(|| loaded.scene.clone());
        let is_y_up = match output.reading.units {
            Units::Of(format) => format == Format::Glb,
            _ => loaded.format == Format::Glb && options.format == Format::Glb,
        };
        let is_turned = steps.iter().any(|step| matches!(step, Step::Fixed(own) if own.rows()[2][1] != 0.0));
        if is_y_up && !is_turned && steps.iter().any(|step| matches!(step, Step::Drop)) {
            console::warn(
                "--drop moves along z, and glTF has Y up\n  to drop along y: --rotate 90,0,0 --drop --rotate -90,0,0",
            );
        }
        let mut mesh = source.flatten(loaded)?.mesh;
        // Each step is applied before the next is measured, so that `--drop` leaves exactly 0.
        for step in steps {
            let transform = step.for_mesh(&mesh);
            ensure!(
                transform.is_invertible(),
                "{source} cannot be scaled to that size: it has no extent, or too little or too much"
            );
            scene = scene.map(|scene| scene.transformed(&transform));
            mesh = mesh.transformed(&transform).with_context(|| source.to_string())?;
        }
        if options.format.holds_f32() {
            units::warn_if_f32_too_coarse(&source, &mesh);
        }
        output.write_result(mesh, scene.as_ref(), &options, Closedness::MaybeOpen, |_, _| Ok(()))
    }
}

/// The transform options, in their order. clap's derive would lose that, so the traits are written out.
struct Placement {
    steps: Vec<Step>,
    has_scale: bool,
}

#[derive(Clone, Copy)]
enum Step {
    Fixed(Transform),
    Fit(f64),
    Center,
    Drop,
}

impl Step {
    fn for_mesh(self, mesh: &Mesh) -> Transform {
        match self {
            Self::Fixed(transform) => transform,
            Self::Fit(size) => Transform::fit(mesh, size),
            Self::Center => Transform::center(mesh),
            Self::Drop => Transform::drop_to_floor(mesh),
        }
    }
}

/// The definition of one command-line option, such as `--translate`.
struct TransformOption {
    name: &'static str,
    /// `None` for a flag.
    value: Option<&'static str>,
    help: &'static str,
    parse: fn(&str) -> Result<Step, String>,
}

const TRANSFORM_OPTIONS: [TransformOption; 7] = [
    TransformOption {
        name: "translate",
        value: Some("X,Y,Z"),
        help: "Shift by this offset",
        parse: |words| vector(words).map(Transform::translate).map(Step::Fixed),
    },
    TransformOption {
        name: "rotate",
        value: Some("X,Y,Z"),
        help: "Turn about x, then y, then z, in degrees; quarter turns are exact",
        parse: |words| vector(words).map(Transform::rotate).map(Step::Fixed),
    },
    TransformOption {
        name: "scale",
        value: Some("S|X,Y,Z"),
        help: "Stretch about the origin",
        parse: |words| scale(words).map(Step::Fixed),
    },
    TransformOption {
        name: "mirror",
        value: Some("X,Y,Z"),
        help: "Reflect in the plane through the origin with this normal; the solid still faces outward",
        parse: |words| mirror(words).map(Step::Fixed),
    },
    TransformOption {
        name: "fit",
        value: Some("SIZE"),
        help: "Scale about the origin, so that the longest side of the bounds is SIZE, in the output's units",
        parse: |word| Ok(Step::Fit(positive(word)?)),
    },
    TransformOption {
        name: "center",
        value: None,
        help: "Put the middle of the bounds at the origin",
        parse: |_| Ok(Step::Center),
    },
    TransformOption {
        name: "drop",
        value: None,
        help: "Put the lowest point at z = 0",
        parse: |_| Ok(Step::Drop),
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
                let arg = Arg::new(option.name).long(option.name).help(option.help);
                let arg = arg.value_parser(option.parse).action(ArgAction::Append);
                match option.value {
                    Some(value) => arg.value_name(value).allow_hyphen_values(true),
                    None => arg.num_args(0).default_missing_value(""),
                }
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
        let mut given: Vec<(usize, &Step)> = TRANSFORM_OPTIONS.iter().filter_map(given).flatten().collect();
        given.sort_by_key(|&(position, _)| position);
        // Fixed transforms in a row are multiplied, so that the points are rounded once.
        let mut steps = Vec::new();
        for (_, &step) in given {
            match (steps.last_mut(), step) {
                (Some(Step::Fixed(all)), Step::Fixed(next)) => *all = all.then(&next),
                _ => steps.push(step),
            }
        }
        Ok(Self { steps, has_scale: matches.contains_id("scale") || matches.contains_id("fit") })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|placement| *self = placement)
    }
}
