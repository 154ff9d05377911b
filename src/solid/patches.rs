//! Patches: faces that are joined through sound vertices, and so have the same winding numbers unless some cross.

use crate::mesh::sets::Sets;
use crate::mesh::surface::{NONE, Triangle};

pub struct Patches {
    /// For each face its patch, or `NONE` if it was left out.
    pub labels: Vec<u32>,
    /// For each patch, its first face.
    pub firsts: Vec<u32>,
}

impl Patches {
    pub fn of(
        triangles: &[Triangle],
        vertices: usize,
        is_sound: impl Fn(u32) -> bool,
        included: impl Fn(usize) -> bool,
    ) -> Self {
        // A face takes the lowest seed at its corners and leaves it there, so few seeds have to be joined.
        let mut seed_at = vec![NONE; vertices + 1];
        let (mut seeds, mut seed_faces) = (Sets::new(0), Vec::new());
        let seed_of = |(face, &[a, b, c]): (usize, &Triangle)| {
            if !included(face) {
                return NONE;
            }
            let slot = |corner: u32| if is_sound(corner) { corner as usize } else { vertices };
            let slots = [slot(a), slot(b), slot(c)];
            let found = [seed_at[slots[0]], seed_at[slots[1]], seed_at[slots[2]]];
            let mut seed = found[0].min(found[1]).min(found[2]);
            let differs = |other: u32| (other != seed) & (other != NONE);
            if differs(found[0]) | differs(found[1]) | differs(found[2]) {
                found.iter().filter(|&&other| other != NONE).for_each(|&other| seeds.join(seed, other));
                seed = seeds.find(seed);
            } else if seed == NONE {
                seed = seeds.add();
                seed_faces.push(face as u32);
            }
            slots.into_iter().for_each(|slot| seed_at[slot] = seed);
            seed_at[vertices] = NONE;
            seed
        };
        let mut labels: Vec<u32> = triangles.iter().enumerate().map(seed_of).collect();
        let (patch_of_seed, count) = seeds.labels();
        labels.iter_mut().for_each(|label| *label = *patch_of_seed.get(*label as usize).unwrap_or(&NONE));
        let mut firsts = vec![NONE; count];
        patch_of_seed.iter().zip(seed_faces).rev().for_each(|(&patch, face)| firsts[patch as usize] = face);
        Self { labels, firsts }
    }

    /// The faces of the `chosen` patches, in order.
    pub fn faces(&self, chosen: &[bool]) -> Vec<u32> {
        let labels = if chosen.contains(&true) { &self.labels[..] } else { &[] };
        let faces = labels.iter().zip(0..).filter(|(patch, _)| chosen.get(**patch as usize) == Some(&true));
        faces.map(|(_, face)| face).collect()
    }
}
