//! Coordinates in f32, attributes, and the sources of faces.

use meshbool::{
    Format, Material, Mesh, MeshError, Operation, Options, Precision, Source, Transform, WriteOptions,
    boolean, inspect, offset, query, read_scene_from, write_to,
};

use crate::shapes::{corners, cube, cuboid, open_box, soup, sphere};

#[test]
fn f32_arrays_give_f32_arrays_that_are_valid() {
    let narrowed = |mesh: Mesh| {
        let points = Vec::from_iter(mesh.points().iter().map(|point| point.map(|x| x as f32)));
        Mesh::from_f32(&points, mesh.triangles().to_vec()).unwrap()
    };
    let operands = vec![narrowed(cube(-10.0, 10.0)), narrowed(sphere(13.0, 8))];
    let mut options = Options::default();
    assert_eq!(boolean(Operation::Difference, operands.clone(), &options).unwrap().mesh.points_f32(), None);
    options.precision = Precision::F32;
    let result = boolean(Operation::Difference, operands, &options).unwrap().mesh;
    assert!(
        inspect(&Mesh::from_f32(&result.points_f32().unwrap(), result.triangles().to_vec()).unwrap()).valid
    );
    assert!(matches!(Mesh::from_f32(&[[f32::NAN; 3]], Vec::new()), Err(MeshError::NotFinite { .. })));
}

#[test]
fn a_file_tells_which_numbers_it_holds() {
    let precision = |mesh: Mesh, format, ascii| {
        let (mut bytes, mut options) = (Vec::new(), WriteOptions::new(format));
        options.ascii = ascii;
        write_to(&mesh, &mut bytes, &options).unwrap();
        read_scene_from(&bytes[..], &Default::default()).unwrap().precision
    };
    assert_eq!(precision(cube(0.0, 1.0), Format::Stl, false), Precision::F32);
    assert_eq!(precision(cube(0.0, 1.0), Format::Stl, true), Precision::F64);
    assert_eq!(precision(cube(0.0, 0.1), Format::Ply, false), Precision::F64);
    let floats = b"ply\nformat binary_little_endian 1.0\nelement vertex 0\nproperty float x\nend_header\n";
    assert_eq!(read_scene_from(&floats[..], &Default::default()).unwrap().precision, Precision::F32);
}

#[test]
fn attributes_that_are_set_are_interpolated_and_read_back() {
    let mut body = cube(0.0, 4.0);
    let uv = |[x, y, _]: [f64; 3]| [x / 4.0, y / 4.0];
    body.set_uvs(vec![corners(&body).into_iter().map(|face| face.map(uv)).collect()]).unwrap();
    body.set_colours(vec![[[1.0, 0.0, 0.0, 1.0]; 3]; 12]).unwrap();
    body.set_normals(vec![[[0.0, 0.0, 1.0]; 3]; 12]).unwrap();
    body.set_tangents(vec![[[1.0, 0.0, 0.0, 1.0]; 3]; 12]).unwrap();
    body.set_materials(vec![Material::new("oak")], vec![Some(0); 12]).unwrap();
    body.set_groups(vec!["body".into()], vec![Some(0); 12]).unwrap();
    body.mark_as_operand(0);
    let result = boolean(Operation::Union, vec![body, cube(3.0, 5.0)], &Options::default()).unwrap().mesh;
    let own = corners(&result).into_iter().enumerate().filter(|(face, _)| result.sources()[*face].is_some());
    assert!(own.clone().count() > 12);
    for (face, points) in own {
        assert_eq!(result.uvs(0)[face], points.map(uv));
        assert_eq!(result.colours()[face][1], [1.0, 0.0, 0.0, 1.0]);
        assert_eq!((result.normals()[face][0], result.tangents()[face][0][0]), ([0.0, 0.0, 1.0], 1.0));
        assert_eq!((result.materials().1[face], result.groups().1[face]), (Some(0), Some(0)));
    }
    assert_eq!((&result.materials().0[0].name[..], result.groups().0), ("oak", &["body".to_owned()][..]));
    assert!(result.uvs(1).is_empty());
}

#[test]
fn attributes_that_do_not_fit_are_refused() {
    let mut mesh = cube(0.0, 1.0);
    assert!(matches!(mesh.set_normals(vec![[[0.0; 3]; 3]; 8]), Err(MeshError::WrongCount { count: 8, .. })));
    for result in [
        mesh.set_uvs(vec![vec![[[f64::NAN; 2]; 3]; 12]]),
        mesh.set_colours(vec![[[255.0; 4]; 3]; 12]),
        mesh.set_materials(Vec::new(), vec![Some(0); 12]),
        mesh.set_groups(vec!["one".into()], vec![Some(1); 12]),
    ] {
        assert!(matches!(result, Err(MeshError::BadAttribute { triangle: 0, .. })));
    }
}

fn marked<const N: usize>(mut operands: [Mesh; N]) -> [Mesh; N] {
    operands.iter_mut().zip(0..).for_each(|(mesh, operand)| mesh.mark_as_operand(operand));
    operands
}

#[test]
fn each_face_lies_within_its_source_through_a_chain() {
    let turned = cube(-6.0, 6.0).transformed(&Transform::rotate([10.0, 20.0, 30.0])).unwrap();
    let operands = marked([cube(0.0, 10.0), turned, cuboid([5.0, 5.0, 0.0], [15.0, 15.0, 10.0])]);
    let [a, b, c] = operands.clone();
    let mut options = Options::default();
    options.simplify = true;
    let first = boolean(Operation::Difference, vec![a, b], &options).unwrap().mesh;
    let result = boolean(Operation::Union, vec![first, c], &options).unwrap().mesh;
    let mut seen = [false; 3];
    for (points, source) in corners(&result).into_iter().zip(result.sources()) {
        let Source { operand, face, .. } = source.unwrap();
        let whole = corners(&operands[operand as usize])[face as usize];
        assert!(query::compare(&soup([whole, points]), &soup([whole]), None).distance < 1e-6);
        seen[operand as usize] = true;
    }
    assert_eq!(seen, [true; 3]);
}

#[test]
fn a_lid_has_no_source_and_an_offset_keeps_them() {
    let mut options = Options::default();
    options.repair = true;
    let closed = boolean(Operation::Union, marked([open_box(0.0, 1.0)]).into(), &options).unwrap().mesh;
    for (points, source) in corners(&closed).into_iter().zip(closed.sources()) {
        assert_eq!(source.is_none(), points.iter().all(|point| point[2] == 1.0));
    }
    let [solid] = marked([cube(0.0, 1.0)]);
    let grown = offset(solid, 0.5, Some(0.1), &options).unwrap().mesh;
    assert_eq!(grown.sources().iter().flatten().count(), grown.triangles().len());
}
