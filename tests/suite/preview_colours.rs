//! Colours and textures in pictures, judged by their pixels.

use std::array::from_fn;
use std::fs;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};

use crate::cli::Scratch;
use crate::preview::{is_red, pixels};
use crate::shapes::{cube, obj_text};

type Rgb = [u8; 3];

const YELLOW: Rgb = [200, 180, 40];
const GREEN: Rgb = [40, 180, 60];
const BLUE: Rgb = [40, 60, 200];
const GREY: Rgb = [160; 3];

/// The corners of the square that most tests draw.
const SQUARE: [[f64; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];

pub fn png([width, height]: [u32; 2], texel: impl Fn(u32, u32) -> Rgb) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    let texels: Vec<_> = (0..width * height).flat_map(|at| texel(at % width, at / width)).collect();
    encoder.write_header().unwrap().write_image_data(&texels).unwrap();
    bytes
}

fn webp(colour: Rgb) -> Vec<u8> {
    let mut bytes = Vec::new();
    let encoder = image_webp::WebPEncoder::new(&mut bytes);
    encoder.encode([colour; 64].as_flattened(), 8, 8, image_webp::ColorType::Rgb8).unwrap();
    bytes
}

/// A JPEG that declares a square of this side, and holds one block of `GREY`.
fn jpeg(side: u16) -> Vec<u8> {
    let segment = |marker: u8, data: &[u8]| [&[0xff, marker, 0, data.len() as u8 + 2], data].concat();
    let one_code = |class: u8, symbol: u8| segment(0xc4, &[&[class, 1][..], &[0; 15], &[symbol]].concat());
    let [high, low] = side.to_be_bytes();
    [
        vec![0xff, 0xd8],
        segment(0xdb, &[&[0][..], &[8; 64]].concat()),
        segment(0xc0, &[8, high, low, high, low, 1, 1, 0x11, 0]),
        one_code(0x00, 6),
        one_code(0x10, 0),
        segment(0xda, &[1, 1, 0, 0, 63, 0]),
        vec![0b0100_0000, 0xff, 0xd9],
    ]
    .concat()
}

/// Yellow and green above, blue and grey below.
fn quarters() -> Vec<u8> {
    png([16, 16], |x, y| [[YELLOW, GREEN], [BLUE, GREY]][y as usize / 8][x as usize / 8])
}

fn linear(x: u8) -> f64 {
    let x = f64::from(x) / 255.0;
    if x < 0.04045 { x / 12.92 } else { ((x + 0.055) / 1.055).powf(2.4) }
}

/// A colour in linear light as it shows on a face that looks at the viewer.
fn lit(colour: [f64; 3]) -> Rgb {
    colour.map(|x| (255.0 * (1.055 * (0.9048 * x + 0.0058).powf(1.0 / 2.4) - 0.055)).round() as u8)
}

/// A picture of 100 by 100 pixels, and the warnings that came with it.
struct Shot {
    pixels: Vec<Rgb>,
    warnings: String,
}

impl Shot {
    fn of(scratch: &Scratch, arguments: &str) -> Self {
        let warnings = scratch.run(&format!("meshbool preview {arguments} --size 100x100 -o out.png")).stderr;
        Self { pixels: pixels(&fs::read(scratch.path("out.png")).unwrap()), warnings }
    }

    /// The pixel at a point of `SQUARE`, which fills the picture up to the margins.
    fn at(&self, [x, y]: [f64; 2]) -> Rgb {
        self.pixels[(94.0 - 88.0 * y) as usize * 100 + (6.0 + 88.0 * x) as usize]
    }

    #[track_caller]
    fn shows_linear(&self, point: [f64; 2], colour: [f64; 3]) {
        let (seen, expected) = (self.at(point), lit(colour));
        let is_close = (0..3).all(|i| seen[i].abs_diff(expected[i]) <= 3);
        assert!(is_close, "{seen:?} is not {expected:?} at {point:?}\n{}", self.warnings);
    }

    #[track_caller]
    fn shows(&self, point: [f64; 2], colour: Rgb) {
        self.shows_linear(point, colour.map(linear));
    }

