//! Matches a statement's arguments to its parameters, and reads their values.

use std::cell::Cell;
use std::sync::Arc;

use super::RecipeError;
use super::lexer::unescaped;
use super::node::{ALL_DIGITS, Facets};
use super::syntax::{Literal, Statement, Value};

/// OpenSCAD exports this many significant digits.
const EXPORTED_DIGITS: u8 = 6;

pub type Read<T> = Result<T, RecipeError>;

pub struct Arguments<'a> {
    text: &'a Arc<str>,
    pub statement: &'a Statement<'a>,
    named: Vec<(&'a str, &'a Value<'a>)>,
    /// The most significant digits in any number that was read as a measure.
    digits: Cell<u8>,
}

impl<'a> Arguments<'a> {
    /// Knows only `$fn` and its like, until it is bound.
    pub fn new(statement: &'a Statement<'a>, text: &'a Arc<str>) -> Self {
        let special = |name: &&str| name.starts_with('$');
        let named =
            statement.arguments.iter().filter_map(|given| Some((given.name.filter(special)?, &given.value)));
        Self { text, statement, named: named.collect(), digits: Cell::new(0) }
    }

    /// Takes the parameters that may be given by position, and those that need their name.
    pub fn bind(&mut self, by_position: &[&'a str], by_name: &[&'a str]) -> Read<()> {
        let (node, mut positions) = (self.statement.name, by_position.iter());
        for given in &self.statement.arguments {
            let fault = match given.name.or_else(|| positions.next().copied()) {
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
            return Err(RecipeError::malformed(fault).remedy(remedy).at(self.text, given.offset));
        }
        Ok(())
    }

    /// `undef` counts as not given.
    pub fn get(&self, name: &str) -> Option<&'a Value<'a>> {
        let &(_, value) = self.named.iter().rfind(|&&(given, _)| given == name)?;
        (!matches!(value.literal, Literal::Undefined)).then_some(value)
    }

    /// What `read` makes of a parameter, if it is given.
    pub fn read<T>(&self, name: &str, read: impl Fn(&Self, &Value) -> Read<T>) -> Read<Option<T>> {
        self.get(name).map(|value| read(self, value)).transpose()
    }

    /// To how many digits the measures read so far seem rounded. Short numbers are taken as meant, but one
    /// digit less than OpenSCAD's may be a rounded number that ended in 0.
    pub fn digits(&self) -> u8 {
        match self.digits.get() {
            digits if digits < EXPORTED_DIGITS - 1 => ALL_DIGITS,
            digits => digits.clamp(EXPORTED_DIGITS, ALL_DIGITS),
        }
    }

    pub fn locate(&self, error: RecipeError, offset: usize) -> RecipeError {
        error.at(self.text, offset)
    }

    pub fn wrong(&self, value: &Value, expected: &str) -> RecipeError {
        let message = format!("`{}` needs {expected} here", self.statement.name);
        self.locate(RecipeError::malformed(message), value.offset)
    }

    /// The facets of this statement and of those under it, given those of its parent.
    pub fn facets(&self, inherited: Facets) -> Read<Facets> {
        Ok(Facets {
            count: self.read("$fn", Self::number)?.unwrap_or(inherited.count),
            angle: self.read("$fa", Self::number)?.unwrap_or(inherited.angle).max(Facets::FINEST),
            length: self.read("$fs", Self::number)?.unwrap_or(inherited.length).max(Facets::FINEST),
        })
    }

    pub fn flag(&self, name: &str) -> Read<bool> {
        match self.get(name) {
            None => Ok(false),
            Some(&Value { literal: Literal::Flag(flag), .. }) => Ok(flag),
            Some(other) => Err(self.wrong(other, "true or false")),
        }
    }

    pub fn string(&self, value: &Value) -> Read<String> {
        let Literal::Text(raw) = value.literal else { return Err(self.wrong(value, "a string in quotes")) };
        Ok(unescaped(raw))
    }

    /// A number that places no vertex.
    pub fn number(&self, value: &Value) -> Read<f64> {
        let Literal::Number(number, _) = value.literal else { return Err(self.wrong(value, "a number")) };
        Ok(number)
    }

    /// A number whose rounding moves vertices.
    pub fn measure(&self, value: &Value) -> Read<f64> {
        if let Literal::Number(_, digits) = value.literal {
            self.digits.set(self.digits.get().max(digits));
        }
        self.number(value)
    }

    pub fn list<T>(&self, value: &Value, item: impl Fn(&Value) -> Read<T>) -> Read<Vec<T>> {
        let Literal::List(items) = &value.literal else {
            return Err(self.wrong(value, "a list in brackets"));
        };
        items.iter().map(item).collect()
    }

    /// At least `fewest` measures. Those after them default to `filling`.
    pub fn vector<const N: usize>(
        &self,
        value: &Value,
        fewest: usize,
        mut filling: [f64; N],
    ) -> Read<[f64; N]> {
        match &value.literal {
            Literal::List(items) if (fewest..=N).contains(&items.len()) => {
                for (slot, item) in filling.iter_mut().zip(items) {
                    *slot = self.measure(item)?;
                }
                Ok(filling)
            }
            _ if fewest == N => Err(self.wrong(value, &format!("a list of {N} numbers"))),
            _ => Err(self.wrong(value, &format!("a list of {fewest} to {N} numbers"))),
        }
    }

    /// One measure for all axes, or a list of at least `fewest`. Each defaults to 1.
    pub fn factors<const N: usize>(&self, name: &str, fewest: usize) -> Read<[f64; N]> {
        match self.get(name) {
            None => Ok([1.0; N]),
            Some(value @ Value { literal: Literal::Number(..), .. }) => Ok([self.measure(value)?; N]),
            Some(value) => self.vector(value, fewest, [1.0; N]),
        }
    }

    /// A diameter counts before a radius.
    pub fn radius(&self, radius: &str, diameter: &str) -> Read<Option<f64>> {
        let half = self.read(diameter, Self::measure)?.map(|diameter| diameter / 2.0);
        Ok(half.or(self.read(radius, Self::measure)?))
    }

    /// Lists of indices into `points` points.
    pub fn rings(&self, value: &Value, points: usize) -> Read<Vec<Vec<u32>>> {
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
