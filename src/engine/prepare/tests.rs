use super::*;
use crate::engine::test_solids::{cube, cuboid, inside_out, joined};
use crate::mesh::Mesh;
use crate::mesh::surface::Surface;

/// The solid, and the messages of its warnings.
fn prepared(mesh: &Mesh, repair: bool) -> Result<(Solid, Vec<String>), Error> {
    let mut log = OperandLog::new(0, GridStep::of(1.0).unwrap());
    let solid = Solid::prepare(Surface::of(mesh), repair, &mut log)?;
    Ok((solid, log.warnings.into_iter().map(|warning| warning.message).collect()))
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