    #[track_caller]
    fn shows_upright_quarters(&self) {
        for ([x, y], colour) in SQUARE.into_iter().zip([BLUE, GREY, GREEN, YELLOW]) {
            self.shows([0.25 + x / 2.0, 0.25 + y / 2.0], colour);
        }
    }
}

/// Writes `square.obj`, whose UVs run from `low` to `high` and whose material has these statements.
fn write_obj(scratch: &Scratch, statements: &str, [low, high]: [f64; 2]) {
    let uv = |x: f64| low + (high - low) * x;
    let corners = SQUARE.map(|[x, y]| format!("v {x} {y} 0\nvt {} {}\n", uv(x), uv(y))).concat();
    let text = format!("mtllib square.mtl\nusemtl m\n{corners}f 1/1 2/2 3/3 4/4\n");
    fs::write(scratch.path("square.obj"), text).unwrap();
    fs::write(scratch.path("square.mtl"), format!("newmtl m\n{statements}\n")).unwrap();
}

fn obj(statements: &str, image: &[u8], uv_range: [f64; 2]) -> Shot {
    let scratch = Scratch::new();
    write_obj(&scratch, statements, uv_range);
    fs::write(scratch.path("image"), image).unwrap();
    Shot::of(&scratch, "square.obj --view top")
}

/// Draws the square as a GLB after `change`. Its UVs run from 0 at the top left to `repeats`. Accessor 2 holds
/// vertex colours, which are black on the left and white on the right.
fn glb(image: &[u8], repeats: f64, change: impl FnOnce(&mut Value)) -> Shot {
    let corners = [0, 1, 2, 0, 2, 3].map(|at| SQUARE[at]);
    let vertices = corners.map(|[x, y]| [x, y, 0.0, repeats * x, repeats * (1.0 - y), x, x, x]);
    let floats: Vec<_> = vertices.as_flattened().iter().flat_map(|&x| (x as f32).to_le_bytes()).collect();
    let uri = |bytes: &[u8]| format!("data:application/octet-stream;base64,{}", STANDARD.encode(bytes));
    let accessors = [(0, "VEC3"), (12, "VEC2"), (20, "VEC3")].map(|(offset, kind)| {
        json!({ "bufferView": 0, "byteOffset": offset, "componentType": 5126, "count": 6, "type": kind })
    });
    let mut file = json!({
        "asset": { "version": "2.0" },
        "scenes": [{ "nodes": [0] }],
        "nodes": [{ "mesh": 0 }],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0, "TEXCOORD_0": 1 }, "material": 0 }] }],
        "materials": [{ "name": "tiles", "pbrMetallicRoughness": { "baseColorTexture": { "index": 0 } } }],
        "textures": [{ "source": 0, "sampler": 0 }],
        "samplers": [{}],
        "images": [{ "uri": uri(image) }],
        "accessors": accessors,
        "bufferViews": [{ "buffer": 0, "byteLength": floats.len(), "byteStride": 32 }],
        "buffers": [{ "byteLength": floats.len(), "uri": uri(&floats) }],
    });
    change(&mut file);
    let mut text = file.to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    let header = [2, 20 + text.len() as u32, text.len() as u32].map(u32::to_le_bytes);
    let scratch = Scratch::new();
    fs::write(scratch.path("square.glb"), [b"glTF", header.as_flattened(), b"JSON", &text].concat()).unwrap();
    Shot::of(&scratch, "square.glb --view top")
}

/// Draws a cube of one material from the isometric view, after `change` to its OBJ text.
fn painted_cube(colour: &str, change: impl FnOnce(String) -> String) -> Shot {
    let (scratch, text) = (Scratch::new(), change(obj_text(&cube(0.0, 1.0), |x| x.to_string())));
    fs::write(scratch.path("a.obj"), format!("mtllib a.mtl\nusemtl m\n{text}")).unwrap();
    fs::write(scratch.path("a.mtl"), format!("newmtl m\nKd {colour}\n")).unwrap();
    Shot::of(&scratch, "a.obj")
}

