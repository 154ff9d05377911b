//! Reading 3MF as slicers and CAD programs write it, and the rules that our own packages keep.

use std::io::{Cursor, Write, read_to_string};

use fastrand::Rng;
use meshbool::{Format, Mesh};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use crate::scenes::{
    PNG, assert_refused, bounds, corners, load, mutated, save, signed_volume, survives, touching_cubes,
};
use crate::shapes::cube;

pub const ROOT: &str = "3D/3dmodel.model";
const ITEM: &str = r#"<item objectid="1"/>"#;

pub fn package(parts: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in parts {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

pub fn model_of(package: &[u8]) -> String {
    part_of(package, ROOT)
}

pub fn part_of(package: &[u8], name: &str) -> String {
    read_to_string(ZipArchive::new(Cursor::new(package)).unwrap().by_name(name).unwrap()).unwrap()
}

pub fn model(unit: &str, resources: &str, build: &str) -> String {
    let base = "http://schemas.microsoft.com/3dmanufacturing";
    format!(
        r#"<model unit="{unit}" xmlns="{base}/core/2015/02" xmlns:m="{base}/material/2015/02"
        xmlns:p="{base}/production/2015/06" xmlns:b="{base}/beamlattice/2017/02" requiredextensions="p m">
        <resources>{resources}</resources><build>{build}</build></model>"#
    )
}

/// Object 1, a unit cube. Its first triangles get the attributes in `paints`.
pub fn cube_object(attributes: &str, paints: &[&str]) -> String {
    let cube = cube(0.0, 1.0);
    let vertices = cube.points().iter().map(|[x, y, z]| format!(r#"<vertex x="{x}" y="{y}" z="{z}"/>"#));
    let triangles = cube.triangles().iter().enumerate().map(|(face, [a, b, c])| {
        format!(r#"<triangle v1="{a}" v2="{b}" v3="{c}" {}/>"#, paints.get(face).unwrap_or(&""))
    });
    let (vertices, triangles) = (String::from_iter(vertices), String::from_iter(triangles));
    format!(
        r#"<object id="1" {attributes}><mesh><vertices>{vertices}</vertices>
        <triangles>{triangles}</triangles></mesh></object>"#
    )
}

fn assembly(id: usize, children: &[usize]) -> String {
    let components =
        String::from_iter(children.iter().map(|child| format!(r#"<component objectid="{child}"/>"#)));
    format!(r#"<object id="{id}"><components>{components}</components></object>"#)
}

fn painted_model() -> String {
    let groups = r##"
        <basematerials id="2"><base name="steel &amp; &lt;co" displaycolor="#102030"/>
          <base name="glass" displaycolor="#30405080"/></basematerials>
        <m:colorgroup id="3"><m:color color="#FF0000"/><m:color color="#00ff00"/></m:colorgroup>
        <m:texture2d id="4" path="/3D/wood.png" contenttype="image/png" tilestylev="mirror"/>
        <m:texture2dgroup id="5" texid="4"><m:tex2coord u="0.25" v="2"/></m:texture2dgroup>
        <m:compositematerials id="6" matid="2" matindices="0 1"><m:composite values="0.5 0.5"/></m:compositematerials>
        <m:multiproperties id="7" pids="2 3"><m:multi pindices="1 1"/></m:multiproperties>
        <object id="9" name="lid"><components><component objectid="1"/></components></object>
        <object id="10" name="base"><components><component objectid="1"/></components></object>"##;
    let paints = [
        r#"p1="1""#,
        r#"pid="3" p1="0" p2="1" p3="0""#,
        r#"pid="5" p1="0""#,
        r#"pid="6" p1="0""#,
        r#"pid="7" p1="0""#,
    ];
    let build = r#"<item objectid="9"/><item objectid="10" transform="1 0 0 0 1 0 0 0 1 2 0 0"/>"#;
    model("millimeter", &(groups.to_owned() + &cube_object(r#"pid="2" pindex="0""#, &paints)), build)
}

fn with_texture(model: &[u8]) -> Vec<u8> {
    package(&[(ROOT, model), ("3D/wood.png", PNG)])
}

#[test]
fn lengths_become_millimetres() {
    let units = [("micron", 0.001), ("centimeter", 10.0), ("inch", 25.4), ("foot", 304.8), ("meter", 1000.0)];
    for (unit, length) in units {
        let text = model(
            unit,
            &cube_object("", &[]),
            r#"<item objectid="1" transform="1 0 0 0 1 0 0 0 1 -1 0 0"/>"#,
        );
        let mesh = load(&with_texture(text.as_bytes())).unwrap().mesh;
        assert_eq!(bounds(&mesh), [[-length, 0.0, 0.0], [0.0, length, length]]);
    }
}

#[test]
fn components_in_other_parts_are_placed_and_a_mirrored_solid_faces_outward() {
    let turned = r#"<object id="1"><components>
        <component p:path="/3D/Objects/My%20Part.model" objectid="1" transform="0 2 0 -1 0 0 0 0 1 0 5 0"/>
        </components></object>"#;
    let root = model("millimeter", turned, r#"<item objectid="1" transform="1 0 0 0 1 0 0 0 -1 0 0 0"/>"#);
    let part = format!("\u{feff}{}", model("centimeter", &cube_object("", &[]), ITEM));
    let part: Vec<u8> = part.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let relationships = br#"<Relationships><Relationship Target="/thumbnail.png" Type="other"/>
        <Relationship Target="/main.model" Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/>
        </Relationships>"#;
    let parts = [
        ("_rels/.rels", &relationships[..]),
        ("main.model", root.as_bytes()),
        ("3D/objects/my part.model", &part),
    ];
    let mesh = load(&package(&parts)).unwrap().mesh;
    assert_eq!((bounds(&mesh), signed_volume(&mesh)), ([[-10.0, 5.0, -10.0], [0.0, 25.0, 0.0]], 2000.0));
}

#[test]
fn materials_colours_textures_and_groups_are_kept() {
    let loaded = load(&with_texture(painted_model().as_bytes())).unwrap();
    assert_eq!(loaded.warnings, [""; 0]);
    let (first, _) = save(&loaded.mesh, Format::ThreeMf);
    let text = model_of(&first);
    for kept in [
        r##"name="steel &amp; &lt;co" displaycolor="#102030""##,
        r##"name="glass" displaycolor="#30405080""##,
        r##"displaycolor="#203040C0""##,
        r##"<m:color color="#FF0000"/>"##,
        r##"<m:color color="#00400080"/>"##,
        r#"pid="3" p1="0" p2="1" p3="0""#,
        r#"u="0.25" v="2.0""#,
        r#"tilestylev="mirror""#,
        r#"name="base""#,
        r#"<t:ref index="23"/>"#,
    ] {
        assert!(text.contains(kept), "{kept} is not in {text}");
    }
    assert_eq!(save(&load(&first).unwrap().mesh, Format::ThreeMf), (first, vec![]));
}

#[test]
fn ranges_of_triangles_form_groups() {
    let sets = r#"</triangles><trianglesets><triangleset name="top"><refrange startindex="2" endindex="3"/>
        </triangleset></trianglesets>"#;
    let text = model("millimeter", &cube_object("", &[]).replace("</triangles>", sets), ITEM);
    let (bytes, _) = save(&load(&with_texture(text.as_bytes())).unwrap().mesh, Format::ThreeMf);
    let members = "\">\n<t:ref index=\"2\"/>\n<t:ref index=\"3\"/>\n</t:triangleset>";
    assert!(model_of(&bytes).contains(members));
}

#[test]
fn solids_that_share_vertices_are_parted_into_a_manifold() {
    let (stl, _) = save(&touching_cubes(), Format::Stl);
    let welded = load(&stl).unwrap().mesh;
    let (bytes, warnings) = save(&welded, Format::ThreeMf);
    let parted = load(&bytes).unwrap().mesh;
    assert_eq!((welded.points().len(), parted.points().len(), warnings), (14, 16, vec![]));
    assert_eq!(corners(&parted), corners(&welded));
    assert!(model_of(&bytes).contains(r#"type="model""#));
}

#[test]
fn an_open_mesh_is_written_as_a_surface() {
    let cube = cube(0.0, 1.0);
    let open = Mesh::new(cube.points().to_vec(), [&cube.triangles()[1..], &[[0, 0, 1]]].concat()).unwrap();
    let (bytes, warnings) = save(&open, Format::ThreeMf);
    assert!(model_of(&bytes).contains(r#"type="surface""#));
    assert!(warnings[0].contains("manifold") && warnings[1].contains("repeat a vertex"));
    assert_eq!(load(&bytes).unwrap().mesh.triangles(), &cube.triangles()[1..]);
}

#[test]
fn coordinates_beyond_the_reference_library_are_kept_with_a_warning() {
    let (bytes, warnings) = save(&cube(1e-300, 1e300), Format::ThreeMf);
    assert!(warnings[0].contains("lib3mf"));
    assert_eq!(bounds(&load(&bytes).unwrap().mesh), [[1e-300; 3], [1e300; 3]]);
}

#[test]
fn faults_are_refused_by_name() {
    let good = model("millimeter", &cube_object("", &[]), ITEM);
    let doubling = String::from_iter((1..60).map(|id| assembly(id, &[id + 1, id + 1]))) + &assembly(60, &[]);
    let cases = [
        (
            good.replace(r#"v3="3""#, r#"v3="99""#),
            "line 4: in the part \"3D/3dmodel.model\", <triangle> names vertex 99",
        ),
        (good.replace(r#"x="1""#, r#"x="NaN""#), "not a finite number"),
        (good.replace(r#"x="1""#, ""), "lacks x"),
        (good.replace("millimeter", "cubit"), "cubit"),
        (good.replace("\"p m\"", "\"b\""), "beamlattice"),
        (good.replace("objectid=\"1\"", "objectid=\"8\""), "object 8"),
        (good.replace("<item", "<item p:path=\"/gone.model\""), "gone.model"),
        (good.replace("<item", "<item transform=\"1 0 0\""), "3 numbers"),
        (good.replace("<triangle ", "<b:beam "), "no faces"),
        (good.replace("</build></model>", ""), "cut off"),
        (good.replace("<build>", &"<build>".repeat(100_000)), "too deep"),
        (model("meter", &(assembly(1, &[2]) + &assembly(2, &[1])), ITEM), "cycle"),
        (model("meter", &doubling, ITEM), "instances"),
    ];
    for (text, cause) in cases {
        assert_refused(&with_texture(text.as_bytes()), cause);
    }
    assert_refused(&package(&[("part.stl", b"solid")]), "no 3MF model");
}

#[test]
fn instances_that_would_fill_memory_are_refused() {
    let face = r#"<triangle v1="0" v2="1" v3="2"/>"#;
    let large = cube_object("", &[]).replace("<triangles>", &format!("<triangles>{}", face.repeat(20_000)));
    let doubling = String::from_iter((2..=18).map(|id| assembly(id, &[id - 1, id - 1])));
    let text = model("millimeter", &(large + &doubling), r#"<item objectid="18"/>"#);
    assert_refused(&with_texture(text.as_bytes()), "GiB when unpacked");
}

#[test]
fn a_part_that_claims_a_huge_size_is_refused_unopened() {
    let mut bytes = package(&[(ROOT, b"<model/>")]);
    let directory = bytes.windows(4).position(|window| window == b"PK\x01\x02").unwrap();
    bytes[directory + 24..][..4].copy_from_slice(&3_000_000_000_u32.to_le_bytes());
    assert_refused(&bytes, "times its packed size");
}

#[test]
fn mutated_xml_causes_no_panic() {
    let original = with_texture(painted_model().as_bytes());
    let ours = model_of(&save(&load(&original).unwrap().mesh, Format::ThreeMf).0);
    let mut rng = Rng::with_seed(3);
    for text in [painted_model(), ours] {
        let read = (0..700).filter(|_| survives(&with_texture(&mutated(&mut rng, text.as_bytes())))).count();
        assert!((50..650).contains(&read), "{read}");
    }
}
