//! From model coordinates to pixels: framing, projection, and clipping in homogeneous coordinates.
//!
//! In view space x runs right, y up and z towards the viewer, and the scene is about one unit large. In
//! perspective the eye is at the origin. In screen space x and y are pixels from the top left, and z grows
//! towards the viewer. The map between the two spaces is projective, so planes stay planes.

use std::array::from_fn;

use rayon::prelude::*;

use super::model::Model;
use super::{PreviewOptions, Projection, Up};
use crate::bvh::Bounds;
use crate::exact::vector::{Vector, cross, dot, length, max_norm, scale, sub, unit};
use crate::exact::{Sign, orient2d, power_of_two};
use crate::mesh::Mesh;
use crate::mesh::id::{FaceId, Id};
use crate::mesh::surface::{BATCH, corners_of};

/// The margin on each border, as a fraction of the picture's shorter side.
const MARGIN: f64 = 0.06;

/// The distance from the scene's centre to the default perspective eye, in radii of the scene.
const EYE_DISTANCE: f64 = 3.0;

/// The distance from the eye to the near clipping plane.
const NEAR: f64 = power_of_two(-40);

/// Depths whose relative difference is below this count as equal. It covers a few roundings to `f32`.
const DEPTH_BIAS: f64 = power_of_two(-20);

/// `[x, y, z, w]` stands for the screen point `[x / w, y / w, z / w]`. Behind the eye, `w` is negative.
type Homogeneous = [f64; 4];

/// A face, or part of a clipped face, in screen space. `orient2d` of its corners is positive.
pub struct ScreenTriangle {
    pub corners: [Vector; 3],
    pub model: u32,
    pub face: u32,
}

pub struct Camera {
    pub size: [u32; 2],
    /// The model point that the scene is rotated about.
    pivot: Vector,
    /// Half the model length that becomes 1 in view space. The whole length could overflow.
    half_unit: f64,
    /// The view axes in model space: right, up and towards the viewer.
    axes: [Vector; 3],
    /// The distance from the pivot to the eye, or `None` for a parallel projection.
    distance: Option<f64>,
    /// Pixels per unit of view space.
    zoom: f64,
    /// The pixel on the line of sight.
    centre: [f64; 2],
}

impl Camera {
    pub fn new(meshes: &[Mesh], options: &PreviewOptions) -> Self {
        let scene = bounds_of(meshes, |point| point);
        let scene = if scene.is_empty() { Bounds::at([0.0; 3]) } else { scene };
        let eye = if let Projection::From(eye) = options.projection { Some(eye) } else { None };
        let pivot = eye.unwrap_or(scene.centre());
        let half_unit =
            max_norm(half_difference(pivot, scene.low)).max(max_norm(half_difference(pivot, scene.high)));
        let view = options.view.unwrap_or(half_difference(scene.centre(), pivot));
        let mut camera = Self {
            size: options.size,
            pivot,
            half_unit: if half_unit > 0.0 { half_unit } else { 1.0 },
            axes: axes(view, options.up),
            distance: eye.map(|_| 0.0),
            zoom: 1.0,
            centre: [0.0; 2],
        };
        if options.projection == Projection::Perspective {
            let radius = bounds_of(meshes, |point| [length(camera.to_view(point)); 3]).max_norm();
            camera.distance = Some(EYE_DISTANCE * radius.max(1.0));
        }
        let [width, height] = options.size.map(f64::from);
        if eye.is_some() {
            camera.zoom = width.min(height) / 2.0 * 3f64.sqrt();
            camera.centre = [width / 2.0, height / 2.0];
        } else {
            camera
                .frame(&bounds_of(meshes, |point| perspective_divide(camera.project(camera.to_view(point)))));
        }
        camera
    }