#[test]
fn a_material_gives_its_colour_and_tints_its_texture_unless_it_is_a_black_kd() {
    let (middle, image) = ([0.5; 2], png([1, 1], |_, _| YELLOW));
    obj("Kd 0.2 0.6 0.4", &[], [0.0, 1.0]).shows(middle, [51, 153, 102]);
    obj("Kd 0 0 0", &[], [0.0, 1.0]).shows(middle, [0; 3]);
    let product = from_fn(|i| linear(YELLOW[i]) * linear([51, 153, 255][i]));
    obj("Kd 0.2 0.6 1\nmap_Kd image", &image, [0.0, 1.0]).shows_linear(middle, product);
    obj("Kd 0 0 0\nmap_Kd image", &image, [0.0, 1.0]).shows(middle, YELLOW);
    let black = |file: &mut Value| {
        file["materials"][0]["pbrMetallicRoughness"]["baseColorFactor"] = json!([0, 0, 0, 1]);
    };
    glb(&image, 1.0, black).shows(middle, [0; 3]);
}

#[test]
fn vertex_colours_blend_as_their_format_does_and_multiply_the_material() {
    let scratch = Scratch::new();
    let corners = SQUARE.map(|[x, y]| format!("v {x} {y} 0 {x} {y} 0.4\n")).concat();
    fs::write(scratch.path("a.obj"), corners + "f 1 2 3 4\n").unwrap();
    let shot = Shot::of(&scratch, "a.obj --view top");
    shot.shows([0.25, 0.75], [64, 191, 102]);
    shot.shows([0.5, 0.25], [128, 64, 102]);

    let shot = glb(&png([1, 1], |_, _| YELLOW), 1.0, |file| {
        file["meshes"][0]["primitives"][0]["attributes"]["COLOR_0"] = 2.into();
        file["materials"][0]["pbrMetallicRoughness"]["baseColorFactor"] = json!([0.5, 1, 1, 1]);
    });
    for x in [0.25, 0.75] {
        shot.shows_linear([x, 0.5], from_fn(|i| x * [0.5, 1.0, 1.0][i] * linear(YELLOW[i])));
    }
}

#[test]
fn a_texture_is_upright_in_obj_and_in_glb() {
    obj("map_Kd image", &quarters(), [0.0, 1.0]).shows_upright_quarters();
    glb(&quarters(), 1.0, |_| {}).shows_upright_quarters();
}

#[test]
fn a_texture_is_moved_by_gltf_transforms_and_mtl_options() {
    obj("map_Kd -s 0.5 0.5 1 -o -1 -1 0 image", &quarters(), [2.0, 4.0]).shows_upright_quarters();
    let shot = glb(&quarters(), 1.0, |file| {
        file["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"]["extensions"] =
            json!({ "KHR_texture_transform": { "offset": [0.5, 0], "scale": [0.5, 0.5] } });
    });
    shot.shows([0.25, 0.25], GREEN);
}

#[test]
fn each_axis_wraps_as_its_sampler_says() {
    // Each mode has the halves of the image that it shows at 1.25 and at 1.75.
    for (mode, halves) in [(10497, [0, 1]), (33071, [1, 1]), (33648, [1, 0])] {
        let across = glb(&quarters(), 2.0, |file| file["samplers"][0]["wrapS"] = mode.into());
        let down = glb(&quarters(), 2.0, |file| file["samplers"][0]["wrapT"] = mode.into());
        for (place, half) in [0.625, 0.875].into_iter().zip(halves) {
            across.shows([place, 0.375], [YELLOW, GREEN][half]);
            down.shows([0.625, 1.0 - place], [YELLOW, BLUE][half]);
        }
    }
    obj("map_Kd image", &quarters(), [-3.0, -2.0]).shows_upright_quarters();
    obj("map_Kd -clamp on image", &quarters(), [-3.0, -2.0]).shows([0.75; 2], BLUE);
}

#[test]
fn magnification_is_bilinear_in_linear_light_unless_the_sampler_says_nearest() {
    let image = png([2, 1], |x, _| [YELLOW, BLUE][x as usize]);
    let blend = from_fn(|i| 0.74 * linear(YELLOW[i]) + 0.26 * linear(BLUE[i]));
    glb(&image, 1.0, |_| {}).shows_linear([0.38, 0.5], blend);
    let nearest = glb(&image, 1.0, |file| file["samplers"][0]["magFilter"] = 9728.into());
    nearest.shows([0.48, 0.5], YELLOW);
    nearest.shows([0.52, 0.5], BLUE);
}

