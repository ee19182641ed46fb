//! Shows each message of a capture to the standing rules, with what is known of its sender and its dialog.

use std::collections::{BTreeMap, HashMap};
use std::io;
use std::net::IpAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use jiff::Timestamp;

use super::decode::protocol::Protocol;
use super::file::{Ending, ReadError};
use super::flows::{Flow, Flows};
use super::kept::{Evidence, Kept};
use super::outcome::Outcome;
use super::pipeline::{Item, Remark};
use super::registrations::Registrations;
use super::repeats::Repeats;
use super::sighting::{Own, Sighting};
use super::skipped::{Skip, Skipped};
use super::{Options, printed, text};
use crate::check::rules::{self, Breach, Context, Registration, Rule, UeTable};
use crate::model::Model;
use crate::profile::Events;
use crate::record::{FORMAT_VERSION, Level, Run};
use crate::report::{Palette, RuleSettings, counted, excerpt};
use crate::sip::{Message, Method};

/// The rules that a message missing from the capture could clear.
const NEED_HISTORY: [Rule; 8] = [
    Rule::StateWithinGrant,
    Rule::EventEcho,
    Rule::DialogTags,
    Rule::CSeqOrder,
    Rule::RemoteTarget,
    Rule::RouteSet,
    Rule::BodyAccepted,
    Rule::FirstNotifyHeaders,
];
const MAX_GAPS: usize = 100_000;

pub struct Judge<'a> {
    options: Options,
    out: &'a mut dyn io::Write,
    palette: Palette,
    started: Instant,
    settings: RuleSettings,
    flows: Flows,
    registrations: Registrations,
    repeats: Repeats,
    /// For a pair of hosts, the latest frame before which something between them is missing.
    gaps: HashMap<[IpAddr; 2], u64>,
    /// The same, for any hosts.
    lost_anywhere: Option<u64>,
    kept: Kept,
    skipped: Skipped,
    broken: BTreeMap<(Rule, Level), u64>,
    messages: u64,
    subscriptions: u64,
    latest_frame: u64,
    since_sweep: usize,
}

impl<'a> Judge<'a> {
    pub fn new(options: Options, out: &'a mut dyn io::Write) -> Self {
        Self {
            options,
            out,
            palette: Palette::of_stdout(),
            started: Instant::now(),
            settings: RuleSettings::default(),
            flows: Flows::default(),
            registrations: Registrations::default(),
            repeats: Repeats::default(),
            gaps: HashMap::new(),
            lost_anywhere: None,
            kept: Kept::default(),
            skipped: Skipped::default(),
            broken: BTreeMap::new(),
            messages: 0,
            subscriptions: 0,
            latest_frame: 0,
            since_sweep: 0,
        }
    }

    pub fn take(&mut self, item: Item<Arc<Message>>) {
        match item {
            Item::Message(seen, own, message) => self.message(seen, message, own.as_ref()),
            Item::Remark(Remark::Skip(skip)) => self.skip(skip),
            Item::Remark(Remark::Gap(one, other)) => self.gap(one, other),
            Item::Remark(Remark::LostAnywhere) => self.lost_anywhere = Some(self.latest_frame),
            Item::Remark(Remark::Undelivered(error)) => {
                self.gap(error.1.source.ip(), error.1.destination.ip());
                self.skip(Skip::Other(Protocol::Ip(1)));
            }
            Item::Remark(Remark::Settings(settings)) => self.settings = *settings,
        }
    }

    fn skip(&mut self, skip: Skip) {
        self.skipped.count(skip);
    }

    fn gap(&mut self, one: IpAddr, other: IpAddr) {
        if self.gaps.len() >= MAX_GAPS {
            self.gaps.clear();
            self.flows.by_call_id.values_mut().for_each(|flow| flow.has_gap = true);
        }
        self.gaps.insert(hosts(one, other), self.latest_frame);
    }

