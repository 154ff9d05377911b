//! Verifies the faces that changed, against everything near them, with exact predicates.

use super::draft::{Draft, Excerpt};
use crate::exact::collinear;
use crate::exact::vector::{add, scale};
use crate::mesh::sets::Sets;
use crate::mesh::surface::{NONE, Surface};
use crate::solid::crossings::for_strangers;
use crate::solid::pair;
use crate::solid::patches::Patches;
use crate::solid::stars::{self, Star};
use crate::solid::survey::{PROBE_SPREAD, Survey};
use crate::spatial::{Bounds, Index};

#[derive(Default)]
pub struct Faults {
    /// In order, each once.
    pub faces: Vec<u32>,
    pub crossings: Vec<[u32; 2]>,
    /// Whether nothing crosses, but the faces have the solid on the wrong side.
    pub misplaced: bool,
}

impl Faults {
    pub fn is_empty(&self) -> bool {
        self.faces.is_empty()
    }
}

/// Afterwards only the vertices of faulty faces are dirty.
pub fn find(draft: &mut Draft) -> Faults {
    let suspects = draft.faces_at(&draft.dirty);
    let few = suspects.len() <= draft.surface.triangles.len() / 2;
    let survey = (!few).then(|| Survey::new(&draft.surface.points, &draft.surface.triangles));
    let mut faults = match &survey {
        Some(survey) => check_all(draft, survey),
        None => check_suspects(draft, &suspects),
    };
    if faults.faces.is_empty() && faults.crossings.is_empty() && draft.may_be_misplaced {
        let faces = match survey {
            Some(survey) => survey.misplaced_faces(&draft.surface.points, &draft.surface.triangles, |_| true),
            None => misplaced_faces(draft),
        };
        faults = Faults { faces, misplaced: true, ..faults };
        draft.may_be_misplaced = !faults.is_empty();
    }
    faults.faces.extend(faults.crossings.as_flattened());
    faults.faces.sort_unstable();
    faults.faces.dedup();
    draft.dirty = draft.corner_marks(&faults.faces);
    faults
}

/// As `Survey::misplaced_faces`, but only the faces along the rays are surveyed.
fn misplaced_faces(draft: &Draft) -> Vec<u32> {
    let Surface { points, triangles, .. } = &draft.surface;
    let is_sound = |vertex: u32| !draft.doubtful[vertex as usize];
    let (patches, all) = rayon::join(
        || Patches::of(triangles, points.len(), is_sound, |_| true),
        || Bounds::of(points.iter().copied()),
    );
    let firsts: Vec<_> = patches.firsts.iter().map(|&face| draft.surface.corners(face as usize)).collect();
    let spread = PROBE_SPREAD * all.reach() + f64::MIN_POSITIVE;
    let line = |line: usize| {
        let ([a, b, c], axis) = (firsts[line / 3].map(|corner| scale(corner, 1.0 / 3.0)), line % 3);
        let mut bounds = Bounds::at(add(add(a, b), c)).grown(spread).common(&all);
        (bounds.low[axis], bounds.high[axis]) = (all.low[axis], all.high[axis]);
        bounds
    };
    let lines = Index::of_boxes(3 * firsts.len(), line);
    let faces = draft.scan(&lines, 0.0, |face, found| found.push(face));
    let Excerpt { points, triangles, .. } = draft.excerpt(faces);
    patches.faces(&Survey::new(&points, &triangles).are_misplaced(&firsts))
}

fn note_star(draft: &mut Draft, vertex: usize, star: Star) {
    assert!(star != Star::Open, "the result is closed");
    draft.doubtful[vertex] = star != Star::Sound;
}

fn check_all(draft: &mut Draft, survey: &Survey) -> Faults {
    draft.may_be_misplaced = true;
    survey.stars.iter().enumerate().for_each(|(vertex, &star)| note_star(draft, vertex, star));
    let is_suspect =
        |face: usize| draft.surface.triangles[face].iter().any(|&corner| draft.dirty[corner as usize]);
    let (crossings, faces) = rayon::join(
        || survey.crossing_pairs(|a, b| is_suspect(a) || is_suspect(b)),
        || survey.zero_area_faces(),
    );
    Faults { faces, crossings, misplaced: false }
}

