//! Recognises a message that comes again, whether retransmitted or captured twice.

use std::collections::HashSet;
use std::hash::{BuildHasher, BuildHasherDefault, Hasher, RandomState};

use mwi_sip::{Message, Method};
use mwi_trace::{RunLabel, Sighting};

/// Between this many and twice as many messages are remembered, in 10 MB at most.
const GENERATION: usize = 400_000;

/// The hasher for keys that are hashes already.
#[derive(Default)]
struct Prehashed(u64);

impl Hasher for Prehashed {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.try_into().map_or(0, u64::from_ne_bytes);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

#[derive(Default)]
pub struct Duplicates {
    hasher: RandomState,
    recent: HashSet<u64, BuildHasherDefault<Prehashed>>,
    older: HashSet<u64, BuildHasherDefault<Prehashed>>,
}

impl Duplicates {
    /// Also remembers the message, so call this once for each.
    pub fn is_duplicate(&mut self, seen: &Sighting, message: &Message, label: Option<&RunLabel>) -> bool {
        match label {
            Some(label) => self.is_duplicate_in_run(message, label),
            None if seen.has_addresses() => self.is_retransmission(message),
            // Saved messages may be variants of one.
            None => self.is_copy(message),
        }
    }

    /// A sender may rebuild a retransmission with a fresh Date or `expires`, so the transaction counts, not the bytes.
    fn is_retransmission(&mut self, message: &Message) -> bool {
        if message.branch().is_empty() || !matches!(message.cseq(), Some((_, Method::Subscribe | Method::Notify))) {
            return self.is_copy(message);
        }
        let identity = (message.status(), message.tag_of_to(), message.cseq());
        self.remember(self.hasher.hash_one((message.branch(), message.call_id(), identity)))
    }

    /// As the transactions of a run decide: by the top Via of a request, and by the first final response to a branch.
    fn is_duplicate_in_run(&mut self, message: &Message, label: &RunLabel) -> bool {
        let sender = (&label.test, label.from_tester);
        if message.method().is_some() {
            let via = message.first_entry("Via");
            return self.remember(self.hasher.hash_one((sender, via, message.call_id(), message.cseq())));
        }
        if label.from_tester {
            return self.is_retransmission(message);
        }
        let key = self.hasher.hash_one((sender, message.branch()));
        match message.status() {
            _ if message.branch().is_empty() => false,
            Some(200..) => self.remember(key),
            Some(_) => self.recent.contains(&key),
            None => false,
        }
    }

    fn is_copy(&mut self, message: &Message) -> bool {
        self.remember(self.hasher.hash_one(message.raw()))
    }

    /// Stores a key, and returns whether the key was known before.
    fn remember(&mut self, key: u64) -> bool {
        if self.recent.len() >= GENERATION {
            std::mem::swap(&mut self.recent, &mut self.older);
            self.recent.clear();
        }
        !self.recent.insert(key) || self.older.contains(&key)
    }
}