    fn message(&mut self, seen: Sighting, message: Arc<Message>, own: Option<&Own>) {
        self.latest_frame = self.latest_frame.max(seen.place.number());
        self.sweep(seen.time);
        let test = own.and_then(|own| own.test.as_deref());
        if own.is_some() && test.is_none() {
            return self.skip(Skip::NoTest);
        }
        if own.is_none() && message.exceeds_limits() {
            self.gap(seen.source.ip(), seen.destination.ip());
            return self.skip(Skip::BeyondLimits);
        }
        let is_repeat = match (own, seen.has_addresses()) {
            (Some(own), _) => self.repeats.is_repeat_in_run(&message, own),
            (None, true) => self.repeats.is_repeat(&message),
            (None, false) => self.repeats.is_copy(&message),
        };
        let (flows, key) = match test {
            Some(test) => (&mut self.flows.by_test, test),
            None => (&mut self.flows.by_call_id, message.call_id()),
        };
        if is_repeat {
            if let Some(evidence) = flows.get_mut(key).and_then(|flow| flow.evidence.as_mut()) {
                evidence.add_repeat(seen, &message);
            }
            return self.skip(Skip::Repeated);
        }
        self.messages += 1;
        self.subscriptions += u64::from(message.method() == Some(Method::Subscribe) && message.tag_of_to().is_none());

        // Calls and registrations need no state, unless a report is to show a finding in them.
        let is_followed = test.is_some() || matches!(message.cseq(), Some((_, Method::Subscribe | Method::Notify)));
        let is_shown = self.options.keep_evidence && (seen.place.frame().is_none() || !message.deviations().is_empty());
        let mut entry = flows.remove_entry(key).or_else(|| {
            let mut flow = (is_followed || is_shown).then(|| Flow::new(&seen))?;
            flow.evidence = self.options.keep_evidence.then(|| Box::new(Evidence::new(printed::title(&message, test))));
            Some((key.into(), flow))
        });
        let breaches = match (own, &mut entry) {
            (Some(own), Some((_, flow))) => self.review_in_run(&seen, &message, own, flow),
            (_, entry) => {
                let breaches = self.review(&seen, &message, entry.as_mut().map(|(_, flow)| flow));
                let is_edited =
                    |breach: &Breach| text::has_placeholder(excerpt(message.raw(), &breach.span).0.as_bytes());
                self.without(breaches, Skip::Placeholder, |breach| seen.place.frame().is_none() && is_edited(breach))
            }
        };
        for breach in &breaches {
            *self.broken.entry((breach.rule, breach.level)).or_default() += 1;
            // A reader that has gone away changes neither the exit code nor the files.
            let _ = self.out.write_all(printed::finding(&seen, &message, test, breach, self.palette).as_bytes());
        }

        let Some((key, mut flow)) = entry else { return };
        if let Some(evidence) = &mut flow.evidence {
            evidence.add(seen, &message, breaches);
        }
        match test {
            Some(_) => drop(self.flows.by_test.insert(key, flow)),
            None if flow.is_over() => self.close([flow]),
            None => drop(self.flows.by_call_id.insert(key, flow)),
        }
    }

    /// With what the run knew: nothing is missing, and a UE under test is known as one.
    fn review_in_run(&mut self, seen: &Sighting, message: &Arc<Message>, own: &Own, flow: &mut Flow) -> Vec<Breach> {
        let granted = Registration::granted_by(message).filter(|_| own.from_tester).map(Box::new);
        let (registration, proxy) = (granted.or(flow.registration.take()), seen.destination.to_string());
        // The same run may also test an S-CSCF, whose SUBSCRIBEs have a Via more.
        let is_ue = !own.from_tester && !self.settings.identities.is_empty() && message.entries("Via").nth(1).is_none();
        // The settings list every served user; the registration tells which one this test purpose leased.
        let is_leased = registration.as_deref().is_some_and(Registration::names_identities);
        let ue = is_ue.then(|| UeTable {
            conditions: &self.settings.conditions,
            registration: registration.as_deref(),
            identities: if is_leased { &[] } else { &self.settings.identities },
            account: self.settings.account.as_deref(),
            proxy: Some(&proxy),
            from_the_start: true,
        });
        let breaches =
            rules::review(flow.sole_model(), message, Context { events: self.events(), transport: seen.transport, ue });
        flow.sole_model().observe(seen.time, message, self.events());
        flow.registration = registration;
        let is_excused = own.from_tester && !self.options.both_sides;
        self.without(breaches, Skip::Tester, |_| is_excused)
    }

