//! Numbers and names as text.

/// The shortest digits that read back as the same number.
#[inline]
pub fn number(out: &mut Vec<u8>, value: impl zmij::Float) {
    let mut buffer = zmij::Buffer::new();
    let digits = buffer.format(value).as_bytes();
    out.extend_from_slice(digits.strip_suffix(b".0").unwrap_or(digits));
}

/// Each number after a blank.
#[inline]
pub fn numbers(out: &mut Vec<u8>, values: &[impl zmij::Float + Copy]) {
    for &value in values {
        out.push(b' ');
        number(out, value);
    }
}

/// A line that starts with `keyword`.
#[inline]
pub fn statement(out: &mut Vec<u8>, keyword: &str, values: &[impl zmij::Float + Copy]) {
    out.extend_from_slice(keyword.as_bytes());
    numbers(out, values);
    out.push(b'\n');
}

#[inline]
pub fn integer(out: &mut Vec<u8>, value: impl itoa::Integer) {
    out.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
}

/// A point as PLY and OFF have it, without the line end.
#[inline]
pub fn point(out: &mut Vec<u8>, point: [f64; 3]) {
    number(out, point[0]);
    numbers(out, &point[1..]);
}

/// The line of a triangle as PLY and OFF have it.
#[inline]
pub fn counted_triangle(out: &mut Vec<u8>, triangle: [u32; 3]) {
    out.push(b'3');
    for index in triangle {
        out.push(b' ');
        integer(out, index);
    }
    out.push(b'\n');
}

/// A name that can neither leave its line, nor continue it, nor start a comment.
pub fn name(name: &str) -> String {
    let breaks_lines = |letter: char| letter.is_control() || matches!(letter, '\u{2028}' | '\u{2029}');
    let mut name = name.replace(breaks_lines, "_").trim().replace("# ", "#_");
    if name.is_empty() || name.ends_with('\\') {
        name.push('_');
    }
    name
}
