//! The projects of PrusaSlicer, Bambu Studio and OrcaSlicer mean what those print, and keep their choices.

use fastrand::Rng;
use meshbool::{Format, Mesh, Operation, Options, ReadOptions, Recipe, boolean, inspect};

use crate::scenes::{
    assert_objects, assert_refused, bounds, load, load_scene, mutated, save, save_scene, survives,
};
use crate::shapes::{cube, cuboid, inside_out, joined, open_box};
use crate::threemf::{ROOT, cube_object, model, model_of, package, part_of};

const PRUSA: &str = "Metadata/Slic3r_PE_model.config";
const BAMBU: &str = "Metadata/model_settings.config";

fn object(id: usize, attributes: &str, mesh: &Mesh) -> String {
    let text = model_of(&save(mesh, Format::ThreeMf).0);
    let mesh = &text[text.find("<mesh>").unwrap()..text.find("</resources>").unwrap()];
    format!(r#"<object id="{id}" {attributes}>{mesh}"#)
}

fn item(id: usize, x: f64) -> String {
    format!(r#"<item objectid="{id}" transform="1 0 0 0 1 0 0 0 1 {x} 0 0"/>"#)
}

fn setting(key: &str, value: &str) -> String {
    format!(r#"<metadata key="{key}" value="{value}"/>"#)
}

fn project(resources: &str, build: &str, settings: &str, objects: &str) -> Vec<u8> {
    let config = format!("<config>{objects}</config>");
    package(&[(ROOT, model("millimeter", resources, build).as_bytes()), (settings, config.as_bytes())])
}

/// The mesh and the settings of an object named "block", with a volume for each part.
fn prusa_object(parts: &[(Mesh, String)]) -> (String, String) {
    let (mut config, mut first) = (format!(r#"<object id="1">{}"#, setting("name", "block")), 0);
    for (mesh, settings) in parts {
        let last = first + mesh.triangles().len() - 1;
        config += &format!(r#"<volume firstid="{first}" lastid="{last}">{settings}</volume>"#);
        first = last + 1;
    }
    (
        object(1, "", &joined(&Vec::from_iter(parts.iter().map(|(mesh, _)| mesh.clone())))),
        config + "</object>",
    )
}

fn prusa_project(parts: &[(Mesh, String)]) -> Vec<u8> {
    let (resources, config) = prusa_object(parts);
    project(&resources, &item(1, 0.0), PRUSA, &config)
}

fn volume_type(name: &str) -> String {
    setting("volume_type", name)
}

/// Object 9 has a cube of side 2 as its first part, and then the same cube for each of `parts`, shifted.
fn bambu_object(parts: &[(&str, f64, String)]) -> (String, String) {
    let mut components = r#"<component objectid="1"/>"#.to_owned();
    let mut config =
        format!(r#"<object id="9">{}<part id="1" subtype="normal_part"/>"#, setting("name", "block"));
    for (subtype, x, settings) in parts {
        components += &item(2, *x).replace("item", "component");
        config += &format!(r#"<part id="2" subtype="{subtype}">{settings}</part>"#);
    }
    let meshes = object(1, "", &cube(0.0, 2.0)) + &object(2, r#"type="other""#, &cube(0.0, 2.0));
    (
        format!(r#"{meshes}<object id="9"><components>{components}</components></object>"#),
        config + "</object>",
    )
}

#[test]
fn a_negative_part_is_subtracted_from_its_own_object_alone() {
    let prusa = prusa_object(&[
        (cube(0.0, 2.0), String::new()),
        (cuboid([1.5, 0.0, 0.0], [3.5, 2.0, 2.0]), volume_type("NegativeVolume")),
    ]);
    let bambu = bambu_object(&[("negative_part", 1.5, String::new())]);
    for ((resources, config), id, settings) in [(prusa, 1, PRUSA), (bambu, 9, BAMBU)] {
        let resources = resources + &object(20, r#"name="neighbour""#, &cube(0.0, 1.0));
        let bytes =
            project(&resources, &(item(id, 10.0) + &item(20, 12.0) + &item(id, 20.0)), settings, &config);
        assert_objects(&load_scene(&bytes), &[("block #1", 6.0), ("neighbour", 1.0), ("block #2", 6.0)]);
        let loaded = load(&bytes).unwrap();
        assert_eq!((bounds(&loaded.mesh), loaded.warnings), ([[10.0, 0.0, 0.0], [21.5, 2.0, 2.0]], vec![]));
    }
}

#[test]
fn an_open_part_is_cut_as_it_is_and_an_open_negative_part_is_closed() {
    let negative = |mesh| (mesh, volume_type("NegativeVolume"));
    let open_body =
        load(&prusa_project(&[(open_box(0.0, 2.0), String::new()), negative(cube(-1.0, 1.0))])).unwrap();
    assert!(inspect(&open_body.mesh).defects.open_edges == 4 && open_body.mesh.points().contains(&[1.0; 3]));
    let open_cutter =
        load(&prusa_project(&[(cube(0.0, 2.0), String::new()), negative(open_box(1.0, 3.0))])).unwrap();
    assert_eq!(open_cutter.mesh.volume(), 7.0);
    assert!(open_cutter.warnings[0].starts_with("a negative part of the object \"block\": "));
}

#[test]
fn what_is_not_printed_is_left_out_in_one_warning() {
    let kinds = [
        volume_type("ModelPart"),
        setting("modifier", "1"),
        volume_type("SupportBlocker"),
        volume_type("SupportEnforcer"),
    ];
    let prusa = prusa_object(&kinds.map(|kind| (cube(0.0, 2.0), kind)));
    let bambu = bambu_object(
        &["modifier_part", "support_blocker", "support_enforcer"].map(|kind| (kind, 1.0, String::new())),
    );
    for ((resources, config), id, settings) in [(prusa, 1, PRUSA), (bambu, 9, BAMBU)] {
        let resources = resources + &object(20, r#"type="solidsupport""#, &cube(0.0, 1.0));
        let build = item(id, 0.0) + &item(id, 5.0).replace("/>", r#" printable="0"/>"#) + &item(20, 9.0);
        let loaded = load(&project(&resources, &build, settings, &config)).unwrap();
        let things = "items that are not printable, modifiers, support blockers, support enforcers and support objects";
        assert_eq!(
            (loaded.mesh.volume(), loaded.warnings),
            (8.0, vec![format!("its {things} are left out")])
        );
    }
}

#[test]
fn settings_that_are_broken_or_do_not_fit_are_refused_by_name() {
    let (resources, config) = prusa_object(&[(cube(0.0, 2.0), String::new())]);
    for config in [
        config.replace("\"11\"", "\"12\""),
        config.replace("firstid", "first"),
        config.replace("</volume>", ""),
    ] {
        assert_refused(&project(&resources, &item(1, 0.0), PRUSA, &config), PRUSA);
    }
    let (resources, config) = bambu_object(&[("negative_part", 1.0, String::new())]);
    assert_refused(
        &project(&resources, &item(9, 0.0), BAMBU, &config.replace("id=\"2\"", "id=\"3\"")),
        BAMBU,
    );
}

#[test]
fn parts_keep_their_names_and_extruders() {
    let pin = setting("name", "pin &lt;1&gt;") + &setting("extruder", "3");
    let prusa = prusa_object(&[
        (cube(0.0, 2.0), String::new()),
        (cuboid([2.0, 0.0, 0.0], [4.0, 2.0, 2.0]), pin.clone()),
    ]);
    let bambu = bambu_object(&[("normal_part", 2.0, pin)]);
    for ((resources, config), id, settings) in [(prusa, 1, PRUSA), (bambu, 9, BAMBU)] {
        let mut scene = load_scene(&project(&resources, &item(id, 0.0), settings, &config));
        scene
            .boolean_each(Operation::Difference, &[cuboid([1.0; 3], [3.0; 3])], &Options::default())
            .unwrap();
        let (bytes, warnings) = save_scene(&scene, Format::ThreeMf);
        let written = part_of(&bytes, settings);
        assert!(
            written.contains("value=\"pin &lt;1&gt;\"") && written.contains("key=\"extruder\" value=\"3\""),
            "{written}"
        );
        assert_objects(&load_scene(&bytes), &[("block", 14.0)]);
        assert_eq!(save_scene(&load_scene(&bytes), Format::ThreeMf), (bytes, warnings));

        // One solid has no parts, so its faces are painted instead.
        let united =
            boolean(Operation::Union, vec![scene.into_mesh().unwrap()], &Options::default()).unwrap().mesh;
        assert!(model_of(&save(&united, Format::ThreeMf).0).contains("mmu_segmentation=\"0C\""));
        assert!(save(&united, Format::Stl).1[0].contains("paint and extruders"));
    }
}

#[test]
fn paint_stays_on_whole_triangles_and_is_simplified_with_a_warning_on_cut_ones() {
    for (name, seam) in [("slic3rpe:mmu_segmentation", "slic3rpe:custom_seam"), ("paint_color", "paint_seam")]
    {
        let paint = format!(r#"{name}="0C482" {seam}="4""#);
        let text = model("millimeter", &cube_object("", &[&paint]), &item(1, 0.0));
        let painted = load(&package(&[(ROOT, text.as_bytes())])).unwrap().mesh;
        let cut = |cutter| {
            let result =
                boolean(Operation::Difference, vec![painted.clone(), cutter], &Options::default()).unwrap();
            let (bytes, warnings) = save(&result.mesh, Format::ThreeMf);
            (model_of(&bytes), warnings.concat())
        };
        let (whole, said) = cut(cube(0.5, 2.0));
        assert!(whole.contains(&paint) && said.is_empty(), "{whole}");
        let (parted, said) = cut(cuboid([0.25, 0.25, -1.0], [0.75; 3]));
        assert!(parted.contains(&format!(r#"{name}="8" {seam}="4""#)) && said.contains("paint"), "{parted}");
    }
}

#[test]
fn each_colour_gets_a_filament() {
    let model_for = |text: &str| {
        let result =
            Recipe::parse(text, &ReadOptions::default()).unwrap().evaluate(&Options::default()).unwrap();
        model_of(&save(&result.mesh, Format::ThreeMf).0)
    };
    let two = model_for(r#"color("red") cube(2); color("blue") translate([1, 1, 1]) cube(2);"#);
    for triangle in two.lines().filter(|line| line.starts_with("<triangle ")) {
        assert!(triangle.contains(if triangle.contains("p1=\"0\"") {
            "segmentation=\"4\""
        } else {
            "segmentation=\"8\""
        }));
    }
    assert!(
        two.contains("segmentation=\"8\"") && !model_for(r#"color("red") cube(2);"#).contains("segmentation")
    );
}

#[test]
fn objects_keep_their_names_transforms_and_shared_meshes() {
    let resources =
        object(1, r#"name="lid""#, &cube(0.0, 1.0)) + &object(2, r#"name="base""#, &cube(0.0, 2.0));
    let text = model("millimeter", &resources, &(item(1, 5.0) + &item(2, 0.0) + &item(1, 7.5)));
    let text = text.replace("<resources>", r#"<metadata name="Designer">A &amp; B</metadata><resources>"#);
    let (bytes, _) = save_scene(&load_scene(&package(&[(ROOT, text.as_bytes())])), Format::ThreeMf);
    let written = model_of(&bytes);
    assert!(
        written.contains(&item(1, 7.5))
            && written.contains(">A &amp; B<")
            && written.matches("<mesh>").count() == 2
    );
    assert_objects(&load_scene(&bytes), &[("lid #1", 1.0), ("base", 8.0), ("lid #2", 1.0)]);
}

#[test]
fn mutated_settings_cause_no_panic() {
    let mut rng = Rng::with_seed(17);
    let prusa = prusa_object(&[
        (cube(0.0, 2.0), setting("extruder", "2")),
        (cube(1.0, 3.0), volume_type("NegativeVolume")),
    ]);
    let bambu = bambu_object(&[
        ("negative_part", 1.0, String::new()),
        ("normal_part", 3.0, setting("extruder", "2")),
    ]);
    for ((resources, config), id, settings) in [(prusa, 1, PRUSA), (bambu, 9, BAMBU)] {
        let mut damaged = || String::from_utf8_lossy(&mutated(&mut rng, config.as_bytes())).into_owned();
        let read =
            (0..200).filter(|_| survives(&project(&resources, &item(id, 0.0), settings, &damaged()))).count();
        assert!((10..190).contains(&read), "{read}");
    }
}

#[test]
fn a_flush_inlay_keeps_its_filament_and_a_bare_addition_takes_the_objects() {
    let parts = [
        (cube(0.0, 4.0), setting("extruder", "3")),
        (cuboid([1.0, 1.0, 3.0], [2.0, 2.0, 4.0]), setting("extruder", "2")),
    ];
    let operands = vec![load(&prusa_project(&parts)).unwrap().mesh, cube(-1.0, 1.0)];
    let (bytes, _) =
        save(&boolean(Operation::Union, operands, &Options::default()).unwrap().mesh, Format::ThreeMf);
    assert_eq!(model_of(&bytes).matches("segmentation=\"8\"").count(), 2);
    assert!(model_of(&bytes).contains("slic3rpe:Version3mf"));
    assert!(part_of(&bytes, PRUSA).contains(r#"type="object" key="extruder" value="3""#));
}

#[test]
fn an_inside_out_part_is_no_cavity_and_a_part_that_vanishes_is_named() {
    let parts = [
        (cube(0.0, 3.0), String::new()),
        (inside_out(&cube(1.0, 2.0)), String::new()),
        (cube(5.0, 6.0), String::new()),
        (cube(4.0, 7.0), volume_type("NegativeVolume")),
    ];
    let loaded = load(&prusa_project(&parts)).unwrap();
    assert_eq!(loaded.mesh.volume(), 28.0);
    assert!(loaded.warnings[0].contains("inside-out") && loaded.warnings[1].contains("leave nothing"));
}
