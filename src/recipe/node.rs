//! The nodes of a recipe.

use std::f64::consts::TAU;
use std::path::PathBuf;
use std::sync::Arc;

use super::error::SourceLocation;
use crate::exact::power_of_two;
use crate::formats::Loaded;
use crate::mesh::transform::Transform;
use crate::mesh::{Mesh, Storage};

/// The significant digits of a number that nobody has rounded.
pub const ALL_DIGITS: u8 = 15;

pub const UNROUNDED: Storage = Storage::Placed { digits: ALL_DIGITS };

#[derive(Clone, Debug)]
pub struct Node {
    pub kind: Kind,
    /// How many of the nodes just before this one lie under it.
    pub descendants: usize,
    /// To how many significant digits its numbers seem to have been rounded.
    pub digits: u8,
    pub location: Option<SourceLocation>,
}

impl Node {
    pub fn new(kind: Kind) -> Self {
        Self { kind, descendants: 0, digits: ALL_DIGITS, location: None }
    }
}

/// The children of `nodes[parent]`, from the last to the first.
pub fn children_backwards(nodes: &[Node], parent: usize) -> impl Iterator<Item = usize> {
    let first = parent - nodes[parent].descendants;
    let before = move |start: usize| (start > first).then(|| start - 1);
    std::iter::successors(before(parent), move |&child| before(child - nodes[child].descendants))
}

/// Every kind but `Intersection` and `Difference` acts on the union of its children.
#[derive(Clone, Debug)]
pub enum Kind {
    Shape(Shape),
    Union,
    Intersection,
    Difference,
    Transform(Transform),
    Paint([f64; 4]),
    Hull,
    Extrude(Extrusion),
    Revolve(Revolution),
}

#[derive(Clone, Debug)]
pub enum Shape {
    Cube {
        size: [f64; 3],
        centred: bool,
    },
    Sphere {
        radius: f64,
        resolution: Resolution,
    },
    Cylinder {
        height: f64,
        radii: [f64; 2],
        centred: bool,
        resolution: Resolution,
    },
    /// Faces run counter-clockwise, and name only points that there are.
    Polyhedron {
        points: Vec<[f64; 3]>,
        faces: Vec<Vec<u32>>,
    },
    Mesh(Arc<Mesh>),
    Import(Arc<Import>),
    Square {
        size: [f64; 2],
        centred: bool,
    },
    Circle {
        radius: f64,
        resolution: Resolution,
    },
    Polygon(Vec<Vec<[f64; 2]>>),
}

#[derive(Debug)]
pub struct Import {
    pub path: PathBuf,
    pub loaded: Loaded,
}

#[derive(Clone, Copy, Debug)]
pub struct Extrusion {
    pub height: f64,
    pub scale: [f64; 2],
    pub centred: bool,
    pub slices: Option<f64>,
    pub resolution: Resolution,
}

#[derive(Clone, Copy, Debug)]
pub struct Revolution {
    pub degrees: f64,
    pub start: Option<f64>,
    pub resolution: Resolution,
}

/// How finely curves are cut: OpenSCAD's `$fn`, `$fa` and `$fs`.
#[derive(Clone, Copy, Debug)]
pub struct Resolution {
    pub segment_count: f64,
    pub min_angle: f64,
    pub min_length: f64,
}

impl Resolution {
    pub const DEFAULT: Self = Self { segment_count: 0.0, min_angle: 12.0, min_length: 2.0 };

    /// OpenSCAD raises a smaller `$fa` or `$fs` to this.
    pub const MIN_ANGLE_OR_LENGTH: f64 = 0.01;

    /// OpenSCAD takes a shorter length for none, where it counts segments.
    pub const NEGLIGIBLE_LENGTH: f64 = power_of_two(-20);

    pub fn exactly(segments: u32) -> Self {
        Self { segment_count: segments.max(3).into(), ..Self::DEFAULT }
    }

    /// The segments of a whole circle.
    pub fn segments(self, radius: f64) -> usize {
        if radius < Self::NEGLIGIBLE_LENGTH || !self.segment_count.is_finite() {
            3
        } else if self.segment_count > 0.0 {
            self.segment_count.max(3.0) as usize
        } else {
            (360.0 / self.min_angle).min(radius * TAU / self.min_length).max(5.0).ceil() as usize
        }
    }
}

impl Kind {
    /// Whether the node gives a flat shape or a solid, unless that is up to its children.
    pub fn is_2d(&self) -> Option<bool> {
        match self {
            Self::Shape(Shape::Square { .. } | Shape::Circle { .. } | Shape::Polygon(_)) => Some(true),
            Self::Shape(_) | Self::Extrude(_) | Self::Revolve(_) => Some(false),
            _ => None,
        }
    }

    pub fn is_finite(&self) -> bool {
        let finite = |numbers: &[f64]| numbers.iter().all(|x| x.is_finite());
        match self {
            Self::Shape(Shape::Cube { size, .. }) => finite(size),
            Self::Shape(Shape::Square { size, .. }) => finite(size),
            Self::Shape(Shape::Sphere { radius, .. } | Shape::Circle { radius, .. }) => radius.is_finite(),
            Self::Shape(Shape::Cylinder { height, radii, .. }) => height.is_finite() && finite(radii),
            Self::Shape(Shape::Polyhedron { points, .. }) => finite(points.as_flattened()),
            Self::Shape(Shape::Polygon(rings)) => rings.iter().all(|ring| finite(ring.as_flattened())),
            Self::Transform(transform) => finite(transform.rows().as_flattened()),
            Self::Extrude(Extrusion { height, scale, .. }) => height.is_finite() && finite(scale),
            Self::Revolve(Revolution { degrees, start, .. }) => finite(&[*degrees, start.unwrap_or(0.0)]),
            _ => true,
        }
    }

    /// What messages call it.
    pub fn name(&self) -> String {
        let noun = match self {
            Self::Shape(Shape::Import(import)) => return import.path.display().to_string(),
            Self::Shape(Shape::Cube { .. }) => "cube",
            Self::Shape(Shape::Sphere { .. }) => "sphere",
            Self::Shape(Shape::Cylinder { .. }) => "cylinder",
            Self::Shape(Shape::Polyhedron { .. }) => "polyhedron",
            Self::Shape(Shape::Mesh(_)) => "mesh",
            Self::Shape(Shape::Square { .. }) => "square",
            Self::Shape(Shape::Circle { .. }) => "circle",
            Self::Shape(Shape::Polygon(_)) => "polygon",
            Self::Union | Self::Paint(_) => "union",
            Self::Intersection => "intersection",
            Self::Difference => "difference",
            Self::Transform(_) => "transform",
            Self::Hull => "hull",
            Self::Extrude(_) => "linear_extrude",
            Self::Revolve(_) => "rotate_extrude",
        };
        format!("the {noun}")
    }
}
