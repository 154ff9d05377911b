//! A result that was made with the default options is valid in every format that it is written in.

use fastrand::Rng;
use meshbool::{
    Error, Format, Material, Mesh, Operation, Options, Scene, Transform, Trim, WriteError, WriteOptions,
    boolean, inspect, query, read_from, read_scene_from, trim, write, write_parts_to, write_scene_to,
    write_to,
};

use crate::shapes::{corners, cube, cuboid, sphere};

/// A ball less a slightly turned copy. Their faces cross at small angles, which leaves slivers.
fn slivers(seed: u64) -> Mesh {
    let mut rng = Rng::with_seed(seed);
    let turn = Transform::rotate([0; 3].map(|_| 1e-4 * rng.f64()));
    let far = Transform::translate([100.0, 0.0, 0.0]);
    let operands = [far, turn.then(&far)].map(|place| sphere(10.0, 5).transformed(&place).unwrap());
    let mut options = Options::default();
    options.tolerance = Some(0.0);
    boolean(Operation::Union, operands.into(), &options).unwrap().mesh
}

fn without_guarantee(mesh: &Mesh) -> Mesh {
    Mesh::new(mesh.points().to_vec(), mesh.triangles().to_vec()).unwrap()
}

fn written_with(mesh: &Mesh, options: &WriteOptions) -> Mesh {
    let mut bytes = Vec::new();
    write_to(mesh, &mut bytes, options).unwrap();
    read_from(&bytes[..], &Default::default()).unwrap().mesh
}

fn written(mesh: &Mesh, format: Format) -> Mesh {
    written_with(mesh, &WriteOptions::new(format))
}

#[test]
fn a_result_that_plain_rounding_breaks_is_valid_in_stl_and_glb() {
    for seed in 0..12 {
        let result = slivers(seed);
        assert!(!inspect(&written(&without_guarantee(&result), Format::Stl)).valid, "seed {seed}");
        for format in [Format::Stl, Format::Glb] {
            let facts = inspect(&written(&result, format));
            assert!(
                facts.valid && (facts.volume / result.volume() - 1.0).abs() < 1e-5,
                "seed {seed}, {format}"
            );
        }
    }
}

#[test]
fn a_result_that_plain_rounding_leaves_valid_keeps_its_order() {
    let result =
        boolean(Operation::Difference, vec![cube(-10.0, 10.0), sphere(13.0, 6)], &Options::default());
    let result = result.unwrap().mesh;
    assert_eq!(
        corners(&written(&result, Format::Stl)),
        corners(&written(&without_guarantee(&result), Format::Stl))
    );
}

#[test]
fn a_transformed_result_is_valid_in_f64_too() {
    let moved = slivers(1).transformed(&Transform::translate([1e10; 3])).unwrap();
    assert!(!inspect(&moved).valid);
    assert!(inspect(&written(&moved, Format::Obj)).valid);
}

#[test]
fn parts_and_scenes_are_valid_and_keep_their_materials() {
    let painted = |(name, mut mesh): (&str, Mesh)| {
        let faces = vec![Some(0); mesh.triangles().len()];
        mesh.set_materials(vec![Material::new(name)], faces).unwrap();
        mesh
    };
    let parts = [("wood", cube(0.0, 1.0)), ("steel", slivers(2))].map(painted);
    let (mut glb, mut stl) = (Vec::new(), Vec::new());
    write_scene_to(&Scene::from_parts(parts.clone()), &mut glb, &WriteOptions::new(Format::Glb)).unwrap();
    let objects = read_scene_from(&glb[..], &Default::default()).unwrap().scene.into_objects().unwrap();
    let (materials, faces) = objects[1].1.materials();
    assert!(
        inspect(&objects[1].1).valid
            && faces.iter().all(|at| materials[at.unwrap() as usize].name == "steel")
    );

    let part = query::parts(parts[1].clone(), &Options::default()).unwrap().items.remove(0).mesh;
    write_parts_to(&[cube(0.0, 1.0), part], &mut stl, &WriteOptions::new(Format::Stl)).unwrap();
    assert!(inspect(&read_from(&stl[..], &Default::default()).unwrap().mesh).valid);
}

#[test]
fn a_trimmed_surface_stays_open_and_gains_no_defect() {
    let cutter = cuboid([80.0, -20.0, 8.5], [120.0, 20.0, 20.0]);
    let surface = trim(slivers(3), vec![cutter], Trim::default(), &Options::default()).unwrap().mesh;
    let defects = inspect(&written(&surface, Format::Stl)).defects;
    assert!(defects.open_edges > 0 && defects.zero_area_faces + defects.crossing_pairs == 0, "{defects}");
}

#[test]
fn a_result_that_the_format_cannot_hold_is_an_error_and_leaves_the_old_file() {
    let on_a_map =
        boolean(Operation::Union, vec![cube(5412345.1, 5412347.3)], &Options::default()).unwrap().mesh;
    let path = tempfile::Builder::new().suffix(".stl").tempfile().unwrap().into_temp_path();
    std::fs::write(&path, "old").unwrap();
    let error = write(&on_a_map, &path).unwrap_err();
    assert!(matches!(error, WriteError::Invalid { error: Error::TooCoarse { .. }, .. }), "{error}");
    assert_eq!(std::fs::read(&path).unwrap(), b"old");
}

#[test]
fn touching_solids_are_parted_if_the_writer_is_asked_to() {
    let pair = vec![cube(0.0, 1.0), cuboid([1.0, 1.0, 0.0], [2.0, 2.0, 1.0])];
    let result = boolean(Operation::Union, pair, &Options::default()).unwrap().mesh;
    let mut options = WriteOptions::new(Format::Stl);
    assert_eq!(inspect(&written_with(&result, &options)).defects.pinched_edges, 1);
    options.prefer_manifold = true;
    assert_eq!(inspect(&written_with(&result, &options)).defects, Default::default());
}
