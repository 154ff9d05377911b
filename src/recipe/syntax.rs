//! Parses tokens into statements. Node names are not checked here, so a disabled subtree may use any name.
//!
//! ```text
//! statement = ";" | "{" statement* "}" | modifier* WORD "(" arguments ")" statement
//! argument  = [WORD "="] value
//! value     = NUMBER | STRING | true | false | undef | "[" values "]"
//! ```

use std::sync::Arc;

use super::lexer::{Lexer, Quoted, Token};
use super::{MAX_NESTING, RecipeError};

/// Bounds the parser's recursion. No node takes lists that are more than two deep.
const MAX_LIST_NESTING: usize = 16;

/// OpenSCAD keywords that start something other than a node. Recipes support none of them.
const KEYWORDS: &[&str] = &[
    "assert",
    "assign",
    "children",
    "each",
    "echo",
    "else",
    "for",
    "function",
    "if",
    "include",
    "intersection_for",
    "let",
    "module",
    "use",
];

pub struct Statement<'a> {
    pub name: &'a str,
    pub offset: usize,
    /// The text from the name to the closing bracket of the arguments.
    pub source: &'a str,
    pub modifiers: Modifiers,
    pub arguments: Vec<Argument<'a>>,
    /// The index of the first later statement that is not a descendant of this one.
    pub end: usize,
}

/// OpenSCAD's modifier characters. `#` only highlights a node, so it is not recorded.
#[derive(Clone, Copy, Default)]
pub struct Modifiers {
    /// `%`
    pub background: bool,
    /// `*`
    pub disabled: bool,
    /// `!`
    pub root: bool,
}

pub struct Argument<'a> {
    pub name: Option<&'a str>,
    pub offset: usize,
    pub value: Value<'a>,
}

pub struct Value<'a> {
    pub offset: usize,
    pub literal: Literal<'a>,
}

pub enum Literal<'a> {
    Undefined,
    Bool(bool),
    /// The value, and the number of significant digits that it was written with.
    Number(f64, u8),
    Text(Quoted<'a>),
    List(Box<[Value<'a>]>),
}

/// An entry of the parser's stack: a construct whose end has not been read yet.
enum Unclosed {
    /// The statement with this index, whose child or block is still to be read.
    Statement(usize),
    /// A block: the offset of its `{`, and whether it holds a statement's children.
    Block(usize, bool),
}

/// Returns the statements in the order of the text, which is pre-order.
pub fn parse(text: &Arc<str>) -> Result<Vec<Statement<'_>>, RecipeError> {
    let mut parser = Parser(Lexer::new(text)?);
    let (mut statements, mut open, mut depth) = (Vec::<Statement>::new(), Vec::new(), 0);
    loop {
        let offset = parser.0.start;
        match (parser.0.token, open.last()) {
            (Token::End, None) => return Ok(statements),
            (Token::End, Some(&Unclosed::Block(brace, _))) => {
                return Err(RecipeError::malformed("this `{` is never closed").at(text, brace));
            }
            (Token::Punctuation(';'), _) => parser.0.advance()?,
            (Token::Punctuation('}'), Some(&Unclosed::Block(_, of_statement))) => {
                parser.0.advance()?;
                open.pop();
                depth -= usize::from(!of_statement);
            }
            (Token::Punctuation('{'), Some(Unclosed::Statement(_))) => {
                parser.0.advance()?;
                open.push(Unclosed::Block(offset, true));
                continue;
            }
            _ if depth == MAX_NESTING => {
                return Err(RecipeError::past_limit(MAX_NESTING, "levels of nesting").at(text, offset));
            }
            (_, last) => {
                let is_child = matches!(last, Some(Unclosed::Statement(_)));
                if parser.0.eat('{')? {
                    open.push(Unclosed::Block(offset, false));
                } else {
                    open.push(Unclosed::Statement(statements.len()));
                    statements.push(parser.statement(if is_child { "`;` or a child" } else { "a node" })?);
                }
                depth += 1;
                continue;
            }
        }
        while let Some(Unclosed::Statement(ended)) =
            open.pop_if(|last| matches!(last, Unclosed::Statement(_)))
        {
            statements[ended].end = statements.len();
            depth -= 1;
        }
    }
}

struct Parser<'a>(Lexer<'a>);

