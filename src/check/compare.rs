//! Equality by meaning (RFC 3261 7.3.1, 19.1.4).

use mwi_sip::body::summary::ACCOUNT_LINE;
use mwi_sip::grammar::{is_digits, is_quoted, split, unquote};
use mwi_sip::names::{
    Shape, {self},
};
use mwi_sip::{Address, Params, Uri};

use crate::purpose::{Field, expression};

/// What an Event header names.
#[derive(PartialEq, Eq)]
pub(super) struct EventType<'a> {
    pub package: &'a str,
    pub id: Option<&'a str>,
}

impl<'a> EventType<'a> {
    pub(super) fn of(value: &'a str) -> Self {
        let (package, params) = Params::split_off(value);
        Self { package, id: params.get("id") }
    }
}

/// The number that a value starts with, such as that of a CSeq.
pub(super) fn leading_number(text: &str) -> Option<f64> {
    text.split_ascii_whitespace().next().filter(|word| is_digits(word))?.parse().ok()
}

pub(super) fn equal(field: &Field, received: &str, expected: &str) -> bool {
    match field {
        Field::Header(name) if names::known(name).is_some_and(|known| known.list) => {
            same_list(names::shape(name), received, expected)
        }
        Field::Header(name) => same_entry(names::shape(name), received, expected),
        Field::RequestUri | Field::HeaderUri(_) | Field::Line(ACCOUNT_LINE) => Uri::same_text(received, expected),
        Field::Status | Field::Sequence | Field::Count(..) | Field::Blocks => same_number(received, expected),
        Field::Param(..) => same_param(received, expected),
        Field::Line(_) => without_spaces(received).eq_ignore_ascii_case(&without_spaces(expected)),
        Field::BlockHeader(_) => received.eq_ignore_ascii_case(expected),
        Field::Text => received.lines().eq(expected.lines()),
        Field::Xml(_) => received == expected,
    }
}

pub(super) fn contains(field: &Field, received: &str, expected: &str) -> bool {
    match field {
        Field::Header(name) => split(received, b',').any(|entry| same_entry(names::shape(name), entry, expected)),
        _ => received.contains(expected),
    }
}

pub(super) fn same_uri(received: &str, expected: &str) -> bool {
    Uri::same_text(Address::uri_of(received), Address::uri_of(expected))
}

/// Message headers follow RFC 2822 and so may lack the scheme; XML may use `pres:`.
pub(super) fn same_identity(received: &str, expected: &str) -> bool {
    let key = |text: &str| {
        let bare = Address::uri_of(text).trim_start_matches("pres:").trim_start_matches("mailto:");
        match Uri::parse(bare) {
            Ok(uri) => Some(uri.record_key()),
            Err(_) => Uri::parse(&format!("sip:{bare}")).ok().map(|uri| uri.record_key()),
        }
    };
    key(received).is_some_and(|received| Some(received) == key(expected))
}

fn same_list(shape: Shape, received: &str, expected: &str) -> bool {
    let entries = |list| split(list, b',');
    entries(received).count() == entries(expected).count()
        && entries(received).zip(entries(expected)).all(|(received, expected)| same_entry(shape, received, expected))
}

/// Parameters that the expected value does not name are ignored.
fn same_entry(shape: Shape, received: &str, expected: &str) -> bool {
    let (head, params) = Params::split_off(received);
    let (expected_head, expected_params) = Params::split_off(expected);
    match shape {
        Shape::Number(_) => same_number(received, expected),
        Shape::Address | Shape::Route => {
            same_uri(received, expected) && has_params(Address::params_of(received), Address::params_of(expected))
        }
        Shape::EventType => head == expected_head && has_params(params, expected_params),
        Shape::Token | Shape::Media | Shape::Via => {
            without_spaces(head).eq_ignore_ascii_case(&without_spaces(expected_head))
                && has_params(params, expected_params)
        }
        Shape::Params => has_params(Params::all_of(received), Params::all_of(expected)),
        Shape::CallId => received == expected,
        Shape::CSeq => {
            leading_number(received) == leading_number(expected) && words(received).skip(1).eq(words(expected).skip(1))
        }
        Shape::RetryAfter | Shape::Warning | Shape::Date | Shape::Text => {
            words(received).map(str::to_ascii_lowercase).eq(words(expected).map(str::to_ascii_lowercase))
        }
    }
}

fn has_params(received: Params, expected: Params) -> bool {
    expected
        .iter()
        .all(|(name, value)| received.get(name).is_some_and(|found| same_param(found, value.unwrap_or_default())))
}

fn same_param(received: &str, expected: &str) -> bool {
    if is_quoted(received) || is_quoted(expected) {
        return unquote(received) == unquote(expected);
    }
    // Longer digit strings are tags, which a float cannot tell apart.
    received.eq_ignore_ascii_case(expected) || (received.len() <= 10 && same_number(received, expected))
}

fn same_number(received: &str, expected: &str) -> bool {
    is_digits(received) && expression::evaluate(expected).is_ok_and(|expected| received.parse() == Ok(expected.floor()))
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split_ascii_whitespace()
}

fn without_spaces(text: &str) -> String {
    words(text).collect()
}
