//! Finds the faces that run against their neighbours.

use crate::exact::vector::{length, normal};
use crate::mesh::edges::{Edges, Side, imbalance};
use crate::mesh::sets::Lists;
use crate::mesh::surface::{NONE, Surface};

/// Faces that are joined across edges with just two faces.
pub struct Sheets {
    pub labels: Vec<u32>,
    pub areas: Vec<f64>,
    /// Whether each face runs against the greater area of its sheet.
    pub flipped: Vec<bool>,
}

impl Sheets {
    pub fn of(surface: &Surface, edges: &Edges) -> Self {
        let faces = surface.triangles.len();
        let links = edges.iter().filter(|sides| sides.len() == 2).flat_map(|sides| {
            let clash = sides[0].rising == sides[1].rising;
            [(sides[0].face, (sides[1].face, clash)), (sides[1].face, (sides[0].face, clash))]
        });
        let neighbours = Lists::new(faces, links);
        let mut sheets = Self { labels: vec![NONE; faces], areas: Vec::new(), flipped: vec![false; faces] };
        let mut members = Vec::new();
        for seed in 0..faces {
            if sheets.labels[seed] != NONE {
                continue;
            }
            let (label, mut areas, mut visited) = (sheets.areas.len() as u32, [0.0; 2], 0);
            sheets.labels[seed] = label;
            members.push(seed);
            while let Some(&face) = members.get(visited) {
                visited += 1;
                areas[usize::from(sheets.flipped[face])] += length(normal(surface.corners(face))) / 2.0;
                for &(other, clash) in neighbours.of(face) {
                    if sheets.labels[other as usize] == NONE {
                        sheets.labels[other as usize] = label;
                        sheets.flipped[other as usize] = sheets.flipped[face] != clash;
                        members.push(other as usize);
                    }
                }
            }
            members.drain(..).for_each(|face| sheets.flipped[face] ^= areas[1] > areas[0]);
            sheets.areas.push(areas[0] + areas[1]);
        }
        sheets
    }

    /// The imbalance of an edge once the flipped faces are turned.
    pub fn imbalance(&self, sides: &[Side]) -> i32 {
        sides.iter().map(|side| self.share(side)).sum()
    }

    fn share(&self, side: &Side) -> i32 {
        imbalance(&[*side]) * if self.flipped[side.face as usize] { -1 } else { 1 }
    }

    /// Multiplies sheets by `factor`, smallest first, where that leaves fewer open edges. Only sheets
    /// that end at an edge of three or more faces qualify. Tells which were changed.
    pub fn lessen_imbalance(&self, edges: &Edges, factor: i32) -> Vec<bool> {
        let rims: Vec<&[Side]> = edges.iter().filter(|sides| sides.len() != 2).collect();
        let mut totals: Vec<i32> = rims.iter().map(|sides| self.imbalance(sides)).collect();
        let shares = rims.iter().zip(0u32..).flat_map(|(sides, rim)| {
            sides.iter().map(move |side| (self.labels[side.face as usize], (rim, self.share(side))))
        });
        let shares = Lists::new(self.areas.len(), shares);
        let mut order: Vec<usize> = (0..self.areas.len()).collect();
        order.sort_by(|&a, &b| self.areas[a].total_cmp(&self.areas[b]));
        let mut changed = vec![false; self.areas.len()];
        for sheet in order {
            let changes = shares.of(sheet).chunk_by(|a, b| a.0 == b.0).map(|shares| {
                (shares[0].0 as usize, (factor - 1) * shares.iter().map(|share| share.1).sum::<i32>())
            });
            let gain = |(rim, change): (usize, i32)| totals[rim].abs() - (totals[rim] + change).abs();
            let branches = changes.clone().filter(|&(rim, _)| rims[rim].len() > 2);
            if branches.map(gain).sum::<i32>() > 0 && changes.clone().map(gain).sum::<i32>() > 0 {
                changes.for_each(|(rim, change)| totals[rim] += change);
                changed[sheet] = true;
            }
        }
        changed
    }

    /// Also flips the sheets that run against the others where several meet.
    pub fn reconciled(mut self, edges: &Edges) -> Self {
        let turned = self.lessen_imbalance(edges, -1);
        for (flipped, &sheet) in self.flipped.iter_mut().zip(&self.labels) {
            *flipped ^= turned[sheet as usize];
        }
        self
    }
}
