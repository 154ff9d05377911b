//! Pictures, held against rays that are cast at every triangle.

use std::array::from_fn;
use std::io::Cursor;

use fastrand::Rng;
use meshbool::{Mesh, PictureFormat, PreviewOptions, Projection, Transform, preview};

use crate::cli::Scratch;
use crate::shapes::{corners, cube, cuboid, lattice_solid, open_box, sphere};

type Vector = [f64; 3];

const SIZE: [u32; 2] = [120, 90];

fn dot(a: Vector, b: Vector) -> f64 {
    (0..3).map(|i| a[i] * b[i]).sum()
}

fn cross(a: Vector, b: Vector) -> Vector {
    from_fn(|i| a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3])
}

/// `a + t b`.
fn step(a: Vector, t: f64, b: Vector) -> Vector {
    from_fn(|i| a[i] + t * b[i])
}

fn unit(a: Vector) -> Vector {
    a.map(|x| x / dot(a, a).sqrt())
}

/// Seeded solids, and the camera that the manual describes.
struct Shot {
    meshes: Vec<Mesh>,
    triangles: Vec<(usize, [Vector; 3])>,
    eye: Option<Vector>,
    axes: [Vector; 3],
    zoom: f64,
    centre: [f64; 2],
}

impl Shot {
    /// The solids often touch and lie flush. An eye is among them, and now and then inside one.
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let meshes: Vec<_> = (0..3).map(|_| lattice_solid(&mut rng, 4)).collect();
        let triangles =
            (0..3).flat_map(|at| corners(&meshes[at]).into_iter().map(move |c| (at, c))).collect();
        let back = unit(from_fn(|_| rng.f64() - 0.5));
        let right = unit(cross([0.0, 0.0, 1.0], back));
        let eye = (seed % 2 == 1).then(|| step(from_fn(|_| 1.0 + 2.0 * rng.f64()), 3.0 * rng.f64(), back));
        let axes = [right, cross(back, right), back];
        let mut shot = Self { meshes, triangles, eye, axes, zoom: 1.0, centre: [0.0; 2] };
        let [width, height] = SIZE.map(f64::from);
        (shot.zoom, shot.centre) = if eye.is_some() {
            (height / 2.0 / 30f64.to_radians().tan(), [width / 2.0, height / 2.0])
        } else {
            let seen = || shot.triangles.iter().flat_map(|(_, c)| c).map(|&p| shot.pixel(p).unwrap());
            let [low, high] =
                [f64::min, f64::max].map(|f| [0, 1].map(|i| seen().map(|p| p[i]).reduce(f).unwrap()));
            let zoom = ((width - 0.12 * height) / (high[0] - low[0])).min(0.88 * height / (high[1] - low[1]));
            (zoom, from_fn(|i| (f64::from(SIZE[i]) - zoom * (low[i] + high[i])) / 2.0))
        };
        shot
    }

    fn draw(&self, format: PictureFormat) -> Vec<u8> {
        let mut options = PreviewOptions::new(format);
        (options.size, options.view, options.crease) = (SIZE, Some(self.axes[2]), 1.0);
        options.projection = self.eye.map_or(Projection::Parallel, Projection::From);
        preview(&self.meshes, &options).unwrap().bytes
    }

    /// `None` behind the eye.
    fn pixel(&self, point: Vector) -> Option<[f64; 2]> {
        let [x, y, z] = self.axes.map(|axis| dot(axis, step(point, -1.0, self.eye.unwrap_or_default())));
        let w = if self.eye.is_some() { -z } else { 1.0 };
        (w > 0.0).then(|| [self.centre[0] + self.zoom * x / w, self.centre[1] - self.zoom * y / w])
    }

    /// The input that is seen at a pixel, the first of those that lie flush, and its depth.
    fn cast(&self, [x, y]: [f64; 2]) -> Option<(usize, f64)> {
        let [right, up, back] = self.axes;
        let offset =
            step(right.map(|r| r * (x - self.centre[0])), self.centre[1] - y, up).map(|x| x / self.zoom);
        let (from, along) = match self.eye {
            Some(eye) => (eye, step(offset, -1.0, back)),
            None => (step(offset, 100.0, back), back.map(|x| -x)),
        };
        let mut nearest: Option<(usize, f64)> = None;
        for &(input, corners) in &self.triangles {
            let [a, b, c] = corners.map(|corner| step(corner, -1.0, from));
            let weights = [cross(b, c), cross(c, a), cross(a, b)].map(|side| dot(side, along));
            let sum: f64 = weights.iter().sum();
            let t = dot(a, cross(b, c)) / sum;
            let hit = t > 0.0 && weights.iter().all(|weight| weight / sum > -1e-9);
            if hit && nearest.is_none_or(|(_, best)| t < best - 1e-7) {
                nearest = Some((input, t));
            }
        }
        nearest.map(|(input, t)| (input, dot(back, step(from, t, along))))
    }
}

