use super::*;
use crate::engine::test_solids::{cube, cuboid, inside_out, joined, lattice_tetrahedron};
use crate::exact::vector::add;
use crate::mesh::Mesh;
use crate::mesh::edges::is_closed;
use crate::mesh::surface::Surface;
use crate::validate::BvhSurface;

/// The solid, and the messages of its warnings.
fn prepared(mesh: &Mesh, repair: bool) -> Result<(Solid, Vec<String>), Error> {
    let mut log = OperandLog::new(0, GridStep::of(1.0).unwrap());
    let solid = Solid::prepare(
        Surface::of(mesh),
        Repair::of(&Options { repair, ..Options::default() }, log.step),
        &mut log,
    )?;
    Ok((solid, log.notes.warnings.into_iter().map(|warning| warning.message).collect()))
}

fn count(solid: &Solid, role: FaceRole) -> usize {
    solid.roles.iter().filter(|&&own| own == role).count()
}

#[test]
fn a_cavity_is_boundary_and_a_shell_within_the_solid_is_redundant() {
    let (hollow, warnings) =
        prepared(&joined([cube(0.0, 90.0), inside_out(cube(30.0, 60.0))]), false).unwrap();
    assert_eq!((count(&hollow, FaceRole::Boundary), warnings), (24, vec![]));
    let (nested, _) = prepared(&joined([cube(0.0, 90.0), cube(30.0, 60.0)]), false).unwrap();
    for face in nested.surface.faces() {
        let is_inner = nested.surface.sources[face].face().0 >= 12;
        assert_eq!(nested.roles[face], if is_inner { FaceRole::Redundant } else { FaceRole::Boundary });
    }
}

#[test]
fn only_the_faces_that_cross_are_self_intersecting() {
    // The bar passes through one triangle of the cube's top, with its four sides.
    let (solid, _) =
        prepared(&joined([cube(0.0, 90.0), cuboid([60.0, 10.0, 80.0], [70.0, 20.0, 99.0])]), false).unwrap();
    let counts =
        [FaceRole::SelfIntersecting, FaceRole::Redundant, FaceRole::Boundary].map(|role| count(&solid, role));
    assert_eq!(counts, [1 + 8, 2, 11 + 2]);
}

#[test]
fn a_mirrored_hollow_body_is_reversed_with_its_cavity() {
    let (solid, warnings) =
        prepared(&joined([inside_out(cube(0.0, 90.0)), cube(30.0, 60.0)]), false).unwrap();
    assert_eq!(warnings, ["turned 2 inside-out shells"]);
    assert!(solid.is_all_boundary());
    assert_eq!(solid.surface.volume(), 90.0 * 90.0 * 90.0 - 30.0 * 30.0 * 30.0);
}

#[test]
fn a_hole_is_refused_unless_repair_is_asked_for() {
    let mut open = cube(0.0, 10.0);
    open.triangles.drain(..2);
    assert!(matches!(prepared(&open, false), Err(Error::Open { edges: 4, holes: 1, .. })));
    let (solid, warnings) = prepared(&open, true).unwrap();
    assert_eq!((solid.surface.volume(), warnings), (1000.0, vec!["filled 1 hole".into()]));
    assert_eq!(solid.surface.sources.iter().filter(|source| source.is_added_face()).count(), 2);
}

#[test]
fn the_ends_of_a_pipe_are_filled_around_its_bore() {
    let mut walls = [cube(0.0, 90.0), inside_out(cuboid([30.0, 30.0, 0.0], [60.0, 60.0, 90.0]))];
    walls.iter_mut().for_each(|wall| drop(wall.triangles.drain(..4)));
    let (solid, _) = prepared(&joined(walls), true).unwrap();
    assert!(solid.is_all_boundary());
    assert_eq!((solid.roles.len(), solid.surface.volume()), (32, (90.0 * 90.0 - 30.0 * 30.0) * 90.0));
}

#[test]
fn a_pipe_within_a_pipe_is_closed() {
    let wall = |inset: f64| cuboid([inset, inset, 0.0], [90.0 - inset, 90.0 - inset, 90.0]);
    let mut walls = [wall(0.0), inside_out(wall(10.0)), wall(20.0), inside_out(wall(30.0))];
    walls.iter_mut().for_each(|wall| drop(wall.triangles.drain(..4)));
    let (solid, _) = prepared(&joined(walls), true).unwrap();
    assert_eq!(solid.surface.volume(), f64::from(90 * (90 * 90 - 70 * 70 + 50 * 50 - 30 * 30)));
}

