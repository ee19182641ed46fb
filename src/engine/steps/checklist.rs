//! What a step that held has checked, so that a reader can see what a pass rests on.

use std::sync::Arc;

use mwi_sip::Message;

use super::held;
use crate::check::{Subject, describe};
use crate::engine::log::Kept;
use crate::engine::test_run::TestRun;
use crate::purpose::{Aspect, Awaited, Check, CheckId, Expect, Field, Kind, Scope, Step, Tally, Test};
use crate::record::{Case, Checked, Event, EventKind, Held, spoken};

struct Entry {
    checked: Checked,
    /// The message that was checked. Its index in the timeline is known only at the end.
    message: Option<Arc<Message>>,
}

#[derive(Default)]
pub(in crate::engine) struct Checklist {
    entries: Vec<Entry>,
    kept: Vec<Kept>,
}

impl Checklist {
    /// Adds a step that has held, unless the step checks nothing or its optional message did not come.
    pub(super) fn add(&mut self, run: &TestRun, step: &Step) {
        self.kept.extend(held::by_step(run, step));
        if let Some(checked) = checked_by(run, step) {
            self.entries.push(Entry { checked, message: run.history.current_message().cloned() });
        }
    }

    /// Forgets the silences and the refusals, which show something only once the closing checks of a pass have held.
    pub fn drop_unconfirmed(&mut self) {
        self.kept.retain(|kept| kept.message.as_ref().is_some_and(|message| message.status() < Some(300)));
    }

    /// The requirements that the steps or the standing rules have found kept, and that no finding of the case names.
    pub fn held_in(&self, case: &Case, by_rules: Vec<Kept>) -> Vec<Held> {
        let mut held: Vec<Held> = Vec::new();
        for Kept { requirement, rule, message } in self.kept.iter().chain(&by_rules) {
            let mut findings = case.failures.iter().chain(&case.warnings);
            let is_broken = findings.any(|finding| finding.requirement.as_ref() == Some(requirement));
            if !is_broken && !held.iter().any(|known| known.requirement == *requirement) {
                held.push(Held {
                    requirement: requirement.clone(),
                    rule: rule.map(|rule| rule.id().to_owned()),
                    event: message.as_ref().and_then(|message| place_of(message, &case.timeline)),
                });
            }
        }
        held
    }

    pub fn placed_in(self, timeline: &[Event]) -> Vec<Checked> {
        let place = |entry: &Entry| place_of(entry.message.as_ref()?, timeline);
        self.entries.into_iter().map(|entry| Checked { event: place(&entry), ..entry.checked }).collect()
    }
}

fn place_of(message: &Arc<Message>, timeline: &[Event]) -> Option<usize> {
    timeline
        .iter()
        .position(|event| matches!(&event.what, EventKind::Message(hop) if Arc::ptr_eq(&hop.message, message)))
}

fn checked_by(run: &TestRun, step: &Step) -> Option<Checked> {
    let message = run.history.current_message();
    let dialog = if step.dialog == "main" { String::new() } else { format!(" in the dialog `{}`", step.dialog) };
    let (text, details) = match &step.kind {
        Kind::Expect(expect) => {
            let message = message?;
            let text = match expect.awaited {
                Awaited::Request(method) => format!("a {method} came{dialog}"),
                Awaited::Response(_) => format!("{} was answered {}{dialog}", message.cseq()?.1, message.status()?),
            };
            (text, of_message(run, step, expect, message))
        }
        Kind::Call(call) if !call.checks.is_empty() => {
            ("the call was answered".to_owned(), of_matchers(run, step, message?))
        }
        Kind::Tally(tally) => (of_tally(run, step, tally, &dialog)?, Vec::new()),
        Kind::Retransmissions(watch)
            if !watch.hidden_on.contains(&run.profile().iut.interface) && has_held(run, Aspect::Pattern) =>
        {
            ("the unanswered request was retransmitted as its transport and the timers demand".to_owned(), Vec::new())
        }
        Kind::Indication(indication) => (format!("the display was right: {}", indication.ask), Vec::new()),
        _ => return None,
    };
    Some(Checked { text, details, event: None, given: step.given })
}

/// False for a check that gave a warning.
fn has_held(run: &TestRun, aspect: Aspect) -> bool {
    !run.log.is_broken(CheckId { step: run.agenda.position(), aspect })
}

fn of_matchers(run: &TestRun, step: &Step, message: &Message) -> Vec<String> {
    let values = run.values(step);
    let subject = Subject::of(message);
    let interface = run.profile().iut.interface;
    let matched = |(at, check): (usize, &Check)| {
        let found = subject.values(&check.field, 0);
        if check.hidden_on.contains(&interface) || !has_held(run, Aspect::Matcher(at)) {
            return None;
        }
        let field = &check.field;
        let wanted = describe(check, &|name| values.get(name)).ok()?;
        Some(match (&check.test, &found[..]) {
            (Test::Absent, _) => format!("{field} is absent"),
            (_, []) if check.optional => return None,
            (_, [only]) if only.text != wanted && !matches!(field, Field::BlockHeader(_) | Field::Text) => {
                format!("{field} is `{}`; expected {wanted}", only.text)
            }
            _ => format!("{field} is {wanted}"),
        })
    };
    step.matchers().iter().enumerate().filter_map(matched).collect()
}

fn of_message(run: &TestRun, step: &Step, expect: &Expect, message: &Message) -> Vec<String> {
    let mut details = Vec::new();
    for (word, template) in [("not before", &expect.not_before), ("within", &expect.within)] {
        if let Some(template) = template
            && let Ok(time) = run.values(step).time(template)
        {
            details.push(format!("it came {word} {}", spoken(time)));
        }
    }
    details.extend(of_matchers(run, step, message));
    for pattern in &expect.enforce {
        details.push(format!("it keeps the rule {pattern}"));
    }
    if expect.authorized {
        details.push("it proves the user's credentials".to_owned());
    }
    details
}

fn of_tally(run: &TestRun, step: &Step, tally: &Tally, dialog: &str) -> Option<String> {
    let values = run.values(step);
    let method = tally.method.map_or("request", |method| method.name());
    let place = match tally.scope {
        Scope::Dialog => dialog,
        Scope::New => " in a new dialog",
        Scope::Target => " to the diversion target",
        Scope::Any => "",
    };
    let watch = values.time(&tally.watch).ok()?;
    let during = if watch.is_zero() { "meanwhile".to_owned() } else { format!("in {}", spoken(watch)) };
    if tally.at_most == Some(0) {
        return Some(format!(
            "no {}{method} came{place} {during}",
            if tally.unexpected_only { "further " } else { "" }
        ));
    }
    let bounds = [
        tally.at_least.map(|least| format!("at least {least}")),
        tally.at_most.map(|most| format!("at most {most}")),
        tally.min_gap.as_ref().and_then(|gap| Some(format!("{} apart or more", spoken(values.time(gap).ok()?)))),
    ];
    Some(format!(
        "each {method}{place} was counted {during}: {}",
        bounds.into_iter().flatten().collect::<Vec<_>>().join(", ")
    ))
}
