//! Matchers as they are written, spread out into single checks.

use std::sync::Arc;

use regex_lite::Regex;
#[cfg(test)]
use schemars::JsonSchema;
use serde::Deserialize;

use super::file::Value;
use super::{CountPart, Field, Origin, XPath};
use crate::profile::scalars::{Entries, Shape, Text, Words};
use crate::profile::yaml::{FileError, Located, Place};
use crate::profile::{Events, Interface, Template, term};
use crate::requirement::Requirement;

/// One condition on one field.
#[derive(Debug)]
pub struct Check {
    pub field: Field,
    pub test: Test,
    pub origin: Origin,
    /// A missing field passes.
    pub optional: bool,
    pub should: Option<Should>,
    pub hidden_on: Vec<Interface>,
    /// The requirement that the matcher itself names. [`super::Step::requirement_of`] falls back to the step's.
    pub requirement: Option<Arc<Requirement>>,
    pub clause: Option<String>,
}

#[derive(Debug)]
pub enum Test {
    Present,
    Absent,
    /// Equal to one of these, by the field's own rules.
    OneOf(Vec<Template>),
    Not(Template),
    Min(Template),
    Max(Template),
    /// A list has this entry.
    Contains(Template),
    /// The same URI as one of these (RFC 3261 19.1.4).
    Uri(Vec<Template>),
    /// The same user and host as one of these, with or without a scheme.
    Identity(Vec<Template>),
    /// The same package and `id` as this Event header (RFC 6665 8.2.1).
    Event(Template),
    Matches(Regex),
    Lacks(Regex),
}

term! {
    /// When a failed check is only a warning.
    Should { Always = "true", UnderRfc3265 = "rfc3265", UnderRfc6665 = "rfc6665" }
}

impl Check {
    /// Whether the check says what state a subscription must be in.
    pub fn is_of_state(&self) -> bool {
        matches!(&self.field, Field::Header(name) if name.eq_ignore_ascii_case("Subscription-State"))
    }

    pub fn only_warns(&self, events: Events) -> bool {
        self.should.is_some_and(|should| match should {
            Should::Always => true,
            Should::UnderRfc3265 => events == Events::Rfc3265,
            Should::UnderRfc6665 => events == Events::Rfc6665,
        })
    }

    pub fn is_legal_under_rfc6665(&self) -> bool {
        self.should == Some(Should::UnderRfc6665)
    }
}

/// `present`, `absent`, a value, a list of values to choose from, or conditions.
pub(super) type Matcher = Located<Shape<Vec<Text<String>>, Box<Conditions>>>;

#[derive(Debug, Default, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(super) struct Conditions {
    /// Equal by the field's rules; a list means any of them.
    #[serde(alias = "one_of")]
    equals: Option<Words>,
    not: Option<Located<Text<String>>>,
    min: Option<Located<Text<String>>>,
    max: Option<Located<Text<String>>>,
    /// The list has this entry.
    contains: Option<Located<Text<String>>>,
    /// The same URI as one of these.
    uri: Option<Words>,
    /// The same user and host as one of these.
    identity: Option<Words>,
    /// The same package and `id` as this Event header.
    event: Option<Located<Text<String>>>,
    /// A regular expression that matches somewhere in the value.
    matches: Option<Located<Text<Regex>>>,
    /// A regular expression that matches nowhere in the value.
    lacks: Option<Located<Text<Regex>>>,
    /// Matchers for the header's parameters.
    params: Entries<Matcher>,
    new: Option<Matcher>,
    old: Option<Matcher>,
    urgent_new: Option<Matcher>,
    urgent_old: Option<Matcher>,
    /// Further matchers for the same field, each of which may name a requirement of its own.
    all: Vec<Matcher>,
    /// A missing field passes.
    optional: bool,
    /// A failure only warns: always (`true`), or only under `rfc3265` or `rfc6665`.
    should: Option<Text<Should>>,
    /// The interfaces on which this cannot be seen.
    hidden_on: Vec<Text<Interface>>,
    /// The id of the requirement that these conditions rest on, if not the step's.
    requirement: Option<Value>,
    clause: Option<String>,
}

