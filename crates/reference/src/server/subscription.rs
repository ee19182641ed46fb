//! One subscription, as the AS holds it.

use std::time::Duration;

use mwi_sip::body::{pidf, summary};
use mwi_sip::stack::Dialog;
use mwi_sip::{Draft, Method, Params, Peer};
use tokio::time::Instant;

use super::accounts::AccountId;
use super::authorisation::Standing;
use super::filters::Filters;
use super::sequence_faults::History;
use super::{Alarm, Server, contact};
use crate::node::{AlarmId, Node, Request};
use crate::variations::Quirk;

/// Rises with each new dialog. [`sharer_of`] gives the id of a second subscription in the same dialog.
pub(super) type SubscriptionId = u64;

/// An event package, together with the format of its bodies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Package {
    Summary,
    Presence,
    /// Presence in the partial format of RFC 5262.
    PartialPresence,
    Watchers,
    /// The presence of a resource list.
    List,
}

impl Package {
    pub(super) const EVENTS: [(&str, Self); 3] =
        [(summary::EVENT, Self::Summary), (pidf::EVENT, Self::Presence), (pidf::WATCHER_EVENT, Self::Watchers)];

    pub(super) fn is_presence(self) -> bool {
        matches!(self, Self::Presence | Self::PartialPresence)
    }

    pub(super) fn allow_events() -> String {
        Self::EVENTS.map(|(name, _)| name).join(", ")
    }

    pub(super) fn media_type(self) -> &'static str {
        match self {
            Self::Summary => summary::MEDIA_TYPE,
            Self::Presence | Self::List => pidf::MEDIA_TYPE,
            Self::PartialPresence => pidf::DIFF_MEDIA_TYPE,
            Self::Watchers => pidf::WATCHER_MEDIA_TYPE,
        }
    }
}

pub(super) struct Subscription {
    pub dialog: Dialog,
    pub account: AccountId,
    pub package: Package,
    /// The Event header of the first SUBSCRIBE, which every NOTIFY repeats.
    pub event: String,
    /// Where the latest SUBSCRIBE came from.
    pub source: Peer,
    /// The source is not where the Via says, so the Contact is of no use either (RFC 3581).
    is_behind_nat: bool,
    /// The CSeq of the latest SUBSCRIBE.
    pub remote_cseq: u32,
    pub was_refreshed: bool,
    /// The end that the subscriber has been told of. Under a fault, `expiry` fires at another time.
    pub expires: Instant,
    pub expiry: Option<AlarmId>,
    pub standing: Standing,
    /// The reason with which the next NOTIFY terminates the subscription, and any parameter after it.
    pub ending: Option<&'static str>,
    /// Why another NOTIFY is due, if one is.
    pub queued: Option<Cause>,
    /// A NOTIFY is still unanswered.
    pub awaits_response: bool,
    /// A refused NOTIFY has been sent once more.
    pub has_retried: bool,
    pub last_notified: Option<Instant>,
    /// The number of the newest message that the next NOTIFY need not describe.
    pub last_described: u64,
    /// The account whose state the next NOTIFY wrongly carries, under a fault.
    pub leaked_account: Option<AccountId>,
    /// The presence at the last NOTIFY, before any filter.
    pub known_tuples: Option<Vec<pidf::Tuple>>,
    /// How many documents of presence or of watchers have been sent.
    pub documents: u32,
    pub filters: Filters,
    pub history: History,
}

/// Why a NOTIFY is due, in rising urgency.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Cause {
    /// The state has changed. Only such a NOTIFY waits for the pause after the last one.
    Change,
    /// One style repeats the state in another spelling.
    Restatement,
    /// The subscription has been opened, refreshed or ended.
    Subscribe,
}

/// A dialog holds at most two subscriptions, whose ids differ in their highest bit.
pub(super) fn sharer_of(id: SubscriptionId) -> SubscriptionId {
    id ^ (1 << 63)
}

