//! Semicolon-separated header parameters (RFC 3261 7.3.1).

use super::grammar::{Alphabet, Parsed, TOKEN, cut, is_quoted, is_token, require, split_some, trim};

const TOKEN_OR_HOST: Alphabet = TOKEN.and(b":[]");

/// The text after a value's first semicolon, if it has one.
#[derive(Debug, Clone, Copy, Default)]
pub struct Params<'a>(pub(super) Option<&'a str>);

impl<'a> Params<'a> {
    /// Parts `active;expires=60` into `active` and its parameters.
    pub fn split_off(value: &'a str) -> (&'a str, Self) {
        match cut(value, b';') {
            Some((head, params)) => (trim(head), Self(Some(params))),
            None => (trim(value), Self(None)),
        }
    }

    /// For the headers that consist of parameters alone, such as P-Charging-Vector.
    pub fn all_of(value: &'a str) -> Self {
        Self(Some(value))
    }

    /// Each parameter's name, and its value if it has one. A quoted value keeps its quotes.
    pub fn iter(self) -> impl Iterator<Item = (&'a str, Option<&'a str>)> {
        split_some(self.0, b';').map(|param| match cut(param, b'=') {
            Some((name, value)) => (trim(name), Some(trim(value))),
            None => (param, None),
        })
    }

    /// A parameter without a value gives an empty string.
    pub fn get(self, wanted: &str) -> Option<&'a str> {
        split_some(self.0, b';').find_map(|param| {
            let (name, rest) = param.split_at_checked(wanted.len())?;
            let value = if rest.is_empty() { rest } else { trim(trim(rest).strip_prefix('=')?) };
            if name.eq_ignore_ascii_case(wanted) { Some(value) } else { None }
        })
    }

    pub(super) fn validate(self) -> Parsed<'a, ()> {
        for (name, value) in self.iter() {
            require(!name.is_empty(), "a parameter is empty", self.0.unwrap_or(name))?;
            require(is_token(name), "a parameter name is not a token", name)?;
            if let Some(value) = value {
                let legal = is_quoted(value) || TOKEN_OR_HOST.spells(value);
                require(legal, "a parameter value is not a token, a host or a quoted string", value)?;
            }
        }
        Ok(())
    }
}
