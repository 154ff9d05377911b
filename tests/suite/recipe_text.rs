//! The text of recipes: what is read, and how the rest is refused.

use fastrand::Rng;
use meshbool::{Options, ReadOptions, Recipe, RecipeError, RecipeErrorKind};

use crate::recipe::{has_volume, solid};

fn parse(text: &str) -> Result<Recipe, RecipeError> {
    Recipe::parse(text, &ReadOptions::default())
}

#[track_caller]
fn refusal(text: &str) -> RecipeError {
    parse(text).and_then(|recipe| recipe.evaluate(&Options::default())).map(drop).expect_err(text)
}

#[test]
fn modifiers_choose_what_counts() {
    has_volume("difference() { %cube(9); *cube(9); cube(2); #cube(1); }", 7.0);
    has_volume("cube(9); *!cube(5); scale(3) minkowski() !cube(2); !cube(4);", 8.0);
    has_volume("%text(\"a \\\" b\"); *offset(r = 1) square(); cube();", 1.0);
    has_volume("group($fn = 4) { cube(9); !cylinder(); }", 2.0);
}

#[test]
fn comments_blocks_and_odd_numbers_are_read() {
    has_volume("\u{feff}// a\r/* b * / */ ; { cube /**/ (size = [.5, 2., +1e+1,], center = undef); }", 10.0);
    has_volume("difference() { { cube(2); cube(); } }", 7.0);
    has_volume("\\\\cube(2);", 8.0);
    assert!(solid("// nothing").is_empty());
}

#[test]
fn refusals_name_the_cause_and_point_at_it() {
    // Each ¦ stands where the caret belongs.
    for (marked, words) in [
        ("cube();\n\t¦roof() {}", "`roof` is not supported"),
        ("cube(); ¦linear_extrude(twist = 1e7, slices = 2) square();", "3600000 degrees of twist"),
        ("¦linear_extrude(twist = 2e6, $fn = 30) square();", "100000 slices in an extrusion, with 166667"),
        ("¦import(\"a.DXF\");", "a.DXF: no such file"),
        ("import(\"a.svg\", dpi = ¦0);", "above 0"),
        ("minkowski() { cube(); scale([1, 1, 0]) ¦cube(); }", "give it a thickness"),
        ("¦resize([1e308, 1, 1]) cube(1e-10);", "range"),
        ("linear_extrude() ¦offset(1e300) square();", "range"),
        ("¦surface();", "needs a file"),
        ("¦x = 3;", "variable `x`"),
        ("cube(¦side);", "openscad -o"),
        ("cube(¦max(1, 2));", "function `max`"),
        ("cube(2 ¦* 3);", "expression"),
        ("¦module m() {}", "`module`"),
        ("¦for (i = [0:3]) cube();", "`for`"),
        ("¦gear(12);", "module `gear`"),
        ("cube(¦sise = 2);", "no parameter `sise`"),
        ("cube(1, ¦size = 2);", "twice"),
        ("cube(¦[1, 2]);", "3 numbers"),
        ("cube(1, ¦1);", "true or false"),
        ("cube(¦1e999);", "range"),
        ("cube(¦10mm);", "not a number"),
        ("/* é */ cube()¦\r\n", "expected `;`"),
        ("cube()\r\n¦sphere();", "no children"),
        ("union() ¦{ cube();", "never closed"),
        ("cube(); ¦}", "expected a node"),
        ("¦/* cube();", "never closed"),
        ("color(¦\"blurple\") cube();", "colour"),
        ("polygon([[0, 0]], [[0, ¦1]]);", "no point 1"),
        ("¦import(\"no such.stl\");", "no such.stl"),
        ("scale(2) ¦circle();", "2D"),
        ("¦cube(inf);", "not finite"),
        ("scale(1e200) ¦cube(1e200);", "range"),
        ("¦rotate_extrude() circle();", "crosses the axis"),
        ("cube(); ¦polyhedron([[0, 0], [1, 0], [0, 1]], [[0, 1, 2]]);", "the polyhedron is not closed"),
    ] {
        let (before, _) = marked.split_once('¦').unwrap();
        let (error, line) = (refusal(&marked.replace('¦', "")), before.rsplit('\n').next().unwrap());
        assert_eq!(error.position(), Some((before.split('\n').count(), line.chars().count() + 1)), "{error}");
        let caret = format!("    {}^", " ".repeat(line.trim_start().chars().count()));
        let message = error.to_string();
        assert!(message.contains(words) && message.lines().nth(2) == Some(&caret), "{message}");
    }
}

