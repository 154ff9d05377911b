//! The nodes of a recipe.

use std::f64::consts::TAU;
use std::path::PathBuf;
use std::sync::Arc;

use super::error::SourceLocation;
use crate::exact::power_of_two;
use crate::formats::Loaded;
use crate::mesh::Mesh;
use crate::mesh::transform::Transform;

/// The digit count of a number that has not been rounded to fewer digits than f64 holds.
pub const ALL_DIGITS: u8 = 15;

#[derive(Clone, Debug)]
pub struct Node {
    pub kind: Kind,
    /// The number of descendants. They are stored directly before this node.
    pub descendants: usize,
    /// The number of significant digits that the node's numbers seem to be rounded to.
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
    /// Faces run counter-clockwise, and their indices are in range.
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

/// The parameters of `linear_extrude`.
#[derive(Clone, Copy, Debug)]
pub struct Extrusion {
    pub height: f64,
    pub scale: [f64; 2],
    pub centred: bool,
    pub slices: Option<f64>,
    pub resolution: Resolution,
}

/// The parameters of `rotate_extrude`.
#[derive(Clone, Copy, Debug)]
pub struct Revolution {
    pub degrees: f64,
    pub start: Option<f64>,
    pub resolution: Resolution,
}

/// How finely curves are divided into segments.
#[derive(Clone, Copy, Debug)]
pub struct Resolution {
    /// `$fn`: the segments in a full circle. If it is positive, it overrides the other two fields.
    pub segment_count: f64,
    /// `$fa`: the least angle of a segment, in degrees.
    pub min_angle: f64,
    /// `$fs`: the least length of a segment.
    pub min_length: f64,
}

impl Resolution {
    pub const DEFAULT: Self = Self { segment_count: 0.0, min_angle: 12.0, min_length: 2.0 };

    /// OpenSCAD raises a smaller `$fa` or `$fs` to this.
    pub const MIN_ANGLE_OR_LENGTH: f64 = 0.01;

    /// OpenSCAD treats a shorter length as zero when it counts segments.
    pub const NEGLIGIBLE_LENGTH: f64 = power_of_two(-20);

    pub fn exactly(segments: u32) -> Self {
        Self { segment_count: segments.max(3).into(), ..Self::DEFAULT }
    }

    /// The number of segments in a full circle of this radius.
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
    /// Whether the node gives a 2D shape, or `None` if that depends on its children.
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

    /// The name of the node in messages.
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
