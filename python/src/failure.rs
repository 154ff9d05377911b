//! Turns the library's errors into what Python raises, with the ways out in Python's words.

use meshbool::query::QueryError;
use meshbool::{
    Error, MeshError, PreviewError, ReadError, RecipeError, RecipeErrorKind, SceneError, TransformError,
    WriteError,
};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

pyo3::create_exception!(
    meshbool._native,
    NativeError,
    PyException,
    "Its arguments are the fields of a `Failure`."
);

/// The package raises the exception named `class`, with the operand's name before the `message`.
pub struct Failure {
    class: &'static str,
    message: String,
    operand: Option<usize>,
    near: Option<[f64; 3]>,
}

impl Failure {
    pub fn new(class: &'static str, message: impl ToString) -> Self {
        Self { class, message: message.to_string(), operand: None, near: None }
    }

    pub fn option(message: impl ToString) -> Self {
        Self::new("ArgumentError", message)
    }

    pub fn bug() -> Self {
        Self::new("Error", "internal fault\n  this is a bug in meshbool: please report it with the inputs")
    }

    /// An engine error, told by `message`.
    fn of_engine(error: &Error, message: impl ToString) -> Self {
        let (class, near, advice) = classify(error);
        let place = near.map(|[x, y, z]| format!("near ({x}, {y}, {z})"));
        let lines: Vec<String> = [Some(message.to_string()), place, advice].into_iter().flatten().collect();
        Self { class, message: lines.join("\n  "), operand: error.operand(), near }
    }
}

impl From<Failure> for PyErr {
    fn from(Failure { class, message, operand, near }: Failure) -> Self {
        NativeError::new_err((class, message, operand, near))
    }
}

/// The class, the place and the way out.
fn classify(error: &Error) -> (&'static str, Option<[f64; 3]>, Option<String>) {
    let input = |near, advice: &str| ("InputError", near, Some(advice.into()));
    let argument = |advice: String| ("ArgumentError", None, Some(advice));
    let rounding = |near, advice: &str| ("RoundingError", near, Some(advice.into()));
    match *error {
        Error::Open { near, .. } => input(
            Some(near),
            "to close it: pass repair=True\n  to use it as it is: meshbool.trim, meshbool.thicken, or meshbool.cut with surface=",
        ),
        Error::OneSided { near, .. } => input(Some(near), "to make a solid of it anyway: pass repair=True"),
        Error::RimInside { near, .. } => input(
            Some(near),
            "extend the sheet beyond the solid, and fill any hole in it; a repair would thicken it",
        ),
        Error::NoSide { near, .. } => {
            input(Some(near), "give one sheet whose faces all point to the same side, or pass repair=True")
        }
        Error::EmptyTool { .. } | Error::EmptySheet { .. } => input(None, "give a mesh with faces"),
        Error::NotValid { .. } => input(None, "to have it fixed: leave out strict=True"),
        Error::Sheets { .. } => input(None, "pass a thickness above 0, or leave it out"),
        Error::TooDetailed { triangles, .. } => {
            input(None, &format!("give a tool of at most {triangles} triangles"))
        }
        Error::TooLarge { .. } => input(None, "split the job into several calls"),
        Error::TooThin { .. } => {
            argument("pass a greater one, or dtype=\"float64\" with a finer grid".into())
        }
        Error::TooFine { least, .. } => argument(format!("pass error={least:e} or more")),
        Error::TooFar { most, .. } => argument(format!("pass distance={most:e} or less")),
        Error::Collapsed { .. } => argument("pass a finer grid, or leave it out".into()),
        Error::GridTooFine { .. } => argument("pass a coarser grid, or leave it out".into()),
        Error::BadOption { .. } => ("ArgumentError", None, None),
        Error::TooCoarse { .. } | Error::OutOfRange { .. } => rounding(None, "pass dtype=\"float64\""),
        Error::Rounding { near, .. } | Error::Distorted { near, .. } => {
            rounding(Some(near), "pass dtype=\"float64\" if the result is float32, or else keep_invalid=True")
        }
        _ => ("Error", None, None),
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::of_engine(&error, &error)
    }
}

impl From<QueryError> for Failure {
    fn from(error: QueryError) -> Self {
        let (class, advice) = match error {
            QueryError::Engine(error) => return error.into(),
            QueryError::Flat => ("InputError", "give four points that are not in one plane".into()),
            QueryError::FlatInF32 => ("RoundingError", "pass dtype=\"float64\"".into()),
            QueryError::TooManyPlanes { .. } => {
                ("InputError", "use a coarser mesh or meshbool.hull, or raise max_planes".into())
            }
            // The height is rounded up, so that it is accepted.
            QueryError::TooManyLayers { least, .. } => {
                ("ArgumentError", format!("pass layers={:.1e} or more", 1.1 * least))
            }
            _ => return Self::option(error),
        };
        let is_about_mesh =
            matches!(error, QueryError::TooManyPlanes { .. } | QueryError::TooManyLayers { .. });
        Self { operand: is_about_mesh.then_some(0), ..Self::new(class, format!("{error}\n  {advice}")) }
    }
}

impl From<SceneError> for Failure {
    fn from(error: SceneError) -> Self {
        match error {
            SceneError::Engine { error, .. } if error.operand() > Some(0) => error.into(),
            SceneError::Engine { object, error, .. } if error.operand().is_some() => {
                Self::of_engine(&error, format_args!("has an object {object:?} that {error}"))
            }
            SceneError::Engine { error: ref cause, .. } => Self::of_engine(cause, &error),
            _ => Self::option(error),
        }
    }
}

impl From<RecipeError> for Failure {
    fn from(error: RecipeError) -> Self {
        match error.kind() {
            RecipeErrorKind::Engine(cause) => Self { operand: None, ..Self::of_engine(cause, &error) },
            RecipeErrorKind::Import(_) => Self::new("ReadError", error),
            _ => Self::new("RecipeError", error.to_string().replace("add --repair", "pass repair=True")),
        }
    }
}

impl From<WriteError> for Failure {
    fn from(error: WriteError) -> Self {
        Self::new(
            if matches!(error, WriteError::Invalid { .. }) { "RoundingError" } else { "WriteError" },
            error,
        )
    }
}

macro_rules! raise_as {
    ($($error:ty => $class:literal),*) => {$(
        impl From<$error> for Failure {
            fn from(error: $error) -> Self {
                Self::new($class, error)
            }
        }
    )*};
}

raise_as!(ReadError => "ReadError", MeshError => "ArgumentError", TransformError => "ArgumentError", PreviewError => "ArgumentError");
