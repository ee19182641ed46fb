//! Reads the fields of a message, or of what a phone shows.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::ops::Range;

use mwi_sip::body::summary::{Class, Flaw, Line, Part, Reading};
use mwi_sip::body::xml::{
    XmlBody, {self},
};
use mwi_sip::grammar::lossy_in_place;
use mwi_sip::names::{
    Shape, {self},
};
use mwi_sip::{Address, Deviation, Message, Params};

use super::rules::{point_of_deviation, point_of_summary_flaw, requirement_of_xml_flaw};
use crate::purpose::{CountPart, Field};

/// A field's value and where it lies in the message.
#[derive(Debug)]
pub struct Found<'a> {
    pub text: Cow<'a, str>,
    pub span: Range<usize>,
}

/// What the checks of a test purpose are held against.
pub struct Subject<'a> {
    message: &'a Message,
    reading: OnceCell<Reading>,
    /// Set for a phone's display, whose counts are whatever it shows.
    shown: Option<&'a [(Field, String)]>,
}

impl<'a> Subject<'a> {
    pub fn of(message: &'a Message) -> Self {
        Self { message, reading: OnceCell::new(), shown: None }
    }

    /// What a UE displays after the given NOTIFY.
    pub fn shown(notify: &'a Message, fields: &'a [(Field, String)]) -> Self {
        Self { shown: Some(fields), ..Self::of(notify) }
    }

    fn reading(&self) -> &Reading {
        self.reading.get_or_init(|| Reading::of(self.message.body()))
    }

    pub(super) fn block_count(&self) -> usize {
        self.reading().blocks.len()
    }

    fn in_body(&self, span: &Range<usize>) -> Range<usize> {
        let start = self.message.body_span().start;
        start + span.start..start + span.end
    }

    /// Where to point when a field is missing.
    pub(super) fn place_for(&self, field: &Field) -> Range<usize> {
        match field.header() {
            Some(name) => self.message.span_of_header(name),
            None if self.message.body().is_empty() => self.message.span_of(self.message.start_line()),
            None => self.message.body_span(),
        }
    }

