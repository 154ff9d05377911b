//! `text`, in fonts that are generated here. The program is kept from seeing the machine's own.

use std::fs;

use crate::cli::Scratch;

fn words(numbers: &[i32]) -> Vec<u8> {
    numbers.iter().flat_map(|&number| (number as u16).to_be_bytes()).collect()
}

/// Each point is x, y and whether it lies on the curve.
fn glyph(contours: &[&[[i32; 3]]]) -> Vec<u8> {
    let points = contours.concat();
    let [xs, ys] = [0, 1].map(|axis| points.iter().map(|point| point[axis]).collect::<Vec<_>>());
    let [low, high] =
        [i32::min, i32::max].map(|pick| [&xs, &ys].map(|all| all.iter().copied().reduce(pick).unwrap()));
    let ends = (1..=contours.len()).map(|count| contours[..count].concat().len() as i32 - 1).collect();
    let steps =
        |all: &[i32]| Vec::from_iter([0].iter().chain(all).zip(all).map(|(before, own)| own - before));
    let flags = points.iter().map(|point| point[2] as u8).collect();
    let head = [vec![contours.len() as i32], low.into(), high.into(), ends, vec![0]].concat();
    let mut bytes = [words(&head), flags, words(&steps(&xs)), words(&steps(&ys))].concat();
    bytes.resize(bytes.len().next_multiple_of(4), 0);
    bytes
}

/// A TrueType font of 1,000 units to the em, in which each glyph advances by 1,024. A is a frame as high as `height`, B is a box
/// that descends, and C is a parabolic segment. B is kerned towards an A before it.
fn font(family: &str, style: &str, weight: i32, height: i32) -> Vec<u8> {
    let rectangle =
        |left, bottom, right, top| [[left, bottom, 1], [left, top, 1], [right, top, 1], [right, bottom, 1]];
    let glyphs = [
        glyph(&[&rectangle(0, 0, 100, 100)]),
        glyph(&[&rectangle(0, 0, 500, height), &rectangle(400, 100, 100, 200)]),
        glyph(&[&rectangle(0, -256, 200, 256)]),
        glyph(&[&[[0, 0, 1], [300, 800, 0], [600, 0, 1]]]),
    ];
    let offsets = Vec::from_iter((0..=4).map(|count| glyphs[..count].concat().len() as i32 / 2));
    let names = [(1, family), (2, style), (6, family)];
    let (mut records, mut strings) = (vec![0, 3, 42], Vec::new());
    for (id, name) in names {
        records.extend([3, 1, 0x409, id, 2 * name.len() as i32, 2 * strings.len() as i32]);
        strings.extend(name.bytes().map(i32::from));
    }
    let tables = [
        (b"OS/2", words(&[&[0, 0, weight, 5][..], &[0; 30], &[800, -224, 0, 800, 224]].concat())),
        (b"cmap", words(&[0, 1, 3, 1, 0, 12, 4, 32, 0, 4, 4, 1, 0, 67, -1, 0, 65, -1, -64, 1, 0, 0])),
        (b"glyf", glyphs.concat()),
        (b"head", words(&[&[1, 0, 0, 0, 0, 0, 0x5f0f, 0x3cf5, 0, 1000][..], &[0; 17]].concat())),
        (b"hhea", words(&[&[1, 0, 800, -224][..], &[0; 13], &[4]].concat())),
        (b"hmtx", words(&[1024, 0].repeat(4))),
        (b"kern", words(&[0, 1, 0, 20, 1, 1, 6, 0, 0, 1, 2, -256])),
        (b"loca", words(&offsets)),
        (b"maxp", words(&[&[1, 0, 4, 8, 2][..], &[0; 11]].concat())),
        (b"name", words(&[records, strings].concat())),
    ];
    let (mut directory, mut data) = (words(&[1, 0, tables.len() as i32, 128, 3, 32]), Vec::<u8>::new());
    for (tag, table) in &tables {
        let offset = 12 + 16 * tables.len() + data.len();
        directory.extend([&tag[..], &words(&[0, 0, 0, offset as i32, 0, table.len() as i32])].concat());
        data.extend(table);
        data.resize(data.len().next_multiple_of(4), 0);
    }
    [directory, data].concat()
}

/// A folder in which the system's fonts are two styles of Block, which stands in for Stone, and one of Liberation Sans.
fn with_fonts() -> Scratch {
    let scratch = Scratch::new();
    fs::create_dir(scratch.path("fonts")).unwrap();
    let faces = [
        ("Block", "Regular", 400, 512),
        ("Block", "Bold", 700, 600),
        ("Liberation Sans", "Regular", 400, 700),
    ];
    for (family, style, weight, height) in faces {
        fs::write(scratch.path(format!("fonts/{height}.ttf")), font(family, style, weight, height)).unwrap();
    }
    let alias = "<alias><family>Stone</family><accept><family>Block</family></accept></alias>";
    let folder = |name: &str| format!("<dir>{}</dir>", scratch.path(name).display());
    fs::write(scratch.path("fonts.conf"), format!("<fontconfig>{}{alias}</fontconfig>", folder("fonts")))
        .unwrap();
    fs::write(scratch.path("none.conf"), format!("<fontconfig>{}</fontconfig>", folder("none"))).unwrap();
    scratch
}

