//! Holds a test purpose's checks against a message.

use std::borrow::Cow;
use std::ops::Range;

use mwi_sip::grammar::split;
use mwi_sip::names::{
    Shape, {self},
};

use super::compare::{EventType, contains, equal, leading_number, same_identity, same_uri};
use super::subject::{Found, Subject};
use crate::profile::Template;
use crate::purpose::{Check, Field, Test, expression};

/// Gives `${name}` its value, or says why it has none.
pub type Values<'a> = &'a dyn Fn(&str) -> Result<String, String>;

#[derive(Debug)]
pub struct Mismatch {
    /// The check's index.
    pub check: usize,
    pub text: String,
    pub expected: String,
    pub received: String,
    pub span: Range<usize>,
}

/// Every check that fails. Of those on message headers, the block that fits best is judged.
pub fn mismatches(checks: &[Check], subject: &Subject, values: Values) -> Result<Vec<Mismatch>, String> {
    let mut best = mismatches_in_block(checks, subject, 0, values)?;
    if checks.iter().any(|check| matches!(check.field, Field::BlockHeader(_))) {
        for block in 1..subject.block_count() {
            let found = mismatches_in_block(checks, subject, block, values)?;
            if found.len() < best.len() {
                best = found;
            }
        }
    }
    Ok(best)
}

fn mismatches_in_block(
    checks: &[Check],
    subject: &Subject,
    block: usize,
    values: Values,
) -> Result<Vec<Mismatch>, String> {
    let mut found: Vec<Mismatch> = Vec::new();
    for (index, check) in checks.iter().enumerate() {
        // An XML path may itself name variables.
        let filled = match &check.field {
            Field::Xml(path) => path.filled(values)?.map(Field::Xml),
            _ => None,
        };
        let field = filled.as_ref().unwrap_or(&check.field);
        let candidates = subject.values(field, block);
        if passes(check, &candidates, values)? {
            continue;
        }
        let expected = describe(check, values)?;
        let mismatch = if let Some(first) = candidates.first() {
            let received = candidates.iter().map(|candidate| &*candidate.text).collect::<Vec<_>>().join(", ");
            let text = format!("{field} is `{}`, expected {expected}", shortened(&received));
            Mismatch { check: index, text, expected, received, span: first.span.clone() }
        } else {
            let missing_parent = check.field.parent().filter(|parent| subject.values(parent, block).is_empty());
            let text = format!("{} is missing", missing_parent.as_ref().unwrap_or(field));
            let span = subject.place_for(&check.field);
            Mismatch { check: index, text, expected, received: "nothing".to_owned(), span }
        };
        if !found.iter().any(|earlier| earlier.text == mismatch.text) {
            found.push(mismatch);
        }
    }
    Ok(found)
}

/// A field with several values passes if one of them does.
fn passes(check: &Check, candidates: &[Found], values: Values) -> Result<bool, String> {
    if candidates.is_empty() {
        return Ok(check.optional || matches!(check.test, Test::Absent));
    }
    for candidate in candidates {
        if holds(check, &candidate.text, values)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The start of a value's first line, since the text becomes a one-line reason.
fn shortened(text: &str) -> Cow<'_, str> {
    const MAX_CHARS: usize = 120;
    let text = text.trim_end_matches(['\r', '\n']);
    for (count, (offset, letter)) in text.char_indices().enumerate() {
        if count == MAX_CHARS || matches!(letter, '\r' | '\n') {
            return format!("{}...", &text[..offset]).into();
        }
    }
    text.into()
}

/// Whether one of the choices, with its variables filled in, fits.
fn any_choice(choices: &[Template], values: Values, fits: impl Fn(&str) -> bool) -> Result<bool, String> {
    for choice in choices {
        if fits(&choice.render(values)?) {
            return Ok(true);
        }
    }
    Ok(false)
}

fn holds(check: &Check, received: &str, values: Values) -> Result<bool, String> {
    let field = &check.field;
    let bound = |limit: &Template| expression::evaluate(&limit.render(values)?);
    Ok(match &check.test {
        Test::Present => true,
        Test::Absent => false,
        Test::OneOf(choices) => any_choice(choices, values, |expected| equal(field, received, expected))?,
        Test::Not(other) => !equal(field, received, &other.render(values)?),
        Test::Min(limit) => {
            let limit = bound(limit)?;
            leading_number(received).is_some_and(|number| number >= limit)
        }
        Test::Max(limit) => {
            let limit = bound(limit)?;
            leading_number(received).is_some_and(|number| number <= limit)
        }
        Test::Contains(entry) => contains(field, received, &entry.render(values)?),
        Test::Uri(choices) => {
            any_choice(choices, values, |list| split(list, b',').any(|expected| same_uri(received, expected)))?
        }
        Test::Identity(choices) => {
            any_choice(choices, values, |list| split(list, b',').any(|expected| same_identity(received, expected)))?
        }
        Test::Event(other) => EventType::of(received) == EventType::of(&other.render(values)?),
        Test::Matches(pattern) => pattern.is_match(received),
        Test::Lacks(pattern) => !pattern.is_match(received),
    })
}

/// What a check wants, in words.
pub fn describe(check: &Check, values: Values) -> Result<String, String> {
    let is_numeric = match &check.field {
        Field::Header(name) => matches!(names::shape(name), Shape::Number(_)),
        field => matches!(field, Field::Count(..) | Field::Blocks),
    };
    let number = |template: &Template| {
        let text = template.render(values)?;
        Ok(match expression::evaluate(&text) {
            Ok(value) => value.to_string(),
            Err(_) => text.into_owned(),
        })
    };
    let text =
        |template: &Template| if is_numeric { number(template) } else { template.render(values).map(Cow::into_owned) };
    let choices = |choices: &[Template]| {
        choices.iter().map(text).collect::<Result<Vec<_>, _>>().map(|mut all| {
            // Two templates may give the same text.
            all.dedup();
            all.join(" or ")
        })
    };
    Ok(match &check.test {
        Test::Present => "any value".to_owned(),
        Test::Absent => "none".to_owned(),
        Test::OneOf(all) => choices(all)?,
        Test::Not(other) => format!("anything but {}", text(other)?),
        Test::Min(limit) => format!("at least {}", number(limit)?),
        Test::Max(limit) => format!("at most {}", number(limit)?),
        Test::Contains(entry) => format!("a list with {}", text(entry)?),
        Test::Uri(all) | Test::Identity(all) => choices(all)?.replace(", ", " or "),
        Test::Event(other) => format!("the package and id of {}", text(other)?),
        Test::Matches(pattern) => format!("a match for {pattern}"),
        Test::Lacks(pattern) => format!("no match for {pattern}"),
    })
}