/// Small tetrahedra within a large cube, and some that reach out of it.
fn heap(rng: &mut fastrand::Rng) -> Surface {
    let tetrahedron = |_| {
        let (mut mesh, offset) = (lattice_tetrahedron(rng), [(); 3].map(|()| f64::from(rng.i32(-10..90))));
        mesh.points.iter_mut().for_each(|point| *point = add(*point, offset).map(|x| 1000.0 * x));
        mesh
    };
    let mut shells: Vec<Mesh> = (0..60).map(tetrahedron).collect();
    shells.extend([0.0, 1.0, 2.0].map(|inset| cube(1000.0 * inset, 1000.0 * (100.0 - inset))));
    let mut surface = Surface::of(&joined(shells));
    surface.weld();
    surface
}

#[test]
fn a_face_that_is_found_buried_has_the_solid_on_both_sides() {
    let (mut rng, mut found) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..10 {
        let sorted = BvhSurface::new(heap(&mut rng));
        for (face, _) in sorted.surface.faces().zip(buried::find(&sorted)).filter(|(_, is_buried)| *is_buried)
        {
            for corner in sorted.surface.corners(face) {
                let around = (0..8).map(|octant| [0, 1, 2].map(|axis| f64::from(octant >> axis & 1) - 0.5));
                assert!(around.into_iter().all(|step| sorted.winding_at(add(corner, step)) > 0));
            }
            found += 1;
        }
    }
    assert!(found > 500, "{found}");
}

#[test]
fn shells_that_cross_often_become_solids_of_their_own_unless_one_is_a_cavity() {
    let cubes = || (0..60).map(|step| cube(f64::from(step), f64::from(100 + step)));
    let count = |mesh: Mesh| {
        let mut log = OperandLog::new(0, GridStep::of(1.0).unwrap());
        Checked::of(Surface::of(&mesh), None, &mut log).unwrap().into_solids().len()
    };
    assert_eq!(count(joined(cubes())), 60);
    assert_eq!(count(joined(cubes().take(3))), 1);
    assert_eq!(count(joined(cubes().chain([inside_out(cube(70.0, 80.0))]))), 1);
}

#[test]
fn a_body_stays_one_shell_whatever_ends_on_its_edges() {
    // The two cubes share a wall, and a fin stands on an edge of it.
    let fin =
        Mesh::new(vec![[10.0, 0.0, 0.0], [10.0, 10.0, 0.0], [10.0, 5.0, -5.0]], vec![[0, 1, 2]]).unwrap();
    let mut surface =
        Surface::of(&joined([cube(0.0, 10.0), cuboid([10.0, 0.0, 0.0], [20.0, 10.0, 10.0]), fin]));
    surface.weld();
    let parts: Vec<Surface> =
        shells::find(&surface).faces().iter().map(|faces| surface.part(faces)).collect();
    let (closed, open): (Vec<_>, Vec<_>) =
        parts.iter().partition(|part| is_closed(&part.triangles, part.points.len()));
    assert_eq!(closed.iter().map(|part| part.volume()).sum::<f64>(), 2000.0);
    assert_eq!(open.iter().map(|part| part.triangles.len()).collect::<Vec<_>>(), [1]);
}

#[test]
fn a_moved_copy_shares_the_bvh_of_its_original_and_is_searched_in_its_own_place() {
    let row = joined((0..400).map(|at| cube(f64::from(3 * at), f64::from(3 * at + 2))));
    let operands = [[0.0; 3], [7.0 / 3.0, 0.1, -40.0], [9.0, 0.0, 0.0]]
        .map(|shift| row.clone().transformed(&crate::mesh::transform::Transform::translate(shift)).unwrap());
    let mut operands = operands.to_vec();
    operands[2].points[5][1] += 0.001;
    let (goal, options) = (crate::engine::goal::Goal::Solid, Options::default());
    let quantised = crate::engine::quantise::quantise(operands, goal, &options).unwrap();
    let super::Prepared { solids, step, .. } = super::prepare(quantised, goal, &options).unwrap();
    let shares = |other: usize| std::ptr::eq(solids[0].bvh.nodes(), solids[other].bvh.nodes());
    assert_eq!([shares(1), shares(2)], [true, false]);
    let windings =
        [[34.0, 31.0, -9.0], [31.0; 3]].map(|point| solids[1].winding_at(step.nearest_point(point)));
    assert_eq!(windings, [1, 0]);
    assert!(solids[1].surface.sources.iter().all(|source| (4800..9600).contains(&source.face().0)));
}
