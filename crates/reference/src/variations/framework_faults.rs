//! Faults against what the event framework asks of every element, of a subscriber and of a proxy.

use super::Occasion::{Any, Notify, Request, Response, Subscribe};
use super::{IutSet, Outgoing, Variation, fault};

const STATE: &str = "Subscription-State";

fn event_in_register(out: &mut Outgoing) {
    if out.draft.start_line.starts_with("REGISTER") {
        out.draft.add("Event", "message-summary");
    }
}

#[rustfmt::skip]
pub(super) static ALL: &[Variation] = &[
    fault("response-with-event", "puts Event into a response", Response, |out| out.draft.add("Event", "message-summary")),
    fault("response-with-state", "puts Subscription-State into a response", Response, |out| out.draft.add(STATE, "active")),
    fault("register-with-event", "puts Event into a REGISTER", Request, event_in_register).only(IutSet::UE),
    fault("notify-answered-202", "answers a NOTIFY with 202", Response, |out| out.swap_status(200, 202)).only(IutSet::UE),
    fault("notify-answered-603", "refuses a NOTIFY with 603 instead of 481", Response, |out| out.swap_status(481, 603)).only(IutSet::UE),
    fault("notify-expires-restarts", "gives the whole of the first grant as the time left", Notify, |out| out.param(STATE, "expires", |_| Some("7200".into()))).only(IutSet::AS),
    fault("notify-two-events", "sends NOTIFY with a second Event header", Notify, |out| out.draft.add("Event", "reg")).only(IutSet::AS),
    fault("notify-empty-state", "sends Subscription-State without a value", Notify, |out| out.put(STATE, ";expires=1")).only(IutSet::AS),
    fault("notify-cseq-method", "names another method in the CSeq of a NOTIFY", Notify, |out| out.replace("CSeq", "NOTIFY", "INFO")).only(IutSet::AS),
    fault("notify-no-from", "sends NOTIFY without From", Notify, |out| out.draft.remove("From")).only(IutSet::AS),
    fault("subscribe-skips-cseq", "raises CSeq by a hundred", Subscribe, |out| out.renumber("CSeq", |number| number * 100)).only(IutSet::UE),
    fault("subscribe-briefly", "subscribes for ten minutes only", Subscribe, |out| out.renumber("Expires", |seconds| seconds.min(600))).only(IutSet::UE),
    fault("notify-no-record-route", "does not record its route in a NOTIFY", Notify, |out| out.draft.remove("Record-Route")).only(IutSet::SCSCF),
    fault("inserts-allow-events", "adds Allow-Events to what it passes on", Any, |out| out.draft.add("Allow-Events", "reg")).only(IutSet::SCSCF),
];
