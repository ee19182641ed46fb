//! The messages that belong to no running test purpose. They can change no verdict, but the reports name them.

use mwi_sip::{Message, Transport};

use super::received::Received;
use crate::check::rules::{self, Context};
use crate::model::Model;
use crate::profile::Events;
use crate::record::TesterBreach;

/// So many messages are named one by one.
const NAMED: usize = 10;

pub struct Unclaimed {
    events: Events,
    count: u64,
    named: Vec<String>,
    tester_breaches: Vec<TesterBreach>,
}

impl Unclaimed {
    pub fn new(events: Events) -> Self {
        Self { events, count: 0, named: Vec::new(), tester_breaches: Vec::new() }
    }

    /// `ended` is the test purpose that the message came too late for.
    pub fn add(&mut self, received: &Received, ended: Option<&str>) {
        self.count += 1;
        if self.count > NAMED as u64 {
            return;
        }
        let context = Context { events: self.events, transport: received.source.transport, ..Context::default() };
        let breaches = rules::review(&Model::default(), &received.message, context);
        let broken: String = breaches
            .iter()
            .map(|breach| format!(" It breaks the rule `{}`: {}.", breach.rule.id(), breach.text))
            .collect();
        let note = format!(
            "The {}{} from {} came {}.{broken}",
            received.message.label(),
            received.frame.map(|frame| format!(" of frame {frame}")).unwrap_or_default(),
            received.source.address,
            ended.map_or("outside every test purpose".to_owned(), |id| format!("too late for {id}")),
        );
        // Without frame numbers, the late messages of a crowd all read alike.
        if !self.named.contains(&note) {
            self.named.push(note);
        }
    }

    /// Holds the tester's answer to such a message against the standing rules.
    pub fn examine_answer(&mut self, answer: &Message, transport: Transport) {
        let context = Context { events: self.events, transport, ..Context::default() };
        for breach in rules::review(&Model::default(), answer, context) {
            if let Some(requirement) = breach.requirement
                && !self.tester_breaches.iter().any(|known| known.requirement == requirement)
            {
                let requirement = requirement.to_owned();
                self.tester_breaches.push(TesterBreach { requirement, text: breach.text, deliberate: false });
            }
        }
    }

    pub fn tester_breaches(&self) -> &[TesterBreach] {
        &self.tester_breaches
    }

    pub fn notes(&self) -> Vec<String> {
        let more = self.count - self.named.len() as u64;
        let mut notes = self.named.clone();
        if more > 0 {
            notes.push(format!("Further messages outside the running test purposes: {more}."));
        }
        for TesterBreach { requirement, text, .. } in &self.tester_breaches {
            notes.push(format!("The tester's answer to such a message breaks `{requirement}`: {text}."));
        }
        notes
    }
}
