//! Splits a recipe's text into tokens.

use std::sync::Arc;

use super::RecipeError;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    Identifier(&'a str),
    /// An unsigned value, and the number of significant digits that it was written with.
    Number(f64, u8),
    Text(Quoted<'a>),
    Punctuation(char),
    End,
}

/// The text between the quotes of a string.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quoted<'a> {
    WithEscapes(&'a str),
    Verbatim(&'a str),
}

impl Quoted<'_> {
    pub fn decoded(self) -> String {
        match self {
            Self::WithEscapes(raw) => unescaped(raw),
            Self::Verbatim(text) => text.to_owned(),
        }
    }
}

/// A lexer with one token of lookahead, which is held in `token`.
pub struct Lexer<'a> {
    text: &'a Arc<str>,
    pub token: Token<'a>,
    /// The byte offset of `token`. For `End` it is just after the last token, so that errors point there.
    pub start: usize,
    end: usize,
    /// The end of the token before `token`.
    consumed: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a Arc<str>) -> Result<Self, RecipeError> {
        // Before an export to standard output, OpenSCAD 2021 prints a backslash for each unknown escape in the design.
        let end = text.len() - text.trim_start_matches('\\').len();
        let mut lexer = Self { text, token: Token::End, start: 0, end, consumed: 0 };
        lexer.advance()?;
        Ok(lexer)
    }

    /// Attaches the byte `offset` in this text to `error`.
    pub fn locate(&self, error: RecipeError, offset: usize) -> RecipeError {
        error.at(self.text, offset)
    }

    /// The text that has been consumed from `offset` on.
    pub fn since(&self, offset: usize) -> &'a str {
        &self.text[offset..self.consumed]
    }

    /// Consumes `symbol` if it is the next token, and returns whether it was.
    pub fn eat(&mut self, symbol: char) -> Result<bool, RecipeError> {
        let found = self.token == Token::Punctuation(symbol);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    pub fn advance(&mut self) -> Result<(), RecipeError> {
        self.consumed = self.end;
        let rest = self.skip_whitespace_and_comments()?;
        let Some(first) = rest.chars().next() else {
            (self.token, self.start) = (Token::End, self.end);
            return Ok(());
        };
        self.start = self.text.len() - rest.len();
        let (token, length) = match rest.as_bytes() {
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => self.number(rest)?,
            [b'"', ..] => self.quoted(rest)?,
            [b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'$', tail @ ..] => {
                let length = 1 + tail.iter().take_while(|&&byte| is_identifier_byte(byte)).count();
                (Token::Identifier(&rest[..length]), length)
            }
            _ => (Token::Punctuation(first), first.len_utf8()),
        };
        (self.token, self.end) = (token, self.start + length);
        Ok(())
    }

    /// Returns the text from the start of the next token.
    fn skip_whitespace_and_comments(&self) -> Result<&'a str, RecipeError> {
        let mut rest = self.text[self.end..].trim_start();
        loop {
            if let Some(comment) = rest.strip_prefix("//") {
                rest = comment.trim_start_matches(|c| c != '\n' && c != '\r').trim_start();
            } else if let Some(comment) = rest.strip_prefix("/*") {
                let unclosed =
                    || RecipeError::malformed("this comment is never closed").remedy("end it with */");
                let closed = comment.split_once("*/");
                rest = closed
                    .ok_or_else(|| self.locate(unclosed(), self.text.len() - rest.len()))?
                    .1
                    .trim_start();
            } else {
                return Ok(rest);
            }
        }
    }

    fn number(&self, rest: &str) -> Result<(Token<'a>, usize), RecipeError> {
        let bytes = rest.as_bytes();
        let signs_exponent = |at: usize| b"+-".contains(&bytes[at]) && b"eE".contains(&bytes[at - 1]);
        let ends = |&at: &usize| !(is_identifier_byte(bytes[at]) || bytes[at] == b'.' || signs_exponent(at));
        let word = &rest[..(1..bytes.len()).find(ends).unwrap_or(bytes.len())];
        let problem = match fast_float2::parse::<f64, _>(word) {
            Ok(value) if value.is_finite() => {
                let mantissa = word.split(['e', 'E']).next().unwrap_or(word).trim_matches(['0', '.']);
                let digits = mantissa.bytes().filter(u8::is_ascii_digit).count();
                return Ok((Token::Number(value, digits.try_into().unwrap_or(u8::MAX)), word.len()));
            }
            Ok(_) => "is beyond the range of f64",
            Err(_) => "is not a number",
        };
        Err(self.locate(RecipeError::malformed(format!("`{word:.40}` {problem}")), self.start))
    }

    fn quoted(&self, rest: &'a str) -> Result<(Token<'a>, usize), RecipeError> {
        if let Some(text) = self.exported_text(rest) {
            return Ok((Token::Text(Quoted::Verbatim(text)), text.len() + 2));
        }
        let mut bytes = rest.bytes().enumerate().skip(1);
        while let Some((at, byte)) = bytes.next() {
            match byte {
                b'"' => return Ok((Token::Text(Quoted::WithEscapes(&rest[1..at])), at + 1)),
                b'\\' => _ = bytes.next(),
                _ => {}
            }
        }
        Err(self.locate(
            RecipeError::malformed("this string is never closed").remedy("end it with \""),
            self.start,
        ))
    }

    /// OpenSCAD 2021 exports the string of a `text` node without escapes, so only the arguments after it show where it ends.
    fn exported_text(&self, rest: &'a str) -> Option<&'a str> {
        const HEAD: &str = "text(text = ";
        self.text[..self.start].ends_with(HEAD).then_some(())?;
        let node = rest[1..].split(HEAD).next()?;
        let is_exported = |tail: &str| {
            let mut arguments = tail.splitn(5, ", ").skip(1);
            let is_next = |name: &str| arguments.next().is_some_and(|own| own.starts_with(name));
            ["size = ", "spacing = ", "font = "].into_iter().all(is_next)
                && tail.contains("\", language = \"")
        };
        let end = node.match_indices("\", size = ").map(|(at, _)| at).find(|&at| is_exported(&node[at..]))?;
        // A string whose quotes are all escaped comes from a later release, or was typed.
        let text = &node[..end];
        (!text.contains('"') || text.matches('"').count() > text.matches("\\\"").count()).then_some(text)
    }
}

fn is_identifier_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// Decodes the escapes of a string. A backslash that starts no valid escape is kept.
fn unescaped(mut raw: &str) -> String {
    let mut text = String::with_capacity(raw.len());
    while let Some((before, after)) = raw.split_once('\\') {
        let coded = |digits: usize| {
            let hex = after.get(1..=digits).filter(|hex| hex.bytes().all(|byte| byte.is_ascii_hexdigit()))?;
            Some((char::from_u32(u32::from_str_radix(hex, 16).ok()?)?, 1 + digits))
        };
        let escape = match after.chars().next() {
            Some('n') => Some(('\n', 1)),
            Some('r') => Some(('\r', 1)),
            Some('t') => Some(('\t', 1)),
            Some(same @ ('\\' | '"')) => Some((same, 1)),
            Some('x') => coded(2),
            Some('u') => coded(4),
            Some('U') => coded(6),
            _ => None,
        };
        let (letter, length) = escape.unwrap_or(('\\', 0));
        text.push_str(before);
        text.push(letter);
        raw = &after[length..];
    }
    text + raw
}
