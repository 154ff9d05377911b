//! What holds for 3MF and GLB alike, and the means by which their own tests read and measure.

use fastrand::Rng;
use meshbool::{Format, Loaded, Mesh, ReadError, ReadOptions, Scene, WriteOptions};

use crate::shapes::{cube, cuboid, sphere};

const FORMATS: [Format; 2] = [Format::ThreeMf, Format::Glb];

/// Images are never decoded, so a signature stands for one.
pub const PNG: &[u8] = b"\x89PNG\r\n\x1a\n and so on";

pub fn load(bytes: &[u8]) -> Result<Loaded, ReadError> {
    meshbool::read_from(bytes, &ReadOptions::default())
}

pub fn save(mesh: &Mesh, format: Format) -> (Vec<u8>, Vec<String>) {
    let mut bytes = Vec::new();
    let written = meshbool::write_to(mesh, &mut bytes, &WriteOptions::new(format)).unwrap();
    (bytes, written.warnings)
}

pub fn load_scene(bytes: &[u8]) -> Scene {
    meshbool::read_scene_from(bytes, &ReadOptions::default()).unwrap().scene
}

pub fn save_scene(scene: &Scene, format: Format) -> (Vec<u8>, Vec<String>) {
    let mut bytes = Vec::new();
    let written = meshbool::write_scene_to(scene, &mut bytes, &WriteOptions::new(format)).unwrap();
    (bytes, written.warnings)
}

/// Each object's name and volume, to six decimals.
fn objects(scene: &Scene) -> Vec<(String, f64)> {
    let objects = scene.clone().into_objects().unwrap().into_iter();
    objects.map(|(name, mesh)| (name, (mesh.volume() * 1e6).round() / 1e6)).collect()
}

#[track_caller]
pub fn assert_objects(scene: &Scene, expected: &[(&str, f64)]) {
    assert_eq!(
        objects(scene),
        Vec::from_iter(expected.iter().map(|&(name, volume)| (name.to_owned(), volume)))
    );
}

#[track_caller]
pub fn assert_refused(bytes: &[u8], cause: &str) {
    let message = load(bytes).map(|loaded| loaded.warnings).unwrap_err().to_string();
    assert!(message.contains(cause), "{message:?} should hold {cause:?}");
}

pub fn corners(mesh: &Mesh) -> Vec<[[f64; 3]; 3]> {
    mesh.triangles().iter().map(|face| face.map(|index| mesh.points()[index as usize])).collect()
}

pub fn signed_volume(mesh: &Mesh) -> f64 {
    let cone = |[a, b, c]: [[f64; 3]; 3]| {
        [(0, 1, 2), (1, 2, 0), (2, 0, 1)].map(|(i, j, k)| a[i] * (b[j] * c[k] - b[k] * c[j]))
    };
    corners(mesh).into_iter().flat_map(cone).sum::<f64>() / 6.0
}

pub fn bounds(mesh: &Mesh) -> [[f64; 3]; 2] {
    [f64::min, f64::max]
        .map(|pick| [0, 1, 2].map(|axis| mesh.points().iter().map(|point| point[axis]).reduce(pick).unwrap()))
}

/// Two cubes that share an edge, each with its own eight vertices.
pub fn touching_cubes() -> Mesh {
    let (a, b) = (cube(0.0, 1.0), cuboid([1.0, 1.0, 0.0], [2.0, 2.0, 1.0]));
    let later = b.triangles().iter().map(|face| face.map(|index| index + 8));
    Mesh::new([a.points(), b.points()].concat(), a.triangles().iter().copied().chain(later).collect())
        .unwrap()
}

/// `bytes` with a few changes: numbers made extreme, stretches cut or repeated, single bytes replaced.
pub fn mutated(rng: &mut Rng, bytes: &[u8]) -> Vec<u8> {
    const NUMBERS: [&str; 10] =
        ["0", "1", "2", "3", "7", "-1", "0.5", "1e308", "4294967295", "18446744073709551615"];
    let mut bytes = bytes.to_vec();
    for _ in 0..rng.usize(1..4) {
        let at = rng.usize(..bytes.len());
        let end = bytes.len().min(at + rng.usize(1..40));
        match rng.u8(..8) {
            0 => bytes[at] = rng.u8(..),
            1 => drop(bytes.drain(at + 1..end)),
            2 => drop(bytes.splice(at..at, bytes[at..end].to_vec())),
            _ => {
                let start = at + bytes[at..].iter().position(u8::is_ascii_digit).unwrap_or(0);
                let length = bytes[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
                bytes.splice(start..start + length, rng.choice(NUMBERS).unwrap().bytes());
            }
        }
    }
    bytes
}

/// Whether the file is read. If it is, it must be a sound mesh that both formats can take and give back.
pub fn survives(bytes: &[u8]) -> bool {
    let Ok(Loaded { mesh, .. }) = load(bytes) else { return false };
    Mesh::new(mesh.points().to_vec(), mesh.triangles().to_vec()).unwrap();
    for format in FORMATS {
        let mut again = Vec::new();
        if meshbool::write_to(&mesh, &mut again, &WriteOptions::new(format)).is_ok() {
            load(&again).unwrap();
        }
    }
    true
}

#[test]
fn what_is_written_reads_back_the_same() {
    let mut rng = Rng::with_seed(8);
    for rings in (2..30).chain([200]) {
        let globe = sphere(1.0, rings);
        let scale = 10_f64.powi(rng.i32(-20..9));
        let points = globe.points().iter().map(|point| point.map(|x| (x + rng.f64()) * scale)).collect();
        let mesh = Mesh::new(points, globe.triangles().to_vec()).unwrap();
        for format in FORMATS {
            let (bytes, warnings) = save(&mesh, format);
            let back = load(&bytes).unwrap();
            let stored = |x: f64| if format.holds_f32() { f64::from(x as f32) } else { x };
            assert!(
                back.mesh.points().iter().copied().eq(mesh.points().iter().map(|point| point.map(stored)))
            );
            assert_eq!((back.mesh.triangles(), back.format), (mesh.triangles(), format));
            assert_eq!((warnings, back.warnings), (vec![], vec![]));
            assert!(rings == 200 || save(&back.mesh, format).0 == bytes);
        }
    }
}

#[test]
fn an_empty_mesh_reads_back_empty() {
    for format in FORMATS {
        let back = load(&save(&Mesh::default(), format).0).unwrap();
        assert!(back.mesh.is_empty() && back.warnings.is_empty());
    }
}

#[test]
fn touching_solids_keep_their_own_vertices() {
    for format in FORMATS {
        let back = load(&save(&touching_cubes(), format).0).unwrap().mesh;
        assert_eq!(
            (back.points(), back.triangles()),
            (touching_cubes().points(), touching_cubes().triangles())
        );
    }
}

#[test]
fn a_file_cut_off_anywhere_is_refused() {
    for format in FORMATS {
        let (bytes, _) = save(&cube(0.0, 1.0), format);
        (6..bytes.len()).for_each(|length| assert_refused(&bytes[..length], "cut off"));
    }
}

#[test]
fn damage_to_the_container_causes_no_panic() {
    let mut rng = Rng::with_seed(9);
    for format in FORMATS {
        let (bytes, _) = save(&cube(0.0, 1.0), format);
        let mut refused = 0;
        for at in 4..bytes.len() {
            let mut damaged = bytes.clone();
            damaged[at] = rng.choice([0, 0xff, bytes[at] ^ 1 << (at % 8)]).unwrap();
            refused += usize::from(!survives(&damaged));
        }
        assert!(refused > bytes.len() / 4);
    }
}
