//! `preview`: a picture of meshes.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use clap::{ValueEnum, ValueHint};
use meshbool::{Mesh, PictureFormat, PreviewOptions, Projection, Up};

use crate::cli::destination::{Destination, StagedFiles};
use crate::cli::{Exit, console, input, numbers, progress, signals, text};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  meshbool preview part.stl -o part.png
  meshbool preview body.stl lid.stl --view front -o drawing.svg
  meshbool preview scan.obj --up y --view -1,0.5,2 --perspective --size 1920x1080 -o scan.png
  meshbool preview house.glb --eye 2,3,1.7 -o room.png")]
pub struct Preview {
    #[arg(value_name = "INPUT", required = true, help = input::HELP, value_hint = ValueHint::FilePath)]
    inputs: Vec<PathBuf>,
    /// The picture to write, ending in .png or .svg; - or none for standard output
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
    /// The format to write [default: OUT's extension, or png on standard output]
    #[arg(long, ignore_case = true)]
    format: Option<Kind>,
    /// The side to look from: iso, front, back, left, right, top, bottom, or a direction X,Y,Z [default: iso]
    #[arg(long, value_parser = view, allow_hyphen_values = true)]
    view: Option<View>,
    /// The axis that points up
    #[arg(long, value_name = "AXIS", ignore_case = true, default_value = "z")]
    up: Axis,
    /// Width and height in pixels [default: 1200x900]
    #[arg(long, value_name = "WxH", value_parser = size)]
    size: Option<[u32; 2]>,
    /// Draw far things smaller
    #[arg(long)]
    perspective: bool,
    /// Draw in perspective from this point, which may be inside a mesh. Without --view, look at the middle
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::vector::<3>, allow_hyphen_values = true)]
    eye: Option<[f64; 3]>,
    /// Draw the edges that bend by more than this, and shade the others smooth [default: 35]
    #[arg(long, value_name = "DEGREES", value_parser = numbers::finite, allow_negative_numbers = true)]
    crease: Option<f64>,
    /// Draw the shape alone, in one colour for each input: no colours, materials or textures
    #[arg(long)]
    no_attributes: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    Png,
    Svg,
}

#[derive(Clone, Copy, ValueEnum)]
enum Axis {
    Y,
    Z,
}

#[derive(Clone, Copy)]
enum View {
    /// The direction to a named side, when z is up.
    Side([f64; 3]),
    Direction([f64; 3]),
}

const SIDES: [(&str, [f64; 3]); 7] = [
    ("iso", [1.0, -1.0, 1.0]),
    ("front", [0.0, -1.0, 0.0]),
    ("back", [0.0, 1.0, 0.0]),
    ("left", [-1.0, 0.0, 0.0]),
    ("right", [1.0, 0.0, 0.0]),
    ("top", [0.0, 0.0, 1.0]),
    ("bottom", [0.0, 0.0, -1.0]),
];

fn view(word: &str) -> Result<View, String> {
    match SIDES.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)) {
        Some(&(_, direction)) => Ok(View::Side(direction)),
        None if word.contains(',') => numbers::vector(word).map(View::Direction),
        None => Err(format!("it needs one of {}, or a direction X,Y,Z", SIDES.map(|side| side.0).join(", "))),
    }
}

fn size(word: &str) -> Result<[u32; 2], &'static str> {
    let sides = || {
        let (width, height) = word.split_once(['x', 'X', '×'])?;
        Some([width.trim().parse().ok()?, height.trim().parse().ok()?])
    };
    sides().ok_or("it needs a width and a height in pixels, as 800x600")
}

impl Preview {
    pub fn run(self) -> Result<Exit> {
        ensure!(
            self.output.is_some() || !io::stdout().is_terminal(),
            "no output is named\n  add -o FILE.png or -o FILE.svg"
        );
        let destination = Destination::new(self.output.as_deref().unwrap_or(Path::new("-")))?;
        let options = self.options(self.format(&destination)?);
        options.validate()?;
        let sources = input::sources(&self.inputs)?;
        let attributes = options.format == PictureFormat::Png && !self.no_attributes;
        let meshes: Vec<Mesh> =
            input::read_all(&sources, input::Reading { attributes, ..input::Reading::SHAPE })?
                .into_iter()
                .map(|read| read.mesh)
                .collect();

        progress::show("drawing", 0.4);
        let picture = signals::with_task_name("drawing", || meshbool::preview(&meshes, &options))?;
        for (source, warnings) in sources.iter().zip(&picture.warnings) {
            warnings.iter().for_each(|warning| console::warn(format_args!("{source}: {warning}")));
        }
        for ((source, mesh), defects) in sources.iter().zip(&meshes).zip(&picture.defects) {
            let defects = defects.to_string();
            if mesh.is_empty() {
                console::warn(format_args!("{source} is empty"));
            } else if !defects.is_empty() {
                console::warn(format_args!("{source} has {defects}; those in sight are red"));
            }
        }
        let mut files = StagedFiles::default();
        files.write_bytes(&destination, &picture.bytes)?;
        files.commit()?;
        progress::finish();
        let triangles = text::count(meshes.iter().map(|mesh| mesh.triangles().len()).sum(), "triangle");
        let ([width, height], time) = (options.size, text::duration(console::elapsed()));
        console::note(format_args!("wrote {destination}: {width}x{height}, {triangles}, {time}"));
        Ok(Exit::Success)
    }

    fn format(&self, destination: &Destination) -> Result<PictureFormat> {
        let named = || Kind::from_str(self.output.as_ref()?.extension()?.to_str()?, true).ok();
        match self.format.or_else(named) {
            Some(Kind::Svg) => Ok(PictureFormat::Svg),
            None if destination.is_file() => {
                bail!(
                    "cannot tell a format from the name {destination}\n  end it in .png or .svg, or add --format"
                )
            }
            _ if destination.is_terminal() => {
                bail!("a PNG is not written to a terminal\n  add -o FILE.png, or --format svg for text")
            }
            _ => Ok(PictureFormat::Png),
        }
    }

    fn options(&self, format: PictureFormat) -> PreviewOptions {
        let mut options = PreviewOptions::new(format);
        options.size = self.size.unwrap_or(options.size);
        options.crease = self.crease.unwrap_or(options.crease);
        options.up = match self.up {
            Axis::Y => Up::Y,
            Axis::Z => Up::Z,
        };
        options.view = self.view.map(|view| match (view, self.up) {
            (View::Side([x, y, z]), Axis::Y) => [x, z, -y],
            (View::Side(direction) | View::Direction(direction), _) => direction,
        });
        options.projection = match self.eye {
            Some(eye) => Projection::From(eye),
            None if self.perspective => Projection::Perspective,
            None => Projection::Parallel,
        };
        options
    }
}
