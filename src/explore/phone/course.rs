//! What really passed between the tester and the phone. A phone keeps its own timers, so its requests can cross a move.

use std::collections::{HashMap, HashSet};
use std::time::Duration;

use jiff::Timestamp;
use mwi_sip::body::summary;
use mwi_sip::{Message, Method};

use crate::model::{End, Model, Subscription};
use crate::profile::Events;
use crate::record::{Event, EventKind};

/// A SUBSCRIBE that waits for this many T1 may have had earlier copies, and so be close to timers F and N.
const LONGEST_WAIT: u32 = 16;

#[derive(Debug, Default)]
pub struct Course {
    /// The most subscriptions that were accepted for any one line and mailbox.
    pub subscriptions: usize,
    /// The time of a subscription ran out.
    pub has_lapsed: bool,
    pub has_unsubscribed: bool,
    /// Two NOTIFYs of a dialog were on their way at once, or a refresh crossed the end of its subscription.
    pub has_crossing: bool,
    /// The response to a SUBSCRIBE was lost, or left very late.
    pub has_late_response: bool,
    /// The latest NOTIFY got its final response right after a retransmission, as when the earlier ones were lost.
    pub was_copy_answered: bool,
    /// A SUBSCRIBE that had credentials was challenged.
    pub has_rejected_credentials: bool,
}

/// What is remembered of the subscription with one Call-ID.
#[derive(Default)]
struct Dialog {
    /// When the time that the tester last gave runs out.
    expiry: Option<Timestamp>,
    /// The tester has refused a SUBSCRIBE or sent a terminating NOTIFY.
    is_ended: bool,
    /// When the phone can have known that.
    end_known: Option<Timestamp>,
    /// The CSeq numbers of the NOTIFYs that have no final response.
    open_notifies: HashSet<u32>,
    /// By CSeq number.
    subscribes: HashMap<u32, Subscribe>,
}

struct Subscribe {
    came: Timestamp,
    has_credentials: bool,
    answered: Option<Timestamp>,
}

impl Course {
    pub fn of(timeline: &[Event], t1: Duration) -> Self {
        let mut course = Self::default();
        let mut model = Model::default();
        let mut dialogs: HashMap<&str, Dialog> = HashMap::new();
        let mut latest_copy = None;
        for Event { time, what } in timeline {
            // Time that runs out only while the tester waits in vain explains nothing.
            let is_prompt = match what {
                EventKind::Message(hop) => matches!(hop.message.cseq(), Some((_, Method::Subscribe | Method::Notify))),
                other => matches!(other, EventKind::Action { .. }),
            };
            let has_lapsed = |dialog: &Dialog| !dialog.is_ended && dialog.expiry.is_some_and(|expiry| expiry <= *time);
            course.has_lapsed |= is_prompt && dialogs.values().any(has_lapsed);
            let EventKind::Message(hop) = what else { continue };
            if hop.postamble {
                break;
            }
            let message = &*hop.message;
            let Some((number, method @ (Method::Subscribe | Method::Notify))) = message.cseq() else { continue };
            let dialog = dialogs.entry(message.call_id()).or_default();
            if method == Method::Subscribe {
                course.follow_subscribe(dialog, *time, message, number, t1);
            } else {
                course.follow_notify(dialog, *time, message, number);
            }
            if message.method() == Some(Method::Notify) {
                latest_copy = if hop.retransmission { Some(*time) } else { None };
                course.was_copy_answered = false;
            } else if method == Method::Notify && message.is_final() {
                course.was_copy_answered =
                    latest_copy.is_some_and(|sent| time.duration_since(sent).unsigned_abs() < t1);
            }
            if hop.retransmission {
                continue;
            }
            model.observe(*time, &hop.message, Events::Rfc3265);
            let gives_time =
                message.method() == Some(Method::Notify) || (method == Method::Subscribe && message.is_success());
            if let Some(subscription) = model.subscription_of(message) {
                let state = subscription.state();
                course.has_unsubscribed |= !dialog.is_ended && state.end_by(*time) == Some(End::Unsubscribed);
                if gives_time && let (Some(grant), Some(lifetime)) = (state.grant(), state.lifetime()) {
                    dialog.expiry = if grant.seconds == 0 { None } else { grant.at.checked_add(lifetime).ok() };
                }
            }
        }
        course.subscriptions = most_for_one_mailbox(model.subscriptions());
        course
    }

