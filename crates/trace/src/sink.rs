//! What a source yields, and the sink that takes it.

use std::net::IpAddr;
use std::sync::Arc;
use std::sync::mpsc::SyncSender;

use jiff::Timestamp;

use crate::order::TimeOrder;
use crate::{Place, ReadSummary, RunLabel, Sighting, Skip, StopSwitch, Undelivered};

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

pub(crate) type RawItem = Item<Arc<[u8]>>;

impl RawItem {
    fn sighting(&self) -> Option<&Sighting> {
        match self {
            Self::Message { seen, .. } => Some(seen),
            Self::Remark(Remark::Undelivered(error)) => Some(&error.seen),
            Self::Remark(_) => None,
        }
    }

    pub(crate) fn place(&self) -> Option<Place> {
        self.sighting().map(|seen| seen.place)
    }

    pub(crate) fn time(&self) -> Option<Timestamp> {
        match self {
            Self::Remark(Remark::Time(time)) => Some(*time),
            _ => self.sighting().map(|seen| seen.time),
        }
    }

    pub(crate) fn set_time(&mut self, time: Timestamp) {
        match self {
            Self::Message { seen, .. } => seen.time = time,
            Self::Remark(Remark::Undelivered(error)) => error.seen.time = time,
            Self::Remark(Remark::Time(own)) => *own = time,
            Self::Remark(_) => {}
        }
    }

    /// About the memory that the item takes in a half-full tree.
    pub(crate) fn size(&self) -> usize {
        let content = match self {
            Self::Message { message, .. } => message.len(),
            Self::Remark(Remark::Undelivered(error)) => error.packet.len(),
            Self::Remark(_) => 0,
        };
        2 * size_of::<Self>() + content
    }
}

/// What a source says about a trace, apart from its messages.
pub enum Remark {
    /// Something was skipped, for this reason.
    Skip(Skip),
    /// The trace lacks something that passed between these two hosts.
    Gap(IpAddr, IpAddr),
    /// The trace lacks something, and the hosts are not known.
    GapAnywhere,
    /// One of several joined traces ends here. If the next does not go on from here, something is missing.
    Seam,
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

/// Takes a source's items, and sends them to its receivers.
pub struct Sink {
    batches: Batches,
    /// Only while a file is read.
    order: Option<TimeOrder>,
    /// The number that places get for their file.
    file: u32,
    switch: StopSwitch,
}

impl Sink {
    /// A sink for live traffic, where no item may wait for a batch to fill or for an earlier item.
    pub fn without_delay(receiver: SyncSender<Batch>) -> Self {
        Self { batches: Batches::new(vec![receiver], 1), order: None, file: 0, switch: StopSwitch::default() }
    }

    pub(crate) fn batching(receivers: Vec<SyncSender<Batch>>) -> Self {
        Self { batches: Batches::new(receivers, BATCH_ITEMS), order: None, file: 0, switch: StopSwitch::default() }
    }

    /// A sink for one of several files.
    pub(crate) fn of_file(file: u32, receiver: SyncSender<Batch>, switch: StopSwitch) -> Self {
        Self { file, switch, ..Self::batching(vec![receiver]) }
    }

    /// Lets this switch end the files that are read into the sink.
    pub fn set_stop_switch(&mut self, switch: StopSwitch) {
        self.switch = switch;
    }

    pub(crate) fn stop_switch(&self) -> StopSwitch {
        self.switch.clone()
    }

    pub(crate) fn is_live(&self) -> bool {
        self.batches.max_items == 1
    }

    pub(crate) fn begin_sorting(&mut self, order: TimeOrder) {
        if !self.is_live() {
            self.order = Some(order);
        }
    }

    pub(crate) fn end_sorting(&mut self, summary: &mut ReadSummary) {
        if let Some(order) = self.order.take() {
            order.finish(&mut self.batches, summary);
        }
    }

    pub(crate) fn message(&mut self, mut seen: Sighting, bytes: &[u8], label: Option<RunLabel>) {
        seen.place = seen.place.in_file(self.file);
        self.push(Item::Message { seen, label, message: bytes.into() });
    }

    pub(crate) fn seam(&mut self) {
        self.push(Item::Remark(Remark::Seam));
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

    pub(crate) fn undelivered(&mut self, mut seen: Sighting, quoted: Undelivered, packet: &[u8]) {
        seen.place = seen.place.in_file(self.file);
        let error = IcmpPacket { seen, quoted, packet: packet.to_vec() };
        self.push(Item::Remark(Remark::Undelivered(Box::new(error))));
    }

    pub(crate) fn run_section(&mut self, comments: Vec<String>) {
        self.push(Item::Remark(Remark::RunSection(comments)));
    }

    pub(crate) fn push(&mut self, item: RawItem) {
        match &mut self.order {
            Some(order) => order.add(item, &mut self.batches),
            None => self.batches.push(item),
        }
    }

    pub(crate) fn flush(&mut self) {
        self.batches.flush();
    }
}

/// Gathers items into batches, and sends these to the receivers in turn.
pub(crate) struct Batches {
    receivers: Vec<SyncSender<Batch>>,
    next_receiver: usize,
    batch: Batch,
    batch_bytes: usize,
    max_items: usize,
}

impl Batches {
    fn new(receivers: Vec<SyncSender<Batch>>, max_items: usize) -> Self {
        Self { receivers, next_receiver: 0, batch: Vec::new(), batch_bytes: 0, max_items }
    }

    pub(crate) fn push(&mut self, item: RawItem) {
        self.batch_bytes += item.size();
        self.batch.push(item);
        if self.batch.len() >= self.max_items || self.batch_bytes >= BATCH_BYTES {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let batch = std::mem::replace(&mut self.batch, Vec::with_capacity(self.max_items));
        // Sending fails only when the receiver has stopped or panicked, and then nobody needs the batch.
        let _ = self.receivers[self.next_receiver].send(batch);
        self.next_receiver = (self.next_receiver + 1) % self.receivers.len();
        self.batch_bytes = 0;
    }
}
