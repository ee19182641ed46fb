//! What a step that held has checked, so that a reader can see what a pass rests on.

use std::sync::Arc;

use mwi_sip::Message;

use crate::check::{Subject, describe};
use crate::engine::test_run::TestRun;
use crate::purpose::{Aspect, Awaited, Check, CheckId, Expect, Field, Kind, Scope, Step, Tally, Test};
use crate::record::{Checked, Event, EventKind, spoken};

struct Entry {
    checked: Checked,
    /// The message that was checked. Its index in the timeline is known only at the end.
    message: Option<Arc<Message>>,
}

#[derive(Default)]
pub(in crate::engine) struct Checklist {
    entries: Vec<Entry>,
}

impl Checklist {
    /// Adds a step that has held, unless the step checks nothing or its optional message did not come.
    pub(super) fn add(&mut self, run: &TestRun, step: &Step) {
        if let Some(checked) = checked_by(run, step) {
            self.entries.push(Entry { checked, message: run.history.current_message().cloned() });
        }
    }

    pub fn placed_in(self, timeline: &[Event]) -> Vec<Checked> {
        let place = |message: Arc<Message>| {
            timeline
                .iter()
                .position(|event| matches!(&event.what, EventKind::Message(hop) if Arc::ptr_eq(&hop.message, &message)))
        };
        self.entries
            .into_iter()
            .map(|entry| Checked { event: entry.message.and_then(place), ..entry.checked })
            .collect()
    }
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
