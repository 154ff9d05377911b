//! The files that a recipe reads: DXF and SVG drawings, height maps, and designs that OpenSCAD flattens.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use fastrand::Rng;
use meshbool::{Drawing, Options, ReadOptions, Recipe, RecipeError};

use crate::cli::Scratch;
use crate::preview_colours::png;
use crate::recipe::regular_area;

fn imported(name: &str, content: &[u8], arguments: &str) -> Result<Drawing, RecipeError> {
    let (folder, mut options) = (tempfile::tempdir().unwrap(), ReadOptions::default());
    fs::write(folder.path().join(name), content).unwrap();
    options.folder = Some(folder.path().into());
    Recipe::parse(&format!("import(\"{name}\", {arguments});"), &options)?.evaluate_2d(&Options::default())
}

/// Each word is a line.
fn dxf(blocks: &str, entities: &str) -> String {
    let words =
        format!("0 SECTION 2 BLOCKS {blocks} 0 ENDSEC 0 SECTION 2 ENTITIES {entities} 0 ENDSEC 0 EOF");
    words.split_whitespace().flat_map(|word| [word, "\n"]).collect()
}

fn svg(page: &str, body: &str) -> String {
    format!("<svg xmlns=\"http://www.w3.org/2000/svg\" {page}>\n{body}</svg>")
}

const PAGE: &str = r#"width="100mm" height="100mm" viewBox="0 0 100 100""#;

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], what: &str) {
    assert!(
        found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6),
        "{what}: {found:?}, not {expected:?}"
    );
}

fn warnings(drawing: &Drawing) -> String {
    drawing.outcome.warnings.iter().flat_map(|warning| [&warning.message, "\n"]).collect()
}

#[test]
fn dxf_entities_are_joined_into_outlines_and_filled_even_odd() {
    let half_disc = regular_area(2.0, 12) / 2.0;
    let square = "0 LWPOLYLINE 70 1 10 -5 20 -5 10 5 20 -5 10 5 20 5 10 -5 20 5";
    let spline = "0 SPLINE 71 1 40 0 40 0 40 1 40 2 40 2 10 0 20 0 10 4 20 0 10 0 20 3";
    for (entities, area) in [
        (format!("{square} 0 CIRCLE 40 2 0 DIMENSION"), 100.0 - 2.0 * half_disc),
        ("0 LINE 10 2 20 0 11 -2 21 0 0 ARC 40 2 50 270 51 0 0 ARC 40 2 50 180 51 270".into(), half_disc),
        ("0 LWPOLYLINE 70 1 10 0 20 0 42 -1 10 4 20 0 10 2 20 -1".into(), half_disc + 2.0),
        ("0 POLYLINE 70 1 0 VERTEX 10 0 42 1 0 VERTEX 10 4 0 SEQEND".into(), half_disc),
        ("0 ELLIPSE 11 0 21 2 40 0.5 41 0 42 6.283185".into(), half_disc),
        (format!("{spline} 0 LINE 10 0 20 0 11 0 21 3"), 6.0),
    ] {
        for line_end in ["\n", "\r\n", "\r"] {
            let text = format!("\u{feff}{}", dxf("", &entities)).replace('\n', line_end);
            let drawing = imported("a.dxf", text.as_bytes(), "$fn = 12").unwrap();
            assert_near(&[drawing.region.area()], &[area], &entities);
            assert_eq!(warnings(&drawing), "");
        }
    }
    let parabola = "0 SPLINE 71 2 40 0 40 0 40 0 40 1 40 1 40 1 10 0 20 0 10 1 20 3 10 2 20 0 0 LINE 11 2";
    let area = imported("a.dxf", dxf("", parabola).as_bytes(), "").unwrap().region.area();
    assert_near(&[area], &[2.0 * (1.0 - 1.0 / 400.0)], "a parabola in 20 segments");
}

