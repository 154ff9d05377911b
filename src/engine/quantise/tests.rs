use super::*;
use crate::engine::test_solids::{cube, cuboid};

fn on_grid(grid: Grid, operands: Vec<Mesh>) -> Result<Quantised, Error> {
    quantise(operands, Goal::Solid, &Options { grid, ..Options::default() })
}

fn in_units(Quantised { step, operands }: &Quantised) -> Vec<[f64; 3]> {
    operands[0].surface.points.iter().map(|&point| step.point_to_units(point)).collect()
}

#[test]
fn decimal_text_comes_back_as_it_was_written() {
    let mesh = cuboid([0.1, 0.2, 0.3], [1.17, 2.0, 0.7]);
    let quantised = on_grid(Grid::Auto, vec![mesh.clone()]).unwrap();
    assert_eq!(quantised.step.size(), 1e-9);
    assert_eq!(in_units(&quantised), mesh.points);
}

#[test]
fn the_automatic_grid_follows_the_smallest_operand_and_moves_points_by_half_a_step() {
    let small = cube(1e-4f32.into(), 1.3f32.into());
    let quantised = on_grid(Grid::Auto, vec![small.clone(), cube(0.0, 1e6)]).unwrap();
    assert_eq!(quantised.step.size(), 0.5f64.powi(29));
    for (after, before) in in_units(&quantised).as_flattened().iter().zip(small.points.as_flattened()) {
        assert!((after - before).abs() <= quantised.step.size() / 2.0);
    }
    assert!((1e-11..quantised.step.size()).contains(&quantised.operands[0].displacement));
}

#[test]
fn the_exact_grid_loses_no_bit() {
    let mesh = cuboid([1e-20, 0.1, 1.0 / 3.0], [1e9, 0.7, 2.0]);
    assert_eq!(in_units(&on_grid(Grid::Exact, vec![mesh.clone()]).unwrap()), mesh.points);
}

#[test]
fn points_that_round_alike_become_one_vertex() {
    let mut mesh = cube(0.0, 1.0);
    mesh.points.push([1e-17, -1e-17, 0.0]);
    mesh.triangles[0][0] = 8;
    let surface = &on_grid(Grid::Auto, vec![mesh]).unwrap().operands[0].surface;
    assert_eq!(surface.triangles, typed_triangles(cube(0.0, 1.0).triangles));
}

#[test]
fn source_faces_are_counted_through_all_operands() {
    let quantised = on_grid(Grid::Auto, vec![cube(0.0, 1.0), Mesh::default(), cube(2.0, 3.0)]).unwrap();
    let sources = quantised.operands.iter().flat_map(|operand| &operand.surface.sources);
    assert!(sources.map(|source| source.face()).eq(FaceId::range(0..24)));
}

#[test]
fn a_coarse_step_is_measured_and_one_that_leaves_nothing_is_refused() {
    let stretched = on_grid(Grid::Step(1.0), vec![cuboid([0.0; 3], [4.0, 4.0, 1.6])]).unwrap();
    assert!((stretched.operands[0].volume_change - 0.25).abs() < 1e-12);
    let flattened = on_grid(Grid::Step(1.0), vec![cube(0.0, 4.0), cuboid([0.0; 3], [4.0, 4.0, 0.4])]);
    assert_eq!(flattened.err(), Some(Error::Collapsed { operand: 1, step: 1.0 }));
}
