//! Formats names and numbers for messages.

use std::path::Path;
use std::time::Duration;

/// Escapes every character that could control a terminal or reorder a line.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

pub fn path(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

/// A path as it can be pasted into a shell.
pub fn shell_word(name: &Path) -> String {
    let word = path(name);
    let plain = word.chars().all(|c| c.is_alphanumeric() || "/._-+,:".contains(c));
    if plain { word } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

/// A number with thousands separators: "12,000".
pub fn grouped(number: usize) -> String {
    indicatif::HumanCount(number as u64).to_string()
}

/// A number with its noun: "1 triangle", "12,000 triangles".
pub fn count(number: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}

/// A number to six significant digits, without trailing zeros.
pub fn number(value: f64) -> String {
    let rounded = format!("{value:.5e}").parse().unwrap_or(value) + 0.0;
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

/// Large coordinates, as on a map, keep three decimals.
pub fn point(point: [f64; 3]) -> String {
    let coordinate = |x: f64| match x.abs() {
        1e3..1e12 => format!("{x:.3}").trim_end_matches('0').trim_end_matches('.').to_owned(),
        _ => number(x),
    };
    format!("({})", point.map(coordinate).join(", "))
}

pub fn duration(duration: Duration) -> String {
    match duration.as_secs_f64() {
        seconds @ ..0.01 => format!("{:.1} ms", seconds * 1e3),
        seconds @ ..1.0 => format!("{:.0} ms", seconds * 1e3),
        seconds => format!("{seconds:.2} s"),
    }
}

/// The remedies for a mesh that f32 cannot hold precisely enough.
pub const F32_TOO_COARSE_ADVICE: &str = "write OBJ, PLY or OFF, which hold 64-bit floats, or bring it near the origin: meshbool convert --translate";
