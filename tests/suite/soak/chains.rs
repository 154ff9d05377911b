//! Chains of booleans with all kinds of options. Each result is valid, has the right volume, and lies within its
//! reported displacement of the inputs.

use std::array::from_fn;

use fastrand::Rng;
use meshbool::{Grid, Mesh, Operation, Options, Precision, Transform, inspect};
use rug::Rational;

use super::distance::stray_point;
use super::transcript::{File, Storage, Transcript, Written};
use super::{compare, direction, holds, passes, pick, rotation};
use crate::oracle::Solid;
use crate::shapes::{lattice_box, lattice_solid, sphere};

/// The oracle is slow, so it follows a chain only this far.
const MOST_ORACLE_OPERANDS: usize = 4;

type ByPlaneCuts = fn(&Solid, &Solid) -> Solid;

const OPERATIONS: [(Operation, ByPlaneCuts); 6] = [
    (Operation::Union, Solid::union),
    (Operation::Union, Solid::union),
    (Operation::Difference, Solid::difference),
    (Operation::Difference, Solid::difference),
    (Operation::Intersection, Solid::intersection),
    (Operation::Xor, Solid::xor),
];

const STORAGES: [Storage; 4] = [Storage::F32, Storage::F32, Storage::F64, Storage::SixDigits];

struct Part {
    file: File,
    /// The solid on the lattice that it stands for, as long as the oracle follows.
    ideal: Option<Solid>,
}

/// Solids of a small lattice, where most contacts are degenerate, carried into one frame and disturbed.
struct Case<'a> {
    transcript: &'a mut Transcript,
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
}

impl<'a> Case<'a> {
    fn new(mut rng: Rng, transcript: &'a mut Transcript) -> Self {
        let lattice = rng.u8(2..=4);
        let turn = rotation(&mut rng);
        let scale = pick(&mut rng, &[1.0, 1.0, 0.1, 25.4, 1e-3 / 3.0, 1e4]);
        let distance = pick(&mut rng, &[0.0, 0.0, 3.0, 50.0]);
        let offset = Transform::translate(direction(&mut rng).map(|x| x * distance));
        Self {
            lattice,
            frame: turn.then(&offset).then(&Transform::scale([scale; 3])),
            scale,
            reach: scale * (2.0 * f64::from(lattice + 1) + distance),
            storage: (rng.u8(..4) > 0).then(|| pick(&mut rng, &STORAGES)),
            rng,
            drawn: Vec::new(),
            blur: 0.0,
            drift: 0.0,
            transcript,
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
        self.storage.unwrap_or_else(|| pick(&mut self.rng, &STORAGES))
    }

    /// A new solid, shifted or turned by up to 1000 ulp.
    fn draw_part(&mut self) -> Part {
        let ((solid, plain), storage) = (self.draw_solid(), self.draw_storage());
        let ulps = pick(&mut self.rng, &[0.0, 0.0, 0.0, 0.5, 1.0, 2.0, 4.0, 10.0, 30.0, 100.0, 1000.0]);
        let share = ulps * storage.ulp(1.0);
        let nudge = match direction(&mut self.rng) {
            axis if self.rng.u8(..3) == 0 => Transform::rotate_about(axis, share.to_degrees() / 2.0),
            towards => Transform::translate(towards.map(|x| x * share * self.reach / 2.0)),
        };
        let ideal = (plain && self.drawn.len() <= MOST_ORACLE_OPERANDS).then(|| Solid::new(&solid));
        let placed = solid.transformed(&self.frame.then(&nudge)).unwrap();
        let file = self.transcript.store(storage, &placed);
        // A sphere has four decimals, which show if it is not turned.
        self.blur = self.blur.max(storage.ulp(self.reach)).max(if plain { 0.0 } else { 1e-4 * self.scale });
        self.drift += inspect(&file.mesh).area * (share * self.reach + 8.0 * storage.ulp(self.reach));
        Part { file, ideal }
    }

    fn draw_options(&mut self) -> Options {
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
        options
    }

    /// One boolean of `first` and some new parts.
    fn step(&mut self, first: Part) -> Result<Part, String> {
        let mut parts = vec![first];
        parts.extend((0..pick(&mut self.rng, &[1, 1, 1, 2, 3])).map(|_| self.draw_part()));
        let (operation, by_plane_cuts) = pick(&mut self.rng, &OPERATIONS);
        let options = self.draw_options();
        let (inputs, ideals): (Vec<File>, Vec<_>) =
            parts.into_iter().map(|part| (part.file, part.ideal)).unzip();
        let exact = self.exact_volume(operation, &inputs)?;
        let Written { file, facts, outcome } = self.transcript.run(operation, &inputs, &options)?;

        let storage = if options.precision == Precision::F32 { Storage::F32 } else { Storage::F64 };
        let (ulp, moved) = (storage.ulp(self.reach), outcome.max_displacement);
        // The manual's limit. The default tolerance is under 8 ulp, and two steps of any input's own grid.
        let coarsest_grid = outcome.grid.max(1.2e-8 * self.reach);
        let tolerance = if options.tolerance.is_some() { 0.0 } else { 8.0 * self.blur + 2.0 * coarsest_grid };
        if moved > 64.0 * ulp + 32.0 * tolerance + 6.0 * outcome.grid {
            return Err(format!("moved too far: {moved:e}, where an ulp is {ulp:e}"));
        }
        self.blur = self.blur.max(ulp);
        if let Some(point) = stray_point(&file.mesh, inputs.iter().map(|input| &input.mesh), moved) {
            return Err(format!("{point:?} is further from the inputs than the reported {moved:e}"));
        }
        let area: f64 = inputs.iter().map(|input| inspect(&input.mesh).area).sum();
        // The last term is for the sum that gives the volume.
        let slack = area * (moved + 16.0 * f64::EPSILON * self.reach);
        compare("the exact volume", facts.volume, exact, slack)?;

        self.drift += slack;
        let ideals: Option<Vec<Solid>> = ideals.into_iter().collect();
        let ideal = ideals.and_then(|ideals| ideals.into_iter().reduce(|a, b| by_plane_cuts(&a, &b)));
        if let Some(ideal) = &ideal {
            let expected = ideal.volume().to_f64() * self.scale.powi(3);
            compare("the oracle's volume", facts.volume, expected, self.drift)?;
        }
        Ok(Part { file, ideal })
    }

    /// The volume of the boolean of the very numbers in the files, with no tolerance and no rounding.
    fn exact_volume(&mut self, operation: Operation, inputs: &[File]) -> Result<f64, String> {
        let mut options = Options::default();
        options.grid = Grid::Exact;
        options.exact_volume = true;
        options.keep_invalid = true;
        let outcome = self.transcript.run_unchecked(operation, inputs, &options)?;
        Ok(outcome.exact_volume.unwrap().parse::<Rational>().unwrap().to_f64())
    }
}

fn chain(rng: Rng, transcript: &mut Transcript) -> Result<(), String> {
    let mut case = Case::new(rng, transcript);
    let mut last = case.draw_part();
    for _ in 0..case.rng.u8(1..=4) {
        last = case.step(last)?;
    }
    Ok(())
}

#[test]
fn results_are_valid_and_within_their_displacement() {
    holds("chains", chain);
}

#[test]
fn seeds_that_found_faults_pass() {
    let mut seeds =
        vec![41, 122, 610, 830, 1095, 1133, 1336, 1337, 2237, 2332, 3349, 5548, 6561, 10447, 15735, 19312];
    seeds.retain(|&seed| !passes("chains", chain, seed));
    assert!(seeds.is_empty(), "seeds {seeds:?}");
}
