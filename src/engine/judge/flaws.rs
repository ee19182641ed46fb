//! What a step finds wrong, before any verdict is made of it.

use crate::engine::lower::Received;
use crate::engine::verdict::Reliance;
use crate::purpose::{Aspect, Step};
use crate::record::{Evidence, Finding, Level};

/// A finding, and which of the step's checks has made it.
pub struct Flaw {
    pub aspect: Aspect,
    pub finding: Finding,
}

#[derive(Default)]
pub(in crate::engine) struct Flaws {
    pub failures: Vec<Flaw>,
    pub warnings: Vec<Flaw>,
    /// The checks that the interface hides.
    pub hidden: Vec<String>,
    /// The message that the findings' evidence lies in.
    pub message: Option<Box<Received>>,
}

impl Flaws {
    pub fn of(aspect: Aspect, finding: Finding, message: Option<&Received>) -> Self {
        let mut flaws = Self::default();
        flaws.add(aspect, finding, message);
        flaws
    }

    /// Adds a failure, or a warning if the finding is only a SHOULD.
    pub fn add(&mut self, aspect: Aspect, mut finding: Finding, message: Option<&Received>) {
        if let Some(message) = message {
            finding.evidence.get_or_insert_default();
            self.message.get_or_insert_with(|| Box::new(message.clone()));
        }
        if finding.level == Level::Should {
            self.warnings.push(Flaw { aspect, finding });
        } else {
            self.failures.push(Flaw { aspect, finding });
        }
    }

    pub fn has_failures(&self) -> bool {
        !self.failures.is_empty()
    }

    pub fn fails(&self, aspect: Aspect) -> bool {
        self.failures.iter().any(|flaw| flaw.aspect == aspect)
    }

    pub fn add_note(&mut self, note: &str) {
        for flaw in &mut self.failures {
            flaw.finding.notes.push(note.to_owned());
        }
    }

    /// Makes an event of the timeline that is no message the evidence of every finding.
    pub fn point_at(&mut self, event: usize) {
        for flaw in self.failures.iter_mut().chain(&mut self.warnings) {
            flaw.finding.evidence = Some(Evidence { event, span: None });
        }
    }

    pub fn turn_into_warnings(&mut self) {
        for mut flaw in self.failures.drain(..) {
            flaw.finding.level = Level::Should;
            self.warnings.push(flaw);
        }
    }

    /// The limit of the tester's that kept it from reading the flawed message whole.
    pub fn exceeded_limit(&self) -> Option<String> {
        self.message.as_ref()?.exceeded_limit()
    }

    /// What the failures take for granted about the mailbox, if all of them are about a summary that could be read.
    pub fn reliance(&self, step: &Step) -> Option<Reliance> {
        if self.failures.is_empty() || self.message.as_ref()?.message.body().is_empty() {
            return None;
        }
        let mut classes = Vec::new();
        for flaw in &self.failures {
            let Aspect::Matcher(index) = flaw.aspect else { return None };
            let field = &step.matchers().get(index)?.field;
            if !field.is_in_body() {
                return None;
            }
            classes.extend(field.class());
        }
        Some(Reliance::WrongSummary(classes))
    }
}
