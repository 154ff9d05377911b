//! Scans text for words and numbers. It accepts any line ending, `#` comments and lines continued by `\`.

use super::encoding::UTF8_BOM;
use super::number;
use super::quoted;
use crate::formats::{Place, ReadError};

#[derive(Clone)]
pub struct Scanner<'a> {
    text: &'a [u8],
    at: usize,
    lines_before: u64,
}

/// Counts the line endings in `text`: LF, CRLF and CR.
pub fn count_lines(text: &[u8]) -> u64 {
    let lone_returns = memchr::memchr_iter(b'\r', text).filter(|&at| text.get(at + 1) != Some(&b'\n'));
    (memchr::memchr_iter(b'\n', text).count() + lone_returns.count()) as u64
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a [u8], lines_before: u64) -> Self {
        Self { text, at: 0, lines_before }
    }

    pub fn offset(&self) -> usize {
        self.at
    }

    /// The text between `offset` and the current position.
    pub fn since(&self, offset: usize) -> &'a [u8] {
        &self.text[offset..self.at]
    }

    /// The next byte, or a line feed at the end of the text.
    #[inline(always)]
    fn peek(&self) -> u8 {
        self.text.get(self.at).copied().unwrap_or(b'\n')
    }

    /// Consumes `prefix` if it comes next, and returns whether it did.
    #[inline(always)]
    pub fn take(&mut self, prefix: &[u8]) -> bool {
        let found = self.text[self.at..].starts_with(prefix);
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    /// Skips blanks, and returns whether the line has another word.
    #[inline(always)]
    pub fn has_word(&mut self) -> bool {
        while self.peek() == b' ' {
            self.at += 1;
        }
        match self.peek() {
            b'\n' => false,
            b'+'..=b'[' | b'a'..=b'z' => true,
            _ => self.has_word_after_rare_blanks(),
        }
    }

    fn has_word_after_rare_blanks(&mut self) -> bool {
        loop {
            match self.peek() {
                b' ' | b'\t' | 0x0b | 0x0c => self.at += 1,
                b'\n' | b'\r' | b'#' => return false,
                b'\\' if self.is_continued() => self.next_line(),
                // Concatenated files have a byte-order mark in the middle, and pasted text has no-break
                // spaces.
                _ if self.take(UTF8_BOM) || self.take(b"\xc2\xa0") => {}
                _ => return true,
            }
        }
    }

    fn is_continued(&self) -> bool {
        let after = self.text[self.at + 1..].iter().find(|byte| !matches!(byte, b' ' | b'\t'));
        matches!(after, None | Some(b'\n' | b'\r'))
    }

    /// Skips blanks, comments and empty lines, and returns whether the text has another word.
    #[inline(always)]
    pub fn find_word(&mut self) -> bool {
        while !self.has_word() {
            if self.at == self.text.len() {
                return false;
            }
            self.next_line();
        }
        true
    }

    /// Skips to the start of the next line.
    #[inline(always)]
    pub fn next_line(&mut self) {
        if !self.take(b"\n") {
            self.at = self.line_end();
            self.take(b"\r");
            self.take(b"\n");
        }
    }

    /// A scanner at the start of the current line.
    pub fn at_line_start(&self) -> Self {
        let at = memchr::memrchr2(b'\n', b'\r', &self.text[..self.at]).map_or(0, |end| end + 1);
        Self { at, ..*self }
    }

    fn line_end(&self) -> usize {
        memchr::memchr2(b'\n', b'\r', &self.text[self.at..])
            .map_or(self.text.len(), |length| self.at + length)
    }

    /// Whether this line is the last, and has no line end.
    pub fn is_on_unterminated_line(&self) -> bool {
        self.line_end() == self.text.len()
    }

    #[inline(always)]
    pub fn is_at_word_end(&self) -> bool {
        match self.peek() {
            b' ' | b'\t'..=b'\r' => true,
            // Old Windows programs print "1.#INF".
            b'#' => !self.text[..self.at].ends_with(b"."),
            b'\\' => self.is_continued(),
            0xc2 => self.text.get(self.at + 1) == Some(&0xa0),
            _ => false,
        }
    }

    /// Consumes the next word of the line. The word is empty at the end of the line.
    #[inline]
    pub fn word(&mut self) -> &'a [u8] {
        self.has_word();
        let start = self.at;
        while !self.is_at_word_end() {
            self.at += 1;
        }
        &self.text[start..self.at]
    }

    /// The rest of the line as a name. Names such as `Material #25` are common, so only a `#` between blanks
    /// starts a comment.
    pub fn name(&mut self) -> &'a [u8] {
        let line = &self.text[self.at..self.line_end()];
        self.at += line.len();
        let is_comment = |three: &[u8]| {
            three[0].is_ascii_whitespace() && three[1] == b'#' && three[2].is_ascii_whitespace()
        };
        line[..line.windows(3).position(is_comment).unwrap_or(line.len())].trim_ascii()
    }

    #[inline(always)]
    fn finite_number(&mut self) -> Option<f64> {
        self.has_word();
        let start = self.at;
        let (value, end) = number::parse(self.text, start)?;
        self.at = end;
        if value.is_finite() && (self.is_at_word_end() || (self.take(b",") && self.is_at_word_end())) {
            return Some(value);
        }
        self.at = start;
        None
    }

    #[inline(always)]
    pub fn coordinate(&mut self) -> Result<f64, ReadError> {
        self.finite_number().ok_or_else(|| self.expected("a finite coordinate"))
    }

    #[inline(always)]
    pub fn point(&mut self) -> Result<[f64; 3], ReadError> {
        Ok([self.coordinate()?, self.coordinate()?, self.coordinate()?])
    }

    /// Consumes the next word as an attribute value. A missing word or one that is not a finite number gives
    /// NaN.
    pub fn lenient_number(&mut self) -> f64 {
        self.finite_number().unwrap_or_else(|| {
            self.word();
            f64::NAN
        })
    }

    /// Consumes the integer at the current position, whatever follows it.
    #[inline(always)]
    pub fn leading_integer(&mut self) -> Option<i64> {
        let sign = self.peek();
        let first = self.at + usize::from(matches!(sign, b'-' | b'+'));
        let (mut end, mut size) = (first, 0);
        number::take_digits(self.text, &mut end, &mut size);
        (1..=18).contains(&(end - first)).then(|| {
            self.at = end;
            if sign == b'-' { -(size as i64) } else { size as i64 }
        })
    }

    /// Consumes the rest of the line if it is three positive integers of up to eight digits, one space apart.
    /// This is the fast path for the faces of OBJ and OFF.
    #[inline(always)]
    pub fn three_positive_integers(&mut self) -> Option<[u32; 3]> {
        let line: &[u8; 32] = self.text[self.at..].first_chunk()?;
        let (mut counts, mut at) = ([0; 3], 0);
        for (position, count) in counts.iter_mut().enumerate() {
            let (value, digits) = number::leading_digits(line[at..].first_chunk()?);
            let after = line[at + digits];
            if value == 0 || if position < 2 { after != b' ' } else { !matches!(after, b'\n' | b'\r') } {
                return None;
            }
            (*count, at) = (value as u32, at + digits + 1);
        }
        self.at += at - 1;
        Some(counts)
    }

    /// Consumes the next word as an integer, which may be written as `3.0`.
    #[inline]
    pub fn integer(&mut self, what: &str) -> Result<i64, ReadError> {
        self.has_word();
        let start = self.at;
        if let Some(value) = self.leading_integer()
            && self.is_at_word_end()
        {
            return Ok(value);
        }
        self.at = start;
        match self.finite_number() {
            Some(value) if value as i64 as f64 == value => Ok(value as i64),
            _ => Err(self.expected_at(start, what)),
        }
    }

    #[cold]
    pub fn place(&self) -> Place {
        self.place_of(self.at)
    }

    pub fn place_of(&self, offset: usize) -> Place {
        Place::Line(self.lines_before + count_lines(&self.text[..offset]) + 1)
    }

    /// The error that says `what` was expected in place of the next word.
    #[cold]
    pub fn expected(&self, what: &str) -> ReadError {
        self.expected_at(self.at, what)
    }

    #[cold]
    pub fn expected_at(&self, offset: usize, what: &str) -> ReadError {
        let mut rest = Self { at: offset, ..*self };
        let (word, place) = (rest.word(), rest.place());
        let error = if rest.at == rest.text.len() || (word.is_empty() && rest.is_on_unterminated_line()) {
            let found = if word.is_empty() { String::new() } else { format!("with {} ", quoted(word)) };
            ReadError::truncated(format!("{found}where {what} should be"))
        } else if word.is_empty() {
            ReadError::malformed(format!("the line stops where {what} should be"))
        } else {
            ReadError::malformed(format!("expected {what}, found {}", quoted(word)))
        };
        error.at(place)
    }
}
