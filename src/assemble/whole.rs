//! Passes on the faces that are kept as they came.

use rayon::prelude::*;

use crate::mesh::surface::{NONE, Surface, reversed};
use crate::solid::{Role, Solid};
use crate::split::{Fate, Scene, Selection};

pub fn is_whole(fate: Fate) -> bool {
    matches!(fate, Fate::Kept | Fate::Reversed)
}

/// What one solid adds.
struct Share {
    /// For each vertex, its place among the added ones, or `NONE`.
    places: Vec<u32>,
    vertices: usize,
    faces: usize,
}

impl Share {
    fn of(solid: &Solid, fates: &[Fate], pooled: &[u32]) -> Self {
        let (mut places, mut faces, mut vertices) = (vec![NONE; pooled.len()], 0, 0);
        for (triangle, _) in solid.surface.triangles.iter().zip(fates).filter(|(_, fate)| is_whole(**fate)) {
            triangle.iter().for_each(|&corner| places[corner as usize] = 0);
            faces += 1;
        }
        for (place, &pooled) in places.iter_mut().zip(pooled) {
            let added = *place == 0 && pooled == NONE;
            *place = if added { vertices } else { NONE };
            vertices += u32::from(added);
        }
        Self { places, vertices: vertices as usize, faces }
    }
}

/// The first `reserved` points are left for the pool's vertices, whose places `numbers` gives.
/// Also tells at which points a solid's own sheets may touch or, if `delicate`, anything nearly does.
pub fn pass_through(
    Scene(solids): Scene,
    Selection { fates, near_misses, .. }: &Selection,
    pooled: &[Vec<u32>],
    numbers: &[u32],
    reserved: usize,
    delicate: bool,
) -> (Surface, Vec<bool>) {
    let shares: Vec<Share> = (0..solids.len())
        .into_par_iter()
        .map(|solid| Share::of(&solids[solid], &fates[solid], &pooled[solid]))
        .collect();
    let vertices = reserved + shares.iter().map(|share| share.vertices).sum::<usize>();
    let faces: usize = shares.iter().map(|share| share.faces).sum();
    // A closed mesh has about two triangles a vertex; the room is for those of the facets.
    let room = faces + 4 * reserved;
    let mut surface =
        Surface { points: vec![[0.0; 3]; vertices], triangles: vec![[0; 3]; room], sources: vec![0; room] };
    surface.triangles.truncate(faces);
    surface.sources.truncate(faces);
    let mut doubtful = vec![false; vertices];

    let (mut points, mut triangles, mut sources) =
        (&mut surface.points[reserved..], &mut surface.triangles[..], &mut surface.sources[..]);
    let (mut tasks, mut first) = (Vec::new(), reserved as u32);
    for (solid, share) in shares.into_iter().enumerate() {
        let (own_points, own_triangles, own_sources);
        (own_points, points) = points.split_at_mut(share.vertices);
        (own_triangles, triangles) = triangles.split_at_mut(share.faces);
        (own_sources, sources) = sources.split_at_mut(share.faces);
        tasks.push((solid, share.places, first, own_points, own_triangles, own_sources));
        first += share.vertices as u32;
    }
    let copy = tasks.into_par_iter().map(|(index, mut places, first, points, triangles, sources)| {
        let solid = &solids[index];
        for ((place, &point), &pooled) in places.iter_mut().zip(&solid.surface.points).zip(&pooled[index]) {
            if *place != NONE {
                points[*place as usize] = point;
                *place += first;
            } else if pooled != NONE {
                *place = numbers[pooled as usize];
            }
        }
        let kept = fates[index].iter().enumerate().filter(|(_, fate)| is_whole(**fate));
        for ((face, &fate), (triangle, source)) in kept.zip(triangles.iter_mut().zip(sources)) {
            let [a, b, c] = solid.surface.triangles[face];
            let corners = [places[a as usize], places[b as usize], places[c as usize]];
            (*triangle, *source) = (
                if fate == Fate::Reversed { reversed(corners) } else { corners },
                solid.surface.sources[face],
            );
        }
        let tangled =
            solid.roles.iter().zip(&solid.surface.triangles).filter(|(role, _)| **role == Role::Tangled);
        let mut marked: Vec<u32> =
            solid.doubtful.iter().chain(tangled.flat_map(|(_, triangle)| triangle)).copied().collect();
        let missed = near_misses[near_misses.partition_point(|face| (face.solid as usize) < index)..].iter();
        let missed = missed.take_while(|face| face.solid as usize == index).map(|face| &face.index);
        match &solid.delicate {
            Some(faces) if delicate => marked
                .extend(faces.iter().chain(missed).flat_map(|&face| solid.surface.triangles[face as usize])),
            None if delicate => marked.extend(0..places.len() as u32),
            _ => {}
        }
        marked
            .iter()
            .map(|&vertex| places[vertex as usize])
            .filter(|&place| place != NONE)
            .collect::<Vec<_>>()
    });
    copy.collect::<Vec<_>>().into_iter().flatten().for_each(|place| doubtful[place as usize] = true);
    (surface, doubtful)
}
