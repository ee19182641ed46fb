//! The moments and messages of the steps so far, from which later steps count and read.

use std::ops::Range;
use std::sync::Arc;

use mwi_sip::Message;
use tokio::time::Instant;

use super::lower::{ClientId, ServerId};
use super::verdict::Obstacle;
use crate::purpose::Step;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum TransactionId {
    Client(ClientId),
    Server(ServerId),
}

/// The message that a step sent or took.
pub(super) struct StepMessage {
    pub message: Arc<Message>,
    pub transaction: TransactionId,
}

/// What a step has brought about. The IUT acted at some time between the two instants.
pub(super) struct Effect {
    pub message: Option<StepMessage>,
    pub earliest: Instant,
    pub latest: Instant,
}

impl Effect {
    /// An effect without a message that was begun at `earliest` and is complete now.
    pub fn since(earliest: Instant) -> Self {
        Self { message: None, earliest, latest: Instant::now() }
    }

    fn transaction(&self) -> Option<TransactionId> {
        Some(self.message.as_ref()?.transaction)
    }
}

struct NamedEffect {
    name: String,
    effect: Effect,
    /// How many of the IUT's requests are known to have come before the step, or to be its message.
    requests_before: usize,
}

pub(super) struct History {
    stimulus: Instant,
    requests_before_stimulus: usize,
    cursor: Instant,
    current_message: Option<Arc<Message>>,
    mailbox_changes: Vec<Instant>,
    latest_deposit: Option<Range<Instant>>,
    named: Vec<NamedEffect>,
}

impl History {
    pub fn starting_at(start: Instant) -> Self {
        Self {
            stimulus: start,
            requests_before_stimulus: 0,
            cursor: start,
            current_message: None,
            mailbox_changes: Vec::new(),
            latest_deposit: None,
            named: Vec::new(),
        }
    }

    /// When the tester last began to do something.
    pub fn stimulus(&self) -> Instant {
        self.stimulus
    }

    /// The requests that have come so far are counted, since time alone cannot order those of one instant.
    pub fn begin_stimulus(&mut self, requests_so_far: usize) {
        self.stimulus = Instant::now();
        self.requests_before_stimulus = requests_so_far;
    }

    /// The pace or a look into the mailbox has held the stimulus up until this moment.
    pub fn postpone_stimulus(&mut self, moment: Instant) {
        self.stimulus = moment;
    }

    /// When the last step had its effect. Waits count from here.
    pub fn cursor(&self) -> Instant {
        self.cursor
    }

    pub fn set_cursor(&mut self, moment: Instant) {
        self.cursor = moment;
    }

    /// The message of the current step, once the step has one.
    pub fn current_message(&self) -> Option<&Arc<Message>> {
        self.current_message.as_ref()
    }

    pub fn set_current_message(&mut self, message: Option<Arc<Message>>) {
        self.current_message = message;
    }

    /// When each action on a mailbox ended.
    pub fn mailbox_changes(&self) -> &[Instant] {
        &self.mailbox_changes
    }

    pub fn add_mailbox_change(&mut self, ended: Instant) {
        self.mailbox_changes.push(ended);
    }

    /// From the start of the latest deposit to its end.
    pub fn latest_deposit(&self) -> Option<Range<Instant>> {
        self.latest_deposit.clone()
    }

    /// The current stimulus was a deposit, which has ended now.
    pub fn add_deposit(&mut self) {
        self.latest_deposit = Some(self.stimulus..Instant::now());
    }

    /// Notes a step's effect, under the step's name if it has one.
    pub fn record(&mut self, step: &Step, effect: Effect) {
        self.cursor = self.cursor.max(effect.latest);
        self.current_message = effect.message.as_ref().map(|own| own.message.clone());
        let Some(name) = step.name.clone() else { return };
        let requests_before = match effect.transaction() {
            Some(TransactionId::Server(id)) => id.position() + 1,
            _ if step.is_stimulus() => self.requests_before_stimulus,
            _ => 0,
        };
        // A crowd would hold room for four in each run.
        self.named.reserve_exact(1);
        self.named.push(NamedEffect { name, effect, requests_before });
    }

    fn find(&self, name: &str) -> Option<&NamedEffect> {
        self.named.iter().rfind(|named| named.name == name)
    }

    pub fn effect_of(&self, name: &str) -> Result<&Effect, Obstacle> {
        match self.find(name) {
            Some(named) => Ok(&named.effect),
            None => Err(Obstacle::StepDidNotRun { name: name.to_owned() }),
        }
    }

    /// How many of the IUT's requests cannot be the effect of a named step, or without a name of the last stimulus.
    pub fn requests_before(&self, name: Option<&str>) -> usize {
        match name {
            Some(name) => self.find(name).map_or(0, |named| named.requests_before),
            None => self.requests_before_stimulus,
        }
    }

    /// The request that a named step sent.
    pub fn sent_by(&self, name: &str) -> Result<ClientId, Obstacle> {
        match self.effect_of(name)?.transaction() {
            Some(TransactionId::Client(id)) => Ok(id),
            _ => Err(Obstacle::StepSentNoRequest { name: name.to_owned() }),
        }
    }

    /// The request that a named step took.
    pub fn taken_by(&self, name: &str) -> Result<ServerId, Obstacle> {
        match self.effect_of(name)?.transaction() {
            Some(TransactionId::Server(id)) => Ok(id),
            _ => Err(Obstacle::StepTookNoRequest { name: name.to_owned() }),
        }
    }
}
