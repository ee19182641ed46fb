//! Faults in the body of a NOTIFY.

use mwi_sip::body::summary::{Counts, Urgent};

use super::Occasion::Notify;
use super::outgoing::look_alike_user;
use super::{IutSet, Outgoing, Variation};

const fn fault(name: &'static str, about: &'static str, change: fn(&mut Outgoing)) -> Variation {
    super::fault(name, about, Notify, change)
}

const fn xml_fault(name: &'static str, about: &'static str, change: fn(&mut Outgoing)) -> Variation {
    fault(name, about, change).only(IutSet::AS)
}

fn counts(out: &mut Outgoing, change: fn(&mut Counts)) {
    out.summary(|summary| {
        for (_, counts) in &mut summary.counts {
            change(counts);
        }
    });
}

/// Puts other text in place of the `/3` in `2/3 (0/0)`.
fn replace_old_counts(out: &mut Outgoing, other: &str) {
    let line = |line: &str| match line.split_once('/').zip(line.split_once(" (")) {
        Some(((new, _), (_, urgent))) => format!("{new}{other} ({urgent}"),
        None => line.to_owned(),
    };
    out.summary_text(|text| text.split_inclusive('\n').map(line).collect());
}

#[rustfmt::skip]
pub(super) static ALL: &[Variation] = &[
    fault("body-missing", "sends NOTIFY without its body", |out| out.draft.body.clear()),
    fault("body-bare-lf", "ends the lines of a summary in LF", |out| out.summary_text(|text| text.replace("\r\n", "\n"))),
    fault("body-no-final-crlf", "leaves the last line of a summary open", |out| out.summary_text(|text| text.trim_end().to_owned())),
    fault("status-missing", "leaves Messages-Waiting out", |out| out.summary_text(|text| text.split_inclusive('\n').skip(1).collect())),
    fault("status-misspelt", "writes Message-Waiting", |out| out.replace_in_body("Messages-Waiting", "Message-Waiting")),
    fault("status-true", "writes true for yes", |out| out.replace_in_body("Waiting: yes", "Waiting: true")),
    fault("status-inverted", "says no for yes and yes for no", |out| out.summary(|summary| summary.waiting = !summary.waiting)),
    fault("account-missing", "leaves Message-Account out", |out| out.summary(|summary| summary.account = None)),
    fault("account-wrong", "names a look-alike account", |out| out.summary(|summary| summary.account = summary.account.as_deref().map(look_alike_user))),
    fault("account-in-brackets", "puts the account in angle brackets", |out| out.summary(|summary| summary.account = summary.account.take().map(|uri| format!("<{uri}>")))),
    fault("counts-missing", "leaves the summary lines out", |out| out.summary(|summary| summary.counts.clear())),
    fault("counts-misspelt", "writes Voice-Messages and the like", |out| out.replace_in_body("-Message: ", "-Messages: ")),
    fault("counts-without-old", "gives only the new count", |out| replace_old_counts(out, "")),
    fault("counts-swapped", "swaps the new and the old count", |out| counts(out, |counts| std::mem::swap(&mut counts.new, &mut counts.old))),
    fault("counts-new-too-high", "overstates the new count", |out| counts(out, |counts| counts.new += 1)),
    fault("counts-old-too-high", "overstates the old count", |out| counts(out, |counts| counts.old += 1)),
    fault("counts-urgent-too-high", "overstates the urgent counts", |out| counts(out, |counts| counts.urgent = counts.urgent.map(|Urgent { new, old }| Urgent { new: new + 1, old: old + 1 }))),
    fault("counts-overflow", "sends a count above 2^32-1", |out| replace_old_counts(out, "/4294967296")),
    fault("headers-missing", "does not describe a new message", |out| out.summary(|summary| summary.messages.clear())),
    fault("headers-doubled", "describes a new message twice", |out| out.summary(|summary| summary.messages.extend(summary.messages.clone()))),
    fault("headers-no-empty-line", "puts no empty line before message headers", |out| out.summary_text(|text| text.replace("\r\n\r\n", "\r\n"))),
    fault("headers-no-to", "describes a message without To", |out| out.block_header("To", |_| None)),
    fault("headers-wrong-to", "describes a message to another user", |out| out.block_header("To", |to| Some(look_alike_user(to)))),
    fault("headers-no-from", "describes a message without From", |out| out.block_header("From", |_| None)),
    fault("headers-wrong-from", "describes a message from another caller", |out| out.block_header("From", |from| Some(look_alike_user(from)))),
    fault("headers-no-id", "describes a message without Message-ID", |out| out.block_header("Message-ID", |_| None)),
    fault("headers-empty-id", "describes a message with an empty Message-ID", |out| out.block_header("Message-ID", |_| Some(String::new()))),
    fault("headers-same-id", "gives every message the same Message-ID", |out| out.block_header("Message-ID", |_| Some("<1@home1.net>".into()))),
    fault("headers-wrong-priority", "describes every message as not urgent", |out| out.block_header("Priority", |_| Some("non-urgent".into()))),
    fault("headers-no-context", "describes a message without Message-Context", |out| out.block_header("Message-Context", |_| None)),
    fault("headers-wrong-context", "gives a message the wrong class", |out| out.block_header("Message-Context", |_| Some("none".into()))),
    xml_fault("xml-unclosed", "sends XML that is not well-formed", |out| out.replace_in_body("\r\n</", "\r\n<")),
    xml_fault("xml-draft-namespace", "uses a draft's namespace", |out| out.replace_in_body("urn:ietf:params:xml:ns:", "urn:ietf:params:xml:ns:cpim-")),
    xml_fault("xml-wrong-entity", "names another presentity or watcher", |out| out.text(|text| if text.starts_with('<') { text.replace('@', "0@").replace("[0@", "[@") } else { text.to_owned() })),
    xml_fault("xml-wrong-status", "says closed for open and open for closed", |out| out.text(|text| text.replace(">open<", ">x<").replace(">closed<", ">open<").replace(">x<", ">closed<"))),
    xml_fault("xml-wrong-version", "misnumbers its documents", |out| out.replace_in_body("\" version=\"", "\" version=\"7")),
    xml_fault("xml-no-version", "does not number its documents", |out| out.replace_in_body("\" version=\"", "\" edition=\"")),
    xml_fault("xml-starts-partial", "sends a part where the whole state is due", |out| out.text(|text| text.replace("pidf-full", "pidf-diff").replace("\"full\"", "\"partial\""))),
    xml_fault("xml-wrong-package", "lists the watchers of another package", |out| out.replace_in_body("package=\"presence\"", "package=\"dialog\"")),
];
