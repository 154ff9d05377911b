//! Matches a statement's arguments to its parameters, and reads their values.

use std::cell::Cell;
use std::sync::Arc;

use super::RecipeError;
use super::node::{ALL_DIGITS, Resolution};
use super::syntax::{Literal, Statement, Value};

/// OpenSCAD exports this many significant digits.
const EXPORTED_DIGITS: u8 = 6;

pub type Parsed<T> = Result<T, RecipeError>;

/// The arguments of one statement, looked up by parameter name.
pub struct Arguments<'a> {
    text: &'a Arc<str>,
    pub statement: &'a Statement<'a>,
    named: Vec<(&'a str, &'a Value<'a>)>,
    /// The most significant digits in any number read by `geometric_number` so far.
    digits: Cell<u8>,
}

impl<'a> Arguments<'a> {
    /// Only the special variables, such as `$fn`, can be looked up until `bind` is called.
    pub fn new(statement: &'a Statement<'a>, text: &'a Arc<str>) -> Self {
        let special = |name: &&str| name.starts_with('$');
        let named =
            statement.arguments.iter().filter_map(|given| Some((given.name.filter(special)?, &given.value)));
        Self { text, statement, named: named.collect(), digits: Cell::new(0) }
    }

    /// Matches the arguments to parameters. Those in `by_position` may also be given without their name.
    pub fn bind(&mut self, by_position: &[&'a str], by_name: &[&'a str]) -> Parsed<()> {
        let (node, mut positions) = (self.statement.name, by_position.iter());
        for given in &self.statement.arguments {
            let message = match given.name.or_else(|| positions.next().copied()) {
                Some(name) if name.starts_with('$') => continue,
                Some(name) if self.named.iter().any(|&(earlier, _)| earlier == name) => {
                    format!("`{name}` is given twice")
                }
                Some(name) if by_position.contains(&name) || by_name.contains(&name) => {
                    self.named.push((name, &given.value));
                    continue;
                }
                Some(name) => format!("`{node}` has no parameter `{name:.40}`"),
                None => format!("`{node}` takes no further value without a name"),
            };
            let known = [by_position, by_name].concat().join(", ");
            let remedy = format!("its parameters: {}", if known.is_empty() { "none" } else { &known });
            return Err(RecipeError::malformed(message).remedy(remedy).at(self.text, given.offset));
        }
        Ok(())
    }

    /// The value of a parameter. `undef` counts as not given.
    pub fn get(&self, name: &str) -> Option<&'a Value<'a>> {
        let &(_, value) = self.named.iter().rfind(|&&(given, _)| given == name)?;
        (!matches!(value.literal, Literal::Undefined)).then_some(value)
    }

    /// Converts a parameter's value with `read`, if the parameter is given.
    pub fn read<T>(&self, name: &str, read: impl Fn(&Self, &Value) -> Parsed<T>) -> Parsed<Option<T>> {
        self.get(name).map(|value| read(self, value)).transpose()
    }

    /// The number of significant digits that the geometric numbers read so far seem to be rounded to.
    ///
    /// Numbers of up to 4 digits count as exact. One of 5 digits may be a 6-digit export that ended in 0.
    pub fn digits(&self) -> u8 {
        match self.digits.get() {
            digits if digits < EXPORTED_DIGITS - 1 => ALL_DIGITS,
            digits => digits.clamp(EXPORTED_DIGITS, ALL_DIGITS),
        }
    }

    pub fn locate(&self, error: RecipeError, offset: usize) -> RecipeError {
        error.at(self.text, offset)
    }

    pub fn type_error(&self, value: &Value, expected: &str) -> RecipeError {
        let message = format!("`{}` needs {expected} here", self.statement.name);
        self.locate(RecipeError::malformed(message), value.offset)
    }

    /// The resolution of this statement and its descendants, given that of its parent.
    pub fn resolution(&self, inherited: Resolution) -> Parsed<Resolution> {
        Ok(Resolution {
            segment_count: self.read("$fn", Self::number)?.unwrap_or(inherited.segment_count),
            min_angle: self
                .read("$fa", Self::number)?
                .unwrap_or(inherited.min_angle)
                .max(Resolution::MIN_ANGLE_OR_LENGTH),
            min_length: self
                .read("$fs", Self::number)?
                .unwrap_or(inherited.min_length)
                .max(Resolution::MIN_ANGLE_OR_LENGTH),
        })
    }

