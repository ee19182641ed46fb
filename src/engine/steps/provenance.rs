//! Where a failed step's expectation came from: an earlier message, or a key of the profile that may itself be wrong.

use crate::engine::test_run::TestRun;
use crate::profile::{Provenance, Template};
use crate::purpose::{Awaited, Check, Global, Kind, Origin, Step, Test, Variable};
use crate::record::{Finding, spoken};

pub(super) fn explain(run: &TestRun, step: &Step, finding: &mut Finding) {
    let is_its_check = |check: &&Check| {
        let Origin { source, place } = &check.origin;
        finding
            .source
            .as_ref()
            .is_some_and(|line| line.file == source.name && line.line == place.line && line.span == source.span(*place))
    };
    let mut names: Vec<&str> = Vec::new();
    if let Some(check) = step.matchers().iter().find(is_its_check) {
        let templates = templates(&check.test);
        names.extend(templates.iter().flat_map(Template::names));
        finding.notes.extend(templates.iter().filter_map(|template| derivation(run, step, template)));
    } else if let Kind::Expect(expect) = &step.kind {
        names.extend(expect.within.iter().chain(&expect.not_before).flat_map(Template::names));
        if let (Awaited::Response(_), Some(response)) = (&expect.awaited, run.history.current_message()) {
            names.extend(asked_with(run, step));
            if response.status() == Some(423) {
                names.push("pixit.min_expires");
            }
        }
    }
    for Setting { key, value } in names.into_iter().filter_map(|name| setting(run, name)) {
        let basis = match run.profile().provenances.get(&key) {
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
        Test::Not(one) | Test::Min(one) | Test::Max(one) | Test::Contains(one) | Test::Event(one) => {
            std::slice::from_ref(one)
        }
        Test::Present | Test::Absent | Test::Matches(_) | Test::Lacks(_) => &[],
    }
}

/// The values named by the request that this step awaits the answer to.
fn asked_with<'a>(run: &'a TestRun, step: &Step) -> Vec<&'a str> {
    for earlier in run.purpose().steps.iter().take(run.agenda.position()).rev() {
        if let Kind::Send(send) = &earlier.kind
            && earlier.dialog == step.dialog
        {
            let templates = send.headers.iter().flat_map(|header| &header.value).chain(&send.uri);
            return templates.flat_map(Template::names).collect();
        }
    }
    Vec::new()
}

/// A key of the profile, and its value in words.
struct Setting {
    key: String,
    value: String,
}

/// The setting behind `${name}`.
fn setting(run: &TestRun, name: &str) -> Option<Setting> {
    match Variable::parse(name).ok()? {
        Variable::Pixit(key) => {
            let (_, value) = run.pixit().durations().find(|(known, _)| *known == key)?;
            Some(Setting { key: name.to_owned(), value: spoken(value) })
        }
        Variable::Global(Global::Account | Global::Identities) => {
            Some(Setting { key: "users.account".to_owned(), value: run.lease.user.account.clone() })
        }
        Variable::Global(_) | Variable::Message(..) => None,
    }
}

/// A note such as `the expected value is 2 + 1, where 2 is the new count of Voice-Message in the NOTIFY of frame 4`.
fn derivation(run: &TestRun, step: &Step, template: &Template) -> Option<String> {
    let values = run.values(step);
    let whole = values.text(template).ok()?;
    let mut parts = Vec::new();
    let mut is_whole = false;
    for name in template.names() {
        if let Some(source) = source_on_the_wire(run, name)
            && let Ok(value) = values.get(name)
        {
            is_whole = value == whole;
            parts.push(format!("{value} is {source}"));
        }
    }
    match parts.len() {
        0 => None,
        1 if is_whole => parts.pop(),
        _ => Some(format!("the expected value is {whole}, where {}", parts.join(", and "))),
    }
}

/// What `${name}` stands for, if its value comes from a message.
fn source_on_the_wire(run: &TestRun, name: &str) -> Option<String> {
    Some(match Variable::parse(name).ok()? {
        Variable::Message(step, field) => {
            let message = &run.history.effect_of(step).ok()?.message.as_ref()?.message;
            match run.log.frame_of(message) {
                Some(frame) => format!("{field} in the {} of frame {frame}", message.label()),
                None => format!("{field} in the earlier {}", message.label()),
            }
        }
        Variable::Global(Global::Asked) => "the Expires that was asked for".to_owned(),
        Variable::Global(Global::Granted) => "the Expires that was granted".to_owned(),
        Variable::Global(Global::Lifetime) => "the lifetime of the subscription".to_owned(),
        Variable::Global(_) | Variable::Pixit(_) => return None,
    })
}
