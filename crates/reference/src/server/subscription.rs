//! One subscription, as the AS holds it.

use std::time::Duration;

use mwi_sip::body::{pidf, summary};
use mwi_sip::stack::Dialog;
use mwi_sip::{Draft, Method, Params, Peer};
use tokio::time::Instant;

use super::filters::Filters;
use super::latent::Past;
use super::{Alarm, Server, contact};
use crate::node::{AlarmId, Node, Request};
use crate::variations::Quirk;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Package {
    Summary,
    Presence,
    /// Presence in the partial format of RFC 5262.
    PartialPresence,
    Watchers,
    /// The presence of a resource list.
    List,
}

impl Package {
    pub const EVENTS: [(&str, Self); 3] =
        [(summary::EVENT, Self::Summary), (pidf::EVENT, Self::Presence), (pidf::WATCHER_EVENT, Self::Watchers)];

    pub fn is_presence(self) -> bool {
        matches!(self, Self::Presence | Self::PartialPresence)
    }

    pub fn allow_events() -> String {
        Self::EVENTS.map(|(name, _)| name).join(", ")
    }

    pub fn media_type(self) -> &'static str {
        match self {
            Self::Summary => summary::MEDIA_TYPE,
            Self::Presence | Self::List => pidf::MEDIA_TYPE,
            Self::PartialPresence => pidf::DIFF_MEDIA_TYPE,
            Self::Watchers => pidf::WATCHER_MEDIA_TYPE,
        }
    }
}

pub struct Subscription {
    pub dialog: Dialog,
    pub account: usize,
    pub package: Package,
    pub event: String,
    /// Where its latest SUBSCRIBE came from.
    pub source: Peer,
    /// That is not where its Via says, so its Contact is of no use either (RFC 3581).
    pub is_behind_nat: bool,
    /// The CSeq of its latest SUBSCRIBE, and whether that was a refresh.
    pub sequence: (u32, bool),
    pub expires: Instant,
    pub expiry: Option<AlarmId>,
    /// Not yet authorised, so it learns nothing.
    pub pending: bool,
    /// Why it ends with the next NOTIFY.
    pub ending: Option<&'static str>,
    /// What the next NOTIFY is owed to, if one is.
    pub owed: Option<Cause>,
    /// A NOTIFY is unanswered, or the next one is being held back.
    pub busy: bool,
    /// A refused NOTIFY has been sent once more.
    pub has_retried: bool,
    pub last_notified: Option<Instant>,
    /// The number of the newest message that it has been told of.
    pub told: u64,
    /// The account whose state the next NOTIFY wrongly carries, under a fault.
    pub leak: Option<usize>,
    /// The presence that it has been told of, before any filter.
    pub known_tuples: Option<Vec<pidf::Tuple>>,
    pub filters: Filters,
    pub past: Past,
}

/// In rising urgency.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    Change,
    Restatement,
    Subscribe,
}

/// A dialog holds at most two subscriptions, whose ids differ in their highest bit.
pub fn sharer_of(id: u64) -> u64 {
    id ^ (1 << 63)
}

impl Subscription {
    /// It has no time until it is renewed.
    pub fn new(request: &Request, dialog: Dialog, account: usize, package: Package) -> Self {
        Self {
            dialog,
            account,
            package,
            event: request.header("Event").unwrap_or(summary::EVENT).to_owned(),
            source: request.source,
            is_behind_nat: false,
            sequence: (0, false),
            expires: Instant::now(),
            expiry: None,
            pending: false,
            ending: None,
            owed: None,
            busy: false,
            has_retried: false,
            last_notified: None,
            told: 0,
            leak: None,
            known_tuples: None,
            filters: Filters::default(),
            past: Past::default(),
        }
    }

    /// Whether it is running in the dialog of a request.
    pub fn runs_in_dialog_of(&self, request: &Request) -> bool {
        self.ending.is_none()
            && self.dialog.call_id == request.call_id()
            && Some(self.dialog.local_tag.as_str()) == request.tag_of_to()
            && self.dialog.remote_tag.as_deref() == Some(request.tag_of_from().unwrap_or_default())
    }

    pub fn has_event_id_of(&self, request: &Request) -> bool {
        Params::split_off(&self.event).1.get("id") == request.param("Event", "id")
    }

    /// Takes a SUBSCRIBE that has been granted so many seconds.
    pub fn renew(&mut self, node: &mut Node<Server>, id: u64, request: &Request, granted: u32) {
        let (is_refresh, whole) = (self.last_notified.is_some(), Duration::from_secs(granted.into()));
        self.sequence = (request.cseq().map_or(0, |(sequence, _)| sequence), is_refresh);
        self.is_behind_nat = is_behind_nat(request) && !node.has(Quirk::IgnoresNat);
        let first_expiry = self.expiry.take_if(|_| is_refresh && granted > 0 && node.has(Quirk::KeepsFirstExpiry));
        node.cancel(self.expiry.take());
        (self.source, self.expires) = (request.source, Instant::now() + whole);
        if granted == 0 && !node.has(Quirk::IgnoresUnsubscribe) {
            self.ending = Some("timeout");
        } else if granted > 0 {
            let lifetime = match granted <= node.settings.min_expires {
                true if node.has(Quirk::ExpiresEarly) => whole / 3,
                true if node.has(Quirk::ExpiresLate) => whole + node.settings.too_late,
                true if node.has(Quirk::NeverExpires) => Duration::from_secs((u32::MAX / 100).into()),
                _ => whole,
            };
            self.expiry = first_expiry.or_else(|| Some(node.set_alarm(lifetime, Alarm::Expire(id))));
        }
    }

    pub fn notify(&mut self, node: &mut Node<Server>, undecided: bool) -> Draft {
        let left = self.expires.saturating_duration_since(Instant::now()).as_millis().div_ceil(1000);
        let state = match self.ending {
            Some(reason) => format!("terminated;reason={reason}"),
            None if undecided || self.pending => format!("pending;expires={left}"),
            None => format!("active;expires={left}"),
        };
        let transport = self.source.transport;
        let contact = contact(node, transport);
        self.dialog
            .request(Method::Notify, [node.via(transport)])
            .with("Contact", contact)
            .with("Event", &self.event)
            .with("Subscription-State", state)
    }
}

/// A UE's own request that asks for `rport`, from another port than its Via names.
fn is_behind_nat(request: &Request) -> bool {
    let via = request.first_entry("Via").unwrap_or_default();
    let (sent_by, params) = Params::split_off(via);
    request.entries("Via").count() == 1
        && params.get("rport").is_some()
        && !sent_by.ends_with(&format!(":{}", request.source.address.port()))
}
