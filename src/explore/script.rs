//! Writes a sequence as a test purpose, with the checks that the oracle calls for.

use std::collections::BTreeSet;

use mwi_sip::body::summary::{
    Class, {self},
};

use super::operation::{Device, Fate, Operation};
use super::oracle::{Base, Holding, Oracle};
use super::scope::{FATAL_ONLY_BY_RFC_3265, Scope, pics_item};
use super::symptom::Symptom;

/// How every file begins, so that a later exploration knows its own.
pub const FIRST_WORDS: &str = "# Written by mwi-ttf explore";
/// The folders for the files: of faults that fail, of those that warn, and of other sequences that a report shows.
pub const FOUND: &str = "found";
pub const WARNED: &str = "warned";
pub const SEQUENCES: &str = "sequences";
/// The seconds that a subscription asks for if it is to stay.
pub const LONG: u32 = 7200;
const FURTHER_CONTACTS: [&str; 2] = ["second_contact", "third_contact"];

pub struct Heading {
    pub id: String,
    pub title: String,
    pub seed: u64,
}

/// Where a step of the test purpose comes from.
#[derive(Debug, Clone, Copy)]
pub struct Place {
    /// Its first line, counted from 1.
    pub line: usize,
    /// The index of its operation.
    pub operation: usize,
    /// What it means if the awaited message does not come.
    pub symptom: Option<Symptom>,
}

pub struct Script {
    pub text: String,
    /// One for each step.
    pub places: Vec<Place>,
}

impl Script {
    /// With a `focus`, it has only the steps that carry the operations out, and those that can show that symptom.
    pub fn of(operations: &[Operation], scope: &Scope, focus: Option<Symptom>, heading: &Heading) -> Self {
        let script = Self { text: String::new(), places: Vec::new() };
        let oracle = Oracle::new(scope.can_clear);
        let mut writer = Writer { operations, scope, focus, oracle, baselines: BTreeSet::new(), script };
        writer.write(heading);
        // Only now is it known which messages later steps refer to, and so need a name.
        (writer.script.text, writer.script.places) = (String::new(), Vec::new());
        writer.oracle = Oracle::new(scope.can_clear);
        writer.write(heading);
        writer.script
    }
}

struct Writer<'a> {
    operations: &'a [Operation],
    scope: &'a Scope,
    focus: Option<Symptom>,
    oracle: Oracle,
    /// The operations whose message or moment a later step refers to.
    baselines: BTreeSet<usize>,
    script: Script,
}