    /// Sets the zoom and the centre so that `seen`, the screen bounds at a zoom of 1, fills the picture.
    fn frame(&mut self, seen: &Bounds) {
        if seen.is_empty() {
            return;
        }
        let [width, height] = self.size.map(f64::from);
        let border = 2.0 * MARGIN * width.min(height);
        let ([across, down, _], [x, y, _]) = (seen.extents(), seen.centre());
        self.zoom = ((width - border) / across.max(NEAR)).min((height - border) / down.max(NEAR));
        self.centre = [width / 2.0 - self.zoom * x, height / 2.0 - self.zoom * y];
    }

    pub fn to_view(&self, point: Vector) -> Vector {
        let offset = half_difference(self.pivot, point).map(|x| x / self.half_unit);
        let [x, y, z] = self.axes.map(|axis| dot(axis, offset));
        [x, y, z - self.distance.unwrap_or(0.0)]
    }

    /// The direction from a point in view space to the viewer, of any length.
    pub fn towards_viewer(&self, point: Vector) -> Vector {
        if self.distance.is_some() { scale(point, -1.0) } else { [0.0, 0.0, 1.0] }
    }

    /// About how many pixels a segment in view space would span if it faced the viewer.
    pub fn pixels_along(&self, [from, to]: [Vector; 2]) -> f64 {
        self.zoom * length(sub(to, from)) / self.project(from)[3].max(NEAR)
    }

    fn project(&self, [x, y, z]: Vector) -> Homogeneous {
        let (depth, w) = if self.distance.is_some() { (1.0, -z) } else { (z, 1.0) };
        [self.centre[0] * w + self.zoom * x, self.centre[1] * w - self.zoom * y, depth, w]
    }

    /// From the screen back to view space.
    pub fn unproject(&self, [x, y, depth]: Vector) -> Vector {
        let (z, w) = if self.distance.is_some() { (-1.0 / depth, 1.0 / depth) } else { (depth, 1.0) };
        [(x - self.centre[0]) * w / self.zoom, (self.centre[1] - y) * w / self.zoom, z]
    }

    /// How far the visible point of a plane moves in view space for a step of one pixel to the right, and for
    /// one down. These are the derivatives at `point`, so they grow without bound towards the plane's horizon.
    pub fn pixel_steps(&self, point: Vector, normal: Vector) -> [Vector; 2] {
        let (pixel, ray) = (self.project(point)[3] / self.zoom, self.towards_viewer(point));
        // Each step is taken at constant depth, and then slid along the ray back onto the plane.
        [[pixel, 0.0, 0.0], [0.0, -pixel, 0.0]]
            .map(|step| sub(step, scale(ray, dot(normal, step) / dot(normal, ray))))
    }

    /// Moves a depth slightly towards the viewer, so that rounding errors cause no z-fighting.
    pub fn biased(&self, depth: f64) -> f64 {
        depth + DEPTH_BIAS * if self.distance.is_some() { depth } else { 1.0 }
    }

    /// The signed distances of a point from the five clipping planes, positive inside.
    fn clip_distances(&self, [x, y, _, w]: Homogeneous) -> [f64; 5] {
        let [width, height] = self.size.map(f64::from);
        [w - NEAR, x, width * w - x, y, height * w - y]
    }

    /// Clips a convex polygon to the view frustum (Sutherland-Hodgman). This comes before the division by
    /// `w`, which would wrap an edge that passes behind the eye through infinity.
    fn clip(&self, mut polygon: Vec<Homogeneous>) -> Vec<Homogeneous> {
        for plane in 0..5 {
            let mut kept = Vec::new();
            for (at, &from) in polygon.iter().enumerate() {
                kept.extend((self.clip_distances(from)[plane] >= 0.0).then_some(from));
                kept.extend(self.crossing(plane, from, polygon[(at + 1) % polygon.len()]));
            }
            polygon = kept;
        }
        polygon
    }

    /// The point where a segment crosses a clipping plane. The formula is symmetric in `a` and `b`, so
    /// adjacent faces get the same point.
    fn crossing(&self, plane: usize, a: Homogeneous, b: Homogeneous) -> Option<Homogeneous> {
        let [at_a, at_b] = [a, b].map(|end| self.clip_distances(end)[plane]);
        ((at_a >= 0.0) != (at_b >= 0.0)).then(|| from_fn(|i| (at_a * b[i] - at_b * a[i]) / (at_a - at_b)))
    }

