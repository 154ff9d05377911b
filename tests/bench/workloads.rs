//! What is measured: each workload writes its inputs at a given size, and gives the command for them.

use std::array::from_fn;
use std::f64::consts::FRAC_PI_2;
use std::fs;

use fastrand::Rng;
use meshbool::{Mesh, Recipe};

use crate::solids::{
    Point, ball, coil, cone, cuboid, cylinder, joined, moved, onto_sphere, part, relief, scan, terrain,
    turned,
};

pub struct Workload {
    pub name: &'static str,
    /// The full size, and what it counts.
    pub size: (usize, &'static str),
    /// The full size over the small one.
    pub growth: usize,
    /// Writes the inputs into the current folder, and gives the program's arguments.
    pub prepare: fn(usize) -> String,
}

const fn tenfold(name: &'static str, size: (usize, &'static str), prepare: fn(usize) -> String) -> Workload {
    Workload { name, size, growth: 10, prepare }
}

const HOLES: (usize, &str) = (2_000, "holes");
const FAN: (usize, &str) = (10_000, "sides");
const SCAN: (usize, &str) = (1_000_000, "triangles");
const POINTS: (usize, &str) = (1_000_000, "points");

const UPRIGHT: Point = [0.0; 3];
const TILTED: Point = [17.0, 31.0, 43.0];

pub const WORKLOADS: &[Workload] = &[
    Workload { name: "scans", size: (3_200_000, "triangles"), growth: 16, prepare: scans },
    tenfold("operands", (10_000, "operands"), heap),
    tenfold("box-scan", SCAN, |size| boolean("difference", [cuboid([-2.0; 3], [2.0, 2.0, 0.1]), scan(size)])),
    tenfold("box-relief", SCAN, |size| {
        boolean("difference", [cuboid([-2.0; 3], [2.0, 2.0, 1.0]), relief(size)])
    }),
    tenfold("holes", HOLES, |size| boolean("difference", plate_and_plugs(size, UPRIGHT))),
    tenfold("holes-tilted", HOLES, |size| boolean("difference", plate_and_plugs(size, TILTED))),
    tenfold("holes-as-one", HOLES, |size| {
        let parts = plate_and_plugs(size, UPRIGHT);
        boolean("difference", [parts[0].clone(), joined(&parts[1..])])
    }),
    tenfold("cylinders-crossed", FAN, |size| crossed(cylinder(size, 1.0, 1.0))),
    tenfold("cylinders-flush", FAN, |size| side_by_side(cylinder(size, 1.0, 1.0), UPRIGHT)),
    tenfold("cylinders-flush-tilted", FAN, |size| side_by_side(cylinder(size, 1.0, 1.0), TILTED)),
    tenfold("pipe", FAN, |size| pipe(size, UPRIGHT)),
    tenfold("pipe-tilted", FAN, |size| pipe(size, TILTED)),
    tenfold("cones-crossed", FAN, |size| crossed(cone(size, 1.0, 2.0))),
    tenfold("cones-flush", FAN, |size| side_by_side(cone(size, 1.0, 2.0), UPRIGHT)),
    tenfold("cones-flush-tilted", FAN, |size| side_by_side(cone(size, 1.0, 2.0), TILTED)),
    tenfold("coil", SCAN, |size| boolean("union", [turned(coil(size), TILTED)])),
    tenfold("balls-as-one", (600, "balls"), |size| boolean("union", [joined(&balls(size))])),
    // One cavity keeps the balls from being taken as separate operands.
    tenfold("balls-with-cavity", (600, "balls"), |size| {
        boolean("union", [joined(&[balls(size), vec![cuboid([0.01; 3], [-0.01; 3])]].concat())])
    }),
    tenfold("repair-holes", SCAN, |size| boolean("repair", [with_holes(size)])),
    tenfold("repair-sheet", SCAN, |size| boolean("repair", [terrain(size)])),
    tenfold("trim", SCAN, |size| {
        boolean("trim --cap", [with_holes(size), turned(cuboid([0.0; 3], [2.0; 3]), TILTED)])
    }),
    tenfold("offset", SCAN, |size| boolean("offset --distance 0.05", [scan(size)])),
    tenfold("hollow", SCAN, |size| boolean("hollow --wall 0.05", [scan(size)])),
    // Hollow balls of a thousand triangles each.
    tenfold("parts", SCAN, |size| {
        let place = |at: usize| [at % 10, at / 10 % 10, at / 100].map(|step| 3.0 * step as f64);
        let hollow = joined(&[ball(1000), cuboid([0.1; 3], [-0.1; 3])]);
        boolean(
            "parts",
            [joined(&Vec::from_iter((0..size / 1000).map(|at| moved(hollow.clone(), place(at)))))],
        )
    }),
    tenfold("section", SCAN, |size| {
        format!("section {} --layers 0.01 -o layer-{{}}.svg", saved([scan(size)]).concat())
    }),
    tenfold("distance", SCAN, |size| {
        format!(
            "distance {}",
            saved([scan(size / 2), moved(turned(scan(size / 2), TILTED), [3.0, 0.0, 0.0])]).join(" ")
        )
    }),
    // The two lie close everywhere and have different triangles.
    tenfold("compare", SCAN, |size| {
        format!("compare {} --within 1", saved([scan(size * 2 / 5), scan(size * 3 / 5)]).join(" "))
    }),
    // Rings of 60 corners that overlap their neighbours, as the letters of a script do.
    tenfold("outlines", (10_000, "rings"), |size| {
        let ring = "difference() { circle(6); circle(4); }";
        recipe(
            "union($fn = 30) {",
            size,
            |at| format!("translate([{}, {}]) {ring}", at % 100 * 11, at / 100 * 13),
            "svg",
        )
    }),
    tenfold("copies", (200, "spheres"), |size| {
        let dimple = |at| {
            format!("translate([{}, {}, 9.9]) sphere(5, $fn = 500);", 6 + at % 15 * 11, 6 + at / 15 * 11)
        };
        recipe("difference() { cube([170, 170, 5]);", size, dimple, "stl")
    }),
    tenfold("fine-cylinder", (100_000, "sides"), |size| format!("eval -e cylinder($fn={size}); -o out.stl")),
    tenfold("gear-parts", (1_000, "teeth"), |size| {
        let corner = |at: usize| {
            let (radius, (sine, cosine)) =
                ([50.0, 53.0][at / 2 % 2], (FRAC_PI_2 * at as f64 / size as f64).sin_cos());
            [radius * cosine, radius * sine]
        };
        let design = format!("linear_extrude(5) polygon({:?});", Vec::from_iter((0..4 * size).map(corner)));
        let gear =
            Recipe::parse(&design, &Default::default()).unwrap().evaluate(&Default::default()).unwrap();
        meshbool::write(&gear.mesh, "gear.obj").unwrap();
        "decompose gear.obj -o parts.obj".into()
    }),
    tenfold("contains", POINTS, |size| {
        meshbool::write(&scan(size / 10), "scan.stl").unwrap();
        format!("contains scan.stl --points {}", points(size, |point| point.map(|x| 1.2 * x)))
    }),
    tenfold("hull", POINTS, |size| format!("hull --points {} -o out.stl", points(size, |point| point))),
    // Every point is a corner of this one.
    tenfold("hull-sphere", POINTS, |size| format!("hull --points {} -o out.ply", points(size, onto_sphere))),
];

