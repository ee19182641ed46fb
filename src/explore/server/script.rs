//! Writes a sequence as a test purpose, with the checks that the oracle calls for.

use std::collections::BTreeSet;

use mwi_sip::body::summary::{self, Class};

use super::operation::{Device, Intent, Operation};
use super::oracle::{Base, ExpectedCounts, Oracle};
use super::scope::{MOST_DEVICES, Scope, pics_item};
use super::symptom::{self, Symptom};
use crate::capture::Block;
use crate::explore::script::{Heading, Script, name};
use crate::model::ends_subscription;
use crate::profile::{Events, Role};

/// The seconds that a subscription asks for if it is to stay.
pub const LONG: u32 = 7200;
const FURTHER_CONTACTS: [&str; MOST_DEVICES - 1] = ["second_contact", "third_contact"];

/// With a `focus`, the script has only the steps that carry the operations out, and those that can show that symptom.
pub fn of(operations: &[Operation], scope: &Scope, focus: Option<Symptom>, heading: &Heading) -> Script<Symptom> {
    // A first pass finds the messages that later steps refer to, and that so need a name.
    let mut draft = Writer::new(operations, scope, focus, BTreeSet::new());
    draft.write(heading);
    let mut writer = Writer::new(operations, scope, focus, draft.referenced);
    writer.write(heading);
    writer.script
}

struct Writer<'a> {
    operations: &'a [Operation],
    scope: &'a Scope,
    focus: Option<Symptom>,
    oracle: Oracle,
    /// The operations whose message or moment a later step refers to.
    referenced: BTreeSet<usize>,
    script: Script<Symptom>,
}

impl<'a> Writer<'a> {
    fn new(operations: &'a [Operation], scope: &'a Scope, focus: Option<Symptom>, referenced: BTreeSet<usize>) -> Self {
        Self { operations, scope, focus, oracle: Oracle::new(scope.can_clear), referenced, script: Script::new() }
    }

    fn looks_for(&self, symptom: Symptom) -> bool {
        !self.scope.waived.contains(&symptom) && self.focus.is_none_or(|focus| focus == symptom)
    }

    /// Whether the bodies of NOTIFYs are checked.
    fn reads_state(&self) -> bool {
        !self.scope.waived.contains(&Symptom::WrongState)
            && self.focus.is_none_or(|focus| {
                matches!(
                    focus,
                    Symptom::WrongState | Symptom::Misinformed | Symptom::Malformed | Symptom::ChangeNotNotified
                )
            })
    }

    /// Gives a step the name of its operation, if a later step refers to the operation.
    fn add_name(&self, step: &mut Block, index: usize) {
        if self.referenced.contains(&index) {
            step.add("name", name(index));
        }
    }

    fn is_last(&self, index: usize) -> bool {
        index + 1 == self.operations.len()
    }

    fn is_retransmitted(&self, index: usize) -> bool {
        self.operations.get(index + 1) == Some(&Operation::Retransmit)
    }

    fn opens_dialog(&self, index: usize) -> bool {
        matches!(self.operations[index], Operation::Subscribe(..))
    }

    fn write(&mut self, heading: &Heading) {
        self.script.head(heading, Role::As, &self.conditions(), self.operations);
        if self.scope.can_clear && self.reads_state() {
            self.script.line("preamble:");
            self.script.step(0, None, "- clear: {}");
        }
        self.script.line("steps:");
        for (index, operation) in self.operations.iter().copied().enumerate() {
            self.script.line(&format!("  # {operation}."));
            match operation {
                Operation::Subscribe(device, intent) | Operation::Refresh(device, intent) => {
                    self.subscribe(index, device, intent)
                }
                Operation::Deposit(_) => self.change(index, "deposit"),
                Operation::Read(_) | Operation::ReadOne(_) => self.change(index, "read"),
                Operation::Retransmit => self.retransmit(index),
                Operation::Clear => self.change(index, "clear"),
            }
        }
        if self.looks_for(Symptom::NotifiedAfterEnd) {
            self.silences();
        }
    }

