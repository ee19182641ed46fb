//! What a step that held has checked, so that a reader can see what a pass rests on.

use std::sync::Arc;

use mwi_sip::Message;

use crate::check::{Subject, describe};
use crate::engine::context::Context;
use crate::purpose::{Aspect, Awaited, Check, CheckId, Expect, Field, Kind, Scope, Step, Tally, Test};
use crate::record::{Checked, Event, EventKind, spoken};

/// Each with its message, whose place in the timeline is known only at the end.
#[derive(Default)]
pub(in crate::engine) struct Checklist(Vec<(Checked, Option<Arc<Message>>)>);

impl Checklist {
    pub fn placed_in(self, timeline: &[Event]) -> Vec<Checked> {
        let place = |message: Arc<Message>| {
            timeline
                .iter()
                .position(|event| matches!(&event.what, EventKind::Message(hop) if Arc::ptr_eq(&hop.message, &message)))
        };
        self.0.into_iter().map(|(checked, message)| Checked { event: message.and_then(place), ..checked }).collect()
    }

    pub fn add(&mut self, entry: Option<(Checked, Option<Arc<Message>>)>) {
        self.0.extend(entry);
    }
}

/// Nothing for a step that checks nothing, or whose optional message did not come.
pub(super) fn by(context: &Context, step: &Step) -> Option<(Checked, Option<Arc<Message>>)> {
    let (profile, message) = (&context.lower.system.profile, context.marks.latest.clone());
    let dialog = if step.dialog == "main" { String::new() } else { format!(" in the dialog `{}`", step.dialog) };
    let (text, details) = match &step.kind {
        Kind::Expect(expect) => {
            let message = message.as_deref()?;
            let text = match expect.awaited {
                Awaited::Request(method) => format!("a {method} came{dialog}"),
                Awaited::Response(_) => format!("{} was answered {}{dialog}", message.cseq()?.1, message.status()?),
            };
            (text, of_message(context, step, expect, message))
        }
        Kind::Call(call) if !call.checks.is_empty() => {
            ("the call was answered".to_owned(), of_matchers(context, step, message.as_deref()?))
        }
        Kind::Tally(tally) => (of_tally(context, step, tally, &dialog)?, Vec::new()),
        Kind::Retransmissions(watch)
            if !watch.hidden_on.contains(&profile.iut.interface) && held(context, Aspect::Pattern) =>
        {
            ("the unanswered request was retransmitted as its transport and the timers demand".to_owned(), Vec::new())
        }
        Kind::Indication(indication) => (format!("the display was right: {}", indication.ask), Vec::new()),
        _ => return None,
    };
    Some((Checked { text, details, event: None, given: step.given }, message))
}

/// False for a check that gave a warning.
fn held(context: &Context, aspect: Aspect) -> bool {
    !context.lower.endpoint.log.broken.contains(&CheckId { step: context.lower.agenda.position(), aspect })
}

fn of_matchers(context: &Context, step: &Step, message: &Message) -> Vec<String> {
    let (values, subject) = (context.values(step), Subject::of(message));
    let interface = context.lower.system.profile.iut.interface;
    let matched = |(at, check): (usize, &Check)| {
        let found = subject.values(&check.field, 0);
        if check.hidden_on.contains(&interface) || !held(context, Aspect::Matcher(at)) {
            return None;
        }
        let (field, wanted) = (&check.field, describe(check, &|name| values.get(name)).ok()?);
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

fn of_message(context: &Context, step: &Step, expect: &Expect, message: &Message) -> Vec<String> {
    let values = context.values(step);
    let times = [("not before", &expect.not_before), ("within", &expect.within)];
    let times = times
        .into_iter()
        .filter_map(|(word, time)| Some(format!("it came {word} {}", spoken(values.time(time.as_ref()?).ok()?))));
    let rules = expect.enforce.iter().map(|pattern| format!("it keeps the rule {pattern}"));
    let credentials = expect.authorized.then(|| "it proves the user's credentials".to_owned());
    times.chain(of_matchers(context, step, message)).chain(rules).chain(credentials).collect()
}

fn of_tally(context: &Context, step: &Step, tally: &Tally, dialog: &str) -> Option<String> {
    let (values, method) = (context.values(step), tally.method.map_or("request", |method| method.name()));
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
