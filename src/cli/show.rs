//! `mwi-ttf show`.

use std::error::Error;
use std::path::PathBuf;

use super::Exit;
use super::options::catalogue;
use super::requirements;
use crate::check::describe;
use crate::profile::{ActionKind, Events, Role, Suite, unknown};
use crate::purpose::{
    Awaited, Catalogue, Check, Expect, FragmentSummary, HeaderChange, Kind, Leg, Purpose, Reply, Scope, Selection,
    Step, Tally,
};
use crate::report::{LadderRow, printable, say, text_ladder};
use crate::selftest::Coverage;

const WIDTH: usize = 96;

#[derive(clap::Args)]
pub struct Arguments {
    /// The id of a test purpose or a requirement, or the name of a fragment
    id: String,
    /// A folder whose test purposes are added, or replace those with their id
    #[arg(long, value_name = "DIR")]
    tp_dir: Option<PathBuf>,
    /// Print its YAML file instead, to copy and change
    #[arg(long)]
    yaml: bool,
}

pub fn run(arguments: Arguments) -> Exit {
    let catalogue = catalogue(arguments.tp_dir.as_deref())?;
    let selection = Selection { suite: Suite::All, patterns: std::slice::from_ref(&arguments.id), role: None };
    let text = match catalogue.select(selection) {
        Ok(purposes) if arguments.yaml => purposes.iter().map(|purpose| purpose.yaml()).collect(),
        Ok(purposes) => purposes.iter().map(|purpose| purpose_page(purpose)).collect(),
        Err(no_purpose) => fragment_or_requirement(&arguments, &catalogue)?.ok_or(no_purpose)?,
    };
    say(&printable(&text));
    Ok(0)
}

/// `None` if the name is neither, and looks like the id of a test purpose.
fn fragment_or_requirement(arguments: &Arguments, catalogue: &Catalogue) -> Result<Option<String>, Box<dyn Error>> {
    let name = arguments.id.trim_start_matches("fragments/").trim_end_matches(".yaml");
    let fragments = catalogue.fragments()?;
    if let Some(fragment) = fragments.iter().find(|fragment| fragment.name.eq_ignore_ascii_case(name)) {
        return Ok(Some(if arguments.yaml { fragment.source.text.to_string() } else { fragment_page(fragment) }));
    }
    if let Ok(requirement) = catalogue.requirements().get(name) {
        if arguments.yaml {
            let id = &requirement.id;
            return Err(
                format!("{id} is a requirement; `mwi-ttf list --requirements --json` prints those as data").into()
            );
        }
        return Ok(Some(requirements::page(&requirement, &Coverage::of(&catalogue.all()?))));
    }
    if name.contains(|letter: char| letter.is_uppercase() || "_*".contains(letter)) {
        return Ok(None);
    }
    let names = fragments.iter().map(|fragment| fragment.name.as_str()).chain(catalogue.requirements().ids());
    let cause = unknown("fragment, requirement or test purpose", name, names);
    Err(format!("{cause} (`mwi-ttf list` shows all, with --fragments, --requirements or --suite all)").into())
}

fn fragment_page(fragment: &FragmentSummary) -> String {
    let name = &fragment.name;
    let defaults: Vec<String> =
        fragment.parameters.iter().map(|parameter| format!("{}: {}", parameter.name, parameter.default)).collect();
    let usage = if defaults.is_empty() {
        format!("use: {name}")
    } else {
        format!("use: {{ fragment: {name}, with: {{ {} }} }}", defaults.join(", "))
    };
    let facts = [fact("Purpose", &fragment.about), fact("Step", &usage), fact("File", &fragment.source.name)].concat();
    let steps: String = fragment.source.text.split_inclusive('\n').skip_while(|line| line.starts_with('#')).collect();
    format!("{name}: a fragment\n\n{facts}\n{steps}")
}

fn purpose_page(purpose: &Purpose) -> String {
    let selectors: Vec<String> = purpose.select.iter().map(ToString::to_string).collect();
    let requirements: Vec<&str> = purpose.requirements().iter().map(|requirement| requirement.id.as_str()).collect();
    let facts = [
        fact("IUT", purpose.role.lane()),
        fact("Clauses", &purpose.references.join(", ")),
        fact("Checks", &requirements.join(", ")),
        fact("Applies", &selectors.join(", ")),
        fact("Purpose", &purpose.purpose),
        fact("Reading", &purpose.reading),
    ];
    let lanes: &[&str] = if purpose.role == Role::Scscf {
        &["Tester (Mw)", "S-CSCF", "Tester (ISC)"]
    } else {
        &["Tester", purpose.role.lane()]
    };
    format!("{}: {}\n\n{}\n{}", purpose.id, purpose.title, facts.concat(), text_ladder(lanes, &rows(purpose)))
}

/// A label with its text wrapped beside it; nothing if the text is empty.
pub(super) fn fact(label: &str, text: &str) -> String {
    if text.is_empty() {
        return String::new();
    }
    let mut lines = vec![format!("{label:8}")];
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < WIDTH => *line += &format!(" {word}"),
            _ => lines.push(format!("{:8} {word}", "")),
        }
    }
    lines.join("\n") + "\n"
}

fn rows(purpose: &Purpose) -> Vec<LadderRow> {
    let (mut rows, mut heading, mut on_isc) = (Vec::new(), "the verdict rests on:", Vec::new());
    for step in &purpose.steps {
        let now = match (step.advisory, step.given) {
            (Some(_), _) => "a failure only warns:",
            (None, true) => "a failure is inconclusive:",
            (None, false) => "the verdict rests on:",
        };
        if now != heading {
            rows.push(LadderRow::Note(now.to_owned()));
            heading = now;
        }
        if matches!(&step.kind, Kind::Expect(expect) if expect.leg == Leg::Isc) {
            on_isc.push(&step.dialog);
        }
        rows.extend(step_rows(step, if on_isc.contains(&&step.dialog) { 2 } else { 0 }));
    }
    rows
}

