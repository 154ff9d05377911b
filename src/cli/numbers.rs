//! Parsers for numbers in arguments.

use std::ffi::OsString;

use meshbool::query::QueryError;

/// One finite number.
pub fn finite(word: &str) -> Result<f64, String> {
    let number = word.trim().parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| format!("{word:?} is not a finite number"))
}

/// One finite number above 0.
pub fn positive(word: &str) -> Result<f64, &'static str> {
    finite(word).ok().filter(|&distance| distance > 0.0).ok_or("it must be a distance above 0")
}

/// The four coefficients of a plane.
pub fn plane(words: &str) -> Result<[f64; 4], String> {
    let plane = vector(words)?;
    if plane[..3] == [0.0; 3] { Err(QueryError::BadPlane.to_string()) } else { Ok(plane) }
}

/// Exactly `N` finite numbers with commas between them.
pub fn vector<const N: usize>(words: &str) -> Result<[f64; N], String> {
    let numbers: Vec<_> = words.split(',').map(finite).collect::<Result<_, _>>()?;
    let found = numbers.len();
    numbers.try_into().map_err(|_| format!("it needs {N} numbers with commas between them, and has {found}"))
}

/// Puts a space before each argument such as `-1,2,3`, which clap would otherwise take for options.
pub fn escape_negative_points(arguments: impl Iterator<Item = OsString>) -> impl Iterator<Item = OsString> {
    arguments.map(|argument| match argument.to_str() {
        Some(word) if word.starts_with('-') && vector::<3>(word).is_ok() => format!(" {word}").into(),
        _ => argument,
    })
}
