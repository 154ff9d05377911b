//! Makes each operand a solid: closed, facing outward, and with its own crossings known.
//!
//! A point is inside a solid where its winding number is positive.

pub mod close;
mod cracks;
pub mod crossings;
mod holes;
pub mod junctions;
pub mod orientation;
pub mod pair;
pub mod patches;
mod radiant;
pub mod ray;
mod repair;
mod roles;
pub mod shells;
pub mod stars;
pub mod survey;
#[cfg(test)]
mod tests;

use crate::Error;
use crate::error::counted;
use crate::grid::Step;
use crate::mesh::surface::Surface;
use crate::spatial::{Bounds, Index, Tree};
use stars::Star;

/// A closed surface on the grid, with no face of zero area. Faces are in the order of the tree.
#[derive(Clone, Debug)]
pub struct Solid {
    pub surface: Surface,
    pub tree: Tree,
    pub bounds: Bounds,
    pub roles: Vec<Role>,
    /// The vertices at which sheets may touch.
    pub doubtful: Vec<u32>,
    /// The faces that a change in the last bit of `f64` coordinates might make cross, if they are known.
    pub delicate: Option<Vec<u32>>,
}

/// What a face is to its own solid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The solid lies behind it, and not in front.
    Boundary,
    /// It has the solid on both sides, or on neither.
    Buried,
    /// It meets another face away from their shared corners, so its parts may differ.
    Tangled,
}

/// An operand that is being made a solid, and what was done to it so far.
pub struct Mending {
    pub operand: usize,
    pub step: Step,
    pub repair: bool,
    pub notes: Vec<String>,
}

impl Mending {
    /// Notes, say, "turned" 3 "flipped face", unless the count is 0.
    fn note(&mut self, deed: &str, count: usize, noun: &str) {
        if count > 0 {
            self.notes.push(format!("{deed} {}", counted(count, noun)));
        }
    }
}

impl Solid {
    /// Mends what has one right answer, and under `repair` guesses at the rest.
    pub fn mended(mut surface: Surface, mending: &mut Mending) -> Result<Self, Error> {
        let (mut stars, mut bounds, mut index) = study(&surface);
        if stars.iter().any(|&star| star != Star::Sound) && close::close(&mut surface, &stars, mending)? {
            (stars, bounds, index) = study(&surface);
        }
        let mut solid = Self::indexed(surface, bounds, index);
        let suspicious = solid.find_roles(&stars);
        if suspicious {
            let turned = shells::turn_inside_out(&mut solid, &stars);
            mending.note("turned", turned, "inside-out shell");
            if turned > 0 {
                let patches = roles::untangled_patches(&solid, &stars);
                roles::assign(&mut solid, &patches);
            }
        }
        Ok(solid)
    }

    /// Takes a closed surface as it is: what has a winding number of 0 or less is outside.
    pub fn of_closed(mut surface: Surface) -> Self {
        close::drop_zero_area_faces(&mut surface);
        junctions::stitch_exactly(&mut surface);
        let (mut solid, stars) = Self::with_stars(surface);
        solid.find_roles(&stars);
        solid
    }

    /// Builds the tree, and takes every face for boundary.
    pub fn unchecked(surface: Surface) -> Self {
        let bounds = Bounds::of(surface.points.iter().copied());
        let index = surface.index(&bounds);
        Self::indexed(surface, bounds, index)
    }

    fn indexed(mut surface: Surface, bounds: Bounds, index: Index) -> Self {
        let (tree, roles) = (surface.sort_into_tree(index), vec![Role::Boundary; surface.triangles.len()]);
        Self { surface, tree, bounds, roles, doubtful: Vec::new(), delicate: None }
    }

    /// As `unchecked`, and also judges the vertices.
    fn with_stars(surface: Surface) -> (Self, Vec<Star>) {
        let (stars, bounds, index) = study(&surface);
        (Self::indexed(surface, bounds, index), stars)
    }

    /// Tells whether a shell might be inside out.
    fn find_roles(&mut self, stars: &[Star]) -> bool {
        if self.roles.is_empty() || radiant::is_star_shaped(self) {
            return false;
        }
        self.doubtful =
            (0..stars.len() as u32).filter(|&vertex| stars[vertex as usize] != Star::Sound).collect();
        let Surface { points, triangles, .. } = &self.surface;
        let (mut patches, close) = rayon::join(
            || roles::patches(self, stars, |_| true),
            || crossings::close_pairs(points, triangles, &self.tree, stars, |_, _| true),
        );
        let tangled = crossings::crossing(points, triangles, &close).into_flattened();
        if !tangled.is_empty() {
            tangled.into_iter().for_each(|face| self.roles[face as usize] = Role::Tangled);
            patches = roles::untangled_patches(self, stars);
        }
        self.delicate = Some(close.into_flattened());
        roles::assign(self, &patches)
    }
}

/// Judges the vertices while the faces are being indexed.
fn study(surface: &Surface) -> (Vec<Star>, Bounds, Index) {
    let bounds = Bounds::of(surface.points.iter().copied());
    let (index, stars) =
        rayon::join(|| surface.index(&bounds), || stars::judge(&surface.points, &surface.triangles));
    (stars, bounds, index)
}
