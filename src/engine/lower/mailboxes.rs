//! The mailboxes that one test purpose acts on: the model of each, and when the tester learnt what.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use mwi_sip::body::summary;
use tokio::time::Instant;

use super::dialogs::{Dialog, DialogId};
use crate::engine::agenda::Agenda;
use crate::engine::agent::Party;
use crate::engine::schedule::accounts::lease::Lease;
use crate::engine::verdict::doubt::{Delivery, Unconfirmed};
use crate::model::{Mailbox, Notification};
use crate::profile::{Profile, Role, User};
use crate::purpose::Kind;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::engine) struct AccountId(usize);

pub(in crate::engine) struct Account {
    pub user: Arc<User>,
    pub mailbox: Mailbox,
    /// When the latest action on it ended.
    pub acted: Option<Instant>,
    /// How the latest message was left.
    pub delivery: Delivery,
    /// The latest change is known not to have been made at this time.
    pub unchanged_at: Option<Instant>,
    /// It is known to have been made by this time.
    pub changed_by: Option<Instant>,
    /// The engine's own subscription to it, while there is one.
    pub observer: Option<DialogId>,
    /// Why such a subscription has shown nothing.
    pub observer_error: Option<String>,
}

impl Account {
    /// Whether a dialog is its owner's own subscription to it. What a stranger is told may be made up.
    pub fn is_watched_in(&self, dialog: &Dialog) -> bool {
        let Party::Subscriber(subscriber) = &dialog.party else { return false };
        let (user, resource) = (&self.user, &subscriber.agent.dialog.remote_uri);
        subscriber.agent.user.uri == user.uri
            && subscriber.package() == Some(summary::EVENT)
            && user.identities().chain([&user.account]).any(|identity| identity == resource)
    }
}

/// Empty for a test purpose that changes no mailbox.
pub(in crate::engine) struct Mailboxes(Vec<Account>);

impl Mailboxes {
    pub fn new(agenda: &Agenda, lease: &Lease, profile: &Profile) -> Self {
        let acts = agenda.purpose.role == Role::As
            && agenda.steps().any(|step| matches!(&step.kind, Kind::Act(act) if act.change().is_some()));
        let account = |user: &Arc<User>| Account {
            user: user.clone(),
            // What the tester has not published yet is not there.
            mailbox: if profile.publishes_mailbox() { Mailbox::empty() } else { Mailbox::default() },
            acted: None,
            delivery: Delivery::Direct,
            unchanged_at: None,
            changed_by: None,
            observer: None,
            observer_error: None,
        };
        Self(lease.users().filter(|_| acts).map(account).collect())
    }

    pub fn ids(&self) -> impl Iterator<Item = AccountId> + use<> {
        (0..self.0.len()).map(AccountId)
    }

    pub fn of_identity(&self, identity: &str) -> Option<AccountId> {
        self.0.iter().position(|account| account.user.identities().any(|own| own == identity)).map(AccountId)
    }

    pub fn watched_in(&self, dialog: &Dialog) -> Option<AccountId> {
        self.0.iter().position(|account| account.is_watched_in(dialog)).map(AccountId)
    }

    /// Gives whether the NOTIFY is stale.
    pub fn on_notify(&mut self, dialog: &Dialog, notification: &Notification, at: Instant) -> bool {
        let Some(id) = self.watched_in(dialog) else { return false };
        let account = &mut self[id];
        let was_due = !account.mailbox.is_at_rest();
        let is_stale = account.mailbox.on_notify(notification);
        if was_due && account.mailbox.is_at_rest() {
            account.changed_by = Some(at);
        }
        is_stale
    }

    pub fn unconfirmed(&self) -> Vec<Unconfirmed> {
        let all =
            self.0.iter().flat_map(|account| account.mailbox.unconfirmed().iter().map(move |each| (account, each)));
        all.map(|(account, (change, trace))| Unconfirmed {
            user: account.user.uri.clone(),
            change: *change,
            trace: *trace,
            delivery: account.delivery,
            observer_error: account.observer_error.clone(),
        })
        .collect()
    }

    pub fn forget_unconfirmed(&mut self) {
        self.0.iter_mut().for_each(|account| account.mailbox.forget_unconfirmed());
    }

    pub fn is_any_restless(&self) -> bool {
        self.0.iter().any(|account| account.mailbox.changed_externally())
    }
}

impl Index<AccountId> for Mailboxes {
    type Output = Account;

    fn index(&self, id: AccountId) -> &Account {
        &self.0[id.0]
    }
}

impl IndexMut<AccountId> for Mailboxes {
    fn index_mut(&mut self, id: AccountId) -> &mut Account {
        &mut self.0[id.0]
    }
}
