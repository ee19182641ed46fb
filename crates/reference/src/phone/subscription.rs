//! One subscription, as the UE holds it: its dialog, and which NOTIFYs belong to it (RFC 6665 4.1.3, 4.4.1).

use std::collections::HashMap;

use mwi_sip::body::{pidf, summary};
use mwi_sip::stack::Dialog;
use mwi_sip::{Draft, Method};
use tokio::time::Instant;

use super::registration::Registration;
use super::watcher::{ListVersion, ask_for_presence};
use super::{Phone, Sent};
use crate::node::{Node, Request};
use crate::variations::Quirk;

const EVENT_ID: &str = "7";

pub(super) struct Subscription {
    pub dialog: Dialog,
    /// The seconds that the latest 2xx gave.
    pub granted: Option<u32>,
    /// A refresh has been refused in a way that ends the subscription.
    pub is_over: bool,
    /// When the oldest SUBSCRIBE was sent that has had neither a NOTIFY nor a refusal.
    pub unconfirmed_since: Option<Instant>,
    pub list: ListVersion,
    /// The id in the Event of the first SUBSCRIBE.
    event_id: Option<&'static str>,
    opened: Instant,
    /// The highest CSeq from each notifier's tag, since a SUBSCRIBE may fork.
    highest_cseq: HashMap<String, u32>,
}

/// What the UE makes of a NOTIFY for its subscription.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum NotifyAdmission {
    InDialog,
    /// From a second notifier, whose state is shown but does not steer the subscription.
    FromOtherFork,
    /// To be answered with this status.
    Refused(u16),
}

impl Subscription {
    pub(super) fn new(dialog: Dialog) -> Self {
        Self {
            dialog,
            granted: None,
            is_over: false,
            unconfirmed_since: None,
            list: ListVersion::default(),
            event_id: None,
            opened: Instant::now(),
            highest_cseq: HashMap::new(),
        }
    }

    /// The next SUBSCRIBE of the dialog.
    pub(super) fn request(&mut self, registration: &Registration, node: &mut Node<Phone>, expires: u32) -> Draft {
        let setup = &registration.setup;
        let is_first = self.dialog.remote_tag.is_none();
        let has_id =
            node.has(Quirk::UsesEventId) || node.has(if is_first { Quirk::DropsEventId } else { Quirk::AddsEventId });
        if is_first && has_id {
            self.event_id = Some(EVENT_ID);
        }
        let mut draft = self
            .dialog
            .request(Method::Subscribe, [node.via(setup.proxy.transport)])
            .with("Contact", format!("<{}>", registration.target(node)))
            .with("P-Preferred-Identity", format!("<{}>", setup.user))
            .with("Event", if has_id { format!("{};id={EVENT_ID}", setup.event) } else { setup.event.clone() })
            .with("Expires", expires.to_string())
            .with("Accept", summary::MEDIA_TYPE);
        if setup.event == pidf::EVENT {
            ask_for_presence(&mut draft, &self.dialog.remote_uri, is_first);
        }
        for (name, value) in &setup.access_headers {
            draft.add(*name, *value);
        }
        draft
    }

    /// In one style, sends an unsubscription for a subscription that has ended, and ignores the response.
    pub(super) fn tidy_up(&mut self, registration: &mut Registration, node: &mut Node<Phone>) {
        if node.has(Quirk::TidiesUp) {
            let unsubscription = self.request(registration, node, 0);
            registration.send(node, unsubscription, Sent::Other);
        }
    }

    /// Whether a NOTIFY is meant for this subscription, and comes while the subscription lasts.
    pub(super) fn holds(&self, node: &Node<Phone>, notify: &Request) -> bool {
        self.dialog.call_id == notify.call_id()
            && notify.tag_of_to() == Some(&self.dialog.local_tag)
            && (!self.is_over || node.has(Quirk::KeepsRefusedSubscription))
            && !self.unconfirmed_since.is_some_and(|sent| has_timer_n_fired(node, sent))
    }

    /// Checks a NOTIFY, and updates the dialog from one that is accepted.
    pub(super) fn admit(&mut self, node: &Node<Phone>, notify: &Request, package: &str) -> NotifyAdmission {
        let tag = notify.tag_of_from().unwrap_or_default();
        let sequence = notify.cseq().map_or(0, |(sequence, _)| sequence);
        let is_fork = self.dialog.remote_tag.as_deref().is_some_and(|known| known != tag);
        let highest = self.highest_cseq.get(tag).copied();
        if (self.granted.is_none() && node.has(Quirk::RefusesEarlyNotify))
            || (is_fork && node.has(Quirk::RefusesForks))
            || (is_fork && highest.is_none() && has_timer_n_fired(node, self.opened))
            || (notify.has_state("pending") && node.has(Quirk::RefusesPending))
        {
            return NotifyAdmission::Refused(481);
        }
        if !notify.token("Event").is_some_and(|event| event.eq_ignore_ascii_case(package))
            && !node.has(Quirk::TakesAnyPackage)
        {
            return NotifyAdmission::Refused(489);
        }
        if notify.param("Event", "id") != self.event_id && !node.has(Quirk::TakesAnyEventId) {
            return NotifyAdmission::Refused(481);
        }
        // An older request that was overtaken (RFC 3261 12.2.2).
        if highest.is_some_and(|highest| {
            (highest >= sequence && !node.has(Quirk::TakesOldSequence))
                || (sequence > highest.saturating_add(1) && node.has(Quirk::RefusesSequenceGap))
        }) {
            return NotifyAdmission::Refused(500);
        }
        self.highest_cseq.insert(tag.to_owned(), sequence);
        self.unconfirmed_since = None;
        let makes_dialog = !is_fork && highest.is_none() && node.settings.follows_rfc6665;
        let moves_target = || if is_fork { node.has(Quirk::FollowsFork) } else { !node.has(Quirk::KeepsOldContact) };
        if self.dialog.remote_tag.is_none() || (makes_dialog && !node.has(Quirk::TakesRouteFromGrant)) {
            self.dialog.establish(notify);
        } else if moves_target() {
            self.dialog.refresh_target(notify);
        }
        if is_fork { NotifyAdmission::FromOtherFork } else { NotifyAdmission::InDialog }
    }
}

/// Whether the wait for a NOTIFY is over (RFC 6665 4.1.2.2, 4.1.2.4).
fn has_timer_n_fired(node: &Node<Phone>, started: Instant) -> bool {
    started.elapsed() >= node.settings.timers.timeout() && !node.has(Quirk::HasNoTimerN)
}