pub fn pixels(png: &[u8]) -> Vec<[u8; 3]> {
    let mut reader = png::Decoder::new(Cursor::new(png)).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut bytes).unwrap();
    bytes.as_chunks().0.to_vec()
}

/// The first three inputs are blue, yellow and green.
fn input_of([red, green, blue]: [u8; 3]) -> Option<usize> {
    [blue, red, green].iter().position(|&x| x == red.max(green).max(blue)).filter(|_| red.min(blue) < 255)
}

pub fn is_red(&[red, green, _]: &[u8; 3]) -> bool {
    red / 2 > green
}

/// The segments of the paths whose tag has `mark` in it.
fn segments(svg: &[u8], mark: &str) -> Vec<[[f64; 2]; 2]> {
    let paths = str::from_utf8(svg).unwrap().split("<path").skip(1).filter(|tag| tag.contains(mark));
    let data = paths.map(|tag| tag.split_once(" d=\"M").unwrap().1.split_once('"').unwrap().0);
    let point = |text: &str| <[_; 2]>::from(text.trim().split_once(',').unwrap()).map(|x| x.parse().unwrap());
    let polylines = data.flat_map(|data| data.split('M')).map(|line| line.split('L').map(point));
    polylines.flat_map(|line| line.clone().zip(line.skip(1)).map(<[_; 2]>::from)).collect()
}

fn is_on(segments: &[[[f64; 2]; 2]], [x, y]: [f64; 2]) -> bool {
    segments.iter().any(|&[a, b]| {
        let (to, along) = ([x - a[0], y - a[1], 0.0], [b[0] - a[0], b[1] - a[1], 0.0]);
        let gap = step(to, -(dot(to, along) / dot(along, along)).clamp(0.0, 1.0), along);
        dot(gap, gap).sqrt() < 0.01
    })
}

fn drawn(meshes: &[Mesh], format: PictureFormat) -> Vec<u8> {
    let mut options = PreviewOptions::new(format);
    options.size = SIZE;
    preview(meshes, &options).unwrap().bytes
}

#[test]
fn each_pixel_shows_the_input_that_its_ray_meets_first() {
    let mut seen = [0; 4];
    for seed in 0..40 {
        let shot = Shot::new(seed);
        for (at, pixel) in (0..).zip(pixels(&shot.draw(PictureFormat::Png))).step_by(7) {
            let [x, y] = [at % SIZE[0], at / SIZE[0]].map(|x| f64::from(x) + 0.5);
            let input = |dx: i32, dy: i32| {
                shot.cast([x + f64::from(dx) / 6.0, y + f64::from(dy) / 6.0]).map(|hit| hit.0)
            };
            let expected = input(0, 0);
            // Lines and antialiasing blend the colours within a pixel of a border.
            let on_border = || (-7..=7).any(|dx| (-7..=7).any(|dy| input(dx, dy) != expected));
            let on_line = || {
                let lines = segments(&shot.draw(PictureFormat::Svg), "");
                (-100..=100).any(|d| {
                    [[1, 0], [0, 1], [1, 1], [1, -1]].iter().any(|&[dx, dy]| {
                        is_on(&lines, [x + f64::from(d * dx) / 100.0, y + f64::from(d * dy) / 100.0])
                    })
                })
            };
            assert!(
                input_of(pixel) == expected || on_line() || on_border(),
                "seed {seed}: {pixel:?} at {x}, {y}"
            );
            seen[expected.unwrap_or(3)] += usize::from(input_of(pixel) == expected);
        }
    }
    assert!(seen.iter().all(|&count| count > 3000), "{seen:?}");
}

