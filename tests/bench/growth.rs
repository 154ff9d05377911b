//! Times the program on generated files at two sizes, to show how time and memory grow.

mod solids;
mod workloads;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;
use std::{env, fs, io, mem};

use anyhow::{Context, Result, ensure};
use clap::Parser;
use serde_json::Value;

use workloads::{WORKLOADS, Workload};

/// Times meshbool from files to file. The environment variable MESHBOOL names another binary.
#[derive(Parser)]
struct Args {
    /// Run only the workloads whose names contain one of these
    names: Vec<String>,
    /// Leave the inputs in this folder, and print each command
    #[arg(long, value_name = "DIR")]
    keep: Option<PathBuf>,
    /// Take the best of this many runs; 0 only writes the inputs
    #[arg(long, default_value_t = 3)]
    runs: usize,
    /// Divide every size by this
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=30))]
    shrink: u8,
    /// Write the named workload's inputs at this size, and print its arguments
    #[arg(long, hide = true)]
    prepare: Option<usize>,
    /// Cargo passes it
    #[arg(long, hide = true)]
    bench: bool,
}

/// A command of the program, with its inputs in `folder`.
struct Job {
    folder: PathBuf,
    arguments: String,
}

impl Job {
    /// Another process makes the inputs, since a child's peak memory starts from its parent's.
    fn prepare(workload: &Workload, size: usize, root: &Path) -> Result<Self> {
        let folder = root.join(format!("{}-{size}", workload.name));
        fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
        let mut maker = Command::new(env::current_exe()?);
        maker.args([workload.name, "--prepare", &size.to_string()]).current_dir(&folder);
        let made = maker.stderr(Stdio::inherit()).output()?;
        ensure!(made.status.success(), "cannot write the inputs");
        Ok(Self { folder, arguments: String::from_utf8(made.stdout)? })
    }

    /// The seconds from start to exit, and the peak memory in bytes.
    fn run(&self, more: &[&str]) -> Result<(f64, f64)> {
        let program = env::var_os("MESHBOOL").unwrap_or(env!("CARGO_BIN_EXE_meshbool").into());
        let program = fs::canonicalize(&program).unwrap_or(program.into());
        let mut command = Command::new(&program);
        command.args(self.arguments.split(' ')).arg("-q").args(more).current_dir(&self.folder);
        let start = Instant::now();
        let child = command.stdout(Stdio::null()).spawn();
        let child = child.with_context(|| format!("cannot run {}", program.display()))?.id() as libc::pid_t;
        let mut status = 0;
        // SAFETY: `rusage` is plain numbers, and both pointers outlive the call.
        let (waited, usage) = unsafe {
            let mut usage: libc::rusage = mem::zeroed();
            (libc::wait4(child, &mut status, 0, &mut usage), usage)
        };
        let seconds = start.elapsed().as_secs_f64();
        ensure!(waited == child, io::Error::last_os_error());
        ensure!(status == 0, "`meshbool {}` failed", self.arguments);
        let unit = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
        Ok((seconds, usage.ru_maxrss as f64 * unit))
    }

    /// A boolean's time by stage and its input triangles. A report inspects every mesh, so it gets its own run.
    fn report(&self) -> Result<Option<(String, f64)>> {
        if !["union", "difference", "repair", "trim", "offset", "hollow"]
            .iter()
            .any(|command| self.arguments.starts_with(command))
        {
            return Ok(None);
        }
        self.run(&["--report", "report.json"])?;
        let report: Value = serde_json::from_slice(&fs::read(self.folder.join("report.json"))?)?;
        let stages = (report["seconds"].as_object().context("no stages in the report")?.iter())
            .filter_map(|(stage, seconds)| Some(format!("{stage} {:.0}", 1e3 * seconds.as_f64()?)));
        let inputs = report["inputs"].as_array().context("no inputs in the report")?;
        let triangles = inputs.iter().filter_map(|input| input["triangles"].as_f64()).sum();
        Ok(Some((stages.collect::<Vec<_>>().join(", "), triangles)))
    }
}

/// Prints a row for the small size, and one for the full size with its time over the small one's.
fn measure(workload: &Workload, args: &Args, root: &Path) -> Result<()> {
    let (full, unit) = (workload.size.0 / usize::from(args.shrink), workload.size.1);
    let mut small = None;
    for size in [full / workload.growth, full] {
        let job = Job::prepare(workload, size, root)?;
        if args.keep.is_some() {
            println!("(cd {} && meshbool {})", job.folder.display(), job.arguments);
        }
        let runs: Vec<_> = (0..args.runs).map(|_| job.run(&[])).collect::<Result<_>>()?;
        let best = runs.into_iter().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let Some((seconds, peak)) = best else { continue };
        let ratio = small.replace(seconds).map_or(String::new(), |small| format!("{:.1}x", seconds / small));
        let details = (job.report()?)
            .map_or(String::new(), |(stages, triangles)| format!("{:>10.0}  {stages}", peak / triangles));
        let (name, milliseconds, megabytes) = (workload.name, 1e3 * seconds, peak / 1e6);
        println!("{name:<22} {size:>7} {unit:<9} {milliseconds:>7.0} {ratio:>7} {megabytes:>7.0} {details}");
    }
    Ok(())
}

fn main() -> Result<()> {
    let args = Args::parse();
    if let Some(size) = args.prepare {
        let workload = WORKLOADS.iter().find(|workload| args.names == [workload.name]);
        print!("{}", (workload.context("no such workload")?.prepare)(size));
        return Ok(());
    }
    let all: Vec<_> = WORKLOADS.iter().map(|workload| workload.name).collect();
    for name in &args.names {
        ensure!(
            all.iter().any(|known| known.contains(name)),
            "no workload {name}; there are {}",
            all.join(", ")
        );
    }
    if args.runs > 0 {
        println!("{:<22} {:>7} {:>17}  growth peak MB B/triangle  ms by stage", "workload", "size", "ms");
    }
    let mut failures = 0;
    for workload in WORKLOADS {
        if args.names.is_empty() || args.names.iter().any(|name| workload.name.contains(name)) {
            let scratch = tempfile::tempdir()?;
            if let Err(error) = measure(workload, &args, args.keep.as_deref().unwrap_or(scratch.path())) {
                eprintln!("{}: {error:#}", workload.name);
                failures += 1;
            }
        }
    }
    ensure!(failures == 0, "{failures} of the workloads failed");
    Ok(())
}