/// Writes each mesh as STL, and gives the names.
fn saved(meshes: impl IntoIterator<Item = Mesh>) -> Vec<String> {
    let save = |(number, mesh): (usize, Mesh)| {
        let name = format!("{number}.stl");
        meshbool::write(&mesh, &name).unwrap();
        name
    };
    meshes.into_iter().enumerate().map(save).collect()
}

/// `head` opens a node, which gets `count` children.
fn recipe(head: &str, count: usize, child: impl Fn(usize) -> String, format: &str) -> String {
    fs::write("design.csg", format!("{head} {} }}", (0..count).map(child).collect::<String>())).unwrap();
    format!("eval design.csg -o out.{format}")
}

fn boolean(command: &str, operands: impl IntoIterator<Item = Mesh>) -> String {
    let names = saved(operands);
    if names.len() <= 2 {
        return format!("{command} {} -o out.stl", names.join(" "));
    }
    fs::write("list", names.join("\n")).unwrap();
    format!("{command} @list -o out.stl")
}

fn in_cube(rng: &mut Rng) -> Point {
    from_fn(|_| 2.0 * rng.f64() - 1.0)
}

/// Random points of the cube from -1 to 1, carried by `place`. Gives the file's name.
fn points(count: usize, place: fn(Point) -> Point) -> &'static str {
    let mut rng = Rng::with_seed(1);
    let rows =
        (0..count).map(|_| place(in_cube(&mut rng))).map(|[x, y, z]| format!("{x:.9},{y:.9},{z:.9}\n"));
    fs::write("points.csv", rows.collect::<String>()).unwrap();
    "points.csv"
}

fn scans(triangles: usize) -> String {
    let scan = scan(triangles / 2);
    boolean("union", [scan.clone(), moved(turned(scan, TILTED), [0.5, 0.3, 0.2])])
}

/// Turned cubes, as crowded at any count.
fn heap(count: usize) -> String {
    let (mut rng, reach) = (Rng::with_seed(1), libm::cbrt(count as f64) / 2.0);
    let cubes = (0..count).map(|_| {
        let cube = turned(cuboid([-0.5; 3], [0.5; 3]), in_cube(&mut rng).map(|x| 180.0 * x));
        moved(cube, in_cube(&mut rng).map(|x| reach * x))
    });
    boolean("union", cubes)
}

/// Balls that all overlap, so that the depth grows with their number and the result hardly does.
fn balls(count: usize) -> Vec<Mesh> {
    let mut rng = Rng::with_seed(1);
    (0..count)
        .map(|_| moved(turned(ball(600), in_cube(&mut rng).map(|x| 180.0 * x)), in_cube(&mut rng)))
        .collect()
}

/// A scan without its underside, and with some dozens of smaller holes.
fn with_holes(triangles: usize) -> Mesh {
    part(&scan(triangles), |point| {
        point[2] > -0.7 && point.iter().map(|x| libm::sin(9.0 * x)).product::<f64>() < 0.8
    })
}

fn plate_and_plugs(count: usize, turn: Point) -> Vec<Mesh> {
    let across = count.isqrt() + 1;
    let plate = cuboid([-1.0, -1.0, 0.0], [across as f64, across as f64, 1.0]);
    let plug = |at: usize| moved(cylinder(16, 0.3, 1.0), [(at % across) as f64, (at / across) as f64, 0.0]);
    [plate].into_iter().chain((0..count).map(plug)).map(|mesh| turned(mesh, turn)).collect()
}

fn crossed(solid: Mesh) -> String {
    boolean("union", [solid.clone(), moved(turned(solid, TILTED), [0.3, 0.2, 0.1])])
}

/// The fans of the caps overlap in one plane.
fn side_by_side(solid: Mesh, turn: Point) -> String {
    boolean("union", [solid.clone(), moved(solid, [0.7, 0.2, 0.0])].map(|mesh| turned(mesh, turn)))
}

fn pipe(sides: usize, turn: Point) -> String {
    boolean("difference", [1.0, 0.6].map(|radius| turned(cylinder(sides, radius, 1.0), turn)))
}
