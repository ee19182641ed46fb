//! The moments and messages of the steps so far, from which later steps count and read.

use std::sync::Arc;

use mwi_sip::Message;
use tokio::time::Instant;

use super::lower::ServerId;
use super::lower::endpoint::ClientId;
use crate::purpose::Step;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum TransactionId {
    Client(ClientId),
    Server(ServerId),
}

/// A step's message and moment. The IUT acted at some time between the two instants.
pub(super) struct Mark {
    pub message: Option<(Arc<Message>, TransactionId)>,
    pub earliest: Instant,
    pub latest: Instant,
}

pub(super) struct Marks {
    /// When the tester last began to do something.
    pub stimulus: Instant,
    /// How many requests had come by then. Time alone cannot order those of one instant.
    pub heard_before_stimulus: usize,
    /// When the last step had its effect; waits count from here.
    pub cursor: Instant,
    /// The message of the current step, once it has one.
    pub latest: Option<Arc<Message>>,
    /// When each action on a mailbox ended.
    pub changes: Vec<Instant>,
    named: Vec<(String, Mark, usize)>,
}

impl Marks {
    pub fn starting_at(start: Instant) -> Self {
        Self {
            stimulus: start,
            heard_before_stimulus: 0,
            cursor: start,
            latest: None,
            changes: Vec::new(),
            named: Vec::new(),
        }
    }

    /// Notes that a step had its effect, under its name if it has one.
    pub fn set(&mut self, step: &Step, mark: Mark) {
        self.cursor = self.cursor.max(mark.latest);
        self.latest = mark.message.as_ref().map(|(message, _)| message.clone());
        let heard = if step.is_stimulus() { self.heard_before_stimulus } else { 0 };
        self.named.extend(step.name.clone().map(|name| (name, mark, heard)));
    }

    pub fn get(&self, name: &str) -> Result<&Mark, String> {
        self.named.iter().rfind(|(known, ..)| known == name).map(|(_, mark, _)| mark).ok_or_else(|| {
            format!("the step named `{name}` did not run, but a later one refers to it; correct the test purpose")
        })
    }

    /// How many of the IUT's requests are known to have come before a named step, or that itself.
    pub fn heard_before(&self, name: &str) -> usize {
        self.named.iter().rfind(|(known, ..)| known == name).map_or(0, |(_, mark, heard)| match mark.message {
            Some((_, TransactionId::Server(id))) => id.position() + 1,
            _ => *heard,
        })
    }

    /// The request that a named step sent.
    pub fn sent(&self, name: &str) -> Result<ClientId, String> {
        match self.get(name)?.message {
            Some((_, TransactionId::Client(id))) => Ok(id),
            _ => Err(format!("the step named `{name}` sent no request; correct the test purpose")),
        }
    }

    /// The request that a named step took.
    pub fn taken(&self, name: &str) -> Result<ServerId, String> {
        match self.get(name)?.message {
            Some((_, TransactionId::Server(id))) => Ok(id),
            _ => Err(format!("the step named `{name}` took no request; correct the test purpose")),
        }
    }
}
