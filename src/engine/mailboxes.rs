//! The mailboxes that one test purpose acts on: the model of each, and when the tester learnt what.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use tokio::time::Instant;

use super::agenda::Agenda;
use super::lower::{Dialog, DialogId};
use super::schedule::accounts::lease::Lease;
use super::verdict::{Delivery, MailboxFacts, Unconfirmed};
use crate::model::{Change, Mailbox, Notification};
use crate::profile::{Profile, Role, User};
use crate::purpose::{Kind, Step};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct AccountId(usize);

pub(super) struct Account {
    user: Arc<User>,
    model: Mailbox,
    acted_at: Option<Instant>,
    /// How the latest message was left.
    delivery: Delivery,
    deposit_began: Option<Instant>,
    unchanged_at: Option<Instant>,
    changed_by: Option<Instant>,
    /// The engine's own subscription to the mailbox, while there is one.
    observer: Option<DialogId>,
    /// Why the latest look into the mailbox has shown nothing.
    observer_error: Option<String>,
}

impl Account {
    fn new(user: Arc<User>, profile: &Profile) -> Self {
        Self {
            user,
            // What the tester has not published yet is not there.
            model: if profile.publishes_mailbox() { Mailbox::empty() } else { Mailbox::default() },
            acted_at: None,
            delivery: Delivery::Direct,
            deposit_began: None,
            unchanged_at: None,
            changed_by: None,
            observer: None,
            observer_error: None,
        }
    }

    pub fn user(&self) -> &Arc<User> {
        &self.user
    }

    pub fn model(&self) -> &Mailbox {
        &self.model
    }

    /// Whether no change is still on its way.
    pub fn is_at_rest(&self) -> bool {
        self.model.is_at_rest()
    }

    /// When the latest action on the mailbox ended.
    pub fn acted_at(&self) -> Option<Instant> {
        self.acted_at
    }

    /// When the latest deposit began.
    pub fn deposit_began(&self) -> Option<Instant> {
        self.deposit_began
    }

    /// A time at which the latest change is known not to have been made yet.
    pub fn unchanged_at(&self) -> Option<Instant> {
        self.unchanged_at
    }

    /// A time by which the latest change is known to have been made.
    pub fn changed_by(&self) -> Option<Instant> {
        self.changed_by
    }

    /// `delivery` counts only for a deposit.
    pub fn begin_action(&mut self, change: Change, delivery: Delivery, at: Instant) {
        self.model.on_action(change);
        self.acted_at = None;
        self.unchanged_at = None;
        self.changed_by = None;
        if matches!(change, Change::Deposit(_)) {
            self.delivery = delivery;
            self.deposit_began = Some(at);
        }
    }

    /// Expects the `clear` of the postamble to show, unless the mailbox has never been seen.
    pub fn begin_clean_up(&mut self) {
        if self.model.state().is_some() {
            self.model.on_action(Change::Clear);
        }
    }

    pub fn end_action(&mut self, at: Instant) {
        self.acted_at = Some(at);
    }

    /// Stops waiting for the changes that are due. They count as unconfirmed.
    pub fn give_up(&mut self) {
        self.model.give_up();
    }

    /// Notes what came of a subscription that the engine made at `asked` to see the state.
    pub fn on_observed(&mut self, observer: DialogId, asked: Instant, outcome: Result<(), String>) {
        if outcome.is_ok() && !self.is_at_rest() {
            self.unchanged_at = Some(asked);
        }
        self.observer = Some(observer);
        self.observer_error = outcome.err().map(|cause| format!("the tester's own subscription failed: {cause}"));
    }

    /// Notes what came of asking for the state without a subscription.
    pub fn on_asked(&mut self, outcome: Result<(), String>) {
        self.observer_error = outcome.err();
    }

    pub fn has_observer(&self) -> bool {
        self.observer.is_some()
    }

    pub fn has_observer_failed(&self) -> bool {
        self.observer_error.is_some()
    }

    pub fn take_observer(&mut self) -> Option<DialogId> {
        self.observer.take()
    }

    /// Whether a dialog is the owner's own subscription to the mailbox, or a device of the owner's that listens.
    /// What a stranger is told may be made up.
    pub fn is_watched_in(&self, dialog: &Dialog) -> bool {
        dialog.party().watches_mailbox_as(&self.user)
            || (dialog.is_device() && dialog.party().user().uri == self.user.uri)
    }
}

/// Empty for a test purpose that changes no mailbox.
pub(super) struct Mailboxes {
    accounts: Vec<Account>,
}

impl Mailboxes {
    pub fn new(agenda: &Agenda, lease: &Lease, profile: &Profile) -> Self {
        let may_change = |step: &Step| match &step.kind {
            Kind::Act(act) => act.change().is_some(),
            kind => matches!(kind, Kind::Call(_)),
        };
        if agenda.purpose().role != Role::As || !agenda.steps().any(may_change) {
            return Self { accounts: Vec::new() };
        }
        Self { accounts: lease.users().map(|user| Account::new(user.clone(), profile)).collect() }
    }

    pub fn ids(&self) -> impl Iterator<Item = AccountId> + use<> {
        (0..self.accounts.len()).map(AccountId)
    }

    pub fn of_identity(&self, identity: &str) -> Option<AccountId> {
        self.accounts.iter().position(|account| account.user.identities().any(|own| own == identity)).map(AccountId)
    }

    pub fn watched_in(&self, dialog: &Dialog) -> Option<AccountId> {
        self.accounts.iter().position(|account| account.is_watched_in(dialog)).map(AccountId)
    }

    pub fn are_at_rest(&self) -> bool {
        self.accounts.iter().all(Account::is_at_rest)
    }

    /// Whether the change of any mailbox has shown at this moment or later.
    pub fn have_changed_since(&self, moment: Instant) -> bool {
        self.accounts.iter().any(|account| account.changed_by.is_some_and(|at| at >= moment))
    }

    /// Gives whether the NOTIFY is stale.
    pub fn on_notify(&mut self, dialog: &Dialog, notification: &Notification, at: Instant) -> bool {
        let Some(id) = self.watched_in(dialog) else { return false };
        let account = &mut self[id];
        let was_due = !account.is_at_rest();
        let is_stale = if dialog.is_device() {
            account.model.on_unsolicited(notification)
        } else {
            account.model.on_notify(notification)
        };
        if was_due && account.is_at_rest() {
            account.changed_by = Some(at);
        }
        is_stale
    }

    /// What has become of the changes, for `verdict` to weigh.
    pub fn facts(&self) -> MailboxFacts {
        let mut facts = MailboxFacts::default();
        for account in &self.accounts {
            facts.changed_externally |= account.model.changed_externally();
            for (change, status) in account.model.unconfirmed() {
                facts.unconfirmed.push(Unconfirmed {
                    user: account.user.uri.clone(),
                    change: *change,
                    status: *status,
                    delivery: account.delivery,
                    observer_error: account.observer_error.clone(),
                });
            }
        }
        facts
    }

    pub fn forget_unconfirmed(&mut self) {
        for account in &mut self.accounts {
            account.model.forget_unconfirmed();
        }
    }
}

impl Index<AccountId> for Mailboxes {
    type Output = Account;

    fn index(&self, id: AccountId) -> &Account {
        &self.accounts[id.0]
    }
}

impl IndexMut<AccountId> for Mailboxes {
    fn index_mut(&mut self, id: AccountId) -> &mut Account {
        &mut self.accounts[id.0]
    }
}