#[test]
fn a_minified_chequerboard_is_an_even_grey() {
    let shot = obj("map_Kd image", &png([250, 250], |x, y| [255 * ((x + y) % 2) as u8; 3]), [0.0, 3.7]);
    for at in 0..400 {
        shot.shows_linear([at % 20, at / 20].map(|x| 0.1 + 0.04 * f64::from(x)), [0.5; 3]);
    }
}

#[test]
fn a_small_face_takes_no_colour_from_its_neighbours_in_an_atlas() {
    let scratch = Scratch::new();
    let atlas = png([512, 512], |x, y| if [x / 128, y / 128] == [1, 2] { GREY } else { [0, 255, 0] });
    fs::write(scratch.path("image"), atlas).unwrap();
    write_obj(&scratch, "map_Kd image", [0.26, 0.49]);
    // A closed plate has no red border, which would cover most of its 7 pixels.
    scratch.run("meshbool thicken square.obj --thickness 0.1 -o plate.obj");
    let shot = Shot::of(&scratch, "plate.obj --eye 0.5,0.5,12");
    assert!(shot.pixels.iter().all(|pixel| pixel[1] <= pixel[2].saturating_add(1)));
    shot.shows([0.5; 2], GREY);
}

#[test]
fn a_floor_that_passes_behind_the_eye_has_its_texture_where_rays_meet_it() {
    let scratch = Scratch::new();
    let image = png([512, 512], |x, y| [YELLOW, BLUE][(x / 32 + y / 32) as usize % 2]);
    fs::write(scratch.path("image"), image).unwrap();
    write_obj(&scratch, "map_Kd image", [0.0, 1.0]);
    let shot = Shot::of(&scratch, "square.obj --eye 0.47,0.2,0.1 --view front");
    let (zoom, mut seen) = (50.0 * 3f64.sqrt(), [0; 2]);
    for (at, pixel) in (0..).zip(&shot.pixels).skip(65 * 100) {
        let [right, down] = [at % 100, at / 100].map(|x| (f64::from(x) - 49.5) / zoom);
        let [u, v] = [0.47 + right * 0.1 / down, 0.2 + 0.1 / down];
        let cell = [16.0 * u, 16.0 * (1.0 - v)];
        if cell.iter().all(|x| (0.25..0.75).contains(&x.fract())) {
            let is_blue = (cell[0] as usize + cell[1] as usize) % 2 == 1;
            assert_eq!(pixel[2] > pixel[0], is_blue, "{pixel:?} at {u}, {v}");
            seen[usize::from(is_blue)] += 1;
        }
    }
    assert!(seen.iter().all(|&count| count > 300), "{seen:?}");
}

#[test]
fn jpeg_and_webp_are_decoded() {
    obj("map_Kd image", &jpeg(8), [0.0, 1.0]).shows([0.5; 2], GREY);
    obj("map_Kd image", &webp(GREEN), [0.0, 1.0]).shows([0.5; 2], GREEN);
}

#[test]
fn an_unusable_image_is_left_out_with_a_warning() {
    let cut = |bytes: Vec<u8>| bytes[..bytes.len() * 2 / 3].to_vec();
    let mut huge = Vec::new();
    drop(png::Encoder::new(&mut huge, 8193, 8192).write_header().unwrap());
    for (image, cause) in [
        (cut(quarters()), "damaged"),
        (cut(webp(BLUE)), "damaged"),
        (jpeg(800), "damaged"),
        (huge, "8193x8192 pixels pass the limit of 67108864"),
        (jpeg(60000), "60000x60000 pixels"),
        (b"\xabKTX 20\xbb\r\n\x1a\n".to_vec(), "KTX2"),
        (Vec::new(), "not a PNG, JPEG or WebP"),
    ] {
        let shot = obj("Kd 0.2 0.6 0.4\nmap_Kd image", &image, [0.0, 1.0]);
        let words = ["warning: square.obj: the texture", "image\" is left out", cause];
        assert!(words.iter().all(|word| shot.warnings.contains(word)), "{}", shot.warnings);
        shot.shows([0.5; 2], [51, 153, 102]);
    }
    let warnings = glb(&cut(quarters()), 1.0, |_| {}).warnings;
    assert!(warnings.contains("square.glb: the texture of the material \"tiles\" is left out"), "{warnings}");
}

