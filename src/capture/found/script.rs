//! Writes a dialog as a test purpose. Only statuses, durations, counts and the headers of the event framework are taken
//! from the trace, so the file holds no identity, address or credential.

use mwi_sip::Message;
use mwi_sip::body::summary::{ACCOUNT_LINE, Class, STATUS_LINE};

use super::dialog::{self, Exchange};
use super::suspect::{Check, Plan, Suspect};
use super::{Block, FIRST_WORDS, Obstacle};
use crate::check::rules::Rule;
use crate::model::MailboxState;
use crate::profile::Events;
use crate::record::Side;
use crate::requirement::Requirements;

/// A longer pause between two requests of the tester is shortened to this.
const MAX_PAUSE_SECONDS: i64 = 3;
const ANY_FINAL_STATUS: &str = "[2xx, 3xx, 4xx, 5xx, 6xx]";
const SHORT_GRANT: &str = "${pixit.short_grant}";

pub fn write(id: &str, suspect: &Suspect) -> Result<String, Obstacle> {
    let Plan { requirement, check } = suspect.plan.clone()?;
    let mut script = Script { check, preamble: Vec::new(), steps: Vec::new() };
    match check {
        Check::ChangeNotified => script.change(),
        Check::Subscribes => script.login(),
        _ => {
            let evidence = suspect.evidence.ok_or("the report holds too few of its messages; narrow it with --user")?;
            let exchanges = dialog::leading_to(evidence, suspect.side, check)?;
            if suspect.side == Side::Server {
                script.play_phone(&exchanges)?
            } else {
                script.play_server(&exchanges)?
            }
        }
    }

    let statement = Requirements::built_in(requirement).map(|found| found.statement.clone()).unwrap_or_default();
    let (role, other) = if suspect.side == Side::Server { ("as", "phone") } else { ("ue", "server") };
    let mut text = format!("{FIRST_WORDS}, from a trace that showed {}.\nversion: 1\nid: {id}\n", suspect.name);
    text += &format!(
        "title: {}\niut: {role}\nrequirement: {requirement}\n",
        quoted(statement.trim().trim_end_matches('.'))
    );
    if let Some(selector) = selector(check, requirement) {
        text += &format!("select: [{selector}]\n");
    }
    if check == Check::Rule(Rule::BodyAccepted) {
        // The SUBSCRIBE repeats the trace's Accept, which admits no summary.
        text += "breaks: accept-admits-summary\n";
    }
    text += &format!("purpose: The tester plays the {other} of the trace, with long waits shortened.\n");
    for (key, steps) in [("preamble", &script.preamble), ("steps", &script.steps)] {
        if !steps.is_empty() {
            text += &format!("{key}:\n");
            text.extend(steps.iter().flat_map(|step| step.lines()).map(|line| format!("  {line}\n")));
        }
    }
    Ok(text)
}

