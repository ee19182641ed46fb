//! The transactions of one subscription whose final response has not come back, and what later messages show of them.

use std::sync::Arc;

use jiff::Timestamp;
use mwi_sip::{Message, Method};
use mwi_trace::Sighting;

use super::transaction::Transaction;
use crate::capture::analysis::gaps::Gaps;
use crate::model::bounded::push_bounded;

const MAX_OPEN: usize = 16;
/// At the end of a trace, a request that was sent again this often counts as unanswered.
const CONCLUSIVE_RETRANSMISSIONS: u32 = 3;

#[derive(Default)]
pub struct OpenTransactions {
    /// Oldest first.
    transactions: Vec<Transaction>,
}

impl OpenTransactions {
    fn position(&self, message: &Message) -> Option<usize> {
        self.transactions.iter().position(|open| open.includes(message))
    }

    pub fn includes(&self, message: &Message) -> bool {
        self.position(message).is_some()
    }

    pub fn find_mut(&mut self, message: &Message) -> Option<&mut Transaction> {
        self.transactions.iter_mut().find(|open| open.includes(message))
    }

    /// Opens a transaction, or adds a hop to the one that has the request.
    pub fn add_request(&mut self, seen: Sighting, request: &Arc<Message>) -> &Transaction {
        if let Some(index) = self.position(request) {
            self.transactions[index].add_leg(seen, request);
            return &self.transactions[index];
        }
        // An open SUBSCRIBE has arrived if a NOTIFY follows, or if the phone goes on without retransmitting.
        let is_notify = request.method() == Some(Method::Notify);
        for open in &mut self.transactions {
            if open.is_subscribe() && (is_notify || !open.is_retransmitted()) {
                open.note_arrival();
            }
        }
        push_bounded(&mut self.transactions, Transaction::new(seen, request), MAX_OPEN);
        &self.transactions[self.transactions.len() - 1]
    }

    /// Takes out the transaction whose final response has come back.
    pub fn close(&mut self, response: &Message) -> Option<Transaction> {
        let index = self.position(response)?;
        // An earlier request that was not sent again has had its answer.
        for earlier in &mut self.transactions[..index] {
            if !earlier.is_retransmitted() {
                earlier.note_arrival();
            }
        }
        Some(self.transactions.remove(index))
    }

    /// When the first transaction times out; `None` if none is open.
    pub fn deadline(&self) -> Option<Timestamp> {
        self.transactions.iter().map(Transaction::deadline).min()
    }

    /// Takes out those that have timed out by `now`, and at the end of the trace those that are plainly lost.
    pub fn take_overdue(&mut self, now: Timestamp, is_end_of_trace: bool, gaps: &Gaps) -> Vec<Transaction> {
        let is_lost = |open: &Transaction| {
            let leg = open.farthest();
            leg.retransmissions() >= CONCLUSIVE_RETRANSMISSIONS || gaps.undelivered(leg.seen()).is_some()
        };
        self.transactions.extract_if(.., |open| open.deadline() <= now || (is_end_of_trace && is_lost(open))).collect()
    }
}
