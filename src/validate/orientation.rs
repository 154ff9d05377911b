//! Finds the flipped faces: those whose orientation disagrees with their neighbours'.

use crate::exact::vector::{length, normal};
use crate::mesh::edges::{EdgeTable, HalfEdge, imbalance};
use crate::mesh::id::{FaceId, Id, define_id};
use crate::mesh::lists::Lists;
use crate::mesh::surface::Surface;

define_id! { ComponentId }

/// The sets of faces that are connected across manifold edges, which are the edges with exactly two faces.
pub struct ManifoldComponents {
    pub of_face: Vec<ComponentId>,
    pub areas: Vec<f64>,
    /// For each face, whether its orientation disagrees with the greater part, by area, of its component.
    pub flipped: Vec<bool>,
}

impl ManifoldComponents {
    pub fn of(surface: &Surface, edges: &EdgeTable) -> Self {
        let faces = surface.triangles.len();
        let links = edges.iter().filter(|edge| edge.len() == 2).flat_map(|edge| {
            let disagree = edge[0].ascending == edge[1].ascending;
            [(edge[0].face, (edge[1].face, disagree)), (edge[1].face, (edge[0].face, disagree))]
        });
        let neighbours = Lists::new(faces, links);
        let (mut of_face, mut flipped) = (vec![ComponentId::NONE; faces], vec![false; faces]);
        let (mut areas, mut queue) = (Vec::new(), Vec::new());
        for seed in surface.faces() {
            if of_face[seed] != ComponentId::NONE {
                continue;
            }
            // A breadth-first search, which sums the area that agrees with the seed and the area that does
            // not.
            let (component, mut area, mut visited) = (ComponentId::new(areas.len()), [0.0; 2], 0);
            of_face[seed] = component;
            queue.push(seed);
            while let Some(&face) = queue.get(visited) {
                visited += 1;
                area[usize::from(flipped[face])] += length(normal(surface.corners(face))) / 2.0;
                for &(other, disagree) in neighbours.of(face) {
                    if of_face[other] == ComponentId::NONE {
                        (of_face[other], flipped[other]) = (component, flipped[face] != disagree);
                        queue.push(other);
                    }
                }
            }
            queue.drain(..).for_each(|face: FaceId| flipped[face] ^= area[1] > area[0]);
            areas.push(area[0] + area[1]);
        }
        Self { of_face, areas, flipped }
    }

    /// The imbalance that an edge would have with the flipped faces reversed.
    pub fn imbalance(&self, edge: &[HalfEdge]) -> i32 {
        edge.iter().map(|half| self.contribution(half)).sum()
    }

    fn contribution(&self, half: &HalfEdge) -> i32 {
        imbalance(&[*half]) * if self.flipped[half.face] { -1 } else { 1 }
    }

    /// Chooses components to reverse.
    ///
    /// The choice is greedy, from the smallest up. A component is chosen if that lowers the total imbalance,
    /// both over all its edges and over those with more than two faces.
    fn choose_to_reduce_imbalance(&self, edges: &EdgeTable) -> Vec<bool> {
        let borders: Vec<&[HalfEdge]> = edges.iter().filter(|edge| edge.len() != 2).collect();
        let mut totals: Vec<i32> = borders.iter().map(|edge| self.imbalance(edge)).collect();
        let contributions = borders.iter().enumerate().flat_map(|(border, edge)| {
            edge.iter().map(move |half| (self.of_face[half.face], (border, self.contribution(half))))
        });
        let contributions = Lists::new(self.areas.len(), contributions);
        let mut order: Vec<ComponentId> = ComponentId::range(0..self.areas.len()).collect();
        order.sort_by(|&a, &b| self.areas[a].total_cmp(&self.areas[b]));
        let mut chosen = vec![false; self.areas.len()];
        for component in order {
            let by_border = contributions.of(component).chunk_by(|a, b| a.0 == b.0);
            let changes = by_border.map(|own| (own[0].0, -2 * own.iter().map(|one| one.1).sum::<i32>()));
            let gain =
                |(border, change): (usize, i32)| totals[border].abs() - (totals[border] + change).abs();
            let non_manifold = changes.clone().filter(|&(border, _)| borders[border].len() > 2);
            if non_manifold.map(gain).sum::<i32>() > 0 && changes.clone().map(gain).sum::<i32>() > 0 {
                changes.for_each(|(border, change)| totals[border] += change);
                chosen[component] = true;
            }
        }
        chosen
    }

    /// Also marks as flipped the components that disagree with the others at non-manifold edges.
    pub fn oriented_consistently(mut self, edges: &EdgeTable) -> Self {
        let reversed = self.choose_to_reduce_imbalance(edges);
        for (flipped, &component) in self.flipped.iter_mut().zip(&self.of_face) {
            *flipped ^= reversed[component];
        }
        self
    }
}
