//! The IUT's requests, and what has become of each.

use std::collections::VecDeque;
use std::ops::{Index, IndexMut};
use std::time::Duration;

use mwi_sip::{Message, Method};
use tokio::time::Instant;

use super::dialogs::{DialogId, Dialogs};
use super::endpoint::Endpoint;
use super::received::Received;
use crate::check::rules::Rule;
use crate::engine::system::TestSystem;
use crate::engine::verdict::{Flood, Obstacle};
use crate::model::Notification;
use crate::purpose::{Awaited, Expect, Scope, Step};
use crate::record::spoken;

/// More requests than this in one second, or in all, are a flood.
const FLOOD_RATE: usize = 100;
const FLOOD_TOTAL: usize = 2000;
/// How many stray responses, and how many copies of one request, are remembered.
const COPIES_KEPT: usize = 64;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::engine) struct ServerId(usize);

impl ServerId {
    /// How many requests came before this one.
    pub fn position(self) -> usize {
        self.0
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::engine) enum Disposition {
    /// Kept for a coming `expect`.
    Held,
    /// An `expect` took the request.
    Taken,
    /// No step wanted the request.
    Passed,
}

/// The tester's final response to a request.
#[derive(Debug, Clone, Copy)]
pub(in crate::engine) struct Reply {
    pub status: u16,
    pub at: Instant,
}

pub(in crate::engine) struct ServerTransaction {
    pub request: Received,
    pub dialog: Option<DialogId>,
    /// The request is addressed to the diversion target.
    pub to_target: bool,
    /// False for what no step is about: another event package, line or mailbox, or a dialog of the engine's own.
    pub is_relevant: bool,
    pub disposition: Disposition,
    pub reply: Option<Reply>,
    /// The retransmissions of the request.
    pub copies: Vec<Received>,
    /// What the model makes of a NOTIFY in one of the tester's subscriptions.
    pub notification: Option<Notification>,
    /// A NOTIFY that does not show the latest change of its mailbox.
    pub is_stale: bool,
    /// An earlier request of its dialog had a higher CSeq, so the request must be refused (RFC 3261 12.2.2).
    pub is_out_of_order: bool,
}

impl ServerTransaction {
    pub fn message(&self) -> &Message {
        &self.request.message
    }

    pub fn is(&self, method: Method) -> bool {
        self.message().method() == Some(method)
    }

    pub fn is_taken(&self) -> bool {
        self.disposition == Disposition::Taken
    }

    /// A SUBSCRIBE for no time: a fetch, or the end of a subscription.
    pub fn asks_for_no_time(&self) -> bool {
        self.is(Method::Subscribe) && self.message().number("Expires") == Some(0)
    }

    /// A NOTIFY that belongs to no subscription and does not claim to.
    pub fn is_unsolicited(&self) -> bool {
        self.request.breaches.iter().any(|breach| breach.rule == Rule::UnsolicitedNotify)
    }

    pub fn is_awaited_by(&self, step: &Step, expect: &Expect, dialogs: &Dialogs) -> bool {
        let message = self.message();
        if !matches!(expect.awaited, Awaited::Request(method) if message.method() == Some(method)) || !self.is_relevant
        {
            return false;
        }
        if self.dialog.is_some() {
            return !expect.opens_dialog && dialogs.name_of(self.dialog) == step.dialog;
        }
        // A To tag on a Call-ID that was never accepted is a flaw of a new request, not a dialog.
        let is_new = message.tag_of_to().is_none()
            || !dialogs.iter().any(|(_, known)| known.is_incoming() && known.call_id() == message.call_id());
        expect.opens_dialog && is_new && self.request.leg == expect.leg
    }

    /// `step` gives `Scope::Dialog` its dialog.
    pub fn is_in(&self, scope: Scope, step: &Step, dialogs: &Dialogs) -> bool {
        match scope {
            Scope::Target => self.to_target,
            Scope::Dialog => self.is_relevant && dialogs.name_of(self.dialog) == step.dialog,
            Scope::New => self.is_relevant && dialogs.name_of(self.dialog).is_empty(),
            Scope::Any => self.is_relevant,
        }
    }

    /// Whether a NOTIFY says `active`, and came in time after its 2xx. A later one is seen only if its test purpose
    /// happens to be still running, and no other verdict may depend on that.
    pub(super) fn shows_admission(&self, dialogs: &Dialogs, endpoint: &Endpoint, system: &TestSystem) -> bool {
        if self.notification.is_none() || self.request.is_unsolicited() || !self.message().has_state("active") {
            return false;
        }
        let grant = self.dialog.and_then(|id| dialogs[id].subscription_state(endpoint).grant());
        let came = system.model_time(self.request.at);
        let delay = grant.and_then(|grant| Duration::try_from(came.duration_since(grant.at)).ok());
        delay.is_none_or(|delay| delay <= system.profile.pixit.notify_timeout)
    }

    /// The reply, if a step refused the request with it.
    pub fn refusal(&self) -> Option<Reply> {
        self.reply.filter(|reply| reply.status >= 300 && self.is_taken())
    }

