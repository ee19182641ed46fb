//! Parsing takes two thirds of the time, so it is spread over the cores. The judge still sees the order of the file.

use std::net::IpAddr;
use std::sync::Arc;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::{io, thread};

use jiff::Timestamp;
use mwi_sip::Message;

use crate::capture::analysis::sighting::{Own, Sighting};
use crate::capture::analysis::skipped::Skip;
use crate::capture::decode::icmp::Undelivered;
use crate::report::RuleSettings;

/// More would only wait for the judge.
const MAX_PARSERS: usize = 3;
const BATCH_ITEMS: usize = 256;
const BATCH_BYTES: usize = 256 << 10;
const QUEUED_BATCHES: usize = 2;

/// What reading a file yields: a message, first as bytes and then parsed, or something to know about the capture.
pub enum Item<M> {
    Message(Sighting, Option<Own>, M),
    Remark(Remark),
}

pub enum Remark {
    Skip(Skip),
    /// The capture lacks something that passed between two hosts.
    Gap(IpAddr, IpAddr),
    /// It lacks something, and the hosts are not known.
    LostAnywhere,
    Undelivered(Box<IcmpPacket>),
    /// The capture has gone on until this time.
    Time(Timestamp),
    /// The settings of the run that wrote the capture.
    Settings(Box<RuleSettings>),
}

pub struct IcmpPacket {
    pub seen: Sighting,
    pub quoted: Undelivered,
    pub packet: Vec<u8>,
}

pub type Batch = Vec<Item<Arc<[u8]>>>;

pub struct Sink {
    parsers: Vec<SyncSender<Batch>>,
    batch: Batch,
    bytes: usize,
    sent: usize,
    batch_items: usize,
}

impl Sink {
    /// For live traffic, where nothing may wait for a batch to fill.
    pub fn without_delay(receiver: SyncSender<Batch>) -> Self {
        Self { parsers: vec![receiver], batch: Vec::new(), bytes: 0, sent: 0, batch_items: 1 }
    }

    pub fn time(&mut self, now: Timestamp) {
        self.push(Item::Remark(Remark::Time(now)));
    }

    pub fn message(&mut self, seen: Sighting, bytes: &[u8], own: Option<Own>) {
        self.bytes += bytes.len();
        self.push(Item::Message(seen, own, bytes.into()));
    }

    pub fn skip(&mut self, skip: Skip) {
        self.push(Item::Remark(Remark::Skip(skip)));
    }

    pub fn gap(&mut self, one: IpAddr, other: IpAddr) {
        self.push(Item::Remark(Remark::Gap(one, other)));
    }

    pub fn lost_anywhere(&mut self) {
        self.push(Item::Remark(Remark::LostAnywhere));
    }

    pub fn undelivered(&mut self, seen: Sighting, quoted: Undelivered, packet: &[u8]) {
        self.push(Item::Remark(Remark::Undelivered(Box::new(IcmpPacket { seen, quoted, packet: packet.to_vec() }))));
    }

    pub fn settings(&mut self, settings: RuleSettings) {
        self.push(Item::Remark(Remark::Settings(Box::new(settings))));
    }

    fn push(&mut self, item: Item<Arc<[u8]>>) {
        self.batch.push(item);
        if self.batch.len() >= self.batch_items || self.bytes >= BATCH_BYTES {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let batch = std::mem::replace(&mut self.batch, Vec::with_capacity(self.batch_items));
        // It fails only after a panic, which the scope passes on, or when the monitor has stopped.
        let _ = self.parsers[self.sent % self.parsers.len()].send(batch);
        (self.sent, self.bytes) = (self.sent + 1, 0);
    }
}

/// Runs `read` on a thread of its own, and hands what it finds to `judge` on this one.
pub fn run<T: Send>(read: impl FnOnce(&mut Sink) -> T + Send, judge: impl FnMut(Item<Arc<Message>>)) -> io::Result<T> {
    thread::scope(|scope| {
        let (mut parsers, mut outputs) = (Vec::new(), Vec::new());
        for _ in 0..thread::available_parallelism().map_or(1, usize::from).min(MAX_PARSERS) {
            let (input, batches) = sync_channel::<Batch>(QUEUED_BATCHES);
            let (parsed, output) = sync_channel(QUEUED_BATCHES);
            let work = move || batches.iter().try_for_each(|batch| parsed.send(parse(batch)));
            thread::Builder::new().spawn_scoped(scope, work)?;
            parsers.push(input);
            outputs.push(output);
        }
        let reader = thread::Builder::new().spawn_scoped(scope, move || {
            let mut sink = Sink { parsers, batch: Vec::new(), bytes: 0, sent: 0, batch_items: BATCH_ITEMS };
            let outcome = read(&mut sink);
            sink.flush();
            outcome
        })?;
        // The batches were dealt out in turn, and are gathered in the same turn.
        outputs.iter().cycle().map_while(|output| output.recv().ok()).flatten().for_each(judge);
        drop(outputs);
        Ok(reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

fn parse(batch: Batch) -> Vec<Item<Arc<Message>>> {
    let parse = |item| match item {
        Item::Message(seen, own, bytes) => Item::Message(seen, own, Arc::new(Message::parse(bytes))),
        Item::Remark(remark) => Item::Remark(remark),
    };
    batch.into_iter().map(parse).collect()
}