#[test]
fn an_edge_is_drawn_just_where_no_ray_meets_a_face_before_it() {
    let mut seen = [0; 2];
    for seed in 0..60 {
        let shot = Shot::new(seed);
        let lines = segments(&shot.draw(PictureFormat::Svg), "");
        for &(input, [a, b, c]) in &shot.triangles {
            let is_box = shot.meshes[input].triangles().len() == 12;
            for (from, along) in [(a, b), (b, c), (c, a)].map(|(from, to)| (from, step(to, -1.0, from))) {
                if is_box && along.iter().filter(|&&x| x != 0.0).count() > 1 {
                    continue;
                }
                // Whether the point is in sight, and whether it is drawn.
                let judge = |share: f64| {
                    let point = step(from, share, along);
                    let pixel = shot
                        .pixel(point)
                        .filter(|p| (0..2).all(|i| (0.0..SIZE[i].into()).contains(&p[i])))?;
                    let in_sight =
                        shot.cast(pixel).is_none_or(|(_, depth)| depth < dot(shot.axes[2], point) + 1e-5);
                    Some((in_sight, is_on(&lines, pixel)))
                };
                // Another line may cross at one of three points close together, but not at all of them.
                for share in [0.11, 0.29, 0.47, 0.63, 0.83] {
                    let [Some(x), Some(y), Some(z)] = [0.0, 0.03, 0.06].map(|more| judge(share + more))
                    else {
                        continue;
                    };
                    if x == y && y == z {
                        assert_eq!(x.0, x.1, "seed {seed}: {share} of the way from {from:?} along {along:?}");
                        seen[usize::from(x.0)] += 1;
                    }
                }
            }
        }
    }
    assert!(seen.iter().all(|&count| count > 2000), "{seen:?}");
}

#[test]
fn a_cube_has_nine_lines_and_a_peg_adds_its_seam() {
    assert_eq!(segments(&drawn(&[cube(0.0, 4.0)], PictureFormat::Svg), "").len(), 9);
    let mut options = PreviewOptions::new(PictureFormat::Svg);
    (options.size, options.view) = ([100, 100], Some([0.0, -1.0, 1.0]));
    let svg =
        preview(&[cube(-2.0, 2.0), cuboid([-1.0, -1.0, 0.0], [1.0, 1.0, 3.0])], &options).unwrap().bytes;
    // The scene is 8 high on the slant, and the peg's front meets the cube 1 above the middle.
    assert!(is_on(&segments(&svg, ""), [50.0, 50.0 - 88.0 / 8.0]));
}

#[test]
fn a_sphere_is_smooth_within_a_soft_outline() {
    let picture = pixels(&drawn(&[sphere(1.0, 12)], PictureFormat::Png));
    let row: Vec<_> = picture[45 * 120..][30..90].iter().map(|pixel| i32::from(pixel[2])).collect();
    // Flat facets would give runs of one value with jumps between them.
    assert!(row.windows(3).all(|run| (run[0] - 2 * run[1] + run[2]).abs() <= 2), "{row:?}");
    assert!(row[10] > row[59] + 30, "{row:?}");
    assert!(picture.iter().filter(|pixel| (200..255).contains(&pixel[0])).count() > 30);
}

