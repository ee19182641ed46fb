//! Standing rules, which watch every message whatever the test purpose.

mod catalogue;
mod exchange;
mod form;
mod subscription;
mod ue_table;

use std::ops::Range;
use std::sync::Arc;

use crate::net::Transport;
use crate::profile::Events;
use crate::record::{Evidence, Finding, Level};
use crate::sip::{Message, Method};
pub use catalogue::Rule;
use subscription::{Subscription, opens};
pub use ue_table::{Registration, UeTable};

/// The most unanswered requests, and the most subscriptions, that one watcher follows.
const MAX_FOLLOWED: usize = 64;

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

impl Review<'_> {
    /// Records a breach at a header, if the rule is in force.
    fn breach(&mut self, rule: Rule, header: &str, text: impl Into<String>) {
        self.breach_at(rule, self.message.span_of_header(header), text);
    }

    fn breach_at(&mut self, rule: Rule, span: Range<usize>, text: impl Into<String>) {
        if let Some((level, clause)) = rule.force(self.context.events) {
            self.breaches.push(Breach { rule, level, clause, text: text.into(), span });
        }
    }

    fn require(&mut self, rule: Rule, header: &str) {
        if self.message.header(header).is_none() {
            self.breach(rule, header, format!("{} has no {header} header", self.message.label()));
        }
    }
}

/// Follows the messages of one test purpose, or of one Call-ID in a capture.
/// Show it each message once, in order, from both sides, leaving out retransmissions.
#[derive(Debug, Default)]
pub struct Watcher {
    unanswered: Vec<Arc<Message>>,
    subscriptions: Vec<Subscription>,
}

impl Watcher {
    /// Checks a message against every rule, and remembers it.
    pub fn review(&mut self, message: &Arc<Message>, context: Context) -> Vec<Breach> {
        let mut review = Review { message, context, breaches: Vec::new() };
        form::syntax(&mut review);
        // The other rules are those of the event framework, and of what carries it.
        if matches!(message.cseq(), Some((_, Method::Subscribe | Method::Notify))) {
            form::headers(&mut review);
            if let Some(request) = self.request_of(message).map(|at| &self.unanswered[at]) {
                exchange::check(&mut review, request);
            }
            let subscription = self.subscription_of(message).map(|at| &self.subscriptions[at]);
            if let Some(subscription) = subscription {
                subscription.check(&mut review);
            }
            ue_table::check(&mut review, subscription.is_some());
        }
        self.remember(message);
        review.breaches
    }

    /// Remembers a message without judging it.
    pub fn remember(&mut self, message: &Arc<Message>) {
        if !matches!(message.cseq(), Some((_, Method::Subscribe | Method::Notify))) {
            return;
        }
        if message.method().is_some() {
            push_bounded(&mut self.unanswered, message.clone());
        } else if let Some(at) = self.request_of(message).filter(|_| message.is_final()) {
            self.unanswered.remove(at);
        }
        match self.subscription_of(message) {
            Some(at) => self.subscriptions[at].learn(message),
            None if opens(message) => push_bounded(&mut self.subscriptions, Subscription::opened_by(message)),
            None => {}
        }
    }

    /// Where no tag fits, the Call-ID decides, so that a wrong tag is found out.
    fn subscription_of(&self, message: &Message) -> Option<usize> {
        let by_call_id =
            || self.subscriptions.iter().rposition(|known| known.concerns(message)).filter(|_| !opens(message));
        self.subscriptions.iter().position(|known| known.has_subscriber_of(message)).or_else(by_call_id)
    }

    fn request_of(&self, response: &Message) -> Option<usize> {
        response.status().filter(|_| !response.branch().is_empty())?;
        let answered = |request: &Arc<Message>| {
            request.branch() == response.branch() && request.method() == response.cseq().map(|(_, method)| method)
        };
        // A peer that reuses a branch is told apart by its sequence number.
        let exact = self.unanswered.iter().position(|request| answered(request) && request.cseq() == response.cseq());
        exact.or_else(|| self.unanswered.iter().position(answered))
    }
}

fn push_bounded<T>(list: &mut Vec<T>, item: T) {
    if list.len() >= MAX_FOLLOWED {
        list.remove(0);
    }
    // Most lists never get a second item.
    list.reserve_exact(usize::from(list.is_empty()));
    list.push(item);
}
