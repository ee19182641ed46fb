//! Ways of writing and timing a message that look odd and are legal.

use mwi_sip::body::summary::Urgent;
use std::time::Duration;

use mwi_sip::names::{self, Shape};

use super::Occasion::{self, Any, Grant, Notify, Request, Response, Subscribe};
use super::{IutSet, Outgoing, Variation, edit};

const fn style(name: &'static str, about: &'static str, occasion: Occasion, change: fn(&mut Outgoing)) -> Variation {
    edit(true, name, about, occasion, change)
}

/// For what only the message's author may choose.
const fn notifier_style(name: &'static str, about: &'static str, change: fn(&mut Outgoing)) -> Variation {
    style(name, about, Notify, change).only(IutSet::AS)
}

fn rename(out: &mut Outgoing, change: fn(&str) -> String) {
    for (name, _) in &mut out.draft.headers {
        *name = change(name).into();
    }
}

fn fold_headers(out: &mut Outgoing) {
    for (_, value) in &mut out.draft.headers {
        value.insert_str(0, "\r\n\t");
    }
}

/// Rewrites the value of every header that has one of these shapes.
fn rewrite_values(out: &mut Outgoing, shapes: &[Shape], change: fn(&str) -> String) {
    for (name, value) in &mut out.draft.headers {
        if shapes.contains(&names::shape(name)) {
            *value = change(value);
        }
    }
}

/// The parameters of a multipart type name things in the body, so their case counts.
fn upper_case(value: &str) -> String {
    match value.split_once(';') {
        Some((media_type, parameters)) if value.starts_with("multipart/") => {
            format!("{};{parameters}", media_type.to_uppercase())
        }
        _ => value.to_uppercase(),
    }
}

fn look_alikes(out: &mut Outgoing) {
    for (name, value) in [
        ("X-Event", "presence"),
        ("Expires-In", "0"),
        ("Subscription-State-Info", "terminated"),
        ("X-Call-ID", "other"),
        ("Content-Type-Hint", "text/plain"),
    ] {
        out.draft.headers.insert(0, (name.into(), value.to_owned()));
    }
}

/// Joins the lines of each list header, or gives each entry its own.
fn regroup(out: &mut Outgoing, joined: bool) {
    for name in ["Via", "Route", "Record-Route", "Allow-Events"] {
        let lines: Vec<String> =
            out.draft.headers.iter().filter(|(found, _)| found == name).map(|(_, value)| value.clone()).collect();
        out.draft.remove(name);
        let all = lines.join(", ");
        if all.is_empty() {
            continue;
        }
        if joined {
            out.draft.add(name, all);
        } else {
            for entry in all.split(", ") {
                out.draft.add(name, entry);
            }
        }
    }
}

fn first_event_parameter(out: &mut Outgoing) {
    if out.draft.header("To").is_some_and(|to| !to.contains(";tag=")) {
        out.draft.edit("Event", |event| format!("{event};x-line=1"));
    }
}

fn minimal_body(out: &mut Outgoing) {
    out.summary(|summary| {
        summary.counts.retain(|(_, counts)| counts.new + counts.old > 0);
        for (_, counts) in &mut summary.counts {
            if counts.urgent == Some(Urgent::default()) {
                counts.urgent = None;
            }
        }
        if summary.counts.is_empty() {
            summary.account = None;
        }
    });
}

