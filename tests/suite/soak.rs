//! Chains of booleans on solids that nearly touch, each result written, read back and judged.
//!
//! `SOAK_CASES` and `SOAK_SEED` choose how many seeds run, and from which. A failing case leaves its files
//! and commands in `target/tmp/soak/SEED`.

use std::array::from_fn;
use std::collections::BTreeSet;
use std::fmt::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, mpsc};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use fastrand::Rng;
use meshbool::{Format, Grid, Mesh, Operation, Options, Precision, Transform, boolean, inspect};
use rug::Rational;

use crate::formats::{load, saved};
use crate::oracle::Solid;
use crate::shapes::{lattice_box, lattice_solid, sphere};

const QUICK_CASES: u64 = 100;

/// The oracle is slow, so it follows a chain only this far.
const MOST_ORACLE_OPERANDS: usize = 4;

type ByPlaneCuts = fn(&Solid, &Solid) -> Solid;

const OPERATIONS: [(Operation, &str, ByPlaneCuts); 6] = [
    (Operation::Union, "union", Solid::union),
    (Operation::Union, "union", Solid::union),
    (Operation::Difference, "difference", Solid::difference),
    (Operation::Difference, "difference", Solid::difference),
    (Operation::Intersection, "intersection", Solid::intersection),
    (Operation::Xor, "xor", Solid::xor),
];

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn direction(rng: &mut Rng) -> [f64; 3] {
    from_fn(|_| 2.0 * rng.f64() - 1.0)
}

#[derive(Clone, Copy)]
enum Storage {
    F32,
    F64,
    SixDigits,
}

impl Storage {
    const ALL: [Self; 4] = [Self::F32, Self::F32, Self::F64, Self::SixDigits];

    /// The widest gap between neighbouring numbers, as a share of their size.
    fn ulp(self) -> f64 {
        match self {
            Self::F32 => f32::EPSILON.into(),
            Self::F64 => f64::EPSILON,
            Self::SixDigits => 1e-5,
        }
    }

    /// The extension and the content of a file.
    fn store(self, mesh: &Mesh) -> (&'static str, Vec<u8>) {
        match self {
            Self::F32 => ("stl", saved(mesh, (Format::Stl, false))),
            Self::F64 => ("ply", saved(mesh, (Format::Ply, false))),
            Self::SixDigits => {
                let points = mesh.points().iter().map(|[x, y, z]| format!("v {x:.5e} {y:.5e} {z:.5e}\n"));
                let faces =
                    (mesh.triangles().iter()).map(|[a, b, c]| format!("f {} {} {}\n", a + 1, b + 1, c + 1));
                ("obj", points.chain(faces).collect::<String>().into_bytes())
            }
        }
    }
}

/// A file of a case, as it reads back.
struct Part {
    name: String,
    mesh: Mesh,
    /// The solid on the lattice that it stands for, as long as the oracle follows.
    ideal: Option<Solid>,
}

/// Solids of a small lattice, where most contacts are degenerate, carried into one frame and disturbed.
struct Case {
    rng: Rng,
    lattice: u8,
    frame: Transform,
    scale: f64,
    /// No coordinate is larger.
    reach: f64,
    /// That of every file, unless they are mixed.
    storage: Option<Storage>,
    /// The solids so far, and whether the oracle can afford each.
    drawn: Vec<(Mesh, bool)>,
    /// The widest ulp of the inputs so far, in model units.
    blur: f64,
    /// How much volume the disturbances and roundings so far can account for.
    drift: f64,
    files: Vec<(String, Vec<u8>)>,
    commands: String,
}

