//! The engine against the oracle, on boxes and tetrahedra of a small lattice, where nearly every contact is
//! degenerate.

use std::collections::BTreeMap;

use fastrand::Rng;
use meshbool::{Arithmetic, Grid, Mesh, Operation, Options, boolean};
use rug::Rational;

use crate::oracle::Solid;
use crate::shapes::{corners, lattice_solid};

type ByPlaneCuts = fn(&Solid, &Solid) -> Solid;

const OPERATIONS: [(Operation, ByPlaneCuts); 4] = [
    (Operation::Union, Solid::union),
    (Operation::Intersection, Solid::intersection),
    (Operation::Difference, Solid::difference),
    (Operation::Xor, Solid::xor),
];

/// The engine's result, and its volume before rounding.
fn engine(operation: Operation, operands: &[Mesh], arithmetic: Arithmetic, seed: u64) -> (Mesh, Rational) {
    let mut options = Options::default();
    options.grid = Grid::Exact;
    options.arithmetic = arithmetic;
    options.exact_volume = true;
    let outcome = boolean(operation, operands.to_vec(), &options)
        .unwrap_or_else(|error| panic!("{operation:?}, seed {seed}: {error}"));
    (outcome.mesh, outcome.exact_volume.unwrap().parse().unwrap())
}

fn operands(seed: u64, count: usize) -> Vec<Mesh> {
    let mut rng = Rng::with_seed(seed);
    let size = rng.u8(2..=4);
    (0..count).map(|_| lattice_solid(&mut rng, size)).collect()
}

/// Whether every edge is run equally often both ways.
fn is_closed(mesh: &Mesh) -> bool {
    let mut balance = BTreeMap::new();
    for triangle in corners(mesh) {
        let [a, b, c] = triangle.map(|point| point.map(|x| (x + 0.0).to_bits()));
        for (from, to) in [(a, b), (b, c), (c, a)] {
            *balance.entry((from.min(to), from.max(to))).or_insert(0) += if from < to { 1 } else { -1 };
        }
    }
    balance.values().all(|&runs| runs == 0)
}

fn agrees_with_the_oracle(seed: u64, count: usize) {
    let operands = operands(seed, count);
    for (operation, by_plane_cuts) in OPERATIONS {
        let expected = operands.iter().map(Solid::new).reduce(|a, b| by_plane_cuts(&a, &b)).unwrap().volume();
        let (mesh, volume) = engine(operation, &operands, Arithmetic::Auto, seed);
        assert_eq!(volume, expected, "{operation:?}, seed {seed}");
        assert!(is_closed(&mesh), "{operation:?}, seed {seed}: not closed");
        let rounded = Solid::new(&mesh).volume();
        assert!((rounded - expected).abs() < 1e-9, "{operation:?}, seed {seed}: rounding changed the volume");
    }
}

#[test]
fn pairs_have_the_oracles_volume_and_are_closed() {
    (0..300).for_each(|seed| agrees_with_the_oracle(seed, 2));
}

#[test]
fn several_operands_in_one_pass_equal_a_chain_of_pairs() {
    (1000..1040).for_each(|seed| agrees_with_the_oracle(seed, 3 + seed as usize % 2));
}

#[test]
fn union_and_intersection_add_up_to_the_operands() {
    for seed in 2000..2500 {
        let operands = operands(seed, 2);
        let volume = |operation| engine(operation, &operands, Arithmetic::Auto, seed).1;
        let both: Rational = operands.iter().map(|mesh| Solid::new(mesh).volume()).sum();
        assert_eq!(volume(Operation::Union) + volume(Operation::Intersection), both, "seed {seed}");
    }
}

#[test]
fn gmp_alone_gives_the_same_mesh() {
    for seed in 3000..3100 {
        let (operands, operation) = (operands(seed, 3), OPERATIONS[seed as usize % 4].0);
        let [fast, slow] =
            [Arithmetic::Auto, Arithmetic::Gmp].map(|path| engine(operation, &operands, path, seed).0);
        assert!(fast.points() == slow.points() && fast.triangles() == slow.triangles(), "seed {seed}");
    }
}
