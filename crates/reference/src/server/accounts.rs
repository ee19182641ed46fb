//! Message accounts and whose they are.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};

use mwi_sip::body::pidf::Tuple;
use mwi_sip::body::summary::{Class, Counts, Summary, Urgent};

use super::Server;
use crate::binding::Binding;
use crate::node::Node;
use crate::variations::Quirk;
use crate::{Settings, Subscriber, identity_key};

/// How many of an account's newest messages can be described in a NOTIFY.
const DESCRIBED: usize = 8;
const MAX_ACCOUNTS: usize = 1_000_000;

/// An account's place in [`Accounts`].
pub(super) type AccountId = usize;

/// A message that is left in a mailbox.
#[derive(Debug, Clone)]
pub struct Deposit {
    /// The identity that the message was left for.
    pub to: String,
    /// The caller's identity, which a NOTIFY shows in the message's headers.
    pub from: String,
    /// The summary line that counts the message.
    pub class: Class,
    /// The message also counts among the urgent ones.
    pub urgent: bool,
}

struct StoredMessage {
    /// Counts the account's messages, from 1.
    number: u64,
    deposit: Deposit,
}

pub(super) struct Account {
    pub owner: Subscriber,
    pub counts: BTreeMap<Class, Counts>,
    /// The newest messages, the newest first.
    recent: VecDeque<StoredMessage>,
    pub last_number: u64,
    pub diversion: Option<String>,
    pub subscriptions: BTreeSet<u64>,
    /// The owner's latest registration at the AS.
    pub binding: Option<Binding>,
    /// Each presence publication by its entity tag.
    pub publications: BTreeMap<String, Vec<Tuple>>,
    /// The summary says yes whatever the counts, under a fault.
    pub has_stuck_lamp: bool,
    /// Someone has tried to subscribe. One style answers the first try with 503.
    pub has_had_subscribe: bool,
    has_been_looked_up: bool,
}

impl Account {
    /// Stores a message and raises the new count by `count`, which only a fault makes other than 1.
    pub(super) fn add(&mut self, deposit: Deposit, count: u32) {
        let counts = self.counts.entry(deposit.class).or_default();
        let Urgent { new: urgent_new, old: urgent_old } = counts.urgent.unwrap_or_default();
        counts.new = counts.new.saturating_add(count);
        let urgent_new = if deposit.urgent { urgent_new.saturating_add(1) } else { urgent_new };
        counts.urgent = Some(Urgent { new: urgent_new, old: urgent_old });
        self.last_number += 1;
        self.recent.truncate(DESCRIBED - 1);
        self.recent.push_front(StoredMessage { number: self.last_number, deposit });
    }

    pub(super) fn tuples(&self) -> Vec<Tuple> {
        self.publications.values().flatten().cloned().collect()
    }

    /// Makes the new messages of a class old, or deletes them. Gives whether there were any.
    pub(super) fn read(&mut self, class: Class, count: u32, delete: bool) -> bool {
        let Some(counts) = self.counts.get_mut(&class).filter(|counts| counts.new > 0) else { return false };
        let Urgent { new: urgent_new, old: urgent_old } = counts.urgent.unwrap_or_default();
        let new = counts.new.saturating_sub(count);
        let old = counts.old.saturating_add(if delete { 0 } else { counts.new - new });
        // The urgent messages are read last.
        let still_urgent = urgent_new.min(new);
        let urgent = Urgent { new: still_urgent, old: urgent_old.saturating_add(urgent_new - still_urgent) };
        *counts = Counts { new, old, urgent: Some(urgent) };
        true
    }

    /// Deletes every message. Gives whether there were any.
    pub(super) fn clear(&mut self) -> bool {
        self.recent.clear();
        let empty = Counts { urgent: Some(Urgent::default()), ..Counts::default() };
        let had_messages = self.counts.values().any(|counts| *counts != empty);
        for counts in self.counts.values_mut() {
            *counts = empty;
        }
        had_messages
    }

