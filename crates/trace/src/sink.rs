//! What a source yields, and the sink that takes it.

use std::net::IpAddr;
use std::sync::Arc;
use std::sync::mpsc::SyncSender;

use jiff::Timestamp;

use crate::{RunLabel, Sighting, Skip, Undelivered};

const BATCH_ITEMS: usize = 256;
const BATCH_BYTES: usize = 256 << 10;

/// One thing that a source has found. `M` is the form of a message: first its bytes, and then the parsed message.
pub enum Item<M> {
    /// A SIP message.
    Message {
        /// Where and when the message was seen.
        seen: Sighting,
        /// What a run noted on the message, if the capture is a run's own.
        label: Option<RunLabel>,
        /// The message itself.
        message: M,
    },
    /// Something to know about the trace.
    Remark(Remark),
}

/// What a source says about a trace, apart from its messages.
pub enum Remark {
    /// Something was skipped, for this reason.
    Skip(Skip),
    /// The trace lacks something that passed between these two hosts.
    Gap(IpAddr, IpAddr),
    /// The trace lacks something, and the hosts are not known.
    GapAnywhere,
    /// This many packets were dropped here by the host that captured them. Their hosts are not known.
    Lost(u64),
    /// An ICMP error says that a packet did not arrive.
    Undelivered(Box<IcmpPacket>),
    /// The trace has gone on until this time.
    Time(Timestamp),
    /// A section begins that a run wrote, with these comments.
    RunSection(Vec<String>),
}

/// An ICMP error about a packet of UDP or TCP.
pub struct IcmpPacket {
    /// Where and when the error was seen. Its ports are 0.
    pub seen: Sighting,
    /// The packet that did not arrive.
    pub quoted: Undelivered,
    /// The IP packet that carried the error.
    pub packet: Vec<u8>,
}

/// Items in the order of the trace, with their messages not yet parsed.
pub type Batch = Vec<Item<Arc<[u8]>>>;

/// Gathers a source's items into batches, and sends these to its receivers in turn.
pub struct Sink {
    receivers: Vec<SyncSender<Batch>>,
    next_receiver: usize,
    batch: Batch,
    /// The size of the messages in `batch`.
    batch_bytes: usize,
    max_batch_items: usize,
}

impl Sink {
    /// A sink for live traffic, where no item may wait for a batch to fill.
    pub fn without_delay(receiver: SyncSender<Batch>) -> Self {
        Self { max_batch_items: 1, ..Self::batching(vec![receiver]) }
    }

    pub(crate) fn batching(receivers: Vec<SyncSender<Batch>>) -> Self {
        Self { receivers, next_receiver: 0, batch: Vec::new(), batch_bytes: 0, max_batch_items: BATCH_ITEMS }
    }

    pub(crate) fn message(&mut self, seen: Sighting, bytes: &[u8], label: Option<RunLabel>) {
        self.batch_bytes += bytes.len();
        self.push(Item::Message { seen, label, message: bytes.into() });
    }

    pub(crate) fn time(&mut self, now: Timestamp) {
        self.push(Item::Remark(Remark::Time(now)));
    }

    pub(crate) fn skip(&mut self, skip: Skip) {
        self.push(Item::Remark(Remark::Skip(skip)));
    }

    pub(crate) fn gap(&mut self, one: IpAddr, other: IpAddr) {
        self.push(Item::Remark(Remark::Gap(one, other)));
    }

    pub(crate) fn gap_anywhere(&mut self) {
        self.push(Item::Remark(Remark::GapAnywhere));
    }

    pub(crate) fn lost(&mut self, packets: u64) {
        self.push(Item::Remark(Remark::Lost(packets)));
    }

    pub(crate) fn undelivered(&mut self, seen: Sighting, quoted: Undelivered, packet: &[u8]) {
        let error = IcmpPacket { seen, quoted, packet: packet.to_vec() };
        self.push(Item::Remark(Remark::Undelivered(Box::new(error))));
    }

    pub(crate) fn run_section(&mut self, comments: Vec<String>) {
        self.push(Item::Remark(Remark::RunSection(comments)));
    }

    fn push(&mut self, item: Item<Arc<[u8]>>) {
        self.batch.push(item);
        if self.batch.len() >= self.max_batch_items || self.batch_bytes >= BATCH_BYTES {
            self.flush();
        }
    }

    pub(crate) fn flush(&mut self) {
        let batch = std::mem::replace(&mut self.batch, Vec::with_capacity(self.max_batch_items));
        // Sending fails only when the receiver has stopped or panicked, and then nobody needs the batch.
        let _ = self.receivers[self.next_receiver].send(batch);
        self.next_receiver = (self.next_receiver + 1) % self.receivers.len();
        self.batch_bytes = 0;
    }
}