/// `tester` is the lane of the step's dialog; the IUT's is 1.
fn step_rows(step: &Step, tester: usize) -> Vec<LadderRow> {
    let dialog = if step.dialog == "main" { String::new() } else { format!(" [{}]", step.dialog) };
    let outward =
        |label: String, details| LadderRow::Arrow { from: tester, to: 1, label: format!("{label}{dialog}"), details };
    let reply = |reply: &Reply| outward(reply.status.to_string(), headers(&reply.headers));
    let note = |text: String| vec![LadderRow::Note(text)];
    match &step.kind {
        Kind::Send(send) => {
            let body =
                send.body.iter().flat_map(|body| body.to_string().lines().map(str::to_owned).collect::<Vec<_>>());
            let label = format!("{}{}", if send.unsolicited { "unsolicited " } else { "" }, send.method);
            vec![outward(label, headers(&send.headers).into_iter().chain(body).collect())]
        }
        Kind::Resend(name) => vec![outward(format!("`{name}` again"), Vec::new())],
        Kind::Expect(expect) => {
            let inward = LadderRow::Arrow {
                from: 1,
                to: tester,
                label: format!("{}{dialog}", awaited(expect)),
                details: expectations(expect),
            };
            std::iter::once(inward).chain(expect.reply.as_ref().map(reply)).collect()
        }
        Kind::Reply(_, late) => vec![reply(late)],
        Kind::Answer(policy) => note(format!("from now on {} is answered {}", policy.method, policy.status)),
        Kind::Tally(tally) => note(counted(tally, &dialog)),
        Kind::Wait(span) => note(format!("wait {}", span.length)),
        Kind::Retransmissions(_) => note("it comes again on the timers of SIP, until timer F".to_owned()),
        Kind::Act(act) => {
            let object = match act.kind {
                _ if let Some(count) = act.count => format!("{count} {}", act.class.name()),
                ActionKind::Deposit | ActionKind::Read => act.class.name().to_owned(),
                _ => act.service.map(|service| service.to_string()).unwrap_or_default(),
            };
            note(format!("action: {} {object}", act.kind).trim_end().to_owned())
        }
        Kind::Call(call) => {
            let details = call.checks.iter().map(wanted).collect();
            let answer = LadderRow::Arrow { from: 1, to: tester, label: format!("2xx{dialog}"), details };
            vec![outward("INVITE".to_owned(), vec!["the call is held".to_owned()]), answer]
        }
        Kind::Gather => note("wait for the rest of the crowd".to_owned()),
        Kind::HangUp => vec![outward("BYE".to_owned(), Vec::new())],
        Kind::Listen(_) => note(format!("a device listens{dialog}, and registers where users do")),
        Kind::Register => note("the user registers again".to_owned()),
        Kind::Deregister => note("the user de-registers".to_owned()),
        Kind::Disconnect => note("the tester closes its connection".to_owned()),
        Kind::Indication(indication) => {
            indication.checks.iter().map(|check| LadderRow::Note(format!("display: {}", wanted(check)))).collect()
        }
    }
}

fn headers(changes: &[HeaderChange]) -> Vec<String> {
    let line = |HeaderChange { name, value }: &HeaderChange| match value {
        Some(value) => format!("{name}: {value}"),
        None => format!("no {name}"),
    };
    changes.iter().map(line).collect()
}

fn awaited(expect: &Expect) -> String {
    match &expect.awaited {
        Awaited::Request(method) if expect.if_accepted => format!("{method}, after a 2xx"),
        Awaited::Request(method) if expect.optional => format!("{method}, if any"),
        Awaited::Request(method) => method.to_string(),
        Awaited::Response(codes) => codes.to_string(),
    }
}

fn expectations(expect: &Expect) -> Vec<String> {
    let times = [("not before", &expect.not_before), ("within", &expect.within)];
    let times = times.into_iter().filter_map(|(label, time)| Some(format!("{label} {}", time.as_ref()?)));
    let rules = expect.enforce.iter().map(|pattern| format!("keeps the rule {pattern}"));
    let mut lines: Vec<String> = times.chain(expect.checks.iter().map(wanted)).chain(rules).collect();
    if expect.authorized {
        lines.push("proves its credentials".to_owned());
    }
    lines
}

fn wanted(check: &Check) -> String {
    let expected = describe(check, &|name| Ok(format!("${{{name}}}"))).unwrap_or_default();
    format!(
        "{}{}: {expected}{}",
        check.field.to_string().trim_start_matches("the "),
        if check.optional { ", if given" } else { "" },
        if check.only_warns(Events::Rfc3265) && check.only_warns(Events::Rfc6665) { " (only warns)" } else { "" }
    )
}

fn counted(tally: &Tally, dialog: &str) -> String {
    let place = if tally.scope == Scope::Target { " to the diversion target" } else { dialog };
    let what = format!("{}{place}", tally.method.map_or("request", |method| method.name()));
    let bounds = [
        tally.at_most.map(|most| format!("at most {most}")),
        tally.at_least.map(|least| format!("at least {least}")),
        tally.min_gap.as_ref().map(|gap| format!("{gap} s apart")),
    ];
    match tally.at_most {
        Some(0) => format!("silence: no {what}"),
        _ => format!("{what}: {}", bounds.into_iter().flatten().collect::<Vec<_>>().join(", ")),
    }
}