    /// Clips a segment in view space to the frustum, and projects it to screen space.
    pub fn screen_segment(&self, ends: [Vector; 2]) -> Option<[Vector; 2]> {
        let mut ends = ends.map(|end| self.project(end));
        for plane in 0..5 {
            let inside = ends.map(|end| self.clip_distances(end)[plane] >= 0.0);
            if inside != [true; 2] {
                ends[usize::from(inside[0])] = self.crossing(plane, ends[0], ends[1])?;
            }
        }
        Some(ends.map(perspective_divide))
    }

    /// Clips and projects all faces, in the order of the models and their faces.
    pub fn screen_triangles(&self, models: &[Model]) -> Vec<ScreenTriangle> {
        let of_model = |(model, number): (&Model, u32)| {
            let faces = (0..model.surface.triangles.len()).into_par_iter().with_min_len(BATCH);
            let triangles = faces.fold(Vec::new, |mut triangles, face| {
                self.project_face(model.surface.corners(FaceId::new(face)), |corners| {
                    triangles.push(ScreenTriangle { corners, model: number, face: face as u32 });
                });
                triangles
            });
            triangles.collect::<Vec<_>>()
        };
        let batches: Vec<_> = models.iter().zip(0..).flat_map(of_model).collect();
        let mut all = Vec::with_capacity(batches.iter().map(Vec::len).sum());
        batches.into_iter().for_each(|batch| all.extend(batch));
        all
    }

    /// Clips and projects one face, and emits the resulting triangles that have an area.
    fn project_face(&self, corners: [Vector; 3], mut emit: impl FnMut([Vector; 3])) {
        let mut emit = |corners: [Homogeneous; 3]| {
            let [a, b, c] = corners.map(perspective_divide);
            match orient2d([a[0], a[1]], [b[0], b[1]], [c[0], c[1]]) {
                Sign::Positive => emit([a, b, c]),
                Sign::Negative => emit([a, c, b]),
                Sign::Zero => {}
            }
        };
        let corners = corners.map(|corner| self.project(corner));
        if corners.iter().all(|&corner| self.clip_distances(corner).iter().all(|&distance| distance >= 0.0)) {
            return emit(corners);
        }
        if let [first, others @ ..] = &self.clip(corners.to_vec())[..] {
            others.windows(2).for_each(|pair| emit([*first, pair[0], pair[1]]));
        }
    }
}

fn perspective_divide([x, y, z, w]: Homogeneous) -> Vector {
    [x, y, z].map(|coordinate| coordinate / w)
}

/// Half of `to - from`, which cannot overflow.
fn half_difference(from: Vector, to: Vector) -> Vector {
    sub(scale(to, 0.5), scale(from, 0.5))
}

/// The bounding box of the used vertices, each mapped by `image`.
fn bounds_of(meshes: &[Mesh], image: impl Fn(Vector) -> Vector + Sync) -> Bounds {
    let image = &image;
    let boxes = meshes.par_iter().flat_map(|mesh| {
        let triangles = mesh.triangles.par_iter().with_min_len(BATCH);
        triangles.map(move |&triangle| Bounds::of_triangle(corners_of(&mesh.points, triangle).map(image)))
    });
    boxes.reduce(|| Bounds::EMPTY, |a, b| a.union(&b))
}

/// The view axes for a direction. Zero gives the isometric view. From straight above or below, x runs right.
fn axes(view: Vector, up: Up) -> [Vector; 3] {
    let (up, isometric) = match up {
        Up::Y => ([0.0, 1.0, 0.0], [1.0, 1.0, 1.0]),
        Up::Z => ([0.0, 0.0, 1.0], [1.0, -1.0, 1.0]),
    };
    let back = unit(view).unwrap_or(scale(isometric, 1.0 / length(isometric)));
    let right = unit(cross(up, back)).unwrap_or([1.0, 0.0, 0.0]);
    [right, cross(back, right), back]
}
