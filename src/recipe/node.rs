//! The nodes of a recipe.

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::error::SourceLocation;
use crate::exact::power_of_two;
use crate::formats::Loaded;
use crate::formats::drawing::Figure;
use crate::formats::height_map::HeightMap;
use crate::mesh::Mesh;
use crate::mesh::transform::Transform;

/// The digit count of a number that has not been rounded to fewer digits than f64 holds.
pub const ALL_DIGITS: u8 = 15;

#[derive(Clone, Debug)]
pub struct Node {
    /// Copies of a node share it, and are known by that.
    pub kind: Arc<Kind>,
    /// The number of descendants. They are stored directly before this node.
    pub descendants: usize,
    /// The number of significant digits that the node's numbers seem to be rounded to.
    pub digits: u8,
    pub location: Option<SourceLocation>,
}

impl Node {
    pub fn new(kind: Kind) -> Self {
        Self { kind: Arc::new(kind), descendants: 0, digits: ALL_DIGITS, location: None }
    }
}

/// The children of `nodes[parent]`, from the last to the first.
pub fn children_backwards(nodes: &[Node], parent: usize) -> impl Iterator<Item = usize> {
    let first = parent - nodes[parent].descendants;
    let before = move |start: usize| (start > first).then(|| start - 1);
    std::iter::successors(before(parent), move |&child| before(child - nodes[child].descendants))
}

/// Every kind but `Intersection`, `Difference` and `Minkowski` acts on the union of its children.
#[derive(Debug)]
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
    Minkowski,
    Offset(Offset),
    Projection { cut: bool },
    Resize(Resize),
}

#[derive(Debug)]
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
    Mesh(Mesh),
    Import {
        import: Arc<Import>,
        centred: bool,
    },
    Surface {
        path: PathBuf,
        map: HeightMap,
        centred: bool,
    },
    Square {
        size: [f64; 2],
        centred: bool,
    },
    Circle {
        radius: f64,
        resolution: Resolution,
    },
    Polygon(Vec<Vec<[f64; 2]>>),
    Drawing {
        path: PathBuf,
        figure: Figure,
    },
    Text(Figure),
    /// An import or a surface whose file name is empty. It is left out.
    NoFile,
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
    /// In degrees, clockwise from above.
    pub twist: f64,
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

/// The parameters of `offset`.
#[derive(Clone, Copy, Debug)]
pub struct Offset {
    pub distance: f64,
    pub corner: Corner,
}

#[derive(Clone, Copy, Debug)]
pub enum Corner {
    Round(Resolution),
    Sharp,
    Chamfer,
}

/// The parameters of `resize`.
#[derive(Clone, Copy, Debug)]
pub struct Resize {
    /// An axis with no positive size keeps its scale, unless it is `automatic`.
    pub size: [f64; 3],
    /// Such an axis is scaled like the one with the largest new size.
    pub automatic: [bool; 3],
}

impl Resize {
    /// The scaling for a shape with these `extents`. A 2D shape has two.
    pub fn transform(&self, extents: &[f64]) -> Transform {
        let given = |axis: usize| {
            extents
                .get(axis)
                .filter(|&&old| old > 0.0 && self.size[axis] > 0.0)
                .map(|old| self.size[axis] / old)
        };
        let largest = (0..extents.len()).rev().max_by(|&a, &b| self.size[a].total_cmp(&self.size[b]));
        let follows = |axis: usize| axis < extents.len() && self.automatic[axis] && self.size[axis] <= 0.0;
        let factor = |axis: usize| given(axis).or(largest.filter(|_| follows(axis)).and_then(given));
        Transform::scale([0, 1, 2].map(|axis| factor(axis).unwrap_or(1.0)))
    }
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
            Self::Shape(Shape::Square { .. } | Shape::Circle { .. } | Shape::Polygon(_))
            | Self::Shape(Shape::Drawing { .. } | Shape::Text(_))
            | Self::Offset(_)
            | Self::Projection { .. } => Some(true),
            Self::Shape(Shape::NoFile) => None,
            Self::Shape(_) | Self::Extrude(_) | Self::Revolve(_) => Some(false),
            _ => None,
        }
    }

    /// Whether the node has to be built before the boolean that it is an operand of.
    pub fn is_leaf(&self) -> bool {
        !matches!(
            self,
            Self::Union | Self::Intersection | Self::Difference | Self::Transform(_) | Self::Paint(_)
        )
    }

    /// The file that the node was read from.
    pub fn file(&self) -> Option<&Path> {
        match self {
            Self::Shape(Shape::Import { import, .. }) => Some(&import.path),
            Self::Shape(Shape::Drawing { path, .. } | Shape::Surface { path, .. }) => Some(path),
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
            Self::Extrude(Extrusion { height, scale, twist, .. }) => {
                finite(&[*height, *twist]) && finite(scale)
            }
            Self::Offset(offset) => offset.distance.is_finite(),
            Self::Resize(resize) => finite(&resize.size),
            Self::Shape(Shape::Drawing { figure, .. } | Shape::Text(figure)) => {
                figure.points().all(|at| finite(&at))
            }
            Self::Revolve(Revolution { degrees, start, .. }) => finite(&[*degrees, start.unwrap_or(0.0)]),
            _ => true,
        }
    }

    /// The name of the node in messages.
    pub fn name(&self) -> String {
        let noun = match self {
            Self::Shape(Shape::Import { .. } | Shape::Drawing { .. } | Shape::Surface { .. }) => {
                return self.file().unwrap_or(Path::new("")).display().to_string();
            }
            Self::Shape(Shape::Text(_)) => "text",
            Self::Shape(Shape::NoFile) => "import",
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
            Self::Minkowski => "minkowski",
            Self::Offset(_) => "offset",
            Self::Projection { .. } => "projection",
            Self::Resize(_) => "resize",
        };
        format!("the {noun}")
    }
}
