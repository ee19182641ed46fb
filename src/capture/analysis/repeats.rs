//! Knows a message that comes again, whether retransmitted or captured twice.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use mwi_sip::{Message, Method};
use mwi_trace::{RunLabel, Sighting};

/// Between this many and twice as many messages are remembered, in 10 MB at most.
const GENERATION: usize = 400_000;

#[derive(Default)]
pub struct Repeats {
    keys: RandomState,
    recent: HashSet<u64>,
    older: HashSet<u64>,
}

impl Repeats {
    pub fn is_repeat(&mut self, seen: &Sighting, message: &Message, own: Option<&RunLabel>) -> bool {
        match own {
            Some(own) => self.is_repeat_in_run(message, own),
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
        let place = (message.status(), message.tag_of_to(), message.cseq());
        self.is_known(self.keys.hash_one((message.branch(), message.call_id(), place)))
    }

    /// As the transactions of a run decide: by the top Via of a request, and by the first final response to a branch.
    fn is_repeat_in_run(&mut self, message: &Message, own: &RunLabel) -> bool {
        let sender = (&own.test, own.from_tester);
        if message.method().is_some() {
            let via = message.first_entry("Via");
            return self.is_known(self.keys.hash_one((sender, via, message.call_id(), message.cseq())));
        }
        if own.from_tester {
            return self.is_retransmission(message);
        }
        let key = self.keys.hash_one((sender, message.branch()));
        match message.status().filter(|_| !message.branch().is_empty()) {
            Some(200..) => self.is_known(key),
            Some(_) => self.recent.contains(&key),
            None => false,
        }
    }

    fn is_copy(&mut self, message: &Message) -> bool {
        self.is_known(self.keys.hash_one(message.raw()))
    }

    fn is_known(&mut self, key: u64) -> bool {
        if self.recent.len() >= GENERATION {
            std::mem::swap(&mut self.recent, &mut self.older);
            self.recent.clear();
        }
        !self.recent.insert(key) || self.older.contains(&key)
    }
}
