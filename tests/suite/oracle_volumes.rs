//! The oracle on its own, against volumes that are known without it.

use meshbool::Mesh;
use rug::Rational;

use crate::oracle::Solid;
use crate::shapes::{cube, cuboid, lattice_box, lattice_solid, tetrahedron};

/// The volumes of union, intersection, difference and xor.
fn volumes(a: &Mesh, b: &Mesh) -> [Rational; 4] {
    let (a, b) = (Solid::new(a), Solid::new(b));
    [a.union(&b), a.intersection(&b), a.difference(&b), a.xor(&b)].map(|solid| solid.volume())
}

#[test]
fn cubes_in_every_kind_of_contact() {
    let base = cube(0.0, 2.0);
    assert_eq!(volumes(&base, &base), [8, 8, 0, 0]);
    assert_eq!(volumes(&base, &cube(1.0, 3.0)), [15, 1, 7, 14]);
    assert_eq!(volumes(&base, &cube(2.0, 3.0)), [9, 0, 8, 9]);
    assert_eq!(volumes(&base, &cube(0.5, 1.5)), [8, 1, 7, 7]);
    assert_eq!(volumes(&base, &cuboid([2.0, 0.0, 0.0], [3.0, 2.0, 2.0])), [12, 0, 8, 12]);
}

#[test]
fn two_tetrahedra_in_a_cube_share_an_octahedron() {
    let even = tetrahedron([[0.0, 0.0, 0.0], [1.0, 1.0, 0.0], [1.0, 0.0, 1.0], [0.0, 1.0, 1.0]]).unwrap();
    let odd = tetrahedron([[1.0, 1.0, 1.0], [0.0, 0.0, 1.0], [0.0, 1.0, 0.0], [1.0, 0.0, 0.0]]).unwrap();
    assert_eq!(volumes(&even, &odd), [(1, 2), (1, 6), (1, 6), (1, 3)].map(Rational::from));
}

#[test]
fn faces_that_each_only_touch_a_polygon_still_pass_through_it() {
    // Three edges lie in the top of the box, with a pyramid above them and another below.
    let pyramid = |apex| tetrahedron([[1.0, 0.0, 0.0], [3.0, 0.0, 0.0], [1.0, 1.0, 0.0], [1.5, 0.25, apex]]);
    let diamond = Solid::new(&pyramid(3.0).unwrap()).union(&Solid::new(&pyramid(-3.0).unwrap()));
    let block = Solid::new(&cuboid([-5.0; 3], [5.0, 5.0, 0.0]));
    assert_eq!(block.union(&diamond).volume(), 501);
    assert_eq!(block.difference(&diamond).volume(), 499);
}

#[test]
fn chains_of_boxes_agree_with_counting_cells() {
    type Step = (fn(&Solid, &Solid) -> Solid, fn(u64, u64) -> u64);
    let steps: [Step; 4] = [
        (Solid::union, |a, b| a | b),
        (Solid::intersection, |a, b| a & b),
        (Solid::difference, |a, b| a & !b),
        (Solid::xor, |a, b| a ^ b),
    ];
    let cells = |mesh: &Mesh| {
        let holds = |axis: usize, step: u64| {
            let below = mesh.points().iter().filter(|point| point[axis] <= step as f64).count();
            below == 4
        };
        (0..64).filter(|i| holds(0, i % 4) && holds(1, i / 4 % 4) && holds(2, i / 16)).map(|i| 1 << i).sum()
    };
    let mut rng = fastrand::Rng::with_seed(2);
    for case in 0..60 {
        let first = lattice_box(&mut rng, 4);
        let (mut solid, mut filled) = (Solid::new(&first), cells(&first));
        for _ in 0..3 {
            let (next, (on_solids, on_cells)) = (lattice_box(&mut rng, 4), steps[rng.usize(..4)]);
            (solid, filled) = (on_solids(&solid, &Solid::new(&next)), on_cells(filled, cells(&next)));
            assert_eq!(solid.volume(), filled.count_ones(), "case {case}");
        }
    }
}

#[test]
fn slabs_through_random_solids_add_up_to_the_whole() {
    let mut rng = fastrand::Rng::with_seed(3);
    for case in 0..40 {
        let [a, b] = [(); 2].map(|()| Solid::new(&lattice_solid(&mut rng, 3)));
        let rest = a.difference(&b);
        let slab =
            |x: f64| rest.intersection(&Solid::new(&cuboid([x, 0.0, 0.0], [x + 1.0, 3.0, 3.0]))).volume();
        assert_eq!(
            slab(0.0) + slab(1.0) + slab(2.0) + b.intersection(&a).volume(),
            a.volume(),
            "case {case}"
        );
    }
}
