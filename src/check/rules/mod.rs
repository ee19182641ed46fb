//! Standing rules, which watch every message whatever the test purpose.

mod catalogue;
mod exchange;
mod form;
mod history;
mod routing;
mod subscriber;
mod subscription;
mod ue_table;

use std::ops::Range;

pub use catalogue::Rule;
pub use history::{missing_notify, review_history};
use mwi_sip::{Message, Method, Transport};
pub use routing::is_relayed;
pub use ue_table::{Registration, UeTable};

use crate::model::{Model, Subscription};
use crate::profile::Events;
use crate::record::{Evidence, Finding, Level};

/// What the rules need to know besides the messages.
#[derive(Debug, Clone, Copy, Default)]
pub struct Context<'a> {
    pub events: Events,
    pub transport: Transport,
    /// Present when the sender is known to be a UE.
    pub ue: Option<UeTable<'a>>,
}

#[derive(Debug, Clone)]
pub struct Breach {
    pub rule: Rule,
    pub level: Level,
    pub clause: &'static str,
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
            clause: self.clause.to_owned(),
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
}

impl<'a> Review<'a> {
    fn new(message: &'a Message, context: Context<'a>) -> Self {
        Self { message, context, breaches: Vec::new() }
    }

    /// Records a breach at a header, if the rule is in force.
    fn breach(&mut self, rule: Rule, header: &str, text: impl Into<String>) {
        self.breach_at(rule, self.message.span_of_header(header), text);
    }

    fn breach_in_start_line(&mut self, rule: Rule, text: impl Into<String>) {
        self.breach_at(rule, self.message.span_of(self.message.start_line()), text);
    }

    /// `span` counts from the start of the body.
    fn breach_in_body(&mut self, rule: Rule, span: &Range<usize>, text: impl Into<String>) {
        let start = self.message.body_span().start;
        self.breach_at(rule, start + span.start..start + span.end, text);
    }

    fn breach_at(&mut self, rule: Rule, span: Range<usize>, text: impl Into<String>) {
        if let Some((level, clause)) = rule.force(self.context.events) {
            self.breaches.push(Breach { rule, level, clause, text: text.into(), span });
        }
    }

    /// Records a breach if the message lacks a header.
    fn require(&mut self, rule: Rule, header: &str) {
        if self.message.header(header).is_none() {
            self.breach(rule, header, format!("{} has no {header} header", self.message.label()));
        }
    }
}

/// Holds a message against every rule that needs no history.
/// The model must have seen every earlier message, and not yet this one.
pub fn review(model: &Model, message: &Message, context: Context) -> Vec<Breach> {
    let mut review = Review::new(message, context);
    form::check_syntax(&mut review);
    // The other rules are those of the event framework, and of what carries it.
    if !matches!(message.cseq(), Some((_, Method::Subscribe | Method::Notify))) {
        return review.breaches;
    }
    form::check_headers(&mut review);
    if let Some(request) = model.request_of(message) {
        exchange::check(&mut review, request);
    }
    let subscription = model.subscription_of(message);
    let opening = subscription.and_then(Subscription::opening);
    if message.method() == Some(Method::Notify) {
        if let (Some(subscription), Some(opening)) = (subscription, opening) {
            subscription::check(&mut review, subscription, opening);
        } else if message.tag_of_to().is_none() {
            let text = "the NOTIFY is unsolicited: it has no To tag, so it belongs to no subscription";
            review.breach(Rule::UnsolicitedNotify, "To", text);
        }
    }
    subscriber::check(&mut review, model);
    ue_table::check(&mut review, opening.is_some());
    review.breaches
}