    /// What a profile must say for the test purpose to apply.
    fn conditions(&self) -> Vec<&'static str> {
        let classes: BTreeSet<Class> = self.operations.iter().filter_map(|operation| operation.class()).collect();
        let mut conditions: Vec<&str> =
            classes.iter().filter(|class| **class != Class::Voice).map(|class| pics_item(*class)).collect();
        if self.scope.has_counts && self.reads_state() && !classes.is_empty() {
            conditions.push("1.3/2");
        }
        let ends_only_by_rfc_3265 = |operation: &Operation| match operation.intent() {
            Some(Intent::Refuses(status)) => !ends_subscription(status, Events::Rfc6665),
            _ => false,
        };
        let fetches = |operation: &Operation| matches!(operation, Operation::Subscribe(_, Intent::Ends));
        let needs_fetched_state = self.focus == Some(Symptom::WrongState)
            && self.scope.fetch_has_state
            && self.operations.last().is_some_and(fetches);
        if needs_fetched_state || self.operations.iter().any(ends_only_by_rfc_3265) {
            conditions.push("events=rfc3265");
        }
        if self.operations.contains(&Operation::Retransmit) {
            conditions.push("transport=udp");
        }
        conditions
    }

    fn subscribe(&mut self, index: usize, device: Device, intent: Intent) {
        self.send_subscribe(index, device, intent);
        self.expect_response(index, device, intent);
        let is_last = self.is_last(index);
        match intent {
            _ if is_last
                && matches!(
                    self.focus,
                    Some(Symptom::Unanswered | Symptom::Refused | Symptom::Dropped | Symptom::WrongGrant)
                ) => {}
            Intent::Expires if is_last => {}
            // The NOTIFY at expiry is only recommended.
            Intent::Expires => {
                let time = "min(${granted}, ${asked}) + ${pixit.notify_timeout}";
                self.script.step(
                    index,
                    None,
                    &format!("- wait: {{ dialog: {device}, for: \"{time}\", until: terminated }}"),
                );
            }
            _ => self.expect_notify(index, device, intent),
        }
        if matches!(intent, Intent::Refuses(_)) && !is_last {
            self.script.step(index, None, "- wait: \"2 * ${pixit.t1}\"");
        }
        self.oracle.apply(self.operations[index]);
    }

    fn send_subscribe(&mut self, index: usize, device: Device, intent: Intent) {
        let expires = match intent {
            Intent::Stays | Intent::Refuses(_) => LONG.to_string(),
            Intent::Ends => "0".to_owned(),
            Intent::Expires => "\"${pixit.min_expires}\"".to_owned(),
        };
        let mut headers = format!("Event: {}, Expires: {expires}, Accept: {}", summary::EVENT, summary::MEDIA_TYPE);
        // The first Contact is the default.
        if self.opens_dialog(index)
            && let Some(free @ 1..) = self.oracle.free_contact()
        {
            headers += &format!(", Contact: \"<${{{}}}>\"", FURTHER_CONTACTS[free - 1]);
        }
        let mut send = Block::new("send");
        send.add("request", "SUBSCRIBE");
        send.add("dialog", device);
        if self.is_retransmitted(index) {
            send.add("name", format!("{}-request", name(index)));
        }
        send.add("headers", format!("{{ {headers} }}"));
        self.script.step(index, None, &send.on_several_lines());
    }

    fn expect_response(&mut self, index: usize, device: Device, intent: Intent) {
        let symptom = if self.opens_dialog(index) { Symptom::Unanswered } else { Symptom::Dropped };
        let requirement = match intent {
            Intent::Ends if self.opens_dialog(index) => symptom::FETCHED,
            _ if self.opens_dialog(index) => symptom::ACCEPTED,
            Intent::Ends => symptom::UNSUBSCRIBED,
            _ => symptom::REFRESHED,
        };
        let mut expect = Block::new("expect");
        expect.add("response", "2xx");
        expect.add("dialog", device);
        if self.is_retransmitted(index) {
            expect.add("name", format!("{}-response", name(index)));
        }
        expect.add("requirement", requirement);
        // Before an expiry the grant is always checked, since a longer one would outlast the wait for its end.
        if self.looks_for(Symptom::WrongGrant) || intent == Intent::Expires {
            let range = if intent == Intent::Ends { "equals: 0" } else { "max: \"${asked}\"" };
            expect.add("headers", format!("{{ Expires: {{ {range}, requirement: {} }} }}", symptom::GRANTED));
            self.script.step(index, Some(symptom), &expect.on_several_lines());
        } else {
            self.script.step(index, Some(symptom), &expect.on_one_line());
        }
    }

    fn retransmit(&mut self, index: usize) {
        let (original, device) = (name(index - 1), self.operations[index - 1].device());
        let Some(device) = device else { return };
        self.script.step(index, None, &format!("- resend: {original}-request"));
        let mut expect = Block::new("expect");
        expect.add("response", "2xx");
        expect.add("dialog", device);
        expect.add_quoted("status", format!("${{{original}-response.status}}"));
        expect.add("headers", format!("{{ To: {{ params: {{ tag: \"${{{original}-response.To.tag}}\" }} }} }}"));
        expect.add("requirement", symptom::COPY_ANSWERED);
        self.script.step(index, Some(Symptom::CopyMisanswered), &expect.on_several_lines());
        self.oracle.apply(Operation::Retransmit);
    }

    fn expect_notify(&mut self, index: usize, device: Device, intent: Intent) {
        let ends = intent == Intent::Ends;
        let state = if ends { "terminated" } else { "active" };
        let symptom = if ends { Symptom::Unended } else { Symptom::Unnotified };
        let mut expect = Block::of_notify("expect", device);
        // A NOTIFY for something earlier may cross the SUBSCRIBE.
        expect.add("eventually", true);
        self.add_name(&mut expect, index);
        let of_state = match intent {
            Intent::Ends => symptom::ENDED,
            _ if self.opens_dialog(index) => symptom::ACTIVE,
            _ => symptom::REFRESHED,
        };
        expect.add("headers", format!("{{ Subscription-State: {{ equals: {state}, requirement: {of_state} }} }}"));
        let mut requirement = if ends { symptom::ENDED } else { symptom::NOTIFIED };
        // The NOTIFY for an un-SUBSCRIBE need have no body.
        if self.reads_state() && (self.opens_dialog(index) || !ends) {
            let may_lack_state = ends && !self.scope.fetch_has_state;
            expect.add_map("body", &self.body_checks(may_lack_state));
            requirement = symptom::STATE_GIVEN;
        }
        if let Intent::Refuses(status) = intent {
            expect.add("reply", status);
        }
        expect.add("requirement", requirement);
        self.script.step(index, Some(symptom), &expect.on_several_lines());
    }

    /// With `is_optional`, a line that is missing passes, and one that is there must be true.
    fn body_checks(&mut self, is_optional: bool) -> Vec<String> {
        let lamp = match self.oracle.lamp() {
            Some(true) => "\"yes\"",
            Some(false) => "\"no\"",
            None if is_optional => "[\"yes\", \"no\"]",
            None => "present",
        };
        let lamp = if is_optional { format!("{{ optional: true, equals: {lamp} }}") } else { lamp.to_owned() };
        let mut checks = vec![format!("{}: {lamp}", summary::STATUS_LINE)];
        if self.scope.has_counts {
            let optional = if is_optional { "optional: true, " } else { "" };
            for expected in self.oracle.expected_counts() {
                checks.push(format!("{}: {{ {optional}{} }}", expected.class.line_name(), self.count_checks(expected)));
            }
        }
        checks
    }

    /// A count of zero is optional, since a summary may leave out a class of which no message is new.
    fn count_checks(&mut self, ExpectedCounts { class, new_base, added, least_old }: ExpectedCounts) -> String {
        let mut notified = |index: usize, count: &str| {
            self.referenced.insert(index);
            format!("${{{}.body.{}.{count}}}", name(index), class.line_name())
        };
        let new = match (new_base, added) {
            (Base::Zero, 0) => "{ optional: true, equals: 0 }".to_owned(),
            (Base::Zero, _) => added.to_string(),
            (Base::Unknown, _) => format!("{{ min: {added} }}"),
            (Base::Notified(index), 0) => format!("{{ optional: true, equals: \"{}\" }}", notified(index, "new")),
            (Base::Notified(index), ..0) => format!("\"{} - {}\"", notified(index, "new"), -added),
            (Base::Notified(index), _) => format!("\"{} + {added}\"", notified(index, "new")),
        };
        match least_old {
            Some(Base::Notified(index)) => {
                format!("new: {new}, old: {{ optional: true, min: \"{}\" }}", notified(index, "old"))
            }
            _ => format!("new: {new}"),
        }
    }

    fn change(&mut self, index: usize, action: &'static str) {
        let change = self.operations[index];
        let mut act = Block::new(action);
        if let Some(class) = change.class() {
            act.add("class", class.name());
        }
        if matches!(change, Operation::ReadOne(_)) {
            act.add("count", 1);
        }
        self.add_name(&mut act, index);
        self.script.step(index, None, &act.on_one_line());
        let is_notify_due = !self.starts_burst(index) && self.oracle.would_show(change, self.scope.has_counts);
        self.oracle.apply(change);
        let awaits_changes = self.focus == Some(Symptom::Misinformed) || self.looks_for(Symptom::ChangeNotNotified);
        if is_notify_due && awaits_changes && self.reads_state() {
            for device in self.oracle.running() {
                self.expect_change(index, device);
            }
        }
    }

    /// Deposits in a row come in bursts of two, and one NOTIFY may tell of both.
    fn starts_burst(&self, index: usize) -> bool {
        let is_deposit = |operation: &&Operation| matches!(operation, Operation::Deposit(_));
        let deposits_before = self.operations[..index].iter().rev().take_while(is_deposit).count();
        let deposits_from_here = self.operations[index..].iter().take_while(is_deposit).count();
        self.scope.has_counts && deposits_from_here > 1 && deposits_before % 2 == 0
    }

    fn expect_change(&mut self, index: usize, device: Device) {
        let mut expect = Block::of_notify("expect", device);
        expect.add("eventually", true);
        expect.add_map("body", &self.body_checks(false));
        // A NOTIFY with another state may be a late one, unless every earlier change has been awaited.
        if self.focus == Some(Symptom::Misinformed) && self.is_last(index) {
            expect.add("optional", true);
            expect.add_quoted("within", "${pixit.notify_timeout}");
            expect.add("requirement", symptom::STATE_TRUE);
            self.script.step(index, Some(Symptom::Misinformed), &expect.on_several_lines());
        } else {
            expect.add("requirement", symptom::CHANGE_NOTIFIED);
            self.script.step(index, Some(Symptom::ChangeNotNotified), &expect.as_recommendation());
        }
    }

    /// Checks that no subscription has heard of a change after its end.
    fn silences(&mut self) {
        let Some(last_change) = self.operations.iter().rposition(|operation| operation.is_change()) else { return };
        // An AS may hold a NOTIFY back for a second (RFC 3842 3.11). The first step waits for all devices.
        let mut watch = "\"${pixit.silence} + 1\"";
        for ended in self.oracle.ended().to_vec() {
            let Some(change) = ended.first_change else { continue };
            self.referenced.insert(change);
            let mut silence = Block::of_notify("silence", ended.device);
            silence.add("since", name(change));
            silence.add("for", watch);
            silence.add("requirement", symptom::SILENT_AFTER_END);
            self.script.step(last_change, Some(Symptom::NotifiedAfterEnd), &silence.on_several_lines());
            watch = "0";
        }
    }
}
