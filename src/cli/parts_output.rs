//! Writing several meshes: as the objects of one file, or as a file each.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use meshbool::{Format, Mesh};

use super::destination::{Destination, StagedFiles};
use super::output::Output;
use super::progress;
use super::series::Series;

pub struct PartsOutput {
    /// For a series, that of its first file.
    pub first: Output,
    series: Option<Series>,
}

impl PartsOutput {
    /// `prepare` checks one path.
    pub fn new(path: &Path, prepare: impl FnOnce(&Path) -> Result<Output>) -> Result<Self> {
        Ok(Self { first: prepare(&Series::first_or_only(path))?, series: Series::of(path) })
    }

    /// Fails if parts that are written in this format would be one mesh.
    pub fn ensure_keeps_apart(&self, format: Format) -> Result<()> {
        ensure!(
            self.series.is_some() || format == Format::Obj || format.holds_scenes(),
            "{} cannot hold the parts apart\n  write .obj, .3mf or .glb, or give each part a file: -o part-{{}}.{}",
            self.first.destination(),
            format.extension()
        );
        Ok(())
    }

    /// The file that holds one of `count` parts. Their numbers start at 1.
    pub fn path(&self, number: usize, count: usize) -> PathBuf {
        self.series
            .as_ref()
            .map_or(self.first.destination().path().into(), |series| series.path(number, count))
    }

    /// The files of `count` parts, for a message.
    pub fn names(&self, count: usize) -> String {
        self.series.as_ref().map_or(self.first.destination().to_string(), |series| series.range(count))
    }

    /// Stages the parts and their side files. `check` may refuse a destination.
    pub fn stage(
        &self,
        parts: &[Mesh],
        first_input: Format,
        check: impl Fn(&Destination) -> Result<()>,
    ) -> Result<StagedFiles> {
        let mut files = StagedFiles::default();
        let Some(series) = &self.series else {
            let options = self.first.options(first_input)?;
            let warnings = self
                .first
                .stage_with(&mut files, |out| Ok(meshbool::write_parts_to(parts, out, &options)?))?;
            self.first.warn(&warnings);
            return Ok(files);
        };
        // A warning is given for the first file that it applies to.
        let mut given = Vec::new();
        for (part, number) in parts.iter().zip(1..) {
            progress::show("writing", 0.9 + 0.1 * number as f64 / parts.len() as f64);
            let output = self.first.at(&series.path(number, parts.len()))?;
            check(output.destination())?;
            let options = output.options(first_input)?;
            let mut warnings =
                output.stage_with(&mut files, |out| Ok(meshbool::write_to(part, out, &options)?))?;
            warnings.retain(|warning| !given.contains(warning));
            output.warn(&warnings);
            given.extend(warnings);
        }
        series.warn_of_leftovers(parts.len());
        Ok(files)
    }
}
