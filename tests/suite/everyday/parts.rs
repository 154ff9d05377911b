//! `query::parts`.

use fastrand::Rng;
use meshbool::{Mesh, Operation, Options, boolean, inspect, query};

use crate::shapes::{cube, cuboid, inside_out, joined, lattice_solid};

fn volumes_and_cavities(mesh: Mesh) -> Vec<(f64, usize)> {
    query::parts(mesh, &Options::default())
        .unwrap()
        .items
        .iter()
        .map(|part| (part.volume, part.cavities))
        .collect()
}

#[test]
fn each_cavity_goes_to_the_body_just_around_it() {
    let shell = |depth: u8| cube(f64::from(depth), 10.0 - f64::from(depth));
    let nested = joined(&[inside_out(&shell(3)), shell(4), shell(0), shell(2), inside_out(&shell(1))]);
    assert_eq!(volumes_and_cavities(nested), [(488.0, 1), (152.0, 1), (8.0, 0)]);
}

#[test]
fn a_smaller_body_whose_box_holds_a_cavity_does_not_get_it() {
    let cutter = cuboid([-9.0; 3], [11.0; 3]);
    let corner =
        boolean(Operation::Difference, vec![cube(0.0, 11.125), cutter], &Options::default()).unwrap().mesh;
    let all = joined(&[corner.clone(), cube(0.0, 10.0), inside_out(&cube(4.0, 5.0))]);
    assert_eq!(volumes_and_cavities(all), [(999.0, 1), (corner.volume(), 0)]);
}

#[test]
fn bodies_that_overlap_are_one_part_and_those_that_share_an_edge_are_two() {
    let found = query::parts(joined(&[cube(0.0, 2.0), cube(1.0, 3.0)]), &Options::default()).unwrap();
    assert_eq!((found.items.len(), found.items[0].volume), (1, 15.0));
    assert!(found.outcome.warnings.iter().any(|warning| warning.message.contains("overlap or touch")));
    let beside = joined(&[cube(0.0, 2.0), cuboid([2.0, 2.0, 0.0], [3.0, 3.0, 2.0])]);
    assert_eq!(volumes_and_cavities(beside), [(8.0, 0), (2.0, 0)]);
}

#[test]
fn parts_are_valid_and_add_up_where_bodies_and_cavities_touch() {
    let (mut rng, options) = (Rng::with_seed(1), Options::default());
    for _ in 0..60 {
        let operands = [cube(-1.0, 5.0)].into_iter().chain((0..4).map(|_| lattice_solid(&mut rng, 4)));
        let solid = boolean(Operation::Xor, operands.collect(), &options).unwrap().mesh;
        let found = query::parts(solid.clone(), &options).unwrap().items;
        assert!(found.iter().all(|part| inspect(&part.mesh).valid && part.volume > 0.0));
        assert!((found.iter().map(|part| part.volume).sum::<f64>() - solid.volume()).abs() < 1e-6);
    }
}