impl Writer<'_> {
    fn looks_for(&self, symptom: Symptom) -> bool {
        !self.scope.waived.contains(&symptom) && self.focus.is_none_or(|focus| focus == symptom)
    }

    fn reads_state(&self) -> bool {
        !self.scope.waived.contains(&Symptom::WrongState)
            && self.focus.is_none_or(|focus| {
                matches!(
                    focus,
                    Symptom::WrongState | Symptom::Misinformed | Symptom::Malformed | Symptom::ChangeNotNotified
                )
            })
    }

    fn line(&mut self, text: &str) {
        self.script.text.extend([text, "\n"]);
    }

    fn step(&mut self, operation: usize, symptom: Option<Symptom>, text: &str) {
        self.script.places.push(Place { line: self.script.text.lines().count() + 1, operation, symptom });
        text.lines().for_each(|line| self.line(&format!("  {line}")));
    }

    /// `, name: NAME` if a later step refers to the operation.
    fn naming(&self, index: usize, separator: &str) -> String {
        if self.baselines.contains(&index) { format!("{separator}name: {}", name(index)) } else { String::new() }
    }

    fn write(&mut self, heading: &Heading) {
        self.head(heading);
        if self.scope.can_clear && self.reads_state() {
            self.line("preamble:");
            self.step(0, None, "- clear: {}");
        }
        self.line("steps:");
        for (index, operation) in self.operations.iter().copied().enumerate() {
            self.line(&format!("  # {operation}."));
            match operation.request() {
                Some((device, fate)) => self.subscribe(index, device, fate),
                None => self.change(index, operation),
            }
        }
        if self.looks_for(Symptom::NotifiedAfterEnd) {
            self.silences();
        }
    }

    fn head(&mut self, Heading { id, title, seed }: &Heading) {
        let clauses = self.focus.map_or("TS 24.406 4.7.2.5, RFC 3265, RFC 3842", Symptom::clause);
        self.line(&format!("{FIRST_WORDS} --seed {seed}."));
        self.line(&format!("version: 1\nid: {id}\ntitle: {title}\niut: as\nreferences: [{clauses}]"));
        let classes: BTreeSet<Class> = self.operations.iter().filter_map(|operation| operation.class()).collect();
        let refuses_by_rfc_3265 = |operation: &Operation| matches!(operation.fate(), Some(Fate::Refuses(status)) if FATAL_ONLY_BY_RFC_3265.contains(&status));
        let mut conditions: Vec<&str> =
            classes.iter().filter(|class| **class != Class::Voice).map(|class| pics_item(*class)).collect();
        conditions.extend((self.scope.has_counts && self.reads_state() && !classes.is_empty()).then_some("1.3/2"));
        conditions.extend(self.operations.iter().any(refuses_by_rfc_3265).then_some("events=rfc3265"));
        if !conditions.is_empty() {
            self.line(&format!("select: [{}]", conditions.join(", ")));
        }
        self.line("purpose: >");
        self.operations.iter().for_each(|operation| self.line(&format!("  {operation}.")));
    }

    fn subscribe(&mut self, index: usize, device: Device, fate: Fate) {
        let operation = self.operations[index];
        let is_new = matches!(operation, Operation::Subscribe(..));
        self.request(index, device, fate, is_new);
        let is_last = index + 1 == self.operations.len();
        match fate {
            _ if is_last && matches!(self.focus, Some(Symptom::Refused | Symptom::Dropped | Symptom::WrongGrant)) => {}
            Fate::Expires if is_last => {}
            // The NOTIFY at expiry is only recommended.
            Fate::Expires => {
                let time = "min(${granted}, ${asked}) + ${pixit.notify_timeout}";
                self.step(index, None, &format!("- wait: {{ dialog: {device}, for: \"{time}\", until: terminated }}"));
            }
            _ => self.notification(index, device, fate, is_new),
        }
        if matches!(fate, Fate::Refuses(_)) && !is_last {
            self.step(index, None, "- wait: \"2 * ${pixit.t1}\"");
        }
        self.oracle.apply(operation);
    }

    fn request(&mut self, index: usize, device: Device, fate: Fate, is_new: bool) {
        let expires = match fate {
            Fate::Stays | Fate::Refuses(_) => LONG.to_string(),
            Fate::Ends => "0".to_owned(),
            Fate::Expires => "\"${pixit.min_expires}\"".to_owned(),
        };
        let contact = self.oracle.free_contact().and_then(|free| FURTHER_CONTACTS.get(free.checked_sub(1)?));
        let contact = contact.filter(|_| is_new).map(|contact| format!(", Contact: \"<${{{contact}}}>\""));
        let (event, accept, contact) = (summary::EVENT, summary::MEDIA_TYPE, contact.unwrap_or_default());
        let headers = format!("Event: {event}, Expires: {expires}, Accept: {accept}{contact}");
        let send = format!("- send:\n    request: SUBSCRIBE\n    dialog: {device}\n    headers: {{ {headers} }}");
        self.step(index, None, &send);
        let symptom = if is_new { Symptom::Refused } else { Symptom::Dropped };
        let clause = match fate {
            Fate::Ends if is_new => "RFC 3265 3.3.6",
            Fate::Ends => "RFC 3265 3.1.4.3",
            _ => symptom.clause(),
        };
        let mut keys = vec!["response: 2xx".to_owned(), format!("dialog: {device}"), format!("clause: \"{clause}\"")];
        // A longer grant would outlast the wait for its end.
        if !self.looks_for(Symptom::WrongGrant) && fate != Fate::Expires {
            return self.step(index, Some(symptom), &format!("- expect: {{ {} }}", keys.join(", ")));
        }
        let range = if fate == Fate::Ends { "equals: 0" } else { "min: 1, max: \"${asked}\"" };
        keys.push(format!("headers: {{ Expires: {{ {range}, clause: {} }} }}", Symptom::WrongGrant.clause()));
        self.step(index, Some(symptom), &format!("- expect:\n    {}", keys.join("\n    ")));
    }

    fn notification(&mut self, index: usize, device: Device, fate: Fate, is_new: bool) {
        let (state, symptom) =
            if fate == Fate::Ends { ("terminated", Symptom::Unended) } else { ("active", Symptom::Unnotified) };
        // `eventually`, since a NOTIFY for something earlier may cross the SUBSCRIBE.
        let mut text = format!("- expect:\n    request: NOTIFY\n    dialog: {device}\n    eventually: true");
        text += &self.naming(index, "\n    ");
        text += &format!("\n    headers: {{ Subscription-State: {state} }}");
        let mut clause = symptom.clause().to_owned();
        // The NOTIFY for an un-SUBSCRIBE need have no body.
        if self.reads_state() && (is_new || fate != Fate::Ends) {
            text += &self.body("\n    ");
            clause = format!("{clause}, {}", Symptom::WrongState.clause());
        }
        if let Fate::Refuses(status) = fate {
            text += &format!("\n    reply: {status}");
        }
        self.step(index, Some(symptom), &format!("{text}\n    clause: \"{clause}\""));
    }

    fn body(&mut self, indent: &str) -> String {
        let lamp = self.oracle.lamp().map_or("present", |is_on| if is_on { "\"yes\"" } else { "\"no\"" });
        let mut text = format!("{indent}body:{indent}  {}: {lamp}", summary::STATUS_LINE);
        for (class, holding) in self.oracle.holdings.clone().into_iter().filter(|_| self.scope.has_counts) {
            text += &format!("{indent}  {}: {{ {} }}", class.line_name(), self.counts(class, holding));
        }
        text
    }

    /// A summary may leave out a class of which no message is new.
    fn counts(&mut self, class: Class, Holding { base, added, old, .. }: Holding) -> String {
        let mut told = |index: usize, count: &str| {
            self.baselines.insert(index);
            format!("${{{}.body.{}.{count}}}", name(index), class.line_name())
        };
        let new = match (base, added) {
            (Base::Zero, 0) => "{ optional: true, equals: 0 }".to_owned(),
            (Base::Zero, _) => added.to_string(),
            (Base::Unknown, _) => format!("{{ min: {added} }}"),
            (Base::Told(index), 0) => format!("{{ optional: true, equals: \"{}\" }}", told(index, "new")),
            (Base::Told(index), _) => format!("\"{} + {added}\"", told(index, "new")),
        };
        match old {
            Some(Base::Told(index)) => {
                format!("new: {new}, old: {{ optional: true, min: \"{}\" }}", told(index, "old"))
            }
            _ => format!("new: {new}"),
        }
    }

    fn change(&mut self, index: usize, change: Operation) {
        let action = match change {
            Operation::Deposit(_) => "deposit",
            Operation::Read(_) => "read",
            _ => "clear",
        };
        let class = change.class().map(|class| format!("class: {}", class.name()));
        let keys = class.as_deref().unwrap_or_default().to_owned() + &self.naming(index, class.map_or("", |_| ", "));
        self.step(index, None, &format!("- {action}: {{ {keys} }}").replace("{  }", "{}"));
        // Two messages in a row come as a burst, of which one NOTIFY may tell.
        let deposits = |operation: &&Operation| matches!(operation, Operation::Deposit(_));
        let starts_burst = self.scope.has_counts
            && self.operations[index..].iter().take_while(deposits).count() > 1
            && self.operations[..index].iter().rev().take_while(deposits).count() % 2 == 0;
        let is_due = !starts_burst && self.oracle.would_show(change, self.scope.has_counts);
        self.oracle.apply(change);
        // Only when each earlier change has been told can a NOTIFY with another state not be a late one.
        let judges_content = self.focus == Some(Symptom::Misinformed);
        if !(is_due && (judges_content || self.looks_for(Symptom::ChangeNotNotified)) && self.reads_state()) {
            return;
        }
        for device in self.oracle.running() {
            let keys = format!("request: NOTIFY\n    dialog: {device}\n    eventually: true{}", self.body("\n    "));
            if judges_content && index + 1 == self.operations.len() {
                let (window, clause) =
                    ("optional: true\n    within: \"${pixit.notify_timeout}\"", Symptom::Misinformed.clause());
                let text = format!("- expect:\n    {keys}\n    {window}\n    clause: \"{clause}\"");
                self.step(index, Some(Symptom::Misinformed), &text);
            } else {
                let text = format!("- expect:\n    {keys}\n    clause: {}", Symptom::ChangeNotNotified.clause())
                    .replace('\n', "\n    ");
                self.step(index, Some(Symptom::ChangeNotNotified), &format!("- should:\n    {text}"));
            }
        }
    }

    fn silences(&mut self) {
        let Some(last_change) = self.operations.iter().rposition(|operation| operation.is_change()) else { return };
        // An AS may hold a NOTIFY back for a second (RFC 3842 3.11).
        let mut watch = "\"${pixit.silence} + 1\"";
        for ended in self.oracle.ended.clone() {
            let Some(change) = ended.first_change else { continue };
            self.baselines.insert(change);
            let (device, since, clause) = (ended.device, name(change), Symptom::NotifiedAfterEnd.clause());
            let keys = format!("dialog: {device}\n    since: {since}\n    for: {watch}\n    clause: \"{clause}\"");
            self.step(
                last_change,
                Some(Symptom::NotifiedAfterEnd),
                &format!("- silence:\n    request: NOTIFY\n    {keys}"),
            );
            watch = "0";
        }
    }
}

fn name(index: usize) -> String {
    format!("op{}", index + 1)
}
