use super::*;
use crate::engine::test_solids::{cube, cuboid, joined};
use crate::mesh::Mesh;
use crate::mesh::transform::Transform;

const RADIUS: f64 = 1e-3;

/// Snaps boxes in a slanted frame. `body_of` takes the number of a box.
fn snapped(boxes: impl IntoIterator<Item = Mesh>, body_of: fn(usize) -> BodyId) -> (Surface, Snapped) {
    let mut surface =
        Surface::of(&joined(boxes).transformed(&Transform::rotate([10.0, 20.0, 30.0])).unwrap());
    let (radii, budget) =
        (vec![Radius::uniform(RADIUS); surface.points.len()], Budget { displacements: &[], limit: 1.0 });
    let body_of = |source: SourceFace| body_of(source.face().index() / 12);
    let snapped = snap(&mut surface, radii, budget, body_of, &AttributeTransfer::default());
    assert!(is_closed(&surface.triangles, surface.points.len()));
    (surface, snapped)
}

#[test]
fn a_crack_closes_however_its_sides_overlap() {
    // The sides coincide, share a rim, hold one another, and cross.
    for (low, high, shared) in [
        ([0.0, 0.0], [4.0, 4.0], 16.0),
        ([0.0, 1.0], [2.0, 3.0], 4.0),
        ([1.0, 1.5], [2.0, 3.5], 2.0),
        ([1.0, -1.0], [2.0, 5.0], 4.0),
    ] {
        let lid = |gap: f64| cuboid([low[0], low[1], 4.0 + gap], [high[0], high[1], 5.0]);
        let apart = Surface::of(&joined([cube(0.0, 4.0), lid(0.0)])).area();
        let (surface, snapped) = snapped([cube(0.0, 4.0), lid(RADIUS / 2.0)], BodyId::new);
        assert!((surface.area() - (apart - 2.0 * shared)).abs() < 0.05, "{low:?}: {}", surface.area());
        assert!((RADIUS / 2.01..4.0 * RADIUS).contains(&snapped.largest_shift.distance));
    }
}

#[test]
fn a_wider_gap_stays_and_so_does_one_within_a_body() {
    let stack = |gap: f64| [cube(0.0, 1.0), cuboid([0.0, 0.0, 1.0 + gap], [1.0, 1.0, 2.0])];
    for (surface, snapped) in
        [snapped(stack(1.1 * RADIUS), BodyId::new), snapped(stack(RADIUS / 2.0), |_| BodyId::new(0))]
    {
        assert_eq!((surface.triangles.len(), snapped.largest_shift.distance), (24, 0.0));
        assert!(snapped.changed.iter().all(Option::is_none));
    }
}

#[test]
fn a_film_and_a_needle_vanish() {
    for thin in [[1.0, 1.0, RADIUS / 2.0], [1.0, RADIUS / 2.0, RADIUS / 2.0]] {
        assert_eq!(snapped([cuboid([0.0; 3], thin)], |_| BodyId::NONE).0.triangles.len(), 0);
    }
}
