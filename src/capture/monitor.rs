//! The judgement of `analyze`, on traffic as it happens. It only listens.

use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel, sync_channel};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use jiff::Timestamp;
use mwi_sip::{Message, Transport};
use mwi_trace::{Batch, Collector, Item, Place, ReadError, ReadSummary, Remark, Sighting, Sink};

use super::analysis::judge::Judge;
use super::console::screen::Screen;
use super::diagnosis::{Directory, MonitorEvent};
use super::options::Options;
use super::outcome::Outcome;
use crate::record::Captured;
use crate::report::Capture;

/// A full queue holds up its sources, so that memory stays bounded.
const QUEUED_ITEMS: usize = 1024;
/// dumpcap holds packets back for a moment, so its clock is followed from this far behind.
const LAG: Duration = Duration::from_secs(2);
/// What fits in a datagram of either IP version.
const MAX_DATAGRAM_BYTES: usize = 65_000;

pub enum Source {
    Hep(Collector),
    /// A capture on standard input.
    Stdin,
}

pub struct Monitor {
    name: String,
    judge: Judge<Vec<u8>>,
    capture: Capture,
    items: Receiver<Batch>,
    news: Receiver<MonitorEvent>,
    reader: Option<JoinHandle<Result<ReadSummary, ReadError>>>,
    screen: Screen,
    /// The latest time that the source has shown, and when it did.
    clock: Option<(Timestamp, Instant)>,
}

impl Monitor {
    pub fn start(source: Source, options: Options, capture: Capture) -> std::io::Result<Self> {
        let ((sender, items), (teller, news)) = (sync_channel(QUEUED_ITEMS), channel());
        let (name, reader) = match source {
            Source::Hep(collector) => {
                let name = format!("HEP on {}", collector.address());
                collector.start(sender)?;
                (name, None)
            }
            Source::Stdin => {
                let read = move || super::read_trace(Path::new("-"), &mut Sink::without_delay(sender));
                ("standard input".to_owned(), Some(thread::Builder::new().spawn(read)?))
            }
        };
        let judge = Judge::new(options, Vec::new(), Directory::telling(teller));
        Ok(Self { name, judge, capture, items, news, reader, screen: Screen::new(), clock: None })
    }

    /// Judges what comes within this time, and shows it. Gives false once the source has ended.
    pub fn work(&mut self, time: Duration) -> bool {
        let end = Instant::now() + time;
        let is_open = loop {
            match self.items.recv_timeout(end.saturating_duration_since(Instant::now())) {
                Ok(batch) => batch.into_iter().for_each(|item| self.take(item)),
                Err(RecvTimeoutError::Disconnected) => break false,
                Err(RecvTimeoutError::Timeout) => {
                    self.follow_clock();
                    break true;
                }
            }
            if Instant::now() >= end {
                break true;
            }
        };
        self.gather();
        self.screen.show(&self.judge.directory, self.judge.tally.messages);
        is_open
    }

    /// While nothing comes, time still passes.
    fn follow_clock(&mut self) {
        let later = |(time, since): (Timestamp, Instant)| time.checked_add(since.elapsed().checked_sub(LAG)?).ok();
        let now = if self.reader.is_some() { self.clock.and_then(later) } else { Some(Timestamp::now()) };
        now.into_iter().for_each(|now| self.judge.advance(now));
    }

    /// Frames get the numbers that they have in the capture which is written.
    fn take(&mut self, item: Item<Arc<[u8]>>) {
        let item = match item {
            Item::Message { mut seen, label, message: bytes } => {
                let Sighting { time, source, destination, transport, .. } = seen;
                let is_oversized = transport == Transport::Udp && bytes.len() > MAX_DATAGRAM_BYTES;
                let transport = if is_oversized { Transport::Tcp } else { transport };
                let packet =
                    Captured { time, source, destination, transport, from_tester: false, bytes: &bytes, test: None };
                let frame = self.capture.write(packet);
                seen.place = seen.place.frame().map_or(seen.place, |_| Place::Frame(frame));
                self.clock = Some((time, Instant::now()));
                Item::Message { seen, label, message: Arc::new(Message::parse(bytes)) }
            }
            Item::Remark(Remark::Undelivered(mut error)) => {
                error.seen.place = Place::Frame(self.capture.write_ip(error.seen.time, &error.packet));
                Item::Remark(Remark::Undelivered(error))
            }
            Item::Remark(remark) => {
                if let Remark::Time(time) = remark {
                    self.clock = Some((time, Instant::now()));
                }
                Item::Remark(remark)
            }
        };
        self.judge.take(item);
        self.gather();
    }

    fn gather(&mut self) {
        self.screen.add(&std::mem::take(&mut self.judge.tally.out));
        self.news.try_iter().for_each(|news| self.screen.tell(self.judge.now(), &news));
    }

    /// `has_ended` says that the source has. Gives the capture back, to be finished.
    pub fn finish(mut self, has_ended: bool) -> Result<(Outcome, Capture), ReadError> {
        let reader = self.reader.take().filter(|_| has_ended);
        let ending = reader.map(|reader| reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        let ending =
            ReadSummary { frames: 0, ..ending.transpose().inspect_err(|_| self.screen.close())?.unwrap_or_default() };
        let (outcome, findings) = self.judge.finish(self.name, ending);
        self.screen.add(&findings);
        self.screen.close();
        Ok((outcome, self.capture))
    }
}