impl Subscription {
    /// The subscription has no time until [`Self::renew`] grants some.
    pub(super) fn new(request: &Request, dialog: Dialog, account: AccountId, package: Package) -> Self {
        Self {
            dialog,
            account,
            package,
            event: request.header("Event").unwrap_or(summary::EVENT).to_owned(),
            source: request.source,
            is_behind_nat: false,
            remote_cseq: 0,
            was_refreshed: false,
            expires: Instant::now(),
            expiry: None,
            standing: Standing::Authorised,
            ending: None,
            queued: None,
            awaits_response: false,
            has_retried: false,
            last_notified: None,
            last_described: 0,
            leaked_account: None,
            known_tuples: None,
            documents: 0,
            filters: Filters::default(),
            history: History::default(),
        }
    }

    /// Whether the subscription is running in the dialog of this request.
    pub(super) fn runs_in_dialog_of(&self, request: &Request) -> bool {
        self.ending.is_none()
            && self.dialog.call_id == request.call_id()
            && Some(self.dialog.local_tag.as_str()) == request.tag_of_to()
            && self.dialog.remote_tag.as_deref() == Some(request.tag_of_from().unwrap_or_default())
    }

    pub(super) fn has_event_id_of(&self, request: &Request) -> bool {
        Params::split_off(&self.event).1.get("id") == request.param("Event", "id")
    }

    /// Takes a SUBSCRIBE that has been granted so many seconds.
    pub(super) fn renew(&mut self, node: &mut Node<Server>, id: SubscriptionId, request: &Request, granted: u32) {
        self.was_refreshed = self.last_notified.is_some();
        self.remote_cseq = request.cseq().map_or(0, |(sequence, _)| sequence);
        self.is_behind_nat = is_behind_nat(request) && !node.has(Quirk::IgnoresNat);
        self.source = request.source;
        let is_cut = granted / 2 > node.settings.min_expires && node.has(Quirk::ShortensByNotify);
        let granted = if is_cut { granted / 2 } else { granted };
        self.expires = Instant::now() + Duration::from_secs(granted.into());
        let keeps_expiry =
            self.expiry.is_some() && self.was_refreshed && granted > 0 && node.has(Quirk::KeepsFirstExpiry);
        if !keeps_expiry {
            node.cancel(self.expiry.take());
        }
        if granted > 0 {
            let lifetime = lifetime(node, granted);
            if !keeps_expiry {
                self.expiry = Some(node.set_alarm(lifetime, Alarm::Expire(id)));
            }
        } else if !node.has(Quirk::IgnoresUnsubscribe) {
            self.ending = Some("timeout");
        }
    }

    /// The whole seconds until the end that the subscriber has been told of, rounded up.
    pub(super) fn seconds_left(&self) -> u32 {
        let left = self.expires.saturating_duration_since(Instant::now()).as_millis().div_ceil(1000);
        u32::try_from(left).unwrap_or(u32::MAX)
    }

    /// Notes that a NOTIFY is due. One NOTIFY serves all causes, and the most urgent one counts.
    pub(super) fn queue(&mut self, cause: Cause) {
        self.queued = self.queued.max(Some(cause));
    }

    /// Where the next NOTIFY goes.
    pub(super) fn next_hop(&self, node: &Node<Server>) -> Peer {
        if self.is_behind_nat && node.is_connected(self.source) {
            self.source
        } else {
            node.hop(self.dialog.next_hop(), self.source)
        }
    }

    /// The next NOTIFY, without a body. `says_pending` makes it say so of an authorised subscription too.
    pub(super) fn notify(&mut self, node: &mut Node<Server>, says_pending: bool) -> Draft {
        let left = self.seconds_left();
        let state = match self.ending {
            Some(reason) => format!("terminated;reason={reason}"),
            None if says_pending || self.standing == Standing::Pending => format!("pending;expires={left}"),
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

/// How long a subscription really lasts. The faults strike only the shortest grant, whose end a test waits for.
fn lifetime(node: &Node<Server>, granted: u32) -> Duration {
    let whole = Duration::from_secs(granted.into());
    if granted > node.settings.min_expires {
        whole
    } else if node.has(Quirk::ExpiresEarly) {
        whole / 3
    } else if node.has(Quirk::ExpiresLate) {
        whole + node.settings.too_late
    } else if node.has(Quirk::NeverExpires) {
        Duration::from_secs((u32::MAX / 100).into())
    } else {
        whole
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