#[test]
fn a_face_whose_only_colour_is_a_missing_image_or_a_pipe_has_the_inputs_colour() {
    let scratch = Scratch::new();
    scratch.run("mkfifo pipe");
    for (name, cause) in [("missing", "No such file"), ("pipe", "not a plain file")] {
        write_obj(&scratch, &format!("map_Kd {name}"), [0.0, 1.0]);
        let (shot, plain) =
            (Shot::of(&scratch, "square.obj"), Shot::of(&scratch, "square.obj --no-attributes"));
        assert!(shot.warnings.contains(cause) && shot.pixels == plain.pixels, "{}", shot.warnings);
    }
}

#[test]
fn a_plain_input_keeps_its_colour_beside_a_coloured_one() {
    let scratch = Scratch::new();
    write_obj(&scratch, "Kd 0.2 0.6 0.4", [0.0, 1.0]);
    scratch.save("block.stl", &cube(0.0, 0.5));
    let shot = Shot::of(&scratch, "square.obj block.stl --view top");
    shot.shows([0.75; 2], [51, 153, 102]);
    shot.shows([0.25; 2], [238, 196, 98]);
}

#[test]
fn a_white_model_is_darker_than_the_background_and_has_neutral_lines() {
    let shot = painted_cube("1 1 1", |text| text);
    let sides = [[0.5, 0.75], [0.3, 0.4], [0.7, 0.4]].map(|point| shot.at(point)[0]);
    assert!(sides[0] < 240 && sides[0] > sides[1] + 8 && sides[1] > sides[2] + 8, "{sides:?}");
    assert!(shot.pixels.iter().all(|&[red, green, blue]| red == green && green == blue));
    assert!(shot.pixels.iter().any(|pixel| pixel[0] < 60));
}

#[test]
fn defects_stand_out_on_any_colour() {
    let inside_out = |text: String| {
        let flip = |line: &str| match line.strip_prefix("f ") {
            Some(corners) => format!("f {}\n", Vec::from_iter(corners.split_whitespace().rev()).join(" ")),
            None => format!("{line}\n"),
        };
        text.lines().map(flip).collect()
    };
    // These pixels lie inside the top face, away from its edges.
    let top = |shot: &Shot| shot.pixels[28 * 100..][30..70].to_vec();
    let green = top(&painted_cube("0 0.8 0", inside_out));
    assert!(green.iter().any(is_red) && green.iter().any(|pixel| pixel[1] / 2 > pixel[0]), "{green:?}");
    let is_pale = |pixel: &Rgb| pixel[1] > 110;
    assert!(top(&painted_cube("0.84 0.06 0.06", inside_out)).iter().any(is_pale));
    assert!(!top(&painted_cube("0.84 0.06 0.06", |text| text)).iter().any(is_pale));
}

#[test]
fn the_bytes_are_the_same_at_any_thread_count_and_plain_without_attributes() {
    let scratch = Scratch::new();
    fs::write(scratch.path("image"), png([301, 203], |x, y| [x as u8, y as u8, (x * y) as u8])).unwrap();
    write_obj(&scratch, "map_Kd image", [0.0, 5.0]);
    scratch.run(
        "draw() { meshbool preview --size 200x150 --perspective \"$@\"; }
         draw square.obj --threads 1 -o one.png
         draw square.obj --threads 5 | cmp - one.png
         meshbool convert square.obj --no-attributes -o plain.obj
         draw plain.obj -o plain.png
         draw square.obj --no-attributes | cmp - plain.png
         draw plain.obj -o plain.svg
         draw square.obj --format svg | cmp - plain.svg",
    );
}