    /// Whether this could be the first copy to get through of a request that was sent earlier.
    /// Only a NOTIFY with a changed body shows that it was made after the change.
    pub fn may_be_old(&self) -> bool {
        !self.to_target
            && (!self.is(Method::Notify)
                || self.message().has_state("terminated")
                || self.notification.as_ref().is_some_and(|notification| notification.has_same_body))
    }
}

#[derive(Default)]
pub(in crate::engine) struct Server {
    transactions: Vec<ServerTransaction>,
    /// Responses to no request, and what is not SIP.
    strays: Vec<Received>,
    /// When the requests of the last second came.
    recent: VecDeque<Instant>,
    flood: Option<Flood>,
}

impl Server {
    pub fn iter(&self) -> std::slice::Iter<'_, ServerTransaction> {
        self.transactions.iter()
    }

    pub(super) fn iter_mut(&mut self) -> std::slice::IterMut<'_, ServerTransaction> {
        self.transactions.iter_mut()
    }

    pub(super) fn add(&mut self, transaction: ServerTransaction) -> ServerId {
        // Most runs get one or two requests, and a crowd would hold room for four in each.
        self.transactions.reserve_exact(1);
        self.transactions.push(transaction);
        ServerId(self.transactions.len() - 1)
    }

    /// The oldest request that is held and meets a condition.
    pub fn first_held(&self, wanted: impl Fn(&ServerTransaction) -> bool) -> Option<ServerId> {
        self.iter().position(|held| held.disposition == Disposition::Held && wanted(held)).map(ServerId)
    }

    pub fn holds_a_request(&self) -> bool {
        self.first_held(|_| true).is_some()
    }

    /// Whether a request's CSeq is below that of an earlier one from the same fork. An ACK and a CANCEL have the number
    /// of their INVITE.
    pub(super) fn is_out_of_order(&self, request: &Message, dialog: DialogId) -> bool {
        let Some((sequence, method)) = request.cseq() else { return false };
        let is_ahead = |earlier: &ServerTransaction| {
            earlier.dialog == Some(dialog)
                && earlier.message().tag_of_from() == request.tag_of_from()
                && earlier.message().cseq().is_some_and(|(seen, _)| seen > sequence)
                && !earlier.request.is_garbled()
        };
        !matches!(method, Method::Ack | Method::Cancel) && self.iter().any(is_ahead)
    }

    /// Whether a request was refused as out of order that the IUT may well have sent in order.
    pub fn has_refused_overtaken(&self) -> bool {
        let is_misnumbered = |request: &Received| request.breaches.iter().any(|breach| breach.rule == Rule::CSeqOrder);
        self.iter().any(|refused| refused.is_out_of_order && !is_misnumbered(&refused.request))
    }

    /// Files a retransmission with its request.
    pub(super) fn add_copy(&mut self, copy: &Received, system: &TestSystem) -> Result<(), Obstacle> {
        self.count(copy)?;
        let original = self.transactions.iter_mut().rfind(|known| {
            known.message().branch() == copy.message.branch() && known.message().cseq() == copy.message.cseq()
        });
        let Some(original) = original else { return Ok(()) };
        if original.copies.len() < COPIES_KEPT {
            original.copies.push(copy.clone());
        }
        // So long after the reply, a copy means that the reply was lost.
        let grace = (system.profile.pixit.t1 / 2).max(Duration::from_millis(200));
        if original.reply.is_some_and(|reply| copy.at > reply.at + grace) && system.ran_smoothly(original.request.at) {
            system.path.suspect_loss();
        }
        Ok(())
    }

    pub(super) fn add_stray(&mut self, stray: Received) {
        if self.strays.len() < COPIES_KEPT {
            self.strays.push(stray);
        }
    }

    pub fn strays(&self) -> &[Received] {
        &self.strays
    }

    pub fn flood(&self) -> Option<&Flood> {
        self.flood.as_ref()
    }

    /// Counts a request or a copy of one, and refuses it if the IUT floods the tester.
    pub(super) fn count(&mut self, request: &Received) -> Result<(), Obstacle> {
        self.recent.push_back(request.at);
        while self.recent.front().is_some_and(|first| *first + Duration::from_secs(1) < request.at) {
            self.recent.pop_front();
        }
        let amount = if self.recent.len() > FLOOD_RATE {
            format!(
                "more than {FLOOD_RATE} requests in {}",
                spoken(request.at.saturating_duration_since(self.recent[0]))
            )
        } else if self.transactions.len() >= FLOOD_TOTAL {
            format!("more than {FLOOD_TOTAL} requests in all")
        } else {
            return Ok(());
        };
        let flood = self.flood.get_or_insert_with(|| Flood { amount, latest: request.message.label() });
        Err(Obstacle::Flood(flood.clone()))
    }
}

impl Index<ServerId> for Server {
    type Output = ServerTransaction;

    fn index(&self, id: ServerId) -> &ServerTransaction {
        &self.transactions[id.0]
    }
}

impl IndexMut<ServerId> for Server {
    fn index_mut(&mut self, id: ServerId) -> &mut ServerTransaction {
        &mut self.transactions[id.0]
    }
}
