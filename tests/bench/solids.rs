//! The solids that workloads are made of. Each triangle has its own points, which reading an STL welds.

use std::array::from_fn;
use std::f64::consts::TAU;

use libm::{cos, sin};
use meshbool::{Mesh, Transform};

pub type Point = [f64; 3];

fn soup(triangles: impl IntoIterator<Item = [Point; 3]>) -> Mesh {
    let points: Vec<Point> = triangles.into_iter().flatten().collect();
    let triangles = (0..points.len() as u32 / 3).map(|face| [3 * face, 3 * face + 1, 3 * face + 2]).collect();
    Mesh::new(points, triangles).unwrap()
}

pub fn joined(meshes: &[Mesh]) -> Mesh {
    soup(meshes.iter().flat_map(|mesh| mesh.triangles().iter().map(|t| t.map(|i| mesh.points()[i as usize]))))
}

pub fn moved(mesh: Mesh, offset: Point) -> Mesh {
    mesh.transformed(&Transform::translate(offset)).unwrap()
}

pub fn turned(mesh: Mesh, degrees: Point) -> Mesh {
    mesh.transformed(&Transform::rotate(degrees)).unwrap()
}

/// The cube from -1 to 1 with `cells` squares along each edge, carried by `shape`.
fn tiled_cube(cells: u32, shape: impl Fn(Point) -> Point) -> Mesh {
    let mut triangles = Vec::new();
    for (axis, level) in (0..3).flat_map(|axis| [(axis, 0), (axis, cells)]) {
        let at = |[u, v]: [u32; 2]| {
            shape(from_fn(|i| 2.0 * f64::from([level, u, v][(i + 3 - axis) % 3]) / f64::from(cells) - 1.0))
        };
        for (u, v) in (0..cells).flat_map(|u| (0..cells).map(move |v| (u, v))) {
            let [a, b, c, d] = [[u, v], [u + 1, v], [u + 1, v + 1], [u, v + 1]].map(at);
            triangles.extend(if level == 0 { [[a, c, b], [a, d, c]] } else { [[a, b, c], [a, c, d]] });
        }
    }
    soup(triangles)
}

fn cells_for(triangles: usize) -> u32 {
    (triangles as f64 / 12.0).sqrt().round().max(1.0) as u32
}

pub fn cuboid(low: Point, high: Point) -> Mesh {
    tiled_cube(1, |corner| from_fn(|axis| if corner[axis] < 0.0 { low[axis] } else { high[axis] }))
}

pub fn onto_sphere(point: Point) -> Point {
    let length = point.iter().map(|x| x * x).sum::<f64>().sqrt();
    point.map(|x| x / length)
}

pub fn ball(triangles: usize) -> Mesh {
    tiled_cube(cells_for(triangles), onto_sphere)
}

/// A bumpy ball with a radius of about 1, and about this many triangles.
pub fn scan(triangles: usize) -> Mesh {
    tiled_cube(cells_for(triangles), |point| {
        let [x, y, z] = onto_sphere(point);
        let bumps = |pitch: f64| sin(pitch * x + 1.0) * sin(pitch * y + 2.0) * sin(pitch * z + 3.0);
        let radius = 1.0 + 0.15 * bumps(7.0) + 0.02 * bumps(41.0);
        [x, y, z].map(|along| along * radius)
    })
}

/// A cube whose top ripples about z = 1, so that the curves at that height grow with the triangles.
pub fn relief(triangles: usize) -> Mesh {
    let cells = cells_for(triangles);
    let pitch = f64::from(cells) / 3.0;
    tiled_cube(cells, |[x, y, z]| [x, y, z + (sin(pitch * x) + sin(1.1 * pitch * y) + 0.3) / pitch])
}

/// Open, hilly ground with about this many triangles.
pub fn terrain(triangles: usize) -> Mesh {
    let cells = (triangles / 2).isqrt();
    let at = |i: usize, j: usize| {
        let [x, y] = [i, j].map(|step| 20.0 * step as f64 / cells as f64);
        [x, y, sin(x) * cos(0.7 * y)]
    };
    let squares = (0..cells).flat_map(|i| (0..cells).map(move |j| (i, j)));
    soup(squares.flat_map(|(i, j)| {
        [[at(i, j), at(i + 1, j), at(i + 1, j + 1)], [at(i, j), at(i + 1, j + 1), at(i, j + 1)]]
    }))
}

fn rim(sides: usize, radius: f64, z: f64) -> impl Iterator<Item = [Point; 2]> {
    let at = move |step: usize| {
        let angle = TAU * (step % sides) as f64 / sides as f64;
        [radius * cos(angle), radius * sin(angle), z]
    };
    (0..sides).map(move |step| [at(step), at(step + 1)])
}

/// It stands on z = 0, and each cap is a fan about its centre.
pub fn cylinder(sides: usize, radius: f64, height: f64) -> Mesh {
    soup(
        rim(sides, radius, 0.0).zip(rim(sides, radius, height)).flat_map(|([a, b], [d, c])| {
            [[[0.0; 3], b, a], [a, b, c], [a, c, d], [[0.0, 0.0, height], d, c]]
        }),
    )
}

pub fn cone(sides: usize, radius: f64, height: f64) -> Mesh {
    soup(rim(sides, radius, 0.0).flat_map(|[a, b]| [[[0.0; 3], b, a], [[0.0, 0.0, height], a, b]]))
}

/// A tube that is wound round a torus so tightly that each turn runs through a dozen others on each side.
pub fn coil(triangles: usize) -> Mesh {
    const SIDES: usize = 12;
    const RINGS_PER_TURN: usize = 24;
    let turns = triangles / (2 * SIDES * RINGS_PER_TURN);
    let at = |ring: usize, side: usize| {
        let along = TAU * (ring % (turns * RINGS_PER_TURN)) as f64 / RINGS_PER_TURN as f64;
        let (round, bend) = (TAU * (side % SIDES) as f64 / SIDES as f64, along / turns as f64);
        let (out, aside) = (1.0 + 0.45 * cos(round), 0.45 * sin(round));
        let radius = 0.012 * turns as f64 + out * cos(along);
        [radius * cos(bend) - aside * sin(bend), radius * sin(bend) + aside * cos(bend), out * sin(along)]
    };
    let quads = (0..turns * RINGS_PER_TURN).flat_map(|ring| (0..SIDES).map(move |side| (ring, side)));
    soup(quads.flat_map(|(ring, side)| {
        let [a, b, c, d] = [(0, 0), (0, 1), (1, 1), (1, 0)].map(|(i, j)| at(ring + i, side + j));
        [[a, b, c], [a, c, d]]
    }))
}

/// The faces whose first corners are `kept`.
pub fn part(mesh: &Mesh, kept: impl Fn(Point) -> bool) -> Mesh {
    let faces = mesh.triangles().iter().map(|triangle| triangle.map(|corner| mesh.points()[corner as usize]));
    soup(faces.filter(|face| kept(face[0])))
}
