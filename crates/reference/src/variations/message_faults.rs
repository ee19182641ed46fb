//! Faults in the start line, the headers and the timing of a message.

use mwi_sip::BRANCH_COOKIE;

use super::Occasion::{Grant, Invite, Notify, Response, Subscribe};
use super::outgoing::{look_alike, look_alike_user};
use super::{IutSet, Outgoing, Variation, fault};

const STATE: &str = "Subscription-State";
const VECTOR: &str = "P-Charging-Vector";

fn withhold(out: &mut Outgoing) {
    out.copies = 0;
}

fn only_trying(out: &mut Outgoing) {
    out.after_trying = true;
    out.copies = 0;
}

fn delay(out: &mut Outgoing) {
    out.delay = out.too_late;
}

fn bare_line_feeds(out: &mut Outgoing) {
    out.head_replacement = Some(("\r\n", "\n"));
}

fn overstate_length(out: &mut Outgoing) {
    out.draft.set("Content-Length", (out.draft.body.len() + 7).to_string());
}

fn other_call_id(out: &mut Outgoing) {
    out.draft.edit("Call-ID", |id| format!("{id}0"));
}

fn leave_dialog(out: &mut Outgoing) {
    out.param("To", "tag", |_| None);
    out.draft.edit("Call-ID", |id| id.replace('.', "-"));
}

fn keep_first_record_route(out: &mut Outgoing) {
    if let Some(own) = out.draft.header("Record-Route").map(str::to_owned) {
        out.draft.remove("Record-Route");
        out.draft.add("Record-Route", own);
    }
}

fn reverse_route(out: &mut Outgoing) {
    out.draft.edit("Route", |route| route.rsplit(", ").collect::<Vec<_>>().join(", "));
}

fn set_state(out: &mut Outgoing, usual: &str, other: &str) {
    if out.draft.header(STATE).is_some_and(|state| state.starts_with(usual)) {
        out.put(STATE, other);
    }
}

/// The intervals of RFC 3261 in T1, with T2 at 8 T1.
/// Gives every request of a dialog the same branch and the same CSeq.
fn reuse_transaction(out: &mut Outgoing) {
    let call_id = out.draft.header("Call-ID").unwrap_or_default();
    let token: String = call_id.chars().filter(char::is_ascii_alphanumeric).collect();
    out.param("Via", "branch", |_| None);
    out.draft.edit("Via", |via| format!("{via};branch={BRANCH_COOKIE}{token}"));
    out.renumber("CSeq", |_| 1);
}

fn doubling(copy: u32) -> u32 {
    1 << copy.min(3)
}