impl<'a> Parser<'a> {
    /// Parses a statement's modifiers, name and arguments, but not its children.
    fn statement(&mut self, expected: &str) -> Result<Statement<'a>, RecipeError> {
        let mut modifiers = Modifiers::default();
        let name = loop {
            match self.0.token {
                Token::Punctuation('%') => modifiers.background = true,
                Token::Punctuation('*') => modifiers.disabled = true,
                Token::Punctuation('!') => modifiers.root = true,
                Token::Punctuation('#') => {}
                Token::Identifier(name) => break name,
                _ => return Err(self.expected(expected)),
            }
            self.0.advance()?;
        };
        let offset = self.0.start;
        if KEYWORDS.contains(&name) {
            return Err(self.0.locate(RecipeError::needs_flattening(format_args!("`{name}`")), offset));
        }
        self.0.advance()?;
        if self.0.token == Token::Punctuation('=') {
            return Err(self
                .0
                .locate(RecipeError::needs_flattening(format_args!("the variable `{name:.40}`")), offset));
        }
        if !self.0.eat('(')? {
            return Err(self.expected("`(`"));
        }
        let arguments = self.items(')', Self::argument)?;
        Ok(Statement { name, offset, source: self.0.since(offset), modifiers, arguments, end: 0 })
    }

    /// Parses comma-separated items, and consumes the `closer` after them.
    fn items<T>(
        &mut self,
        closer: char,
        item: impl Fn(&mut Self) -> Result<T, RecipeError>,
    ) -> Result<Vec<T>, RecipeError> {
        let mut items = Vec::new();
        while !self.0.eat(closer)? {
            items.push(item(self)?);
            if self.0.token == Token::Punctuation(closer) || self.0.eat(',')? {
                continue;
            }
            let feature = match self.0.token {
                Token::Punctuation(':') => "a range".to_owned(),
                Token::Punctuation(symbol) if "+-*/%^<>=!&|?.[".contains(symbol) => {
                    format!("an expression with `{symbol}`")
                }
                _ => return Err(self.expected(&format!("`,` or `{closer}`"))),
            };
            return Err(self.0.locate(RecipeError::needs_flattening(feature), self.0.start));
        }
        Ok(items)
    }

    fn argument(&mut self) -> Result<Argument<'a>, RecipeError> {
        let offset = self.0.start;
        let Token::Identifier(word) = self.0.token else {
            return Ok(Argument { name: None, offset, value: self.value(0)? });
        };
        self.0.advance()?;
        Ok(match self.0.eat('=')? {
            true => Argument { name: Some(word), offset, value: self.value(0)? },
            false => Argument {
                name: None,
                offset,
                value: Value { offset, literal: self.constant(word, offset)? },
            },
        })
    }

    fn value(&mut self, depth: usize) -> Result<Value<'a>, RecipeError> {
        let (offset, mut sign) = (self.0.start, None);
        while let Token::Punctuation(symbol @ ('+' | '-')) = self.0.token {
            sign = Some(sign.unwrap_or(1.0) * if symbol == '-' { -1.0 } else { 1.0 });
            self.0.advance()?;
        }
        let (token, start) = (self.0.token, self.0.start);
        match token {
            Token::Punctuation('(' | '!') => {
                return Err(self.0.locate(RecipeError::needs_flattening("an expression"), start));
            }
            Token::Punctuation('[') if depth == MAX_LIST_NESTING => {
                return Err(self.0.locate(RecipeError::past_limit(depth, "levels of lists"), start));
            }
            Token::Punctuation('[') | Token::Identifier(_) | Token::Number(..) | Token::Text(_) => {
                self.0.advance()?
            }
            _ => return Err(self.expected("a value")),
        }
        let literal = match token {
            Token::Number(value, digits) => Literal::Number(value, digits),
            Token::Text(raw) => Literal::Text(raw),
            Token::Identifier(word) => self.constant(word, start)?,
            _ => Literal::List(self.items(']', |parser| parser.value(depth + 1))?.into()),
        };
        match (sign, literal) {
            (None, literal) => Ok(Value { offset, literal }),
            (Some(sign), Literal::Number(value, digits)) => {
                Ok(Value { offset, literal: Literal::Number(sign * value + 0.0, digits) })
            }
            _ => Err(self.0.locate(RecipeError::needs_flattening("an expression"), offset)),
        }
    }

    /// The literal that the identifier just consumed stands for. Variables and functions are errors.
    fn constant(&self, word: &str, offset: usize) -> Result<Literal<'a>, RecipeError> {
        let feature = match word {
            "true" | "false" => return Ok(Literal::Bool(word == "true")),
            "undef" => return Ok(Literal::Undefined),
            // OpenSCAD exports these, where a design divides by zero.
            "inf" => return Ok(Literal::Number(f64::INFINITY, 0)),
            "nan" => return Ok(Literal::Number(f64::NAN, 0)),
            _ if KEYWORDS.contains(&word) => "",
            _ if self.0.token == Token::Punctuation('(') => "the function ",
            _ => "the variable ",
        };
        Err(self.0.locate(RecipeError::needs_flattening(format_args!("{feature}`{word:.40}`")), offset))
    }

    fn expected(&self, what: &str) -> RecipeError {
        let found = match self.0.token {
            Token::Identifier(word) => format!("`{word:.40}`"),
            Token::Number(..) => "a number".into(),
            Token::Text(_) => "a string".into(),
            Token::Punctuation(symbol) => format!("`{}`", symbol.escape_debug()),
            Token::End => "the end of the recipe".into(),
        };
        self.0.locate(RecipeError::malformed(format!("expected {what}, but found {found}")), self.0.start)
    }
}