/// What a profile must say for the check to be able to fail.
fn selector(check: Check, requirement: &'static str) -> Option<&'static str> {
    match check {
        Check::Rule(Rule::StreamLength) => Some("connection"),
        Check::Rule(rule) if !rule.on(requirement).is_in_force(Events::Rfc3265) => Some("events=rfc6665"),
        Check::Rule(rule) if !rule.on(requirement).is_in_force(Events::Rfc6665) => Some("events=rfc3265"),
        _ => None,
    }
}

fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// Whether a value has only the characters of tokens, types and counts, and so no room for a URI or for `${`.
fn is_neutral(value: &str) -> bool {
    value.chars().all(|letter| letter.is_ascii_alphanumeric() || " \t-+*/.,;=()".contains(letter))
}

/// The header as the trace has it, with `null` for one that is missing.
fn copied(message: &Message, name: &str) -> Option<String> {
    let values: Vec<&str> = message.values(name).collect();
    match values.join(", ") {
        _ if values.is_empty() => Some(format!("{name}: null")),
        value if is_neutral(&value) => Some(format!("{name}: {}", quoted(&value))),
        _ => None,
    }
}

fn expect(key: &str, value: impl std::fmt::Display) -> Block {
    let mut step = Block::new("expect");
    step.add(key, value);
    step
}

fn summary_of(exchange: &Exchange) -> Option<MailboxState> {
    MailboxState::read(exchange.request.message.body())
}

struct Script {
    check: Check,
    preamble: Vec<String>,
    steps: Vec<String>,
}

impl Script {
    fn prepare(&mut self, step: &str) {
        self.preamble.push(format!("- {step}"));
    }

    fn change(&mut self) {
        self.prepare("use: subscribed");
        self.steps.push("- deposit: {}".to_owned());
        let mut step = expect("request", "NOTIFY");
        step.add_map("body", &[format!("{STATUS_LINE}: \"yes\"")]);
        self.steps.push(step.on_several_lines());
    }

    fn login(&mut self) {
        self.steps.push("- start: {}".to_owned());
        let mut step = expect("request", "SUBSCRIBE");
        step.add_map("headers", &["Event: message-summary".to_owned()]);
        self.steps.push(step.on_several_lines());
    }

    /// Adds a step to the preamble, or with its check to the steps if it is the one that shows the fault.
    fn add(&mut self, mut step: Block, shows_fault: bool) {
        if shows_fault && let Check::Rule(rule) = self.check {
            step.add("enforce", rule.id());
        }
        let text = if step.is_short() { step.on_one_line() } else { step.on_several_lines() };
        if shows_fault { self.steps.push(text) } else { self.preamble.push(text) }
    }

    fn await_response(&mut self, exchange: &Exchange, shows_fault: bool) {
        let status = match exchange.status() {
            _ if shows_fault && self.check == Check::Answered => ANY_FINAL_STATUS.to_owned(),
            // A server may also refuse a SUBSCRIBE whose Accept it cannot serve.
            _ if self.check == Check::Rule(Rule::BodyAccepted) => ANY_FINAL_STATUS.to_owned(),
            Some(status @ 300..) if !(shows_fault && self.check == Check::Accepted) => status.to_string(),
            _ => "2xx".to_owned(),
        };
        self.add(expect("response", status), shows_fault);
    }

    fn pause(&mut self, previous: Option<&Exchange>, next: &Exchange) {
        let seconds = previous.map_or(0, |previous| next.request.time.duration_since(previous.request.time).as_secs());
        if seconds > 0 {
            self.prepare(&format!("wait: {}s", seconds.min(MAX_PAUSE_SECONDS)));
        }
    }

    fn play_phone(&mut self, exchanges: &[Exchange]) -> Result<(), Obstacle> {
        let Some((last, earlier)) = exchanges.split_last() else { return Ok(()) };
        let is_refused = earlier.iter().any(|exchange| !exchange.is_subscribe() && exchange.status() == Some(481));
        let is_unprompted = !last.is_subscribe() && !last.is_prompted;
        let needs_expiry = if self.check == Check::NoNotify { !is_refused } else { is_unprompted && last.terminates() };
        if self.check == Check::StaysActive && (!last.is_prompted || earlier.len() > 1) {
            return Err("a server may end a running subscription, and the trace does not show why it did".into());
        }
        let reads_body = matches!(
            self.check,
            Check::StatusFitsCounts
                | Check::HasStatus
                | Check::Rule(Rule::BodySyntax | Rule::FirstNotifyHeaders | Rule::BodyAccepted | Rule::ContentType)
        );
        let has_message = summary_of(last).is_some_and(|state| !state.is_dark());
        if reads_body && has_message && !is_unprompted {
            self.prepare("use: message-waiting");
        }

        let mut known_state = None;
        for (index, exchange) in exchanges.iter().enumerate() {
            let is_last = index == earlier.len();
            if exchange.is_subscribe() {
                self.pause(earlier.get(index.wrapping_sub(1)), exchange);
                self.send_subscribe(exchange, needs_expiry);
                self.await_response(exchange, is_last && self.check != Check::NotifyFollows);
            } else if is_last && self.check == Check::NoNotify {
                self.await_silence(needs_expiry);
            } else {
                if !exchange.is_prompted && !exchange.terminates() {
                    self.prepare(action_between(known_state, summary_of(exchange)));
                }
                self.await_notify(exchange, is_last);
                known_state = summary_of(exchange);
            }
        }
        if self.check == Check::NotifyFollows {
            self.add(expect("request", "NOTIFY"), true);
        }
        Ok(())
    }

    fn send_subscribe(&mut self, exchange: &Exchange, needs_expiry: bool) {
        let request = exchange.request.message;
        let mut headers: Vec<String> = ["Event", "Accept"].iter().filter_map(|name| copied(request, name)).collect();
        if needs_expiry {
            headers.push("Expires: \"${pixit.min_expires}\"".to_owned());
        } else {
            headers.extend(copied(request, "Expires"));
        }
        if exchange.is_initial() && request.header("Record-Route").is_some() {
            headers.push("Record-Route: \"${route}\"".to_owned());
        }
        let mut step = Block::new("send");
        step.add("request", "SUBSCRIBE");
        step.add_map("headers", &headers);
        self.add(step, false);
    }

    fn await_notify(&mut self, exchange: &Exchange, shows_fault: bool) {
        let mut step = expect("request", "NOTIFY");
        if !exchange.is_prompted && exchange.terminates() {
            step.add_quoted("within", "${granted} + ${pixit.notify_timeout}");
        }
        match self.check {
            _ if !shows_fault => {}
            Check::StaysActive => step.add_map("headers", &["Subscription-State: [active, pending]".to_owned()]),
            // Without this, the doubt whether the subscription is active would outweigh the rule.
            Check::Rule(Rule::State) => {
                step.add_map("headers", &["Subscription-State: [active, pending, terminated]".to_owned()])
            }
            Check::Rule(Rule::BodyAccepted) => step.add("if_accepted", true),
            Check::HasStatus => step.add_map("body", &[format!("{STATUS_LINE}: [\"yes\", \"no\"]")]),
            Check::StatusFitsCounts => {
                let has_new = summary_of(exchange).is_some_and(|state| state.new_messages() > 0);
                if !has_new {
                    self.preamble.insert(0, "- clear: {}".to_owned());
                }
                step.add_map("body", &[format!("{STATUS_LINE}: \"{}\"", if has_new { "yes" } else { "no" })]);
            }
            _ => {}
        }
        if let Some(status @ 300..) = exchange.status() {
            step.add("reply", status);
        }
        self.add(step, shows_fault);
    }

    /// A witness hears of a change, which shows that the silence in the ended subscription means something.
    fn await_silence(&mut self, needs_expiry: bool) {
        if needs_expiry {
            self.prepare("wait: { for: \"${granted} + ${pixit.notify_timeout}\", until: terminated }");
        }
        self.prepare("use: { fragment: second-device, dialog: witness }");
        self.prepare("wait: \"2 * ${pixit.t1}\"");
        self.steps.push("- use: witnessed-change".to_owned());
        self.steps.push("- silence: { request: NOTIFY }".to_owned());
    }

    fn play_server(&mut self, exchanges: &[Exchange]) -> Result<(), Obstacle> {
        let mut exchanges = exchanges.to_vec();
        if self.check == Check::RefreshedInTime {
            // The lapse is what comes after the first SUBSCRIBE and its NOTIFY.
            exchanges.truncate(2);
            exchanges.retain(|exchange| exchange.is_initial() || !(exchange.is_subscribe() || exchange.terminates()));
        }
        let is_refresh =
            |index: usize| index > 0 && exchanges[index].is_subscribe() && !exchanges[index].asks_for_end();
        let needs_refresh = self.check == Check::RefreshedInTime || (0..exchanges.len()).any(is_refresh);
        let last = exchanges.len() - 1;
        let is_early = last == 1
            && exchanges[0].response.is_some_and(|response| response.index > exchanges[1].request.index)
            && !exchanges[1].is_subscribe();

        self.prepare("start: {}");
        for (index, exchange) in exchanges.iter().enumerate() {
            let shows_fault = index == last && self.check != Check::RefreshedInTime;
            if !exchange.is_subscribe() {
                if !needs_refresh {
                    self.pause(exchanges.get(index.wrapping_sub(1)), exchange);
                }
                self.send_notify(exchange);
                self.await_response(exchange, shows_fault);
                continue;
            }
            let mut step = expect("request", "SUBSCRIBE");
            if index == 0 {
                step.add("name", "first");
            } else if exchange.asks_for_end() {
                self.prepare("logoff: {}");
            } else {
                if self.check == Check::RefreshHasTag {
                    // Without its tag, the refresh looks like the start of a dialog with the old Call-ID.
                    step.add("dialog", "anew");
                    step.add("optional", true);
                    step.add_map("headers", &["Call-ID: { not: \"${first.Call-ID}\" }".to_owned()]);
                }
                step.add_quoted("within", SHORT_GRANT);
            }
            step.add("reply", if is_early { "later".to_owned() } else { reply_to(exchange, needs_refresh) });
            self.add(step, shows_fault);
        }
        if is_early {
            self.steps.push("- reply: { to: first, status: 200 }".to_owned());
        }
        if self.check == Check::RefreshedInTime {
            if exchanges.len() == 1 {
                self.prepare(&format!("send: {{ request: NOTIFY, body: \"{STATUS_LINE}: no\\n\" }}"));
                self.prepare("expect: { response: 2xx }");
            }
            let mut step = expect("request", "SUBSCRIBE");
            step.add("since", "first");
            step.add_quoted("within", "${granted}");
            step.add_map("headers", &["Expires: { optional: true, min: 1 }".to_owned()]);
            self.add(step, true);
        }
        Ok(())
    }

    fn send_notify(&mut self, exchange: &Exchange) {
        let notify = exchange.request.message;
        let mut step = Block::new("send");
        step.add("request", "NOTIFY");
        if exchange.terminates() {
            step.add_map("headers", &Vec::from_iter(copied(notify, "Subscription-State")));
        } else if notify.has_state("pending") {
            step.add_map("headers", &["Subscription-State: \"pending;expires=${granted}\"".to_owned()]);
        }
        let body: Vec<String> = String::from_utf8_lossy(notify.body()).lines().filter_map(neutral_line).collect();
        if body.iter().any(|line| !line.is_empty()) {
            step.add_text("body", &body);
        }
        self.add(step, false);
    }
}

/// The action that takes a mailbox from one summary to the next.
fn action_between(before: Option<MailboxState>, after: Option<MailboxState>) -> &'static str {
    match (before, after) {
        (Some(before), Some(after)) if after.is_empty() && !before.is_empty() => "clear: {}",
        (Some(before), Some(after)) if after.new_messages() < before.new_messages() => "read: {}",
        _ => "deposit: {}",
    }
}