impl Case {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let lattice = rng.u8(2..=4);
        let turn = match rng.u8(..6) {
            0 => Transform::IDENTITY,
            1 => Transform::rotate([0.0, 0.0, 360.0 * rng.f64()]),
            2 => Transform::rotate(from_fn(|_| 15.0 * f64::from(rng.u8(..24)))),
            _ => Transform::rotate(from_fn(|_| 360.0 * rng.f64())),
        };
        let scale = pick(&mut rng, &[1.0, 1.0, 0.1, 25.4, 1e-3 / 3.0, 1e4]);
        let distance = pick(&mut rng, &[0.0, 0.0, 3.0, 50.0]);
        let offset = Transform::translate(direction(&mut rng).map(|x| x * distance));
        Self {
            lattice,
            frame: turn.then(&offset).then(&Transform::scale([scale; 3])),
            scale,
            reach: scale * (2.0 * f64::from(lattice + 1) + distance),
            storage: (rng.u8(..4) > 0).then(|| pick(&mut rng, &Storage::ALL)),
            rng,
            drawn: Vec::new(),
            blur: 0.0,
            drift: 0.0,
            files: Vec::new(),
            commands: String::new(),
        }
    }

    fn draw_solid(&mut self) -> (Mesh, bool) {
        let rng = &mut self.rng;
        let solid = match rng.u8(..8) {
            0 if !self.drawn.is_empty() => self.drawn[rng.usize(..self.drawn.len())].clone(),
            1 => {
                let centre = Transform::translate(from_fn(|_| f64::from(rng.u8(1..self.lattice))));
                (sphere(1.0, rng.u32(2..=6)).transformed(&centre).unwrap(), false)
            }
            2..=4 => (lattice_box(rng, self.lattice), true),
            _ => (lattice_solid(rng, self.lattice), true),
        };
        self.drawn.push(solid.clone());
        solid
    }

    fn draw_storage(&mut self) -> Storage {
        self.storage.unwrap_or_else(|| pick(&mut self.rng, &Storage::ALL))
    }

    /// A new solid, shifted or turned by up to 1000 ulp.
    fn draw_part(&mut self) -> Part {
        let ((solid, plain), storage) = (self.draw_solid(), self.draw_storage());
        let ulps = pick(&mut self.rng, &[0.0, 0.0, 0.0, 0.5, 1.0, 2.0, 4.0, 10.0, 30.0, 100.0, 1000.0]);
        let share = ulps * storage.ulp();
        let nudge = match direction(&mut self.rng) {
            axis if self.rng.u8(..3) == 0 => Transform::rotate_about(axis, share.to_degrees() / 2.0),
            towards => Transform::translate(towards.map(|x| x * share * self.reach / 2.0)),
        };
        let ideal = (plain && self.drawn.len() <= MOST_ORACLE_OPERANDS).then(|| Solid::new(&solid));
        let placed = solid.transformed(&self.frame.then(&nudge)).unwrap();
        let (name, mesh) = self.keep(storage, &placed);
        self.blur = self.blur.max(storage.ulp() * self.reach);
        self.drift += inspect(&mesh).area * (share + 8.0 * storage.ulp()) * self.reach;
        Part { name, mesh, ideal }
    }

    fn keep(&mut self, storage: Storage, mesh: &Mesh) -> (String, Mesh) {
        let (extension, bytes) = storage.store(mesh);
        let (name, mesh) = (format!("{}.{extension}", self.files.len()), load(&bytes).mesh);
        self.files.push((name.clone(), bytes));
        (name, mesh)
    }

    /// The options, the same as flags, and how the result is stored.
    fn draw_options(&mut self) -> (Options, String, Storage) {
        let mut options = Options::default();
        let storage = match self.draw_storage() {
            Storage::SixDigits => pick(&mut self.rng, &[Storage::F32, Storage::F64]),
            binary => binary,
        };
        options.precision = if matches!(storage, Storage::F32) { Precision::F32 } else { Precision::F64 };
        options.manifold = self.rng.u8(..5) == 0;
        options.simplify = self.rng.u8(..5) == 0;
        options.tolerance = (self.rng.u8(..5) == 0).then_some(0.0);
        options.grid = if self.rng.u8(..10) == 0 { Grid::Exact } else { Grid::Auto };
        let flags = [
            (options.manifold, " --manifold"),
            (options.simplify, " --simplify"),
            (options.tolerance.is_some(), " --tolerance 0"),
            (options.grid == Grid::Exact, " --grid exact"),
        ];
        (options, flags.iter().filter(|(given, _)| *given).map(|(_, flag)| *flag).collect(), storage)
    }

    /// One boolean of `first` and some new parts.
    fn step(&mut self, first: Part) -> Result<Part, String> {
        let mut parts = vec![first];
        parts.extend((0..pick(&mut self.rng, &[1, 1, 1, 2, 3])).map(|_| self.draw_part()));
        let (operation, command, by_plane_cuts) = pick(&mut self.rng, &OPERATIONS);
        let (options, flags, storage) = self.draw_options();
        let names = parts.iter().map(|part| &*part.name).collect::<Vec<_>>().join(" ");
        let output = format!("{}.{}", self.files.len(), storage.store(&Mesh::default()).0);
        writeln!(self.commands, "meshbool {command} {names}{flags} -o {output}").unwrap();

        let operands: Vec<Mesh> = parts.iter().map(|part| part.mesh.clone()).collect();
        let area: f64 = operands.iter().map(|mesh| inspect(mesh).area).sum();
        let outcome = boolean(operation, operands.clone(), &options).map_err(|error| error.to_string())?;
        let (name, mesh) = self.keep(storage, &outcome.mesh);
        let written = inspect(&mesh);
        if !written.valid {
            return Err(format!("not valid as written: {}", written.defects));
        }
        if options.manifold && written.defects.pinched_edges > 0 {
            return Err(format!("not manifold: {} pinched edges", written.defects.pinched_edges));
        }

        let (ulp, moved) = (storage.ulp() * self.reach, outcome.max_displacement);
        self.blur = self.blur.max(ulp);
        if moved > 64.0 * (self.blur + outcome.grid) {
            return Err(format!("moved too far: {moved:e}, where an ulp is {:e}", self.blur));
        }
        // The last term is for the sum that gives the volume.
        let slack = area * (moved + outcome.grid + 16.0 * f64::EPSILON * self.reach);
        let exact = self.exact_volume(operation, operands, &format!("{command} {names}"))?;
        compare("the exact volume", written.volume, exact, slack)?;

        self.drift += slack;
        let ideals: Option<Vec<Solid>> = parts.into_iter().map(|part| part.ideal).collect();
        let ideal = ideals.and_then(|ideals| ideals.into_iter().reduce(|a, b| by_plane_cuts(&a, &b)));
        if let Some(ideal) = &ideal {
            let expected = ideal.volume().to_f64() * self.scale.powi(3);
            compare("the oracle's volume", written.volume, expected, self.drift)?;
        }
        Ok(Part { name, mesh, ideal })
    }

    /// The volume of the boolean of the very numbers in the files, with no tolerance and no rounding.
    fn exact_volume(&mut self, operation: Operation, operands: Vec<Mesh>, call: &str) -> Result<f64, String> {
        let mut options = Options::default();
        options.grid = Grid::Exact;
        options.exact_volume = true;
        options.keep_invalid = true;
        // The command stays on the list only if it fails.
        let listed = self.commands.len();
        writeln!(self.commands, "meshbool {call} --grid exact --keep-invalid -o exact.ply").unwrap();
        let outcome = boolean(operation, operands, &options).map_err(|error| error.to_string())?;
        self.commands.truncate(listed);
        Ok(outcome.exact_volume.unwrap().parse::<Rational>().unwrap().to_f64())
    }

    fn run(&mut self) -> Result<(), String> {
        let mut last = self.draw_part();
        for _ in 0..self.rng.u8(1..=4) {
            last = self.step(last)?;
        }
        Ok(())
    }

    fn save(&self, seed: u64) -> PathBuf {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("soak/{seed}"));
        fs::create_dir_all(&folder).unwrap();
        self.files.iter().for_each(|(name, bytes)| fs::write(folder.join(name), bytes).unwrap());
        fs::write(folder.join("commands"), &self.commands).unwrap();
        folder
    }
}