#[rustfmt::skip]
pub(super) static ALL: &[Variation] = &[
    style("accepted-202", "accepts with 202", Grant, |out| out.swap_status(200, 202)).only(IutSet::AS),
    style("notify-first", "lets the NOTIFY overtake the 2xx", Grant, |out| out.delay = out.timers.t1 / 5),
    style("trying", "sends 100 Trying first", Response, |out| out.after_trying = true),
    style("slow-response", "answers only after a retransmission", Response, |out| out.delay = out.timers.t1 * 6 / 5),
    style("duplicates", "sends every message twice", Any, |out| out.copies = 2),
    style("compact-headers", "uses compact header names", Any, |out| out.draft.compact()),
    style("folded-headers", "folds every header", Any, fold_headers),
    style("lower-case-names", "writes header names in lower case", Any, |out| rename(out, str::to_lowercase)),
    style("upper-case-names", "writes header names in capitals", Any, |out| rename(out, str::to_uppercase)),
    style("upper-case-values", "writes states and body types in capitals", Any, |out| rewrite_values(out, &[Shape::Token, Shape::Media], upper_case)),
    style("spaced-colons", "puts white space before each colon", Any, |out| rename(out, |name| format!("{name} \t"))),
    style("spaced-parameters", "puts white space around ; and =", Any, |out| rewrite_values(out, &[Shape::Token, Shape::Via], |value| value.replace(';', " ; ").replace('=', " = "))),
    style("leading-zeros", "writes Expires with leading zeros", Any, |out| out.draft.edit("Expires", |seconds| format!("00{seconds}"))),
    style("look-alike-headers", "adds headers whose names resemble the checked ones", Any, look_alikes),
    style("joined-lists", "puts all entries of a list on one line", Any, |out| regroup(out, true)),
    style("split-lists", "gives each entry of a list a line", Any, |out| regroup(out, false)),
    style("reordered-headers", "sorts its headers backwards by name", Any, |out| out.draft.headers.sort_by(|left, right| right.0.cmp(&left.0))),
    style("display-names", "adds display names with commas and brackets", Request, |out| out.draft.edit("From", |from| format!("\"Mail, <box>;tag=1\" {from}"))),
    style("odd-reason-phrases", "sends reason phrases of its own", Response, |out| out.draft.start_line.replace_range(12.., "Très bien 481")),
    style("extra-parameters", "adds parameters of its own", Any, |out| rewrite_values(out, &[Shape::Media], |value| format!("{value};x-note=\"a;b\""))),
    style("longer-accept", "accepts other body types too", Subscribe, |out| out.draft.edit("Accept", |media| format!("text/plain;q=0.1, {media}"))).only(IutSet::UE),
    style("subscribes-for-a-week", "asks for a week", Subscribe, |out| out.replace("Expires", "7200", "604800")).only(IutSet::UE),
    style("asks-for-partial", "offers partial notification of presence", Subscribe, |out| out.replace("Accept", "pidf+xml", "pidf+xml, application/pidf-diff+xml")).only(IutSet::UE),
    style("event-parameter", "has a parameter other than id in the Event of its first SUBSCRIBE only", Subscribe, first_event_parameter).only(IutSet::UE),
    style("allow-events-everywhere", "names a package of its own in every message", Any, |out| out.draft.add("Allow-Events", "dialog")).only(IutSet::UE),
    style("escaped-target", "escapes a letter of the Request-URI", Request, |out| out.request_uri(|uri| uri.replacen("sip:u", "sip:%75", 1))),
    notifier_style("held-notify", "holds each NOTIFY for more than a second", |out| out.delay = Duration::from_millis(1100)),
    notifier_style("no-reason", "terminates without a reason", |out| out.param("Subscription-State", "reason", |_| None)),
    notifier_style("high-cseq", "starts CSeq high", |out| out.renumber("CSeq", |number| number + 2_000_000_000)),
    notifier_style("minimal-body", "leaves out zero counts and urgent pairs", minimal_body),
    notifier_style("odd-body-case", "writes the summary in odd case", |out| out.summary_text(|text| text.replace("Message", "mESSAGE").replace(": yes", ": YES").replace("-message", "-Message"))),
    notifier_style("spaced-body", "puts white space into the summary", |out| out.summary_text(|text| text.replace(": ", " :\t").replace('/', " / ").replace('(', "( ").replace(')', " ) "))),
    notifier_style("mail-addresses", "writes message headers without a scheme", |out| out.summary_text(|text| text.replace(": <sip:", ": Someone <"))),
    notifier_style("more-message-headers", "describes a message at length", |out| out.summary_text(|text| text.replace("\r\nPriority", "\r\nSubject: Voice-Message: 9/9\r\n please call\r\nPriority"))),
    notifier_style("xml-prefixes", "uses namespace prefixes of its own", |out| out.text(|text| text.replace("xmlns:p=", "xmlns:diff=").replace("<p:", "<diff:").replace("</p:", "</diff:"))),
];