/// Matchers for a message summary: its lines by name, and the keys below.
#[derive(Debug, Default)]
#[cfg_attr(test, derive(JsonSchema))]
#[cfg_attr(test, schemars(default))]
pub(super) struct BodyMatchers {
    #[cfg_attr(test, schemars(flatten))]
    lines: Entries<Matcher>,
    /// One block of message headers must match all of these.
    #[cfg_attr(test, schemars(skip_serializing))]
    message: Entries<Matcher>,
}

// By hand, because `flatten` would lose the positions.
impl<'de> Deserialize<'de> for BodyMatchers {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> serde::de::Visitor<'de> for BodyMatchers {
    type Value = Self;

    fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("body lines with their matchers")
    }

    fn visit_map<A: serde::de::MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(key) = map.next_key::<Located<String>>()? {
            if key.value == "message" {
                self.message = map.next_value()?;
            } else {
                self.lines.0.push((key, map.next_value()?));
            }
        }
        Ok(self)
    }
}

type Checks = Result<Vec<Check>, FileError>;

/// What a matcher needs of the step in which it stands.
pub(super) trait Context {
    fn origin(&self, place: Place) -> Origin;

    /// A template whose names all exist by now.
    fn template(&mut self, text: &str, place: Place) -> Result<Template, FileError>;

    /// The requirement that a `requirement` key names, if any.
    fn requirement(&self, id: &Option<Value>) -> Result<Option<Arc<Requirement>>, FileError>;

    fn error(&self, place: Place, cause: impl std::fmt::Display) -> FileError {
        self.origin(place).source.error(place, cause)
    }

    /// A template that must give a number.
    fn arithmetic(&mut self, text: &str, place: Place) -> Result<Template, FileError> {
        let template = self.template(text, place)?;
        let sample = template.render(|_| Ok("7.31".to_owned())).and_then(|sample| super::expression::evaluate(&sample));
        sample.map_err(|cause| self.error(place, cause.replacen("7.31", "${...}", usize::MAX)))?;
        Ok(template)
    }
}

/// Spreads matchers out into checks.
pub(super) struct Matchers<'a, C>(pub &'a mut C);

