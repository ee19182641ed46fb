//! Message accounts and whose they are.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};

use mwi_sip::Peer;
use mwi_sip::body::pidf::Tuple;
use mwi_sip::body::summary::{Class, Counts, Summary};

use super::Server;
use crate::node::Node;
use crate::variations::Quirk;
use crate::{Settings, Subscriber, identity_key};

/// How many of an account's newest messages can be described in a NOTIFY.
const DESCRIBED: usize = 8;
const MAX_ACCOUNTS: usize = 1_000_000;

#[derive(Debug, Clone)]
pub struct Deposit {
    /// The identity that the message was left for.
    pub to: String,
    pub from: String,
    pub class: Class,
    pub urgent: bool,
}

pub struct Account {
    pub owner: Subscriber,
    pub counts: BTreeMap<Class, Counts>,
    /// The newest messages, each with its number.
    recent: VecDeque<(u64, Deposit)>,
    pub last_number: u64,
    pub diversion: Option<String>,
    pub subscriptions: BTreeSet<u64>,
    /// Where its owner last registered from.
    pub binding: Option<(String, Peer)>,
    /// Each presence publication by its entity tag.
    pub publications: BTreeMap<String, Vec<Tuple>>,
    /// It says yes whatever the counts, under a fault.
    pub has_stuck_lamp: bool,
    /// A SUBSCRIBE for it has been answered 503, in one style.
    pub has_been_shed: bool,
    used: bool,
}

impl Account {
    pub fn add(&mut self, deposit: Deposit, count: u32) {
        let counts = self.counts.entry(deposit.class).or_default();
        let (urgent_new, urgent_old) = counts.urgent.unwrap_or_default();
        counts.new = counts.new.saturating_add(count);
        counts.urgent = Some((urgent_new.saturating_add(deposit.urgent.into()), urgent_old));
        self.last_number += 1;
        self.recent.truncate(DESCRIBED - 1);
        self.recent.push_front((self.last_number, deposit));
    }

    pub fn tuples(&self) -> Vec<Tuple> {
        self.publications.values().flatten().cloned().collect()
    }

    /// Each of these gives whether anything changed.
    pub fn read(&mut self, class: Class, delete: bool) -> bool {
        let Some(counts) = self.counts.get_mut(&class).filter(|counts| counts.new > 0) else { return false };
        let (urgent_new, urgent_old) = counts.urgent.unwrap_or_default();
        let old = counts.old.saturating_add(if delete { 0 } else { counts.new });
        *counts = Counts { new: 0, old, urgent: Some((0, urgent_old.saturating_add(urgent_new))) };
        true
    }

    pub fn clear(&mut self) -> bool {
        self.recent.clear();
        let empty = Counts { urgent: Some((0, 0)), ..Counts::default() };
        self.counts.values_mut().fold(false, |changed, counts| changed | (std::mem::replace(counts, empty) != empty))
    }

    /// The state as seen through one identity, describing the messages after number `told`.
    pub fn summary(&self, identity: &str, told: u64) -> Summary {
        let block = |(number, message): &(u64, Deposit)| {
            let id = format!("<{number}.{}>", identity_key(&self.owner.identities[0]));
            Summary::message_block(&message.to, &message.from, message.urgent, &id, message.class)
        };
        Summary {
            waiting: self.has_stuck_lamp || self.counts.values().any(|counts| counts.new > 0),
            account: Some(identity.to_owned()),
            counts: self.counts.iter().map(|(class, counts)| (*class, *counts)).collect(),
            messages: self.recent.iter().rev().filter(|(number, _)| *number > told).map(block).collect(),
        }
    }
}

pub struct Accounts {
    all: Vec<Account>,
    by_identity: HashMap<String, usize>,
}

impl Accounts {
    pub fn new(settings: &Settings) -> Self {
        let mut accounts = Self { all: Vec::new(), by_identity: HashMap::new() };
        for owner in &settings.subscribers {
            accounts.add(owner.clone());
        }
        accounts
    }

    fn add(&mut self, owner: Subscriber) -> usize {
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
            has_been_shed: false,
            used: false,
        });
        self.all.len() - 1
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// The account of a public user identity.
    pub fn find(&mut self, node: &Node<Server>, identity: &str) -> Option<usize> {
        let key = identity_key(identity);
        let index = match self.by_identity.get(&key) {
            Some(index) => *index,
            None if !node.settings.open
                || key.is_empty()
                || self.all.len() >= MAX_ACCOUNTS
                || Self::is_barred(node, identity) =>
            {
                return None;
            }
            None => {
                let account = node.settings.subscribers.first().map(|known| known.account.clone()).unwrap_or_default();
                self.add(Subscriber {
                    identities: vec![identity.to_owned()],
                    account,
                    list: identity.replacen('@', "-list@", 1),
                    credentials: None,
                    challenged: false,
                })
            }
        };
        let account = &mut self.all[index];
        if identity_key(&account.owner.identities[0]) != key && node.has(Quirk::KnowsOneIdentity) {
            return None;
        }
        if !std::mem::replace(&mut account.used, true) && node.has(Quirk::StartsFilled) {
            account.counts.extend(Class::ALL.map(|class| (class, Counts { new: 9, old: 3, urgent: Some((2, 1)) })));
        }
        Some(index)
    }

    pub fn is_barred(node: &Node<Server>, identity: &str) -> bool {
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