#[test]
fn a_dxf_has_layers_blocks_an_origin_and_a_scale() {
    let block = "0 BLOCK 2 B 10 1 20 1 0 LWPOLYLINE 70 1 10 1 20 1 10 3 20 1 10 1 20 2 0 ENDBLK";
    let text =
        dxf(block, "0 INSERT 8 a 2 b 10 20 20 30 41 2 50 90 0 CIRCLE 8 b 10 5 40 1 230 -1 0 MTEXT 8 b");
    let bounds = |arguments| imported("a.dxf", text.as_bytes(), arguments).unwrap().region.bounds().unwrap();
    assert_eq!(bounds("\"a\""), [[19.0, 30.0], [20.0, 34.0]]);
    assert_eq!(bounds("layer = \"a\", origin = [19, 30], scale = 3"), [[0.0; 2], [3.0, 12.0]]);
    assert_eq!(bounds("layer = \"b\", $fn = 4"), [[-6.0, -1.0], [-4.0, 1.0]]);
    assert!(warnings(&imported("a.dxf", text.as_bytes(), "").unwrap()).contains("left out 1 MTEXT"));
    assert!(
        warnings(&imported("a.dxf", text.as_bytes(), "\"c\"").unwrap()).contains(r#"(its layers: "a", "b")"#)
    );
    let endless = dxf("0 BLOCK 2 B 0 INSERT 2 B 0 ENDBLK", "0 INSERT 2 B");
    assert!(
        imported("a.dxf", endless.as_bytes(), "").unwrap_err().to_string().contains("blocks within blocks")
    );
}

#[test]
fn an_outline_that_does_not_close_is_refused_unless_repaired_or_closed_by_an_axis() {
    let scratch = Scratch::new();
    let corner = |gap: f64| dxf("", &format!("0 LINE 11 3 0 LINE 10 3 20 {gap} 11 0 21 4"));
    fs::write(scratch.path("open.dxf"), corner(0.001)).unwrap();
    fs::write(scratch.path("open.svg"), svg(PAGE, r#"<path d="M0 0H3L0 4"/>"#)).unwrap();
    for (file, line) in [("open.dxf", "line 12"), ("open.svg", "line 2")] {
        let command = format!("meshbool eval -e 'linear_extrude(1) import(\"{file}\");' -o out.stl");
        scratch.refuses(&command, &["line 1, column 19", file, line, "from (0, 0) to (0, 4)", "--repair"]);
        assert!(scratch.run(&format!("{command} --repair")).stderr.contains("closed 1 open outline"));
        assert!((scratch.mesh("out.stl").volume() - 6.0).abs() < 0.01);
    }
    let turned = scratch.run("meshbool eval -e 'rotate_extrude(file = \"open.dxf\", $fn = 4);' -o out.stl");
    assert!(turned.stderr.contains("closed 1 gap between lines, at most 0.001 wide"));
    assert!((scratch.mesh("out.stl").volume() - 24.0).abs() < 0.02);
}

#[test]
fn an_svg_page_is_placed_as_in_openscad() {
    let point = 25.4 / 72.0;
    for (page, arguments, corner) in [
        ("", "", [10.0, -60.0]),
        (r#"width="100mm" height="200mm""#, "", [10.0, 140.0]),
        (r#"viewBox="5 7 100 200""#, "", [5.0 * point, 133.0 * point]),
        (r#"viewBox="0 0 100 200""#, "dpi = 25.4", [10.0, 140.0]),
        (r#"width="96px" height="1in" viewBox="0 0 254 254""#, "dpi = 3", [1.0, 19.4]),
        (r#"width="10cm" height="20cm" viewBox="0 0 100 100""#, "", [10.0, 90.0]),
        (
            r#"width="10cm" height="20cm" viewBox="0 0 100 100" preserveAspectRatio="xMaxYMax slice""#,
            "",
            [-80.0, 80.0],
        ),
        (PAGE, "center = true", [-15.0, -20.0]),
    ] {
        let text = svg(page, r#"<rect x="10" y="20" width="30" height="40"/>"#);
        assert_near(
            &imported("a.svg", text.as_bytes(), arguments).unwrap().region.bounds().unwrap()[0],
            &corner,
            page,
        );
    }
}

#[test]
fn svg_shapes_are_filled_and_open_paths_are_stroked() {
    let bulge = 2.0 * (1.0 - 1.0 / 400.0);
    for (body, area) in [
        (r#"<circle r="2" fill="none"/>"#, regular_area(2.0, 40)),
        (r#"<rect width="4" height="6" rx="1"/>"#, 20.0 + regular_area(1.0, 36)),
        (r#"<g transform="scale(2 3)"><polygon transform="rotate(30)" points="0,0 1,0 0,1"/></g>"#, 3.0),
        (r#"<path d="M0 0h4v4H0z m1 1h1v1h-1z"/><path d="M3 0H5V4H3Z"/>"#, 19.0),
        (r#"<path d="M0 0Q1 3 2 0t2 0z"/>"#, 2.0 * bulge),
        (r#"<path d="M0 0A2 2 0 0 1 4 0Z"/>"#, regular_area(2.0, 28) / 2.0),
        (r#"<path d="M0 0c1 0 2 0 3 0s1 0 1 0V2z"/>"#, 4.0),
        (r#"<line x2="10" style="stroke:red; stroke-width:2"/>"#, 24.0),
        (r#"<polyline points="0 0 10 0 10 10" stroke-width="2" stroke-linecap="butt"/>"#, 40.0),
        (r#"<rect width="2" height="3" rx="auto" transform="none"/><path d="none"/>"#, 6.0),
        (r#"<defs><circle r="9"/></defs><rect width="1in" height="1"/>"#, 96.0),
    ] {
        let drawing = imported("a.svg", svg(PAGE, body).as_bytes(), "").unwrap();
        assert_near(&[drawing.region.area()], &[area], body);
        assert_eq!(warnings(&drawing), "");
    }
}

#[test]
fn an_svg_has_layers_and_says_what_is_not_as_a_browser_draws_it() {
    let body = r##"<g inkscape:groupmode="layer" inkscape:label="cut"><rect id="a" width="1" height="1"/>
        <rect x="2" width="1" height="2"/></g><g display="none"><rect x="4" width="1" height="4"/></g>
        <text>A</text><rect width="100%" height="100%"/><svg x="5"/><use href="#a"/>"##;
    let read = |arguments| imported("a.svg", svg(PAGE, body).as_bytes(), arguments).unwrap();
    assert_eq!(["id = \"a\"", "\"cut\"", "\"other\""].map(|own| read(own).region.area()), [1.0, 3.0, 7.0]);
    let said = warnings(&read("\"other\", scale = 2"));
    for words in [
        "left out 1 <rect> with a length in % or em, 1 <text>, 1 <use>",
        "inner <svg>",
        "1 shape that a browser does not draw",
        "no layer",
        "only to DXF",
    ] {
        assert!(said.contains(words), "{said}");
    }
    let declared = r#"<!DOCTYPE svg [<!ENTITY ns "http://www.w3.org/2000/svg">]><svg xmlns="&ns;" viewBox="0 -72 72 72">
        <style>path { stroke: red }</style><path d="M0 0H9V9"/></svg>"#;
    let said = warnings(&imported("a.svg", declared.as_bytes(), "").unwrap());
    assert!(
        said.contains("1 open path as lines of width 1") && said.contains("moved by 50.8 in y"),
        "{said}"
    );
    let error =
        imported("a.svg", svg(PAGE, "\n<path d=\"M0 0L1\"/>").as_bytes(), "").unwrap_err().to_string();
    assert!(error.contains("a.svg: line 3: <path> has damaged path data"), "{error}");
}

#[test]
fn a_damaged_drawing_gives_a_region_or_a_refusal() {
    let (mut rng, mut regions) = (Rng::with_seed(1), 0);
    let seeds = [
        ("a.dxf", include_str!("../fuzz/seeds/dxf/parts.dxf")),
        ("a.svg", include_str!("../fuzz/seeds/svg/shapes.svg")),
    ];
    for (name, seed) in seeds.into_iter().cycle().take(1000) {
        let mut words: Vec<&str> = seed.split_inclusive([' ', '\n']).collect();
        let (at, end) = (rng.usize(..words.len()), if name == "a.dxf" { "\n" } else { " " });
        let stray =
            format!("{}{end}", rng.choice(["0", "-1", "1e300", "1e-300", "1e5", "nan", "\"", "<"]).unwrap());
        match rng.u8(..4) {
            0 => words.truncate(at),
            1 => drop(words.remove(at)),
            _ => words[at] = &stray,
        }
        match imported(name, words.concat().as_bytes(), "") {
            Ok(drawing) => regions += usize::from(drawing.region.area() > 0.0),
            Err(error) => assert_eq!(error.position(), Some((1, 1)), "{error}"),
        }
    }
    assert!(regions > 100);
}

#[test]
fn a_surface_stands_on_a_base_under_its_heights() {
    let scratch = Scratch::new();
    let facts = |arguments: &str| {
        scratch.run(&format!("meshbool eval -e 'surface({arguments});' -o out.ply"));
        let mesh = scratch.mesh("out.ply");
        assert!(meshbool::inspect(&mesh).valid);
        (mesh.volume(), mesh.bounds().unwrap(), mesh.points().to_vec())
    };
    fs::write(scratch.path("a.dat"), "# heights\r\n2 4\t6\r\n\r\n2 4 -2\r\n").unwrap();
    let (volume, bounds, _) = facts("\"a.dat\", true");
    assert_eq!((volume, bounds), (3.0 + 3.0 + 6.0, [[-1.0, -0.5, -3.0], [1.0, 0.5, 6.0]]));
    fs::write(
        scratch.path("a.png"),
        png([2, 2], |x, y| if (x, y) == (0, 0) { [0, 255, 0] } else { [51; 3] }),
    )
    .unwrap();
    let (volume, _, points) = facts("\"a.png\"");
    assert!(points.contains(&[0.0, 1.0, 71.52]));
    assert_near(&[volume], &[(60.0 + 71.52) / 4.0], "the mean height");
    assert_near(&[facts("\"a.png\", invert = true").1[1][2]], &[-5000.0 / 255.0], "the top");

    fs::write(scratch.path("short.dat"), "1 1\n1\n").unwrap();
    assert!(
        scratch.run("meshbool eval -e 'surface(\"short.dat\");' -o out.stl").stderr.contains("1 short row")
    );
    fs::write(scratch.path("none.dat"), "").unwrap();
    scratch.refuses("meshbool eval -e 'surface(\"none.dat\");' -o out.stl", &["none.dat", "cut off"]);
    fs::write(scratch.path("commas.dat"), "1 1\n1,5 1\n").unwrap();
    scratch.refuses(
        "meshbool eval -e 'surface(\"commas.dat\");' -o out.stl",
        &["commas.dat: line 2", "\"1,5\""],
    );
    fs::write(scratch.path("wide.png"), png([4097, 1024], |_, _| [0; 3])).unwrap();
    let words = ["line 1, column 1", "wide.png", "4097 by 1024", "2048"];
    scratch.refuses("meshbool eval -e 'surface(\"wide.png\");' -o out.stl", &words);
}

/// The stand-in for OpenSCAD records its arguments, and then runs `script`.
fn with_openscad(scratch: &Scratch, script: &str, command: &str) -> String {
    fs::create_dir_all(scratch.path("bin")).unwrap();
    let program = scratch.path("bin/openscad");
    fs::write(&program, format!("#!/bin/sh\nprintf '%s\\n' \"$@\" > bin/arguments\n{script}\n")).unwrap();
    fs::set_permissions(program, fs::Permissions::from_mode(0o755)).unwrap();
    format!("PATH=bin:$PATH meshbool eval {command} -o out.stl")
}

#[test]
fn openscad_flattens_a_design_and_its_messages_are_passed_on() {
    let scratch = Scratch::new();
    fs::create_dir(scratch.path("parts")).unwrap();
    fs::write(scratch.path("parts/-a.scad"), "include <more.scad>\nlabel = \"\";").unwrap();
    fs::write(scratch.path("parts/more.scad"), "scale(factor) import(\"../cube.stl\");").unwrap();
    let script = r#"echo 'WARNING: odd' >&2; echo 'ECHO: 1' >&2; echo 'scale(0.1) import("../cube.stl");'"#;
    let command = r#"parts/-a.scad -D factor=0.1 -D 'label="$(touch x); y"' -D lable=1"#;
    let said = scratch.run(&with_openscad(&scratch, script, command)).stderr;
    assert!(said.contains("warning: OpenSCAD: odd") && said.contains("ECHO: 1"), "{said}");
    assert!(said.contains("does not use `lable`") && said.matches("does not use").count() == 1, "{said}");
    assert_eq!(scratch.mesh("out.stl").volume(), 8.0);
    let arguments = fs::read_to_string(scratch.path("bin/arguments")).unwrap();
    assert!(arguments.contains("-D\nlabel=\"$(touch x); y\"\n") && !scratch.path("x").exists());

    for (script, words) in
        [("echo 'ERROR: Assertion failed' >&2", "Assertion failed"), ("exit 3", "status: 3")]
    {
        scratch.refuses(&with_openscad(&scratch, script, "parts/-a.scad"), &["-a.scad", words]);
    }
    let without = |design: &str| {
        format!("program=$(command -v meshbool); PATH=/none $program eval {design} -o out.stl")
    };
    scratch.refuses(&without("parts/-a.scad"), &["no `openscad` on the PATH", "install"]);
    fs::write(scratch.path("plain.scad"), "cube(3);").unwrap();
    scratch.run(&without("plain.scad"));
    scratch.refuses("meshbool eval -e 'cube();' -D a=1 -o out.stl", &["-D", ".scad"]);
    scratch.refuses("meshbool eval plain.scad -D a -o out.stl", &["NAME=VALUE"]);
}