    /// The field's value. Only an XML path, or a body line that is repeated, has several.
    pub fn values(&self, field: &Field, block: usize) -> Vec<Found<'_>> {
        if let Some(shown) = self.shown {
            let is_match = |name: &Field| name == field || name.parent().as_ref() == Some(field);
            return match shown.iter().find(|(name, _)| is_match(name)) {
                Some((_, text)) => vec![Found { text: text.into(), span: 0..0 }],
                None => Vec::new(),
            };
        }
        let message = self.message;
        let in_head = |text: &'a str| Found { text: text.into(), span: message.span_of(text) };
        let number = |number: usize, span| Found { text: number.to_string().into(), span };
        let single = match field {
            Field::Status => {
                message.status().map(|status| number(status.into(), message.span_of(message.start_line())))
            }
            Field::Sequence => {
                message.cseq().map(|(sequence, _)| number(sequence as usize, message.span_of_header("CSeq")))
            }
            Field::RequestUri => message.request_uri().map(in_head),
            Field::Header(name) => self.header(name),
            Field::Param(name, param) => self.params(name).and_then(|params| params.get(param)).map(in_head),
            Field::HeaderUri(name) => message.uri(name).map(in_head),
            Field::Line(name) => return self.lines(&self.reading().lines, name),
            Field::BlockHeader(name) => {
                return self.reading().blocks.get(block).map_or_else(Vec::new, |lines| self.lines(lines, name));
            }
            Field::Count(class, part) => self.count(*class, *part),
            Field::Blocks => Some(number(self.block_count(), self.place_for(field))),
            Field::Text if message.body().is_empty() => None,
            Field::Text => Some(Found { text: lossy_in_place(message.body()).into(), span: message.body_span() }),
            Field::Xml(path) => {
                let text = lossy_in_place(message.body());
                let Ok(body) = self.xml(&text) else { return Vec::new() };
                let selected = path.select(&body).into_iter();
                return selected.map(|(text, span)| Found { text: text.into(), span: self.in_body(&span) }).collect();
            }
        };
        single.into_iter().collect()
    }

    /// Several lines of one header count as one list, which is pointed at by its first line.
    fn header(&self, name: &str) -> Option<Found<'a>> {
        let first = self.message.header(name)?;
        let text = if self.message.values(name).nth(1).is_some() {
            self.message.values(name).collect::<Vec<_>>().join(", ").into()
        } else {
            first.into()
        };
        Some(Found { text, span: self.message.span_of(first) })
    }

    fn xml<'b>(&self, text: &'b str) -> Result<XmlBody<'b>, xml::Flaw> {
        XmlBody::parse(self.message.header("Content-Type").unwrap_or_default(), text)
    }

    fn params(&self, name: &str) -> Option<Params<'a>> {
        let entry = self.message.first_entry(name)?;
        Some(match names::shape(name) {
            Shape::Address | Shape::Route => Address::params_of(entry),
            Shape::Params => Params::all_of(entry),
            _ => Params::split_off(entry).1,
        })
    }

    fn lines<'b>(&self, lines: &'b [Line], name: &str) -> Vec<Found<'b>> {
        let named = lines.iter().filter(|line| line.name.eq_ignore_ascii_case(name));
        named.map(|line| Found { text: line.value.as_str().into(), span: self.in_body(&line.span) }).collect()
    }

    fn count(&self, class: Class, part: CountPart) -> Option<Found<'_>> {
        let counts = self.reading().summary.counts_of(class)?;
        let count = match part {
            CountPart::New => counts.new,
            CountPart::Old => counts.old,
            CountPart::UrgentNew => counts.urgent?.new,
            CountPart::UrgentOld => counts.urgent?.old,
        };
        let line = self.reading().lines.iter().find(|line| line.name.eq_ignore_ascii_case(class.name()))?;
        Some(Found { text: count.to_string().into(), span: self.in_body(&line.span) })
    }

    /// The first departure from the grammar that keeps these fields from being trusted. Any other is left to the standing rules.
    pub fn malformed<'f>(&self, fields: impl Iterator<Item = &'f Field> + Clone) -> Option<Malformation> {
        let is_read = |header: &str| {
            fields.clone().filter_map(Field::header).any(|name| names::expanded(name).eq_ignore_ascii_case(header))
        };
        if let Some(deviation) =
            self.message.deviations().iter().find(|deviation| deviation.confined_to.as_deref().is_none_or(is_read))
        {
            let Deviation { text, clause, span, .. } = deviation.clone();
            return Some(Malformation { text, requirement: point_of_deviation(deviation).requirement(), clause, span });
        }
        if self.message.body().is_empty() {
            return None;
        }
        if fields.clone().any(|field| matches!(field, Field::Xml(_))) {
            let flaw = self.xml(&lossy_in_place(self.message.body())).err()?;
            let span = self.in_body(&flaw.span);
            let requirement = requirement_of_xml_flaw(flaw.clause);
            return Some(Malformation { text: flaw.text, requirement, clause: flaw.clause, span });
        }
        if fields.clone().all(|field| summary_part(field).is_none()) {
            return None;
        }
        let spoils = |flaw: &&Flaw| {
            flaw.part == Part::Whole || fields.clone().any(|field| summary_part(field) == Some(flaw.part))
        };
        let flaw = self.reading().flaws.iter().find(spoils)?;
        let requirement = point_of_summary_flaw(flaw).requirement();
        Some(Malformation { text: flaw.text.to_owned(), requirement, clause: "", span: self.in_body(&flaw.span) })
    }
}

/// A departure from the grammar of a message or of its body.
pub struct Malformation {
    pub text: String,
    pub requirement: &'static str,
    /// The clause of the requirement that the reader has named, if any.
    pub clause: &'static str,
    pub span: Range<usize>,
}

/// The part of a summary that a field is read from.
fn summary_part(field: &Field) -> Option<Part> {
    match field {
        Field::Line(mwi_sip::body::summary::ACCOUNT_LINE) => Some(Part::Account),
        Field::Line(name) => Some(Class::from_name(name).map_or(Part::Whole, Part::Counts)),
        Field::Count(class, _) => Some(Part::Counts(*class)),
        Field::Blocks | Field::BlockHeader(_) => Some(Part::Messages),
        _ => None,
    }
}