    fn review(&mut self, seen: &Sighting, message: &Arc<Message>, flow: Option<&mut Flow>) -> Vec<Breach> {
        self.registrations.learn(seen, message);
        let is_subscribe = message.method() == Some(Method::Subscribe);
        let registration = is_subscribe.then(|| self.registrations.behind(seen, message)).flatten();
        let ue = registration.is_some().then(|| UeTable { registration, ..UeTable::default() });
        let context = Context { events: self.events(), transport: seen.transport, ue };
        let Some(flow) = flow else { return rules::review(&Model::default(), message, context) };
        let model = flow.model_for(seen, message);
        let mut breaches = rules::review(model, message, context);
        model.observe(seen.time, message, context.events);
        // A WebSocket frames its messages itself (RFC 7118 5.1), and HEP and logs do not tell it from TCP.
        let is_websocket = || message.top_via().is_some_and(|via| via.transport.to_ascii_uppercase().starts_with("WS"));
        breaches.retain(|breach| !(matches!(breach.rule, Rule::StreamLength | Rule::UeVia) && is_websocket()));
        let gap = || self.gaps.get(&hosts(seen.source.ip(), seen.destination.ip())).max(self.lost_anywhere.as_ref());
        let is_unsure = !breaches.is_empty() && (flow.has_gap || gap().is_some_and(|frame| *frame >= flow.first_frame));
        self.without(breaches, Skip::Unsure, |breach| is_unsure && NEED_HISTORY.contains(&breach.rule))
    }

    fn without(&mut self, mut breaches: Vec<Breach>, skip: Skip, is_left_out: impl Fn(&Breach) -> bool) -> Vec<Breach> {
        breaches.extract_if(.., |breach| is_left_out(breach)).for_each(|_| self.skip(skip));
        breaches
    }

    fn events(&self) -> Events {
        self.options.events.unwrap_or(self.settings.events)
    }

    /// Costs a constant for each message, since it waits for as many as there are entries.
    fn sweep(&mut self, now: Timestamp) {
        self.since_sweep += 1;
        if self.since_sweep > (self.flows.by_call_id.len() + self.registrations.len()).max(1024) {
            self.since_sweep = 0;
            self.registrations.forget_expired(now);
            let stale = self.flows.take_stale(now);
            self.close(stale);
        }
    }

    fn close(&mut self, flows: impl IntoIterator<Item = Flow>) {
        flows.into_iter().filter_map(|flow| flow.evidence).for_each(|evidence| self.kept.offer(*evidence));
    }

    pub fn finish(mut self, path: &Path, ending: Ending) -> Result<Outcome, ReadError> {
        let skipped = self.skipped.lines(self.messages);
        if self.messages == 0 {
            let read = std::iter::once(counted(ending.frames, "frame") + " read");
            let detail = read.chain(skipped).chain(ending.notes).collect::<Vec<_>>().join("; ");
            return Err(ReadError::NoSip { path: path.to_owned(), detail });
        }
        let frames = if ending.frames > 0 { format!(" in {}", counted(ending.frames, "frame")) } else { String::new() };
        let framework = if self.events() == Events::Rfc3265 { "RFC 3265" } else { "RFC 6665" };
        let mut notes = vec![format!(
            "judged {}{frames}, with {}, under {framework}",
            counted(self.messages, "SIP message"),
            counted(self.subscriptions, "initial SUBSCRIBE"),
        )];
        notes.extend(skipped.iter().map(|line| format!("skipped {line}")));
        notes.extend(ending.notes);
        let live = self.flows.take_all();
        self.close(live);
        let (results, left_out) = self.kept.into_cases();
        notes.extend(left_out);
        let run = Run {
            version: FORMAT_VERSION,
            tool: format!("{} {}", env!("CARGO_PKG_NAME"), env!("CARGO_PKG_VERSION")),
            started: Timestamp::now(),
            duration_ms: self.started.elapsed().as_millis() as u64,
            notes,
            analyzed: Some(path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()),
            results,
            ..Run::default()
        };
        Ok(Outcome { run, broken: self.broken, damaged: ending.damaged })
    }
}

fn hosts(one: IpAddr, other: IpAddr) -> [IpAddr; 2] {
    [one.min(other), one.max(other)]
}