    fn follow_subscribe(&mut self, dialog: &mut Dialog, time: Timestamp, message: &Message, number: u32, t1: Duration) {
        let since = |earlier: Timestamp| Duration::try_from(time.duration_since(earlier)).unwrap_or_default();
        match (message.status(), dialog.subscribes.get_mut(&number)) {
            (None, Some(known)) => {
                self.has_late_response |= known.answered.is_some_and(|answered| since(answered) > t1 / 2)
            }
            (None, None) => {
                let is_refresh = message.tag_of_to().is_some() && message.number("Expires") != Some(0);
                let knows_end = dialog.end_known.is_some_and(|known| since(known) > t1 / 2);
                self.has_crossing |= is_refresh && dialog.is_ended && !knows_end;
                let subscribe = Subscribe { came: time, has_credentials: message.has_credentials(), answered: None };
                dialog.subscribes.insert(number, subscribe);
            }
            (Some(status @ 200..), Some(known @ Subscribe { answered: None, .. })) => {
                known.answered = Some(time);
                self.has_late_response |= since(known.came) > t1 * LONGEST_WAIT;
                if matches!(status, 401 | 407) {
                    self.has_rejected_credentials |= known.has_credentials;
                } else if status >= 300 {
                    dialog.is_ended = true;
                    dialog.end_known.get_or_insert(time);
                }
            }
            (Some(_), _) => {}
        }
    }

    fn follow_notify(&mut self, dialog: &mut Dialog, time: Timestamp, message: &Message, number: u32) {
        if message.method().is_some() {
            dialog.open_notifies.insert(number);
            self.has_crossing |= dialog.open_notifies.len() > 1;
            dialog.is_ended |= message.has_state("terminated");
        } else if message.is_final() {
            dialog.open_notifies.remove(&number);
            if dialog.is_ended {
                dialog.end_known.get_or_insert(time);
            }
        }
    }
}

/// Whether a line's SUBSCRIBE for a further mailbox was answered before the one for its own came. The engine waits only
/// a moment for the latter, and then lets the steps follow the former.
pub fn follows_other_mailbox(timeline: &[Event]) -> bool {
    let mut asked = Vec::new();
    let mut answered_lines = Vec::new();
    for event in timeline {
        let EventKind::Message(hop) = &event.what else { continue };
        let message = &hop.message;
        let line = message.uri("From");
        let is_for_summaries = message.token("Event").is_some_and(|event| event.eq_ignore_ascii_case(summary::EVENT));
        if message.method() == Some(Method::Subscribe) && is_for_summaries {
            if line == message.uri("To") {
                return answered_lines.contains(&line);
            }
            asked.push(message.call_id());
        } else if asked.contains(&message.call_id()) {
            answered_lines.extend([line, message.uri("To")]);
        }
    }
    false
}

fn is_for_summaries(subscription: &Subscription) -> bool {
    let event = subscription.terms().first().and_then(|terms| terms.event.as_deref()).unwrap_or_default();
    event.to_ascii_lowercase().starts_with(summary::EVENT)
}

/// Fetches do not count, and neither do subscriptions to other packages.
fn most_for_one_mailbox(subscriptions: &[Subscription]) -> usize {
    let mut counts = HashMap::new();
    for subscription in subscriptions {
        let state = subscription.state();
        if let Some(opening) = subscription.opening()
            && let Some(grant) = state.grant()
            && state.end_by(grant.at) != Some(End::Fetched)
            && is_for_summaries(subscription)
        {
            *counts.entry((&opening.from, &opening.to)).or_insert(0) += 1;
        }
    }
    counts.into_values().max().unwrap_or(0)
}
