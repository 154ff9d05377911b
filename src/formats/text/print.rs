//! Prints numbers and names into a byte buffer.

/// Prints the shortest decimal that reads back as the same number.
#[inline]
pub fn number(out: &mut Vec<u8>, value: impl zmij::Float) {
    let mut buffer = zmij::Buffer::new();
    let digits = buffer.format(value).as_bytes();
    out.extend_from_slice(digits.strip_suffix(b".0").unwrap_or(digits));
}

/// Prints each number with a space before it.
#[inline]
pub fn numbers(out: &mut Vec<u8>, values: &[impl zmij::Float + Copy]) {
    for &value in values {
        out.push(b' ');
        number(out, value);
    }
}

/// Prints a line of `keyword` and the `values`.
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

/// Prints a point as in PLY and OFF, without a line break.
#[inline]
pub fn point(out: &mut Vec<u8>, point: [f64; 3]) {
    number(out, point[0]);
    numbers(out, &point[1..]);
}

/// Prints the line `3 a b c`, as in PLY and OFF.
#[inline]
pub fn counted_triangle(out: &mut Vec<u8>, triangle: [u32; 3]) {
    out.push(b'3');
    for index in triangle {
        out.push(b' ');
        integer(out, index);
    }
    out.push(b'\n');
}

/// Makes a name safe for a line of text: not empty, and with no line break, final `\` or `# ` comment.
pub fn name(name: &str) -> String {
    let breaks_lines = |letter: char| letter.is_control() || matches!(letter, '\u{2028}' | '\u{2029}');
    let mut name = name.replace(breaks_lines, "_").trim().replace("# ", "#_");
    if name.is_empty() || name.ends_with('\\') {
        name.push('_');
    }
    name
}
