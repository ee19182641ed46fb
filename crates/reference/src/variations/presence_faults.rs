//! Faults and legal styles in the messages of resource lists and filters.

use super::Occasion::{self, Grant, Notify, Response, Subscribe};
use super::{IutSet, Outgoing, Variation, edit};

const fn of_server(
    name: &'static str,
    about: &'static str,
    occasion: Occasion,
    change: fn(&mut Outgoing),
) -> Variation {
    edit(false, name, about, occasion, change).only(IutSet::AS)
}

const fn of_watcher(name: &'static str, about: &'static str, change: fn(&mut Outgoing)) -> Variation {
    edit(false, name, about, Subscribe, change).only(IutSet::UE)
}

fn drop_lines(out: &mut Outgoing, unwanted: fn(&str) -> bool) {
    out.text(|text| text.split_inclusive('\n').filter(|line| !unwanted(line)).collect());
}

fn freeze_version(out: &mut Outgoing) {
    out.text(|text| match text.split_once("\" version=\"").zip(text.split_once("\" fullState")) {
        Some(((before, _), (_, after))) => format!("{before}\" version=\"0\" fullState{after}"),
        None => text.to_owned(),
    });
}

#[rustfmt::skip]
pub(super) static ALL: &[Variation] = &[
    of_server("publish-no-expires", "accepts a PUBLISH without Expires", Response, |out| if out.draft.header("SIP-ETag").is_some() { out.draft.remove("Expires") }),
    of_server("partial-same-version", "gives the second partial document the number of the first", Notify, |out| if out.draft.header("Content-Type").is_some_and(|media| media.contains("diff")) { out.replace_in_body("\" version=\"2\"", "\" version=\"1\"") }),
    of_server("list-grant-no-require", "accepts a list subscription without Require", Grant, |out| out.draft.remove("Require")),
    of_server("list-refusal-no-require", "does not say which extension a list needs", Response, |out| if out.status() == Some(421) { out.draft.remove("Require") }),
    of_server("list-refusal-400", "refuses a watcher without eventlist with 400", Response, |out| out.swap_status(421, 400)),
    of_server("list-notify-no-require", "notifies of a list without Require", Notify, |out| out.draft.remove("Require")),
    of_server("list-mixed", "sends a list as multipart/mixed", Notify, |out| out.replace("Content-Type", "/related", "/mixed")),
    of_server("list-no-root-type", "does not name the type of a list's root part", Notify, |out| out.param("Content-Type", "type", |_| None)),
    of_server("list-unclosed", "leaves the last boundary of a list out", Notify, |out| drop_lines(out, |line| line.starts_with("--") && line.ends_with("--\r\n"))),
    of_server("list-wrong-uri", "names another list", Notify, |out| out.replace_in_body("rlmi\" uri=\"sip:", "rlmi\" uri=\"sip:x")),
    of_server("list-never-full", "marks every list as partial", Notify, |out| out.replace_in_body("fullState=\"true\"", "fullState=\"false\"")),
    of_server("list-same-version", "gives every list version 0", Notify, freeze_version),
    of_server("list-member-missing", "leaves out the members whose state it lacks", Notify, |out| drop_lines(out, |line| line.starts_with("<resource ") && !line.contains("<instance"))),
    of_server("list-wrong-member", "gives a member's state to another", Notify, |out| out.replace_in_body("<resource uri=\"sip:", "<resource uri=\"sip:x")),
    of_server("list-wrong-cid", "names a part that the body lacks", Notify, |out| out.replace_in_body(" cid=\"", " cid=\"x")),
    of_watcher("watcher-no-eventlist", "does not say that it supports lists", |out| out.replace("Supported", "eventlist", "event-list")),
    of_watcher("filter-wrong-type", "sends its filter as plain XML", |out| out.replace("Content-Type", "simple-filter+", "")),
    of_watcher("filter-no-id", "sends a filter without an id", |out| out.replace_in_body("<filter id=", "<filter name=")),
    edit(true, "no-watcher-list", "names no watcher, not even in an empty list", Notify, |out| drop_lines(out, |line| {
        ["<watcher ", "<watcher-list", "</watcher-list"].iter().any(|tag| line.trim_start().starts_with(tag))
    })).only(IutSet::AS),
    edit(true, "list-numeric-booleans", "writes fullState as 1 or 0", Notify, |out| {
        out.replace_in_body("fullState=\"true\"", "fullState=\"1\"");
        out.replace_in_body("fullState=\"false\"", "fullState=\"0\"");
    }).only(IutSet::AS),
];
