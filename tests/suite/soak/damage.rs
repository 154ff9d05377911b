//! Meshes that cross themselves or are open. Their corners lie on a coarse lattice, so most contacts are degenerate.

use fastrand::Rng;
use meshbool::Operation::{Difference, Intersection, Union};
use meshbool::{
    Arithmetic, Error, Grid, Mesh, Options, Precision, Side, Trim, boolean, cut_by_surface, inspect, thicken,
    trim,
};

use super::transcript::{Storage, Transcript};
use super::{compare, holds, pick, rotation};
use crate::shapes::{corners, height_field, joined, lattice_box, lattice_solid, soup};

fn exact() -> Options {
    let mut options = Options::default();
    (options.grid, options.exact_volume) = (Grid::Exact, true);
    options
}

fn solids(rng: &mut Rng, count: usize) -> Vec<Mesh> {
    (0..count).map(|_| lattice_solid(rng, 5)).collect()
}

/// Some solids, with faces missing, flipped, repeated and stored both ways.
fn damaged(rng: &mut Rng) -> Mesh {
    let (count, rarity) = (rng.usize(1..4), pick(rng, &[6, 12, 40]));
    let faces = corners(&joined(&solids(rng, count))).into_iter().flat_map(|face @ [a, b, c]| {
        match rng.u8(..rarity) {
            0 | 1 => vec![],
            2 => vec![[a, c, b]],
            3 => vec![face, face],
            4 => vec![face, [a, c, b]],
            _ => vec![face],
        }
    });
    let mut faces: Vec<_> = faces.collect();
    faces.push(corners(&lattice_solid(rng, 5))[0]);
    soup(faces)
}

/// The meshes, turned alike and stored alike, and the options for a result in those numbers.
fn posed(rng: &mut Rng, meshes: &[Mesh], transcript: &mut Transcript) -> (Vec<Mesh>, Options) {
    let (turn, storage) = (rotation(rng), pick(rng, &[Storage::F32, Storage::F64]));
    let mut options = Options::default();
    options.precision = if storage == Storage::F32 { Precision::F32 } else { Precision::F64 };
    let store = |mesh: &Mesh| transcript.store(storage, &mesh.clone().transformed(&turn).unwrap()).mesh;
    (meshes.iter().map(store).collect(), options)
}

fn valid_volume(result: Result<meshbool::Outcome, Error>) -> Result<f64, String> {
    let facts = inspect(&result.map_err(|error| error.to_string())?.mesh);
    if facts.valid { Ok(facts.volume) } else { Err(format!("not valid: {}", facts.defects)) }
}

#[test]
fn bodies_in_one_operand_are_their_union_in_either_arithmetic() {
    holds("one-operand", |mut rng, transcript| {
        let count = if rng.u8(..50) == 0 { 45 } else { rng.usize(2..7) };
        let (bodies, other) = (solids(&mut rng, count), lattice_solid(&mut rng, 5));
        let (whole, operation) = (joined(&bodies), pick(&mut rng, &[Union, Difference, Intersection]));
        let files = [&whole, &other].map(|mesh| transcript.store(Storage::F64, mesh));
        let found = transcript.run(operation, &files, &exact())?.outcome;

        let volume = |operands: Vec<Mesh>| inspect(&boolean(Union, operands, &exact()).unwrap().mesh).volume;
        let (apart, both) = (volume(bodies.clone()), volume([bodies, vec![other.clone()]].concat()));
        let expected = match operation {
            Union => both,
            Difference => both - other.volume(),
            _ => apart + other.volume() - both,
        };
        compare("the volume", found.mesh.volume(), expected, 1e-9)?;
        let mut slow = exact();
        slow.arithmetic = Arithmetic::Gmp;
        let is_same =
            corners(&transcript.run(operation, &files, &slow)?.outcome.mesh) == corners(&found.mesh);
        if is_same { Ok(()) } else { Err("GMP gives another mesh".into()) }
    });
}

#[test]
fn any_mesh_is_repaired_and_thickened_to_a_valid_solid() {
    holds("repair", |mut rng, transcript| {
        let mesh = damaged(&mut rng);
        let (meshes, mut options) = posed(&mut rng, &[mesh], transcript);
        valid_volume(thicken(meshes[0].clone(), pick(&mut rng, &[0.01, -0.3, 2.0]), &options))?;
        options.repair = true;
        let outcome = boolean(Union, meshes, &options);
        let change = outcome.as_ref().map_or(0.0, |outcome| outcome.visible_change);
        valid_volume(outcome)?;
        compare("the look", change, 0.0, 0.05)
    });
}

#[test]
fn trimming_parts_the_area_and_adds_no_fault() {
    holds("trim", |mut rng, transcript| {
        let open = soup(corners(&lattice_solid(&mut rng, 5)).into_iter().skip(rng.usize(..3)));
        let (is_sound, count) = (rng.bool(), rng.usize(1..4));
        let mesh = if is_sound { open } else { damaged(&mut rng) };
        let meshes = [vec![mesh], solids(&mut rng, count)].concat();
        let (meshes, mut options) = posed(&mut rng, &meshes, transcript);
        let mut area = |keep_inside: bool, cap: bool| {
            let mut how = Trim::default();
            (how.keep_inside, how.cap, options.tolerance) = (keep_inside, cap, (!cap).then_some(0.0));
            let outcome = trim(meshes[0].clone(), meshes[1..].to_vec(), how, &options)
                .map_err(|error| error.to_string())?;
            let facts = inspect(&outcome.mesh);
            let is_said = outcome.warnings.iter().any(|warning| warning.message.contains("faces cross"));
            match facts.defects.zero_area_faces > 0
                || is_sound && !is_said && facts.defects.crossing_pairs > 0
            {
                true => Err(format!("inside {keep_inside}, cap {cap}: {}", facts.defects)),
                false => Ok(facts.area),
            }
        };
        area(false, true)?;
        area(true, true)?;
        compare("the area", area(false, false)? + area(true, false)?, inspect(&meshes[0]).area, 1e-3)
    });
}

#[test]
fn a_cut_by_terrain_is_the_boolean_with_the_ground_under_it() {
    holds("cut-by-sheet", |mut rng, transcript| {
        let (cells, top, count) = (pick(&mut rng, &[1, 2, 4, 8]), rng.u8(1..6), rng.usize(1..3));
        let terrain = height_field(-1.0, 7.0, cells, |_, _| f64::from(rng.u8(top / 2..=top)));
        let solid = if rng.bool() { lattice_box(&mut rng, 5) } else { joined(&solids(&mut rng, count)) };
        let [solid, sheet] = [&solid, &terrain].map(|mesh| transcript.store(Storage::F64, mesh).mesh);
        let prism = |[a, b, c]: [[f64; 3]; 3]| {
            let [p, q, r] = [a, b, c].map(|[x, y, _]| [x, y, -1.0]);
            [[a, b, c], [p, r, q], [a, p, q], [a, q, b], [b, q, r], [b, r, c], [c, r, p], [c, p, a]]
        };
        let ground = soup(corners(&terrain).into_iter().flat_map(prism));
        for (side, operation) in [(Side::Below, Intersection), (Side::Above, Difference)] {
            let expected = valid_volume(boolean(operation, vec![solid.clone(), ground.clone()], &exact()))?;
            let found = valid_volume(cut_by_surface(solid.clone(), sheet.clone(), side, &exact()))?;
            compare("the volume", found, expected, 1e-9)?;
        }
        Ok(())
    });
}
