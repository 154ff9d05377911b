//! Recipes: CSG trees of primitives, meshes and transforms, with OpenSCAD's semantics.
//!
//! The input is text in OpenSCAD's `.csg` format, or a tree built with [`Recipe`]'s constructors. The output is one mesh, or one
//! 2D region. Transforms are pushed down to the leaves, and the tree is evaluated as one n-ary boolean, so the result is rounded
//! once. Only the children of a node that needs their result, such as a hull or an offset, are evaluated earlier, to f64.
//!
//! ```text
//! design -> text -> lexer -> syntax -> lower (with arguments, builtins, request) -> imports (with text) -> Recipe
//! Recipe -> schedule (with plan) -> evaluate -> build_solid (with shapes, surface, extrude, hull, minkowski) -> the engine
//!                                            -> build_2d (with grow_2d, boolean_2d) -> planar::overlay
//! ```
//!
//! Trees are stored as arrays and traversed with explicit stacks, so deep nesting cannot overflow the call
//! stack.
//!
//! Not guaranteed: primitives and transforms are computed in f64, so only the booleans are exact. Non-planar
//! faces of a polyhedron may be triangulated differently than in OpenSCAD.

mod arguments;
mod boolean_2d;
mod build_2d;
mod build_solid;
mod builtins;
mod design;
mod error;
mod evaluate;
mod extrude;
mod grow_2d;
mod hull;
mod imports;
mod lexer;
mod lower;
mod minkowski;
mod node;
mod plan;
mod request;
mod schedule;
mod shape_2d;
mod shapes;
mod surface;
mod sweep;
mod syntax;
#[cfg(feature = "fonts")]
mod text;

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

pub use design::{FlatDesign, flatten_design};
pub use error::{RecipeError, RecipeErrorKind};

use crate::engine::options::Options;
use crate::engine::outcome::Outcome;
use crate::formats::{Loaded, ReadOptions};
use crate::mesh::Mesh;
use crate::mesh::transform::Transform;
use crate::planar::Region;
use node::{Extrusion, Kind, Node, Resolution, Revolution, Shape};

/// The deepest nesting of statements in a recipe's text.
const MAX_NESTING: usize = 10_000;

/// The most segments in one circle.
const MAX_SEGMENTS: usize = 100_000;

/// The most slices in one extrusion.
const MAX_SLICES: usize = 100_000;

/// The most triangles in all shapes together. The first use of each imported or supplied mesh does not count.
const MAX_TRIANGLES: usize = 50_000_000;

/// A tree of shapes and operations, with the meaning that OpenSCAD gives them.
///
/// Squares, circles and polygons are 2D, and count in a solid only under an extrusion. A shape of no size is empty.
///
/// ```
/// use meshbool::{Options, ReadOptions, Recipe, Transform};
/// # fn main() -> Result<(), meshbool::RecipeError> {
/// let notch = Recipe::cube([1.0; 3]).transformed(&Transform::translate([1.0, 0.0, 1.0]));
/// let built = Recipe::difference([Recipe::cube([3.0, 1.0, 2.0]), notch]);
/// let text = "difference() { cube([3, 1, 2]); translate([1, 0, 1]) cube(1); }";
/// for recipe in [built, Recipe::parse(text, &ReadOptions::default())?] {
///     assert_eq!(recipe.evaluate(&Options::default())?.mesh.volume(), 5.0);
/// }
/// # Ok(())
/// # }
/// ```
#[derive(Clone, Debug)]
pub struct Recipe {
    /// The nodes in post-order, so the root is the last.
    nodes: Vec<Node>,
}

/// The result of a recipe that is 2D.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Drawing {
    /// The outlines, which [`write_drawing_to`](crate::write_drawing_to) writes as SVG or DXF.
    pub region: Region,
    /// The warnings and figures. Its mesh is empty.
    pub outcome: Outcome,
}

impl Recipe {
    /// Parses the text of a `.csg` file, and reads the files and the fonts that it names.
    ///
    /// Import paths are relative to [`ReadOptions::folder`], or else to the current folder.
    pub fn parse(text: &str, options: &ReadOptions) -> Result<Self, RecipeError> {
        let text: Arc<str> = text.strip_prefix('\u{feff}').unwrap_or(text).into();
        let (mut nodes, placeholders) = lower::lower(syntax::parse(&text)?, &text)?;
        imports::load(&mut nodes, &placeholders, options)?;
        Ok(Self { nodes })
    }

    /// The solid that the tree describes, rounded once to a valid mesh.
    ///
    /// Unless the tree has an imported or a given mesh, or millions of triangles, [`Options::simplify`] is implied.
    /// Warnings name their node in their message.
    pub fn evaluate(&self, options: &Options) -> Result<Outcome, RecipeError> {
        evaluate::solid(&self.nodes, options)
    }

    /// Whether the tree describes a 2D shape and no solid.
    pub fn is_2d(&self) -> bool {
        schedule::is_2d(&self.nodes)
    }

