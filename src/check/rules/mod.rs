//! Standing rules, which watch every message whatever the test purpose.

mod catalogue;
mod exchange;
mod form;
mod grammar;
mod history;
mod refresh;
mod routing;
mod stray;
mod subscriber;
mod subscription;
mod ue_table;
mod unsolicited;

use std::ops::Range;

pub use catalogue::{Point, Rule};
pub use grammar::{XML_REQUIREMENTS, point_of_deviation, point_of_summary_flaw, requirement_of_xml_flaw};
pub use history::{missing_notify, review_history};
use jiff::Timestamp;
use mwi_sip::{Message, Method, Transport};
pub use routing::is_relayed;
pub use ue_table::{Registration, UeTable};
pub use unsolicited::excuse_unsolicited;

use crate::model::{History, Model, Subscription};
use crate::profile::Events;
use crate::record::{Evidence, Finding, Grounds, Level};

/// What the rules need to know besides the messages.
#[derive(Debug, Clone, Copy, Default)]
pub struct Context<'a> {
    pub events: Events,
    pub transport: Transport,
    /// When the message was seen, on the model's clock.
    pub time: Timestamp,
    /// The path has lost packets, so the message may be a late retransmission.
    pub is_lossy: bool,
    /// What a UE under test has been told. In a trace, [`review_history`] takes this instead.
    pub history: Option<&'a History>,
    /// Present when the sender is known to be a UE.
    pub ue: Option<UeTable<'a>>,
}

#[derive(Debug, Clone)]
pub struct Breach {
    pub rule: Rule,
    pub level: Level,
    pub clause: String,
    /// `None` for a message that is only beyond the tester's own limits.
    pub requirement: Option<&'static str>,
    pub grounds: Option<Box<Grounds>>,
    pub text: String,
    /// The offending bytes of the message.
    pub span: Range<usize>,
}

impl Breach {
    /// The finding, given the message's place in a timeline.
    pub fn finding(self, event: usize) -> Finding {
        Finding {
            text: self.text,
            rule: Some(self.rule.id().to_owned()),
            level: self.level,
            clause: self.clause,
            requirement: self.requirement.map(str::to_owned),
            grounds: self.grounds,
            evidence: Some(Evidence { event, span: Some(self.span) }),
            ..Finding::default()
        }
    }
}

/// One message under review.
struct Review<'a> {
    message: &'a Message,
    context: Context<'a>,
    breaches: Vec<Breach>,
    /// The points that the message could have broken. `None` if nobody asks for them.
    applied: Option<Vec<Point>>,
}

/// What the rules have found in one message.
#[derive(Debug, Default)]
pub struct Examination {
    pub breaches: Vec<Breach>,
    /// The points that are in force, have applied to the message, and have held.
    pub kept: Vec<Point>,
}

impl<'a> Review<'a> {
    fn new(message: &'a Message, context: Context<'a>) -> Self {
        Self { message, context, breaches: Vec::new(), applied: None }
    }

    /// Notes that the message is put to a test that it could fail. Only then can a requirement count as met.
    fn apply(&mut self, point: impl Into<Point>) {
        if let Some(applied) = &mut self.applied {
            applied.push(point.into());
        }
    }

    /// Records a breach at a header, if the rule is in force.
    fn breach(&mut self, point: impl Into<Point>, header: &str, text: impl Into<String>) {
        self.breach_at(point, self.message.span_of_header(header), text);
    }

    fn breach_in_start_line(&mut self, point: impl Into<Point>, text: impl Into<String>) {
        self.breach_at(point, self.message.span_of(self.message.start_line()), text);
    }

    /// `span` counts from the start of the body.
    fn breach_in_body(&mut self, point: impl Into<Point>, span: &Range<usize>, text: impl Into<String>) {
        let start = self.message.body_span().start;
        self.breach_at(point, start + span.start..start + span.end, text);
    }

    fn breach_at(&mut self, point: impl Into<Point>, span: Range<usize>, text: impl Into<String>) {
        self.breach_of_clause(point.into(), "", span, text.into());
    }

    /// `clause` chooses among the equally strong sources of the requirement.
    fn breach_of_clause(&mut self, point: Point, clause: &str, span: Range<usize>, text: String) {
        if let Some(Finding { level, clause, grounds, .. }) = point.finding(self.context.events, clause) {
            let requirement = Some(point.requirement());
            self.breaches.push(Breach { rule: point.rule(), level, clause, requirement, grounds, text, span });
        }
    }

    /// Records a breach if the message lacks a header.
    fn require(&mut self, point: impl Into<Point>, header: &str) {
        let point = point.into();
        self.apply(point);
        if self.message.header(header).is_none() {
            self.breach(point, header, format!("{} has no {header} header", self.message.label()));
        }
    }
}

/// Holds a message against every rule that needs no history.
/// The model must have seen every earlier message, and not yet this one.
pub fn review(model: &Model, message: &Message, context: Context) -> Vec<Breach> {
    let mut review = Review::new(message, context);
    check(&mut review, model);
    review.breaches
}

/// Does the same as [`review`], and also tells what the message has shown to be kept.
pub fn examine(model: &Model, message: &Message, context: Context) -> Examination {
    let mut review = Review { applied: Some(Vec::new()), ..Review::new(message, context) };
    check(&mut review, model);
    let Review { breaches, applied, .. } = review;
    let mut kept = applied.unwrap_or_default();
    kept.retain(|point| {
        point.is_in_force(context.events)
            && breaches.iter().all(|breach| breach.requirement != Some(point.requirement()))
    });
    Examination { breaches, kept }
}

fn check(review: &mut Review, model: &Model) {
    let message = review.message;
    form::check_syntax(review);
    stray::check(review, model);
    // The other rules are those of the event framework, and of what carries it.
    if !matches!(message.cseq(), Some((_, Method::Subscribe | Method::Notify))) {
        return;
    }
    let subscription = model.subscription_of(message);
    let opening = subscription.and_then(Subscription::opening);
    let opens_dialog = match message.method() {
        Some(Method::Notify) => opening.is_some() && subscription.is_some_and(|known| !known.has_been_notified()),
        _ => message.tag_of_to().is_none(),
    };
    form::check_headers(review, opens_dialog);
    if let Some(request) = model.request_of(message) {
        exchange::check(review, request);
    }
    if message.method() == Some(Method::Notify) {
        if let (Some(subscription), Some(opening)) = (subscription, opening) {
            review.apply(Rule::UnsolicitedNotify);
            subscription::check(review, subscription, opening);
        } else if message.tag_of_to().is_none() {
            let text = "the NOTIFY is unsolicited: it has no To tag, so it belongs to no subscription";
            review.breach(Rule::UnsolicitedNotify, "To", text);
        }
    }
    if message.method() == Some(Method::Subscribe)
        && message.tag_of_to().is_some()
        && let (Some(subscription), Some(opening)) = (subscription, opening)
    {
        refresh::check(review, subscription, opening);
    }
    subscriber::check(review, model);
    ue_table::check(review, opening.is_some());
}
