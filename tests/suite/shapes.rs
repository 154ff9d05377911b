//! Generated solids for tests, and the fixtures that are made of them.

use std::array::from_fn;

use fastrand::Rng;
use meshbool::{Mesh, Transform};

pub fn cuboid(low: [f64; 3], high: [f64; 3]) -> Mesh {
    let points = (0..8).map(|i| from_fn(|axis| if i >> axis & 1 == 0 { low[axis] } else { high[axis] }));
    let sides = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let triangles = sides.iter().flat_map(|&[a, b, c, d]| [[a, b, c], [a, c, d]]);
    Mesh::new(points.collect(), triangles.collect()).unwrap()
}

pub fn cube(low: f64, high: f64) -> Mesh {
    cuboid([low; 3], [high; 3])
}

/// Faces outward whatever the order of the corners; `None` if they are coplanar.
pub fn tetrahedron([apex, a, b, c]: [[f64; 3]; 4]) -> Option<Mesh> {
    let corners = vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let standard = Mesh::new(corners, vec![[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]).unwrap();
    let map = Transform::from_rows(from_fn(|i| [a[i] - apex[i], b[i] - apex[i], c[i] - apex[i], apex[i]]));
    map.is_invertible().then(|| standard.transformed(&map).unwrap())
}

/// A globe about the origin with `rings` bands, and coordinates of four decimals.
pub fn sphere(radius: f64, rings: u32) -> Mesh {
    let around = 2 * rings;
    let at = |ring: u32, step: u32| {
        let [tilt, turn] = [ring, step].map(|n| f64::from(n) * 180.0 / f64::from(rings));
        Transform::rotate([0.0, tilt, turn]).apply([0.0, 0.0, radius]).map(|x| (x * 1e4).round() / 1e4 + 0.0)
    };
    let mut points = vec![at(0, 0), at(rings, 0)];
    points.extend((1..rings).flat_map(|ring| (0..around).map(move |step| at(ring, step))));
    let index = |ring: u32, step: u32| match ring % rings {
        0 => ring / rings,
        _ => 2 + (ring - 1) * around + step % around,
    };
    let triangles = (1..rings).flat_map(|ring| {
        (0..around).flat_map(move |step| {
            let (here, next) = (index(ring, step), index(ring, step + 1));
            [[index(ring - 1, step), here, next], [here, index(ring + 1, step + 1), next]]
        })
    });
    Mesh::new(points, triangles.collect()).unwrap()
}

/// A prism about the z axis, from 0 to 1, whose caps are fans.
pub fn cylinder(radius: f64, sides: u32) -> Mesh {
    let at = |step: u32, z| {
        Transform::rotate([0.0, 0.0, 360.0 * f64::from(step) / f64::from(sides)]).apply([radius, 0.0, z])
    };
    let mut points: Vec<_> = (0..sides).flat_map(|step| [at(step, 0.0), at(step, 1.0)]).collect();
    points.extend([[0.0; 3], [0.0, 0.0, 1.0]]);
    let side = |step: u32| {
        let (a, b, centre) = (2 * step, 2 * ((step + 1) % sides), 2 * sides);
        [[a, b, b + 1], [a, b + 1, a + 1], [centre, b, a], [centre + 1, a + 1, b + 1]]
    };
    Mesh::new(points, (0..sides).flat_map(side).collect()).unwrap()
}

/// A box with whole coordinates from 0 to `size`.
pub fn lattice_box(rng: &mut Rng, size: u8) -> Mesh {
    let low: [u8; 3] = from_fn(|_| rng.u8(..size));
    cuboid(low.map(f64::from), low.map(|low| f64::from(rng.u8(low + 1..=size))))
}

/// A box or a tetrahedron with whole coordinates from 0 to `size`, so that most contacts are degenerate.
pub fn lattice_solid(rng: &mut Rng, size: u8) -> Mesh {
    if rng.u8(..3) == 0 {
        return lattice_box(rng, size);
    }
    loop {
        if let Some(mesh) = tetrahedron(from_fn(|_| from_fn(|_| f64::from(rng.u8(..=size))))) {
            return mesh;
        }
    }
}

/// A box without its top.
pub fn open_box(low: f64, high: f64) -> Mesh {
    let whole = cube(low, high);
    let in_top = |corners: &[u32; 3]| corners.iter().all(|&i| whole.points()[i as usize][2] == high);
    let triangles = whole.triangles().iter().copied().filter(|corners| !in_top(corners));
    Mesh::new(whole.points().to_vec(), triangles.collect()).unwrap()
}

/// The open surface z = `height(x, y)` over a square, facing up.
pub fn height_field(low: f64, high: f64, cells: u32, mut height: impl FnMut(f64, f64) -> f64) -> Mesh {
    let at = |step: u32| low + (high - low) * f64::from(step) / f64::from(cells);
    let places = (0..=cells).flat_map(|i| (0..=cells).map(move |j| (at(i), at(j))));
    let firsts = (0..cells).flat_map(|i| (0..cells).map(move |j| i * (cells + 1) + j));
    let triangles = firsts.flat_map(|a| [[a, a + cells + 1, a + cells + 2], [a, a + cells + 2, a + 1]]);
    Mesh::new(places.map(|(x, y)| [x, y, height(x, y)]).collect(), triangles.collect()).unwrap()
}

/// Triangles that share no points, as an STL holds them.
pub fn soup(triangles: impl IntoIterator<Item = [[f64; 3]; 3]>) -> Mesh {
    let points: Vec<_> = triangles.into_iter().flatten().collect();
    let triangles = (0..points.len() as u32 / 3).map(|face| [3 * face, 3 * face + 1, 3 * face + 2]).collect();
    Mesh::new(points, triangles).unwrap()
}

pub fn joined(meshes: &[Mesh]) -> Mesh {
    soup(meshes.iter().flat_map(corners))
}

pub fn inside_out(mesh: &Mesh) -> Mesh {
    soup(corners(mesh).into_iter().map(|[a, b, c]| [a, c, b]))
}

/// The corners of each triangle, which is all that every format keeps.
pub fn corners(mesh: &Mesh) -> Vec<[[f64; 3]; 3]> {
    mesh.triangles().iter().map(|corners| corners.map(|i| mesh.points()[i as usize])).collect()
}

/// An OBJ file as another program would print it.
pub fn obj_text(mesh: &Mesh, number: impl Fn(f64) -> String) -> String {
    let points = mesh.points().iter().map(|point| format!("v {}\n", point.map(&number).join(" ")));
    let faces = mesh.triangles().iter().map(|[a, b, c]| format!("f {} {} {}\n", a + 1, b + 1, c + 1));
    points.chain(faces).collect()
}

#[test]
fn fixtures_are_current() {
    let fixtures = [
        ("cube.stl", cube(-10.0, 10.0)),
        ("sphere.obj", sphere(13.0, 16)),
        ("pin.ply", cuboid([-2.0, -2.0, -20.0], [2.0, 2.0, 20.0])),
        ("open-box.obj", open_box(0.0, 15.0)),
    ];
    for (name, mesh) in fixtures {
        let path = format!("{}/fixtures/{name}", env!("CARGO_MANIFEST_DIR"));
        if std::env::var_os("WRITE_FIXTURES").is_some() {
            meshbool::write(&mesh, &path).unwrap();
        }
        let stored = meshbool::read(&path, &Default::default()).unwrap().mesh;
        assert!(corners(&stored) == corners(&mesh), "{name} is stale: run `make fixtures`");
    }
}
