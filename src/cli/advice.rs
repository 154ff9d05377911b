//! Turns an error of the engine into a message with the input at fault, the place and a way out.

use anyhow::anyhow;
use meshbool::{Error, Operation, Precision};

use super::input::Source;
use super::text;

/// The command that does what a boolean would with an open input, and leaves that input as it is. The first input
/// is usually the one to be cut, and a later one the cutter.
fn open_alternative(operation: Operation, sources: &[Source], operand: usize) -> String {
    let word =
        |index: usize| sources.get(index).map_or("SOLID".into(), |source| text::shell_word(source.path()));
    match (operand, operation) {
        (0, Operation::Intersection) => {
            format!("to cut it as it is: meshbool trim {} {} --keep inside --cap -o OUT", word(0), word(1))
        }
        (0, _) => format!("to cut it as it is: meshbool trim {} {} --cap -o OUT", word(0), word(1)),
        (_, Operation::Difference) => format!(
            "to cut with it: meshbool cut {} --surface {} -o OUT --above ABOVE",
            word(0),
            word(operand)
        ),
        _ => format!("to cut with it: meshbool cut {} --surface {} -o OUT", word(0), word(operand)),
    }
}

/// As [`explain`], with the command to use instead where a boolean meets an open input.
pub fn explain_boolean(
    error: &Error,
    operation: Operation,
    sources: &[Source],
    precision: Precision,
) -> anyhow::Error {
    let explanation = explain(error, sources, precision);
    match *error {
        Error::Open { operand, .. } => {
            anyhow!("{explanation}\n  {}", open_alternative(operation, sources, operand))
        }
        _ => explanation,
    }
}

/// Formats an engine error with the name of the input at fault, the location and a remedy.
pub fn explain(error: &Error, sources: &[Source], precision: Precision) -> anyhow::Error {
    let subject = match error.operand().map(|operand| (operand, sources.get(operand))) {
        Some((_, Some(source))) => format!("{source} "),
        Some((operand, None)) => format!("operand {} ", operand + 1),
        None => String::new(),
    };
    with_advice(&subject, error, sources, precision)
}

/// As [`explain`], for an operation on one object of the first source. The error is about that object, or no operand.
pub fn explain_for_object(
    error: &Error,
    object: &str,
    sources: &[Source],
    precision: Precision,
) -> anyhow::Error {
    let subject = sources[0].object(object);
    match error.operand() {
        Some(_) => with_advice(&format!("{subject} "), error, sources, precision),
        None => with_advice(&format!("{subject}: "), error, sources, precision),
    }
}

/// The error after `subject`, and then its place and its remedies on lines of their own.
fn with_advice(subject: &str, error: &Error, sources: &[Source], precision: Precision) -> anyhow::Error {
    let source = error.operand().and_then(|operand| sources.get(operand));
    let input = source.map_or("INPUT".into(), |source| text::shell_word(source.path()));
    let check = |into: &str| format!("meshbool check {input} --defects {into}.obj");
    let advice = match *error {
        Error::Open { holes, near, .. } => vec![
            format!("{} near {}", if holes > 1 { "the largest is" } else { "it is" }, text::point(near)),
            "to close them: add --repair".into(),
            format!("to see them:   {}", check("holes")),
            format!("to thicken it: meshbool thicken {input} --thickness T -o OUT"),
        ],
        Error::OneSided { near, .. } => vec![
            format!("they disagree near {}", text::point(near)),
            format!("to see them: {}", check("faults")),
            "to make a solid of it anyway: add --repair".into(),
        ],
        Error::RimInside { near, .. } => vec![
            format!("it ends near {}", text::point(near)),
            "extend the sheet beyond the solid, and fill any hole in it in a mesh editor; a repair would thicken it".into(),
        ],
        Error::NoSide { near, .. } => vec![
            format!("near {}", text::point(near)),
            "give one sheet whose faces all point to the same side".into(),
            "to turn flipped faces and drop copies: add --repair".into(),
        ],
        Error::TooThin { .. } => vec![match precision {
            Precision::F32 => "give a greater one, or write OBJ, PLY or OFF with a finer --grid".into(),
            _ => "give a greater one, or a finer --grid".into(),
        }],
        Error::TooFine { least, .. } => vec![format!("give --error {least:e} or more")],
        Error::TooFar { most, .. } => vec![format!("give --distance {most:e} or less")],
        Error::TooDetailed { triangles, concave, .. } => {
            let hull = concave.then(|| format!("or a convex one: meshbool hull {input} -o TOOL"));
            [format!("give a tool of at most {triangles} triangles")].into_iter().chain(hull).collect()
        }
        Error::EmptyTool { .. } => vec!["give a closed mesh with faces".into()],
        Error::EmptySheet { .. } => vec!["give --surface a mesh with faces".into()],
        Error::NotValid { .. } => {
            vec![
                "to have it fixed: leave out --strict".into(),
                format!("to see the faults: {}", check("faults")),
            ]
        }
        Error::Collapsed { .. } => vec!["give --grid a finer step, or auto".into()],
        Error::GridTooFine { .. } => vec!["give --grid a coarser step, or auto".into()],
        Error::TooLarge { .. } => vec!["split the job into several commands".into()],
        Error::Sheets { .. } => vec!["give --thickness a value above 0, or leave it out".into()],
        Error::TooCoarse { .. } => vec![text::F32_TOO_COARSE_ADVICE.into()],
        Error::OutOfRange { .. } => vec!["write OBJ, PLY or OFF, which hold 64-bit floats".into()],
        Error::Rounding { near, .. } | Error::Distorted { near, .. } => {
            let wider = if precision == Precision::F32 {
                "write OBJ, PLY or OFF, which hold 64-bit floats, or "
            } else {
                ""
            };
            let subject = if matches!(error, Error::Rounding { .. }) { "one is" } else { "it changes" };
            vec![format!("{subject} near {}", text::point(near)), format!("{wider}add --keep-invalid")]
        }
        _ => Vec::new(),
    };
    anyhow!([vec![format!("{subject}{error}")], advice].concat().join("\n  "))
}