fn compare(what: &str, found: f64, expected: f64, slack: f64) -> Result<(), String> {
    match (found - expected).abs() {
        miss if miss <= slack => Ok(()),
        miss => Err(format!("misses {what}: {found} for {expected}, {:.1} times the slack", miss / slack)),
    }
}

fn passes(seed: u64) -> bool {
    let mut case = Case::new(seed);
    let result = catch_unwind(AssertUnwindSafe(|| case.run())).unwrap_or_else(|_| Err("a panic".into()));
    if let Err(fault) = &result {
        let command = case.commands.lines().last().unwrap_or_default();
        eprintln!("seed {seed}: {fault}\n  cd {} && {command}", case.save(seed).display());
    }
    result.is_ok()
}

#[test]
fn disturbed_chains_stay_valid_and_keep_their_volume() {
    let setting = |name, default| env::var(name).map_or(default, |text| text.parse().expect(name));
    let (first, count) = (setting("SOAK_SEED", 0), setting("SOAK_CASES", QUICK_CASES));
    let (waiting, running) = (Mutex::new(first..first + count), Mutex::new(BTreeSet::new()));
    let (sender, verdicts) = mpsc::channel();
    let (mut failed, mut slowest) = (BTreeSet::new(), (Duration::ZERO, first));
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                for seed in std::iter::from_fn(|| waiting.lock().unwrap().next()) {
                    running.lock().unwrap().insert(seed);
                    let start = Instant::now();
                    sender.send((seed, passes(seed), start.elapsed())).unwrap();
                }
            });
        }
        for done in 1..=count {
            // A case that hangs would otherwise never tell its seed.
            let (seed, passed, time) = loop {
                match verdicts.recv_timeout(Duration::from_secs(30)) {
                    Ok(verdict) => break verdict,
                    Err(_) => eprintln!("still running: seeds {:?}", running.lock().unwrap()),
                }
            };
            running.lock().unwrap().remove(&seed);
            slowest = slowest.max((time, seed));
            failed.extend((!passed).then_some(seed));
            if done % 1000 == 0 {
                eprintln!(
                    "{done} of {count} cases, {} failed; running {:?}",
                    failed.len(),
                    running.lock().unwrap()
                );
            }
        }
    });
    eprintln!("the slowest case is seed {}, with {:.2?}", slowest.1, slowest.0);
    assert!(failed.is_empty(), "{} of {count} cases failed: seeds {failed:?}", failed.len());
}

#[test]
fn seeds_that_found_faults_pass() {
    let failed: Vec<u64> =
        [610, 830, 1095, 1133, 2332, 10447, 15735].into_iter().filter(|&seed| !passes(seed)).collect();
    assert!(failed.is_empty(), "seeds {failed:?}");
}

#[test]
fn a_cavity_behind_a_wall_thinner_than_the_grid_stays() {
    assert!(passes(19312));
}