fn command(config: &str, text: &str) -> String {
    format!(
        "unset OPENSCAD_FONT_PATH; FONTCONFIG_FILE=$PWD/{config}.conf meshbool eval -o out.ply -e 'linear_extrude(1) {text};'"
    )
}

/// The area and the bounds of a text in the font's units, and what the program said.
fn set(scratch: &Scratch, arguments: &str) -> (f64, [i32; 4], String) {
    let said = scratch.run(&command("fonts", &format!("text({arguments}, size = 720)"))).stderr;
    let mesh = scratch.mesh("out.ply");
    let [[left, bottom, _], [right, top, _]] = mesh.bounds().unwrap();
    (mesh.volume().round(), [left, bottom, right, top].map(|x| x.round() as i32), said)
}

#[test]
fn text_is_shaped_spaced_and_aligned_as_in_openscad() {
    let scratch = with_fonts();
    for (arguments, bounds) in [
        (r#""BA""#, [0, -256, 1500, 512]),
        (r#""AB""#, [0, -256, 950, 512]),
        (r#""BA", spacing = 2"#, [0, -256, 2500, 512]),
        (r#""BA", direction = "rtl""#, [0, -256, 950, 512]),
        (r#""BA", halign = "center", valign = "top""#, [-1000, -756, 500, 12]),
        (r#""BA", halign = "right", valign = "bottom""#, [-2000, -6, -500, 762]),
        (r#""BA", valign = "center""#, [0, -381, 1500, 387]),
        (r#""BA", direction = "ttb""#, [-500, -1750, 0, -244]),
    ] {
        let (area, found, said) = set(&scratch, &format!("{arguments}, font = \"Block\""));
        assert_eq!((area, found), (f64::from(500 * 512 - 300 * 100 + 200 * 512), bounds), "{arguments}");
        assert!(!said.contains("warning"), "{said}");
    }
    // A curve in n segments encloses 1 - 1/n² of the parabolic segment.
    assert_eq!(set(&scratch, "\"C\"").0, 160_000.0 * (1.0 - 1.0 / 16.0));
    assert_eq!(set(&scratch, "\"C\", $fn = 72").0, 160_000.0 * (1.0 - 1.0 / 100.0));
}

#[test]
fn a_font_is_found_by_its_name_or_its_file_and_a_stand_in_is_named() {
    let scratch = with_fonts();
    for (name, height, stand_in) in [
        ("", 700, None),
        ("block:style=Bold", 600, None),
        ("Block:bold", 600, None),
        ("None, Block", 512, None),
        ("fonts/600.ttf", 600, None),
        ("Block:style=Italic", 512, Some("Block:style=Regular")),
        ("Stone:style=Bold", 600, Some("Block:style=Bold")),
        ("Block-Bold", 512, Some("Block:style=Regular")),
        ("None", 700, Some("Liberation Sans:style=Regular")),
    ] {
        let (_, [.., top], said) = set(&scratch, &format!("\"A\", font = \"{name}\""));
        let warning =
            stand_in.map(|used| format!("the font \"{name}\" is not installed, so \"{used}\" is used"));
        assert!(
            top == height && warning.map_or(!said.contains("warning"), |own| said.contains(&own)),
            "{name}: {said}"
        );
    }
    assert!(set(&scratch, "\"Aé\"").2.contains("lacks 'é'"));
    scratch
        .refuses(&command("none", "text(\"A\")"), &["column 19", "no font is installed", "fonts-liberation"]);
    scratch.run(&format!("{} --font fonts/512.ttf", command("none", "text(\"A\", font = \"Block\")")));
    fs::write(scratch.path("bad.ttf"), "no font").unwrap();
    scratch.refuses(&command("fonts", "text(\"A\", font = \"bad.ttf\")"), &["bad.ttf", "no TrueType"]);
}

#[test]
fn quotes_that_openscad_exports_without_escapes_are_a_part_of_the_text() {
    let scratch = with_fonts();
    let exported =
        r#"text(text = "A"\", size = 720, spacing = 1, font = "", direction = "ltr", language = "en")"#;
    assert!(scratch.run(&command("fonts", exported)).stderr.contains(r#"lacks '"', '\\'"#));
    assert_eq!(scratch.mesh("out.ply").bounds().unwrap()[1][0].round(), 2100.0);
}

#[test]
fn fixtures_are_current_for_fuzzing() {
    let (path, bytes) = (
        concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fuzz/seeds/font/block.ttf"),
        font("Block", "Regular", 400, 512),
    );
    if std::env::var_os("WRITE_FIXTURES").is_some() {
        fs::write(path, &bytes).unwrap();
    }
    assert!(fs::read(path).unwrap() == bytes, "run `make fixtures`");
}
