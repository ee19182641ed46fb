//! One subscription, as the UE holds it: its dialog, and which NOTIFYs belong to it (RFC 6665 4.1.3, 4.4.1).

use mwi_sip::stack::Dialog;
use tokio::time::Instant;

use super::Phone;
use super::watcher::ListVersion;
use crate::node::{Node, Request};
use crate::variations::Quirk;

pub struct Subscription {
    pub dialog: Dialog,
    /// The seconds that the latest 2xx gave.
    pub granted: Option<u32>,
    /// A refresh has been refused in a way that ends it.
    pub is_over: bool,
    /// When the oldest SUBSCRIBE was sent that has had neither a NOTIFY nor a refusal.
    pub unconfirmed_since: Option<Instant>,
    pub list: ListVersion,
    opened: Instant,
    /// The highest CSeq from each notifier's tag, since a SUBSCRIBE may fork.
    notifiers: Vec<(String, u32)>,
}

impl Subscription {
    pub fn new(dialog: Dialog) -> Self {
        let (list, opened, notifiers) = (ListVersion::default(), Instant::now(), Vec::new());
        Self { dialog, granted: None, is_over: false, unconfirmed_since: None, list, opened, notifiers }
    }

    /// Whether a NOTIFY is meant for it, and comes while it lasts.
    pub fn holds(&self, node: &Node<Phone>, notify: &Request) -> bool {
        self.dialog.call_id == notify.call_id()
            && notify.tag_of_to() == Some(&self.dialog.local_tag)
            && (!self.is_over || node.has(Quirk::KeepsRefusedSubscription))
            && !self.unconfirmed_since.is_some_and(|sent| has_timer_n_fired(node, sent))
    }

    /// Takes a NOTIFY, and gives whether it comes from another fork. The error is the status that refuses it.
    pub fn admit(&mut self, node: &Node<Phone>, notify: &Request, package: &str) -> Result<bool, u16> {
        let (tag, sequence) =
            (notify.tag_of_from().unwrap_or_default(), notify.cseq().map_or(0, |(sequence, _)| sequence));
        let is_fork = self.dialog.remote_tag.as_deref().is_some_and(|known| known != tag);
        let highest = self.notifiers.iter().find(|(known, _)| known == tag).map(|(_, highest)| *highest);
        if (self.granted.is_none() && node.has(Quirk::RefusesEarlyNotify))
            || (is_fork && node.has(Quirk::RefusesForks))
            || (is_fork && highest.is_none() && has_timer_n_fired(node, self.opened))
            || (notify.has_state("pending") && node.has(Quirk::RefusesPending))
        {
            return Err(481);
        }
        if !notify.token("Event").is_some_and(|event| event.eq_ignore_ascii_case(package))
            && !node.has(Quirk::TakesAnyPackage)
        {
            return Err(489);
        }
        // An older request that was overtaken (RFC 3261 12.2.2).
        if highest.is_some_and(|highest| {
            (highest >= sequence && !node.has(Quirk::TakesOldSequence))
                || (sequence > highest.saturating_add(1) && node.has(Quirk::RefusesSequenceGap))
        }) {
            return Err(500);
        }
        self.notifiers.retain(|(known, _)| known != tag);
        self.notifiers.push((tag.to_owned(), sequence));
        self.unconfirmed_since = None;
        let makes_dialog = !is_fork && highest.is_none() && node.settings.follows_rfc6665;
        let moves_target = || if is_fork { node.has(Quirk::FollowsFork) } else { !node.has(Quirk::KeepsOldContact) };
        if self.dialog.remote_tag.is_none() || (makes_dialog && !node.has(Quirk::TakesRouteFromGrant)) {
            self.dialog.establish(notify);
        } else if moves_target() {
            self.dialog.refresh_target(notify);
        }
        Ok(is_fork)
    }
}

/// RFC 6665 4.1.2.2, 4.1.2.4.
fn has_timer_n_fired(node: &Node<Phone>, started: Instant) -> bool {
    started.elapsed() >= node.settings.timers.timeout() && !node.has(Quirk::HasNoTimerN)
}