fn check_suspects(draft: &mut Draft, suspects: &[u32]) -> Faults {
    if suspects.is_empty() {
        return Faults::default();
    }
    let ring_and_stars = || {
        let ring = draft.excerpt(draft.faces_at(&draft.corner_marks(suspects)));
        (stars::judge(&ring.points, &ring.triangles), ring)
    };
    let ((stars, ring), index) = rayon::join(ring_and_stars, || draft.index_of(suspects));
    let mut sound = vec![false; draft.dirty.len()];
    for (&vertex, &star) in ring.vertices.iter().zip(&stars) {
        sound[vertex as usize] = star == Star::Sound;
        if draft.dirty[vertex as usize] {
            note_star(draft, vertex as usize, star);
        }
    }

    let (surface, dirty) = (&draft.surface, &draft.dirty);
    let sound_corners = |face: u32| {
        surface.triangles[face as usize].map(|corner| if sound[corner as usize] { corner } else { NONE })
    };
    let has_zero_area =
        |face: u32| sound_corners(face) == [NONE; 3] && collinear(surface.corners(face as usize));
    let in_tree: Vec<u32> = index.items.iter().map(|&item| suspects[item as usize]).collect();
    let mut after_own = vec![0; suspects.len()];
    index.items.iter().zip(1..).for_each(|(&item, after)| after_own[item as usize] = after);
    // Each face that is near a suspect, and then a suspect that it crosses, or `NONE`.
    let found = draft.scan(&index, 0.0, |face, found: &mut Vec<[u32; 2]>| {
        let (triangle, mut near) = (surface.triangles[face as usize], false);
        let first = if triangle.iter().any(|&corner| dirty[corner as usize]) {
            after_own[suspects.partition_point(|&other| other < face)]
        } else {
            0
        };
        let triangle_at = |position: usize| surface.triangles[in_tree[position] as usize];
        for_strangers(
            &index.tree,
            &surface.corners(face as usize),
            sound_corners(face),
            first,
            triangle_at,
            |position| {
                let other = in_tree[position];
                near = true;

                if pair::cross(&surface.points, triangle, triangle_at(position))
                    && !has_zero_area(other)
                    && !has_zero_area(face)
                {
                    found.push([face, other]);
                }
            },
        );
        found.extend(near.then_some([face, NONE]));
    });
    let (near, crossings): (Vec<_>, Vec<_>) = found.into_iter().partition(|pair| pair[1] == NONE);
    let faces: Vec<u32> = suspects.iter().copied().filter(|&face| has_zero_area(face)).collect();
    let mut close: Vec<u32> = near.iter().map(|pair| pair[0]).chain(ring.faces).collect();
    close.sort();
    close.dedup();
    // A piece that is thin all over can turn inside out, or pass through a wall, and cross nothing.
    draft.may_be_misplaced |= holds_closed_piece(&draft.excerpt(close), &draft.doubtful);
    Faults { faces, crossings, misplaced: false }
}

/// Whether some faces that are joined through vertices other than the `doubtful` have no open edge.
fn holds_closed_piece(Excerpt { vertices, triangles, .. }: &Excerpt, doubtful: &[bool]) -> bool {
    // Each edge adds its far end at its start and takes it off again where it is run the other way.
    let mut balances = vec![0u64; vertices.len()];
    let mut pieces = Sets::new(vertices.len());
    let is_sound = |corner: &u32| !doubtful[vertices[*corner as usize] as usize];
    for &triangle @ [a, b, c] in triangles {
        for (corner, next, previous) in [(a, b, c), (b, c, a), (c, a, b)] {
            let balance = &mut balances[corner as usize];
            *balance = balance.wrapping_add(next.into()).wrapping_sub(previous.into());
        }
        let mut joints = triangle.into_iter().filter(is_sound);
        let Some(first) = joints.next() else { continue };
        joints.for_each(|joint| pieces.join(first, joint));
    }
    let mut open = vec![false; vertices.len()];
    for triangle in
        triangles.iter().filter(|triangle| triangle.iter().any(|&corner| balances[corner as usize] != 0))
    {
        triangle.iter().copied().filter(is_sound).for_each(|joint| open[pieces.find(joint) as usize] = true);
    }
    triangles.iter().any(|triangle| match triangle.iter().copied().find(is_sound) {
        Some(joint) => !open[pieces.find(joint) as usize],
        None => triangle.iter().all(|&corner| balances[corner as usize] == 0),
    })
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use super::*;
    use crate::Precision;
    use crate::assemble::Assembly;
    use crate::grid::Step;
    use crate::mesh::surface::reversed;

    #[test]
    fn rays_through_an_excerpt_find_the_shells_that_are_out_of_place() {
        let (mut rng, mut surface, mut expected) =
            (fastrand::Rng::with_seed(1), Surface::default(), Vec::new());
        // A lattice of nests of three tetrahedra, each facing either way.
        for nest in 0..125 {
            let (middle, mut around) = ([nest % 5, nest / 5 % 5, nest / 25].map(|x| 100.0 * f64::from(x)), 0);
            for size in [40.0, 9.0, 2.0] {
                let (first, inward) = (surface.points.len() as u32, rng.bool());
                for tip in [[1.0, 1.0, 1.0], [-1.0, 1.0, -1.0], [1.0, -1.0, -1.0], [-1.0, -1.0, 1.0]] {
                    surface.points.push(from_fn(|axis| middle[axis] + size * (tip[axis] + 0.1 * rng.f64())));
                }
                let within = around + if inward { -1 } else { 1 };
                for face in [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]] {
                    let in_front = if inward { within } else { around };
                    expected.extend((in_front != 0).then_some(surface.triangles.len() as u32));
                    surface.push(if inward { reversed(face) } else { face }.map(|corner| first + corner), 0);
                }
                around = within;
            }
        }
        let (errors, fresh) = (vec![0.0; surface.points.len()], vec![false; surface.points.len()]);
        let assembly = Assembly { surface, errors, fresh, nearly_idle: Vec::new(), exact_volume: None };
        let draft = Draft::new(assembly, Step::of(1.0).unwrap(), Precision::F64).unwrap();
        assert_eq!(misplaced_faces(&draft), expected);
    }
}
