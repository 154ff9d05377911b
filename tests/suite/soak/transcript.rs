//! The files and the commands of one case, so that a failure can be repeated from a shell.

use std::fs;
use std::path::{Path, PathBuf};

use meshbool::{
    Error, Format, Grid, Inspection, Mesh, Operation, Options, Outcome, Precision, boolean, inspect,
};

use crate::formats::{load, saved};
use crate::shapes::obj_text;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Storage {
    F32,
    F64,
    SixDigits,
    Decimals(usize),
    /// As meshbool writes the format, in text if the flag is set.
    As(Format, bool),
}

impl Storage {
    /// The widest gap between neighbouring numbers that are no larger than `reach`.
    pub fn ulp(self, reach: f64) -> f64 {
        match self {
            Self::F32 | Self::As(..) => f64::from(f32::EPSILON) * reach,
            Self::F64 => f64::EPSILON * reach,
            Self::SixDigits => 1e-5 * reach,
            Self::Decimals(count) => 0.1f64.powi(count as i32).max(f64::EPSILON * reach),
        }
    }

    /// The extension and the content of a file.
    fn store(self, mesh: &Mesh) -> (&'static str, Vec<u8>) {
        match self {
            Self::F32 => Self::As(Format::Stl, false).store(mesh),
            Self::F64 => Self::As(Format::Ply, false).store(mesh),
            Self::SixDigits => ("obj", obj_text(mesh, |x| format!("{x:.5e}")).into()),
            Self::Decimals(count) => ("obj", obj_text(mesh, |x| format!("{x:.count$}")).into()),
            Self::As(format, ascii) => (format.extension(), saved(mesh, (format, ascii))),
        }
    }
}

/// A mesh as it reads back.
#[derive(Clone)]
pub struct File {
    pub name: String,
    pub mesh: Mesh,
}

/// The result of a command.
pub struct Written {
    pub file: File,
    pub facts: Inspection,
    pub outcome: Outcome,
}

pub struct Transcript {
    pub folder: PathBuf,
    /// Whether to save before each command, so that a case which hangs or is slow leaves its files too.
    saves_early: bool,
    files: Vec<(String, Vec<u8>)>,
    commands: Vec<String>,
}

impl Transcript {
    /// `folder` is under Cargo's folder for tests.
    pub fn new(folder: &str, saves_early: bool) -> Self {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(folder);
        Self { folder, saves_early, files: Vec::new(), commands: Vec::new() }
    }

    pub fn store(&mut self, storage: Storage, mesh: &Mesh) -> File {
        let (extension, bytes) = storage.store(mesh);
        let file = File { name: format!("{}.{extension}", self.files.len()), mesh: load(&bytes).mesh };
        self.files.push((file.name.clone(), bytes));
        file
    }

    /// Runs a boolean, whose result must be valid as written.
    pub fn run(
        &mut self,
        operation: Operation,
        inputs: &[File],
        options: &Options,
    ) -> Result<Written, String> {
        let outcome = self.run_unchecked(operation, inputs, options)?;
        self.write(outcome, options)
    }

    /// Runs `work`, which does what `command` would, and whose result must be valid as written.
    pub fn run_as(
        &mut self,
        command: &str,
        inputs: &[File],
        options: &Options,
        work: impl FnOnce(Vec<Mesh>) -> Result<Outcome, Error>,
    ) -> Result<Written, String> {
        let outcome = work(self.record(command, inputs, options)).map_err(|error| error.to_string())?;
        self.write(outcome, options)
    }

    fn write(&mut self, outcome: Outcome, options: &Options) -> Result<Written, String> {
        let storage = if options.precision == Precision::F32 { Storage::F32 } else { Storage::F64 };
        let file = self.store(storage, &outcome.mesh);
        let facts = inspect(&file.mesh);
        if !facts.valid {
            return Err(format!("not valid as written: {}", facts.defects));
        }
        if options.manifold && facts.defects.pinched_edges > 0 {
            return Err(format!("not manifold: {} pinched edges", facts.defects.pinched_edges));
        }
        Ok(Written { file, facts, outcome })
    }

    pub fn run_unchecked(
        &mut self,
        operation: Operation,
        inputs: &[File],
        options: &Options,
    ) -> Result<Outcome, String> {
        let operands = self.record(&format!("{operation:?}").to_lowercase(), inputs, options);
        boolean(operation, operands, options).map_err(|error| error.to_string())
    }

    /// Notes a command, and returns its operands.
    fn record(&mut self, command: &str, inputs: &[File], options: &Options) -> Vec<Mesh> {
        let is_f32 = options.precision == Precision::F32;
        let flags = [
            (options.manifold, "--manifold"),
            (is_f32 && !options.manifold && !options.prefer_manifold, "--no-manifold"),
            (options.simplify, "--simplify"),
            (options.tolerance.is_some(), "--tolerance 0"),
            (options.grid == Grid::Exact, "--grid exact"),
            (options.keep_invalid, "--keep-invalid"),
        ];
        let names = inputs.iter().map(|input| &*input.name);
        let words: Vec<&str> = names.chain(flags.iter().filter(|flag| flag.0).map(|flag| flag.1)).collect();
        let extension = if is_f32 { "stl" } else { "ply" };
        self.commands.push(format!(
            "meshbool {command} {} -o {}.{extension}",
            words.join(" "),
            self.files.len()
        ));
        if self.saves_early {
            self.save();
        }
        inputs.iter().map(|input| input.mesh.clone()).collect()
    }

    pub fn last_command(&self) -> &str {
        self.commands.last().map_or("", String::as_str)
    }

    /// Writes the files, and the commands as `commands`.
    pub fn save(&self) {
        fs::create_dir_all(&self.folder).unwrap();
        self.files.iter().for_each(|(name, bytes)| fs::write(self.folder.join(name), bytes).unwrap());
        fs::write(self.folder.join("commands"), self.commands.join("\n") + "\n").unwrap();
    }
}