impl<C: Context> Matchers<'_, C> {
    pub(super) fn header_checks(&mut self, headers: &Entries<Matcher>) -> Checks {
        self.keyed_checks(headers, Field::of_header)
    }

    pub(super) fn body_checks(&mut self, body: &BodyMatchers) -> Checks {
        let mut checks = self.keyed_checks(&body.lines, Field::of_body)?;
        checks.extend(self.keyed_checks(&body.message, |name| Ok(Field::BlockHeader(name.to_owned())))?);
        Ok(checks)
    }

    pub(super) fn xml_checks(&mut self, paths: &Entries<Matcher>, namespaces: &[(String, String)]) -> Checks {
        for (path, _) in &paths.0 {
            self.0.template(path, path.place)?;
        }
        self.keyed_checks(paths, |path| XPath::parse(path, namespaces).map(Field::Xml))
    }

    fn keyed_checks(
        &mut self,
        matchers: &Entries<Matcher>,
        field_of: impl Fn(&str) -> Result<Field, String>,
    ) -> Checks {
        let mut checks = Vec::new();
        for (key, matcher) in &matchers.0 {
            let field = field_of(key).map_err(|cause| self.0.error(key.place, cause))?;
            checks.extend(self.checks(field, matcher)?);
        }
        Ok(checks)
    }

    pub(super) fn checks(&mut self, field: Field, matcher: &Matcher) -> Checks {
        let place = matcher.place;
        let test = match &matcher.value {
            Shape::Map(conditions) => return self.conditions(field, conditions, place),
            Shape::Scalar(word) if word == "present" => Test::Present,
            Shape::Scalar(word) if word == "absent" => Test::Absent,
            Shape::Scalar(value) | Shape::Typed(value) => Test::OneOf(vec![self.value_for(&field, value, place)?]),
            Shape::List(values) if !values.is_empty() => Test::OneOf(
                values.iter().map(|value| self.value_for(&field, &value.0, place)).collect::<Result<_, _>>()?,
            ),
            Shape::Empty | Shape::List(_) => {
                return Err(self.0.error(place, "this checks nothing; give a value, `present` or `absent`"));
            }
        };
        Ok(vec![self.check(field, test, place)])
    }

    fn check(&self, field: Field, test: Test, place: Place) -> Check {
        Check {
            field,
            test,
            origin: self.0.origin(place),
            optional: false,
            should: None,
            hidden_on: Vec::new(),
            requirement: None,
            clause: None,
        }
    }

    fn value_for(&mut self, field: &Field, text: &str, place: Place) -> Result<Template, FileError> {
        if matches!(field, Field::Count(..) | Field::Blocks) {
            self.0.arithmetic(text, place)
        } else {
            self.0.template(text, place)
        }
    }

    fn choices(&mut self, field: &Field, words: &Words) -> Result<Vec<Template>, FileError> {
        if words.words().is_empty() {
            return Err(self.0.error(words.place, "no value is given to compare with"));
        }
        words.words().iter().map(|word| self.value_for(field, word, word.place)).collect()
    }

    fn conditions(&mut self, field: Field, given: &Conditions, place: Place) -> Checks {
        let mut tests = Vec::new();
        for (words, test) in
            [(&given.equals, Test::OneOf as fn(_) -> _), (&given.uri, Test::Uri), (&given.identity, Test::Identity)]
        {
            if let Some(words) = words {
                tests.push((test(self.choices(&field, words)?), words.place));
            }
        }
        for (text, test) in
            [(&given.not, Test::Not as fn(_) -> _), (&given.contains, Test::Contains), (&given.event, Test::Event)]
        {
            if let Some(text) = text {
                tests.push((test(self.value_for(&field, &text.0, text.place)?), text.place));
            }
        }
        for (text, test) in [(&given.min, Test::Min as fn(_) -> _), (&given.max, Test::Max)] {
            if let Some(text) = text {
                tests.push((test(self.0.arithmetic(&text.0, text.place)?), text.place));
            }
        }
        tests.extend(given.matches.iter().map(|pattern| (Test::Matches(pattern.0.clone()), pattern.place)));
        tests.extend(given.lacks.iter().map(|pattern| (Test::Lacks(pattern.0.clone()), pattern.place)));
        let mut checks: Vec<Check> =
            tests.into_iter().map(|(test, place)| self.check(field.clone(), test, place)).collect();
        checks.extend(self.keyed_checks(&given.params, |param| match &field {
            Field::Header(name) => Ok(Field::Param(name.clone(), param.to_owned())),
            _ => Err("only a header has `params`".to_owned()),
        })?);
        let parts = [&given.new, &given.old, &given.urgent_new, &given.urgent_old];
        for (part, matcher) in
            [CountPart::New, CountPart::Old, CountPart::UrgentNew, CountPart::UrgentOld].into_iter().zip(parts)
        {
            if let Some(matcher) = matcher {
                let count = field.count(part).map_err(|cause| self.0.error(matcher.place, cause))?;
                checks.extend(self.checks(count, matcher)?);
            }
        }
        for matcher in &given.all {
            checks.extend(self.checks(field.clone(), matcher)?);
        }
        if checks.is_empty() {
            if given.optional {
                return Err(self.0.error(place, "this checks nothing; add a condition or remove it"));
            }
            checks.push(self.check(field, Test::Present, place));
        }
        let requirement = self.0.requirement(&given.requirement)?;
        for check in &mut checks {
            check.requirement = check.requirement.take().or_else(|| requirement.clone());
            check.optional |= given.optional;
            check.should = check.should.or(given.should.map(|should| should.0));
            check.hidden_on.extend(given.hidden_on.iter().map(|interface| interface.0));
            check.clause = check.clause.take().or_else(|| given.clause.clone());
        }
        Ok(checks)
    }
}
