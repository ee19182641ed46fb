//! Holds a test purpose's checks against a message.

use std::borrow::Cow;
use std::ops::Range;

use mwi_sip::grammar::split;
use mwi_sip::names::{
    Shape, {self},
};

use super::Subject;
use super::compare::{contains, equal, leading_number, same_identity, same_uri};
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
    let blocks =
        if checks.iter().any(|check| matches!(check.field, Field::BlockHeader(_))) { subject.block_count() } else { 1 };
    let mut best = in_block(checks, subject, 0, values)?;
    for block in 1..blocks {
        best = std::cmp::min_by_key(best, in_block(checks, subject, block, values)?, Vec::len);
    }
    Ok(best)
}

fn in_block(checks: &[Check], subject: &Subject, block: usize, values: Values) -> Result<Vec<Mismatch>, String> {
    let mut found: Vec<Mismatch> = Vec::new();
    for (index, check) in checks.iter().enumerate() {
        let filled = if let Field::Xml(path) = &check.field { path.filled(values)?.map(Field::Xml) } else { None };
        let field = filled.as_ref().unwrap_or(&check.field);
        let candidates = subject.values(field, block);
        let mut passes = candidates.is_empty() && (check.optional || matches!(check.test, Test::Absent));
        for candidate in &candidates {
            passes = passes || holds(check, &candidate.text, values)?;
        }
        if passes {
            continue;
        }
        let expected = describe(check, values)?;
        let mismatch = match candidates.first() {
            Some(first) => {
                let received = candidates.iter().map(|candidate| &*candidate.text).collect::<Vec<_>>().join(", ");
                let text = format!("{field} is `{}`, expected {expected}", shortened(&received));
                Mismatch { check: index, text, expected, received, span: first.span.clone() }
            }
            None => {
                let missing = check.field.parent().filter(|parent| subject.values(parent, block).is_empty());
                let text = format!("{} is missing", missing.as_ref().unwrap_or(field));
                Mismatch {
                    check: index,
                    text,
                    expected,
                    received: "nothing".to_owned(),
                    span: subject.place_for(&check.field),
                }
            }
        };
        if !found.iter().any(|earlier| earlier.text == mismatch.text) {
            found.push(mismatch);
        }
    }
    Ok(found)
}

/// The start of a value's first line, since the text becomes a one-line reason.
fn shortened(text: &str) -> Cow<'_, str> {
    let text = text.trim_end_matches(['\r', '\n']);
    let cut =
        text.char_indices().enumerate().find(|(count, (_, letter))| *count == 120 || matches!(letter, '\r' | '\n'));
    cut.map_or(text.into(), |(_, (cut, _))| format!("{}...", &text[..cut]).into())
}

fn holds(check: &Check, received: &str, values: Values) -> Result<bool, String> {
    let field = &check.field;
    let any = |choices: &[Template], same: &dyn Fn(&str) -> bool| {
        choices.iter().try_fold(false, |found, choice| Ok::<_, String>(found || same(&choice.render(values)?)))
    };
    let bound = |limit: &Template| expression::evaluate(&limit.render(values)?);
    Ok(match &check.test {
        Test::Present => true,
        Test::Absent => false,
        Test::OneOf(choices) => any(choices, &|expected| equal(field, received, expected))?,
        Test::Not(other) => !equal(field, received, &other.render(values)?),
        Test::Min(limit) => {
            leading_number(received).zip(Some(bound(limit)?)).is_some_and(|(number, limit)| number >= limit)
        }
        Test::Max(limit) => {
            leading_number(received).zip(Some(bound(limit)?)).is_some_and(|(number, limit)| number <= limit)
        }
        Test::Contains(entry) => contains(field, received, &entry.render(values)?),
        Test::Uri(choices) => any(choices, &|list| split(list, b',').any(|expected| same_uri(received, expected)))?,
        Test::Identity(choices) => {
            any(choices, &|list| split(list, b',').any(|expected| same_identity(received, expected)))?
        }
        Test::Matches(pattern) => pattern.is_match(received),
        Test::Lacks(pattern) => !pattern.is_match(received),
    })
}

/// What a check wants, in words.
pub fn describe(check: &Check, values: Values) -> Result<String, String> {
    let numeric = match &check.field {
        Field::Header(name) => matches!(names::shape(name), Shape::Number(_)),
        field => matches!(field, Field::Count(..) | Field::Blocks),
    };
    let number = |template: &Template| {
        template
            .render(values)
            .map(|text| expression::evaluate(&text).map_or(text.into_owned(), |value| value.to_string()))
    };
    let text =
        |template: &Template| if numeric { number(template) } else { template.render(values).map(Cow::into_owned) };
    let choices =
        |choices: &[Template]| choices.iter().map(text).collect::<Result<Vec<_>, _>>().map(|all| all.join(" or "));
    Ok(match &check.test {
        Test::Present => "any value".to_owned(),
        Test::Absent => "none".to_owned(),
        Test::OneOf(all) => choices(all)?,
        Test::Not(other) => format!("anything but {}", text(other)?),
        Test::Min(limit) => format!("at least {}", number(limit)?),
        Test::Max(limit) => format!("at most {}", number(limit)?),
        Test::Contains(entry) => format!("a list with {}", text(entry)?),
        Test::Uri(all) | Test::Identity(all) => choices(all)?.replace(", ", " or "),
        Test::Matches(pattern) => format!("a match for {pattern}"),
        Test::Lacks(pattern) => format!("no match for {pattern}"),
    })
}