    /// The 2D shape that the tree describes. Solids count only under a projection.
    pub fn evaluate_2d(&self, options: &Options) -> Result<Drawing, RecipeError> {
        evaluate::drawing(&self.nodes, options)
    }

    /// The mesh files that were imported, each once, in the order of their first use.
    pub fn imports(&self) -> impl Iterator<Item = (&Path, &Loaded)> {
        let mut seen = HashSet::new();
        self.nodes.iter().filter_map(move |node| match &*node.kind {
            Kind::Shape(Shape::Import { import, .. }) if seen.insert(Arc::as_ptr(import)) => {
                Some((import.path.as_path(), &import.loaded))
            }
            _ => None,
        })
    }

    /// A leaf that holds `mesh`. Clones of the recipe share the mesh.
    pub fn mesh(mesh: Mesh) -> Self {
        Self::shape(Shape::Mesh(mesh))
    }

    /// The box from the origin to `size`.
    pub fn cube(size: [f64; 3]) -> Self {
        Self::shape(Shape::Cube { size, centred: false })
    }

    /// A sphere centred on the origin, with `segments` segments around the z axis, and at least 3.
    pub fn sphere(radius: f64, segments: u32) -> Self {
        Self::shape(Shape::Sphere { radius, resolution: Resolution::exactly(segments) })
    }

    /// A cylinder or a cone from z = 0 to `height`. `radii` are those of its bottom and its top.
    pub fn cylinder(height: f64, radii: [f64; 2], segments: u32) -> Self {
        Self::shape(Shape::Cylinder {
            height,
            radii,
            centred: false,
            resolution: Resolution::exactly(segments),
        })
    }

    /// The rectangle from the origin to `size`.
    pub fn square(size: [f64; 2]) -> Self {
        Self::shape(Shape::Square { size, centred: false })
    }

    /// A regular polygon about the origin, with a corner on the x axis.
    pub fn circle(radius: f64, segments: u32) -> Self {
        Self::shape(Shape::Circle { radius, resolution: Resolution::exactly(segments) })
    }

    /// The 2D region inside `rings`, by the even-odd rule. The rings may run either way, and may cross.
    pub fn polygon(rings: Vec<Vec<[f64; 2]>>) -> Self {
        Self::shape(Shape::Polygon(rings))
    }

    /// The points that lie in any part.
    pub fn union(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::with_children(Kind::Union, parts)
    }

    /// The points that lie in every part.
    pub fn intersection(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::with_children(Kind::Intersection, parts)
    }

    /// The first part minus all the others.
    pub fn difference(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::with_children(Kind::Difference, parts)
    }

    /// The convex hull of all parts.
    pub fn hull(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::with_children(Kind::Hull, parts)
    }

    /// Applies `transform` to the recipe. For 2D shapes, only its x and y rows and columns apply.
    #[must_use]
    pub fn transformed(self, transform: &Transform) -> Self {
        Self::with_children(Kind::Transform(*transform), [self])
    }

    /// Gives the recipe a material of sRGB red, green, blue and alpha from 0 to 1. It overrides colours set
    /// earlier.
    #[must_use]
    pub fn painted(self, colour: [f64; 4]) -> Self {
        Self::with_children(Kind::Paint(colour), [self])
    }

    /// Removes every colour node, for an output that keeps no colours. Meshes keep their own attributes.
    #[must_use]
    pub fn unpainted(mut self) -> Self {
        let painted = self.nodes.iter_mut().filter(|node| matches!(*node.kind, Kind::Paint(_)));
        let union = Arc::new(Kind::Union);
        painted.for_each(|node| node.kind = Arc::clone(&union));
        self
    }

    /// Extrudes this 2D recipe from z = 0 to `height`. The top is scaled by `scale` in x and y.
    #[must_use]
    pub fn linear_extrude(self, height: f64, scale: [f64; 2]) -> Self {
        let extrusion = Extrusion {
            height,
            scale,
            centred: false,
            twist: 0.0,
            slices: None,
            resolution: Resolution::DEFAULT,
        };
        Self::with_children(Kind::Extrude(extrusion), [self])
    }

    /// Places this 2D recipe in the xz plane and revolves it about z. `segments` is the count for a full
    /// turn.
    #[must_use]
    pub fn rotate_extrude(self, degrees: f64, segments: u32) -> Self {
        Self::with_children(
            Kind::Revolve(Revolution { degrees, start: None, resolution: Resolution::exactly(segments) }),
            [self],
        )
    }

    fn shape(shape: Shape) -> Self {
        Self::with_children(Kind::Shape(shape), [])
    }

    fn with_children(kind: Kind, children: impl IntoIterator<Item = Self>) -> Self {
        let mut children = children.into_iter().map(|child| child.nodes);
        let mut nodes = children.next().unwrap_or_default();
        nodes.extend(children.flatten());
        nodes.push(Node { descendants: nodes.len(), ..Node::new(kind) });
        Self { nodes }
    }
}