#[rustfmt::skip]
pub(super) static ALL: &[Variation] = &[
    fault("response-missing", "does not answer", Response, withhold),
    fault("response-late", "answers too late", Response, delay),
    fault("response-only-trying", "sends 100 Trying and nothing more", Response, only_trying),
    fault("response-500", "answers 500", Response, |out| out.draft.set_status(500)),
    fault("response-400", "answers 400", Response, |out| out.draft.set_status(400)),
    fault("response-bare-lf", "ends the lines of a response in LF", Response, bare_line_feeds),
    fault("response-bad-length", "overstates the Content-Length of a response", Response, overstate_length),
    fault("response-bad-status", "sends a status code of four digits", Response, |out| out.draft.start_line.insert(8, '2')),
    fault("response-wrong-branch", "changes the Via branch in a response", Response, |out| out.param("Via", "branch", look_alike)),
    fault("response-wrong-call-id", "changes the Call-ID in a response", Response, other_call_id),
    fault("response-wrong-cseq", "changes the CSeq in a response", Response, |out| out.renumber("CSeq", |number| number + 1)),
    fault("response-wrong-from-tag", "changes the From tag in a response", Response, |out| out.param("From", "tag", look_alike)),
    fault("response-wrong-to-tag", "sends another To tag than the dialog's", Response, |out| out.param("To", "tag", look_alike)),
    fault("response-no-to-tag", "leaves the tag out of the To of a response", Response, |out| out.param("To", "tag", |_| None)),
    fault("response-wrong-to", "changes the To URI in a response", Response, |out| out.draft.edit("To", look_alike_user)),
    fault("refusal-404", "refuses with 404 instead of 403", Response, |out| out.swap_status(403, 404)).only(IutSet::AS),
    fault("challenge-407", "challenges a SUBSCRIBE with 407", Response, |out| out.swap_status(401, 407)).only(IutSet::AS),
    fault("challenge-empty", "sends 401 without a challenge", Response, |out| out.draft.remove("WWW-Authenticate")).only(IutSet::AS),
    fault("challenge-basic", "challenges with the Basic scheme", Response, |out| out.replace("WWW-Authenticate", "Digest", "Basic")).only(IutSet::AS),
    fault("no-min-expires", "sends 423 without Min-Expires", Response, |out| out.draft.remove("Min-Expires")).only(IutSet::AS),
    fault("low-min-expires", "names a minimum that is not above the request", Response, |out| out.put("Min-Expires", "1")).only(IutSet::AS),
    fault("no-allow-events", "leaves Allow-Events out of a response", Response, |out| out.draft.remove("Allow-Events")).only(IutSet::AS),
    fault("wrong-allow-events", "misspells the package in Allow-Events", Response, |out| out.replace("Allow-Events", "summary", "summary-v2")).only(IutSet::AS),
    fault("no-etag", "accepts a PUBLISH without SIP-ETag", Response, |out| out.draft.remove("SIP-ETag")).only(IutSet::AS),
    fault("grant-no-expires", "accepts without Expires", Grant, |out| out.draft.remove("Expires")),
    fault("grant-longer", "grants a second more than it should", Grant, |out| out.renumber("Expires", |seconds| seconds + 1)),
    fault("grant-zero", "grants no time", Grant, |out| out.put("Expires", "0")),
    fault("grant-wrong-default", "grants half an hour by default", Grant, |out| out.replace("Expires", "3600", "1800")).only(IutSet::AS),
    fault("grant-with-unit", "writes Expires with a unit", Grant, |out| out.draft.edit("Expires", |seconds| format!("{seconds}s"))),
    fault("grant-no-contact", "accepts without Contact", Grant, |out| out.draft.remove("Contact")),
    fault("grant-no-gruu", "accepts with a Contact that is no GRUU", Grant, |out| out.replace("Contact", ";gr", "")).only(IutSet::AS),
    fault("grant-no-record-route", "does not copy Record-Route", Grant, |out| out.draft.remove("Record-Route")),
    fault("grant-no-charging-vector", "does not return P-Charging-Vector", Grant, |out| out.draft.remove(VECTOR)),
    fault("grant-no-term-ioi", "returns P-Charging-Vector without term-ioi", Grant, |out| out.param(VECTOR, "term-ioi", |_| None)),
    fault("grant-wrong-orig-ioi", "changes orig-ioi", Grant, |out| out.param(VECTOR, "orig-ioi", look_alike)),
    fault("grant-wrong-icid", "changes icid-value", Grant, |out| out.param(VECTOR, "icid-value", look_alike)),
    fault("notify-missing", "leaves a NOTIFY out", Notify, withhold),
    fault("notify-late", "sends NOTIFY too late", Notify, delay),
    fault("notify-bare-lf", "ends the lines of a NOTIFY in LF", Notify, bare_line_feeds),
    fault("notify-bad-length", "overstates the Content-Length of a NOTIFY", Notify, overstate_length),
    fault("notify-no-length", "sends NOTIFY without Content-Length", Notify, |out| out.head_replacement = Some(("Content-Length", "X-Length"))),
    fault("notify-bad-date", "sends a Date that is not in GMT", Notify, |out| out.draft.add("Date", "19 Apr 2005 21:45:31 -0700")),
    fault("notify-wrong-call-id", "sends NOTIFY with another Call-ID", Notify, other_call_id),
    fault("notify-wrong-to-tag", "sends NOTIFY with another subscriber's tag", Notify, |out| out.param("To", "tag", look_alike)),
    fault("notify-unsolicited", "sends NOTIFY outside the subscription, without a To tag", Notify, leave_dialog).only(IutSet::AS),
    fault("notify-wrong-from-tag", "changes its own tag in a NOTIFY", Notify, |out| out.param("From", "tag", look_alike)),
    fault("notify-no-from-tag", "sends NOTIFY without its own tag", Notify, |out| out.param("From", "tag", |_| None)),
    fault("notify-swapped-tags", "swaps the From and To tags", Notify, Outgoing::swap_tags),
    fault("notify-wrong-from", "sends NOTIFY from another URI", Notify, |out| out.draft.edit("From", look_alike_user)),
    fault("notify-wrong-target", "addresses NOTIFY to another than the Contact", Notify, |out| out.request_uri(look_alike_user)),
    fault("notify-no-route", "ignores the route set", Notify, |out| out.draft.remove("Route")),
    fault("notify-same-cseq", "does not raise CSeq", Notify, |out| out.renumber("CSeq", |_| 1)),
    fault("notify-same-transaction", "reuses the Via branch and the CSeq of its first NOTIFY", Notify, reuse_transaction).only(IutSet::AS),
    fault("notify-old-branch", "sends a branch without the magic cookie", Notify, |out| out.replace("Via", "z9hG4bK", "")),
    fault("notify-no-max-forwards", "sends NOTIFY without Max-Forwards", Notify, |out| out.draft.remove("Max-Forwards")),
    fault("notify-no-contact", "sends NOTIFY without Contact", Notify, |out| out.draft.remove("Contact")),
    fault("notify-no-gruu", "sends NOTIFY with a Contact that is no GRUU", Notify, |out| out.replace("Contact", ";gr", "")).only(IutSet::AS),
    fault("notify-no-event", "sends NOTIFY without Event", Notify, |out| out.draft.remove("Event")),
    fault("notify-event-case", "capitalises the event type", Notify, |out| out.draft.edit("Event", str::to_uppercase)),
    fault("notify-wrong-event", "names a look-alike event type", Notify, |out| out.draft.edit("Event", |event| format!("x-{event}"))),
    fault("notify-no-event-id", "drops the id of Event", Notify, |out| out.param("Event", "id", |_| None)),
    fault("notify-other-event-id", "adds an id to Event that nobody asked for", Notify, |out| out.draft.edit("Event", |event| format!("{event};id=2"))).only(IutSet::AS),
    fault("notify-no-state", "sends NOTIFY without Subscription-State", Notify, |out| out.draft.remove(STATE)),
    fault("notify-wrong-state", "says activated for active", Notify, |out| out.replace(STATE, "active", "activated")),
    fault("notify-stays-pending", "says pending for active", Notify, |out| out.replace(STATE, "active", "pending")),
    fault("notify-says-terminated", "says terminated for active", Notify, |out| set_state(out, "active", "terminated;reason=noresource")),
    fault("notify-says-active", "says active for terminated", Notify, |out| set_state(out, "terminated", "active;expires=0")),
    fault("notify-ended-with-expires", "gives a time left while terminated", Notify, |out| out.replace(STATE, "terminated", "terminated;expires=0")),
    fault("notify-wrong-reason", "says noresource for timeout", Notify, |out| out.replace(STATE, "=timeout", "=noresource")).only(IutSet::AS),
    fault("notify-expires-longer", "gives more time left than was granted", Notify, |out| out.param(STATE, "expires", |_| Some("7201".into()))),
    fault("no-expires-parameter", "does not give the time left", Notify, |out| out.param(STATE, "expires", |_| None)).only(IutSet::AS),
    fault("notify-expires-zero", "gives no time left while active", Notify, |out| out.param(STATE, "expires", |_| Some("0".into()))),
    fault("notify-no-content-type", "sends a body without Content-Type", Notify, |out| out.draft.remove("Content-Type")),
    fault("notify-wrong-content-type", "names a look-alike body type", Notify, |out| out.draft.edit("Content-Type", |media| format!("{media}2"))),
    fault("no-retransmission", "sends NOTIFY only once", Notify, |out| out.repeat(0, doubling)).only(IutSet::AS),
    fault("retransmits-evenly", "repeats NOTIFY every T1", Notify, |out| out.repeat(64, |_| 1)).only(IutSet::AS),
    fault("retransmits-slowly", "repeats NOTIFY on twice T1", Notify, |out| out.repeat(64, |copy| doubling(copy + 1))).only(IutSet::AS),
    fault("retransmits-without-t2", "doubles the interval beyond T2", Notify, |out| out.repeat(64, |copy| 1 << copy)).only(IutSet::AS),
    fault("retransmits-twice", "repeats NOTIFY only twice", Notify, |out| out.repeat(4, doubling)).only(IutSet::AS),
    fault("retransmits-briefly", "gives a NOTIFY up well before timer F", Notify, |out| out.repeat(24, doubling)).only(IutSet::AS),
    fault("retransmits-for-ever", "repeats NOTIFY beyond timer F", Notify, |out| out.repeat(256, doubling)).only(IutSet::AS),
    fault("invite-bare-lf", "ends the lines of an INVITE in LF", Invite, bare_line_feeds),
    fault("subscribe-missing", "leaves a SUBSCRIBE out", Subscribe, withhold),
    fault("subscribe-bare-lf", "ends the lines of a SUBSCRIBE in LF", Subscribe, bare_line_feeds),
    fault("subscribe-wrong-target", "subscribes to a look-alike URI", Subscribe, |out| out.request_uri(look_alike_user)),
    fault("subscribe-wrong-call-id", "changes the Call-ID of a SUBSCRIBE", Subscribe, other_call_id),
    fault("subscribe-wrong-from", "subscribes as another user", Subscribe, |out| out.draft.edit("From", look_alike_user)),
    fault("subscribe-wrong-to", "puts another user in To", Subscribe, |out| out.draft.edit("To", look_alike_user)),
    fault("subscribe-wrong-from-tag", "changes the From tag of a SUBSCRIBE", Subscribe, |out| out.param("From", "tag", look_alike)),
    fault("subscribe-no-to-tag", "refreshes without the notifier's tag", Subscribe, |out| out.param("To", "tag", |_| None)),
    fault("subscribe-no-event", "subscribes without Event", Subscribe, |out| out.draft.remove("Event")),
    fault("subscribe-event-case", "capitalises the event type", Subscribe, |out| out.draft.edit("Event", str::to_uppercase)),
    fault("subscribe-no-expires", "subscribes without Expires", Subscribe, |out| out.draft.remove("Expires")),
    fault("subscribe-expires-zero", "subscribes for no time", Subscribe, |out| out.put("Expires", "0")),
    fault("subscribe-expires-one", "unsubscribes with Expires: 1", Subscribe, |out| out.renumber("Expires", |seconds| seconds.max(1))),
    fault("subscribe-no-accept", "subscribes without Accept", Subscribe, |out| out.draft.remove("Accept")),
    fault("subscribe-wrong-accept", "accepts a look-alike body type", Subscribe, |out| out.draft.edit("Accept", |media| format!("{}2", media.replace(',', "2,")))),
    fault("subscribe-no-route", "ignores the Service-Route", Subscribe, |out| out.draft.remove("Route")).only(IutSet::UE),
    fault("subscribe-reversed-route", "turns its route set round", Subscribe, reverse_route).only(IutSet::UE),
    fault("subscribe-same-cseq", "does not raise CSeq", Subscribe, |out| out.renumber("CSeq", |_| 1)).only(IutSet::UE),
    fault("subscribe-no-record-route", "does not stay on the route", Subscribe, |out| out.draft.remove_first("Record-Route")).only(IutSet::SCSCF),
    fault("subscribe-drops-record-route", "takes the hop before it off the route", Subscribe, keep_first_record_route).only(IutSet::SCSCF),
    fault("subscribe-no-credentials", "does not answer a challenge", Subscribe, |out| out.draft.remove("Authorization")).only(IutSet::UE),
    fault("subscribe-no-hops", "sends Max-Forwards: 0", Subscribe, |out| out.put("Max-Forwards", "0")).only(IutSet::UE),
    fault("subscribe-wrong-via", "names another transport in Via", Subscribe, |out| out.replace("Via", "/UDP", "/TCP")).only(IutSet::UE),
    fault("subscribe-tel-contact", "gives a tel URI as Contact", Subscribe, |out| out.put("Contact", "<tel:+12125551111>")).only(IutSet::UE),
    fault("subscribe-no-security", "sends no Security-Verify", Subscribe, |out| out.draft.remove("Security-Verify")).only(IutSet::UE),
    fault("subscribe-no-access-info", "sends no P-Access-Network-Info", Subscribe, |out| out.draft.remove("P-Access-Network-Info")).only(IutSet::UE),
];