#[test]
fn limits_are_refused_before_the_work() {
    has_volume(&format!("{}cube();", "group() ".repeat(9_999)), 1.0);
    for text in [
        "group() {".repeat(100_000),
        "{".repeat(100_000),
        format!("cube({});", "[".repeat(100_000)),
        "cylinder($fn = 1e30);".into(),
        "sphere($fn = 99999);".into(),
        (0..100).map(|x| format!("translate([{x}, 0]) sphere($fn = 1000);")).collect(),
        "linear_extrude() offset(1, $fn = 1e6) square();".into(),
        "rotate_extrude($fn = 99999) translate([2, 0]) circle($fn = 999);".into(),
        "linear_extrude(scale = [1, 2], slices = 1e9) square();".into(),
    ] {
        let error = refusal(&text);
        assert!(
            matches!(error.kind(), RecipeErrorKind::TooLarge) && error.to_string().len() < 400,
            "{error}"
        );
    }
}

const TOKENS: &str = "difference ( $fn = 6 ) { color ( \"red\" ) cube ( [ 4 , 3 , 2 ] , true ) ; # rotate ( 30 ) \
    hull ( ) { sphere ( d = 2 ) ; translate ( [ 1 , 0.5 , 1 ] ) cylinder ( 2 , 1 , 0 ) ; } \
    linear_extrude ( 2 , scale = [ 0.5 , 1 ] ) polygon ( [ [ 0 , 0 ] , [ 3 , 0 ] , [ 2 , 1 ] , [ 0 , 2 ] ] ) ; \
    rotate_extrude ( angle = 90 ) scale ( 0.5 ) intersection ( ) { square ( 3 ) ; circle ( 2 ) ; } \
    resize ( [ 2 , 0 ] , true ) linear_extrude ( 1 , twist = 20 ) offset ( delta = 0.2 ) \
    minkowski ( ) { square ( 1 ) ; projection ( ) cylinder ( 1 , 0.5 , 1 ) ; } }";

#[test]
fn blanks_and_comments_between_tokens_change_nothing() {
    let (mut rng, plain) = (Rng::with_seed(1), solid(TOKENS));
    let blanks = ["", " ", "\t", "\r\n", "/* ; } */", "// \" /*\n", "/**/"];
    for _ in 0..20 {
        let text: String = TOKENS.split(' ').flat_map(|token| [token, rng.choice(blanks).unwrap()]).collect();
        let mesh = solid(&text);
        assert_eq!((mesh.points(), mesh.triangles()), (plain.points(), plain.triangles()), "{text}");
    }
}

#[test]
fn a_damaged_recipe_gives_a_valid_solid_or_a_refusal_with_a_place() {
    let (mut rng, mut solids) = (Rng::with_seed(2), 0);
    let whole: Vec<&str> = TOKENS.split(' ').collect();
    let strays =
        ["-", "!", "%", "*", "é", "\"", "/*", "0", "-1", "nan", "undef", "1e-9", "1e9", "1e300", "1e-300"];
    for _ in 0..4000 {
        let mut tokens = whole.clone();
        let at = rng.usize(..tokens.len());
        match rng.u8(..5) {
            0 => tokens.truncate(at),
            1 => drop(tokens.remove(at)),
            2 => tokens.insert(at, rng.choice(strays).unwrap()),
            3 => tokens[at] = rng.choice(strays).unwrap(),
            _ => tokens[at] = whole[rng.usize(..whole.len())],
        }
        let text = tokens.join(" ");
        match parse(&text).and_then(|recipe| recipe.evaluate(&Options::default())) {
            Ok(outcome) => {
                assert!(meshbool::inspect(&outcome.mesh).valid, "{text}");
                solids += 1;
            }
            Err(error) => {
                let within = |(line, column)| line == 1 && column <= text.chars().count() + 1;
                assert!(error.position().is_some_and(within), "{text}\n{error}");
            }
        }
    }
    assert!(solids > 100);
}