#[test]
fn defects_are_red_and_nothing_else_is() {
    let whole = cube(0.0, 1.0);
    let with = |change: fn(&mut Vec<[u32; 3]>)| {
        let mut triangles = whole.triangles().to_vec();
        change(&mut triangles);
        Mesh::new(whole.points().to_vec(), triangles).unwrap()
    };
    let red = |meshes: &[Mesh]| {
        let area = pixels(&drawn(meshes, PictureFormat::Png)).into_iter().filter(is_red).count();
        (area, segments(&drawn(meshes, PictureFormat::Svg), "#d61010").len())
    };
    let row: Vec<_> = (0..9).map(|at| cube(f64::from(at), f64::from(at) + 1.5)).collect();
    assert_eq!(red(&row), (0, 0));
    assert!(matches!(red(&[open_box(0.0, 1.0)]), (150..400, 4)));
    assert!(matches!(red(&[with(|faces| faces[2].reverse())]), (600..1000, 3)));
    assert!(matches!(red(&[with(|faces| faces.iter_mut().for_each(|face| face.reverse()))]), (4000.., 9)));
}

#[test]
fn scale_and_offset_do_not_change_the_picture() {
    let solid = cuboid([-1.0, -2.0, -3.0], [1.0, 2.0, 3.0]);
    let moves = [
        Transform::scale([2f64.powi(-900); 3]),
        Transform::scale([2f64.powi(1022); 3]),
        Transform::translate([1e15, -1e15, 1e15]),
    ];
    for format in [PictureFormat::Png, PictureFormat::Svg] {
        let expected = drawn(std::slice::from_ref(&solid), format);
        for transform in &moves {
            assert!(
                drawn(&[solid.clone().transformed(transform).unwrap()], format) == expected,
                "{transform:?}"
            );
        }
    }
}

#[test]
fn nothing_a_point_and_a_needle_are_drawn_from_anywhere() {
    let needle = |tip| Mesh::new(vec![[0.0; 3], tip], vec![[0, 1, 1]]).unwrap();
    for projection in [Projection::Parallel, Projection::Perspective, Projection::From([0.0; 3])] {
        let mut options = PreviewOptions::new(PictureFormat::Png);
        (options.size, options.projection) = ([9, 1], projection);
        for mesh in [Mesh::default(), needle([0.0; 3]), needle([1.0, 2.0, 3.0])] {
            assert_eq!(pixels(&preview(&[mesh], &options).unwrap().bytes).len(), 9);
        }
    }
}

#[test]
fn the_bytes_are_the_same_at_any_thread_count_and_with_either_axis_up() {
    let scratch = Scratch::new();
    scratch.save("ball.ply", &sphere(12.0, 90));
    scratch.run(
        "for format in png svg; do
           draw() { meshbool preview --size 200x150 --format $format \"$@\"; }
           cmp <(draw ball.ply cube.stl --perspective --threads 1) <(draw ball.ply cube.stl --perspective --threads 5)
         done
         meshbool convert open-box.obj --rotate -90,0,0 -o upright.obj
         for view in front left top bottom; do
           draw open-box.obj --view $view -o z.svg
           draw upright.obj --view $view --up y | cmp - z.svg
         done",
    );
}

#[test]
fn bad_requests_are_refused_before_anything_is_read() {
    let scratch = Scratch::new();
    for (arguments, words) in [
        ("-o a.jpg", ".png or .svg"),
        ("-o a.png --size 9000x10", "from 1 to 8192"),
        ("-o a.png --size 0x10", "from 1 to 8192"),
        ("-o a.png --size 800", "800x600"),
        ("-o a.png --view 0,0,0", "no direction"),
        ("-o a.png --view above", "front, back"),
        ("-o a.png --crease -1", "0 to 180"),
    ] {
        scratch.refuses(&format!("meshbool preview missing.stl {arguments}"), &[words]);
    }
}

#[test]
fn the_page_of_previews_runs() {
    let scratch = crate::pipelines::follow(include_str!("../../docs/preview.md"));
    let read = |name| std::fs::read(scratch.path(name)).unwrap();
    assert_eq!(pixels(&read("cage.png")).len(), 1200 * 900);
    assert!(pixels(&read("rim.png")).iter().any(is_red));
    assert!(pixels(&read("inside.png")).contains(&[255; 3]) && !segments(&read("parts.svg"), "").is_empty());
}