fn reply_to(subscribe: &Exchange, needs_refresh: bool) -> String {
    let status = subscribe.status().unwrap_or(200);
    let granted = subscribe.response.and_then(|response| response.message.number("Expires"));
    let expires = match granted {
        _ if status >= 300 || subscribe.asks_for_end() => return status.to_string(),
        _ if needs_refresh => quoted(SHORT_GRANT),
        Some(seconds) => seconds.to_string(),
        None => return status.to_string(),
    };
    format!("{{ status: {status}, headers: {{ Expires: {expires} }} }}")
}

/// A line of a summary, with the profile's values in the place of the customer's. `None` if it is left out.
fn neutral_line(line: &str) -> Option<String> {
    let Some((name, value)) = line.split_once(':') else {
        return if line.is_empty() { Some(String::new()) } else { None };
    };
    let is = |known: &str| name.trim().eq_ignore_ascii_case(known);
    let stand_ins = [
        (ACCOUNT_LINE, "${first.To.uri}"),
        ("To", "<${user}>"),
        ("From", "<${depositor}>"),
        ("Subject", "A message"),
        ("Message-ID", "<${unique}@example.invalid>"),
    ];
    if let Some((_, stand_in)) = stand_ins.iter().find(|(known, _)| is(known)) {
        return Some(format!("{}: {stand_in}", name.trim()));
    }
    let is_state =
        is(STATUS_LINE) || is("Priority") || is("Message-Context") || Class::from_name(name.trim()).is_some();
    if is_state && is_neutral(value) { Some(line.trim_start().to_owned()) } else { None }
}
