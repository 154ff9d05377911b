//! Parses decimal numbers.

/// The powers of ten that an `f64` holds exactly.
const POWERS_OF_TEN: [f64; 23] = {
    let (mut powers, mut exponent) = ([1.0; 23], 1);
    while exponent < powers.len() {
        powers[exponent] = powers[exponent - 1] * 10.0;
        exponent += 1;
    }
    powers
};

/// Parses the number at `start`. Returns its correctly rounded value and its end offset. A
/// comma may replace the decimal point, and Fortran's `D` may replace the `e`.
#[inline(always)]
pub fn parse(text: &[u8], start: usize) -> Option<(f64, usize)> {
    let byte = |at: usize| text.get(at).copied().unwrap_or(0);
    let negative = byte(start) == b'-';
    let first = start + usize::from(negative | (byte(start) == b'+'));
    let (mut at, mut mantissa) = (first, 0);
    take_digits(text, &mut at, &mut mantissa);
    let (whole, mut fraction) = (at - first, 0);
    if matches!(byte(at), b'.' | b',') {
        at += 1;
        take_digits(text, &mut at, &mut mantissa);
        fraction = at - first - whole - 1;
    }
    if !(1..1 << 20).contains(&(whole + fraction)) {
        return None;
    }
    let mut exponent = 0;
    if matches!(byte(at) | 0x20, b'e' | b'd') {
        (exponent, at) = parse_exponent(text, at + 1)?;
    }
    let decimals = fraction as i32 - exponent;
    let fits = whole + fraction <= 19;
    let size = match POWERS_OF_TEN.get(decimals.unsigned_abs() as usize) {
        // Both operands are exact, so the one operation rounds correctly.
        Some(power) if fits && mantissa <= 1 << 53 => {
            if decimals >= 0 {
                mantissa as i64 as f64 / power
            } else {
                mantissa as i64 as f64 * power
            }
        }
        _ => fast_float2::parse(&text[first..at]).ok().or_else(|| parse_nonstandard(&text[first..at]))?,
    };
    Some((f64::from_bits(size.to_bits() | u64::from(negative) << 63), at))
}

/// Appends the digits at `at` to `value`, and advances `at`. Beyond 19 digits the value wraps.
#[inline(always)]
pub fn take_digits(text: &[u8], at: &mut usize, value: &mut u64) {
    const SHIFTS: [u64; 9] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];
    while let Some(bytes) = text[*at..].first_chunk() {
        let (more, digits) = leading_digits(bytes);
        *value = value.wrapping_mul(SHIFTS[digits]).wrapping_add(more);
        *at += digits;
        if digits < 8 {
            return;
        }
    }
    while let Some(digit @ 0..=9) = text.get(*at).map(|byte| byte.wrapping_sub(b'0')) {
        *value = value.wrapping_mul(10).wrapping_add(digit.into());
        *at += 1;
    }
}

/// The value and the count of the leading digits in eight bytes. The bytes are handled as one `u64` (SWAR):
/// adjacent digits are combined into pairs, then into fours, then into one number.
#[inline(always)]
pub fn leading_digits(bytes: &[u8; 8]) -> (u64, usize) {
    const EACH: u64 = u64::MAX / 255;
    let values = u64::from_le_bytes(*bytes) ^ (0x30 * EACH);
    let digits = ((values | values.wrapping_add(6 * EACH)) & (0xf0 * EACH)).trailing_zeros() / 8;
    let ones = values.unbounded_shl(64 - 8 * digits);
    let pairs = (ones * 10 + (ones >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    ((fours & 0xffff) * 10_000 + (fours >> 32), digits as usize)
}

fn parse_exponent(text: &[u8], start: usize) -> Option<(i32, usize)> {
    let sign = *text.get(start)?;
    let first = start + usize::from(matches!(sign, b'-' | b'+'));
    let count = text[first..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let size = text[first..first + count]
        .iter()
        .fold(0, |size, byte| (size * 10 + i32::from(byte - b'0')).min(1 << 24));
    (count > 0).then_some((if sign == b'-' { -size } else { size }, first + count))
}

#[cold]
fn parse_nonstandard(word: &[u8]) -> Option<f64> {
    let usual = |&byte: &u8| match byte {
        b',' => b'.',
        b'd' | b'D' => b'e',
        _ => byte,
    };
    fast_float2::parse(word.iter().map(usual).collect::<Vec<_>>()).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_those_of_the_standard_library() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..50_000 {
            let (whole, fraction, exponent) = (random.usize(1..12), random.usize(..20), random.i32(-30..30));
            let mut digits = |count| (0..count).map(|_| random.digit(10)).collect::<String>();
            let word = format!("-{}.{}e{exponent}", digits(whole), digits(fraction));
            for spelled in [word.clone(), word.replace('.', ",").replace('e', "D")] {
                let (value, end) = parse(spelled.as_bytes(), 0).unwrap();
                assert_eq!((value, end), (word.parse().unwrap(), word.len()), "{spelled}");
            }
        }
    }
}
