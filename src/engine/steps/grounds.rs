//! Where a failed step's expectation came from: an earlier message, or a key of the profile that may itself be wrong.

use crate::engine::context::Context;
use crate::profile::{Provenance, Template};
use crate::purpose::{Awaited, Check, Global, Kind, Step, Test, Variable};
use crate::record::{EventKind, Finding, spoken};

pub(super) fn explain(context: &Context, step: &Step, finding: &mut Finding) {
    let is_its_check = |check: &&Check| {
        let (source, place) = (&check.origin.source, check.origin.place);
        finding
            .source
            .as_ref()
            .is_some_and(|line| (&line.file, line.line, &line.span) == (&source.name, place.line, &source.span(place)))
    };
    let mut names: Vec<&str> = Vec::new();
    if let Some(check) = step.matchers().iter().find(is_its_check) {
        let templates = templates(&check.test);
        names.extend(templates.iter().flat_map(Template::names));
        finding.notes.extend(templates.iter().filter_map(|template| derivation(context, step, template)));
    } else if let Kind::Expect(expect) = &step.kind {
        names.extend(expect.within.iter().chain(&expect.not_before).flat_map(Template::names));
        if let (Awaited::Response(_), Some(response)) = (&expect.awaited, &context.marks.latest) {
            names.extend(asked_with(context, step));
            names.extend((response.status() == Some(423)).then_some("pixit.min_expires"));
        }
    }
    for (key, value) in names.into_iter().filter_map(|name| setting(context, name)) {
        let basis = match context.lower.system.profile.provenances.get(&key) {
            Provenance::Stated => "as the profile states",
            Provenance::Observed => "as the probe observed",
            Provenance::Default => "by default",
        };
        if !finding.notes.iter().any(|note| note.contains(&key)) {
            finding.notes.push(format!(
                "this rests on `{key}`, which is {value} {basis}; if that does not fit the IUT, correct it"
            ));
        }
    }
}

fn templates(test: &Test) -> &[Template] {
    match test {
        Test::OneOf(all) | Test::Uri(all) | Test::Identity(all) => all,
        Test::Not(one) | Test::Min(one) | Test::Max(one) | Test::Contains(one) => std::slice::from_ref(one),
        Test::Present | Test::Absent | Test::Matches(_) | Test::Lacks(_) => &[],
    }
}

/// The values named by the request that this step awaits the answer to.
fn asked_with<'a>(context: &'a Context, step: &Step) -> Vec<&'a str> {
    let agenda = &context.lower.agenda;
    let earlier =
        agenda.purpose.steps.iter().take(agenda.position()).rev().filter(|earlier| earlier.dialog == step.dialog);
    let send =
        earlier.into_iter().find_map(|earlier| if let Kind::Send(send) = &earlier.kind { Some(send) } else { None });
    let templates = send.into_iter().flat_map(|send| send.headers.iter().flat_map(|(_, value)| value).chain(&send.uri));
    templates.flat_map(Template::names).collect()
}

/// The profile's key behind a name, and its value.
fn setting(context: &Context, name: &str) -> Option<(String, String)> {
    match Variable::parse(name).ok()? {
        Variable::Pixit(key) => {
            let (_, value) = context.pixit().durations().find(|(known, _)| *known == key)?;
            Some((name.to_owned(), spoken(value)))
        }
        Variable::Global(Global::Account | Global::Identities) => {
            Some(("users.account".to_owned(), context.lease.user.account.clone()))
        }
        Variable::Global(_) | Variable::Message(..) => None,
    }
}

/// `the expectation is 2 + 1, where 2 is the new count of Voice-Message in the NOTIFY of frame 4`.
fn derivation(context: &Context, step: &Step, template: &Template) -> Option<String> {
    let values = context.values(step);
    let source = |name: &str| {
        let what = match Variable::parse(name).ok()? {
            Variable::Message(mark, field) => {
                let (message, _) = context.marks.get(mark).ok()?.message.as_ref()?;
                let frame = context.lower.endpoint.log.events().iter().find_map(|event| match &event.what {
                    EventKind::Message(hop) if std::sync::Arc::ptr_eq(&hop.message, message) => hop.frame,
                    _ => None,
                });
                let label = message.label();
                format!(
                    "{field} in the {}",
                    frame.map_or(format!("earlier {label}"), |frame| format!("{label} of frame {frame}"))
                )
            }
            Variable::Global(Global::Asked) => "the Expires that was asked for".to_owned(),
            Variable::Global(Global::Granted) => "the Expires that was granted".to_owned(),
            Variable::Global(Global::Lifetime) => "the lifetime of the subscription".to_owned(),
            Variable::Global(_) | Variable::Pixit(_) => return None,
        };
        Some((values.get(name).ok()?, what))
    };
    let (sources, whole): (Vec<_>, _) = (template.names().filter_map(source).collect(), values.text(template).ok()?);
    match &sources[..] {
        [] => None,
        [(value, what)] if *value == whole => Some(format!("{value} is {what}")),
        _ => {
            let parts: Vec<String> = sources.iter().map(|(value, what)| format!("{value} is {what}")).collect();
            Some(format!("the expected value is {whole}, where {}", parts.join(", and ")))
        }
    }
}