    pub fn flag(&self, name: &str) -> Parsed<bool> {
        match self.get(name) {
            None => Ok(false),
            Some(&Value { literal: Literal::Bool(flag), .. }) => Ok(flag),
            Some(other) => Err(self.type_error(other, "true or false")),
        }
    }

    pub fn string(&self, value: &Value) -> Parsed<String> {
        let Literal::Text(raw) = value.literal else {
            return Err(self.type_error(value, "a string in quotes"));
        };
        Ok(raw.decoded())
    }

    /// It is empty if the parameter is not given.
    pub fn string_or_empty(&self, name: &str) -> Parsed<String> {
        Ok(self.read(name, Self::string)?.unwrap_or_default())
    }

    /// A number that does not count towards the input precision, such as an index or a colour.
    pub fn number(&self, value: &Value) -> Parsed<f64> {
        let Literal::Number(number, _) = value.literal else {
            return Err(self.type_error(value, "a number"));
        };
        Ok(number)
    }

    /// A number that vertex positions depend on. Its digits count towards the input precision, unless
    /// it is a whole number, which is taken to be typed.
    pub fn geometric_number(&self, value: &Value) -> Parsed<f64> {
        if let Literal::Number(number, digits) = value.literal
            && number.fract() != 0.0
        {
            self.digits.set(self.digits.get().max(digits));
        }
        self.number(value)
    }

    pub fn list<T>(&self, value: &Value, item: impl Fn(&Value) -> Parsed<T>) -> Parsed<Vec<T>> {
        let Literal::List(items) = &value.literal else {
            return Err(self.type_error(value, "a list in brackets"));
        };
        items.iter().map(item).collect()
    }

    /// A list of `min_len` to `N` geometric numbers. Missing entries come from `defaults`.
    pub fn vector<const N: usize>(
        &self,
        value: &Value,
        min_len: usize,
        mut defaults: [f64; N],
    ) -> Parsed<[f64; N]> {
        match &value.literal {
            Literal::List(items) if (min_len..=N).contains(&items.len()) => {
                for (slot, item) in defaults.iter_mut().zip(items) {
                    *slot = self.geometric_number(item)?;
                }
                Ok(defaults)
            }
            _ if min_len == N => Err(self.type_error(value, &format!("a list of {N} numbers"))),
            _ => Err(self.type_error(value, &format!("a list of {min_len} to {N} numbers"))),
        }
    }

    /// One geometric number for all axes, or a list of at least `min_len`. Each factor defaults to 1.
    pub fn factors<const N: usize>(&self, name: &str, min_len: usize) -> Parsed<[f64; N]> {
        match self.get(name) {
            None => Ok([1.0; N]),
            Some(value @ Value { literal: Literal::Number(..), .. }) => {
                Ok([self.geometric_number(value)?; N])
            }
            Some(value) => self.vector(value, min_len, [1.0; N]),
        }
    }

    /// The radius from either of two parameters. If both are given, the diameter is used.
    pub fn radius(&self, radius: &str, diameter: &str) -> Parsed<Option<f64>> {
        let half = self.read(diameter, Self::geometric_number)?.map(|diameter| diameter / 2.0);
        Ok(half.or(self.read(radius, Self::geometric_number)?))
    }

    /// A list of lists of point indices, each checked to be below `points`.
    pub fn index_lists(&self, value: &Value, points: usize) -> Parsed<Vec<Vec<u32>>> {
        let index = |value: &Value| match self.number(value)? {
            index if index >= 0.0 && index < points as f64 && index.fract() == 0.0 => Ok(index as u32),
            index => {
                let message = format!("there is no point {index}: the {points} points count from 0");
                Err(self.locate(RecipeError::malformed(message), value.offset))
            }
        };
        self.list(value, |ring| self.list(ring, index))
    }
}
