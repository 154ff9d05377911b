//! A 2D shape within a recipe.

use super::RecipeError;
use super::node::Node;
use super::sweep::{convex_polygon, welded};
use crate::bvh::Bounds;
use crate::exact::vector::Vector;
use crate::mesh::Mesh;
use crate::mesh::input_precision::InputPrecision;
use crate::mesh::transform::Transform;
use crate::planar::offset::is_convex;
use crate::planar::{Point2, Region, triangulate_rings};

#[derive(Clone)]
pub struct Shape2d {
    pub region: Region,
    pub precision: InputPrecision,
}

impl Default for Shape2d {
    fn default() -> Self {
        Self::of_outline(Vec::new())
    }
}

impl Shape2d {
    /// The outline must be simple, and run counter-clockwise.
    pub fn of_outline(mut corners: Vec<Point2>) -> Self {
        corners.dedup();
        Self { region: Region::of_outlines([corners]), precision: InputPrecision::UNROUNDED }
    }

    pub fn corners(&self) -> impl Iterator<Item = Vector> {
        self.region.outlines().iter().flatten().map(|&[x, y]| [x, y, 0.0])
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.corners())
    }

    /// The only outline, if the shape is convex.
    pub fn convex_outline(&self) -> Option<&[Point2]> {
        match self.region.outlines() {
            [outline] if is_convex(outline) => Some(outline),
            _ => None,
        }
    }

    /// Rounding may make the outlines cross, so the result must go through a boolean. `node` is named in an error.
    pub fn transformed(self, transform: &Transform, node: &Node) -> Result<Self, RecipeError> {
        if *transform == Transform::IDENTITY || self.region.is_empty() {
            return Ok(self);
        }
        let largest = self.bounds().max_norm();
        let precision = self.precision.mapped(largest, transform.stretch(), transform.keeps_axes());
        let (mut outlines, mirrors) = (self.region.into_outlines(), transform.mirrors());
        for point in outlines.iter_mut().flatten() {
            let [x, y, _] = transform.apply([point[0], point[1], 0.0]);
            *point = Some([x, y])
                .filter(|_| x.is_finite() && y.is_finite())
                .ok_or_else(|| RecipeError::out_of_range(node))?;
        }
        outlines.iter_mut().filter(|_| mirrors).for_each(|outline| outline.reverse());
        Ok(Self { region: Region::of_outlines(outlines), precision })
    }

    /// A mesh in the plane z = 0, with triangles that face +z and do not overlap. `node` is named in an error.
    pub fn triangulated(&self, node: &Node) -> Result<Mesh, RecipeError> {
        let mesh = match self.convex_outline() {
            Some(outline) => convex_polygon(outline.iter().copied()),
            None => {
                let mut numbers = 0..;
                let ring = |outline: &Vec<Point2>| numbers.by_ref().take(outline.len()).collect();
                let rings: Vec<Vec<u32>> = self.region.outlines().iter().map(ring).collect();
                let triangles = triangulate_rings(&self.region.outlines().concat(), &rings);
                let triangles = triangles.ok_or_else(|| RecipeError::out_of_range(node))?;
                welded(Mesh { points: self.corners().collect(), triangles, ..Mesh::default() })
            }
        };
        Ok(Mesh { precision: Some(self.precision.clone()), ..mesh })
    }
}