    /// The state under the owner's default identity, with no message described.
    pub(super) fn plain_summary(&self) -> Summary {
        self.summary(&self.owner.identities[0], self.last_number)
    }

    /// The state as seen through one identity, describing the messages after number `last_described`.
    pub(super) fn summary(&self, identity: &str, last_described: u64) -> Summary {
        let block = |StoredMessage { number, deposit: message }: &StoredMessage| {
            let id = format!("<{number}.{}>", identity_key(&self.owner.identities[0]));
            Summary::message_block(&message.to, &message.from, message.urgent, &id, message.class)
        };
        Summary {
            waiting: self.has_stuck_lamp || self.counts.values().any(|counts| counts.new > 0),
            account: Some(identity.to_owned()),
            counts: self.counts.iter().map(|(class, counts)| (*class, *counts)).collect(),
            messages: self.recent.iter().rev().filter(|message| message.number > last_described).map(block).collect(),
        }
    }
}

pub(super) struct Accounts {
    all: Vec<Account>,
    by_identity: HashMap<String, AccountId>,
}

impl Accounts {
    pub(super) fn new(settings: &Settings) -> Self {
        let mut accounts = Self { all: Vec::new(), by_identity: HashMap::new() };
        for owner in &settings.subscribers {
            accounts.add(owner.clone());
        }
        accounts
    }

    fn add(&mut self, owner: Subscriber) -> AccountId {
        self.by_identity.extend(owner.identities.iter().map(|identity| (identity_key(identity), self.all.len())));
        self.all.push(Account {
            owner,
            counts: BTreeMap::new(),
            recent: VecDeque::new(),
            last_number: 0,
            diversion: None,
            subscriptions: BTreeSet::new(),
            binding: None,
            publications: BTreeMap::new(),
            has_stuck_lamp: false,
            has_had_subscribe: false,
            has_been_looked_up: false,
        });
        self.all.len() - 1
    }

    /// Deletes the messages of this account and of all later ones.
    pub(super) fn clear_from(&mut self, first: AccountId) {
        for account in self.all.iter_mut().skip(first) {
            account.clear();
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// The account of a public user identity. An open server makes one for an identity that it sees for the first time.
    pub(super) fn find(&mut self, node: &Node<Server>, identity: &str) -> Option<AccountId> {
        let key = identity_key(identity);
        let index = match self.by_identity.get(&key) {
            Some(index) => *index,
            None => self.add_on_first_use(node, identity)?,
        };
        let account = &mut self.all[index];
        if identity_key(&account.owner.identities[0]) != key && node.has(Quirk::KnowsOneIdentity) {
            return None;
        }
        let is_first_use = !account.has_been_looked_up;
        account.has_been_looked_up = true;
        if is_first_use && node.has(Quirk::StartsFilled) {
            account.counts.extend(
                Class::ALL.map(|class| (class, Counts { new: 9, old: 3, urgent: Some(Urgent { new: 2, old: 1 }) })),
            );
        }
        Some(index)
    }

    fn add_on_first_use(&mut self, node: &Node<Server>, identity: &str) -> Option<AccountId> {
        if !node.settings.serves_anyone
            || identity_key(identity).is_empty()
            || self.all.len() >= MAX_ACCOUNTS
            || Self::is_barred(node, identity)
        {
            return None;
        }
        Some(self.add(Subscriber {
            identities: vec![identity.to_owned()],
            account: node.settings.subscribers.first().map(|known| known.account.clone()).unwrap_or_default(),
            list: identity.replacen('@', "-list@", 1),
            credentials: None,
            challenged: false,
        }))
    }

    pub(super) fn is_barred(node: &Node<Server>, identity: &str) -> bool {
        node.settings.barred.iter().any(|barred| identity_key(barred) == identity_key(identity))
    }
}

impl std::ops::Index<usize> for Accounts {
    type Output = Account;

    fn index(&self, index: usize) -> &Account {
        &self.all[index]
    }
}

impl std::ops::IndexMut<usize> for Accounts {
    fn index_mut(&mut self, index: usize) -> &mut Account {
        &mut self.all[index]
    }
}
