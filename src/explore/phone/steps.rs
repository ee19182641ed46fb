//! The single steps of a phone's test purpose, and the names that they use.

use std::fmt;

use mwi_sip::body::summary::Class;

use super::body::Body;
use super::operation::{Form, Grant, Move};
use super::oracle::Display;
use super::scope::Indication;
use crate::capture::Block;

pub const SHORT_GRANT: &str = "${pixit.short_grant}";

pub fn dialog_name(subscription: usize) -> String {
    format!("mwi{subscription}")
}

pub fn call_name(number: usize) -> String {
    format!("call{number}")
}

pub fn request_name(number: usize) -> String {
    format!("subscribe{number}")
}

pub fn text_of(step: &Block) -> String {
    if step.is_short() { step.on_one_line() } else { step.on_several_lines() }
}

pub fn in_dialog(kind: &'static str, dialog: String) -> Block {
    let mut step = Block::new(kind);
    step.add("dialog", dialog);
    step
}

/// Takes the SUBSCRIBE with this number. The step also responds, if that is what the `next` move does or none follows.
pub fn take_subscribe(dialog: &str, number: usize, next: Option<Move>) -> Block {
    let mut expect = Block::new("expect");
    expect.add("request", "SUBSCRIBE");
    expect.add("dialog", dialog);
    expect.add("name", request_name(number));
    match next {
        None => {}
        Some(Move::Grant(Grant::Short)) => {
            expect.add("reply", format!("{{ status: 200, headers: {{ Expires: \"{SHORT_GRANT}\" }} }}"));
        }
        Some(Move::Grant(_)) => expect.add("reply", "{ status: 200, headers: { Expires: 7200 } }"),
        Some(Move::Challenge(status) | Move::Refuse(status)) => expect.add("reply", status),
        Some(_) => expect.add("reply", "later"),
    }
    expect
}

/// Responds to the SUBSCRIBE with this number.
pub fn reply(number: usize, status: u16, expires: Option<&str>) -> Block {
    let mut reply = Block::new("reply");
    reply.add("to", request_name(number));
    reply.add("status", status);
    if let Some(expires) = expires {
        reply.add("headers", format!("{{ Expires: \"{expires}\" }}"));
    }
    reply
}

pub fn response(statuses: &str, dialog: impl fmt::Display) -> Block {
    let mut expect = Block::new("expect");
    expect.add("response", statuses);
    expect.add("dialog", dialog);
    expect
}

/// No SUBSCRIBE that asks for time has come in a dialog since a named step.
pub fn silence(dialog: &str, since: &str) -> Block {
    let mut silence = Block::new("silence");
    silence.add("request", "SUBSCRIBE");
    silence.add("dialog", dialog);
    silence.add("except", "unsubscription");
    silence.add("since", since);
    silence.add("for", 0);
    silence
}

/// The NOTIFY named `first`, as another notifier sends it.
pub fn fork(dialog: &str, first: &str, messages: u32) -> Block {
    let mut headers =
        vec![format!("From: \"<${{{first}.From.uri}}>;tag={dialog}\""), "Contact: <sip:fork@home1.net>".to_owned()];
    for header in ["To", "Call-ID", "Event", "Subscription-State", "Record-Route"] {
        headers.push(format!("{header}: \"${{{first}.{header}}}\""));
    }
    let mut send = Block::of_notify("send", dialog);
    send.add_quoted("uri", format!("${{{first}.uri}}"));
    send.add_map("headers", &headers);
    send.add_text("body", &Body::Plain.lines(messages));
    send
}

pub fn unsolicited(form: Form, body: Body, messages: u32) -> Block {
    let mut send = Block::of_notify("send", "unsolicited");
    send.add("unsolicited", true);
    match form {
        Form::Active => {}
        Form::Terminated => send.add("headers", "{ Subscription-State: terminated }"),
        Form::Stateless => send.add("headers", "{ Subscription-State: null }"),
    }
    send.add_text("body", &body.lines(messages));
    send
}

/// `None` if the action can tell nothing of this summary.
pub fn indication(indication: Indication, Display { state, body, has_lamp_changed }: Display) -> Option<Block> {
    let has_count = indication.has_counts && !matches!(body, Body::OnlyYes | Body::OnlyNo);
    let new = state.new_count(Class::Voice);
    let mut checks = Vec::new();
    if indication.has_lamp {
        // A phone may show a count in place of a lamp, and may print nothing while its lamp stays as it is.
        let is_needed = has_lamp_changed && (!has_count || (new == 0 && indication.is_output));
        let lamp = if state.is_waiting() { "\"yes\"" } else { "\"no\"" };
        let matcher = if is_needed { lamp.to_owned() } else { format!("{{ optional: true, equals: {lamp} }}") };
        checks.push(format!("Messages-Waiting: {matcher}"));
    }
    if has_count {
        let count = if new == 0 { "{ optional: true, equals: 0 }".to_owned() } else { new.to_string() };
        checks.push(format!("Voice-Message: {{ new: {count} }}"));
    }
    if checks.is_empty() {
        return None;
    }
    let mut step = Block::new("indication");
    step.add("ask", "Does it show the latest summary?");
    step.add_map("shows", &checks);
    Some(step)
}
